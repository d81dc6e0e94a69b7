"""The Automatic method, through the tools."""

import pytest
import shapely

from agreement import fingerprint
from layers import Log, column, counts, layer, mixed_file, opened, run, shapes, world
from rectclip.algorithms.classic import methods
from rectclip.algorithms.geometry.shapes import wkb
from rectclip.algorithms.geometry.stepwise.splitter import StepwiseSplitter
from rectclip.algorithms.toolbox.inputs.layers import chunks

CHOSEN = {"LINE_METHOD": 1, "POLYGON_METHOD": 0}
EUROPE = {"EXTENT": "-10,30,35,65", "HSPACING": 2, "VSPACING": 2}
CURVED = {"EXTENT": "3e6,5.5e6,1.8e6,4.5e6 [EPSG:3035]", "HSPACING": 5e5, "VSPACING": 9e5}
JOBS = {
    "window": ("cliptoextent", EUROPE),
    "grid": ("splitbygrid", EUROPE),
    "overlap": ("splitbygrid", {**EUROPE, "OVERLAP": 0.5}),
    "sheets": ("splitbysheets", EUROPE),
    "antimeridian": ("splitbygrid", {"EXTENT": "160,-160,-30,75", "HSPACING": 7, "VSPACING": 9}),
    "Mercator": ("splitbygrid", {**CURVED, "EXTENT": "0,2e6,5e6,8e6 [EPSG:3857]"}),
    "curved window": ("cliptoextent", CURVED),
    "curved grid": ("splitbygrid", CURVED),
    "polar": ("cliptoextent", {"EXTENT": "-3e6,3e6,-3e6,3e6 [EPSG:3413]"}),
}


def pieces(results):
    """Each source's pieces, in the order of the sources."""
    found = {}
    for feature in opened(results["OUTPUT"]).getFeatures():
        number, *tile = feature.attributes()
        assert number >= max(found, default=0)
        found.setdefault(number, {})[tuple(tile)] = fingerprint(
            wkb.read(bytes(feature.geometry().asWkb())).geometry
        )
    return found, counts(results)


@pytest.fixture(scope="module")
def countries():
    return [shape for shape in shapes(world()) if shape.is_valid]


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(
    "form",
    [
        lambda s: s,
        shapely.boundary,
        lambda s: shapely.multipoints(shapely.get_coordinates(s)[::50]),
    ],
    ids=["areas", "lines", "points"],
)
def test_it_gives_what_a_chosen_algorithm_does(countries, job, form):
    tool, values = JOBS[job]
    values = {"INPUT": layer(*map(form, countries), crs="EPSG:4326"), **values}
    if job == "sheets":
        values["SHEETS"] = run("native:creategrid", TYPE=2, CRS="EPSG:4326", **EUROPE)["OUTPUT"]
    automatic = pieces(run(tool, **values))
    assert len(automatic[0]) > 3
    assert automatic == pieces(run(tool, **values, **CHOSEN))


@pytest.mark.parametrize(
    "job", ["window", "grid", "overlap", "Mercator", "curved window", "curved grid"]
)
def test_real_borders_are_not_handed_over(monkeypatch, countries, job):
    monkeypatch.setattr(StepwiseSplitter, "__call__", lambda *_: 1 / 0)
    tool, values = JOBS[job]
    for sources in countries, shapely.boundary(countries):
        assert run(tool, INPUT=layer(*sources, crs="EPSG:4326"), **values)["CUT_COUNT"] > 5


def test_it_is_the_default_and_a_chosen_algorithm_still_runs(monkeypatch, provider):
    for tool in "cliptoextent", "splitbygrid", "splitbysheets", "cliplayers":
        parameters = (
            provider.algorithm(tool).parameterDefinition(f"{k}_METHOD") for k in ("LINE", "POLYGON")
        )
        assert [p.options()[p.defaultValue()] for p in parameters] == ["Automatic"] * 2
    edges, module = [], methods.LINE_METHODS["nicholl_lee_nicholl"]
    clip = module.clip_segment
    monkeypatch.setattr(module, "clip_segment", lambda *args: edges.append(1) or clip(*args))
    zigzags = layer(*[shapely.LineString([(n, 5 + 10 * (n % 2)) for n in range(1, 8)])] * 3)
    run("cliptoextent", INPUT=zigzags, EXTENT="0,10,0,10")
    assert edges == []
    run("cliptoextent", INPUT=zigzags, EXTENT="0,10,0,10", **CHOSEN)
    assert len(edges) == 3 * 6


@pytest.mark.parametrize("size", [1, 3, 2048])
@pytest.mark.parametrize("tool", ["cliptoextent", "splitbygrid"])
def test_features_keep_their_order_whichever_way_each_goes(tmp_path, monkeypatch, tool, size):
    monkeypatch.setattr(chunks, "MOST_FEATURES", size)
    texts = [
        "POLYGON((-4 1,8 9,8 1,-4 9,-4 1))",
        "LINESTRING(5 5,15 5)",
        "POINT(1 1)",
        "GEOMETRYCOLLECTION(LINESTRING(5 6,15 6))",
        "POINT(11 1)",
        "POLYGON((8 8,12 8,12 9,8 8))",
        "MULTIPOINT(2 2,20 2)",
    ]
    values = {
        "EXTENT": "0,10,0,10",
        "HSPACING": 10,
        "VSPACING": 10,
        "OUTPUT": str(tmp_path / "out.geojson"),
    }
    results = run(tool, INPUT=mixed_file(tmp_path / "in.gpkg", texts * 2), **values)
    assert column(opened(results["OUTPUT"]), "fid") == [n for n in range(1, 15) if n not in (5, 12)]
    assert counts(results) == (2, 10, 2)


def test_a_chunk_is_bounded_by_its_bytes_too(monkeypatch):
    monkeypatch.setattr(chunks, "_MOST_BYTES", 1000)
    source = layer(*[shapely.Point(5, 5).buffer(1, 10)] * 7)
    assert [len(chunk.features) for chunk in chunks.chunked(source.getFeatures())] == [2, 2, 2, 1]


def test_straight_features_of_a_curved_type_are_not_handed_over(monkeypatch):
    monkeypatch.setattr(StepwiseSplitter, "__call__", lambda *_: 1 / 0)
    log, source = Log(), layer("MULTISURFACE(CURVEPOLYGON((5 5,15 5,15 8,5 8,5 5)))")
    (piece,) = run("cliptoextent", log, INPUT=source, EXTENT="0,10,0,10")["OUTPUT"].getFeatures()
    assert (piece.geometry().asWkt()[:12], piece.geometry().area(), log.warnings) == (
        "MultiSurface",
        15,
        [],
    )


def test_a_flat_polygon_on_a_border_goes_to_one_cell():
    flat = layer("POLYGON((1 0.2,1 0.8,1 0.5,1 0.2))")
    results = run("splitbygrid", INPUT=flat, EXTENT="0,2,0,1", HSPACING=1, VSPACING=1)
    assert column(results["OUTPUT"], "col_index") == [1]


@pytest.mark.parametrize("tool", ["cliptoextent", "splitbygrid"])
def test_repair_does_not_bring_in_a_hole_from_beyond_the_tile(tool):
    source = layer("POLYGON((1 1,4 1,4 4,1 4,1 1),(3 2,12 2,12 3,3 3,3 2))")
    output = run(tool, INPUT=source, EXTENT="0,10,0,5", HSPACING=5, VSPACING=5, REPAIR=True)[
        "OUTPUT"
    ]
    assert [piece.bounds[2] for piece in shapes(output)] == (
        [10] if tool == "cliptoextent" else [5, 10]
    )


def test_a_line_of_one_vertex_is_whole_under_a_curved_extent():
    source = layer("LINESTRING(1 1)", crs="EPSG:4326")
    assert counts(run("cliptoextent", INPUT=source, EXTENT="2e5,12e5,0,1e6 [EPSG:32631]")) == (
        1,
        0,
        0,
    )
