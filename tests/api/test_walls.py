"""Upright faces are cut like any other. The judge is Shapely, in each wall's own plane."""

import random

import numpy as np
import pytest
import shapely

import rectclip
from reference import POLYGON_METHODS
from strength import seeds

WINDOW = (0, 0, 10, 10)
WALL = shapely.from_wkt("POLYGON Z((5 7 0,15 7 0,15 7 6,5 7 6,5 7 0))")


def area_in_space(geometry):
    def of(ring):
        points = np.array(ring.coords) - ring.coords[0]
        return np.linalg.norm(np.cross(points[:-1], points[1:]).sum(axis=0)) / 2

    faces = (face for face in shapely.get_parts(geometry) if not face.is_empty)
    return sum(of(face.exterior) - sum(map(of, face.interiors)) for face in faces)


@pytest.mark.parametrize("method", [None, *POLYGON_METHODS])
@pytest.mark.parametrize("count", [1, 20])
def test_a_wall_is_cut_at_the_border(method, count):
    piece, *_ = rectclip.clip([WALL] * count, WINDOW, method)
    assert piece.wkt == "POLYGON Z ((5 7 0, 10 7 0, 10 7 6, 5 7 6, 5 7 0))"
    assert (
        rectclip.erase(WALL, WINDOW).wkt == "POLYGON Z ((10 7 0, 15 7 0, 15 7 6, 10 7 6, 10 7 0))"
    )


@pytest.mark.parametrize("count", [1, 20])
def test_a_building_keeps_its_faces_in_order(count):
    plan = [(5, 2), (15, 2), (15, 7), (5, 7), (5, 2)]
    walls = [[(*a, 0), (*b, 0), (*b, 6), (*a, 6)] for a, b in zip(plan, plan[1:])]
    faces = [[(*a, 0) for a in plan], *walls, [(*a, 6) for a in plan[::-1]]]
    building = shapely.MultiPolygon(list(map(shapely.Polygon, faces)))
    piece, *_ = rectclip.clip([building] * count, WINDOW)
    assert list(map(area_in_space, piece.geoms)) == [25, 30, 30, 30, 25]
    assert list(map(area_in_space, rectclip.erase(building, WINDOW).geoms)) == [25, 30, 30, 30, 25]


def test_a_wall_that_bends_out_and_back_in_becomes_two():
    plan = [(5, 2), (15, 2), (15, 7), (6, 7)]
    wall = shapely.Polygon([(*a, 0) for a in plan] + [(*a, 3) for a in plan[::-1]])
    assert list(map(area_in_space, rectclip.clip(wall, WINDOW).geoms)) == [15, 12]


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize("offset", [0, 5_500_000.3])
def test_any_wall_with_a_gable_a_door_and_a_window(seed, offset):
    chance = random.Random(seed)
    outline = [(0, 0), (0.2, 0), (0.2, 2), (0.3, 2), (0.3, 0), (1, 0), (1, 5), (0.5, 8), (0, 5)]
    front = shapely.Polygon(outline, [shapely.box(0.4, 2, 0.9, 4).exterior.coords])
    for _ in range(20):
        ends = np.array(chance.sample([(x, y) for x in range(-2, 13) for y in range(-2, 13, 2)], 2))
        (start, end), window = ends + offset, np.add(WINDOW, offset)
        shell, hole = (
            [(*(start + along * (end - start)), z) for along, z in ring.coords]
            for ring in shapely.get_rings(front)
        )
        wall, base = shapely.Polygon(shell, [hole]), shapely.LineString(ends)
        seen = shapely.get_coordinates(base & shapely.box(*WINDOW))
        reach = shapely.line_locate_point(base, shapely.points(seen), normalized=True)
        strip = shapely.box(min(reach, default=0), 0, max(reach, default=0), 9)
        expected = (front & strip).area * base.length if strip.area else 0
        whole = front.area * base.length
        piece = rectclip.clip([wall] * chance.choice([1, 16]), window)[0]
        assert area_in_space(piece) == pytest.approx(expected, abs=1e-6)
        assert area_in_space(rectclip.erase(wall, window)) == pytest.approx(
            whole - expected, abs=1e-6
        )
        cells = rectclip.split([wall], np.add((-4, -4, 14, 14), offset), 2).geometry
        assert sum(map(area_in_space, cells)) == pytest.approx(whole, abs=1e-6)
