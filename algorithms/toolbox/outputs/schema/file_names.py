"""Makes file names from users' data that stay in their folder, differ, and are legal on Windows."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from qgis.core import QgsProcessingFeedback

from ...common.text import tr

_ILLEGAL = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f]')
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[0-9¹²³]|CONIN\$|CONOUT\$) *(\.|$)", re.IGNORECASE)
# In UTF-8. This leaves room for a suffix, and for the folder in Windows' 260 characters.
_MOST_BYTES = 100
_MOST_LISTED = 1000


def file_names(titles: Sequence[str], spares: Sequence[object]) -> list[str]:
    """Return a distinct, legal file name for each title, using its spare if the title is blank.

    A title that is legal as it is has first claim. Any other gets a suffix such as `_2` if its name
    is taken, ignoring case.
    """
    names, taken = [""] * len(titles), set()
    for number, title in enumerate(titles):
        if title == _legal(title) and _folded(title) not in taken:
            names[number] = title
            taken.add(_folded(title))
    tried: Counter[str] = Counter()
    for number, (title, spare) in enumerate(zip(titles, spares)):
        if not names[number]:
            name = stem = _legal(title if title.strip() else str(spare))
            while _folded(name) in taken:
                tried[_folded(stem)] += 1
                name = f"{stem}_{tried[_folded(stem)] + 1}"
            names[number] = name
            taken.add(_folded(name))
    return names


def list_renamed(renamed: Sequence[tuple[str, str]], feedback: QgsProcessingFeedback) -> None:
    """Warn of the files that could not take their tile's name, given as (title, file name)."""
    if renamed:
        message = tr("{:,} file(s) could not take their rectangle's name: {}")
        listed = [f"“{title}” → {name}" for title, name in renamed[:_MOST_LISTED]]
        rest = ["…"] if len(renamed) > _MOST_LISTED else []
        feedback.pushWarning(message.format(len(renamed), ", ".join(listed + rest)))


def _legal(text: str) -> str:
    name = _ILLEGAL.sub("_", unicodedata.normalize("NFC", text))
    name = name.encode(errors="ignore")[:_MOST_BYTES].decode(errors="ignore").strip(". ")
    return f"_{name}" if not name or _DEVICE.match(name) else name


def _folded(name: str) -> str:
    """Return a name as file systems compare it: Windows in upper case, and macOS by folding."""
    return name.upper().casefold()
