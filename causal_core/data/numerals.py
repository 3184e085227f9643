"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5 and 1 234,5."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data.doubt import ReadingDoubt, assumption
from causal_core.data.table import RawColumn, as_mask, matching
from causal_core.records.dataset import Floats

_OTHER_MARK = {".": ",", ",": "."}
_NUMERAL_LIKE = r"^[-+−.,]{0,2}[0-9０-９][-+.,．，\s0-9０-９'’eE\xa0" + "\u2009\u202f]*$"
_VALUES_TO_GUESS_FROM = 2_000


def parse(values: pa.Array, decimal: str = ".", *, insist: bool = False) -> Floats:
    """Read text as numbers.

    Only a value such as 1,234 can be read two ways. It follows the other values of its column.

    Parameters
    ----------
    values
        The text of one column.
    decimal
        The decimal mark to assume if the other values do not tell.
    insist
        Whether to assume it even if they do.

    Returns
    -------
    Floats
        Each value as a finite number, or NaN.
    """
    numbers = np.full(len(values), np.nan)
    likely = matching(values, _NUMERAL_LIKE)
    if not likely.any():
        return numbers
    numerals = values.filter(likely)
    if decimal == "." and (plain := _parse_plain(numerals)) is not None:
        numbers[likely] = plain
    else:
        usual, other = _parse_with(numerals, decimal), _parse_with(numerals, _OTHER_MARK[decimal])
        if not insist and np.isnan(other).sum() < np.isnan(usual).sum():
            usual, other = other, usual
        numbers[likely] = np.where(np.isnan(usual), other, usual)
    numbers[np.isinf(numbers)] = np.nan
    return numbers


def show(number: float) -> str:
    """The plainest spelling of a number: 1 for 1.0, and 0.3 for 0.1 + 0.2."""
    return f"{number + 0.0:.15g}"


def guess_decimal(
    columns: Sequence[RawColumn], separator: str | None
) -> tuple[str, ReadingDoubt | None]:
    """Find a table's decimal mark.

    Parameters
    ----------
    columns
        The table's.
    separator
        That of a text file. A semicolon suggests decimal commas.

    Returns
    -------
    tuple[str, ReadingDoubt | None]
        The mark, and a doubt if some values depend on it and none settles it.
    """
    values = pa.concat_arrays([column.values[:_VALUES_TO_GUESS_FROM] for column in columns])
    values = values.filter(matching(values, r"^[^A-Za-z]{0,30}[0-9][.,][0-9]"))
    point, comma = _parse_with(values, "."), _parse_with(values, ",")
    failures = {".": np.isnan(point).sum(), ",": np.isnan(comma).sum()}
    if failures["."] != failures[","]:
        return min(failures, key=failures.__getitem__), None
    ambiguous = values.filter(~np.isnan(point) & ~np.isnan(comma)).to_pylist()
    if not ambiguous:
        return ".", None
    written = "," if any("," in value for value in ambiguous) else "."
    if any(map(_has_hundreds_beside_groups, columns)):
        mark = _OTHER_MARK[written]
    elif written == "." and separator != ";":
        return ".", None
    else:
        mark = written if separator == ";" else "."
    example = min(ambiguous)
    number = float(_parse_with(pa.array([example]), mark)[0])
    rival = "comma" if mark == "." else "point"
    return mark, assumption("decimal", example=example, number=number, rival=rival)


def _has_hundreds_beside_groups(column: RawColumn) -> bool:
    """750 beside 1.250: a column of decimals would give every value its three places."""
    values = column.values[:_VALUES_TO_GUESS_FROM]
    patterns = (r"^[1-9][0-9]{2}$", r"^[1-9][.,][0-9]{3}$")
    return all(matching(values, pattern).any() for pattern in patterns)


def _parse_plain(numerals: pa.Array) -> Floats | None:
    try:
        return pc.cast(numerals, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None


def _parse_with(numerals: pa.Array, mark: str) -> Floats:
    if pc.all(pc.string_is_ascii(numerals)).as_py() is False:
        numerals = pc.replace_substring(pc.utf8_normalize(numerals, "NFKC"), "−", "-")
    grouping = f"[{_OTHER_MARK[mark]} '’]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({grouping}\d{{3}})+)"
    pattern = rf"^[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d{{1,3}})?$"
    fits = pc.match_substring_regex(numerals, pattern)
    bare = pc.replace_substring_regex(numerals.filter(fits), rf"^\+|{grouping}", "")
    numbers = np.full(len(numerals), np.nan)
    numbers[as_mask(fits)] = pc.cast(pc.replace_substring(bare, mark, "."), pa.float64()).to_numpy()
    return numbers
