"""Finds where a polygon's arcs need a joint, so that QGIS too finds the polygon valid.

QGIS judges an arc by chords of up to one degree. A vertex that lies between such a chord and the
arc, or on the arc, would be on the wrong side of it, unless the arc is divided there.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from ...classic.pacing import paced
from ...classic.vertex import Place
from .arcs import Arc, ArcVertex
from .boxes import Boxes, overlaps
from .shape import Array

# By the number of an arc, the points at which it must be divided.
Joints = dict[int, list[ArcVertex]]

# In radians, and a little more for rounding.
QGIS_STEP = math.radians(1.01)
# As a fraction of the radius, how far such a chord is from its arc.
_SAG = 1 - math.cos(QGIS_STEP / 2)


def joints_for(rings: list[Array], arcs: Mapping[int, tuple[Arc, Collection[ArcVertex]]]) -> Joints:
    """Return the joints by the arcs' numbers. Each arc comes with its own vertices in `rings`."""
    counts = Counter((x, y) for ring in rings for x, y in ring[:-1, :2].tolist())
    places, numbers = list(counts), list(arcs)
    boxes = Boxes.of_windows([arc.box.widened(arc.slack) for arc, _ in arcs.values()])
    own: dict[int, dict[Place, ArcVertex]] = {
        number: {vertex.place: vertex for vertex in vertices}
        for number, (_, vertices) in arcs.items()
    }
    joints: Joints = {}
    for points, found in overlaps(Boxes.of_points(np.array(places, float)), boxes):
        for point, index in zip(paced(points.tolist()), found.tolist()):
            place, number = places[point], numbers[index]
            arc, joint = arcs[number][0], own[number].get(place)
            if joint is None:
                joint = arc.above(place, _SAG * arc.radius)
            elif counts[place] == 1:  # Nothing else touches the arc here.
                continue
            if joint:
                joints.setdefault(number, []).append(joint)
    return joints
