"""Writes that fail, and writes that must not start."""

import resource
import signal
from contextlib import contextmanager

import pytest
from qgis.core import QgsProcessingException

from layers import Log, clip, column, layer, mixed_file, opened, run, saved, shapes, world

WINDOW = (0, 0, 10, 10)
LINE = "LINESTRING(5 5,15 5)"


@contextmanager
def files_limited_to(size):
    """Writes past this size fail, as they do on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp", "out.geojson", "out.fgb", "out.gml"])
@pytest.mark.parametrize("missing", [0.5, 0.001])
def test_a_full_disk_is_an_error_naming_the_output(tmp_path, name, missing):
    source, whole = world(), tmp_path / f"all{name[3:]}"
    run("cliptoextent", INPUT=source, EXTENT="-10,30,35,65", OUTPUT=str(whole))
    with (
        files_limited_to(int(whole.stat().st_size * (1 - missing))),
        pytest.raises(QgsProcessingException, match=f"Could not write .*{name}"),
    ):
        run("cliptoextent", INPUT=source, EXTENT="-10,30,35,65", OUTPUT=str(tmp_path / name))


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp"])
def test_a_folder_that_takes_no_files(tmp_path, name):
    # Permissions do not stop root, but a file in the folder's place stops everyone.
    (tmp_path / "folder").touch()
    with pytest.raises(QgsProcessingException, match=f"Could not write .*folder/{name}"):
        clip(layer(LINE), WINDOW, OUTPUT=str(tmp_path / "folder" / name))


def test_a_type_that_the_format_refuses(tmp_path):
    with pytest.raises(QgsProcessingException, match=r"Could not write .*out\.shp"):
        clip(
            mixed_file(tmp_path / "a.gpkg", ["POINT(1 1)", LINE]),
            WINDOW,
            OUTPUT=str(tmp_path / "out.shp"),
        )


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("in.gpkg", "{}/in.gpkg"),
        ("in.gpkg", "{}/in"),
        ("in.gpkg", "{}/link.gpkg"),
        ("in.gpkg", "ogr:dbname='{}/in.gpkg' table=\"IN\" (geom)"),
        ("in.shp", "{}/./in.shp"),
        ("in.shp", "{}/in.dbf"),
        ("in.geojson", "{}/in.geojson"),
    ],
)
@pytest.mark.parametrize("by_path", [False, True])
def test_output_onto_the_input_is_refused_untouched(tmp_path, name, output, by_path):
    source = saved(layer(LINE), tmp_path / name)
    (tmp_path / "link.gpkg").symlink_to(tmp_path / name)
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        clip(str(tmp_path / name) if by_path else source, WINDOW, OUTPUT=output.format(tmp_path))
    assert shapes(opened(str(tmp_path / name)))[0].length == 10


def test_another_table_in_the_inputs_geopackage_is_fine(tmp_path):
    source = saved(layer(*[LINE] * 300), tmp_path / "in.gpkg", "roads")
    output = clip(source, WINDOW, OUTPUT=f"ogr:dbname='{tmp_path}/in.gpkg' table=\"new\" (geom)")
    assert column(output) == column(source) == list(range(1, 301))


@pytest.mark.parametrize(
    "other",
    ["{}/out.gpkg", "{}/./out.gpkg", "{}/out", "ogr:dbname='{}/out.gpkg' table=\"a\" (geom)"],
)
def test_the_two_outputs_of_a_grid_cannot_be_one_file(tmp_path, other):
    outputs = {"OUTPUT": other.format(tmp_path), "GRID": str(tmp_path / "out.gpkg")}
    with pytest.raises(QgsProcessingException, match="would overwrite each other"):
        run("splitbygrid", INPUT=layer(LINE), HSPACING=1, VSPACING=1, **outputs)


def test_text_too_long_for_a_shapefile_gets_a_warning(tmp_path):
    source, log = layer(LINE, field="n:string(254)"), Log()
    source.dataProvider().changeAttributeValues({1: {0: "я" * 200}})
    clip(source, WINDOW, OUTPUT=str(tmp_path / "out.shp"), log=log)
    (warning,) = log.warnings
    assert "cannot hold every value" in warning
