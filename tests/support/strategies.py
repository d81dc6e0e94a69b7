"""Hypothesis strategies for shapes on a small lattice, where everything touches everything."""

import shapely
from hypothesis import strategies as st

from reference import polygonal

SIZE = 8
points = st.tuples(st.integers(0, SIZE), st.integers(0, SIZE))
spans = st.lists(st.integers(0, SIZE), min_size=2, max_size=2, unique=True).map(sorted)
windows = st.tuples(spans, spans).map(lambda s: (s[0][0], s[1][0], s[0][1], s[1][1]))
lines = st.lists(points, min_size=2, max_size=10).map(shapely.LineString)


def random_valid_polygon(random):
    """A shell, with whichever holes and further parts leave it valid. Most of them touch."""

    def ring(count):
        return [(random.randint(0, SIZE), random.randint(0, SIZE)) for _ in range(count)]

    shell = shapely.MultiPoint([*ring(12), (0, 0), (SIZE, 1), (1, SIZE)]).convex_hull
    if random.random() < 0.5:
        tries = (shapely.Polygon(ring(random.randint(3, 7))) for _ in range(40))
        shell = next((polygon for polygon in tries if polygon.is_valid), shell)
    shell, holes, others = shell.exterior.coords[:: random.choice([1, -1])], [], []
    for _ in range(random.choice([0, 10, 60])):
        triangle = ring(3)
        if shapely.Polygon(shell, [*holes, triangle]).is_valid:
            holes.append(triangle)
    for _ in range(random.choice([0, 0, 30])):
        part = shapely.Polygon(ring(3))
        if shapely.MultiPolygon([shapely.Polygon(shell, holes), *others, part]).is_valid:
            others.append(part)
    polygon = shapely.Polygon(shell, holes)
    return shapely.MultiPolygon([polygon, *others]) if others else polygon


valid_polygons = st.randoms(use_true_random=True).map(random_valid_polygon)

# Unions of lattice squares: rings that run along borders and touch at corners.
pixel_polygons = st.sets(points, min_size=1, max_size=60).map(
    lambda cells: polygonal(shapely.union_all([shapely.box(x, y, x + 1, y + 1) for x, y in cells]))
)

any_polygons = st.lists(st.lists(points, min_size=3, max_size=9), min_size=1, max_size=3).map(
    lambda rings: shapely.Polygon(rings[0], rings[1:])
)


def scaled(geometry, window, scale, offset=0.0):
    moved = shapely.transform(geometry, lambda xy: xy * scale + offset)
    return moved, tuple(value * scale + offset for value in window)
