"""Writes numbers and sums so that a reader who works them out by hand gets what is printed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Context, Decimal
from fractions import Fraction
from typing import NamedTuple, Union

Number = Union[float, Fraction]

_FEWEST_DIGITS, _MOST_DIGITS = 3, 60


class Formula(NamedTuple):
    """A sum as it is printed, with a {} for each operand, and the same as a function."""

    text: str
    value: Callable[..., Fraction]


INTERPOLATION = Formula(
    "{0} + ({1} − {0}) × ({2} − {3}) / ({4} − {3})",
    lambda first, last, at, start, end: first + (last - first) * (at - start) / (end - start),
)
RATIO = Formula("({} − {}) / ({} − {})", lambda a, b, c, d: (a - b) / (c - d))
MEAN = Formula("({} + {}) / 2", lambda a, b: (a + b) / 2)


class Figure(NamedTuple):
    """A number, and the rounded decimal that is printed for it."""

    value: Number
    shown: Decimal

    @classmethod
    def rounded(cls, value: Number, decimals: int) -> Figure:
        if abs(value) == math.inf:
            return cls(value, Decimal(float(value)))
        units = math.floor(abs(Fraction(value)) * 10**decimals + Fraction(1, 2))  # As at school.
        return cls(value, Decimal(f"{units if value > 0 else -units}e{-decimals}"))

    def __str__(self) -> str:
        text = f"{self.shown:f}".replace("Infinity", "∞").replace("-", "−")
        return text.rstrip("0").rstrip(".") if "." in text else text

    @property
    def is_exact(self) -> bool:
        return self.shown == self.value or float(self.shown) == self.value

    def named(self, name: str) -> str:
        return f"{name} {'=' if self.is_exact else '≈'} {self}"


def told_apart(values: Sequence[Number], others: Iterable[Number] = ()) -> list[Figure]:
    """Round numbers to as few digits as keep them apart from each other, and from `others`."""
    every = [*values, *others]
    for digits in range(_FEWEST_DIGITS, _MOST_DIGITS):
        figures = [Figure.rounded(own, max(digits - 1 - _magnitude(own), 0)) for own in every]
        if len({figure.shown for figure in figures}) == len(set(every)):
            break
    return figures[: len(values)]


def worked_out(
    name: str, formula: Formula, operands: Sequence[Number], result: Figure, decimals: int
) -> str:
    """Return an equation. Its operands get more `decimals` if the result needs them."""
    unit = Fraction(10) ** int(result.shown.as_tuple().exponent)
    for count in range(decimals, decimals + _MOST_DIGITS):
        figures = [Figure.rounded(operand, count) for operand in operands]
        with suppress(ZeroDivisionError):
            error = formula.value(*(Fraction(own.shown) for own in figures)) - Fraction(
                result.shown
            )
            if 2 * abs(error) <= unit:
                break
    else:
        return f"`{result.named(name)}`"
    sum_text = formula.text.format(*(f"({own})" if own.shown < 0 else own for own in figures))
    first, second = "=" if all(own.is_exact for own in figures) else "≈", "≈" if error else "="
    return f"`{name} {first} {sum_text} {second} {result}`"


def _magnitude(value: Number) -> int:
    """Return the power of ten of a number's first digit."""
    if abs(value) in (0, math.inf):
        return 0
    return Context(prec=_MOST_DIGITS).divide(*Fraction(value).as_integer_ratio()).adjusted()
