"""The sentences that stand beside an estimate. Each says what weakens it, and the way out."""

from collections.abc import Sequence

from causal_core.explain.notices.templates import add_templates
from causal_core.explain.notices.wording import words
from causal_core.records.catalogue import KINDS
from causal_core.records.phrases import counted, names, quoted

add_templates(
    {
        "no-estimate/unconfirmed": "It waits for you to say what came before the cause.",
        "clustered/adjusted": (
            "{columns:names} is adjusted for, so rows are compared within it and are taken to be "
            "independent. You can choose it as the clusters as well."
        ),
        "clustered/assigned": (
            "“{cause}” never varies within {columns:names}, whose rows are alike. So it was given "
            "to {clusters} whole clusters, and the intervals allow for that. If the rows are "
            "independent, choose no clusters."
        ),
        "key-not-held/cluster": (
            "“{still}” hardly ever changes within one {columns:names}, so the estimate compares "
            "one {columns:names} with another. Whatever else sets them apart may be mixed into it."
        ),
        "selected/outcome": (
            "Who is in the table depends on the outcome, so its shares and means here are not "
            "those of the population, and nor need their differences be. More rows that were "
            "selected alike would not mend that. Rows that were drawn regardless of "
            "{columns:names} would."
        ),
        "selected/other": (
            "Selection on {columns:names} can link the cause and the outcome where there is no "
            "effect, or hide one. If that was settled before the cause, name it among what came "
            "before. If not, adjusting for it is no cure."
        ),
        "cause-is-time": (
            "{columns:names} is the time itself, and no rows are spared its passing. So whatever "
            "else changed with time is part of the estimate, and no test here can see that."
        ),
        "few-units": (
            "This looks like a panel of a few units: each {columns:names} is seen once in each "
            "“{time}”. The estimate mixes in all that sets them apart. To compare within each, "
            "name it among what came before (--before {columns[0]})."
        ),
        "key-not-held/date": (
            "The cause or the outcome goes so closely with {columns:names} that time cannot be "
            "held fixed. Whatever else changed with time is mixed into the estimate."
        ),
        "key-not-held/place": (
            "The cause or the outcome goes so closely with the place that this cannot be held "
            "fixed. Whatever else differs between places may be mixed into the estimate."
        ),
        "staggered": (
            "{columns:names} starts at different times, and this regression also compares units "
            "with those that started earlier. If the effect grows or fades, that biases it."
        ),
        "few-switch": (
            "{columns:names} switches in only {switched} of the units. The interval takes their "
            "noise to be like that of the others, and says nothing of the effect elsewhere."
        ),
        "one-effect": (
            "Within {columns:names} there is one effect for all the rows, and none for the treated "
            "alone. It comes from those among which the cause varies."
        ),
        "poor-overlap/within": (
            "Only {left:.1%} of the variation in {columns:names} is left to compare by. Noise in "
            "its measure would then pull the estimate toward 0, and a slow effect be missed."
        ),
        "uneven-errors/few-stretches": (
            "A few clusters or stretches of time carry this estimate, so the usual interval is too "
            "short: one that allows for that is {wider:.0%} wider. The flexible estimator gives it."
        ),
        "number-codes/in-question": (
            "{columns:names} holds {lowest} to {highest}, which were read as amounts. If they only "
            "name categories, this estimate means nothing: choose a level."
        ),
        "limits/dichotomised": (
            "Too much of {columns:names} lies past a limit for its mean to be told, so the answer "
            "is about the share on one side of that limit."
        ),
        "limits/regressors": (
            "Where {columns:names,4,or} is only known to lie past a limit, the row was left out as "
            "if it had a gap. The estimate is for the rest."
        ),
        "poor-overlap/amount": (
            "Poor overlap: the columns that are adjusted for tell {explained:.0%} of the variation "
            "in {columns:names}. Like cases hardly differ in it, so the estimate leans on the "
            "model, and a slight hidden cause would move it far."
        ),
        "imbalance": (
            "After weighting, the two groups differ in {columns:names,4}, so the estimate leans on "
            "the model of the outcome."
        ),
        "few-clusters/interval": (
            "There are only {clusters} clusters, so the interval is only rough."
        ),
        "uneven-errors": (
            "The outcome varies more in some cases than in others, so this classical interval is "
            "too short: a robust one is {wider:.0%} wider. The flexible estimator allows for that."
        ),
        "rows-lost": (
            "{share:.0%} of the rows were lost to gaps, most of all in “{worst}”. The estimate is "
            "for the rest, and is biased if having a gap depends on the outcome."
        ),
        "curved": (
            "The outcome does not follow {columns:names} in a straight line. The slope is an "
            "average over its range, and can hide a rise and a fall: look at the curve."
        ),
        "weak-instrument": (
            "Weak instrument: {columns:names} hardly moves the cause (F = {f:.1f}, where {least:g} "
            "is the least to ask). Do not go by its estimate, and take no comfort from its "
            "silence."
        ),
        "restated": (
            "The same thing twice: {columns:names,4} is the cause or the outcome in another form. "
            "Holding it fixed hides the effect, so take it out."
        ),
        "not-adjusted": (
            "Linked with both, and not adjusted for: {columns:names,4}. Add such a column only if "
            "it was settled before “{cause}”. If it came later, or is another measure of the "
            "outcome, adding it would bias the estimate."
        ),
        "against-tiers/estimate": (
            "Your tiers say that “{columns[0]}” cannot affect “{columns[1]}”. If they are right, "
            "this estimate is no effect. Swap the two, or change the tiers."
        ),
        "likely-instrument": (
            "By the graph, {columns:names,4} can reach the outcome only through the cause. If you "
            "know that to be so, name such a column as the instrument: adjusting for it only "
            "widens the interval."
        ),
        "partly-adjusted/pasted": (
            "Partly adjusted, if {columns:names} came from a file of classes: that is a noisy "
            "stand-in for a hidden cause, and cannot serve at all if it was made from the outcome. "
            "Name the hidden cause and adjust for that, to have both checked."
        ),
        "likely-mediator/tiers": (
            "A likely mediator: your tiers put {columns:names,4} after “{cause}”. Adjusting for "
            "what comes later hides a part of the effect. Keep only what you know came first."
        ),
        "late-horizon/seldom": (
            "{share:.0%} of the cases are of a kind that is hardly ever followed to the horizon, "
            "so their risk leans on a model. An earlier horizon would be safer."
        ),
        "late-horizon/few": (
            "Only {cases:counted,case} at one level of the cause reached the horizon, so its "
            "interval is only rough. An earlier horizon would be safer."
        ),
        "not-as-assigned": (
            "The groups of {columns:names} differ in their baseline columns by more than chance "
            "gives ({p:p_phrase}). If it was assigned within blocks, or to whole clusters, name "
            "those. If a column was measured later, take it out. If it was chosen, it is no trial."
        ),
        "uneven-loss": (
            "Who was lost to a gap depends on {columns:names} ({p:p_phrase}), so the groups that "
            "are left may no longer be alike."
        ),
        "assumption/not-case-control": (
            "These shares are risks only if the rows were not chosen by {columns:names}. If it is "
            "a case-control study, say so (--case-control), and you will get an odds ratio."
        ),
        "no-estimate": "{error}",
    }
)


@words("apart-from-start")
def _apart_from_start(
    columns: Sequence[str], first: float, change: float, low: float, high: float
) -> str:
    gap, by, *ends = (f"{x:+.3g}".replace("-", "−") for x in (first, change, low, high))
    return (
        f"The groups of {names(columns)} may have differed from the start: at the first time the "
        f"gap is {gap}. If the cause began just after that, its effect is the change in the gap, "
        f"a difference in differences of {by} (95% interval {ends[0]} to {ends[1]}) with nothing "
        "adjusted for. For any start, ask about a column that is 1 only where and when it applied."
    )


@words("missing", "marks")
def _marked_gaps(columns: Sequence[str], marks: Sequence[str]) -> str:
    return f"In {names(columns)}, {', '.join(map(quoted, marks[:4]))} counts as a gap."


@words("clustered", "guessed")
def _clusters_guessed(columns: Sequence[str]) -> str:
    return (
        f"Rows that {_belong_together(columns)} are taken as one cluster, and the intervals allow "
        "for that. If the rows are independent, choose no clusters."
    )


@words("clustered", "negligible")
def _clusters_negligible(columns: Sequence[str], rows: int) -> str:
    return (
        f"{rows:,} rows {_belong_together(columns)}. They are too few to matter, so each counts as "
        "a case."
    )


def _belong_together(columns: Sequence[str]) -> str:
    return f"share a value of {names(columns)}" if columns else "repeat exactly"


@words("limits", "imputed")
def _outcome_imputed(columns: Sequence[str], share: float, scale: str) -> str:
    part = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return (
        f"In {part} of the cases, {names(columns)} is only known to lie past a limit. A censored "
        f"regression on the {scale} scale, which fitted best, supplies what is to be expected "
        "there, and the estimate leans on that model's shape."
    )


@words("poor-overlap", "levels")
def _poor_overlap(
    columns: Sequence[str], level: str, unmatched: float, wanted: str, estimand: str
) -> str:
    treated = f"those where {names(columns)} is {quoted(level)}"
    if estimand == wanted:
        result = "The estimate says little about them."
    elif estimand == "treated":
        result = f"So the estimate is for {treated}, and not for everyone."
    else:
        result = "So the estimate is only for cases that could well have had either level."
    return (
        f"Poor overlap: {min(unmatched, 0.99):.0%} of "
        f"{treated if wanted == 'treated' else 'the cases'} are of a kind that is hardly ever seen "
        f"at one of the two levels of {names(columns)}. {result}"
    )


@words("few-cases", "in-arm")
def _few_cases(columns: Sequence[str], level: str | None, cases: int) -> str:
    return _handful(f"the estimate rests on just {counted(cases, 'case')}", columns, level)


@words("assumption", "censoring")
def _censoring(_: Sequence[str], is_adjusted: bool) -> str:
    alike = "the cause and the adjusted columns" if is_adjusted else "the cause"
    return f"It takes those who were censored to have fared like others who were alike in {alike}."


@words("few-cases", "counted")
def _few_counted(columns: Sequence[str], level: str | None, cases: int, events: int) -> str:
    return _handful(f"the {counted(cases, 'row')} hold {counted(events, 'event')}", columns, level)


@words("few-cases", "events")
def _few_events(
    columns: Sequence[str], level: str | None, cases: int, events: int, outcome: str, event: str
) -> str:
    rarer = min(events, cases - events)
    state = f"{quoted(outcome)} {'is' if rarer == events else 'is not'} {quoted(event)}"
    some = f"just {rarer}" if rarer else "none"
    return _handful(f"{state} in {some} of the {cases:,} cases", columns, level)


def _handful(finding: str, cause: Sequence[str], level: str | None) -> str:
    where = "" if level is None else f" where {names(cause)} is {quoted(level)}"
    return (
        f"A handful of cases: {finding}{where}. A few rows could change the answer, and the "
        "interval is only rough."
    )


@words("few-carry")
def _few_carry(_: Sequence[str], is_clustered: bool) -> str:
    return (
        f"A few {'clusters' if is_clustered else 'rows'}, with extreme values or weights, carry "
        "much of the estimate, so the interval was widened. Check the table for slips."
    )


@words("coefficient")
def _least_squares(_: Sequence[str], nonlinear: Sequence[str]) -> str:
    added = f" with curves, steps or products for {names(nonlinear, 5)}" if nonlinear else ""
    return (
        "The table is too small, or too finely split, for the flexible estimator’s own models. "
        f"So this is a least-squares regression{added}. It may miss slight curves, and if the "
        "effect differs between cases they may not count equally."
    )


@words("partly-adjusted", "stand-in")
def _stand_in(
    columns: Sequence[str],
    kind: str,
    members: Sequence[str],
    withheld: Sequence[str],
    reliability: float,
) -> str:
    what = KINDS[kind].value_name
    left_out = (
        f" It leaves out {names(withheld)}, since a {what} that is made from the question's own "
        "columns cannot serve."
    )
    return (
        f"Partly adjusted: {names(columns)} was not measured. A {what} from {names(members, 5)} "
        f"stands in for it, with a reliability of {reliability:.2f} where 1 is exact. So a part of "
        f"its bias remains.{left_out if withheld else ''}"
    )
