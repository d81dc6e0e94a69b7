"""A GeoPackage with a table for each layer, which takes its place only once it is complete."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingUtils

from ...clipping.progress import Progress
from ...common.text import tr, without_password
from ..delivery.delivery import Delivery
from ..schema.destinations import Destination
from ..schema.job import LayerJob
from ..schema.schema import Schema
from ..writers.opener import OutputOpener
from .tables import Tables
from .target import OutputTarget, RowsToWrite, Values


class PackageTarget(OutputTarget):
    """Writes all layers to one GeoPackage, with their styles and project."""

    def __init__(self, opener: OutputOpener, name: str, delivery: Delivery) -> None:
        self._opener, self._name, self._tables = opener, name, Tables(delivery)
        self._file, self._delivery = _file(opener.destination(name)), delivery

    def plan(self, job: LayerJob) -> Schema:
        return self._tables.plan(job, self._file)

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        drafts, drafted = self._opener.drafts_for(self._file), []
        for schema, rows in contents:
            drafted.append(schema._replace(destination=drafts.of(schema.destination)))
            rows.write(self._opener.open(drafted[-1]))
            self._opener.note_result(schema.destination.text, rows.job.layer, [], schema.renamed)
        self._tables.save_styles(drafted, self._file.file.name)
        extent = next((rows.job.setup.extent for _, rows in contents if rows.job.setup), None)
        if project := self._delivery.project(drafted, extent and extent.crs):
            project.store(drafts.of(self._file), extent and extent.window)
        drafts.publish(self._file)
        self._delivery.report(self._opener.feedback)
        uris = [schema.destination.text for schema, _ in contents]
        return {self._name: self._file.dataset, f"{self._name}_LAYERS": uris}


def _file(destination: Destination) -> Destination:
    name = destination.dataset
    if destination.text in ("", "TEMPORARY_OUTPUT"):
        name = str(Path(QgsProcessingUtils.generateTempFilename("clipped.gpkg")))
    elif destination.driver != "GPKG" or destination.table:
        message = tr("The output must be a GeoPackage file, ending in .gpkg: {}")
        raise QgsProcessingException(message.format(without_password(destination.text)))
    return Destination(name, "ogr", "GPKG", name)
