"""The rectangles and attributes of a layer of map sheets."""

from __future__ import annotations

from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from ....classic.pacing import paced
from ....classic.window import X, Y
from ....geometry.measuring.plane import PLANE
from ....geometry.shapes.boxes import Boxes
from ....geometry.shapes.ranges import up_to
from ....geometry.shapes.shape import Array, Indices, Kind
from ....geometry.tiles.decimals import abutting
from ....geometry.tiles.sheets import Sheets
from ....geometry.tiles.tiling import Scale, Tiling
from ....qgis_geometry.boxes import plain_boxes
from ....qgis_geometry.chunk import QgisChunk
from ...common.text import as_text, tr
from ..layers.input_layer import InputLayer
from ..layers.versions import changed_error
from .extent import Extent
from .tile_plan import TilePlan

NO_SHEET = -1
# Of the area of a box.
_ROUNDING = 1e-9

_REPROJECT = tr(
    "If they are rectangles in another CRS, as sheets that follow meridians are in degrees, "
    "reproject the sheets to that CRS with Reproject layer, and use the result."
)


class SheetIndex:
    """Reads a layer of map sheets, and keeps each sheet's bounding box and id.

    A sheet is skipped if it has no area, or fills less than the fraction `least_fill` of its box.
    """

    def __init__(
        self,
        sheets: InputLayer,
        overlap: float,
        feedback: QgsProcessingFeedback,
        with_values: bool = True,
        least_fill: float = 0.0,
    ) -> None:
        self._crs, self._overlap = sheets.crs, overlap
        self._name, self._fields, self._version = sheets.name, sheets.fields, sheets.version
        read = _read(sheets, with_values)
        has_area = ~np.isnan(read.fills)
        if not has_area.any():
            message = tr(
                "“{}” has no sheet with an area. For “Sheets”, choose a layer of polygons."
            )
            raise QgsProcessingException(message.format(sheets.name))
        is_kept = has_area & ~(read.fills < least_fill)
        if not is_kept.any():
            message = tr(
                "No sheet of “{}” is an axis-aligned rectangle, and this tool takes no other "
                "shape, such as a hexagon or a district. {}"
            )
            raise QgsProcessingException(message.format(sheets.name, _REPROJECT))

        # For all the layer's features, as they were read: their ids, and their sheets' numbers.
        self.feature_count, self._read_ids = len(read.ids), read.ids
        self._numbers = np.where(is_kept, is_kept.cumsum(dtype=np.int64) - 1, NO_SHEET)
        self.ids: list[int] = read.ids[is_kept].tolist()
        self.attributes = list(compress(read.attributes, is_kept.tolist()))
        sides = read.sides[is_kept]
        for axis in X, Y:
            sides[:, axis::2] = abutting(sides[:, axis::2], overlap)
        self._sides, self._sheets = sides, Sheets(sides, overlap > 0)

        problems = {
            tr(
                "{} sheet(s) are not axis-aligned rectangles and were taken by their bounding box, "
                "so features near their sides may go to the wrong sheet."
            ): is_kept & (abs(read.fills - 1) > _ROUNDING),
            tr("{} sheet(s) are not axis-aligned rectangles, so their figures are NULL."): (
                has_area & ~is_kept
            ),
        }
        sentences = [text.format(which.sum()) for text, which in problems.items() if which.any()]
        sentences += [_REPROJECT] * bool(sentences)
        if skipped := (~has_area).sum():
            sentences.append(tr("{} sheet(s) have no area and were skipped.").format(skipped))
        if sentences:
            feedback.pushWarning(" ".join(sentences))

    def titles(self, field: str) -> list[str]:
        """Return each sheet's value in a field as text, or with no field its feature id."""
        if not field:
            return list(map(str, self.ids))
        if (index := self._fields.lookupField(field)) < 0:
            message = tr("“{}” has no field “{}”. To name the files, choose one of: {}")
            names = ", ".join(self._fields.names())
            raise QgsProcessingException(message.format(self._name, field, names))
        return [as_text(row[index]) for row in self.attributes]

    def have_overlaps(self) -> bool:
        return self._sheets.have_overlaps()

    def numbers(self, ids: Indices, first: int) -> Indices:
        """Return the sheets' numbers of features that are read again, after `first` others."""
        places = first + up_to(len(ids))
        # A view may repeat its ids, and a server may give its rows in another order each time.
        if not np.array_equal(self._read_ids[first : first + len(ids)], ids):
            found = self._read_ids.searchsorted(ids, sorter=self._by_id)
            places = self._by_id.take(found, mode="clip")
        if (self._read_ids[places] != ids).any():
            raise changed_error(self._name)
        return self._numbers[places]

    def check_is_current(self, count: int) -> None:
        """Raise an error if the layer, read again with `count` features, is not what it was."""
        self._version.check()
        if count != self.feature_count:
            raise changed_error(self._name)

    @cached_property
    def _by_id(self) -> Indices:
        return self._read_ids.argsort()

    def plan(self, layer_crs: QgsCoordinateReferenceSystem) -> TilePlan:
        crs = self._crs if self._crs.isValid() else layer_crs
        extent = Extent(self._sheets.window, crs, is_of_sheets=True)
        return TilePlan(extent, self._tiling, goes_round=True)

    def _tiling(self, x: Scale, y: Scale) -> Tiling:
        if x is y is float:
            return self._sheets
        sides = self._sides.copy()
        for axis, scale in (X, x), (Y, y):
            values, places = np.unique(sides[:, axis::2], return_inverse=True)
            moved = np.array(list(map(scale, paced(values.tolist()))), float)
            sides[:, axis::2] = moved[places.reshape(-1, 2)]
        return Sheets(sides, share_borders=self._overlap > 0)


class _Read(NamedTuple):
    ids: Indices
    # A row of xmin, ymin, xmax and ymax for each feature.
    sides: Array
    # The fraction of its box that each fills, which is 1 for a rectangle. NaN if it has no area.
    fills: Array
    attributes: list[list[Any]]


def _read(sheets: InputLayer, with_values: bool) -> _Read:
    ids, attributes = list[int](), list[list[Any]]()
    sides, fills = [np.empty((0, 4))], [np.empty(0)]
    for features, geometries, _ in sheets.chunks(attributes=None if with_values else []):
        plain = plain_boxes(geometries)
        fills.append(_fills(geometries, sheets.layer_type.wkb_type, plain))
        sides.append(np.concatenate(plain).T)
        ids += map(QgsFeature.id, features)
        attributes += map(QgsFeature.attributes, features if with_values else ())
    return _Read(np.array(ids, np.int64), np.concatenate(sides), np.concatenate(fills), attributes)


@np.errstate(all="ignore")
def _fills(geometries: list[QgsGeometry], wkb_type: Any, boxes: Boxes) -> Array:
    width, height = boxes.highs - boxes.lows
    areas = np.fromiter(map(QgsGeometry.area, geometries), float, len(geometries))
    # QGIS's area is quick, but may be off for a polygon that is invalid or far from the origin.
    odd = (~(abs(areas / width / height - 1) <= _ROUNDING)).nonzero()[0]
    chunk = QgisChunk([geometries[number] for number in odd.tolist()], wkb_type, False, False)
    areas[odd] = chunk.sizer(PLANE).of_features(up_to(chunk.size))[:, Kind.POLYGON]
    has_area = (width > 0) & (height > 0) & np.isfinite(width + height)
    has_area[odd] &= np.array([not chunk.geometry(n).isEmpty() for n in range(chunk.size)], bool)
    return np.where(has_area, np.nan_to_num(areas / width / height), np.nan)
