"""The base class of the places to which a run's pieces go."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...clipping.progress import Progress
from ..rows.clipped_rows import ClippedRows
from ..schema.job import LayerJob
from ..schema.schema import Schema

# A tool's parameters or results, by their names.
Values = dict[str, Any]


class RowsToWrite(NamedTuple):
    """A pair for one target: a layer's ClippedRows, and the Schema that it planned for them."""

    schema: Schema
    rows: ClippedRows


class OutputTarget:
    """One output that the user asked for, such as a layer, a folder or a GeoPackage.

    It decides which tables and files to write, and gets a TableWriter for each from the
    OutputOpener. Each step (plan, check, write) is taken for all targets before the next.
    """

    # Whether it takes the pieces a tile at a time, and whether it asks which tiles got any.
    takes_tiles_apart = lists_tiles = False
    # Whether it still has much to write once the last piece is cut.
    writes_long = False
    # Whether it only adds the pieces up, even though its schema may be for some layer's rows.
    adds_up = False

    def plan(self, job: LayerJob) -> Schema:
        """Return the schema of what this target will write for a job."""
        raise NotImplementedError

    def needs_all_first(self, job: LayerJob, schema: Schema) -> bool:
        """Return True if nothing may be written until all of the job's pieces are known."""
        return False

    def check(self, contents: Sequence[RowsToWrite]) -> None:
        """Raise the errors that only the pieces can show. Nothing has been written yet."""

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        """Write the rows to this target, and return its entries for the tool's results."""
        raise NotImplementedError
