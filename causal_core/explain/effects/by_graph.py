"""The learnt graph's own answer in words. It is a second opinion, and never the headline."""

from collections.abc import Iterator

from causal_core.effects.effect import Effect
from causal_core.effects.estimator import Contrast
from causal_core.effects.graphical.answers import Alternative, Answer
from causal_core.effects.graphical.formula import write
from causal_core.effects.graphical.identification import Method
from causal_core.effects.graphical.plug_in import MAX_FORMULA_CELLS
from causal_core.explain.findings.within import describe_known_cause
from causal_core.records.notice import Notice
from causal_core.records.phrases import joined, names, quoted

TITLE = "The graph's own answer, for comparison"

_MOST_ANSWERS = 4
_ONLY_WAYS = (Method.FRONT_DOOR, Method.GENERAL)  # they are used only where no adjustment is valid


def describe_graph_answer(effect: Effect) -> list[str]:
    """Return the graph's answer as points, led by whatever would change it."""
    if notice := effect.why_no_figures:
        return [notice.message] if notice.code == "graph-within" else []
    known, answers = effect.result.known_cause_of(effect.cause, effect.outcome), effect.answers
    points = [f"{describe_known_cause(known)} The graph does not allow for that."] if known else []
    points += [
        _describe_alternative(effect, other) for other in effect.alternatives[:_MOST_ANSWERS]
    ]
    methods = {answer.route.method for answer in answers}
    adds_figures = any(
        _has_figures(effect, answer)
        for answer in answers
        if answer.route.method is Method.ADJUSTMENT
    )
    if methods <= {Method.ADJUSTMENT, Method.NO_PATH} and not adds_figures:
        return points  # the estimate says it better, and a missing arrow says nothing
    if selected_on := effect.result.dataset.sampling.selected_on:
        points.append(Notice("graph-selected", selected_on).message)
    if len(answers) > 1:
        points.append(
            f"The data cannot tell which way some links at {quoted(effect.cause)} point, which "
            f"leaves {len(answers)} answers."
            + (f" These are the first {_MOST_ANSWERS}." if len(answers) > _MOST_ANSWERS else "")
        )
    return points + [_describe_answer(effect, answer) for answer in answers[:_MOST_ANSWERS]]


def has_figures(effect: Effect) -> bool:
    """Tell whether the text of the graph's answer gives any numbers."""
    return not effect.why_no_figures and any(_has_figures(effect, a) for a in effect.answers)


def _has_figures(effect: Effect, answer: Answer) -> bool:
    """An adjustment's figures are given only beside an estimate of the same contrast."""
    if answer.uses_bands or answer.route.method is Method.NO_PATH:
        return False
    if answer.route.method in _ONLY_WAYS or effect.reply is None:
        return True
    is_alike = Contrast.of(effect.reply.cause, effect.reply.outcome) == effect.contrast
    return is_alike and (effect.appraisal is not None or answer.route.method is Method.NONE)


def _describe_answer(effect: Effect, answer: Answer) -> str:
    points, is_only_way = [_method(effect, answer)], answer.route.method in _ONLY_WAYS
    if _has_figures(effect, answer):
        points += [*_why_bounds(answer), _describe_size(effect, answer)]
    if is_only_way and (formula := answer.route.formula):
        points.append(f"P({effect.outcome} | do({effect.cause})) = {write(formula)}")
    ways = [joined([f"{quoted(a)} → {quoted(b)}" for a, b in way]) for way in answer.conditions]
    return (f"If {'; or if '.join(ways[:_MOST_ANSWERS])}: " if ways else "") + " ".join(points)


def _describe_alternative(effect: Effect, alternative: Alternative) -> str:
    lead = f"If the possible confounder of {names(alternative.columns)} is real"
    if alternative.kind == "group":
        lead = (
            f"If one hidden cause drives {names(alternative.columns, most=4)}, as the search found"
        )
    if len(alternative.answers) > 1:
        return (
            f"{lead}, the answer below does not hold, and there are {len(alternative.answers)} "
            "others."
        )
    return f"{lead}, this is the answer instead. {_describe_answer(effect, alternative.answers[0])}"


def _describe_size(effect: Effect, answer: Answer) -> str:
    contrast = effect.contrast
    shares = (
        answer.shares.share(x, contrast.outcome_level) for x in (contrast.level, contrast.baseline)
    )
    a, b = (
        "{:.1%} to {:.1%}".format(*share.bounds) if share.value is None else f"{share.value:.1%}"
        for share in shares
    )
    difference = answer.shares.difference(contrast)
    low, high, least, most = map(_signed, (*difference.interval, *difference.bounds))
    size = f"between {least} and {most}" if difference.value is None else least
    return (
        f"Were {quoted(effect.cause)} set to {quoted(contrast.level)} for everyone, "
        f"{quoted(effect.outcome)} would be {quoted(contrast.outcome_level)} in {a} of cases, "
        f"against {b} at {quoted(contrast.baseline)}. That is a difference of "
        f"{size} points (95% interval {low} to {high})."
    )


def _why_bounds(answer: Answer) -> Iterator[str]:
    if answer.too_large:
        yield (
            f"The formula needs a table of over {MAX_FORMULA_CELLS:,} cells, which is the limit. "
            "Merge levels of its columns."
        )
    elif answer.route.formula is not None and not answer.shares.is_complete:
        stratum = joined([f"{quoted(c)} is {quoted(level)}" for c, level in answer.empty_stratum])
        yield (
            f"The formula needs a stratum that has no data: there is no case "
            f"{f'where {stratum}' if stratum else 'of some kind'}. More rows or fewer levels may "
            "fill it."
        )
    if not answer.shares.is_complete:
        yield (
            "So there are only bounds. They let every case that the data cannot speak for have "
            "any outcome, and no value between them is favoured."
        )


def _method(effect: Effect, answer: Answer) -> str:
    route, cause, outcome = answer.route, quoted(effect.cause), quoted(effect.outcome)
    match route.method:
        case Method.NO_PATH:
            return (
                f"The graph has no chain of arrows from {cause} to {outcome}. That is no estimate "
                "of zero: the search drops weak arrows, and can draw one the wrong way."
            )
        case Method.ADJUSTMENT if not route.adjusted:
            return (
                f"The graph shows nothing that drives both {cause} and {outcome}, so it adjusts "
                "for nothing."
            )
        case Method.ADJUSTMENT:
            return f"The graph adjusts for {names(route.adjusted)}."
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


def _signed(difference: float) -> str:
    return f"{100 * difference:+.1f}".replace("-", "−")
