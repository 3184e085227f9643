"""What kind of thing a column is, judged from its name and its values."""

import re
from enum import StrEnum

import numpy as np
import pyarrow.compute as pc

from causal_core.data import vocabulary
from causal_core.data.columns.dates import are_dates
from causal_core.data.columns.profile import MOST_CODES, ColumnProfile, wants_bands
from causal_core.data.text import words
from causal_core.records import limits
from causal_core.records.dataset import Floats, Integers


class Kind(StrEnum):
    """What a column holds. Each value is the name that the user is shown."""

    CATEGORIES = "categories"
    CODES = "number codes"
    MEASUREMENT = "measurement"
    IDENTIFIER = "identifier"
    TEXT = "free text"
    DATE = "date or time"
    CONSTANT = "constant"
    EMPTY = "empty"


ANALYSED = (Kind.CATEGORIES, Kind.CODES, Kind.MEASUREMENT)


def kind_of(profile: ColumnProfile) -> Kind:
    """Return the kind that a column's name and values suggest, whatever the user chose."""
    if not profile.answers:
        return Kind.EMPTY
    if profile.is_worded:
        return Kind.CATEGORIES
    if profile.unit or profile.censoring:
        return Kind.MEASUREMENT
    return _numeric_kind(profile) if profile.is_numeric else _text_kind(profile)


def chosen_kind(profile: ColumnProfile, kind: Kind) -> Kind:
    """Return the kind as which a column of this kind is treated, given the user's choice."""
    choice = profile.choice
    if kind is Kind.EMPTY:
        return kind
    if wants_bands(choice):
        return Kind.MEASUREMENT
    if choice.treat_as or choice.order or (choice.use and kind not in ANALYSED):
        if profile.is_worded or not profile.is_numeric:
            return Kind.CATEGORIES
        as_codes = choice.treat_as or choice.order or len(profile.tally[0]) <= MOST_CODES
        return Kind.CODES if as_codes else Kind.MEASUREMENT
    return kind


def names_unordered_codes(profile: ColumnProfile) -> bool:
    """Do the numbers of a column with this name only label things, as those of regions do?"""
    name = words(profile.name)
    return bool(vocabulary.UNORDERED_WORDS.intersection(name[-1:])) or numbers_places(profile)


def numbers_places(profile: ColumnProfile) -> bool:
    """Return whether a column seems to number schools, sites or the like."""
    return _names_a_place(words(profile.name)) and not (profile.is_numeric and _is_a_count(profile))


def _names_a_place(name: list[str]) -> bool:
    """Is it called as a number for schools, sites or the like is: school, site_no, classid?"""
    last = [
        word.removesuffix("id") or word
        for word in name
        if word not in vocabulary.NUMBERING_WORDS | {"id"}
    ]
    is_numbered = len(last) < len(name) or name[-1:] != last[-1:]
    return len(last) <= 1 + is_numbered and bool(vocabulary.PLACE_WORDS.intersection(last[-1:]))


def names_an_amount(name: list[str]) -> bool:
    """Return whether these words of a column's name speak of an amount or a time."""
    return bool((vocabulary.AMOUNT_WORDS | vocabulary.TIME_WORDS).intersection(name))


def _numeric_kind(profile: ColumnProfile) -> Kind:
    numbers, cases = profile.tally
    name = words(profile.name)
    if vocabulary.DATE_WORDS.intersection(name) and numbers[0] > 10_000:
        return Kind.DATE
    whole = bool((numbers == np.round(numbers)).all())
    is_vague = (name and set(name) <= vocabulary.NUMBERING_WORDS) or re.fullmatch(
        vocabulary.ID_NAME, "".join(name)
    )
    if (
        is_vague
        and not vocabulary.ID_WORDS.intersection(name)
        and len(numbers) > MOST_CODES
        and is_bell_shaped(profile)
    ):
        return Kind.MEASUREMENT  # a score called "code" or "index", say
    if whole and _is_numbering(name, numbers, profile.answers):
        return Kind.IDENTIFIER
    if whole and numbers_places(profile):
        return Kind.CODES if len(numbers) <= 100 else Kind.IDENTIFIER
    if len(numbers) <= MOST_CODES or (whole and _are_codes(name, numbers, cases)):
        return Kind.CODES
    if profile.raw.categorical and len(numbers) <= limits.MAX_LEVELS:
        return Kind.CODES
    return Kind.MEASUREMENT


def _is_a_count(profile: ColumnProfile) -> bool:
    """A column called school may count the years at one, and household its members."""
    numbers = profile.tally[0]
    is_so_called = profile.name.casefold() in vocabulary.COUNTED_PLACES
    return is_so_called and numbers[-1] <= 25 and is_bell_shaped(profile)


def is_bell_shaped(profile: ColumnProfile) -> bool:
    """Return whether the values have one peak and a thin tail. Labels are spread evenly."""
    numbers, cases = profile.tally
    heights = np.histogram(numbers, 7, weights=cases)[0]
    return _is_unimodal(heights) and bool(heights.max() > 4 * min(heights[0], heights[-1]))


def _is_numbering(name: list[str], numbers: Floats, answers: int) -> bool:
    distinct = len(numbers)
    if names_an_id(name) and (distinct > 100 or distinct > max(answers / 5, MOST_CODES)):
        return True
    if distinct < max(0.95 * answers, 5) or vocabulary.AMOUNT_WORDS.intersection(name):
        return False
    lowest, highest = float(numbers[0]), float(numbers[-1])
    serial = highest - lowest < (3 * distinct if distinct >= 30 else distinct)
    return serial or names_an_id(name) or (lowest >= 1e6 and highest < 10 * lowest)


def names_an_id(name: list[str]) -> bool:
    """Return whether these words of a column's name are those of an identifier."""
    if vocabulary.ID_WORDS.intersection(name) or re.fullmatch(vocabulary.ID_NAME, "".join(name)):
        return True
    return bool(name) and set(name) <= vocabulary.SUBJECT_WORDS | vocabulary.NUMBERING_WORDS


def _are_codes(name: list[str], numbers: Floats, cases: Integers) -> bool:
    """Do these whole numbers, more than ten of them, stand for categories?"""
    if vocabulary.AMOUNT_WORDS.intersection(name):
        return False
    if vocabulary.CODE_WORDS.intersection(name[-1:]):
        return len(numbers) <= 100
    numbered = numbers[0] in (0, 1) and numbers[-1] <= min(1.25 * len(numbers), 30)
    return bool(numbered) and not _is_unimodal(cases)


def _is_unimodal(cases: Integers) -> bool:
    """Do the counts rise to one peak and fall away, as a measurement's do, but for chance?"""
    roots = np.sqrt(cases)  # a count's root has a standard deviation of about ½, whatever its size
    rising, falling = np.maximum.accumulate(roots), np.maximum.accumulate(roots[::-1])[::-1]
    deepest_dip = (np.minimum(rising, falling) - roots).max()
    return bool(deepest_dip < 3 and roots.max() > 1.5 * roots.min())


def _text_kind(profile: ColumnProfile) -> Kind:
    values, distinct = profile.known, len(profile.known)
    if are_dates(values):
        return Kind.DATE
    if distinct == profile.answers >= 5 or _seldom_repeats(profile):
        spaces = pc.mean(pc.count_substring(values, " ")).as_py()
        return Kind.TEXT if spaces >= 2 else Kind.IDENTIFIER
    return Kind.CATEGORIES


def _seldom_repeats(profile: ColumnProfile) -> bool:
    distinct = len(profile.known)
    if distinct <= 20 or (profile.raw.categorical and distinct <= 100):
        return False
    if distinct > profile.answers / 2 or distinct > limits.MAX_LEVELS:
        return True
    once = int(np.count_nonzero(profile.cases[~profile.is_gap] == 1))
    return distinct > 100 and (once > 0.8 * distinct or names_an_id(words(profile.name)))
