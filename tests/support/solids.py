"""Houses and terrain as city models have them, and their area in space."""

import math
import random

import numpy as np
import shapely


def area_in_space(geometry):
    def of(ring):
        points = np.array(ring.coords) - ring.coords[0]
        return np.linalg.norm(np.cross(points[:-1], points[1:]).sum(axis=0)) / 2

    faces = (face for face in shapely.get_parts(geometry) if not face.is_empty)
    return sum(of(face.exterior) - sum(map(of, face.interiors)) for face in faces)


def front(length, height):
    """Return a gable wall with a door and two windows, as distances along it and heights."""
    door = [(1, 0), (1, 2.1), (2, 2.1), (2, 0)]
    outline = [(0, 0), *door, (length, 0), (length, height), (length / 2, height + 3), (0, height)]
    windows = [shapely.box(x, 1, x + 1.2, 2.4).exterior.coords for x in (2.6, 4.4)]
    return shapely.Polygon(outline, windows)


def stood_up(wall, start, bearing, lean=0.0):
    """Return a wall that starts at a point, and leans sideways by `lean` radians from upright."""
    way = complex(math.cos(bearing), math.sin(bearing))

    def placed(along, up):
        place = start + way * complex(along, up * math.sin(lean))
        return place.real, place.imag, up * math.cos(lean)

    shell, *holes = ([placed(*point) for point in ring.coords] for ring in shapely.get_rings(wall))
    return shapely.Polygon(shell, holes)


def house(seed, origin, decimals):
    """Return the faces of a house of any size and bearing near a point, rounded."""
    chance = random.Random(seed)
    width, depth, height = chance.uniform(6, 12), chance.uniform(6, 15), chance.uniform(3, 9)
    bearing = chance.choice([chance.uniform(0, math.tau), chance.uniform(-2e-3, 2e-3)])
    start = origin + complex(chance.uniform(-3, 3), chance.choice([0, chance.uniform(-3, 3)]))
    way = complex(math.cos(bearing), math.sin(bearing))

    def face(*points):
        places = [(start + way * complex(x, y), z) for x, y, z in points]
        return shapely.Polygon([(place.real, place.imag, z) for place, z in places])

    ridge = (width / 2, 0, height + 3), (width / 2, depth, height + 3)
    faces = [
        face((0, 0, 0), (0, depth, 0), (width, depth, 0), (width, 0, 0)),
        *(stood_up(front(width, height), start + way * 1j * y, bearing) for y in (0, depth)),
        *(face((x, 0, 0), (x, depth, 0), (x, depth, height), (x, 0, height)) for x in (0, width)),
        *(face(*ridge, (x, depth, height), (x, 0, height)) for x in (0, width)),
    ]
    return [rounded(own, decimals) for own in faces]


def rounded(geometry, decimals):
    return shapely.transform(geometry, lambda points: points.round(decimals), include_z=True)


def pyramid(x, y):
    """Return four triangles on a square of 100, which meet at a height of 80."""
    base = [(x, y, 0), (x + 100, y, 0), (x + 100, y + 100, 0), (x, y + 100, 0), (x, y, 0)]
    return shapely.MultiPolygon(
        [shapely.Polygon([a, b, (x + 50, y + 50, 80)]) for a, b in zip(base, base[1:])]
    )
