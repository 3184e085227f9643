"""The part of a review that is the same for every model: what becomes of each row and column."""

from dataclasses import dataclass, replace

import numpy as np

from causal_core.data.columns import labelled
from causal_core.data.columns.cells.read import profiles
from causal_core.data.columns.coding import Coding
from causal_core.data.columns.derived.arithmetic import find_relations
from causal_core.data.columns.derived.changes import find_changes
from causal_core.data.columns.derived.curves import find_curves
from causal_core.data.columns.derived.dummies import DummySet, find_dummies, folded
from causal_core.data.columns.derived.relation import Relation
from causal_core.data.columns.derived.skips import find_follow_ups
from causal_core.data.columns.gaps import Gaps
from causal_core.data.columns.naming import short_names
from causal_core.data.columns.plan import (
    Exclusion,
    Plan,
    analysed,
    plan_column,
    set_aside,
    without_copies,
)
from causal_core.data.design.clusters import Clusters
from causal_core.data.design.duplicates import find_duplicates
from causal_core.data.design.find import find_structure
from causal_core.data.design.frequencies import Cases, cases_of
from causal_core.data.design.merged import filled_down
from causal_core.data.design.restating import monotone_in_time
from causal_core.data.design.structure import RowStructure
from causal_core.data.design.study.case_control import cases_and_controls
from causal_core.data.design.study.find import StudyDesign, find_study
from causal_core.data.design.study.outcomes import parts_of_outcomes, with_study
from causal_core.data.design.weights import Likeness
from causal_core.data.doubt import ReadingDoubt
from causal_core.data.options import REPEATED_ROWS, Choices, names_in
from causal_core.data.preparation.doubts import find_doubts
from causal_core.data.table import Table
from causal_core.records.dataset import Integers
from causal_core.records.design import Design
from causal_core.records.errors import unknown_name
from causal_core.records.limits import MAX_GRAPH_COLUMNS
from causal_core.stats.past import earlier_rows


@dataclass(frozen=True, eq=False)
class Draft:
    """What will be done with a table's rows and columns, before its gaps are treated.

    Attributes
    ----------
    table, choices
        What was reviewed.
    cases
        The rows that stand for at least one case.
    plans
        One for each column but the counts and the weights, in the file's order.
    gaps
        Those of the analysed columns.
    short_names
        For drawings, by the name of each column that needs one.
    sampling
        The design of `cases`.
    study
        What was stated or noticed of how the study was done.
    structure
        How the clusters, times and places were found.
    unplaced
        How many rows were left out for a gap in the time or the place, by the columns that hold it.
    unfolded
        Yes/no columns that exclude one another, and are analysed apart.
    relations
        The arithmetic that links columns.
    follow_ups
        Each follow-up question, with the items that decide who is asked it.
    doubts
        Those about any column, whether or not it is analysed.
    """

    table: Table
    choices: Choices
    cases: Cases
    plans: tuple[Plan, ...]
    gaps: Gaps
    short_names: dict[str, str]
    sampling: Design
    study: StudyDesign
    structure: RowStructure
    unplaced: dict[tuple[str, ...], int]
    unfolded: tuple[DummySet, ...]
    relations: tuple[Relation, ...]
    follow_ups: dict[str, tuple[str, ...]]
    doubts: tuple[ReadingDoubt, ...]

    @property
    def clusters(self) -> Clusters | None:
        """Those of `structure`."""
        return self.structure.clusters

    @property
    def codings(self) -> list[Coding]:
        """Those of the analysed columns."""
        return analysed(self.plans)

    @property
    def questions(self) -> tuple[ReadingDoubt, ...]:
        """The points on which a reading of the file was assumed."""
        codes = labelled.open_questions([coding.profile for coding in self.codings])
        return (*self.table.questions, *filter(None, [self.cases.question]), *codes)

    @property
    def open_doubts(self) -> list[ReadingDoubt]:
        """The `doubts` that bear on the search. A labelled code is among the `questions`."""
        used = {coding.name for coding in self.codings if not coding.profile.open_codes}
        doubts = (*self.doubts, *self.study.doubts)
        return [d for d in doubts if d.option == "weights" or d.columns[0] in used]

    @property
    def blocking_doubts(self) -> list[ReadingDoubt]:
        """The `open_doubts` that must be settled before anything is analysed."""
        return [d for d in (*self.table.questions, *self.open_doubts) if d.is_blocking]

    @property
    def row_numbers(self) -> Integers:
        """The number that the file gives each row of `cases`."""
        return self.table.row_numbers[self.cases.positions]

    @property
    def aliases(self) -> dict[str, str]:
        """The column for each other name: a header's single cell, or a column that was folded."""
        folds = {part: column.name for column in self.cases.table.columns for part in column.parts}
        return {old: folds.get(new, new) for old, new in self.table.aliases.items()} | folds

    @property
    def reasons(self) -> dict[str, str]:
        """Why each column of the file that is not analysed is left out."""
        roles = {
            self.cases.count_column: "it says how many cases each row stands for",
            self.sampling.weighted_by: "it holds the weights",
        }
        reasons = {plan.name: str(plan.reason) for plan in self.plans if plan.reason}
        for relation in self.relations:
            why = f"{relation}. Leaving out another of these brings it back"
            reasons |= dict.fromkeys(relation.aside, why)
        return reasons | {name: why for name, why in roles.items() if name}


def column_names(table: Table) -> list[str]:
    """Return every name that a choice may use: the file's, their aliases, and those of folds."""
    if len(table.columns) > MAX_GRAPH_COLUMNS:  # nothing is folded
        return [*table.names, *table.aliases]
    sets = [dummies for dummies in find_dummies(table) if dummies.is_one_category]
    return list(dict.fromkeys([*table.names, *table.aliases, *folded(table, sets).names]))


def check_names(table: Table, choices: Choices) -> None:
    """Raise `InputError` if a choice is about a column that the table lacks."""
    named = [*(choice.name for choice in choices.columns), choices.weights, *choices.key_columns]
    for name in filter(None, [*named, *choices.study_columns]):
        if name not in table.positions and name not in (known := column_names(table)):
            raise unknown_name(name, known)


def draft_review(table: Table, choices: Choices) -> Draft:
    """Decide what each row stands for, and what becomes of each column.

    Parameters
    ----------
    table
        With its column of blocks, if one was chosen.
    choices
        The user's, with no aliases.

    Returns
    -------
    Draft
        All of a review that does not depend on the model.

    Raises
    ------
    InputError
        If a choice cannot be met.
    """
    named = [*(choice.name for choice in choices.columns), choices.weights, *choices.key_columns]
    check_names(table, choices)
    table = filled_down(table, choices)
    stated, study = choices, find_study(table, choices)
    choices, parts = study.choices, parts_of_outcomes(study)
    outcomes = {name for name, _ in (*(choices.follow_up or ()), *(choices.at_risk or ()))}
    named += [*outcomes, choices.case_control, *choices.assigned]
    cases = (cases_and_controls if choices.controls else cases_of)(table, choices)
    dummies = find_dummies(table)
    folds = [d for d in dummies if d.is_one_category and set(d.names).isdisjoint(named)]
    whole = folded(table, folds)
    if folds:
        gone, kept = (cases.count_column, cases.sampling.weighted_by), cases.table
        columns = (c for c in whole.columns if c.name not in gone)
        taken = (c.take(cases.positions) if c.parts else kept.column(c.name) for c in columns)
        cases = replace(cases, table=replace(table, columns=tuple(taken)))
    plans = _plans(cases, choices)
    # A follow-up time is no clock, and a number at risk names no unit.
    apart = {*parts, *outcomes}.difference(choices.key_columns)
    structure = find_structure([plan for plan in plans if plan.name not in apart], cases, choices)
    if unplaced := structure.unplaced:
        cases, structure = cases.take(structure.placed), structure.take(structure.placed)
        plans = _plans(cases, choices)
    plans = _without(structure.without_keys(plans), parts, Exclusion.AT_RISK)
    design = structure.design(cases.sampling, {coding.name for coding in analysed(plans)})
    earlier = earlier_rows(design, 1) if design.is_sequence else None
    relations = [] if earlier is None else find_changes(analysed(plans), earlier)
    plans = _without_derived(plans, relations)
    timeline = structure.timeline if structure.is_series else None
    monotone = monotone_in_time(plans, timeline) if timeline else []
    plans = without_copies(plans, monotone)
    weights = np.ones(len(cases.positions), np.int64) if cases.weights is None else cases.weights
    follow_ups = find_follow_ups(analysed(plans), weights)
    plans = set_aside(plans, follow_ups, Exclusion.FOLLOW_UP)
    relations += find_relations(_originals(plans), is_series=structure.is_series)
    plans = _without_derived(plans, relations)
    # A relation that is still whole, because the user keeps it, would be found again as a curve.
    whole_again = {relation.derived for relation in relations if not relation.aside}
    unrelated = [coding for coding in _originals(plans) if coding.name not in whole_again]
    relations += find_curves(unrelated, {*design.keys, *monotone}, earlier)
    plans = _without(_without_derived(plans, relations), parts)
    studied, plans = with_study(
        cases.sampling, study, plans, weights, table.row_numbers[cases.positions]
    )
    # A derived column matches wherever its parts do, so it is no evidence of duplicated rows.
    spare = {r.derived for r in relations if not r.aside and r.form != "schedule"}
    is_open = not (structure.clusters or structure.moments) and choices.cluster_by is None
    if (is_open or choices.cluster_by == REPEATED_ROWS) and cases.weights is None:
        compared = analysed(p for p in plans if not p.copy and p.name not in spare)
        structure = replace(structure, clusters=find_duplicates(compared))
    chosen = {choice.name: choice.short_name for choice in choices.columns if choice.short_name}
    used = {coding.name for coding in analysed(plans)}
    wholes = {part: column.name for column in whole.columns for part in column.parts}
    selected = (*choices.selected_on, *names_in(choices.case_control))
    selected_on = tuple(sorted({wholes.get(name, name) for name in selected}))
    studied = replace(studied, selected_on=selected_on, assigned=choices.assigned)
    return Draft(
        table,
        stated,
        cases,
        tuple(plans),
        Gaps(analysed(plans), weights),
        short_names=short_names(
            whole.names, chosen, {c.name: c.description for c in whole.columns}
        ),
        sampling=structure.design(studied, used),
        study=study,
        structure=structure,
        unplaced={columns: int(rows.sum()) for columns, rows in unplaced.items()},
        unfolded=tuple(d for d in dummies if len(used.intersection(d.names)) > 1),
        relations=tuple(relations),
        follow_ups=follow_ups,
        doubts=tuple(find_doubts(plans, cases, stated)),
    )


def _without(plans: list[Plan], parts: dict[str, Exclusion], *spared: Exclusion) -> list[Plan]:
    """Leave out the parts of outcomes. What was at risk waits until a rate made of it is found."""
    for name, part in parts.items():
        plans = plans if part in spared else set_aside(plans, [name], part)
    return plans


def _originals(plans: list[Plan]) -> list[Coding]:
    return analysed(plan for plan in plans if not plan.copy)


def _without_derived(plans: list[Plan], relations: list[Relation]) -> list[Plan]:
    aside = [name for relation in relations for name in relation.aside]
    # A copy that the user keeps repeats nothing, once its source has gone.
    return [
        replace(p, copy=None) if p.copy and p.copy.source in aside and not p.reason else p
        for p in set_aside(plans, aside, Exclusion.DERIVED)
    ]


def _plans(cases: Cases, choices: Choices) -> list[Plan]:
    """Plan each column by itself, and leave out those that look like weights or frequencies."""
    plans = [plan_column(p, choices.gaps) for p in profiles(cases.table, cases.weights, choices)]
    weights = [name for name, like in cases.weight_columns.items() if like is not Likeness.POSSIBLE]
    plans = set_aside(plans, [cases.uncounted or ""], Exclusion.FREQUENCY)
    return set_aside(plans, weights, Exclusion.WEIGHT)
