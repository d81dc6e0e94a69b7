"""`rectclip.clip` for QgsGeometry."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qgis.core import QgsGeometry, QgsWkbTypes

from ..classic.methods import Methods
from ..geometry.automatic import batch_splitter
from ..geometry.batch.settle import HandOver
from ..geometry.shapes.shape import Change, Kind, Shape, shapes_in
from ..geometry.tiles.tiling import Tiling
from ..geometry.triage import triage
from ..qgis_geometry import convert
from ..qgis_geometry.boxes import sound_boxes
from ..qgis_geometry.routing import routed
from .visible import visible_part

_AT_ONCE = 2048


def kinds(geometries: Sequence[QgsGeometry]) -> Iterator[set[Kind]]:
    for geometry in geometries:
        if kind := convert.FLAT_KINDS.get(geometry.wkbType()):
            yield {kind}
        elif not geometry.isNull():
            yield {shape.kind for shape in shapes_in(convert.from_qgis(geometry)[0])}


def clipped(
    geometries: Sequence[QgsGeometry],
    tilings: Sequence[Tiling],
    methods: Methods,
    changes: set[Change],
) -> list[QgsGeometry]:
    results: list[QgsGeometry] = []
    for first in range(0, len(geometries), _AT_ONCE):
        some = geometries[first : first + _AT_ONCE]
        verdict = triage(*sound_boxes(some), tilings)
        pieces = {number: QgsGeometry(some[number]) for number in verdict.whole.tolist()}
        # For one geometry, setting up a batch would take longer than the clip.
        batched = methods if len(geometries) > 1 else None
        for number, _, content, is_whole in routed(
            some, verdict, batch_splitter(tilings), batched, as_multi=False
        ):
            if is_whole:
                pieces[number] = QgsGeometry(some[number])
            elif isinstance(content, HandOver):
                source, had_arcs = convert.from_qgis(some[number])
                piece = visible_part(source, had_arcs, tilings, methods, changes)
                pieces[number] = (
                    QgsGeometry(some[number]) if piece is source else convert.to_qgis(piece)
                )
            else:
                pieces[number] = QgsGeometry()
                pieces[number].fromWkb(content)
        results += (pieces[n] if n in pieces else _empty_like(g) for n, g in enumerate(some))
    return results


def _empty_like(geometry: QgsGeometry) -> QgsGeometry:
    if geometry.isNull():
        return QgsGeometry()
    wkb_type, kind = geometry.wkbType(), Kind(int(geometry.type()))
    has_z, has_m = QgsWkbTypes.hasZ(wkb_type), QgsWkbTypes.hasM(wkb_type)
    return convert.to_qgis(Shape(kind, [], has_z, has_m, geometry.isMultipart()))
