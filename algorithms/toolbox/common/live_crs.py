"""Makes CRSs and transforms that work, however long QGIS has been open.

QGIS caches every CRS. When Qt retires an idle thread, QGIS takes the PROJ object out of each cached
CRS that was made there. Such a CRS still calls itself valid, but has no WKT, and a transform with
it returns its input unchanged. A CRS that has left the cache by then stays whole.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsProcessingException,
)

from .compat import wkt_of
from .text import crs_name, tr


class NoTransformError(QgsProcessingException):
    """PROJ knows no way from one CRS to the other."""


@contextmanager
def outlasting_threads() -> Iterator[None]:
    """Clear QGIS's CRS cache round a background run, so that its CRSs outlive any thread."""
    is_in_background = threading.current_thread() is not threading.main_thread()
    if is_in_background:
        QgsCoordinateReferenceSystem.invalidateCache()
    try:
        yield
    finally:
        if is_in_background:
            QgsCoordinateReferenceSystem.invalidateCache()


def live_crs(crs: QgsCoordinateReferenceSystem | str) -> QgsCoordinateReferenceSystem:
    """Return a CRS, or the one that a text names, and make it again if it has stopped working."""
    found = QgsCoordinateReferenceSystem(crs)
    if not _is_dead(found):
        return found
    QgsCoordinateReferenceSystem.invalidateCache()
    again = QgsCoordinateReferenceSystem(crs if isinstance(crs, str) else found.authid())
    if not again.isValid():
        message = tr(
            "QGIS has lost the definition of the CRS “{}”, as it can after a task in the "
            "background. Add the layer that has it to the project again, or restart QGIS."
        )
        raise QgsProcessingException(message.format(found.toProj() or crs_name(found)))
    again.setCoordinateEpoch(found.coordinateEpoch())
    return again


def live_transform(
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> QgsCoordinateTransform:
    """Return a transform that works in this thread, or raise NoTransformError."""
    for _ in range(2):
        transform = QgsCoordinateTransform(live_crs(source), live_crs(target), context)
        transform.instantiatedCoordinateOperationDetails()  # From now on it needs its CRSs no more.
        # A cached transform brings the CRSs with which it was first made.
        ends = transform.sourceCrs(), transform.destinationCrs()
        if transform.isValid() and not any(map(_is_dead, ends)):
            return transform
        QgsCoordinateTransform.invalidateCache()
    message = tr("QGIS has no way to transform from {} to {}. Check that both CRSs are right.")
    raise NoTransformError(message.format(crs_name(source), crs_name(target)))


def _is_dead(crs: QgsCoordinateReferenceSystem) -> bool:
    return bool(crs.isValid() and not wkt_of(crs))
