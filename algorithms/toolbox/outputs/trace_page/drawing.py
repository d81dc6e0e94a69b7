"""Draws a step as an SVG picture, whose size does not depend on the number of vertices."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from html import escape
from itertools import product

import numpy as np

from ....classic.vertex import Edge
from ....classic.window import Window
from ....geometry.shapes.ranges import changes
from ....geometry.shapes.shape import Array
from .story.steps import Mark

WIDTH, HEIGHT = 560, 440
_MOST_VERTICES, _MOST_POINTS = 150, 40
# In pixels: the least length of an edge that can be made out, and the room for a label's letter.
_VISIBLE, _LETTER, _LINE = 28, 13, 22
# The same for a region's code, which is smaller.
_DIGIT = 11
# Where a label may stand, from the best place: how many of its widths and heights from its point.
_SPOTS = [
    (0.1, -1.1),
    (-1.1, -1.1),
    (0.1, 0.2),
    (-1.1, 0.2),
    (-0.5, -1.5),
    (-0.5, 0.6),
    (-0.5, 1.5),
]
FILLED = ("shape", "before", "after")
# How each kind of point is drawn round its place. Shapes tell them apart on paper too.
_POINTS = {
    "end": "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
    "kept": "m-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0",
    "cut": "m0-10l10 10-10 10-10-10z",
    "corner": "m-8-8h16v16h-16z",
    "dropped": "m-7-7l14 14m0-14l-14 14",
    "tick": "m-8 0h16m-8-8v16",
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
        if not box.misses(
            near := window.widened((4 if len(rows) < _MOST_POINTS else 2) * window.size)
        ):
            box = box.within(near)
        is_small = 0 < 6 * box.size < window.size
        regions = window.widened(window.size / 4)
        self._view = _framed(box if is_small else Window.around([box, regions]), 0.07)

    def picture(self, marks: Sequence[Mark], focus: Edge | None = None) -> str:
        view = self._view
        if focus:
            box = _box(np.array([vertex.place for vertex in focus], float))
            if box.size and (box.size * WIDTH < _VISIBLE * view.size or view.misses(box)):
                view = _framed(box, 1)
        taken: list[Window] = []
        drawn = [*self._background(view, taken)]
        drawn += [_path(mark, view) for mark in marks if mark.style not in _POINTS]
        if sum(mark.style in _POINTS for mark in marks) <= _MOST_POINTS:
            drawn += _points(marks, view, taken)
        # The inner one hides what lies beyond the view, where the page has room to spare.
        inner = f'<svg width="{WIDTH}" height="{HEIGHT}">{"".join(drawn)}</svg>'
        return f'<svg viewBox="0 0 {WIDTH} {HEIGHT}">{inner}</svg>'

    def _background(self, view: Window, taken: list[Window]) -> Iterator[str]:
        """Yield the shape, the window and the regions. Add the boxes of labels to `taken`."""
        corners = _pixels(np.array(self._window, float).reshape(2, 2), view)
        (left, bottom), (right, top) = corners.clip(-9, (WIDTH + 9, HEIGHT + 9)).tolist()
        yield _path(Mark(self._style, [self._rows]), view)
        yield (
            f'<path class="regions" d="M{left:.0f} 0V{HEIGHT}M{right:.0f} 0V{HEIGHT}'
            f'M0 {top:.0f}H{WIDTH}M0 {bottom:.0f}H{WIDTH}"/>'
            f'<path class="window" d="M{left:.0f} {top:.0f}H{right:.0f}V{bottom:.0f}H{left:.0f}z"/>'
        )
        xmin, ymin = self._window[:2]
        xs, ys = (
            np.clip([0, left, right, WIDTH], 0, WIDTH),
            np.clip([0, top, bottom, HEIGHT], 0, HEIGHT),
        )
        for (column, x), (row, y) in product(
            enumerate((-np.inf, xmin, np.inf)), enumerate((np.inf, ymin, -np.inf))
        ):
            code, room = self._code_of(x, y), xs[column + 1] - xs[column] - 5
            code = code if len(code) * _DIGIT < room else code.partition(" ")[0]
            if code and len(code) * _DIGIT < room and ys[row + 1] - ys[row] > _LINE:
                x, y = xs[column] + 5, ys[row]
                taken.append(Window(x, y, x + len(code) * _DIGIT, y + _LINE))
                yield f'<text class="code" x="{x:.0f}" y="{y + 18:.0f}">{code}</text>'


def key(style: str) -> str:
    """Return a tiny picture of a kind of point, for the legend."""
    return f'<svg viewBox="0 0 22 22"><path class="{style}" d="M11 11{_POINTS[style]}"/></svg>'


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
    for side in 1, 3, 6, 10, 16, 26, 42:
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


def _points(marks: Sequence[Mark], view: Window, taken: list[Window]) -> Iterator[str]:
    """Yield the points that are in view, and then their labels, if possible clear of the edge."""
    labels = {}
    ends = (_pixels(mark.paths[0], view)[[0, -1]] for mark in marks if mark.style == "edge")
    on_edges = [Window(x, y, x, y) for a, b in ends for x, y in np.linspace(a, b, 60).tolist()]
    for style, paths, label in (mark for mark in marks if mark.style in _POINTS):
        ((x, y),) = _pixels(np.array(paths[0], float), view).tolist()
        if 0 <= x <= WIDTH and 0 <= y <= HEIGHT:
            yield f'<path class="{style}" d="M{x:.0f} {y:.0f}{_POINTS[style]}"/>'
            taken.append(Window(x - 1, y - 1, x + 1, y + 1))
            labels[label] = x, y
    for label, (x, y) in labels.items():
        spot = partial(_free_spot, x, y, len(label) * _LETTER)
        if label and (box := spot(taken + on_edges) or spot(taken)):
            taken.append(box)
            yield f'<text x="{box.xmin:.0f}" y="{box.ymax - 5:.0f}">{escape(label)}</text>'


def _free_spot(x: float, y: float, width: float, taken: list[Window]) -> Window | None:
    """Return a box for a point's label that is within the picture and covers no other, if any."""
    for across, down in _SPOTS:
        left, top = x + across * width + 4 * np.sign(across + 0.5), y + down * _LINE
        box = Window(left, top, left + width, top + _LINE)
        if Window(2, 3, WIDTH - 2, HEIGHT - 2).contains(box) and all(map(box.misses, taken)):
            return box
    return None
