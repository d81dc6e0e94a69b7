"""Keeps pieces on disk, so that they can be read again one rectangle at a time."""

from __future__ import annotations

import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsSymbol,
    QgsSymbolLayerUtils,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QDataStream, QDate, QDateTime, QIODevice, QTime, QVariant

from ....classic.pacing import checkpoint
from ....geometry.tiles.tiling import Key
from ....qgis_geometry.convert import from_wkb
from ...common.text import tr
from ..geopackage_sql.database import scratch
from .write_batch import WriteBatch

# Qt would end the process on a value that it cannot write.
_WRITABLE = (type(None), int, float, str, list, dict, QVariant, QByteArray, QDate, QDateTime, QTime)

_MOST_BYTES = 200_000


class Spool:
    """Keeps pieces on disk by their tile's `label`. Several keys may share one label."""

    def __init__(self, label: Callable[[Key], str]) -> None:
        self._label = label
        self._types: dict[str, set[Any]] = defaultdict(set)
        # The symbols that features carry themselves, by their descriptions.
        self._symbols: dict[str, QgsSymbol] = {}
        self._database = scratch()
        self._database.executescript(
            "BEGIN; CREATE TABLE pieces (label, row, col, share, attributes, wkb, symbol)"
        )

    def add(self, rows: WriteBatch) -> None:
        with naming_errors():
            records = map(self._record, *rows)
            self._database.executemany("INSERT INTO pieces VALUES (?, ?, ?, ?, ?, ?, ?)", records)

    def __contains__(self, label: str) -> bool:
        return label in self._types

    def types(self, label: str | None) -> set[Any]:
        """Return the geometry types of all the pieces, or of one tile's."""
        found = (
            set().union(*self._types.values()) if label is None else self._types.get(label, set())
        )
        return found - {QgsWkbTypes.Type.Unknown}

    def rows(self, label: str | None) -> Iterator[WriteBatch]:
        """Yield all the pieces in their order, or one tile's."""
        with naming_errors():
            if label is None:
                records = self._database.execute("SELECT * FROM pieces ORDER BY rowid")
            else:
                self._database.execute("CREATE INDEX IF NOT EXISTS by_label ON pieces (label)")
                query = "SELECT * FROM pieces WHERE label = ? ORDER BY rowid"
                records = self._database.execute(query, [label])
            yield from _rows(records, self._symbols)

    def close(self) -> None:
        self._database.close()

    def _record(
        self, feature: QgsFeature, key: Key, geometry: QgsGeometry, share: float
    ) -> tuple[object, ...]:
        checkpoint()
        values, label, look = QByteArray(), self._label(key), None
        QDataStream(values, QIODevice.OpenModeFlag.WriteOnly).writeQVariantList(
            [v if isinstance(v, _WRITABLE) else _as_text(v) for v in feature.attributes()]
        )
        self._types[label].add(geometry.wkbType())
        if (symbol := feature.embeddedSymbol()) is not None:
            look = QgsSymbolLayerUtils.symbolProperties(symbol)
            self._symbols[look] = self._symbols.get(look) or symbol.clone()
        return label, *key, share, values.data(), geometry.asWkb().data(), look


@contextmanager
def naming_errors() -> Iterator[None]:
    """Word SQLite's errors as a failure to keep the pieces."""
    try:
        yield
    except sqlite3.Error as error:
        checkpoint()
        message = tr("Could not keep the pieces in the temporary folder, {}: {}")
        raise QgsProcessingException(
            message.format(QgsProcessingUtils.tempFolder(), error)
        ) from None


def _rows(records: sqlite3.Cursor, symbols: dict[str, QgsSymbol]) -> Iterator[WriteBatch]:
    rows, size = WriteBatch([], [], [], []), 0
    for _, row, column, share, values, wkb, look in records:
        rows.features.append(QgsFeature())
        rows.features[-1].setAttributes(QDataStream(QByteArray(values)).readQVariantList())
        if look:
            rows.features[-1].setEmbeddedSymbol(symbols[look].clone())
        rows.tiles.append((row, column))
        rows.geometries.append(from_wkb(wkb) if wkb else QgsGeometry())
        rows.shares.append(math.nan if share is None else share)
        if (size := size + len(wkb) + len(values)) > _MOST_BYTES:
            yield rows
            rows, size = WriteBatch([], [], [], []), 0
    yield rows


def _as_text(value: Any) -> str:
    return value.asWkt() if isinstance(value, QgsGeometry) else str(value)
