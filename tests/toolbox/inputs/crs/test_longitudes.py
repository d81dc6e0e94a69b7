"""Extents in degrees that are slips, or that count longitudes otherwise than the layer."""

import re

import pytest
from qgis.core import QgsProcessingException

from layers import Log, clip, column, layer, run, world, written_by


def points(*longitudes):
    return layer(*[f"POINT({x} 40)" for x in longitudes], crs="EPSG:4326")


@pytest.mark.parametrize(
    ("longitudes", "window", "kept", "spelling"),
    [
        ((355, 5), "-10,30,35,60", [2], "350,30,35,60"),
        ((175, -175), "170,190,0,50", [1], "170,-170,0,50"),
        ((345, 345.5), "-20,-10,0,50", [], "340,-10,0,50"),
        ((90, 270), "-180,180,-90,90", [1], "-180,540,-90,90"),
        ((-90, 90), "0,360,-90,90", [2], "-360,360,-90,90"),
        ((355, 5), "-10,-200,0,50", [2], "350,160,0,50"),
    ],
)
def test_a_full_turn_away_is_warned_of_with_a_spelling_that_works(
    longitudes, window, kept, spelling
):
    log, again = Log(), Log()
    assert column(clip(points(*longitudes), window, log=log)) == kept
    assert re.search(f"a full turn .* as {spelling} ", log.warnings[0])
    assert column(clip(points(*longitudes), spelling, log=again)) == [1, 2]
    assert not again.warnings


@pytest.mark.parametrize("tool", ["splitbygrid", "cliplayers"])
def test_every_tool_warns_of_it(tool, tmp_path):
    log = Log()
    written_by(tool, points(355, 5), tmp_path / "out.gpkg", "-10,30,35,60", log=log)
    assert "a full turn" in log.warnings[0]


@pytest.mark.parametrize(
    ("longitudes", "window"),
    [
        ((-180, 180, 180.00001), "-180,-170,0,50"),
        ((-175, 175), "-200,200,0,50"),
        ((5, 200, 340), "-10,30,0,50"),
        ((175, -175, 185), "170,-170,0,50"),
    ],
)
def test_no_warning_where_nothing_is_missed(longitudes, window):
    log = Log()
    clip(points(*longitudes), window, log=log)
    assert not log.warnings


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ("113,-44,154,-10", "latitude beyond 90°. The order is xmin,xmax,ymin,ymax"),
        ("180,-180,-90,90", "a full turn apart.*put west first: -180,180"),
        ("520000,500000,5500000,5520000", "too large for degrees. If they are metres"),
        ("5500000,-3000,20,50 [EPSG:4326]", "too large for degrees"),
    ],
)
def test_west_over_east_that_cannot_be_a_crossing_names_its_cause(window, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        clip(world(), window)


def test_metres_for_degrees_are_named_when_nothing_is_found():
    log = Log()
    clip(points(5), "500000,520000,5500000,5520000", log=log)
    assert "If they are metres" in log.warnings[0]


def test_a_crossing_wider_than_half_the_world_is_warned_of():
    log = Log()
    assert column(clip(points(-7, 100), "-5,-10,30,56", log=log)) == [2]
    assert re.search("355° wide.*xmin,xmax,ymin,ymax", log.warnings[0])


def test_a_typographic_minus():
    assert column(clip(points(-7, 7), "−10,−5,−1e−3,50 [EPSG:4326]")) == [1]


def test_decimal_borders_hold_beyond_the_antimeridian():
    source = points(*[round(-179.9 + k / 10, 1) for k in range(8)])
    values = {"EXTENT": "179.5,-179.1,0,50", "HSPACING": 0.1, "VSPACING": 50}
    output = run("splitbygrid", INPUT=source, **values)["OUTPUT"]
    assert column(output, "col_index") == list(range(6, 14))
