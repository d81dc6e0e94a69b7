"""An empty GeoPackage that a folder's files start from. GDAL takes far longer to make each anew."""

from __future__ import annotations

import os
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Callable

from qgis.core import QgsProcessingUtils

from ...common.files import discard
from ...common.text import write_error
from ..schema.destinations import Destination
from ..schema.schema import Schema
from ..writers.opener import OutputOpener
from ..writers.read_back import check_closed


class Template:
    """A GeoPackage to copy, with an empty table per schema. An unnamed one is named uniquely."""

    def __init__(
        self,
        schemas: Sequence[Schema],
        opener: OutputOpener,
        finish: Callable[[list[Schema]], None] = lambda _: None,
    ) -> None:
        path = Path(QgsProcessingUtils.generateTempFilename(f"t{secrets.token_hex(8)}.gpkg"))
        placed = [
            own._replace(destination=own.destination._replace(dataset=str(path))) for own in schemas
        ]
        try:
            for schema in placed:
                opener.open(schema).fill(lambda: 0)
            finish(placed)
            check_closed(placed[0].destination, os.listdir(path.parent))
            self._contents = path.read_bytes()
        except OSError as error:
            raise write_error(str(path), error.strerror or str(error)) from None
        finally:
            discard([path])

    def copy_to(self, file: Destination) -> None:
        try:
            file.file.write_bytes(self._contents)
        except OSError as error:
            raise write_error(file.text, error.strerror or str(error)) from None
