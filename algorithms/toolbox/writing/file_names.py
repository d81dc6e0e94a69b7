"""File names from users' data: inside their folder, distinct, and legal on Windows."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_ILLEGAL = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]|CONIN\$|CONOUT\$) *(\.|$)", re.IGNORECASE)
# In UTF-8. This leaves room for a suffix, and for the folder in Windows' 260 characters.
_MOST_BYTES = 100


def file_names(texts: Iterable[str]) -> list[str]:
    """A name that is taken, in any case, gets a suffix such as `_2`."""
    taken: set[str] = set()
    tried: Counter[str] = Counter()
    names = []
    for stem in map(_legal, texts):
        name = stem
        while _folded(name) in taken:
            tried[_folded(stem)] += 1
            name = f"{stem}_{tried[_folded(stem)] + 1}"
        taken.add(_folded(name))
        names.append(name)
    return names


def _legal(text: str) -> str:
    name = _ILLEGAL.sub("_", unicodedata.normalize("NFC", text))
    name = name.encode(errors="ignore")[:_MOST_BYTES].decode(errors="ignore").strip(". ")
    return f"_{name}" if not name or _DEVICE.match(name) else name


def _folded(name: str) -> str:
    """Windows compares names in upper case, and macOS by folding."""
    return name.upper().casefold()
