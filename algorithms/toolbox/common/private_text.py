"""Recognises paths and database connections in a text by their form, and takes them out."""

from __future__ import annotations

import os
import re

# A path runs to the end of its text or its quotes, since it may have spaces.
_PATH = re.compile(
    r"""(?<![^\s'"=(>,])(?:
        file:/ | /vsi\w+/ | (?:~|\.\.)[\\/][\w.] | (?:\\{2,4}|//)[\w.$-]+[\\/]\w
        | [A-Za-z]:(?!\\+[a-z](?![\w\\.]))[\\/]  # A drive, but no label such as 'H:\n'.
        | (?P<root>/[\w.-]+)/
    )[^'"<>\n]*?(?=['"<>\n]|\[%|$)""",
    re.VERBOSE,
)
# Folders that are a path's start even if this computer has none of that name.
_USUAL_ROOTS = ("/home", "/Users", "/Volumes", "/media", "/mnt", "/srv", "/var")
_SETTING = r"""\w+=(?:'(?:\\.|[^'\\])*'|"[^"]*"(?:\."[^"]*")?|[^\s'"]*)"""
_SETTINGS = re.compile(rf"(?:PG:)?\b{_SETTING}(?:[ ;]+{_SETTING})+")
_OF_A_CONNECTION = re.compile(r"\b(?:dbname|service|password|pwd|authcfg)=", re.IGNORECASE)
# One of these is private even by itself, or among the arguments of a call. So is a login beside it.
_VALUE = r"""\s*=\s*)(?:'[^'\n]*'|"[^"\n]*"|[^\s'",;)&=]+)"""
_SECRET = re.compile(rf"(\b(?:dbname|passw(?:or)?d|pwd|authcfg){_VALUE}", re.IGNORECASE)
_LOGIN = re.compile(rf"(\b(?:user(?:name)?|host|database){_VALUE}", re.IGNORECASE)
_IN_A_URL = re.compile(
    r"""(?<=://)[^\s/'"@]+@|(?<=[?&])(?:user(?:name)?|password|authcfg)=[^\s&'"]*""", re.IGNORECASE
)


def without_private(text: str) -> str:
    """Return a text without its absolute paths, its connections, and any login in a URL."""
    if not re.search(r"[/\\=]", text):
        return text
    text = _SETTINGS.sub(lambda own: "" if _OF_A_CONNECTION.search(own[0]) else own[0], text)
    text = _IN_A_URL.sub("", _PATH.sub(lambda own: "" if _is_path(own) else own[0], text))
    text, found = _SECRET.subn(r"\1''", text)
    return _LOGIN.sub(r"\1''", text) if found else text


def _is_path(match: re.Match[str]) -> bool:
    """Tell a path from other text between slashes, such as a division or a regular expression."""
    root = match["root"]
    if root and re.search(r"@\w+\s*\|\|\s*'$", match.string[: match.start()]):
        return False  # It continues a folder that a variable gives.
    return root is None or root in _USUAL_ROOTS or os.path.isdir(root)
