"""The pictures of the additive model in plain words: residuals, witnesses and curves."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from causal_core.analysis.residual_plot import Scatter, WitnessScatter
from causal_core.explain.findings.tests import among
from causal_core.models.additive.curves import Curve, Point
from causal_core.records.dataset import Column
from causal_core.records.evidence import Sign
from causal_core.records.phrases import counted, names, p_phrase, quoted

# In brackets, or a minus would pass for one more dash of a dashed line.
SIGNS = {Sign.POSITIVE: "(+)", Sign.NEGATIVE: "(−)", Sign.TURNING: "(±)"}
SIGN_MEANINGS = {
    Sign.POSITIVE: "more goes with more, if other causes are held fixed",
    Sign.NEGATIVE: "more goes with less, if other causes are held fixed",
    Sign.TURNING: "up in one part and down in another, if other causes are held fixed",
}
_FLAT = 0.05  # a smaller correlation is given no direction


def scatter_key(scatter: Scatter) -> str:
    contrasts = (
        f" The levels of {quoted(name)} are scored so as to show the most: "
        f"{quoted(low)} lowest, {quoted(high)} highest."
        for name, low, high in scatter.contrasts
    )
    shown = f"{len(scatter.dots):,} of the " if len(scatter.dots) < scatter.cases else "the "
    return (
        f"Faint dots are {shown}{counted(scatter.cases, 'case')}. Heavy dots are averages over all "
        "of them, with 95% intervals. Both axes are in standard deviations"
        f"{' of what is left once the columns held fixed are allowed for' * bool(scatter.given)}."
    ) + "".join(contrasts)


def witness_key(plot: WitnessScatter) -> str:
    key = scatter_key(replace(plot.after, given=plot.before.given))
    return f"{key} The picture is cropped, to show the averages."


def axis_title(scatter: Scatter, column: Column) -> str:
    name = (
        f"{column.name} = {column.answers[1]}"
        if len(column.answers) == 2 and column.cuts is None
        else column.name
    )
    return f"{name}, against what is expected" if scatter.given else name


def ends_title(scatter: Scatter) -> str:
    return "What is left of " * bool(scatter.given) + names([scatter.x.name, scatter.y.name])


def describe_scatter(scatter: Scatter) -> str:
    opening = _among(scatter)
    if abs(scatter.correlation) < _FLAT:
        both = names([scatter.x.name, scatter.y.name])
        return f"{opening}, {both} show little or no straight trend ({correlation(scatter)})."
    return f"{opening}, {_trend(scatter)} ({correlation(scatter)})."


def describe_witness_scatter(plot: WitnessScatter) -> str:
    witness, before = plot.witness, plot.before
    x, y, end = map(quoted, (before.x.name, before.y.name, witness.end))
    flat = f"{_among(before)}, {x} tells nothing of {y} beyond chance (left)."
    meaning = (
        f"That is the mark of two separate causes meeting in {end}. If {end} passed its influence "
        f"on to {y}, the left would slope too."
    )
    if witness.kind == "verma":
        flat = (
            f"{_among(before)}, and allowing for the part of {end} that its measured causes do not "
            f"explain, {x} tells nothing of {y} beyond chance (left)."
        )
        meaning = f"If {end} acted directly on {y}, the left would slope too."
    if witness.kind == "downstream":
        meaning = (
            f"So two separate causes meet in {end}. If {end} caused {quoted(witness.other)}, which "
            "is held fixed throughout, the left would slope too."
        )
    link = "the two are related, though not along a straight line"
    link = link if _is_curved(plot) else _trend(plot.after)
    return f"{flat} Once {end} itself is held fixed, {link} (right). {meaning}"


def side_titles(plot: WitnessScatter) -> list[str]:
    sides = zip(("Before", "After"), (plot.before, plot.after), plot.witness.tests, strict=True)
    before, after = (
        f"{word} {plot.witness.end} is held fixed: {correlation(side)}, {p_phrase(test.p or 0)}"
        for word, side, test in sides
    )
    return [before, after + " for a curved link" * _is_curved(plot)]


def _is_curved(plot: WitnessScatter) -> bool:
    """Has the test found a link that the correlation alone does not show?"""
    return abs(plot.after.correlation) * math.sqrt(plot.after.cases) < 2


def correlation(scatter: Scatter) -> str:
    return f"correlation {round(scatter.correlation, 2) + 0.0:.2f}".replace("-", "−")


def describe_curve(curve: Curve) -> str:
    cause, effect = quoted(curve.cause.name), quoted(curve.effect.name)
    if len(curve.points) < 2:
        return f"Too few rows have {effect} and all of its causes to draw this link."
    first, last = curve.points[0], curve.points[-1]
    lowest, *_, highest = sorted(curve.points, key=lambda point: point.value)

    def at(point: Point) -> str:
        return f"{value_text(curve, point.value)} where {cause} is {place_text(curve, point.at)}"

    course = f"goes from {at(first)} to {at(last)}"
    turns = [point for point in (highest, lowest) if point not in (first, last)]
    if not curve.cause.has_direction or (curve.sign is Sign.TURNING and len(turns) != 1):
        course = f"ranges from {at(lowest)} to {at(highest)}"
    elif curve.sign is Sign.TURNING:
        there, back = ("rises", "falls") if turns[0] is highest else ("falls", "rises")
        course = f"{there} from {at(first)} to {at(turns[0])}, and then {back} to {at(last)}"
    held = f"With {names(curve.held)} held fixed, the" if curve.held else "The"
    return f"{held} {measure(curve)} {course}."


def measure(curve: Curve) -> str:
    effect, levels = quoted(curve.effect.name), _steps(curve.effect)
    if curve.level is not None:
        return f"share with {effect} = {curve.level}"
    if curve.effect.kind == "measurement":
        return f"typical {effect}"
    if _as_numbers(curve.effect):
        return f"average {effect}"
    steps = f"1 is {quoted(levels[0])}, {len(levels)} is {quoted(levels[-1])}"
    return f"average level of {effect} ({steps})"


def curve_key(curve: Curve) -> str:
    span = " It runs over the middle 90% of the values." * (curve.cause.kind == "measurement")
    typical = " “Typical” is the fitted median." * (curve.effect.kind == "measurement")
    level = " The level shown is the one that moves most." * (
        curve.level is not None and len(curve.effect.answers) > 2
    )
    return (
        f"Bars are 95% intervals.{span}{typical}{level} It is an effect only if the graph is right."
    )


def value_text(curve: Curve, value: float) -> str:
    values = [point.value for point in curve.points]
    if curve.level is not None:
        return _number(100 * value, [100 * share for share in values]) + "%"
    if curve.effect.kind == "measurement":
        return _number(value, values)
    numbers = _as_numbers(curve.effect) or range(1, len(_steps(curve.effect)) + 1)
    value, *values = np.interp([value, *values], range(len(numbers)), numbers).tolist()
    return _number(value, values)


def place_text(curve: Curve, place: float) -> str:
    if curve.cause.kind != "measurement":
        return curve.cause.levels[int(place)]
    return _number(place, [point.at for point in curve.points])


def _steps(column: Column) -> list[str]:
    return [level for level in column.levels if level != column.gap_level]


def _as_numbers(column: Column) -> list[float]:
    """Empty unless every step is named by a number."""
    try:
        return [float(level) for level in _steps(column)]
    except ValueError:
        return []


def _number(value: float, among: Sequence[float]) -> str:
    """With as many decimals as tell these numbers apart. Years get no mark for thousands."""
    span = float(np.ptp(among)) or abs(value) or 1
    decimals = max(0, 1 - math.floor(math.log10(span)))
    if abs(value) >= 1e12 or decimals > 8:
        return f"{value:.4g}".replace("-", "−")
    mark = "," * (max(map(abs, among)) >= 10_000)
    return f"{round(value, decimals) + 0.0:{mark}.{decimals}f}".replace("-", "−")


def _among(scatter: Scatter) -> str:
    phrase = among(scatter.given)
    return phrase[0].upper() + phrase[1:]


def _trend(scatter: Scatter) -> str:
    if not (scatter.x.has_direction and scatter.y.has_direction):
        return f"{names([scatter.x.name, scatter.y.name])} go together"
    return f"{_more(scatter.x, True)} goes with {_more(scatter.y, scatter.correlation > 0)}"


def _more(column: Column, is_more: bool) -> str:
    if column.cuts is None and len(column.answers) == 2:
        return f"{quoted(column.name)} = {column.answers[is_more]}"
    return f"a {'higher' if is_more else 'lower'} {quoted(column.name)}"
