"""Writes one output table, so that no failure or loss passes in silence."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from qgis.core import QgsFeature, QgsProcessingFeedback

from ....classic.pacing import checkpoint
from ...common import compat
from ...common.gdal_errors import with_settings
from ..format_fixes.fix import FormatFix
from ..format_fixes.fixes import fixes_for
from ..format_fixes.losses import Losses
from ..schema.schema import Schema
from .qgis_sinks import QgisSink
from .read_back import check_rows
from .staging import Stage


class TableWriter:
    """Writes one open table through a QgisSink: applies format fixes, warns of losses, checks it.

    `uri` opens the table in QGIS, and `output` is its parameter's name if it is a tool's own.
    `publish` puts a draft file in its place, once it is complete.
    """

    def __init__(
        self,
        schema: Schema,
        uri: str,
        sink: QgisSink,
        losses: Losses,
        feedback: QgsProcessingFeedback,
        output: str | None = None,
        stage: Stage | None = None,
        publish: Callable[[], None] = lambda: None,
    ) -> None:
        self.uri, self._publish = uri, publish
        self._destination = schema.destination
        self._feedback, self._output = feedback if output else None, output or ""
        self.schema, self._losses = schema, losses
        losses.warn_of_certain(schema)
        self._fixes = [*([stage] if stage else []), *fixes_for(schema, losses.warn)]
        self._sink = sink

    def write_all(self, chunks: Iterable[Iterable[QgsFeature]]) -> None:
        """Write the features batch by batch, then close, check and publish the output."""
        fixes = [*self._losses.watchers(self.schema), *self._fixes]
        count, preparing = 0, [fix for fix in fixes if fix.sees_features]
        with self._finishing():
            for features in chunks:
                checkpoint()
                added = self._sink.add(_prepared(features, preparing))
                compat.report_added(self._feedback, self._output, added)
                count += added
            self._sink.close()
        if self._destination.driver:
            check_rows(self.schema, count)
        self._publish()
        compat.report_finished(self._feedback, self._output)

    def fill(self, insert: Callable[[], int]) -> None:
        """Close the empty output, then let `insert` add rows in SQL and return their count."""
        with self._finishing():
            self._sink.close()
            compat.report_added(self._feedback, self._output, insert())
        self._publish()
        compat.report_finished(self._feedback, self._output)

    @contextmanager
    def _finishing(self) -> Iterator[None]:
        try:
            with with_settings(self._destination.format.settings):
                yield
                for fix in self._fixes:
                    checkpoint()
                    fix.finish()
        except BaseException:
            self._sink.abandon()
            raise
        finally:
            self._sink.release()
            for fix in self._fixes:
                fix.clean_up()


def _prepared(features: Iterable[QgsFeature], fixes: list[FormatFix]) -> Iterable[QgsFeature]:
    """Apply the fixes to features. A list stays one, for speed; iterators may reuse one feature."""
    for fix in fixes:
        prepared = map(fix.prepare, features)
        features = list(prepared) if isinstance(features, list) else prepared
    return features
