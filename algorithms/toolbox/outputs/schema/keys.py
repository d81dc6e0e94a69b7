"""Chooses an output's primary key: one of the layer's fields if it can be, or else new numbers."""

from __future__ import annotations

from typing import NamedTuple

from qgis.core import QgsField, QgsFieldConstraints

from ....classic.window import Window
from ...common.compat import INTEGERS, has_flag, is_null
from ...common.text import unused
from ...inputs.layers.input_layer import InputLayer
from .destinations import Destination

_Constraint = QgsFieldConstraints.Constraint
_NO_FID = -1


class KeyPlan(NamedTuple):
    # The output's key column. If no field has this name, the output numbers its rows itself.
    name: str | None
    # The layer's field that is replaced by those numbers.
    renumbered: int | None = None


def plan_key(
    layer: InputLayer,
    destination: Destination,
    repeats: bool,
    near: Window | None,
    wanted: str | None,
) -> KeyPlan:
    """Choose an output's key. With `repeats`, a feature may be written more than once."""
    names = layer.fields.names()
    key = wanted or destination.own_columns.key or _natural_key(layer, destination)
    if key is None:
        return KeyPlan(None)
    if '","' in key or ("," in key and key not in names):  # Several columns.
        if repeats or layer.repeats_keys:
            return KeyPlan(unused("id", names))
        return KeyPlan(destination.uri and destination.uri.keyColumn())
    index = next((i for i, name in enumerate(names) if name.casefold() == key.casefold()), None)
    if index is None:
        return KeyPlan(key)
    if repeats:
        return KeyPlan(names[index], index)
    if _can_be_key(layer, index, destination, near):
        return KeyPlan(names[index])
    # A relation would go on to link rows to the new numbers.
    is_expendable = layer.repeats_keys and names[index] not in layer.related_fields
    if is_expendable or destination.format.has_reserved_key:
        return KeyPlan(names[index], index)
    return KeyPlan(unused(key, names))


def _natural_key(layer: InputLayer, destination: Destination) -> str | None:
    """Return the key that a database would pick: the first unique number that is never null."""

    def is_candidate(field: QgsField) -> bool:
        constraints = field.constraints().constraints()
        needed = _Constraint.ConstraintUnique, _Constraint.ConstraintNotNull
        return field.isNumeric() and all(has_flag(constraints, flag) for flag in needed)

    candidates = filter(is_candidate, layer.fields) if destination.uri is not None else ()
    return next((field.name() for field in candidates), None)


def _can_be_key(
    layer: InputLayer, index: int, destination: Destination, near: Window | None
) -> bool:
    field, table, is_file = layer.fields[index], layer.origin.table, destination.uri is None
    if is_file and field.type() not in INTEGERS:
        return False
    allowed = destination.format.keys
    is_own_key = field.name() == layer.geopackage_key and not layer.unsaved and allowed is None
    if is_own_key and table and table.name.lower() not in table.views and not layer.origin.is_query:
        return True
    seen = {_NO_FID} if is_file else set()
    for feature in layer.values([index], near):
        value = feature[index]
        # An unsaved one comes last, so the file can number it. But a child of a feature that was
        # left out may refer to that number.
        is_free = feature.id() < 0 and field.name() not in layer.related_fields
        if is_null(value) and is_file and is_free:
            continue
        if is_null(value) or value in seen or (allowed is not None and value not in allowed):
            return False
        seen.add(value)
    return True
