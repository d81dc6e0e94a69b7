"""What users saved with a released version still opens and runs."""

import json
from ast import literal_eval
from pathlib import Path
from unittest import mock

import pytest
import shapely
from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from layers import LINE_TOOLS, POLYGON_TOOLS, column, layer, opened, saved, shapes

STORED = Path(__file__).with_name("stored")
# The lengths or areas in each tool's result.
SIZES = {
    "1.0.0": {
        **{tool: [9] for tool in [*LINE_TOOLS, "cliplayers"]},
        **{tool: [27] for tool in [*POLYGON_TOOLS, "cliptoextent"]},
        "splitbygrid": [9, 12, 6],
        "splitbysheets": [3, 4, 2],
    }
}
SIZES["1.1.0"] = SIZES["1.0.0"] | {
    "splitbysheets": [14],
    "eraseextent": [15],
    "splitbytiles": [42, 42],
}
SIZES["1.2.0"] = SIZES["1.1.0"]
SIZES["1.3.0"] = SIZES["1.2.0"] | {"summarizebygrid": [40, 40, 20], "splitlayers": [14]}
SIZES["1.4.0"] = SIZES["1.3.0"] | dict.fromkeys(
    ["summarizebygrid", "summarizebysheets"], [16, 16, 8] * 2
)


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = saved(layer("LINESTRING(1 6,15 6)"), tmp_path / "lines.gpkg")
    areas = saved(layer(shapely.box(1, 5, 15, 8)), tmp_path / "areas.gpkg")
    QgsProject.instance().addMapLayers([lines, areas])
    return {"lines": lines, "areas": areas, "extent": "0,10,0,10"}


def sizes(uri):
    uri = uri.replace("splitlayers.gpkg", "splitlayers/1.gpkg")  # It writes only a folder.
    return [shape.area or shape.length for shape in shapes(opened(uri))]


@pytest.mark.parametrize("version", SIZES)
def test_a_model_of_every_tool(version, inputs, tmp_path):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(STORED / f"every_tool_{version}.model3"))
    assert model.validate() == (True, [])
    outputs = {p.name(): p.description() for p in model.destinationParameterDefinitions()}
    files = {name: str(tmp_path / f"{tool}.gpkg") for name, tool in outputs.items()}
    files = {name: path.replace("splitlayers.gpkg", "splitlayers") for name, path in files.items()}
    processing.run(model, {**inputs, **files})
    assert {tool: sizes(f"{tool}.gpkg") for tool in outputs.values()} == SIZES[version]
    assert sizes("cliplayers.gpkg|layername=areas") == [27]
    if "summarizebysheets" in SIZES[version]:
        assert column(opened("summarizebysheets.gpkg"), "lines_length") == [0, 0, 0, 3, 4, 2]


def row_in_the_batch_dialog(tool, path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(tool.create(), None)
    panel, context = dialog.mainWidget(), QgsProcessingContext()
    with (
        mock.patch.object(QFileDialog, "getOpenFileName", return_value=(str(path), "")),
        # QGIS 3.40 asks whether a file of an earlier QGIS is to be trusted.
        mock.patch.object(QMessageBox, "exec"),
        mock.patch.object(QMessageBox, "result", return_value=QMessageBox.StandardButton.Yes),
    ):
        panel.load()
    wants_context = "context" in panel.parametersForRow.__code__.co_varnames
    values, is_complete = panel.parametersForRow(0, *[context] * wants_context)
    sip.delete(dialog)
    assert is_complete
    return values


@pytest.mark.parametrize(
    ("name", "version"), [(name, own) for own in list(SIZES)[1:] for name in SIZES[own]]
)
def test_a_batch_file_of_each_tool(name, version, inputs, provider):
    import processing

    path = STORED / f"batches_{version}" / f"{name}.json"
    values = row_in_the_batch_dialog(provider.algorithm(name), path)
    (row,) = json.loads(path.read_text("utf-8"))
    stored = {key: literal_eval(text) for key, text in row["PARAMETERS"].items()}
    numbers = {key: value for key, value in stored.items() if isinstance(value, int)}
    assert {key: values[key] for key in numbers} == numbers
    assert stored.keys() | row["OUTPUTS"].keys() <= values.keys()

    processing.run(f"rectclip:{name}", values)
    # In the model, this tool's sheets are another tool's result.
    assert sizes(f"{name}.gpkg") == ([42] if name == "summarizebysheets" else SIZES[version][name])
    assert all(Path(output).exists() for output in row["OUTPUTS"].values())
    if name == "splitbygrid":
        shares = column(opened("splitbygrid.gpkg"), "share")
        assert shares == pytest.approx([9 / 42, 12 / 42, 6 / 42])
        if version != "1.1.0":
            assert column(opened("splitbygrid.gpkg"), "cell_name") == ["E0", "E4", "E8"]
