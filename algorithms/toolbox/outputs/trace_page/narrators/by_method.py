"""The narrator of each algorithm, by the algorithm's name."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..story.steps import Episode, Step
from ..story.words import Words
from . import cohen_sutherland, liang_barsky, maillot, nicholl_lee_nicholl, sutherland_hodgman


class Narrator(NamedTuple):
    rule: Sequence[str]
    # The meaning of each symbol that its steps use.
    symbols: Mapping[str, str]
    steps: Callable[[Episode, Words], list[Step]]
    # A table that the rule refers to, with its heads first.
    table: Sequence[Sequence[str]]


NARRATORS = {
    own.__name__.rpartition(".")[2]: Narrator(
        own.RULE, own.SYMBOLS, own.steps, getattr(own, "TABLE", ())
    )
    for own in (cohen_sutherland, nicholl_lee_nicholl, sutherland_hodgman, liang_barsky, maillot)
}
