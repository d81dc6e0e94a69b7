"""A GeoPackage with a table for each layer, which takes its place only once it is complete."""

from __future__ import annotations

import os
import secrets
from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingUtils

from ..clipping.progress import Progress
from ..common.files import discard, journals
from ..common.text import tr, without_password, write_error
from ..plan.destinations import Destination
from ..plan.job import Job
from ..plan.schema import Schema
from ..writing.outputs import Outputs
from .tables import Tables
from .target import Delivery, Target, Values


class PackageTarget(Target):
    def __init__(self, outputs: Outputs, name: str, saves_styles: bool) -> None:
        self._outputs, self._name, self._tables = outputs, name, Tables(outputs, saves_styles)
        self._path = path = _path(outputs.destination(name))
        # Beside the result, so that the last step is a rename and cannot half happen. It is a plain
        # file, because on Windows one from a temporary folder would keep that folder's permissions.
        self._draft = path.with_name(f"{path.stem[:100]}.draft-{secrets.token_hex(4)}.gpkg")

    def plan(self, job: Job) -> Schema:
        return self._tables.plan(job, Destination(str(self._path), "ogr", "GPKG", self._draft))

    def write(self, deliveries: Sequence[Delivery], progress: Progress) -> Values:
        try:
            for schema, pieces in deliveries:
                pieces.write(self._outputs.open(schema))
                self._outputs.note_result(schema.destination.text, pieces.job.layer, [])
            self._tables.save_styles([schema for schema, _ in deliveries], self._path.name)
        except BaseException:
            discard([self._draft, *journals(self._draft)])
            raise
        try:
            os.replace(self._draft, self._path)
        except OSError as error:
            cause = tr("{}. Is it open in another program? The finished result is kept as {}")
            cause = cause.format(error.strerror or error, self._draft)
            raise write_error(str(self._path), cause) from None
        discard(journals(self._path))
        uris = [schema.destination.text for schema, _ in deliveries]
        return {self._name: str(self._path), f"{self._name}_LAYERS": uris}


def _path(destination: Destination) -> Path:
    if destination.text in ("", "TEMPORARY_OUTPUT"):
        return Path(QgsProcessingUtils.generateTempFilename("clipped.gpkg"))
    if destination.path is None or destination.driver != "GPKG" or destination.table:
        message = tr("The output must be a GeoPackage file, ending in .gpkg: {}")
        raise QgsProcessingException(message.format(without_password(destination.text)))
    return destination.path
