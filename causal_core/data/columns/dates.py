"""Dates as people write them, and as a measurement: years, with fractions."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data import vocabulary
from causal_core.data.columns.periods import period_years
from causal_core.records.dataset import Floats

_TIME = r"\d{1,2}:\d{2}(:\d{2}([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(z|utc|gmt)?\s*([+-][\d:]+)?"
_DAYS = (
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}",
    r"\d{1,2}[-/.]\d{1,2}[-/.](\d{4}|\d{2})",
    rf"(\d{{1,2}}(st|nd|rd|th|\.)?[- /]?)?{vocabulary.MONTH}[- /]?\d{{2,4}}",
    rf"{vocabulary.MONTH} \d{{1,2}}(st|nd|rd|th)?,? \d{{4}}",
    r"(19|20)\d{2}-(0[1-9]|1[0-2])",
    rf"(19|20)\d{{2}}[- /]{vocabulary.MONTH}",
)
_DATE = rf"(?i)^((\pL+,? )?({'|'.join(_DAYS)})(,?[ T]{_TIME})?)$"
_DATE_LIKE = re.compile(r"\d[-/.]\d+[-/.]\d|[A-Za-z][- /]?\d\d$|\d{4}")
_DAY_AND_MONTH = r"^(?:\pL+,? )?(?P<first>\d{1,2})(?P<mark>[-/.])(?P<second>\d{1,2})[-/.]"
_ISO = r"^(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)"
_SURELY_SWAPPED = 8  # dates of each kind: chance would part so many by their day 1 in 50,000 times
_MOST_SPELT_FREELY = 20_000  # dates that are parsed one by one


def are_dates(values: pa.Array) -> bool:
    """Return whether most of these distinct values are written as dates."""
    # Compiling the pattern costs more than all the rest that is done to a short column.
    if len(values) < 100 and not any(map(_DATE_LIKE.search, values.to_pylist())):
        return False
    return bool(pc.sum(pc.match_substring_regex(values, _DATE)).as_py() >= 0.8 * len(values))


def as_years(values: pa.Array) -> Floats:
    """Return each value as a year with its fraction, or NaN if it is no date."""
    is_date = pc.match_substring_regex(values, _DATE).to_numpy(False)
    # A parser of dates takes Jan-10 for a day.
    is_short = is_date.any() and re.search(r"^\D+\d\d$", values[is_date.argmax()].as_py())
    if is_short and (months := period_years(values.filter(is_date))) is not None:
        years = np.full(len(values), np.nan)
        years[is_date] = months
        return years
    turned = r"\1-\3-\2" if is_half_swapped(values) else r"\0"
    texts = pc.replace_substring_regex(values, _ISO, turned).to_pandas()
    moments = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    years = _years(moments)
    rest = np.flatnonzero(np.isnan(years) & is_date)
    if 0 < len(rest) <= _MOST_SPELT_FREELY:
        dayfirst = is_day_first(values)[0]
        years[rest] = _years(
            pd.to_datetime(
                texts[rest], format="mixed", dayfirst=dayfirst, errors="coerce", utc=True
            )
        )
    return years


def is_half_swapped(values: pa.Array) -> bool:
    """Did a spreadsheet read these dates with the day and the month the wrong way round?

    It then makes a date of each one that it can, and leaves as text those with a day over 12.
    """
    converted = pc.extract_regex(values, _ISO).drop_null()
    left = pc.extract_regex(values, _DAY_AND_MONTH).drop_null()
    if min(len(converted), len(left)) < _SURELY_SWAPPED:
        return False
    first, second = (left.field(name).cast(pa.int8()).to_numpy() for name in ("first", "second"))
    days = converted.field("day").cast(pa.int8()).to_numpy()
    return bool(days.max() <= 12 < np.maximum(first, second).min())


def is_day_first(values: pa.Array) -> tuple[bool, bool]:
    """Decide whether 03/04/2020 is in April or in March.

    Parameters
    ----------
    values
        A column's distinct dates, as text.

    Returns
    -------
    tuple[bool, bool]
        Whether the day comes first, and whether that is only a guess.
    """
    parts = pc.extract_regex(values, _DAY_AND_MONTH).drop_null()
    if not len(parts):
        return False, False
    first, second = (parts.field(name).cast(pa.int8()).to_numpy() for name in ("first", "second"))
    if max(first.max(), second.max()) > 12:
        return bool(first.max() > 12), False
    if min(np.ptp(first), np.ptp(second)) == 0:  # monthly rows, all on the same day of the month
        return bool(np.ptp(first) == 0), True
    return parts.field("mark")[0].as_py() == ".", True


def _years(moments: pd.Series) -> Floats:
    days = (moments - pd.Timestamp("2000-01-01", tz="UTC")).dt.total_seconds() / 86_400
    return np.array(2000 + days.to_numpy(float, na_value=np.nan) / 365.2425)
