"""Tools run as the dialog runs them: as tasks, in one process, on threads that come and go."""

import threading

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QThreadPool

from layers import Log, column, layer, run, saved, shapes

DISTRICT = "POLYGON((5e5 55e5,502e3 55e5,502e3 5501e3,5e5 5501e3,5e5 55e5))"
CUSTOM = "PROJ:+proj=tmerc +lon_0={} +x_0=500000 +ellps=GRS80"


@pytest.fixture(autouse=True)
def nothing_cached():
    QgsCoordinateReferenceSystem.invalidateCache()
    QgsCoordinateTransform.invalidateCache()


def as_task(tool, **values):
    context, log, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), []
    context.setProject(QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().algorithmById(f"rectclip:{tool}")
    task = QgsProcessingAlgRunnerTask(algorithm, {"OUTPUT": "memory:", **values}, context, log)
    task.executed.connect(lambda *given: (outcome.extend(given), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert outcome[0], log.lines
    name = outcome[1].get("OUTPUT_LAYERS", [outcome[1]["OUTPUT"]])[0]
    return context.takeResultLayer(QgsProcessingUtils.mapLayerFromString(name, context).id()), log


def retire_threads():
    """Do at once what Qt does after half a minute."""
    manager = QgsApplication.taskManager()
    pool = manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()
    assert pool.waitForDone()
    threading.Event().wait(0.1)  # A thread's PROJ context ends just after Qt has let it go.


def made_by_a_retired_thread(text):
    """A CRS that somebody else's task made, and that the main thread has used."""
    made, is_made, is_used = [], threading.Event(), threading.Event()

    def make():
        made.append(QgsCoordinateReferenceSystem(text))
        is_made.set()
        is_used.wait()

    (thread := threading.Thread(target=make)).start()
    is_made.wait()
    QgsCoordinateTransform(
        made[0], QgsCoordinateReferenceSystem("EPSG:25832"), QgsProject.instance()
    )
    assert made[0].toWkt()
    is_used.set()
    thread.join()
    retire_threads()
    assert (made[0].isValid(), made[0].toWkt()) == (True, "")
    return made[0]


def district():
    source = layer(DISTRICT, crs="EPSG:25832")
    source.dataProvider().changeAttributeValues({1: {0: 1000}})
    return source


SUMS = {"FIELDS": ["n"], "HSPACING": 1000, "VSPACING": 1000, "MEASURE": 1}


def test_sums_stay_right_after_the_first_worker_has_retired():
    source = district()
    for _ in range(3):
        cells, log = as_task("summarizebygrid", INPUT=source, **SUMS)
        assert (column(cells, "n_sum"), log.warnings) == (pytest.approx([500, 500]), [])
        assert column(cells, "area") == pytest.approx([1e6 / 0.9996**2] * 2)
        cells = run("summarizebygrid", INPUT=source, **SUMS)["OUTPUT"]
        assert column(cells, "n_sum") == pytest.approx([500, 500])
        retire_threads()


@pytest.mark.parametrize(
    ("tool", "values"),
    [
        ("splitbytiles", {"ZOOM": 14, "ADD_SHARE": True, "MEASURE": 1}),
        ("splitbygrid", {"CRS": "EPSG:3035", "HSPACING": 700, "VSPACING": 700}),
        ("cliptoextent", {"EXTENT": "9,9.01,49,50 [EPSG:4258]"}),
        ("eraseextent", {"EXTENT": "1e6,1003e3,6e6,7e6 [EPSG:3857]"}),
    ],
)
def test_pieces_stay_the_same_all_day(tool, values):
    source = district()
    first = shapes(as_task(tool, INPUT=source, **values)[0])
    assert 0 < first[0].area < 2e6
    for _ in range(2):
        assert shapes(run(tool, INPUT=source, **values)["OUTPUT"]) == first
        retire_threads()
        assert shapes(as_task(tool, INPUT=source, **values)[0]) == first


@pytest.mark.parametrize("crs", ["EPSG:25833", CUSTOM.format(9.5)])
def test_a_result_that_a_worker_has_opened_keeps_its_crs(crs, tmp_path):
    source = district()
    source.setCrs(QgsCoordinateReferenceSystem(crs))
    values = {"LAYERS": [saved(source, tmp_path / "in.shp")], "EXTENT": "0,501e3,0,1e7"}
    result, _ = as_task("cliplayers", **values, OUTPUT=f"{tmp_path}/out.gpkg", SAVE_PROJECT=True)
    assert result.crs().toWkt()
    retire_threads()
    assert QgsVectorLayer(result.source()).crs().toWkt() == result.crs().toWkt() != ""


@pytest.mark.parametrize("where", ["layer", "grid", "extent"])
def test_a_crs_that_another_task_has_spoilt_is_made_again(where):
    source, dead = district(), made_by_a_retired_thread("EPSG:32632")
    values = {"CRS": dead} if where == "grid" else {}
    if where == "layer":
        source.setCrs(dead)
    if where == "extent":
        values["EXTENT"] = "499e3,503e3,5499e3,5502e3 [EPSG:32632]"
    cells, _ = as_task("summarizebygrid", INPUT=source, **SUMS, **values)
    assert sum(column(cells, "n_sum")) == pytest.approx(1000)
    assert sum(column(cells, "area")) == pytest.approx(2e6 / 0.9996**2)
    assert "UTM zone 32N" in cells.crs().toWkt()


def test_a_spoilt_crs_that_has_no_code_stops_the_run():
    source = district()
    source.setCrs(made_by_a_retired_thread(CUSTOM.format(9.25)))
    with pytest.raises(QgsProcessingException, match=r"lost the definition of the CRS.*9\.25"):
        run("summarizebygrid", INPUT=source, **SUMS)


@pytest.mark.parametrize("values", [{}, {"EXTENT": "0,10,0,10 [EPSG:4326]"}])
def test_a_grid_on_another_planet_is_refused(values):
    source = layer("POINT(1 1)", "POINT(5 5)", crs="EPSG:4326")
    with pytest.raises(QgsProcessingException, match="no way to transform from"):
        run("splitbygrid", INPUT=source, CRS="ESRI:104905", **values)
