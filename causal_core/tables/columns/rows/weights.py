"""Sampling weights: the column that the user names, and those that look like one."""

import re

import numpy as np

from causal_core.model.dataset import Floats
from causal_core.model.errors import InputError
from causal_core.model.phrases import counted
from causal_core.tables import numerals
from causal_core.tables.columns.profile import ColumnProfile
from causal_core.tables.table import Table
from causal_core.tables.text import quoted, words

_KINDS = r"sampl(e|ing)|survey|design|final|person|household|population|post.?strat\w*|analysis"
_KINDS += r"|probability|replicate|raking|interview|exam|case"
_SURE_NAME = re.compile(
    r"(psp|fnl|pers|samp|d|p|an|pw|sw|hh|per|fin)_?(wght|wgt|weight)\d*|(per|hh|asec|llcp|samp)wt\d*"
    rf"|wt(mec|int|saf|dr|ss|fa|finl)\w*|w_fstuwt|totwgt|ip[tc]?w|f(actor)?_?exp"
    rf"|({_KINDS})[ _.]?(weights?|wg?h?t)"
)
_SURE_LABEL = re.compile(rf"\b({_KINDS})\b.{{0,20}}\bweights?\b|\bweighting\b", re.IGNORECASE)
_WORDS = {"w", "wt", "wgt", "wght", "weight", "weights", "gewicht", "poids", "peso", "pond"}


def is_likely_weight(profile: ColumnProfile) -> bool:
    """A name such as "weight" may be a body's, and counts only if the values average 1."""
    if not profile.is_numeric or len(profile.tally[0]) < 2 or profile.tally[0][0] < 0:
        return False
    name, label = profile.name.casefold().strip("_"), profile.raw.description
    if _SURE_NAME.fullmatch(name) or _SURE_LABEL.search(f"{name} {label}".replace("_", " ")):
        return not re.search(r"(?i)\b(kg|lbs?|pounds|grams|body|birth|kilo\w*)\b", label)
    numbers, cases = profile.tally
    # Beside another word, as in "liver weight", they must do so closely.
    named = words(profile.name)
    is_named, leeway = bool(_WORDS.intersection(named)), 0.02 if set(named) - _WORDS else 0.25
    return (
        is_named
        and abs(float(np.average(numbers, weights=cases)) - 1) < leeway
        and len(numbers) > 2
    )


def weights_in(table: Table, name: str) -> Floats:
    """Each line's weight. Raises `InputError` unless all are numbers from 0 up, and some above."""
    column = table.column(name)
    numbers = numerals.parse(column.values, table.reading.decimal or ".")
    weights: Floats = numbers[column.codes]
    for wrong, fault, cure in (
        (np.isnan(weights), "is missing, or is no number,", "Give each row a weight"),
        (weights < 0, "is negative", "Correct it"),
    ):
        if (lines := np.flatnonzero(wrong)).size:
            cell = column.cells(lines[:1])[0]
            raise InputError(
                f"The weight {quoted(name)} {fault} in {counted(len(lines), 'row')}, first in data "
                f"row {lines[0] + 1:,}{f' ({quoted(cell)})' * bool(cell)}. {cure} (0 leaves a row "
                "out), or choose other weights."
            )
    if not weights.any():
        raise InputError(f"Every weight in {quoted(name)} is 0. Choose other weights, or none.")
    return weights
