"""The columns of an output: one set of rules for every tool and every destination."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFieldConstraints,
    QgsFields,
    QgsVectorFileWriter,
)

from ...classic.window import Window
from ..common.compat import INTEGER
from ..common.text import unused
from ..reading.layers.sources import Source
from .destinations import Destination
from .keys import plan_key
from .nested_values import as_json, fitted_fields

OLD_KEY = "source_fid"

# A wider integer field in a Shapefile is read back as floating point, and loses digits.
_SHAPEFILE_DIGITS = 18


class Schema:
    """Fields, fitted to a destination, and its own two columns, named so that none is lost."""

    def __init__(
        self,
        destination: Destination,
        fields: Iterable[QgsField],
        crs: QgsCoordinateReferenceSystem,
        key: str | None = None,
    ) -> None:
        self.destination = destination
        self.crs = crs
        self.fields = QgsFields()
        for field in fields:
            is_wide = field.type() == INTEGER and not 0 < field.length() <= _SHAPEFILE_DIGITS
            if is_wide and destination.driver == "ESRI Shapefile":
                field.setLength(_SHAPEFILE_DIGITS)
            self.fields.append(field)
        own_key, geometry = destination.own_columns
        self.key = key or own_key
        self.geometry_column = geometry and unused(geometry, self.fields.names())
        # Whether one feature of the source may stand in several rows.
        self.repeats = False

    def layer_options(self) -> list[str]:
        """GDAL's options for the two columns, or none where QGIS's usual ones will do."""
        if (
            self.destination.uri is not None
            or (self.key, self.geometry_column) == self.destination.own_columns
        ):
            return []
        return self.all_layer_options()

    def all_layer_options(self) -> list[str]:
        usual = QgsVectorFileWriter.defaultLayerOptions(self.destination.driver)
        usual = [option for option in usual if not option.endswith("=")]
        if self.key is None:
            return usual
        others = [option for option in usual if not option.startswith(("FID=", "GEOMETRY_NAME="))]
        return [f"FID={self.key}", f"GEOMETRY_NAME={self.geometry_column}", *others]


class CopySchema(Schema):
    """For a source's features: their own fields, then `added`, then the old key if it gives way.

    Features that are `split` repeat their key. Those `near` a box are the ones to be written.
    """

    def __init__(
        self,
        destination: Destination,
        source: Source,
        near: Window | None,
        added: Sequence[QgsField] = (),
        split: bool = False,
        wanted_key: str | None = None,
    ) -> None:
        repeats = split or source.repeats_keys
        key, self._renumbered = plan_key(source, destination, repeats, near, wanted_key)
        fields, self._as_text = fitted_fields(source, destination)

        # Only where the output has columns of its own must names differ in more than their case.
        is_strict, taken = destination.own_columns[1] is not None, source.fields.names()
        seen: set[str] = set()
        for field in fields:
            if is_strict and destination.provider != "postgres" and field.name().casefold() in seen:
                _rename(field, taken)
            seen.add(field.name().casefold())
        taken += [key] if key else []
        added = [_rename(QgsField(field), taken) for field in added]
        old_key = []
        if self._renumbered is not None:
            old_key = [_rename(fields.pop(self._renumbered), taken, OLD_KEY)]

        self.first_added = len(fields)
        self._width = len(fields) + len(added) + len(old_key)
        every = [*fields, *added, *old_key]
        for field in every if repeats else ():
            field.setConstraints(QgsFieldConstraints())
        super().__init__(destination, every, source.crs, key)
        self.repeats = repeats
        self._adds_fields = bool(added)

    def adapted(self, features: list[QgsFeature]) -> list[QgsFeature]:
        """Bring features of the source to these fields, in place. The added ones are left null."""
        for index, feature in product(self._as_text, features):
            feature.setAttribute(index, as_json(feature.attribute(index)))
        if self._renumbered is not None:
            for feature in features:
                old_key = feature.attribute(self._renumbered)
                feature.deleteAttribute(self._renumbered)
                feature.resizeAttributes(self._width)
                feature.setAttribute(self._width - 1, old_key)
        elif self._adds_fields:
            for feature in features:
                feature.resizeAttributes(self._width)
        return features


def _rename(field: QgsField, taken: list[str], name: str | None = None) -> QgsField:
    field.setName(unused(name or field.name(), taken))
    taken.append(field.name())
    return field
