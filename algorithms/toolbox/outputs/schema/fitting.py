"""Fits fields to an output, so that their values arrive whole. Lists and JSON may become text."""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import accumulate, count
from typing import Any, NamedTuple

from qgis.core import QgsField
from qgis.PyQt.QtCore import QByteArray, Qt

from ...common.compat import LISTS, MAP, REAL, TEXT, is_null
from ...common.text import unused
from ...inputs.layers.input_layer import InputLayer
from ...inputs.layers.origins import SERVERS
from .destinations import Destination


class Fitted(NamedTuple):
    fields: list[QgsField]
    # The numbers of those that became text.
    as_text: list[int]


def fitted_fields(layer: InputLayer, destination: Destination) -> Fitted:
    """Return a layer's fields as the destination can take them."""
    nested = [_fitted(layer, index, destination) for index in range(layer.fields.count())]
    as_text = [i for i, field in enumerate(nested) if field is not None and field.type() == TEXT]
    fields = [old if new is None else new for old, new in zip(layer.fields.toList(), nested)]
    return Fitted(fields, as_text)


def _fitted(layer: InputLayer, index: int, destination: Destination) -> QgsField | None:
    """Return a field as the destination can take it, or None if it needs no change."""
    field, has_json = layer.fields[index], destination.format.has_json
    if field.type() in LISTS:
        is_kept = has_json or destination.format.has_lists
    elif field.type() == MAP and destination.provider == "postgres":
        if field.typeName().lower() not in ("json", "hstore"):
            field.setTypeName("jsonb")
        field.setTypeName(field.typeName().lower())
        is_kept = True
    elif field.type() == MAP:
        # JSON can also be a list or a single value, which QGIS would not write to such a field.
        values = (feature[index] for feature in layer.values([index]))
        is_kept = has_json and all(isinstance(v, dict) or is_null(v) for v in values)
    elif field.typeName().lower() in ("json", "jsonb"):  # Declared as text, but read as nested.
        is_kept = False
    elif field.type() == REAL and field.precision() > 0 and _would_round(layer, destination):
        field.setLength(0)
        field.setPrecision(0)
        is_kept = True
    else:
        return None
    return field if is_kept else QgsField(field.name(), TEXT)


def _would_round(layer: InputLayer, destination: Destination) -> bool:
    """Return True if QGIS would round numbers to their field's decimals, for no need."""
    needs_decimals = destination.provider == "memory" or destination.format.real_width
    return not (needs_decimals or layer.origin.provider in SERVERS)


def short_name(stem: str, ending: str, taken: Iterable[str], destination: Destination) -> str:
    """Return an unused name that the format can hold. The ending stays, and no letter is split."""
    limit, folded = destination.format.name_bytes, {name.casefold() for name in taken}
    if limit is None:
        return unused(stem + ending, folded)
    endings = (f"_{number}{ending}" if number else ending for number in count())
    names = (_cut(stem, limit - len(own), destination.encoding) + own for own in endings)
    return next(name for name in names if name.casefold() not in folded)


def _cut(text: str, size: int, encoding: str) -> str:
    try:
        widths = [len(letter.encode(encoding, "replace")) for letter in text]
    except LookupError:  # Qt knows names of encodings that Python does not.
        return _cut(text, size, "UTF-8")
    return text[: sum(total <= size for total in accumulate(widths))]


def as_json(value: Any) -> str | None:
    """Return a value as text: a list or a map as JSON, and bytes in hexadecimal."""
    if is_null(value):
        return None
    if isinstance(value, (bytes, QByteArray)):
        return bytes(value).hex()
    return (
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=_plain)
    )


def _plain(value: Any) -> Any:
    if is_null(value):
        return None
    return value.toString(Qt.DateFormat.ISODate) if hasattr(value, "toString") else str(value)
