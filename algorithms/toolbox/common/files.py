"""Removes files, finds the journals that SQLite keeps beside them, and notices changes."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def journals(path: Path) -> list[Path]:
    """Return the paths of a SQLite database's journals. It would apply old ones to a new file."""
    return [Path(f"{path}-{ending}") for ending in ("wal", "shm", "journal")]


def discard(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()


def stamp(path: Path) -> tuple[int, int, int] | None:
    """Return a file's inode, size and modification time, or None if there is no such file.

    The first number changes only if another file takes its place.
    """
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def database_stamp(path: Path) -> tuple[object, ...]:
    """Return the stamps of a file and of the log to which SQLite may have saved instead."""
    log = stamp(journals(path)[0])
    return stamp(path), log if log and log[1] else None
