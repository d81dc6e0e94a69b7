"""Fills an empty R-tree at once, which is many times faster than adding its entries one by one.

SQLite keeps an R-tree in three ordinary tables: `_node` has each node as a blob, `_rowid` the leaf
of each entry, and `_parent` the parent of each node. A blob is a depth (in the root, which is node
1), a count, and that many cells. Boxes are packed by sort-tile-recursive: in slices by x, and in
each slice by y.
"""

from __future__ import annotations

import math
import sqlite3
import struct
from typing import Any

import numpy as np

from ....classic.pacing import checkpoint
from ....geometry.shapes.ranges import up_to
from ....geometry.shapes.shape import Array, Indices
from ...common.sql import sql
from .database import column, insert_rows

# The id of a row or of a child node, and its xmin, xmax, ymin and ymax.
_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_ROOT, _NODE_HEADER = 1, 4

Cells = np.ndarray


def _cells(ids: Indices, envelopes: Array) -> Cells:
    """Pack ids and boxes as R-tree cells, rounding the boxes outwards to single precision."""
    cells, outwards = np.empty(len(ids), _CELL), np.array([-1, 1, -1, 1], np.float32)
    with np.errstate(over="ignore"):
        nearest = envelopes.astype(np.float32)
        is_short = (envelopes - nearest) * outwards > 0
        cells["box"] = np.where(is_short, np.nextafter(nearest, outwards * np.inf), nearest)
    cells["id"] = ids
    return cells


class RTree:
    """Builds the spatial index of a table in the file that is attached as `output`."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self._database, self._name, self._next = database, name, _ROOT + 1
        query = sql("SELECT length(data) FROM output.{nodes}", nodes=f"{name}_node")
        (self._node_size,) = column(database, query)
        self._room = (self._node_size - _NODE_HEADER) // _CELL.itemsize
        # The cells that are in no node yet, and the depth of the nodes that they need.
        self._top, self._depth = np.empty(0, _CELL), 0

    def add(self, ids: Indices, envelopes: Array) -> None:
        """Add a chunk of rows to the index.

        Each chunk is packed by itself, to bound memory. All but the last must exceed a node.
        """
        cells = _cells(ids, envelopes)
        if len(self._top) or len(cells) > self._room:
            cells, self._depth = self._packed(cells, 0), 1
        self._top = np.concatenate([self._top, cells]).astype(_CELL)

    def finish(self) -> None:
        cells, depth = self._top, self._depth
        while len(cells) > self._room:
            cells, depth = self._packed(cells, depth), depth + 1
        self._write(cells, np.array([_ROOT], np.int64), depth)

    def _packed(self, cells: Cells, depth: int) -> Cells:
        """Write cells into new nodes, and return a cell for each of those nodes."""
        checkpoint()
        count = math.ceil(len(cells) / self._room)
        in_slice = math.ceil(math.sqrt(count)) * self._room
        order, ys = cells["box"][:, 0].astype(np.float32).argsort(), cells["box"][:, 2]
        for some in np.split(order, range(in_slice, len(cells), in_slice)):
            some[:] = some[ys[some].argsort()]
        cells, parents = cells.take(order), np.empty(count, _CELL)
        parents["id"], self._next = self._next + up_to(count), self._next + count
        boxes, firsts = cells["box"].astype(np.float32), up_to(count) * self._room
        parents["box"][:, 0::2] = np.minimum.reduceat(boxes[:, 0::2], firsts)
        parents["box"][:, 1::2] = np.maximum.reduceat(boxes[:, 1::2], firsts)
        self._write(cells, parents["id"], depth)
        return parents

    def _write(self, cells: Cells, nodes: Indices, depth: int) -> None:
        """Write the cells into these nodes, filling each in turn. Nodes of depth 0 are leaves."""
        blobs = []
        for place, node in enumerate(nodes.tolist()):
            own = cells[place * self._room : (place + 1) * self._room]
            header = struct.pack(">HH", depth * (node == _ROOT), len(own))
            blobs.append((header + own.tobytes()).ljust(self._node_size, b"\0"))
        self._insert("node", [nodes.tolist(), blobs])
        order = cells["id"].astype(np.int64).argsort()
        links = [cells["id"][order].tolist(), nodes[order // self._room].tolist()]
        self._insert("parent" if depth else "rowid", links)

    def _insert(self, part: str, columns: list[list[Any]]) -> None:
        insert = sql("INSERT OR REPLACE INTO output.{table}", table=f"{self._name}_{part}")
        insert_rows(self._database, insert, columns)
