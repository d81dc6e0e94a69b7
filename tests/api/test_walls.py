"""Upright faces are cut like any other. The judge is Shapely, in each wall's own plane."""

import math
import random

import numpy as np
import pytest
import shapely

import rectclip
from reference import POLYGON_METHODS
from solids import area_in_space, front, house, rounded, stood_up
from strength import seeds

WINDOW = (0, 0, 10, 10)
WALL = shapely.from_wkt("POLYGON Z((5 7 0,15 7 0,15 7 6,5 7 6,5 7 0))")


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
    facade = shapely.Polygon(outline, [shapely.box(0.4, 2, 0.9, 4).exterior.coords])
    for _ in range(20):
        ends = np.array(chance.sample([(x, y) for x in range(-2, 13) for y in range(-2, 13, 2)], 2))
        (start, end), window = ends + offset, np.add(WINDOW, offset)
        shell, hole = (
            [(*(start + along * (end - start)), z) for along, z in ring.coords]
            for ring in shapely.get_rings(facade)
        )
        wall, base = shapely.Polygon(shell, [hole]), shapely.LineString(ends)
        seen = shapely.get_coordinates(base & shapely.box(*WINDOW))
        reach = shapely.line_locate_point(base, shapely.points(seen), normalized=True)
        strip = shapely.box(min(reach, default=0), 0, max(reach, default=0), 9)
        expected = (facade & strip).area * base.length if strip.area else 0
        whole = facade.area * base.length
        piece = rectclip.clip([wall] * chance.choice([1, 16]), window)[0]
        assert area_in_space(piece) == pytest.approx(expected, abs=1e-6)
        assert area_in_space(rectclip.erase(wall, window)) == pytest.approx(
            whole - expected, abs=1e-6
        )
        cells = rectclip.split([wall], np.add((-4, -4, 14, 14), offset), 2).geometry
        assert sum(map(area_in_space, cells)) == pytest.approx(whole, abs=1e-6)


@pytest.mark.parametrize("method", [None, *POLYGON_METHODS])
@pytest.mark.parametrize("count", [1, 20])
def test_a_face_that_leans_a_little_keeps_its_foot(method, count):
    face = shapely.from_wkt("POLYGON Z((0 0 0,1 0.001 0,1 0.001 2,0.5 0.002 2.5,0 0 2,0 0 0))")
    piece, *_ = rectclip.clip([face] * count, (-1, -1, 0.25, 1), method)
    assert (piece.geom_type, area_in_space(piece)) == ("Polygon", pytest.approx(0.53125, 1e-5))


def assert_is_conserved(face, origin, spacing):
    whole = pytest.approx(area_in_space(face), rel=1e-3)
    x, y = origin.real, origin.imag
    cells = rectclip.split([face], (x - 30, y - 30, x + 30, y + 30), spacing).geometry
    assert sum(map(area_in_space, cells)) == whole
    window = x, y, x + 4, y + 5
    inside, outside = rectclip.clip(face, window), rectclip.erase(face, window)
    assert area_in_space(inside) + area_in_space(outside) == whole
    assert shapely.box(*window).intersects(shapely.points(shapely.get_coordinates(inside))).all()


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.parametrize("decimals", [2, 3])
def test_the_pieces_of_each_face_of_a_rounded_house_add_up(seed, decimals):
    origin = complex(2_600_000, 1_200_000)
    for face in house(seed, origin, decimals):
        assert_is_conserved(face, origin, 3)


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize("decimals", [2, 3, 20])
def test_no_lean_falls_between_walls_and_roofs(seed, decimals):
    chance, origin = random.Random(seed), complex(500_000, 5_500_000)
    for lean in (*np.geomspace(1e-10, 1, 21), 0.46, 0.47, math.pi / 2):
        start = origin + complex(chance.uniform(-1, 1), chance.uniform(-1, 1))
        face = stood_up(front(8, 4), start, chance.uniform(0, 7), chance.choice([-1, 1]) * lean)
        assert_is_conserved(face if decimals == 20 else rounded(face, decimals), origin, 2)


def test_a_leaning_face_that_is_not_cut_stays_as_it_is():
    face = rounded(stood_up(front(8, 4), 1 + 1j, 0.7), 2)
    building = shapely.MultiPolygon([face, WALL])
    assert rectclip.clip(building, WINDOW).geoms[0].wkb == face.wkb


def test_each_tooth_of_a_long_zigzag_wall_is_a_face():
    plan = [(9 + 2 * (n % 2), n / 100) for n in range(601)]
    wall = shapely.Polygon([(*a, 0) for a in plan] + [(*a, 3) for a in plan[::-1]])
    teeth = rectclip.erase(wall, WINDOW).geoms
    assert [tooth.length for tooth in teeth] == pytest.approx([4 * math.hypot(1, 0.005)] * 300)
    assert {len(tooth.exterior.coords) for tooth in teeth} == {7}


@pytest.mark.parametrize(
    ("text", "window"),
    [
        (
            "(0.53 0.99 0,-0.38 2.18 0,-1.88 4.18 0,-1.88 4.18 0.08,-0.98 2.98 0.08,0.53 0.99 0.08,"
            "0.53 0.99 0)",
            (-1.142, -9, 9, 9),
        ),
        (
            "(0 -0.01 0,8 0 0,8 0 6,0 -0.01 6,0 -0.01 0),(5 0 1,5 0 3,7 0 3,7 0 1,5 0 1)",
            (-1, -0.002, 9, 5),
        ),
        (
            "(0 -0.01 0,8 0 0,8 0 6,0 -0.01 6,0 -0.01 0),(5 0 1,5 0 3,7 0 3,7 0 1,5 0 1)",
            (-1, 0, 9, 5),
        ),
    ],
    ids=["narrow strip", "window across a border", "window on a border"],
)
def test_faces_that_rounding_has_bent(text, window):
    face = shapely.from_wkt(f"POLYGON Z({text})")
    halves = rectclip.clip(face, window), rectclip.erase(face, window)
    assert sum(map(area_in_space, halves)) == pytest.approx(area_in_space(face), rel=1e-3)


def test_a_steep_polygon_whose_hole_touches_it_is_cut_on_the_map():
    rings = "(0 0 0,10 0 0,10 1 3,0 1 4,0 0 0),(5 0 0,4 0.5 1.5,6 0.5 1.5,5 0 0)"
    face = shapely.from_wkt(f"POLYGON Z({rings})")
    piece, flat = (rectclip.clip(own, (-1, -1, 8, 0.8)) for own in (face, shapely.force_2d(face)))
    assert shapely.force_2d(piece).wkt == flat.wkt
