"""Hears the errors that QGIS's data providers only write to the message log."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import Qt

_SERIOUS = (Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical)


@contextmanager
def complaints() -> Iterator[list[str]]:
    """Collect the warnings and errors that this thread logs."""
    heard: list[str] = []
    thread = threading.get_ident()

    def hear(message: str, _: str, level: Any) -> None:
        if level in _SERIOUS and threading.get_ident() == thread and "NOTICE" not in message[:8]:
            heard.append(message)

    signal = QgsApplication.messageLog().messageReceived
    signal.connect(hear, Qt.ConnectionType.DirectConnection)
    try:
        yield heard
    finally:
        signal.disconnect(hear)
