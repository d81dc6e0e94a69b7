"""What differs on Windows, on macOS and in QGIS 4. The last is imitated by `-p qgis_4`."""

import os
import sys
import threading
from collections import Counter

import numpy as np
import pytest
from qgis.core import (
    Qgis,
    QgsLineString,
    QgsMessageLog,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorFileWriter,
)
from qgis.PyQt.QtGui import QPolygonF

from layers import Log, column, layer, run, saved, written_by
from rectclip.algorithms.qgis_geometry import convert
from rectclip.algorithms.qgis_geometry.boxes import sound_boxes
from rectclip.algorithms.toolbox.common import complaints, gdal_errors

LINE = "LINESTRING(1 5,9 5)"


def test_a_drive_that_reports_no_inodes(tmp_path, monkeypatch):
    """As WebDAV does on Windows. Python then takes any two of its files for one."""
    source, other = (saved(layer(LINE), tmp_path / name) for name in ("in.gpkg", "out.gpkg"))
    del other
    real = os.stat

    def stat(*arguments, **options):
        mode, _, *rest = real(*arguments, **options)
        return os.stat_result([mode, 0, *rest])

    monkeypatch.setattr(os, "stat", stat)
    assert os.path.samefile(tmp_path / "in.gpkg", tmp_path / "out.gpkg")
    assert column(written_by("cliptoextent", source, tmp_path / "out.gpkg")) == [1]
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        written_by("cliptoextent", source, tmp_path / "in.gpkg")


@pytest.mark.parametrize("names", [("a.gpkg", "A.gpkg"), ("\u00e9.gpkg", "e\u0301.gpkg")])
def test_two_new_outputs_that_macos_takes_for_one(tmp_path, monkeypatch, names):
    pieces, cells = (str(tmp_path / name) for name in names)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        with pytest.raises(QgsProcessingException, match="would overwrite each other"):
            written_by("splitbygrid", layer(LINE), pieces, GRID=cells)
    assert column(written_by("splitbygrid", layer(LINE), pieces, GRID=cells)) == [1, 1]


def test_the_message_log_is_heard_once_and_from_this_thread_alone():
    def warn(text):
        QgsMessageLog.logMessage(text, "test", Qgis.MessageLevel.Warning)

    with complaints.complaints() as heard:
        other = threading.Thread(target=warn, args=["elsewhere"])
        other.start()
        other.join()
        warn("here")
    warn("later")
    assert heard == ["here"]
    assert complaints.are_heard()


def test_the_errors_that_gdal_has_under_qgis_are_heard(tmp_path):
    source, options = layer(LINE), QgsVectorFileWriter.SaveVectorOptions()
    table = source.fields(), source.wkbType(), source.crs()
    context = QgsProject.instance().transformContext()
    with gdal_errors.listening(pytest.fail):
        QgsVectorFileWriter.create(f"{tmp_path}/gone/a.gpkg", *table, context, options)
        assert "gone/a.gpkg" in gdal_errors.take()[0]


def test_no_points_make_an_empty_array():
    point = layer("POINT(1 1)").wkbType()
    arrays = convert.view(QPolygonF()), convert.rows_of(QgsLineString())
    assert list(map(np.shape, arrays)) == [(0, 2), (0, 2)]
    assert sound_boxes([], point, (0, 0, 1, 1)).boxes.size == 0


class CountingLog(Log):
    """From QGIS 4.2, a model shows these counts on its links."""

    def __init__(self):
        super().__init__()
        self.added, self.finished = Counter(), {}

    def featureAddedToSink(self, output):
        self.added[output] += 1

    def featureSinkFinalized(self, output):
        assert output not in self.finished
        self.finished[output] = self.added[output]


@pytest.mark.parametrize(
    ("tool", "values", "expected"),
    [
        ("cliptoextent", {}, {"OUTPUT": 3}),
        ("cohensutherland", {"STEPS": "memory:"}, {"OUTPUT": 3, "STEPS": 6}),
        (
            "splitbygrid",
            {"HSPACING": 5, "VSPACING": 10, "GRID": "memory:"},
            {"OUTPUT": 6, "GRID": 2},
        ),
    ],
)
def test_the_feedback_is_told_of_each_feature_written(tool, values, expected):
    log = CountingLog()
    run(tool, log, INPUT=layer(*[LINE] * 3), EXTENT="0,10,0,10", **values)
    assert log.finished == expected


@pytest.mark.parametrize(
    ("sink", "name", "expected"),
    [
        ("TEMPORARY_OUTPUT", "", "shapes (clipped)"),
        ("TEMPORARY_OUTPUT", "my roads", "my roads"),
        ("memory:my roads", "", "my roads"),
    ],
)
def test_a_temporary_layer_keeps_the_name_that_was_typed(provider, sink, name, expected):
    """QGIS 4's dialogs take a name for a temporary output."""
    output = QgsProcessingOutputLayerDefinition(sink, QgsProject.instance())
    output.destinationName, context = name, QgsProcessingContext()
    values = {"INPUT": layer(LINE), "EXTENT": "0,10,0,10", "OUTPUT": output}
    assert provider.algorithm("cliptoextent").run(values, context, Log())[1]
    assert [details.name for details in context.layersToLoadOnCompletion().values()] == [expected]
