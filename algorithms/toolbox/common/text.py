"""Text that users see."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QCoreApplication

from ...classic.window import Box


def tr(text: str) -> str:
    # The context under which pylupdate files the strings of a plain function.
    return QCoreApplication.translate("@default", text)


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    return (
        (crs.authid() or crs.description() or tr("custom CRS")) if crs.isValid() else tr("no CRS")
    )


def describe(box: Box, crs: QgsCoordinateReferenceSystem) -> str:
    """Write a rectangle in the order in which QGIS's extent fields take it."""
    xmin, ymin, xmax, ymax = box
    return f"{xmin:.12g},{xmax:.12g},{ymin:.12g},{ymax:.12g} [{crs_name(crs)}]"
