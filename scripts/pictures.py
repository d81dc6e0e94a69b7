"""Draws the demo's picture and the manual's figures, all from real output."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from osgeo import gdal
from shapely.plotting import plot_polygon

import rectclip

_ORANGE, _BLUE, _GREY = "#f08a24", "#2f7fc4", "#a8a8a8"
_LAND = ["#8fc98a", "#f3d37a", "#9fc3e7", "#e9a3a0", "#c3aede", "#f4b982", "#8fd0c8"]
_WINDOW = (0, 0, 10, 7)


def demo(world: str, results: str, target: str) -> None:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    panels = {
        "Before": (world, "countries"),
        "Clip to extent": (results, "clipped"),
        "Split by grid (pulled apart)": (results, "split"),
    }
    for axes, (title, (path, table)) in zip(figure.subplots(1, 3), panels.items()):
        package = gdal.OpenEx(path)
        for row in package.GetLayerByName(table):
            shape = shapely.from_wkb(bytes(row.geometry().ExportToWkb()))
            if table == "split":
                shift = 1.2 * np.array([row["col_index"] - 1.5, 1 - row["row_index"]])
                shape = shapely.transform(shape, lambda xy, shift=shift: xy + shift)
            colour = _LAND[sum(str(row["NAME"]).encode()) % len(_LAND)]
            plot_polygon(shape, axes, add_points=False, facecolor=colour, edgecolor="#444", lw=0.3)
        if table != "split":
            _frame(axes, (-10, 35, 30, 65))
        _tidy(axes, title, (-17, 30, 37, 70), aspect=1.2)
    figure.text(0.995, 0.005, "Data: Natural Earth", ha="right", size=7, color="#666")
    figure.savefig(target, dpi=110)


def algorithms(folder: Path) -> None:
    fan = [((-3, 2), end) for end in [(1, 10), (7, 9.5), (13, 6), (6, 3), (9, -2.5)]]
    scattered = [
        ((-3, 8), (12, 9.5)),
        ((1.5, 3), (5, 4.5)),
        ((-2, -2), (13, 6)),
        ((-3, 4), (5, 10)),
    ]
    for name, segments in ("cohen_sutherland", scattered), ("nicholl_lee_nicholl", fan):
        figure = Figure(figsize=(4.2, 3.2), layout="constrained")
        _segments(figure.subplots(), name, segments)
        figure.savefig(folder / f"{name}.png", dpi=100)

    rings = {
        "sutherland_hodgman": [
            (1, -2),
            (2, 5),
            (4, 4),
            (4, -1),
            (6, -1),
            (7, 9),
            (12, 3),
            (9, -2.5),
        ],
        "liang_barsky": [
            (-2, 3),
            (-2.5, 9),
            (6, 9.5),
            (3, 4),
            (12, 5),
            (12.5, -2),
            (5, -2),
            (4, 2),
        ],
        "maillot": [(-2, 5), (1, 10), (12.5, 9), (12, -2), (8, -2), (11, 8), (3, 8), (5, 2)],
    }
    for name, ring in rings.items():
        figure = Figure(figsize=(8, 3.2), layout="constrained")
        _rings(*figure.subplots(1, 2), name, ring)
        figure.savefig(folder / f"{name}.png", dpi=100)


def _segments(axes: Axes, name: str, segments: list) -> None:
    if name == "cohen_sutherland":
        axes.vlines([0, 10], -3, 11, _GREY, ":")
        axes.hlines([0, 7], -4, 14, _GREY, ":")
        for y, row in (10.2, 8), (5.5, 0), (-2.7, 4):
            for x, column in (-3.6, 1), (7, 0), (11, 2):
                axes.text(x, y, f"{row | column:04b}", color="#555")
    else:
        for corner in (0, 0), (0, 7), (10, 0), (10, 7):
            axes.plot(*zip(segments[0][0], corner), ":", color=_ORANGE, lw=1)
    for segment in segments:
        axes.plot(*zip(*segment), color=_GREY)
        if visible := getattr(rectclip, name)(*segment, _WINDOW):
            axes.plot(*zip(*visible), "o-", color=_BLUE, lw=2.5, ms=5, zorder=4)
    _frame(axes, _WINDOW)
    _tidy(axes, f"rectclip.{name}", (-4, -3, 14, 11))


def _rings(left: Axes, right: Axes, name: str, ring: list) -> None:
    clipped = getattr(rectclip, name)(ring, _WINDOW)
    left.fill(*zip(*clipped), color=_BLUE, alpha=0.25, lw=0)
    left.plot(*zip(*clipped, clipped[0]), "o-", color=_BLUE, lw=2.5, ms=5, zorder=4)
    valid = rectclip.clip(shapely.Polygon(ring), _WINDOW, name)
    plot_polygon(valid, right, color=_BLUE, add_points=False, lw=2.5, zorder=4)
    for axes, title in (left, f"rectclip.{name}"), (right, "rectclip.clip"):
        axes.plot(*zip(*ring, ring[0]), color=_GREY)
        _frame(axes, _WINDOW)
        _tidy(axes, title, (-4, -3, 14, 11))


def _frame(axes: Axes, window: tuple) -> None:
    x, y, right, top = window
    axes.add_patch(Rectangle((x, y), right - x, top - y, fill=False, ec=_ORANGE, lw=1.5, zorder=3))


def _tidy(axes: Axes, title: str, view: tuple, aspect: float = 1) -> None:
    axes.set(title=title, xlim=view[::2], ylim=view[1::2], aspect=aspect)
    axes.set_axis_off()


if __name__ == "__main__":
    gdal.UseExceptions()
    gdal.SetErrorHandler("CPLQuietErrorHandler")
    demo(*sys.argv[1:])
