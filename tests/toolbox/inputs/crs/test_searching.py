"""Under a curved border, the search box is close but misses nothing, and boxes decide points."""

import random
from unittest import mock

import numpy as np
import pytest
import shapely
from osgeo import osr

from layers import column, extent, layer, run, saved, shapes
from rectclip.algorithms.qgis_geometry.chunk import QgisChunk
from rectclip.algorithms.toolbox.clipping.layer_clipper import LayerClipper
from strength import seeds

# The layer's CRS, the rectangle's, and a place in that.
PAIRS = [
    (25832, 3857, (1_000_000, 6_400_000)),
    (25832, 3035, (4_250_000, 2_950_000)),
    (4326, 3035, (5_500_000, 4_800_000)),
    (27700, 4326, (-2, 53)),
    (4326, 3413, (300_000, -400_000)),
    (31467, 25832, (500_000, 5_500_000)),
]


def moved(points, source, target):
    systems = [osr.SpatialReference(), osr.SpatialReference()]
    for system, code in zip(systems, (source, target)):
        system.ImportFromEPSG(code)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return np.array(osr.CoordinateTransformation(*systems).TransformPoints(points.tolist()))[:, :2]


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.parametrize(("own", "other", "corner"), PAIRS)
def test_every_point_just_inside_the_border_is_found(own, other, corner, seed, tmp_path):
    chance, metre = random.Random(seed), 1e-5 if other == 4326 else 1
    sides = [metre * 10 ** chance.uniform(4, 5.7) for _ in "xy"]
    window = shapely.box(*(np.subtract(corner, sides)), *(np.add(corner, sides)))
    hair = 5 * metre + max(sides) * 1e-5
    rims = (window.buffer(way * hair, join_style="mitre").exterior for way in (-1, 1))
    places = [rim.interpolate(np.linspace(0, rim.length, 300)) for rim in rims]
    points = moved(shapely.get_coordinates(places), other, own)
    # Beyond a datum's region, PROJ may bring a point back by another shift than it went by.
    source = saved(layer(*shapely.points(points), crs=f"EPSG:{own}"), tmp_path / "points.gpkg")
    drawn = run("native:reprojectlayer", INPUT=source, TARGET_CRS=f"EPSG:{other}")["OUTPUT"]
    inside = shapely.contains(window, shapes(drawn)).nonzero()[0] + 1
    clipped = run("cliptoextent", INPUT=source, EXTENT=extent(window.bounds, f"EPSG:{other}"))
    assert column(clipped["OUTPUT"]) == inside.tolist()
    assert 200 < len(inside) < 500


def test_few_points_are_read_in_vain_and_none_is_opened():
    places = np.random.default_rng(1).uniform(-20_000, 20_000, (4000, 2)) + PAIRS[1][2]
    source = layer(*shapely.points(moved(places, 3035, 25832)), crs="EPSG:25832")
    grid = {"EXTENT": "4240000,4260000,2940000,2960000 [EPSG:3035]", "CRS": "EPSG:3035"}
    real = LayerClipper.pieces
    with (
        mock.patch.object(QgisChunk, "batches", side_effect=AssertionError),
        mock.patch.object(LayerClipper, "pieces", autospec=True, side_effect=real) as pieces,
    ):
        results = run("splitbygrid", INPUT=source, HSPACING=1000, VSPACING=1000, **grid)
    inside = (abs(places - PAIRS[1][2]) < 10_000).all(axis=1).sum()
    read = sum(call.args[1].size for call in pieces.call_args_list)
    assert results["WHOLE_COUNT"] == inside
    assert inside <= read < 1.1 * inside
