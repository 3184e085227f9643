"""Months, quarters and half-years as people write them: 2024 Q1, 1Q24, 2024M01, Jan-24."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np
import pyarrow as pa

from causal_core.data import vocabulary
from causal_core.records.dataset import Floats

_MOST_PERIODS = 6_000  # distinct values: 500 years of months
_LATEST_YEAR = 2049  # that two digits can mean
_LEAP_YEAR = np.datetime64("2000-01")
_MONTH_STEMS = {name[:3]: number for name, number in vocabulary.MONTHS.items()} | {
    "mär": 3, "mrz": 3, "mai": 5, "okt": 10, "dez": 12,
}  # fmt: skip
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

_YEAR, _ANY_YEAR = r"(?P<year>[12]\d{3})", r"(?:fy ?)?(?P<year>[12]\d{3}|\d\d)"
_QUARTER = r"(?:q|qtr|quarter|quartal)"
_MONTH_NUMBER = r"(?P<part>0?[1-9]|1[0-2])"
# Each way to write a part of a year, how its year may be written, and how many parts a year has.
# Without a Q or a month's name, only four digits mark a year.
_PARTS = (
    (rf"{_QUARTER}\W{{0,2}}0?(?P<part>[1-4])", _ANY_YEAR, r"\W{0,3}", 4),
    (rf"(?P<part>[1-4])(?:st|nd|rd|th|\.)? ?{_QUARTER}", _ANY_YEAR, r"\W{0,3}", 4),
    (r"[tk](?P<part>[1-4])", _YEAR, r"\W{0,3}", 4),
    (r"(?P<part>i{1,3}|iv)", _YEAR, r"\W{1,3}", 4),
    (r"[hs](?P<part>[12])", _YEAR, r"\W{0,3}", 2),
    (rf"(?P<part>(?:{'|'.join(_MONTH_STEMS)})[^\W\d]*)", _ANY_YEAR, r"[\W_]{0,3}", 12),
    (rf"m{_MONTH_NUMBER}", _YEAR, r"\W{0,3}", 12),
    (_MONTH_NUMBER, _YEAR, r"[-/:_ ]", 12),
)
_SPELLINGS = [
    (pattern, parts)
    for part, year, between, parts in _PARTS
    for pattern in (year + between + part, part + between + year)
]


def is_period(text: str) -> bool:
    """Tell whether a label could be a month, a quarter or a half of some year."""
    return next(_fitting(text), None) is not None


def period_years(values: pa.Array) -> Floats | None:
    """Read a column's distinct labels as parts of years.

    Parameters
    ----------
    values
        With no gaps among them.

    Returns
    -------
    Floats | None
        The start of each in years, or None unless all are periods in one spelling.
    """
    if not 0 < len(values) <= _MOST_PERIODS:
        return None
    for pattern, most in _fitting(values[0].as_py()):
        texts = values.to_pylist()
        found = [match for text in texts if (match := pattern.fullmatch(text))]
        if len(found) < len(texts):
            continue
        years = np.array([float(match["year"]) for match in found])
        parts = np.array([_number(match["part"].casefold()) for match in found])
        is_bare = not re.search(r"[^\W\d_]|\b0\d\b", texts[0])  # 2024:1 may be a quarter or a half
        is_shorter = is_bare and np.ptp(years) and set(parts) in ({1, 2}, {1, 2, 3, 4})
        count = int(parts.max()) if is_shorter else most
        periods = _with_century(years) * count + parts - 1
        return None if count == 12 and _are_days(parts, years, periods) else periods / count
    return None


def numbered_period_years(numbers: Floats) -> Floats | None:
    """Read numbers such as 2024.01, 2024.1 or 20241 as years, if they run through all the parts."""
    known = numbers[~np.isnan(numbers)]
    for (scale, base), count in product(((1, 10), (10, 10), (100, 100)), (4, 12)):
        if not 1500 * base / scale <= known.min() <= known.max() <= 2200 * base / scale:
            continue
        years, parts = divmod((numbers * scale).round(6), base)
        is_every_part = set(parts[~np.isnan(numbers)]) == set(range(1, count + 1))
        if is_every_part and _fill(years[~np.isnan(years)]) > 0.5 and len(known) > count:
            return np.asarray(years + (parts - 1) / count)
    return None


def _fitting(text: str) -> Iterator[tuple[re.Pattern[str], int]]:
    if re.search(r"\d\d", text):
        patterns = ((re.compile(pattern, re.IGNORECASE), count) for pattern, count in _SPELLINGS)
        yield from ((pattern, count) for pattern, count in patterns if pattern.fullmatch(text))


def _number(part: str) -> int:
    return int(part) if part.isdigit() else _ROMAN.get(part) or _MONTH_STEMS[part[:3]]


def _with_century(years: Floats) -> Floats:
    """Two digits run on through 99 and 00, so the series starts after their widest gap."""
    short = np.unique(years[years < 100])
    if not len(short):
        return years
    last = short[np.diff(short, append=short[0] + 100).argmax()]
    end = _LATEST_YEAR - (_LATEST_YEAR - last) % 100
    return np.where(years < 100, end - (last - years) % 100, years)


def _are_days(months: Floats, numbers: Floats, as_months: Floats) -> bool:
    """Is Jan-10 the 10th of January? The reading that leaves fewer holes is the right one."""
    if not 1 <= numbers.min() <= numbers.max() <= 31:
        return False
    starts = (_LEAP_YEAR + (months.astype(int) - 1)).astype("datetime64[D]").astype(float)
    days = np.unique(starts + numbers)
    # Days with no year may run through New Year, so their widest gap is no hole.
    gaps = np.sort(np.diff(days, append=days[0] + 366))[:-1]
    if not len(gaps) or np.median(gaps) >= 28:  # they are months apart either way
        return False
    return _fill(np.append(0, gaps.cumsum())) > _fill(as_months) or not np.ptp(months)


def _fill(steps: Floats) -> float:
    """The share of the steps from the first to the last that are there."""
    gaps = np.diff(np.unique(steps))
    return float(np.quantile(gaps, 0.4, method="lower") / gaps.mean()) if len(gaps) else 1.0
