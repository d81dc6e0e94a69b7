"""Keeps pieces on disk, so that they can be read again one rectangle at a time."""

from __future__ import annotations

import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Callable

from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, QgsProcessingUtils
from qgis.PyQt.QtCore import QByteArray, QDataStream, QDate, QDateTime, QIODevice, QTime, QVariant

from ...classic.pacing import checkpoint
from ...geometry.tiles.tiling import Key
from ...qgis_geometry.convert import from_wkb
from ..clipping.layer_clipper import Rows
from ..common.text import tr
from ..direct.database import scratch

# Qt would end the process on a value that it cannot write.
_WRITABLE = (type(None), int, float, str, list, dict, QVariant, QByteArray, QDate, QDateTime, QTime)

_MOST_BYTES = 200_000


class Spool:
    """`name_of` gives a tile's file. Several keys may share one."""

    def __init__(self, name_of: Callable[[Key], str]) -> None:
        self._name_of = name_of
        # The types of geometry that each file gets.
        self.wkb_types: dict[str, set[Any]] = defaultdict(set)

    def add(self, rows: Rows) -> None:
        records = map(self._record, rows.features, rows.tiles, rows.geometries, rows.shares)
        with _naming_errors():
            self._database.executemany("INSERT INTO pieces VALUES (?, ?, ?, ?, ?, ?)", records)

    def in_order(self) -> Iterator[Rows]:
        return self._read("SELECT * FROM pieces ORDER BY rowid")

    def by_name(self) -> Iterator[tuple[str, Iterator[Rows]]]:
        with _naming_errors():
            self._database.execute("CREATE INDEX by_file ON pieces (file)")
        query = "SELECT * FROM pieces WHERE file = ? ORDER BY rowid"
        return ((name, self._read(query, name)) for name in sorted(self.wkb_types))

    def close(self) -> None:
        if "_database" in vars(self):
            self._database.close()

    @cached_property
    def _database(self) -> sqlite3.Connection:
        """Most runs need none."""
        database = scratch()
        database.executescript(
            "BEGIN; CREATE TABLE pieces (file, row, col, share, attributes, wkb)"
        )
        return database

    def _read(self, query: str, *values: str) -> Iterator[Rows]:
        with _naming_errors():
            yield from _rows(self._database.execute(query, values))

    def _record(
        self, feature: QgsFeature, key: Key, geometry: QgsGeometry, share: float
    ) -> tuple[object, ...]:
        checkpoint()
        values, name = QByteArray(), self._name_of(key)
        QDataStream(values, QIODevice.OpenModeFlag.WriteOnly).writeQVariantList(
            [v if isinstance(v, _WRITABLE) else _as_text(v) for v in feature.attributes()]
        )
        self.wkb_types[name].add(geometry.wkbType())
        return name, *key, share, values.data(), geometry.asWkb().data()


@contextmanager
def _naming_errors() -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        checkpoint()
        message = tr("Could not keep the pieces in the temporary folder, {}: {}")
        raise QgsProcessingException(
            message.format(QgsProcessingUtils.tempFolder(), error)
        ) from None


def _rows(records: sqlite3.Cursor) -> Iterator[Rows]:
    rows, size = Rows([], [], [], []), 0
    for _, row, column, share, values, wkb in records:
        rows.features.append(QgsFeature())
        rows.features[-1].setAttributes(QDataStream(QByteArray(values)).readQVariantList())
        rows.tiles.append((row, column))
        rows.geometries.append(from_wkb(wkb))
        rows.shares.append(math.nan if share is None else share)
        if (size := size + len(wkb) + len(values)) > _MOST_BYTES:
            yield rows
            rows, size = Rows([], [], [], []), 0
    yield rows


def _as_text(value: Any) -> str:
    return value.asWkt() if isinstance(value, QgsGeometry) else str(value)
