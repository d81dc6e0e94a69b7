"""Seeded circles, rings and polygons with arcs, and windows to cut them by."""

import math

import shapely

import curves

# Whole numbers give exact tangents and corners, and the others nearly so.
PLACES = [(1, 0), (0.1, 0), (1, 5_500_000), (0.3, 500_000.7)]


def circle(x, y, radius, chance):
    """As one arc or several, starting at a point that has whole coordinates where it can."""
    rim = [(1, 0), (0.6, 0.8), (0, 1), (-0.8, 0.6), (-1, 0), (-0.6, -0.8), (0, -1), (0.8, -0.6)]
    first = chance.randrange(8)
    rim = [
        (x + round(radius * a, 9), y + round(radius * b, 9))
        for a, b in rim[first:] + rim[: first + 1]
    ]
    step = chance.choice([1, 2, 4])
    rim = rim[:: step * chance.choice([1, -1])]
    return [rim[n : n + 3] for n in range(0, len(rim) - 1, 2)]


def moved(path, scale, offset):
    return [[(x * scale + offset, y * scale + offset) for x, y in edge] for edge in path]


def some_window(chance, scale, offset):
    (left, right), (bottom, top) = (sorted(chance.sample(range(-1, 14), 2)) for _ in "xy")
    return tuple(side * scale + offset for side in (left, bottom, right, top))


def some_ring(chance):
    """Corners with whole coordinates, and arcs between them that bulge either way."""
    corners = {(chance.randint(0, 12), chance.randint(0, 12)) for _ in range(chance.randint(3, 7))}
    corners = sorted(corners, key=lambda c: math.atan2(c[1] - 6.1, c[0] - 6.2))[
        :: chance.choice([1, -1])
    ]
    ring = []
    for a, b in zip(corners, corners[1:] + corners[:1]):
        bulge = chance.choice([0, 0, 1, -1]) * chance.choice([0.002, 0.125, 0.5, 0.75])
        middle = (
            (a[0] + b[0]) / 2 + bulge * (b[1] - a[1]),
            (a[1] + b[1]) / 2 - bulge * (b[0] - a[0]),
        )
        ring.append([a, middle, b] if bulge and a != b else [a, b])
    return ring


def some_polygon(chance):
    """A valid one, with small round holes wherever they fit."""
    while True:
        rings = [some_ring(chance)]
        if len(rings[0]) > 2 and (shape := curves.fine_polygon(curves.polygon(*rings))).is_valid:
            break
    for _ in range(12):
        x, y, radius = (
            chance.randint(0, 24) / 2,
            chance.randint(0, 24) / 2,
            chance.choice([0.125, 1]),
        )
        if shape.contains(hole := shapely.Point(x, y).buffer(radius + 0.01)):
            rings.append(circle(x, y, radius, chance))
            shape -= hole
    return rings
