"""Value labels: which codes are steps of a scale, and which only stand beside it."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from causal_core.data import vocabulary
from causal_core.data.markers import is_non_answer
from causal_core.data.numerals import parse, show
from causal_core.data.ordering import natural_order
from causal_core.data.table import RawColumn, ValueLabel, narrow
from causal_core.data.text import fold, quoted
from causal_core.records.dataset import Floats
from causal_core.records.errors import InputError

_SENTINEL = re.compile(r"9*[5-9]|(\d)\1+|9+[0-4]")  # 8, 97, 88, 995
_MOST_STEPS = 11  # of a scale whose labels are shown as its levels


def with_labels(
    column: RawColumn,
    labels: Mapping[str, str],
    missing: Collection[str],
    *,
    is_ordinal: bool,
    usual: Collection[str] = (),
) -> RawColumn:
    """Show a column's codes by their labels, and mark those that are no answers.

    Parameters
    ----------
    column
        With the codes as its values.
    labels
        The label of each code.
    missing
        The file's user-missing codes.
    is_ordinal
        Whether the file calls the column ordinal.
    usual
        The labels that several columns of the file have.

    Returns
    -------
    RawColumn
        With its values in the order of their codes, which is the order that the author gave.
    """
    if not labels and not missing:
        return column
    column = _in_order_of(column, parse(column.values))
    codes: list[str] = column.values.to_pylist()
    labels = {c: labels[c].strip() for c in codes if any(map(str.isalnum, labels.get(c, "")))}
    answers = [code for code in dict.fromkeys(codes) if code and code not in missing]
    standings = _standings(answers, labels, is_ordinal, usual) | dict.fromkeys(
        missing, "non-answer"
    )
    answers = [code for code in answers if code not in standings]
    uses = Counter(map(fold, labels.values()))
    names = {code: label for code, label in labels.items() if uses[fold(label)] == 1}
    named = sum(code in names for code in answers)
    # A few labels on a long scale ("90 or older") would stop it from being read as numbers.
    categorical = named > 0 and (named > len(answers) / 2 or len(answers) <= _MOST_STEPS)
    shown = {code: label for code, label in names.items() if categorical or code in standings}
    return replace(
        column,
        values=pa.array([shown.get(code, code) for code in codes], pa.string()),
        categorical=categorical,
        ranked=categorical,
        ordered=categorical and (is_ordinal or _is_scale([*map(names.get, answers)], usual)),
        declared_gaps=tuple(
            shown.get(c, c) for c, standing in standings.items() if standing != "category"
        ),
        labels=tuple(
            ValueLabel(code, label, shown.get(code, code), standings.get(code, "answer"))
            for code, label in labels.items()
        ),
    )


def _is_scale(labels: Sequence[str | None], usual: Collection[str]) -> bool:
    """Do the codes of these answers run from low to high? None is a code without a label.

    A file seldom says so. Labels that only anchor the ends do, and so do labels that a battery of
    questions shares, and words of degree.
    """
    named = [label for label in labels if label]
    if len(labels) <= 2 or (len(named) <= 3 and len(labels) >= 2 * len(named) - 1):
        return True
    if any(re.match(vocabulary.OTHER_CATEGORY, fold(label)) for label in named):
        return False
    graded = sum(re.search(vocabulary.DEGREE, fold(label)) is not None for label in named)
    in_order = natural_order(named) in (named, named[::-1])
    return in_order or set(named) <= set(usual) or graded >= max(2, len(named) / 3)


def _in_order_of(column: RawColumn, numbers: np.ndarray) -> RawColumn:
    """Return the column with its values sorted by `numbers`, which has one for each."""
    order = np.argsort(numbers, kind="stable")
    codes = narrow(np.argsort(order), len(order))[column.codes]
    return replace(column, values=column.values.take(order), codes=codes)


def _standings(
    codes: Sequence[str], labels: Mapping[str, str], is_ordinal: bool, usual: Collection[str]
) -> dict[str, str]:
    """Each labelled code that is no plain answer: as the `standing` of a `ValueLabel`."""
    said = {code: re.sub(r"^\W*(\d+\W+)?", "", fold(label)) for code, label in labels.items()}
    worded = {code for code in codes if is_non_answer(said.get(code, ""))}
    sure = {code for code in worded if said[code] not in vocabulary.ALSO_A_STEP}
    rest = [code for code in codes if code not in sure]
    numbers = parse(pa.array(rest, pa.string()))
    found = dict.fromkeys(sure, "non-answer")
    if len(rest) < 3 or np.isnan(numbers).any():
        return found if len(rest) > 1 else {}
    has_amounts = sum(code not in labels for code in rest) > 1
    for code in _apart(rest, numbers, labels):
        # Non-answers recur from question to question, and real categories seldom do.
        recurs = labels[code] in usual and not re.match(vocabulary.REAL_CATEGORY, said[code])
        if code in worded or (recurs and code.startswith("-")):
            found[code] = "non-answer"
        else:
            found[code] = "open" if has_amounts or is_ordinal or recurs else "category"
    return found


def _apart(codes: Sequence[str], numbers: np.ndarray, labels: Mapping[str, str]) -> list[str]:
    """The labelled codes that lie off either end of the scale. `numbers` are theirs, in order."""
    # A label that quotes its code, as "90 or older" does, is on the scale.
    free = np.array(
        [c in labels and c not in re.findall(r"-?\d+", _digits(labels[c])) for c in codes]
    )
    is_code = free & np.array([_SENTINEL.fullmatch(code) is not None for code in codes])
    low, high = 0, len(codes)
    if free[numbers < 0].all() and not _is_symmetric(numbers):
        low = int((numbers < 0).sum())
    plain = np.flatnonzero([code not in labels for code in codes])
    if len(plain) > 1:
        # Past the bare numbers, a scale has as many labelled steps at its top as at its bottom.
        # Without any there it may still have one, unless that is a usual code for no answer.
        top = max(plain[0] - low, not {"8", "9"}.intersection(codes[plain[-1] + 1 :][:1]))
        high = min(high, plain[-1] + 1 + top)
        high += int((~free[high:]).cumprod().sum())
    for place in range(high - 1, low + 1, -1):
        if not free[place] or not (is_code[place] or len(plain) > 1):
            break
        is_jump = numbers[place] - numbers[place - 1] > np.diff(numbers[low:place]).max()
        if is_jump or (len(plain) > 1 and is_code[place] and numbers[place] >= 77):
            high = place
    if high - low <= 1:
        return []
    return [codes[i] for i in (*range(low), *range(high, len(codes))) if free[i]]


def _digits(label: str) -> str:
    return re.sub(r"(?<=\d)[,.' ](?=\d{3})", "", label).replace("−", "-")


def _is_symmetric(numbers: np.ndarray) -> bool:
    """Is there a scale such as −2 to 2, whatever codes stand above it?"""
    reach = -numbers[0]
    scale = numbers[numbers <= reach + 1]
    return bool(0 < reach <= 5 and np.array_equal(scale, -scale[::-1]))


def with_amounts(column: RawColumn, amounts: Sequence[tuple[str, float]] | None) -> RawColumn:
    """Replace codes by the amounts that the user says they stand for.

    Parameters
    ----------
    column
        As it was read.
    amounts
        Codes or labels, each with its amount.

    Returns
    -------
    RawColumn
        With its values in the order of their numbers.

    Raises
    ------
    InputError
        If the column does not hold one of the codes.
    """
    if not amounts:
        return column
    shown = {label.code: label.shown for label in column.labels if label.standing == "answer"}
    values: list[str] = column.values.to_pylist()
    swaps: dict[str, str] = {}
    for code, amount in amounts:
        if not (meant := set(column.spellings([code])).intersection(values)):
            raise InputError(
                f"{quoted(column.name)} has no value {quoted(code)} to stand for {show(amount)}. "
                "Give a code or a label that it holds."
            )
        swaps |= dict.fromkeys(meant, shown.get(show(amount), show(amount)))
    values = [swaps.get(value, value) for value in values]
    labels = tuple(label for label in column.labels if label.shown not in swaps)
    gaps = tuple(value for value in column.declared_gaps if value not in swaps)
    column = replace(column, values=pa.array(values), labels=labels, declared_gaps=gaps)
    return _in_order_of(column, codes_of(column))


def codes_of(column: RawColumn) -> Floats:
    """The number that the file holds for each value, which may be shown as its label."""
    code_of = {label.shown: label.code for label in column.labels}
    return parse(pa.array([code_of.get(value, value) for value in column.values.to_pylist()]))
