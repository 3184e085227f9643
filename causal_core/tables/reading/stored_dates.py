"""Dates as SPSS, Stata and SAS store them: a number of steps since some day."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa

from causal_core.model.notice import Notice
from causal_core.model.phrases import counted
from causal_core.tables.numerals import parse
from causal_core.tables.table import RawColumn
from causal_core.tables.text import quoted

_SAS = (
    (r"DATETIME|DATEAMPM|[EB]8601DT|IS8601DT", "1960-01-01", "s", 1),
    (
        r"DATE|(DDMM|MMDD|YYMM|MON)YY|YYMM|YYQ|WEEKDAT|WORDDAT|[EB]8601DA|IS8601DA",
        "1960-01-01",
        "D",
        1,
    ),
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
        (r"[AEJS]?DATE|MOYR|QYR|WKYR", "1582-10-14", "D", 1 / 86_400),
    ),
    "sas": _SAS,
    "xport": _SAS,
}


def with_dates(
    column: RawColumn, display: str, kind: str, missing: Collection[str]
) -> tuple[RawColumn, list[Notice]]:
    """The column as ISO dates, if it is displayed as dates. One outside any calendar is a gap."""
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
    rows = counted(lost, "row")
    message = f"{quoted(column.name)} has a date outside any calendar in {rows}: read as a gap."
    notices = [Notice("not-a-date", message, (column.name,))]
    return replace(column, values=pa.array(values.tolist(), pa.string())), notices * bool(lost)
