"""STEPS: what the named tools' algorithms themselves return."""

import pytest
import shapely
from qgis.core import NULL, QgsProject

import rectclip
from layers import LINE_TOOLS, POLYGON_TOOLS, column, layer, run, shapes, wkts
from reference import POLYGON_METHODS

RING = [(-2, 5), (1, 12), (12.5, 11), (12, -2), (8, -2), (11, 8), (6, 8), (5, 8.5), (4, 8), (5, 2)]


def steps(tool, source, window="0,10,0,10"):
    return run(tool, INPUT=source, EXTENT=window, STEPS="memory:")["STEPS"]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("tool", "function"), list(zip(POLYGON_TOOLS, POLYGON_METHODS)))
def test_the_points_are_the_algorithms_own_unthinned(tool, function, step):
    points = steps(tool, layer(shapely.Polygon([*RING, RING[0]][::step])))
    expected = getattr(rectclip, function)(RING, (0, 0, 10, 10))
    assert [point.coords[0] for point in shapes(points)] == expected
    assert column(points, "order") == list(range(1, len(expected) + 1))
    for place, role in zip(expected, column(points, "role")):
        assert role == ("vertex" if place in RING else "cut" if {*place} - {0, 10} else "corner")


def test_the_algorithms_differ():
    source = layer("POLYGON((2 2,-5 3,-5 15,-3 15,-3 6,2 6,2 2))")
    assert len({tuple(wkts(steps(tool, source))) for tool in POLYGON_TOOLS}) > 1


def test_each_point_names_its_feature_part_ring_and_edge():
    far, holed = (
        shapely.box(50, 0, 51, 1),
        shapely.Polygon([(5, 5), (5, 15), (15, 15), (15, 5)], [[(6, 6), (6, 7), (7, 6)]]),
    )
    points = steps(
        "maillot", layer(shapely.MultiPolygon([far]), shapely.MultiPolygon([far, holed]))
    )
    assert points.fields().names() == [
        "feature",
        "part",
        "ring",
        "order",
        "role",
        "start_code",
        "end_code",
    ]
    assert [feature.attributes() for feature in points.getFeatures()] == [
        [2, 1, 0, 1, "cut", 2, 0],
        [2, 1, 0, 2, "vertex", 2, 0],
        [2, 1, 0, 3, "cut", 0, 8],
        [2, 1, 0, 4, "corner", NULL, NULL],
        *([2, 1, 1, order, "vertex", 0, 0] for order in (1, 2, 3)),
    ]


@pytest.mark.parametrize("tool", LINE_TOOLS)
def test_a_lines_steps(tool):
    points = steps(tool, layer("LINESTRING(-5 5,5 5,6 6,15 6,15 15)"))
    assert [feature.attributes()[3:] for feature in points.getFeatures()] == [
        [1, "cut", 1, 0],
        [2, "vertex", 1, 0],
        [3, "vertex", 0, 0],
        [4, "cut", 0, 2],
    ]


def test_a_curved_extents_steps_are_in_its_own_crs():
    source = layer("LINESTRING(15 50.5,20 50.5)", crs="EPSG:4326")
    points = steps("cohensutherland", source, "4e5,6e5,55e5,57e5 [EPSG:32633]")
    assert points.crs().authid() == "EPSG:32633"
    assert [point.x for point in shapes(points)] == pytest.approx([5e5, 6e5])


def test_it_is_optional_and_loads_numbered_and_by_role():
    import processing

    values = {"INPUT": layer(shapely.Polygon(RING)), "EXTENT": "0,10,0,10", "OUTPUT": "memory:"}
    assert "STEPS" not in run("maillot", **values)
    results = processing.runAndLoadResults(
        "rectclip:maillot", {**values, "STEPS": "TEMPORARY_OUTPUT"}
    )
    loaded = QgsProject.instance().mapLayer(results["STEPS"])
    assert {c.value() for c in loaded.renderer().categories()} == set(column(loaded, "role"))
    assert (loaded.labelsEnabled(), loaded.labeling().settings().fieldName) == (True, "order")
