"""Layers that cannot be read, that misstate their extent or count, or that vanish."""

import pytest
import shapely
from osgeo import gdal
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from layers import (
    WRITERS,
    Log,
    clip,
    column,
    counts,
    geojson,
    layer,
    opened,
    run,
    saved,
    shapes,
    written_by,
)
from rectclip.algorithms.toolbox.inputs.layers.input_layer import InputLayer

LINE = "LINESTRING(5 5,15 5)"


def text_layer(path, text):
    path.write_text(text)
    return QgsVectorLayer(f"{path.as_uri()}?xField=x&yField=y", "broken", "delimitedtext")


def never_there(folder):
    return QgsVectorLayer(str(folder / "a.gpkg"), "broken"), "a.gpkg is missing"


def deleted_since(folder):
    source = saved(layer(LINE), folder / "broken.gpkg")
    (folder / "broken.gpkg").unlink()
    return source, "broken.gpkg is missing"


def not_a_geopackage(folder):
    (folder / "a.gpkg").write_text("<html>Not found</html>")
    return QgsVectorLayer(str(folder / "a.gpkg"), "broken"), "a.gpkg"


def cut_short(folder):
    saved(layer(*[LINE] * 1000), folder / "broken.shp")
    (folder / "broken.shp").write_bytes((folder / "broken.shp").read_bytes()[:50_000])
    return QgsVectorLayer(str(folder / "broken.shp"), "broken"), "shp"


def other_delimiter(folder):
    return text_layer(folder / "a.csv", "x;y\n1;1\n"), "X field x is not defined"


def no_row_parsed(folder):
    return text_layer(folder / "a.csv", "x,y\n1°,1°\n"), "Invalid X or Y fields at line 2"


@pytest.mark.parametrize("tool", WRITERS)
@pytest.mark.parametrize(
    "make",
    [never_there, deleted_since, not_a_geopackage, cut_short, other_delimiter, no_row_parsed],
)
def test_a_layer_that_cannot_be_read_is_named_with_the_cause(tmp_path, tool, make):
    source, cause = make(tmp_path)
    with pytest.raises(QgsProcessingException, match=f"Could not read “broken”: .*{cause}"):
        written_by(tool, source, tmp_path / "out.gpkg")


def test_sheets_and_extents_that_cannot_be_read(tmp_path):
    broken, _ = never_there(tmp_path)
    for tool, name in ("splitbysheets", "SHEETS"), ("cliptoextent", "EXTENT"):
        with pytest.raises(QgsProcessingException, match="Could not read “broken”"):
            run(tool, INPUT=layer(LINE), **{name: broken})


def test_a_missing_file_in_a_list_is_not_passed_over(provider, tmp_path):
    """A model hands its values over unchecked."""
    values = {"LAYERS": [layer(LINE), str(tmp_path / "gone.shp")], "EXTENT": "0,9,0,9"}
    log = Log()
    _, ok = provider.algorithm("cliplayers").run(
        {**values, "OUTPUT": str(tmp_path / "a.gpkg")}, QgsProcessingContext(), log
    )
    assert not ok
    assert "gone.shp”: there is no such vector layer" in log.lines[-1]


NEAR = [
    "POINT(602049.7123456789 4531463.987654321)",
    "POINT(602051.2345678912 4531465.123456789)",
    "POINT(602050.5 4531464.5)",
]


@pytest.mark.parametrize("tool", WRITERS)
@pytest.mark.parametrize("form", ["gpkg", "gdb", "shp", "fgb", "geojson"])
def test_a_layer_as_the_extent_holds_all_its_features(tmp_path, tool, form):
    path = str(tmp_path / f"in.{form}")
    original = saved(layer(*NEAR, crs="EPSG:32632"), tmp_path / "original.gpkg").source()
    gdal.VectorTranslate(path, original, format="OpenFileGDB" if form == "gdb" else None)
    assert sorted(column(written_by(tool, path, tmp_path / "out.gpkg", path))) == [1, 2, 3]


@pytest.mark.parametrize("stated", [None, (0, 0, 1, 1), (-1e6, -1e6, 1e6, 1e6), (50, 50, 60, 60)])
def test_a_layers_extent_is_exact_and_takes_in_unsaved_features(tmp_path, stated):
    frame = saved(layer("POINT(0.1 0.2)", "POINT(3 3)"), tmp_path / "frame.gpkg")
    frame.startEditing()
    added = QgsFeature(frame.fields())
    added.setGeometry(QgsGeometry.fromWkt("POINT(7.123456789012 1)"))
    frame.addFeature(added)
    if stated:
        frame.setExtent(QgsRectangle(*stated))
    (piece,) = shapes(clip(layer(shapely.box(-99, -99, 99, 99)), frame))
    assert piece.bounds == (0.1, 0.2, 7.123456789012, 3)
    frame.rollBack()


def test_only_the_rim_of_a_large_layer_is_read_for_its_extent(tmp_path, monkeypatch):
    points = [shapely.Point(n * 0.618 % 1, n * 0.7549 % 1) for n in range(3000)]
    frame, read, boxes = saved(layer(*points), tmp_path / "frame.gpkg"), [], InputLayer.boxes
    monkeypatch.setattr(
        InputLayer, "boxes", lambda *args: (read.append(b) or b for b in boxes(*args))
    )
    (piece,) = shapes(clip(layer(shapely.box(-9, -9, 9, 9)), frame))
    assert piece.bounds == shapely.MultiPoint(points).bounds
    assert 4 <= len(read) < 50


OSM = """<?xml version="1.0"?><osm version="0.6">{}</osm>"""
NODE = """<node id="{0}" lat="{0}" lon="{0}"><tag k="name" v="a"/></node>"""


def test_a_file_that_does_not_know_its_count(tmp_path):
    (tmp_path / "a.osm").write_text(OSM.format("".join(map(NODE.format, (1, 20, 30)))))
    source = f"{tmp_path}/a.osm|layername=points"
    assert counts(run("cliptoextent", INPUT=source, EXTENT="0,10,0,10")) == (1, 0, 2)


CHOICES = [({"featureLimit": 1}, (1, 0, 0)), ({"selectedFeaturesOnly": True}, (1, 0, 2))]
if hasattr(QgsProcessingFeatureSourceDefinition(), "filterExpression"):
    CHOICES += [
        ({"filterExpression": "n > 1"}, (1, 0, 3)),
        (
            {"filterExpression": "n < 4 and x($geometry) > 1", "selectedFeaturesOnly": True},
            (1, 0, 1),
        ),
    ]


@pytest.mark.parametrize(("options", "expected"), CHOICES)
def test_the_counts_are_of_the_chosen_features(tmp_path, options, expected):
    points = layer(*(f"POINT({x} 1)" for x in (1, 2, 30, 40, 50)))
    source = QgsProject.instance().addMapLayer(saved(points, tmp_path / "a.gpkg"))
    source.selectByIds([2, 3, 4])
    chosen = QgsProcessingFeatureSourceDefinition(source.id())
    for name, value in options.items():
        setattr(chosen, name, value)
    assert counts(run("cliptoextent", INPUT=chosen, EXTENT="0,10,0,10")) == expected


@pytest.mark.parametrize("tool", WRITERS)
def test_an_empty_result_is_always_warned_of(tmp_path, tool):
    (tmp_path / "a.osm").write_text(OSM.format(NODE.format(30)))
    sources = {
        "has no features": layer(kind="Point"),
        "Nothing of": opened(f"{tmp_path}/a.osm|layername=points"),
    }
    for number, (warning, source) in enumerate(sources.items()):
        log = Log()
        assert not list(
            written_by(tool, source, tmp_path / f"{number}.gpkg", log=log).getFeatures()
        )
        assert warning in log.warnings[0]


@pytest.mark.parametrize("tool", [*WRITERS, "splitbysheets"])
@pytest.mark.parametrize("in_file", [False, True])
def test_layers_may_be_removed_once_a_run_is_prepared(provider, tmp_path, tool, in_file):
    project, context, log = QgsProject.instance(), QgsProcessingContext(), Log()
    context.setProject(project)
    made = {"lines": layer(LINE), "frame": layer(shapely.box(0, 0, 10, 10))}
    lines, frame = (
        project.addMapLayer(saved(k, tmp_path / f"{name}.gpkg") if in_file else k).id()
        for name, k in made.items()
    )
    values = {
        "INPUT": lines,
        "LAYERS": [lines],
        "EXTENT": frame,
        "SHEETS": frame,
        "HSPACING": 10,
        "VSPACING": 10,
    }
    values["OUTPUT"] = str(tmp_path / "out.gpkg")
    prepared = provider.algorithm(tool).create()
    assert prepared.prepare(values, context, log)
    project.removeAllMapLayers()
    results = prepared.runPrepared(values, context, log)
    prepared.postProcess(context, log)
    assert [line.length for line in shapes(opened(results["OUTPUT"]))] == [5]


@pytest.mark.parametrize("tool", WRITERS)
def test_a_typed_extent_is_not_tried_as_a_layer(tmp_path, monkeypatch, capfd, tool):
    from rectclip.algorithms.toolbox.inputs.parameters import extent

    monkeypatch.setattr(extent, "as_layer", lambda *_: pytest.fail("It was tried as a layer"))
    assert column(written_by(tool, layer(LINE), tmp_path / "out.gpkg")) == [1]
    assert "0,10,0,10" not in capfd.readouterr().err


def test_one_mistyped_geometry_in_a_text_file_is_a_warning(tmp_path):
    path, log = tmp_path / "a.geojson", Log()
    geojson(path, ("POINT(1 1)", {}), ("POINT(2 2)", {}))
    path.write_text(path.read_text().replace("[2.0, 2.0]", "null"))
    assert counts(run("cliptoextent", log, INPUT=str(path), EXTENT="0,9,0,9")) == (1, 0, 1)
    assert "could not be read, and count as dropped" in log.warnings[0]


def test_a_filter_that_matches_nothing_is_no_read_error(tmp_path):
    source = text_layer(tmp_path / "a.csv", "x,y\n5,5\n?,?\n")
    source.setSubsetString("x = 99")
    assert column(clip(source, "0,9,0,9"), "x") == []


@pytest.mark.parametrize("tool", WRITERS)
@pytest.mark.parametrize("form", ["gpkg", "shp"])
def test_features_keep_their_order_whatever_their_files_index(tmp_path, tool, form):
    source = layer(*(shapely.Point(n * 0.618 % 1 * 11, n * 0.7549 % 1 * 11) for n in range(600)))
    source = saved(source, tmp_path / f"in.{form}")
    source.dataProvider().createSpatialIndex()
    # Its rows are not sorted by a key, as a GeoPackage's would be.
    output = tmp_path / ("out.gpkg" if tool == "cliplayers" else "out.fgb")
    numbers = column(written_by(tool, source, output))
    assert (len(numbers) > 400, numbers) == (True, sorted(numbers))


@pytest.mark.parametrize("declared", ["", "<GeometryType>wkbPoint</GeometryType>"])
def test_a_vrt_that_makes_its_geometry_of_a_field(tmp_path, declared):
    (tmp_path / "a.csv").write_text("id,g\n1,POINT(1 1)\n2,POINT(20 2)\n3,PINT(2 2)\n")
    (tmp_path / "a.vrt").write_text(
        f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>{tmp_path}/a.csv</SrcDataSource>"
        f"{declared}<GeometryField encoding='WKT' field='g'/></OGRVRTLayer></OGRVRTDataSource>"
    )
    log = Log()
    assert column(clip(str(tmp_path / "a.vrt"), "0,10,0,10", log=log), "id") == ["1"]
    assert "geometry of 1 row(s)" in log.warnings[0]
