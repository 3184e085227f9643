"""Times of day and durations, which are both written 7:30."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from causal_core.data import vocabulary
from causal_core.data.columns.cells.amounts import Amounts
from causal_core.data.table import as_mask, matching
from causal_core.data.text import words
from causal_core.records.dataset import Floats, Integers
from causal_core.records.source import DURATION, SEXAGESIMAL, TIME_OF_DAY

_TIME = (
    r"(?i)^(?P<minus>-)?(?:(?P<days>\d{1,5}) days?,? )?(?P<hours>\d{1,6})"
    r"(?::(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d))?(?P<fraction>[.,]\d{1,9})?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?$"
)
_WITH_AN_H = r"^([0-9]+) ?h ?([0-9][0-9])$"
_DAY = 24 * 60
_QUIET_HOURS, _QUIET_SHARE = 4, 0.03


def read_times(name: str, values: pa.Array, cases: Integers) -> Amounts | None:
    """Read a column as times of day, in minutes, or as durations.

    Parameters
    ----------
    name
        The column's, which may say which of the two it holds.
    values, cases
        Its distinct values, and the cases that have each.

    Returns
    -------
    Amounts | None
        None unless nearly all its numbers are times.
    """
    if matching(values, _WITH_AN_H).any():
        values = pc.replace_substring_regex(values, _WITH_AN_H, r"\1:\2:00")
    is_like = matching(values, r"^[-0-9][0-9a-z, ]{0,16}(:[0-9][0-9]|[0-9] ?[apAP]\.?[mM])")
    if not is_like.any() or cases[is_like].sum() < 0.95 * cases[matching(values, "^[-0-9]")].sum():
        return None
    found = pc.extract_regex(pc.if_else(is_like, values, pa.scalar("", values.type)), _TIME)

    def text(part: str) -> pa.Array:
        return pc.utf8_lower(pc.struct_field(found, part).fill_null(""))

    def number(part: str) -> Floats:
        digits = pc.replace_substring(pc.utf8_lpad(text(part), 1, "0"), ",", ".")
        return np.asarray(pc.cast(digits, pa.float64()))

    def has(part: str) -> np.ndarray:
        return as_mask(pc.not_equal(text(part), ""))

    hours, is_afternoon = number("hours"), as_mask(pc.equal(text("half"), "p"))
    hours = np.where(has("half"), hours % 12 + 12 * is_afternoon, hours) + 24 * number("days")
    minutes = 60 * hours + number("minutes") + number("seconds") / 60
    minutes += number("fraction") / np.where(has("seconds"), 60, 1)
    minutes = np.where(has("hours"), np.where(has("minus"), -minutes, minutes), np.nan)
    if not (is_time := ~np.isnan(minutes)).any():
        return None
    is_long, is_short = is_time & has("seconds"), is_time & ~has("seconds") & ~has("half")
    if is_long.any() and is_short.any():
        # Beside 1:02:30, 56:10 is minutes and seconds, since hours would put it far from the rest.
        long, short = (np.median(np.abs(minutes[at])) for at in (is_long, is_short))
        if short > 60**0.5 * long:
            return Amounts.exact(np.where(is_short, minutes / 60, minutes), "minutes")
    named = words(name)
    is_span = has("days").any() or ((minutes < 0) | (minutes > _DAY)).any()
    if not is_span and (has("half").any() or vocabulary.DURATION_WORDS.isdisjoint(named)):
        start = _start_of_day(minutes[is_time] % _DAY, cases[is_time])
        is_padded = matching(values.filter(is_time), "^0[0-9]").any()
        if start or is_padded or has("half").any() or vocabulary.CLOCK_WORDS.intersection(named):
            return Amounts.exact((minutes - start) % _DAY + start, TIME_OF_DAY)
    return Amounts.exact(minutes / 60, DURATION if is_long.any() else SEXAGESIMAL)


def _start_of_day(minutes: Floats, cases: Integers) -> int:
    """The minute from which the day is counted: midnight, unless the times run through it.

    Then it is the middle of the quietest hours, so that 00:25 comes after 23:40.
    """
    hourly = np.bincount((minutes // 60).astype(int), cases, 24)
    around = np.arange(24)[:, None] + np.arange(_QUIET_HOURS) - _QUIET_HOURS // 2
    # Among stretches that are equally quiet, the one that is furthest from all the times.
    pull = np.cos((np.arange(24)[:, None] - np.arange(24) - 0.5) * np.pi / 12) @ hourly
    busy = hourly[around % 24].sum(axis=1)
    quietest = np.lexsort((pull.round(6), busy))[0]
    # Durations can start just after 0:00 too, but next to none come just before it.
    few = _QUIET_SHARE * cases.sum()
    is_quieter = busy[quietest] < min(busy[0], few) and hourly[quietest:].sum() > few
    return 60 * int(quietest) if is_quieter else 0
