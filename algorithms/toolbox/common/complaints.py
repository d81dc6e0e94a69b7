"""Collects the errors that QGIS's data providers only write to the message log."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import Qt

from .compat import message_signal
from .text import tr

_SERIOUS = (Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical)


@contextmanager
def complaints(levels: tuple[Any, ...] = _SERIOUS) -> Iterator[list[str]]:
    """Collect the warnings and errors that this thread logs."""
    heard: list[str] = []
    thread = threading.get_ident()

    def hear(message: str, _: str, level: Any, *format_in_qgis_4: Any) -> None:
        if level in levels and threading.get_ident() == thread and "NOTICE" not in message[:8]:
            heard.append(message)

    signal = message_signal()
    signal.connect(hear, Qt.ConnectionType.DirectConnection)
    try:
        yield heard
    finally:
        signal.disconnect(hear)


@cache
def are_heard() -> bool:
    """Return whether `complaints` gets a test message. QGIS has silenced an old signal before."""
    level = Qgis.MessageLevel.Info
    with complaints((level,)) as heard:
        QgsMessageLog.logMessage(tr("Listening for databases' errors"), "RectClip", level, False)
    return bool(heard)
