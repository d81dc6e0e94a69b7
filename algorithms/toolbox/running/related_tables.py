"""Narrows the tables of a run to the rows that belong to its features."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from contextlib import ExitStack, closing
from itertools import chain, filterfalse
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsProcessingFeedback

from ...geometry.shapes.ranges import expanded, owners, up_to
from ...geometry.shapes.shape import Indices
from ...geometry.tiles.tiling import ONLY_TILE, Key
from ..clipping.progress import Progress
from ..common.text import tr
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.inputs import Inputs
from ..inputs.parameters.relations import Relation
from ..outputs.rows.clipped_rows import ClippedRows, SpooledRows, TableRows
from ..outputs.rows.spool import Spool
from ..outputs.rows.write_batch import WriteBatch
from ..outputs.schema.job import LayerJob
from .related_rows import RelatedRowFinder
from .relation_sides import RelationSide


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

    def narrows(self, layer: InputLayer) -> bool:
        """Return whether a layer is a table of which only the related rows are kept."""
        return not layer.has_geometry and layer.layer_id in _layers_in(self.relations) - {
            *self.whole
        }

    def concern(self, layer: InputLayer) -> bool:
        """Return whether a layer's keys may decide which rows a table keeps."""
        return layer.layer_id in _layers_in([*self.relations, *self.pick_lists])


def narrowed(
    every: Sequence[ClippedRows],
    related: Related,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    kept: ExitStack,
) -> list[ClippedRows]:
    """Return the layers' rows, with each table in a relation cut to its related rows, by tile."""
    layers = [clipped.job.layer for clipped in every]
    tables = list(filter(related.narrows, layers))
    others = (layer for layer in layers if not (layer.has_geometry or layer in tables))
    unrelated = [table for table in others if table.layer_id not in related.whole]
    if related.is_asked_for:
        _warn_of_whole_tables([table.name for table in unrelated], related.has_project, feedback)
    if not tables:
        return list(every)
    finder = RelatedRowFinder(
        related.relations,
        related.pick_lists,
        {layer.layer_id: layer for layer in [*related.between, *layers]},
        {*related.whole, *(table.layer_id for table in unrelated)},
        progress.part(0.5),
    )
    tiles = every[0].job.tiles
    used = chain.from_iterable(clipped.tiles for clipped in every)
    keys: dict[str | None, Key] = {tiles.label(k): k for k in used} if tiles else {None: ONLY_TILE}
    # For each tile, the ids of each table's rows that it gets.
    found = [
        finder.rows({side: _written_keys(side, every, label) for side in finder.starts})
        for label in keys
    ]
    for layer in filterfalse(finder.reaches, tables):
        message = tr(
            "The table “{}” will be empty, since it is neither a child nor a parent of what is "
            "written. Choose the layer that it belongs to as well, or name it in WHOLE_TABLES "
            "to keep every row."
        )
        feedback.pushWarning(message.format(layer.name))

    def own_rows(job: LayerJob) -> ClippedRows:
        ids = [of_tile.get(job.layer.layer_id, up_to(0)) for of_tile in found]
        rows = TableRows(job, progress.part(0.5 / len(tables)), np.concatenate([up_to(0), *ids]))
        return _spooled(rows, dict(zip(keys.values(), ids)), kept) if tiles else rows

    return [own_rows(own.job) if own.job.layer in tables else own for own in every]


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


def _written_keys(side: RelationSide, every: Sequence[ClippedRows], label: str | None) -> Indices:
    own = (clipped for clipped in every if clipped.job.layer.layer_id == side.layer_id)
    return side.keys_in(chain.from_iterable(clipped.values(side.fields, label) for clipped in own))


def _spooled(table: TableRows, of_tiles: dict[Key, Indices], kept: ExitStack) -> SpooledRows:
    """Keep a table's rows on disk by tile, given the ids of those that each tile gets."""
    spool, keys = kept.enter_context(closing(Spool(table.job.label))), list(of_tiles)
    ids = np.concatenate([up_to(0), *of_tiles.values()])
    order = ids.argsort(kind="stable")
    ids, homes = ids[order], owners(list(map(len, of_tiles.values())))[order]
    for features in table.read():
        own = np.array([feature.id() for feature in features], np.int64)
        firsts = ids.searchsorted(own)
        counts = ids.searchsorted(own, "right") - firsts
        rows = [features[number] for number in owners(counts).tolist()]
        tiles = [keys[number] for number in homes[expanded(firsts, counts)].tolist()]
        spool.add(WriteBatch(rows, tiles, [QgsGeometry()] * len(rows), [math.nan] * len(rows)))
    return SpooledRows(table.job, table.tally, spool)
