"""GeoDataFrames through `rectclip.clip` and `rectclip.split`."""

import importlib.util
import subprocess
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import rectclip

WINDOW = (0, 0, 10, 10)
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def frame():
    """Inside, outside, cut, missing and empty, with odd keys and fields."""
    shapes = [shapely.box(x, 1, x + 2, 2) for x in (1, 20, 9)] + [None, shapely.Polygon()]
    columns = {
        "use": pd.Categorical(list("abcab")),
        "shape": geopandas.GeoSeries(shapes).array,
        "year": pd.array([1, None, 3, 4, 5], "Int16"),
        7: pd.date_range("2020-01-01", periods=5, tz="Europe/Berlin"),
        "door": geopandas.points_from_xy(range(5), range(50, 55), crs=4326),
    }
    index = pd.Index(["x", "y", "x", "z", "a"], name="key")
    return geopandas.GeoDataFrame(columns, index=index, geometry="shape", crs=25832)


def test_this_is_the_wheel_and_there_is_no_qgis():
    assert "site-packages" in rectclip.__file__
    assert importlib.util.find_spec("qgis") is None


def test_neither_extra_is_imported_unasked():
    code = """
import struct, sys, rectclip
points = [struct.pack("<BI2d", 1, 1, 1, 1)] * 99
rectclip.clip(points, (0, 0, 2, 2)), rectclip.split(points, None, 1)
print(sorted({"shapely", "geopandas", "pandas"} & sys.modules.keys()))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


@pytest.mark.parametrize("copies", [1, 20])
@pytest.mark.parametrize("method", [None, "liang_barsky"])
def test_clip_gives_the_rows_that_show(frame, copies, method):
    source = pd.concat([frame] * copies)
    before, expected = source.copy(), frame.iloc[[0, 2]].copy()
    expected["shape"] = geopandas.GeoSeries(shapely.box([1, 9], 1, [3, 10], 2), crs=25832).array
    result = rectclip.clip(source, WINDOW, method)
    assert_geodataframe_equal(result, pd.concat([expected] * copies), check_geom_type=True)
    assert (result.geometry.name, result["door"].crs) == ("shape", 4326)
    result.iloc[0, 2] = 99
    assert_geodataframe_equal(source, before)


def test_a_geoseries_still_gives_an_array(frame):
    for series in frame.geometry, frame.geometry.array:
        result = rectclip.clip(series, WINDOW)
        assert type(result) is np.ndarray
        assert shapely.area(result[:3]).tolist() == [2, 0, 1]
        assert rectclip.split(series, WINDOW, 2).source.tolist() == [0, 0, 2]


def test_split_gives_a_row_for_each_piece(frame):
    result = rectclip.split(frame, WINDOW, (2, 5))
    assert result.index.tolist() == ["x", "x", "x"]
    assert result.dtypes.to_dict() == {**frame.dtypes, "row_index": np.int64, "col_index": np.int64}
    assert result[["row_index", "col_index", "year"]].to_numpy().tolist() == [
        [1, 0, 1],
        [1, 1, 1],
        [1, 4, 3],
    ]
    assert (result.crs, result.area.tolist()) == (25832, [1, 1, 1])
    again = rectclip.split(result, WINDOW, 10)
    assert list(again.columns[-4:]) == ["row_index", "col_index", "row_index_2", "col_index_2"]


@pytest.mark.parametrize("rows", [[], [1], [3]])
def test_an_empty_result_keeps_the_columns(frame, rows):
    assert_geodataframe_equal(rectclip.clip(frame.iloc[rows], WINDOW), frame.iloc[:0])
    expected = rectclip.split(frame, WINDOW, 2).iloc[:0]
    assert_geodataframe_equal(rectclip.split(frame.iloc[rows], WINDOW, 2), expected)


def test_a_frame_with_no_geometry_is_named():
    with pytest.raises(ValueError, match="no active geometry"):
        rectclip.clip(geopandas.GeoDataFrame({"a": [1]}), WINDOW)


def test_a_plain_data_frame_is_told_what_it_lacks():
    table = pd.DataFrame({"n": [1], "geometry": [shapely.Point(1, 1)]})
    with pytest.raises(TypeError, match=r"plain DataFrame.*set_geometry"):
        rectclip.clip(table, (0, 0, 4, 4))
    with pytest.raises(ValueError, match=r"plain DataFrame.*set_geometry"):
        rectclip.split(table, (0, 0, 4, 4), 2)


@pytest.mark.parametrize("below", ["", "old"])
def test_a_users_row_index_stays_among_columns_of_two_levels(below):
    columns = {("row_index", below): [7], ("shape", "own"): [shapely.LineString([(1, 1), (3, 1)])]}
    frame = geopandas.GeoDataFrame(columns, geometry=("shape", "own"))
    pieces = rectclip.split(frame, (0, 0, 4, 4), 2)
    assert pieces["row_index", below].tolist() == [7, 7]
    assert (pieces["row_index_2"].tolist(), pieces["col_index"].tolist()) == ([1, 1], [0, 1])


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize("gap", [pd.NA, float("nan")])
def test_a_gap_in_a_column_of_wkb_is_taken_for_none(gap, count):
    blob = shapely.Point(1, 1).wkb
    column = pd.Series([blob, gap] * count, dtype=object)
    assert rectclip.clip(column, (0, 0, 4, 4)).tolist() == [blob, None] * count
    assert rectclip.erase(column, (2, 2, 4, 4)).tolist() == [blob, None] * count
    assert rectclip.split(column, None, 2).source.tolist() == list(range(0, 2 * count, 2))


def test_split_adds_each_pieces_share_of_what_its_source_fills():
    texts = {
        "POLYGON((1 1,9 1,9 2,1 2,1 1))": [0.5, 0.5],
        "POLYGON((3 1,15 1,15 2,3 2,3 1))": [2 / 12, 5 / 12],  # The rest is beyond the extent.
        "POLYGON((1 0,9 4,9 0,1 4,1 0))": [0.5, 0.5],
        "POLYGON((2 0,8 0,8 4,2 4,2 0),(2 0,4 0,4 4,2 4,2 0))": [0.25, 0.75],
        "LINESTRING(4 1,8 1)": [0.25, 0.75],
        "MULTIPOINT(1 1,2 1,3 1,8 1)": [0.75, 0.25],
        "GEOMETRYCOLLECTION(LINESTRING(1 1,2 1),POLYGON((6 1,7 1,7 2,6 1)))": [0, 1],
        "POINT(1 1)": [1],
    }
    shapes = [None, *shapely.from_wkt(list(texts))]
    source = geopandas.GeoDataFrame({"share": "own"}, range(len(shapes)), geometry=shapes)
    result = rectclip.split(source, (0, 0, 10, 5), 5, share=True)
    assert list(result["share_2"]) == pytest.approx([s for own in texts.values() for s in own])
    assert set(result["share"]) == {"own"}
    assert list(rectclip.split(source[:0], WINDOW, 5, share=True))[-1] == "share_2"
    with pytest.raises(ValueError, match="Only a GeoDataFrame"):
        rectclip.split(shapes, WINDOW, 5, share=True)


def masks(*shapes):
    series = geopandas.GeoSeries(shapes, crs=25832)
    return [shapely.union_all(shapes), series, geopandas.GeoDataFrame(geometry=series)]


@pytest.mark.parametrize(
    "window",
    [
        *masks(shapely.box(*WINDOW)),
        *masks(shapely.box(0, 0, 5, 10), None, shapely.box(5, 0, 10, 10)),
        shapely.MultiPolygon([shapely.box(*WINDOW).segmentize(1)]),
        np.array(WINDOW),
    ],
)
def test_the_window_is_any_rectangle_that_geopandas_takes(frame, window):
    for cut in rectclip.clip, rectclip.erase, lambda *given: rectclip.split(*given, 4):
        assert_geodataframe_equal(cut(frame, window), cut(frame, WINDOW))


@pytest.mark.parametrize(
    ("window", "error"),
    [
        (shapely.Point(0, 0).buffer(5), "this Polygon is not one"),
        (shapely.box(*WINDOW) - shapely.box(1, 1, 2, 2), "this Polygon is not one"),
        (shapely.from_wkt("POLYGON((0 0,9 9,9 0,0 9,0 0))"), "this Polygon is not one"),
        (shapely.Polygon(), "this Polygon is not one"),
        (shapely.LineString([(0, 0), (1, 0)]), "this LineString is not one"),
        (masks(shapely.box(0, 0, 1, 1), shapely.box(1, 1, 2, 2))[2], "GeoDataFrame of Polygon"),
        (geopandas.GeoSeries([]), "GeoSeries of nothing"),
        (geopandas.GeoSeries([shapely.box(*WINDOW)], crs=4326), "EPSG:4326.*EPSG:25832"),
    ],
)
def test_any_other_shape_is_refused_by_name(frame, window, error):
    with pytest.raises(ValueError, match=error):
        rectclip.clip(frame, window)
