"""Noticing a count beside the people or the time at risk for it."""

from collections.abc import Collection

import numpy as np

from causal_core.data import vocabulary
from causal_core.data.columns.profile import MOST_CODES
from causal_core.data.design.study.columns import StudyColumns
from causal_core.data.doubt import Interpretation, ReadingDoubt
from causal_core.data.options import Choices
from causal_core.data.remedies import remedy
from causal_core.data.text import matches, mentions, quoted
from causal_core.records.dataset import Floats
from causal_core.records.notice import Notice

_GROUPS = 5  # of rows, by how much was at risk
_SLOPES = (0.6, 1.4)  # of the logs, for a count to be in proportion
_MOST_OFFERED = 3


def find_at_risk(
    columns: StudyColumns, busy: Collection[str]
) -> tuple[tuple[tuple[str, str], ...], list[ReadingDoubt]]:
    """Pair each count with the people or the time at risk for it.

    Parameters
    ----------
    columns
        The table, with the user's choices.
    busy
        The columns that have another part in the design.

    Returns
    -------
    tuple[tuple[tuple[str, str], ...], list[ReadingDoubt]]
        Every sure pair, and a question for each that is not sure.
    """
    choices, stated = columns.choices, dict(columns.choices.at_risk or ())
    pairs, doubts = {count: among for count, among in stated.items() if among}, []
    named = columns.named(vocabulary.SIZE_NAME, labels=vocabulary.AT_RISK_LABEL)
    sizes = [n for n in dict.fromkeys([*pairs.values(), *named]) if _is_size(columns, n)]
    sizes = [] if choices.at_risk == () else sizes
    for name in columns.free if sizes else ():
        if name in {*stated, *sizes, *busy} or mentions(vocabulary.NO_COUNT, name):
            continue
        if columns.counts(name) is None:
            continue
        offered = (
            size for size in sizes if size not in busy or mentions(vocabulary.EVENT_COUNT, name)
        )
        found = [size for size in offered if _is_among(columns, name, size)]
        sure = [size for size in found if _is_plain(columns, size) or size in stated.values()]
        if len(sure) == 1 and _is_sure(columns, name, sure[0]):
            pairs[name] = sure[0]
        elif found:
            doubts.append(_ask(choices, name, sure or found))
    return tuple(pairs.items()), doubts


def _is_size(columns: StudyColumns, name: str) -> bool:
    sizes = columns.numbers(name)
    return sizes is not None and bool(0 <= np.nanmin(sizes) < np.nanmax(sizes))


def _is_plain(columns: StudyColumns, size: str) -> bool:
    """Does its name or its label say outright that it is what was at risk?"""
    return size in columns.named(vocabulary.AT_RISK_NAME, labels=vocabulary.AT_RISK_LABEL)


def _is_sure(columns: StudyColumns, count: str, size: str) -> bool:
    events, at_risk = np.asarray(columns.numbers(count)), np.asarray(columns.numbers(size))
    if not mentions(vocabulary.EVENT_COUNT, count) or ((events > 0) & (at_risk == 0)).any():
        return False
    is_known = ~np.isnan(events) & (at_risk > 0)
    return mentions(vocabulary.PERSON_TIME, size) or _in_proportion(
        events[is_known], at_risk[is_known]
    )


def _is_among(columns: StudyColumns, count: str, size: str) -> bool:
    """Could the count be of events among that size?

    Age can hide the proportion, as the old are few and die most. So the names may say it instead;
    or, in a table of groups, that the count never passes the number in the group.
    """
    events, at_risk = np.asarray(columns.numbers(count)), np.asarray(columns.numbers(size))
    is_known = ~np.isnan(events) & (at_risk > 0)
    events, at_risk = events[is_known], at_risk[is_known]
    distinct = np.unique(events)
    if len(distinct) < 3:
        return False
    is_watched = matches(vocabulary.PLAIN_FOLLOW_UP, size)
    if (is_watched or _is_plain(columns, size)) and mentions(vocabulary.EVENT_COUNT, count):
        return True
    if is_watched and distinct[:2].tolist() == [0, 1]:
        return True
    is_scale = np.ptp(np.diff(distinct)) == 0  # as the codes of a factor are
    if matches(vocabulary.GROUP_SIZE, size) and (events <= at_risk).all():
        if is_scale and len(distinct) <= MOST_CODES + 1 and mentions("total", size):
            return False  # the item of a questionnaire, beside the sum of them all
        return (len(distinct) > len(events) / 2 and not is_scale) or _in_proportion(events, at_risk)
    is_hinted = _is_plain(columns, size) or mentions(vocabulary.EVENT_COUNT, count)
    return is_hinted and _in_proportion(events, at_risk)


def _in_proportion(events: Floats, at_risk: Floats) -> bool:
    """Does the mean count rise in step with what was at risk, over a twofold range or more?"""
    groups = np.array_split(np.lexsort((events, at_risk)), min(_GROUPS, len(events)))
    sizes, counts = (np.array([part[rows].mean() for rows in groups]) for part in (at_risk, events))
    sizes, counts = np.log(sizes[counts > 0]), np.log(counts[counts > 0])
    if len(counts) < 3 or np.ptp(sizes) < np.log(2) or not np.ptp(counts):
        return False
    slope = np.polyfit(sizes, counts, 1)[0]
    return bool(_SLOPES[0] < slope < _SLOPES[1] and np.corrcoef(sizes, counts)[0, 1] > 0.9)


def _ask(choices: Choices, count: str, sizes: list[str]) -> ReadingDoubt:
    notice = Notice("ask-at-risk", [count], sizes=sizes)
    readings = (
        *(
            Interpretation(f"Yes, among {quoted(size)}", choices.with_pair("at_risk", count, size))
            for size in sizes[:_MOST_OFFERED]
        ),
        Interpretation("No, take it as it stands", choices.with_pair("at_risk", count, "")),
    )
    return ReadingDoubt(
        "at_risk", notice, remedy(notice.code, column=count, text=sizes[0]), readings
    )
