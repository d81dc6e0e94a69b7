"""Files that declare no single type of geometry, and how their results are loaded."""

import pytest
import shapely
from osgeo import gdal
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPalLayerSettings,
    QgsProject,
    QgsRectangle,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QSize

from layers import WRITERS, geojson, layer, opened, shapes, written_by

SOLID = ["POINT Z(1 1 100)", "LINESTRING Z(0 1 5,4 1 9)"]
OUTPUTS = [
    *((tool, "{}/out.gpkg") for tool in WRITERS),
    *((tool, "memory:") for tool in WRITERS[:2]),
    *(("cliptoextent", f"{{}}/out.{form}") for form in ("geojson", "fgb", "sqlite", "kml")),
    ("cliptoextent", "ogr:dbname='{}/out.gpkg' table=\"out\" (geom)"),
]


def file_of(tmp_path, form, texts):
    source = geojson(tmp_path / "in.geojson", *((text, {"n": n}) for n, text in enumerate(texts)))
    if form != "geojson":
        gdal.VectorTranslate(str(tmp_path / f"in.{form}"), source, geometryType="GEOMETRY")
    return str(tmp_path / f"in.{form}")


def heights(output):
    return sorted(shapely.get_coordinates(shapes(output), include_z=True)[:, 2].tolist())


@pytest.mark.parametrize(("tool", "output"), OUTPUTS)
@pytest.mark.parametrize("form", ["geojson", "kml", "gpkg"])
def test_a_mix_keeps_its_heights(tmp_path, form, tool, output):
    written = written_by(tool, file_of(tmp_path, form, SOLID), output.format(tmp_path), "0,2,0,2")
    assert heights(written) == [5, 7, 100]
    assert written.crs().isGeographic()


@pytest.mark.parametrize("tool", WRITERS)
def test_flat_features_in_a_mix_gain_no_height_and_measures_stay(tmp_path, tool):
    rows = ["wkt,n", '"POINT(1 1)",1', '"LINESTRING M(0 1 5,4 1 9)",2']
    (tmp_path / "in.csv").write_text("\n".join(rows))
    written = written_by(tool, str(tmp_path / "in.csv"), tmp_path / "out.gpkg", "0,2,0,2")
    assert [s.wkt for s in shapes(written)] == ["POINT (1 1)", "LINESTRING M (0 1 5, 2 1 7)"]


@pytest.mark.parametrize("tool", WRITERS)
@pytest.mark.parametrize("choice", ["", "|geometrytype=LineString"])
def test_heights_that_the_first_feature_lacks(tmp_path, tool, choice):
    source = file_of(tmp_path, "gpkg", ["LINESTRING(8 8,9 9)", SOLID[1]]) + choice
    assert heights(written_by(tool, source, tmp_path / "out.gpkg", "0,2,0,2")) == [5, 7]


def test_points_among_multipoints(tmp_path):
    source = file_of(tmp_path, "geojson", ["POINT(1 1)", "MULTIPOINT(2 2,3 3)"])
    written = written_by("cliptoextent", source, tmp_path / "out.shp")
    assert [len(points.geoms) for points in shapes(written)] == [1, 2]


def loaded(tool, source, output):
    import processing

    values = {"INPUT": source, "LAYERS": [source], "HSPACING": 10, "VSPACING": 10}
    processing.runAndLoadResults(
        f"rectclip:{tool}", {**values, "EXTENT": "0,10,0,10", "OUTPUT": output}
    )
    return list(QgsProject.instance().mapLayers().values())


def is_drawn(layers, x, y):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setOutputSize(QSize(40, 40))
    settings.setExtent(QgsRectangle(x - 0.5, y - 0.5, x + 0.5, y + 0.5))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return any(job.renderedImage().pixelColor(20, row).name() != "#ffffff" for row in (19, 20))


@pytest.mark.parametrize("tool", WRITERS)
@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "{}/out.gpkg"])
def test_every_feature_of_a_loaded_mix_draws_in_its_crs(tmp_path, tool, output):
    source = opened(file_of(tmp_path, "geojson", ["LINESTRING(5 5,15 5)", "POINT(1 1)"]))
    results = loaded(tool, source, output.format(tmp_path))
    assert sorted(result.name().split(" — ")[1] for result in results) == ["lines", "points"]
    assert all(result.crs() == source.crs() for result in results)
    assert [is_drawn(results, *at) for at in [(7, 5), (1, 1), (12, 5)]] == [True, True, False]


def categorised(symbol, field):
    return QgsCategorizedSymbolRenderer(field, [QgsRendererCategory("landuse_class", symbol, "")])


def ruled(symbol, field):
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=f"{field} = 'landuse_class'"))
    return QgsRuleBasedRenderer(root)


@pytest.mark.parametrize("tool", WRITERS[:2])
@pytest.mark.parametrize("renderer", [categorised, ruled])
@pytest.mark.parametrize("field", ["landuse_class", 'lower("landuse_class")'])
def test_a_style_follows_a_field_that_a_shapefile_shortens(tmp_path, tool, renderer, field):
    source = layer(
        shapely.box(1, 1, 20, 9), field="landuse_classic:string&field=landuse_class:string"
    )
    source.dataProvider().changeAttributeValues({1: {1: "landuse_class"}})
    source.setRenderer(renderer(QgsSymbol.defaultSymbol(source.geometryType()), field))
    labels = QgsPalLayerSettings()
    labels.fieldName = "landuse_class"
    source.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    (result,) = loaded(tool, source, str(tmp_path / "out.shp"))
    assert is_drawn([result], 5, 5)
    assert result.labeling().settings().fieldName == result.fields()[1].name() != "landuse_class"


@pytest.mark.parametrize("form", ["geojson", "sqlite"])
def test_a_mix_with_heights_keeps_odd_fields(tmp_path, form):
    rows = [
        {"ogc_fid": n, "fid": "x", "sizes": [1, n], "names": ["a,b"], 'a "b\\c': 1} for n in (7, 9)
    ]
    rows = [{**row, "FID": "y"} if form == "geojson" else row for row in rows]
    written = written_by(
        "cliptoextent",
        geojson(tmp_path / "in.geojson", *zip(SOLID, rows)),
        tmp_path / f"out.{form}",
    )
    assert written.fields().names() == list(rows[0])
    assert [f.attributes() for f in written.getFeatures()] == [list(row.values()) for row in rows]


def test_collections_in_a_file_are_loaded_too(tmp_path):
    source = file_of(tmp_path, "geojson", ["POINT(1 1)", "GEOMETRYCOLLECTION(POINT(2 2))"])
    results = loaded("cliptoextent", source, str(tmp_path / "out.gpkg"))
    assert sorted(f["n"] for result in results for f in result.getFeatures()) == [0, 1]
