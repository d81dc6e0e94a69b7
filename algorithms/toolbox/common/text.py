"""Text that users see."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import count
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException
from qgis.PyQt.QtCore import QCoreApplication, QDate, QDateTime, Qt, QTime, QVariant

from ...classic.window import Box


def tr(text: str) -> str:
    # The context under which pylupdate files the strings of a plain function.
    return QCoreApplication.translate("@default", text)


def as_text(value: Any) -> str:
    """Return a field's value as text for use in a name. NULL gives an empty string."""
    if value is None or (isinstance(value, QVariant) and value.isNull()):
        return ""
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    return (
        (crs.authid() or crs.description() or tr("custom CRS")) if crs.isValid() else tr("no CRS")
    )


def describe(box: Box, crs: QgsCoordinateReferenceSystem, is_exact: bool = False) -> str:
    """Return a rectangle as text, as QGIS's extent fields take it: xmin,xmax,ymin,ymax [CRS]."""
    xmin, ymin, xmax, ymax = (repr(side) if is_exact else f"{side:.12g}" for side in box)
    return f"{xmin},{xmax},{ymin},{ymax} [{crs_name(crs)}]"


def without_password(text: str) -> str:
    """Return a layer's source or an output's destination with any password masked."""
    return re.sub(r"""\bpassword=('(\\.|[^'\\])*'|\S+)""", "password=…", text)


def unused(name: str, taken: Iterable[str]) -> str:
    """Return the name, with a suffix such as `_2` if it is taken, ignoring case."""
    folded = {other.casefold() for other in taken}
    candidates = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate.casefold() not in folded)


def write_error(name: str, cause: str) -> QgsProcessingException:
    return QgsProcessingException(
        without_password(tr("Could not write {}: {}").format(name, cause))
    )
