"""The files that a split writes in a folder, and what the log says of them and of older ones."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from ..common.files import discard, journals
from ..common.formats import file_format
from ..common.text import tr, write_error
from ..reading.layers.stores import files_of, identity
from .layout.destinations import Destination


class Folder:
    def __init__(self, path: Path, driver: str) -> None:
        self.path = path
        self._suffix = file_format(driver).suffixes[0]
        # Stands for any of its files.
        self.destination = Destination(str(path), "ogr", driver)
        self.files: dict[str, Destination] = {}
        self.written = self._replaced = 0

    def expect(self, names: dict[str, str]) -> None:
        """`names` has each file's path within it, without the suffix, under any label."""
        for label, name in names.items():
            path = self.path / f"{name}{self._suffix}"
            self.files[label] = self.destination._replace(text=str(path), path=path)

    def make(self) -> None:
        _make(self.path)

    @contextmanager
    def writing(self, label: str) -> Iterator[Destination]:
        """If that fails or is cancelled, no part of the file stays."""
        path = self.files[label].file
        _make(path.parent)
        before = _stamp(path)
        try:
            yield self.files[label]
        except BaseException:
            if _stamp(path) != before:  # Otherwise it is the old one, which may be locked.
                self._remove(path)
            raise
        self.written += 1
        self._replaced += before is not None

    def unfinished(self, error: Exception) -> QgsProcessingException:
        message = tr("{}. {:,} of {:,} file(s) were written in {}, and are complete.")
        cause = str(error).rstrip(".")
        return QgsProcessingException(
            message.format(cause, self.written, len(self.files), self.path)
        )

    def report(self, outputs: Iterable[Destination], feedback: QgsProcessingFeedback) -> None:
        """`outputs` are the run's others, which may lie in the folder too."""
        feedback.pushInfo(tr("Wrote {:,} file(s) in {}").format(self.written, self.path))
        if self._replaced:
            feedback.pushWarning(
                tr("{:,} of them replaced a file of the same name.").format(self._replaced)
            )
        depth = max(
            (len(f.file.relative_to(self.path).parts) for f in self.files.values()), default=1
        )
        found = self.path.glob("/".join("*" * depth))
        alike = {identity(path) for path in found if path.suffix.lower() == self._suffix}
        ours = {identity(d.path) for d in (*self.files.values(), *outputs) if d.path}
        if others := len(alike - ours):
            message = tr(
                "{:,} other {} file(s) remain in the folder. They are not part of this result, and "
                "may cover the same ground."
            )
            feedback.pushWarning(message.format(others, self._suffix))

    def _remove(self, path: Path) -> None:
        prj = [path.with_suffix(".prj")] if self.destination.format.writes_prj else []
        discard([*files_of(path), *prj, *journals(path)])


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(str(folder), error.strerror or str(error)) from None
