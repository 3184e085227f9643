"""The order that a column's levels have of themselves, where they have one."""

import re
from collections.abc import Sequence
from itertools import pairwise

_SCALES = tuple(
    tuple(step.split("/") for step in scale.split(", "))
    for scale in (
        "no/n/false, yes/y/true",
        "none/zero/no, very low, low/lo, lower middle, medium/med/mid/middle/moderate/normal/"
        "average/intermediate, upper middle, high/hi, very high",
        "none/no/absent/normal, minimal/slight, mild, moderate, severe, very severe/extreme",
        "strongly disagree, disagree, somewhat disagree/slightly disagree, neutral/undecided/"
        "neither/neither agree nor disagree, somewhat agree/slightly agree, agree, strongly agree",
        "very dissatisfied, dissatisfied, somewhat dissatisfied, neutral, somewhat satisfied, "
        "satisfied, very satisfied",
        "very unlikely, unlikely, somewhat unlikely, neutral, somewhat likely, likely, very likely",
        "never, almost never, rarely/seldom, occasionally, sometimes, often/frequently, "
        "usually/very often, almost always, always",
        "never, yearly, monthly, weekly, daily",
        "never, former, current",
        "not at all, a little/slightly, somewhat, moderately, quite a bit, very/a lot/very much, "
        "extremely",
        "very poor/very bad, poor/bad, fair/average, good, very good, excellent",
        "much worse, worse, same/unchanged/no change, better, much better",
        "none, few, some, many, most, all",
        "very small, small, medium, large, very large",
        "child, adolescent, young, adult, middle/middle aged, old/senior/elderly",
        "none, primary, secondary, tertiary",
        "first, second, third, fourth, fifth",
        "i, ii, iii, iv, v",
    )
)
_STEPS = [{word: rank for rank, step in enumerate(scale) for word in step} for scale in _SCALES]
_BAND = re.compile(
    r"(?P<below><=?|≤|under|below|less than|up to)?(?P<above>>=?|≥|over|above|more than)?"
    r"\s*[(\[]?[$€£]?(?P<number>-?\d+(,\d{3}(?!\d))*(\.\d+)?)"
)


def natural_order(levels: Sequence[str]) -> list[str] | None:
    """The levels from low to high, if they are a known scale or bands such as <5, 5-12, 12+."""
    plain = [level.casefold().replace("_", " ") for level in levels]
    by_step = (_ranks(plain, steps) for steps in _STEPS)
    ranks = next(filter(None, by_step), None) or [_band(level) for level in plain]
    if None in ranks:
        return None
    ranked = sorted(zip(ranks, levels, strict=True))
    if any(lower[0] == higher[0] for lower, higher in pairwise(ranked)):
        return None
    return [level for _, level in ranked]


def spans_a_scale(levels: Sequence[str]) -> bool:
    """Do they run from one end of a known scale to the other, so that no word could extend it?"""
    plain = {level.casefold().replace("_", " ") for level in levels}
    ranks = (({steps[own] for own in plain}, steps) for steps in _STEPS if steps.keys() >= plain)
    return any(own >= {0, max(steps.values())} for own, steps in ranks)


def alphabetical(level: str) -> tuple[list[str | int], str]:
    """A sort key that ignores case, and puts "site 2" before "site 10"."""
    parts = re.split(r"([0-9]{1,15})", level.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], level


def _ranks(levels: Sequence[str], steps: dict[str, int]) -> list[tuple[float, int] | None]:
    return [(steps[level], 0) for level in levels] if steps.keys() >= set(levels) else []


def _band(level: str) -> tuple[float, int] | None:
    if level == "none":
        return float("-inf"), 0
    if not (band := _BAND.match(level)):
        return None
    return float(band["number"].replace(",", "")), bool(band["above"]) - bool(band["below"])
