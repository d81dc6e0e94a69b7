"""Reads a caller's rectangle: four numbers, or a shape that is one, as GeoPandas' `clip` takes."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..classic.window import Window
from .adapters.recognition import is_a, is_missing


def window_of(rectangle: Any, geometries: Any) -> Window:
    """Return a rectangle as a Window. Raise ValueError if it is bad, or not in the data's CRS."""
    kind = type(rectangle)
    if is_a(kind, "shapely.geometry.base", "BaseGeometry"):
        return _of_shapes([rectangle], f"this {kind.__name__}")
    if not any(is_a(kind, "geopandas", name) for name in ("GeoSeries", "GeoDataFrame")):
        return Window.checked(rectangle)
    own, theirs = rectangle.crs, getattr(geometries, "crs", None)
    if own and theirs and own != theirs:
        raise ValueError(f"The window is in {own}, but the geometries are in {theirs}: use to_crs")
    shapes = [shape for shape in rectangle.geometry if not is_missing(shape)]
    names = " and ".join(sorted({shape.geom_type for shape in shapes})) or "nothing"
    return _of_shapes(shapes, f"this {kind.__name__} of {names}")


def _of_shapes(shapes: list[Any], name: str) -> Window:
    """Return the rectangle that the shapes fill together, as grid cells do, or raise an error."""
    if all(shape.is_valid for shape in shapes):
        whole = import_module("shapely.ops").unary_union(shapes)
        if whole.area and whole.equals(whole.envelope):
            return Window.checked(whole.bounds)
    raise ValueError(
        f"The window must be a rectangle with its sides along the axes, and {name} is not one. "
        "Give its bounds to use the box round it, or use GeoPandas' clip for any shape."
    )
