"""Shares on the ellipsoid, judged by QGIS's own measuring of densified pieces."""

import random
from collections import Counter

import numpy as np
import pytest
import shapely
from qgis.core import QgsDistanceArea, QgsField, QgsProcessingModelAlgorithm, QgsProject

from layers import Log, column, layer, opened, run, saved, shapes, world
from outside import ROOT

TRUE = {"ADD_SHARE": True, "MEASURE": 1}
# A CRS, the middle of a place in it, and the size of shapes there.
PLACES = {
    "degrees": ("EPSG:4326", 10, 60, 20),
    "across the equator": ("EPSG:4326", 0, 0, 50),
    "across 180°": ("EPSG:4326", 180, -40, 10),
    "a building": ("EPSG:4326", 10, 50, 1e-4),
    "UTM": ("EPSG:25832", 5e5, 55e5, 2e5),
    "a building in UTM": ("EPSG:25832", 5e5, 55e5, 10),
    "Mercator": ("EPSG:3857", 0, 9e6, 4e6),
    "feet": ("EPSG:2263", 1e6, 2e5, 5e5),
    "from grads": ("EPSG:27572", 6e5, 22e5, 4e5),
    "round the pole": ("EPSG:3413", 0, 0, 2e6),
}


def by_qgis(output):
    """Each piece's size. QGIS takes an edge for a geodesic, which a very short one is."""
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(output.crs(), QgsProject.instance().transformContext())
    ruler.setEllipsoid("EPSG:7030")
    dense = (feature.geometry().densifyByCount(200) for feature in output.getFeatures())
    return [ruler.measureArea(piece) or ruler.measureLength(piece) for piece in dense]


def sums(output, name="n"):
    totals = Counter()
    for feature in output.getFeatures():
        totals[feature[name]] += feature["share"]
    return totals


@pytest.mark.parametrize("kind", ["line", "polygon"])
@pytest.mark.parametrize("place", PLACES)
def test_shares_are_true_and_add_up(place, kind):
    (crs, x, y, size), chance = PLACES[place], random.Random(place)
    points = [(x + chance.uniform(-size, size), y + chance.uniform(-size, size)) for _ in range(9)]
    hull = shapely.MultiPoint(points).convex_hull
    holed = hull - hull.centroid.buffer(size / 9, 1)
    source = layer(shapely.LineString(points) if kind == "line" else holed, crs=crs)
    grid = {"HSPACING": size / 2, "VSPACING": size / 2, "ALIGN": True}
    output = run("splitbygrid", INPUT=source, **grid, **TRUE)["OUTPUT"]
    shares = column(output, "share")
    assert (len(shares) > 6, sum(shares)) == (True, pytest.approx(1, abs=1e-8))
    if "building" in place and kind == "polygon":  # It is flat, and too small for QGIS's sums.
        sizes = [s.area for s in shapes(output)]
    elif (place, kind) == ("round the pole", "polygon"):
        equal_area = run("native:reprojectlayer", TARGET_CRS="EPSG:6931", INPUT=dense(output))
        sizes = [s.area for s in shapes(equal_area["OUTPUT"])]
    else:
        sizes = by_qgis(output)
    assert shares == pytest.approx([size / sum(sizes) for size in sizes], abs=5e-6)


def dense(source):
    return run("native:densifygeometries", INPUT=source, VERTICES=200)["OUTPUT"]


def test_the_whole_world_and_a_cap_of_it():
    globe = layer(shapely.box(-180, -90, 180, 90), crs="EPSG:4326")
    output = run("splitbygrid", INPUT=globe, HSPACING=360, VSPACING=60, **TRUE)["OUTPUT"]
    sines = np.linspace(0, 1, 200_001)[1::2]
    bands = (1 - 0.00669438 * sines**2) ** -2  # The area between each two, but for a factor.
    cap = bands[sines > 0.5].sum() / bands.sum() / 2
    assert column(output, "share") == pytest.approx([cap, 1 - 2 * cap, cap], abs=1e-9)


def test_countries_add_up_under_a_grid_in_another_crs(tmp_path):
    countries = world()
    countries.setSubsetString("NAME IN ('Norway', 'Italy', 'Iceland')")
    source = saved(countries, tmp_path / "in.gpkg")
    values = {"CRS": "EPSG:3035", "HSPACING": 4e5, "VSPACING": 4e5, "ALIGN": True, **TRUE}
    output = run("splitbygrid", INPUT=source, OUTPUT=str(tmp_path / "o.gpkg"), **values)["OUTPUT"]
    assert list(sums(opened(output), "NAME").values()) == pytest.approx([1, 1, 1], abs=1e-7)


def test_a_bow_tie_is_measured_by_what_it_fills():
    tie = layer("POLYGON((0 0,20 60,20 0,0 60,0 0))", crs="EPSG:4326")
    output = run("splitbygrid", INPUT=tie, HSPACING=10, VSPACING=60, **TRUE)["OUTPUT"]
    assert column(output, "share") == pytest.approx([0.5, 0.5], abs=1e-9)


@pytest.mark.parametrize(("measure", "row"), [(0, 0), (1, 1)])
def test_the_largest_share_is_measured_in_the_same_way(measure, row):
    source = layer(shapely.box(0, 61, 1, 80), crs="EPSG:4326")
    grid = {"EXTENT": "0,1,60,80", "HSPACING": 1, "VSPACING": 10}
    output = run("splitbygrid", INPUT=source, MODE=2, MEASURE=measure, **grid)["OUTPUT"]
    assert (column(output, "row_index"), output.fields().lookupField("share")) == ([row], -1)


@pytest.mark.parametrize(
    ("crs", "top", "measure", "warning", "shares"),
    [
        ("EPSG:4326", 80, None, "is in degrees", [0.5, 0.5]),
        ("EPSG:3857", 80, 0, None, [0.5, 0.5]),
        (None, 80, 1, "measured in the plane", [0.5, 0.5]),
        ("EPSG:4326", 800, 1, "off the globe", [0.5, 0.5]),
    ],
)
def test_shares_that_are_not_true_get_a_warning(crs, top, measure, warning, shares):
    source, log = layer(shapely.box(0, 0, 1, top), crs=crs), Log()
    values = {"HSPACING": 1, "VSPACING": top / 2, "ADD_SHARE": True, "MEASURE": measure}
    output = run("splitbygrid", log, INPUT=source, **values)["OUTPUT"]
    assert [share or None for share in column(output, "share")] == shares
    assert [warning in text for text in log.warnings] == [True] * bool(warning)


def test_points_in_degrees_need_no_warning():
    log = Log()
    run("splitbygrid", log, INPUT=layer("POINT(1 1)", crs="EPSG:4326"), ADD_SHARE=True)
    assert log.warnings == []


def test_the_model_that_came_with_1_2_0_spreads_a_population_over_a_grid():
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "tests/project/stored/population_grid_1.2.0.model3"))
    assert model.validate() == (True, [])
    districts = layer(shapely.box(10, 50, 11, 51), shapely.box(11, 50, 11.2, 51), crs="EPSG:4326")
    districts.dataProvider().changeAttributeValues({1: {0: 90_000}, 2: {0: 500}})
    for name in "share", "cell_name":  # Those that the model adds must not be mistaken for these.
        districts.addExpressionField("40", QgsField(name, districts.fields()[0].type()))
    (output,) = (parameter.name() for parameter in model.destinationParameterDefinitions())
    values = {"districts": districts, "population": "n", "crs": "EPSG:3035", "size": 20_000}
    cells = processing.run(model, {**values, output: "memory:"})[output]

    people = dict(zip(column(cells, "cell_name"), column(cells, "people"), strict=True))
    assert sum(people.values()) == pytest.approx(90_500)
    assert {shape.area for shape in shapes(cells)} == {20_000**2}
    # This cell lies within the first district, and EPSG:3035 keeps areas.
    (district, _) = by_qgis(districts)
    assert people["E4340000N3020000"] == pytest.approx(90_000 * 20_000**2 / district, rel=1e-5)
