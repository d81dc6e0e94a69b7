"""An empty GeoPackage that a folder's files start from. GDAL takes far longer to make each anew."""

from __future__ import annotations

import secrets
from functools import cached_property
from pathlib import Path

from qgis.core import QgsProcessingUtils

from ..common.files import journals
from ..common.text import write_error
from .layout.destinations import Destination
from .layout.schema import Schema
from .outputs import Outputs


class Template:
    def __init__(self, schema: Schema, outputs: Outputs) -> None:
        self._schema, self._outputs = schema, outputs

    def copy_to(self, file: Destination) -> None:
        """Its table has a name that occurs nowhere else in it."""
        try:
            contents = self._contents
            for old in file.file, *journals(file.file):
                old.unlink(missing_ok=True)
            file.file.write_bytes(contents)
        except OSError as error:
            raise write_error(file.text, error.strerror or str(error)) from None

    @cached_property
    def _contents(self) -> bytes:
        path = Path(QgsProcessingUtils.generateTempFilename(f"t{secrets.token_hex(8)}.gpkg"))
        self._schema.destination = Destination(str(path), "ogr", "GPKG", path)
        try:
            self._outputs.open(self._schema).write_all([])
            return path.read_bytes()
        finally:
            path.unlink(missing_ok=True)
