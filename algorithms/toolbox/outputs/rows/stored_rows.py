"""Makes features of the pieces that the direct route kept, for an output that SQL cannot fill."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any

from qgis.core import QgsFeature, QgsGeometry
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt

from ....qgis_geometry.convert import from_wkb
from ...common.compat import BINARY, BOOLEAN, DATE, DATE_TIME, KEEPS_TIME_ZONES
from ..geopackage_sql.piece_table import PieceTable
from ..schema.job import LayerJob
from .chunks import WRITE_BATCH_SIZE
from .spool import naming_errors
from .write_batch import WriteBatch

_ZONE = re.compile(r"(?<=:\d\d)(\.\d*)?(?:Z|[+-][\d:]+)$")


def _time(text: str) -> QDateTime:
    text = text if KEEPS_TIME_ZONES else _ZONE.sub(r"\1", text)
    return QDateTime.fromString(text, Qt.DateFormat.ISODateWithMs)


# By a field's type, what QGIS would have made of a value that is stored in a GeoPackage.
_AS_QGIS_READS: dict[Any, Callable[[Any], Any]] = {
    BOOLEAN: bool,
    BINARY: QByteArray,
    DATE: lru_cache(4096)(lambda text: QDate.fromString(text, Qt.DateFormat.ISODate)),
    DATE_TIME: _time,
}


def stored_write_batches(
    table: PieceTable, job: LayerJob, label: str | None
) -> Iterator[WriteBatch]:
    """Yield all the pieces in their order, or one tile's."""
    readers = [_AS_QGIS_READS.get(field.type()) for field in job.layer.fields]
    with naming_errors():
        cursor = table.rows(label)
        for records in iter(partial(cursor.fetchmany, WRITE_BATCH_SIZE), []):
            rows, columns, shares, blobs, *stored = zip(*records)
            values = (
                [None if value is None else read(value) for value in own] if read else own
                for read, own in zip(readers, stored)
            )
            features = [QgsFeature() for _ in records]
            for feature, own in zip(features, zip(*values)):
                feature.setAttributes(list(own))
            yield WriteBatch(
                features,
                list(zip(rows, columns)),
                [from_wkb(blob) if blob else QgsGeometry() for blob in blobs],
                [math.nan if share is None else share for share in shares],
            )
