"""The columns of a question as they stand in the table: none is left out, cut or thinned."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from causal_core.model.dataset import Codes, Column, Dataset, Floats, Integers
from causal_core.model.errors import InputError, LimitError
from causal_core.model.limits import MAX_LEVELS
from causal_core.model.notice import Notice
from causal_core.model.sampling import Sampling
from causal_core.tables.columns import announce, kinds, labelled
from causal_core.tables.columns.coding import Coding, as_bands, as_levels
from causal_core.tables.columns.gaps import GAP_LEVEL
from causal_core.tables.columns.kinds import Kind
from causal_core.tables.columns.profile import ColumnProfile, in_years, profiles
from causal_core.tables.columns.review import Review
from causal_core.tables.numerals import show
from causal_core.tables.text import quoted

_LABELS = (Kind.TEXT, Kind.IDENTIFIER)
_OF_THE_GRAPH_ALONE = ("binned", "many-levels")


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    values: Floats  # on each line: an amount, or a position in `levels`. A gap is NaN
    levels: tuple[str, ...] = ()
    ordered: bool = True
    coding: Coding | None = None  # how it was read, if it came from a table

    @property
    def has_numbers(self) -> bool:
        """Is it an amount, or an order of levels that are numbers?"""
        return self.ordered and all(map(_is_number, self.levels))

    @property
    def numbers(self) -> Floats:
        """Its own numbers if it has them, and otherwise its steps from 1."""
        if not (self.levels and self.has_numbers):
            return self.values + bool(self.levels)
        of_level = np.array([*map(float, self.levels), np.nan])
        return of_level[np.nan_to_num(self.values, nan=-1).astype(int)]


@dataclass(frozen=True, eq=False)
class Variables:
    """Every line of a table, and any of its columns on demand."""

    names: tuple[str, ...]
    read: Callable[[str], Variable]
    counts: Integers  # the cases on each line
    sampling: Sampling
    is_cluster_chosen: bool
    notices: tuple[Notice, ...]
    positions: Integers  # of each line in the table

    @classmethod
    def of_review(cls, review: Review) -> "Variables":
        apart = {review.cases.count_column, review.sampling.weighted_by}
        known = dict.fromkeys([*review.table.names, *(plan.name for plan in review.plans)])
        return cls(
            tuple(name for name in known if name not in apart),
            lambda name: _from_profile(_profile(review, name), review),
            review.gaps.weights,
            review.sampling,
            bool(review.clusters and review.clusters.is_chosen),
            (
                *(question.notice for question in review.table.questions),
                *review.table.notices,
                *announce.frequencies(review.cases),
                *announce.weights(review.cases, review.plans),
            ),
            review.cases.positions,
        )

    @classmethod
    def of_dataset(cls, dataset: Dataset) -> "Variables":
        """What a dataset has dropped or cut cannot be had back, so its notices on that are kept."""
        coded = {column.name: (column, codes) for column, codes in dataset.source.left_out}

        def read(name: str) -> Variable:
            column, codes = coded.get(name) or (dataset.column(name), dataset.line_codes(name))
            return _from_column(column, codes, dataset.source.values.get(name))

        lossy = (
            n for n in dataset.notices if n.message.startswith("Dropped") or n.code == "merged"
        )
        names, source = (*dataset.names, *coded), dataset.source
        return cls(names, read, source.weights, source.sampling, True, (*lossy,), source.positions)


def _profile(review: Review, name: str) -> ColumnProfile:
    if plan := next((plan for plan in review.plans if plan.name == name), None):
        return plan.profile
    # It is one of the yes/no columns that the review folded into a category.
    column = review.table.column(name).on_lines(review.cases.positions)
    alone = replace(review.table, columns=(column,))
    return next(profiles(alone, review.cases.weights, review.choices))


def _from_profile(profile: ColumnProfile, review: Review) -> Variable:
    name, own_kind = profile.name, kinds.kind_of(profile)
    if own_kind is Kind.EMPTY:
        raise InputError(f"{quoted(name)} has no values. Leave it out of the question.")
    choice = replace(profile.choice, use=True, merge_below=profile.choice.merge_below or 0)
    if own_kind is Kind.DATE and not choice.treat_as:
        profile, choice = in_years(profile), replace(choice, treat_as="measurement")
    elif not choice.treat_as and _labels_units(profile, own_kind, review):
        choice = replace(choice, treat_as="nominal")
    profile = replace(profile, choice=choice)
    if kinds.chosen_kind(profile, own_kind) is Kind.MEASUREMENT:
        coding = as_bands(profile)
        return _amount(name, coding.values, coding)
    if own_kind in _LABELS and not choice.treat_as:
        raise InputError(
            f"{quoted(name)} holds text that seldom repeats, so it is neither an amount nor a set "
            "of categories. If it should hold numbers, treat it as a measurement."
        )
    if len(profile.known) > MAX_LEVELS and not choice.merge_below:
        raise LimitError(
            f"{quoted(name)} has {len(profile.known):,} different values, and the limit for "
            f"categories is {MAX_LEVELS:,}. If it says which rows belong together, choose it as "
            "the clusters."
        )
    coding = _as_categories(profile)
    levels, codes = coding.levels, coding.codes.astype(float)
    # A tick box has one value, so its blanks are answers.
    if profile.gaps and (len(levels) == 1 or (choice.gaps or review.choices.gaps) == "level"):
        codes, levels = (codes + 1) % (len(levels) + 1), (GAP_LEVEL, *levels)
        return Variable(name, codes, levels, False, coding)
    codes[codes == len(levels)] = np.nan
    return Variable(name, codes, levels, coding.ordered, coding)


def _as_categories(profile: ColumnProfile) -> Coding:
    """Among hundreds of tidily typed names, two that differ only in case may be two places."""
    coding = as_levels(profile)
    if profile.choice.keep_case is None and 0 < len(coding.respelt) < len(coding.levels) / 200:
        return as_levels(replace(profile, choice=replace(profile.choice, keep_case=True)))
    return coding


def _labels_units(profile: ColumnProfile, kind: Kind, review: Review) -> bool:
    """Names or numbers for people or places, each on several rows, are no amounts."""
    repeats = profile.answers > 1.2 * len(profile.known)
    return repeats and (kind in _LABELS or profile.name == review.sampling.cluster_by)


def reading_notices(variables: Iterable[Variable]) -> tuple[Notice, ...]:
    codings = [variable.coding for variable in variables if variable.coding]
    own = [coding.profile for coding in codings]
    found = (
        *(question.notice for question in labelled.open_questions(own)),
        *labelled.code_notices(own),
        *announce.recoded(codings, "additive"),
        *(notice for profile in own for notice in _read_as_gaps(profile)),
    )
    return tuple(notice for notice in found if notice.code not in _OF_THE_GRAPH_ALONE)


def _read_as_gaps(profile: ColumnProfile) -> Iterator[Notice]:
    if marks := [mark for mark in profile.gap_values if mark not in profile.unread]:
        listed = ", ".join(map(quoted, marks[:4]))
        yield Notice(
            "missing", f"In {quoted(profile.name)}, {listed} counts as a gap.", (profile.name,)
        )


def _from_column(column: Column, codes: Codes, amounts: Floats | None) -> Variable:
    if amounts is not None:
        return _amount(column.name, amounts)
    levels, values = column.levels, codes.astype(float)
    if column.gap_level == levels[-1] and len(levels) > 2:
        levels, values = levels[:-1], np.where(codes == len(levels) - 1, np.nan, values)
    return Variable(column.name, values, levels, column.ordered and column.gap_level not in levels)


def _amount(name: str, values: Floats, coding: Coding | None = None) -> Variable:
    low, high = np.nanmin(values), np.nanmax(values)
    if low < high and not ((values > low) & (values < high)).any():
        return Variable(name, (values - low) / (high - low), (show(low), show(high)), True, coding)
    return Variable(name, values, coding=coding)


def _is_number(text: str) -> bool:
    try:
        return bool(np.isfinite(float(text)))
    except ValueError:
        return False
