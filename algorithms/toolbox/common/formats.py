"""What is known of each format that layers are read from and written to.

The manual's table of formats is a summary of this one, and a test holds this one to GDAL.
"""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from qgis.core import QgsCoordinateReferenceSystem

from . import compat


class Loss(Enum):
    """Something that a format cannot hold."""

    INFINITY = auto()
    NAN = auto()
    TIME_ZONE = auto()
    TIME_OF_DAY = auto()
    NULL_IN_LIST = auto()
    BLANK_POINT = auto()
    Z = auto()
    Z_OF_POINTS = auto()
    Z_OF_POLYGONS = auto()
    M = auto()
    ARCS = auto()
    GEOMETRY = auto()
    # Upright faces, since it tells outer rings from holes by the way that they run on the map.
    WALLS = auto()
    # Coordinates are rounded to a grid that is coarse enough to notice.
    DIGITS = auto()
    # Longitudes beyond ±180°, which are moved by a full turn.
    BEYOND_180 = auto()


class CrsSupport(Enum):
    """Which CRSs a format can store."""

    ANY = auto()
    # GDAL writes only a code, but reads a CRS's full definition in the code's place.
    ANY_AS_A_NAME = auto()
    ONLY_CODES = auto()
    # GDAL transforms the features.
    ONLY_WGS_84 = auto()
    NONE = auto()


class FileFormat(NamedTuple):
    """What one format can hold, and how it has to be read and written."""

    title: str = ""
    # Whether it has a row in the table below. If not, the rest are guesses.
    is_known: bool = True
    # The suffixes of a layer's files, the main one first. They are replaced together.
    suffixes: tuple[str, ...] = ()
    # Those of other programs' indexes and notes, which would be wrong for a new layer.
    leftovers: tuple[str, ...] = ()
    # A .prj file may belong to layers of two formats at once, as to roads.csv and roads.shp.
    reads_prj: bool = False
    writes_prj: bool = False
    # Whether one file can have several.
    has_tables: bool = False
    # Whether GDAL alters a table's name that has a hyphen, a space or the like.
    changes_names: bool = False
    # The table that takes lines, if its name cannot be chosen.
    table_of_lines: str | None = None
    # The names of the key and the geometry column, if a table has them beside its fields.
    key: str | None = None
    geometry_column: str | None = None
    # Whether QGIS's writer renames a field with the key's name, and GDAL hides it unless it is one.
    has_reserved_key: bool = False
    # The numbers that can be keys, if not all can.
    keys: range | None = None
    # GDAL's layer options, where they are not QGIS's usual ones. With no value, one is left out.
    options: tuple[str, ...] = ()
    # The same for the file as a whole, and GDAL's settings while it is written.
    file_options: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()

    loses: frozenset[Loss] = frozenset()
    # The only fields that it has, in lower case, if it cannot be given others.
    only_fields: tuple[str, ...] | None = None
    # The only types of geometry that it takes, if it refuses some.
    only_types: tuple[str, ...] | None = None
    largest_integer: int | None = None
    # The longest name of a field.
    name_bytes: int | None = None
    # Where numbers are text of a fixed width: the usual width, and for reals the decimals too.
    integer_width: int | None = None
    real_width: tuple[int, int] | None = None
    crs: CrsSupport = CrsSupport.ANY
    has_lists: bool = False
    has_json: bool = False
    has_metadata: bool = False
    has_domains: bool = False
    # Whether the user chooses its encoding.
    has_encoding: bool = False
    mixes_types: bool = True
    # Whether some of a layer's features may have Z or M while others have not.
    mixes_axes: bool = True
    # Whether a feature that is read may have Z or M though its layer's type has not.
    hides_axes: bool = True
    # Whether the geometry is WKT in an ordinary column.
    has_wkt_column: bool = False
    # Whether GDAL passes over a feature that has no geometry.
    skips_blank_features: bool = False

    # Whether one feature's geometry can be mistyped while the file is whole.
    is_text: bool = False
    # Whether a search of its spatial index takes longer the wider the box, even if that is empty.
    walks_its_index: bool = False
    # Whether GDAL reads back at least one row for each that was written.
    keeps_count: bool = True
    # Whether GDAL may crash if the disk fills, so that the file is made in memory first.
    is_made_in_memory: bool = False


_FLAT = frozenset({Loss.M, Loss.ARCS})
_JSON_LOSES = _FLAT | {Loss.INFINITY, Loss.NAN, Loss.NULL_IN_LIST}
# Of these, GDAL drops up to three digits that look like noise. Seventeen are needed.
_ALL_DIGITS = ("COORDINATE_PRECISION=", "SIGNIFICANT_FIGURES=20")
_FILE_GEODATABASE = FileFormat(
    "File Geodatabase",
    suffixes=(".gdb",),
    changes_names=True,
    has_tables=True,
    key="OBJECTID",
    geometry_column="SHAPE",
    keys=range(1, 2**31),
    loses=frozenset({Loss.TIME_ZONE, Loss.TIME_OF_DAY, Loss.WALLS}),
    largest_integer=2**53,
    has_domains=True,
    mixes_types=False,
    walks_its_index=True,
)
_KML = FileFormat(
    "KML",
    has_tables=True,
    # Otherwise GDAL refuses an invalid polygon, or writes it with no geometry.
    settings=("LIBKML_STRICT_COMPLIANCE=FALSE",),
    loses=_FLAT | {Loss.BEYOND_180},
    largest_integer=2**53,
    crs=CrsSupport.ONLY_WGS_84,
    is_text=True,
)
_SPREADSHEET = FileFormat(
    keeps_count=False,
    has_tables=True,
    loses=frozenset({Loss.GEOMETRY, Loss.TIME_ZONE, Loss.INFINITY, Loss.NAN}),
    largest_integer=2**53,
)
_MAPINFO = FileFormat(
    "MapInfo",
    suffixes=(".tab", ".dat", ".map", ".id"),
    leftovers=(".ind",),
    loses=_FLAT | {Loss.Z, Loss.TIME_ZONE, Loss.DIGITS},
    largest_integer=2**53,
)

# By GDAL's driver, or for what is no file by QGIS's provider.
_FORMATS = {
    "memory": FileFormat(has_lists=True, has_json=compat.WRITES_JSON),
    "postgres": FileFormat(
        "PostGIS", loses=frozenset({Loss.NULL_IN_LIST}), has_lists=True, hides_axes=False
    ),
    "GPKG": FileFormat(
        "GeoPackage",
        suffixes=(".gpkg",),
        has_tables=True,
        key="fid",
        geometry_column="geom",
        loses=frozenset({Loss.NAN}),
        has_json=compat.WRITES_JSON,
        has_metadata=True,
        has_domains=True,
    ),
    "SQLite": FileFormat(
        "SQLite",
        has_tables=True,
        changes_names=True,
        key="ogc_fid",
        has_reserved_key=True,
        geometry_column="GEOMETRY",
        # QGIS asks for WKB, which a SpatiaLite file refuses.
        options=("FORMAT=",),
        loses=frozenset({Loss.NAN, Loss.NULL_IN_LIST, Loss.BLANK_POINT}),
        has_lists=True,
    ),
    "OpenFileGDB": _FILE_GEODATABASE,
    "FileGDB": _FILE_GEODATABASE,
    "ESRI Shapefile": FileFormat(
        "Shapefile",
        suffixes=(".shp", ".dbf", ".shx", ".cpg", ".qix"),
        leftovers=(".prj", ".qpj", ".sbn", ".sbx", ".idm", ".ind"),
        reads_prj=True,
        writes_prj=True,
        loses=frozenset({Loss.TIME_ZONE, Loss.ARCS, Loss.WALLS}),
        # A wider field is read back as floating point.
        largest_integer=10**18 - 1,
        integer_width=18,
        name_bytes=10,
        real_width=(24, 15),
        has_encoding=True,
        mixes_types=False,
        hides_axes=False,
    ),
    "FlatGeobuf": FileFormat(
        "FlatGeobuf",
        suffixes=(".fgb",),
        # An index would put the features in another order, and refuse those with no geometry.
        options=("SPATIAL_INDEX=NO",),
        loses=frozenset({Loss.TIME_OF_DAY}),
        mixes_axes=False,
        hides_axes=False,
        skips_blank_features=not compat.FLATGEOBUF_TAKES_BLANKS,
    ),
    "GeoJSON": FileFormat(
        "GeoJSON",
        suffixes=(".geojson",),
        options=_ALL_DIGITS,
        loses=_JSON_LOSES,
        crs=CrsSupport.ANY_AS_A_NAME,
        has_lists=True,
        is_text=True,
    ),
    "GeoJSONSeq": FileFormat(
        "GeoJSON lines",
        options=_ALL_DIGITS,
        loses=_JSON_LOSES,
        crs=CrsSupport.ONLY_WGS_84,
        has_lists=True,
        is_text=True,
    ),
    "CSV": FileFormat(
        "CSV",
        suffixes=(".csv",),
        reads_prj=True,
        crs=CrsSupport.NONE,
        has_encoding=True,
        has_wkt_column=True,
        is_text=True,
    ),
    "GML": FileFormat(
        "GML",
        suffixes=(".gml", ".xsd", ".gfs"),
        changes_names=True,
        has_tables=True,
        loses=frozenset({Loss.M, Loss.NULL_IN_LIST}),
        crs=CrsSupport.ONLY_CODES,
        has_lists=True,
        is_text=True,
    ),
    "KML": _KML,
    "LIBKML": _KML,
    "MapInfo File": _MAPINFO,
    "MapInfo MIF": _MAPINFO._replace(suffixes=(".mif", ".mid")),
    "XLSX": _SPREADSHEET._replace(title="XLSX"),
    "ODS": _SPREADSHEET._replace(title="ODS"),
    "DXF": FileFormat(
        "DXF",
        is_made_in_memory=True,
        loses=_FLAT | {Loss.Z_OF_POLYGONS},
        only_fields=("layer", "paperspace", "subclasses", "linetype", "entityhandle", "text"),
        crs=CrsSupport.NONE,
    ),
    "GPX": FileFormat(
        "GPX",
        file_options=("GPX_USE_EXTENSIONS=YES",),
        table_of_lines="tracks",
        loses=_FLAT | {Loss.BEYOND_180, Loss.Z_OF_POINTS},
        only_types=("Point", "MultiLineString", "MultiCurve"),
        crs=CrsSupport.ONLY_WGS_84,
        mixes_types=False,
    ),
    "ESRIJSON": FileFormat("ESRI JSON", is_text=True),
    "TopoJSON": FileFormat("TopoJSON", is_text=True),
}


def file_format(driver: str) -> FileFormat:
    return _FORMATS.get(driver) or FileFormat(
        driver, is_known=False, has_tables=True, keeps_count=False
    )


def format_with_suffix(suffix: str) -> FileFormat:
    """Return the format that has files with this suffix, or a blank one if none has."""
    owners = (known for known in _FORMATS.values() if suffix.lower() in known.suffixes)
    return next(owners, FileFormat())


def is_wgs_84(crs: QgsCoordinateReferenceSystem) -> bool:
    return crs.authid() in ("EPSG:4326", "EPSG:4979", "OGC:CRS84")
