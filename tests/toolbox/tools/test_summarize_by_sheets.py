"""Summarize by map sheets, judged by hand, by Shapely, and beside Summarize by grid."""

import random

import pytest
import shapely
from osgeo import ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from layers import Log, column, execute_sql, geojson, layer, run, saved, shapes, wkts
from packages import some_wkt
from rectclip.algorithms.toolbox.common.compat import is_null
from rectclip.algorithms.toolbox.inputs.layers.input_layer import InputLayer

# Not in the order of their places. Nothing lies in the second.
BOXES = shapely.box(10, 0, 20, 10), shapely.box(50, 0, 60, 10), shapely.box(0, 0, 10, 10)
HEXAGON = "POLYGON((0 5,3 0,7 0,10 5,7 10,3 10,0 5))"


def cells(*boxes, **more):
    return layer(*boxes or BOXES, name="cells", field="cell:integer", **more)


def trees():
    return layer("POINT(1 1)", "POINT(2 2)", "POINT(10 5)", "POINT(99 99)", name="trees")


def summary(source, sheets, log=None, **values):
    return run("summarizebysheets", log, INPUT=source, SHEETS=sheets, **values)["OUTPUT"]


def rows(output):
    found = (feature.attributes() for feature in output.getFeatures())
    return [tuple(None if is_null(value) else value for value in row) for row in found]


def stored(path):
    """A file's rows by field name, with their keys, as GDAL alone reads them."""
    dataset = ogr.Open(str(path))
    return [row.items() | {"key": row.GetFID()} for row in dataset.GetLayer()]


def test_one_runs_output_is_the_next_ones_sheets():
    sheets, log = cells(), Log()
    first = summary(trees(), sheets, log, PREFIX="trees_")
    both = summary(layer("LINESTRING(4 1,12 1)"), first, log, PREFIX="roads", FIELDS=["n"])
    of_roads = "roads_count", "roads_length", "roads_n_sum", "roads_n_mean"
    assert both.fields().names() == ["cell", "trees_count", *of_roads]
    assert rows(both) == [(1, 1, 1, 2, 0.25, 1), (2, 0, 0, 0, 0, None), (3, 2, 1, 6, 0.75, 1)]
    assert (both.wkbType(), wkts(both), log.warnings) == (sheets.wkbType(), wkts(sheets), [])


@pytest.mark.parametrize("tool", ["summarizebysheets", "splitbysheets"])
def test_a_layer_in_a_gap_between_the_sheets_is_not_said_to_be_outside_their_extent(tool):
    run(tool, log := Log(), INPUT=layer("POINT(30 5)", name="trees"), SHEETS=cells())
    assert log.warnings[0].startswith("Nothing of “trees” lies on a sheet.")


def test_a_name_that_is_taken_is_warned_of_and_nothing_is_overwritten():
    log = Log()
    twice = summary(layer("POINT(55 5)"), summary(trees(), cells()), log)
    assert rows(twice) == [(1, 1, 0), (2, 0, 1), (3, 2, 0)]
    assert twice.fields().names() == ["cell", "count", "count_2"]
    (warning,) = log.warnings
    assert "“count” is “count_2”" in warning


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".fgb", ".csv"])
def test_files_have_each_figure_under_its_name(suffix, tmp_path):
    sheets, path = saved(cells(), tmp_path / "cells.gpkg"), tmp_path / f"out{suffix}"
    execute_sql(tmp_path / "cells.gpkg", "UPDATE cells SET fid = 10 * fid")
    sheets.reload()
    source = saved(trees(), tmp_path / "trees.gpkg")
    summary(source, sheets, log := Log(), PREFIX="trees", FIELDS=["n"], OUTPUT=str(path))
    assert ("“trees_count” is “tree_count”" in " ".join(log.warnings)) == (suffix == ".shp")
    names = ("tree_count", "trees__sum") if suffix == ".shp" else ("trees_count", "trees_n_sum")
    key = "key" if suffix == ".gpkg" else "fid"
    found = [[float(row[name]) for name in (key, "cell", *names)] for row in stored(path)]
    assert found == [[10, 1, 1, 3], [20, 2, 0, 0], [30, 3, 2, 3]]


def test_a_layer_can_be_its_own_sheets_and_share_their_file(tmp_path):
    sheets, output = saved(cells(), tmp_path / "town.gpkg", "cells"), "town.gpkg|layername=sums"
    written = QgsVectorLayer(summary(sheets, sheets, OUTPUT=f"{tmp_path}/{output}"))
    assert rows(written) == [(n, n, 1, 100) for n in (1, 2, 3)]
    with pytest.raises(QgsProcessingException, match="input"):
        summary(trees(), sheets, OUTPUT=f"{tmp_path}/town.gpkg")


def test_groups_repeat_their_sheet_and_an_empty_one_has_one_row(tmp_path):
    sheets, path = saved(cells(), tmp_path / "cells.gpkg"), tmp_path / "out.gpkg"
    summary(trees(), sheets, GROUP_FIELD="n", PREFIX="t", OUTPUT=str(path))
    found = [(row["source_fid"], row["cell"], row["t_n"], row["t_count"]) for row in stored(path)]
    assert found == [(1, 1, 3, 1), (2, 2, None, 0), (3, 3, 1, 1), (3, 3, 2, 1)]


def test_what_is_no_rectangle_keeps_its_row_and_gets_null():
    sheets, log = cells(HEXAGON, None, BOXES[0], kind="Polygon"), Log()
    output = summary(trees(), sheets, log)
    assert (rows(output), wkts(output)) == ([(1, None), (2, None), (3, 1)], wkts(sheets))
    (warning,) = log.warnings
    assert "1 sheet(s) are not axis-aligned rectangles, so their figures are NULL" in warning
    assert "1 sheet(s) have no area" in warning
    with pytest.raises(QgsProcessingException, match="No sheet of “cells” is an axis-aligned"):
        summary(trees(), cells(HEXAGON))


def test_a_rectangle_that_is_off_by_rounding_is_summed_with_a_warning():
    log = Log()
    output = summary(trees(), cells("POLYGON((0 0,9 0.0001,9 9,0 9,0 0))"), log)
    assert (rows(output), ["bounding box" in text for text in log.warnings]) == ([(1, 2)], [True])


@pytest.mark.parametrize(
    ("second", "overlaps"),
    [
        ((0, 0, 10, 10), True),
        ((9, 9, 12, 12), True),
        ((2, 2, 3, 3), True),
        ((10, 5, 14, 15), False),
    ],
)
def test_sheets_that_overlap_are_warned_of(second, overlaps):
    summary(trees(), cells(BOXES[2], shapely.box(*second)), log := Log())
    assert ["overlap" in text for text in log.warnings] == [True] * overlaps


@pytest.mark.parametrize(
    "shapes_of",
    [
        lambda xs: [shapely.Point(x, 5) for x in xs],
        lambda xs: [shapely.LineString([(x - 1, 5), (x + 1, 6)]) for x in xs[:3]],
        lambda xs: [shapely.MultiPolygon([shapely.box(x - 1, 5, x + 1, 6) for x in xs[:3]])],
    ],
)
@pytest.mark.parametrize("width", [10, 20])
def test_across_180_the_figures_are_the_grids(shapes_of, width):
    source, log = layer(*shapes_of([175, -175, -179, 180, -180, -170]), crs="EPSG:4326"), Log()
    grid = {"EXTENT": "170,-170,0,10", "HSPACING": width, "VSPACING": 0}
    measured = {"FIELDS": ["n"], "MEASURE": 1}
    by_grid = run("summarizebygrid", INPUT=source, **grid, **measured)["OUTPUT"]
    count = len(by_grid.fields()) - 6
    both = rows(summary(source, by_grid, log, PREFIX="again", **measured))
    assert [row[-count:] for row in both] == [pytest.approx(row[6:-count]) for row in both]
    assert (len(both), log.warnings) == (20 // width, [])


def test_a_layer_from_0_to_360_on_sheets_of_the_whole_world():
    halves = cells(shapely.box(-180, -90, 0, 90), shapely.box(0, -90, 180, 90), crs="EPSG:4326")
    points = layer(*(shapely.Point(x, 0) for x in (10, 180, 181, 359)), crs="EPSG:4326")
    assert rows(summary(points, halves)) == [(1, 2), (2, 2)]
    band = layer(shapely.box(100, 0, 350, 1), crs="EPSG:4326")
    assert column(summary(band, halves), "area") == pytest.approx([170, 80])


def test_only_the_selected_sheets_with_their_unsaved_edits(tmp_path):
    sheets = QgsProject.instance().addMapLayer(saved(cells(), tmp_path / "cells.gpkg"))
    sheets.startEditing()
    sheets.translateFeature(2, 40, 90)
    sheets.selectByIds([2, 3])
    output = summary(trees(), QgsProcessingFeatureSourceDefinition(sheets.id(), True))
    sheets.rollBack()
    # With no neighbour on its right, the last sheet has the tree on that border.
    assert sorted(rows(output)) == [(2, 2, 1), (3, 3, 3)]


def test_sheets_of_single_and_multiple_parts(tmp_path):
    many = shapely.MultiPolygon([BOXES[0]])
    sheets = geojson(tmp_path / "cells.geojson", (BOXES[2].wkt, {}), (many.wkt, {}))
    output = summary(layer("POINT(1 1)", "POINT(2 2)", "POINT(10 5)", crs="EPSG:4326"), sheets)
    assert (output.wkbType(), rows(output)) == (QgsWkbTypes.Type.MultiPolygon, [(2,), (1,)])
    assert [shape.geom_type for shape in shapes(output)] == ["MultiPolygon"] * 2


@pytest.mark.parametrize("is_complete", [True, False])
def test_sheets_that_come_differently_the_second_time(is_complete, monkeypatch):
    chunks, reads = InputLayer.chunks, []

    def as_a_server_may(self, *arguments, **keywords):
        reads.append(self.name)
        for chunk in chunks(self, *arguments, **keywords):
            if reads.count("cells") == 2:
                chunk = chunk.of(chunk.features[:: -1 if is_complete else 2])
            yield chunk

    monkeypatch.setattr(InputLayer, "chunks", as_a_server_may)
    if is_complete:
        assert rows(summary(trees(), cells())) == [(3, 2), (2, 0), (1, 1)]
    else:
        with pytest.raises(QgsProcessingException, match=r"“cells”.*changed"):
            summary(trees(), cells())


@pytest.mark.parametrize("kind", ["POINT", "LINESTRING", "POLYGON"])
@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:3035"])
@pytest.mark.parametrize("spacing", [3, 0.15])
def test_the_figures_are_those_of_summarize_by_grid(kind, crs, spacing):
    """The finer grid has so many cells that they are searched as one table."""
    chance = random.Random(f"{kind} {crs}")
    source = layer(*(some_wkt(chance, kind, "", True) for _ in range(25)), kind=f"MULTI{kind}")
    window = "0,12,0,12"
    if crs != "EPSG:3857":
        there = run("native:reprojectlayer", INPUT=layer("POINT(0 0)"), TARGET_CRS=crs)["OUTPUT"]
        x, y = map(round, shapes(there)[0].coords[0])
        window = f"{x},{x + 12},{y},{y + 12}"
    grid = {"EXTENT": f"{window} [{crs}]", "HSPACING": spacing, "VSPACING": 0, "KEEP_EMPTY": True}
    measured = {"FIELDS": ["n"], "MEASURE": 1}
    by_grid = run("summarizebygrid", INPUT=source, **grid, **measured)["OUTPUT"]
    both = summary(source, by_grid, PREFIX="again", **measured)
    assert (both.crs().authid(), sum(column(both, "count")) > 5) == (crs, True)
    width = len(by_grid.fields()) - 6
    for row in rows(both):
        assert row[-width:] == pytest.approx(row[6:-width], rel=1e-9, abs=1e-9)


def test_thousands_of_overlapping_sheets_in_no_order():
    chance = random.Random(41)
    corners = [(chance.uniform(0, 100), chance.uniform(0, 100)) for _ in range(5000)]
    boxes = [shapely.box(x, y, x + chance.uniform(0.1, 4), y + 2) for x, y in corners]
    roads = [shapely.LineString(chance.sample(corners, 2)) for _ in range(20)]
    lengths = sum(shapely.length(shapely.intersection(boxes, road)) for road in roads)
    output = summary(layer(*roads), cells(*boxes))
    assert column(output, "length") == pytest.approx(lengths.tolist(), abs=1e-9)
