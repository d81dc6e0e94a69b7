"""Writes the manual to Processing's temporary folder, when a dialog first asks for its help."""

from __future__ import annotations

from functools import partial
from html import escape
from pathlib import Path

from qgis.core import QgsProcessingUtils

from ...common.text import tr
from .markdown import anchor, as_html

_ROOT = Path(__file__).resolve().parents[4]
_STYLE = """
html{font:16px/1.5 sans-serif;color:#222;background:#fff}
body{max-width:54em;margin:2em auto;padding:0 1em} img{max-width:100%} h2{margin-top:2em}
table{border-collapse:collapse} td,th{border:1px solid #ccc;padding:.3em .6em;vertical-align:top}
th{text-align:left} code,pre{background:#f3f3f3} pre{padding:.7em;overflow:auto}
"""


def help_url(title: str) -> str:
    """Return the URL of a tool's section of the manual, or "" if the pages cannot be written.

    The URL is that of a page that redirects there, since Windows drops what follows # in a file's.
    """
    folder, section = Path(QgsProcessingUtils.tempFolder(), "rectclip-manual"), anchor(title)
    door, target = folder / f"to-{section}.html", f"reference.html#{section}"
    try:
        if not (folder / "reference.html").exists():
            _write_pages(folder)
        head = f'<meta http-equiv="refresh" content="0; url={target}">'
        _write(door, title, head, f'<a href="{target}">{escape(title)}</a>')
    except OSError:
        return ""
    return door.absolute().as_uri()


def _write_pages(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    home = f'<nav><a href="README.html#manual">{escape(tr("The RectClip manual"))}</a></nav>'
    for source in _ROOT / "README.md", *sorted(_ROOT.glob("docs/*.md")):
        text = source.read_text("utf-8")
        title, body = text.partition("\n")[0].lstrip("# "), as_html(text, partial(_address, source))
        _write(folder / f"{source.stem}.html", title, f"<style>{_STYLE}</style>", home + body)


def _address(source: Path, target: str) -> str | None:
    """Return a link's URL: a page in the same folder, a file in the plugin, or None if missing."""
    name, mark, section = target.partition("#")
    if not name:
        return target
    path = (source.parent / name).resolve()
    if path.suffix == ".md":
        return f"{path.stem}.html{mark}{section}"
    return path.as_uri() if path.exists() else None


def _write(path: Path, title: str, head: str, body: str) -> None:
    head = f'<meta charset="utf-8"><title>{escape(title)}</title>{head}'
    path.write_text(f"<!DOCTYPE html><html><head>{head}</head><body>{body}</body></html>", "utf-8")
