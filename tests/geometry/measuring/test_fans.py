"""The quick proof that a ring's area is what it fills, judged by Shapely."""

import random

import numpy as np
import pytest
import shapely

from rectclip.algorithms.geometry.measuring.fans import are_fans
from rectclip.algorithms.geometry.measuring.plane import PLANE
from rectclip.algorithms.geometry.shapes.paths import Paths
from reference import polygonal

RINGS = {
    "square": ("0 0,2 0,2 2,0 2", True),
    "with a vertex twice": ("0 0,2 0,2 0,2 2,0 2", True),
    "an L, from its inner corner": ("0 0,9 0,9 1,1 1,1 9,0 9", True),
    "a U, which is no fan": ("0 0,9 0,9 9,8 9,8 1,1 1,1 9,0 9", False),
    "bow tie": ("0 0,4 4,4 0,0 2", False),
    "five-pointed star": ("0 10,6 -8,-10 3,10 3,-6 -8", False),
    "twice round": ("0 0,2 0,2 2,0 2,0 0,2 0,2 2,0 2", False),
    "flat": ("0 0,1 1,3 3", False),
}


def paths(rings, offset=0.0):
    return Paths.of([np.array([*ring, ring[0]], float) + offset for ring in rings])


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("offset", [0, 5_500_000.1])
def test_named_rings(way, offset):
    rings = [[xy.split() for xy in text.split(",")][::way] for text, _ in RINGS.values()]
    found = dict(zip(RINGS, are_fans(paths(rings, offset)).tolist()))
    assert found == {name: is_fan for name, (_, is_fan) in RINGS.items()}


def test_every_fan_on_a_small_lattice_fills_just_its_area():
    chance = random.Random(1)
    rings = [
        [(chance.randint(0, 4), chance.randint(0, 4)) for _ in range(chance.randint(3, 8))]
        for _ in range(20_000)
    ]
    is_fan, areas = are_fans(paths(rings)), PLANE.areas(paths(rings))
    fans = [shapely.Polygon(ring) for ring, own in zip(rings, is_fan) if own]
    assert len(fans) > 3000
    assert areas[is_fan] == pytest.approx([polygonal(shapely.make_valid(f)).area for f in fans])
