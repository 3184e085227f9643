"""The pictures of the additive model in plain words: residuals, witnesses and curves."""

import numpy as np

from causal_core.analysis.residual_plot import Scatter, WitnessScatter
from causal_core.explain.findings.tests import among
from causal_core.model.dataset import Column
from causal_core.model.evidence import Sign
from causal_core.model.phrases import counted, names, p_phrase, quoted
from causal_core.scores.additive.curves import Curve

# In brackets, or a minus would pass for one more dash of a dashed line.
SIGNS = {Sign.POSITIVE: "(+)", Sign.NEGATIVE: "(−)", Sign.TURNING: "(±)"}
SIGN_MEANINGS = {
    Sign.POSITIVE: "more of one goes with more of the other",
    Sign.NEGATIVE: "more of one goes with less of the other",
    Sign.TURNING: "the link turns, up in one part and down in another",
}
_FLAT = 0.05  # a smaller correlation is given no direction


def scatter_key(scatter: Scatter) -> str:
    contrast = [column.name for column in (scatter.x, scatter.y) if not column.has_direction]
    shown = f"{len(scatter.dots):,} of the " if len(scatter.dots) < scatter.cases else "the "
    return (
        f"Faint dots are {shown}{counted(scatter.cases, 'case')}. Heavy dots are averages over all "
        "of them, with 95% intervals. Both axes are in standard deviations"
        f"{' of what is left once the other columns are allowed for' * bool(scatter.given)}."
    ) + f" The levels of {names(contrast)} are scored so as to show the most." * bool(contrast)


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
    link = _trend(plot.after) if abs(plot.after.correlation) >= _FLAT else "the two are related"
    return f"{flat} Once {end} itself is held fixed, {link} (right). {meaning}"


def side_titles(plot: WitnessScatter) -> list[str]:
    sides = zip(("Before", "After"), (plot.before, plot.after), plot.witness.tests, strict=True)
    return [
        f"{word} {plot.witness.end} is held fixed: {correlation(side)}, {p_phrase(test.p or 0)}"
        for word, side, test in sides
    ]


def correlation(scatter: Scatter) -> str:
    return f"correlation {round(scatter.correlation, 2) + 0.0:.2f}".replace("-", "−")


def describe_curve(curve: Curve) -> str:
    cause, effect = quoted(curve.cause.name), quoted(curve.effect.name)
    if len(curve.points) < 2:
        return f"Too few rows have {effect} and all of its causes to draw this link."
    first, last = curve.points[0], curve.points[-1]
    course = "goes"
    if curve.sign is Sign.TURNING or not curve.cause.has_direction:
        by_value = sorted(curve.points, key=lambda point: point.value)
        first, last, course = by_value[0], by_value[-1], "ranges"
    ends = (
        f"{value_text(curve, p.value)} where {cause} is {place_text(curve, p.at)}"
        for p in (first, last)
    )
    held = f"With {names(curve.held)} held fixed, the" if curve.held else "The"
    turns = " The curve turns on the way." * (curve.sign is Sign.TURNING)
    return f"{held} {measure(curve)} {course} from {' to '.join(ends)}.{turns}"


def measure(curve: Curve) -> str:
    effect, levels = quoted(curve.effect.name), _steps(curve.effect)
    if curve.level is not None:
        return f"share with {effect} = {curve.level}"
    if curve.effect.kind == "measurement":
        return f"typical {effect}"
    if _as_numbers(curve.effect):
        return f"average {effect}"
    steps = f"1 is {quoted(levels[0])}, {len(levels)} is {quoted(levels[-1])}"
    return f"average step of {effect} ({steps})"


def curve_key(curve: Curve) -> str:
    span = " It runs over the middle 90% of the values." * (curve.cause.kind == "measurement")
    return f"Bars are 95% intervals.{span} It is an effect only if the graph is right."


def value_text(curve: Curve, value: float) -> str:
    if curve.level is not None:
        return f"{value:.0%}"
    if curve.effect.kind == "measurement":
        return _number(value)
    numbers = _as_numbers(curve.effect)
    return (
        _number(float(np.interp(value, range(len(numbers)), numbers)))
        if numbers
        else f"{value + 1:.1f}"
    )


def place_text(curve: Curve, place: float) -> str:
    return _number(place) if curve.cause.kind == "measurement" else curve.cause.levels[int(place)]


def _steps(column: Column) -> list[str]:
    return [level for level in column.levels if level != column.gap_level]


def _as_numbers(column: Column) -> list[float]:
    """Empty unless every step is named by a number."""
    try:
        return [float(level) for level in _steps(column)]
    except ValueError:
        return []


def _number(value: float) -> str:
    return (f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}").replace("-", "−")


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
