"""The adapter for WKB, as bytes or anything that turns into them."""

from __future__ import annotations

from typing import Any

from ...classic.window import Window
from ...geometry.batch.arrays import wkb as many
from ...geometry.batch.arrays.clipped import objects
from ...geometry.placements.triage import FeatureBoxes
from ...geometry.shapes import wkb
from ...geometry.shapes.ranges import up_to
from ...geometry.shapes.shape import Indices, Kind, Objects
from .base import Adapter, numbered_alike, unknown_boxes

_PLAIN_HEADER, _HEADER_WITH_SRID = 5, 9
# For larger ones, being read twice costs more than being opened in vain.
_WORTH_A_BOX = 20_000


class WkbAdapter(Adapter):
    def read(self, item: Any) -> wkb.Parsed:
        return wkb.read(bytes(item))

    def boxes(self, items: Objects, reach: Window) -> FeatureBoxes:
        boxes, is_polygon = unknown_boxes(len(items))
        blobs = [blob if len(blob) < _WORTH_A_BOX else b"" for blob in map(bytes, items)]
        for batch in many.read(blobs, up_to(len(blobs))):
            is_sound = batch.are_ordinary()
            numbers = batch.numbers[is_sound]
            boxes.lows[:, numbers], boxes.highs[:, numbers] = batch.boxes.take(
                is_sound.nonzero()[0]
            )
            is_polygon[numbers] = batch.form.kind == Kind.POLYGON
        return FeatureBoxes(boxes, is_polygon)

    def to_wkb(self, items: Objects) -> list[bytes]:
        """Return each blob, or b"" if it has extended flags, which the batch path would lose."""
        return [blob if blob[4:5] == b"\0" else b"" for blob in map(bytes, items)]

    def from_wkb(self, blobs: Objects) -> Objects:
        return blobs

    def types(self, items: Objects) -> Indices:
        headers = (
            blob[: _PLAIN_HEADER if blob[0] and not blob[4] else _HEADER_WITH_SRID]
            if len(blob) > _PLAIN_HEADER
            else blob
            for blob in map(bytes, items)
        )
        return numbered_alike(headers)

    def copies(self, items: Objects) -> Objects:
        return objects(list(map(bytes, items)))
