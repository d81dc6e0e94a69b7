"""The one place that chooses how a layer is read, and how its rows reach their outputs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import NamedTuple

from qgis.core import QgsProcessingFeedback

from ..clipping.cutter import Cutting
from ..clipping.progress import Progress
from ..clipping.tally import Tally
from ..common.text import tr
from ..direct import obstacles
from ..direct.obstacles import NotPlainError
from ..direct.piece_table import PieceTable
from ..plan.job import Job
from ..plan.schema import Schema
from .kinds import InSql, Pieces, Spooled, Streamed, WholeTable
from .spool import Spool

# Of a direct run's progress bar. The rest is for filling the output.
_FOR_CUTTING = 0.75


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
    try:
        obstacles.check_writing(needs.schemas)
        obstacles.check_reading(layer)
        cutting = Cutting(
            cutter, feedback, Progress(lambda done: progress.show(_FOR_CUTTING * done))
        )
        with ExitStack() as attempt:
            table = attempt.enter_context(closing(PieceTable(cutting)))
            columns = job.tiles and job.tiles.columns(needs.schemas[0].destination)
            table.fill(columns, job.label if needs.by_tile else None)
            kept.enter_context(attempt.pop_all())
    except NotPlainError as error:
        feedback.pushInfo(tr("“{}” goes feature by feature, because {}.").format(layer.name, error))
    else:
        feedback.pushInfo(
            tr("“{}” goes directly from GeoPackage to GeoPackage.").format(layer.name)
        )
        return InSql(job, cutting.tally, table, needs.tiles)
    cutting = Cutting(cutter, feedback, progress)
    if needs.all_first or needs.by_tile or len(needs.schemas) > 1:
        pieces = Spooled(job, cutting.tally, kept.enter_context(closing(Spool(job.label))))
        pieces.fill(cutting)
        return pieces
    return Streamed(job, cutting, needs.tiles)
