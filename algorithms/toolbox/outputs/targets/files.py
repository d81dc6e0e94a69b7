"""Publishes and counts the files that a split writes in a folder, and warns of older ones there."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ...common.formats import file_format
from ...common.text import tr, write_error
from ...inputs.layers.stores import identity
from ..schema.destinations import Destination
from ..writers.drafts import Drafts


class Files:
    def __init__(self, folder: Path, driver: str) -> None:
        self.folder, self._format = folder, file_format(driver)
        self.expected: set[Path] = set()
        self._written = self._replaced = 0

    def make(self) -> None:
        _make(self.folder)

    def publish(self, drafts: Drafts, files: Collection[Destination]) -> None:
        """Put the drafts of one tile's files in their place, and count them."""
        paths = {file.file: file for file in files}
        _make(next(iter(paths)).parent)
        replaced = sum(map(_is_there, paths))
        drafts.publish(*paths.values())
        self._written += len(paths)
        self._replaced += replaced

    def unfinished(self, error: Exception) -> QgsProcessingException:
        message = tr("{}. {:,} of {:,} file(s) were written in {}, and are complete.")
        cause = str(error).rstrip(".")
        return QgsProcessingException(
            message.format(cause, self._written, len(self.expected), self.folder)
        )

    def report(self, outputs: Iterable[Destination], feedback: QgsProcessingFeedback) -> None:
        """Log the files written, replaced and left over. The run's other `outputs` may be here."""
        feedback.pushInfo(tr("Wrote {:,} file(s) in {}").format(self._written, self.folder))
        if self._replaced:
            feedback.pushWarning(
                tr("{:,} of them replaced a file of the same name.").format(self._replaced)
            )
        depth = max((len(path.relative_to(self.folder).parts) for path in self.expected), default=1)
        found, suffix = self.folder.glob("/".join("*" * depth)), self._format.suffixes[0]
        alike = {identity(path) for path in found if path.suffix.lower() == suffix}
        ours = set(map(identity, [*self.expected, *(own.path for own in outputs if own.path)]))
        if others := len(alike - ours):
            message = tr(
                "{:,} other {} file(s) remain in the folder. They are not part of this result, and "
                "may cover the same ground."
            )
            feedback.pushWarning(message.format(others, suffix))


def _is_there(path: Path) -> bool:
    """Return True if a layer's file exists. A Shapefile with no geometry has only its .dbf."""
    return path.exists() or (path.suffix == ".shp" and path.with_suffix(".dbf").exists())


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(str(folder), error.strerror or str(error)) from None
