"""Noticing an event beside its follow-up time, and which of its levels means "not yet".

Content alone cannot show follow-up, since income beside any yes or no looks like it. So the names
must say it, and the content must not contradict them.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from causal_core.data import vocabulary
from causal_core.data.columns.coding import Coding
from causal_core.data.design.study.columns import StudyColumns, is_coded
from causal_core.data.doubt import Interpretation, ReadingDoubt
from causal_core.data.options import Choices
from causal_core.data.remedies import remedy
from causal_core.data.text import is_fixed, matches, plain_name, quoted
from causal_core.records.dataset import Floats
from causal_core.records.errors import InputError, unknown_name
from causal_core.records.notice import Notice

_FEWEST_TIMES = 6  # distinct ones
_CLEAR = 3.0  # a z-score
_NEARLY_ALL = 0.95
_MOST_OFFERED = 3


def find_follow_up(columns: StudyColumns) -> tuple[Choices, list[ReadingDoubt]]:
    """Pair each event with its follow-up time, and find the level at which it is censored.

    Parameters
    ----------
    columns
        The table, with the user's choices.

    Returns
    -------
    tuple[Choices, list[ReadingDoubt]]
        The choices with every sure pair in `follow_up`, each with its `censored` level; and a
        question for each that is not sure.

    Raises
    ------
    InputError
        If a column that the user names cannot be an event.
    """
    stated, choices = dict(columns.choices.follow_up or ()), columns.choices
    noticed, doubts = ({}, []) if choices.follow_up == () else _notice(columns, stated)
    made = replace(choices, follow_up=())
    for event, time in sorted((noticed | stated).items()):
        if not time:
            continue
        if (coding := columns.states(event)) is None:
            raise InputError(
                f"{quoted(event)} cannot be an event, which has one level for “not yet” and up to "
                "seven for how a follow-up can end. Name the column that says whether it happened."
            )
        times = columns.numbers(time)
        if event in noticed and times is not None and (times < 0).any():
            row = int(columns.table.row_numbers[np.argmax(times < 0)])
            doubts.append(_ask_time(choices, [event], [time], case="negative", row=row))
        elif not (censored := _censored_levels(coding, times)):
            doubts.append(_ask_censored(choices, coding, time, is_stated=event in stated))
        else:
            made = made.with_pair("follow_up", event, time).with_column(event, censored=censored)
    return made, doubts


def entry_column(columns: StudyColumns, time: str) -> str:
    """Find the column at which each row's follow-up starts, if that is not always at 0."""
    ends = columns.numbers(time)
    for name in columns.named(vocabulary.ENTRY_TIME):
        starts = columns.numbers(name)
        if name == time or starts is None or ends is None:
            continue
        is_kept = columns.choices.column(name).use is not False
        if is_kept and np.nanmax(starts) > 0 and not (starts > ends).any():
            return name
    return ""


def _notice(
    columns: StudyColumns, stated: dict[str, str]
) -> tuple[dict[str, str], list[ReadingDoubt]]:
    """The time of each event that surely has one, and the questions about the rest."""
    named = columns.named(vocabulary.EVENT_NAME, labels=vocabulary.EVENT_LABEL)
    events = [name for name in named if name not in stated and _could_be_event(columns, name)]
    named = columns.named(vocabulary.TIME_NAME, labels=vocabulary.TIME_LABEL)
    named += [n for n in columns.free if events and n not in named and _has_time_unit(columns, n)]
    taken = {*stated.values(), *columns.named(vocabulary.ENTRY_TIME)}
    times = [name for name in named if name not in taken and _is_duration(columns, name)]
    pairs = {e: t for e, t in _named_alike(columns, events, times) if e not in stated}
    all_times = times
    events = [name for name in events if name not in pairs and _is_named_as_event(columns, name)]
    times = _preferred([t for t in times if t not in pairs.values()], vocabulary.FOLLOW_UP_TIME)
    markers = _preferred(events, vocabulary.EVENT_MARKER)
    if len(times) == len(markers) == 1 and _go_together(columns, markers[0], times[0]):
        pairs[markers[0]] = times[0]
    if events and all_times:
        unpaired = (event for event in events if event not in pairs)
        return pairs, [
            _ask_time(columns.choices, [event], times or all_times) for event in unpaired
        ]
    if pairs or any(stated.values()):
        return pairs, []
    doubts = [doubt for event in events if (doubt := _ask_with_no_time(columns, event))]
    for time in times:
        sure, possible = _unnamed_events(columns, time, stated)
        pairs |= dict.fromkeys(sure, time)
        doubts += [_ask_time(columns.choices, possible, [time])] if possible and not sure else []
    return pairs, doubts


def _ask_with_no_time(columns: StudyColumns, event: str) -> ReadingDoubt | None:
    """Its follow-up may be in a column with no telling name, or lie between two dates."""
    if ends := columns.named(vocabulary.EXIT_DATE):
        return _ask_time(columns.choices, [event], ends[:1], case="dates")
    is_marker = matches(vocabulary.CENSORING_MARKER, event)
    named = (name for name in columns.free if is_marker or event.casefold() in name.casefold())
    found = [name for name in named if _starts_at_0(columns, name)]
    return _ask_time(columns.choices, [event], found) if found else None


def _could_be_event(columns: StudyColumns, name: str) -> bool:
    """A status that is "married" or "bad" is none."""
    if (coding := columns.states(name)) is None:
        return False
    worded = f"{vocabulary.CENSORED_LEVEL}|{vocabulary.EVENT_LEVEL}"
    return is_coded(coding) or any(matches(worded, level) for level in coding.levels)


def _named_alike(
    columns: StudyColumns, events: list[str], times: list[str]
) -> Iterator[tuple[str, str]]:
    """As "pstat" and "ptime" are, "death" and "dtime", or "stroke" and "days to stroke"."""
    stems = {
        name: re.sub(vocabulary.FOLLOW_UP_AFFIX, "", re.sub(r"[\W_]", "", name.casefold()))
        for name in columns.free
    }
    for event, stem in stems.items():
        same = [name for name in stems if stem and stems[name] == stem and name != event]
        if event in events:
            alike = [name for name in same if _is_duration(columns, name)]
            alike = alike or [
                time for time in times if stems[time] and stem.startswith(stems[time])
            ]
        else:
            alike = [name for name in same if name in times and matches(vocabulary.TIME_TO, name)]
        if len(alike) == 1 and _could_be_event(columns, event):
            yield event, alike[0]


def _is_named_as_event(columns: StudyColumns, name: str) -> bool:
    """A smoking status is a trait, and death within 30 days is a plain yes or no."""
    is_labelled = name in columns.named("", labels=vocabulary.EVENT_LABEL)
    is_trait = matches(".*stat(us)?", name) and not matches(vocabulary.EVENT_MARKER, name)
    return is_labelled or not (is_trait or re.search(r"\d\d", name))


def _go_together(columns: StudyColumns, event: str, time: str) -> bool:
    """One of the two names must be plain: a death beside the days in hospital is no follow-up."""
    if time in columns.named(vocabulary.FOLLOW_UP_TIME, labels=vocabulary.TIME_LABEL):
        return True
    is_plain = matches(vocabulary.CENSORING_MARKER, event) or matches(vocabulary.BARE_TIME, time)
    return is_plain and _starts_at_0(columns, time)


def _preferred(names: list[str], pattern: str) -> list[str]:
    return [name for name in names if matches(pattern, name)] or names


def _has_time_unit(columns: StudyColumns, name: str) -> bool:
    return re.fullmatch(vocabulary.LONG_TIME_UNIT, columns.profile(name).unit) is not None


def _is_duration(columns: StudyColumns, name: str) -> bool:
    """Could these numbers be times since a start? The clock of a series or a panel is not."""
    if (times := columns.numbers(name)) is None:
        return False
    distinct, cases = columns.profile(name).tally
    known = times[~np.isnan(times)]
    if len(distinct) < _FEWEST_TIMES or np.mean(known >= 0) < _NEARLY_ALL:
        return False
    is_even = np.ptp(np.diff(distinct)) < 1e-9 and cases.max() < 2 * cases.min()
    is_even &= not matches(vocabulary.PLAIN_FOLLOW_UP, name)  # a table of frequencies is even too
    return bool(distinct[-1] >= 2 * distinct[0] and not is_even and not _is_clock(columns, times))


def _is_clock(columns: StudyColumns, times: Floats) -> bool:
    """Is there a unit whose rows each have another time, and start at the first time of all?"""
    first = np.nanmin(times)
    starts = int((times == first).sum())
    for column in columns.table.columns:
        if _FEWEST_TIMES <= starts <= len(column.values) <= starts / _NEARLY_ALL:
            is_repeated = pd.DataFrame({"unit": column.codes, "time": times}).duplicated()
            if len(np.unique(column.codes[times == first])) == starts and not is_repeated.any():
                return True
    return False


def _starts_at_0(columns: StudyColumns, name: str) -> bool:
    """Some follow-ups end almost at once, whereas no age or blood pressure is near 0."""
    if not _is_duration(columns, name) or len(columns.profile(name).tally[0]) < 2 * _FEWEST_TIMES:
        return False
    times = np.asarray(columns.numbers(name))
    return bool(np.nanmin(times) < np.nanmedian(times) / 5 and name not in _labels(columns))


def _labels(columns: StudyColumns) -> list[str]:
    return columns.named(rf"(.* )?({'|'.join(vocabulary.ID_WORDS)})( .*)?")


def _unnamed_events(
    columns: StudyColumns, time: str, stated: dict[str, str]
) -> tuple[list[str], list[str]]:
    """The yes/no columns that surely are the event of a time, and those that may be."""
    values, sure, possible = np.asarray(columns.numbers(time)), [], []
    is_plain = matches(vocabulary.PLAIN_FOLLOW_UP, time)
    is_bare = matches(vocabulary.BARE_TIME, time) and _starts_at_0(columns, time)
    for name in columns.free:
        coding = None if name in stated or is_fixed(name) else columns.states(name, 2)
        if coding is None or not is_coded(coding) or coding.cases[:2].min() < _FEWEST_TIMES:
            continue
        at_end = [np.mean(values[coding.codes == k] == np.nanmax(values)) for k in (0, 1)]
        # All who never had the event were followed to the end of the study.
        if at_end[0] >= _NEARLY_ALL and at_end[1] < 1 - _NEARLY_ALL:
            sure.append(name)
        elif is_plain or (is_bare and _lateness(coding, values)[0] > _CLEAR):
            possible.append(name)
    return sure, possible


def _lateness(coding: Coding, times: Floats) -> Floats:
    """For each level, the z-score of its rows' ranks in time (Mann and Whitney's)."""
    is_known = ~np.isnan(times) & (coding.codes < len(coding.levels))
    ranks, codes = pd.Series(times[is_known]).rank().to_numpy(), coding.codes[is_known]
    sizes = np.bincount(codes, minlength=len(coding.levels))
    totals = np.bincount(codes, ranks - ranks.mean(), len(coding.levels))
    return np.asarray(totals / np.sqrt(ranks.var() * sizes * (1 - sizes / len(ranks)) + 1e-12))


def _censored_levels(coding: Coding, times: Floats | None) -> tuple[str, ...]:
    """By the user's word, the levels' words, the usual codes or the times; none if they clash."""
    levels, chosen = coding.levels, coding.profile.choice.censored or ()
    for level in (level for level in chosen if level not in levels):
        raise InputError(f"In {quoted(coding.name)}: {unknown_name(level, levels, 'level')}")
    alive = [level for level in levels if matches(vocabulary.CENSORED_LEVEL, level)]
    lost = [level for level in levels if matches(vocabulary.LOST_LEVEL, level)]
    found = [*alive, *(chosen or lost)] if levels[2:] or not chosen else list(chosen)
    if not (alive or chosen):
        others = [n for n in levels if n not in lost and not matches(vocabulary.EVENT_LEVEL, n)]
        code = others[0] if len(others) == 1 else _censored_code(coding, times) if others else ""
        found = [] if code is None else [code, *lost]
    if {*found} >= {*levels}:
        raise InputError(f"Every level of {quoted(coding.name)} would be censored. Name fewer.")
    return tuple(dict.fromkeys(filter(None, found)))


def _censored_code(coding: Coding, times: Floats | None) -> str | None:
    levels, name = coding.levels, plain_name(coding.name)
    lateness = np.zeros(len(levels)) if times is None else _lateness(coding, times)
    latest = levels[int(lateness.argmax())] if lateness.max() > _CLEAR else None
    no = next((level for level in levels if level.casefold() in vocabulary.NEGATIVE), None)
    if re.fullmatch(vocabulary.SURVIVOR_MARKER, name) and no is not None and len(levels) == 2:
        usual = levels[1 - levels.index(no)]
    elif "cens" in name or (no is None and len(levels) > 2):
        return latest  # a column called "cens" is as often 1 for the event as for its absence
    elif no is not None:
        return no
    elif levels == ("1", "2"):
        usual = levels[0]
    else:
        return latest
    return usual if latest in (None, usual) else None


def _ask_time(
    choices: Choices, events: list[str], times: list[str], **figures: str | int
) -> ReadingDoubt:
    """One of the two lists has a single name."""
    # A time with a bare name is as often a plain outcome, unless an event is named beside it.
    is_named = matches(vocabulary.EVENT_NAME, events[0])
    waiting = times if is_named or not matches(vocabulary.BARE_TIME, times[0]) else []
    notice = Notice("ask-follow-up", [*events, *waiting], events=events, times=times, **figures)
    readings = [
        Interpretation(
            f"Yes: {quoted(event)}, until {quoted(time)}",
            choices.with_pair("follow_up", event, time),
        )
        for event, time in list(product(events, times))[: 0 if figures else _MOST_OFFERED]
    ]
    denied = (*(choices.follow_up or ()), *((event, "") for event in events))
    readings.append(Interpretation("There was no follow-up", replace(choices, follow_up=denied)))
    event, time = (
        found[0] if len(found) == 1 else part
        for found, part in ((events, "EVENT"), (times, "TIME"))
    )
    return ReadingDoubt(
        "follow_up", notice, remedy(notice.code, column=event, text=time), (*readings,)
    )


def _ask_censored(choices: Choices, coding: Coding, time: str, *, is_stated: bool) -> ReadingDoubt:
    event = coding.name
    notice = Notice("ask-censored", [event, time], levels=coding.levels)
    readings = (
        *(
            Interpretation(f"It is {quoted(level)}", choices.with_column(event, censored=(level,)))
            for level in coding.levels
        ),
        Interpretation("There was no follow-up", choices.with_pair("follow_up", event, "")),
    )
    return ReadingDoubt("follow_up", notice, remedy(notice.code, column=event), readings, is_stated)
