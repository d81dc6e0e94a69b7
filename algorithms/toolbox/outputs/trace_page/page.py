"""The trace as one HTML page, which needs no other file and no network."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from html import escape

from ....classic.methods import LINE_METHODS
from ....geometry.shapes.shape import Shape
from ....geometry.tiles.tiling import Tiling
from ...common.text import tr
from .chapters import Chapter, Entry, meets_a_border
from .drawing import key

# A page has at most so many rings or lines, and begins no new one after so many characters.
MOST_PATHS, _MOST_TEXT = 8, 80_000

_CODES = tr("The four bits of a region code stand for above, below, right and left, in that order.")
_COLOURS = tr("The window is orange, and what has come out is blue.")
_IDEAS = {
    "cohen_sutherland": tr(
        "Two zero codes accept a segment, and a bit that they share rejects it. Otherwise an end "
        "that is outside moves to one border, and the codes are tested again."
    ),
    "nicholl_lee_nicholl": tr(
        "The start's region says which rays to the window's corners matter. Comparing the "
        "segment's slope with theirs picks the borders, so no cut is worked out in vain."
    ),
    "sutherland_hodgman": tr(
        "The ring makes one pass for each border. In each picture it is dashed as it went in, and "
        "blue as it came out."
    ),
    "liang_barsky": tr(
        "An edge runs from t = 0 to t = 1. Its line goes in and out of the window's range of x, "
        "and of its range of y. It is visible from the last way in to the first way out."
    ),
    "maillot": tr(
        "Cohen–Sutherland clips each edge. An extended code adds 1 for left, 2 for right, 4 for "
        "below, 8 for above and 16 for a corner region, and the codes tell which corners to add. "
        "Tcc moves a corner's code across the window."
    ),
}
_UNBROKEN = re.compile(r"\([^)]*\)| = ")

_STYLE = """
html{font:15px/1.45 sans-serif;color:#222;background:#fff}
body{max-width:60em;margin:2em auto;padding:0 1em}
h2{margin:1.6em 0 .3em;border-bottom:1px solid #ccc;break-after:avoid} h3{margin:0;font-size:1em}
section{display:flex;flex-wrap:wrap;align-items:start;gap:.3em 1em;margin:.7em 0;break-inside:avoid}
section div{flex:1 1 18em} section p{margin:.2em 0} .left{text-anchor:end}
section svg{width:280px;flex:none;border:1px solid #ddd} .note{color:#555;font-style:italic}
.legend svg{width:12px;margin:0 .3em 0 1em} path{fill:none;stroke-linejoin:round;fill-rule:evenodd}
text{font-size:11px;paint-order:stroke;stroke:#fff;stroke-width:2.5px}
.code{fill:#777;font-size:9px}
.shape{fill:#eee} .shape,.path{stroke:#aaa} .regions{stroke:#ccc;stroke-dasharray:2 3}
.window{stroke:#f08a24;stroke-width:1.5} .border{stroke:#f08a24;stroke-width:5}
.edge{stroke:#222;stroke-width:2} .end{fill:#222} .passed,.before{stroke:#222;stroke-dasharray:4 3}
.ray{stroke:#7b4fa3;stroke-dasharray:5 3} .tick{stroke:#7b4fa3;stroke-width:1.5}
.visible{stroke:#2f7fc4;stroke-width:4} .so-far,.after{stroke:#2f7fc4;stroke-width:2}
.after{fill:#2f7fc4;fill-opacity:.25} .dropped{stroke:#c33;stroke-width:2}
.kept,.cut,.corner{stroke:#fff} .kept{fill:#2f7fc4} .cut{fill:#f08a24} .corner{fill:#7b4fa3}
@media print{body{font-size:10pt;margin:0} section svg{width:55mm}}
"""


class Page:
    """Builds the page from shapes until it is full. `shows_all` adds those that meet no border."""

    def __init__(self, method: str, tilings: Sequence[Tiling], shows_all: bool) -> None:
        self._method, self._tilings, self._shows_all = method, tilings, shows_all
        self._body: list[str] = []
        self._paths = 0
        # Whether a ring or line that meets a border has found no room.
        self.is_full = False

    def add(self, feature_id: int, shapes: Sequence[Shape]) -> None:
        """Add a chapter for each ring or line. Shapes must be finite, and in the tiles' CRS."""
        parts = [part for shape in shapes for part in shape.parts]
        paths = [(n, ring) for n, part in enumerate(parts) for ring in range(len(part))]
        for number, ring in paths:
            rows = parts[number][ring]
            is_ring = self._method not in LINE_METHODS
            met = [own for own in self._tilings if meets_a_border(rows, own.window, is_ring)]
            is_example = self._shows_all and len(paths) <= MOST_PATHS and len(rows) > 1
            for tiling in met or self._tilings[:is_example]:
                self.is_full = self._paths >= MOST_PATHS or sum(map(len, self._body)) > _MOST_TEXT
                if self.is_full:
                    return
                title = tr("Feature {}").format(feature_id)
                title += tr(", part {}").format(number + 1) * (len(parts) > 1)
                title += tr(", hole {}").format(ring) * (ring > 0)
                self._add_chapter(title, Chapter(self._method, parts[number], ring, tiling))

    def html(self, title: str, about: str) -> str:
        """Return the page. `about` says which layer and which rectangle it is of."""
        idea = _IDEAS[self._method] + f" {_CODES}" * (self._method in LINE_METHODS)
        legend = {"kept": tr("vertex that is kept"), "cut": tr("cut")}
        if self._method not in LINE_METHODS:
            legend["corner"] = tr("corner of the window")
        if self._method == "sutherland_hodgman":
            legend["dropped"] = tr("dropped")
        keys = "".join(f"{key(style)}{escape(text)}" for style, text in legend.items())
        return "\n".join(
            [
                f'<!DOCTYPE html><html><head><meta charset="utf-8"><title>{escape(title)}</title>',
                f"<style>{_STYLE}</style></head><body><h1>{escape(title)}</h1>",
                f"<p>{escape(about)}</p><p>{escape(idea)}</p>",
                f'<p class="legend">{escape(_COLOURS)}{keys}</p>',
                *self._body,
                *_html_of(Entry("", self._left_out())),
                "</body></html>\n",
            ]
        )

    def _add_chapter(self, title: str, chapter: Chapter) -> None:
        self._paths += 1
        self._body.append(f"<h2>{escape(title)}</h2>")
        for entry in chapter.entries():
            self._body += _html_of(entry)

    def _left_out(self) -> str:
        if self.is_full:
            return tr(
                "The page ends here. Left out: all further rings and lines, and those that meet no "
                "border. To see others, select their features and tick “Selected features only”."
            )
        if not self._paths:
            return tr("No ring or line meets a border of the window, so there is nothing to show.")
        return tr("That is every ring and line that meets a border of the window.")


def _html_of(entry: Entry) -> Iterator[str]:
    title = escape(entry.title)
    text = escape(_UNBROKEN.sub(lambda match: match[0].replace(" ", "\N{NBSP}"), entry.text))
    if entry.pictures:
        pictures = "".join(entry.pictures)
        yield f"<section>{pictures}<div><h3>{title}</h3><p>{text}</p></div></section>"
    else:
        yield f'<p class="note">{text}</p>'
