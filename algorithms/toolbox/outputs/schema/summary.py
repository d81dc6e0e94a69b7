"""Plans a summary: which of a layer's fields it reads, and which fields each cell gets."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

from qgis.core import QgsField, QgsProcessingException, QgsUnitTypes, QgsWkbTypes

from ....geometry.measuring.plane import PLANE, Surface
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
    # What the added fields' names start with. It is empty, or ends in an underscore.
    prefix: str

    @classmethod
    def chosen(cls, arguments: Arguments, layer: InputLayer) -> Summary:
        numbers = _fields(arguments, "FIELDS", layer)
        group = next(iter(_fields(arguments, "GROUP_FIELD", layer)), None)
        others = [number for number in numbers if not layer.fields[number].isNumeric()]
        readers = {n: NumbersAsText(layer, n, arguments.label("FIELDS")) for n in others}
        prefix = arguments.text("PREFIX").strip()
        return cls(layer, numbers, group, readers, prefix and prefix.removesuffix("_") + "_")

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

    def main_unit(self, surface: Surface) -> str:
        """Return the unit of the figure to map, or "" for a field's sum, whose unit is unknown."""
        if self.numbers or not self.kinds:
            return "" if self.numbers else tr("features")
        own = QgsUnitTypes.toAbbreviatedString(self.layer.crs.mapUnits())
        unit = "m" if surface is not PLANE else own if self.layer.crs.isValid() else ""
        return (unit or tr("map units")) + "²" * (self.kinds[-1] == Kind.POLYGON)

    def fields(self, taken: list[str], destination: Destination) -> list[QgsField]:
        """Return the group's field, the count, the sizes, and each field's sum and mean."""
        prefix, names = self.prefix, list[str]()
        wanted = [
            (prefix[:-1], f"_{name}") if prefix else (name, "")
            for name in ("count", *(_SIZES[kind] for kind in self.kinds))
        ]
        stems = [prefix + self.layer.fields[number].name() for number in self.numbers]
        taken = [*taken, destination.own_columns.key or ""]
        for stem, ending in (*wanted, *product(stems, ("_sum", "_mean"))):
            names.append(short_name(stem, ending, [*taken, *names], destination))
        groups = [] if self.group is None else [self._group_field()]
        for field in groups:
            field.setName(unused(prefix + field.name(), [*taken, *names]))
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
