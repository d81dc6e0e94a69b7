"""The steps of every run, in order: plan each output, cut each layer, write each output."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

from qgis.core import QgsProcessingFeedback

from ..clipping.progress import Progress
from ..clipping.tally import Tally
from ..pieces.choice import Needs, cut
from ..pieces.kinds import Pieces
from ..plan.job import Job
from ..plan.schema import Schema
from ..targets.target import Delivery, Target, Values

# Of the progress bar, if a target writes a tile at a time.
_FOR_THE_FILES = 0.5


def deliver(
    jobs: Sequence[Job], targets: Sequence[Target], feedback: QgsProcessingFeedback
) -> Values:
    """Give every target the pieces of every job. Return the tool's results, with the counts."""
    plans = [{target: target.plan(job) for target in targets} for job in jobs]

    progress, results = Progress.of(feedback), Values()
    for_files = _FOR_THE_FILES * any(target.takes_tiles_apart for target in targets)
    with ExitStack() as kept:
        every = [
            cut(job, _needs(job, plan), feedback, progress.part((1 - for_files) / len(jobs)), kept)
            for job, plan in zip(jobs, plans)
        ]

        deliveries = {
            target: [Delivery(plan[target], pieces) for plan, pieces in zip(plans, every)]
            for target in targets
        }
        for pieces in every:
            _name_tiles(pieces)
        for target in targets:
            target.check(deliveries[target])
        for target in targets:
            results |= target.write(deliveries[target], progress.part(for_files))

    for names in {job.tiles.names for job in jobs if job.tiles and job.tiles.names}:
        names.warn_of_gaps_and_repeats(feedback)
    return results | _tally(every).report(feedback)


def _needs(job: Job, plan: dict[Target, Schema]) -> Needs:
    return Needs(
        [schema for schema in plan.values() if schema.copying],
        all_first=any(target.needs_all_first(job, schema) for target, schema in plan.items()),
        by_tile=any(target.takes_tiles_apart for target in plan),
        tiles=any(target.lists_tiles for target in plan),
    )


def _name_tiles(pieces: Pieces) -> None:
    """Work out the names of the tiles known so far, since the user's expression may fail."""
    if (tiles := pieces.job.tiles) and tiles.names:
        for key in pieces.tiles:
            tiles.names.of(key)


def _tally(every: Sequence[Pieces]) -> Tally:
    if len(every) == 1:
        return every[0].tally
    total = Tally()
    for pieces in every:
        total.add(pieces.tally, pieces.job.layer.name)
    return total
