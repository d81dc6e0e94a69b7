"""Files as other programs write them, made and read with GDAL alone."""

import faulthandler
from contextlib import contextmanager
from typing import NamedTuple

import shapely
from osgeo import gdal, ogr, osr

_FIELD_TYPES = {int: ogr.OFTInteger, float: ogr.OFTReal, str: ogr.OFTString, bytes: ogr.OFTBinary}


class Row(NamedTuple):
    shape: shapely.Geometry | None
    # By the fields' names in lower case. A key that is a column counts as a field.
    values: dict


def write(path, driver, rows, epsg=32633, options=(), kind=None, table="towns", widths=None):
    """Write rows of (WKT, values), with the driver's own defaults. Return the path as text."""
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    shapes = [ogr.CreateGeometryFromWkt(text) for text, _ in rows]
    extensions = ["GPX_USE_EXTENSIONS=YES"] if driver == "GPX" else []
    dataset = ogr.GetDriverByName(driver).CreateDataSource(str(path), extensions)
    kind = shapes[0].GetGeometryType() if kind is None else kind
    made = dataset.CreateLayer(table, crs, kind, list(options))
    key = made.GetFIDColumn().lower()
    for name, value in rows[0][1].items():
        if name == key:
            continue
        field = ogr.FieldDefn(name, _FIELD_TYPES[type(value)])
        if name in (widths or {}):
            field.SetWidth(widths[name][0])
            field.SetPrecision(widths[name][1])
        made.CreateField(field)
    made.StartTransaction()
    for shape, (_, values) in zip(shapes, rows):
        row = ogr.Feature(made.GetLayerDefn())
        row.SetGeometry(shape)
        for name, value in values.items():
            if isinstance(value, bytes):
                row.SetFieldBinaryFromHexString(name, value.hex())
            elif row.GetFieldIndex(name) >= 0:
                row.SetField(name, value)
        if key in values:
            row.SetFID(values[key])
        assert made.CreateFeature(row) == 0
    made.CommitTransaction()
    return str(path)


def read(uri):
    """The rows of a table, or of the first one that has any."""
    path, _, name = uri.partition("|layername=")
    dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
    for table in map(dataset.GetLayer, [name] if name else range(dataset.GetLayerCount())):
        if rows := [_row(feature, table.GetFIDColumn()) for feature in table]:
            return rows
    return []


def _row(feature, key):
    values = {key: feature.GetFID()} if key else {}
    for name in feature.keys():  # noqa: SIM118
        values[name] = feature.GetField(name)
    shape = feature.geometry() and feature.geometry().GetLinearGeometry().ExportToIsoWkb()
    return Row(
        shape and shapely.from_wkb(bytes(shape)),
        {name.lower().removeprefix("ogr_"): value for name, value in values.items()},
    )


@contextmanager
def time_limit(seconds=120):
    """End the process with a traceback. Nothing gentler stops a hang inside GDAL."""
    faulthandler.dump_traceback_later(seconds, exit=True, file=2)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()
