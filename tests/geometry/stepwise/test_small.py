"""The path for one small shape gives the stepwise path's bits, and takes ordinary shapes."""

import random
from contextlib import suppress

import numpy as np
import pytest
import shapely

import strategies as lattice
from agreement import fingerprint, with_measures
from rectclip.algorithms.classic.methods import Methods
from rectclip.algorithms.classic.window import Window
from rectclip.algorithms.geometry.erasing.polygons import outside
from rectclip.algorithms.geometry.erasing.small import erase_small
from rectclip.algorithms.geometry.shapes import wkb
from rectclip.algorithms.geometry.shapes.flat import FlatShape
from rectclip.algorithms.geometry.shapes.shape import Kind
from rectclip.algorithms.geometry.split import split
from rectclip.algorithms.geometry.stepwise.passage import UnsureError
from rectclip.algorithms.geometry.stepwise.small import clip_small
from rectclip.algorithms.geometry.stepwise.splitter import StepwiseSplitter
from rectclip.algorithms.geometry.tiles.sheets import Sheets
from reference import LINE_METHODS, POLYGON_METHODS

EVERY = [Methods(line, ring) for line, ring in zip(LINE_METHODS * 2, POLYGON_METHODS)]


def is_settled(geometry, window, methods, erased):
    """A polygon that the short way also erases is added to `erased`."""
    shape = with_measures(wkb.read(geometry.wkb).geometry)
    try:
        found = clip_small(shape, window, methods)
    except UnsureError:
        return False
    pieces = dict(split(shape, StepwiseSplitter([Sheets([window])], methods), set()))
    expected = pieces.get(0, shape.with_parts([]))
    assert fingerprint(found) == fingerprint(expected), (shapely.to_wkt(geometry, -1), window)
    if geometry.is_valid:  # Rings even begin alike.
        assert shapely.equals_identical(*shapely.from_wkb([wkb.write(found), wkb.write(expected)]))
    assert (found is shape) == (expected is shape)
    if shape.kind == Kind.POLYGON and geometry.is_valid:
        with suppress(UnsureError):
            quick = erase_small(shape, window, methods.clip_ring)
            careful = outside(FlatShape(shape), window, methods.clip_ring)
            # The careful one may add a vertex where a hole touches its shell.
            rests = shapely.from_wkb([wkb.write(shape.with_parts(p)) for p in (quick, careful)])
            assert shapely.is_valid(rests).all()
            assert shapely.equals(*rests), (shapely.to_wkt(geometry, -1), window)
            erased.append(geometry)
    return True


@pytest.mark.parametrize("methods", EVERY, ids=lambda methods: methods.polygon)
def test_shapes_that_touch_themselves_and_graze_corners(methods):
    chance, settled, erased = random.Random(1), 0, []
    for _ in range(1200):
        places = [(chance.randint(0, 8), chance.randint(0, 8)) for _ in range(chance.randint(3, 7))]
        valid = lattice.random_valid_polygon(chance)
        scale = chance.choice([1, 0.1])
        for geometry in valid, shapely.Polygon(places), shapely.LineString(places):
            (west, east), (south, north) = (sorted(chance.sample(range(-1, 9), 2)) for _ in "xy")
            sides = [side + 0.5 for side in (west, south, east, north)]
            geometry, window = lattice.scaled(geometry, sides, scale)
            settled += is_settled(geometry, Window(*window), methods, erased)
    assert settled > 1500
    assert len(erased) > 200


@pytest.mark.parametrize("methods", EVERY, ids=lambda methods: methods.polygon)
def test_ordinary_shapes_are_not_handed_over(methods):
    chance, window = np.random.default_rng(1), Window(0.0, 0.0, 10.0, 10.0)
    erased = []
    for _ in range(300):
        centre = chance.choice([0, 5, 10], 2) + chance.uniform(-0.2, 0.2, 2)
        disc = shapely.Point(centre).buffer(1, quad_segs=int(chance.integers(1, 5)))
        disc = shapely.reverse(disc) if chance.random() < 0.5 else disc
        assert is_settled(shapely.force_3d(disc, 7), window, methods, erased)
        assert is_settled(shapely.LineString(disc.exterior.coords), window, methods, erased)
    assert len(erased) == 300
