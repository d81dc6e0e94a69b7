"""Layers as people bring them: formats, attributes, selections and odd geometries."""

import math
import struct

import pytest
import shapely
from osgeo import ogr
from qgis.core import (
    NULL,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QUrl

import foreign
from layers import (
    Log,
    as_qgis_writes,
    clip,
    column,
    counts,
    layer,
    mixed_file,
    opened,
    run,
    saved,
    shapes,
    wkts,
    written_by,
)
from reference import canonical, fills, probes

WINDOW = (0, 0, 10, 10)
LINES = ["LINESTRING(1 1,2 2)", "LINESTRING(5 5,15 5)", "LINESTRING(20 0,30 0)"]
CLIPPED = as_qgis_writes("MULTILINESTRING((1 1,2 2))", "MULTILINESTRING((5 5,10 5))")
ROWS = [["Ёлка & <b>", 2**53 + 1, QDate(2020, 2, 29)], [NULL, NULL, NULL], ["x", 1, NULL]]
FORMATS = ["gpkg", "shp", "geojson", "fgb"]


def table():
    fields = "field=text:string(40)&field=big:int8(18)&field=day:date"
    result = QgsVectorLayer(f"LineString?crs=EPSG:4326&{fields}", "table", "memory")
    for text, row in zip(LINES, ROWS):
        feature = QgsFeature(result.fields())
        feature.setGeometry(QgsGeometry.fromWkt(text))
        feature.setAttributes(row)
        result.dataProvider().addFeature(feature)
    return result


def day_of(value):
    if isinstance(value, str):
        return QDate.fromString(value[:10].replace("/", "-"), "yyyy-MM-dd")
    return value.date() if isinstance(value, QDateTime) else value


def from_wkb(data, kind):
    result = layer(None, kind=kind)
    geometry = QgsGeometry()
    geometry.fromWkb(data)
    result.dataProvider().changeGeometryValues({1: geometry})
    return result


def ring_wkb(*points, code=3):
    head = struct.pack("<BI", 1, code) + (struct.pack("<I", 1) if code % 1000 == 3 else b"")
    values = [value for point in points for value in point]
    return head + struct.pack(f"<I{len(values)}d", len(points), *values)


@pytest.mark.parametrize("written", [*FORMATS, "memory"])
@pytest.mark.parametrize("read", [*FORMATS, "memory"])
def test_every_format_gives_the_same_features(tmp_path, read, written):
    folder = tmp_path / "мои данные"
    folder.mkdir()
    source = table() if read == "memory" else saved(table(), folder / f"вход 1.{read}")
    target = "memory:" if written == "memory" else str(folder / f"выход 1.{written}")
    output = clip(source, WINDOW, OUTPUT=target)
    # FlatGeobuf stores a date as a date and time, which a Shapefile in turn stores as text.
    as_day = (lambda day: day) if "fgb" not in (read, written) else day_of
    found = {
        f.geometry().asWkt(): [f["text"], f["big"], as_day(f["day"])] for f in output.getFeatures()
    }
    assert found == dict(zip(CLIPPED, ROWS))
    assert output.crs() == source.crs()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_delimited_text_in_and_out(tmp_path, encoding):
    path = tmp_path / "мои линии.csv"
    rows = [f'"{text}";Ёлка {n}' for n, text in enumerate(LINES)]
    path.write_text("\r\n".join(["wkt;text", *rows]), encoding=encoding)
    uri = QUrl.fromLocalFile(str(path)).toEncoded().data().decode()
    source = QgsVectorLayer(f"{uri}?delimiter=;&wktField=wkt&crs=EPSG:4326", "a", "delimitedtext")
    assert wkts(clip(source, WINDOW)) == CLIPPED
    output = clip(source, WINDOW, OUTPUT=str(tmp_path / "out.csv"))
    assert column(output, "text") == ["Ёлка 0", "Ёлка 1"]


def test_a_windows_1251_shapefile(tmp_path):
    source = saved(table(), tmp_path / "old.shp", encoding="windows-1251")
    assert "Ёлка".encode("cp1251") in (tmp_path / "old.dbf").read_bytes()
    for name in "new.gpkg", "new.shp":
        assert column(clip(source, WINDOW, OUTPUT=str(tmp_path / name)), "text")[0] == ROWS[0][0]


def test_selected_features_only():
    source = QgsProject.instance().addMapLayer(layer(*LINES))
    source.selectByIds([2, 3])
    selection = QgsProcessingFeatureSourceDefinition(source.id(), True)
    results = run("cliptoextent", INPUT=selection, EXTENT="0,10,0,10")
    assert (column(results["OUTPUT"]), counts(results)) == ([2], (0, 1, 1))


def test_a_layer_filter(tmp_path):
    source = saved(layer(*LINES), tmp_path / "a.gpkg")
    source.setSubsetString("n > 1")
    assert column(clip(source, WINDOW)) == [2]


def test_uncommitted_edits(tmp_path):
    source = saved(layer(*LINES), tmp_path / "a.gpkg")
    source.startEditing()
    source.deleteFeature(2)
    source.changeGeometry(3, QgsGeometry.fromWkt(LINES[0]))
    source.changeAttributeValue(1, 1, 11)
    added = QgsVectorLayerUtils.createFeature(source, QgsGeometry.fromWkt(LINES[1]), {1: 4})
    source.addFeature(added)
    assert sorted(column(clip(source, WINDOW))) == [3, 4, 11]
    output = clip(source, WINDOW, OUTPUT=str(tmp_path / "b.gpkg"))
    assert [feature.attributes() for feature in output.getFeatures()] == [[1, 11], [3, 3], [4, 4]]
    source.rollBack()


@pytest.mark.parametrize("kind", ["Point", "MultiPoint", "LineString", "Polygon", "MultiPolygon"])
def test_null_and_empty_geometries_are_dropped_and_counted(kind):
    results = run("cliptoextent", INPUT=layer(None, f"{kind} EMPTY", kind=kind), EXTENT="-1,1,-1,1")
    assert (column(results["OUTPUT"]), counts(results)) == ([], (0, 0, 2))


def test_a_point_layer_keeps_its_type():
    output = clip(layer("POINT Z(0 0 1)", "POINT Z(10 5 2)", "POINT Z(11 5 3)"), WINDOW)
    assert wkts(output) == as_qgis_writes("POINT Z(0 0 1)", "POINT Z(10 5 2)")


COLLECTION = "GEOMETRYCOLLECTION(POINT(20 2),LINESTRING(5 5,15 5))"
MIXED = {
    "POINT(1 1)": "POINT(1 1)",
    "LINESTRING(5 5,15 5)": "LINESTRING(5 5,10 5)",
    COLLECTION: "GEOMETRYCOLLECTION(LINESTRING(5 5,10 5))",
}


@pytest.mark.parametrize("form", ["geojson", "gpkg"])
def test_a_layer_of_mixed_types(tmp_path, form):
    source = mixed_file(tmp_path / f"mixed.{form}", MIXED)
    output = clip(source, WINDOW, OUTPUT=str(tmp_path / "out.gpkg"))
    assert wkts(output) == as_qgis_writes(*MIXED.values())
    point, _, line = MIXED.values()
    assert wkts(clip(source, WINDOW)) == as_qgis_writes(f"GEOMETRYCOLLECTION({point})", line, line)


def test_a_file_of_single_and_multi_parts_is_not_mixed(tmp_path):
    source = mixed_file(tmp_path / "a.geojson", [LINES[0], "MULTILINESTRING((5 5,15 5))"])
    assert wkts(clip(source, WINDOW)) == CLIPPED


def test_a_layer_of_collections():
    text, expected = list(MIXED.items())[-1]
    assert wkts(clip(layer(text), WINDOW)) == as_qgis_writes(expected)


def test_25d_types_keep_their_heights(tmp_path):
    source = from_wkb(ring_wkb((5, 5, 0), (15, 5, 10), code=0x80000002), "LineString25D")
    for output in "memory:", str(tmp_path / "out.gpkg"):
        (line,) = shapes(clip(source, WINDOW, OUTPUT=output))
        assert line.wkt == "MULTILINESTRING Z ((5 5 0, 10 5 5))"


@pytest.mark.parametrize("output", ["memory:", "out.gpkg"])
@pytest.mark.parametrize(
    ("form", "container", "size"),
    [("{}", "MultiCurve", 4 * math.pi), ("CURVEPOLYGON({})", "MultiSurface", 8 * math.pi)],
)
def test_curves_are_whole_inside_and_stay_curves_when_cut(tmp_path, form, container, size, output):
    inside = form.format("CIRCULARSTRING(1 5,3 7,5 5,3 3,1 5)")
    source, log = layer(inside, form.format("CIRCULARSTRING(-4 5,0 9,4 5,0 1,-4 5)")), Log()
    result = clip(
        source, WINDOW, log=log, OUTPUT=str(tmp_path / output) if "." in output else output
    )
    whole, cut = (feature.geometry() for feature in result.getFeatures())
    assert {QgsWkbTypes.displayString(g.wkbType()) for g in (result, whole, cut)} == {container}
    assert whole.constGet().geometryN(0).asWkt() == QgsGeometry.fromWkt(inside).asWkt()
    assert (cut.constGet().area() or cut.constGet().length()) == pytest.approx(size, rel=1e-12)
    assert log.warnings == []


FACETS = ["TRIANGLE Z((1 1 1,4 1 1,1 4 1,1 1 1))", "TRIANGLE Z((6 1 0,14 1 8,6 5 0,6 1 0))"]
if hasattr(QgsWkbTypes.Type, "TIN"):
    FACETS += [f"{kind} Z(((6 1 0,14 1 8,6 5 0,6 1 0)))" for kind in ("TIN", "POLYHEDRALSURFACE")]


@pytest.mark.parametrize("text", FACETS)
def test_facets_come_out_as_polygons(text):
    output = clip(layer(text), WINDOW)
    (result,) = shapes(output)
    assert QgsWkbTypes.displayString(output.wkbType()) == "MultiPolygonZ"
    assert (result.geom_type, result.area, result.has_z) == (
        "MultiPolygon",
        12 if "14" in text else 4.5,
        True,
    )


SLAB = "MULTIPOLYGON Z(((0 0 0,2 0 0,2 2 0,0 2 0,0 0 0)))"
SLOPE = "Z(((1 1 1,4 1 1,1 4 2,1 1 1)))"
SMALL_FACETS = [
    "TRIANGLE Z((1 1 1,4 1 1,1 4 2,1 1 1))",
    "TIN " + SLOPE,
    "POLYHEDRALSURFACE " + SLOPE,
]


def of_no_declared_type(path, texts):
    formats = {".gpkg": ("GPKG", []), ".shp": ("ESRI Shapefile", ["SHPT=MULTIPATCH"])}
    (driver, options), rows = formats[path.suffix], [(text, {}) for text in texts]
    return opened(foreign.write(path, driver, rows, options=options, kind=ogr.wkbUnknown))


@pytest.mark.parametrize("tool", ["cliptoextent", "splitbygrid", "cliplayers"])
@pytest.mark.parametrize(
    ("name", "facets"), [*(("a.gpkg", text) for text in SMALL_FACETS), ("a.shp", "TIN " + SLOPE)]
)
def test_whole_facets_keep_their_faces_among_polygons(tmp_path, tool, name, facets):
    source = of_no_declared_type(tmp_path / name, [facets, SLAB])
    written_by(tool, source, output := tmp_path / "out.gpkg")
    assert [row.shape.area for row in foreign.read(str(output))] == [4.5, 4]


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_a_tin_that_qgis_reads_as_empty_is_warned_of(tmp_path, name):
    source, log = of_no_declared_type(tmp_path / name, [SLAB, "TIN " + SLOPE]), Log()
    is_lost = any(feature.geometry().isEmpty() for feature in source.getFeatures())
    result = run("cliptoextent", log, INPUT=source, EXTENT="0,10,0,10")["OUTPUT"]
    assert [shape.area for shape in shapes(result)] == ([4] if is_lost else [4, 4.5])
    assert ["QGIS reads 1 as empty" in warning for warning in log.warnings] == [True] * is_lost


@pytest.mark.parametrize(
    ("points", "area"),
    [
        ([(5, 5), (15, 5), (15, 8), (5, 8)], 15),
        ([(5, 5), (5, 5), (15, 5), (15, 5), (15, 8), (5, 8), (5, 5), (5, 5)], 15),
        ([(5, 5), (5, 8), (15, 8), (15, 5), (5, 5)], 15),
        ([(5, 5), (15, 5), (5, 5)], None),
        ([(5, 5), (15, 5)], None),
    ],
    ids=["unclosed", "repeats", "clockwise", "flat", "two points"],
)
@pytest.mark.parametrize("in_file", [False, True])
def test_odd_rings(tmp_path, points, area, in_file):
    source = from_wkb(ring_wkb(*points), "Polygon")
    results = shapes(clip(saved(source, tmp_path / "a.gpkg") if in_file else source, WINDOW))
    assert [(s.area, s.is_valid) for s in results] == ([(area, True)] if area else [])


@pytest.mark.parametrize("in_file", [False, True])
def test_an_unclosed_ring_round_the_window(tmp_path, in_file):
    source = from_wkb(ring_wkb((-5, -5), (15, -5), (15, 15), (-5, 15)), "Polygon")
    results = shapes(clip(saved(source, tmp_path / "a.gpkg") if in_file else source, WINDOW))
    assert [s.area for s in results] == [100]


def test_nan_in_z_or_m_stays_where_it_was():
    rows = [(5, 5, math.nan, 1), (15, 5, 4, 3), (15, 15, 4, 3), (5, 15, 4, 1), (5, 5, math.nan, 1)]
    (result,) = shapes(clip(from_wkb(ring_wkb(*rows, code=3003), "PolygonZM"), WINDOW))
    rows = shapely.get_coordinates(result, include_z=True, include_m=True).round(9).tolist()
    found = {(x, y): (str(z), m) for x, y, z, m in rows}
    assert found == {
        (5, 5): ("nan", 1),
        (10, 5): ("nan", 2),
        (10, 10): ("4.0", 2),
        (5, 10): ("nan", 1),
    }


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("in_file", [False, True])
def test_non_finite_vertices_are_left_out_and_counted(tmp_path, bad, place, in_file):
    points, log = [(1, 1), (4, 1), (1, 4)], Log()
    points.insert(place, (bad, 2))
    source = from_wkb(ring_wkb(*points, points[0]), "Polygon")
    source = saved(source, tmp_path / "a.gpkg") if in_file else source
    (result,) = shapes(clip(source, WINDOW, log=log))
    assert canonical(result) == canonical(shapely.Polygon([(1, 1), (4, 1), (1, 4)]))
    assert log.warnings == [
        "Vertices with a non-finite X or Y were left out of 1 feature(s) (first ids: 1)."
    ]


INVALID = [
    "MULTIPOLYGON(((-4 1,8 9,8 1,-4 9,-4 1)))",
    "MULTIPOLYGON(((1 1,3 3,3 1,1 3,1 1)))",
    "MULTIPOLYGON(((-5 1,9 1,9 9,-5 9,-5 1),(2 1,6 1,6 4,2 4,2 1)))",
    "MULTIPOLYGON(((-5 1,6 1,6 6,-5 6,-5 1)),((4 4,12 4,12 8,4 8,4 4)))",
    "MULTIPOLYGON(((-5 1,4 1,4 4,-5 4,-5 1),(6 6,8 6,8 8,6 6)))",
    "MULTIPOLYGON(((-9 -9,19 -9,19 19,-9 19,-9 -9),(-5 -5,15 -5,15 5,-5 5,-5 -5),"
    "(3 -7,6 -7,6 7,3 7,3 -7)))",
]


@pytest.mark.parametrize("repair", [False, True])
@pytest.mark.parametrize("check", ["NoCheck", "SkipInvalid", "AbortOnInvalid"])
def test_invalid_polygons_keep_their_fill_under_every_setting(tmp_path, check, repair):
    context = QgsProcessingContext()
    context.setInvalidGeometryCheck(
        getattr(QgsFeatureRequest.InvalidGeometryCheck, f"Geometry{check}")
    )
    source = saved(layer(*INVALID), tmp_path / "a.gpkg")
    results = shapes(clip(source, WINDOW, context=context, REPAIR=repair))
    assert len(results) == len(INVALID)
    for result, text in zip(results, INVALID):
        assert result.is_valid or not repair
        original, points = shapely.from_wkt(text), probes(WINDOW, 20)
        assert [fills(result, p) for p in points] == [fills(original, p) for p in points]


def test_repair_keeps_z_and_m_and_is_counted():
    log = Log()
    bowtie = "POLYGON ZM((-2 0 -2 7,6 8 6 7,6 0 6 7,-2 8 -2 7,-2 0 -2 7))"
    (result,) = shapes(clip(layer(bowtie), WINDOW, REPAIR=True, log=log))
    x, _, z, m = shapely.get_coordinates(result, include_z=True, include_m=True).T
    assert (result.is_valid, z.tolist(), set(m)) == (True, x.tolist(), {7})
    assert "rebuilt with GEOS to make them valid in 1 feature(s)" in log.warnings[0]


def test_one_warning_names_the_first_ids():
    log = Log()
    source = layer(*["CIRCULARSTRING(6 50,10 54,14 50)"] * 8, crs="EPSG:4326")
    results = run("cliptoextent", log, INPUT=source, EXTENT="4.3e6,5e6,2e6,4e6 [EPSG:3035]")
    assert opened(results["OUTPUT"]).featureCount() == 8
    assert log.warnings == ["Arcs were segmented in 8 feature(s) (first ids: 1, 2, 3, 4, 5)."]
