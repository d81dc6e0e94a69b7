"""Cut points on arrays have the bits of the exact function's."""

import numpy as np
import pytest

from rectclip.algorithms.classic.exact import interpolate
from rectclip.algorithms.geometry.shapes import nearest

COUNT = 5000


def mixed(chance):
    return chance.uniform(-1, 1, (4, COUNT)) * 10.0 ** chance.integers(-320, 308, (4, COUNT))


SAMPLES = {
    "metres": lambda chance: (5e6 + chance.uniform(0, 50, (4, COUNT))).round(2),
    "across zero": lambda chance: chance.integers(-9, 9, (4, COUNT)) / 10,
    "halfway between floats": lambda chance: 1 + chance.integers(0, 9, (4, COUNT)) * 2.0**-52,
    "tiny": lambda chance: chance.uniform(-1, 1, (4, COUNT)) * 1e-160,
    "huge": lambda chance: chance.uniform(-1, 1, (4, COUNT)) * 1.7e308,
    "of every size": mixed,
}


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_same_bits(sample):
    chance = np.random.default_rng(1)
    start, end, first, last = (values := SAMPLES[sample](chance))[:, values[0] != values[1]]
    along = chance.choice([0, 0.5, 0.25, 1, *chance.random(4)], len(start))
    given = start * (1 - along) + end * along, start, end, first, last
    given = [
        column[(given[0] >= np.minimum(start, end)) & (given[0] <= np.maximum(start, end))]
        for column in given
    ]
    expected = np.array(list(map(interpolate, *(column.tolist() for column in given))))
    assert nearest.interpolated(*given).tobytes() == expected.tobytes()


def test_map_coordinates_seldom_need_the_exact_function(monkeypatch):
    calls = []
    monkeypatch.setattr(nearest, "interpolate", lambda *args: calls.append(1) or interpolate(*args))
    start, end, first, last = SAMPLES["metres"](np.random.default_rng(1))
    nearest.interpolated(np.full(COUNT, 5e6), start - 50.01, end, first, last)
    assert len(calls) < COUNT / 100
