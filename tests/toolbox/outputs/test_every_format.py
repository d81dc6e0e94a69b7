"""Every format in, and every format out: each value arrives under its own field's name."""

import random

import pytest
import shapely
from osgeo import gdal
from qgis.core import QgsVectorFileWriter, QgsVectorLayer

import foreign
from layers import Log, layer, run, saved

# GDAL's drivers that write a file of features with any fields. Not every build has them all.
SOURCES = {
    "GPKG": "gpkg",
    "ESRI Shapefile": "shp",
    "OpenFileGDB": "gdb",
    "FlatGeobuf": "fgb",
    "SQLite": "sqlite",
    "GeoJSON": "geojson",
    "GeoJSONSeq": "geojsonl",
    "JSONFG": "json",
    "GML": "gml",
    "LIBKML": "kml",
    "GPX": "gpx",
    "MapInfo File": "tab",
    "CSV": "csv",
    "OGR_GMT": "gmt",
    "JML": "jml",
    "netCDF": "nc",
    "PDS4": "xml",
    "Parquet": "parquet",
    "Arrow": "arrow",
}
SOURCES = {driver: suffix for driver, suffix in SOURCES.items() if gdal.GetDriverByName(driver)}
OPTIONS = {"CSV": ["GEOMETRY=AS_WKT", "CREATE_CSVT=YES"], "ESRI Shapefile": ["SPATIAL_INDEX=YES"]}
IN_DEGREES = "GeoJSONSeq", "LIBKML", "GPX"

FILES = "gpkg shp gdb fgb sqlite geojson geojsonl gml kml gpx tab mif csv xlsx ods dxf parquet"
SPELLINGS = [
    *(
        f"{{}}/out.{suffix}"
        for suffix in FILES.split()
        if QgsVectorFileWriter.driverForExtension(suffix)
    ),
    "{}/out",
    "{}/new.2024.gpkg",
    "{}/old.2024.gpkg",
    "{}/old.2024.gpkg|layername=cut",
    "ogr:{}/old.2024.gpkg",
    "ogr:dbname='{}/new.2024.gpkg' table=\"cut\" (geom)",
    "ogr:dbname='{}/old.2024.gpkg' table=\"cut\" (geom)",
    "ogr://dbname='{}/old.2024.gpkg' table=\"cut\" (geom)",
    "ogr:dbname='{}/old.2024.sqlite' table=\"cut\" (geom)",
    "TEMPORARY_OUTPUT",
]
TOOLS = ["cliptoextent", "eraseextent", "splitbygrid", "splitbysheets", "splitbytiles"]
# The rectangle takes in 0 to 10 of these lines, which are then moved to their place on the globe.
SPANS = [(1, 4), (12, 14), (6, 13), (2, 3)]
LENGTHS = {
    "cliptoextent": [3, 0, 4, 1],
    "cliplayers": [3, 0, 4, 1],
    "splitbysheets": [3, 0, 4, 1],
    "eraseextent": [0, 2, 3, 0],
    "splitbygrid": [3, 2, 7, 1],
    "splitbytiles": [3, 2, 7, 1],
}


class Towns:
    """Four lines in a file, with their fields in any order."""

    def __init__(self, folder, driver, chance):
        is_degrees = driver in IN_DEGREES
        self.epsg, self.unit = (4326, 1 / 64) if is_degrees else (32633, 1000)
        self.x, self.y = (15, 45) if is_degrees else (500_000, 5_000_000)
        names = chance.sample(["town", "pop", "fid", "height", "objectid", "ogc_fid"], 6)
        self.rows = [
            {name: self._value(name, number) for name in names} for number in range(len(SPANS))
        ]
        lines = [
            shapely.LineString([self.at(x, 1 + n) for x in span]).wkt
            for n, span in enumerate(SPANS)
        ]
        path = folder / f"towns.{SOURCES[driver]}"
        foreign.write(path, driver, list(zip(lines, self.rows)), self.epsg, OPTIONS.get(driver, ()))
        self.layer = QgsVectorLayer(f"{path}|layername=routes" if driver == "GPX" else str(path))
        self.layer.setCrs(type(self.layer.crs())(f"EPSG:{self.epsg}"))

    @staticmethod
    def _value(name, number):
        values = {"town": f"town{number}", "pop": 5000 + number, "height": 1.25 + number}
        return values.get(name, 10 * len(name) + 2 * number)

    def at(self, x, y):
        return self.x + x * self.unit, self.y + y * self.unit

    def arguments(self, tool):
        (west, south), (east, north) = self.at(0, 0), self.at(10, 10)
        if tool == "splitbygrid":
            return {"INPUT": self.layer, "HSPACING": 4 * self.unit, "VSPACING": 4 * self.unit}
        if tool == "splitbysheets":
            sheets = layer(shapely.box(west, south, east, north), crs=f"EPSG:{self.epsg}")
            return {"INPUT": self.layer, "SHEETS": sheets}
        extent = {} if tool == "splitbytiles" else {"EXTENT": f"{west},{east},{south},{north}"}
        return (
            {"LAYERS": [self.layer], **extent}
            if tool == "cliplayers"
            else {"INPUT": self.layer, **extent}
        )


def check(towns, tool, output, folder):
    for name in "old.2024.gpkg", "old.2024.sqlite":
        if name in output and not (folder / name).exists():
            saved(layer("POINT(1 1)"), folder / name, "other")
    log = Log()
    with foreign.time_limit():
        results = run(tool, log, OUTPUT=output.format(folder), **towns.arguments(tool))
    written = results["OUTPUT_LAYERS"][0] if tool == "cliplayers" else results["OUTPUT"]
    if output == "TEMPORARY_OUTPUT" and tool != "cliplayers":
        written = saved(written, folder / f"{tool}.geojson").source()
    rows, said = foreign.read(written), " ".join(log.warnings)

    lengths = [0] * len(SPANS)
    for shape, values in rows:
        if output.endswith("dxf"):
            assert "town" in said.partition("are left out")[2]
            number = round((shape.bounds[1] - towns.y) / towns.unit) - 1
        else:
            number = int(values["town"].removeprefix("town"))
            for name, value in towns.rows[number].items():
                # A Shapefile shortens GPX's long names, GDAL 3.6 adds _ to a word that a File
                # Geodatabase reserves, and a split numbers its rows afresh.
                found = next(values[own] for own in (f"{name}_", name, name[:6]) if own in values)
                is_renumbered = "source_fid" in values and float(values["source_fid"]) == value
                assert is_renumbered or type(value)(found) == value, (tool, name, values)
        lengths[number] += shape.length / towns.unit if shape else 1
    if "holds no geometry" in said or "are transformed from" in said:
        assert list(map(bool, lengths)) == list(map(bool, LENGTHS[tool]))
    else:
        assert lengths == pytest.approx(LENGTHS[tool], abs=1e-4)
    if output.startswith(("ogr:", "{}/old.2024.gpkg|")) and "old" in output:
        assert len(foreign.read(f"{written.split('|')[0]}|layername=other")) == 1


@pytest.mark.parametrize("driver", SOURCES)
def test_each_tool_reads(driver, tmp_path):
    towns = Towns(tmp_path, driver, random.Random(driver))
    for tool in [*TOOLS, "cliplayers"]:
        check(towns, tool, f"{{}}/{tool}.gpkg", tmp_path)
        check(towns, tool, "TEMPORARY_OUTPUT", tmp_path)


@pytest.mark.parametrize("output", SPELLINGS)
def test_each_tool_writes(output, tmp_path):
    """Each also reads a Shapefile or a GeoPackage, and one of the other formats."""
    chance = random.Random(output)
    for tool in TOOLS:
        for driver in chance.choice(["ESRI Shapefile", "GPKG"]), chance.choice(sorted(SOURCES)):
            (folder := tmp_path / f"{tool}{chance.randrange(10**9)}").mkdir()
            check(Towns(folder, driver, chance), tool, output, folder)


@pytest.mark.parametrize("driver", SOURCES)
@pytest.mark.parametrize("far", [1e12, 1e300])
def test_a_huge_extent_on_any_side(driver, far, tmp_path):
    towns = Towns(tmp_path, driver, random.Random(driver))
    (middle, _), output = towns.at(10, 0), str(tmp_path / "out.gpkg")
    for west, east, lengths in (-far, far, 13), (-far, middle, 8), (middle, far, 5):
        with foreign.time_limit():
            extent = f"{west},{east},{-far},{far}"
            run("cliptoextent", INPUT=towns.layer, EXTENT=extent, OUTPUT=output)
        total = sum(shape.length for shape, _ in foreign.read(output)) / towns.unit
        assert total == pytest.approx(lengths, abs=1e-4)
