"""Collects the GDAL errors that QGIS does not pass on."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar

from osgeo import gdal
from qgis.core import QgsMessageLog

# Private to its thread, as GDAL's stack of error handlers is.
_heard: ContextVar[list[str]] = ContextVar("heard")
_MOST_KEPT = 1000

# How GDAL words a value that did not fit its field.
_ALTERED_VALUE = re.compile(r"Value .*(truncated|not successfully written)", re.DOTALL)


@contextmanager
def listening(warn_of_altered_value: Callable[[str], None]) -> Iterator[None]:
    """Collect this thread's GDAL errors for `take`. Warn of the first value that GDAL alters."""
    heard: list[str] = []
    has_warned = False

    def hear(severity: int, _: int, message: str | bytes) -> None:
        nonlocal has_warned
        if isinstance(message, bytes):  # It was cut in the middle of a character.
            message = message.decode(errors="replace")
        if severity >= gdal.CE_Failure:
            heard[_MOST_KEPT:] = [message]
        elif not has_warned and _ALTERED_VALUE.match(message):
            has_warned = True
            warn_of_altered_value(message)
        QgsMessageLog.logMessage(message, "GDAL", notifyUser=False)

    token = _heard.set(heard)
    gdal.PushErrorHandler(hear)
    try:
        yield
    finally:
        gdal.PopErrorHandler()
        _heard.reset(token)


def take() -> list[str]:
    """Return the GDAL errors collected since the last call, and forget them."""
    heard = _heard.get([])
    taken, heard[:] = heard[:], []
    return taken


@contextmanager
def with_settings(settings: Iterable[str]) -> Iterator[None]:
    """Give GDAL some options, each written as NAME=VALUE, in this thread alone."""
    wanted = dict(setting.split("=") for setting in settings)
    before = {name: gdal.GetThreadLocalConfigOption(name, None) for name in wanted}
    for name, value in wanted.items():
        gdal.SetThreadLocalConfigOption(name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            gdal.SetThreadLocalConfigOption(name, value)


@contextmanager
def raising() -> Iterator[None]:
    """Have GDAL's bindings raise RuntimeError. Before GDAL 3.7 they may return None instead."""
    with gdal.ExceptionMgr() if hasattr(gdal, "ExceptionMgr") else nullcontext():
        yield
