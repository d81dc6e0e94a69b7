"""`rectclip.split`: Split by grid, for Python."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, Union, overload

import numpy as np

from ..classic.methods import Methods
from ..classic.window import Window, X
from ..geometry.batch.arrays.clipped import objects
from ..geometry.operations import Clip
from ..geometry.placements.straight import Placement
from ..geometry.shapes.boxes import Boxes
from ..geometry.shapes.flat import finite_boxes
from ..geometry.shapes.shape import Change, Indices, Objects
from ..geometry.tiles.grid import MAX_CELLS, Grid, Spacing, with_room_for_a_cell
from ..geometry.tiles.tiling import spanned
from . import frames, partitions
from .adapters.base import unknown_boxes
from .adapters.recognition import adapter_of, as_array, by_adapter, is_missing
from .chunks import EVERYWHERE, CallersChunk, Found, warn_of
from .rectangles import window_of
from .signatures import ArrayLike, Frame, Rectangle

_Extent = Union[Rectangle, None]
_Spacing = Union[float, Iterable[float]]


class Pieces(NamedTuple):
    """The result of `split`: arrays with an item per piece, sorted by source, row and column."""

    # The position of the geometry that it is a piece of.
    source: Indices
    row: Indices
    column: Indices
    geometry: Objects


@overload
def split(
    geometries: Frame,
    extent: _Extent,
    spacing: _Spacing,
    *,
    overlap: float = 0,
    share: bool = False,
) -> Frame: ...
@overload
def split(
    geometries: ArrayLike | Iterable[object],
    extent: _Extent,
    spacing: _Spacing,
    *,
    overlap: float = 0,
) -> Pieces: ...
def split(
    geometries: Any, extent: _Extent, spacing: _Spacing, *, overlap: float = 0, share: bool = False
) -> Any:
    """Cut geometries into the cells of a regular grid, as Split by grid does.

    `extent` is a window as for `clip`, or None for the box round the geometries. Rows and
    columns count from its top-left corner. `spacing` is a cell's side, or its width and height.
    `overlap` widens every cell on all sides. Without it nothing is lost or counted twice: what
    lies on a border goes to the cell below it or to its right.

    Each piece is what `clip` would give, and none is empty. Given a sequence or an array, it
    returns the arrays `(source, row, column, geometry)`. Given a GeoDataFrame, it returns one with
    a row for each piece, under its source's index, and with `row_index` and `col_index` added.
    Given one of Dask-GeoPandas, it does so lazily. With `share`, a frame also gets that column:
    the fraction of its source's planar area or length that each piece has.

    Bad arguments, and boxes that span more than 100,000,000 cells, raise ValueError.

    >>> from shapely.geometry import LineString
    >>> pieces = split([LineString([(1, 1), (3, 1)])], (0, 0, 4, 4), 2)
    >>> pieces.row.tolist(), pieces.column.tolist(), pieces.geometry[1].wkt
    ([1, 1], [0, 1], 'LINESTRING (2 1, 3 1)')
    """
    steps, margin = _spacing(spacing), _overlap(overlap)
    window = None if extent is None else window_of(extent, geometries)
    if partitions.is_partitioned(geometries):
        return _split_later(geometries, window, steps, margin, share)
    if hint := frames.hint_for_a_table(geometries):
        raise ValueError(f"Cannot split {hint}")
    is_frame = frames.is_frame(geometries)
    if share and not is_frame:
        raise ValueError("Only a GeoDataFrame can get the column `share`")
    chunks = list(_chunks(frames.geometries_in(geometries) if is_frame else _items(geometries)))
    grid = Grid(window or _around(_boxes(chunks), steps), steps, margin)
    _check_count(chunks, grid)

    changes: set[Change] = set()
    placement, operation = Placement([grid]), Clip(Methods())
    found = Found.in_order(
        part for chunk in chunks for part in chunk.pieces(placement, operation, changes, share)
    )
    warn_of(changes)
    row, column = found.tile.T.copy()
    if is_frame:
        added: dict[str, Any] = {"row_index": row, "col_index": column}
        added |= {"share": found.share} if share else {}
        return frames.with_pieces(geometries, found.source, found.geometry, **added)
    return Pieces(found.source, row, column, found.geometry)


def _split_later(
    frame: Any, window: Window | None, steps: Spacing, margin: float, share: bool
) -> Any:
    on_rows = partial(split, spacing=steps, overlap=margin, share=share)
    if window:
        near = partitions.meeting(frame, Grid(window, steps, margin).window)
        return partitions.for_each(near, partial(on_rows, extent=window))
    # All partitions must get the same grid.
    extent = partitions.over_all(frame, _boxes_of_rows, partial(_around_all, steps=steps))
    return partitions.for_each(frame, on_rows, extent, standing_in=[None])


def _spacing(spacing: Any) -> tuple[float, float]:
    is_pair = isinstance(spacing, Iterable) and not isinstance(spacing, (str, bytes))
    try:
        width, height = map(float, spacing if is_pair else (spacing, spacing))
    except (TypeError, ValueError, OverflowError):
        width = height = math.nan
    if not (0 < width < math.inf and 0 < height < math.inf):
        raise ValueError(
            f"The spacing must be a finite number greater than zero, or two, not {spacing!r}"
        )
    return width, height


def _overlap(overlap: Any) -> float:
    try:
        margin = float(overlap)
    except (TypeError, ValueError, OverflowError):
        margin = math.nan
    if not 0 <= margin < math.inf:
        raise ValueError(f"The overlap must be a finite number, zero or more, not {overlap!r}")
    return margin


def _items(geometries: Any) -> Objects:
    """Return the geometries as a flat array, in `ravel`'s order. A lone one is an array of one."""
    items = None if adapter_of(geometries) else as_array(geometries)
    return objects([geometries]) if items is None else items.ravel()


def _chunks(items: Objects) -> Iterator[CallersChunk]:
    for adapter, numbers in by_adapter(items):
        if adapter is not None:
            yield CallersChunk(adapter, items[numbers], numbers)
            continue
        for number in numbers.tolist():
            if not is_missing(items[number]):
                raise ValueError(
                    f"Cannot split the {type(items[number]).__name__} at position {number}: give "
                    "a GeoDataFrame, or a sequence of QgsGeometry, Shapely geometries or WKB bytes"
                )


def _measured(chunks: list[CallersChunk]) -> Iterator[Boxes]:
    """Yield boxes that together hold all the finite vertices of the chunks' geometries."""
    for chunk in chunks:
        boxes = (chunk.boxes(EVERYWHERE) or unknown_boxes(chunk.size)).boxes
        is_unknown = np.isnan(boxes.lows[X])
        yield boxes.take((~is_unknown).nonzero()[0])
        opened = (chunk.parsed(number).geometry for number in is_unknown.nonzero()[0])
        yield Boxes.of_windows(list(chain.from_iterable(map(finite_boxes, opened))))


def _boxes(chunks: list[CallersChunk]) -> list[Window]:
    return [boxes.around() for boxes in _measured(chunks) if boxes.size]


def _boxes_of_rows(frame: Any) -> list[Window]:
    return _boxes(list(_chunks(frames.geometries_in(frame))))


def _around(boxes: list[Window], steps: Spacing) -> Window:
    return with_room_for_a_cell(Window.around(boxes or [Window(0.0, 0.0, 0.0, 0.0)]), steps)


def _around_all(several: list[list[Window]], steps: Spacing) -> Window:
    return _around(list(chain.from_iterable(several)), steps)


def _check_count(chunks: list[CallersChunk], grid: Grid) -> None:
    if (
        grid.size > MAX_CELLS
        and sum(spanned(grid, boxes) for boxes in _measured(chunks)) > MAX_CELLS
    ):
        raise ValueError(
            f"The geometries span more than the limit of {MAX_CELLS:,} cells. "
            "Is the spacing in the units of their coordinates?"
        )
