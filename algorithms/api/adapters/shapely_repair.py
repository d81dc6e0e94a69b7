"""Repairs invalid polygons with Shapely, for use where there is no QGIS."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.geometry import MultiLineString
from shapely.ops import polygonize, unary_union

from ...geometry.shapes import wkb
from ...geometry.shapes.rings import enclosing
from ...geometry.shapes.shape import Collection, Geometry, Kind, Part, without_non_finite


def repaired(geometry: Geometry) -> Geometry | None:
    """Return a valid geometry that fills the same places, or None if there are none."""
    if isinstance(geometry, Collection):
        kept = [member for member in map(repaired, geometry.members) if member is not None]
        return geometry._replace(members=kept) if kept else None
    if geometry.kind != Kind.POLYGON:
        return geometry
    faces = [face for part in without_non_finite(geometry).parts for face in _filled_faces(part)]
    return wkb.read(unary_union(faces).wkb).geometry if faces else None


def _filled_faces(rings: Part) -> list[Any]:
    """Divide the plane along a part's rings, and keep the faces inside an odd number of them."""
    lines = MultiLineString([ring[:, :2].tolist() for ring in rings if len(ring) > 1])
    faces = list(polygonize([unary_union(lines)]))
    probes = [np.array(face.representative_point().coords, float) for face in faces]
    return [face for face, around in zip(faces, enclosing(probes, rings)) if len(around) % 2]
