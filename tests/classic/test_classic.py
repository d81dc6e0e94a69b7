"""The five algorithms on vertex lists."""

import itertools
import math
import random

import pytest
import shapely

import rectclip
from cases import FAULTY_RINGS, FAULTY_SEGMENTS, A, B
from reference import LINE_METHODS, POLYGON_METHODS, exact_segment, probes, winding

line_methods = pytest.mark.parametrize("clip", [getattr(rectclip, m) for m in LINE_METHODS])
ring_methods = pytest.mark.parametrize("clip", [getattr(rectclip, m) for m in POLYGON_METHODS])


@line_methods
@pytest.mark.parametrize("case", FAULTY_SEGMENTS)
def test_segments_that_the_textbook_steps_get_wrong(clip, case):
    window, start, end = FAULTY_SEGMENTS[case]
    assert clip(start, end, window) == exact_segment(start, end, window)


@pytest.mark.parametrize(
    ("window", "xs", "ys"),
    [
        (A, range(-2, 7), range(-2, 6)),
        (B, [n / 10 for n in range(-3, 11)], [n / 10 for n in range(-2, 11)]),
    ],
    ids=["integers", "tenths"],
)
def test_every_lattice_segment_is_the_exact_answer_rounded_once(window, xs, ys):
    for start, end in itertools.product(itertools.product(xs, ys), repeat=2):
        expected = exact_segment(start, end, window)
        assert rectclip.cohen_sutherland(start, end, window) == expected
        assert rectclip.nicholl_lee_nicholl(start, end, window) == expected


@line_methods
def test_direction_leaves_no_trace_even_in_the_sign_of_zero(clip):
    forward = clip((-1, -1), (1, 1), (0, -5, 5, 5))
    assert repr(forward) == repr(clip((1, 1), (-1, -1), (0, -5, 5, 5))[::-1])


def assert_ring_is_right(clipped, ring, window):
    xmin, ymin, xmax, ymax = window
    assert all(xmin <= x <= xmax and ymin <= y <= ymax for x, y in clipped)
    allowed = {*ring, *itertools.product((xmin, xmax), (ymin, ymax))}
    for start, end in zip(ring, ring[1:] + ring[:1]):
        allowed.update(exact_segment(start, end, window) or ())
    assert set(clipped) <= allowed
    for point in probes(window, 3):
        assert winding(clipped, point) == winding(ring, point), (ring, clipped)


@ring_methods
@pytest.mark.parametrize("case", FAULTY_RINGS)
def test_rings_that_the_textbook_steps_get_wrong(clip, case):
    window, ring = FAULTY_RINGS[case]
    clipped = clip(ring, window)
    assert_ring_is_right(clipped, ring, window)
    expected = shapely.Polygon(ring).intersection(shapely.box(*window))
    area = shapely.Polygon(clipped).area if len(clipped) > 2 else 0
    assert area == pytest.approx(expected.area, rel=1e-12, abs=0)


@ring_methods
@pytest.mark.parametrize(("window", "scale"), [((0, 0, 2, 2), 1), ((0.1, 0.1, 0.3, 0.3), 0.1)])
def test_lattice_rings_wind_as_before(clip, window, scale):
    chance = random.Random(1)
    for _ in range(4000):
        count = chance.randint(1, 7)
        ring = [tuple(chance.randint(-2, 5) * scale for _ in "xy") for _ in range(count)]
        assert_ring_is_right(clip(ring, window), ring, window)


@ring_methods
@pytest.mark.parametrize("power", [-1000, -600, 600, 1021])
def test_neither_underflow_nor_overflow_changes_a_ring(clip, power):
    def scale(values):
        return tuple(math.ldexp(value, power) for value in values)

    ring = [(5, 6), (6, 1), (-7, 2)]
    assert clip(map(scale, ring), scale(A)) == [scale(point) for point in clip(ring, A)]


@ring_methods
def test_separate_pieces_come_as_one_clockwise_ring_with_a_bridge(clip):
    ring = [(1, -5), (1, 5), (3, 5), (3, -2), (7, -2), (7, 5), (9, 5), (9, -5)]
    clipped = clip(ring, (0, 0, 10, 10))
    assert clipped == [(1, 0), (1, 5), (3, 5), (3, 0), (7, 0), (7, 5), (9, 5), (9, 0)]


@ring_methods
def test_no_vertices_give_none(clip):
    assert clip([], A) == []


@pytest.mark.parametrize(
    ("point", "message"), [((math.nan, 0), "not finite"), ((1, 2, 3), "two numbers")]
)
def test_bad_vertices_are_named(point, message):
    with pytest.raises(ValueError, match=f"Vertex 1 .*{message}"):
        rectclip.maillot([(0, 0), point, (1, 1)], A)
