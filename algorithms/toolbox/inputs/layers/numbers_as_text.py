"""Reads the numbers in a field of text, with the decimal separator that its values show."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator

from qgis.core import QgsFeature, QgsProcessingException, QgsProcessingFeedback

from ...common.compat import TEXT
from ...common.text import tr
from .description import EVERY_FEATURE
from .input_layer import InputLayer

# For each decimal separator, a number that is written with it. Thousands may be set apart by the
# other one, by a space or by an apostrophe.
_NUMBERS = {
    decimal: re.compile(
        rf"[-+−]?(?=[{decimal}]?\d)(\d*|[1-9]\d{{0,2}}([{other}\s'’])\d{{3}}(\2\d{{3}})*)"
        rf"([{decimal}]\d*)?([eE][-+]?\d+)?",
        re.UNICODE,
    )
    for decimal, other in (".,", ",.")
}
_THOUSANDS = {".": re.compile(r"[,\s'’]"), ",": re.compile(r"[.\s'’]")}
_EXAMPLES = 3


class NumbersAsText:
    """Parses the numbers in one text field. `label` names the parameter that asked for it.

    Making one reads the whole column, and raises an error if the decimal separator is in doubt.
    """

    def __init__(self, layer: InputLayer, index: int, label: str) -> None:
        self._name, self._left_out = layer.fields[index].name(), 0
        self._words: dict[str, None] = {}
        is_text, has_numbers = layer.fields[index].type() == TEXT, False
        # The first value that reads only with a point, only with a comma, or with both but unalike.
        self._first: dict[str, str] = {}
        for text in _texts(layer.values([index]), index) if is_text else ():
            if self._note(text):
                has_numbers = True
            else:
                self._left_out += 1
                if text and len(self._words) < _EXAMPLES:
                    self._words[text] = None
        if not is_text or (self._words and not has_numbers):
            message = tr("“{}” in {} is not a field of numbers.")
            raise QgsProcessingException(message.format(self._name, label))
        if layer.choice != EVERY_FEATURE:  # The rows that were not chosen are evidence too.
            for text in _texts(layer.stored_values(None, [index]), index):
                self._note(text)
        self._decimal = self._separator(self._first)

    def _note(self, text: str) -> bool:
        """Keep what a value shows of the decimal separator. Return whether it is a number."""
        fits = "".join(mark for mark, form in _NUMBERS.items() if form.fullmatch(text))
        if len(fits) == 1:
            self._first.setdefault(fits, text)
        elif fits and (marks := {*text} & {*fits}):
            self._first.setdefault(f"either {marks.pop()}", text)
        return bool(fits)

    def number(self, value: object) -> float:
        """Return a value of the field as a number, or NaN if it is not one."""
        if not (isinstance(value, str) and _NUMBERS[self._decimal].fullmatch(value.strip())):
            return math.nan
        return float(_THOUSANDS[self._decimal].sub("", value).replace(",", ".").replace("−", "-"))

    def report(self, feedback: QgsProcessingFeedback) -> None:
        """Log how the numbers were read, and warn of the values that were not numbers."""
        mark = tr("comma") if self._decimal == "," else tr("point")
        message = tr("“{}” has its numbers as text. They are read with a decimal {}.")
        feedback.pushInfo(message.format(self._name, mark))
        if self._first.keys() == {"either ."}:
            message = tr(
                "In “{}”, the point in “{}” is taken to be decimal. If such points set thousands "
                "apart, remove them first."
            )
            feedback.pushWarning(message.format(self._name, self._first["either ."]))
        if self._left_out:
            message = tr("In “{}”, {:,} value(s) are blank or no number, and are left out{}.")
            words = ", ".join(f"“{word[:40]}”" for word in self._words)
            examples = tr(", such as {}").format(words) if words else ""
            feedback.pushWarning(message.format(self._name, self._left_out, examples))

    def _separator(self, first: dict[str, str]) -> str:
        if "." in first and "," in first:
            cause = tr("“{}” has a decimal point, and “{}” a decimal comma. Correct one kind")
            cause = cause.format(first["."], first[","])
        elif not first.keys() & {".", ","} and "either ," in first:
            cause = tr("the comma in “{}” may set apart decimals or thousands").format(
                first["either ,"]
            )
        else:
            return "," if "," in first else "."
        message = tr(
            "The numbers in “{}” are text, and cannot be read for sure: {}. If the commas are "
            "decimal, add the file with Layer ▸ Add Layer ▸ Add Delimited Text Layer, and tick "
            "“Decimal separator is comma”. If they set thousands apart, remove them."
        )
        raise QgsProcessingException(message.format(self._name, cause))


def _texts(features: Iterable[QgsFeature], index: int) -> Iterator[str]:
    for feature in features:
        yield value.strip() if isinstance(value := feature[index], str) else ""
