"""Copies a layer's metadata, such as its licence, and its field domains to the written file."""

from __future__ import annotations

from typing import Callable

from osgeo import gdal, ogr
from qgis.core import QgsLayerMetadata, QgsProviderRegistry

from ...common import gdal_errors
from ...common.text import tr, unused
from ...inputs.layers.input_layer import InputLayer
from ..schema.destinations import Destination
from ..schema.schema import Schema
from .fix import FormatFix

# Providers fill in the rest by themselves.
_TYPED_IN = "title abstract keywords licenses rights constraints fees contacts links history"


def has_metadata(metadata: QgsLayerMetadata) -> bool:
    return any(getattr(metadata, part)() for part in _TYPED_IN.split())


def for_a_part(metadata: QgsLayerMetadata) -> QgsLayerMetadata:
    """Return a copy of the metadata without the spatial extent, which is the whole layer's."""
    copy, extent = QgsLayerMetadata(metadata), QgsLayerMetadata.Extent()
    extent.setTemporalExtents(metadata.extent().temporalExtents())
    copy.setExtent(extent)
    return copy


class Metadata(FormatFix):
    def __init__(self, schema: Schema, layer: InputLayer, warn: Callable[[str], None]) -> None:
        self._destination, self._layer, self._warn = schema.destination, layer, warn

    def finish(self) -> None:
        path, registry = self._destination.dataset, QgsProviderRegistry.instance()
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        uri = f"{path}|layername={_table(dataset, self._destination).GetName()}"
        del dataset
        try:
            is_saved, cause = registry.saveLayerMetadata(
                "ogr", uri, for_a_part(self._layer.metadata)
            )
        except Exception as error:  # QGIS 3.22 has no type for this in Python.
            is_saved, cause = False, str(error)
        if not is_saved:
            message = tr("The metadata of “{}” could not be kept: {}")
            self._warn(message.format(self._layer.name, cause))


class Domains(FormatFix):
    def __init__(self, schema: Schema, layer: InputLayer, warn: Callable[[str], None]) -> None:
        self._destination, self._layer, self._warn = schema.destination, layer, warn

    def finish(self) -> None:
        try:
            with gdal_errors.raising():
                dataset = gdal.OpenEx(self._destination.dataset, gdal.OF_VECTOR | gdal.OF_UPDATE)
                self._copy(dataset, _table(dataset, self._destination))
        except RuntimeError as error:
            message = tr("The field domains of “{}” could not be kept: {}")
            self._warn(message.format(self._layer.name, error))

    def _copy(self, dataset: gdal.Dataset, table: ogr.Layer) -> None:
        original, fields = self._layer.origin.opened(), table.GetLayerDefn()
        if original is None:
            return
        for name, domain_name in self._layer.domains.items():
            index, domain = fields.GetFieldIndex(name), original.dataset.GetFieldDomain(domain_name)
            if index < 0 or domain is None:
                continue
            old = fields.GetFieldDefn(index)
            field = ogr.FieldDefn(old.GetName(), old.GetType())
            field.SetDomainName(_added(domain, dataset))
            table.AlterFieldDefn(index, field, ogr.ALTER_DOMAIN_FLAG)


def _table(dataset: gdal.Dataset, destination: Destination) -> ogr.Layer:
    """Return the output's table, or the last one if the format has changed its name."""
    table = dataset.GetLayerByName(destination.table or "")
    return dataset.GetLayer(dataset.GetLayerCount() - 1) if table is None else table


def _added(domain: ogr.FieldDomain, dataset: gdal.Dataset) -> str:
    """Add a domain to the file and return its name there, a new one if another domain has it."""
    taken: list[str] = []
    while True:
        name = unused(domain.GetName(), taken)
        there = dataset.GetFieldDomain(name)
        if there is None:
            dataset.AddFieldDomain(_renamed(domain, name))
        if there is None or _allowed(there) == _allowed(domain):
            return name
        taken.append(name)


def _allowed(domain: ogr.FieldDomain) -> tuple[object, ...]:
    """Return a domain's allowed values, as the arguments with which GDAL makes such a domain."""
    kind = domain.GetDomainType()
    if kind == ogr.OFDT_CODED:
        return (domain.GetEnumeration(),)
    if kind == ogr.OFDT_GLOB:
        return (domain.GetGlob(),)
    lowest = domain.GetMinAsDouble(), domain.IsMinInclusive()
    return (*lowest, domain.GetMaxAsDouble(), domain.IsMaxInclusive())


def _renamed(domain: ogr.FieldDomain, name: str) -> ogr.FieldDomain:
    if name == domain.GetName():
        return domain
    make = {ogr.OFDT_CODED: ogr.CreateCodedFieldDomain, ogr.OFDT_GLOB: ogr.CreateGlobFieldDomain}
    types = domain.GetFieldType(), domain.GetFieldSubType()
    return make.get(domain.GetDomainType(), ogr.CreateRangeFieldDomain)(
        name, domain.GetDescription(), *types, *_allowed(domain)
    )
