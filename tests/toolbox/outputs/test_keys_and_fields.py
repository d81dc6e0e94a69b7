"""Every feature and every value arrives, whatever the keys and fields are."""

import json

import pytest
from qgis.core import (
    NULL,
    QgsFeature,
    QgsGeometry,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from shapely import box

from layers import WRITERS, column, execute_sql, geojson, layer, opened, run, saved, written_by

SHORT, LONG = "LINESTRING(1 1,2 2)", "LINESTRING(1 5,9 5)"
TABLE = "ogr:dbname='{}/out.gpkg' table=\"out\" (geom)"
GEOPACKAGES = [
    *((tool, "{}/out.gpkg") for tool in WRITERS),
    *((tool, TABLE) for tool in WRITERS[:2]),
]


def with_values(field, *values):
    source = layer(*[SHORT] * len(values), field=field)
    source.dataProvider().changeAttributeValues({n: {0: v} for n, v in enumerate(values, 1)})
    return source


def rows(output):
    return [feature.attributes() for feature in output.getFeatures()]


@pytest.mark.parametrize("output", ["{}/out.gpkg", TABLE])
@pytest.mark.parametrize("form", ["gpkg", "geojson"])
def test_pieces_keep_their_sources_key_in_a_last_field(tmp_path, form, output):
    source = geojson(
        tmp_path / "in.geojson", (LONG, {"fid": 7, "n": 1}), (SHORT, {"fid": 9, "n": 2})
    )
    source = saved(opened(source), tmp_path / "in.gpkg") if form == "gpkg" else source
    pieces = written_by("splitbygrid", source, output.format(tmp_path), ADD_SHARE=True)
    assert pieces.fields().names() == ["fid", "n", "row_index", "col_index", "share", "source_fid"]
    assert rows(pieces) == [[1, 1, 0, 0, 0.5, 7], [2, 1, 0, 1, 0.5, 7], [3, 2, 0, 0, 1, 9]]


def test_pieces_kept_in_memory_get_it_when_they_are_written(tmp_path):
    pieces = written_by("splitbygrid", saved(layer(LONG), tmp_path / "in.gpkg"), "memory:")
    assert (pieces.fields().names(), column(pieces, "fid")) == (
        ["fid", "n", "row_index", "col_index"],
        [1, 1],
    )
    for tool in "cliptoextent", "cliplayers":
        assert column(written_by(tool, pieces, tmp_path / f"{tool}.gpkg"), "source_fid") == [1, 1]


def test_splitting_twice_keeps_both_keys(tmp_path):
    once = written_by("splitbygrid", saved(layer(LONG), tmp_path / "in.gpkg"), tmp_path / "1.gpkg")
    twice = written_by("splitbygrid", once, tmp_path / "2.gpkg")
    assert (column(twice, "source_fid"), column(twice, "source_fid_2")) == ([1, 1], [1, 2])


def test_the_sheets_key_is_not_taken_for_the_outputs(tmp_path):
    sheets = saved(layer(box(0, 0, 9, 9), field="sheet:integer"), tmp_path / "sheets.gpkg")
    results = run(
        "splitbysheets", INPUT=layer(SHORT, SHORT), SHEETS=sheets, OUTPUT=str(tmp_path / "out.gpkg")
    )
    assert [column(opened(results["OUTPUT"]), name) for name in ("fid", "fid_2")] == [
        [1, 2],
        [1, 1],
    ]


@pytest.mark.parametrize(("tool", "output"), GEOPACKAGES)
@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("fid:string", ["way/1", "way/2"]),
        ("FID:double", [1.5, 1.25]),
        ("fid:integer", [4, 4]),
        ("fid:integer", [NULL, 1]),
        ("fid:integer", [-1, 1]),
        ("fid:integer", [0, 8]),
        ("geom:string", ["a", "b"]),
        ("GEOM:integer", [3, 3]),
    ],
)
def test_fields_named_like_a_geopackages_own_columns(tmp_path, tool, output, field, values):
    name = field.split(":")[0]
    written = written_by(tool, with_values(field, *values), output.format(tmp_path))
    is_renumbered = tool == "splitbygrid" and name.lower() == "fid"
    assert column(written, "source_fid" if is_renumbered else name) == values
    assert all(feature.hasGeometry() for feature in written.getFeatures())


@pytest.mark.parametrize("tool", ["cliptoextent", "cliplayers"])
def test_a_fid_that_is_unique_stays_the_key(tmp_path, tool):
    written = written_by(tool, with_values("fid:integer", 5, 8), tmp_path / "out.gpkg")
    assert [(f.id(), f.attributes()) for f in written.getFeatures()] == [(5, [5]), (8, [8])]


@pytest.mark.parametrize(("tool", "output"), GEOPACKAGES)
def test_a_view_whose_key_repeats(tmp_path, tool, output):
    path = tmp_path / "in.gpkg"
    saved(layer(SHORT), path, "roads")
    execute_sql(
        path,
        "CREATE VIEW twice AS SELECT fid, geom, k FROM roads, (SELECT 1 AS k UNION SELECT 2)",
        "INSERT INTO gpkg_contents (table_name,data_type,srs_id) VALUES ('twice','features',3857)",
        "INSERT INTO gpkg_geometry_columns VALUES ('twice', 'geom', 'LINESTRING', 3857, 0, 0)",
    )
    written = written_by(tool, QgsVectorLayer(f"{path}|layername=twice"), output.format(tmp_path))
    assert sorted(map(int, column(written, "k"))) == [1, 2]
    assert column(written, "source_fid" if tool == "splitbygrid" else "fid") == [1, 1]


def test_a_pasted_feature_repeats_a_key_until_it_is_saved(tmp_path):
    source = saved(layer(SHORT), tmp_path / "in.gpkg")
    source.startEditing()
    source.addFeature(QgsFeature(source.getFeature(1)))
    assert column(written_by("cliptoextent", source, tmp_path / "out.gpkg"), "fid") == [1, 1]
    source.rollBack()


@pytest.mark.parametrize(("tool", "output"), GEOPACKAGES)
def test_names_that_differ_only_in_case(tmp_path, tool, output):
    source = geojson(tmp_path / "in.geojson", (SHORT, {"name": "a", "NAME": "b"}))
    written = written_by(tool, source, output.format(tmp_path))
    assert (column(written, "name"), column(written, "NAME_2")) == (["a"], ["b"])


@pytest.mark.parametrize("tool", WRITERS[:2])
def test_a_sqlite_files_own_columns(tmp_path, tool):
    source = geojson(tmp_path / "in.geojson", *[(SHORT, {"ogc_fid": 3, "geometry": "a"})] * 2)
    written = written_by(tool, source, tmp_path / "out.sqlite")
    assert [[value for value in row if value in (3, "a")] for row in rows(written)] in (
        [[3, "a"]] * 2,
        [["a", 3]] * 2,
    )


NESTED = {
    "tags": {"a": 1, "b": [1.5, "é", None]},
    "names": ["a,b", "c"],
    "sizes": [1, 2],
    "any": [1, {"x": 2}],
}
OTHER_FORMATS = [
    ("cliptoextent", f"{{}}/out.{form}") for form in ("shp", "geojson", "fgb", "csv", "sqlite")
]


def as_python(value):
    """A value that was kept nested, or as JSON text."""
    return json.loads(
        value if isinstance(value, str) else json.dumps(value, default=lambda _: None)
    )


@pytest.mark.parametrize(
    ("tool", "output"), [*GEOPACKAGES, *OTHER_FORMATS, *((tool, "memory:") for tool in WRITERS[:2])]
)
@pytest.mark.parametrize("form", ["geojson", "gpkg"])
def test_nested_values(tmp_path, tool, output, form):
    from osgeo import gdal

    properties = [NESTED, {**NESTED, "tags": {}, "any": {"k": "v"}}]
    source = geojson(tmp_path / "in.geojson", *((SHORT, row) for row in properties))
    if form == "gpkg":
        gdal.VectorTranslate(str(tmp_path / "in.gpkg"), source, selectFields=["tags", "any"])
        source, properties = (
            str(tmp_path / "in.gpkg"),
            [{k: p[k] for k in ("tags", "any")} for p in properties],
        )
    written = written_by(tool, source, output.format(tmp_path))
    assert [
        {k: as_python(f[k]) for k in properties[0]} for f in written.getFeatures()
    ] == properties


@pytest.mark.parametrize("tool", WRITERS[:2])
def test_appending_to_a_table_maps_the_fields_by_name(tmp_path, tool):
    target = saved(
        layer(f"MULTI{SHORT.replace('(', '((')})", field="copy:integer"), tmp_path / "old.gpkg"
    )
    mapping = QgsRemappingSinkDefinition()
    mapping.setFieldMap({"copy": QgsProperty.fromExpression("n * 10")})
    mapping.setDestinationFields(target.fields())
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "old.gpkg"))
    output.setRemappingDefinition(mapping)
    run(tool, INPUT=layer(SHORT, SHORT), EXTENT="0,9,0,9", HSPACING=9, VSPACING=9, OUTPUT=output)
    assert rows(opened(str(tmp_path / "old.gpkg"))) == [[1, 1], [2, 10], [3, 20]]


@pytest.mark.parametrize("tool", WRITERS)
def test_an_unsaved_features_values_are_not_taken_for_defaults(tmp_path, tool):
    from qgis.core import QgsVectorLayerUtils

    path = tmp_path / "in.gpkg"
    saved(layer(SHORT), path, "roads")
    columns = "speed INTEGER DEFAULT 0", "lanes INTEGER DEFAULT 1", "surface TEXT DEFAULT 'paved'"
    execute_sql(path, *(f"ALTER TABLE roads ADD COLUMN {text}" for text in columns))
    source = opened(str(path))
    source.startEditing()
    for values in {2: 50, 3: 1, 4: "unpaved"}, {2: 0, 3: 1, 4: "paved"}, {}:
        source.addFeature(
            QgsVectorLayerUtils.createFeature(source, QgsGeometry.fromWkt(SHORT), values)
        )
    written = written_by(tool, source, tmp_path / "out.gpkg")
    assert sorted(row[2:5] for row in rows(written)) == [*[[0, 1, "paved"]] * 3, [50, 1, "unpaved"]]
    assert column(written, "fid") == [1, 2, 3, 4]
    source.rollBack()


@pytest.mark.parametrize("output", ["memory:", "{}/out.gpkg", "{}/out.shp"])
def test_a_sheets_nested_values(tmp_path, output):
    sheets = geojson(tmp_path / "sheets.geojson", (box(0, 0, 9, 9).wkt, NESTED))
    results = run(
        "splitbysheets",
        INPUT=layer(SHORT, crs="EPSG:4326"),
        SHEETS=sheets,
        OUTPUT=output.format(tmp_path),
    )
    (piece,) = opened(results["OUTPUT"]).getFeatures()
    assert {name: as_python(piece[name]) for name in NESTED} == NESTED
