"""Counts the rows of a CSV file whose geometry is mistyped, which neither QGIS nor GDAL reports."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...common.compat import is_null
from .description import EVERY_FEATURE
from .input_layer import InputLayer

_GEOMETRY_OPTIONS = ("xField", "yField", "zField", "mField", "wktField", "geomType", "spatialIndex")


class BadRows(NamedTuple):
    number: int = 0
    # Whether the layer leaves them out altogether. Otherwise they are features with no geometry.
    are_hidden: bool = False


def bad_rows(layer: InputLayer) -> BadRows:
    origin = layer.origin
    if origin.provider == "delimitedtext" and layer.choice == EVERY_FEATURE:
        return BadRows(max(_rows_as_table(origin.source) - layer.stated_count, 0), True)
    if not (origin.provider == "ogr" and any(known.has_wkt_column for known in origin.formats)):
        return BadRows()
    # A blank WKT is no mistake. A blank x cannot be told from a mistyped one.
    column, blank = layer.wkt_column, layer.without_geometry()
    return BadRows(sum(column is None or _has_text(row[column]) for row in blank))


def _has_text(value: object) -> bool:
    return not is_null(value) and bool(str(value).strip())


def _rows_as_table(uri: str) -> int:
    url = QUrl.fromEncoded(uri.encode())
    query = QUrlQuery(url)
    for option in _GEOMETRY_OPTIONS:
        query.removeAllQueryItems(option)
    query.addQueryItem("geomType", "none")
    url.setQuery(query)
    return QgsVectorLayer(url.toEncoded().data().decode(), "", "delimitedtext").featureCount()
