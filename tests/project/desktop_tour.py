"""Runs inside the QGIS desktop, doing what a new user would. test_desktop.py starts it."""

import importlib.util
import json
import os
import re
import shutil
import sys
import time
import traceback
from pathlib import Path
from unittest import mock

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeedback,
    QgsField,
    QgsGeometry,
    QgsLocatorContext,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsRectangle,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBox, QgsFilterLineEdit, QgsProcessingToolboxTreeView
from qgis.PyQt.QtCore import QModelIndex, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDialogButtonBox,
    QDockWidget,
    QMessageBox,
    QScrollArea,
)

FOLDER = Path(os.environ["TOUR_FOLDER"])
iface = qgis.utils.iface
registry, project = QgsApplication.processingRegistry(), QgsProject.instance()
seen = {"errors": []}


def settle(until=lambda: True):
    deadline, earliest = time.monotonic() + 60, time.monotonic() + 0.3
    while time.monotonic() < earliest or not until() or iface.mapCanvas().isDrawing():
        QApplication.processEvents()
        if time.monotonic() > deadline:
            raise TimeoutError


def photograph(widget, name):
    settle()
    widget.grab().save(str(FOLDER / f"{name}.png"))


def install(archive):
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(str(next(FOLDER.glob(archive))))
    settle()


def search():
    dock = iface.mainWindow().findChild(QDockWidget, "ProcessingToolbox")
    dock.show()
    tree = dock.findChild(QgsProcessingToolboxTreeView)

    def tools(parent):
        for row in range(tree.model().rowCount(parent)):
            index = tree.model().index(row, 0, parent)
            tool = tree.algorithmForIndex(index)
            yield from [tool.id()] if tool else tools(index)

    for word in "clip", "tile", "grid", "crop":
        dock.findChild(QgsFilterLineEdit).setText(word)
        settle()
        seen[word] = sorted({name for name in tools(QModelIndex()) if name.startswith("rectclip:")})


def locate(word):
    from processing.gui.AlgorithmLocatorFilter import AlgorithmLocatorFilter

    locator, found = AlgorithmLocatorFilter(), []
    locator.resultFetched.connect(lambda result: found.append((result.score, result.displayString)))
    locator.fetchResults(word, QgsLocatorContext(), QgsFeedback())
    ours = {tool.displayName() for tool in registry.providerById("rectclip").algorithms()}
    ranked = sorted((-score, title) for score, title in found if title in ours)
    seen[f"first for {word}"] = ranked[0][1]


def clip_to_canvas():
    import processing

    path = f"{QgsApplication.pkgDataPath()}/resources/data/world_map.gpkg|layername=countries"
    countries = project.addMapLayer(QgsVectorLayer(path, "countries"))
    countries.setRenderer(type(countries.renderer()).defaultRenderer(countries.geometryType()))
    countries.renderer().symbol().setColor(QColor("#8fc98a"))
    settle()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    iface.mapCanvas().setExtent(QgsRectangle(-6e5, 4.4e6, 1.8e6, 6.3e6))
    settle()

    dialog = processing.createAlgorithmDialog("rectclip:cliptoextent")
    dialog.show()
    field = dialog.mainWidget().wrappers["EXTENT"].wrappedWidget()
    next(a for a in field.findChildren(QAction) if "Canvas Extent" in a.text()).trigger()
    photograph(dialog, "dialog")
    button = dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help)
    manual = Path(QUrl(dialog.algorithm().helpUrl()).toLocalFile()).with_name("tools.html")
    pictures = re.findall('<img src="(.*?)"', manual.read_text("utf-8"))
    seen["help"] = [
        button.isVisible(),
        {Path(QUrl(p).toLocalFile()).exists() for p in pictures} == {True},
    ]
    dialog.runButton().click()
    settle(lambda: len(project.mapLayers()) == 2)
    photograph(dialog, "log")
    dialog.close()
    (result,) = (layer for layer in project.mapLayers().values() if layer != countries)
    seen["result"] = [result.name(), result.renderer().symbol().color().name()]
    seen["clipped"] = result.featureCount()
    project.layerTreeRoot().findLayer(countries).setItemVisibilityChecked(False)
    iface.mapCanvas().zoomByFactor(1.3)
    photograph(iface.mainWindow(), "window")
    return countries


def look_at_every_dialog():
    import processing

    create_grid = registry.algorithmById("native:creategrid")
    seen["must be scrolled"] = []
    for tool in *registry.providerById("rectclip").algorithms(), create_grid:
        dialog = processing.createAlgorithmDialog(tool.id())
        dialog.show()
        dialog.resize(900, 860)
        for group in dialog.findChildren(QgsCollapsibleGroupBox):
            group.setCollapsed(True)
        photograph(dialog, tool.name())
        if dialog.mainWidget().findChild(QScrollArea).verticalScrollBar().maximum():
            seen["must be scrolled"].append(tool.name())
        dialog.close()


def steps():
    import processing

    shape = QgsVectorLayer("Polygon?crs=EPSG:32632", "shape", "memory")
    feature = QgsFeature()
    feature.setGeometry(
        QgsGeometry.fromWkt("POLYGON((-2 3,-2 9,6 9.5,3 4,12 5,12 -2,5 -2,4 2,-2 3))")
    )
    shape.dataProvider().addFeature(feature)
    shape.renderer().symbol().setColor(QColor("#8fc98a"))
    project.addMapLayer(shape)
    values = {"INPUT": shape, "EXTENT": "0,10,0,7", "OUTPUT": "TEMPORARY_OUTPUT"}
    results = processing.runAndLoadResults(
        "rectclip:maillot", {**values, "STEPS": "TEMPORARY_OUTPUT"}
    )
    iface.mapCanvas().setExtent(QgsRectangle(-3, -3, 13, 10))
    photograph(iface.mainWindow(), "steps")
    points = project.mapLayer(results["STEPS"])
    seen["steps"] = [points.labelsEnabled(), points.labeling().settings().fieldName]
    (outline,), result = project.mapLayersByName("Extent"), project.mapLayer(results["OUTPUT"])
    seen["beside the steps"] = [
        outline.extent().toString(0),
        result.renderer().symbol().color().name(),
    ]


def trace():
    import processing
    from processing.core.ProcessingResults import resultsList

    (shape,) = project.mapLayersByName("shape")
    values = {"INPUT": shape, "EXTENT": "0,10,0,7", "TRACE": "TEMPORARY_OUTPUT"}
    dialog = processing.createAlgorithmDialog("rectclip:liangbarsky", values)
    dialog.show()
    photograph(dialog, "liangbarsky")
    dialog.runButton().click()
    settle(resultsList.getResults)
    dialog.close()
    (result,) = resultsList.getResults()
    seen["in the viewer"] = [
        result.name,
        *re.findall("<h1>(.*)</h1>", Path(result.filename).read_text("utf-8")),
    ]


def split_with_a_spacing_forgotten(countries):
    import processing

    project.layerTreeRoot().findLayer(countries).setItemVisibilityChecked(True)
    values = {"INPUT": countries, "CRS": "EPSG:3035", "ALIGN": True}
    values |= {"EXTENT": "3e6,5.5e6,1.5e6,4e6 [EPSG:3035]", "ADD_SHARE": True}
    values["CELL_NAME"] = """'E' || to_int("left") || 'N' || to_int("bottom")"""
    dialog = processing.createAlgorithmDialog("rectclip:splitbygrid", values)
    dialog.show()
    dialog.resize(900, 880)
    with mock.patch.object(QMessageBox, "warning") as warning:
        dialog.runButton().click()
    seen["asked for"] = re.findall("“(.*?)”", warning.call_args.args[2])
    dialog.setParameters({"HSPACING": 500_000})
    dialog.runButton().click()
    settle(lambda: project.mapLayersByName("countries (split)"))
    dialog.close()
    (pieces,) = project.mapLayersByName("countries (split)")
    seen["cells of Andorra"] = [
        [f["cell_name"], round(f["share"], 6)] for f in pieces.getFeatures("NAME = 'Andorra'")
    ]


def summarize(countries):
    import processing

    source = countries.source().replace("=countries", "=states_provinces")
    districts = project.addMapLayer(QgsVectorLayer(source, "districts"))
    districts.addExpressionField("500000", QgsField("population", districts.fields()[0].type()))
    values = {"INPUT": districts, "CRS": "EPSG:3035", "ALIGN": True, "FIELDS": ["population"]}
    values |= {"EXTENT": "2.6e6,6e6,1.4e6,4.6e6 [EPSG:3035]", "HSPACING": 1e5}
    dialog = processing.createAlgorithmDialog("rectclip:summarizebygrid", values)
    dialog.show()
    dialog.resize(900, 760)
    photograph(dialog, "summarize_dialog")
    dialog.runButton().click()
    settle(lambda: project.mapLayersByName("districts (by grid)"))
    dialog.close()
    (cells,) = project.mapLayersByName("districts (by grid)")
    seen["summary"] = [cells.renderer().classAttribute(), len(cells.renderer().ranges())]
    project.removeMapLayers([name for name in project.mapLayers() if name != cells.id()])
    project.layerTreeRoot().findLayer(cells).setExpanded(True)
    project.setCrs(cells.crs())
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    layers = iface.mainWindow().findChild(QDockWidget, "Layers")
    iface.mainWindow().resizeDocks([layers], [400], Qt.Orientation.Horizontal)
    iface.messageBar().clearWidgets()
    settle()
    iface.mapCanvas().setExtent(cells.extent().buffered(1e5))
    iface.mapCanvas().refresh()
    settle()
    window = iface.mainWindow()
    shown = layers.geometry().united(window.centralWidget().geometry())
    settle()
    window.grab(shown).save(str(FOLDER / "summarize_by_grid.png"))


def batch(countries, name):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    tool = registry.createAlgorithmById(f"rectclip:{name}")
    dialog = BatchAlgorithmDialog(tool, iface.mainWindow())
    dialog.show()
    panel, context = dialog.mainWidget(), createContext()
    panel.addRow()
    spacings = [("HSPACING", 1), ("VSPACING", 1)] * (name == "splitbygrid")
    outputs = [str(FOLDER / f"{name}{row}.gpkg") for row in range(2)]
    for row, extent in enumerate(["6,7,46.6,46.8 [EPSG:4326]", "100,101,30,31 [EPSG:4326]"]):
        for key, value in ("INPUT", countries), ("EXTENT", extent), *spacings:
            panel.wrappers[row][panel.parameter_to_column[key]].setParameterValue(value, context)
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            outputs[row]
        )
    photograph(dialog, "batch")
    dialog.runButton().click()
    settle(lambda: all(map(os.path.exists, outputs)))
    dialog.close()
    found = [[f["NAME"] for f in QgsVectorLayer(o).getFeatures()] for o in outputs]
    seen[f"batch of {name}"] = [len(n) if name == "eraseextent" else sorted(set(n)) for n in found]


def open_model():
    from processing.modeler.ModelerDialog import ModelerDialog

    model = QgsProcessingModelAlgorithm()
    plugin = Path(sys.modules["rectclip"].__file__).parent
    model.fromFile(str(plugin / "examples" / "label_points.model3"))
    dialog = ModelerDialog.create(model)
    dialog.resize(1100, 650)
    dialog.show()
    photograph(dialog, "model")
    seen["model"] = list(dialog.model().validate())
    dialog.hide()


def hand_over():
    import processing

    sys.path.append(os.environ["TOUR_SUPPORT"])
    from cadastre import cadastre, table

    project.clear()
    made, package = list(cadastre(FOLDER).values()), FOLDER / "area.gpkg"
    boxes = [(f"POLYGON(({x} 0,{x + 10} 0,{x + 10} 9,{x} 9,{x} 0))",) for x in (0, 10)]
    sheets = project.addMapLayer(table("sheets", "wkt:string", *boxes, kind="Polygon"))
    for name, values in {
        "cliplayers": {"EXTENT": "0,10,0,10 [EPSG:25832]", "OUTPUT": str(package)},
        "splitlayers": {"SHEETS": sheets, "FOLDER": str(FOLDER / "sheets")},
    }.items():
        dialog = processing.createAlgorithmDialog(f"rectclip:{name}", {"LAYERS": made, **values})
        dialog.show()
        dialog.resize(900, 700)
        photograph(dialog, name)
        dialog.runButton().click()
        settle(dialog.wasExecuted)
        photograph(dialog, f"{name}_log")
        dialog.close()
    seen["handed over"] = {
        **{
            n: project.mapLayersByName(f"{n} (clipped)")[0].featureCount()
            for n in ("parcels", "owners")
        },
        "relations": len(project.relationManager().relations()),
        "sheets": sorted(os.listdir(FOLDER / "sheets")),
    }
    project.clear()
    iface.addProject(f"geopackage:{package}?projectName=area")
    photograph(iface.mainWindow(), "stored_project")
    shown = iface.mapCanvas().extent()
    seen["opened"] = {
        "layers": sum(layer.isValid() for layer in project.mapLayers().values()),
        "relations": sum(own.isValid() for own in project.relationManager().relations().values()),
        "shows the extent": shown.contains(QgsRectangle(1, 1, 9, 9)) and shown.area() < 1000,
    }


def disable_and_enable():
    def traces():
        actions = iface.mainWindow().findChildren(QAction)
        return [
            *(provider.id() for provider in registry.providers() if provider.id() == "rectclip"),
            *(name for name in sys.modules if name.startswith("rectclip")),
            *(action.text() for action in actions if "rectclip" in action.text().lower()),
        ]

    qgis.utils.unloadPlugin("rectclip")
    settle()
    seen["leftovers"] = traces()
    qgis.utils.loadPlugin("rectclip")
    qgis.utils.startPlugin("rectclip")
    seen["enabled again"] = len(registry.providerById("rectclip").algorithms())


def install_twice():
    """Install an old version as `rectclip`, and then today's download, as `rectclip-main`."""

    def note(step):
        settle()
        tools = registry.providerById("rectclip")
        found = importlib.util.find_spec("rectclip") and importlib.import_module("rectclip")
        folder = found and Path(found.__file__).parent.name
        seen["twice"][step] = [tools and len(tools.algorithms()), folder]

    def enable(folder, is_on):
        QgsSettings().setValue(f"PythonPlugins/{folder}", is_on)
        if is_on:
            assert qgis.utils.loadPlugin(folder)
        assert (qgis.utils.startPlugin if is_on else qgis.utils.unloadPlugin)(folder)
        note(f"{len(seen['twice'])}: {folder} {'on' if is_on else 'off'}")

    seen["twice"] = {}
    install("old.zip")
    note("old")
    iface.messageBar().clearWidgets()
    install("download.zip")
    note("both")
    seen["said"] = [item.text() for item in iface.messageBar().items() if "twice" in item.title()]
    seen["clipped in the console"] = (
        sys.modules["rectclip"]
        .clip(QgsGeometry.fromWkt("LINESTRING(1 1,9 1)"), (0, 0, 4, 3))
        .length()
    )
    for folder in "rectclip", "rectclip-main":
        enable(folder, False)
        enable(folder, True)
    enable("rectclip", False)
    shutil.rmtree(Path(QgsApplication.qgisSettingsDirPath(), "python/plugins/rectclip"))
    importlib.invalidate_caches()
    note("old removed")
    enable("rectclip-main", False)


def tour():
    def record(*error, **_):
        seen["errors"].append("".join(traceback.format_exception(*error[:3])))

    qgis.utils.showException = sys.excepthook = record
    try:
        iface.mainWindow().resize(1300, 800)
        qgis.utils.startPlugin("processing")
        install("rectclip-*.zip")
        seen["installed"] = len(registry.providerById("rectclip").algorithms())
        search()
        locate("crop")
        countries = clip_to_canvas()
        look_at_every_dialog()
        steps()
        trace()
        split_with_a_spacing_forgotten(countries)
        for name in "maillot", "splitbygrid", "splitbytiles", "eraseextent":
            batch(countries, name)
        summarize(countries)
        open_model()
        hand_over()
        disable_and_enable()
        install_twice()
    except Exception:
        record(*sys.exc_info())
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)  # Quitting would ask whether to save the project.


def dismiss_questions():
    """A dialog that waits for an answer would hang the tour."""
    if question := QApplication.activeModalWidget():
        seen["errors"].append(f"Unexpected dialog: {question.windowTitle()}")
        question.close()


watchdog = QTimer(interval=2000, timeout=dismiss_questions)
watchdog.start()
QTimer.singleShot(500, tour)
