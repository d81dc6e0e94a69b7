"""The tools in graphical models."""

import pytest
import shapely
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource as Value,
    QgsProcessingModelOutput,
    QgsProject,
)

from layers import default_format, layer, shapes, world
from outside import ROOT


def run_model(model, **values):
    import processing

    outputs = {p.name(): "memory:" for p in model.destinationParameterDefinitions()}
    return processing.run(model, {**values, **outputs})


def chain(**steps):
    """Run a model of the given steps, and return the geometries that the last one writes."""
    model = QgsProcessingModelAlgorithm()
    for name, (tool, values) in steps.items():
        step = QgsProcessingModelChildAlgorithm(tool)
        step.setChildId(name)
        for key, value in values.items():
            is_link = isinstance(value, tuple)
            source = Value.fromChildOutput(*value) if is_link else Value.fromStaticValue(value)
            step.addParameterSources(key, [source])
        if name == list(steps)[-1]:
            output = QgsProcessingModelOutput("result")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            step.setModelOutputs({"result": output})
        model.addChildAlgorithm(step)
    model.updateDestinationParameters()
    return shapes(run_model(model)[model.destinationParameterDefinitions()[0].name()])


def test_the_saved_example_chains_a_built_in_tool():
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "examples/label_points.model3"))
    results = run_model(model, areas=world(), extent="-10,30,35,65 [EPSG:4326]")
    areas, points = (
        shapes(next(value for key, value in results.items() if word in key.lower()))
        for word in ("clipped", "label")
    )
    assert len(areas) == len(points) > 40
    assert shapely.contains(areas, points).all()
    assert shapely.total_bounds(areas).tolist() == [-10, 35, 30, 65]


def test_an_earlier_step_gives_the_extent_and_a_later_one_reads_a_count():
    lines, site = layer("LINESTRING(-9 0,9 0)"), layer("POINT(0 0)")
    (moved,) = chain(
        area=("native:buffer", {"INPUT": site, "DISTANCE": 2}),
        clip=("rectclip:cliptoextent", {"INPUT": lines, "EXTENT": ("area", "OUTPUT")}),
        move=(
            "native:translategeometry",
            {"INPUT": ("clip", "OUTPUT"), "DELTA_Y": ("clip", "CUT_COUNT")},
        ),
    )
    assert moved.bounds == pytest.approx((-2, 1, 2, 1))


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_later_step_takes_the_list_of_clipped_layers(suffix):
    sources = [QgsProject.instance().addMapLayer(layer("LINESTRING(5 5,15 5)")).id() for _ in "ab"]
    with default_format(suffix):
        merged = chain(
            clip=("rectclip:cliplayers", {"LAYERS": sources, "EXTENT": "0,10,0,10"}),
            merge=("native:mergevectorlayers", {"LAYERS": ("clip", "OUTPUT_LAYERS")}),
        )
    assert [line.length for line in merged] == [5, 5]


def test_erase_then_split_by_tiles():
    band = layer(shapely.box(-30, -10, 30, 10), crs="EPSG:4326")
    pieces = chain(
        erase=("rectclip:eraseextent", {"INPUT": band, "EXTENT": "-40,-20,-20,20"}),
        split=("rectclip:splitbytiles", {"INPUT": ("erase", "OUTPUT"), "ZOOM": 1}),
    )
    assert sorted(piece.area for piece in pieces) == [200, 200, 300, 300]


def test_a_split_may_serve_for_its_cells_alone():
    centres = chain(
        split=("rectclip:splitbygrid", {"INPUT": layer(shapely.box(0, 0, 2, 1))}),
        centre=("native:centroids", {"INPUT": ("split", "GRID")}),
    )
    assert [centre.coords[0] for centre in centres] == [(0.5, 0.5), (1.5, 0.5)]
