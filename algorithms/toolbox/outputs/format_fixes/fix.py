"""The base class of format fixes: steps that a TableWriter adds to what QGIS's writer does."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from qgis.core import QgsFeature

from ...common.text import write_error
from ..schema.destinations import Destination


class FormatFix:
    @property
    def sees_features(self) -> bool:
        """Return True if this fix overrides `prepare`, and so must be given each feature."""
        return type(self).prepare is not FormatFix.prepare

    def prepare(self, feature: QgsFeature) -> QgsFeature:
        """Return the feature to write: this one, perhaps altered, or a replacement."""
        return feature

    def finish(self) -> None:
        """Amend the file, which is now complete and closed."""

    def clean_up(self) -> None:
        """Remove any scratch files. This comes last, even after a failure."""


@contextmanager
def opened_for_update(destination: Destination) -> Iterator[IO[bytes]]:
    try:
        with open(destination.dataset, "r+b") as file:
            yield file
    except OSError as error:
        raise write_error(destination.text, error.strerror or str(error)) from None
