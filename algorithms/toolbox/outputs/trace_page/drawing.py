"""Draws a step as a small SVG picture, whose size does not depend on the number of vertices."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from html import escape
from itertools import product

import numpy as np

from ....classic.vertex import Edge
from ....classic.window import Window
from ....geometry.shapes.ranges import changes
from ....geometry.shapes.shape import Array
from .story import Mark

WIDTH, HEIGHT = 280, 210
_MOST_VERTICES, _MOST_POINTS, _MOST_LABELS = 250, 40, 20
# In pixels: the least length of an edge that can be made out, and the room that a label needs.
_VISIBLE, _ROOM = 14, 24
FILLED = ("shape", "before", "after")
# How each kind of point is drawn round its place. Shapes tell them apart on paper too.
_POINTS = {
    "end": "m-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0",
    "kept": "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "cut": "m0-5l5 5-5 5-5-5z",
    "corner": "m-4-4h8v8h-8z",
    "dropped": "m-4-4l8 8m0-8l-8 8",
    "tick": "m-4 0h8m-4-4v8",
}


class Scene:
    """Draws steps over a window and one ring or line. `code_of` labels the region of a point."""

    def __init__(
        self, window: Window, rows: Array, is_ring: bool, code_of: Callable[[float, float], str]
    ) -> None:
        self._window, self._rows, self._code_of = window, rows, code_of
        self._style = "shape" if is_ring else "path"
        box = _box(rows)
        # Of a huge shape show what is near the window, and of a huge window what is near the shape.
        if not box.misses(near := window.widened(2 * window.size)):
            box = box.within(near)
        is_small = 0 < 6 * box.size < window.size
        self._view = _framed(box if is_small else Window.around([box, window]), 0.12)
        self._backgrounds: dict[Window, str] = {}

    def picture(self, marks: Sequence[Mark], focus: Edge | None = None) -> str:
        view = self._view
        if focus:
            box = _box(np.array([vertex.place for vertex in focus], float))
            if box.size and (box.size * WIDTH < _VISIBLE * view.size or view.misses(box)):
                view = _framed(box, 1)
        if view not in self._backgrounds:
            self._backgrounds[view] = "".join(self._background(view))
        points = [mark for mark in marks if mark.style in _POINTS]
        drawn = [_path(mark, view) for mark in marks if mark.style not in _POINTS]
        if len(points) <= _MOST_POINTS:
            drawn += _points(points, view, with_labels=len(points) <= _MOST_LABELS)
        return (
            f'<svg viewBox="0 0 {WIDTH} {HEIGHT}">{self._backgrounds[view]}{"".join(drawn)}</svg>'
        )

    def _background(self, view: Window) -> Iterator[str]:
        corners = _pixels(np.array(self._window, float).reshape(2, 2), view)
        (left, bottom), (right, top) = corners.clip(-9, (WIDTH + 9, HEIGHT + 9)).tolist()
        yield _path(Mark(self._style, [self._rows]), view)
        yield (
            f'<path class="regions" d="M{left:.0f} 0V{HEIGHT}M{right:.0f} 0V{HEIGHT}'
            f'M0 {top:.0f}H{WIDTH}M0 {bottom:.0f}H{WIDTH}"/>'
            f'<path class="window" d="M{left:.0f} {top:.0f}H{right:.0f}V{bottom:.0f}H{left:.0f}z"/>'
        )
        xmin, ymin = self._window[:2]
        xs, ys = [0, max(left, 0), max(right, 0), WIDTH], [0, max(top, 0), max(bottom, 0), HEIGHT]
        for (column, x), (row, y) in product(
            enumerate((-np.inf, xmin, np.inf)), enumerate((np.inf, ymin, -np.inf))
        ):
            has_room = xs[column + 1] - xs[column] > _ROOM and ys[row + 1] - ys[row] > _ROOM / 2
            if has_room and (code := self._code_of(x, y)):
                place = f'x="{xs[column] + 3:.0f}" y="{ys[row] + 10:.0f}"'
                yield f'<text class="code" {place}>{code}</text>'


def key(style: str) -> str:
    """Return a tiny picture of a kind of point, for the legend."""
    return f'<svg viewBox="0 0 12 12"><path class="{style}" d="M6 6{_POINTS[style]}"/></svg>'


def _box(rows: Array) -> Window:
    return Window(*rows.min(axis=0).tolist(), *rows.max(axis=0).tolist())


def _framed(box: Window, margin: float) -> Window:
    """Return a view round a box, in the picture's proportions. `margin` is relative to the box."""
    scale = max((box.xmax - box.xmin) / WIDTH, (box.ymax - box.ymin) / HEIGHT) * (0.5 + margin)
    x, y = (box.xmin + box.xmax) / 2, (box.ymin + box.ymax) / 2
    return Window(x - scale * WIDTH, y - scale * HEIGHT, x + scale * WIDTH, y + scale * HEIGHT)


@np.errstate(all="ignore")
def _pixels(rows: Array, view: Window) -> Array:
    scale = np.float64(WIDTH) / (view.xmax - view.xmin)
    return np.nan_to_num((rows - (view.xmin, view.ymax)) * (scale, -scale)).clip(-1e7, 1e7)


def _path(mark: Mark, view: Window) -> str:
    paths = [_pixels(np.asarray(path, float), view) for path in mark.paths if len(path)]
    paths = [path for path in map(_in_view, paths) if len(path) > 1]
    paths = sorted(paths, key=len, reverse=True)[:_MOST_POINTS]
    # Keep a vertex for each square that a path crosses, and enlarge the squares until few are left.
    for side in 1, 2, 3, 5, 8, 13, 21:
        kept = [path[np.append(changes(*(path[:-1] // side).T), True)] for path in paths]
        if (count := sum(map(len, kept))) <= _MOST_VERTICES:
            break
    stride, end = count // (2 * _MOST_VERTICES) + 1, "z" * (mark.style in FILLED)
    texts = (" ".join(f"{value:.0f}" for value in path[::stride].ravel()) for path in kept)
    return f'<path class="{mark.style}" d="{"".join(f"M{text}{end}" for text in texts)}"/>'


def _in_view(path: Array) -> Array:
    """Drop a path's vertices that lie, with both neighbours, beyond one side of the picture."""
    for axis, sign, limit in (0, -1, 9), (0, 1, WIDTH + 9), (1, -1, 9), (1, 1, HEIGHT + 9):
        is_beyond = sign * path[:, axis] > limit
        if is_beyond.all():
            return path[:0]
        is_idle = np.zeros(len(path), bool)
        is_idle[1:-1] = is_beyond[:-2] & is_beyond[1:-1] & is_beyond[2:]
        path = path[~is_idle]
    return path


def _points(marks: Sequence[Mark], view: Window, with_labels: bool) -> Iterator[str]:
    labelled: list[tuple[float, float]] = []
    for style, paths, label in marks:
        ((x, y),) = _pixels(np.array(paths[0], float), view).tolist()
        if 0 <= x <= WIDTH and 0 <= y <= HEIGHT:
            yield f'<path class="{style}" d="M{x:.0f} {y:.0f}{_POINTS[style]}"/>'
            # A tick's label is below and to the left, where it is in no vertex's way.
            is_crowded = any(abs(x - u) < _ROOM and abs(y - v) < 10 for u, v in labelled)
            if label and with_labels and (style == "tick" or not is_crowded):
                labelled += [(x, y)] * (style != "tick")
                side, shift = ("left", -6) if style == "tick" and x > _ROOM * 1.5 else ("right", 5)
                place = f'x="{x + shift:.0f}" y="{y + (12 if style == "tick" else -6):.0f}"'
                yield f'<text class="{side}" {place}>{escape(label)}</text>'
