"""What the log says of an extent and a layer: before the clip, and if nothing came of it."""

from __future__ import annotations

from qgis.core import QgsProcessingFeedback

from ...geometry.operations import Operation
from ..common.text import describe, tr
from ..inputs.crs.longitudes import crossing_notice
from ..inputs.layers.bad_rows import BadRows
from ..inputs.layers.input_layer import InputLayer
from ..inputs.parameters.extent import Extent
from .tally import Tally

_USE_ALL = tr("To use the whole layer, untick “Selected features only”.")


def announce(extent: Extent, layer: InputLayer, feedback: QgsProcessingFeedback) -> None:
    if extent.east is not None:
        crossing = crossing_notice(extent)
        (feedback.pushWarning if crossing.is_warning else feedback.pushInfo)(crossing.text)
    if extent.crs.isValid() and not layer.crs.isValid():
        message = tr("“{}” has no CRS, so the extent's numbers are used as they are.")
        feedback.pushWarning(message.format(layer.name))


def warn_of_unread_geometries(
    layer: InputLayer, bad: BadRows, feedback: QgsProcessingFeedback
) -> None:
    if bad.number:
        message = tr(
            "The geometry of {} row(s) of “{}” could not be read. "
            "Look for a mistyped WKT, x or y. {}"
        )
        fate = tr("They count as having none.")
        if bad.are_hidden:
            fate = tr("QGIS also leaves out rows of another type. All these count as dropped.")
        feedback.pushWarning(message.format(bad.number, layer.name, fate))
    elif layer.flaw:
        message = tr("Some geometries of “{}” could not be read, and count as dropped. {}")
        feedback.pushWarning(message.format(layer.name, layer.flaw))


def all_or_nothing(
    extent: Extent, layer: InputLayer, tally: Tally, operation: Operation
) -> str | None:
    """Return a warning if the result is empty, or if an erase took nothing away."""
    keeps_outside = operation.keeps_outside
    within, beyond = (tally.dropped, tally.whole) if keeps_outside else (tally.whole, tally.dropped)
    if tally.cut or (within and (beyond or not keeps_outside)):
        return None
    is_selection = layer.choice.selected_only
    if not (within or beyond) and layer.count() == 0:
        if is_selection:
            message = tr("No feature of “{}” is selected, so the result is empty.")
            return message.format(layer.name) + " " + _USE_ALL
        return tr("“{}” has no features, so the result is empty.").format(layer.name)
    name = (tr("the selection in “{}”") if is_selection else "“{}”").format(layer.name)
    if within:
        message = tr("All of {} lies in the extent. The extent is {}; the layer's is {}.")
    elif extent.is_of_sheets:
        message = tr("Nothing of {} lies on a sheet. The sheets' extent is {}; the layer's is {}.")
    else:
        message = tr("Nothing of {} lies in the extent. The extent is {}; the layer's is {}.")
    if is_selection:
        message += " " + _USE_ALL
    if extent.is_off_the_globe:
        message += " " + tr("Those are not degrees. If they are metres, name their CRS.")
    return message.format(name, extent, describe(layer.stated_extent, layer.crs))
