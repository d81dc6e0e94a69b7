"""Whole polygons, through `rectclip.clip`."""

import numpy as np
import pytest
import shapely
from hypothesis import assume, example, given, settings, strategies as st
from shapely import from_wkt

import rectclip
import strategies as lattice
from agreement import assert_agree_in
from cases import FAULTY_RINGS
from reference import (
    POLYGON_METHODS,
    assert_is_intersection,
    canonical,
    exact_segment,
    fills,
    polygonal,
    probes,
)
from strength import EXAMPLES, FULL

WINDOW = (0, 0, 10, 10)


def clip_by_all_methods(polygon, window, is_odd=False):
    first, *others = (rectclip.clip(polygon, window, method) for method in POLYGON_METHODS)
    assert [other.wkb for other in others] == [first.wkb] * 2, (polygon.wkt, window)
    assert_agree_in(window, polygon, is_odd)
    return first


@pytest.mark.parametrize("case", FAULTY_RINGS)
def test_rings_that_the_textbook_steps_get_wrong(case):
    window, ring = FAULTY_RINGS[case]
    polygon = shapely.Polygon(ring)
    assert_is_intersection(clip_by_all_methods(polygon, window), polygon, window)


@given(lattice.valid_polygons | lattice.pixel_polygons, lattice.windows)
def test_a_valid_polygon_gives_the_true_intersection(polygon, window):
    result = clip_by_all_methods(polygon, window)
    assert_is_intersection(result, polygon, window)
    expected = polygonal(polygon.intersection(shapely.box(*window)))
    assert sum(not part.is_empty for part in shapely.get_parts(result)) == len(
        [part for part in expected.geoms if not part.is_empty]
    )


@given(
    lattice.valid_polygons,
    lattice.windows,
    st.sampled_from([(1e-9, 0), (0.1, 0), (0.1, -0.3), (1 / 3, 0), (1e8, 0), (0.1, 1e9)]),
    st.sampled_from([0, 1, -1, 0.37]),
)
def test_rounding_never_makes_a_result_invalid(polygon, window, placing, nudge):
    polygon, window = lattice.scaled(polygon, window, *placing)
    assume(polygon.is_valid)
    step = np.spacing(window) if nudge in (1, -1) else placing[0]
    window = tuple((np.array(window) + nudge * step).tolist())
    assume(not any(0 < abs(value) < 1e-300 for value in window))
    assert_is_intersection(clip_by_all_methods(polygon, window), polygon, window)


@given(lattice.valid_polygons, lattice.windows)
def test_cut_points_are_exact_in_either_direction(polygon, window):
    result = rectclip.clip(polygon, window)
    assert canonical(rectclip.clip(polygon.reverse(), window)) == canonical(result)
    allowed = {(x, y) for x in window[::2] for y in window[1::2]}
    for ring in shapely.get_rings(shapely.get_parts(polygon)):
        for start, end in zip(ring.coords, ring.coords[1:]):
            allowed.update(exact_segment(start, end, window) or ())
    assert set(map(tuple, shapely.get_coordinates(result).tolist())) <= allowed


def repeats_a_vertex(polygon):
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(polygon)))
    return any((xy[1:] == xy[:-1]).all(axis=1).any() for xy in rings)


@given(lattice.valid_polygons | lattice.pixel_polygons, lattice.windows, st.sampled_from([0.5, 99]))
@example(from_wkt("POLYGON((4 6,3 0,5 2,7 4,6 7,6 4,4 6))"), (0, 1, 7, 8), 99)
def test_a_rings_closing_vertex_is_not_left_in_twice(polygon, window, longest_edge):
    polygon = polygon.segmentize(longest_edge)
    assume(polygon.is_valid and not repeats_a_vertex(polygon))
    for source in polygon, polygon.reverse():
        assert not repeats_a_vertex(rectclip.clip(source, window))


@given(lattice.any_polygons, lattice.windows, st.sampled_from(POLYGON_METHODS))
def test_any_polygon_keeps_its_even_odd_fill(polygon, window, method):
    result = rectclip.clip(polygon, window, method)
    assert_agree_in(window, polygon)
    for point in probes(window):
        assert fills(result, point) == fills(polygon, point), (polygon.wkt, window)


# Few of these stay on the batch path, so that fewer examples would compare next to none.
@settings(max_examples=max(EXAMPLES, FULL))
@given(st.lists(lattice.any_polygons, min_size=2, max_size=3), lattice.windows)
def test_overlapping_parts_keep_their_fill(parts, window):
    polygon = shapely.MultiPolygon(parts)
    result = rectclip.clip(polygon, window)
    assert_agree_in(window, polygon)
    for point in probes(window):
        assert fills(result, point) == fills(polygon, point), (polygon.wkt, window)


def test_parts_that_rounding_joins_become_one_polygon():
    # Two wedges from a tip just inside the border, whose facing edges get the same cut point.
    tip = (np.nextafter(1, 2), 5)
    wedges = [
        shapely.Polygon([tip, (0, 5), (0, 9), (4, 9)]),
        shapely.Polygon([tip, (4, 1), (0, 1), (0, 4.9)]),
    ]
    polygon, window = shapely.MultiPolygon(wedges), (1, 0, 10, 10)
    result = clip_by_all_methods(polygon, window, is_odd=True)
    assert_is_intersection(result, polygon, window)
    assert len(result.geoms) == 1


def test_overlapping_parts_are_not_joined_by_rounding():
    first = [(2, 2), (1, 3), (3, 4), (4, 0), (3, 3), (4, 2), (4, 1), (1, 0)]
    parts = [
        shapely.Polygon(np.array(ring) * 0.1) for ring in (first, [(3, 4), (4, 0), (2, 3), (1, 0)])
    ]
    polygon, window = shapely.MultiPolygon(parts), (0, 0, 0.4, 0.4 - 3 * 0.1)
    assert_agree_in(window, polygon, is_odd=True)
    result = rectclip.clip(polygon, window)
    assert [fills(result, p) for p in probes(window)] == [fills(polygon, p) for p in probes(window)]


def test_pieces_that_cross_only_inside_the_window_leave_their_overlap_blank():
    hooks = from_wkt("POLYGON((1 -5,1 6,8 6,8 4,3 4,3 -2,5 -2,5 8,7 8,7 -5,1 -5))")
    result = rectclip.clip(hooks, WINDOW)
    assert_agree_in(WINDOW, hooks, is_odd=True)
    assert [fills(result, point) for point in [(6, 5), (4, 5), (6, 7)]] == [False, True, True]


@pytest.mark.parametrize("shell_step", [1, -1])
@pytest.mark.parametrize("hole_step", [1, -1])
def test_rings_keep_their_direction(shell_step, hole_step):
    shell = [(-5, 1), (9, 1), (9, 9), (-5, 9)][::shell_step]
    holes = [[(5, 5), (6, 5), (6, 6)][::hole_step], [(0, 3), (2, 2), (2, 4)][::hole_step]]
    result = clip_by_all_methods(shapely.Polygon(shell, holes), WINDOW)
    assert result.exterior.is_ccw == (shell_step == 1)
    assert [hole.is_ccw for hole in result.interiors] == [hole_step == 1] * 2


def test_a_part_wholly_inside_is_untouched_even_on_the_border():
    inside = from_wkt("POLYGON((5 5,0 7,0 3,0 3,5 5))")
    both = shapely.MultiPolygon([inside, shapely.box(8, 8, 12, 12)])
    result = clip_by_all_methods(both, WINDOW, is_odd=True)
    assert result.geoms[0].wkb == inside.wkb


@pytest.mark.parametrize("turned", [False, True])
def test_each_of_many_holes_finds_its_own_piece(turned):
    teeth = range(0, 1200, 4)
    top = [point for x in teeth for point in ((x, 0), (x, 9), (x + 3, 9), (x + 3, 0))]
    holes = [[(x + 1, 5), (x + 2, 5), (x + 1, 6)] for x in teeth]
    comb, window = shapely.Polygon([(0, -1), *top, (1199, -1)], holes), (-1, 2, 1300, 12)
    if turned:
        comb, window = shapely.transform(comb, lambda xy: xy[:, ::-1]), (2, -1, 12, 1300)
    result = clip_by_all_methods(comb, window)
    assert [len(piece.interiors) for piece in result.geoms] == [1] * len(teeth)
    assert_is_intersection(result, comb, window)


@given(lattice.valid_polygons | lattice.pixel_polygons, lattice.windows)
def test_long_runs_are_thinned_and_refilled(polygon, window):
    # Steps of a power of two keep every added vertex exactly on its edge.
    def subdivided(ring):
        xy = np.array(ring.coords)
        steps = np.arange(0, len(xy) - 1, 1 / 256)
        return np.column_stack([np.interp(steps, range(len(xy)), column) for column in xy.T])

    parts = [list(map(subdivided, shapely.get_rings(p))) for p in shapely.get_parts(polygon)]
    dense = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in parts[:4]])
    result = rectclip.clip(dense, window)
    assert_agree_in(window, dense)
    assert_is_intersection(result, shapely.multipolygons(shapely.get_parts(polygon)[:4]), window)

    def strictly_inside(geometry):
        xy = shapely.get_coordinates(geometry)
        return set(map(tuple, xy[((xy > window[:2]) & (xy < window[2:])).all(axis=1)].tolist()))

    assert strictly_inside(result) == strictly_inside(dense)


@given(lattice.valid_polygons, lattice.windows)
def test_repeated_vertices_change_nothing(polygon, window):
    parts = [
        [np.repeat(ring.coords, 4, axis=0) for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(polygon)
    ]
    stuttering = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in parts])
    assert_is_intersection(clip_by_all_methods(stuttering, window), polygon, window)


@given(lattice.valid_polygons, lattice.windows)
def test_a_sloping_polygon_stays_in_its_plane(polygon, window):
    def onto_plane(xyz):
        return np.column_stack([xyz[:, :2], xyz[:, :2] @ [2, -3] + 7])

    sloping = shapely.transform(shapely.force_3d(polygon), onto_plane, include_z=True)
    xyz = shapely.get_coordinates(clip_by_all_methods(sloping, window), include_z=True)
    assert xyz == pytest.approx(onto_plane(xyz), abs=1e-9)
