"""Summarize by grid, judged by figures worked out from the shapes and by QGIS's Aggregate."""

import math
import random
import tracemalloc

import pytest
import shapely
from osgeo import ogr
from qgis.core import (
    QgsDistanceArea,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsRenderContext,
    QgsStyle,
    QgsVectorLayer,
)
from qgis.gui import QgsGraduatedSymbolRendererWidget
from qgis.PyQt.QtTest import QTest

import foreign
from cases import HARD_CASES
from layers import Log, column, counts, layer, mixed_file, run, saved, shapes
from packages import some_wkt, table
from rectclip.algorithms.toolbox.common.compat import is_null
from rectclip.algorithms.toolbox.outputs.geopackage_sql import source_table
from strategies import random_valid_polygon

GRID = {"EXTENT": "0,20,0,10", "HSPACING": 10, "VSPACING": 10}
SIDES = ["row_index", "col_index", "left", "top", "right", "bottom"]


def with_values(rows, fields="n:double&field=use:string", **more):
    """A layer of (shape, values…)."""
    source = layer(*(row[0] for row in rows), field=fields, **more)
    changes = {number: dict(enumerate(row[1:])) for number, row in enumerate(rows, 1)}
    assert source.dataProvider().changeAttributeValues(changes)
    return source


def districts():
    return with_values(
        [
            (shapely.box(4, 0, 12, 5), 800, "home"),
            (shapely.box(0, 0, 5, 2), 100, "shop"),  # It overlaps the first.
            (shapely.box(0, 8, 1, 9), None, "home"),
            (shapely.box(11, 8, 12, 9), None, None),
        ]
    )


def summary(source, log=None, **values):
    return run("summarizebygrid", log, INPUT=source, **{**GRID, **values})["OUTPUT"]


def rows(output, *names):
    found = ([feature[name] for name in names] for feature in output.getFeatures())
    return [tuple(None if is_null(value) else value for value in row) for row in found]


def test_a_sum_goes_by_share_and_a_mean_by_size():
    results = run("summarizebygrid", INPUT=districts(), FIELDS=["n"], **GRID)
    output = results["OUTPUT"]
    assert output.fields().names() == [*SIDES, "count", "area", "n_sum", "n_mean"]
    assert rows(output, *output.fields().names()) == [
        (0, 0, 0, 10, 10, 0, 3, 41, 700, (800 * 30 + 100 * 10) / 40),
        (0, 1, 10, 10, 20, 0, 2, 11, 200, 800),
    ]
    assert [cell.bounds for cell in shapes(output)] == [(0, 0, 10, 10), (10, 0, 20, 10)]
    assert counts(results) == (3, 1, 0)


def test_groups_are_in_order_with_null_last_and_empty_cells_have_one_row():
    values = {"EXTENT": "-10,20,0,10", "KEEP_EMPTY": True, "CELL_NAME": "'E' || to_int(\"left\")"}
    output = summary(districts(), FIELDS="n", GROUP_FIELD="use", **values)
    assert rows(output, "cell_name", "use", "count", "area", "n_sum", "n_mean") == [
        ("E-10", None, 0, 0, 0, None),
        ("E0", "home", 2, 31, 600, 800),
        ("E0", "shop", 1, 10, 100, 100),
        ("E10", "home", 1, 10, 200, 800),
        ("E10", None, 1, 1, 0, None),
    ]


def test_a_point_on_a_border_counts_once_and_a_multipoint_is_shared_by_its_points():
    points = with_values([("MULTIPOINT(10 5)", 6), ("MULTIPOINT(1 1,2 2,3 3,12 1)", 20)])
    output = summary(points, FIELDS=["n"])
    assert output.fields().names()[6:] == ["count", "n_sum", "n_mean"]
    assert rows(output, "count", "n_sum", "n_mean") == [(1, 15, 20), (2, 11, 13)]


def test_a_bow_tie_that_no_border_cuts_has_the_area_that_it_fills():
    assert rows(summary(layer("POLYGON((1 1,5 5,5 1,1 5,1 1))")), "area") == [(8,)]


def test_a_mix_gets_a_length_and_an_area(tmp_path):
    texts = ["POINT(1 1)", "LINESTRING(5 5,12 5)", "POLYGON((1 1,3 1,3 3,1 1))"]
    output = summary(mixed_file(tmp_path / "in.geojson", texts))
    assert rows(output, "count", "length", "area") == [(3, 5, 2), (1, 2, 0)]


def test_an_arc_has_its_true_length():
    output = summary(layer("CIRCULARSTRING(6 2,10 6,14 2)"))
    assert column(output, "length") == pytest.approx([2 * math.pi] * 2)


@pytest.mark.parametrize("size", [1, 30, 3000, 300_000], ids=lambda size: f"{size} m")
@pytest.mark.parametrize(
    ("crs", "x", "y", "unit"),
    [
        ("EPSG:25832", 7e5, 55e5, 1),
        ("EPSG:3857", 1e6, 1e7, 1),
        ("EPSG:3035", 6e6, 2e6, 1),
        ("EPSG:2263", 1e6, 2e5, 0.3),
        ("EPSG:4326", 179.99, -45, 1e5),
        ("EPSG:4326", 10, 86, 1e5),
    ],
)
def test_on_the_ellipsoid_sizes_are_in_metres(crs, x, y, unit, size):
    ring = [(x + size / unit * u, y + size / unit * v) for u, v in [(0, 0), (1, 0.2), (0.3, 1)]]
    grid = {"EXTENT": None, "HSPACING": size / unit / 2, "VSPACING": size / unit / 2, "MEASURE": 1}
    line, polygon = (layer(make(ring), crs=crs) for make in (shapely.LineString, shapely.Polygon))
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(line.crs(), QgsProject.instance().transformContext())
    ruler.setEllipsoid("EPSG:7030")
    length = ruler.measureLength(line.getFeature(1).geometry().densifyByCount(300))
    assert sum(column(summary(line, **grid), "length")) == pytest.approx(length, rel=1e-6)
    dense = run("native:densifygeometries", INPUT=polygon, VERTICES=2000)["OUTPUT"]
    equal_area = "EPSG:6931" if y > 0 else "EPSG:6932"
    (true,) = shapes(run("native:reprojectlayer", INPUT=dense, TARGET_CRS=equal_area)["OUTPUT"])
    assert sum(column(summary(polygon, **grid), "area")) == pytest.approx(true.area, rel=1e-6)


def hard_shapes(chance, kind):
    if kind != "POLYGON":
        return [some_wkt(chance, kind, "", True) for _ in range(60)]
    texts = [text for _, text, _ in HARD_CASES.values() if text.startswith("POLYGON((")]
    texts += [random_valid_polygon(chance).wkt for _ in range(10)]
    return texts + [some_wkt(chance, kind, "", True) for _ in range(30)]


def filled_size(shape):
    """By the even-odd rule, with no help from the code under test."""
    if (dimension := shapely.get_dimensions(shape)) < 2:
        return shape.length if dimension else len(shapely.get_parts(shape))
    fills = []
    for part in shapely.get_parts(shape):
        rings = shapely.get_rings(part)
        faces = shapely.get_parts(shapely.polygonize([shapely.union_all(rings)]))
        inside = [[shapely.Polygon(r).contains(f.point_on_surface()) for r in rings] for f in faces]
        fills += [face for face, own in zip(faces, inside) if sum(own) % 2]
    return shapely.union_all(fills).area


@pytest.mark.parametrize("crs", [None, "EPSG:25833"])
@pytest.mark.parametrize("kind", ["POINT", "LINESTRING", "POLYGON"])
@pytest.mark.parametrize("seed", range(2))
def test_it_agrees_with_a_split_and_aggregate(seed, kind, crs, tmp_path, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(source_table, "_MOST_ROWS", 16)
    monkeypatch.setattr(source_table, "_AT_ONCE", 16)
    found = shapely.from_wkt(hard_shapes(chance, kind))
    found = shapely.transform(found, lambda xy: xy * 100 + (7e5, 55e5))
    values = [(chance.choice([None, -3.5, 7, 1e3]), chance.choice([None, "a", "b"])) for _ in found]
    both = [(shape, *own) for shape, own in zip(found, values)]
    source = with_values(both, kind=f"Multi{kind}", crs="EPSG:25832")
    source = saved(source, tmp_path / "in.gpkg") if seed else source
    grid = {"INPUT": source, "EXTENT": "699700,701300,5499700,5501300 [EPSG:25832]", "CRS": crs}
    grid |= {"HSPACING": 400, "VSPACING": 300, "ALIGN": bool(crs), "OVERLAP": 50 * seed}

    pieces = run("splitbygrid", ADD_SHARE=True, **grid)["OUTPUT"]
    pieces.startEditing()
    pieces.addAttribute(layer("POINT(0 0)", field="size:double(30,12)").fields()[0])
    for piece, shape in zip(list(pieces.getFeatures()), shapes(pieces)):
        pieces.changeAttributeValue(piece.id(), pieces.fields().count() - 1, filled_size(shape))
    pieces.commitChanges()
    sums = {"count": "1", "size": "size", "n_sum": "n * share", "weighted": "n * size"}
    sums |= {"weight": "if(n IS NULL, 0, size)"}
    made = [{"name": k, "input": text, "aggregate": "sum", "type": 6} for k, text in sums.items()]
    place = "row_index || ' ' || col_index || ' ' || coalesce(use, '')"
    made += [{"name": "place", "input": place, "aggregate": "first_value", "type": 10}]
    bare = run("native:dropgeometries", INPUT=pieces)["OUTPUT"]
    theirs = run("native:aggregate", INPUT=bare, GROUP_BY=place, AGGREGATES=made)["OUTPUT"]
    expected = {place: figures for place, *figures in rows(theirs, "place", *sums)}

    output = f"{tmp_path}/out.gpkg"
    run("summarizebygrid", FIELDS=["n"], GROUP_FIELD="use", OUTPUT=output, **grid)
    written = [row.values for row in foreign.read(output)]
    assert len(written) == len(expected) > 25
    for row in written:
        place = "{row_index} {col_index} ".format(**row) + (row["use"] or "")
        count, size, total, weighted, weight = expected[place]
        ours = row["count"], row.get("area", row.get("length", size)), row["n_sum"]
        assert ours == pytest.approx((count, size, total or 0), rel=1e-7, abs=1e-6)
        if weight > 1e-6:
            assert row["n_mean"] == pytest.approx(weighted / weight, rel=1e-7, abs=1e-6)


def test_memory_does_not_grow_with_the_features(tmp_path, monkeypatch):
    monkeypatch.setattr(source_table, "_MOST_ROWS", 256)

    def peak(count):
        texts = [f"LINESTRING({n % 19} 1,15 5)" for n in range(count)]
        source = table(tmp_path / f"{count}.gpkg", texts, ogr.wkbLineString)
        tracemalloc.start()
        try:
            assert column(summary(source, FIELDS=["fid"]), "count")[1] == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(1000) * 1.5 > peak(8000)


@pytest.mark.parametrize(
    ("values", "error"),
    [
        ({"FIELDS": ["use"]}, "“use” in .*FIELDS.* is not a field of numbers"),
        ({"FIELDS": "n;people"}, "has no field “people”"),
        ({"GROUP_FIELD": "kind"}, "has no field “kind”"),
        ({"KEEP_EMPTY": True, "HSPACING": 0.01, "VSPACING": 0.01}, "2,000,000 cells.*1,000,000"),
        ({"CELL_NAME": "to_int('x' || \"left\")"}, "Correct the expression"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(values, error, tmp_path):
    with pytest.raises(QgsProcessingException, match=error):
        summary(districts(), OUTPUT=f"{tmp_path}/out.gpkg", **values)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["fid", "count", "left"])
def test_a_group_field_with_a_taken_name_gets_another(name, tmp_path):
    source = with_values([("POINT(1 1)", 7), ("POINT(11 1)", 7)], f"{name}:integer")
    written = foreign.read(summary(source, GROUP_FIELD=name, OUTPUT=f"{tmp_path}/out.gpkg"))
    assert [(row.values[f"{name}_2"], row.values["count"]) for row in written] == [(7, 1)] * 2


def test_a_grid_in_another_crs_does_not_replace_an_inputs_prj(tmp_path):
    source = saved(
        districts(), tmp_path / "in.csv", layer_options=["GEOMETRY=AS_WKT", "CREATE_CSVT=YES"]
    )
    assert (tmp_path / "in.prj").exists()
    with pytest.raises(QgsProcessingException, match=r"share a \.prj"):
        summary(source, CRS="EPSG:3035", EXTENT=None, OUTPUT=f"{tmp_path}/in.shp")


def test_what_is_off_the_globe_is_counted_but_has_no_size():
    source, log = layer(shapely.box(1, 100, 2, 200), crs="EPSG:4326"), Log()
    output = summary(source, log, EXTENT=None, VSPACING=100, MEASURE=1)
    assert rows(output, "count", "area") == [(1, None)]
    assert ["off the globe" in text for text in log.warnings] == [True]


def test_an_extent_that_misses_the_layer_gives_no_cells():
    assert summary(districts(), EXTENT="50,60,50,60", FIELDS=["n"]).featureCount() == 0


@pytest.mark.parametrize(
    ("values", "suffix", "field"),
    [
        ({"FIELDS": ["inhabitants"]}, "", "inhabitants_sum"),
        ({"FIELDS": ["inhabitants"]}, "shp", "inhabi_sum"),
        ({"KEEP_EMPTY": True}, "gpkg", "length"),
    ],
)
def test_it_is_loaded_with_a_colour_for_every_cell(values, suffix, field, tmp_path):
    import processing

    lines = [(f"LINESTRING({x} 0.5,{x + 0.04 * x + 0.1} 0.5)", 1.7**x) for x in range(19)]
    output = f"{tmp_path}/out.{suffix}" if suffix else "TEMPORARY_OUTPUT"
    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    values = values | {"OUTPUT": QgsProcessingOutputLayerDefinition(output, project)}
    values |= {"INPUT": with_values(lines, "inhabitants:double"), "EXTENT": "0,20,0,2"}
    processing.runAndLoadResults("rectclip:summarizebygrid", values, context=context)
    (loaded,) = project.mapLayers().values()
    assert isinstance(loaded, QgsVectorLayer)
    assert "by grid" in loaded.name()
    renderer, drawing = loaded.renderer().clone(), QgsRenderContext()
    assert (renderer.type(), renderer.classAttribute()) == ("graduatedSymbol", field)
    renderer.startRender(drawing, loaded.fields())
    colours = [renderer.symbolForFeature(f, drawing).color().name() for f in loaded.getFeatures()]
    renderer.stopRender(drawing)
    assert len(set(colours)) == 5 + ("KEEP_EMPTY" in values)


def loaded(tool, source, **values):
    import processing

    values |= {"INPUT": source, "OUTPUT": "TEMPORARY_OUTPUT"}
    processing.runAndLoadResults(f"rectclip:{tool}", values)
    (result,) = QgsProject.instance().mapLayers().values()
    return result


@pytest.mark.parametrize(
    ("wkt", "crs", "values", "label"),
    [
        ("POINT(1 1)", "EPSG:3857", {}, "1 features (count)"),
        ("LINESTRING(1 1,4 1)", "EPSG:2263", {}, "3 ft (length)"),
        ("LINESTRING(1 1,4 1)", None, {}, "3 map units (length)"),
        ("LINESTRING(1 0,4 0)", "EPSG:4326", {"MEASURE": 1}, "330,000 – 340,000 m (length)"),
        ("POLYGON((1 1,4 1,4 3,1 1))", "EPSG:3857", {}, "3 m² (area)"),
        ("POLYGON((1 1,4 1,4 3,1 1))", "EPSG:3857", {"FIELDS": ["n"]}, "1 (n_sum)"),
    ],
)
def test_the_legend_names_its_field_and_unit(wkt, crs, values, label):
    result = loaded("summarizebygrid", layer(wkt, crs=crs), **GRID, **values)
    labels = [item.label() for item in result.renderer().legendSymbolItems()]
    assert [text.replace("ft (US survey)", "ft") for text in labels] == [label]


def test_the_classify_button_keeps_the_colours():
    def colours():
        ranges = widget.renderer().ranges()
        return [own.symbol().color().name() for own in ranges]

    lines = layer(*(f"LINESTRING({x} 0.5,{x + 0.04 * x + 0.1} 0.5)" for x in range(19)))
    sheets = layer(*(shapely.box(x, 0, x + 1, 1) for x in range(19)))
    result = loaded("summarizebysheets", lines, SHEETS=sheets, PREFIX="roads")
    widget = QgsGraduatedSymbolRendererWidget(result, QgsStyle.defaultStyle(), result.renderer())
    before = colours()
    widget.deleteAllClasses()
    widget.classifyGraduated()
    QTest.qWait(700)  # Newer QGIS waits half a second for more changes.
    assert (colours(), len(set(before))) == (before, 5)
    assert result.name() == "shapes (by sheet)"


@pytest.mark.parametrize(("tool", "name"), [("summarizebygrid", "OUTPUT"), ("splitbygrid", "GRID")])
def test_cells_can_be_appended_to_a_table(tool, name, tmp_path):
    path = run(tool, INPUT=districts(), **GRID, **{name: f"{tmp_path}/out.gpkg"})[name]
    table, mapping = QgsVectorLayer(path), QgsRemappingSinkDefinition()
    mapping.setDestinationFields(table.fields())
    mapping.setDestinationWkbType(table.wkbType())
    mapping.addMappedField("left", QgsProperty.fromField("left"))
    appended = QgsProcessingOutputLayerDefinition(path)
    appended.setRemappingDefinition(mapping)
    run(tool, INPUT=districts(), **GRID, **{name: appended})
    assert [row.values["left"] for row in foreign.read(path)] == [0, 10, 0, 10]


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1"])
@pytest.mark.parametrize("tool", ["summarizebygrid", "splitbygrid"])
def test_a_shapefile_gets_short_names_of_whole_letters(tool, encoding, tmp_path):
    fields = "Einwohnerä:integer&field=Einwohnerö1:integer&field=Größe:integer"
    source = with_values([("POINT(1 1)", 7, 8, 9)], fields)
    output = QgsProcessingOutputLayerDefinition(f"{tmp_path}/out.shp")
    output.createOptions = {"fileEncoding": encoding}
    values = {"FIELDS": source.fields().names(), "OUTPUT": output}
    (row,) = foreign.read(run(tool, INPUT=source, **GRID, **values)["OUTPUT"])
    header = (tmp_path / "out.dbf").read_bytes()
    names = [header[at : at + 11].rstrip(b"\0") for at in range(32, 32 * len(row.values) + 1, 32)]
    found = dict(zip((name.decode(encoding) for name in names), row.values.values()))
    expected = {"Einwohner": 7, "Einwohne_1": 8, "Größe": 9}
    if encoding != "UTF-8":
        expected = {"Einwohnerä": 7, "Einwohnerö": 8, "Größe": 9}
    if tool == "summarizebygrid":
        expected = {"Einwoh_sum": 7, "Einwo_mean": 7, "Einw_1_sum": 8}
    assert expected.items() <= found.items()


def test_an_unsaved_number_that_was_typed_as_text_counts():
    source = layer("POINT(1 1)", "POINT(2 2)")
    source.startEditing()
    source.changeAttributeValue(1, 0, "7")
    output = summary(source, FIELDS=["n"], GROUP_FIELD="n")
    source.rollBack()
    assert rows(output, "n", "n_sum") == [(2, 2), (7, 7)]
