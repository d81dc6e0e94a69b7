"""A delivery is the sender's own project, less all that is private or was not chosen."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsLayoutItemMap,
    QgsProcessingException,
    QgsProject,
    QgsProperty,
    QgsRenderContext,
    QgsSymbolLayer,
    QgsValueRelationFieldFormatter,
    QgsVectorLayerUtils,
)

from cadastre import stored
from layers import Log, layer, run, saved
from rectclip.algorithms.toolbox.common.private_text import without_private
from survey import CHOSEN, CRS, FUNCTIONS, all_text, drawing, project_in, survey

TOOLS = pytest.mark.parametrize("tool", ["cliplayers", "splitlayers"])


@pytest.fixture
def made(tmp_path):
    return survey(tmp_path)


def delivered(tool, layers, folder, log=None, **values):
    """Return the file for the square from 0 to 200."""
    import processing

    values = {"LAYERS": list(layers), "RELATED": True, "SAVE_PROJECT": True, **values}
    if tool == "cliplayers":
        values |= {"EXTENT": f"0,200,0,200 [{CRS}]", "OUTPUT": str(folder / "1.gpkg")}
    else:
        sheets = layer(shapely.box(0, 0, 200, 200), shapely.box(800, 0, 1000, 200), crs=CRS)
        values |= {"SHEETS": sheets, "FOLDER": str(folder)}
    processing.run(f"rectclip:{tool}", values, feedback=log or Log())
    return folder / "1.gpkg"


def chosen(made):
    return [made[name] for name in CHOSEN]


def moved(path, tmp_path):
    QgsProject.instance().clear()
    shutil.rmtree(tmp_path / "secret folder")
    (place := tmp_path / "elsewhere" / "deeper").mkdir(parents=True)
    return Path(shutil.move(path, place / path.name))


def pixels(image):
    return np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32).copy()


def evaluated(text, own):
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(own))
    context.setFeature(next(own.getFeatures()))
    return QgsExpression(text).evaluate(context)


def settings_of(project):
    layers = {own.name(): own for own in project.mapLayers().values() if own.name() in CHOSEN}
    layout, manager = project.layoutManager().layoutByName("Sheet"), project.relationManager()
    (frame,) = (item for item in layout.items() if isinstance(item, QgsLayoutItemMap))
    masks = layers["trees"].labeling().settings().format().mask().maskedSymbolLayers()

    def among(some):
        return sorted(own.name() for own in some if own and own.name() in CHOSEN)

    return {
        "ids": {name: (own.id(), own.isValid()) for name, own in layers.items()},
        "title and CRS": (project.title(), project.crs().authid()),
        "area": evaluated("$area", layers["plots"]),
        "snapping": (project.snappingConfig().enabled(), project.snappingConfig().tolerance()),
        "theme": among(project.mapThemeCollection().mapThemeVisibleLayers("All")),
        "styles": {name: own.styleManager().styles() for name, own in layers.items()},
        "masks": among(project.mapLayer(mask.layerId()) for mask in masks),
        "layout": (among(frame.layers()), layout.atlas().coverageLayer().name()),
        "tables": among(own.vectorLayer() for own in layout.multiFrames()),
        "relations": sorted(
            (own.referencingLayer().name(), own.referencedLayer().name(), own.isValid())
            for own in manager.relations().values()
            if own.referencedLayer().name() in CHOSEN
        ),
        "fields": sorted(layers["plots"].fields().names()),
        "twice": evaluated("twice || owner_phone", layers["plots"]),
    }


@TOOLS
def test_it_looks_and_works_as_the_senders_does(tool, made, tmp_path):
    project = QgsProject.instance()
    picture, settings = pixels(drawing(project)), settings_of(project)
    assert {0xFF101020, 0xFFCC3333, 0xFFFFCC00, 0xFF00FF00} <= set(picture.tolist())
    assert (settings["area"], settings["masks"], len(settings["relations"])) == (1, ["network"], 4)
    project = project_in(moved(delivered(tool, chosen(made), tmp_path), tmp_path))
    assert settings_of(project) == settings
    assert (pixels(drawing(project)) != picture).mean() < 1e-4
    assert project.viewSettings().defaultViewExtent().asWktCoordinates() == "0 0, 200 200"
    assert [node.name() for node in project.layerTreeRoot().children()] == ["Survey"]
    logo = project.layoutManager().layoutByName("Sheet").itemById("logo")
    assert (logo.picturePath()[:7], logo.isMissingImage()) == ("base64:", False)


def test_each_sheets_project_opens_on_that_sheet(made, tmp_path):
    delivered("splitlayers", chosen(made), tmp_path / "out")
    project = project_in(moved(tmp_path / "out/2.gpkg", tmp_path))
    assert project.viewSettings().defaultViewExtent().asWktCoordinates() == "800 0, 1000 200"
    assert [row["no"] for row in project.mapLayersByName("plots")[0].getFeatures()] == [3]


@pytest.mark.parametrize("way", ["relative output", "absolute paths", "localized"])
def test_it_opens_whatever_path_options_the_sender_has(way, made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if way == "absolute paths":
        QgsProject.instance().setFilePathStorage(Qgis.FilePathType.Absolute)
    registry = QgsApplication.localizedDataPathRegistry()
    if way == "localized":
        registry.registerPath(str(tmp_path))
    try:
        path = delivered(
            "cliplayers", chosen(made), Path() if way == "relative output" else tmp_path
        )
    finally:
        registry.unregisterPath(str(tmp_path))
    assert "secret" not in all_text(path)
    project = project_in(moved(path, tmp_path))
    assert [own.isValid() for own in project.mapLayers().values()] == [True] * len(CHOSEN)
    assert 0xFF00FF00 in pixels(drawing(project))


@TOOLS
@pytest.mark.parametrize("is_modified", [False, True])
def test_the_open_project_is_untouched(is_modified, tool, made, tmp_path):
    project, heard = QgsProject.instance(), []
    if hasattr(project, "loadFunctionsFromProject"):
        assert project.loadFunctionsFromProject(True)
    project.setDirty(is_modified)

    def state():
        files = {p.name: p.stat().st_mtime_ns for p in Path(project.absolutePath()).glob("*.qg*")}
        paths, has_function = project.filePathStorage(), QgsExpression.isFunctionName("girth")
        return project.fileName(), project.isDirty(), project.homePath(), files, paths, has_function

    before = state()
    signals = project.projectSaved, project.fileNameChanged, project.isDirtyChanged
    connections = [(own, own.connect(lambda *_: heard.append(1))) for own in signals]
    delivered(tool, chosen(made), tmp_path)
    for signal, connection in connections:
        signal.disconnect(connection)
    assert (state(), heard) == (before, [])


@TOOLS
def test_nothing_private_goes_along(tool, made, tmp_path):
    text = all_text(delivered(tool, chosen(made), tmp_path))
    planted = "secret", str(tmp_path), "saveUser", "api_key", QgsApplication.pkgDataPath()
    assert [
        text[max(found.start() - 150, 0) :][:200] for found in re.finditer("|".join(planted), text)
    ] == []
    assert "secret" in FUNCTIONS
    code = project_in(tmp_path / "1.gpkg").readEntry("ExpressionFunctions", "/pythonCode")[0]
    exec(code, names := {})
    try:
        assert QgsExpression("girth(2.6)").evaluate() == 5
        assert "TOKEN" not in names
    finally:
        QgsExpression.unregisterFunction("girth")


def test_styles_beside_other_formats_have_nothing_private_either(made, tmp_path):
    log = Log()
    delivered("splitlayers", chosen(made), tmp_path / "out", log, FORMAT=3)
    styles = [path.read_text("utf-8") for path in (tmp_path / "out").glob("*/*.qml")]
    assert len(styles) == 12
    assert ("secret" in "".join(styles), "base64:" in "".join(styles)) == (False, True)
    assert "No project is saved, because only a GeoPackage can hold one." in log.lines


@TOOLS
def test_what_could_not_come_along_is_said_once(tool, made, tmp_path):
    delivered(tool, chosen(made), tmp_path, log := Log())
    said = {
        "were not chosen": {"secret owners", "secret nests"},
        "rasters, base maps": {"secret photo"},
        "These widgets": {"owner", "visits"},
        "parts of layouts": {"a map's layers", "a table", "Sheet"},
        "now give NULL": {"plots", "trees", "Sheet"},
        "Paths and connections": {"plots", "trees", "Sheet"},
        "larger than 1 MB": {"large.png", "Sheet"},
        "Photos": {"photo", "trees"},
        "fixed values": {"owner_fid", "owner_phone", "twice", "plots"},
        "These variables": {"year"},
        "Python functions": {"girth"},
    }
    found = {
        words: [set(re.findall("“(.*?)”", line)) for line in log.lines if words in line]
        for words in said
    }
    assert found == {words: [names] for words, names in said.items()}


@TOOLS
def test_pick_lists_keep_the_rows_that_are_picked(tool, made, tmp_path):
    path = delivered(tool, chosen(made), tmp_path)
    assert stored(path, kinds="code") == {"kinds": [1, 2, 4, 5]}
    (trees,) = project_in(moved(path, tmp_path)).mapLayersByName("trees")
    index = trees.fields().indexOf("kind")
    options = trees.editorWidgetSetup(index).config()
    assert (
        QgsValueRelationFieldFormatter().representValue(trees, index, options, None, 4) == "kind 4"
    )


@TOOLS
@pytest.mark.parametrize("is_chosen_too", [False, True])
def test_whole_tables_keep_every_row_and_its_parents(is_chosen_too, tool, made, tmp_path):
    layers = [made[name] for name in ("plots", "secret owners", *["kinds"] * is_chosen_too)]
    whole = [made["kinds"], made["visits"]]
    made["secret owners"].dataProvider().changeAttributeValues({1: {1: 9}})
    made["visits"].dataProvider().changeAttributeValues({2: {2: 9}})
    path = delivered(tool, layers, tmp_path, log := Log(), WHOLE_TABLES=whole)
    found = stored(path, kinds="code", visits="plot", **{"secret owners": "no"})
    assert found == {"kinds": [*range(1, 8)], "visits": [1, 3], "secret owners": [9]}
    assert not any("every row" in line for line in log.warnings)


def test_a_layer_with_geometry_is_no_whole_table(made, tmp_path):
    with pytest.raises(QgsProcessingException, match="“trees” has geometry"):
        delivered("cliplayers", [made["plots"]], tmp_path, WHOLE_TABLES=[made["trees"]])


@TOOLS
@pytest.mark.parametrize("with_one_of_the_projects", [False, True])
def test_layers_that_are_in_no_project(with_one_of_the_projects, tool, made, tmp_path):
    own = saved(layer("POINT(1 1)", crs=CRS), tmp_path / "secret folder/loose.shp")
    own.renderer().symbol().setOpacity(0.25)
    layers = [own, *[made["network"]] * with_one_of_the_projects]
    path = delivered(tool, layers, tmp_path)
    assert "secret" not in all_text(path)
    project = project_in(moved(path, tmp_path))
    shown = {own.name(): own for own in project.layerTreeRoot().checkedLayers()}
    assert [own.featureCount() for own in shown.values()] == [1] * len(layers)
    assert shown["loose"].renderer().symbol().opacity() == 0.25
    assert (project.crs().authid(), bool(project.title())) == (CRS, with_one_of_the_projects)


def only_layer(own, tmp_path, log=None):
    """Return all the text of a delivery of one layer, and that layer as delivered."""
    path, layer_id = delivered("cliplayers", [own], tmp_path, log), own.id()
    return all_text(path), project_in(moved(path, tmp_path)).mapLayer(layer_id)


@pytest.mark.parametrize(
    ("call", "kept"),
    [
        ("get_feature('secret owners', 'no', (1 + 1))", "NULL"),
        ("GET_FEATURE ( 'secret owners', 'no', ')')", "NULL"),
        ("aggregate(aggregate:='count', expression:=1, layer:='secret owners')", "NULL"),
        ("is_layer_visible('secret owners')", "NULL"),
        ("aggregate('network', 'max', get_feature_by_id('secret owners', 1))", "'max', NULL)"),
    ],
)
def test_only_the_call_that_needs_another_layer_goes(call, kept, made, tmp_path):
    made["network"].setMapTipTemplate(f"It's [% 'a' || coalesce({call}, '') %]")
    text, own = only_layer(made["network"], tmp_path)
    assert "secret" not in text
    assert re.fullmatch(
        rf"It's \[% 'a' \|\| coalesce\(.*{re.escape(kept)}, ''\) %\]", own.mapTipTemplate()
    )


def test_no_constraint_or_default_value_is_left_to_spoil_an_edit(made, tmp_path):
    own, call = made["network"], "attribute(get_feature('secret owners', 'no', 1), 'no')"
    index, name = len(own.fields()) - 1, own.fields().names()[-1]
    own.setConstraintExpression(index, f"{call} is not null")
    own.setDefaultValueDefinition(index, QgsDefaultValue(call, True))
    _, own = only_layer(own, tmp_path, log := Log())
    index = own.fields().indexOf(name)
    assert QgsVectorLayerUtils.validateAttribute(own, next(own.getFeatures()), index) == (True, [])
    assert own.defaultValueDefinition(index).expression() == ""
    assert sum(f"left out: “{name}” in “network”" in line for line in log.warnings) == 1


def test_unused_variables_and_plugins_settings_stay_behind_everywhere(made, tmp_path):
    own, project, utils = made["network"], QgsProject.instance(), QgsExpressionContextUtils
    layout = project.layoutManager().layoutByName("Sheet")
    utils.setProjectVariable(project, "name", "secret 1")
    utils.setLayerVariable(own, "key", "secret 2")
    utils.setLayerVariable(own, "wanted", "here")
    utils.setLayoutVariable(layout, "token", "secret 3")
    layout.setCustomProperty("Plugin/token", "secret 4")
    layout.itemById("logo").setCustomProperty("token", "secret 5")
    layout.setCustomProperty("singleFile", True)
    own.setMapTipTemplate("[% map_get(map('name', var('wanted')), 'key') %]")
    text, own = only_layer(own, tmp_path)
    assert ("secret" in text, evaluated("@wanted", own)) == (False, "here")
    assert project.layoutManager().layoutByName("Sheet").customProperty("singleFile") is True


def test_the_rows_own_values_are_no_paths(made, tmp_path):
    entries = {"map": [{"none": "./."}, {"scan": "img/none.png"}]}
    made["network"].setEditorWidgetSetup(1, QgsEditorWidgetSetup("ValueMap", entries))
    assert only_layer(made["network"], tmp_path)[1].editorWidgetSetup(1).config() == entries


def test_pictures_that_an_expression_chooses(made, tmp_path):
    (path := tmp_path / "secret folder/chosen.svg").write_text("<svg/>")
    own, key = made["network"], QgsSymbolLayer.Property.PropertyName
    (part,) = own.renderer().symbols(QgsRenderContext())[0].symbolLayers()
    part.setDataDefinedProperty(key, QgsProperty.fromExpression(f"if(1, '{path}', '')"))
    own.setMapTipTemplate("[% @project_folder || '/a.svg' %]")
    text, _ = only_layer(own, tmp_path, log := Log())
    assert "if(1, 'base64:PHN2Zy8+', '')" in text
    assert any("project's folder" in line and "“network”" in line for line in log.warnings)


def test_an_embedded_group_keeps_its_order_and_its_ticks(tmp_path):
    project, base = QgsProject.instance(), str(tmp_path / "base.qgs")
    group = project.layerTreeRoot().addGroup("G")
    for name in "abc":
        own = saved(layer("POINT(1 1)", crs=CRS), tmp_path / f"{name}.shp")
        group.addLayer(project.addMapLayer(own, False))
    project.write(base)
    project.clear()
    project.layerTreeRoot().addChildNode(group := project.createEmbeddedGroup("G", base, []))
    a, b, _ = group.findLayers()
    b.setItemVisibilityChecked(False)
    path = delivered("cliplayers", [b.layer(), a.layer()], tmp_path, log := Log())
    assert ("base.qgs" in all_text(path), any("“c”" in line for line in log.lines)) == (False, True)
    (group,) = project_in(path).layerTreeRoot().children()
    assert [(own.name(), own.isVisible()) for own in group.children()] == [
        ("a", True),
        ("b", False),
    ]


def test_a_script_that_does_not_ask_gets_no_project_in_a_sheet(tmp_path):
    sheets = layer(shapely.box(0, 0, 9, 9))
    run("splitlayers", LAYERS=[layer("POINT(1 1)")], SHEETS=sheets, FOLDER=str(tmp_path))
    assert "qgis_projects" not in stored(tmp_path / "1.gpkg", sqlite_master="name")["sqlite_master"]


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("'C:/Users/A B/photos/' || file", "'' || file"),
        (r"'D:\\work\\a.png'", "''"),
        (r"\\server\share\a", ""),
        ("open /home/a/b.pdf", "open "),
        ('<img src="file:///C:/a/[% f %]">', '<img src="[% f %]">'),
        ("dbname='a b' host=h user='u' table=\"s\".\"t\" (geom)", " (geom)"),
        ("https://me:word@example.invalid/?password=w&z=1", "https://example.invalid/?&z=1"),
        ("connect(dbname='a', user='u', password='w')", "connect(dbname='', user='', password='')"),
        ("password=w", "password=''"),
        ("PG:dbname=a", "PG:dbname=''"),
        ("open '~/a/b' '../../c/d'", "open '' ''"),
        *(
            (text, text)
            for text in (
                r"'H:\n' || regexp_substr(t, 'N:\\d+')",
                "@project_folder || '/media/' || photo",
                "if(service='bus',a=1,0)",
                '"a" /2/ 3',
                "format_date(day, 'dd/MM/yyyy')",
                "<b>a</b><br/>",
                "https://example.invalid/home/a",
                "host='a' AND user='b'",
                r"regexp_replace(a, '\\d+', '/x/')",
                "+proj=tmerc +lat_0=0 +units=m",
                ":/images/north_arrows/layout_default_north_arrow.svg",
            )
        ),
    ],
)
def test_paths_and_connections_are_known_by_their_form(text, kept):
    assert without_private(text) == kept
