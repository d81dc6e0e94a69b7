"""The job for one layer, and the fields and file names that its pieces get from their tiles."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, Callable, NamedTuple

from qgis.core import QgsField, QgsProcessingFeedback

from ....classic.window import Window
from ....geometry.tiles.tiling import Key
from ...clipping.layer_clipper import ClipSetup
from ...common.compat import text_field
from ...common.text import tr, unused
from ...inputs.layers.input_layer import InputLayer
from .cell_names import CellNames
from .destinations import Destination
from .file_names import file_names, list_renamed


class Columns(NamedTuple):
    """Fields that describe a piece's tile, and a function that gives their values for a tile."""

    fields: Sequence[QgsField] = ()
    values: Callable[[Key], Sequence[Any]] = lambda _: ()


class TileFacts(NamedTuple):
    """How a split describes its tiles: their labels, names, and the fields added to pieces."""

    # Each tile has its own, which is also its file's path in a folder unless there are `names`.
    label: Callable[[Key], str]
    # The columns that its pieces get, fitted to where they go. With None they get none at all.
    own_columns: Callable[[Destination], Columns] | None
    names: CellNames | None
    # What the user calls a tile, if its label may have had to depart from that.
    title: Callable[[Key], str] | None = None

    def columns(self, destination: Destination) -> Columns:
        return self.with_name(self.own_columns(destination)) if self.own_columns else Columns()

    def with_name(self, columns: Columns) -> Columns:
        if (names := self.names) is None:
            return columns
        fields = [*columns.fields, text_field("cell_name")]
        return Columns(fields, lambda key: [*columns.values(key), names.of(key)])

    def file_names(self, keys: Collection[Key], feedback: QgsProcessingFeedback) -> dict[str, str]:
        """Return a file name for each of these tiles, by label, and warn of names that changed."""
        tiles = {self.label(key): key for key in sorted(keys)}
        labels, title = list(tiles), self.title or self.label
        if self.names:
            titles = [self.names.of(key) or "" for key in tiles.values()]
            names = file_names(titles, labels)
        else:
            titles, names = list(map(title, tiles.values())), labels
        list_renamed([pair for pair in zip(titles, names) if pair[0] != pair[1]], feedback)
        return dict(zip(labels, names))


class LayerJob(NamedTuple):
    """The plan for one input layer: how to clip it, and which fields to add. It has no rows."""

    layer: InputLayer
    # A table with no geometry has none, and is copied. Nor has a layer that no tile can reach.
    setup: ClipSetup | None
    # A single window has none.
    tiles: TileFacts | None = None
    adds_share: bool = False

    @property
    def reach(self) -> Window | None:
        return self.setup and self.setup.reach

    def label(self, key: Key) -> str:
        return self.tiles.label(key) if self.tiles else ""

    def warn_of_taken_names(self, feedback: QgsProcessingFeedback) -> None:
        """Warn if an added field gets another name, since a sum or a join would go wrong."""
        added = {"cell_name": self.tiles and self.tiles.names, "share": self.adds_share}
        for name, is_added in added.items():
            if is_added and (new := unused(name, self.layer.fields.names())) != name:
                message = tr("“{}” has a field “{}” already, so the new one is “{}”.")
                feedback.pushWarning(message.format(self.layer.name, name, new))
