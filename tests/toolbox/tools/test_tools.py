"""The provider and its six single-extent tools."""

import functools
import threading
import time

import pytest
import shapely
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProject,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from cases import HARD_CASES
from layers import (
    LINE_TOOLS,
    POLYGON_TOOLS,
    Log,
    clip,
    column,
    counts,
    extent,
    layer,
    run,
    shapes,
    world,
)
from rectclip.algorithms.classic import methods
from reference import assert_is_expected, assert_is_intersection

WINDOW = (0, 0, 10, 10)
LINE, POLYGON = "LINESTRING(5 5,15 5)", "POLYGON((5 5,15 5,15 8,5 5))"


def test_public_names(provider):
    advanced = ["LINE_METHOD", "POLYGON_METHOD", "REPAIR"]
    split = ["INPUT", "ADD_SHARE", "MEASURE", "CELL_NAME", "MODE", "FOLDER", "FORMAT", *advanced]
    several = ["LAYERS", "MODE", "RELATED", "SAVE_STYLES", *advanced]
    several += ["SAVE_PROJECT", "WHOLE_TABLES"]
    expected = {
        "cliptoextent": ["INPUT", "EXTENT", "MODE", "MARGIN", *advanced],
        "eraseextent": ["INPUT", "EXTENT", *advanced],
        **{tool: ["INPUT", "EXTENT", "STEPS", "TRACE"] for tool in LINE_TOOLS},
        **{tool: ["INPUT", "EXTENT", "REPAIR", "STEPS", "TRACE"] for tool in POLYGON_TOOLS},
        "splitbygrid": [
            *["EXTENT", "HSPACING", "VSPACING", "OVERLAP", "GRID"],
            *["CRS", "ALIGN", "ROWS", "COLUMNS", *split],
        ],
        "summarizebygrid": [
            *["INPUT", "EXTENT", "HSPACING", "VSPACING", "OVERLAP", "CRS", "ALIGN", "ROWS"],
            *["COLUMNS", "CELL_NAME", "MEASURE", "FIELDS", "GROUP_FIELD", "KEEP_EMPTY"],
        ],
        "summarizebysheets": ["INPUT", "SHEETS", "FIELDS", "GROUP_FIELD", "MEASURE", "PREFIX"],
        "splitbysheets": ["SHEETS", "OVERLAP", "NAME_FIELD", *split],
        "splitbytiles": ["ZOOM", "EXTENT", "BUFFER", *split],
        "cliplayers": [*several, "EXTENT", "MARGIN"],
    }
    expected = {tool: {*names, "OUTPUT"} for tool, names in expected.items()}
    expected["splitlayers"] = {*several, "SHEETS", "CELL_NAME", "OVERLAP", "FORMAT", "FOLDER"}
    found = {t.name(): {p.name() for p in t.parameterDefinitions()} for t in provider.algorithms()}
    assert found == expected


def test_stored_method_numbers_keep_their_meaning(provider):
    tool = provider.algorithm("cliptoextent")
    assert [tool.parameterDefinition(f"{k}_METHOD").options() for k in ("LINE", "POLYGON")] == [
        ["Cohen–Sutherland", "Nicholl–Lee–Nicholl", "Automatic"],
        ["Sutherland–Hodgman", "Liang–Barsky", "Maillot", "Automatic"],
    ]


def test_each_tool_has_its_own_icon_and_help(provider):
    tools = provider.algorithms()
    icons = [tool.icon().pixmap(16).toImage() for tool in tools]
    assert not any(icon.isNull() or icons.count(icon) > 1 for icon in icons)
    for tool in tools:
        assert "Pick " in tool.shortHelpString()
        assert "Invalid polygons never stop the run" in tool.shortHelpString()
    assert [tool.name() for tool in tools if "crop" in tool.tags()] == ["cliptoextent"]


@pytest.mark.parametrize("case", HARD_CASES)
def test_hard_cases(case):
    window, text, expected = HARD_CASES[case]
    for tool in ["cliptoextent", *(POLYGON_TOOLS if "POLYGON" in text else LINE_TOOLS)]:
        output = clip(layer(text), window, tool)
        assert QgsWkbTypes.isMultiType(output.wkbType())
        assert output.featureCount() == (expected != "EMPTY")
        for result in shapes(output):
            assert result.geom_type.startswith("Multi")
            assert_is_expected(result, expected)


@pytest.mark.parametrize(
    ("broken", "victims"),
    [
        ("cohen_sutherland", {"cohensutherland", "maillot"}),
        ("nicholl_lee_nicholl", {"nichollleenicholl"}),
        ("sutherland_hodgman", {"sutherlandhodgman"}),
        ("liang_barsky", {"liangbarsky"}),
        ("maillot", {"maillot"}),
    ],
)
@pytest.mark.parametrize("window", ["0,10,0,10", "0,0.00009,0,0.00009 [EPSG:4326]", "in UTM"])
def test_breaking_an_algorithm_breaks_only_the_tools_built_on_it(
    monkeypatch, broken, victims, window
):
    window = "166011,166031,-10,10 [EPSG:32631]" if window == "in UTM" else window

    def fail(*_):
        raise RuntimeError("broken on purpose")

    module = {**methods.LINE_METHODS, **methods.POLYGON_METHODS}[broken]
    monkeypatch.setattr(
        module, "clip_ring" if hasattr(module, "clip_ring") else "clip_segment", fail
    )
    failed = set()
    for tool in LINE_TOOLS + POLYGON_TOOLS:
        try:
            output = clip(layer(LINE if tool in LINE_TOOLS else POLYGON), window, tool)
        except QgsProcessingException:
            failed.add(tool)
        else:
            assert output.featureCount() == 1
    assert failed == victims


@pytest.mark.parametrize("number", range(3))
def test_the_method_parameter_picks_the_algorithm(monkeypatch, number):
    monkeypatch.setattr(list(methods.POLYGON_METHODS.values())[number], "clip_ring", lambda *_: [])
    found = [clip(layer(POLYGON), WINDOW, POLYGON_METHOD=n).featureCount() for n in range(3)]
    assert found == [n != number for n in range(3)]


@functools.cache
def valid_shapes(table):
    return {fid: shape for fid, shape in shapes(world(table), "fid").items() if shape.is_valid}


@pytest.mark.parametrize("table", ["countries", "states_provinces"])
@pytest.mark.parametrize("tool", POLYGON_TOOLS)
@pytest.mark.parametrize(
    "window",
    [(-10, 35, 30, 65), (-141, 25, -60, 49), (0, -90, 180, 0), (24.99, 21.9, 25.31, 22.2)],
)
def test_natural_earth_against_shapely(table, tool, window):
    source = world(table)
    output = clip(source, window, tool)
    assert (output.fields().names(), output.crs()) == (source.fields().names(), source.crs())
    results, frame = shapes(output, "fid"), shapely.box(*window)
    assert results
    for fid, shape in valid_shapes(table).items():
        if frame.covers(shape.envelope):
            assert results[fid].wkb == shape.wkb
        elif fid in results or frame.intersects(shape):
            assert_is_intersection(results.get(fid, shapely.Polygon()), shape, window)


def test_a_tool_refuses_a_layer_of_the_wrong_type():
    with pytest.raises(QgsProcessingException, match="“shapes” is a line layer"):
        clip(layer(LINE), WINDOW, "maillot")


def test_the_log_ends_with_the_counts():
    log = Log()
    lines = layer(
        "LINESTRING(1 1,2 2)", LINE, LINE, "LINESTRING(10 10,12 12)", "LINESTRING(20 0,30 0)", None
    )
    assert counts(run("cliptoextent", log, INPUT=lines, EXTENT=extent(WINDOW))) == (1, 2, 3)
    own_lines = [line for line in log.lines if not line.startswith("Results:")]
    assert own_lines == ["Features: 1 kept whole, 2 cut, 3 dropped."]


def test_features_outside_are_never_read(monkeypatch):
    from rectclip.algorithms.toolbox.outputs.rows import window

    seen, routed = [], window.in_window

    def spy(chunk, cutting):
        seen.extend(feature["n"] for feature in chunk.features)
        return routed(chunk, cutting)

    monkeypatch.setattr(window, "in_window", spy)
    clip(layer("LINESTRING(20 0,30 0)", LINE), WINDOW)
    assert seen == [2]


def test_progress_rises_and_a_cancelled_run_is_an_error():
    points, log, reported = layer(*["POINT(1 1)"] * 10_000), Log(), []
    log.progressChanged.connect(lambda percent: (reported.append(percent), log.cancel()))
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        clip(points, WINDOW, log=log)
    assert 0 < max(reported) < 50


def test_cancel_takes_effect_inside_one_feature(monkeypatch):
    log, calls = Log(), []
    module = methods.LINE_METHODS["cohen_sutherland"]
    original = module.clip_segment
    monkeypatch.setattr(
        module, "clip_segment", lambda *args: log.cancel() or calls.append(1) or original(*args)
    )
    zigzag = shapely.LineString([(n / 2000, 5 + 10 * (n % 2)) for n in range(20_000)])
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        clip(layer(zigzag), WINDOW, "cohensutherland", log=log)
    assert len(calls) < 2000


def test_background_tasks_do_not_disturb_each_other(monkeypatch, provider):
    """Two are held inside an algorithm at the same moment, and one of them is then cancelled."""
    meeting, met = threading.Barrier(2, timeout=60), set()
    module = methods.POLYGON_METHODS["liang_barsky"]
    original = module.clip_ring
    windows, logs = [(-10, 35, 30, 65), (-80, -40, -50, 0)], [Log(), Log()]
    expected = [s.wkb for s in shapes(clip(world(), windows[0], "liangbarsky"))]

    def clip_ring(*args):
        if threading.get_ident() not in met:
            met.add(threading.get_ident())
            meeting.wait()
            logs[1].cancel()
        return original(*args)

    monkeypatch.setattr(module, "clip_ring", clip_ring)
    sources, contexts, outcomes = [world(), world()], [QgsProcessingContext() for _ in logs], {}
    for number, window in enumerate(windows):
        values = {"INPUT": sources[number], "EXTENT": extent(window), "OUTPUT": "memory:"}
        tool = provider.algorithm("liangbarsky")
        task = QgsProcessingAlgRunnerTask(tool, values, contexts[number], logs[number])
        task.executed.connect(lambda ok, results, n=number: outcomes.update({n: (ok, results)}))
        QgsApplication.taskManager().addTask(task)
    deadline = time.monotonic() + 120
    while len(outcomes) < 2 and time.monotonic() < deadline:
        QgsApplication.processEvents()
        time.sleep(0.01)
    assert (outcomes[0][0], outcomes[1][0]) == (True, False)
    assert [s.wkb for s in shapes(contexts[0].getMapLayer(outcomes[0][1]["OUTPUT"]))] == expected


@pytest.mark.parametrize(
    ("output", "name"),
    [("TEMPORARY_OUTPUT", "fields (clipped)"), ("north.gpkg", "north (fields, clipped)")],
)
def test_a_loaded_result_has_its_sources_style_and_name(tmp_path, output, name):
    import processing

    source = layer(POLYGON, name="fields")
    source.renderer().symbol().setColor(QColor("#123456"))
    output = str(tmp_path / output) if "." in output else output
    values = {"INPUT": source, "EXTENT": extent(WINDOW), "OUTPUT": output}
    processing.runAndLoadResults("rectclip:cliptoextent", values)
    (loaded,) = QgsProject.instance().mapLayers().values()
    assert (loaded.name(), loaded.renderer().symbol().color().name()) == (name, "#123456")
    assert column(loaded) == [1]
