"""Shapes at the edges of many CRSs' worlds, and a judge that transforms one point at a time."""

import functools

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsProject,
)

WORLD = (-180, -90, 180, 90)
MERCATOR = (-180, -85, 180, 85)

# Each CRS with the longitudes and latitudes that a layer in it may hold.
DOMAINS = {
    "EPSG:4326": WORLD,
    "EPSG:3857": MERCATOR,
    "EPSG:3395": MERCATOR,
    "EPSG:4087": WORLD,
    "EPSG:6933": WORLD,
    "EPSG:8857": WORLD,
    "ESRI:54030": WORLD,
    "ESRI:54009": WORLD,
    "EPSG:3832": (-29.999, -80, 329.999, 80),
    "EPSG:3413": (-180, 20, 180, 90),
    "EPSG:3031": (-180, -90, 180, -20),
    "EPSG:3035": (-40, 20, 70, 85),
    "EPSG:32660": (165, -10, 190, 80),
    "EPSG:32633": (0, 0, 30, 80),
}
CYLINDRICAL = [f"EPSG:{code}" for code in (4326, 3857, 3395, 4087, 6933, 3832)]


@functools.cache
def _transform(source, target):
    systems = map(QgsCoordinateReferenceSystem, (source, target))
    return QgsCoordinateTransform(*systems, QgsProject.instance())


def moved_points(points, source, target):
    """NaN for those that cannot be transformed."""
    transform, moved = _transform(source, target).transform, np.full((len(points), 2), np.nan)
    for number, (x, y) in enumerate(np.asarray(points, float).tolist()):
        try:
            place = transform(x, y)
            moved[number] = place.x(), place.y()
        except QgsCsException:
            continue
    return np.where(np.isfinite(moved), moved, np.nan)


def moved(shape, source, target):
    return shapely.transform(shape, lambda xy: moved_points(xy, source, target))


def projected_box(box, crs, step=2):
    """A box in degrees. Round a pole it becomes a disc or a ring, with no slit."""
    west, south, east, north = box
    if crs in ("EPSG:3413", "EPSG:3031") and east - west == 360:
        circles = [[(x, y) for x in range(-180, 180, 2)] for y in (south, north) if abs(y) < 90]
        discs = [moved(shapely.Polygon(circle), "EPSG:4326", crs) for circle in circles]
        return functools.reduce(shapely.symmetric_difference, discs)
    shape = moved(shapely.box(*box).segmentize(step), "EPSG:4326", crs)
    return shape if shape.is_valid else shape.buffer(0)


def edge_boxes(crs, chance):
    """Boxes in degrees that end on each side of a CRS's domain, and some that lie anywhere."""
    west, south, east, north = DOMAINS[crs]
    for _ in range(2):
        a, b = np.sort(chance.uniform(west + 1, east - 3, 2)) + np.array([0, 2])
        c, d = np.sort(chance.uniform(south + 1, north - 3, 2)) + np.array([0, 2])
        yield from [(west, c, a, d), (b, c, east, d), (a, d, b, north), (a, south, b, c)]
    yield from [(west, d, east, north), (west, south, east, c), (west, c, east, d), (a, c, b, d)]


def long_edged(crs, chance):
    """Polygons of a few vertices, with edges that are straight in the CRS itself."""
    domain = DOMAINS[crs]
    for _ in range(3):
        corners = moved_points(chance.uniform(domain[:2], domain[2:], (4, 2)), "EPSG:4326", crs)
        yield shapely.multipoints(corners).convex_hull


def windows(crs, near, chance):
    """Small and large ones round places that both domains hold, and one past all the world."""
    west, south, east, north = DOMAINS[crs]
    south, north = max(south, near[1]), min(north, near[3])
    unit = 1 if crs == "EPSG:4326" else 111_000
    for size in 8, 30, 70, 150:
        x = chance.choice([chance.uniform(west, east), west, east, near[0], near[2]])
        y = chance.choice([chance.uniform(*sorted((south, north))), south, north])
        (centre,) = moved_points([(np.clip(x, west, east), y)], "EPSG:4326", crs)
        if south < north and np.isfinite(centre).all():
            reach = size * unit * chance.uniform(0.2, 1, 4)
            yield tuple(np.concatenate([centre - reach[:2], centre + reach[2:]]).tolist())
    if crs == "EPSG:4326":
        yield from [(0, -90, 180, 90), (-180, -90, 180, 80), (-180, -70, 180, 90)]
    yield WORLD if crs == "EPSG:4326" else (-2.2e7, -2.2e7, 2.2e7, 2.2e7)


def samples(shape, chance, count=150):
    """Points in a polygon: some anywhere, and some close to its outline."""
    west, south, east, north = shape.bounds
    size = max(east - west, north - south)
    rim = shapely.line_interpolate_point(shape.boundary, chance.random(count), normalized=True)
    near = shapely.get_coordinates(rim) + chance.normal(0, size / 500, (count, 2))
    points = np.concatenate([near, chance.uniform((west, south), (east, north), (count, 2))])
    return points[shapely.contains_xy(shape, *points.T)]


def projected(points, crs, window_crs):
    """The points in a window's CRS, with NaN for those that do not come back from there."""
    there = moved_points(points, crs, window_crs)
    metre = 1e-5 if crs == "EPSG:4326" else 1
    there[~(np.hypot(*(moved_points(there, window_crs, crs) - points).T) < metre)] = np.nan
    return there


def depth(points, window, period=None):
    """How far inside a window each point is, as a fraction of its size. Outside, negative."""
    if period:
        turns = np.round((points[:, 0] - (window[0] + window[2]) / 2) / period)
        points = points - np.outer(turns, (period, 0))
    size = max(window[2] - window[0], window[3] - window[1])
    return np.minimum(points - window[:2], window[2:] - points).min(axis=1) / size


def period(crs, window_crs, window):
    """Longitudes go round, and so does any window that is a rectangle in both CRSs."""
    if window_crs == "EPSG:4326":
        return 360
    is_on_map = np.isfinite(moved_points([window[:2], window[2:]], window_crs, crs)).all()
    if crs in CYLINDRICAL and window_crs in CYLINDRICAL and is_on_map:
        return 360 * np.diff(moved_points([(0, 0), (1, 0)], "EPSG:4326", window_crs)[:, 0]).item()
    return None
