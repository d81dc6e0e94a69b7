"""The target that writes all the pieces of a job to one of a tool's output layers."""

from __future__ import annotations

from collections.abc import Sequence

from ...clipping.progress import Progress
from ...common.text import tr
from ..schema.job import LayerJob
from ..schema.one_type import check_type, must_choose, with_one_type
from ..schema.schema import Schema, copy_schema
from ..writers.opener import OutputOpener
from .target import OutputTarget, RowsToWrite, Values


class LayerTarget(OutputTarget):
    def __init__(self, opener: OutputOpener, name: str) -> None:
        self._opener, self._name = opener, name

    def plan(self, job: LayerJob) -> Schema:
        schema = copy_schema(self._opener.for_rows(self._name), job, repeats=job.tiles is not None)
        if not must_choose(schema):
            check_type(schema)
        if job.layer.layer_type.is_mixed and not schema.layer_type.is_mixed:
            message = tr("Only a file can mix types, so each feature becomes a collection.")
            self._opener.feedback.pushInfo(message)
        return schema

    def needs_all_first(self, job: LayerJob, schema: Schema) -> bool:
        # A name may fail for the very last tile. Only a temporary layer would leave no trace.
        is_lasting = self._opener.destination(self._name).provider != "memory"
        return must_choose(schema) or bool(job.tiles and job.tiles.names and is_lasting)

    def check(self, contents: Sequence[RowsToWrite]) -> None:
        for schema, rows in contents:
            with_one_type(schema, rows.types())

    def write(self, contents: Sequence[RowsToWrite], progress: Progress) -> Values:
        ((schema, rows),) = contents
        writer = self._opener.open(with_one_type(schema, rows.types()), self._name)
        rows.write(writer)
        self._opener.note_result(writer.uri, rows.job.layer, schema.written_fields.names(), {})
        return {self._name: writer.uri}
