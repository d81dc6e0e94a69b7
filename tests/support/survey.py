"""A rich field-survey project. All that must not be delivered has the word "secret" in it."""

import io
import zipfile
from urllib.parse import quote

from osgeo import gdal
from qgis import core
from qgis.core import QgsProject, QgsProperty
from qgis.PyQt.QtCore import QRectF, QSize, QVariant
from qgis.PyQt.QtGui import QColor, QImage

from cadastre import relate, square, stored, table
from layers import saved

CRS = "EPSG:25832"
AREA = core.QgsRectangle(0, 0, 200, 200)
CHOSEN = "plots", "network", "trees", "kinds", "visits", "files"
FUNCTIONS = """
from qgis.core import qgsfunction
import math
TOKEN = "secret token"
FACTOR = 2

def _scaled(value):
    return math.floor(value * FACTOR)

@qgsfunction(args="auto", group="Custom")
def girth(value, feature, parent):
    return _scaled(value)

@qgsfunction(args="auto", group="Custom")
def secret_login(feature, parent):
    return TOKEN
"""
_SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9">'
_SVG += '<path d="M0 9L4 0L9 9z" fill="#0f0"/></svg>'


def survey(parent):
    """Fill the open project, and save it. Return its layers by their names."""
    (folder := parent / "secret folder").mkdir()
    project = QgsProject.instance()
    project.setFileName(str(folder / "secret.qgz"))
    made = _layers(folder)
    _settings(project)
    _relations(made)
    _styles(made, folder)
    _forms(made, folder)
    _themes(project, made)
    _layout(project, made, folder)
    assert project.write()
    return made


def _layers(folder):
    hectare = "POLYGON((10 10,110 10,110 110,10 110,10 10))"
    plots = (1, 2026, 1, hectare), (2, 2025, 2, square(150)), (3, 2026, 3, square(900))
    trees = (1, 4, "{1,5}", "a.jpg", "POINT(150 150)"), (2, 6, "{6}", None, "POINT(900 9)")
    layers = [
        table("plots", "no:integer n:integer kind:integer", *plots, kind="Polygon"),
        table("network", "name:string", ("Main", "LINESTRING(-50 130,300 130)"), kind="LineString"),
        table("trees", "no:integer kind:integer also:string photo:string", *trees, kind="Point"),
        table("kinds", "code:integer title:string", *((n, f"kind {n}") for n in range(1, 8))),
        table("visits", "plot:integer owner:integer", (1, 1), (3, 1)),
        table("files", "layer:string row:integer", ("plots", 1), ("trees", 1), ("trees", 2)),
        table("secret owners", "no:integer phone:string", (1, "0123")),
        table("secret nests", "no:integer", (1, "POINT(5 5)"), kind="Point"),
    ]
    made = {}
    for own in layers:
        made[own.name()] = saved(own, folder / "data.gpkg", own.name())
        made[own.name()].setName(own.name())
    picture = gdal.GetDriverByName("GTiff").Create(str(folder / "photo.tif"), 1, 1)
    picture.SetGeoTransform([5000, 1, 0, 0, 0, -1])
    del picture
    made["secret photo"] = core.QgsRasterLayer(str(folder / "photo.tif"), "secret photo")
    project = QgsProject.instance()
    project.addMapLayers(list(made.values()), False)
    root = project.layerTreeRoot()
    groups = {True: root.addGroup("Survey"), False: root.addGroup("secret group")}
    for name in "trees", "network", *(name for name in made if name not in ("trees", "network")):
        groups[name in CHOSEN].addLayer(made[name]).setItemVisibilityChecked(name in CHOSEN)
    return made


def _settings(project):
    project.setCrs(core.QgsCoordinateReferenceSystem(CRS))
    project.setEllipsoid("NONE")
    project.setAreaUnits(core.QgsUnitTypes.AreaUnit.AreaHectares)
    project.setTitle("Survey")
    project.setBackgroundColor(QColor("#101020"))
    project.setProjectColors([(QColor("#ffcc00"), "Network")])
    project.setCustomVariables({"year": 2026, "api_key": "secret key"})
    project.writeEntry("Macros", "/pythonCode", "def openProject(): print('secret')")
    project.writeEntry("ExpressionFunctions", "/pythonCode", FUNCTIONS)
    project.writeEntry("SomePlugin", "/account", "secret account")
    project.writeEntry("WMSContactMail", "/", "secret@example.invalid")
    snapping = project.snappingConfig()
    snapping.setEnabled(True)
    snapping.setTolerance(7)
    project.setSnappingConfig(snapping)


def _relations(made):
    relate(made["plots"], "kind", made["kinds"], "code")
    relate(made["visits"], "plot", made["plots"], "no")
    relate(made["visits"], "owner", made["secret owners"], "no", "secret_relation")
    files = core.QgsPolymorphicRelation()
    files.setId("files")
    files.setName("files")
    files.setReferencingLayer(made["files"].id())
    files.setReferencedLayerField("layer")
    files.setReferencedLayerExpression("@layer_name")
    files.setReferencedLayerIds([made[name].id() for name in ("plots", "secret nests", "trees")])
    files.addFieldPair("row", "no")
    QgsProject.instance().relationManager().addPolymorphicRelation(files)


def _styles(made, folder):
    plots, network, trees = map(made.get, CHOSEN[:3])
    plots.styleManager().addStyleFromLayer("plain")
    rules = core.QgsRuleBasedRenderer.Rule(None)
    fill = core.QgsFillSymbol.createSimple({"color": "#cc3333"})
    rules.appendChild(core.QgsRuleBasedRenderer.Rule(fill, filterExp='"n" = @year'))
    plots.setRenderer(core.QgsRuleBasedRenderer(rules))
    line = core.QgsLineSymbol.createSimple({"color": "black", "width": "2"})
    colour = QgsProperty.fromExpression("project_color('Network')")
    line[0].setDataDefinedProperty(core.QgsSymbolLayer.PropertyStrokeColor, colour)
    network.setRenderer(core.QgsSingleSymbolRenderer(line))
    (folder / "tree.svg").write_text(_SVG)
    marker = core.QgsMarkerSymbol()
    marker.changeSymbolLayer(0, core.QgsSvgMarkerSymbolLayer(str(folder / "tree.svg"), 12))
    built_in = core.QgsSymbolLayerUtils.svgSymbolNameToPath(
        "gpsicons/plane.svg", core.QgsPathResolver()
    )
    marker.appendSymbolLayer(core.QgsSvgMarkerSymbolLayer(built_in, 6))
    trees.setRenderer(core.QgsSingleSymbolRenderer(marker))
    trees.styleManager().addStyleFromLayer("winter")
    trees.setCustomProperty("SomePlugin/cloud", "secret bucket")

    text, mask, labels = (
        core.QgsTextFormat(),
        core.QgsTextMaskSettings(),
        core.QgsPalLayerSettings(),
    )
    mask.setEnabled(True)
    mask.setMaskedSymbolLayers([_reference(made[name]) for name in ("secret nests", "network")])
    text.setMask(mask)
    labels.setFormat(text)
    labels.fieldName, labels.isExpression = "girth(no)", True
    trees.setLabeling(core.QgsVectorLayerSimpleLabeling(labels))
    trees.setLabelsEnabled(True)


def _reference(layer):
    symbol_layer = layer.renderer().symbol()[0]
    own = symbol_layer.id() if hasattr(symbol_layer, "id") else core.QgsSymbolLayerId("", 0)
    return core.QgsSymbolLayerReference(layer.id(), own)


def _widget(layer, field, kind, **options):
    setup = core.QgsEditorWidgetSetup(kind, options)
    layer.setEditorWidgetSetup(layer.fields().indexOf(field), setup)


def _forms(made, folder):
    plots, trees, kinds, owners = map(made.get, ("plots", "trees", "kinds", "secret owners"))
    listed = {"Layer": kinds.id(), "LayerSource": kinds.source(), "Key": "code", "Value": "title"}
    _widget(trees, "kind", "ValueRelation", **listed, LayerName="kinds")
    _widget(trees, "also", "ValueRelation", **listed, LayerName="kinds", AllowMulti=True)
    _widget(trees, "photo", "ExternalResource", DefaultRoot="C:\\Users\\secret name\\Photos")
    options = {"Relation": "secret_relation", "ReferencedLayerDataSource": owners.source()}
    _widget(made["visits"], "owner", "RelationReference", **options)
    form = trees.editFormConfig()
    form.setInitFilePath(str(folder / "form.py"))
    trees.setEditFormConfig(form)
    count = "[% aggregate('secret nests', 'count', 1) %]"
    trees.setMapTipTemplate(f'<img src="file://{folder}/[% photo %]"> [% no %] {count}')
    plots.setDisplayExpression(f"attribute(get_feature('{owners.id()}', 'no', no), 'secret')")
    command = "psql host=secret.invalid dbname=secret user=secret password='secret word'"
    plots.actions().addAction(core.QgsAction(core.QgsAction.Generic, "Look up", command))
    join = core.QgsVectorLayerJoinInfo()
    join.setJoinLayer(owners)
    join.setJoinFieldName("no")
    join.setTargetFieldName("no")
    join.setPrefix("owner_")
    plots.addJoin(join)
    plots.addExpressionField("no * 2", core.QgsField("twice", QVariant.Int))


def _themes(project, made):
    model = core.QgsLayerTreeModel(project.layerTreeRoot())
    themes, group = project.mapThemeCollection(), project.layerTreeRoot().findGroup("secret group")
    group.setItemVisibilityCheckedRecursive(True)
    themes.insert("All", themes.createThemeFromCurrentState(project.layerTreeRoot(), model))
    group.setItemVisibilityCheckedRecursive(False)


def _layout(project, made, folder):
    layout = core.QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Sheet")
    frame = core.QgsLayoutItemMap(layout)
    frame.attemptSetSceneRect(QRectF(10, 10, 150, 150))
    frame.setExtent(AREA)
    frame.setKeepLayerSet(True)
    frame.setLayers([made[name] for name in ("trees", "secret photo", "plots")])
    frame.setKeepLayerStyles(True)
    frame.storeCurrentLayerStyles()
    layout.addLayoutItem(frame)
    logo = QImage(4, 4, QImage.Format.Format_RGB32)
    logo.fill(QColor("blue"))
    logo.save(str(folder / "logo.png"))
    (folder / "large.png").write_bytes(bytes(1_000_001))
    for name in "logo.png", "large.png":
        picture = core.QgsLayoutItemPicture(layout)
        picture.setId(name[:-4])
        picture.setPicturePath(str(folder / name), core.QgsLayoutItemPicture.FormatRaster)
        picture.attemptSetSceneRect(QRectF(200, 10 + 50 * (name == "large.png"), 30, 30))
        layout.addLayoutItem(picture)
    for name in "kinds", "secret owners":
        rows = core.QgsLayoutItemAttributeTable(layout)
        rows.setVectorLayer(made[name])
        layout.addMultiFrame(rows)
        rows.addFrame(core.QgsLayoutFrame(layout, rows))
    layout.atlas().setCoverageLayer(made["plots"])
    project.layoutManager().addLayout(layout)


def drawing(project):
    """Draw the area as the map canvas would, without labels, whose places vary."""
    settings = core.QgsMapSettings()
    settings.setLayers([own for own in project.layerTreeRoot().checkedLayers() if own.isSpatial()])
    settings.setDestinationCrs(project.crs())
    settings.setBackgroundColor(project.backgroundColor())
    settings.setOutputSize(QSize(300, 300))
    settings.setExtent(AREA.buffered(-10))
    settings.setFlag(core.QgsMapSettings.DrawLabeling, False)
    settings.setExpressionContext(project.createExpressionContext())
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def project_in(path):
    """Open the project of a GeoPackage in place of the open one."""
    project, storages = QgsProject.instance(), core.QgsApplication.projectStorageRegistry()
    uri = f"geopackage:{quote(str(path))}"
    (name,) = storages.projectStorageFromType("geopackage").listProjects(uri)
    assert project.read(f"{uri}?projectName={quote(name)}")
    return project


def all_text(path):
    """All that a search would find in a GeoPackage, and in its unzipped project."""
    (content,) = stored(path, qgis_projects="content")["qgis_projects"]
    with zipfile.ZipFile(io.BytesIO(bytes.fromhex(content))) as archive:
        members = b"".join(map(archive.read, archive.namelist()))
    return (path.read_bytes() + members).decode(errors="ignore")
