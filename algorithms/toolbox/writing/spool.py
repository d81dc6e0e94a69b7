"""Keeps pieces on disk, so that they can be read again one rectangle at a time."""

from __future__ import annotations

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, Callable

from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException
from qgis.PyQt.QtCore import QByteArray, QDataStream, QDate, QDateTime, QIODevice, QTime, QVariant

from ...classic.pacing import checkpoint
from ...geometry.tiles.tiling import Key
from ..clipping.layer_clipper import Piece
from ..common.text import tr

# Qt would end the process on a value that it cannot write.
_WRITABLE = (type(None), int, float, str, list, dict, QVariant, QByteArray, QDate, QDateTime, QTime)


class Spool:
    """`name_of` gives a tile's file. Several keys may share one."""

    def __init__(self, name_of: Callable[[Key], str]) -> None:
        # With no name, SQLite keeps a few pages in memory and the rest in a file that it deletes.
        self._database = sqlite3.connect("")
        self._database.execute("CREATE TABLE pieces (tile, file, share, attributes, wkb)")
        self._numbers: dict[Key, int] = {}
        self._name_of = name_of
        # The types of geometry that each file gets.
        self.wkb_types: dict[str, set[Any]] = defaultdict(set)

    def add(self, pieces: Iterable[Piece]) -> None:
        try:
            self._database.executemany(
                "INSERT INTO pieces VALUES (?, ?, ?, ?, ?)", map(self._row, pieces)
            )
        except sqlite3.Error as error:
            message = tr("Could not keep the pieces in a temporary file: {}")
            raise QgsProcessingException(message.format(error)) from None

    def in_order(self) -> Iterator[Piece]:
        return self._pieces(self._database.execute("SELECT * FROM pieces ORDER BY rowid"))

    def by_name(self) -> Iterator[tuple[str, Iterator[Piece]]]:
        self._database.execute("CREATE INDEX by_file ON pieces (file)")
        rows = self._database.execute("SELECT * FROM pieces ORDER BY file, rowid")
        return groupby(self._pieces(rows), lambda piece: self._name_of(piece[1]))

    def close(self) -> None:
        self._database.close()

    def _row(self, piece: Piece) -> tuple[int, str, float | None, bytes, bytes]:
        checkpoint()
        feature, key, geometry, share = piece
        values = QByteArray()
        QDataStream(values, QIODevice.OpenModeFlag.WriteOnly).writeQVariantList(
            [v if isinstance(v, _WRITABLE) else _as_text(v) for v in feature.attributes()]
        )
        number = self._numbers.setdefault(key, len(self._numbers))
        name = self._name_of(key)
        self.wkb_types[name].add(geometry.wkbType())
        return number, name, share, values.data(), geometry.asWkb().data()

    def _pieces(self, rows: Iterable[Any]) -> Iterator[Piece]:
        keys = list(self._numbers)
        for number, _, share, values, wkb in rows:
            feature, geometry = QgsFeature(), QgsGeometry()
            feature.setAttributes(QDataStream(QByteArray(values)).readQVariantList())
            geometry.fromWkb(wkb)
            yield feature, keys[number], geometry, share


def _as_text(value: Any) -> str:
    return value.asWkt() if isinstance(value, QgsGeometry) else str(value)
