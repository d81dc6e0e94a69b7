"""Tables that keep only the rows which belong to the features that are written."""

from contextlib import suppress

import pytest
from qgis.core import QgsPolymorphicRelation, QgsProcessingException, QgsProject
from qgis.PyQt.QtCore import QDate, QDateTime

from cadastre import NOTES_ARE_WHOLE, cadastre, relate, square, stored, table
from layers import Log, counts, layer, run, saved

COLUMNS = {"parcels": "no", "uses": "code"} | dict.fromkeys(
    ["titles", "owners", "kinds", "scans", "notes"], "n"
)
FIRST_TWO = {
    "parcels": [1, 2],
    "uses": ["farm"],
    "titles": [1, 2],
    "owners": [10, 20, 50],
    "kinds": ["person", "firm"],
    "scans": [1],
    "notes": [1, 2],
}
LAST_TWO = FIRST_TWO | {
    "parcels": [2, 3],
    "uses": ["wood"],
    "titles": [2, 3, 4],
    "owners": [20, 30],
    "scans": [2],
}


def extract(layers, path, log=None, **values):
    values = {"EXTENT": "0,10,0,10", "RELATED": True, **values}
    return run("cliplayers", log, LAYERS=list(layers), OUTPUT=str(path), **values)


@pytest.fixture(params=["memory", "GeoPackage"])
def made(request, tmp_path):
    return cadastre(tmp_path if request.param == "GeoPackage" else None)


def test_children_parents_and_linked_rows_stay(made, tmp_path):
    log = Log()
    results = extract(made.values(), tmp_path / "out.gpkg", log)
    assert stored(tmp_path / "out.gpkg", **COLUMNS) == FIRST_TWO
    assert (counts(results), log.warnings) == ((12, 1, 10), [NOTES_ARE_WHOLE])
    assert "“owners”: 3 of 5 row(s) were written." in log.lines


def test_a_script_that_does_not_ask_gets_every_row(made, tmp_path):
    log, path = Log(), tmp_path / "out.gpkg"
    run("cliplayers", log, LAYERS=list(made.values()), EXTENT="0,10,0,10", OUTPUT=str(path))
    assert stored(path, owners="n") == {"owners": [10, 20, 30, 40, 50]}
    assert "“owners”: 5 of 5 row(s) were written." in log.lines


def test_each_sheet_has_its_own_rows(made, tmp_path):
    sheets = layer(
        "POLYGON((0 0,10 0,10 9,0 9,0 0))", "POLYGON((10 0,20 0,20 9,10 9,10 0))", crs="EPSG:25832"
    )
    log, values = Log(), {"SHEETS": sheets, "FOLDER": str(tmp_path / "out"), "RELATED": True}
    run("splitlayers", log, LAYERS=list(made.values()), **values)
    assert stored(tmp_path / "out/1.gpkg", **COLUMNS) == FIRST_TWO
    assert stored(tmp_path / "out/2.gpkg", **COLUMNS) == LAST_TWO
    assert "“owners”: 4 of 5 row(s) were written." in log.lines


def test_a_link_table_need_not_be_chosen(made, tmp_path):
    extract([made["parcels"], made["owners"]], tmp_path / "out.gpkg")
    found = stored(tmp_path / "out.gpkg", gpkg_contents="table_name", owners="n")
    assert (found["owners"], "titles" in found["gpkg_contents"]) == ([10, 20, 50], False)


def test_a_table_whose_layer_was_not_chosen_is_empty_with_a_warning(made, tmp_path):
    log, other = Log(), layer("POINT(1 1)", crs="EPSG:25832")
    extract([other, made["scans"]], tmp_path / "out.gpkg", log)
    assert stored(tmp_path / "out.gpkg", scans="n") == {"scans": []}
    assert ["“scans”" in warning for warning in log.warnings] == [True]


def test_a_key_of_two_fields_and_a_row_that_also_refers_to_a_feature_left_out(tmp_path):
    rows = ("a", 1, square(1)), ("a", 2, square(20)), ("b", 2, square(2)), (None, 1, square(3))
    parcels = table("parcels", "district:string no:integer", *rows, kind="Polygon")
    wells = table("wells", "no:integer", (1, "POINT(1 1)"), (2, "POINT(30 1)"), kind="Point")
    rights = table(
        "rights",
        "n:integer district:string parcel:double well:integer",
        *[(1, "a", 1, 1), (2, "a", 2, None), (3, "b", 2, None), (4, "b", 1, None)],
        *[(5, None, 1, None), (6, "a", 1, 2), (7, "a", 2, 1), (8, None, None, 1)],
    )
    QgsProject.instance().addMapLayers([parcels, wells, rights])
    relate(rights, "district parcel", parcels, "district no")
    relate(rights, "well", wells, "no")
    extract([parcels, wells, rights], tmp_path / "out.gpkg")
    assert stored(tmp_path / "out.gpkg", rights="n") == {"rights": [1, 3, 8]}


def test_a_circle_of_two_tables_ends(tmp_path):
    wells = table("wells", "no:integer", (1, "POINT(1 1)"), (2, "POINT(30 1)"), kind="Point")
    rows = (1, 1, 1), (2, None, 2), (3, 2, 3), (4, None, 4)
    probes = table("probes", "n:integer well:integer report:integer", *rows)
    reports = table("reports", "n:integer probe:integer", (1, 2), (2, 1), (3, 3), (4, 4))
    QgsProject.instance().addMapLayers([wells, probes, reports])
    relate(probes, "well", wells, "no")
    relate(probes, "report", reports, "n")
    relate(reports, "probe", probes, "n")
    extract([wells, probes, reports], tmp_path / "out.gpkg")
    assert stored(tmp_path / "out.gpkg", probes="n", reports="n") == {
        "probes": [1, 2],
        "reports": [1, 2],
    }


def test_a_polymorphic_relation_tells_its_layers_apart(tmp_path):
    wells = table("wells", "no:integer", (1, "POINT(1 1)"), (2, "POINT(30 1)"), kind="Point")
    trees = table("trees", "no:integer", (1, "POINT(30 1)"), (2, "POINT(1 1)"), kind="Point")
    rows = (1, "wells", 1), (2, "wells", 2), (3, "trees", 1), (4, "trees", 2)
    photos = table("photos", "n:integer layer:string no:integer", *rows)
    QgsProject.instance().addMapLayers([wells, trees, photos])
    family = QgsPolymorphicRelation()
    family.setId("photos")
    family.setName("photos")
    family.setReferencingLayer(photos.id())
    family.setReferencedLayerField("layer")
    family.setReferencedLayerExpression("@layer_name")
    family.setReferencedLayerIds([wells.id(), trees.id()])
    family.addFieldPair("no", "no")
    QgsProject.instance().relationManager().addPolymorphicRelation(family)
    extract([wells, trees, photos], tmp_path / "out.gpkg")
    assert stored(tmp_path / "out.gpkg", photos="n") == {"photos": [1, 4]}


def test_a_shared_list_of_codes_brings_in_none_of_its_other_users(made, tmp_path):
    log, taxes = Log(), table("taxes", "n:integer use:string", (1, "farm"))
    QgsProject.instance().addMapLayer(taxes)
    relate(taxes, "use", made["uses"], "code")
    extract([made["parcels"], made["uses"], taxes], tmp_path / "out.gpkg", log)
    assert stored(tmp_path / "out.gpkg", uses="code", taxes="n") == {"uses": ["farm"], "taxes": []}
    assert "The table “taxes” will be empty" in " ".join(log.warnings)


def test_one_key_may_refer_to_either_of_two_layers(tmp_path):
    east = table("east", "no:integer", (1, "POINT(9 1)"), (3, "POINT(30 1)"), kind="Point")
    west = table("west", "no:integer", (2, "POINT(1 1)"), kind="Point")
    probes = table("probes", "well:integer", (1,), (2,), (3,))
    QgsProject.instance().addMapLayers([east, west, probes])
    relate(probes, "well", east, "no")
    relate(probes, "well", west, "no", "again")
    extract([east, west, probes], tmp_path / "out.gpkg")
    assert stored(tmp_path / "out.gpkg", probes="well") == {"probes": [1, 2]}


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("boolean", [True, False]),
        ("date", [QDate(2020, 1, day) for day in (2, 3)]),
        ("datetime", [QDateTime(2020, 1, 2, 3, 4, second, 120) for second in (5, 6)]),
    ],
)
def test_keys_of_any_type_match_on_the_direct_route(kind, keys, tmp_path):
    wells = table("wells", f"key:{kind}", *zip(keys, ["POINT(1 1)", "POINT(30 1)"]), kind="Point")
    probes = table("probes", f"key:{kind} n:integer", *zip(keys, [1, 2]))
    wells, probes = (saved(own, tmp_path / f"{own.name()}.gpkg") for own in (wells, probes))
    QgsProject.instance().addMapLayers([wells, probes])
    relate(probes, "key", wells, "key")
    extract([wells, probes], tmp_path / "out.gpkg")
    assert stored(tmp_path / "out.gpkg", probes="n") == {"probes": [1]}


def many_owners():
    parcels = table("parcels", "no:integer", (1, square(1)), (2, square(14)), kind="Polygon")
    owners = table("owners", "n:integer parcel:integer", *((n, 1 + n % 2) for n in range(20_000)))
    QgsProject.instance().addMapLayers([parcels, owners])
    relate(owners, "parcel", parcels, "no")
    return parcels, owners


def test_the_bar_moves_while_a_long_table_is_read(tmp_path):
    log, shown = Log(), [0]
    log.progressChanged.connect(shown.append)
    extract(many_owners(), tmp_path / "out.gpkg", log)
    assert stored(tmp_path / "out.gpkg", owners="n") == {"owners": list(range(0, 20_000, 2))}
    steps = [after - before for before, after in zip(shown, shown[1:]) if before >= 50]
    assert (shown[-1], len(steps) > 15, max(steps) < 5) == (pytest.approx(100), True, True)


def test_cancel_stops_the_reading_of_a_long_table(tmp_path):
    log = Log()
    log.progressChanged.connect(lambda done: done > 55 and log.cancel())
    with suppress(QgsProcessingException):
        extract(many_owners(), tmp_path / "out.gpkg", log)
    assert (55 < log.progress() < 60, list(tmp_path.iterdir())) == (True, [])
