"""What users saved with a released version still opens and runs."""

from pathlib import Path

import shapely
from qgis.core import QgsProcessingModelAlgorithm, QgsProject

from layers import LINE_TOOLS, POLYGON_TOOLS, layer, opened, shapes

STORED = Path(__file__).with_name("stored")


def test_a_model_of_every_tool_saved_by_1_0_0(tmp_path):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(STORED / "every_tool_1.0.0.model3"))
    assert model.validate() == (True, [])
    lines, areas = QgsProject.instance().addMapLayers(
        [layer("LINESTRING(1 6,15 6)", name="lines"), layer(shapely.box(1, 5, 15, 8), name="areas")]
    )
    outputs = {p.name(): p.description() for p in model.destinationParameterDefinitions()}
    files = {name: str(tmp_path / f"{tool}.gpkg") for name, tool in outputs.items()}
    processing.run(model, {"lines": lines, "areas": areas, "extent": "0,10,0,10", **files})

    def sizes(name):
        return [s.area or s.length for s in shapes(opened(str(tmp_path / name)))]

    assert {tool: sizes(f"{tool}.gpkg") for tool in outputs.values()} == {
        **{tool: [9] for tool in [*LINE_TOOLS, "cliplayers"]},
        **{tool: [27] for tool in [*POLYGON_TOOLS, "cliptoextent"]},
        "splitbygrid": [9, 12, 6],
        "splitbysheets": [3, 4, 2],
    }
    assert sizes("cliplayers.gpkg|layername=areas") == [27]
