"""A split does not run away: it asks, warns, shows its progress, and stops."""

import re

import pytest
import shapely
from qgis.core import QgsProcessingContext, QgsProcessingException

from layers import Log, layer, run, saved
from rectclip.algorithms.geometry.batch import splitter


class StopsAtOnce(Log):
    def pushWarning(self, text):
        super().pushWarning(text)
        self.cancel()


class Watching(Log):
    def __init__(self):
        super().__init__()
        self.shown = []
        self.progressChanged.connect(self.shown.append)


def as_the_dialog_has_it(provider, **typed):
    tool = provider.algorithm("splitbygrid")
    values = {p.name(): p.defaultValueForGui() for p in tool.parameterDefinitions()}
    return tool, {**values, "INPUT": layer(shapely.box(0, 0, 4, 4)), "OUTPUT": "memory:", **typed}


@pytest.mark.parametrize(
    ("typed", "asked"),
    [
        ({}, ["Horizontal spacing"]),
        ({"HSPACING": 2}, []),
        ({"ROWS": 2}, ["Horizontal spacing"]),
        ({"HSPACING": 1, "VSPACING": 1}, []),
        ({"HSPACING": 2, "ROWS": 2}, []),
    ],
)
def test_the_dialog_asks_for_a_spacing_that_was_not_touched(typed, asked, provider):
    tool, values = as_the_dialog_has_it(provider, **typed)
    is_fine, message = tool.checkParameterValues(values, QgsProcessingContext())
    assert (is_fine, re.findall("“(.*?)[,”]", message)) == (not asked, asked)
    if is_fine:
        assert run("splitbygrid", **values)["CUT_COUNT"] == 1


def test_a_script_still_gets_cells_of_one_and_planar_shares(provider):
    assert run("splitbygrid", INPUT=layer(shapely.box(0, 0, 3, 2)))["OUTPUT"].featureCount() == 6
    measure = provider.algorithm("splitbygrid").parameterDefinition("MEASURE")
    assert (measure.defaultValue(), measure.defaultValueForGui()) == (0, 1)


SPECKS = [shapely.box(n, 0, n + 0.5, 0.5) for n in range(600)]
VAST = {
    "parcels": ([shapely.box(100 * n, 0, 100 * n + 100, 100) for n in range(300)], {}, 3e6),
    "one among specks": ([*SPECKS, shapely.Polygon([(0, 0), (4000, 0), (0, 4000)])], {}, 8e6),
    "stacked": ([shapely.box(0, 0, 100, 100)] * 300, {}, 3e6),
    "stacked, after specks": ([*SPECKS, *[shapely.box(0, 0, 900, 900)] * 10], {}, 8.1e6),
    "wide overlap": ([shapely.LineString([(0, 0), (3000, 3000)])], {"OVERLAP": 200}, 2.25e6),
    "part of it": ([shapely.box(0, 0, 9000, 9000)], {"EXTENT": "0,2000,0,1000"}, 2e6),
    "web tiles": ([shapely.box(0, 0, 1e6, 1e6)], {"ZOOM": 16}, 2.7e6),
}


@pytest.mark.parametrize("job", VAST)
def test_a_vast_job_is_announced_before_it_starts(job):
    (polygons, values, pieces), log = VAST[job], StopsAtOnce()
    tool = "splitbytiles" if "ZOOM" in values else "splitbygrid"
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(tool, log, INPUT=layer(*polygons), **values)
    ((count, guess),) = re.findall(r"cut ([\d,]+) feature.* about ([\d,]+) pieces", log.warnings[0])
    assert int(count) == len(polygons)
    assert int(guess.replace(",", "")) == pytest.approx(pieces, rel=0.2)


@pytest.mark.parametrize(
    "wkt", ["LINESTRING(0 0,3000 3000)", "MULTIPOINT(0 0,3000 3000)", "LINESTRING(0 0,3000 0)"]
)
def test_a_large_box_alone_is_no_cause_for_a_warning(wkt):
    log = Log()
    run("splitbygrid", log, INPUT=layer(wkt), EXTENT="0,3000,0,3000")
    assert log.warnings == []


@pytest.mark.parametrize("method", [2, 3], ids=["stepwise", "batch"])
def test_progress_moves_within_one_feature(method, monkeypatch):
    monkeypatch.setattr(splitter, "MOST_PAIRS", 4096)
    monkeypatch.setattr("rectclip.algorithms.geometry.engine._MOST_BYTES", 200_000)
    log = Watching()
    run("splitbygrid", log, INPUT=layer(shapely.box(0, 0, 100, 100)), POLYGON_METHOD=method)
    assert log.shown == sorted(log.shown)
    assert all(any(low < percent < low + 40 for percent in log.shown) for low in (0, 30, 60))


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_progress_never_goes_back_while_a_folder_is_written(suffix, tmp_path):
    source, log = saved(layer(shapely.box(0, 0, 3, 3)), tmp_path / f"in.{suffix}"), Watching()
    run("splitbygrid", log, INPUT=source, FOLDER=str(tmp_path / "f"), OUTPUT=None)
    assert (log.shown, log.shown[-1]) == (sorted(log.shown), 100)
    assert len(set(log.shown)) >= 10


def test_a_cancelled_temporary_layer_gives_its_memory_back(monkeypatch):
    monkeypatch.setattr(splitter, "MOST_PAIRS", 4096)
    monkeypatch.setattr("rectclip.algorithms.toolbox.outputs.writers.qgis_sinks._SLOW_TO_FREE", 10)
    log, context = Log(), QgsProcessingContext()
    log.progressChanged.connect(log.cancel)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("splitbygrid", log, context, INPUT=layer(shapely.box(0, 0, 100, 100)))
    (abandoned,) = context.temporaryLayerStore().mapLayers().values()
    assert (log.progress() > 0, list(abandoned.getFeatures())) == (True, [])
