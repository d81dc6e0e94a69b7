"""Hears the GDAL errors that QGIS does not pass on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from osgeo import gdal
from qgis.core import QgsMessageLog

# Private to its thread, as GDAL's stack of error handlers is.
_heard: ContextVar[list[str]] = ContextVar("heard")


@contextmanager
def listening() -> Iterator[None]:
    heard: list[str] = []

    def hear(severity: int, _: int, message: str) -> None:
        if severity >= gdal.CE_Failure:
            heard[:] = [message]
        QgsMessageLog.logMessage(message, "GDAL", notifyUser=False)

    token = _heard.set(heard)
    gdal.PushErrorHandler(hear)
    try:
        yield
    finally:
        gdal.PopErrorHandler()
        _heard.reset(token)


def take_last() -> str | None:
    """Return the latest error since the last call, if there was one."""
    heard = _heard.get([])
    return heard.pop() if heard else None
