"""Times contenders in turn, and checks that they agree."""

from __future__ import annotations

import gc
import math
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

_MOST_ROUNDS = 15


def race(
    contenders: dict[str, Callable[[], Any]],
    size: Callable[[Any], float] | None = None,
    tolerance: float = 1e-6,
    seconds: float = 4,
) -> dict[str, float]:
    """Return median seconds. `size` measures a result, and all but the floor's must match.

    They take turns until each has had its seconds or its rounds.
    """
    sizes, times = {}, {name: [] for name in contenders}
    for rounds in range(_MOST_ROUNDS):
        for name, run in contenders.items():
            if sum(times[name]) > seconds:
                continue
            result = None  # The last result is freed outside the timing.
            gc.collect()
            start = time.perf_counter()
            result = run()
            times[name].append(time.perf_counter() - start)
            if size and not rounds and name != "floor":
                sizes[name] = size(result)
    if sizes and not (0 < max(sizes.values()) <= min(sizes.values()) * (1 + tolerance)):
        raise SystemExit(f"The contenders disagree: {sizes}")
    return {name: statistics.median(own) for name, own in times.items()}


def geometric_mean(values: Sequence[float]) -> float:
    return math.prod(values) ** (1 / len(values))


def table(title: str, heads: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a Markdown table, a row at a time."""
    print(f"\n### {title}\n\n| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def ratio(slower: float, faster: float) -> str:
    value = slower / faster
    return f"{value:.0f}×" if value >= 20 else f"{value:.1f}×" if value >= 2 else f"{value:.2f}×"
