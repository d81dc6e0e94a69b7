"""REPAIR, on rings that miss each other by no more than a rounding error."""

import random

import numpy as np
import pytest
import shapely

from layers import clip, layer, shapes
from reference import fills, probes
from strength import seeds

SEEDS = seeds(1)


def nearly_retracing(chance):
    """A tangle with vertices on the diagonal, each a little off, which leaves hair-thin spikes."""

    def vertex():
        x = chance.randint(0, 8)
        place = np.array([x, x if chance.random() < 0.6 else chance.randint(0, 8)]) + 16.0
        return place + np.spacing(place) * (chance.randint(-1, 1), chance.randint(-1, 1))

    return shapely.Polygon([(15, 15), *(vertex() for _ in range(8)), (25, 25)])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_repaired_polygon_fills_the_same_places(seed):
    chance, points = random.Random(seed), probes((16, 16, 24, 24))
    sources = [nearly_retracing(chance) for _ in range(200)]
    results = shapes(clip(layer(*sources), "0,40,0,40", REPAIR=True), "n")
    for number, source in enumerate(sources, 1):
        result = results.get(number, shapely.Polygon())
        assert result.is_valid
        filled = shapely.contains_xy(result, points).tolist()
        assert filled == [fills(source, point) for point in points], shapely.to_wkt(source, -1)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_coordinates_whose_squares_overflow_do_not_crash_geos():
    source = layer("POLYGON((0 0,2e160 2e160,2e160 0,0 2e160,0 0))")
    assert clip(source, "-1e161,1e161,-1e161,1e161", REPAIR=True).featureCount() == 1
