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
    QgsWkbTypes,
)

from ....classic.window import Window
from ...clipping.geometry_types import output_type
from ...common.compat import INTEGER, text_field
from ...common.text import unused
from ...reading.layers.input_layer import InputLayer
from ...reading.layers.layer_types import LayerType
from .destinations import Destination
from .keys import plan_key
from .nested_values import as_json, fitted_fields

OLD_KEY = "source_fid"

# GDAL reads a CSV file's geometry from a column of this name.
_WKT = "WKT"


class Schema:
    """An output's fields and type of geometry, and its own columns, named so that none is lost."""

    def __init__(
        self,
        destination: Destination,
        fields: Iterable[QgsField],
        layer_type: LayerType,
        crs: QgsCoordinateReferenceSystem,
        key: str | None = None,
        layer: InputLayer | None = None,
    ) -> None:
        self.destination = destination
        self.layer_type = layer_type
        self.crs = crs
        # The layer that the features are copies of.
        self.layer = layer
        # Whether one feature of the source may stand in several rows.
        self.repeats = False
        # Whether the rows are copied in SQL, so that QGIS never sees their values.
        self.is_direct = False
        fields = list(fields)
        # The field that holds the geometry, in a format where that is an ordinary one.
        self.wkt_column = _wkt_column(fields, layer) if destination.format.has_wkt_column else None
        self.fields = QgsFields()
        for field in fields:
            digits = destination.format.integer_width
            if digits and field.type() == INTEGER and not 0 < field.length() <= digits:
                field.setLength(digits)
            self.fields.append(field)
        self.key, geometry = key or destination.own_columns.key, destination.own_columns.geometry
        self.geometry_column = geometry and unused(geometry, self.fields.names())

    @property
    def written(self) -> list[int]:
        """The numbers of the fields that the writer gets, in the order in which it gets them.

        QGIS takes a file's first field for its key, and would put the values in other columns.
        """
        names, only = self.fields.names(), self.destination.format.only_fields
        kept = [number for number, name in enumerate(names) if not only or name.lower() in only]
        return sorted(kept, key=lambda n: not (self.destination.driver and names[n] == self.key))

    @property
    def written_fields(self) -> QgsFields:
        fields = QgsFields()
        for number in self.written:
            fields.append(self.fields[number])
        return fields

    def layer_options(self) -> list[str]:
        """QGIS's usual options for GDAL, overruled by the format's, the caller's and the names."""
        destination = self.destination
        options = QgsVectorFileWriter.defaultLayerOptions(destination.driver)
        options += *destination.format.options, *destination.layer_options
        names = [f"FID={self.key}", f"GEOMETRY_NAME={self.geometry_column}"] if self.key else []
        are_usual = (self.key, self.geometry_column) == destination.own_columns
        return _last_of_each(names + options if are_usual else options + names)

    def file_options(self) -> list[str]:
        destination = self.destination
        options = QgsVectorFileWriter.defaultDatasetOptions(destination.driver)
        return _last_of_each(
            [*options, *destination.format.file_options, *destination.file_options]
        )


class CopySchema(Schema):
    """For a source's features: their own fields, then `added`, then the old key if it gives way.

    Features that are `split` repeat their key. Those `near` a box are the ones to be written.
    """

    def __init__(
        self,
        destination: Destination,
        layer: InputLayer,
        near: Window | None,
        added: Sequence[QgsField] = (),
        split: bool = False,
        wanted_key: str | None = None,
    ) -> None:
        repeats = split or layer.repeats_keys
        key, self._renumbered = plan_key(layer, destination, repeats, near, wanted_key)
        fitted = fitted_fields(layer, destination)
        fields, self._as_text = fitted.fields, fitted.as_text

        # Only where the output has columns of its own must names differ in more than their case.
        is_strict, taken = destination.own_columns.geometry is not None, layer.fields.names()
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
        super().__init__(destination, every, _layer_type(layer, destination), layer.crs, key, layer)
        self.repeats = repeats
        self._added_count = len(added)

    def arranged(self, own: list[str], added: list[str]) -> list[str]:
        """Bring items for the source's fields and the added ones into the order of these fields."""
        own = list(own)
        old_key = [] if self._renumbered is None else [own.pop(self._renumbered)]
        return [*own, *added[: self._added_count], *old_key]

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
        elif self._added_count:
            for feature in features:
                feature.resizeAttributes(self._width)
        return features


def _last_of_each(options: list[str]) -> list[str]:
    last = {option.partition("=")[0]: option for option in options}
    return [option for option in last.values() if not option.endswith("=")]


def _layer_type(layer: InputLayer, destination: Destination) -> LayerType:
    """Only a file can mix types. Elsewhere each feature of a mix becomes a collection."""
    found = layer.layer_type
    if found.is_mixed and destination.provider != "ogr":
        collection = QgsWkbTypes.Type.GeometryCollection
        return found._replace(wkb_type=QgsWkbTypes.zmType(collection, found.has_z, found.has_m))
    return found._replace(wkb_type=output_type(found.wkb_type))


def _wkt_column(fields: list[QgsField], layer: InputLayer | None) -> int:
    """That is the source's own column of WKT, or else a last field, which this adds."""
    taken = [field.name() for field in fields]
    if layer and layer.wkt_column is not None:
        own = taken.index(layer.fields[layer.wkt_column].name())
        fields[own].setLength(0)
        return own
    for field in fields:
        if field.name().upper() == _WKT:  # It would be read as the geometry.
            _rename(field, taken)
    fields.append(text_field(_WKT))
    return len(fields) - 1


def _rename(field: QgsField, taken: list[str], name: str | None = None) -> QgsField:
    field.setName(unused(name or field.name(), taken))
    taken.append(field.name())
    return field
