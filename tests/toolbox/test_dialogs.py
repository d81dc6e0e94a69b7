"""What the dialogs show, and what their errors say."""

import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProject,
    QgsVectorLayer,
)

from layers import Log, layer, run
from rectclip.algorithms.toolbox.common.compat import has_flag


def test_no_distance_can_show_an_unknown_unit(provider):
    kinds = {p.type() for tool in provider.algorithms() for p in tool.parameterDefinitions()}
    assert ("number" in kinds, "distance" in kinds) == (True, False)


@pytest.mark.parametrize("name", ["FORMAT", "NAME_FIELD", "CELL_NAME", "MEASURE"])
def test_what_a_folder_or_a_share_needs_is_not_advanced(name, provider):
    flags = provider.algorithm("splitbysheets").parameterDefinition(name).flags()
    assert not has_flag(flags, QgsProcessingParameterDefinition.Flag.FlagAdvanced)


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ({"COLUMNS": 2, "HSPACING": 3}, "“Number of columns.*“Horizontal spacing”.*Clear one"),
        ({"ROWS": 2, "ALIGN": True}, "“Number of rows.*“Put borders on multiples.*Clear one"),
        ({"VSPACING": -1}, "“Vertical spacing”.*greater than zero"),
    ],
)
def test_errors_use_the_dialogs_labels(values, labels):
    with pytest.raises(QgsProcessingException, match=labels):
        run("splitbygrid", INPUT=layer("LINESTRING(0 0,4 4)"), **values)


@pytest.mark.parametrize(
    ("selected", "said"), [([2], "Nothing of the selection in “shapes”"), ([], "is selected")]
)
def test_an_empty_result_mentions_the_selection(selected, said):
    source, log = QgsProject.instance().addMapLayer(layer("POINT(1 1)", "POINT(9 9)")), Log()
    source.selectByIds(selected)
    chosen = QgsProcessingFeatureSourceDefinition(source.id(), True)
    run("cliptoextent", log, INPUT=chosen, EXTENT="0,5,0,5")
    (warning,) = log.warnings
    assert (said in warning, "untick “Selected features only”" in warning) == (True, True)


@pytest.mark.parametrize("provider_name", ["ogr", "delimitedtext"])
def test_a_csv_with_no_geometry_gets_a_hint(provider_name, tmp_path):
    (path := tmp_path / "wells.csv").write_text("name,east,north\na,1,2\n")
    uri = str(path) if provider_name == "ogr" else f"{path.as_uri()}?geomType=none"
    with pytest.raises(QgsProcessingException, match="X field and the Y field"):
        run("cliptoextent", INPUT=QgsVectorLayer(uri, "wells", provider_name), EXTENT="0,5,0,5")
