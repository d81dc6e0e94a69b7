"""Works out every equation that a TRACE page prints, as a student would, from its text alone."""

import math
import random
import re
from fractions import Fraction
from html import unescape

import pytest
import shapely

from layers import LINE_TOOLS
from strength import seeds
from traces import METHODS, lesson_page, page, plain, slides

NAME = r"t\([a-z ]+\)|C[₁₂]?′?|T(?!cc)|\b[xymr]\b"
NUMBER = r"−?[\d.]+"
POINT = rf"\(({NUMBER}), ({NUMBER})\)"


def exact(text):
    return Fraction(text.replace("−", "-"))


def value_of(term, known, is_of_codes):
    def number(match):
        is_binary = is_of_codes and re.fullmatch("[01]{4,5}", match[0])
        return str(int(match[0], 2 if is_binary else 10)) if is_of_codes else f"F('{match[0]}')"

    text = re.sub(r"[\d.]+", number, term, flags=re.ASCII)
    text = re.sub(NAME, lambda match: f"known[{match[0]!r}]", text)
    text = text.replace("−", "-").replace("×", "*").replace("∞", "inf")
    tcc = {1: -1, 2: 1, 4: -4, 8: 4}.get
    return eval(text, {"F": Fraction, "inf": math.inf, "known": known, "Tcc": tcc})


def holds(equation, known):
    """Return whether it is true. A name at its start gets the value that it ends with."""
    parts = re.split(" ([=≈<>≤]) ", equation)
    name = parts[0] if re.fullmatch(NAME, parts[0]) and parts[1:3] != ["=", "r"] else None
    name = name if parts[1] in "=≈" else None
    terms, signs = parts[2 * bool(name) :: 2], parts[1 + 2 * bool(name) :: 2]
    values = [value_of(term, known, equation[0] in "CT") for term in terms]
    known[name], unit = values[-1], Fraction(1, 10 ** len(terms[-1].partition(".")[2]))
    return all(
        0 < abs(a - b) <= unit / 2
        if sign == "≈"
        else {"=": a == b, "<": a < b, ">": a > b, "≤": a <= b}[sign]
        for a, sign, b in zip(values, signs, values[1:])
    )


def checked(html):
    """Return how many equations a page has, once all of them are seen to hold."""
    known, equations = {}, list(map(unescape, re.findall("<code>(.*?)</code>", html)))
    assert [equation for equation in equations if not holds(equation, known)] == []
    # No sum stands outside those. A border's own value is none.
    rest = " ".join(slide.text for slide in slides(re.sub("<code>.*?</code>", "", html)))
    assert not re.search("[=≈<>≤&]", re.sub(rf"[xy] = {NUMBER}|0 < t ≤ 1", "", rest))
    return len(equations)


@pytest.mark.parametrize(
    "equation",
    [
        "C₁ & C₂ = 0100",
        "T = 26 + Tcc(1) = 26 − 1 = 24",
        "y = 1 + (6 − 1) × (4 − 1) / (7 − 1) ≈ 3.7",
        "t(x in) = (0 − 7) / (1 − 7) = 1.17",
        "0 < 0 ≤ 1",
        "m < r",
    ],
)
def test_a_false_equation_is_noticed(equation):
    assert not holds(equation, {"C₁": 22, "C₂": 21, "m": 2, "r": 1})


@pytest.mark.parametrize("tool", METHODS)
def test_the_lessons(tool):
    assert checked(lesson_page(tool)) > 50


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.parametrize("tool", METHODS)
@pytest.mark.parametrize(
    ("scale", "offset", "noise"),
    [(1, 0, 0), (0.1, 0, 0), (1, -4, 1e-9), (37.3, 5_500_000.7, 5), (1e-5, 8.1, 1e-5)],
)
def test_seeded_shapes(tool, scale, offset, noise, seed):
    chance = random.Random(seed)

    def place():
        return [chance.randint(-6, 14) * scale + offset + noise * chance.random() for _ in "xy"]

    make = shapely.LineString if tool in LINE_TOOLS else shapely.Polygon
    shapes = [make([place() for _ in range(6)]) for _ in range(8)]
    window = ",".join(repr(side * scale + offset) for side in (2, 5, 2, 6))
    assert checked(page(tool, *shapes, window=window)) > 100


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.parametrize("tool", METHODS)
def test_codes_and_intersections_are_those_of_the_printed_points(tool, seed):
    chance, make = (
        random.Random(seed),
        shapely.LineString if tool in LINE_TOOLS else shapely.Polygon,
    )
    shapes = [make([chance.choices(range(-3, 8), k=2) for _ in range(5)]) for _ in range(8)]
    text = plain(page(tool, *shapes).replace("</p>", "\n"))
    for x, y, bits in re.findall(rf"{POINT} is [a-z ]+: C[₁₂]′? = ([01]+)", text):
        x, y = exact(x), exact(y)
        sides = [y > 3, y < 0, x > 4, x < 0]
        assert list(map(int, bits)) == [sum(sides) == 2, *sides][-len(bits) :]
    cuts = re.findall(rf"On P\d {POINT}–P\d {POINT}, .* the point I\d+ {POINT}", text)
    for ax, ay, bx, by, x, y in ([float(exact(n)) for n in cut] for cut in cuts):
        assert shapely.LineString([(ax, ay), (bx, by)]).distance(shapely.Point(x, y)) < 1e-3
        assert x in (0, 4) or y in (0, 3)
    assert len(cuts) > 5
