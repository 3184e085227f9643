"""The notices that tell the user all that was done to their table."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np

from causal_core.data.columns.cells.notices import Finding, shared_notices
from causal_core.data.columns.coding import Coding
from causal_core.data.columns.derived.dummies import DummySet
from causal_core.data.columns.derived.relation import Relation
from causal_core.data.columns.gaps import Gaps, Loss
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.data.design.frequencies import Cases
from causal_core.data.design.structure import STRAY_REPEATS, RowStructure
from causal_core.data.options import Choices
from causal_core.data.ordering import alphabetical
from causal_core.data.table import Table
from causal_core.records.catalogue import View
from causal_core.records.dataset import Integers
from causal_core.records.design import Design
from causal_core.records.notice import Notice

FEWEST_CASES = 50
# The codes of the notices that stand beside an answer. The others are routine steps.
BEARING_ON_THE_ANSWER = (
    "ambiguous",
    "missing",
    "row-order",
    "small-table",
    "clustered",
    "filled-down",
    "unplaced",
    "repeated-time",
    "derived",
    "weights",
    "gap-values",
    "empty-band",
    "suspect-code",
    "slip",
    "limits",
    "ask-limit",
    "ask-zero",
    "ask-weights",
    "ask-follow-up",
    "ask-censored",
    "ask-at-risk",
    "ask-case-control",
)
# With fewer cases than this, a model finds few of the hidden causes of pairs that are there.
SMALL_TABLE = {View.BANDS: 2_000, View.VALUES: 500}
_CROWDED_LEVELS = 30
_RECODINGS = ("binned", "empty-band", "merged", "spelling", "number-codes", "many-levels")
# Columns that are left out for these reasons get a notice that says more.
_TOLD_APART = (
    Exclusion.COPY,
    Exclusion.DERIVED,
    Exclusion.CLUSTERS,
    Exclusion.TIME,
    Exclusion.PLACE,
    Exclusion.WEIGHT,
    Exclusion.EVENT_TIME,
    Exclusion.AT_RISK,
    Exclusion.STRATA,
    Exclusion.FOLLOW_UP,
)


def frequencies(cases: Cases, choices: Choices) -> Iterator[Notice]:
    """Yield the notice that the table was read as a frequency table, if it was."""
    if (name := cases.count_column) and name != choices.controls:
        yield Notice("frequencies", [name], cases=cases.total)


def weights(cases: Cases, choices: Choices, plans: Sequence[Plan]) -> Iterator[Notice]:
    """Tell of sampling weights.

    Parameters
    ----------
    cases
        The rows, with any weights.
    choices
        They say whether the user chose those.
    plans
        Of all the columns.

    Yields
    ------
    Notice
        One on the weights that are applied, and one on columns that were left out as likely
        weights.
    """
    name, design_weights = cases.sampling.weighted_by, cases.sampling.weights
    if name and design_weights is not None:
        counts = 1 if cases.weights is None else cases.weights
        scaled = design_weights / design_weights.max()
        yield Notice(
            "weights",
            [name],
            case="applied",
            cases=cases.total,
            effective_size=float((counts * scaled).sum() ** 2 / (counts * scaled**2).sum()),
            weightless=cases.weightless,
            is_guess=choices.weights is None,
            are_frequencies=name == cases.uncounted,
        )
    if likely := _left_out_for(Exclusion.WEIGHT, plans):
        yield Notice("weights", likely, case="left-out", is_weighted=bool(name))


def structure(
    found: RowStructure, design: Design, cases: int, unplaced: Mapping[tuple[str, ...], int]
) -> Iterator[Notice]:
    """Tell what the rows are.

    Parameters
    ----------
    found, design
        Their structure, and the design that was made of it.
    cases
        How many there are.
    unplaced
        How many were left out for a gap in a key, by the columns that hold it.

    Yields
    ------
    Notice
        None for independent rows.
    """
    if found.clusters and not (design.is_panel or design.is_matched):
        yield found.clusters.notice(design, cases)
    timed = found.moments.columns if found.moments else ()
    if found.moments or found.place:
        unit = [design.cluster_by or ""] if design.is_panel else []
        unnumbered = found.clusters.unnumbered if found.clusters and unit else 0
        columns = (*unit, *timed, *(design.place or ()))
        yield Notice("structure", columns, design=design, rows=cases, unnumbered=unnumbered)
    if 0 < found.repeats <= STRAY_REPEATS * cases:
        yield Notice("repeated-time", timed, rows=found.repeats, is_panel=design.is_panel)
    for columns, rows in unplaced.items():
        yield Notice("unplaced", columns, rows=rows, key="time" if columns == timed else "place")


def study(design: Design, choices: Choices, counts: Integers) -> Iterator[Notice]:
    """Tell how the study is taken to have been done.

    Parameters
    ----------
    design
        Of the rows.
    choices
        With all that was noticed.
    counts
        The cases on each row.

    Yields
    ------
    Notice
        None for a plain table.
    """
    for event in design.events:
        events = [level for level in event.levels if level != event.censored]
        censored = choices.column(event.name).censored
        yield Notice("follow-up", [event.name, event.time], events=events, censored=censored)
    for rate in design.rates:
        idle = int(counts @ (rate.at_risk == 0))
        yield Notice("at-risk", [rate.name, rate.among], idle=idle)
    if outcome := choices.case_control:
        yield Notice("case-control", [outcome], sets=choices.matched_by, controls=choices.controls)
    if design.strata is not None:
        units = np.arange(len(counts)) if design.clusters is None else design.clusters
        first = np.unique(units, return_index=True)[1]
        sizes = np.bincount(
            design.strata[first], counts[first] if design.clusters is None else None
        )
        lonely, count = int((sizes == 1).sum()), int((sizes > 0).sum())
        yield Notice("strata", [str(design.strata_by)], count=count, lonely=lonely)


def left_out(plans: Sequence[Plan], follow_ups: Mapping[str, Sequence[str]]) -> Iterator[Notice]:
    """Tell of the columns that are left out, or that repeat another.

    Parameters
    ----------
    plans
        Of all the columns.
    follow_ups
        Each follow-up question, with the items that decide who is asked it.

    Yields
    ------
    Notice
        One for each reason, each copy, and each rule for skipping questions.
    """
    for reason in Exclusion:
        if reason not in _TOLD_APART and (names := _left_out_for(reason, plans)):
            yield Notice("left-out", names, reason=reason)
    for plan in sorted(plans, key=lambda plan: plan.name):
        if copy := plan.copy:
            yield Notice("copy", [plan.name, copy.source], copy=copy, is_kept=not plan.reason)
    names = _left_out_for(Exclusion.FOLLOW_UP, plans)
    for deciding in dict.fromkeys(follow_ups[name] for name in names):
        asked = [name for name in names if follow_ups[name] == deciding]
        yield Notice("derived", asked, case="follow-up", deciding=deciding)


def _left_out_for(reason: Exclusion, plans: Sequence[Plan]) -> list[str]:
    return sorted(plan.name for plan in plans if plan.reason is reason)


def recoded(codings: Iterable[Coding], view: View) -> Iterator[Notice]:
    """Tell how columns were cut, merged, respelt or put in order.

    Parameters
    ----------
    codings
        The columns.
    view
        Only what matters in this view is told.

    Returns
    -------
    Iterator[Notice]
        One for each kind of recoding that occurs.
    """
    return shared_notices(_RECODINGS, {coding.name: _recodings(coding, view) for coding in codings})


def _recodings(coding: Coding, view: View) -> Iterator[Finding]:
    levels, choice = coding.levels, coding.profile.choice
    if coding.cuts and coding.is_cut_in(view):
        yield "binned", {"cuts": coding.cuts}
    empty = [band for band, cases in zip(levels, coding.cases, strict=False) if not cases]
    if empty and coding.is_cut_by_choice:
        yield "empty-band", {"bands": empty}
    if coding.merged:
        yield "merged", {"levels": len(coding.merged)}
    if coding.respelt:
        yield "spelling", {"spellings": coding.respelt}
    # A model of bands takes no heed of the order of levels, so a wrong guess does no harm there.
    if view is View.VALUES and _has_guessed_order(coding):
        yield "number-codes", {"lowest": levels[0], "highest": levels[-1]}
    if len(levels) > _CROWDED_LEVELS and choice.merge_below is None and not coding.cuts:
        yield "many-levels", {"levels": len(levels)}


def _has_guessed_order(coding: Coding) -> bool:
    profile = coding.profile
    is_guess = coding.ordered and profile.is_numeric and not coding.is_measurement
    is_open = is_guess and not (profile.choice.treat_as or profile.choice.order)
    return is_open and len(coding.levels) > 2 and all(map(str.isdigit, coding.levels))


def missing(gaps: Gaps, treatments: Mapping[str, str], loss: Loss, view: View) -> Iterator[Notice]:
    """Tell what was done about gaps.

    Parameters
    ----------
    gaps
        Those of the analysed columns.
    treatments
        Of each column with gaps.
    loss
        What those treatments cost.
    view
        The view of the data.

    Yields
    ------
    Notice
        One for each treatment in use, and one for each set of columns that are missing together.
    """

    def notice(names: Collection[str], **figures: object) -> Notice:
        markers = {v for c in gaps.gappy if c.name in names for v in c.profile.gap_values}
        return Notice("missing", names, markers=sorted(markers), **figures)

    available, dropping, as_levels = (
        sorted((name for name in treatments if treatments[name] == treatment), key=alphabetical)
        for treatment in ("available", "drop", "level")
    )
    if available:
        yield notice(available, case="available", are_scored=view is View.BANDS)
    if dropping:
        yield notice(dropping, case="drop", loss=loss)
    if as_levels:
        yield notice(as_levels, case="level", if_dropped=gaps.loss({*dropping, *as_levels}))
    scored = {*as_levels, *available} if view is View.BANDS else {*as_levels}
    for names in gaps.skipped_together():
        yield Notice("missing-together", names, are_levels=len(scored.intersection(names)) > 1)


def size(codings: Sequence[Coding], cases: int, view: View) -> Iterator[Notice]:
    """Warn of a small table.

    Parameters
    ----------
    codings
        The analysed columns.
    cases
        The number that are left to analyse.
    view
        The view of the data.

    Yields
    ------
    Notice
        At most one.
    """
    if cases < FEWEST_CASES:
        yield Notice("small-table", case="too-small", cases=cases)
    elif cases < SMALL_TABLE[view]:
        yield Notice("small-table", case="low-power", cases=cases, needed=SMALL_TABLE[view])
    elif len(codings) > 1 and view is View.BANDS:
        first, second, *_ = sorted(codings, key=lambda coding: (-len(coding.levels), coding.name))
        cells = len(first.levels) * len(second.levels)
        if cases < 5 * cells:
            pair = first.name, second.name
            yield Notice("small-table", pair, case="sparse", cases=cases, cells=cells)


def derived(
    table: Table, unfolded: Sequence[DummySet], relations: Sequence[Relation]
) -> Iterator[Notice]:
    """Tell of columns that restate one another.

    Parameters
    ----------
    table
        With its folded columns.
    unfolded
        Yes/no columns that exclude one another, and are analysed apart.
    relations
        The arithmetic that links columns.

    Yields
    ------
    Notice
        All have the code "derived".
    """
    for column in sorted((c for c in table.columns if c.parts), key=lambda c: c.name):
        yield Notice("derived", (*column.parts, column.name), case="folded")
    if exclusive := [dummies for dummies in unfolded if not dummies.is_implication]:
        sets = [dummies.names for dummies in exclusive]
        yield Notice("derived", _columns_of(exclusive), case="exclusive", sets=sets)
    if implied := [dummies for dummies in unfolded if dummies.is_implication]:
        pairs = [_implication(dummies) for dummies in implied]
        yield Notice("derived", _columns_of(implied), case="implied", implications=pairs)
    if over_time := [r for r in relations if r.is_over_time and r.aside]:
        members = sorted({name for relation in over_time for name in relation.members})
        yield Notice("derived", members, case="over-time", relations=over_time)
    for relation in relations:
        if relation not in over_time:
            yield Notice("derived", relation.members, case="arithmetic", relation=relation)


def _columns_of(sets: Sequence[DummySet]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for dummies in sets for name in dummies.names))


def _implication(pair: DummySet) -> tuple[str, str, str, str]:
    """A column and its answer, then the other column and the answer that this implies.

    Either way round is true, and the one that starts from a "yes" is easier to follow.
    """
    given, implied = sorted(pair.members, key=lambda member: not member.is_affirmative)
    return given.name, given.words[0], implied.name, implied.words[1]
