"""Makes layers, runs tools and reads results."""

import atexit
import json
import shutil
import tempfile
from contextlib import contextmanager
from functools import cache

import shapely
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsSettings,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

import both_routes

LINE_TOOLS = ["cohensutherland", "nichollleenicholl"]
WRITERS = ["cliptoextent", "splitbygrid", "cliplayers"]
POLYGON_TOOLS = ["sutherlandhodgman", "liangbarsky", "maillot"]


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.lines.append(text)


def layer(*shapes, crs="EPSG:3857", kind=None, name="shapes", field="n:integer"):
    """A memory layer of WKT or Shapely geometries, numbered from 1 in one field."""
    geometries = [
        QgsGeometry.fromWkt(shape) if isinstance(shape, str) else from_shapely(shape)
        for shape in shapes
    ]
    kind = kind or QgsWkbTypes.displayString(geometries[0].wkbType())
    result = QgsVectorLayer(f"{kind}?crs={crs or 'EPSG:3857'}&field={field}", name, "memory")
    if crs is None:
        result.setCrs(type(result.crs())())
    for number, geometry in enumerate(geometries, 1):
        feature = QgsFeature(result.fields())
        feature.setGeometry(geometry)
        feature.setAttribute(0, number)
        assert result.dataProvider().addFeature(feature)
    result.updateExtents()
    return result


def from_shapely(shape):
    geometry = QgsGeometry()
    if shape is not None:
        geometry.fromWkb(shapely.to_wkb(shape, flavor="iso"))
    return geometry


def to_shapely(geometry):
    return shapely.from_wkb(bytes(geometry.asWkb()))


@cache
def _world_map():
    """Return this process's own copy, since QGIS reads without locks and tests run side by side."""
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp(), ignore_errors=True)
    return shutil.copy(f"{QgsApplication.pkgDataPath()}/resources/data/world_map.gpkg", folder)


def world(table="countries"):
    return QgsVectorLayer(f"{_world_map()}|layername={table}", table)


def saved(source, path, table=None, encoding="UTF-8", layer_options=()):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding, options.layerName = encoding, table or path.stem
    options.layerOptions = list(layer_options)
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    context = QgsProject.instance().transformContext()
    error, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(source, str(path), context, options)
    assert error == QgsVectorFileWriter.WriterError.NoError
    return QgsVectorLayer(f"{path}|layername={table}" if table else str(path), path.stem)


def geojson(path, *rows):
    """A GeoJSON file of (WKT, properties)."""
    features = [
        {"type": "Feature", "properties": p, "geometry": shapely.from_wkt(text).__geo_interface__}
        for text, p in rows
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def execute_sql(path, *statements):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    for statement in statements:
        dataset.ExecuteSQL(statement)


@contextmanager
def default_format(suffix):
    """QGIS keeps this setting as a number or as text, and under two names, by its version."""
    number = QgsVectorFileWriter.supportedFormatExtensions().index(suffix)
    settings = {
        "Processing/Configuration/DefaultOutputVectorLayerExt": number,
        "qgis/configuration/default-output-vector-layer-ext": number,
        "qgis/configuration/default-output-vector-ext": suffix,
    }
    for key, value in settings.items():
        QgsSettings().setValue(key, value)
    try:
        assert QgsProcessingUtils.defaultVectorExtension() == suffix
        yield
    finally:
        for key in settings:
            QgsSettings().remove(key)


def written_by(tool, source, output, window="0,10,0,10", **values):
    """Run one of the tools that have a writer of their own, and open what it wrote."""
    if tool == "cliplayers":
        results = run(tool, LAYERS=[source], EXTENT=window, OUTPUT=str(output), **values)
        return opened(results["OUTPUT_LAYERS"][0])
    if tool == "splitbygrid":
        values = {"HSPACING": 5, "VSPACING": 10, **values}
    return opened(run(tool, INPUT=source, EXTENT=window, OUTPUT=str(output), **values)["OUTPUT"])


def mixed_file(path, texts):
    """A file of any types of geometry, which a memory layer could not hold."""
    geometries = [shapely.from_wkt(text).__geo_interface__ for text in texts]
    features = [{"type": "Feature", "properties": {}, "geometry": g} for g in geometries]
    gdal.VectorTranslate(str(path), json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


def extent(window, crs=None):
    xmin, ymin, xmax, ymax = window
    return f"{xmin!r},{xmax!r},{ymin!r},{ymax!r}" + (f" [{crs}]" if crs else "")


def run(tool, log=None, context=None, **values):
    """A run that takes the direct route is done again by features, and the two must agree."""
    import processing

    def once(values, log=None):
        log = log or Log()
        return processing.run(tool, values, feedback=log, context=context), log

    tool, values = tool if ":" in tool else f"rectclip:{tool}", {"OUTPUT": "memory:", **values}
    results, log = once(values, log)
    if any(both_routes.DIRECT in line for line in getattr(log, "lines", ())):
        both_routes.assert_features_give_the_same(once, values, results, log)
    return results


def clip(source, window, tool="cliptoextent", **values):
    window = extent(window) if isinstance(window, tuple) else window
    return opened(run(tool, INPUT=source, EXTENT=window, **values)["OUTPUT"])


def opened(output):
    return QgsVectorLayer(output) if isinstance(output, str) else output


def shapes(source, key=None):
    """The layer's geometries for Shapely, in a list or by a field's value."""
    if key is None:
        return [to_shapely(feature.geometry()) for feature in source.getFeatures()]
    return {feature[key]: to_shapely(feature.geometry()) for feature in source.getFeatures()}


def wkts(source):
    return [feature.geometry().asWkt(9) for feature in source.getFeatures()]


def as_qgis_writes(*texts):
    return [QgsGeometry.fromWkt(text).asWkt(9) for text in texts]


def column(source, name="n"):
    return [feature[name] for feature in source.getFeatures()]


def counts(results):
    return results["WHOLE_COUNT"], results["CUT_COUNT"], results["DROPPED_COUNT"]
