"""Removing files, with what SQLite keeps beside them."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def journals(path: Path) -> list[Path]:
    """Return the files that SQLite keeps beside a database.

    It would apply old ones to a new file.
    """
    return [Path(f"{path}-{ending}") for ending in ("wal", "shm", "journal")]


def discard(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()


def stamp(path: Path) -> tuple[int, int] | None:
    """Return what changes when a file does, or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
