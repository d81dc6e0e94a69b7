"""Splits a solid or a surface face by face, since its faces overlap or share edges on the map."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ..classic.pacing import paced
from .curved.geos import Geos
from .shapes import wkb
from .shapes.flat import FlatShape
from .shapes.leaning import LeaningFace, are_leaning, are_steep, is_hair_thin
from .shapes.paths import Paths
from .shapes.ranges import changes
from .shapes.shape import Array, Geometry, Kind, Part, Shape, are_same, shapes_in
from .shapes.walls import are_walls, closed_up
from .tiles.tiling import Key, ShapeSplitter

Pieces = Iterable[tuple[Key, list[Part]]]


def has_walls(geometry: Geometry) -> bool:
    """Return whether a geometry has a face that is upright, or leans so little that it folds."""
    return any(Faces(FlatShape(shape)).has_walls for shape in _polygons_with_z(geometry))


def is_all_rounded_walls(geometry: Geometry) -> bool:
    """Return whether a geometry's only polygons are walls, some of them rounded out of true."""
    faces = [Faces(FlatShape(shape)) for shape in _polygons_with_z(geometry)]
    return bool(faces) and all(own.is_all_rounded_walls for own in faces)


def is_of_faces(geometry: Geometry, geos: Geos) -> bool:
    """Return whether a geometry has walls, or polygons with Z that share edges or overlap.

    On the map such a solid or surface is never valid, and to rebuild it would flatten it.
    """
    several = (shape for shape in _polygons_with_z(geometry) if len(shape.parts) > 1)
    return has_walls(geometry) or not all(geos.is_valid(wkb.write(shape)) for shape in several)


def _polygons_with_z(geometry: Geometry) -> Iterator[Shape]:
    polygons = (shape for shape in shapes_in(geometry) if shape.kind == Kind.POLYGON)
    return (shape for shape in polygons if shape.has_z and shape.parts)


class Faces:
    """The parts of a polygon with Z, each with the way in which it must be cut."""

    def __init__(self, rings: FlatShape) -> None:
        self._shape = shape = rings.shape
        is_shell = changes(rings.part_of)
        self._shells = rings.take(is_shell.nonzero()[0])
        self._is_wall = are_walls(self._shells)
        faces = (
            (number, LeaningFace(shape.parts[number]))
            for number in paced(are_leaning(rings, is_shell)[is_shell].nonzero()[0].tolist())
            if not (self._is_wall[number] and _are_holes_in_line(shape.parts[number]))
        )
        self._leaning = {number: face for number, face in faces if face.triangles}

    @property
    def has_walls(self) -> bool:
        """Whether any face is upright, or so nearly that it is folded on the map."""
        return bool(self._leaning or self._is_wall.any())

    @property
    def is_all_rounded_walls(self) -> bool:
        """Whether all stand up and some are folded, so that their area on the map is only noise."""
        return bool(self._leaning and (self._is_wall | are_steep(self._shells)).all())

    def split(self, split_shape: ShapeSplitter) -> Pieces:
        """Return each tile's pieces of the faces, in the faces' order."""
        found: dict[Key, list[Part]] = {}
        for number, face in enumerate(paced(self._shape.parts)):
            if number in self._leaning:
                pieces = self._of_leaning(face, self._leaning[number], split_shape)
            else:
                pieces = self._of_face(face, self._is_wall[number], split_shape)
            for key, parts in pieces:
                found.setdefault(key, []).extend(parts)
        return [(key, parts) for key, parts in found.items() if parts]

    def _of_face(self, face: Part, is_wall: bool, split_shape: ShapeSplitter) -> Pieces:
        alone = self._shape.with_parts([face])
        return _of_wall(alone, split_shape) if is_wall else split_shape(FlatShape(alone))

    def _of_leaning(self, face: Part, leaning: LeaningFace, split_shape: ShapeSplitter) -> Pieces:
        found: dict[Key, list[Array]] = {}
        for triangle in paced(leaning.triangles):
            for key, parts in self._of_face([triangle], is_hair_thin(triangle), split_shape):
                found.setdefault(key, []).extend(ring for part in parts for ring in part)
        for key, rings in found.items():
            yield key, [face] if are_same(rings, leaning.triangles) else leaning.rejoined(rings)


def _are_holes_in_line(wall: Part) -> bool:
    if len(wall) == 1:
        return True
    vertices = np.unique(np.concatenate(wall)[:, :3], axis=0)
    return bool(are_walls(Paths.of([np.concatenate([vertices, vertices[:1]])]))[0])


def _of_wall(wall: Shape, split_shape: ShapeSplitter) -> Iterator[tuple[Key, list[Part]]]:
    """Split an upright face's rings as lines, so that one along a border goes to one side only."""
    (rings,) = wall.parts
    lines = [Shape(Kind.LINE, [[ring]], wall.has_z, wall.has_m) for ring in rings]
    pieces = [dict(split_shape(FlatShape(line))) for line in lines]
    for key in pieces[0]:
        if all(are_same(own.get(key, ()), line.parts) for own, line in zip(pieces, lines)):
            yield key, [rings]
        else:
            yield key, closed_up([[rows for (rows,) in own.get(key, ())] for own in pieces])
