"""Narrows the tables of a run to the rows that belong to its features."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import ExitStack, closing
from itertools import chain
from typing import NamedTuple

from qgis.core import QgsGeometry, QgsProcessingFeedback

from ...geometry.tiles.tiling import ONLY_TILE, Key
from ..clipping.tally import Tally
from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.inputs import Inputs
from ..inputs.parameters.relations import Relation
from ..outputs.rows.clipped_rows import ClippedRows, SpooledRows
from ..outputs.rows.spool import Spool
from ..outputs.rows.write_batch import WriteBatch
from ..outputs.schema.job import LayerJob
from .related_rows import RelatedRowFinder, RelationSide, Values


class Related(NamedTuple):
    """The relations to follow, and tables that are not written but may link those that are."""

    relations: Sequence[Relation] = ()
    between: Sequence[InputLayer] = ()
    # The Value Relation widgets that list a table which the relations narrow.
    pick_lists: Sequence[Relation] = ()
    # The ids of the tables that the user wants whole.
    whole: Collection[str] = ()
    # Whether the user asked for only related rows, and whether there is a project to tell them.
    is_asked_for: bool = False
    has_project: bool = True

    @classmethod
    def of(cls, inputs: Inputs) -> Related:
        whole = {table.layer_id for table in inputs.layers["WHOLE_TABLES"]}
        related = _layers_in(inputs.relations) - whole
        pick_lists = [own for own in inputs.pick_lists if own.parent.layer_id in related]
        between = inputs.layers.get("RELATED", ())
        return cls(inputs.relations, between, pick_lists, whole, True, bool(inputs.view.names))

    def concern(self, layer: InputLayer) -> bool:
        """Return whether a layer's keys may decide which rows a table keeps."""
        return layer.layer_id in _layers_in([*self.relations, *self.pick_lists])


def narrowed(
    every: Sequence[ClippedRows], related: Related, feedback: QgsProcessingFeedback, kept: ExitStack
) -> list[ClippedRows]:
    """Return the layers' rows, with each table in a relation cut to its related rows, by tile."""
    layers, ids = [clipped.job.layer for clipped in every], _layers_in(related.relations)
    tables = {own for own in layers if not own.has_geometry and own.layer_id not in related.whole}
    unrelated = [layer for layer in layers if layer in tables and layer.layer_id not in ids]
    if related.is_asked_for:
        _warn_of_whole_tables([table.name for table in unrelated], related.has_project, feedback)
    if not (tables := tables - {*unrelated}):
        return list(every)
    finder = RelatedRowFinder(
        related.relations,
        related.pick_lists,
        {layer.layer_id: layer for layer in [*related.between, *layers]},
        {*related.whole, *(table.layer_id for table in unrelated)},
    )
    tiles = every[0].job.tiles
    used = chain.from_iterable(clipped.tiles for clipped in every)
    keys: dict[str | None, Key] = {tiles.label(k): k for k in used} if tiles else {None: ONLY_TILE}
    # By a table's id and then a row's, the tiles that get it.
    homes: dict[str, dict[int, list[Key]]] = defaultdict(lambda: defaultdict(list))
    for label, key in keys.items():
        written = {side: _written_keys(side, every, label) for side in finder.starts}
        for table, rows in finder.rows(written).items():
            for row in rows:
                homes[table][row].append(key)
    for layer in (layer for layer in layers if layer in tables and not finder.reaches(layer)):
        message = tr(
            "The table “{}” will be empty, since it is neither a child nor a parent of what is "
            "written. Choose the layer that it belongs to as well, or name it in WHOLE_TABLES "
            "to keep every row."
        )
        feedback.pushWarning(message.format(layer.name))
    return [
        _spooled(clipped.job, homes[layer.layer_id], kept) if layer in tables else clipped
        for layer, clipped in zip(layers, every)
    ]


def _layers_in(relations: Sequence[Relation]) -> set[str]:
    return {end.layer_id for relation in relations for end in (relation.child, relation.parent)}


def _warn_of_whole_tables(
    names: list[str], has_project: bool, feedback: QgsProcessingFeedback
) -> None:
    message = tr("Only related rows were asked for (RELATED), but every row of “{}” is copied. {}")
    cause = tr("The project has no relation for that. If this is meant, name it in WHOLE_TABLES.")
    if not has_project:
        cause = tr(
            "There is no project, and so no relations. With qgis_process, give the project's file "
            "as --PROJECT_PATH."
        )
    if names:
        feedback.pushWarning(message.format("”, “".join(names), cause))


def _written_keys(
    side: RelationSide, every: Sequence[ClippedRows], label: str | None
) -> set[Values]:
    own = (clipped for clipped in every if clipped.job.layer.layer_id == side.layer_id)
    rows = chain.from_iterable(clipped.values(side.fields, label) for clipped in own)
    return set(chain.from_iterable(map(side.keys_in, rows)))


def _spooled(job: LayerJob, homes: dict[int, list[Key]], kept: ExitStack) -> SpooledRows:
    spool, tally = kept.enter_context(closing(Spool(job.label))), Tally()
    for chunk in job.layer.chunks():
        pairs = [(row, key) for row in chunk.features for key in homes.get(row.id(), ())]
        rows, keys, count = [row for row, _ in pairs], [key for _, key in pairs], len(pairs)
        spool.add(WriteBatch(rows, keys, [QgsGeometry()] * count, [math.nan] * count))
        tally.dropped += sum(row.id() not in homes for row in chunk.features)
    tally.whole = len(homes)
    return SpooledRows(job, tally, spool)
