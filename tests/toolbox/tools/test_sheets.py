"""Split by map sheets."""

import pytest
import shapely
from hypothesis import given, settings
from qgis.core import QgsProcessingException
from shapely import box

import strategies as lattice
from layers import Log, column, layer, opened, run, saved, shapes
from rectclip.algorithms.geometry.shapes.boxes import Boxes
from strength import scaled

# A course of bricks, with a gap in the lower right.
BRICKS = [box(0, 4, 3, 8), box(3, 6, 8, 8), box(3, 4, 8, 6), box(0, 0, 5, 4), box(5, 2, 8, 4)]


def split(source, *sheets, **values):
    index = layer(*sheets, field="sheet:integer")
    return run("splitbysheets", INPUT=source, SHEETS=index, **values)["OUTPUT"]


def test_overlapping_sheets_each_get_their_piece_and_attributes():
    output = split(
        layer(box(0, 0, 4, 1)), box(0, 0, 3, 3), box(9, 9, 10, 10), box(2, 0, 5, 3), ADD_SHARE=True
    )
    assert [f.attributes() for f in output.getFeatures()] == [[1, 1, 0.75], [1, 3, 0.5]]
    assert [piece.bounds for piece in shapes(output)] == [(0, 0, 3, 1), (2, 0, 4, 1)]


def test_overlap_widens_the_sheets():
    assert shapes(split(layer(box(-5, -5, 5, 5)), box(0, 0, 1, 1), OVERLAP=1))[0].bounds == (
        -1,
        -1,
        2,
        2,
    )


@settings(max_examples=scaled(150))
@given(lattice.lines)
def test_abutting_sheets_count_a_line_once(line):
    covered = shapely.union_all(BRICKS)
    edges = map(shapely.LineString, zip(line.coords, line.coords[1:]))
    expected = sum(edge.intersection(covered).length for edge in edges)
    assert sum(piece.length for piece in shapes(split(layer(line), *BRICKS))) == pytest.approx(
        expected
    )


def test_abutting_sheets_count_a_point_once():
    points = [shapely.Point(x, y) for x in range(9) for y in range(9)]
    output = split(layer(*points), *BRICKS)
    assert column(output) == [n for n, p in enumerate(points, 1) if p.intersects(BRICKS).any()]
    owner = {(p.x, p.y): sheet for p, sheet in zip(shapes(output), column(output, "sheet"))}
    assert [owner[point] for point in [(3, 7), (3, 6), (3, 4), (5, 4), (5, 1)]] == [2, 3, 4, 5, 4]


def test_sheets_that_meet_at_a_corner_count_a_point_once():
    for sheets in [box(0, 0, 1, 1), box(1, 1, 2, 2)], [box(1, 0, 2, 1), box(0, 1, 1, 2)]:
        assert column(split(layer("POINT(1 1)"), *sheets), "sheet") == [1]


def test_other_shapes_are_taken_by_their_box_with_one_warning():
    log = Log()
    sheets = [
        "POLYGON((0 1,1 0,2 1,1 2,0 1))",
        "POLYGON((3 0,4 0,4 1,3 0))",
        box(5, 0, 6, 1).segmentize(0.1),
        None,
    ]
    output = split(layer(box(-9, -9, 9, 9)), *sheets, log=log)
    assert [piece.area for piece in shapes(output)] == [4, 1, 1]
    (warning,) = log.warnings
    assert warning.startswith("2 sheet(s) are not axis-aligned")
    assert "1 sheet(s) have no area" in warning


@pytest.mark.parametrize("method", [0, 2])
def test_only_the_sheets_near_a_feature_are_tried(monkeypatch, method):
    tried, take = [], Boxes.take
    monkeypatch.setattr(
        Boxes, "take", lambda self, some: tried.append(len(some)) or take(self, some)
    )
    sheets = [box(x, 0, x + 1, 1) for x in range(500)]
    output = split(layer("LINESTRING(70.5 0.5,71.5 0.5)"), *sheets, LINE_METHOD=method)
    assert column(output, "sheet") == [71, 72]
    assert 0 < max(tried) <= 3


def test_geopackages_on_both_sides_keep_every_piece(tmp_path):
    source = saved(layer(box(0, 0, 8, 8)), tmp_path / "in.gpkg")
    sheets = saved(layer(*BRICKS), tmp_path / "sheets.gpkg")
    results = run("splitbysheets", INPUT=source, SHEETS=sheets, OUTPUT=str(tmp_path / "out.gpkg"))
    output = opened(results["OUTPUT"])
    assert output.fields().names() == ["fid", "n", "fid_2", "n_2", "source_fid"]
    assert sorted(column(output, "fid_2")) == [1, 2, 3, 4, 5]
    with pytest.raises(QgsProcessingException, match="would overwrite the input “sheets”"):
        run("splitbysheets", INPUT=source, SHEETS=sheets, OUTPUT=str(tmp_path / "sheets.gpkg"))


def test_no_sheets_is_an_error():
    with pytest.raises(QgsProcessingException, match="no sheet with an area"):
        run("splitbysheets", INPUT=layer("POINT(1 1)"), SHEETS=layer(kind="Polygon"))
