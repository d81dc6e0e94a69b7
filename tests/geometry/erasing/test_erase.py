"""`rectclip.erase`: with the clip, it gives back the source."""

import math
import random

import numpy as np
import pytest
import shapely
from hypothesis import given, strategies as st

import rectclip
import strategies as lattice
from cases import HARD_CASES
from forms import FORMS
from reference import assert_is_difference, canonical, fills, places, probes

WINDOW = (0, 0, 10, 10)


@given(lattice.valid_polygons | lattice.pixel_polygons, lattice.windows, st.sampled_from([1, 0.1]))
def test_polygons_that_touch_the_border_and_themselves(polygon, window, scale):
    polygon, window = lattice.scaled(polygon, window, scale)
    if polygon.is_valid:
        assert_is_difference(polygon, window)


def test_windows_off_the_lattice_and_a_hair_off_it():
    chance = random.Random(3)
    for _ in range(1500):
        polygon = lattice.random_valid_polygon(chance)
        (west, east), (south, north) = (sorted(chance.sample(range(9), 2)) for _ in "xy")
        offsets = [0, 0.5, 1 / 3, 4e-16, -4e-16]
        assert_is_difference(
            polygon, [v + chance.choice(offsets) for v in (west, south, east, north)]
        )


@pytest.mark.parametrize("case", [c for c, (_, text, _) in HARD_CASES.items() if "POLY" in text])
def test_hard_cases(case):
    window, text, _ = HARD_CASES[case]
    source = shapely.from_wkt(text)
    if source.is_valid:
        assert_is_difference(source, window)
    else:
        assert_keeps_its_fill(source, window)


def assert_keeps_its_fill(source, window):
    rest, (west, south, east, north) = rectclip.erase(source, window), window
    assert rest.is_empty or shapely.multipoints(list(places(source))).envelope.covers(
        shapely.multipoints(list(places(rest)))
    )
    for x, y in probes(source.envelope.buffer(1).bounds, 12):
        is_outside = not (west <= x <= east and south <= y <= north)
        assert fills(rest, (x, y)) == (is_outside and fills(source, (x, y))), (source.wkt, window)


@given(lattice.any_polygons, lattice.windows)
def test_an_invalid_polygon_keeps_its_fill(polygon, window):
    assert_keeps_its_fill(polygon, window)


@given(st.lists(lattice.any_polygons, min_size=2, max_size=3), lattice.windows)
def test_overlapping_parts_keep_their_fill(parts, window):
    assert_keeps_its_fill(shapely.MultiPolygon(parts), window)


def test_crossing_holes_and_parts_that_share_their_edges():
    chance, shell = random.Random(2), shapely.box(-1, -1, 9, 9).exterior
    for _ in range(150):
        hole = [(chance.randint(0, 8), chance.randint(0, 8)) for _ in range(chance.randint(4, 6))]
        (west, east), (south, north) = (sorted(chance.sample(range(9), 2)) for _ in "xy")
        parts = shapely.Polygon(shell, [hole[:-1]]), shapely.Polygon([*hole[:2], hole[-1]])
        for source in shapely.Polygon(shell, [hole]), shapely.MultiPolygon(parts):
            assert_keeps_its_fill(source, (west, south, east, north))


def test_a_hole_that_crosses_itself():
    text = "POLYGON((-2 5,6 5,6 -2,-2 -2,-2 5),(0 2,0 3,-1 4,2 0,0 2))"
    assert not fills(rectclip.erase(shapely.from_wkt(text), (1, 0, 4, 1)), (3, 0.5))
    assert_keeps_its_fill(shapely.from_wkt(text), (1, 0, 4, 1))


def test_overlapping_parts_each_keep_their_own_rest():
    text = "MULTIPOLYGON(((-3 -3,-3 7,8 7,8 -3,-3 -3),(6 3,1 4,1 1,6 3)),((6 3,1 4,5 2,6 3)))"
    source, window = shapely.from_wkt(text), (-1, 3, 2, 7)
    rests = shapely.MultiPolygon(rectclip.erase(list(source.geoms), window))
    assert canonical(rectclip.erase(source, window)) == canonical(rests)


def test_a_cut_that_is_rounded_onto_a_part_outside():
    low, tip = (3, 1.9999999999999998), (2.5714285714285716, 1.5714285714285714)
    parts = shapely.polygons([[low, (6, -1), (4, 4)], [tip, low, (3, 2)]])
    assert_is_difference(shapely.MultiPolygon(list(parts)), (2, 2, 4, 4))


def test_a_cut_edge_bends_round_a_far_part_that_touches_it():
    text = "MULTIPOLYGON(((0 0,8 0,8 1,1 8,0 2,0 0)),((7 3,6 4,7 2,7 3)))"
    assert_is_difference(shapely.from_wkt(text), (1 / 3, 5, 1.0000000000000004, 8.5))


@pytest.mark.parametrize("step", [1, -1])
def test_a_window_within_a_polygon_leaves_one_hole(step):
    ring = [(x, y, x + 2 * y) for x, y in [(-5, -5), (15, -5), (15, 15), (-5, 15)][::step]]
    rest = rectclip.erase(shapely.Polygon(ring), WINDOW)
    (hole,) = rest.interiors
    assert (list(rest.exterior.coords)[:-1], hole.is_ccw) == (ring, step == -1)
    corners = np.array(sorted(hole.coords[:-1]))
    assert corners == pytest.approx(np.array([(0, 0, 0), (0, 10, 20), (10, 0, 10), (10, 10, 30)]))


@given(lattice.valid_polygons, lattice.windows)
def test_shells_keep_their_direction(polygon, window):
    for is_clockwise in True, False:
        rest = rectclip.erase(shapely.orient_polygons(polygon, exterior_cw=is_clockwise), window)
        assert rest.equals_exact(shapely.orient_polygons(rest, exterior_cw=is_clockwise), 0)


@given(lattice.lines, lattice.windows, st.sampled_from([1, 0.1]))
def test_a_line_and_its_clip_make_up_the_source(line, window, scale):
    line, window = lattice.scaled(line, window, scale)
    lengths = np.hypot(*np.diff(line.coords, axis=0, prepend=[line.coords[0]]).T).cumsum()
    line = shapely.LineString(np.column_stack([line.coords, lengths]))
    rest, kept = (shapely.get_parts(f(line, window)) for f in (rectclip.erase, rectclip.clip))
    rest, kept = ([part for part in parts if not part.is_empty] for parts in (rest, kept))
    assert rest == sorted(rest, key=lambda part: part.coords[0][2])
    parts = sorted(rest + kept, key=lambda part: part.coords[0][2])
    assert sum(part.length for part in parts) == pytest.approx(line.length)
    assert all(a.coords[-1][:2] == b.coords[0][:2] for a, b in zip(parts, parts[1:]))
    assert all(rectclip.clip(part, window).length < 1e-15 for part in rest)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("POINT(10 10)", "POINT EMPTY"),
        ("POINT(11 10)", "POINT(11 10)"),
        ("MULTIPOINT M(0 5 1,-1 5 2,3 3 3)", "MULTIPOINT M(-1 5 2)"),
        ("LINESTRING(-5 10,15 10)", "MULTILINESTRING((-5 10,0 10),(10 10,15 10))"),
        ("LINESTRING(-1 4,0 5,-1 6)", "LINESTRING(-1 4,0 5,-1 6)"),
        ("LINESTRING ZM(5 5 0 0,15 5 2 10)", "LINESTRING ZM(10 5 1 5,15 5 2 10)"),
        ("POLYGON((10 0,20 0,20 9,10 9,10 0))", "POLYGON((10 0,20 0,20 9,10 9,10 0))"),
        ("POLYGON((0 0,10 0,10 10,0 10,0 0))", "POLYGON EMPTY"),
        ("POLYGON M((5 5 0,15 5 10,5 7 20,5 5 0))", "POLYGON M((10 5 5,15 5 10,10 6 15,10 5 5))"),
        (
            "GEOMETRYCOLLECTION(POINT(1 1),LINESTRING(5 5,15 5))",
            "GEOMETRYCOLLECTION(LINESTRING(10 5,15 5))",
        ),
    ],
)
def test_each_type_in_each_form(text, expected):
    source, wanted = shapely.from_wkt([text, expected])
    results = [
        *(back(rectclip.erase(make(source), WINDOW)) for make, back in FORMS.values()),
        *rectclip.erase([source] * 20, WINDOW),
    ]
    assert {str((r.geom_type, canonical(r))) for r in results} == {
        str((wanted.geom_type, canonical(wanted)))
    }


def test_a_cut_a_hair_from_a_late_vertex():
    """There, the cut's own number is rounded to the vertex's."""
    inside = math.nextafter(10, 0)
    line = shapely.LineString([*[(30 + n, 5) for n in range(5000, 0, -1)], (inside, 5), (5, 5)])
    assert list(rectclip.erase(line, WINDOW).coords)[-2:] == [(31, 5), (10, 5)]
