"""Opens a file that is not itself one of a tool's outputs, but a table or a member of one."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter

from ..clipping.geometry_types import output_type
from ..reading.layers.layer_types import LayerType
from .destinations import Destination
from .mixed_files import StagedSink, needs_staging
from .schema import Schema
from .sinks import Sink, write_error

# GeoPackage and SQLite keep these prefixes to themselves, and GDAL refuses leading punctuation.
_REFUSED_START = re.compile(r"gpkg|sqlite_|rtree_|\W|$", re.IGNORECASE)
# QGIS cannot open a table whose name has one of these.
_UNUSABLE = re.compile(r"[|\x00-\x1f]")


def table_name(layer_name: str) -> str:
    name = _UNUSABLE.sub("_", layer_name).strip()
    return f"layer_{name}" if _REFUSED_START.match(name) else name


def file_sink(
    destination: Destination,
    path: Path,
    schema: Schema,
    layer_type: LayerType,
    context: QgsCoordinateTransformContext,
) -> Sink:
    """A destination's table is added to the file. With no table, the file is replaced."""
    table, options = destination.table, QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = destination.driver, "UTF-8"
    options.layerName, options.layerOptions = table or table_name(path.stem), schema.layer_options()
    if table and path.exists():
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer
    wkb_type = output_type(layer_type.wkb_type)
    writer = QgsVectorFileWriter.create(
        str(path), schema.fields, wkb_type, schema.crs, context, options
    )
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise write_error(destination.text, writer.errorMessage())
    uri = f"{path}|layername={table}" if table else str(path)
    sink = Sink(writer, uri, destination)
    del writer  # The sink closes it by letting go of it.
    if needs_staging(layer_type, schema):
        sink.close_empty()
        sink = StagedSink(schema, layer_type, uri, path, table)
    return sink
