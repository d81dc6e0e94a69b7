"""Finds the rows of tables that are related to the features that are written.

Rows are followed down to children, and then up to parents. They are never followed down again, or
a list of codes would bring in every row that uses one of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...classic.pacing import checkpoint
from ...geometry.shapes.ranges import up_to
from ...geometry.shapes.shape import Indices
from ..clipping.progress import Progress
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.relations import Relation
from .relation_sides import KeyCodes, RelationSide, fields_of


class _Step(NamedTuple):
    start: RelationSide
    end: RelationSide


class RelatedRowFinder:
    """Follows the relations among some layers, from written features to related table rows.

    A pick list is only followed up, to the rows that are picked. So are the relations of the
    `whole` tables, of which every row is written.
    """

    def __init__(
        self,
        relations: Iterable[Relation],
        pick_lists: Iterable[Relation],
        layers: Mapping[str, InputLayer],
        whole: Collection[str],
        progress: Progress,
    ) -> None:
        codes = KeyCodes()
        self._down, picks = (
            [
                _down(r, layers, codes)
                for r in own
                if {r.child.layer_id, r.parent.layer_id} <= layers.keys()
            ]
            for own in (relations, pick_lists)
        )
        sides = [own for step in self._down + picks for own in step if not own.layer.has_geometry]
        for side in sides:
            side.read(progress.part(1 / len(sides)))
        self._ids = {side.layer_id: side.ids for side in sides}
        self._reached = {key for key, layer in layers.items() if layer.has_geometry}
        down = [step for step in self._down if not step.end.layer.has_geometry]
        up = [
            _Step(end, start) for start, end in self._down + picks if not start.layer.has_geometry
        ]
        children = self._reach(down)
        self._reached.update(whole)
        self._reach(up)
        self._rounds = [step for step in down if step.end.layer_id in children], up
        self._picked = {step.start for step in picks}
        # The keys to which the rows of whole tables refer.
        self._always = [(b, a.keys(up_to(len(a.ids)))) for a, b in up if a.layer_id in whole]
        # The sides whose keys are those of written features.
        self.starts = [step.start for step in down + up if step.start.layer.has_geometry]

    def reaches(self, layer: InputLayer) -> bool:
        return layer.layer_id in self._reached

    def rows(self, written: Mapping[RelationSide, Indices]) -> dict[str, Indices]:
        """Return the ids of the rows to keep, by layer id, given the keys written at `starts`."""
        kept = {table: np.zeros(len(ids), bool) for table, ids in self._ids.items()}
        # By a table's id and some of its fields, the written keys that those may refer to.
        allowed: dict[tuple[object, ...], Indices] = defaultdict(lambda: up_to(0))
        to_features = [step for step in self._down if step.start in written]
        for start, end in to_features:
            allowed[end.column] = np.union1d(allowed[end.column], written[start])

        def free(table: str, rows: Indices) -> Indices:
            """Return the rows, less those that refer to a feature that was left out."""
            for end in (end for _, end in to_features if end.layer_id == table):
                left_out = np.setdiff1d(end.keys(rows), allowed[end.column], assume_unique=True)
                rows = np.setdiff1d(rows, end.rows(left_out), assume_unique=True)
            return rows

        for steps in self._rounds:
            pending = [
                (b, written[a] if a in written else a.keys(kept[a.layer_id].nonzero()[0]))
                for a, b in steps
            ]
            pending += self._always if steps is self._rounds[1] else ()
            while pending:
                checkpoint()
                side, keys = pending.pop()
                table, found = side.layer_id, side.rows(keys)
                found = found[~kept[table][found]]
                if len(new := found if side in self._picked else free(table, found)):
                    kept[table][new] = True
                    pending += [(b, a.keys(new)) for a, b in steps if a.layer_id == table]
        return {table: ids[kept[table]] for table, ids in self._ids.items()}

    def _reach(self, steps: list[_Step]) -> set[str]:
        """Mark as reached all the tables that these steps lead to, and return the new ones."""
        before, reached = set(self._reached), self._reached
        while new := {b.layer_id for a, b in steps if a.layer_id in reached} - reached:
            reached |= new
        return reached - before


def _down(relation: Relation, layers: Mapping[str, InputLayer], codes: KeyCodes) -> _Step:
    parent, child = ((layers[end.layer_id], end) for end in (relation.parent, relation.child))
    return _Step(
        RelationSide(*parent, fields_of(*child), codes),
        RelationSide(*child, fields_of(*parent), codes),
    )
