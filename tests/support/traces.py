"""Makes TRACE pages and reads them back as text."""

import re
from html import unescape
from pathlib import Path
from typing import NamedTuple

from layers import LINE_TOOLS, POLYGON_TOOLS, layer, run
from outside import ROOT
from rectclip.algorithms.classic import methods

LESSON = ROOT / "examples" / "lesson"
METHODS = dict(zip(LINE_TOOLS + POLYGON_TOOLS, [*methods.LINE_METHODS, *methods.POLYGON_METHODS]))


class Slide(NamedTuple):
    title: str
    lines: list[str]
    output: str | None

    @property
    def text(self):
        return " ".join(self.lines)


def page(tool, *shapes, window="0,4,0,3", **more):
    return _read(run(tool, INPUT=layer(*shapes, **more), EXTENT=window, TRACE="TEMPORARY_OUTPUT"))


def lesson_page(tool, path="TEMPORARY_OUTPUT"):
    source = LESSON / ("lines.geojson" if tool in LINE_TOOLS else "polygons.geojson")
    return _read(run(tool, INPUT=str(source), EXTENT=str(LESSON / "rectangle.geojson"), TRACE=path))


def _read(results):
    return Path(results["TRACE"]).read_text("utf-8").replace("\N{NBSP}", " ")


def plain(html):
    return unescape(re.sub("<.*?>", "", html))


def slides(html):
    """The steps of the features, without the rule and the count."""
    return [
        Slide(
            plain(title),
            list(map(plain, re.findall("<p>(.*?)</p>", rest))),
            next(map(plain, re.findall("Output so far: (.*?)</p>", rest)), None),
        )
        for title, rest in re.findall("<h3>(.*?)</h3>(.*?)</section>", html)
    ]


def edges(html):
    return [slide for slide in slides(html) if "Edge" in slide.title]


def features(html):
    return re.findall("<h2>(Feature.*?)</h2>", html)


def counted(html):
    """Each feature's intersections, and those thrown away, and then their totals."""
    rows = re.findall(r"<td>(\d+)</td><td>(\d+)</td>", html.rpartition("<section>")[2])
    return [(int(count), int(lost)) for count, lost in rows]
