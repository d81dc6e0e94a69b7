"""Lets a caller stop a long clip, without a callback passed through every function."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Callable, TypeVar

T = TypeVar("T")

_STRIDE = 1024

# A context variable is private to its thread, so background tasks stop independently.
_check: ContextVar[Callable[[], None]] = ContextVar("check", default=lambda: None)


@contextmanager
def interruptible(check: Callable[[], None]) -> Iterator[None]:
    """Make long loops in this context call `check` now and then, which may raise to stop them."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def checkpoint() -> None:
    _check.get()()


def paced(items: Collection[T]) -> Iterable[T]:
    """Iterate over `items`, checking for cancellation now and then if they are many."""
    return items if len(items) < _STRIDE else _with_checkpoints(items)


def _with_checkpoints(items: Iterable[T]) -> Iterator[T]:
    for count, item in enumerate(items):
        if count % _STRIDE == 0:
            checkpoint()
        yield item
