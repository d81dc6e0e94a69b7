"""Clip layers to GeoPackage."""

import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

from layers import Log, column, counts, default_format, layer, opened, run, saved, shapes, world
from rectclip.algorithms.classic import methods

LINE = "LINESTRING(5 5,15 5)"


def package(layers, path, window="0,10,0,10", **values):
    return run("cliplayers", LAYERS=layers, EXTENT=window, OUTPUT=str(path), **values)


def coloured(source, colour):
    source.renderer().symbol().setColor(QColor(colour))
    return source


def colour_of(source):
    return source.renderer().symbol().color().name()


def test_each_layer_becomes_a_table_in_its_own_crs(tmp_path):
    sources = [world(), layer("POINT(500000 5000000)", "POINT(0 0)", crs="EPSG:32632"), layer(LINE)]
    results = package(sources, tmp_path / "out.gpkg", "5,15,40,50 [EPSG:4326]")
    countries, points, lines = map(opened, results["OUTPUT_LAYERS"])
    assert results["OUTPUT"] == str(tmp_path / "out.gpkg")
    assert [table.crs() for table in (countries, points, lines)] == [s.crs() for s in sources]
    alone = run("cliptoextent", INPUT=world(), EXTENT="5,15,40,50")
    assert shapes(countries, "fid") == shapes(alone["OUTPUT"], "fid")
    assert (column(points), column(lines)) == ([1], [])
    whole, cut, dropped = counts(alone)
    assert counts(results) == (whole + 1, cut, dropped + 2)


def test_awkward_names_stay_distinct_and_keep_their_styles(tmp_path):
    names = {
        "roads": "roads",
        "Roads": "Roads_2",
        "roads_2": "roads_2_2",
        "Дороги": "Дороги",
        'it\'s "x"; DROP TABLE roads; --': 'it\'s "x"; DROP TABLE roads; --',
        "<b>a|b</b>": "layer_<b>a_b</b>",
        "gpkg_contents": "layer_gpkg_contents",
        "layer_styles": "layer_styles_2",
        "": "layer_",
    }
    colours = [f"#1020{number:02}" for number in range(len(names))]
    sources = [coloured(layer(LINE, name=name), colour) for name, colour in zip(names, colours)]
    uris = package(sources, tmp_path / "мой пакет.gpkg")["OUTPUT_LAYERS"]
    assert [uri.split("|layername=")[1] for uri in uris] == list(names.values())
    tables = list(map(opened, uris))
    assert [column(table) for table in tables] == [[1]] * len(names)
    assert list(map(colour_of, tables)) == colours


def test_styles_can_be_left_out(tmp_path):
    results = package([layer(LINE)], tmp_path / "out.gpkg", SAVE_STYLES=False)
    assert results["CUT_COUNT"] == 1
    assert not QgsVectorLayer(f"{results['OUTPUT']}|layername=layer_styles").isValid()


@pytest.mark.parametrize("field", ["fid:string", "geom:string"])
def test_fields_named_like_a_geopackages_own_are_kept(tmp_path, field):
    (uri,) = package([layer(LINE, LINE, field=field)], tmp_path / "out.gpkg")["OUTPUT_LAYERS"]
    assert list(map(str, column(opened(uri), field.split(":")[0]))) == ["1", "2"]


def test_every_table_is_loaded_with_its_name_and_style():
    import processing

    sources = [coloured(layer(LINE, name=name), "#102030") for name in ("a", "b")]
    values = {"LAYERS": sources, "EXTENT": "0,10,0,10", "OUTPUT": "TEMPORARY_OUTPUT"}
    processing.runAndLoadResults("rectclip:cliplayers", {**values, "SAVE_STYLES": False})
    loaded = {(t.name(), colour_of(t)) for t in QgsProject.instance().mapLayers().values()}
    assert loaded == {("a (clipped)", "#102030"), ("b (clipped)", "#102030")}


@pytest.mark.parametrize("ending", ["Cancelled", "ZeroDivisionError"])
def test_an_unfinished_run_leaves_the_file_as_it_was(tmp_path, monkeypatch, ending):
    path, log = tmp_path / "out.gpkg", Log()
    package([layer("POINT(1 1)")], path)
    before = path.read_bytes()
    for module in methods.LINE_METHODS.values():
        stop = (lambda *_: log.cancel()) if ending == "Cancelled" else (lambda *_: 1 / 0)
        monkeypatch.setattr(module, "clip_segment", stop)
    with pytest.raises(QgsProcessingException, match=ending):
        package([layer("POINT(2 2)"), layer(LINE)], path, log=log, LINE_METHOD=0)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


def test_a_finished_run_replaces_the_file(tmp_path):
    package([layer("POINT(1 1)")], tmp_path / "out.gpkg")
    (uri,) = package([layer(LINE)], tmp_path / "out.gpkg")["OUTPUT_LAYERS"]
    assert shapes(opened(uri))[0].length == 5


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("in.gpkg", "would overwrite the input “in”"),
        ("in", "would overwrite the input “in”"),
        ("out.shp", "must be a GeoPackage"),
        ("missing/out.gpkg", "Could not write .*missing/out.gpkg"),
    ],
)
def test_bad_outputs_are_refused(tmp_path, name, cause):
    source = saved(layer(LINE), tmp_path / "in.gpkg")
    with pytest.raises(QgsProcessingException, match=cause):
        package([layer(LINE), source], tmp_path / name)
    assert shapes(opened(str(tmp_path / "in.gpkg")))[0].length == 10


def test_a_layer_from_another_part_of_the_world_gets_an_empty_table(tmp_path):
    sources, log = [layer("POINT(5e5 5e6)", crs="EPSG:32633"), world()], Log()
    window = "100,110,-5,5 [EPSG:4326]"
    distant, countries = map(
        opened, package(sources, tmp_path / "a.gpkg", window, log=log)["OUTPUT_LAYERS"]
    )
    assert (distant.featureCount(), countries.featureCount() > 0) == (0, True)
    assert "Its table will be empty" in log.warnings[0]
    with pytest.raises(QgsProcessingException, match="cannot be transformed"):
        package(sources[:1], tmp_path / "b.gpkg", window)


def test_a_table_without_geometry_is_copied_whole(tmp_path):
    results = package(
        [layer(None, None, kind="None", name="codes"), layer(LINE)], tmp_path / "a.gpkg"
    )
    codes, _ = map(opened, results["OUTPUT_LAYERS"])
    assert (column(codes), codes.isSpatial(), counts(results)) == ([1, 2], False, (2, 1, 0))


def test_the_dialog_offers_geopackage_alone(provider):
    output = provider.algorithm("cliplayers").parameterDefinition("OUTPUT")
    with default_format("shp"):
        for parameter in output, output.clone():
            assert parameter.createFileFilter() == "GeoPackage (*.gpkg)"
            assert parameter.generateTemporaryDestination().endswith(".gpkg")


def test_the_draft_is_beside_the_result_and_is_kept_if_that_is_locked(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    package([layer("POINT(1 1)")], tmp_path / "out.gpkg")
    before = (tmp_path / "out.gpkg").read_bytes()
    monkeypatch.setattr("os.replace", locked)
    with pytest.raises(QgsProcessingException, match="Permission denied") as error:
        package([layer(LINE)], tmp_path / "out.gpkg")
    (draft,) = tmp_path.glob("draft-*/out.gpkg")
    assert f"kept as {draft}" in str(error.value)
    assert (shapes(opened(str(draft)))[0].length, (tmp_path / "out.gpkg").read_bytes()) == (
        5,
        before,
    )


def test_the_results_are_stacked_as_their_sources_are():
    import processing

    project, names = QgsProject.instance(), ["labels", "buildings", "parcels", "ground"]
    sources = {name: project.addMapLayer(layer(LINE, name=name)) for name in reversed(names)}
    before = [drawn.name() for drawn in project.layerTreeRoot().layerOrder()]
    assert before == names
    values = {"LAYERS": [sources[name] for name in sorted(names)], "EXTENT": "0,10,0,10"}
    processing.runAndLoadResults("rectclip:cliplayers", {**values, "OUTPUT": "TEMPORARY_OUTPUT"})
    after = [drawn.name() for drawn in project.layerTreeRoot().layerOrder()]
    assert [name for name in after if name not in names] == [f"{n} (clipped)" for n in before]
