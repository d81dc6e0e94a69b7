"""Finds where a window in another CRS lies in the layer's."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ....classic.window import Window
from ....geometry.curved.projector import Landmark
from ....geometry.placements.curved import SAMPLES, Footprint, lattice
from ....geometry.shapes.shape import Array
from .projection import SLOPPY, Projection

_FAR = 1e30

# In metres. Under a larger window, an area of nonsense can lie between two samples.
_CONTINENT = 8e6
# Covers can be far larger, as where a polar projection takes in the other pole.
_EQUATOR = 4e7


def footprint(projection: Projection, window: Window, layer_extent: Window) -> Footprint | None:
    """Return where a window lies in the layer's CRS, or None if no point of it transforms."""
    samples = lattice(window)
    places = all_places = projection.back_if_on_map(samples)
    spacings, is_on_map = _spacings(places), not np.isnan(places).any()
    has_extent = 0 <= layer_extent.size < _FAR
    if not (is_on_map and projection.world) and has_extent:
        # The window may be larger than the layer's CRS can hold, so look from the layer as well.
        own = lattice(layer_extent)
        projected = projection.forward_if_true(own, layer_extent.size / SAMPLES + SLOPPY)
        within = ((projected >= window[:2]) & (projected <= window[2:])).all(axis=1)
        if within.any() and not is_on_map:
            spacings = np.concatenate([spacings, _spacings(own)])
        all_places = np.concatenate([places, own[within]])
        samples = np.concatenate([samples, projected[within]])
    known = ~np.isnan(all_places[:, 0])
    if not known.any():
        return None

    # Off the lattice, so that it is on no border of round numbers, no pole and no seam.
    centre = np.reshape(window, (2, 2)).T @ (1 / math.sqrt(3.9), 1 - 1 / math.sqrt(3.9))
    landmark = Landmark(projection.back_if_on_map(centre[None])[0], centre)
    if np.isnan(landmark.own[0]):
        nearest = np.where(known, np.hypot(*(samples - centre).T), np.inf).argmin()
        landmark = Landmark(all_places[nearest], samples[nearest])

    has_pole = any(projection.poles_in(window.widened(window.size / SAMPLES)))
    covers = _covers(all_places[known], spacings, has_pole)
    if not is_on_map and has_extent:  # The part that is on the map may slip between samples.
        covers = [Window.around([*covers, layer_extent.widened(layer_extent.size / SAMPLES)])]
    if world := projection.world:
        overhangs = not world.widened(SLOPPY).contains(layer_extent)
        covers = [cover.within(world.widened(0 if overhangs else 1)) for cover in covers]
    core, reach = None, Window.around(covers)
    if is_on_map and len(covers) == 1:
        core = _core(places, landmark.own)
        reach = reach if has_pole else reach.within(_reach(projection, places))

    size = min(max(cover.size for cover in covers), _EQUATOR)
    careful = partial(projection.forward_if_true, tolerance=size / 100)
    probes = np.concatenate([lattice(cover.within(world or cover)) for cover in covers])
    is_safe = window.size < _CONTINENT and not np.isnan(careful(probes)).any()
    forward = projection.forward if is_safe else careful
    back = projection.back if is_on_map else projection.back_if_on_map
    return Footprint(covers, reach, landmark, core, forward, back, not is_safe, size)


def _spacings(points: Array) -> Array:
    """Return the distances in x and y between neighbours in a lattice of points."""
    grid = points.reshape(SAMPLES, SAMPLES, 2)
    spacings = abs(np.concatenate([np.diff(grid, axis=axis).reshape(-1, 2) for axis in (0, 1)]))
    return spacings[~np.isnan(spacings[:, 0])]


def _reach(projection: Projection, places: Array) -> Window:
    """Return a close box round a window that is all on the map, from its lattice of samples.

    Between two samples, a smooth curve leaves its chord by an eighth of their second difference.
    """
    grid = places.reshape(SAMPLES, SAMPLES, 2)
    bends = np.maximum(*(abs(np.diff(grid, 2, axis=axis)).max(axis=(0, 1)) for axis in (0, 1)))
    # A change of datum does not reverse exactly.
    drift = abs(projection.back(projection.forward(places)) - places).max(axis=0)
    margin = bends + 2 * np.nan_to_num(drift, nan=_FAR) + _spacings(places).max(axis=0) / 50
    return Window(*(places.min(axis=0) - margin).tolist(), *(places.max(axis=0) + margin).tolist())


def _covers(places: Array, spacings: Array, has_pole: bool) -> list[Window]:
    """Return one or two boxes round sampled points, with a margin for what lies between them."""
    places = places[places[:, 0].argsort()]
    width = places[-1, 0] - places[0, 0]
    spaces = np.diff(places[:, 0], prepend=places[0, 0])
    widest = int(spaces.argmax())
    # Neighbours at opposite ends have the edge of the world between them.
    ordinary = spacings[spacings[:, 0] < width / 2]
    is_divided = 0 < len(ordinary) < len(spacings) and 4 * ordinary[:, 0].max() < spaces[widest]
    groups = [places]
    if is_divided and not has_pole:
        groups, spacings = np.split(places, [widest]), ordinary
    margin = 1.5 * spacings.max(axis=0) if len(spacings) else np.full(2, _FAR)
    if has_pole:  # Any longitude may pass between two neighbours there.
        margin[0] *= 4
    return [
        Window(*(group.min(axis=0) - margin).tolist(), *(group.max(axis=0) + margin).tolist())
        for group in groups
    ]


def _core(places: Array, centre: Array) -> Window | None:
    """Return a box within the transformed window, grown from `centre` to its sides, or None."""
    grid = places.reshape(SAMPLES, SAMPLES, 2) - centre
    room = np.full(4, np.inf)
    for side in grid[0], grid[-1], grid[:, 0], grid[:, -1]:
        bulge = abs(np.diff(side, 2, axis=0)).max(axis=0)
        clearances = np.concatenate([-side.max(axis=0) - bulge, side.min(axis=0) - bulge])
        facing = clearances.argmax()
        room[facing] = min(room[facing], 0.999 * clearances[facing])
    if not ((room > 0) & (room < np.inf)).all():
        return None
    return Window(*(centre - room[:2]).tolist(), *(centre + room[2:]).tolist())
