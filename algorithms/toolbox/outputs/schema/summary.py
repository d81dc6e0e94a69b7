"""Plans a summary by grid: which of a layer's fields it reads, and which fields each cell gets."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

from qgis.core import QgsField, QgsProcessingException, QgsWkbTypes

from ....geometry.shapes.shape import Kind
from ...common import compat
from ...common.text import tr, unused
from ...inputs.layers.input_layer import InputLayer
from ...inputs.layers.numbers_as_text import NumbersAsText
from ...inputs.parameters.arguments import Arguments
from .destinations import Destination
from .fitting import short_name

_GeometryType = QgsWkbTypes.GeometryType
_SIZES = {Kind.LINE: "length", Kind.POLYGON: "area"}
_KINDS = {
    _GeometryType.PointGeometry: (),
    _GeometryType.LineGeometry: (Kind.LINE,),
    _GeometryType.PolygonGeometry: (Kind.POLYGON,),
}
_SIMPLE = (*compat.PLAIN_VALUES, compat.DATE_TIME, compat.TIME)


class Summary(NamedTuple):
    layer: InputLayer
    # The numbers of the layer's fields that are added up, and of the one that makes the groups.
    numbers: list[int]
    group: int | None
    # For those of the former that have their numbers as text.
    readers: dict[int, NumbersAsText]

    @classmethod
    def chosen(cls, arguments: Arguments, layer: InputLayer) -> Summary:
        numbers = _fields(arguments, "FIELDS", layer)
        group = next(iter(_fields(arguments, "GROUP_FIELD", layer)), None)
        others = [number for number in numbers if not layer.fields[number].isNumeric()]
        label = arguments.label("FIELDS")
        return cls(layer, numbers, group, {n: NumbersAsText(layer, n, label) for n in others})

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of geometry whose size is written. A mixed layer gets both length and area."""
        return _KINDS.get(QgsWkbTypes.geometryType(self.layer.layer_type.wkb_type), tuple(_SIZES))

    @property
    def groups_as_text(self) -> bool:
        """Return True if the groups' values are lists or the like, which are told apart as JSON."""
        field = self.layer.fields[self.group]
        return field.type() not in _SIMPLE or field.typeName().lower().startswith("json")

    @property
    def main_figure(self) -> int:
        """The index in `fields` of the figure to map: the first sum, else the size, else count."""
        return (self.group is not None) + len(self.kinds) + bool(self.numbers)

    def fields(self, taken: list[str], destination: Destination) -> list[QgsField]:
        """Return the group's field, the count, the sizes, and each field's sum and mean."""
        names = ["count", *(_SIZES[kind] for kind in self.kinds)]
        taken = [*taken, destination.own_columns.key or "", *names]
        for number, ending in product(self.numbers, ("_sum", "_mean")):
            names.append(short_name(self.layer.fields[number].name(), ending, taken, destination))
            taken.append(names[-1])
        groups = [] if self.group is None else [self._group_field()]
        for field in groups:
            field.setName(unused(field.name(), taken))
        return [*groups, compat.integer_field(names[0]), *map(compat.real_field, names[1:])]

    def _group_field(self) -> QgsField:
        """Return the group field, without constraints, since its values repeat and may be NULL."""
        own = self.layer.fields[self.group]
        if self.groups_as_text:
            return compat.text_field(own.name())
        return QgsField(own.name(), own.type(), "", own.length() * (own.type() == compat.TEXT))


def _fields(arguments: Arguments, name: str, layer: InputLayer) -> list[int]:
    numbers = []
    for field in arguments.names(name, layer.fields.names()):
        numbers.append(layer.fields.lookupField(field))
        if numbers[-1] < 0:
            message = tr("“{}” has no field “{}”, which {} asks for.")
            raise QgsProcessingException(message.format(layer.name, field, arguments.label(name)))
    return list(dict.fromkeys(numbers))
