"""TRACE, held to small cases that are worked out step by step from the algorithms' texts."""

import math
import random
import re
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException, QgsProcessingOutputHtml

import rectclip
from layers import LINE_TOOLS, POLYGON_TOOLS, layer, run, saved
from rectclip.algorithms.classic import methods

WINDOW = "0,4,0,3"
# Clockwise. Its long side passes the window's upper right corner.
TRIANGLE = "POLYGON((1 1,1 6,7 1,1 1))"
METHODS = dict(zip(LINE_TOOLS + POLYGON_TOOLS, [*methods.LINE_METHODS, *methods.POLYGON_METHODS]))


def page(tool, *shapes, window=WINDOW, **more):
    results = run(tool, INPUT=layer(*shapes, **more), EXTENT=window, TRACE="TEMPORARY_OUTPUT")
    return Path(results["TRACE"]).read_text("utf-8").replace("\N{NBSP}", " ")


def steps(html):
    return [unescape(text) for text in re.findall(r"</h3><p>(.*?)</p>", html)]


def notes(html):
    return [unescape(text) for text in re.findall(r'<p class="note">(.*?)</p>', html)]


def test_cohen_sutherland():
    found = steps(page("cohensutherland", "LINESTRING(-2 -2,1 4)", "LINESTRING(-2 2,1 5)"))
    assert found == [
        "C₁ = 0101 for P1 (−2, −2), and C₂ = 1000 for P2 (1, 4). "
        "The start moves to the left border, x = 0, at (0, 2).",
        "C₁ = 0000 for (0, 2), and C₂ = 1000 for P2 (1, 4). "
        "The end moves to the top border, y = 3, at (0.5, 3).",
        "C₁ = 0000 for (0, 2), and C₂ = 0000 for (0.5, 3). Both codes are zero. Accept.",
        "C₁ = 0001 for P1 (−2, 2), and C₂ = 1000 for P2 (1, 5). "
        "The start moves to the left border, x = 0, at (0, 4).",
        "C₁ = 1000 for (0, 4), and C₂ = 1000 for P2 (1, 5). "
        "C₁ & C₂ = 1000: both are beyond the top border. Reject.",
    ]


@pytest.mark.parametrize(
    ("line", "start", "rays", "ending"),
    [
        (
            "-2 1,6 3",
            "left of the window",
            [("upper left", "1", "below"), ("upper right", "0.3333", "below")],
            "It enters by the left border, x = 0, at (0, 1.5). "
            "It leaves by the right border, x = 4, at (4, 2.5).",
        ),
        (
            "1 4,-2 -2",
            "in the lower left corner region",
            [
                ("upper left", "2.5", "below"),
                ("lower right", "0.3333", "above"),
                ("lower left", "1", "above"),
                ("upper right", "0.8333", "above"),
            ],
            "It enters by the left border, x = 0, at (0, 2). "
            "It leaves by the top border, y = 3, at (0.5, 3).",
        ),
        (
            "1 5,3 -1",
            "above the window",
            [("upper right", "−0.6667", "below"), ("lower right", "−1.667", "below")],
            "It leaves by the bottom border, y = 0, at (2.667, 0).",
        ),
        ("-2 2,1 5", "left of the window", [("upper left", "0.5", "above")], "window. Reject."),
        ("1 1,1 9", "in the window", [("upper right", "0.6667", "left of")], "y = 3, at (1, 3)."),
        ("5 1,6 9", "right of the window", [], "both are beyond the right border. Reject."),
    ],
)
def test_nicholl_lee_nicholl(line, start, rays, ending):
    (text,) = steps(page("nichollleenicholl", f"LINESTRING({line})"))
    assert f"The start is {start}." in text
    assert ("swapped" in text) == (line == "1 4,-2 -2")
    assert (
        re.findall(r"to the (.*?) corner has the slope (.*?), so .*? passes (.*?) it", text) == rays
    )
    assert text.endswith(ending)


def test_sutherland_hodgman():
    html = page("sutherlandhodgman", TRIANGLE)
    *passes, result = steps(html)
    assert re.findall("The pass for the (.*?) border", html) == ["bottom", "left", "top", "right"]
    assert [re.findall(r": (.*?)\.(?: |$)", text) for text in passes] == [
        ["P1, P2, P3", "none", "none"],
        ["P1, P2, P3", "none", "none"],
        ["P1, P3", "P2", "(1, 3), (4.6, 3)"],
        ["P1, (1, 3)", "(4.6, 3), P3", "(4, 1), (4, 3)"],
    ]
    assert "4 vertices: (4, 1), P1, (1, 3), (4, 3)." in result


def test_liang_barsky():
    assert steps(page("liangbarsky", TRIANGLE))[:-1] == [
        "From P3 (7, 1) to P1 (1, 1). "
        "In order, t(y in) = −∞, t(x in) = 0.5, t(x out) = 1.17, t(y out) = ∞. "
        "The last way in gives the cut (4, 1). It ends before any way out, so P1 (1, 1) is added.",
        "From P1 (1, 1) to P2 (1, 6). "
        "In order, t(x in) = −∞, t(y in) = −0.2, t(y out) = 0.4, t(x out) = ∞. "
        "The first way out gives the cut (1, 3).",
        "From P2 (1, 6) to P3 (7, 1). "
        "In order, t(x in) = −0.167, t(x out) = 0.5, t(y in) = 0.6, t(y out) = 1.2. "
        "The first way out comes before the last way in: its line misses the window. "
        "It enters a corner region, and adds the turning vertex (4, 3).",
    ]


def test_maillot():
    assert steps(page("maillot", TRIANGLE))[:-1] == [
        "From P3 (7, 1) to P1 (1, 1). The extended codes are 2 and 0. "
        "The start moves to the right border, x = 4, at (4, 1). "
        "It is visible, and adds (4, 1), P1 (1, 1).",
        "From P1 (1, 1) to P2 (1, 6). The extended codes are 0 and 8. "
        "The end moves to the top border, y = 3, at (1, 3). It is visible, and adds (1, 3).",
        "From P2 (1, 6) to P3 (7, 1). The extended codes are 8 and 2. "
        "The start moves to the top border, y = 3, at (4.6, 3). "
        "C₁ & C₂ = 0010: both are beyond the right border. Reject. "
        "It goes round the corner with the code 8 + 2 + 16 = 26, and adds (4, 3).",
    ]


@pytest.mark.parametrize(
    ("ring", "way"),
    [
        (
            "-6 -1,6 10,6 -1,-6 -1",
            "these codes: (0, 4.5) → 8. It goes round the corner with the code 25",
        ),
        ("-2 2,7 12,7 2,-2 2", "the code 26 + Tcc(1) = 26 − 1 = 25"),
    ],
)
def test_maillot_adds_two_corners_for_one_edge(ring, way):
    text = steps(page("maillot", f"POLYGON(({ring}))"))[1]
    ending = ", and adds (0, 3). Its end is in a corner region, which adds the corner (4, 3)."
    assert text.endswith(way + ending)


@pytest.mark.parametrize("tool", POLYGON_TOOLS)
def test_a_polygon_ends_with_its_one_ring_beside_the_valid_pieces(tool):
    arch = "POLYGON((0.5 -2,3.5 -2,3.5 2,2.5 2,2.5 -1,1.5 -1,1.5 2,0.5 2,0.5 -2))"
    html = page(tool, arch)
    assert "numbered backwards" in notes(html)[0]
    assert "with an area: 2." in steps(html)[-1]
    assert [d.count("M") for d in re.findall('class="after" d="(.*?)"', html)[-2:]] == [1, 2]


@pytest.mark.parametrize("tool", METHODS)
def test_any_shape_gives_sound_pictures_and_the_algorithms_own_result(tool):
    chance, window = random.Random(tool), (2, 2, 5, 6)
    for _ in range(10):
        rings = [[(chance.randint(0, 8), chance.randint(0, 8)) for _ in range(5)] for _ in range(5)]
        make = shapely.LineString if tool in LINE_TOOLS else shapely.Polygon
        html = page(tool, *map(make, rings), window="2,5,2,6")
        pictures = re.findall("<svg.*?</svg>", html)
        assert all(len(ElementTree.fromstring(picture)) for picture in pictures)
        assert not re.search(r"\b(nan|inf)\b", html)
        clip, first = getattr(rectclip, METHODS[tool]), html.split("<h2>")[1]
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
    said = " ".join(notes(html))
    assert len(html.encode()) < 300_000
    assert ("60,000 vertices" in said, "gets only" in said, "ends here" in said) == (True,) * 3
    assert tool == "sutherlandhodgman" or ("Folded away" in said and "the remaining" in said)


def test_a_quiet_run_is_folded_and_every_edge_is_accounted_for():
    line = shapely.LineString([(-1, 1), *((x / 100, 1) for x in range(1, 400)), (9, 1)])
    html = page("nichollleenicholl", line)
    assert len(steps(html)) == 2
    assert "the 398 edges from P2 on" in notes(html)[1]


def test_a_longer_layer_shows_only_the_features_that_meet_a_border():
    lines = ["LINESTRING(1 1,2 2)"] * 9 + ["LINESTRING(9 9,9 8)", "LINESTRING(1 1,9 1)"]
    assert re.findall("<h2>(.*?)</h2>", page("cohensutherland", *lines)) == ["Feature 11"]
    assert "nothing to show" in notes(page("cohensutherland", *lines[:-1]))[0]


def test_under_a_curved_extent_the_numbers_are_in_its_crs():
    window = "166011,166031,-10,10 [EPSG:32631]"
    html = page("cohensutherland", "LINESTRING(0 0,0.001 0)", window=window, crs="EPSG:4326")
    assert "the right border, x = 166031, at (166031, 0)" in steps(html)[0]


def test_the_page_is_for_the_results_viewer_needs_no_network_and_keeps_text_as_text(provider):
    assert isinstance(
        provider.algorithm("maillot").outputDefinition("TRACE"), QgsProcessingOutputHtml
    )
    html = page("maillot", TRIANGLE, name="<img src=x> & {0}")
    assert "“&lt;img src=x&gt; &amp; {0}”" in html
    assert not re.search("<(img|script|link)|http|url\\(", html)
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
    assert re.findall("<h2>(.*?)</h2>", html) == ["Feature 10"]
    added = re.findall(r"(?:corner|turning vertex) (\(.*?\))", " ".join(steps(html)))
    assert set(added) == {"(0, 0)", "(0, 3)", "(4, 3)", "(4, 0)"}
    assert len(steps(html)) < 10


def test_a_short_line_inside_is_not_folded_and_one_along_a_border_meets_it():
    assert len(steps(page("cohensutherland", "LINESTRING(1 1,2 2,3 1,2 1,1 2)"))) == 4
    html = page("cohensutherland", *["LINESTRING(1 1,2 2)"] * 9, "LINESTRING(0 1,0 2)")
    assert re.findall("<h2>(.*?)</h2>", html) == ["Feature 10"]


def test_numbers_have_the_decimals_that_tell_a_vertex_from_a_border():
    line, window = "LINESTRING(500000.3 500,502000 500)", "500000.4,501000.4,0,1000"
    text = steps(page("cohensutherland", line, window=window))[0]
    assert ("P1 (500000.3, 500)" in text, "x = 500000.4," in text) == (True, True)


@pytest.mark.parametrize("tool", LINE_TOOLS)
def test_a_line_that_only_touches_is_said_to_add_nothing(tool):
    text = steps(page(tool, "LINESTRING(4 3,6 5)"))[-1]
    assert ("∞" in text, text.endswith("adds nothing to a line.")) == (False, True)


def test_an_edge_that_bends_into_a_window_in_another_crs_is_followed():
    window = "4200000,4400000,2900000,3100000 [EPSG:3035]"
    html = page("nichollleenicholl", "LINESTRING(-20 50,40 50)", window=window, crs="EPSG:4326")
    ways = re.findall(r"It (enters|leaves) by the (\w+)", " ".join(steps(html)))
    assert ways == [("enters", "left"), ("leaves", "right")]
