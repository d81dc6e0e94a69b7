"""The steps of every run, in order: plan each output, cut each layer, write each output."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

from qgis.core import QgsProcessingFeedback

from ..clipping.progress import Progress
from ..clipping.tally import Tally
from ..common.text import tr
from ..outputs.rows.clipped_rows import ClippedRows
from ..outputs.schema.job import LayerJob
from ..outputs.schema.schema import Schema
from ..outputs.targets.target import OutputTarget, RowsToWrite, Values
from .related_tables import Related, narrowed
from .route import OutputRequirements, choose_route, say_which_go_directly

# Of the progress bar, if a target still has much to write once all is cut.
_FOR_THE_FILES = 0.5
_NO_RELATIONS = Related()


def clip_and_write(
    jobs: Sequence[LayerJob],
    targets: Sequence[OutputTarget],
    feedback: QgsProcessingFeedback,
    related: Related = _NO_RELATIONS,
) -> Values:
    """Clip each job's layer and write it to every target. Return the tool's results and counts."""
    plans = [{target: target.plan(job) for target in targets} for job in jobs]

    progress, results = Progress.of(feedback), Values()
    for_files = _FOR_THE_FILES * any(t.takes_tiles_apart or t.writes_long for t in targets)
    with ExitStack() as kept:
        for_each = (1 - for_files) / len(jobs)
        every = [
            choose_route(
                job, _requirements(job, plan, related), feedback, progress.part(for_each), kept
            )
            for job, plan in zip(jobs, plans)
        ]
        say_which_go_directly(every, feedback)
        # A table that is narrowed leaves its own part of the bar unused.
        for_tables = for_each * sum(related.narrows(job.layer) for job in jobs)
        every = narrowed(every, related, feedback, progress.part(for_tables), kept)

        contents = {
            target: [RowsToWrite(plan[target], rows) for plan, rows in zip(plans, every)]
            for target in targets
        }
        for rows in every:
            _name_tiles(rows)
        for target in targets:
            target.check(contents[target])
        for target in targets:
            results |= target.write(contents[target], progress.part(for_files))

    for names in {job.tiles.names for job in jobs if job.tiles and job.tiles.names}:
        names.warn_of_blanks_and_repeats(feedback)
    for rows in every:
        if not rows.job.layer.has_geometry:
            message = tr("“{}”: {:,} of {:,} row(s) were written.")
            tally = rows.tally
            feedback.pushInfo(message.format(rows.job.layer.name, tally.whole, tally.total))
    return results | _tally(every).report(feedback)


def _requirements(
    job: LayerJob, plan: dict[OutputTarget, Schema], related: Related
) -> OutputRequirements:
    waits = any(target.needs_all_first(job, schema) for target, schema in plan.items())
    return OutputRequirements(
        [schema for target, schema in plan.items() if schema.copying and not target.adds_up],
        all_first=waits or related.concern(job.layer),
        by_tile=any(target.takes_tiles_apart for target in plan),
        tiles=any(target.lists_tiles for target in plan),
    )


def _name_tiles(rows: ClippedRows) -> None:
    """Evaluate the known tiles' names before any writing, since the user's expression may fail."""
    if (tiles := rows.job.tiles) and tiles.names:
        for key in rows.tiles:
            tiles.names.of(key)


def _tally(every: Sequence[ClippedRows]) -> Tally:
    if len(every) == 1:
        return every[0].tally
    total = Tally()
    for rows in every:
        total.add(rows.tally, rows.job.layer.name)
    return total
