"""Edit features in place."""

import pytest
from qgis.core import QgsFeatureRequest, QgsProcessingContext, QgsProject

from layers import (
    LINE_TOOLS,
    POLYGON_TOOLS,
    Log,
    as_qgis_writes,
    column,
    layer,
    mixed_file,
    opened,
    wkts,
)

LINES = [
    "MULTILINESTRING((1 1,2 2))",
    "MULTILINESTRING((20 1,22 2))",
    "MULTILINESTRING((5 5,15 5))",
]
POLYGONS = [
    "POLYGON((1 1,2 2,2 1,1 2,1 1))",
    "POLYGON((20 1,22 2,22 1,20 1))",
    "POLYGON((5 5,15 5,15 9,5 9,5 5))",
]


def edit(provider, tool, target):
    from processing.gui.AlgorithmExecutor import execute_in_place_run

    QgsProject.instance().addMapLayer(target)
    context, log = QgsProcessingContext(), Log()
    context.setProject(QgsProject.instance())
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryAbortOnInvalid)
    values = {"INPUT": target, "EXTENT": "0,10,0,10"}
    ok, _ = execute_in_place_run(provider.algorithm(tool).create(), values, context, log, True)
    assert ok
    return log


@pytest.mark.parametrize("tool", ["cliptoextent", *LINE_TOOLS, *POLYGON_TOOLS])
def test_ids_are_kept_and_one_undo_restores_all(provider, tool):
    target = layer(*(LINES if tool in LINE_TOOLS else POLYGONS))
    before = wkts(target)
    log = edit(provider, tool, target)
    assert [(f.id(), f["n"]) for f in target.getFeatures()] in ([(1, 1), (3, 3)], [(3, 3), (1, 1)])
    assert target.getFeature(1).geometry().asWkt() == before[0]
    assert target.getFeature(3).geometry().boundingBox().xMaximum() == 10
    assert log.lines[-1] == "Features: 1 kept whole, 1 cut, 1 dropped."
    target.undoStack().undo()
    assert wkts(target) == before


def test_erasing_in_place(provider):
    target = layer(*LINES, None, kind="MultiLineString")
    log = edit(provider, "eraseextent", target)
    left = {feature.id(): feature.geometry().length() for feature in target.getFeatures()}
    assert (left.keys(), left[3]) == ({2, 3, 4}, 5)
    assert log.lines[-1] == "Features: 2 kept whole, 1 cut, 1 dropped."


def test_only_selected_features_change(provider):
    target = layer(*LINES)
    target.selectByIds([3])
    edit(provider, "cliptoextent", target)
    assert sorted(wkts(target)) == as_qgis_writes(*LINES[:2], "MULTILINESTRING((5 5,10 5))")


def test_in_a_single_part_layer_pieces_become_features(provider):
    target = layer("LINESTRING(5 5,15 5,15 6,5 6)")
    edit(provider, "cliptoextent", target)
    assert sorted(wkts(target)) == as_qgis_writes("LINESTRING(10 6,5 6)", "LINESTRING(5 5,10 5)")
    assert column(target) == [1, 1]


def test_a_tool_is_offered_only_for_its_type_of_layer(provider):
    lines = layer(*LINES)
    offered = {tool.name() for tool in provider.algorithms() if tool.supportInPlaceEdit(lines)}
    assert offered == {"cliptoextent", "eraseextent", *LINE_TOOLS}


def test_a_mixed_layer_is_not_offered(provider, tmp_path):
    mixed = opened(mixed_file(tmp_path / "a.gpkg", ["POINT(1 1)", "LINESTRING(1 1,2 2)"]))
    assert not any(tool.supportInPlaceEdit(mixed) for tool in provider.algorithms())
