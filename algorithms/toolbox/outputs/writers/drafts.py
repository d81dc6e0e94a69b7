"""Writes files as drafts in a folder nearby, which replace the old files only when complete."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsProcessingUtils

from ...common.files import journals
from ...common.formats import format_with_suffix
from ...common.text import tr, write_error
from ...inputs.layers.dataset_names import is_virtual, read_bytes
from ...inputs.layers.stores import files_of
from ..schema.destinations import Destination
from .read_back import check_closed
from .virtual_files import Archive, copy_through_gdal


class Drafts:
    """A temporary folder of draft files under their final names, removed after a `with` block.

    It is made in `parent`, so that a file gets to its place by a rename, which cannot half happen.
    """

    def __init__(self, parent: str) -> None:
        home = QgsProcessingUtils.tempFolder() if is_virtual(parent + "/") else parent
        # Not by `tempfile`, whose files would on Windows be for their owner's eyes alone.
        self._folder, self._is_kept = Path(home, f"draft-{secrets.token_hex(4)}"), False
        self._is_made, self._in_memory = False, ""

    def __enter__(self) -> Drafts:
        return self

    def __exit__(self, *_: object) -> None:
        if self._in_memory:
            gdal.Unlink(self._in_memory)
        if not self._is_kept:
            shutil.rmtree(self._folder, ignore_errors=True)

    def of(self, destination: Destination) -> Destination:
        """Return the destination of a file's draft. Errors still name the final place."""
        if not self._is_made:
            with _naming(destination):
                self._folder.mkdir()
            self._is_made = True
        if destination.format.is_made_in_memory:
            self._in_memory = f"/vsimem/{self._folder.name}/{destination.file.name}"
            return destination._replace(dataset=self._in_memory, is_draft=True)
        return destination._replace(
            dataset=str(self._folder / destination.file.name), is_draft=True
        )

    def publish(self, *destinations: Destination) -> None:
        """Move all that has been written to the folder of these destinations."""
        first = destinations[0]
        if self._in_memory:
            with _naming(first):
                (self._folder / first.file.name).write_bytes(read_bytes(self._in_memory))
        names = os.listdir(self._folder)
        for destination in destinations:
            check_closed(self.of(destination), names)
        folder = first.file.parent
        stale = [old for own in destinations for old in _companions(own.file)]
        with _naming(first):
            if archive := Archive.named(first.dataset):
                folder, names, stale = archive.path.parent, archive.pack(self._folder, names), []
            elif is_virtual(first.dataset):
                place = first.dataset.rpartition("/")[0]
                for name in names:
                    copy_through_gdal(self._folder / name, f"{place}/{name}")
                return
        try:
            self._swap(names, folder, stale)
        except OSError as error:
            self._is_kept = True
            cause = tr("{}. Is it open in another program? The finished result is kept as {}")
            cause = cause.format(error.strerror or error, self._folder / first.file.name)
            raise write_error(first.text, cause) from None

    def _swap(self, names: list[str], folder: Path, stale: list[Path]) -> None:
        """Replace some files, and remove stale ones. If any is locked, all stay as they were."""
        aside, moves = self._folder / "old", []
        # A single file is replaced in one step.
        if len(names) > 1 or (self._folder / names[0]).is_dir():
            stale = [*(folder / name for name in names), *stale]
        else:
            stale = [path for path in stale if path.name.casefold() != names[0].casefold()]
        try:
            for old in filter(os.path.lexists, stale):
                if old.is_dir() and not (old / "gdb").is_file():  # Any but a File Geodatabase.
                    raise OSError(tr("a folder has its name"))
                aside.mkdir(exist_ok=True)
                os.replace(old, aside / old.name)
                moves.append((old, aside / old.name))
            for name in names:
                os.replace(self._folder / name, folder / name)
                moves.append((self._folder / name, folder / name))
        except OSError:
            for before, after in reversed(moves):
                with suppress(OSError):
                    os.replace(after, before)
            raise
        if len(moves) > len(names):
            shutil.rmtree(aside, ignore_errors=True)


def drafts_for(destination: Destination) -> Drafts:
    """Return a folder for the draft of one file."""
    archive = Archive.named(destination.dataset)
    return Drafts(os.path.dirname(archive.path if archive else destination.dataset) or ".")


def _companions(path: Path) -> list[Path]:
    """Return the files that may belong to an older layer of this name."""
    known = format_with_suffix(path.suffix)
    if known.key or not known.suffixes:
        return journals(path)
    leftovers = [case(own) for own in known.leftovers for case in (str.lower, str.upper)]
    return [*files_of(path), *map(path.with_suffix, leftovers)]


@contextmanager
def _naming(destination: Destination) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        raise write_error(destination.text, getattr(error, "strerror", "") or str(error)) from None
