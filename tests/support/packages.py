"""GeoPackages that GDAL writes, of any plain kind, and jobs for them."""

import random
import struct

import shapely
from osgeo import ogr, osr

from layers import execute_sql, layer

WINDOW = "0,10,0,10"
ODD_NAMES = ["name", 'a "b"', "it's", "select", "Größe", "row", "share", "{x}", "?", "c0", "a,b"]
VALUES = {
    (ogr.OFTInteger, ogr.OFSTNone): [0, -7, 2**31 - 1],
    (ogr.OFTInteger, ogr.OFSTBoolean): [0, 1],
    (ogr.OFTInteger, ogr.OFSTInt16): [5, -300],
    (ogr.OFTInteger64, ogr.OFSTNone): [2**62 + 1, -1],
    (ogr.OFTReal, ogr.OFSTNone): [0.1, 3.0, 1e300, float("inf")],
    (ogr.OFTReal, ogr.OFSTFloat32): [0.1, 2.0],
    (ogr.OFTString, ogr.OFSTNone): ["", "Łódź", "'; DROP TABLE t; --", "12"],
    (ogr.OFTDate, ogr.OFSTNone): ["2024-02-29", "1066-10-14"],
    (ogr.OFTDateTime, ogr.OFSTNone): ["2024-02-29T12:30:15.250Z", "2020-01-01T00:00:00Z"],
    (ogr.OFTBinary, ogr.OFSTNone): ["00FF00", "41"],
}


def table(path, wkts, kind=ogr.wkbUnknown, fields=(), chance=random, name="t", options=()):
    """A GeoPackage that GDAL writes, with gaps in its keys and some NULLs."""
    dataset, crs = ogr.GetDriverByName("GPKG").CreateDataSource(str(path)), osr.SpatialReference()
    crs.ImportFromEPSG(25832)
    made = dataset.CreateLayer(name, crs, kind, list(options))
    for title, (field_type, subtype) in fields:
        field = ogr.FieldDefn(title, field_type)
        field.SetSubType(subtype)
        made.CreateField(field)
    made.StartTransaction()
    for number, text in enumerate(wkts, 1):
        row = ogr.Feature(made.GetLayerDefn())
        row.SetFID(3 * number)
        row.SetGeometry(text and ogr.CreateGeometryFromWkt(text))
        for index, (_, types) in enumerate(fields):
            if (value := chance.choice([None, *VALUES[types]])) is not None:
                is_binary = types[0] == ogr.OFTBinary
                (row.SetFieldBinaryFromHexString if is_binary else row.SetField)(index, value)
        made.CreateFeature(row)
    made.CommitTransaction()
    return f"{path}|layername={name}"


def some_wkt(chance, kind, axes, is_multi):
    """Small whole numbers make touches, overlaps and invalid rings common."""

    def path(count, is_ring=False):
        x, y = chance.randint(-4, 12), chance.randint(-4, 12)
        rows = [
            [x + chance.randint(-3, 3), y + chance.randint(-3, 3), *(chance.random() for _ in axes)]
            for _ in range(count)
        ]
        return "(" + ",".join(" ".join(map(str, row)) for row in rows + rows[:is_ring]) + ")"

    def part():
        if kind == "POLYGON":
            return f"({path(chance.randint(3, 5), is_ring=True)})"
        return path(1 if kind == "POINT" else chance.randint(2, 5))

    if chance.random() < 0.05:
        return None
    if is_multi and chance.random() < 0.8:
        return f"MULTI{kind} {axes} ({','.join(part() for _ in range(chance.randint(1, 3)))})"
    return f"{kind} {axes} {part()}"


def some_table(chance, tmp_path):
    kind = chance.choice(["POINT", "LINESTRING", "POLYGON", "POLYGON"])
    axes, is_multi = chance.choice(["", "", "Z", "M", "ZM"]), chance.random() < 0.5
    declared = ogr.CreateGeometryFromWkt(f"{'MULTI' * is_multi}{kind} {axes} EMPTY")
    fields = list(zip(chance.sample(ODD_NAMES, 6), chance.choices(list(VALUES), k=6)))
    options = [f"FID={chance.choice(['fid', 'OBJECTID', 'my key'])}"]
    options += [f"GEOMETRY_NAME={chance.choice(['geom', 'Shape'])}"]
    options += [f"SPATIAL_INDEX={chance.choice(['YES', 'YES', 'NO'])}"]
    wkts = [some_wkt(chance, kind, axes, is_multi) for _ in range(chance.choice([5, 70]))]
    name = chance.choice(["t", "Straßen 1", "it's"])
    return table(
        tmp_path / "in.gpkg", wkts, declared.GetGeometryType(), fields, chance, name, options
    )


def some_job(chance, source, tmp_path, tools=("cliptoextent", "eraseextent", "cliplayers")):
    tool = chance.choice([*tools, "grid", "sheets", "tiles"])
    values = {"REPAIR": chance.random() < 0.3, "OUTPUT": str(tmp_path / "out.gpkg")}
    values |= {"POLYGON_METHOD": chance.choice([3, 3, 0]), "LINE_METHOD": chance.choice([2, 2, 1])}
    if tool == "cliplayers":
        return tool, {**values, "LAYERS": [source], "EXTENT": WINDOW}
    if tool.endswith("extent"):
        window = chance.choice([WINDOW, WINDOW, "4.51125,4.51133,0,0.0001 [EPSG:4326]"])
        return tool, {**values, "INPUT": source, "EXTENT": window}
    values |= {"INPUT": source, "MODE": chance.randrange(3), "ADD_SHARE": chance.random() < 0.5}
    if chance.random() < 0.5:
        values |= {"FOLDER": str(tmp_path / "files")} | chance.choice([{}, {"OUTPUT": None}])
    if tool == "grid":
        values |= {"EXTENT": WINDOW, "HSPACING": 5, "VSPACING": 4, "OVERLAP": chance.randrange(2)}
    elif tool == "sheets":
        boxes = shapely.box(0, 0, 5, 10), shapely.box(5, 0, 9, 4), shapely.box(4, 3, 12, 12)
        values["SHEETS"] = layer(*boxes, crs="EPSG:25832", field="fid:integer&field=day:date")
    else:
        values["ZOOM"] = 22
    return f"splitby{tool}", values


def with_blob(source, blob):
    path = source.split("|")[0]
    execute_sql(path, f"UPDATE t SET geom = x'{blob.hex()}' WHERE fid = 3")
    return source


def blob_of(text, order=ogr.wkbNDR, flags=1):
    geometry = ogr.CreateGeometryFromWkt(text)
    return b"GP\0" + struct.pack("<Bi", flags, 25832) + bytes(geometry.ExportToIsoWkb(order))
