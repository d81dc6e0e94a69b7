"""Reads an extent parameter as the user gave it.

QGIS's own readers sort the corners, which loses the antimeridian, and disagree about the CRS
when the value names none.
"""

from __future__ import annotations

import math
import re
from contextlib import closing
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsRectangle,
    QgsVectorLayer,
)

from ....classic.window import Box, Window
from ....geometry.tiles.decimals import decimal_sum
from ....qgis_geometry import convert
from ...common.live_crs import live_crs
from ...common.text import describe, tr, without_password
from ..layers.input_layer import InputLayer
from ..layers.layer_bounds import measured_bounds
from ..layers.origins import Origin
from .values import as_layer, plain_value

_TEXT = re.compile(r"([^,]+),([^,]+),([^,]+),([^,\[]+)(?:\[(.*)\])?\s*", re.DOTALL)
_NO_CODE = re.compile(r"\[\s*\]\s*$")

MOST_DEGREES = 720

# Calculate from Layer rounds a box to four decimals, or to nine.
_DECIMALS = (4, 9)
_FAR = 1e15
_NULL = (0.0, 0.0, 0.0, 0.0)


class Extent(NamedTuple):
    """A rectangle with its CRS.

    Across the antimeridian, `window` runs on past 180° and `east` is the bound as given.
    """

    window: Window
    crs: QgsCoordinateReferenceSystem
    east: float | None = None
    # Whether it is only the box round a layer of sheets, which may have gaps.
    is_of_sheets: bool = False

    @property
    def is_off_the_globe(self) -> bool:
        return self.crs.isGeographic() and (self.window.ymin >= 90 or self.window.ymax <= -90)

    def widened(self, margin: float) -> Extent:
        window = Window(*map(decimal_sum, self.window, (-margin, -margin, margin, margin)))
        east = None if self.east is None else decimal_sum(self.east, margin)
        return Extent(window, self.crs, east)

    def __str__(self) -> str:
        xmin, ymin, xmax, ymax = self.window
        return describe((xmin, ymin, xmax if self.east is None else self.east, ymax), self.crs)


class GivenExtent:
    """An extent as the user gave it.

    Made in the main thread. A vector layer's bounds are measured when they are first needed.
    """

    def __init__(self, value: Any, context: QgsProcessingContext) -> None:
        self.layer: InputLayer | None = None
        # If it is a layer's, of any kind: its name and what it reads.
        self.name = ""
        self.origins: list[Origin] = []
        self._box: Box | None
        value = plain_value(value, context)
        self._is_typed = isinstance(value, str) and _TEXT.fullmatch(value) is not None
        # A dialog can name a CRS only by its code, and for one that has none it sends "[]".
        project = context.project() if self._is_typed and _NO_CODE.search(value) else None
        self._project_crs = None
        if project and project.crs().isValid() and not project.crs().authid():
            self._project_crs = live_crs(project.crs())
        if literal := _literal(value):
            self._box, self._crs = literal
            return
        layer = as_layer(value, context)
        if layer is None:
            message = tr(
                "The extent is neither xmin,xmax,ymin,ymax [CRS] nor a layer: {}. "
                "Give four numbers, as in 5,15,47,55 [EPSG:4326]."
            )
            raise QgsProcessingException(message.format(without_password(str(value))))
        self._crs, self.name = live_crs(layer.crs()), layer.name()
        if isinstance(layer, QgsVectorLayer):
            self._box, self.layer = None, InputLayer(layer)
            self.origins = self.layer.origins
        else:
            self._box, self.origins = _bounds(layer.extent()), [Origin.of(layer)]

    def for_layer(
        self,
        layer: InputLayer,
        crs: QgsCoordinateReferenceSystem,
        margin: float,
        feedback: QgsProcessingFeedback,
    ) -> Extent:
        """Return the extent that was meant for a layer, assuming `crs` if it names none.

        Typed numbers that are the layer's box, rounded, may give way to the exact box.
        """
        extent = self.resolved(crs, margin)
        may_be_its_box = self._is_typed and (extent.crs == layer.crs or not layer.crs.isValid())
        if may_be_its_box and (box := _before_rounding(extent.window, layer)):
            return _unrounded(extent, box, layer.name, feedback)
        if self._project_crs is None:
            return extent
        message = tr("The extent's CRS has no code, so it is taken to be the project's: {}")
        feedback.pushInfo(message.format(self._project_crs.toProj()))
        return self.resolved(self._project_crs, margin)

    def resolved(self, layer_crs: QgsCoordinateReferenceSystem, margin: float) -> Extent:
        """Return the extent, assuming the layer's CRS if it names none."""
        if self._box is None and self.layer:
            self._box = measured_bounds(self.layer)
        has_crs = self._crs is not None and self._crs.isValid()
        crs, box = self._crs if has_crs else layer_crs, self._box or _NULL
        # A margin gives a single point a size, but not an extent that is missing.
        return _checked(box, crs, 0 if box is _NULL else margin)


def check_extent(value: Any, context: QgsProcessingContext, margin: float) -> None:
    """Raise an error if an extent is bad in a way that shows without any feature being read."""
    given = GivenExtent(value, context)
    if given.layer is None:
        given.resolved(QgsCoordinateReferenceSystem(), margin)


def _unrounded(extent: Extent, box: Window, name: str, feedback: QgsProcessingFeedback) -> Extent:
    """Return a layer's exact box in place of the extent, which is that box rounded.

    Round numbers, such as -180,180,-90,90, were most likely meant, so they stay, with a warning.
    """
    if box == extent.window:
        return extent
    if all(side == round(side, 2) for side in extent.window):
        message = tr(
            "The extent is the box of “{}”, rounded, so a very little of it lies outside. "
            "To keep all of it, give the extent as {}."
        )
        feedback.pushWarning(message.format(name, describe(box, extent.crs, is_exact=True)))
        return extent
    message = tr("The extent is the box of “{}”, rounded. To lose nothing, {} is used.")
    feedback.pushInfo(message.format(name, describe(box, extent.crs)))
    return extent._replace(window=box)


def _before_rounding(window: Window, layer: InputLayer) -> Window | None:
    """Return a window grown to hold the layer if it is the layer's rounded box, or else None."""
    decimals = next((n for n in _DECIMALS if all(side == round(side, n) for side in window)), None)
    if decimals is None:
        return None
    slack = 0.5 * 10.0**-decimals + 1e-14 * max(map(abs, window))

    def is_near(box: Window) -> bool:
        return all(abs(own - side) <= slack for own, side in zip(box, window))

    if layer.origin.is_remote:  # Its extent may take a server minutes, and this next to nothing.
        with closing(layer.boxes(Window(-_FAR, -_FAR, window.xmin - 2 * slack, _FAR))) as further:
            if any(further):
                return None
    if not is_near(layer.stated_extent):
        return None
    grown = Window.around([window, measured_bounds(layer) or window])
    return grown if is_near(grown) else None


def _checked(box: Box, crs: QgsCoordinateReferenceSystem, margin: float) -> Extent:
    west, south, east, north = box
    if not all(map(math.isfinite, box)):
        message = tr("The extent is not finite: {}. Give four ordinary numbers.")
        raise QgsProcessingException(message.format(describe(box, crs)))

    south, north = sorted((south, north))
    if west > east and crs.isGeographic():
        if cause := _why_not_a_crossing(box):
            message = tr("The extent {} has west greater than east. {}")
            raise QgsProcessingException(message.format(describe(box, crs), cause))
        extent = Extent(Window(west, south, decimal_sum(east, 360), north), crs, east)
    else:
        extent = Extent(Window(min(west, east), south, max(west, east), north), crs)
    extent = extent.widened(margin) if margin else extent
    if extent.window.xmin >= extent.window.xmax or extent.window.ymin == extent.window.ymax:
        message = tr("The extent is empty, with zero width or height: {}. Give a rectangle.")
        raise QgsProcessingException(message.format(describe(box, crs)))
    return extent


def _why_not_a_crossing(box: Box) -> str | None:
    """Return why west > east is a mistake here, or None if it means across the antimeridian."""
    west, south, east, north = box
    if max(map(abs, box)) > MOST_DEGREES:
        return tr(
            "Its numbers are too large for degrees. If they are metres, name their CRS, as in "
            "xmin,xmax,ymin,ymax [EPSG:25832]."
        )
    if max(abs(south), abs(north)) > 90:
        return tr(
            "It also has a latitude beyond 90°. The order is xmin,xmax,ymin,ymax, "
            "not ogr2ogr's xmin,ymin,xmax,ymax."
        )
    if decimal_sum(east, 360) <= west:
        return tr(
            "That means across the antimeridian, but these are a full turn apart or more, so "
            "nothing lies between them. For all the way round, put west first: {:.12g},{:.12g}."
        ).format(east, west)
    return None


def _literal(value: Any) -> tuple[Box, QgsCoordinateReferenceSystem | None] | None:
    if isinstance(value, (QgsRectangle, QgsGeometry)):
        rectangle = value.boundingBox() if isinstance(value, QgsGeometry) else value
        return _bounds(rectangle), live_crs(value.crs()) if hasattr(value, "crs") else None
    return _typed(value) if isinstance(value, str) else None


def _bounds(rectangle: QgsRectangle) -> Box:
    """Return a rectangle's bounds, or zeros for any of QGIS's forms of a null rectangle."""
    box = convert.bounds(rectangle)
    return _NULL if rectangle.isNull() and not any(map(math.isnan, box)) else box


def _typed(text: str) -> tuple[Box, QgsCoordinateReferenceSystem | None] | None:
    match = _TEXT.fullmatch(text)
    if not match:
        return None
    try:
        west, east, south, north = (float(n.replace("−", "-")) for n in match.groups()[:4])
    except ValueError:
        return None
    name = (match[5] or "").strip()
    crs = live_crs(name) if name else None
    if crs is not None and not crs.isValid():
        message = tr("The extent's CRS is not known: {}. Give a code such as [EPSG:4326].")
        raise QgsProcessingException(message.format(name))
    return (west, south, east, north), crs
