"""Removing files, with what SQLite keeps beside them."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def journals(path: Path) -> list[Path]:
    """SQLite keeps these beside a file as it writes, and would apply old ones to a new file."""
    return [Path(f"{path}-{ending}") for ending in ("wal", "shm", "journal")]


def discard(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()
