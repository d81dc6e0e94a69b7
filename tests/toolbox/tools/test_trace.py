"""TRACE, held to small cases that are worked out step by step from the algorithms' texts."""

import math
import random
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException, QgsProcessingOutputHtml

import rectclip
from layers import LINE_TOOLS, POLYGON_TOOLS, layer, run, saved, shapes
from traces import METHODS, counted, edges, features, page, plain, slides

WINDOW = "0,4,0,3"
# Clockwise. Its long side passes the window's upper right corner.
TRIANGLE = "POLYGON((1 1,1 6,7 1,1 1))"


def said(html):
    return " ".join(slide.text for slide in slides(html))


def test_cohen_sutherland():
    html = page("cohensutherland", "LINESTRING(-2 -2,1 4)", "LINESTRING(-2 2,1 5)")
    first, second, accepted, _, rejected = edges(html)
    assert first.lines == [
        "P1 (−2, −2) is left and below: C₁ = 0101",
        "P2 (1, 4) is above the window: C₂ = 1000",
        "An end is outside, but C₁ & C₂ = 0101 & 1000 = 0000. That decides nothing.",
        "The start moves to the left border, x = 0.",
        "On P1 (−2, −2)–P2 (1, 4), that is at "
        "y = (−2) + (4 − (−2)) × (0 − (−2)) / (1 − (−2)) = 2: the point I1 (0, 2).",
    ]
    assert second.lines[3] == "The end moves to the top border, y = 3."
    assert (second.output, accepted.output, rejected.output) == ("nothing", "I1–I2", "nothing")
    assert accepted.lines[2] == "C₁ | C₂ = 0000 | 0000 = 0000: both are in the window. Accept."
    assert rejected.lines[2].endswith("= 1000: both are beyond the top border. Reject.")
    assert counted(html) == [(2, 0), (1, 1), (3, 1)]


@pytest.mark.parametrize(
    ("line", "decisions", "ending"),
    [
        ("-2 1,6 3", ["upper left: miss No.", "upper right: leave By the right."], "I2 (4, 2.5)."),
        (
            "1 4,-2 -2",
            [
                "upper left: miss No.",
                "lower right: miss No.",
                "lower left: enter By the left.",
                "upper right: leave By the top.",
            ],
            "I2 (0.5, 3).",
        ),
        ("1 5,3 -1", ["upper right: miss No.", "lower right: leave By the bottom."], "(2.667, 0)."),
        ("-2 2,1 5", ["upper left: miss Yes. Reject."], "above that corner. Yes. Reject."),
        ("1 1,1 9", ["upper right: leave By the top."], "I1 (1, 3)."),
        ("5 1,6 9", [], "both are beyond the right border. Reject."),
    ],
)
def test_nicholl_lee_nicholl_says_which_comparison_decides_what(line, decisions, ending):
    steps = edges(page("nichollleenicholl", f"LINESTRING({line})"))
    assert ("swapped" in steps[0].text) == (line == "1 4,-2 -2")
    found = [
        f"{corner[1]}: {re.search('miss|enter|leave', step.lines[0])[0]} {step.lines[-1]}"
        for step in steps
        if (corner := re.search("ray to the (.*?) corner", step.text))
    ]
    assert (found, ending in steps[-1].text) == (decisions, True)


def test_sutherland_hodgman_shows_each_case_and_the_list_as_it_grows():
    html = page("sutherlandhodgman", TRIANGLE)
    found = [
        (step.title.split()[3], re.search(r"Case (\d)", step.text)[1], step.output)
        for step in edges(html)
    ]
    inside = ("1", "P1"), ("1", "P1, P2"), ("1", "P1, P2, P3")
    assert found == [
        *((border, *step) for border in ("bottom", "left") for step in inside),
        ("top", "1", "P1"),
        ("top", "2", "P1, I1"),
        ("top", "4", "P1, I1, I2, P3"),
        ("right", "4", "I3, P1"),
        ("right", "1", "I3, P1, I1"),
        ("right", "2", "I3, P1, I1, I4"),
        ("right", "3", "I3, P1, I1, I4"),
    ]
    result = slides(html)[-2].lines
    assert result[0].endswith("I3 (4, 1), P1 (1, 1), I1 (1, 3), I4 (4, 3).")
    assert (result[1], counted(html)[0]) == ("Thrown away: I2 (4.6, 3).", (4, 1))


def test_liang_barsky():
    html = page("liangbarsky", TRIANGLE)
    parameters, visible, turning = edges(html)[-3:]
    assert re.findall(r"t\((. \w+)\) .*? [=≈] (\S+)(?: |$)", parameters.text) == [
        *zip(("x in", "x out", "y in", "y out"), ("−0.167", "0.5", "0.6", "1.2"))
    ]
    assert visible.lines[-1].startswith("0.5 < 0.6: it is out of one band before")
    assert turning.lines[1] == (
        "For t(first out), 0 < 0.5 ≤ 1: the turning vertex is the upper right corner (4, 3)."
    )
    assert (visible.output, turning.output) == ("I1, P1, I2", "I1, P1, I2, (4, 3)")
    assert "0 < t ≤ 1" in plain(html.partition("<h2>Feature")[0])


def test_liang_barsky_says_nothing_twice_of_an_edge_with_two_turning_vertices():
    steps = edges(page("liangbarsky", "POLYGON((-2 2,7 12,7 2,-2 2))"))
    assert steps[5].text.count("the turning vertex is") == 2
    assert all(len({*step.lines}) == len(step.lines) for step in steps)


def test_maillot():
    html = page("maillot", TRIANGLE, "POLYGON((6 -1,-1 -1,-1 1,6 -1))")
    assert edges(html)[9].lines == [
        "It goes from one side to another.",
        "T = C₁ + C₂ + 16 = 8 + 2 + 16 = 26",
        "T = 11010 = 26 stands for the upper right corner (4, 3), which comes out.",
    ]
    assert "C₁ & C₂ & 15 = 10110 & 10101 & 01111 = 00100: both are beyond the bottom" in said(html)
    rule = plain(html.partition("<h2>Feature")[0])
    assert all(text in rule for text in ("C₁, C₂", "corner region (16), above (8)", "Tcc(4) = −4"))


@pytest.mark.parametrize(
    ("ring", "way"),
    [
        ("-6 -1,6 10,6 -1,-6 -1", "T = C₁ + Tcc(C) = 21 + Tcc(8) = 21 + 4 = 25"),
        ("-2 2,7 12,7 2,-2 2", "T = C₂ + Tcc(C₁) = 26 + Tcc(1) = 26 − 1 = 25"),
    ],
)
def test_maillot_adds_two_corners_for_one_edge(ring, way):
    (step,) = (own for own in edges(page("maillot", f"POLYGON(({ring}))")) if way in own.lines)
    assert step.output.endswith("(0, 3), (4, 3)")


@pytest.mark.parametrize("tool", POLYGON_TOOLS)
def test_a_polygon_ends_with_its_one_ring_and_then_the_valid_pieces(tool):
    arch = "POLYGON((0.5 -2,3.5 -2,3.5 2,2.5 2,2.5 -1,1.5 -1,1.5 2,0.5 2,0.5 -2))"
    html = page(tool, arch)
    assert "numbered backwards" in slides(html)[0].text
    assert "with an area: 2." in slides(html)[-1].text
    assert [d.count("M") for d in re.findall('class="after" d="(.*?)"', html)[-2:]] == [1, 2]


@pytest.mark.parametrize("tool", METHODS)
def test_any_shape_gives_sound_pictures_and_the_algorithms_own_result(tool):
    chance, window = random.Random(tool), (2, 2, 5, 6)
    for _ in range(10):
        rings = [[(chance.randint(0, 8), chance.randint(0, 8)) for _ in range(5)] for _ in range(5)]
        make = shapely.LineString if tool in LINE_TOOLS else shapely.Polygon
        html = page(tool, *map(make, rings), window="2,5,2,6")
        pictures = re.findall("<svg width.*?</svg>", html)
        assert all(len(ElementTree.fromstring(picture)) for picture in pictures)
        assert not re.search(r"\b(nan|inf)\b", html)
        clip, first = getattr(rectclip, METHODS[tool]), html.split("<h2>")[2]
        if tool in LINE_TOOLS:
            seen = [clip(*edge, window) for edge in zip(rings[0], rings[0][1:])]
            assert first.count("Reject.") == seen.count(None)
        else:
            ring = rings[0][: 4 if rings[0][0] == rings[0][-1] else 5]
            ring = [ring[0], *ring[:0:-1]] if "backwards" in first else ring
            assert f"came out, with {len(clip(ring, window))} vertices" in first


@pytest.mark.parametrize("tool", METHODS)
def test_a_coastline_stays_small_and_says_what_is_left_out(tool):
    angles = np.linspace(0, 2 * math.pi, 60_000, endpoint=False)
    reach = 2 + np.random.default_rng(1).normal(0, 0.004, len(angles)).cumsum() % 0.8
    ring = np.column_stack([2 + reach * np.cos(angles), 1.5 + reach * np.sin(angles)])
    coast = (shapely.LineString if tool in LINE_TOOLS else shapely.Polygon)(ring)
    html = page(tool, *[coast] * 9)
    assert len(html.encode()) < 300_000
    for text in "60,000 vertices", "gets only", "ends here", "folded away", "The remaining edges":
        assert text in html


def test_a_quiet_run_is_folded_and_every_edge_is_accounted_for():
    line = shapely.LineString([(-1, 1), *((x / 100, 1) for x in range(1, 400)), (9, 1)])
    html = page("nichollleenicholl", line)
    assert {step.title for step in edges(html)} == {"Edge P1–P2", "Edge P400–P401"}
    assert "The 398 edges from P2 on are folded away" in said(html)


def test_a_features_count_covers_its_parts_that_are_not_shown():
    far = ",".join(["(9 -5,9 9)"] * 8)
    polygon = "((1 1,1 2,9 2,1 1))," + ",".join(
        f"(({n} 1,{n} 9,{n}.5 1,{n} 1))" for n in range(9, 17)
    )
    assert counted(page("cohensutherland", f"MULTILINESTRING((1 1,9 1),{far})"))[0] == (1, 0)
    html = page("sutherlandhodgman", f"MULTIPOLYGON({polygon})")
    assert (features(html), counted(html)[0]) == (["Feature 1, part 1"], (18, 16))


def test_a_longer_layer_shows_only_the_features_that_meet_a_border():
    lines = ["LINESTRING(1 1,2 2)"] * 9 + ["LINESTRING(9 9,9 8)", "LINESTRING(1 1,9 1)"]
    assert features(page("cohensutherland", *lines)) == ["Feature 11"]
    assert "nothing to show" in page("cohensutherland", *lines[:-1])


def test_the_page_is_for_the_results_viewer_needs_no_network_and_keeps_text_as_text(provider):
    output = provider.algorithm("maillot").outputDefinition("TRACE")
    assert isinstance(output, QgsProcessingOutputHtml)
    assert output.description() == "Maillot step by step"
    html = page("maillot", TRIANGLE, name="<img src=x> & {0}")
    assert "“&lt;img src=x&gt; &amp; {0}”" in html
    assert not re.search("<(img|link|script src)|http|url\\(", html)
    assert "TRACE" not in run("maillot", INPUT=layer(TRIANGLE), EXTENT=WINDOW)


@pytest.mark.parametrize(
    ("name", "error"), [("in.gpkg", "overwrite the input"), ("in.gpkg/x.html", "Could not write")]
)
def test_a_bad_place_for_it_is_named_before_anything_is_written(name, error, tmp_path):
    source = saved(layer(TRIANGLE), tmp_path / "in.gpkg")
    outputs = {"TRACE": str(tmp_path / name), "OUTPUT": str(tmp_path / "out.gpkg")}
    with pytest.raises(QgsProcessingException, match=error):
        run("maillot", INPUT=source, EXTENT=WINDOW, **outputs)
    assert (source.featureCount(), (tmp_path / "out.gpkg").exists()) == (1, False)


@pytest.mark.parametrize("tool", ["liangbarsky", "maillot"])
def test_a_ring_round_the_window_is_shown_and_no_new_corner_is_folded_away(tool):
    around = shapely.box(-5, -5, 9, 9).segmentize(0.5)
    html = page(tool, *[shapely.box(1, 1, 2, 2)] * 9, around)
    assert features(html) == ["Feature 10"]
    added = re.findall(r"the \w+ \w+ corner (\(.*?\))", said(html))
    assert set(added) == {"(0, 0)", "(0, 3)", "(4, 3)", "(4, 0)"}
    assert len({step.title for step in edges(html)}) < 10


def test_a_short_line_inside_is_not_folded_and_one_along_a_border_meets_it():
    assert len(edges(page("cohensutherland", "LINESTRING(1 1,2 2,3 1,2 1,1 2)"))) == 4
    html = page("cohensutherland", *["LINESTRING(1 1,2 2)"] * 9, "LINESTRING(0 1,0 2)")
    assert features(html) == ["Feature 10"]


def test_numbers_have_the_decimals_that_tell_a_vertex_from_a_border():
    line, window = "LINESTRING(500000.3 500,502000 500)", "500000.4,501000.4,0,1000"
    text = edges(page("cohensutherland", line, window=window))[0].text
    assert ("P1 (500000.3, 500)" in text, "x = 500000.4." in text) == (True, True)


@pytest.mark.parametrize("tool", LINE_TOOLS)
def test_a_line_that_only_touches_is_said_to_have_no_length(tool):
    html = page(tool, "LINESTRING(4 3,6 5)")
    assert ("∞" in said(html), edges(html)[-1].text.endswith("no length.")) == (False, True)


def test_under_a_curved_extent_the_page_has_the_cuts_of_the_result_in_its_crs():
    window, line = "4200000,4400000,2900000,3100000 [EPSG:3035]", "LINESTRING(-20 50,40 50)"
    html = page("nichollleenicholl", line, window=window, crs="EPSG:4326")
    assert re.findall(r"It (enters|leaves) by the (\w+)", said(html)) == [
        ("enters", "left"),
        ("leaves", "right"),
    ]
    cut = run("nichollleenicholl", INPUT=layer(line, crs="EPSG:4326"), EXTENT=window)["OUTPUT"]
    (piece,) = shapes(run("native:reprojectlayer", INPUT=cut, TARGET_CRS="EPSG:3035")["OUTPUT"])
    shown = np.array(re.findall(r"the point I\d \((.*?), (.*?)\)", said(html)), float)
    assert shown == pytest.approx(shapely.get_coordinates(piece), abs=0.51)  # In whole metres.


def test_parts_that_are_wholly_inside_do_not_crowd_out_a_ring_that_is_cut():
    inside = shapely.MultiPolygon([shapely.box(x, 1, x + 0.5, 2) for x in range(1, 9)])
    cut = shapely.MultiPolygon([shapely.box(3, 3, 20, 4)])
    assert features(page("maillot", inside, cut, window="0,10,0,10")) == ["Feature 2"]


def test_a_cut_that_just_misses_a_corner_is_not_printed_as_that_corner():
    line, window = "LINESTRING(-500 500,500 1500.6)", "0,1000,0,1000"
    assert "I1 (0, 1000.3) is above" in edges(page("cohensutherland", line, window=window))[1].text


def test_maillot_says_when_it_leaves_out_halvings():
    html = page("maillot", "POLYGON((-1000 -993,9 16,-1000 16,-1000 -993))", window="0,8,0,6")
    (last,) = (step.text for step in slides(html) if "Halving number 6" in step.text)
    assert "are left out. They leave (9, 16) to (−22.53" in last
