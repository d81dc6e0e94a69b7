"""The Python functions where they need QGIS: on QgsGeometry, on its map, and beside the tools."""

import math

import numpy as np
import pytest
import shapely
from qgis.core import QgsGeometry

import rectclip
from forms import FORMS
from layers import column, extent, from_shapely, layer, run, shapes, world
from reference import assert_is_difference, canonical, places

WINDOW = (0, 0, 10, 10)


def test_an_arc_inside_stays_an_arc():
    arc = QgsGeometry.fromWkt("CIRCULARSTRING(1 5,5 9,9 5)")
    results = [rectclip.clip(arc, WINDOW), *rectclip.clip([arc] * 20, WINDOW)]
    assert {result.asWkt() for result in results} == {arc.asWkt()}


@pytest.mark.parametrize(
    "text",
    [
        "CURVEPOLYGON(CIRCULARSTRING(-4 5,4 5,-4 5))",
        "MULTISURFACE(CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(-4 5,0 9,4 5,0 1,-4 5))))",
        "CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 1,4 5,0 9),(0 9,-3 5,0 1)))",
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_cut_arc_stays_an_arc(text):
    result = rectclip.clip(QgsGeometry.fromWkt(text), WINDOW)
    assert result.constGet().hasCurvedSegments()
    assert result.constGet().area() == pytest.approx(8 * math.pi, rel=1e-12)


def test_null_geometries_among_others():
    line, point = QgsGeometry.fromWkt("LINESTRING(-10 2,20 2)"), shapely.Point(1, 1)
    _, nothing, cut, kept = rectclip.clip([QgsGeometry(), None, line, point], WINDOW)
    assert (nothing, cut.length(), kept) == (None, 10, point)
    assert [g.isEmpty() for g in rectclip.clip([line, QgsGeometry()], WINDOW)] == [False, True]
    for window in None, WINDOW:
        assert list(map(len, rectclip.split([QgsGeometry()], window, 1))) == [0] * 4


def test_no_geometry_comes_back_twice():
    inside = [shapely.box(1, 1, 2, 2 + n / 100) for n in range(20)]
    sources = [from_shapely(shape) for shape in inside + [shapely.Point(20, 20)] * 2]
    results = rectclip.clip(sources, WINDOW)
    assert len(set(map(id, sources + results))) == 44


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("window", "spacing", "overlap"),
    [((-10, 35, 30, 65), (7, 4.1), 0), ((-10, 35, 30, 65), 10, 0.5), (None, 45, 0)],
)
def test_split_is_split_by_grid(form, window, spacing, overlap):
    make, back = FORMS[form]
    sources = shapes(world())[::2]
    width, height = np.broadcast_to(spacing, 2).tolist()
    values = {"HSPACING": width, "VSPACING": height, "OVERLAP": overlap}
    output = run("splitbygrid", INPUT=layer(*sources), EXTENT=window and extent(window), **values)
    fields = (column(output["OUTPUT"], name) for name in ("n", "row_index", "col_index"))
    expected = sorted(zip(*fields, map(canonical, shapes(output["OUTPUT"]))))
    source, row, col, pieces = rectclip.split(
        list(map(make, sources)), window, spacing, overlap=overlap
    )
    assert list(zip(source + 1, row, col, (canonical(back(g)) for g in pieces))) == expected
    assert len(expected) > 30


def test_the_world_is_cut_at_the_clips_points():
    window = (-10.3, 35.1, 30.7, 65.2)
    frame, cuts = shapely.box(*window), 0
    for source in (
        shape for shape in shapes(world()) if shape.is_valid and shape.intersects(frame)
    ):
        rest, kept = assert_is_difference(source, window)
        assert places(rest) - places(source) == places(kept) - places(source)
        cuts += len(places(rest) - places(source))
    assert cuts > 30
