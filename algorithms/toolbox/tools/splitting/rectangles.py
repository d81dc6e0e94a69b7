"""What a split tool tells of its rectangles: in the pieces' fields, and in the files' names."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable, NamedTuple

from ....geometry.tiles.tiling import Key
from ...common.compat import text_field
from ...writing.layout.destinations import Destination
from .cell_names import CellNames
from .columns import Columns


class Rectangles(NamedTuple):
    # Each has its own, which is also its file's path within the folder unless there are `names`.
    label: Callable[[Key], str]
    # What its pieces get, fitted to where they go.
    own_columns: Callable[[Destination], Columns]
    names: CellNames | None

    def columns(self, destination: Destination) -> Columns:
        return self.with_name(self.own_columns(destination))

    def with_name(self, columns: Columns) -> Columns:
        if (names := self.names) is None:
            return columns
        fields = [*columns.fields, text_field("cell_name")]
        return Columns(fields, lambda key: [*columns.values(key), names.of(key)])

    def file_names(self, labels: Iterable[str]) -> dict[str, str]:
        """By their labels, the paths of the files of the rectangles that got something."""
        return self.names.file_names() if self.names else {label: label for label in sorted(labels)}
