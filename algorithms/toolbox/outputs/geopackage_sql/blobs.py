"""Reads a GeoPackage's geometry blobs in chunks for the engine, and makes blobs of the pieces.

A blob is a header, perhaps an envelope, and WKB:

    G P version flags │ id of the CRS │ xmin xmax ymin ymax … │ WKB
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ....classic.window import Window
from ....geometry.batch.arrays import wkb as many
from ....geometry.batch.arrays.clipped import Clipped
from ....geometry.batch.arrays.features import Batch
from ....geometry.placements.triage import FeatureBoxes
from ....geometry.shapes.boxes import Boxes
from ....geometry.shapes.ranges import up_to
from ....geometry.shapes.shape import Indices, Kind
from ....qgis_geometry import convert
from ....qgis_geometry.chunk import QgisChunk
from ...clipping.geometry_types import output_type
from ...clipping.layer_clipper import ClipSetup
from ...common.compat import wkb_code
from ...common.sql import Sql, sql
from ...common.text import tr
from .obstacles import NotPlainError
from .source_table import Blobs

_HEADER, _WKB_HEADER = 8, 5
_ENVELOPE_SIZES = 0, 32, 48, 48, 64
_IS_EMPTY = 16
# Where the WKB starts, by a blob's first four bytes. The last bit is the header's byte order.
_STARTS = {b"": 0} | {
    b"GP\0" + bytes([2 * kind + order]): _HEADER + size
    for kind, size in enumerate(_ENVELOPE_SIZES)
    for order in (0, 1)
}
_EMPTIES = {start[:3] + bytes([start[3] + _IS_EMPTY]) for start in _STARTS if start}
# Those that we write, up to the id of the CRS.
_BARE, _WITH_ENVELOPE = b"GP\0\1", b"GP\0\3"


class Layout:
    """Reads the WKB of a layer of one geometry type, and makes the blobs for its output."""

    def __init__(self, layer_type: Any) -> None:
        self.layer_type, written = layer_type, output_type(layer_type)
        self._single = struct.pack("<BI", 1, wkb_code(QgsWkbTypes.singleType(written)))
        self._written = struct.pack("<BI", 1, wkb_code(written))
        # Like GDAL, we give a point no envelope.
        self.is_point = self._single == self._written
        self.wkb_start = _STARTS[_BARE if self.is_point else _WITH_ENVELOPE]
        # A guess at the one that the output will have. If that is wrong, every blob is rewritten.
        self.crs_id = 0

    def read(self, blobs: list[bytes]) -> Batch | None:
        """Parse WKB geometries into a Batch, or return None if all are blank.

        Raise NotPlainError unless each is ordinary and of the layer's type, or is blank.
        """
        if {blob[:_WKB_HEADER] for blob in blobs} - {b"", self._single, self._written}:
            raise NotPlainError(tr("a geometry is not of the table's type, or is big-endian"))
        batch = next(many.read(blobs, up_to(len(blobs))), None)
        if (batch.are_ordinary().sum() if batch else 0) < len(blobs) - blobs.count(b""):
            raise NotPlainError(tr("a geometry is empty, unclosed or damaged"))
        return batch

    def as_written(self, geometries: list[bytes]) -> list[bytes]:
        """Return the WKB with single geometries wrapped as multi, if the output's type is multi."""
        if self.is_point:
            return geometries
        single, of_one = self._single, self._written + struct.pack("<I", 1)
        return [of_one + blob if blob[:_WKB_HEADER] == single else blob for blob in geometries]

    def blobs(self, geometries: list[bytes], boxes: Boxes) -> list[bytearray | None]:
        """Return each WKB with a header, as a bytearray: `sqlite3` takes that much faster."""
        crs = struct.pack("<i", self.crs_id)
        if self.is_point:
            bare = bytearray(_BARE + crs)
            return [bare + blob if blob else None for blob in geometries]
        heads = np.empty(len(geometries), [("header", "V8"), ("envelope", "<f8", 4)])
        heads["header"] = np.frombuffer(_WITH_ENVELOPE + crs, "V8")
        heads["envelope"] = np.stack(boxes, axis=1).reshape(4, -1).T
        rows = zip(map(bytearray, heads.view("V40").tolist()), geometries)
        return [head + blob if blob else None for head, blob in rows]

    def blob_in_sql(self, crs_id: int) -> Sql:
        """Return an SQL expression for the column `blob`, with this CRS id in its header."""
        if crs_id == self.crs_id:
            return Sql("blob")
        crs = Sql(struct.pack("<i", crs_id).hex())
        return sql("CAST(substr(blob, 1, 4) || x'{crs}' || substr(blob, 9) AS BLOB)", crs=crs)

    @property
    def box_in_sql(self) -> Sql:
        """The `substr` start and length of a blob's box: a point's x and y, or the envelope."""
        start, size = (_HEADER + _WKB_HEADER, 16) if self.is_point else (_HEADER, 32)
        return Sql(f"{start + 1}, {size}")


class BlobChunk(QgisChunk):
    """A chunk of geometries read from blobs. A QgsGeometry is made only if a slow step asks."""

    def __init__(self, rows: Blobs, layout: Layout, setup: ClipSetup) -> None:
        self.keys, blobs = rows
        # An empty one would then have to be written, as only QGIS knows how.
        keeps_empty = setup.options.operation.keeps_outside
        starts = _STARTS if keeps_empty else _STARTS | dict.fromkeys(_EMPTIES, 2**62)
        try:
            self._wkb = [blob[starts[blob[:4]] :] for blob in blobs]
        except KeyError:
            raise NotPlainError(tr("a geometry is empty, or has an unusual header")) from None
        if keeps_empty and self._wkb.count(b"") > blobs.count(b""):
            raise NotPlainError(tr("a geometry is empty, unclosed or damaged"))
        super().__init__([], layout.layer_type, not layout.is_point, setup.options.repair)
        self.size, self._layout, self._batch = len(blobs), layout, layout.read(self._wkb)
        self._boxes = self._shell_boxes = self._spread(self._batch.boxes if self._batch else None)
        if self._batch and not self._batch.begins_part.all():
            self._shell_boxes = self._spread(self._batch.shell_boxes)

    def id_of(self, number: int) -> int:
        return self.keys[number]

    def geometry(self, number: int) -> QgsGeometry:
        return convert.from_wkb(self._wkb[number]) if self._wkb[number] else QgsGeometry()

    def boxes(self, reach: Window) -> FeatureBoxes:
        """Return the features' boxes as QGIS has them, even for a hole outside its shell."""
        boxes = self._shell_boxes
        if self._minds_holes:
            boxes = Boxes(*np.where(Boxes.of_windows([reach]).meet(boxes), self._boxes, boxes))
        return FeatureBoxes(boxes, np.full(self.size, self.kind == Kind.POLYGON))

    def batches(self, numbers: Indices) -> Iterator[Batch]:
        if self._batch and (is_asked := np.isin(self._batch.numbers, numbers)).any():
            yield self._batch.only(is_asked)

    def blobs_of(self, pieces: Clipped) -> list[bytearray | None]:
        """Return each piece's blob, or None for a feature that has no geometry."""
        geometries, is_new = pieces.wkb, pieces.is_new
        boxes, new = self._boxes.take(pieces.source), is_new.nonzero()[0]
        for batch in many.read(geometries[new].tolist(), new) if len(new) else ():
            boxes.lows[:, batch.numbers], boxes.highs[:, batch.numbers] = batch.boxes
        return self._layout.blobs(self.wkb_of(pieces), boxes)

    def wkb_of(self, pieces: Clipped) -> list[bytes]:
        """Return each piece's WKB in the output's type. It is blank where there is no geometry."""
        own, rows = self._wkb, zip(pieces.wkb.tolist(), pieces.source.tolist())
        return self._layout.as_written([blob or own[source] for blob, source in rows])

    def _spread(self, of_batch: Boxes | None) -> Boxes:
        """Return a box for every row of the chunk from the batch's, with NaN for no geometry."""
        boxes = Boxes(*np.full((2, 2, self.size), np.nan))
        if self._batch and of_batch:
            boxes.lows[:, self._batch.numbers], boxes.highs[:, self._batch.numbers] = of_batch
        return boxes
