"""Narrows the tables of a run to the rows that belong to its features."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack, closing
from itertools import chain
from typing import NamedTuple

from qgis.core import QgsGeometry, QgsProcessingFeedback

from ...geometry.tiles.tiling import ONLY_TILE, Key
from ..clipping.tally import Tally
from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.relations import Relation
from ..outputs.rows.clipped_rows import Pieces, Spooled
from ..outputs.rows.spool import Spool
from ..outputs.rows.write_batch import Rows
from ..outputs.schema.job import Job
from .related_rows import Side, Ties, Values


class Related(NamedTuple):
    """The relations to follow, and tables that are not written but may link those that are."""

    relations: Sequence[Relation] = ()
    between: Sequence[InputLayer] = ()
    # Whether the user asked for only related rows, and whether there is a project to tell them.
    is_asked_for: bool = False
    has_project: bool = True

    def concern(self, layer: InputLayer) -> bool:
        return any(layer.layer_id in (r.child.layer_id, r.parent.layer_id) for r in self.relations)


def narrowed(
    every: Sequence[Pieces], related: Related, feedback: QgsProcessingFeedback, kept: ExitStack
) -> list[Pieces]:
    """Replace each table that is in a relation by its related rows, for each tile if any."""
    layers = [pieces.job.layer for pieces in every]
    tables = {layer for layer in layers if not layer.has_geometry and related.concern(layer)}
    if related.is_asked_for:
        whole = [layer.name for layer in layers if not (layer.has_geometry or layer in tables)]
        _warn_of_whole_tables(whole, related.has_project, feedback)
    if not tables:
        return list(every)
    ties = Ties(related.relations, {layer.layer_id: layer for layer in [*related.between, *layers]})
    tiles = every[0].job.tiles
    used = chain.from_iterable(pieces.tiles for pieces in every)
    keys: dict[str | None, Key] = {tiles.label(k): k for k in used} if tiles else {None: ONLY_TILE}
    # By a table's id and then a row's, the tiles that get it.
    homes: dict[str, dict[int, list[Key]]] = defaultdict(lambda: defaultdict(list))
    for label, key in keys.items():
        written = {side: _written_keys(side, every, label) for side in ties.starts}
        for table, rows in ties.rows(written).items():
            for row in rows:
                homes[table][row].append(key)
    for layer in (layer for layer in layers if layer in tables and not ties.reaches(layer)):
        message = tr(
            "The table “{}” will be empty, since it is neither a child nor a parent of what is "
            "written. Choose the layer that it belongs to as well, or turn off RELATED to keep "
            "every row."
        )
        feedback.pushWarning(message.format(layer.name))
    return [
        _spooled(pieces.job, homes[layer.layer_id], kept) if layer in tables else pieces
        for layer, pieces in zip(layers, every)
    ]


def _warn_of_whole_tables(
    names: list[str], has_project: bool, feedback: QgsProcessingFeedback
) -> None:
    message = tr("Only related rows were asked for (RELATED), but every row of “{}” is copied. {}")
    cause = tr("The project has no relation for that.")
    if not has_project:
        cause = tr(
            "There is no project, and so no relations. With qgis_process, give the project's file "
            "as --PROJECT_PATH."
        )
    if names:
        feedback.pushWarning(message.format("”, “".join(names), cause))


def _written_keys(side: Side, every: Sequence[Pieces], label: str | None) -> set[Values]:
    own = (pieces for pieces in every if pieces.job.layer.layer_id == side.layer_id)
    rows = chain.from_iterable(pieces.values(side.fields, label) for pieces in own)
    return set(filter(None, map(side.key, rows)))


def _spooled(job: Job, homes: dict[int, list[Key]], kept: ExitStack) -> Spooled:
    spool, tally = kept.enter_context(closing(Spool(job.label))), Tally()
    for chunk in job.layer.chunks():
        pairs = [(row, key) for row in chunk.features for key in homes.get(row.id(), ())]
        rows, keys, count = [row for row, _ in pairs], [key for _, key in pairs], len(pairs)
        spool.add(Rows(rows, keys, [QgsGeometry()] * count, [math.nan] * count))
        tally.dropped += sum(row.id() not in homes for row in chunk.features)
    tally.whole = len(homes)
    return Spooled(job, tally, spool)
