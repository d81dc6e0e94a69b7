"""The one place that chooses how a layer is read, and how its rows reach their outputs.

a plain GeoPackage ─► its blobs ─┬─► SQL copies the rows to a GeoPackage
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
from ..clipping.layer_clipper import Cutter, Cutting
from ..clipping.modes import Mode
from ..clipping.progress import Progress
from ..clipping.tally import Tally
from ..common.compat import BINARY
from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer
from ..outputs.geopackage_sql import obstacles
from ..outputs.geopackage_sql.obstacles import NotPlainError
from ..outputs.geopackage_sql.piece_table import PieceTable
from ..outputs.rows.chunks import LayerLot, Wanted, feature_lots, stored_lots
from ..outputs.rows.clipped_rows import InSql, Pieces, Sieved, Spooled, Streamed, WholeTable
from ..outputs.rows.spool import Spool
from ..outputs.schema.job import Job
from ..outputs.schema.schema import Schema

# Of a direct run's progress bar. The rest is for filling the output.
_FOR_CUTTING = 0.75
# In features. Fewer are through QGIS before a second way into their file has paid off.
_WORTH_BLOBS, _WORTH_A_TIP = 10_000, 100_000


class Needs(NamedTuple):
    """What a layer's outputs ask of its pieces."""

    # Those of the outputs that take its rows.
    schemas: Sequence[Schema]
    # Whether all must be cut before any output is opened.
    all_first: bool
    # Whether they are asked for one tile at a time, and whether for the tiles that got any.
    by_tile: bool
    tiles: bool


def cut(
    job: Job, needs: Needs, feedback: QgsProcessingFeedback, progress: Progress, kept: ExitStack
) -> Pieces:
    """Return a job's pieces. What they hold on disk lasts as long as `kept`."""
    layer, cutter = job.layer, job.cutter
    if cutter is None:
        if not layer.has_geometry:
            return WholeTable(job, Tally())
        nothing = Pieces(job, Tally())
        nothing.tally.add_unread(layer, 0, feedback)
        return nothing
    is_direct = obstacles.sql_can_fill(needs.schemas)
    from_blobs = is_direct or _gains_by_blobs(job, cutter)
    try:
        if from_blobs:
            obstacles.check_reading(layer)
        if is_direct:
            for_cutting = Progress(lambda done: progress.show(_FOR_CUTTING * done))
            direct = _in_sql(job, Cutting(cutter, feedback, for_cutting), needs, kept)
            message = tr("“{}” goes directly from GeoPackage to GeoPackage.")
            feedback.pushInfo(message.format(layer.name))
            return direct
    except NotPlainError as error:
        from_blobs = False
        _give_tip(layer, error, feedback)

    cutting = Cutting(cutter, feedback, progress)

    def parts(wanted: Wanted) -> Iterator[tuple[LayerLot, Clipped]]:
        tip = partial(_give_tip, layer, feedback=feedback)
        lots = stored_lots(cutter, wanted, tip) if from_blobs else feature_lots(cutter, wanted)
        for lot in cutting.over(kept.enter_context(closing(lots))):
            yield from zip(repeat(lot), cutting.pieces(lot, lot.id_of))

    if needs.all_first or needs.by_tile or len(needs.schemas) > 1:
        pieces = Spooled(job, cutting.tally, kept.enter_context(closing(Spool(job.label))))
        pieces.fill(parts)
        return pieces
    if job.tiles is None:
        return Sieved(job, cutting)
    return Streamed(job, cutting.tally, parts, needs.tiles)


def _gains_by_blobs(job: Job, cutter: Cutter) -> bool:
    """Return True if a layer whose pieces become features is better cut from its blobs."""
    # In a single window, the sieve leaves too little to gain.
    is_large_split = job.tiles is not None and job.layer.stated_count >= _WORTH_BLOBS
    # QGIS's features share one geometry among its copies, and are read in chunks of limited bytes.
    may_be_bulky = cutter.options.mode == Mode.WHOLE_IN_EVERY or any(
        field.type() == BINARY for field in job.layer.fields
    )
    return is_large_split and not may_be_bulky


def _in_sql(job: Job, cutting: Cutting, needs: Needs, kept: ExitStack) -> InSql:
    with ExitStack() as attempt:
        table = attempt.enter_context(closing(PieceTable(cutting)))
        columns = job.tiles and job.tiles.columns(needs.schemas[0].destination)
        table.fill(columns, job.label if needs.by_tile else None)
        kept.enter_context(attempt.pop_all())
    return InSql(job, cutting.tally, table, needs.tiles)


def _give_tip(layer: InputLayer, obstacle: NotPlainError, feedback: QgsProcessingFeedback) -> None:
    if layer.stated_count >= _WORTH_A_TIP:
        message = tr(
            "Tip: a large layer is cut fastest from a plain GeoPackage. “{}” takes longer, "
            "because {}."
        )
        feedback.pushInfo(message.format(layer.name, obstacle))
