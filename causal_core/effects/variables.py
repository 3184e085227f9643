"""The columns of a question as they stand in the table: none is left out, cut or thinned."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from causal_core.data.columns import kinds, labelled
from causal_core.data.columns.cells.notices import cell_notices
from causal_core.data.columns.cells.read import profiles
from causal_core.data.columns.coding import Coding, as_bands, as_levels
from causal_core.data.columns.gaps import GAP_LEVEL
from causal_core.data.columns.kinds import Kind
from causal_core.data.columns.profile import ColumnProfile, GapReason, in_years
from causal_core.data.numerals import show
from causal_core.data.preparation import announce
from causal_core.data.preparation.review import Review
from causal_core.data.table import Mask
from causal_core.data.text import quoted
from causal_core.records.catalogue import View
from causal_core.records.dataset import Codes, Column, Dataset, Floats, Integers
from causal_core.records.design import Design
from causal_core.records.errors import InputError, LimitError
from causal_core.records.limits import MAX_LEVELS
from causal_core.records.notice import Notice
from causal_core.records.source import Censoring

_LABELS = (Kind.TEXT, Kind.IDENTIFIER)
_OF_THE_GRAPH_ALONE = ("binned", "many-levels", "limits")


@dataclass(frozen=True, eq=False)
class Variable:
    """One column, with all its values.

    Attributes
    ----------
    name
        The column's.
    values
        On each row, an amount or a position in `levels`. A gap is NaN.
    levels
        Empty for a measurement.
    ordered
        Whether the levels have an order.
    coding
        How it was read, if it came from a table.
    codes
        The numbers of levels that are shown in words.
    unit
        Of an amount.
    censoring
        Each row's limit, if it has any. `values` ties all that a limit hides.
    bands
        A measurement cut into bands, for a question that names one.
    """

    name: str
    values: Floats
    levels: tuple[str, ...] = ()
    ordered: bool = True
    coding: Coding | None = None
    codes: tuple[float, ...] = ()
    unit: str = ""
    censoring: Censoring | None = None
    bands: "Variable | None" = None

    @property
    def has_numbers(self) -> bool:
        """Whether it is an amount, or ordered levels that have numbers."""
        return self.ordered and (bool(self.codes) or all(map(_is_number, self.levels)))

    @property
    def level_numbers(self) -> tuple[float, ...]:
        """The number of each level; empty if they have none."""
        return self.codes or tuple(map(float, self.levels) if self.has_numbers else ())

    @property
    def is_inexact(self) -> Mask:
        """The rows with a gap, or with an amount that is only known to lie past a limit."""
        gaps = np.isnan(self.values)
        return gaps | (self.censoring.sides != 0) if self.censoring else gaps

    def with_slips(self) -> "Variable":
        """Return it with likely slips taken as they stand; or itself, if it has none."""
        profile = self.coding and self.coding.profile
        if not profile or self.levels or not (is_slip := profile.reasons == GapReason.SLIP).any():
            return self
        codes = profile.raw.codes
        return replace(self, values=np.where(is_slip[codes], profile.numbers[codes], self.values))

    @property
    def numbers(self) -> Floats:
        """Each row's number, or else its level's rank from 1."""
        if not (self.levels and self.has_numbers):
            return self.values + bool(self.levels)
        of_level = np.array([*self.level_numbers, np.nan])
        return of_level[np.nan_to_num(self.values, nan=-1).astype(int)]


@dataclass(frozen=True, eq=False)
class Variables:
    """Every row of a table, and any of its columns on demand.

    Attributes
    ----------
    names
        The columns that a question may use.
    read
        Gives the column of a name.
    counts
        The cases on each row.
    sampling
        How the rows were drawn.
    is_cluster_chosen
        False if the clusters were only guessed.
    notices
        About the table as a whole.
    positions
        Of each row in the table.
    labels
        Gives a whole number for each distinct cell of a column, and NaN for a gap. It is quick.
    is_cluster_settled
        Whether the user has said what the clusters are, or that there are none.
    rows
        The number that the file gives each row.
    """

    names: tuple[str, ...]
    read: Callable[[str], Variable]
    counts: Integers
    sampling: Design
    is_cluster_chosen: bool
    notices: tuple[Notice, ...]
    positions: Integers
    labels: Callable[[str], Floats]
    is_cluster_settled: bool = False
    rows: Integers | None = None

    @property
    def keys(self) -> dict[str, str]:
        """The kind of key that each of some columns is."""
        return self.sampling.key_columns

    def with_read(self, change: Callable[[Variable], Variable]) -> "Variables":
        """Return the columns with `change` applied to each, and cached."""
        return replace(self, read=cache(lambda name: change(self.read(name))))

    @classmethod
    def of_review(cls, review: Review) -> "Variables":
        """Return the columns of a reviewed table, including those that the search leaves out."""
        apart = {review.cases.count_column, review.sampling.weighted_by}
        known = dict.fromkeys([*review.table.names, *(plan.name for plan in review.plans)])

        def read(name: str) -> Variable:
            profile = _profile(review, name)
            if (part := _of_study(review.sampling, name)) is None:
                return _from_profile(profile, review)
            if name == review.sampling.strata_by:
                return _from_profile(
                    replace(profile, choice=replace(profile.choice, treat_as="nominal")), review
                )
            # Its coding serves only the notices on how its cells were read.
            is_amount = profile.is_numeric and not part.levels
            coding = as_bands(profile) if is_amount else replace(as_levels(profile), ordered=False)
            return replace(part, coding=coding)

        return cls(
            tuple(name for name in known if name not in apart),
            read,
            review.gaps.weights,
            review.sampling,
            bool(review.clusters and review.clusters.is_chosen),
            (
                *(question.notice for question in review.table.questions),
                *review.table.notices,
                *announce.frequencies(review.cases, review.study.choices),
                *announce.study(review.sampling, review.study.choices, review.gaps.weights),
                *announce.weights(review.cases, review.choices, review.plans),
            ),
            review.cases.positions,
            lambda name: _cells(_profile(review, name)),
            review.choices.cluster_by is not None,
            review.row_numbers,
        )

    @classmethod
    def of_dataset(cls, dataset: Dataset) -> "Variables":
        """Return the columns of a dataset, with its notices on what it has dropped or merged."""
        dataset = dataset.present
        coded = {column.name: (column, codes) for column, codes in dataset.source.left_out}

        def read(name: str) -> Variable:
            if part := _of_study(dataset.sampling, name):
                return part
            column, codes = coded.get(name) or (dataset.column(name), dataset.row_codes(name))
            return _from_column(column, codes, dataset.source.values.get(name))

        names, source = (*dataset.names, *coded), dataset.source

        def labels(name: str) -> Floats:
            values = read(name).values if name in names else np.full(len(source.weights), np.nan)
            return np.where(np.isnan(values), np.nan, np.unique(values, return_inverse=True)[1])

        found = cls(
            names,
            read,
            source.weights,
            source.sampling,
            True,
            dataset.loss_notices,
            source.positions,
            labels,
        )
        return replace(
            found, names=tuple(dict.fromkeys((*names, *found.keys, *_study_names(source.sampling))))
        )


def _study_names(design: Design) -> list[str]:
    timed = (name for event in design.events for name in (event.name, event.time))
    counted = (name for rate in design.rates for name in (rate.name, rate.among))
    return [*timed, *counted, *filter(None, [design.strata_by])]


def _of_study(design: Design, name: str) -> Variable | None:
    """A column as the design holds it. The graph has only a score in place of each outcome."""
    if event := design.event(name):
        return Variable(name, event.states, event.levels, False)
    if name == design.strata_by and design.strata is not None:
        levels = tuple(map(str, range(design.strata.max() + 1)))
        return Variable(name, design.strata.astype(float), levels, False)
    amounts = {event.time: event.times for event in design.events}
    amounts |= {rate.name: rate.events for rate in design.rates}
    amounts |= {rate.among: rate.at_risk for rate in design.rates}
    return Variable(name, amounts[name]) if name in amounts else None


def _cells(profile: ColumnProfile) -> Floats:
    return np.where(profile.is_gap[profile.raw.codes], np.nan, profile.raw.codes)


def _profile(review: Review, name: str) -> ColumnProfile:
    if plan := next((plan for plan in review.plans if plan.name == name), None):
        return plan.profile
    # It is one of the yes/no columns that the review folded into a category.
    column = review.table.column(name).take(review.cases.positions)
    alone = replace(review.table, columns=(column,))
    return next(profiles(alone, review.cases.weights, review.choices))


def _from_profile(profile: ColumnProfile, review: Review) -> Variable:
    name, kind = profile.name, kinds.kind_of(profile)
    if kind is Kind.EMPTY:
        raise InputError(f"{quoted(name)} has no values. Leave it out of the question.")
    choice = replace(profile.choice, use=True, merge_below=profile.choice.merge_below or 0)
    if kind is Kind.DATE and not choice.treat_as:
        profile, choice = in_years(profile), replace(choice, treat_as="measurement")
    elif not choice.treat_as and _labels_units(profile, kind, review):
        choice = replace(choice, treat_as="nominal")
    profile = replace(profile, choice=choice)
    if kinds.chosen_kind(profile, kind) is Kind.MEASUREMENT:
        coding = as_bands(profile)
        censoring = profile.censoring and profile.censoring.take(profile.raw.codes)
        bands = np.where(coding.codes < len(coding.levels), coding.codes, np.nan)
        amount = _amount(name, coding.values, Variable(name, bands, coding.levels), censoring)
        return replace(amount, coding=coding, unit=profile.unit)
    if kind in _LABELS and not choice.treat_as:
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
    numbers = coding.level_numbers if profile.is_worded else None
    of_levels = () if numbers is None else tuple(numbers.tolist())
    return Variable(name, codes, levels, coding.ordered, coding, of_levels, profile.unit)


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


def reading_notices(variables: Variables, names: Iterable[str]) -> tuple[Notice, ...]:
    """Return the notices on how these columns were read, less those about the search alone."""
    codings = [coding for name in names if (coding := variables.read(name).coding)]
    used = [coding.profile for coding in codings]
    found = (
        *(question.notice for question in labelled.open_questions(used)),
        *labelled.code_notices(used),
        *(() if variables.rows is None else cell_notices(used, variables.rows)),
        *announce.recoded(codings, View.VALUES),
        *(
            Notice("missing", [profile.name], case="marks", marks=tuple(marks))
            for profile in used
            if (marks := profile.gaps_for(GapReason.MARKED))
        ),
    )
    return tuple(notice for notice in found if notice.code not in _OF_THE_GRAPH_ALONE)


def _from_column(column: Column, codes: Codes, amounts: Floats | None) -> Variable:
    if amounts is not None:
        low, high = column.limits
        sides = (amounts > high).astype(np.int8) - (amounts < low)
        censoring = Censoring(amounts.clip(low, high), sides) if sides.any() else None
        amount = _amount(column.name, amounts, _from_column(column, codes, None), censoring)
        return replace(amount, unit=column.unit)
    levels, values = column.levels, codes.astype(float)
    if column.gap_level == levels[-1] and len(levels) > 2:
        levels, values = levels[:-1], np.where(codes == len(levels) - 1, np.nan, values)
    return Variable(column.name, values, levels, column.ordered and column.gap_level not in levels)


def _amount(name: str, values: Floats, bands: Variable, censoring: Censoring | None) -> Variable:
    low, high = np.nanmin(values), np.nanmax(values)
    if low < high and not ((values > low) & (values < high)).any():
        return Variable(name, (values - low) / (high - low), (show(low), show(high)))
    return Variable(name, values, censoring=censoring, bands=bands)


def _is_number(text: str) -> bool:
    try:
        return bool(np.isfinite(float(text)))
    except ValueError:
        return False
