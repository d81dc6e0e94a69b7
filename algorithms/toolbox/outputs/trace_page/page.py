"""The trace as one HTML page, which needs no other file and no network."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import partial
from html import escape

import numpy as np

from ....classic.methods import LINE_METHODS
from ....classic.pacing import paced
from ....geometry.shapes.shape import Part
from ....geometry.tiles.tiling import Tiling
from ...common.text import tr
from .assets import SCRIPT, STYLE
from .chapters import Chapter, Slide, region_code
from .drawing import Scene, key
from .narrators.by_method import NARRATORS

# A page has at most so many rings or lines. A long one is not begun after so many characters.
MOST_PATHS, _MOST_TEXT = 8, 100_000
_SHORT = 14

_NAMES = {
    "P1, P2": tr("the vertices of the input"),
    "I1, I2": tr("intersections, in the order in which they are worked out"),
}
_LEGEND = {
    "kept": tr("vertex"),
    "cut": tr("intersection"),
    "corner": tr("corner"),
    "dropped": tr("thrown away"),
}
_PLACE, _EQUATION = re.compile(r"(?:\b[PI]\d+ )?\([^(),]*, [^(),]*\)"), re.compile("`(.*?)`")


class Page:
    """Builds the page from features until full. `shows_all` adds plain ones at no border."""

    def __init__(self, method: str, tilings: Sequence[Tiling], shows_all: bool) -> None:
        self._method, self._tilings, self._shows_all = method, tilings, shows_all
        # Each chapter's title, and its slides as HTML.
        self._chapters: list[tuple[str, list[str]]] = []
        # Each feature's title, and how many intersections were worked out and thrown away.
        self._counts: list[tuple[str, int, int]] = []
        # Whether a ring or line that meets a border has found no room.
        self.is_full = False

    def add(self, feature_id: int, parts: Sequence[Part]) -> None:
        """Add a chapter for each ring or line. They must be finite, and in the tiles' CRS."""
        feature, shown, count, lost = tr("Feature {}").format(feature_id), [], 0, 0
        paths = [(n, ring) for n, part in enumerate(parts) for ring in range(len(part))]
        for number, ring in (own for own in paced(paths) if len(parts[own[0]][own[1]]) > 1):
            every = [Chapter(self._method, parts[number], ring, own) for own in self._tilings]
            count += sum(len(own.recording.cuts) for own in every)
            lost += sum(len(own.recording.thrown_away) for own in every)
            is_example = self._shows_all and len(paths) == 1  # More could fill the page.
            title = feature + tr(", part {}").format(number + 1) * (len(parts) > 1)
            title += tr(", hole {}").format(ring) * (ring > 0)
            for chapter in [own for own in every if own.meets_a_border] or every[:is_example]:
                size = sum(len(slide) for _, slides in self._chapters for slide in slides)
                is_bulky = size > _MOST_TEXT and len(parts[number][ring]) > _SHORT
                self.is_full |= is_bulky or len(self._chapters) >= MOST_PATHS
                if not self.is_full:
                    shown = self._add_chapter(title, chapter)
        if shown:
            self._counts.append((feature, count, lost))
            text = tr("{}: {:,} intersection(s) worked out, and {:,} of them thrown away.")
            counted = f'<p class="count"><b>{escape(text.format(feature, count, lost))}</b></p>'
            shown[-1] = shown[-1].replace("</div>", f"{counted}</div>")

    def html(self, title: str, about: str) -> str:
        """Return the page. `about` says which layer and which rectangle it is of."""
        chapters = [(tr("The rule"), [self._rule(about)]), *self._chapters]
        chapters.append((tr("The count"), [self._count()]))
        options, body, number = [], list[str](), 0
        for name, slides in chapters:
            options.append(f'<option value="{number}">{escape(name)}</option>')
            body += f"<h2>{escape(name)}</h2>", *slides
            number += len(slides)
        back, onward, every = map(escape, (tr("← Back"), tr("Next →"), tr("One or all steps")))
        return "\n".join(
            [
                f'<!DOCTYPE html><html><head><meta charset="utf-8"><title>{escape(title)}</title>',
                '<meta name="viewport" content="width=device-width,initial-scale=1">',
                f"<style>{STYLE}</style></head><body><header><h1>{escape(title)}</h1>",
                f"<nav><button>{back}</button>",
                f'<span data-text="{escape(tr("step {} of {}"))}" aria-live="polite"></span>',
                f"<button>{onward}</button><select>{''.join(options)}</select>",
                f"<button>{every}</button></nav></header>",
                *body,
                f"<script>{SCRIPT}</script></body></html>\n",
            ]
        )

    def _add_chapter(self, title: str, chapter: Chapter) -> list[str]:
        sides = map(chapter.words.figure, chapter.words.window)
        text = tr("{0}. The window has x from {1} to {3}, and y from {2} to {4}.")
        where = text.format(title, *sides)
        slides = [_html_of(slide, where) for slide in chapter.slides()]
        self._chapters.append((title, slides))
        return slides

    def _rule(self, about: str) -> str:
        narrator, window = NARRATORS[self._method], self._tilings[0].window
        codes = partial(region_code, self._method, window)
        picture = Scene(window, np.array(window.corners[:1], float), False, codes).picture([])
        styles = [own for own in _LEGEND if own != "corner" or self._method not in LINE_METHODS]
        legend = escape(tr("The window is orange, and what has come out is blue."))
        legend += "".join(f" <span>{key(own)}{escape(_LEGEND[own])}</span>" for own in styles)
        rule = "".join(f"<li>{escape(text)}</li>" for text in narrator.rule)
        symbols = _table({**narrator.symbols, **_NAMES}.items(), has_heads=False)
        return (
            f'<section class="rule"><figure>{picture}<p class="legend">{legend}</p>'
            f"<p>{escape(about)}</p></figure>"
            f"<div><ol>{rule}</ol>{_table(narrator.table)}{symbols}</div></section>"
        )

    def _count(self) -> str:
        text = tr("That is every ring and line that meets a border of the window.")
        if self.is_full:
            text = tr(
                "The page ends here. Left out: all further rings and lines, and those that meet no "
                "border. To see others, select their features and tick “Selected features only”."
            )
        elif not self._counts:
            text = tr("No ring or line meets a border of the window, so there is nothing to show.")
        heads = "", tr("Intersections worked out"), tr("Thrown away")
        totals = tr("In all"), *map(sum, list(zip(*self._counts))[1:])
        table = _table([heads, *self._counts, totals]) if self._counts else ""
        return f"<section><div>{table}<p>{escape(text)}</p></div></section>"


def _html_of(slide: Slide, where: str) -> str:
    body = f'<p class="where">{escape(where)}</p><h3>{escape(slide.title)}</h3>'
    for text in slide.lines:
        marked = _EQUATION.sub(r"<code>\1</code>", _unbroken(text))
        body += f"<p>{marked}</p>"
    if slide.output:
        earlier, added = (list(map(_unbroken, own)) for own in slide.output)
        items = ", ".join([*earlier, *map("<b>{}</b>".format, added)]) or escape(tr("nothing"))
        body += f'<p class="output">{escape(tr("Output so far:"))} {items}</p>'
    return f"<section><figure>{slide.picture}</figure><div>{body}</div></section>"


def _unbroken(text: str) -> str:
    return escape(_PLACE.sub(lambda match: match[0].replace(" ", "\N{NBSP}"), text), quote=False)


def _table(rows: Iterable[Sequence[object]], has_heads: bool = True) -> str:
    lines = []
    for number, row in enumerate(rows):
        tags = ["th" if (number if has_heads else n) == 0 else "td" for n in range(len(row))]
        cells = (f"<{tag}>{escape(str(cell))}</{tag}>" for tag, cell in zip(tags, row))
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{''.join(lines)}</table>" if lines else ""
