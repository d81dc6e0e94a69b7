"""Writes several tables to a GeoPackage that takes its place only once it is complete."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import (
    QgsFeature,
    QgsMapLayerStyle,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from ...classic.window import Window
from ..clipping.layer_clipper import LayerClipper
from ..common.compat import save_as_default_style
from ..common.files import discard, journals
from ..common.text import tr, unused, write_error
from ..direct.route import direct_pieces
from ..reading.layers.input_layer import InputLayer
from .layout.destinations import Destination
from .layout.schema import CopySchema
from .outputs import OpenOutput, Outputs
from .writers import table_name


class GeoPackage:
    def __init__(self, target: Path, draft: Path, outputs: Outputs) -> None:
        self._target = target
        self._draft = draft
        self._outputs = outputs
        self._tables = ["layer_styles", "ogr_empty_table"]

    def add_clipped(
        self, clipper: LayerClipper, style: QgsMapLayerStyle | None, feedback: QgsProcessingFeedback
    ) -> str:
        """Write a table named after the clipper's source. Return the URI that it will have."""
        schema = self._schema(clipper.layer, clipper.reach)
        with direct_pieces(clipper, [schema.destination], feedback) as pieces:
            schema.is_direct = bool(pieces)
            OpenOutput(self._outputs.open(schema), schema).write_window(clipper, pieces)
        return _styled(schema.destination, style)

    def add(
        self, layer: InputLayer, lots: Iterable[list[QgsFeature]], style: QgsMapLayerStyle | None
    ) -> str:
        """Write features as they are, to a table named after their source. Return its URI."""
        schema = self._schema(layer, None)
        self._outputs.open(schema).write_all(map(schema.adapted, lots))
        return _styled(schema.destination, style)

    def _schema(self, layer: InputLayer, near: Window | None) -> CopySchema:
        table = unused(table_name(layer.name), self._tables)
        self._tables.append(table)
        uri = f"{self._target}|layername={table}"
        destination = Destination(uri, "ogr", "GPKG", self._draft, table, is_draft=True)
        return CopySchema(destination, layer, near, wanted_key=layer.geopackage_key)


def _styled(draft: Destination, style: QgsMapLayerStyle | None) -> str:
    """Save a table's style with it, and return the URI that it will have."""
    if style is not None:
        written = QgsVectorLayer(f"{draft.path}|layername={draft.table}", draft.table, "ogr")
        style.writeToLayer(written)
        if error := save_as_default_style(written):
            raise write_error(draft.text, error)
    return draft.text


@contextmanager
def new_geopackage(target: Path, outputs: Outputs) -> Iterator[GeoPackage]:
    # Beside the target, so that the last step is a rename and cannot half happen. It is a plain
    # file, because on Windows one from a temporary folder would keep that folder's permissions.
    draft = target.with_name(f"{target.stem[:100]}.draft-{secrets.token_hex(4)}.gpkg")
    try:
        yield GeoPackage(target, draft, outputs)
    except BaseException:
        discard([draft, *journals(draft)])
        raise
    try:
        os.replace(draft, target)
    except OSError as error:
        cause = tr("{}. Is it open in another program? The finished result is kept as {}")
        raise write_error(str(target), cause.format(error.strerror or error, draft)) from None
    discard(journals(target))
