"""Sends each of many QgsGeometry its way: past unopened, through the batch path, or stepwise."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, repeat
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..classic.methods import AUTOMATIC, Methods
from ..geometry.automatic import BatchSplitter, split_many
from ..geometry.batch.settle import HandOver, Settled, in_order
from ..geometry.triage import Verdict
from . import convert

_GeometryType = QgsWkbTypes.GeometryType


def routed(
    geometries: Sequence[QgsGeometry],
    verdict: Verdict,
    split_batch: BatchSplitter,
    methods: Methods | None,
    as_multi: bool,
) -> Iterator[Settled]:
    """Yield in order the lot of those that must be opened. With no methods, none is batched."""
    if len(verdict.whole) == len(geometries):
        return iter(())
    kinds = _batched_kinds(methods) if methods else []
    batched, left = [], []
    for number in verdict.opened.tolist():
        geometry = geometries[number]
        if geometry.type() in kinds:
            batched.append(number)
        elif not geometry.isNull():
            left.append((number, None, HandOver(), False))

    streams: list[Iterable[Settled]] = [left]
    if batched:
        is_multi = np.full(len(geometries), as_multi)
        if not as_multi:
            is_multi[batched] = [geometries[number].isMultipart() for number in batched]
        blobs = [convert.plain_wkb(geometries[number]) for number in batched]
        streams.append(split_many(blobs, np.array(batched, np.int64), is_multi, split_batch))
    return in_order(*streams)


def with_whole(verdict: Verdict, opened: Iterator[Settled]) -> Iterator[Settled]:
    """Add those that pass unopened, each in its place."""
    numbers, passed = verdict.whole.tolist(), 0
    whole = zip(numbers, verdict.homes, repeat(None), repeat(True))
    for settled in opened:
        if (due := bisect(numbers, settled[0])) > passed:
            yield from islice(whole, due - passed)
            passed = due
        yield settled
    yield from whole


def _batched_kinds(methods: Methods) -> list[Any]:
    """Points need no algorithm, so none can be chosen for them."""
    chosen = {
        _GeometryType.PointGeometry: AUTOMATIC,
        _GeometryType.LineGeometry: methods.line,
        _GeometryType.PolygonGeometry: methods.polygon,
    }
    return [kind for kind, method in chosen.items() if method == AUTOMATIC]
