"""The ways in which a layer's clipped rows reach their outputs: streamed, spooled or in SQL."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, compress, starmap
from typing import Any

import numpy as np
from qgis.core import QgsFeature

from ....geometry.batch.arrays.clipped import Clipped
from ....geometry.shapes.ranges import distinct
from ....geometry.shapes.shape import Indices
from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import LayerClipper
from ...clipping.progress import Progress
from ...clipping.tally import Tally
from ..geopackage_sql import output_table
from ..geopackage_sql.piece_table import PieceTable
from ..schema.job import LayerJob
from ..schema.schema import Schema
from ..writers.table_writer import TableWriter
from .chunks import AttributeRequest, LayerChunk
from .spool import Spool
from .stored_rows import stored_write_batches
from .window import through_window
from .write_batch import WriteBatch, write_batches_of

# Reads a layer and cuts it. Each group of pieces comes with the chunk that it was cut from.
Parts = Callable[[AttributeRequest], Iterator[tuple[LayerChunk, Clipped]]]


class ClippedRows:
    """The result of a LayerJob: one layer's clipped rows, not yet fitted to any output.

    This base class has no rows. Its subclasses either store them, or clip as a writer pulls them.
    """

    def __init__(self, job: LayerJob, tally: Tally) -> None:
        self.job, self.tally = job, tally
        # The tiles that got something, in the order in which they did. Streamed ones come late.
        self.tiles: dict[Key, None] = {}

    def types(self, label: str | None = None) -> set[Any]:
        """Return the geometry types of all the pieces, or of one tile's, if they are spooled."""
        return set()

    def has_any(self, label: str) -> bool:
        """Return True if the tile with this label may have rows, and False if it has none."""
        return False

    def values(self, fields: list[int], label: str | None) -> Iterable[Sequence[Any]]:
        """Return these fields' values for all the pieces, or one tile's, if they are stored."""
        return ()

    def parts(self, fields: list[int]) -> Iterable[tuple[LayerChunk, Clipped]]:
        """Return chunks, read with these fields, and their pieces. Only streamed rows can."""
        raise NotImplementedError

    def write(self, writer: TableWriter, label: str | None = None) -> None:
        """Fill an output with all the pieces, or with one tile's, and close it."""
        writer.write_all(self._write_batches(writer.schema, label))

    def _write_batches(self, schema: Schema, label: str | None) -> Iterable[Iterable[QgsFeature]]:
        return ()


class TableRows(ClippedRows):
    """The rows of a table that has no geometry: all of them, or those with some `ids`."""

    def __init__(self, job: LayerJob, progress: Progress, ids: Indices | None = None) -> None:
        super().__init__(job, Tally())
        self._progress, self._ids = progress, ids if ids is None else distinct(ids)

    def has_any(self, label: str) -> bool:
        return True

    def read(self) -> Iterator[list[QgsFeature]]:
        """Yield the rows in chunks, and count them. Each chunk lasts until the next."""
        layer, tally = self.job.layer, self.tally
        tally.whole = tally.dropped = 0
        for features, _, _ in layer.chunks():
            rows = features
            if self._ids is not None:
                own = np.fromiter(map(QgsFeature.id, features), np.int64, len(features))
                is_kept = self._ids.searchsorted(own) < self._ids.searchsorted(own, "right")
                rows = list(compress(features, is_kept.tolist()))
            tally.whole += len(rows)
            tally.dropped += len(features) - len(rows)
            yield rows
            self._progress.show(tally.total / max(layer.stated_count, tally.total))

    def _write_batches(self, schema: Schema, label: str | None) -> Iterator[list[QgsFeature]]:
        return map(schema.rows.adapted, self.read())


class StreamedRows(ClippedRows):
    """Pieces that are cut as they are written, so that only one output can have them."""

    def __init__(self, job: LayerJob, tally: Tally, parts: Parts, notes_tiles: bool) -> None:
        super().__init__(job, tally)
        self._parts, self._notes_tiles = parts, notes_tiles

    def parts(self, fields: list[int]) -> Iterable[tuple[LayerChunk, Clipped]]:
        return self._parts(AttributeRequest(fields))

    def _write_batches(self, schema: Schema, label: str | None) -> Iterator[Iterable[QgsFeature]]:
        for rows in _rows(self._parts, AttributeRequest(adapt=schema.rows.adapted)):
            self.tiles.update(dict.fromkeys(rows.tiles) if self._notes_tiles else {})
            yield rows.filled_in(schema.rows)


class WindowRows(ClippedRows):
    """The rows of a clip to a single window, which are clipped as they are read and written."""

    def __init__(self, job: LayerJob, clipper: LayerClipper) -> None:
        super().__init__(job, clipper.tally)
        self._clipper = clipper

    def _write_batches(self, schema: Schema, label: str | None) -> Iterator[list[QgsFeature]]:
        return map(schema.rows.adapted, through_window(self._clipper))


class SpooledRows(ClippedRows):
    """Pieces that are all cut first, and kept on disk as features."""

    def __init__(self, job: LayerJob, tally: Tally, spool: Spool) -> None:
        super().__init__(job, tally)
        self._spool = spool

    def fill(self, parts: Parts) -> None:
        for rows in _rows(parts, AttributeRequest()):
            self._spool.add(rows)
            self.tiles.update(dict.fromkeys(rows.tiles))

    def types(self, label: str | None = None) -> set[Any]:
        return self._spool.types(label)

    def has_any(self, label: str) -> bool:
        return label in self._spool

    def values(self, fields: list[int], label: str | None) -> Iterator[Sequence[Any]]:
        for rows in self._spool.rows(label):
            yield from ([row[field] for field in fields] for row in rows.features)

    def _write_batches(self, schema: Schema, label: str | None) -> Iterator[Iterable[QgsFeature]]:
        for rows in self._spool.rows(label):
            schema.rows.adapted(rows.features)
            yield rows.filled_in(schema.rows)


class SqlRows(ClippedRows):
    """Pieces that are all cut first, and kept in a database from which SQL copies them."""

    def __init__(
        self,
        job: LayerJob,
        tally: Tally,
        table: PieceTable,
        in_sql: Sequence[Schema],
        notes_tiles: bool,
    ) -> None:
        """SQL fills the outputs that were planned as `in_sql`. Any other gets features."""
        super().__init__(job, tally)
        self._in_sql = [schema.copying for schema in in_sql]
        self.table, self.tiles = table, dict.fromkeys(table.tile_keys() if notes_tiles else ())

    def has_any(self, label: str) -> bool:
        return True

    def values(self, fields: list[int], label: str | None) -> Iterable[Sequence[Any]]:
        return self.table.values(fields, label)

    def write(self, writer: TableWriter, label: str | None = None) -> None:
        if self.fills(writer.schema):
            writer.fill(partial(output_table.fill, self.table, writer.schema, label))
        else:
            super().write(writer, label)

    def fills(self, schema: Schema) -> bool:
        """Return whether SQL fills an output. Its schema may have got another destination."""
        return any(schema.copying is own for own in self._in_sql)

    def _write_batches(self, schema: Schema, label: str | None) -> Iterator[Iterable[QgsFeature]]:
        for rows in stored_write_batches(self.table, self.job, label):
            schema.rows.adapted(rows.features)
            yield rows.filled_in(schema.rows)


def _rows(parts: Parts, request: AttributeRequest) -> Iterator[WriteBatch]:
    return chain.from_iterable(starmap(write_batches_of, parts(request)))
