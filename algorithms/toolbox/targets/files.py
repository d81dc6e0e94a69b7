"""The files that a split writes in a folder, and what the log says of them and of older ones."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ..common.files import discard, journals, stamp
from ..common.formats import file_format
from ..common.text import tr, write_error
from ..plan.destinations import Destination
from ..reading.layers.stores import files_of, identity


class Files:
    def __init__(self, folder: Path, driver: str) -> None:
        self.folder, self._format = folder, file_format(driver)
        self.expected: set[Path] = set()
        self._written = self._replaced = 0

    def make(self) -> None:
        _make(self.folder)

    @contextmanager
    def writing(self, paths: Collection[Path]) -> Iterator[None]:
        """Count some files as written. If that fails or is cancelled, no part of them stays."""
        before = {path: _stamps(path) for path in paths}
        for path in paths:
            _make(path.parent)
        try:
            yield
        except BaseException:
            for path, old in before.items():
                if _stamps(path) != old:  # Otherwise it is the old one, which may be locked.
                    self._remove(path)
            raise
        self._written += len(paths)
        self._replaced += sum(map(any, before.values()))

    def unfinished(self, error: Exception) -> QgsProcessingException:
        message = tr("{}. {:,} of {:,} file(s) were written in {}, and are complete.")
        cause = str(error).rstrip(".")
        return QgsProcessingException(
            message.format(cause, self._written, len(self.expected), self.folder)
        )

    def report(self, outputs: Iterable[Destination], feedback: QgsProcessingFeedback) -> None:
        """Log how many were written. `outputs` are the run's others, which may lie here too."""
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

    def _remove(self, path: Path) -> None:
        prj = [path.with_suffix(".prj")] if self._format.writes_prj else []
        discard([*files_of(path), *prj, *journals(path)])


def _stamps(path: Path) -> list[object]:
    """Stamp all of a layer's files, since a Shapefile with no geometry has only its .dbf."""
    return [stamp(path), stamp(path.with_suffix(".dbf")) if path.suffix == ".shp" else None]


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(str(folder), error.strerror or str(error)) from None
