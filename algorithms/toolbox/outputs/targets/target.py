"""What every place has in common to which a run's pieces can go."""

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
    """One layer's pieces, with the schema that a target has planned for them."""

    schema: Schema
    rows: ClippedRows


class OutputTarget:
    """A place for a run's pieces. Each step is taken for all targets before the next."""

    # Whether it takes the pieces a tile at a time, and whether it asks which tiles got any.
    takes_tiles_apart = lists_tiles = False

    def plan(self, job: LayerJob) -> Schema:
        """Return the schema of what it will write for a job."""
        raise NotImplementedError

    def needs_all_first(self, job: LayerJob, schema: Schema) -> bool:
        """Return True if nothing may be written until all of the job's pieces are known."""
        return False

    def check(self, contents: Sequence[RowsToWrite]) -> None:
        """Raise the errors that only the pieces can show. Nothing has been written yet."""

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        """Write all that it is to have, and return the tool's results for it."""
        raise NotImplementedError
