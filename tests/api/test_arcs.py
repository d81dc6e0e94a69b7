"""Arcs are cut as arcs. The judges are circles of known size, and Shapely on fine segments."""

import math
import random

import numpy as np
import pytest
import shapely

import curves
import rectclip
from arc_shapes import PLACES, circle, moved, some_polygon, some_ring, some_window
from reference import LINE_METHODS, POLYGON_METHODS
from strength import seeds

pytestmark = pytest.mark.filterwarnings("error:While clipping")

SEEDS = seeds(3)
WINDOW = (0, 0, 10, 10)
FLAT = [(499985, 5500000), (500000, 5500000.056), (500015, 5500000)]


def disc_in(x, y, radius, window):
    """The area of a disc in a window, by the integral of its height."""

    def beyond(a, b):
        """Of the disc round the origin, the area to the right of a and above b."""
        if a < 0:
            return 2 * beyond(0, b) - beyond(-a, b)
        if b < 0:
            return 2 * beyond(a, 0) - beyond(a, -b)
        if math.hypot(a, b) >= radius:
            return 0
        u, v = math.sqrt(radius**2 - b * b), math.sqrt(radius**2 - a * a)
        angle = math.atan2(v, a) - math.atan2(b, u)
        return (u - a) * (v - b) / 2 + radius**2 * (angle - math.sin(angle)) / 2

    left, bottom, right, top = np.subtract(window, (x, y, x, y))
    return beyond(left, bottom) - beyond(right, bottom) - beyond(left, top) + beyond(right, top)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("scale", "offset"), PLACES)
def test_discs_and_rings_have_their_known_areas(seed, scale, offset):
    chance = random.Random(seed)
    for _ in range(15):
        x, y, hole = chance.randint(2, 10), chance.randint(2, 10), chance.choice([0, 2.5, 4.99])
        rings = [circle(x, y, radius, chance) for radius in (5, hole) if radius]
        source = curves.polygon(*(moved(ring, scale, offset) for ring in rings))
        window = some_window(chance, scale, offset)
        own = [(side - offset) / scale for side in window]
        expected = scale**2 * (disc_in(x, y, 5, own) - disc_in(x, y, hole, own))
        whole, error = scale**2 * math.pi * (25 - hole**2), 1e-12 + 1e-13 * offset
        for method in None, *POLYGON_METHODS:
            piece = rectclip.clip(source, window, method)
            assert curves.area(piece) == pytest.approx(expected, abs=error)
        assert curves.area(rectclip.erase(source, window)) == pytest.approx(
            whole - expected, abs=error
        )
        cells = rectclip.split([source], None, scale * chance.choice([1, 2.5, 3])).geometry
        assert sum(map(curves.area, cells)) == pytest.approx(whole, abs=10 * error)


def assert_follows(piece, source, error):
    """Each arc lies on one of the source's circles, and each piece of a path joins the next."""
    arcs = [edge for edge in curves.edges_of(source) if len(edge) == 3]
    for edge in curves.edges_of(piece):
        if len(edge) == 3:
            assert min(max(curves.distance(arc, point) for point in edge) for arc in arcs) <= error
    for path in (path for part in curves.parts_of(piece) for path in part):
        assert [edge[-1] for edge in path[:-1]] == [edge[0] for edge in path[1:]]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("scale", "offset"), PLACES)
def test_any_polygon_with_arcs(seed, scale, offset):
    chance = random.Random(seed)
    for _ in range(6):
        source = curves.polygon(*(moved(ring, scale, offset) for ring in some_polygon(chance)))
        window, fine = some_window(chance, scale, offset), curves.fine_polygon(source)
        piece = rectclip.clip(source, window, chance.choice([None, *POLYGON_METHODS]))
        rest, frame = rectclip.erase(source, window), shapely.box(*window)
        for found, expected in (piece, fine & frame), (rest, fine - frame):
            shape = curves.fine_polygon(found)
            assert shape.is_valid, shapely.is_valid_reason(shape)
            assert (shape ^ expected).area <= 1e-4 * scale * fine.length
            assert_follows(found, source, 1e-14 * (20 + offset))
        whole = pytest.approx(curves.area(source), abs=1e-10 + 1e-12 * offset)
        assert curves.area(piece) + curves.area(rest) == whole
        assert sum(map(curves.area, rectclip.split([source], None, 3 * scale).geometry)) == whole


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("scale", "offset"), PLACES)
def test_any_line_with_arcs_and_its_neighbour(seed, scale, offset):
    chance = random.Random(seed)
    for _ in range(10):
        path = moved(some_ring(chance), scale, offset)
        source, backwards = curves.line(path), curves.line([edge[::-1] for edge in path[::-1]])
        window = some_window(chance, scale, offset)
        piece = rectclip.clip(source, window, chance.choice([None, *LINE_METHODS]))
        edges = curves.edges_of(piece)
        assert [e[::-1] for e in edges[::-1]] == curves.edges_of(rectclip.clip(backwards, window))
        assert_follows(piece, source, 1e-14 * (20 + offset))
        own = {point for edge in path for point in edge}
        for x, y in {edge[end] for edge in edges for end in (0, -1)} - own:
            assert x in window[::2] or y in window[1::2]
        frame = shapely.box(*window)
        inside = sum(
            (shapely.LineString(curves.points_along([edge], 4000)) & frame).length for edge in path
        )
        assert curves.length(piece) == pytest.approx(inside, abs=5e-3 * scale)
        for edge in path:
            if shapely.LineString(curves.points_along([edge])).buffer(1e-3).within(frame):
                assert edge in edges
        total = curves.length(piece) + curves.length(rectclip.erase(source, window))
        assert total == pytest.approx(curves.length(source), abs=1e-10 + 1e-13 * offset)


def parcel(y):
    return curves.polygon(
        [FLAT, [FLAT[2], (500015, y)], [(500015, y), (499985, y)], [(499985, y), FLAT[0]]]
    )


def test_a_parcel_keeps_an_arc_that_is_far_from_the_cut():
    piece = rectclip.clip(parcel(5500040), (499900, 5499900, 500100, 5500020))
    assert FLAT in curves.edges_of(piece)
    assert curves.area(piece) == pytest.approx(600 - 1.12, abs=1e-4)


@pytest.mark.parametrize("count", [1, 20])
def test_a_border_between_a_flat_arc_and_its_chord(count):
    (piece, *_) = rectclip.clip(
        [curves.line([FLAT])] * count, (499900, 5499900, 500100, 5500000.02)
    )
    left, right = curves.edges_of(piece)
    assert (left[0], left[2][1], right[0][1], right[2]) == (
        FLAT[0],
        5500000.02,
        5500000.02,
        FLAT[2],
    )
    assert max(curves.distance(FLAT, point) for point in left + right) < 1e-9


def test_an_arc_that_only_a_borders_line_crosses_keeps_its_points():
    arc = [(-3, 11.5), (1.1, 14.3), (13, 11.5)]
    source = curves.polygon([arc, [arc[2], (5, 5)], [(5, 5), arc[0]]])
    assert arc in curves.edges_of(rectclip.erase(source, WINDOW))


def test_values_follow_the_angle():
    source = curves.line([[(5, 0, 0, 10), (0, 5, 90, 20), (-5, 0, 450, math.nan)]])
    first, second = curves.edges_of(rectclip.clip(source, (-2.5, -9, 2.5, 9)))
    assert [point[2] for point in first + second] == pytest.approx([60, 75, 90, 90, 150, 210])
    assert [point[3] for point in first] == pytest.approx([10 + 60 / 9, 10 + 75 / 9, 20])
    assert math.isnan(second[2][3])


def test_each_turn_of_a_helix_keeps_its_own_heights():
    turns = [[(5, 0, z), (-5, 0, z + 180), (5, 0, z + 360)] for z in (0, 360)]
    edges = curves.edges_of(rectclip.clip(curves.line(turns), (-9, -9, 0, 9)))
    assert [point[2] for edge in edges for point in edge] == pytest.approx(
        [90, 180, 270, 450, 540, 630]
    )


@pytest.mark.parametrize(
    ("arc", "expected"),
    [
        ([(-5, 5), (1, 5), (15, 5)], [[(0, 5), (1, 5)], [(1, 5), (10, 5)]]),
        (
            [(-0.1, 0.1), (0.1, 0.2), (0.3, 0.3)],
            [[(0, 0.15), (0.1, 0.2)], [(0.1, 0.2), (0.3, 0.3)]],
        ),
        ([(5, 5), (5, 5), (15, 5)], [[(5, 5), (5, 5)], [(5, 5), (10, 5)]]),
        ([(0, 15), (5, 10), (10, 15)], []),
        ([(0, 5), (5, 10), (10, 5)], [[(0, 5), (5, 10), (10, 5)]]),
    ],
    ids=["in a line", "but for rounding", "repeated", "tangent outside", "tangent inside"],
)
def test_arcs_that_are_hardly_arcs_or_hardly_cut(arc, expected):
    found = curves.edges_of(rectclip.clip(curves.line([arc]), WINDOW))
    assert [np.round(edge, 12).tolist() for edge in found] == [
        np.array(e).tolist() for e in expected
    ]


def test_a_round_hole_that_touches_all_four_sides_leaves_four_corners():
    corners = [(-1, -1), (11, -1), (11, 11), (-1, 11)]
    square = list(zip(corners, corners[1:] + corners[:1]))
    piece = rectclip.clip(curves.polygon(square, [[(8, 9), (2, 1), (8, 9)]]), WINDOW)
    assert (len(curves.parts_of(piece)), curves.fine_polygon(piece).is_valid) == (4, True)
    assert curves.area(piece) == pytest.approx(100 - 25 * math.pi, abs=1e-12)


def test_an_arc_beside_a_vertex_that_is_not_finite():
    source = curves.line([[(-5, 0), (0, 5), (5, 0)], [(5, 0), (math.nan, 1), (7, 7)]])
    with pytest.warns(RuntimeWarning, match="non-finite"):
        assert curves.length(rectclip.clip(source, WINDOW)) == pytest.approx(2.5 * math.pi)
