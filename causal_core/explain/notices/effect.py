"""The sentences that stand beside an estimate. Each says what weakens it, and the way out."""

from collections.abc import Sequence

from causal_core.explain.notices.wording import words
from causal_core.records.catalogue import KINDS
from causal_core.records.phrases import counted, names, quoted

_ADVICE = "Adjusting for what comes later {}. Keep only what you know came first."


@words("no-estimate")
def _no_estimate(_: Sequence[str], error: str) -> str:
    return error


@words("no-estimate", "unconfirmed")
def _unconfirmed(_: Sequence[str]) -> str:
    return "It waits for you to say what came before the cause."


@words("missing", "marks")
def _marked_gaps(columns: Sequence[str], marks: Sequence[str]) -> str:
    return f"In {names(columns)}, {', '.join(map(quoted, marks[:4]))} counts as a gap."


@words("clustered", "adjusted")
def _clusters_adjusted(columns: Sequence[str]) -> str:
    return (
        f"{names(columns)} is adjusted for, so rows are compared within it and are taken to be "
        "independent. You can choose it as the clusters as well."
    )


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


@words("number-codes", "in-question")
def _number_codes(columns: Sequence[str], lowest: str, highest: str) -> str:
    return (
        f"{names(columns)} holds {lowest} to {highest}, which were read as amounts. If they only "
        "name categories, this estimate means nothing: choose a level."
    )


@words("limits", "imputed")
def _outcome_imputed(columns: Sequence[str], share: float, scale: str) -> str:
    part = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return (
        f"In {part} of the cases, {names(columns)} is only known to lie past a limit. A censored "
        f"regression on the {scale} scale, which fitted best, supplies what is to be expected "
        "there, and the estimate leans on that model's shape."
    )


@words("limits", "dichotomised")
def _outcome_dichotomised(columns: Sequence[str]) -> str:
    return (
        f"Too much of {names(columns)} lies past a limit for its mean to be told, so the answer is "
        "about the share on one side of that limit."
    )


@words("limits", "regressors")
def _censored_regressors(columns: Sequence[str]) -> str:
    return (
        f"Where {names(columns, 4, 'or')} is only known to lie past a limit, the row was left out "
        "as if it had a gap. The estimate is for the rest."
    )


@words("poor-overlap", "amount")
def _cause_is_predictable(columns: Sequence[str], explained: float) -> str:
    return (
        f"Poor overlap: the columns that are adjusted for tell {explained:.0%} of the variation in "
        f"{names(columns)}. Like cases hardly differ in it, so the estimate leans on the model, "
        "and a slight hidden cause would move it far."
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


@words("imbalance")
def _imbalance(columns: Sequence[str]) -> str:
    return (
        f"After weighting, the two groups differ in {names(columns, 4)}, so the estimate leans on "
        "the model of the outcome."
    )


@words("few-cases", "in-arm")
def _few_cases(columns: Sequence[str], level: str | None, cases: int) -> str:
    return _handful(f"the estimate rests on just {counted(cases, 'case')}", columns, level)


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


@words("few-clusters", "interval")
def _few_clusters(_: Sequence[str], clusters: int) -> str:
    return f"There are only {clusters} clusters, so the interval is only rough."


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


@words("uneven-errors")
def _heteroskedastic(_: Sequence[str], wider: float) -> str:
    return (
        "The outcome varies more in some cases than in others, so this classical interval is too "
        f"short: a robust one is {wider:.0%} wider. The flexible estimator allows for that."
    )


@words("rows-lost")
def _rows_lost(_: Sequence[str], share: float, worst: str) -> str:
    return (
        f"{share:.0%} of the rows were lost to gaps, most of all in {quoted(worst)}. The estimate "
        "is for the rest, and is biased if having a gap depends on the outcome."
    )


@words("curved")
def _curved(columns: Sequence[str]) -> str:
    return (
        f"The outcome does not follow {names(columns)} in a straight line. The slope is an average "
        "over its range, and can hide a rise and a fall: look at the curve."
    )


@words("weak-instrument")
def _weak_instrument(columns: Sequence[str], f: float, least: float) -> str:
    return (
        f"Weak instrument: {names(columns)} hardly moves the cause (F = {f:.1f}, where {least:g} "
        "is the least to ask). Do not go by its estimate, and take no comfort from its silence."
    )


@words("restated")
def _restated(columns: Sequence[str]) -> str:
    return (
        f"The same thing twice: {names(columns, 4)} is the cause or the outcome in another form. "
        "Holding it fixed hides the effect, so take it out."
    )


@words("likely-mediator")
def _mediator(columns: Sequence[str], cause: str, ground: str) -> str:
    listed, cause = names(columns, 4), quoted(cause)
    lead = {
        "tiers": f"A likely mediator: your tiers put {listed} after {cause}.",
        "mediator": f"A likely mediator: the graph guesses that {cause} acts on {listed}.",
        "unsure": (
            f"A possible mediator: the graph cannot tell if {cause} acts on "
            f"{names(columns, 4, 'or')}."
        ),
    }[ground]
    return f"{lead} {_ADVICE.format('hides a part of the effect')}"


@words("likely-collider")
def _collider(columns: Sequence[str], outcome: str) -> str:
    return (
        f"A likely collider: the graph guesses that {quoted(outcome)} acts on {names(columns, 4)}. "
        f"{_ADVICE.format('can fake an effect')}"
    )


@words("not-adjusted")
def _not_adjusted(columns: Sequence[str], cause: str) -> str:
    return (
        f"Linked with both, and not adjusted for: {names(columns, 4)}. Add such a column only if "
        f"it was settled before {quoted(cause)}. If it came later, or is another measure of the "
        "outcome, adding it would bias the estimate."
    )


@words("against-tiers", "estimate")
def _against_tiers(columns: Sequence[str]) -> str:
    return (
        f"Your tiers say that {quoted(columns[0])} cannot affect {quoted(columns[1])}. If they are "
        "right, this estimate is no effect. Swap the two, or change the tiers."
    )


@words("likely-instrument")
def _likely_instrument(columns: Sequence[str]) -> str:
    return (
        f"By the graph, {names(columns, 4)} can reach the outcome only through the cause. If you "
        "know that to be so, name such a column as the instrument: adjusting for it only widens "
        "the interval."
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


@words("partly-adjusted", "pasted")
def _pasted(columns: Sequence[str]) -> str:
    return (
        f"Partly adjusted, if {names(columns)} came from a file of classes: that is a noisy "
        "stand-in for a hidden cause, and cannot serve at all if it was made from the outcome. "
        "Name the hidden cause and adjust for that, to have both checked."
    )
