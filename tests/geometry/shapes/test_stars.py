"""The quick proof that a ring is a valid polygon, judged by Shapely."""

import random

import numpy as np
import pytest
import shapely

from rectclip.algorithms.geometry.shapes.paths import Paths
from rectclip.algorithms.geometry.shapes.stars import are_stars


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (0.1, 5_500_000.1), (1e-9, 10), (1e160, 0)])
def test_every_star_is_valid(scale, offset):
    chance = random.Random(1)
    corners = ([chance.choices(range(5), k=2) for _ in range(3 + n % 6)] for n in range(10_000))
    rings = [np.array([*ring, ring[0]], float) * scale + offset for ring in corners]
    stars = [ring for ring, is_star in zip(rings, are_stars(Paths.of(rings))) if is_star]
    assert (len(stars) > 1500) == (scale < 1e150)
    assert all(shapely.Polygon(ring).is_valid for ring in stars)


def test_a_ring_that_turns_one_way_but_twice_round_is_none():
    five_points = np.array([(0, 10), (6, -8), (-10, 3), (10, 3), (-6, -8), (0, 10)], float)
    pentagon = five_points[[0, 3, 1, 4, 2, 0]]
    assert are_stars(Paths.of([five_points, pentagon, pentagon[::-1]])).tolist() == [0, 1, 1]
