"""Dates and times as SPSS, Stata and SAS store them: a number of steps since some moment."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa

from causal_core.data.numerals import parse
from causal_core.data.reading.times import SECONDS_IN_A_DAY, time_text
from causal_core.data.table import RawColumn
from causal_core.records.notice import Notice


def _sas(*names: str) -> str:
    """Whole names with any width, since a format of the user's own may be called DATEGRP."""
    return rf"(?i)({'|'.join(names)})\d*\.?\d*$"


_ISO = "(B|E|IS|ND)8601"
_SAS_MOMENTS = _sas(
    f"DATETIME|DATEAMPM|MDYAMPM|{_ISO}(D[TXZ]|LX)",
    "NLDATM[A-Z]*|[A-Z]{3}DFDT|JDATEYTW?|JNENGOTW?",
)
_SAS_DAYS_IN_SECONDS = _sas(f"DT(DATE|MONYY|WKDATX|YEAR|YYQC)|{_ISO}DN")
_SAS_DAYS = _sas(
    f"DATE|{_ISO}DA|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|YYQZ",
    "(WEEK|WORD)DAT[EX]|(YY)?WEEK[UVW]|JUL(IAN|DAY|DATE)|PDJUL[GI]",
    "DAY|DOWNAME|WEEKDAY|MONTH|MONNAME|QTRR?|YEAR",
    "NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|JDATE[A-Z]+|J?NENGOW?|MINGUO|H(EB)?DATE",
)
_SAS = (
    (_SAS_MOMENTS, "1960-01-01", "s", 1),
    (_SAS_DAYS_IN_SECONDS, "1960-01-01", "D", 1 / SECONDS_IN_A_DAY),
    (_SAS_DAYS, "1960-01-01", "D", 1),
)
# For each kind of file: the start of a display format, the day 0, a unit, and the units in a step.
_CLOCKS: dict[str, tuple[tuple[str, str, str, float], ...]] = {
    "stata": (
        (r"%-?t[cC]", "1960-01-01", "s", 0.001),
        (r"%-?t?d", "1960-01-01", "D", 1),
        (r"%-?tw", "1960-01-01", "D", 365.2425 / 52),
        (r"%-?tm", "1960-01", "M", 1),
        (r"%-?tq", "1960-01", "M", 3),
        (r"%-?th", "1960-01", "M", 6),
    ),
    "spss": (
        (r"DATETIME|YMDHMS", "1582-10-14", "s", 1),
        (r"[AEJS]?DATE|MOYR|QYR|WKYR", "1582-10-14", "D", 1 / SECONDS_IN_A_DAY),
    ),
    "sas": _SAS,
    "xport": _SAS,
}

_SAS_TIMES = (
    (_sas("MMSS|HOUR"), 1, "duration"),
    (_sas("TIME|HHMM"), 1, "either"),
    (_sas(f"TOD|TIMEAMPM|{_ISO}(T[MXZ]|LZ)|NLTIM(E|AP)|NLDATMT[MZ]|JTIME[HMSW]+"), 1, "clock"),
)
# The displays that have no date, each with the seconds in a step and what it is used for. A "clock"
# may also show the time of day of a full date.
_TIMES: dict[str, tuple[tuple[str, float, str], ...]] = {
    "stata": ((r"%-?t[cC]([Hh]{2}|MM|mm|SS|ss|[AaPp]\.?[Mm]|\.s+|[_:.+]|!.)+$", 0.001, "clock"),),
    "spss": ((r"[DM]TIME", 1, "duration"), (r"TIME", 1, "either")),
    "sas": _SAS_TIMES,
    "xport": _SAS_TIMES,
}
_LONGEST_ON_A_CLOCK = 365 * SECONDS_IN_A_DAY


def with_dates(
    column: RawColumn, display: str, kind: str, missing: Collection[str]
) -> tuple[RawColumn, list[Notice]]:
    """Spell a column as ISO dates or as times, if the file displays it so.

    Parameters
    ----------
    column
        With the stored numbers.
    display
        Its display format.
    kind
        "spss", "stata", "sas" or "xport".
    missing
        Its user-missing values.

    Returns
    -------
    tuple[RawColumn, list[Notice]]
        The column, and a notice if any date was impossible and became a gap.
    """
    for pattern, seconds_in_a_step, use in _TIMES[kind]:
        if re.match(pattern, display):
            return _as_times(column, seconds_in_a_step, use, missing), []
    clock = next((clock for clock in _CLOCKS[kind] if re.match(clock[0], display)), None)
    if clock is None:
        return column, []
    _, zero, unit, step = clock
    start, first, last = (
        np.datetime64(day).astype(f"M8[{unit}]") for day in (zero, "1000", "9999")
    )
    steps = np.floor(parse(column.values) * step + 1e-6)
    is_number = ~np.isnan(steps) & ~column.matches([*missing])
    fits = is_number & (steps >= (first - start).astype(int)) & (steps < (last - start).astype(int))
    dates = np.datetime_as_string(start + np.where(fits, steps, 0).astype(f"m8[{unit}]"))
    values = np.where(fits, np.char.replace(dates, "T", " "), "")
    lost = int((is_number & ~fits)[column.codes].sum())
    notices = [Notice("not-a-date", [column.name], rows=lost)] if lost else []
    return replace(column, values=pa.array(values.tolist(), pa.string())), notices


def _as_times(
    column: RawColumn, seconds_in_a_step: float, use: str, missing: Collection[str]
) -> RawColumn:
    seconds = parse(column.values) * seconds_in_a_step
    seconds[column.matches([*missing])] = np.nan
    known = seconds[~np.isnan(seconds)]
    is_in_a_day = ((known >= 0) & (known < SECONDS_IN_A_DAY)).all()
    has_dates = use == "clock" and (abs(known) > _LONGEST_ON_A_CLOCK).any()
    is_time_of_day = bool(has_dates or (is_in_a_day and use != "duration"))
    texts = [
        "" if np.isnan(value) else time_text(value, is_time_of_day) for value in seconds.tolist()
    ]
    return replace(column, values=pa.array(texts, pa.string()))
