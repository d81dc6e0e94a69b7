"""Finds the vertices of polygons that lie on an edge, or within rounding error of one.

Two things can go wrong at a touch. Rounding a cut point swings its edge, which may then pass on
the wrong side of a vertex. And once two rings meet the border, a touch between rings can be all
that joins two pieces.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .boxes import Boxes, overlaps, overlaps_across
from .paths import Paths
from .ranges import changes, expanded, joined
from .shape import Indices

# Rounding moves an edge by less than this fraction of its coordinates, with room to spare.
_NEAR = 16 * math.ulp(1.0)


def touching(
    rings: Paths, crossing: Indices, part_of: Indices, shape_of: Indices
) -> tuple[Indices, Indices]:
    """Return the edges, and the vertices that touch them, where that matters to a clip.

    `crossing` are the edges that meet a border. The other two give each ring's part and shape.
    """
    every_span = np.arange(len(rings.spans.path))
    edges, vertices = joined(list(_beside(rings, crossing, every_span, shape_of)))

    cut_rings = rings.path_of(crossing)
    cut_parts = part_of[cut_rings[changes(cut_rings)]]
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
    crowded = _crowded_spans(rings, (is_cut_twice | as_one)[rings.spans.path].nonzero()[0], groups)
    between_rings = _beside(rings, rings.spans.edges(crowded), crowded, groups, other_rings=True)
    return joined([(edges, vertices), *between_rings])


def _crowded_spans(rings: Paths, spans: Indices, groups: Indices) -> Indices:
    """Return those spans whose box meets one of another ring in their group."""
    ring, is_crowded = rings.spans.path[spans], np.zeros(len(spans), bool)
    for i, j in overlaps_across(rings.spans.boxes.take(spans), ring, groups[ring]):
        is_crowded[i] = is_crowded[j] = True
    return spans[is_crowded]


def _beside(
    rings: Paths, edges: Indices, spans: Indices, groups: Indices, other_rings: bool = False
) -> Iterator[tuple[Indices, Indices]]:
    """Yield edges with the vertices, in these spans and in their own group, that touch them."""
    firsts, lasts, ring_of_span, span_boxes = rings.spans
    ring, boxes = rings.path_of(edges), Boxes.of_edges(rings.rows, edges)
    own, theirs = groups[ring], groups[ring_of_span[spans]]
    for i, j in overlaps(boxes.labelled(own, own), span_boxes.take(spans).labelled(theirs, theirs)):
        j = spans[j]
        if other_rings:
            differ = ring[i] != ring_of_span[j]
            i, j = i[differ], j[differ]
        counts = lasts[j] + 1 - firsts[j]
        i, vertices = i.repeat(counts), expanded(firsts[j], counts)
        for coordinates, low, high in zip((rings.x, rings.y), *boxes):
            at = coordinates[vertices]
            within = ((low[i] <= at) & (at <= high[i])).nonzero()[0]
            i, vertices = i[within], vertices[within]

        # A ring's first and last vertices are one point.
        ahead, lap = vertices - edges[i], (rings.lasts - rings.firsts)[ring[i]]
        is_same_ring = (rings.firsts[ring[i]] <= vertices) & (vertices <= rings.lasts[ring[i]])
        is_own_end = is_same_ring & (ahead % np.maximum(lap, 1) <= 1)
        yield _near(rings, edges[i[~is_own_end]], vertices[~is_own_end])


def _near(rings: Paths, edges: Indices, vertices: Indices) -> tuple[Indices, Indices]:
    (x0, y0), (x1, y1), (x, y) = (rings.xy(at).T for at in (edges, edges + 1, vertices))
    with np.errstate(all="ignore"):
        run, rise = x1 - x0, y1 - y0
        slack = abs(run) * np.maximum(abs(y0), abs(y1)) + abs(rise) * np.maximum(abs(x0), abs(x1))
        is_clear = abs(run * (y - y0) - rise * (x - x0)) > _NEAR * slack
    return edges[~is_clear], vertices[~is_clear]
