"""The column review: what will be done with a table, and the dataset that results."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from causal_core.data.columns import labelled
from causal_core.data.columns.cells.notices import cell_notices
from causal_core.data.columns.coding import Coding
from causal_core.data.columns.gaps import Loss
from causal_core.data.columns.plan import (
    Exclusion,
    Plan,
)
from causal_core.data.options import Choices
from causal_core.data.preparation import announce, assembly
from causal_core.data.preparation.doubts import OpenQuestionError
from causal_core.data.preparation.draft import Draft, draft_review
from causal_core.data.preparation.model_choice import suggest_view
from causal_core.data.table import Mask, Table
from causal_core.records.catalogue import View, default_model, view_of
from causal_core.records.dataset import CHOSEN, Dataset
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice

_LEAVING_OUT = ("left-out", "copy", "derived", "clustered", "structure", "weights")


@dataclass(frozen=True, eq=False)
class Review(Draft):
    """What will be done with a table under one model. It has all the attributes of a `Draft`.

    It exists even when no dataset can be made, so that the user can see why and mend it.

    Attributes
    ----------
    treatments
        Of each column with gaps: "available", "drop" or "level".
    model
        A name in the catalogue of models.
    model_reason
        Why that one, as a clause.
    other_views
        The review for each other view of the data.
    """

    treatments: dict[str, str]
    model: str
    # The coded cases, by the columns whose gaps drop a row. The views share it, as most drop alike.
    _coded: dict[frozenset[str], Dataset] = field(repr=False)
    model_reason: str = ""
    other_views: dict[View, "Review"] = field(default_factory=dict)

    @property
    def view(self) -> View:
        """The view of the data that its model takes."""
        return view_of(self.model)

    def under(self, model: str) -> "Review":
        """Return the review for another model.

        Parameters
        ----------
        model
            A name in the catalogue, or "auto" for the model that suits the table.

        Returns
        -------
        Review
            This one, if it has no review in that model's view.
        """
        if model in ("auto", self.model):
            return self
        in_view = {self.view: self, **self.other_views}.get(view_of(model))
        return replace(in_view, model=model, model_reason=CHOSEN) if in_view else self

    @cached_property
    def dropping(self) -> frozenset[str]:
        """The columns in which a gap drops the row."""
        return frozenset(name for name, how in self.treatments.items() if how == "drop")

    @cached_property
    def loss(self) -> Loss:
        """What the treatment of gaps costs."""
        return self.gaps.loss(self.dropping)

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """All that the user is told of how the table is read and coded."""
        profiles = [coding.profile for coding in self.codings]
        return (
            *(doubt.notice for doubt in (*self.questions, *self.open_doubts)),
            *self.table.notices,
            *announce.frequencies(self.cases, self.study.choices),
            *announce.study(self.sampling, self.study.choices, self.gaps.weights),
            *announce.weights(self.cases, self.choices, self.plans),
            *announce.structure(self.structure, self.sampling, self.cases.total, self.unplaced),
            *announce.derived(self.cases.table, self.unfolded, self.relations),
            *labelled.code_notices(profiles),
            *announce.left_out(self.plans, self.follow_ups),
            *cell_notices(profiles, self.row_numbers),
            *announce.recoded(self.codings, self.view),
            *announce.missing(self.gaps, self.treatments, self.loss, self.view),
            *announce.size(self.codings, self.loss.left, self.view),
        )

    @property
    def problem(self) -> str | None:
        """Why there is nothing to analyse, or None if there is something."""
        if blocking := self.blocking_doubts:
            return blocking[0].notice.message
        if self._has_enough:
            return None
        if self.loss.left == 0:
            return (
                "Every row has a missing value, so dropping incomplete rows leaves none. "
                "Keep gaps as a level, or leave out the columns with most gaps."
            )
        if self.loss.left < announce.FEWEST_CASES:
            return next(announce.size(self.codings, self.loss.left, self.view)).message
        return " ".join(
            [
                "At least two columns that vary are needed, and this table has fewer.",
                *(notice.message for notice in self.notices if notice.code in _LEAVING_OUT),
                "Keep or add more columns.",
            ]
        )

    @cached_property
    def dataset(self) -> Dataset:
        """The dataset to analyse. Raises `InputError` if there is a `problem`."""
        if blocking := self.blocking_doubts:
            raise OpenQuestionError(blocking[0])
        if problem := self.problem:
            raise InputError(problem)
        return replace(
            assembly.in_view(self._coded_cases, self.codings, self.treatments, self.view),
            notices=self.notices,
            row_labels=assembly.row_labels(self),
            model=self.model,
            model_reason=self.model_reason,
            other_views={v: r.dataset for v, r in self.other_views.items() if not r.problem},
            ties=assembly.ties(self),
            aliases=self.aliases,
            reasons=self.reasons,
        )

    @property
    def _has_enough(self) -> bool:
        return self.loss.left > 0 and len(self.codings) >= 2

    @property
    def _coded_cases(self) -> Dataset:
        if self.dropping not in self._coded:
            rows = self.gaps.complete_rows(self.dropping) if self.loss.dropped else slice(None)
            self._coded[self.dropping] = assembly.coded_cases(self, rows)
        return self._coded[self.dropping]


def review_columns(table: Table, choices: Choices) -> Review:
    """Review a table column by column, for a graph. It raises as `prepare.review` does."""
    draft = draft_review(table, choices)
    coded: dict[frozenset[str], Dataset] = {}
    reviews = {view: _in_view(draft, view, coded) for view in View}
    view, reason = _suggest(reviews[View.BANDS], reviews[View.VALUES].codings)
    return replace(reviews.pop(view), model_reason=reason, other_views=reviews)


def _in_view(draft: Draft, view: View, coded: dict[frozenset[str], Dataset]) -> Review:
    treatments = draft.gaps.treatments(draft.choices.gaps, view)
    result = Review(**vars(draft), treatments=treatments, model=default_model(view), _coded=coded)
    if result.dropping and (complete := draft.gaps.complete_rows(result.dropping)).any():
        return replace(result, plans=tuple(_unless_constant(p, complete) for p in draft.plans))
    return result


def _suggest(banded: Review, as_values: list[Coding]) -> tuple[View, str]:
    if not banded._has_enough:
        return View.BANDS, ""
    if banded.sampling.held:
        return View.VALUES, "only it can hold the unit, the time or the place fixed"
    if banded.sampling.scored.intersection(coding.name for coding in as_values):
        return View.VALUES, "only it can allow for unequal times at risk"
    uncut = sum(coding.is_measurement and not coding.is_cut_by_choice for coding in as_values)
    return suggest_view(banded._coded_cases, uncut, len(as_values))


def _unless_constant(plan: Plan, rows: Mask) -> Plan:
    """Leave out a column that no longer varies once only these rows are kept."""
    if plan.reason or not plan.coding or np.ptp(plan.coding.codes[rows]):
        return plan
    return replace(plan, reason=Exclusion.CONSTANT)
