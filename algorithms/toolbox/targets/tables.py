"""The tables of a GeoPackage that has one for each layer: their names, keys and styles."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ..common.compat import save_as_default_style
from ..common.text import unused, write_error
from ..plan.destinations import Destination
from ..plan.job import Job
from ..plan.schema import Schema, copy_schema
from ..writing.outputs import Outputs
from ..writing.writers import table_name


class Tables:
    def __init__(self, outputs: Outputs, saves_styles: bool) -> None:
        self._styles = outputs.inputs.styles if saves_styles else {}
        self._names = ["layer_styles", "ogr_empty_table"]

    def plan(self, job: Job, file: Destination) -> Schema:
        """Plan a table that is named after a job's layer, and keeps its key."""
        self._names.append(unused(table_name(job.layer.name), self._names))
        table = in_file(file, self._names[-1])
        return copy_schema(table, job, repeats=False, wanted_key=job.layer.geopackage_key)

    def save_style(self, schema: Schema) -> None:
        """Store its layer's style with a table that has been written."""
        if schema.layer and (style := self._styles.get(schema.layer)):
            table = schema.destination
            written = QgsVectorLayer(table.layer_uri, table.table, "ogr")
            style.writeToLayer(written)
            if error := save_as_default_style(written):
                raise write_error(table.text, error)


def in_file(file: Destination, table: str | None) -> Destination:
    """Return a table of a file that only this run has open."""
    return file._replace(text=f"{file.text}|layername={table}", table=table, is_draft=True)
