"""The example layers take each algorithm through every branch, and their pages show all of it."""

import pytest
import shapely

from branches import Watched
from layers import LINE_TOOLS, opened, shapes
from rectclip.algorithms.classic.methods import LINE_METHODS, POLYGON_METHODS
from rectclip.algorithms.classic.vertex import Vertex
from rectclip.algorithms.classic.window import Window
from traces import LESSON, METHODS, counted, features, lesson_page, slides


def missed(tool, count=None):
    """The outcomes of the algorithm's conditions to which the first features do not lead."""
    watched = Watched((LINE_METHODS | POLYGON_METHODS)[METHODS[tool]])
    window = Window(*shapes(opened(str(LESSON / "rectangle.geojson")))[0].bounds)
    name = "lines" if tool in LINE_TOOLS else "polygons"
    for shape in shapes(opened(str(LESSON / f"{name}.geojson")))[:count]:
        places = shapely.get_coordinates(shape).tolist()
        path = [Vertex(x, y, number) for number, (x, y) in enumerate(places)]
        if tool in LINE_TOOLS:
            for edge in zip(path, path[1:]):
                watched.module.clip_segment(*edge, window)
        else:
            assert (shape.is_valid, shape.exterior.is_ccw) == (True, False)
            watched.module.clip_ring(path[:-1], window)
    return watched.missing


@pytest.mark.parametrize("tool", METHODS)
def test_every_condition_goes_both_ways(tool):
    assert (missed(tool), len(missed(tool, count=1)) > 1) == (set(), True)


@pytest.mark.parametrize("tool", METHODS)
def test_the_page_has_every_feature_and_every_edge(tool):
    html = lesson_page(tool)
    assert features(html) == [f"Feature {number}" for number in range(1, 9)]
    assert not [slide for slide in slides(html) if slide.title.endswith(("away", "out"))]


@pytest.mark.parametrize(
    ("tool", "sentences"),
    [
        ("nichollleenicholl", ["A level segment", "swapped back", "above the window: <code>C₁"]),
        ("liangbarsky", ["out before the edge begins", "ends before it is in", "The line misses"]),
        ("maillot", ["so both ends come out", "so only the end comes out", "Halving number 2"]),
    ],
)
def test_the_rarer_cases_are_told_too(tool, sentences):
    assert [text for text in sentences if text not in lesson_page(tool)] == []


def test_the_counts_tell_the_algorithms_apart():
    # Worked out by hand. The seventh line is cut at (0, -1), (1, 0), (8, 7) and (7, 6).
    wasteful, sparing = (counted(lesson_page(tool)) for tool in LINE_TOOLS)
    assert wasteful == [(3, 0), (2, 0), (2, 1), (2, 0), (1, 1), (1, 0), (4, 2), (1, 1), (16, 5)]
    assert sparing == [(count - lost, 0) for count, lost in wasteful]
    # The second polygon crosses the bottom four times, and no other border's line.
    assert counted(lesson_page("sutherlandhodgman"))[1] == (4, 0)
    assert {lost for _, lost in counted(lesson_page("liangbarsky"))} == {0}
