"""WKB with arcs, written, read and measured without any of RectClip's code.

A path is a list of edges. An edge is two points if it is straight, and three if it is an arc.
"""

import math
import struct
from fractions import Fraction

import numpy as np
import shapely


def _opening(code, count, width):
    return struct.pack("<BII", 1, code + (0, 1000, 3000)[width - 2], count)


def line(path):
    width = len(path[0][0])
    edges = (
        _opening(8 if len(e) == 3 else 2, len(e), width) + np.array(e, "<f8").tobytes()
        for e in path
    )
    return _opening(9, len(path), width) + b"".join(edges)


def polygon(*rings):
    return _opening(10, len(rings), len(rings[0][0][0])) + b"".join(map(line, rings))


def parts_of(blob):
    """Each part as a list of paths."""
    offset = 0

    def geometry():
        nonlocal offset
        code, count = struct.unpack_from("<xII", blob, offset)
        offset += 9
        width = 2 + (code // 1000 + 1) // 2

        def path(count, step):
            nonlocal offset
            rows = np.frombuffer(blob, "<f8", count * width, offset).reshape(count, width).tolist()
            offset += 8 * width * count
            return [list(map(tuple, rows[n : n + step + 1])) for n in range(0, count - 1, step)]

        def ring():
            nonlocal offset
            offset += 4
            return path(*struct.unpack_from("<I", blob, offset - 4), 1)

        code %= 1000
        if code in (2, 8):
            return [[path(count, 1 + (code == 8))]] if count else []
        if code == 3:
            return [[ring() for _ in range(count)]] if count else []
        members = [part for _ in range(count) for part in geometry()]
        if code == 9:
            return [[[edge for (own,) in members for edge in own]]]
        return [[own for (own,) in members]] if code == 10 else members

    return geometry()


def edges_of(blob):
    return [edge for part in parts_of(blob) for path in part for edge in path]


def circle_of(arc):
    """The exact centre and squared radius."""
    (ax, ay), (bx, by), (cx, cy) = ((Fraction(p[0]), Fraction(p[1])) for p in arc)
    if (ax, ay) == (cx, cy):
        x, y = (ax + bx) / 2, (ay + by) / 2
    else:
        a, b, c = ax * ax + ay * ay, bx * bx + by * by, cx * cx + cy * cy
        d = 2 * (ax * (by - cy) + bx * (cy - ay) + cx * (ay - by))
        x = (a * (by - cy) + b * (cy - ay) + c * (ay - by)) / d
        y = (a * (cx - bx) + b * (ax - cx) + c * (bx - ax)) / d
    return x, y, (ax - x) ** 2 + (ay - y) ** 2


def distance(arc, point):
    """From an arc's circle."""
    x, y, squared = circle_of(arc)
    own = (Fraction(point[0]) - x) ** 2 + (Fraction(point[1]) - y) ** 2
    return abs(float(own - squared)) / (math.sqrt(own) + math.sqrt(squared))


def _angles(arc):
    """The radius, the angle of the start, and the signed angle from there to the end."""
    x, y, squared = circle_of(arc)
    a, b, c = (math.atan2(Fraction(p[1]) - y, Fraction(p[0]) - x) for p in arc)
    sweep = (c - a) % math.tau or math.tau
    return math.sqrt(squared), a, sweep if (b - a) % math.tau < sweep else sweep - math.tau


def length(blob):
    def of(edge):
        if len(edge) == 2:
            return math.dist(edge[0][:2], edge[1][:2])
        radius, _, sweep = _angles(edge)
        return radius * abs(sweep)

    return sum(map(of, edges_of(blob)))


def signed_area(ring):
    x0, y0, total = *ring[0][0][:2], 0
    for edge in ring:
        (ax, ay), (bx, by) = edge[0][:2], edge[-1][:2]
        total += ((ax - x0) * (by - y0) - (ay - y0) * (bx - x0)) / 2
        if len(edge) == 3:
            radius, _, sweep = _angles(edge)
            total += radius**2 * (sweep - math.sin(sweep)) / 2
    return total


def area(blob):
    rings = ((n, ring) for part in parts_of(blob) for n, ring in enumerate(part))
    return sum((-1 if is_hole else 1) * abs(signed_area(ring)) for is_hole, ring in rings)


def points_along(path, count=400):
    points = [path[0][0][:2]]
    for edge in path:
        if len(edge) == 3:
            (x, y, _), (radius, first, sweep) = circle_of(edge), _angles(edge)
            angles = first + sweep * np.arange(1, count) / count
            points += zip(float(x) + radius * np.cos(angles), float(y) + radius * np.sin(angles))
        points.append(edge[-1][:2])
    return points


def fine_polygon(blob):
    rings = (list(map(points_along, part)) for part in parts_of(blob))
    return shapely.MultiPolygon([shapely.Polygon(shell, holes) for shell, *holes in rings])
