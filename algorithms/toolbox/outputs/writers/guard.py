"""Refuses outputs that would harm an input or each other, before any is opened."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException

from ....classic.pacing import paced
from ...common.text import tr, without_password
from ...inputs.layers.stores import Store, UnknownStore, changes_crs, destroys
from ...inputs.parameters.inputs import Inputs
from ..schema.destinations import Destination


def check_apart(pairs: Iterable[tuple[Destination, Destination]]) -> None:
    for one, other in paced(list(pairs)):
        if any(destroys(mine, theirs) for mine in one.stores() for theirs in other.stores()):
            message = tr("Two outputs would overwrite each other: {} and {}. Rename one of them.")
            raise QgsProcessingException(without_password(message.format(one.text, other.text)))


def check_inputs(
    destinations: Sequence[Destination], inputs: Inputs, crs: QgsCoordinateReferenceSystem | None
) -> None:
    """Refuse outputs that would replace an input. `crs` is theirs, if that is known."""
    written = [
        (destination, store) for destination in destinations for store in destination.stores()
    ]
    for name, origin in inputs.origins() if written else ():
        stores = origin.stores()
        for destination, new in paced(written):
            for old in stores:
                if message := _harm(new, old, crs):
                    output = without_password(destination.text)
                    raise QgsProcessingException(message.format(output, name))


def _harm(new: Store, old: Store, crs: QgsCoordinateReferenceSystem | None) -> str | None:
    if not destroys(new, old):
        message = tr(
            "The output {} would overwrite the input “{}” in part: they share a .prj file, and "
            "differ in their CRS. Choose another name for the output."
        )
        return message if changes_crs(new, old, crs) else None
    if isinstance(old, UnknownStore):
        return tr(
            "The output {} would overwrite the input “{}” if that reads it, which cannot be told. "
            "Choose a file that does not exist yet."
        )
    return tr("The output {} would overwrite the input “{}”. Choose another output.")
