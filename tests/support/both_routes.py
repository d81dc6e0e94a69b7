"""Holds a run that went from GeoPackage to GeoPackage to what QGIS's features give."""

import sqlite3
import struct
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from osgeo import gdal, ogr
from osgeo_utils.samples import validate_gpkg
from qgis.core import QgsProcessingOutputLayerDefinition
from qgis.PyQt.QtCore import QByteArray, QDateTime, Qt

from rectclip.algorithms.toolbox.common.compat import KEEPS_TIME_ZONES, is_null
from rectclip.algorithms.toolbox.outputs.geopackage_sql import obstacles
from rectclip.algorithms.toolbox.outputs.schema.destinations import Destination

DIRECT = "goes directly from GeoPackage to GeoPackage"
# The direct route keeps time zones on any version. The others tell of a folder's older files.
_OWN_WARNINGS = "time zones", "replaced a file", "remain in the folder"


def by_features():
    return mock.patch.object(
        obstacles, "check_reading", side_effect=obstacles.NotPlainError("of a test")
    )


def assert_features_give_the_same(run, values, results, log):
    """`run(values)` runs the tool again, and returns its results and its log."""
    with TemporaryDirectory() as folder, by_features():
        again = {name: value for name, value in values.items() if name not in ("GRID", "STEPS")}
        if "FOLDER" in results:
            again["FOLDER"] = f"{folder}/files"
        if "OUTPUT" in results:
            again["OUTPUT"] = QgsProcessingOutputLayerDefinition(_like(results["OUTPUT"], folder))
            options = getattr(values.get("OUTPUT"), "createOptions", {})
            again["OUTPUT"].createOptions = {"layerOptions": options.get("layerOptions", [])}
        expected, other_log = run(again)
        assert not any(DIRECT in line for line in other_log.lines)
        for name in "WHOLE_COUNT", "CUT_COUNT", "DROPPED_COUNT":
            assert results[name] == expected[name]
        assert _warnings(log) == _warnings(other_log)
        for ours, theirs in _pairs(results, expected):
            for line, expected_line in zip(contents(ours), contents(theirs), strict=True):
                assert line == expected_line
            if _is_geopackage(ours):
                assert_is_sound(ours)


def _is_geopackage(output):
    return isinstance(output, str) and ".gpkg" in output.lower()


def _like(output, folder):
    """Return another destination of an output's format."""
    if not isinstance(output, str):
        return "memory:"
    return f"{folder}/out" + (".gpkg" if _is_geopackage(output) else Path(output).suffix)


def _warnings(log):
    return [text for text in log.warnings if not any(own in text for own in _OWN_WARNINGS)]


def _pairs(results, expected):
    if "OUTPUT_LAYERS" in results:
        yield from zip(results["OUTPUT_LAYERS"], expected["OUTPUT_LAYERS"], strict=True)
    elif "OUTPUT" in results:
        yield results["OUTPUT"], expected["OUTPUT"]
    if "FOLDER" in results:
        for path in Path(expected["FOLDER"]).rglob("*.gpkg"):
            ours = str(results["FOLDER"] / path.relative_to(expected["FOLDER"]))
            assert _table_names(ours) == _table_names(str(path))
            for name in _table_names(ours) - {"layer_styles"}:
                yield f"{ours}|layername={name}", f"{path}|layername={name}"
        for path in Path(expected["FOLDER"]).rglob("*.shp"):
            yield str(results["FOLDER"] / path.relative_to(expected["FOLDER"])), str(path)


def _table_names(uri):
    dataset, _ = _opened(uri)
    return {dataset.GetLayer(n).GetName() for n in range(dataset.GetLayerCount())}


def _opened(uri):
    path, _, table = uri.partition("|layername=")
    dataset = gdal.OpenEx(str(Destination.parse(path).path), gdal.OF_VECTOR)
    return dataset, dataset.GetLayer(table or 0)


def contents(uri):
    if not isinstance(uri, str):
        rows = (
            (row.id(), row.geometry().asWkb(), list(map(_of_qgis, row.attributes())))
            for row in uri.getFeatures()
        )
        return [uri.wkbType(), uri.fields().toList(), *rows]
    _dataset, table = _opened(uri)
    fields = [
        (f.name, f.type, f.GetSubType(), f.width, f.IsNullable(), f.GetDomainName())
        for f in table.schema
    ]
    crs = table.GetSpatialRef()
    head = table.GetFIDColumn(), table.GetGeometryColumn(), table.GetGeomType()
    rows = [
        (row.GetFID(), _wkb(row.geometry()), [_value(row, n) for n in range(len(fields))])
        for row in table
    ]
    return [head, crs and crs.ExportToWkt(), *fields, *rows]


def _of_qgis(value):
    if isinstance(value, QDateTime):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    is_none = value.isNull() if isinstance(value, QByteArray) else is_null(value)
    return None if is_none else (type(value), value)


def _wkb(geometry):
    """QGIS's writer makes an empty geometry of none, which the direct route leaves NULL."""
    return None if geometry is None or geometry.IsEmpty() else bytes(geometry.ExportToIsoWkb())


def _value(row, index):
    if row.GetFieldType(index) == ogr.OFTDateTime and row.IsFieldSetAndNotNull(index):
        *day_and_time, seconds, zone = row.GetFieldAsDateTime(index)
        # Where QGIS drops zones it drops milliseconds too, and only the direct route keeps them.
        return *day_and_time, *((seconds, zone) if KEEPS_TIME_ZONES else [int(seconds)])
    return row.GetField(index)


def assert_is_sound(uri):
    """The file is valid, and its extent, count, envelopes and index are those of its rows."""
    dataset, table = _opened(uri)
    path, name, column = dataset.GetDescription(), table.GetName(), table.GetGeometryColumn()
    # The validator of GDAL 3.10 crashes on an apostrophe in a name, even in GDAL's own files.
    with suppress(ValueError) if "'" in name else nullcontext():
        assert validate_gpkg.check(path, abort_at_first_error=False, warning_msg=False) == []
    if not column:
        return
    boxes = {row.GetFID(): row.geometry().GetEnvelope() for row in table if row.geometry()}
    key, rtree = table.GetFIDColumn(), f"rtree_{name}_{column}"
    with closing(sqlite3.connect(path)) as database:

        def ask(query, *names):
            quoted = ('"' + name.replace('"', '""') + '"' for name in names)
            return database.execute(query.format(*quoted), [name] * query.count("?")).fetchall()

        assert ask("PRAGMA integrity_check") == [("ok",)]
        blobs = dict(ask("SELECT {}, {} FROM {}", key, column, name))
        count = "SELECT feature_count FROM gpkg_ogr_contents WHERE table_name = ?"
        assert [stated or 0 for (stated,) in ask(count)] == [len(blobs)]
        for number, box in boxes.items():
            if table.GetGeomType() % 1000 != ogr.wkbPoint and blobs[number][3] & 14:
                assert struct.unpack_from("<4d", blobs[number], 8) == box
        (stated,) = ask("SELECT min_x, max_x, min_y, max_y FROM gpkg_contents WHERE table_name = ?")
        if boxes:
            ends = zip((min, max, min, max), zip(*boxes.values()))
            assert stated == tuple(end(sides) for end, sides in ends)
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [rtree]).fetchall():
            return
        if rtree.isidentifier():  # SQLite's own check does not quote a name.
            assert database.execute("SELECT rtreecheck(?)", [rtree]).fetchall() == [("ok",)]
        indexed = {number: box for number, *box in ask("SELECT * FROM {}", rtree)}
    assert indexed.keys() == boxes.keys()
    for number, box in boxes.items():
        for outwards, rough, exact in zip((-1, 1, -1, 1), indexed[number], box):
            assert 0 <= outwards * (rough - exact) <= 3e-7 * abs(exact) + 1e-37
