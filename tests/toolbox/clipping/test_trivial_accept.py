"""Features that are settled as they are read come out as they would from the engine."""

import random

import pytest
import shapely
from osgeo import ogr

from layers import column, counts, layer, opened, run, saved, shapes
from rectclip.algorithms.geometry import engine
from rectclip.algorithms.qgis_geometry import chunk
from rectclip.algorithms.toolbox.inputs.layers import chunks
from rectclip.algorithms.toolbox.outputs.rows import window as in_one_window

NAN = float("nan")
WINDOWS = ["-5,5,-5,5", "-5e5,5e5,-5e5,5e5 [EPSG:3857]", "-5e5,5e5,-5e5,5e5 [ESRI:54009]"]


def some_shape(chance, kind):
    x, y = chance.randint(-6, 6), chance.uniform(-3, 6)
    middle = (chance.choice([x + 0.5] * 9 + [NAN]), y + 0.25)
    line = [(x, y), middle, (x + 1, y + 1), (x, y + 1)]
    makers = {"Point": shapely.points, "LineString": shapely.linestrings}
    shape = makers.get(kind, shapely.polygons)(middle if kind == "Point" else line)
    return chance.choice([shape] * 20 + [None, shapely.from_wkt(f"{kind} EMPTY")])


def outcome(source, window):
    results = run("cliptoextent", INPUT=source, EXTENT=window)
    rows = [(f["n"], bytes(f.geometry().asWkb())) for f in results["OUTPUT"].getFeatures()]
    return rows, counts(results)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("kind", ["Point", "LineString", "Polygon"])
def test_it_changes_no_row_and_no_count(kind, window, monkeypatch):
    chance = random.Random(kind)
    source = layer(*(some_shape(chance, kind) for _ in range(300)), kind=kind, crs="EPSG:4326")
    monkeypatch.setattr(chunks, "_MOST_WITH_ACCEPT", 20)
    monkeypatch.setattr(chunks, "_ENOUGH_SETTLED", 2)
    accepted = outcome(source, window)
    monkeypatch.setattr(in_one_window, "trivial_accept_for", lambda *_: None)
    assert accepted == outcome(source, window)
    assert accepted[1][0] > 50


def test_features_well_inside_never_reach_the_engine(monkeypatch):
    sizes, clipped = [], engine.clipped
    monkeypatch.setattr(
        engine, "clipped", lambda chunk, *a: sizes.append(chunk.size) or clipped(chunk, *a)
    )
    source = layer(*["LINESTRING(1 1,2 2)"] * 200, "LINESTRING(1 1,20 2)")
    results = run("cliptoextent", INPUT=source, EXTENT="0,10,0,10")
    assert (counts(results), sum(sizes)) == ((200, 1, 0), 1)


def test_a_multipoint_in_a_table_of_points_is_still_cut(tmp_path):
    saved(layer("POINT(1 1)", "POINT(2 2)"), tmp_path / "in.gpkg")
    dataset = ogr.Open(str(tmp_path / "in.gpkg"), 1)
    row = dataset[0].GetFeature(2)
    row.SetGeometry(ogr.CreateGeometryFromWkt("MULTIPOINT(2 2,20 2)"))
    dataset[0].SetFeature(row)
    del row, dataset
    results = run("cliptoextent", INPUT=str(tmp_path / "in.gpkg"), EXTENT="0,10,0,10")
    assert counts(results) == (1, 1, 0)
    assert [shape.bounds for shape in shapes(results["OUTPUT"])] == [(1, 1, 1, 1), (2, 2, 2, 2)]


def test_huge_features_keep_their_place_among_the_others(monkeypatch):
    monkeypatch.setattr(chunk, "_HUGE", 500)
    discs = [shapely.Point(x, 0).buffer(1, 1 + x % 2 * 600) for x in range(1, 7)]
    discs[2] = discs[2].difference(shapely.box(2.9, 0.1, 3.1, 0.2))
    output = opened(run("cliptoextent", INPUT=layer(*discs), EXTENT="0,10,0,10")["OUTPUT"])
    assert column(output) == [1, 2, 3, 4, 5, 6]
    for piece, disc in zip(shapes(output), discs):
        assert piece.symmetric_difference(disc & shapely.box(0, 0, 10, 10)).area < 1e-12
