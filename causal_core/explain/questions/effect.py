"""An effect in words and rows, for the app and the command line alike."""

from collections.abc import Sequence

from causal_core.effects.alternatives import Alternative
from causal_core.effects.answers import Answer
from causal_core.effects.distribution import Distribution, Quantity
from causal_core.effects.effect import Basis, Effect, Status
from causal_core.effects.formula import write
from causal_core.effects.identification import Method
from causal_core.effects.plug_in import MAX_FORMULA_CELLS
from causal_core.effects.sensitivity import Sensitivity
from causal_core.explain.findings.sentences import describe_known_cause
from causal_core.model.phrases import joined, names, quoted

SEEN = "What is seen"
WOULD_HAPPEN = "What would happen"
HOW_STRONG = "How strong would a hidden cause have to be?"
STRENGTH = (
    "A strength of 2 means that the hidden cause is twice as common at one level of the cause as "
    "at the other, and doubles the chance of the outcome. Each measured column is put on the same "
    "scale, taken alone. Something unmeasured can be stronger than any of them."
)

_BASES = {
    Basis.ANSWER: "",
    Basis.CAUSES: " This is an association, which need not be an effect.",
    Basis.USER: " That choice of columns is yours.",
}


def headline(effect: Effect) -> str:
    caveat = " A hidden cause that the analysis suspects would change this answer: see below."
    if cause := effect.result.known_cause_of(effect.cause, effect.outcome):
        return (
            f"{describe_known_cause(cause)} The figures below do not allow for that, so they are "
            "no estimate of an effect."
        )
    return _verdict(effect) + caveat * bool(effect.alternatives)


def describe_seen(effect: Effect) -> str:
    contrast = effect.contrast
    a, b = _two_shares(effect, effect.observed)
    return (
        f"In the table, {_is(effect.outcome, contrast.outcome_level)} in {a} of the cases where "
        f"{_is(effect.cause, contrast.level)}, and in {b} of those where it is "
        f"{quoted(contrast.baseline)}."
    )


def describe_size(effect: Effect, answer: Answer) -> str:
    contrast = effect.contrast
    if answer.route.method is Method.NO_PATH:
        return "No effect detected."
    a, b = _two_shares(effect, answer.shares)
    difference = answer.shares.difference(contrast)
    low, high = difference.interval
    return (
        f"Were {quoted(effect.cause)} set to {quoted(contrast.level)} for everyone, "
        f"{quoted(effect.outcome)} would be {quoted(contrast.outcome_level)} in {a} of cases, "
        f"against {b} at {quoted(contrast.baseline)}. That is a difference of "
        f"{_points(difference)} (95% interval {_signed(low)} to {_signed(high)})."
    )


def describe_conditions(answer: Answer) -> str:
    """The directions under which one of several answers holds."""
    ways = [joined([f"{quoted(a)} → {quoted(b)}" for a, b in way]) for way in answer.conditions]
    return f"If {'; or if '.join(ways)}" if ways else ""


def describe_route(effect: Effect, answer: Answer) -> list[str]:
    """Where the answer comes from, and why it is only bounds if it is."""
    points = [_method(effect, answer)]
    if answer.too_large:
        points.append(
            f"The formula needs a table of over {MAX_FORMULA_CELLS:,} cells, which is the limit. "
            "Merge levels of its columns."
        )
    elif answer.route.formula is not None and not answer.shares.is_complete:
        stratum = joined([_is(*member) for member in answer.empty_stratum])
        points.append(
            f"The formula needs a stratum that has no data: there is no case "
            f"{f'where {stratum}' if stratum else 'of some kind'}. More rows or fewer levels may "
            "fill it."
        )
    if not answer.shares.is_complete:
        points.append(
            "So there are only bounds. They let every case that the data cannot speak for have "
            "any outcome, and no value between them is favoured."
        )
    return points


def formula_of(effect: Effect, answer: Answer) -> str:
    """Empty where there is none."""
    formula = answer.route.formula
    return "" if formula is None else f"P({effect.outcome} | do({effect.cause})) = {write(formula)}"


def alternative_title(alternative: Alternative) -> str:
    if alternative.kind == "group":
        return f"If one hidden cause drives {names(alternative.columns, most=4)}"
    return f"If the possible confounder of {names(alternative.columns)} is real"


def describe_alternative(effect: Effect, alternative: Alternative) -> list[str]:
    """A short paragraph for each of its answers."""

    def describe(answer: Answer) -> str:
        conditions = describe_conditions(answer)
        body = " ".join([describe_size(effect, answer), *describe_route(effect, answer)[:2]])
        return f"{conditions}: {body}" if conditions else body

    return [describe(answer) for answer in alternative.answers]


def describe_sensitivity(effect: Effect) -> list[str]:
    """The answer first: the comparison, then its E-value."""
    sensitivity, contrast = effect.sensitivity, effect.contrast
    held = f"With {names(effect.adjusted) or 'nothing'} held fixed"
    if sensitivity is None:
        return [
            f"{held}, no cases where {_is(effect.cause, contrast.level)} can be set beside any "
            f"where it is {quoted(contrast.baseline)}, so there is no E-value. Hold fewer "
            "columns fixed."
        ]
    a, b = _two_shares(effect, sensitivity.shares)
    ratio = sensitivity.ratio
    return [
        f"{held}, {_is(effect.outcome, contrast.outcome_level)} in {a} of cases where "
        f"{_is(effect.cause, contrast.level)}, against {b} where it is "
        f"{quoted(contrast.baseline)}: a risk ratio of "
        f"{_ratio(ratio.bounds[0])} (95% interval {' to '.join(map(_ratio, ratio.interval))})."
        f"{_BASES[effect.basis]}",
        _e_value(effect, sensitivity),
        *_remarks(sensitivity),
    ]


def share_rows(effect: Effect, answers: Sequence[Answer]) -> list[dict[str, str]]:
    """Every level of the cause and of the outcome, with 95% intervals."""
    series = labelled(effect, answers)
    return [
        {
            "Cause": level,
            "Outcome": outcome_level,
            **{
                label: _cell(shares.share(level, outcome_level)) for label, shares in series.items()
            },
        }
        for level in effect.observed.cause_levels
        for outcome_level in effect.observed.outcome_levels
    ]


def labelled(effect: Effect, answers: Sequence[Answer]) -> dict[str, Distribution]:
    """What is seen, then each answer."""
    numbered = {f"Answer {number}": answer.shares for number, answer in enumerate(answers, 1)}
    alone = {WOULD_HAPPEN: answers[0].shares}
    return {SEEN: effect.observed, **(numbered if len(answers) > 1 else alone)}


def benchmark_rows(sensitivity: Sensitivity) -> list[dict[str, str]]:
    return [
        {
            "Column": covariate.column,
            "Strength": f"{covariate.strength:.1f}",
            "Ratio with the cause": f"{covariate.with_cause:.1f}",
            "Ratio with the outcome": f"{covariate.with_outcome:.1f}",
            "Held fixed": "yes" if covariate.adjusted else "no",
        }
        for covariate in sensitivity.benchmarks
    ]


def percent(share: Quantity) -> str:
    low, high = share.bounds
    return f"{low:.1%} to {high:.1%}" if share.value is None else f"{share.value:.1%}"


def _verdict(effect: Effect) -> str:
    cause, outcome, answers = quoted(effect.cause), quoted(effect.outcome), effect.answers
    if effect.status is Status.SEVERAL_ANSWERS:
        return (
            f"No single answer: the data cannot tell which way some links at {cause} point, which "
            f"leaves {len(answers)} answers. {_range_of_answers(effect)}"
        )
    if effect.status is Status.NO_EFFECT_DETECTED:
        return (
            f"No effect detected: the graph has no directed path from {cause} to {outcome}. "
            "There may still be one that is too weak to show, or an arrow drawn the wrong way."
        )
    if effect.status is Status.IDENTIFIED:
        return f"{describe_size(effect, answers[0])} This holds if the graph is right."
    lead = {
        Status.NOT_IDENTIFIABLE: f"The effect of {cause} on {outcome} is not identifiable.",
        Status.EMPTY_STRATUM: f"A stratum has no data, so some levels of {cause} have only bounds.",
    }
    return f"{lead[effect.status]} {describe_size(effect, answers[0])}"


def _method(effect: Effect, answer: Answer) -> str:
    route, cause, outcome = answer.route, quoted(effect.cause), quoted(effect.outcome)
    match route.method:
        case Method.NO_PATH:
            return (
                f"No chain of arrows leads from {cause} to {outcome}. By the graph, any link that "
                f"is seen runs the other way or comes from a common cause, so setting {cause} "
                f"would leave {outcome} as it is."
            )
        case Method.ADJUSTMENT if not route.adjusted:
            return (
                f"The graph shows nothing that drives both {cause} and {outcome}, so nothing is "
                "adjusted for: what would happen is what is seen."
            )
        case Method.ADJUSTMENT:
            return (
                f"Adjusted for {names(route.adjusted)}: cases that are alike in this way are "
                "compared, and the comparisons are averaged over the whole table."
            )
        case Method.FRONT_DOOR:
            within = f", among cases alike in {names(route.adjusted)}" if route.adjusted else ""
            return (
                f"By the front door: a hidden cause rules out adjusting, but all of the effect "
                f"passes through {names(route.mediators)}. The step from {cause} to there and the "
                f"step from there to {outcome} are each estimated{within}, and then chained."
            )
        case Method.GENERAL:
            return (
                "By the general ID algorithm: a hidden cause rules out adjusting, but the effect "
                f"can be pieced together with the help of {names(route.columns)}."
            )
    pairs = [f"{quoted(a)} ↔ {quoted(b)}" for a, b in route.obstacles]
    shown = joined(pairs if len(pairs) < 5 else [*pairs[:3], f"{len(pairs) - 3} more"])
    return (
        f"Hidden causes stand in the way: {shown}. No formula in the measured columns can tell "
        f"their part from that of {cause}, however many rows there are."
    )


def _e_value(effect: Effect, sensitivity: Sensitivity) -> str:
    claim = (
        f"The E-value is {sensitivity.e_value:.1f}. To explain that ratio away, a hidden cause "
        f"would have to go with both {quoted(effect.cause)} and {quoted(effect.outcome)} by a "
        "risk ratio of that size."
    )
    if sensitivity.e_value_of_interval == 1:
        return f"{claim} But the interval holds 1, so chance alone could account for it."
    return f"{claim} One of {sensitivity.e_value_of_interval:.1f} could bring the interval to 1."


def _remarks(sensitivity: Sensitivity) -> list[str]:
    points = []
    if sensitivity.benchmarks and sensitivity.e_value_of_interval > 1:
        strongest = sensitivity.benchmarks[0]
        enough = "could" if strongest.strength >= sensitivity.e_value else "could not"
        points.append(
            f"The strongest comparable column, {quoted(strongest.column)}, has a strength of "
            f"{strongest.strength:.1f}. A hidden cause like it {enough} explain all of the ratio."
        )
    if sensitivity.coverage < 1:
        points.append(
            f"This leaves out {max(1 - sensitivity.coverage, 0.001):.1%} of the cases, in strata "
            "where one of the two levels never occurs."
        )
    outcome = sensitivity.shares.outcome_levels.index(sensitivity.contrast.outcome_level)
    if not sensitivity.shares.known[:, outcome].all():
        points.append("A share of 0 is counted as half a case, so that there is a ratio at all.")
    return points


def _range_of_answers(effect: Effect) -> str:
    contrast = effect.contrast
    with_path = [answer for answer in effect.answers if answer.route.method is not Method.NO_PATH]
    ends = [end for answer in with_path for end in answer.shares.difference(contrast).bounds]
    size = " to ".join(dict.fromkeys([_signed(min(ends)), _signed(max(ends))]))
    change = (
        f"going from {quoted(contrast.baseline)} to {quoted(contrast.level)} would change the "
        f"share of cases where {_is(effect.outcome, contrast.outcome_level)} by {size} points."
    )
    if len(with_path) == len(effect.answers):
        return f"By these, {change}"
    return f"One is “no effect detected”. Otherwise, {change}"


def _two_shares(effect: Effect, shares: Distribution) -> list[str]:
    contrast = effect.contrast
    levels = (contrast.level, contrast.baseline)
    return [percent(shares.share(level, contrast.outcome_level)) for level in levels]


def _cell(share: Quantity) -> str:
    return f"{percent(share)} ({100 * share.interval[0]:.1f}–{100 * share.interval[1]:.1f})"


def _points(difference: Quantity) -> str:
    low, high = map(_signed, difference.bounds)
    return f"between {low} and {high} points" if difference.value is None else f"{low} points"


def _signed(difference: float) -> str:
    return f"{100 * difference:+.1f}".replace("-", "−")


def _ratio(value: float) -> str:
    return f"{value:,.2f}" if value >= 0.1 else f"{value:.2g}"


def _is(column: str, level: str) -> str:
    return f"{quoted(column)} is {quoted(level)}"
