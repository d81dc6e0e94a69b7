"""The one place that chooses how a layer is read, and how its rows reach their outputs.

a plain GeoPackage ─► its blobs ─┬─► SQL copies the rows to a GeoPackage, and to a second output
                                 └─► QGIS reads the values beside them, for a split to any output
any other layer ─► its features ───► any output
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import repeat
from typing import NamedTuple

from qgis.core import QgsProcessingFeedback

from ...geometry.batch.arrays.clipped import Clipped
from ..clipping.layer_clipper import ClipSetup, LayerClipper
from ..clipping.modes import Mode
from ..clipping.progress import Progress
from ..clipping.tally import Tally
from ..common.compat import BINARY
from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer
from ..outputs.geopackage_sql import obstacles
from ..outputs.geopackage_sql.obstacles import NotPlainError
from ..outputs.geopackage_sql.piece_table import PieceTable
from ..outputs.rows.chunks import AttributeRequest, LayerChunk, feature_chunks, stored_chunks
from ..outputs.rows.clipped_rows import (
    ClippedRows,
    SpooledRows,
    SqlRows,
    StreamedRows,
    TableRows,
    WindowRows,
)
from ..outputs.rows.spool import Spool
from ..outputs.schema.job import LayerJob
from ..outputs.schema.schema import Schema

# Of a direct run's progress bar. The rest is for filling the output.
_FOR_CUTTING = 0.75
# In features. Fewer are through QGIS before a second way into their file has paid off.
_WORTH_BLOBS, _WORTH_A_TIP = 10_000, 100_000


class OutputRequirements(NamedTuple):
    """What a layer's targets need of its clipped rows, which decides the route that they take."""

    # Those of the outputs that take its rows.
    schemas: Sequence[Schema]
    # Whether all must be cut before any output is opened.
    all_first: bool
    # Whether they are asked for one tile at a time, and whether for the tiles that got any.
    by_tile: bool
    tiles: bool


def choose_route(
    job: LayerJob,
    required: OutputRequirements,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    kept: ExitStack,
) -> ClippedRows:
    """Pick how to read and clip a layer, and return its rows. `kept` owns any scratch files."""
    layer, setup = job.layer, job.setup
    if setup is None:
        if not layer.has_geometry:
            return TableRows(job, progress)
        nothing = ClippedRows(job, Tally())
        nothing.tally.add_unread(layer, 0, feedback)
        return nothing
    in_sql = list(filter(obstacles.sql_can_fill, required.schemas))
    from_blobs = bool(in_sql) or _gains_by_blobs(job, setup)
    try:
        if from_blobs:
            obstacles.check_reading(layer)
        if in_sql:
            for_cutting = Progress(lambda done: progress.show(_FOR_CUTTING * done))
            clipper = LayerClipper(setup, feedback, for_cutting)
            return _in_sql(job, clipper, required._replace(schemas=in_sql), kept)
    except NotPlainError as error:
        from_blobs = False
        _give_tip(layer, error, feedback)

    clipper = LayerClipper(setup, feedback, progress)

    def parts(request: AttributeRequest) -> Iterator[tuple[LayerChunk, Clipped]]:
        tip = partial(_give_tip, layer, feedback=feedback)
        chunks = (
            stored_chunks(setup, request, tip) if from_blobs else feature_chunks(setup, request)
        )
        for chunk in clipper.over(kept.enter_context(closing(chunks))):
            yield from zip(repeat(chunk), clipper.pieces(chunk, chunk.id_of))

    if required.all_first or required.by_tile or len(required.schemas) > 1:
        pieces = SpooledRows(job, clipper.tally, kept.enter_context(closing(Spool(job.label))))
        pieces.fill(parts)
        return pieces
    if job.tiles is None:
        return WindowRows(job, clipper)
    return StreamedRows(job, clipper.tally, parts, required.tiles)


def say_which_go_directly(every: Sequence[ClippedRows], feedback: QgsProcessingFeedback) -> None:
    if names := [f"“{rows.job.layer.name}”" for rows in every if isinstance(rows, SqlRows)]:
        which = tr("Each of {}").format(", ".join(names)) if len(names) > 1 else names[0]
        feedback.pushInfo(tr("{} goes directly from GeoPackage to GeoPackage.").format(which))


def _gains_by_blobs(job: LayerJob, setup: ClipSetup) -> bool:
    """Return True if clipping from GeoPackage blobs pays, even though QGIS writes the pieces."""
    # In a single window, the trivial accept leaves too little to gain.
    is_large_split = job.tiles is not None and job.layer.stated_count >= _WORTH_BLOBS
    # QGIS's features share one geometry among its copies, and are read in chunks of limited bytes.
    may_be_bulky = setup.options.mode == Mode.WHOLE_IN_EVERY or any(
        field.type() == BINARY for field in job.layer.fields
    )
    return is_large_split and not may_be_bulky


def _in_sql(
    job: LayerJob, clipper: LayerClipper, required: OutputRequirements, kept: ExitStack
) -> SqlRows:
    with ExitStack() as attempt:
        table = attempt.enter_context(closing(PieceTable(clipper)))
        columns = job.tiles and job.tiles.columns(required.schemas[0].destination)
        table.fill(columns, job.label if required.by_tile else None)
        kept.enter_context(attempt.pop_all())
    return SqlRows(job, clipper.tally, table, required.schemas, required.tiles)


def _give_tip(layer: InputLayer, obstacle: NotPlainError, feedback: QgsProcessingFeedback) -> None:
    if layer.stated_count >= _WORTH_A_TIP:
        message = tr(
            "Tip: a large layer is cut fastest from a plain GeoPackage. “{}” takes longer, "
            "because {}."
        )
        feedback.pushInfo(message.format(layer.name, obstacle))
