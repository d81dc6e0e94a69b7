"""`rectclip.split`, and many geometries in one call of `rectclip.clip`."""

import math
import struct

import numpy as np
import pytest
import shapely

import rectclip
from forms import FORMS
from reference import canonical

ODD = shapely.from_wkt(
    [
        "POINT(1 1)",
        "POINT Z(20 1 3)",
        "POINT EMPTY",
        "MULTIPOINT(1 1,20 2)",
        "LINESTRING M(5 5 0,15 5 10)",
        "LINESTRING M(25 5 0,15 5 10)",
        "LINESTRING Z(25 5 0,15 5 10)",
        "MULTILINESTRING ZM((5 5 0 1,15 6 10 2))",
        "LINESTRING(10 10,12 12)",
        "POLYGON((8 1,12 1,12 3,8 3,8 1))",
        "POLYGON((1 -5,1 5,3 5,3 -2,7 -2,7 5,9 5,9 -5,1 -5))",
        "POLYGON((-4 1,8 9,8 1,-4 9,-4 1))",
        "POLYGON EMPTY",
        "MULTIPOLYGON(((1 1,2 1,2 2,1 1)))",
        "MULTIPOLYGON(((21 1,22 1,22 2,21 1)))",
        "GEOMETRYCOLLECTION(POINT(20 2),LINESTRING(5 5,15 5))",
        "GEOMETRYCOLLECTION(POINT(20 2))",
    ]
)


def described(geometry):
    return geometry.geom_type, geometry.has_z, geometry.has_m, canonical(geometry)


@pytest.mark.parametrize("form", FORMS)
def test_many_in_one_call_give_what_each_gives_alone(form):
    make, back = FORMS[form]
    items = [None, *map(make, np.tile(ODD, 3))]
    first, *together = rectclip.clip(items, (0, 0, 10, 10))
    alone = [rectclip.clip(item, (0, 0, 10, 10)) for item in items[1:]]
    assert first is None
    assert list(map(type, together)) == list(map(type, alone))
    assert [described(back(g)) for g in together] == [described(back(g)) for g in alone]
    if form == "ewkb":
        assert set(shapely.get_srid(shapely.from_wkb(together))) == {7}


def test_those_inside_come_back_as_they_are():
    inside = [shapely.box(1, 1, 2, 2 + n / 100) for n in range(20)]
    assert all(a is b for a, b in zip(rectclip.clip(inside, (0, 0, 10, 10)), inside))


def test_a_box_hides_neither_a_nan_nor_a_stray_hole():
    with np.errstate(invalid="ignore"):
        broken = shapely.linestrings([(1, 1), (2, 2), (math.nan, 3), (4, 4), (5, 5)])
    stray = shapely.Polygon([(1, 1), (2, 1), (2, 2)], [[(8, 8), (12, 8), (12, 9), (8, 9)]])
    with pytest.warns(RuntimeWarning, match="non-finite"):
        results = rectclip.clip([broken, stray] * 10, (0, 0, 10, 10))
    assert results[0].wkt == "MULTILINESTRING ((1 1, 2 2), (4 4, 5 5))"
    assert shapely.get_coordinates(results[1]).max() == 10


@pytest.mark.parametrize("form", FORMS)
def test_a_method_must_suit_every_one_of_many(form):
    items = [shapely.box(1, 1, 2, 2)] * 20 + [shapely.LineString([(1, 1), (2, 2)])]
    with pytest.raises(ValueError, match="wrong dimension for a line"):
        rectclip.clip(list(map(FORMS[form][0], items)), (0, 0, 10, 10), "maillot")


def test_split_keeps_the_border_rule_and_decimal_borders():
    points = [
        shapely.Point(0.3, 0.1),
        None,
        shapely.Point(),
        shapely.Point(0.7, 0),
        shapely.Point(2, 2),
    ]
    pieces = rectclip.split(np.array(points), (0, 0, 1, 0.2), 0.1)
    assert pieces._fields == ("source", "row", "column", "geometry")
    assert np.array(pieces[:3]).tolist() == [[0, 3], [1, 1], [3, 7]]


@pytest.mark.parametrize("nothing", [[], [None], [shapely.Polygon()]])
@pytest.mark.parametrize("window", [None, (0, 0, 1, 1)])
def test_splitting_nothing_gives_empty_arrays(nothing, window):
    pieces = rectclip.split(nothing, window, 1)
    assert [(len(array), array.dtype.kind) for array in pieces] == [(0, kind) for kind in "iiiO"]


def test_with_no_extent_one_point_gets_a_cell_and_a_nan_does_not_count():
    assert rectclip.split(shapely.Point(3, 3), None, 1).source.tolist() == [0]
    line = struct.pack("<BII6d", 1, 2, 3, 0, 0, 2, 0, math.inf, 9)
    with pytest.warns(RuntimeWarning, match="non-finite"):
        assert rectclip.split([line], None, 1).column.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"extent": (0, 0, 1)}, "four numbers"),
        ({"extent": (1, 0, 0, 1)}, "inverted"),
        *(
            ({"spacing": bad}, "spacing must")
            for bad in (0, -1, math.nan, (1, 0), (1, 2, 3), None, "a")
        ),
        *(({"overlap": bad}, "overlap must") for bad in (-1, math.inf, None)),
        ({"spacing": 1e-300}, "too fine"),
        ({"spacing": 1e-4}, "100,000,000 cells"),
        ({"geometries": [None, "POINT(1 1)"]}, "the str at position 1"),
        ({"geometries": 5}, "the int"),
        ({"geometries": [b"\x01\x03"]}, "WKB is truncated"),
    ],
)
def test_bad_arguments_to_split_are_named(changed, cause):
    values = {"geometries": [shapely.box(0, 0, 9, 9)], "extent": (0, 0, 9, 9), "spacing": 1}
    with pytest.raises(ValueError, match=cause):
        rectclip.split(**{**values, **changed})


def test_a_vast_grid_is_fine_for_small_geometries():
    pieces = rectclip.split([shapely.Point(0.5, 0.5)] * 2, (-1e12, -1e12, 1e12, 1e12), 1)
    assert pieces.column.tolist() == [10**12] * 2
