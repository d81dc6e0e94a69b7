"""Split by grid."""

import math
from collections import defaultdict

import pytest
import shapely
from hypothesis import given, settings, strategies as st
from qgis.core import QgsProcessingException

import strategies as lattice
from layers import Log, column, counts, extent, layer, opened, run, saved, shapes, to_shapely, world
from rectclip.algorithms.geometry.stepwise import splitter
from reference import assert_is_intersection
from strength import scaled

fewer = settings(max_examples=scaled(120))


def grid(source, spacing, window=None, **values):
    window = extent(window) if isinstance(window, tuple) else window
    width, height = spacing if isinstance(spacing, tuple) else (spacing, spacing)
    return run(
        "splitbygrid", INPUT=source, EXTENT=window, HSPACING=width, VSPACING=height, **values
    )


def cells(output):
    """Each cell's piece of a single source feature."""
    features = list(output.getFeatures())
    found = {(f["row_index"], f["col_index"]): to_shapely(f.geometry()) for f in features}
    assert len(found) == len(features)
    return found


def test_cells_count_from_the_top_left_and_stop_at_the_extent():
    results = grid(layer(shapely.box(-9, -9, 9, 9)), (2, 3), (0, 0, 5, 4), GRID="memory:")
    expected = {
        (row, col): (x, y, min(x + 2, 5), top)
        for row, (y, top) in enumerate([(1, 4), (0, 1)])
        for col, x in enumerate([0, 2, 4])
    }
    for output in "OUTPUT", "GRID":
        assert {key: piece.bounds for key, piece in cells(results[output]).items()} == expected


def test_cells_are_those_of_create_grid():
    window = "0.1,2.9,0.2,2.3 [EPSG:3857]"
    made = run(
        "native:creategrid", TYPE=2, EXTENT=window, HSPACING=0.7, VSPACING=0.7, CRS="EPSG:3857"
    )
    ours = shapes(grid(layer(shapely.box(0, 0, 3, 3)), 0.7, window)["OUTPUT"])
    theirs = {tuple(round(v, 9) for v in cell.bounds) for cell in shapes(made["OUTPUT"])}
    assert len(ours) == 12
    assert {tuple(round(v, 9) for v in piece.bounds) for piece in ours} <= theirs


def test_the_grid_output_has_only_cells_that_received_something():
    results = grid(layer("MULTIPOINT(0.5 0.5,3.5 2.5,3.6 2.6)"), 1, (0, 0, 4, 4), GRID="memory:")
    assert list(cells(results["GRID"])) == [(1, 3), (3, 0)]
    assert "GRID" not in grid(layer("POINT(1 1)"), 1)


@fewer
@given(
    lattice.valid_polygons | lattice.pixel_polygons,
    st.integers(0, 3),
    st.sampled_from([(1, 1), (2, 1), (3, 1), (1, 0.1), (2, 0.1)]),
)
def test_polygons_on_cell_borders_give_each_cell_its_intersection(polygon, method, placing):
    spacing, scale = placing
    polygon, window = lattice.scaled(polygon, (0, 0, 9, 9), scale)
    if not polygon.is_valid:
        polygon, window = lattice.scaled(shapely.box(1, 1, 7, 7), (0, 0, 9, 9), scale)
    results = grid(layer(polygon), spacing * scale, window, POLYGON_METHOD=method, GRID="memory:")
    pieces, frames = cells(results["OUTPUT"]), cells(results["GRID"])
    for key, piece in pieces.items():
        assert_is_intersection(piece, polygon, frames[key].bounds)
    assert sum(piece.area for piece in pieces.values()) == pytest.approx(polygon.area, rel=1e-12)


@fewer
@given(lattice.lines, st.integers(0, 2), st.sampled_from([1, 2, 3]), st.sampled_from([1, 0.1]))
def test_lines_along_cell_borders_are_counted_once(line, method, spacing, scale):
    line, _ = lattice.scaled(line, (), scale)
    pieces = cells(grid(layer(line), spacing * scale, LINE_METHOD=method)["OUTPUT"])
    assert sum(piece.length for piece in pieces.values()) == pytest.approx(line.length, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("POINT(1 1)", [(1, 1)]),
        ("POINT(1 1.5)", [(0, 1)]),
        ("POINT(0.5 1)", [(1, 0)]),
        ("MULTIPOINT(0 2,2 0)", [(0, 0), (1, 1)]),
        ("LINESTRING(1 0,1 2)", [(0, 1), (1, 1)]),
        ("LINESTRING(2 1,0 1)", [(1, 0), (1, 1)]),
        ("LINESTRING(0 0,2 0,2 2)", [(0, 1), (1, 0), (1, 1)]),
        ("LINESTRING(1 1,1 1)", [(1, 1)]),
    ],
)
def test_a_border_belongs_to_the_cell_below_or_to_the_right(text, keys):
    assert sorted(cells(grid(layer(text), 1, (0, 0, 2, 2))["OUTPUT"])) == keys


@pytest.mark.parametrize("method", range(4))
@pytest.mark.parametrize(("table", "spacing"), [("countries", 7), ("states_provinces", 10)])
def test_natural_earth_is_conserved_valid_and_seamless(table, spacing, method):
    source, with_share = world(table), method in (0, 3)
    results = grid(source, spacing, POLYGON_METHOD=method, ADD_SHARE=with_share)
    pieces, shares = defaultdict(list), defaultdict(float)
    for feature in results["OUTPUT"].getFeatures():
        pieces[feature["fid"]].append(to_shapely(feature.geometry()))
        shares[feature["fid"]] += feature["share"] if with_share else 0
    for fid, shape in shapes(source, "fid").items():
        assert not with_share or shares[fid] == pytest.approx(1, rel=1e-9)
        if shape.is_valid:
            assert shapely.is_valid(pieces[fid]).all()
            assert shapely.area(pieces[fid]).sum() == pytest.approx(shape.area, rel=1e-9)
            if len(pieces[fid]) > 1:
                # This union only matches up identical edges, so any seam would add length.
                rejoined = shapely.coverage_union_all(pieces[fid])
                assert rejoined.length == pytest.approx(shape.length, rel=1e-9)


@pytest.mark.parametrize("method", range(3))
def test_natural_earth_borders_keep_their_length(method):
    borders = shapely.boundary(shapes(world()))
    pieces = shapes(grid(layer(*borders), 5, LINE_METHOD=method)["OUTPUT"])
    assert shapely.length(pieces).sum() == pytest.approx(shapely.length(borders).sum(), rel=1e-12)


def test_neighbours_agree_on_heights():
    hill = "POLYGON Z((0 0 1,4.3 0.2 5,4 4.1 2,0.3 3.9 9,0 0 1))"
    xyz = shapely.get_coordinates(shapes(grid(layer(hill), 1)["OUTPUT"]), include_z=True).tolist()
    assert len({tuple(row) for row in xyz}) == len({tuple(row[:2]) for row in xyz}) > 20


@pytest.mark.parametrize(
    "texts", [["POINT(3 3)"], ["POINT(0 0)", "POINT(0 5)"], ["POINT(0.1 0.1)", "POINT(2.2 1.2)"]]
)
def test_with_no_extent_the_outer_edge_is_kept(texts):
    assert counts(grid(layer(*texts), 0.7)) == (len(texts), 0, 0)


def test_with_no_extent_a_stored_extent_is_not_trusted(tmp_path):
    source = saved(layer("POINT(0 0)", f"POINT({math.pi!r} {math.e!r})"), tmp_path / "a.gpkg")
    source.setExtent(type(source.extent())(0, 0, 1, 1))
    assert counts(grid(source, 1)) == (2, 0, 0)


def test_overlap_widens_every_cell_on_all_sides():
    pieces = cells(grid(layer(shapely.box(-9, -9, 9, 9)), 2, (0, 0, 4, 2), OVERLAP=0.5)["OUTPUT"])
    assert [piece.bounds for piece in pieces.values()] == [
        (-0.5, -0.5, 2.5, 2.5),
        (1.5, -0.5, 4.5, 2.5),
    ]
    assert len(cells(grid(layer("POINT(2.5 1)"), 2, (0, 0, 4, 2), OVERLAP=0.5)["OUTPUT"])) == 2


@pytest.mark.parametrize(
    ("text", "shares"),
    [
        ("LINESTRING(1 1,5 1)", [0.25, 0.5]),
        ("POLYGON((1 0,5 0,5 1,1 1,1 0))", [0.25, 0.5]),
        ("POLYGON((0 0,4 2,4 0,0 2,0 0))", [0.5, 0.5]),
        ("MULTIPOINT(1 1,3 1,3.5 1,9 9)", [0.25, 0.5]),
        ("POINT(1 1)", [1]),
    ],
)
def test_share_is_the_planar_fraction(text, shares):
    output = grid(layer(text), 2, (0, 0, 4, 2), ADD_SHARE=True)["OUTPUT"]
    assert column(output, "share") == pytest.approx(shares)


@pytest.mark.parametrize("name", ["row_index", "SHARE"])
def test_clashing_field_names_get_a_suffix(name):
    output = grid(layer("POINT(1 1)", field=f"{name}:integer"), 1, ADD_SHARE=True)["OUTPUT"]
    added = [new + "_2" * (new == name.lower()) for new in ("row_index", "col_index", "share")]
    assert output.fields().names() == [name, *added]
    assert next(output.getFeatures()).attributes() == [1, 0, 0, 1]


def test_a_geopackage_keeps_every_piece(tmp_path):
    source = saved(layer(shapely.box(0, 0, 3, 3)), tmp_path / "in.gpkg")
    assert len(cells(opened(grid(source, 1, OUTPUT=str(tmp_path / "out.gpkg"))["OUTPUT"]))) == 9
    # So does a later clip of pieces that were kept in memory.
    pieces = grid(source, 1)["OUTPUT"]
    later = run("cliptoextent", INPUT=pieces, EXTENT="0,3,0,3", OUTPUT=str(tmp_path / "later.gpkg"))
    assert len(cells(opened(later["OUTPUT"]))) == 9


@pytest.mark.parametrize(
    "text",
    [
        "LINESTRING(0 0.5,999.5 1000)",
        "POLYGON((0 0,1000 0,1000 1000,999.5 1000,999.5 0.5,0 0.5,0 0))",
        "MULTIPOINT(0 0,1000 1000)",
    ],
)
@pytest.mark.parametrize("methods", [{}, {"LINE_METHOD": 0, "POLYGON_METHOD": 2}])
def test_empty_cells_cost_nothing(monkeypatch, text, methods):
    visits, narrowed = [], splitter.narrowed
    monkeypatch.setattr(splitter, "narrowed", lambda *args: visits.append(1) or narrowed(*args))
    pieces = grid(layer(text), 1, **methods)["OUTPUT"].featureCount()
    assert 0 < len(visits) < 50 * pieces < 1000 * 1000 / 5


def test_a_vast_grid_is_fine_for_small_features():
    output = grid(layer("LINESTRING(0.5 0.5,1.5 0.5)"), 1, (-1e12, -1e12, 1e12, 1e12))["OUTPUT"]
    assert list(cells(output)) == [(10**12 - 1, 10**12), (10**12 - 1, 10**12 + 1)]


@pytest.mark.parametrize("name", ["HSPACING", "VSPACING", "OVERLAP"])
@pytest.mark.parametrize("value", [0, -1, math.inf, math.nan])
def test_a_bad_distance_is_named(name, value):
    values = {"INPUT": layer("POINT(1 1)"), "HSPACING": 1, "VSPACING": 1, name: value}
    if name != "HSPACING" and value == 0:  # No overlap, or square cells.
        assert counts(run("splitbygrid", **values)) == (1, 0, 0)
    else:
        with pytest.raises(QgsProcessingException, match=name):
            run("splitbygrid", **values)


@pytest.mark.parametrize(("spacing", "cause"), [(1e-4, "100,000,000 cells"), (1e-300, "finer")])
def test_too_many_cells_are_refused_before_any_output(tmp_path, spacing, cause):
    with pytest.raises(
        QgsProcessingException, match=f"{cause}.*metres typed for a layer in degrees"
    ):
        grid(world(), spacing, OUTPUT=str(tmp_path / "out.gpkg"))
    assert not list(tmp_path.iterdir())


def test_metres_for_degrees_gets_a_warning():
    log = Log()
    grid(layer("POINT(1 1)", crs="EPSG:4326"), 1000, log=log)
    assert "larger than the world" in log.warnings[0]
