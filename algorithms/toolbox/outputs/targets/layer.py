"""One of a tool's output layers, which takes all the pieces of a job."""

from __future__ import annotations

from collections.abc import Sequence

from ...clipping.progress import Progress
from ...common.text import tr
from ..schema.job import Job
from ..schema.one_type import check_type, must_choose, with_one_type
from ..schema.schema import Schema, copy_schema
from ..writers.opener import Outputs
from .target import Delivery, Target, Values


class LayerTarget(Target):
    def __init__(self, outputs: Outputs, name: str) -> None:
        self._outputs, self._name = outputs, name

    def plan(self, job: Job) -> Schema:
        schema = copy_schema(self._outputs.for_rows(self._name), job, repeats=job.tiles is not None)
        if not must_choose(schema):
            check_type(schema)
        if job.layer.layer_type.is_mixed and not schema.layer_type.is_mixed:
            message = tr("Only a file can mix types, so each feature becomes a collection.")
            self._outputs.feedback.pushInfo(message)
        return schema

    def needs_all_first(self, job: Job, schema: Schema) -> bool:
        # A name may fail for the very last tile. Only a temporary layer would leave no trace.
        is_lasting = self._outputs.destination(self._name).provider != "memory"
        return must_choose(schema) or bool(job.tiles and job.tiles.names and is_lasting)

    def check(self, deliveries: Sequence[Delivery]) -> None:
        for schema, pieces in deliveries:
            with_one_type(schema, pieces.types())

    def write(self, deliveries: Sequence[Delivery], progress: Progress) -> Values:
        ((schema, pieces),) = deliveries
        sink = self._outputs.open(with_one_type(schema, pieces.types()), self._name)
        pieces.write(sink)
        self._outputs.note_result(sink.uri, pieces.job.layer, schema.written_fields.names(), {})
        return {self._name: sink.uri}
