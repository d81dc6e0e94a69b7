"""`rectclip.clip`: the kinds of geometry that it takes, and its errors."""

import math
import random
import struct
import tracemalloc
import warnings

import numpy as np
import pytest
import shapely
from hypothesis import given
from shapely import from_wkt

import rectclip
import strategies as lattice
from agreement import assert_agree_in, fingerprint
from cases import HARD_CASES
from forms import FORMS
from rectclip.algorithms.geometry.shapes import wkb
from rectclip.algorithms.geometry.shapes.shape import shapes_in
from reference import LINE_METHODS, POLYGON_METHODS, assert_is_expected, exact_segment

WINDOW = (0, 0, 10, 10)
CROSSING = "LINESTRING ZM(-10 2 0 0,20 2 30 300)"


def rings_in(data):
    return list(map(fingerprint, shapes_in(wkb.read(data).geometry)))


def container(code, *members):
    """The WKB of the curved types, which Shapely cannot make."""
    return struct.pack("<BII", 1, code, len(members)) + b"".join(members)


def points(code, *rows):
    return struct.pack("<BII", 1, code, len(rows)) + np.array(rows, "<f8").tobytes()


LINE, ARC, COMPOUND_CURVE, CURVE_POLYGON, MULTI_SURFACE, Z = 2, 8, 9, 10, 12, 1000


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", HARD_CASES)
def test_hard_cases_in_every_form_and_method(case, form):
    (window, text, expected), (make, back) = HARD_CASES[case], FORMS[form]
    for method in [None, *(POLYGON_METHODS if "POLYGON" in text else LINE_METHODS)]:
        assert_is_expected(back(rectclip.clip(make(from_wkt(text)), window, method)), expected)


@given(lattice.lines, lattice.windows)
def test_a_line_keeps_its_edges_in_order(line, window):
    def edges(parts):
        pairs = (zip(part.coords, part.coords[1:]) for part in shapely.get_parts(parts))
        return [edge for of_part in pairs for edge in of_part]

    assert_agree_in(window, line)
    expected = [exact_segment(*edge, window) for edge in edges(line)]
    for method in LINE_METHODS:
        found = edges(rectclip.clip(line, window, method))
        assert [e for e in found if e[0] != e[1]] == [e for e in expected if e and e[0] != e[1]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("POINT(10 10)", "POINT(10 10)"),
        ("POINT Z(11 10 1)", "POINTZ EMPTY"),
        ("MULTIPOINT M(0 5 1,-1 5 2,3 3 3)", "MULTIPOINT M(0 5 1,3 3 3)"),
        ("LINESTRING(-5 10,15 10)", "LINESTRING(0 10,10 10)"),
        ("LINESTRING(-5 1,9 9,9 1,1 9)", "LINESTRING(0 3.857142857,9 9,9 1,1 9)"),
        ("LINESTRING(-5 5,5 5,10 7,10 7,5 9)", "LINESTRING(0 5,5 5,10 7,10 7,5 9)"),
        ("LINESTRING(-1 4,0 5,0 5,-1 6)", "LINESTRING EMPTY"),
        ("LINESTRING M(5 5 0,15 5 10)", "LINESTRING M(5 5 0,10 5 5)"),
        ("POLYGON EMPTY", "POLYGON EMPTY"),
        (
            "POLYGON M((5 5 0,15 5 10,5 7 20,5 5 40))",
            "POLYGON M((10 6 15,5 7 20,5 5 40,5 5 0,10 5 5,10 6 15))",
        ),
        (
            "POLYGON ZM((5 5 7 1,5 15 7 1,15 15 7 1,15 5 7 1,5 5 7 1))",
            "POLYGON ZM((5 10 7 1,10 10 7 1,10 5 7 1,5 5 7 1,5 10 7 1))",
        ),
        (
            "GEOMETRYCOLLECTION(POINT(20 2),LINESTRING(5 5,15 5),GEOMETRYCOLLECTION(POINT(1 1)))",
            "GEOMETRYCOLLECTION(LINESTRING(5 5,10 5),GEOMETRYCOLLECTION(POINT(1 1)))",
        ),
    ],
)
@pytest.mark.parametrize("form", FORMS)
def test_each_type_of_geometry(text, expected, form):
    make, back = FORMS[form]
    alone = back(rectclip.clip(make(from_wkt(text)), WINDOW))
    assert shapely.to_wkt(alone, 9) == shapely.to_wkt(from_wkt(expected), 9)
    batched = back(rectclip.clip([make(from_wkt(text))] * 20, WINDOW)[0])
    assert rings_in(batched.wkb) == rings_in(alone.wkb)


def test_an_arc_inside_stays_an_arc():
    arc = points(ARC, (1, 5), (5, 9), (9, 5))
    assert [rectclip.clip(arc, WINDOW), *rectclip.clip([arc] * 20, WINDOW)] == [arc] * 21


def test_a_line_breaks_at_a_vertex_that_is_not_finite():
    data = struct.pack("<BII10d", 1, 2, 5, 1, 1, 2, 2, math.nan, 3, 4, 4, 5, 5)
    with pytest.warns(RuntimeWarning, match="non-finite"):
        result = shapely.from_wkb(rectclip.clip(data, WINDOW))
    assert result.wkt == "MULTILINESTRING ((1 1, 2 2), (4 4, 5 5))"


@pytest.mark.parametrize("byte_order", [0, 1])
@pytest.mark.parametrize("flavor", ["iso", "extended"])
def test_wkb_comes_back_in_its_own_dialect(byte_order, flavor):
    options = {"flavor": flavor, "include_srid": flavor == "extended"}
    line, expected = shapely.set_srid(
        from_wkt([CROSSING, "LINESTRING ZM(0 2 10 100,10 2 20 200)"]), 7
    )
    data = shapely.to_wkb(line, byte_order=byte_order, **options)
    assert rectclip.clip(data, WINDOW) == shapely.to_wkb(expected, byte_order=1, **options)
    assert rectclip.clip(data, (-50, -50, 50, 50)) == data
    assert rectclip.clip([data] * 2, WINDOW) == [rectclip.clip(data, WINDOW)] * 2


def test_many_geometries_give_one_result_each():
    inside, outside = shapely.Point(1, 1), shapely.Point(-1, 1)
    assert rectclip.clip((inside, None, outside), WINDOW) == [inside, None, shapely.Point()]
    results = rectclip.clip(np.array([[inside.wkb], [outside.wkb]], dtype=object), WINDOW)
    assert shapely.is_empty(shapely.from_wkb(results)).tolist() == [[False], [True]]


@pytest.mark.parametrize(
    ("window", "method", "cause"),
    [
        ((0, 0, 0, 1), None, "empty"),
        ((0, 1, 1, 0), None, "inverted"),
        ((0, 0, math.inf, 1), None, "not finite"),
        ((0, math.nan, 1, 1), None, "not finite"),
        ((0, 0, 1), None, "four numbers"),
        (WINDOW, "weiler_atherton", "Unknown method 'weiler_atherton'"),
        (WINDOW, "maillot", "clips polygons, the wrong dimension for a line"),
    ],
)
def test_bad_arguments_are_named(window, method, cause):
    with pytest.raises(ValueError, match=cause):
        rectclip.clip(from_wkt(CROSSING), window, method)


def test_text_is_not_a_geometry():
    with pytest.raises(TypeError, match="Cannot clip a value of type str"):
        rectclip.clip(CROSSING, WINDOW)


def test_wkb_truncated_anywhere_is_refused():
    data = from_wkt("GEOMETRYCOLLECTION(POINT(1 1),MULTIPOLYGON(((0 0,1 0,1 1,0 0))))").wkb
    for length in range(len(data)):
        with pytest.raises(ValueError, match="truncated"):
            rectclip.clip(data[:length], WINDOW)


@pytest.mark.parametrize("code", [2, 3, 4, 5, 6, 7, 8, 9, 10])
def test_a_huge_count_is_refused_without_allocating(code):
    tracemalloc.start()
    with pytest.raises(ValueError, match="claims 4294967295"):
        rectclip.clip(struct.pack("<BII", 1, code, 2**32 - 1) + bytes(64), WINDOW)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1_000_000


def test_nesting_is_limited():
    level, point = struct.pack("<BII", 1, 7, 1), shapely.Point(1, 1).wkb
    assert rectclip.clip(level * 31 + point, WINDOW) == level * 31 + point
    with pytest.raises(ValueError, match="more than 32 deep"):
        rectclip.clip(level * 100_000 + point, WINDOW)


def test_any_bytes_give_a_result_or_a_value_error():
    texts = [text for _, text, _ in HARD_CASES.values()] + [
        "GEOMETRYCOLLECTION(MULTIPOINT(1 1,20 2),LINESTRING(1 1,20 2))",
        "MULTIPOLYGON ZM(((5 5 1 1,5 15 2 2,15 15 3 3,15 5 4 4,5 5 1 1)))",
    ]
    arc = points(ARC + Z, (0, 1, 0), (4, 5, 1), (0, 9, 2))
    line = points(LINE + Z, (0, 9, 2), (-3, 5, 1), (0, 1, 0))
    seeds = shapely.to_wkb(from_wkt(texts), flavor="iso").tolist()
    seeds.insert(-1, container(CURVE_POLYGON + Z, container(COMPOUND_CURVE + Z, arc, line)))
    odd = [struct.pack("<d", v) for v in (math.nan, math.inf, 1.7e308, -1.7e308, 5e-324, 0, 10)]
    chance, refused = random.Random(5), 0
    for trial in range(20_000):
        data = bytearray(chance.choice(seeds))
        for _ in range(chance.randint(1, 4)):
            if chance.random() < 0.5:
                data[chance.randrange(len(data))] = chance.choice([0, 1, 7, chance.randrange(256)])
            else:
                at = len(data) - 8 * chance.randint(1, len(data) // 8)
                data[at : at + 8] = chance.choice(odd)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.filterwarnings("ignore", "While clipping")
            try:
                result = rectclip.clip(data, WINDOW, None)
            except ValueError as error:
                refused += "WKB" in str(error) or pytest.fail(f"{error}: {data.hex()}")
                if trial % 10 == 0:
                    with pytest.raises(ValueError, match="WKB"):
                        rectclip.clip([seeds[0], data], WINDOW)
            else:
                assert rectclip.clip(result, (-20, -20, 20, 20)) == result
                if trial % 10 == 0:
                    together = rectclip.clip([seeds[0], data], WINDOW)[1]
                    assert rings_in(together) == rings_in(result), data.hex()
    assert 2000 < refused < 18_000


@pytest.mark.parametrize("count", [1, 20])
def test_a_shapely_geometry_keeps_its_srid_whether_whole_cut_or_gone(count):
    lines = [shapely.LineString([(x, 1), (x + 2, 1)]) for x in (1, 3, 7)] * 2 * count
    srids = np.repeat([25832, 4326], 3 * count)
    lines = shapely.set_srid(lines, srids)
    for call in rectclip.clip, rectclip.erase:
        assert shapely.get_srid(call(lines, (0, 0, 4, 4))).tolist() == srids.tolist()
    pieces = rectclip.split(lines, (0, 0, 4, 4), 2)
    assert shapely.get_srid(pieces.geometry).tolist() == srids[pieces.source].tolist()
