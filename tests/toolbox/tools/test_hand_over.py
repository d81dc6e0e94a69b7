"""A study area for someone else: whole features, a margin, and a project that opens elsewhere."""

import re
import shutil

import pytest
from qgis.core import (
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsExpressionContext,
    QgsLayerMetadata,
    QgsProcessingException,
    QgsProject,
    QgsValueRelationFieldFormatter,
    QgsVectorLayer,
)

from cadastre import NOTES_ARE_WHOLE, cadastre, square, stored
from layers import Log, column, counts, layer, opened, run, saved, shapes, written_by
from survey import all_text, project_in

TOOLS = ["cliptoextent", "cliplayers"]


@pytest.mark.parametrize("name", ["in.gpkg", "in.shp"])
@pytest.mark.parametrize("tool", TOOLS)
def test_features_that_have_a_piece_are_kept_whole(tool, name, tmp_path):
    around = "POLYGON((-5 -5,15 -5,15 15,-5 15,-5 -5),(-1 -1,11 -1,11 11,-1 11,-1 -1))"
    source = saved(layer(square(1), square(8), square(10), around), tmp_path / name)
    result = written_by(tool, source, tmp_path / "out.gpkg", MODE=1)
    assert [shape.bounds for shape in shapes(result)] == [(1, 1, 5, 5), (8, 1, 12, 5)]


@pytest.mark.parametrize("tool", TOOLS)
def test_a_margin_is_in_the_units_of_the_extents_crs(tool, tmp_path):
    source = layer("LINESTRING(-1e6 0,1e6 0)")
    window = "-0.1,0.2,-1,1 [EPSG:4326]"
    (piece,) = shapes(written_by(tool, source, tmp_path / "out.gpkg", window, MARGIN=0.1))
    assert piece.bounds[::2] == pytest.approx([-0.2 * 111319.4908, 0.3 * 111319.4908])


def test_a_margin_gives_a_single_point_an_extent():
    values = {"EXTENT": layer("POINT(0 0)"), "MARGIN": 5}
    results = run("cliptoextent", INPUT=layer("LINESTRING(-9 0,9 0)"), **values)
    assert (shapes(results["OUTPUT"])[0].length, counts(results)) == (10, (0, 1, 0))


def test_a_margin_reaches_across_180_degrees():
    source = layer("POINT(169 0)", "POINT(-169 0)", "POINT(-167 0)", crs="EPSG:4326")
    results = run("cliptoextent", INPUT=source, EXTENT="170,-170,-5,5", MARGIN=2)
    assert column(results["OUTPUT"]) == [1, 2]


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"MARGIN": -1}, "MARGIN"), ({"MARGIN": 5, "EXTENT": "empty"}, "The extent is empty")],
)
def test_a_margin_that_cannot_be_is_named(values, cause):
    extent = layer(kind="Point") if "EXTENT" in values else "0,9,0,9"
    with pytest.raises(QgsProcessingException, match=cause):
        run("cliptoextent", INPUT=layer("POINT(1 1)"), EXTENT=extent, MARGIN=values["MARGIN"])


def handed_over(layers, path, log=None):
    values = {"EXTENT": "0,10,0,10 [EPSG:25832]", "RELATED": True, "SAVE_PROJECT": True}
    return run("cliplayers", log, LAYERS=list(layers), OUTPUT=str(path), **values)


def arrange(made):
    root = QgsProject.instance().layerTreeRoot()
    tables = root.addGroup("Register").addGroup("Tables")
    root.addGroup("Nothing chosen")
    for name in "owners", "titles":
        node = root.findLayer(made[name].id())
        tables.addLayer(made[name]).setItemVisibilityChecked(name == "titles")
        root.removeChildNode(node)
    tables.setItemVisibilityChecked(False)


def outline(node):
    children = list(map(outline, node.children()))
    return node.name(), node.itemVisibilityChecked(), children


def assert_refer_to_each_other(project, layers):
    parcels, titles = layers["parcels"], layers["titles"]
    options = parcels.editorWidgetSetup(parcels.fields().indexOf("use")).config()
    assert QgsValueRelationFieldFormatter.resolveLayer(options, project) is layers["uses"]
    assert layers["uses"].id() in parcels.displayExpression()
    if layers["uses"].name() != "uses":  # Its old name would find the original.
        assert f"aggregate('{layers['uses'].id()}'" in parcels.mapTipTemplate()
    options = titles.editorWidgetSetup(titles.fields().indexOf("owner")).config()
    relation = project.relationManager().relation(options["Relation"])
    assert (relation.referencingLayer(), relation.referencedLayer()) == (titles, layers["owners"])
    (relation,) = project.relationManager().referencedRelations(parcels)
    assert f'relation="{relation.id()}"' in style_of(parcels)
    assert column_of(relation.getRelatedFeatures(next(parcels.getFeatures()))) == [1]


def style_of(own):
    return own.styleManager().style(own.styleManager().currentStyle()).xmlData()


def column_of(features):
    return [feature["n"] for feature in features]


@pytest.mark.parametrize("name", ["area.gpkg", "Süd & 50% #1.gpkg"])
def test_the_project_opens_once_it_is_moved_and_the_originals_are_gone(name, tmp_path):
    (here := tmp_path / "secret").mkdir()
    made, log = cadastre(here), Log()
    arrange(made)
    metadata = QgsLayerMetadata()
    metadata.setTitle("Parcels")
    metadata.setIdentifier(made["parcels"].source())
    metadata.addHistoryItem(f"Imported from {here / 'sources.gpkg'}")
    made["parcels"].setMetadata(metadata)
    made["parcels"].renderer().symbol().setOpacity(0.25)
    handed_over(made.values(), here / name, log)
    expected = outline(QgsProject.instance().layerTreeRoot())[2][:-1]
    QgsProject.instance().clear()
    path = (here / name).rename(tmp_path / name)
    shutil.rmtree(here)

    text = all_text(path)
    assert ("secret" in text, "sources.gpkg" in text, log.warnings) == (
        False,
        False,
        [NOTES_ARE_WHOLE],
    )
    project = project_in(path)
    layers = {own.name(): own for own in project.mapLayers().values()}
    assert {name: own.isValid() for name, own in layers.items()} == dict.fromkeys(made, True)
    assert [own.isValid() for own in project.relationManager().relations().values()] == [True] * 6
    assert outline(project.layerTreeRoot())[2] == expected
    assert_refer_to_each_other(project, layers)
    assert layers["parcels"].renderer().symbol().opacity() == 0.25
    shown = project.viewSettings().defaultViewExtent()
    assert (shown.asWktCoordinates(), project.crs().authid()) == ("0 0, 10 10", "EPSG:25832")


def test_widgets_that_need_another_layer_are_named_and_left_out(tmp_path):
    made, log = cadastre(tmp_path), Log()
    source = "dbname='register' host=example.invalid user='me' password='hunter2' table=\"codes\""
    widget = QgsEditorWidgetSetup("ValueRelation", {"Layer": "gone", "LayerSource": source})
    made["parcels"].setEditorWidgetSetup(made["parcels"].fields().indexOf("no"), widget)
    handed_over([made["parcels"]], tmp_path / "out.gpkg", log)
    text = all_text(tmp_path / "out.gpkg")
    assert [word for word in ("hunter2", "sources.gpkg", "ValueRelation") if word in text] == []
    widgets, expressions = log.warnings
    assert re.findall("“(\\w+)” in “parcels”", widgets) == ["no", "use", "titles_parcel"]
    assert expressions.endswith("now give NULL, in “parcels”.")


def test_a_saved_style_finds_its_list_of_values_by_name(tmp_path):
    made = cadastre(tmp_path)
    uris = handed_over([made["parcels"], made["uses"]], tmp_path / "out.gpkg")["OUTPUT_LAYERS"]
    project = QgsProject.instance()
    project.clear()
    parcels, uses = project.addMapLayers([opened(uris[0]), QgsVectorLayer(uris[1], "uses")])
    options = parcels.editorWidgetSetup(parcels.fields().indexOf("use")).config()
    assert QgsValueRelationFieldFormatter.resolveLayer(options, project) is uses
    context = QgsExpressionContext()
    context.setFeature(next(parcels.getFeatures()))
    assert QgsExpression(parcels.displayExpression()).evaluate(context) == "Farm"


def test_loaded_layers_refer_to_each_other_and_the_originals_stay(tmp_path):
    import processing

    made, project = cadastre(tmp_path), QgsProject.instance()
    values = {"LAYERS": list(made.values()), "EXTENT": "0,10,0,10", "RELATED": True}
    processing.runAndLoadResults("rectclip:cliplayers", {**values, "OUTPUT": "TEMPORARY_OUTPUT"})
    copies = {name: project.mapLayersByName(f"{name} (clipped)")[0] for name in made}
    assert_refer_to_each_other(project, copies)
    assert_refer_to_each_other(project, made)


def test_a_script_that_does_not_ask_gets_no_project(tmp_path):
    written_by("cliplayers", layer("POINT(1 1)"), tmp_path / "out.gpkg")
    assert (
        "qgis_projects" not in stored(tmp_path / "out.gpkg", sqlite_master="name")["sqlite_master"]
    )
