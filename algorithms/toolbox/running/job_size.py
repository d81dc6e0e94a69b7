"""Estimates a split's size before it starts: warns of a vast one, and refuses an absurd one."""

from __future__ import annotations

import math
from itertools import islice

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ...geometry.shapes.boxes import Boxes
from ...geometry.tiles.grid import MAX_CELLS
from ..clipping.forecast import expected_pieces
from ..clipping.layer_clipper import ClipSetup
from ..common.text import tr
from ..inputs.layers.chunks import MOST_FEATURES

# A job is vast if it makes so many pieces, and so many of each feature.
_VAST, _FOR_EACH = 1_000_000, 10
# In features: a sample, and how many are searched for a few that are vast by themselves.
_SAMPLE, _SEARCHED = 128, 20_000


def check_size(setup: ClipSetup, hint: str, feedback: QgsProcessingFeedback) -> None:
    """Warn of a vast job, or refuse it. `hint` says how to make it smaller."""
    tiles = _tiles_over_the_layer(setup)
    if tiles > MAX_CELLS:
        _refuse_too_many(setup, hint)
    features, pieces = _forecast(setup, tiles)
    if pieces >= max(_VAST, _FOR_EACH * features):
        message = tr(
            "This will cut {:,} feature(s) into about {:,.0f} pieces, which takes a long time and "
            "much memory or disk space. If that is not what you meant, press Cancel. {}"
        )
        feedback.pushWarning(message.format(features, float(f"{pieces:.2g}"), hint))


def _tiles_over_the_layer(setup: ClipSetup) -> float:
    """Return the most tiles that the layer can meet, reading its extent only if needed."""
    placement = setup.placement
    if (size := placement.tilings[0].size) < _VAST:
        return size
    extent = setup.layer.stated_extent
    return placement.tiles_met(Boxes.of_windows([extent])) if 0 <= extent.size < math.inf else size


def _refuse_too_many(setup: ClipSetup, hint: str) -> None:
    spanned, boxes = 0.0, setup.layer.boxes(setup.reach)
    while some := list(islice(boxes, MOST_FEATURES)):
        spanned += setup.placement.tiles_met(Boxes.of_windows(some))
        if spanned > MAX_CELLS:
            message = tr("The features span more than the limit of {:,} cells. {}")
            raise QgsProcessingException(message.format(MAX_CELLS, hint))


def _forecast(setup: ClipSetup, tiles: float) -> tuple[int, float]:
    """Return the features read and their likely pieces, reading only while the job may be vast."""
    layer, read, pieces = setup.layer, 0, 0.0
    count = layer.stated_count if layer.stated_count >= 0 else math.inf
    if tiles < _FOR_EACH or tiles * count < _VAST:
        return read, pieces
    features = layer.features(setup.reach, attributes=[])
    while some := [feature.geometry() for feature in islice(features, _SAMPLE)]:
        read, pieces = read + len(some), pieces + expected_pieces(some, setup.placement)
        looks_vast = pieces >= _FOR_EACH * read and pieces / read * count >= _VAST / 2
        if not (looks_vast or (tiles >= _VAST / 10 and read < _SEARCHED)):
            break
    return read, pieces
