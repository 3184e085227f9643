"""The column review: what will be done with a table, and the dataset that results."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from causal_core.data.columns import labelled
from causal_core.data.columns.cells.notices import cell_notices
from causal_core.data.columns.cells.read import profiles
from causal_core.data.columns.coding import Coding
from causal_core.data.columns.derived.arithmetic import Relation, find_relations
from causal_core.data.columns.derived.dummies import DummySet, find_dummies, folded
from causal_core.data.columns.derived.notices import derived_notices, describe_relation, ties
from causal_core.data.columns.derived.skips import find_follow_ups
from causal_core.data.columns.gaps import Gaps, Loss
from causal_core.data.columns.naming import short_names
from causal_core.data.columns.plan import (
    Exclusion,
    Plan,
    analysed,
    plan_columns,
    set_aside,
    without_copies,
)
from causal_core.data.design.blocks import with_blocks
from causal_core.data.design.clusters import Clusters, find_clusters, find_duplicates
from causal_core.data.design.frequencies import Cases, cases_of
from causal_core.data.design.weights import Likeness
from causal_core.data.options import Choices
from causal_core.data.preparation import announce, assembly
from causal_core.data.preparation.doubts import OpenQuestionError, ReadingDoubt, find_doubts
from causal_core.data.preparation.model_choice import suggest_view
from causal_core.data.reading.frames import from_frame
from causal_core.data.table import Ambiguity, Mask, Table
from causal_core.records.catalogue import View
from causal_core.records.dataset import CHOSEN, Column, Dataset, Integers, default_model, view_of
from causal_core.records.design import Design
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.notice import Notice

_LEAVING_OUT = ("left-out", "copy", "derived", "clustered", "weights")


@dataclass(frozen=True, eq=False)
class Review:
    """Exists even when no dataset can be made, so that the user can see why and mend it."""

    table: Table
    choices: Choices
    cases: Cases
    plans: tuple[Plan, ...]  # in the file's order, without the counts and weights
    gaps: Gaps
    treatments: dict[str, str]  # of each column with gaps: "available", "drop" or "level"
    short_names: dict[str, str]
    model: str  # a name in the catalogue
    model_reason: str = ""
    other_views: dict[View, "Review"] = field(default_factory=dict)
    clusters: Clusters | None = None
    unfolded: tuple[DummySet, ...] = ()  # yes/no columns that exclude one another, and stay apart
    relations: tuple[Relation, ...] = ()
    follow_ups: dict[str, tuple[str, ...]] = field(default_factory=dict)  # with what decides each
    doubts: tuple[ReadingDoubt, ...] = ()  # of every column, whether or not it is analysed
    # The cases, by the columns whose gaps drop a row. The views share it, as most drop alike.
    _built: dict[frozenset[str], Dataset] = field(default_factory=dict, repr=False)

    @cached_property
    def dropping(self) -> frozenset[str]:
        """The columns in which a gap drops the row."""
        return frozenset(name for name, own in self.treatments.items() if own == "drop")

    @property
    def view(self) -> View:
        """The view of the data that its model takes."""
        return view_of(self.model)

    def under(self, model: str) -> "Review":
        """The review for this value of the setting `model`."""
        if model in ("auto", self.model):
            return self
        coded = self.other_views.get(view_of(model), self)
        return (
            replace(coded, model=model, model_reason=CHOSEN)
            if coded.view is view_of(model)
            else self
        )

    @property
    def questions(self) -> tuple[Ambiguity, ...]:
        codes = labelled.open_questions([coding.profile for coding in analysed(self.plans)])
        return (*self.table.questions, *filter(None, [self.cases.question]), *codes)

    @property
    def open_doubts(self) -> list[ReadingDoubt]:
        """Those that bear on the search."""
        # A labelled code has its own question.
        used = {own.name for own in analysed(self.plans) if not own.profile.open_codes}
        return [own for own in self.doubts if own.option == "weights" or own.columns[0] in used]

    @property
    def blocking_doubts(self) -> list[ReadingDoubt]:
        return [doubt for doubt in self.open_doubts if doubt.is_blocking]

    @property
    def rows(self) -> Integers:
        """The number that the file gives each line of `cases`."""
        return self.table.rows[self.cases.positions]

    @property
    def aliases(self) -> dict[str, str]:
        """The column for each other name: a header's own cell, or a column that was folded."""
        folds = {part: column.name for column in self.cases.table.columns for part in column.parts}
        return {old: folds.get(new, new) for old, new in self.table.aliases.items()} | folds

    @cached_property
    def sampling(self) -> Design:
        if not (found := self.clusters):
            return self.cases.sampling
        return replace(self.cases.sampling, cluster_by=found.column, clusters=found.numbers)

    @property
    def reasons(self) -> dict[str, str]:
        """Why each column of the file that is not analysed is left out."""
        parts = {
            self.cases.count_column: "it says how many cases each row stands for",
            self.sampling.weighted_by: "it holds the weights",
        }
        reasons = {plan.name: str(plan.reason) for plan in self.plans if plan.reason}
        for relation in self.relations:
            why = f"{describe_relation(relation)}. Leaving out another of these brings it back"
            reasons |= dict.fromkeys(relation.aside, why)
        return reasons | {name: why for name, why in parts.items() if name}

    @cached_property
    def loss(self) -> Loss:
        """What the treatment of gaps costs."""
        return self.gaps.loss(self.dropping)

    @cached_property
    def loss_if_all_dropped(self) -> Loss:
        return self.gaps.loss({coding.name for coding in self.gaps.gappy})

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        return (
            *(question.notice for question in self.questions),
            *(doubt.notice for doubt in self.open_doubts),
            *self.table.notices,
            *announce.frequencies(self.cases),
            *announce.weights(self.cases, self.choices, self.plans),
            *([self.clusters.notice(self.cases.total)] if self.clusters else []),
            *derived_notices(self.cases.table, self.unfolded, self.relations),
            *labelled.code_notices([coding.profile for coding in analysed(self.plans)]),
            *announce.left_out(self.plans),
            *announce.follow_ups(self.plans, self.follow_ups),
            *cell_notices((coding.profile for coding in analysed(self.plans)), self.rows),
            *announce.recoded(analysed(self.plans), self.view),
            *announce.missing(self.gaps, self.treatments, self.loss, self.view),
            *announce.size(analysed(self.plans), self.loss.left, self.view),
        )

    @property
    def problem(self) -> str | None:
        """Why there is nothing to analyse, or None if there is something."""
        blocking = self.blocking_doubts
        return blocking[0].message if blocking else self._lack

    @property
    def _lack(self) -> str | None:
        """Of rows, or of columns."""
        if self.loss.left == 0:
            return (
                "Every row has a missing value, so dropping incomplete rows leaves none. "
                "Keep gaps as a level, or leave out the columns with most gaps."
            )
        if len(analysed(self.plans)) >= 2:
            return None
        if self.loss.left < announce.FEWEST_CASES:
            return announce.too_small(self.loss.left)
        return " ".join(
            [
                "At least two columns that vary are needed, and this table has fewer.",
                *(notice.message for notice in self.notices if notice.code in _LEAVING_OUT),
                "Keep or add more columns.",
            ]
        )

    @cached_property
    def dataset(self) -> Dataset:
        """Raises `InputError` if there is a `problem`."""
        if blocking := self.blocking_doubts:
            raise OpenQuestionError(blocking[0])
        if problem := self.problem:
            raise InputError(problem)
        cases, used = self.analysed_cases, {coding.name: coding for coding in analysed(self.plans)}
        columns = tuple(self._modelled(column, used[column.name]) for column in cases.columns)
        cut = {column.name for column in columns if column.cuts is None}
        values = {name: own for name, own in cases.source.values.items() if name not in cut}
        return replace(
            cases,
            columns=columns,
            source=replace(cases.source, values=values),
            notices=self.notices,
            row_labels=assembly.row_labels(self),
            model=self.model,
            model_reason=self.model_reason,
            other_views={v: r.dataset for v, r in self.other_views.items() if not r.problem},
            ties=ties(self.unfolded, self.relations, used),
            aliases=self.aliases,
            reasons=self.reasons,
        )

    @property
    def analysed_cases(self) -> Dataset:
        """The rows and columns of `dataset`, with nothing yet that is particular to a model."""
        if self.dropping not in self._built:
            self._built[self.dropping] = assembly.analysed_cases(self)
        return self._built[self.dropping]

    def _modelled(self, column: Column, coding: Coding) -> Column:
        skips = bool(column.gap_level) and self.treatments[column.name] == "available"
        done = coding.treatment
        if coding.is_measurement and not coding.is_cut_in(self.view):
            done = "Analysed by the ranks of its values. Its bands serve only pictures and effects."
        if column.gap_level:
            level = f"Gaps kept as the level {column.gap_level}."
            done += f" {'Each test leaves out its gaps.' if skips else level}"
        is_ordinal = self.view is View.VALUES and coding.is_cut_by_choice
        cuts = None if is_ordinal else column.cuts
        return replace(column, treatment=done.strip(), cuts=cuts, skips_gaps=skips)


def review(data: pd.DataFrame | Table, choices: Choices | None = None) -> Review:
    """Decide what to do with each column, and which model suits the table.

    Raises `InputError` for a choice that cannot be met.
    """
    table = data if isinstance(data, Table) else from_frame(data)
    choices = (choices or Choices()).renamed(table.aliases)
    draft = _draft(with_blocks(table, choices.block_starts), choices)
    reviews = {view: _in_view(draft, view) for view in View}
    view, reason = _suggest(reviews[View.BANDS], reviews[View.VALUES])
    return replace(reviews.pop(view), model_reason=reason, other_views=reviews)


def column_names(table: Table) -> list[str]:
    """Every name that a choice may use: the file's own, their aliases, and those of folds."""
    sets = [dummies for dummies in find_dummies(table) if dummies.is_one_category]
    return list(dict.fromkeys([*table.names, *table.aliases, *folded(table, sets).names]))


def _draft(table: Table, choices: Choices) -> Review:
    """All that does not depend on the model."""
    named = [*(choice.name for choice in choices.columns), choices.weights, choices.cluster_by]
    for name in filter(None, named):
        if name not in table.names and name not in (known := column_names(table)):
            raise unknown_name(name, known)
    cases, dummies = cases_of(table, choices), find_dummies(table)
    folds = [own for own in dummies if own.is_one_category and set(own.names).isdisjoint(named)]
    whole = folded(table, folds)
    if folds:
        gone = (cases.count_column, cases.sampling.weighted_by)
        columns = tuple(c.on_lines(cases.positions) for c in whole.columns if c.name not in gone)
        cases = replace(cases, table=replace(table, columns=columns))
    plans = plan_columns(profiles(cases.table, cases.weights, choices), choices)
    weighting = [name for name, own in cases.weight_columns.items() if own is not Likeness.POSSIBLE]
    plans = set_aside(plans, weighting, Exclusion.WEIGHT)
    clusters = find_clusters(plans, choices, is_tallied=cases.weights is not None)
    plans = set_aside(plans, clusters.numberings if clusters else [], Exclusion.NUMBERING)
    plans = set_aside(plans, [clusters.column or ""] if clusters else [], Exclusion.CLUSTERS)
    plans = without_copies(plans)
    weights = np.ones(len(cases.positions), np.int64) if cases.weights is None else cases.weights
    follow_ups = find_follow_ups(analysed(plans), weights)
    plans = set_aside(plans, follow_ups, Exclusion.FOLLOW_UP)
    relations = find_relations(analysed(plan for plan in plans if not plan.copy))
    aside = [name for own in relations for name in own.aside]
    plans = set_aside(plans, aside, Exclusion.DERIVED)
    # A copy that the user keeps repeats nothing, once its source has gone.
    plans = [
        replace(p, copy=None) if p.copy and p.copy.source in aside and not p.reason else p
        for p in plans
    ]
    spare = {own.derived for own in relations if not own.aside}  # these match if their parts do
    if not clusters and choices.cluster_by is None and cases.weights is None:
        clusters = find_duplicates(analysed(p for p in plans if not p.copy and p.name not in spare))
    chosen = {choice.name: choice.short_name for choice in choices.columns if choice.short_name}
    used = {coding.name for coding in analysed(plans)}
    return Review(
        table,
        choices,
        cases,
        tuple(plans),
        Gaps(analysed(plans), weights),
        treatments={},
        short_names=short_names(
            whole.names, chosen, {c.name: c.description for c in whole.columns}
        ),
        model="",
        clusters=clusters,
        unfolded=tuple(own for own in dummies if len(used.intersection(own.names)) > 1),
        relations=tuple(relations),
        follow_ups=follow_ups,
        doubts=tuple(find_doubts(plans, cases, choices)),
    )


def _in_view(draft: Review, view: View) -> Review:
    treatments = draft.gaps.treatments(draft.choices.gaps, view)
    under = replace(draft, model=default_model(view), treatments=treatments)
    if under.dropping and (complete := under.gaps.complete_lines(under.dropping)).any():
        return replace(under, plans=tuple(_unless_constant(p, complete) for p in under.plans))
    return under


def _suggest(tables: Review, additive: Review) -> tuple[View, str]:
    if tables._lack:
        return View.BANDS, ""
    uncut = sum(c.is_measurement and not c.is_cut_by_choice for c in analysed(additive.plans))
    return suggest_view(tables.analysed_cases, uncut, len(analysed(additive.plans)))


def _unless_constant(plan: Plan, lines: Mask) -> Plan:
    if plan.reason or not plan.coding or np.ptp(plan.coding.codes[lines]):
        return plan
    return replace(plan, reason=Exclusion.CONSTANT)
