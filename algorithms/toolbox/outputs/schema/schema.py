"""Plans an output's columns, by one set of rules for every tool and every destination."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFieldConstraints,
    QgsFields,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...clipping.geometry_types import output_type
from ...common.compat import INTEGER, as_fields, real_field, text_field
from ...common.text import unused
from ...inputs.layers.input_layer import InputLayer
from ...inputs.layers.layer_types import LayerType
from .destinations import Destination
from .fitting import as_json, fitted_fields
from .job import Columns, LayerJob
from .keys import plan_key

OLD_KEY = "source_fid"

# GDAL reads a CSV file's geometry from a column of this name.
_WKT = "WKT"


class Copying(NamedTuple):
    """Maps a layer's rows to an output's columns: own fields, tile fields, share, old key."""

    layer: InputLayer
    columns: Columns
    has_share: bool
    # Whether one feature may stand in several rows.
    repeats: bool
    # The numbers of the layer's fields that become JSON text, and of its key if that moves last.
    as_text: Sequence[int]
    old_key: int | None

    @property
    def first_added(self) -> int:
        return self.layer.fields.count() - (self.old_key is not None)

    @property
    def added_count(self) -> int:
        return len(self.columns.fields) + self.has_share

    def arranged(self, own: list[str], of_tile: list[str], share: str) -> list[str]:
        """Return the items for own fields, tile fields and share in the output's column order."""
        own = list(own)
        old_key = [] if self.old_key is None else [own.pop(self.old_key)]
        return [*own, *of_tile[: len(self.columns.fields)], *[share] * self.has_share, *old_key]

    def adapted(self, features: list[QgsFeature]) -> list[QgsFeature]:
        """Rearrange the features' attributes for the output, in place. Added fields stay null."""
        width = self.layer.fields.count() + self.added_count
        for index, feature in product(self.as_text, features):
            feature.setAttribute(index, as_json(feature[index]))
        if self.old_key is not None:
            for feature in features:
                old_key = feature[self.old_key]
                feature.deleteAttribute(self.old_key)
                feature.resizeAttributes(width)
                feature.setAttribute(width - 1, old_key)
        elif self.added_count:
            for feature in features:
                feature.resizeAttributes(width)
        return features


class Schema(NamedTuple):
    """The plan of one output table: its destination, fields, geometry type, CRS and key.

    The key and the geometry column are named so that no field is lost.
    """

    destination: Destination
    fields: QgsFields
    layer_type: LayerType
    crs: QgsCoordinateReferenceSystem
    key: str | None
    geometry_column: str | None
    # The field that holds the geometry, in a format where that is an ordinary one.
    wkt_column: int | None
    # It is None if the rows are not a layer's, as a grid's cells are not.
    copying: Copying | None

    @property
    def layer(self) -> InputLayer | None:
        return self.copying and self.copying.layer

    @property
    def rows(self) -> Copying:
        """Return `copying`, for a schema that is known to be for a layer's rows."""
        if self.copying is None:
            raise ValueError("The schema is not for a layer's rows")
        return self.copying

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
        return as_fields(self.fields[number] for number in self.written)

    @property
    def layer_uri(self) -> str:
        """The text by which QGIS opens the output's file, once it is written."""
        destination, kind = self.destination, QgsWkbTypes.geometryType(self.layer_type.wkb_type)
        if destination.format.table_of_lines and kind == QgsWkbTypes.GeometryType.LineGeometry:
            return f"{destination.dataset}|layername={destination.format.table_of_lines}"
        return destination.layer_uri

    @property
    def renamed(self) -> dict[str, str]:
        """The new name of each of the layer's fields that the output renames, by its old name."""
        own, added = self.rows.layer.fields.names(), [""] * self.rows.added_count
        pairs = zip(self.rows.arranged(own, added, ""), self.fields.names())
        return {old: new for old, new in pairs if old and old != new}

    def layer_options(self) -> list[str]:
        """Return GDAL's layer options: QGIS's, overruled by format, caller and column names."""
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


def new_schema(
    destination: Destination,
    fields: Iterable[QgsField],
    wkb_type: Any,
    crs: QgsCoordinateReferenceSystem,
) -> Schema:
    """Return the schema of an output whose rows are not a layer's, such as a grid's cells."""
    return _schema(destination, list(fields), LayerType.holding({wkb_type}), crs, None, None)


def copy_schema(
    destination: Destination, job: LayerJob, repeats: bool, wanted_key: str | None = None
) -> Schema:
    """Return the schema for a job's pieces. With `repeats`, a feature may give several rows."""
    layer = job.layer
    key, renumbered = plan_key(layer, destination, repeats, job.reach, wanted_key)
    repeats = repeats or layer.repeats_keys
    fields, as_text = fitted_fields(layer, destination)
    columns = job.tiles.columns(destination) if job.tiles else Columns()

    # Only where the output has columns of its own must names differ in more than their case.
    is_strict, taken = destination.own_columns.geometry is not None, layer.fields.names()
    seen: set[str] = set()
    for field in fields:
        if is_strict and destination.provider != "postgres" and field.name().casefold() in seen:
            _rename(field, taken)
        seen.add(field.name().casefold())
    taken += [key] if key else []
    added = [*columns.fields, *[real_field("share")] * job.adds_share]
    added = [_rename(QgsField(field), taken) for field in added]
    old_key = [] if renumbered is None else [_rename(fields.pop(renumbered), taken, OLD_KEY)]
    fields += *added, *old_key
    for field in fields if repeats else ():
        field.setConstraints(QgsFieldConstraints())
    copying = Copying(layer, columns, job.adds_share, repeats, as_text, renumbered)
    return _schema(destination, fields, _layer_type(layer, destination), layer.crs, key, copying)


def _schema(
    destination: Destination,
    fields: list[QgsField],
    layer_type: LayerType,
    crs: QgsCoordinateReferenceSystem,
    key: str | None,
    copying: Copying | None,
) -> Schema:
    known, own = destination.format, destination.own_columns
    wkt_column = _wkt_column(fields, copying and copying.layer) if known.has_wkt_column else None
    for field in fields:
        digits = known.integer_width
        if digits and field.type() == INTEGER and not 0 < field.length() <= digits:
            field.setLength(digits)
    geometry = own.geometry and unused(own.geometry, [field.name() for field in fields])
    return Schema(
        destination,
        as_fields(fields),
        layer_type,
        crs,
        key or own.key,
        geometry,
        wkt_column,
        copying,
    )


def _last_of_each(options: list[str]) -> list[str]:
    last = {option.partition("=")[0]: option for option in options}
    return [option for option in last.values() if not option.endswith("=")]


def _layer_type(layer: InputLayer, destination: Destination) -> LayerType:
    """Return an output's geometry type. Only a file can mix types; elsewhere, use collections."""
    found = layer.layer_type
    if not layer.has_geometry and destination.format.skips_blank_features:
        return found._replace(wkb_type=QgsWkbTypes.Type.Point)  # For the rows' stand-ins.
    if found.is_mixed and destination.provider != "ogr" and not destination.is_appended_to:
        collection = QgsWkbTypes.Type.GeometryCollection
        return found._replace(wkb_type=QgsWkbTypes.zmType(collection, found.has_z, found.has_m))
    return found._replace(wkb_type=output_type(found.wkb_type))


def _wkt_column(fields: list[QgsField], layer: InputLayer | None) -> int:
    """Return the index of the field for WKT: the layer's own, or else a new one, added last."""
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
