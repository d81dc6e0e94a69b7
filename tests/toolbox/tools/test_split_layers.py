"""Several layers to each map sheet."""

import pytest
import shapely
from osgeo import ogr
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsLayerMetadata,
    QgsProcessingException,
    QgsRendererCategory,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

import foreign
from cadastre import square, stored, table
from layers import Log, counts, layer, run, saved
from rectclip.algorithms.toolbox.outputs.geopackage_sql import output_table

CRS = "EPSG:25832"


def sheets():
    boxes = [shapely.box(x, 0, x + 10, 10).wkt for x in (0, 10, 20)]
    return table("sheets", "name:string", *zip(["West", "A/B", "Far"], boxes), kind="Polygon")


def town(folder, suffix):
    rows = [(shapely.from_wkt(square(x)).wkt, {"fid": 7 * x, "floors": x}) for x in (1, 8)]
    driver = {"gpkg": "GPKG", "shp": "ESRI Shapefile"}[suffix]
    houses = foreign.write(folder / f"houses.{suffix}", driver, rows, 25832)
    roads = layer("LINESTRING(1 1,5 1)", crs=CRS)
    return [QgsVectorLayer(houses, "Houses"), saved(roads, folder / f"roads.{suffix}")]


def split(layers, folder, log=None, **values):
    values = {"SHEETS": sheets(), "CELL_NAME": "name", "FOLDER": str(folder), **values}
    return run("splitlayers", log, LAYERS=layers, **values)


def listed(folder, pattern="*"):
    return sorted(path.relative_to(folder).as_posix() for path in folder.glob(pattern))


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_each_sheet_has_every_table_with_its_own_fields_keys_metadata_and_style(suffix, tmp_path):
    layers, metadata, out = town(tmp_path, suffix), QgsLayerMetadata(), tmp_path / "out"
    metadata.setLicenses(["CC BY 4.0"])
    for own in layers:
        own.setMetadata(metadata)
        own.renderer().symbol().setColor(QColor("#102030"))
    assert counts(split(layers, out)) == (2, 1, 0)
    assert listed(out) == ["A_B.gpkg", "West.gpkg"]

    def rows(name, table):
        found = foreign.read(f"{out}/{name}.gpkg|layername={table}")
        return [(shape.bounds[::2], values) for shape, values in found]

    whole, cut = {"fid": 7, "floors": 1}, {"fid": 56, "floors": 8}
    assert rows("West", "Houses") == [((1, 5), whole), ((8, 10), cut)]
    assert (rows("A_B", "Houses"), rows("A_B", "roads")) == ([((10, 12), cut)], [])
    assert rows("West", "roads") == [((1, 5), {"fid": 1, "n": 1})]
    for path in out.glob("*.gpkg"):
        for name in "Houses", "roads":
            opened = QgsVectorLayer(f"{path}|layername={name}")
            assert opened.renderer().symbol().color().name() == "#102030"
            assert opened.metadata().licenses() == ["CC BY 4.0"]


@pytest.mark.parametrize(("number", "suffix"), [(1, "shp"), (2, "geojson"), (3, "fgb")])
def test_other_formats_get_a_subfolder_for_each_sheet(number, suffix, tmp_path):
    layers, out = town(tmp_path, "gpkg"), tmp_path / "out"
    layers[0].renderer().symbol().setColor(QColor("#102030"))
    split([*layers, table("a:b", "n:integer", (4,), (5,))], out, FORMAT=number)
    names = ["Houses", "a_b", "roads"]
    assert listed(out, "*/*.qml") == [
        f"{sheet}/{n}.qml" for sheet in ("A_B", "West") for n in names
    ]
    (piece,) = foreign.read(f"{out}/A_B/Houses.{suffix}")
    assert (piece.shape.bounds[::2], piece.values) == ((10, 12), {"fid": 56, "floors": 8})
    assert foreign.read(f"{out}/A_B/roads.{suffix}") == []
    plain = foreign.read(f"{out}/West/a_b.{suffix.replace('shp', 'dbf')}")
    assert [row.values for row in plain] == [{"n": 4}, {"n": 5}]
    opened = QgsVectorLayer(f"{out}/West/Houses.{suffix}")
    assert opened.renderer().symbol().color().name() == "#102030"


def test_layers_keep_their_own_crs_and_names_that_clash_are_told_apart(tmp_path):
    index = table(
        "sheets",
        "name:string",
        ("a", shapely.box(8, 50, 9, 51).wkt),
        kind="Polygon",
        crs="EPSG:4326",
    )
    layers = [
        layer("POINT(8.5 50.5)", "POINT(9.5 50.5)", crs="EPSG:4326", name="wells"),
        layer("POINT(510000 5600000)", "POINT(490000 5600000)", crs=CRS, name="Wells"),
    ]
    split(layers, tmp_path, SHEETS=index)
    assert stored(tmp_path / "a.gpkg", wells="n", Wells_2="n") == {"wells": [1], "Wells_2": [2]}
    dataset = ogr.Open(str(tmp_path / "a.gpkg"))
    codes = [
        dataset.GetLayer(n).GetSpatialRef().GetAuthorityCode(None) for n in ("wells", "Wells_2")
    ]
    assert codes == ["4326", "25832"]


def test_a_feature_on_both_sides_of_180_degrees_is_one_row_of_its_sheet(tmp_path):
    box = shapely.box(2e6, -3e6, 5e6, 1e6).wkt
    index = table("sheets", "name:string", ("a", box), kind="Polygon", crs="EPSG:3832")
    fiji = layer("MULTILINESTRING((178 -17,180 -17),(-180 -17,-100 -17))", crs="EPSG:4326")
    split([saved(fiji, tmp_path / "fiji.gpkg")], tmp_path / "out", SHEETS=index)
    assert stored(tmp_path / "out/a.gpkg", fiji="fid") == {"fiji": [1]}


@pytest.mark.parametrize(
    ("values", "west", "east"),
    [({"MODE": 1}, [1, 8], [8]), ({"MODE": 2}, [1], [8]), ({"OVERLAP": 6}, [1, 8], [1, 8])],
)
def test_the_modes_and_the_overlap(values, west, east, tmp_path):
    split(town(tmp_path, "gpkg"), tmp_path / "out", **values)
    found = [stored(tmp_path / f"out/{n}.gpkg", Houses="floors")["Houses"] for n in ("West", "A_B")]
    assert found == [west, east]


def test_no_input_is_replaced(tmp_path):
    source = saved(layer("POINT(1 1)", crs=CRS), tmp_path / "West.gpkg", "other")
    source.setName("wells")
    with pytest.raises(QgsProcessingException, match="would overwrite the input"):
        split([source], tmp_path)
    assert stored(tmp_path / "West.gpkg", other="n") == {"other": [1]}


def test_a_cancelled_run_leaves_no_file_with_only_some_tables(tmp_path, monkeypatch):
    log, calls, fill = Log(), [], output_table.fill

    def cancelling(*arguments, **options):
        calls.append(arguments)
        if len(calls) == 4:
            raise QgsProcessingException("Cancelled")
        return fill(*arguments, **options)

    monkeypatch.setattr(output_table, "fill", cancelling)
    with pytest.raises(QgsProcessingException, match="1 of 2 file"):
        split(town(tmp_path, "gpkg"), tmp_path / "out", log)
    assert listed(tmp_path / "out") == ["West.gpkg"]


def test_a_second_run_replaces_the_files_and_says_so(tmp_path):
    layers, log = town(tmp_path, "shp"), Log()
    split(layers, tmp_path / "out")
    split(layers[:1], tmp_path / "out", log, SAVE_STYLES=False)
    assert stored(tmp_path / "out/West.gpkg", gpkg_contents="table_name") == {
        "gpkg_contents": ["Houses"]
    }
    assert "2 of them replaced a file of the same name." in log.warnings


def test_a_shapefiles_style_uses_the_shortened_names(tmp_path):
    source = table("land", "land_use_class:string", ("farm", square(1)), kind="Polygon")
    farms = QgsRendererCategory("farm", source.renderer().symbol().clone(), "Farms")
    source.setRenderer(QgsCategorizedSymbolRenderer("land_use_class", [farms]))
    split([source], tmp_path, FORMAT=1)
    opened = QgsVectorLayer(f"{tmp_path}/West/land.shp")
    assert [opened.renderer().classAttribute()] == opened.fields().names() == ["land_use_c"]
