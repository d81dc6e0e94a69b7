"""Grids and sheets whose borders are typed in decimals."""

from decimal import Decimal
from itertools import product

import pytest
import shapely

from layers import column, counts, layer, run, shapes

SQUARES = [
    shapely.box(x / 10, y / 10, (x + 1) / 10, (y + 1) / 10) for x, y in product(range(10), repeat=2)
]


def grid(source, window, spacing, **values):
    return run(
        "splitbygrid", INPUT=source, EXTENT=window, HSPACING=spacing, VSPACING=spacing, **values
    )


@pytest.mark.parametrize("method", [2, 3])
def test_squares_drawn_on_the_lines_stay_whole(method):
    assert counts(grid(layer(shapely.box(0.3, 0, 0.4, 0.1)), "0,1,0,0.1", 0.1)) == (1, 0, 0)
    results = grid(layer(*SQUARES), "0,1,0,1", 0.1, POLYGON_METHOD=method)
    assert (counts(results), results["OUTPUT"].featureCount()) == ((100, 0, 0), 100)


def test_points_on_the_lines_go_to_the_right():
    source = layer(*[f"POINT({x} 0.05)" for x in (0.3, 0.6, 0.7)])
    assert column(grid(source, "0,1,0,0.1", 0.1)["OUTPUT"], "col_index") == [3, 6, 7]


@pytest.mark.parametrize(
    ("origin", "spacing", "overlap"),
    [("-7.3", "0.07", "0"), ("400123.4", "33.3", "0"), ("0", "0.1", "0.02"), ("1e-7", "3e-9", "0")],
)
def test_each_border_is_the_float_nearest_to_the_decimal(origin, spacing, overlap):
    start, step, margin = map(Decimal, (origin, spacing, overlap))
    window = f"{start},{start + 30 * step},0,{step}"
    source = layer(shapely.box(-1e7, -1e7, 1e7, 1e7))
    pieces = shapes(grid(source, window, float(step), OVERLAP=float(margin))["OUTPUT"])
    assert [piece.bounds[::2] for piece in pieces] == [
        (float(start + k * step - margin), float(start + (k + 1) * step + margin))
        for k in range(30)
    ]


@pytest.mark.parametrize(
    ("width", "spacing", "columns"),
    [
        (1, 0.08333333, 12),
        (1, 0.16666666, 6),
        (1, 0.16666667, 6),
        (1, 1 / 12, 12),
        (10, 0.00833333, 1200),
        (1000, 333.33333333, 3),
        (1.00001, 0.08333333, 13),
        (1, 0.0833, 13),
        (10.00004, 0.001, 10001),
    ],
)
def test_only_a_remainder_that_eight_decimals_explain_joins_the_last_cell(width, spacing, columns):
    line = layer(f"LINESTRING(0 0,{width} 0)")
    pieces = shapes(grid(line, f"0,{width},0,{spacing}", spacing)["OUTPUT"])
    assert (len(pieces), pieces[-1].bounds[2]) == (columns, width)


@pytest.mark.parametrize("parts", [3, 7, 12, 60])
def test_a_quotient_from_a_script_comes_back_to_whole_numbers(parts):
    squares = layer(*[shapely.box(k, 0, k + 1, 1e-3) for k in range(3)])
    assert grid(squares, "0,3,0,0.001", 1 / parts)["OUTPUT"].featureCount() == 3 * parts


def test_five_minutes_over_a_degree():
    output = grid(layer(shapely.box(5, 45, 6, 46)), "5,6,45,46", 0.08333333)["OUTPUT"]
    assert output.featureCount() == 144


def test_create_grids_cells_abut_as_sheets():
    spacing = {"HSPACING": 0.1, "VSPACING": 0.1, "CRS": "EPSG:4326"}
    sheets = run("native:creategrid", TYPE=2, EXTENT="5,6,45,46 [EPSG:4326]", **spacing)["OUTPUT"]
    corners = [f"POINT(5.{x} 45.{y})" for x, y in product(range(1, 10), repeat=2)]
    output = run("splitbysheets", INPUT=layer(*corners, crs="EPSG:4326"), SHEETS=sheets)["OUTPUT"]
    assert column(output) == list(range(1, 82))
    square = layer(shapely.box(5, 45, 6, 46), crs="EPSG:4326")
    pieces = shapes(run("splitbysheets", INPUT=square, SHEETS=sheets)["OUTPUT"])
    assert shapely.coverage_union_all(pieces).length == pytest.approx(4)


@pytest.mark.parametrize(
    ("gap", "found"), [(5e-17, [2]), (-5e-17, [2]), (1e-9, []), (-1e-9, [1, 2])]
)
def test_a_true_gap_or_overlap_between_sheets_stays(gap, found):
    sheets = layer(
        shapely.box(0, 0, 0.3 - gap, 1), shapely.box(0.3 + gap, 0, 1, 1), shapely.box(0, 1, 0.3, 2)
    )
    output = run("splitbysheets", INPUT=layer("POINT(0.3 0.5)"), SHEETS=sheets)["OUTPUT"]
    assert column(output, "n_2") == found
