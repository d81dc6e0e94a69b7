"""Names the tables of a GeoPackage that has one for each layer, and stores their styles."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from qgis.core import QgsApplication, QgsVectorLayer

from ...common.compat import save_as_default_style
from ...common.text import unused, write_error
from ..delivery.delivery import Delivery
from ..schema.destinations import Destination
from ..schema.job import LayerJob
from ..schema.schema import Schema, copy_schema
from ..styling.links import Address
from ..writers.qgis_sinks import table_name


class Tables:
    def __init__(self, delivery: Delivery) -> None:
        self._delivery = delivery
        self._names = ["layer_styles", "ogr_empty_table", "qgis_projects"]

    def plan(self, job: LayerJob, file: Destination) -> Schema:
        """Plan a table that is named after a job's layer, and keeps its key."""
        self._names.append(unused(table_name(job.layer.name), self._names))
        table = in_file(file, self._names[-1])
        schema = copy_schema(table, job, repeats=False, wanted_key=job.layer.geopackage_key)
        self._delivery.note_names(job.layer, schema.renamed)
        return schema

    def save_styles(self, schemas: Sequence[Schema], file_name: str = "") -> None:
        """Store each layer's style with its table, once all are written.

        A form that needs another table can do without `file_name`, as QGIS looks in its own file.
        """
        tables = {schema.rows.layer: schema.destination for schema in schemas}
        copies = {
            layer: Address(str(own.table), f"./{file_name}|layername={own.table}")
            for layer, own in tables.items()
        }
        for layer, style in self._delivery.styles(copies).items():
            written = QgsVectorLayer(tables[layer].layer_uri, tables[layer].table, "ogr")
            style.writeToLayer(written)
            if error := save_as_default_style(written):
                raise write_error(tables[layer].text, error)
            del written  # That closes the file.
        if self._delivery.has_styles:
            _shorten_paths_in_sld(schemas[0].destination)


def _shorten_paths_in_sld(draft: Destination) -> None:
    """Leave out the folder of QGIS's own symbols, which it writes into a style's SLD version."""
    folder = Path(QgsApplication.pkgDataPath(), "svg").resolve().as_posix()
    try:
        with closing(sqlite3.connect(draft.dataset)) as database, database:
            database.execute("PRAGMA secure_delete = ON")
            update = "UPDATE layer_styles SET styleSLD = replace(styleSLD, ?, '')"
            database.execute(update, [f"{folder}/"])
    except sqlite3.Error as error:
        raise write_error(draft.text, str(error)) from None


def in_file(file: Destination, table: str | None) -> Destination:
    """Return the destination of a table in `file`, marked as a draft: only this run opens it."""
    return file._replace(text=f"{file.text}|layername={table}", table=table, is_draft=True)
