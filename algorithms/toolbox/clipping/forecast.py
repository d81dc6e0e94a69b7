"""Guesses how many pieces some geometries will give, without cutting them."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsGeometry

from ...classic.window import X
from ...geometry.placements.straight import Placement
from ...geometry.shapes.boxes import Boxes
from ...qgis_geometry.boxes import plain_boxes


def expected_pieces(geometries: list[QgsGeometry], placement: Placement) -> float:
    """Estimate the number of pieces.

    Of the tiles in its box, a geometry gets those that it fills and those along its edges.
    """
    geometries = [geometry for geometry in geometries if not geometry.isEmpty()]
    boxes = plain_boxes(geometries)
    is_known = ~np.isnan(boxes.lows[X])
    boxes = boxes.take(is_known.nonzero()[0])
    in_boxes = placement.tiles_met(boxes) if boxes.size else 0
    if not in_boxes:
        return 0

    bodies = [geometry.constGet() for geometry, known in zip(geometries, is_known) if known]
    area = np.nansum([body.area() for body in bodies])
    length = np.nansum([body.length() + body.perimeter() / 2 for body in bodies])
    parts = sum(body.partCount() for body in bodies)
    reach = Boxes.of_windows([placement.reach])
    tile_area = _area(Boxes(*(bounds.clip(*reach) for bounds in boxes))) / in_boxes
    if not tile_area:  # Lines along an axis, whose boxes are all that they meet.
        return in_boxes
    filled = in_boxes * area / _area(boxes)
    # How many tiles overlap at one place. The very middle of a box would often be on a border.
    places = boxes.lows + 0.437 * (boxes.highs - boxes.lows)
    depth = max(placement.tiles_met(Boxes(places, places)) / boxes.size, 1)
    return float(min(in_boxes, depth * parts + filled + length * math.sqrt(depth / tile_area)))


def _area(boxes: Boxes) -> float:
    return float((boxes.highs - boxes.lows).prod(axis=0).sum())
