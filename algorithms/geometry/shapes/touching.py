"""Finds the vertices of polygons that lie on an edge, or within rounding error of one.

Two things can go wrong at a touch. Rounding a cut point swings its edge, which may then pass on
the wrong side of a vertex. And once two rings meet the border, a touch between rings can be all
that joins two pieces.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...classic.pacing import checkpoint
from .boxes import Boxes, overlaps, overlaps_across
from .paths import Paths, Spans
from .ranges import changes, expanded, joined, offsets, owners
from .shape import Indices

# Rounding moves an edge by less than this fraction of its coordinates, with room to spare.
_NEAR = 16 * math.ulp(1.0)

# Each pair of spans becomes many pairs of an edge and a vertex.
_AT_ONCE = 2048


def touching(
    rings: Paths, crossing: Indices, part_of: Indices, shape_of: Indices
) -> tuple[Indices, Indices]:
    """Return the edges, and the vertices that touch them, where that matters to a clip.

    `crossing` are the edges that meet a border. The other two give each ring's part and shape.
    """
    if rings.are_short and not _touch_anywhere(rings):
        return crossing[:0], crossing[:0]
    spans, boxes = rings.spans, Boxes.of_edges(rings.rows, crossing)
    cut = Spans(crossing, crossing + 1, rings.path_of(crossing), boxes)
    own, theirs = shape_of[cut.path], shape_of[spans.path]
    nearby = overlaps(cut.boxes.labelled(own, own), spans.boxes.labelled(theirs, theirs))
    edges, vertices = joined(
        [_beside(rings, cut.take(i), spans.take(j)) for i, j in _sliced(nearby)]
    )

    cut_parts = part_of[cut.path[changes(cut.path)]]
    is_cut_twice = np.bincount(cut_parts, minlength=part_of[-1] + 1)[part_of] > 1
    of_edges, of_vertices = rings.path_of(edges), rings.path_of(vertices)
    has_touching_parts = np.zeros(shape_of[-1] + 1, bool)
    has_touching_parts[shape_of[of_edges[part_of[of_edges] != part_of[of_vertices]]]] = True
    as_one = has_touching_parts[shape_of]
    if not (is_cut_twice.any() or as_one.any()):
        return edges, vertices

    # A group of rings that may touch each other is named by its last.
    last_of_shape, last_of_part = (of.searchsorted(of, "right") - 1 for of in (shape_of, part_of))
    groups = np.where(as_one, last_of_shape, last_of_part)
    spans = spans.take((is_cut_twice | as_one)[spans.path].nonzero()[0])
    found = [(edges, vertices)]
    for i, j in _sliced(overlaps_across(spans.boxes, spans.path, groups[spans.path])):
        one, other = spans.take(i), spans.take(j)
        found += _beside(rings, one, other), _beside(rings, other, one)
    return joined(found)


def _touch_anywhere(rings: Paths) -> bool:
    """Return whether any vertex touches an edge other than its own, by trying every pair."""
    places, (lows, highs) = rings.rows[:, :2, None], Boxes.of_edges(rings.rows, rings.edges)
    vertices, which = np.nonzero(((lows <= places) & (places <= highs)).all(axis=1))
    edges = rings.edges[which]
    touched, _ = _touches(rings, edges, rings.path_of(edges), vertices, rings.path_of(vertices))
    return len(touched) > 0


def _sliced(batches: Iterator[tuple[Indices, Indices]]) -> Iterator[tuple[Indices, Indices]]:
    for i, j in batches:
        for first in range(0, len(i), _AT_ONCE):
            checkpoint()
            yield i[first : first + _AT_ONCE], j[first : first + _AT_ONCE]


def _beside(rings: Paths, own: Spans, others: Spans) -> tuple[Indices, Indices]:
    """Return pairs of an edge in `own` and a vertex that touches it in the matching other span."""
    counts = others.lasts + 1 - others.firsts
    pair, vertices = _within(rings, own.boxes, owners(counts), expanded(others.firsts, counts))
    if (own.lasts - own.firsts > 1).any():
        # Each vertex that is left meets each edge that reaches into its span's box.
        found = np.bincount(pair, minlength=len(counts))
        counts = (own.lasts - own.firsts) * (found > 0)
        edges, pair = expanded(own.firsts, counts), owners(counts)
        boxes = Boxes.of_edges(rings.rows, edges)
        counts = found[pair] * boxes.meet(others.boxes.take(pair))
        which, vertices = _within(
            rings, boxes, owners(counts), vertices[expanded(offsets(found)[pair], counts)]
        )
        edges, pair = edges[which], pair[which]
    else:
        edges = own.firsts[pair]
    return _touches(rings, edges, own.path[pair], vertices, others.path[pair])


def _touches(
    rings: Paths, edges: Indices, ring: Indices, vertices: Indices, vertex_ring: Indices
) -> tuple[Indices, Indices]:
    """Keep the pairs of an edge and a vertex that touches it, but is not one of its own ends."""
    # A ring's first and last vertices are one point.
    ring_sizes = np.maximum(rings.lasts[ring] - rings.firsts[ring], 1)
    is_other = (vertex_ring != ring) | ((vertices - edges) % ring_sizes > 1)
    return _near(rings, edges[is_other], vertices[is_other])


def _within(rings: Paths, boxes: Boxes, box: Indices, vertices: Indices) -> tuple[Indices, Indices]:
    """Keep the pairs of a box and a vertex in it."""
    for coordinates, low, high in zip((rings.x, rings.y), *boxes):
        at = coordinates[vertices]
        kept = ((low[box] <= at) & (at <= high[box])).nonzero()[0]
        box, vertices = box[kept], vertices[kept]
    return box, vertices


def _near(rings: Paths, edges: Indices, vertices: Indices) -> tuple[Indices, Indices]:
    if not len(edges):
        return edges, vertices
    (x0, y0), (x1, y1), (x, y) = (rings.xy(at).T for at in (edges, edges + 1, vertices))
    with np.errstate(all="ignore"):
        run, rise = x1 - x0, y1 - y0
        slack = abs(run) * np.maximum(abs(y0), abs(y1)) + abs(rise) * np.maximum(abs(x0), abs(x1))
        is_clear = abs(run * (y - y0) - rise * (x - x0)) > _NEAR * slack
    return edges[~is_clear], vertices[~is_clear]
