"""The pictures of a model on values in plain words: residuals, witnesses and curves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from causal_core.analysis.residual_plot import Scatter, WitnessScatter
from causal_core.explain.findings.tests import among
from causal_core.explain.findings.within import held_phrase
from causal_core.explain.findings.witnesses import what_follows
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
    """How to read a scatter plot of residuals."""
    contrasts = (
        f" The levels of {quoted(name)} are scored so as to show the most: "
        f"{quoted(low)} lowest, {quoted(high)} highest."
        for name, low, high in scatter.contrasts
    )
    shown = f"{len(scatter.dots):,} of the " if len(scatter.dots) < scatter.cases else "the "
    of = " of what is left once the columns held fixed are allowed for" if scatter.given else ""
    if scatter.keys:
        of = f"{of or ' of what is left'}{',' * bool(of)} {held_phrase(scatter.keys)}"
    return (
        f"Faint dots are {shown}{counted(scatter.cases, 'case')}. Heavy dots are averages over all "
        f"of them, with 95% intervals. Both axes are in standard deviations{of}."
        f"{''.join(contrasts)}"
    )


def witness_key(plot: WitnessScatter) -> str:
    """How to read the two scatter plots of a witness."""
    key = scatter_key(replace(plot.after, given=plot.before.given))
    return f"{key} The picture is cropped, to show the averages."


def axis_title(scatter: Scatter, column: Column) -> str:
    """The title of the axis of one of a scatter plot's columns."""
    name = (
        f"{column.name} = {column.answers[1]}"
        if len(column.answers) == 2 and column.cuts is None
        else column.name
    )
    return f"{name}, against what is expected" if scatter.given or scatter.keys else name


def ends_title(scatter: Scatter) -> str:
    """The title of the scatter plot of a pair's two ends."""
    both = names([scatter.x.name, scatter.y.name])
    return f"What is left of {both}" if scatter.given or scatter.keys else both


def describe_scatter(scatter: Scatter) -> str:
    """The trend of a scatter plot, in one sentence."""
    flat = f"{names([scatter.x.name, scatter.y.name])} show little or no straight trend"
    trend = flat if abs(scatter.correlation) < _FLAT else _trend(scatter)
    return f"{_among(scatter)}, {trend} ({_correlation(scatter)})."


def describe_witness_scatter(plot: WitnessScatter) -> str:
    """What a witness's two scatter plots show, and what follows from it."""
    witness, before = plot.witness, plot.before
    x, y, end = map(quoted, (before.x.name, before.y.name, witness.end))
    held = _among(before)
    if witness.kind == "verma":
        held += f", and allowing for the part of {end} that its measured causes do not explain"
    curved = "the two are related, though not along a straight line"
    return (
        f"{held}, {x} tells nothing of {y} beyond chance (left). Once {end} itself is held fixed, "
        f"{curved if _is_curved(plot) else _trend(plot.after)} (right). "
        f"{what_follows(witness, before.y.name, 'the left would slope too')}"
    )


def side_titles(plot: WitnessScatter) -> list[str]:
    """The titles of a witness's two scatter plots, with their correlations and p-values."""
    sides = zip(("Before", "After"), (plot.before, plot.after), plot.witness.tests, strict=True)
    before, after = (
        f"{word} {plot.witness.end} is held fixed: {_correlation(side)}, {p_phrase(test.p or 0)}"
        for word, side, test in sides
    )
    return [before, f"{after} for a curved link" if _is_curved(plot) else after]


def _is_curved(plot: WitnessScatter) -> bool:
    """Whether the test found a link that the correlation alone does not show."""
    return abs(plot.after.correlation) * math.sqrt(plot.after.cases) < 2


def _correlation(scatter: Scatter) -> str:
    return f"correlation {round(scatter.correlation, 2) + 0.0:.2f}".replace("-", "−")


def describe_curve(curve: Curve) -> str:
    """The course of a link's curve, in one sentence."""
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
    """What a curve's vertical axis shows."""
    effect, levels = quoted(curve.effect.name), _steps(curve.effect)
    if curve.level is not None:
        return f"share with {effect} = {curve.level}"
    if curve.effect.kind == "measurement":
        return f"typical {effect}"
    if _as_numbers(curve.effect):
        return f"average {effect}"
    steps = f"1 is {quoted(levels[0])}, {len(levels)} is {quoted(levels[-1])}"
    return f"average level of {effect} ({steps})"


def curve_key(curve: Curve, keys: Mapping[str, str]) -> str:
    """How to read the picture of a curve, which was fitted within these keys."""
    sentences = {
        f"It is fitted {held_phrase(keys)}.": bool(keys),
        "Bars are 95% intervals.": True,
        "It runs over the middle 90% of the values.": curve.cause.kind == "measurement",
        "“Typical” is the fitted median.": curve.effect.kind == "measurement",
        "The level shown is the one that moves most.": (
            curve.level is not None and len(curve.effect.answers) > 2
        ),
        "It is an effect only if the graph is right.": True,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def value_text(curve: Curve, value: float) -> str:
    """A height on a curve, in the effect's own units."""
    values = [point.value for point in curve.points]
    if curve.level is not None:
        return _number(100 * value, [100 * share for share in values]) + "%"
    if curve.effect.kind == "measurement":
        return _number(value, values)
    numbers = _as_numbers(curve.effect) or range(1, len(_steps(curve.effect)) + 1)
    value, *values = np.interp([value, *values], range(len(numbers)), numbers).tolist()
    return _number(value, values)


def place_text(curve: Curve, place: float) -> str:
    """A place along a curve: a value or a level of the cause."""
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
    mark = "," if max(map(abs, among)) >= 10_000 else ""
    return f"{round(value, decimals) + 0.0:{mark}.{decimals}f}".replace("-", "−")


def _among(scatter: Scatter) -> str:
    phrase = among(scatter.given)
    if scatter.keys:
        phrase = held_phrase(scatter.keys) + f", {phrase}" * bool(scatter.given)
    return phrase[0].upper() + phrase[1:]


def _trend(scatter: Scatter) -> str:
    if not (scatter.x.has_direction and scatter.y.has_direction):
        return f"{names([scatter.x.name, scatter.y.name])} go together"
    return f"{_more(scatter.x, True)} goes with {_more(scatter.y, scatter.correlation > 0)}"


def _more(column: Column, is_more: bool) -> str:
    if column.cuts is None and len(column.answers) == 2:
        return f"{quoted(column.name)} = {column.answers[is_more]}"
    return f"a {'higher' if is_more else 'lower'} {quoted(column.name)}"
