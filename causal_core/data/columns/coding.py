"""Turning a column's values into levels: by their spelling, or by cutting a measurement."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_core.data.columns import binning
from causal_core.data.columns.kinds import names_unordered_codes
from causal_core.data.columns.profile import ColumnProfile
from causal_core.data.numerals import show
from causal_core.data.ordering import alphabetical, natural_order
from causal_core.data.table import Indices, narrow
from causal_core.data.text import fold, quoted, tidy
from causal_core.records import limits
from causal_core.records.catalogue import View
from causal_core.records.dataset import Floats, Integers
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.phrases import counted

OTHER_LEVEL = "(other)"
MANY_LEVELS = 100  # past this, rare levels are merged without being asked
RARE_BELOW = 10

_GENOTYPE = re.compile(r"(([a-z])\2)+", re.IGNORECASE)
_WHOLE_WITH_POINT = re.compile(r"(-?\d+)[.,]0{1,2}")


@dataclass(frozen=True, eq=False)
class Coding:
    """A column's levels. Each array has an entry for each of the profile's values.

    Attributes
    ----------
    profile
        What the column holds.
    levels
        Their names.
    level_of
        A position in `levels`. A gap is `len(levels)`.
    exact
        Equal for values that mean the same; in order, for a measurement.
    ordered
        Whether the levels run from low to high.
    finer
        A coding nested in this one, if values were binned or merged.
    cuts
        Those of a measurement's bands.
    merged
        The rare levels that became `OTHER_LEVEL`.
    respelt
        Stray spellings, each with its level.
    is_measurement
        Whether the levels are bands.
    """

    profile: ColumnProfile
    levels: tuple[str, ...]
    level_of: Indices
    exact: Indices
    ordered: bool
    finer: Indices | None = None
    cuts: tuple[float, ...] = ()
    merged: tuple[str, ...] = ()
    respelt: tuple[tuple[str, str], ...] = ()
    is_measurement: bool = False

    @property
    def name(self) -> str:
        """The column's."""
        return self.profile.name

    @cached_property
    def codes(self) -> Indices:
        """The level on each row."""
        return self.by_row(self.level_of)

    @property
    def values(self) -> Floats:
        """A measurement's number on each row, and NaN for a gap."""
        return self.profile.numbers_by_row

    @property
    def level_numbers(self) -> Floats | None:
        """The number that each level stands for, if they are in order and all have one."""
        profile = self.profile
        if not (self.ordered and profile.is_numeric) or self.is_measurement or profile.choice.order:
            return None
        numbers = np.empty(len(self.levels) + 1)
        numbers[self.level_of] = profile.numbers
        return numbers[:-1].round(12)

    @cached_property
    def cases(self) -> Integers:
        """The cases at each level, and last those with a gap."""
        size = len(self.levels) + 1
        return np.bincount(self.level_of, self.profile.cases, size).astype(np.int64)

    @property
    def is_cut_by_choice(self) -> bool:
        """Whether the user asked for its bands."""
        return self.is_measurement and bool(self.profile.choice.cuts or self.profile.choice.bins)

    def is_cut_in(self, view: View) -> bool:
        """Are its bands what the model sees, and not only what pictures and effects use?"""
        return self.is_cut_by_choice or (self.is_measurement and view is View.BANDS)

    @property
    def treatment(self) -> str:
        """What was done to its values, as a sentence; empty if nothing."""
        if self.cuts:
            at = ", ".join(map(show, self.cuts))
            return f"Cut into {counted(len(self.levels), 'band')} at {at}."
        if self.merged:
            return f"{len(self.merged):,} rare levels merged into {OTHER_LEVEL}."
        return ""

    @property
    def merge_below(self) -> int:
        """The number of cases under which a level is merged."""
        chosen = self.profile.choice.merge_below
        by_default = RARE_BELOW if self.merged or len(self.levels) > MANY_LEVELS else 0
        return by_default if chosen is None else chosen

    def by_row(self, by_value: Indices) -> Indices:
        """Spread codes that are given for each of the profile's values over the rows."""
        return narrow(by_value, int(by_value.max())).take(self.profile.raw.codes)


def as_bands(profile: ColumnProfile) -> Coding:
    """Code a measurement.

    Parameters
    ----------
    profile
        Of a numeric column.

    Returns
    -------
    Coding
        With the user's cut points, or else with bands of about equal size.

    Raises
    ------
    InputError
        If the user's cut points put all values in one band.
    """
    numbers, cases = profile.tally
    choice = profile.choice
    cuts = choice.cuts or binning.even_cuts(numbers, cases, choice.bins or binning.DEFAULT_BANDS)
    if choice.cuts and not any(numbers[0] < cut <= numbers[-1] for cut in cuts):
        raise InputError(
            f"The cut points of {quoted(profile.name)} put all of its values in one band. "
            f"Choose some between {show(numbers[0])} and {show(numbers[-1])}."
        )

    order = np.argsort(profile.numbers)
    rising = profile.numbers[order]

    def banded(at: Sequence[float] | np.ndarray) -> Indices:
        bands = np.empty(len(order), np.int64)
        bands[order] = np.searchsorted(at, rising, "right")  # far quicker in order
        return narrow(np.where(profile.is_gap, len(at) + 1, bands), len(at) + 1)

    finer = binning.finer_cuts(numbers, cases, cuts)
    return Coding(
        profile,
        binning.band_names(cuts),
        level_of=banded(cuts),
        exact=banded(numbers[1:]),
        ordered=True,
        finer=banded(finer) if len(finer) > len(cuts) else None,
        cuts=cuts,
        is_measurement=True,
    )


def as_levels(profile: ColumnProfile) -> Coding:
    """Code a column as categories.

    Parameters
    ----------
    profile
        What the column holds.

    Returns
    -------
    Coding
        With a level for each value, once spellings are unified and rare levels merged.

    Raises
    ------
    InputError
        If the chosen order cannot be met, or the levels are too many.
    """
    spelt = _spellings(profile)
    shown = _level_names(profile, spelt)
    numbers = dict(
        zip((shown[text] for text in spelt), profile.numbers[~profile.is_gap].tolist(), strict=True)
    )
    levels, has_order = _in_order(profile, numbers)
    ordered = _is_ordinal(profile, levels, has_order)
    position = {level: i for i, level in enumerate(levels)}
    level_of = np.full(len(profile.cases), len(levels))
    level_of[~profile.is_gap] = [position[shown[text]] for text in spelt]
    respelt = tuple(sorted((text, level) for text, level in shown.items() if text != level))
    coding = _merge_rare(Coding(profile, levels, level_of, level_of, ordered, respelt=respelt))
    limits.check_levels(profile.name, len(coding.levels))
    return coding


def _spellings(profile: ColumnProfile) -> list[str]:
    """Each known value as text, with 1.0 written as 1."""
    if profile.is_numeric and not profile.is_worded and profile.tally[0][-1] < 1e15:
        return [show(number) for number in profile.numbers[~profile.is_gap].tolist()]
    texts = map(tidy, profile.known.to_pylist())
    return [whole[1] if (whole := _WHOLE_WITH_POINT.fullmatch(text)) else text for text in texts]


def _level_names(profile: ColumnProfile, spelt: Sequence[str]) -> dict[str, str]:
    """The level of each spelling: the commonest one that is equal to it under `fold`."""
    keep_case = profile.choice.keep_case
    if keep_case is None:
        keep_case = all(map(_GENOTYPE.fullmatch, spelt))  # AA, Aa and aa are three things
    keys = {text: fold(text, keep_case=keep_case) for text in spelt}
    uses: dict[str, Counter[str]] = defaultdict(Counter)
    for text, cases in zip(spelt, profile.cases[~profile.is_gap].tolist(), strict=True):
        uses[keys[text]][text] += cases
    commonest = {key: max(sorted(alike), key=alike.__getitem__) for key, alike in uses.items()}
    return {text: commonest[key] for text, key in keys.items()}


def _is_ordinal(profile: ColumnProfile, levels: Sequence[str], has_order: bool) -> bool:
    choice = profile.choice
    if choice.treat_as == "ordinal" and not has_order and len(levels) > 2:
        raise InputError(
            f"The levels of {quoted(profile.name)} have no order of themselves, so it cannot be "
            "ordinal as it is. Give their order, from lowest to highest."
        )
    if choice.treat_as in ("nominal", "ordinal"):
        return choice.treat_as == "ordinal"
    is_bare = profile.is_numeric and not profile.is_worded
    is_coded = is_bare and not choice.order and names_unordered_codes(profile)
    return has_order and not is_coded


def _in_order(profile: ColumnProfile, numbers: dict[str, float]) -> tuple[tuple[str, ...], bool]:
    """The levels, which are the keys, in their order; and whether that order means something."""
    levels = list(numbers)
    if profile.choice.order:
        return _as_chosen(profile, levels, profile.choice.order), True
    if profile.raw.parts:
        return tuple(sorted(levels, key=alphabetical)), False
    if profile.raw.ranked:
        natural = natural_order(levels)
        apart = {label.shown for label in profile.raw.labels if label.standing != "answer"}
        is_scale = profile.raw.ordered and apart.isdisjoint(levels)
        return tuple(levels), is_scale or natural in (levels, levels[::-1])
    if profile.is_numeric and profile.tally[0][-1] < 1e15:
        return tuple(sorted(levels, key=numbers.__getitem__)), True
    if natural := natural_order(levels):
        return tuple(natural), True
    return tuple(sorted(levels, key=alphabetical)), False


def _as_chosen(profile: ColumnProfile, levels: list[str], order: Sequence[str]) -> tuple[str, ...]:
    """The levels that the user listed, and then the rest."""
    by_spelling = {fold(level): level for level in levels} | {level: level for level in levels}
    chosen = []
    for text in order:
        level = by_spelling.get(text, by_spelling.get(fold(text)))
        if level is None:
            raise InputError(f"In {quoted(profile.name)}: {unknown_name(text, levels, 'level')}")
        chosen.append(level)
    return tuple(dict.fromkeys([*chosen, *sorted(levels, key=alphabetical)]))


def _merge_rare(coding: Coding) -> Coding:
    levels, cases, below = coding.levels, coding.cases, coding.merge_below
    rare = [i for i, level in enumerate(levels) if cases[i] < below or level == OTHER_LEVEL]
    if len(rare) < 2:
        return coding
    kept = sorted(set(range(len(levels))) - set(rare))
    coarse = np.full(len(levels) + 1, len(kept))
    coarse[[*kept, len(levels)]] = [*range(len(kept)), len(kept) + 1]
    finer = coarse.copy()
    largest = sorted(rare, key=lambda i: -cases[i])[: min(binning.FINER_PARTS, len(rare)) - 1]
    finer[largest] = len(kept) + 2 + np.arange(len(largest))
    return replace(
        coding,
        levels=(*(levels[i] for i in kept), OTHER_LEVEL),
        level_of=coarse[coding.level_of],
        ordered=False,
        finer=finer[coding.level_of],
        merged=tuple(levels[i] for i in rare),
    )
