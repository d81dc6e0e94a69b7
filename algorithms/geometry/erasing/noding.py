"""Puts points that lie on a shape's edges, within rounding error, into those edges."""

from __future__ import annotations

import numpy as np

from ..shapes.boxes import Boxes, overlaps
from ..shapes.flat import FlatShape
from ..shapes.ranges import joined, up_to
from ..shapes.shape import Array, Part, Shape

# As a fraction of the coordinates. A curved cut was rounded at each division of its edge.
_NEAR = 1e-14


def with_vertices_on_edges(shape: Shape, rows: Array) -> list[Part]:
    flat = FlatShape(shape)
    own, places = (xy[:, 0] + 1j * xy[:, 1] for xy in (flat.rows, rows))
    is_new = ~np.isin(places, own)
    rows, places, slack = rows[is_new], places[is_new], _NEAR * max(map(abs, flat.box))
    edges = np.delete(up_to(len(own)), flat.lasts)
    lows, highs = Boxes.of_edges(flat.rows, edges)
    point, edge = joined(list(overlaps(Boxes.of_points(rows), Boxes(lows - slack, highs + slack))))
    starts, steps = own[edges[edge]], np.diff(own)[edges[edge]]
    with np.errstate(all="ignore"):
        along = (places[point] - starts) / steps
        is_on = (abs(along.imag * abs(steps)) <= slack) & (along.real > 0) & (along.real < 1)
    after, point = edges[edge[is_on]], point[is_on]
    order = np.lexsort((along.real[is_on], after))
    after, point = after[order], point[order]
    noded = np.insert(flat.rows, after + 1, rows[point], axis=0)
    paths = np.split(noded, (flat.firsts + after.searchsorted(flat.firsts))[1:])
    return [paths[first:stop] for first, stop in zip(flat.first_path, flat.first_path[1:])]
