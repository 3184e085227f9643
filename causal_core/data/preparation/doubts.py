"""Points on which a table has two plausible readings that may give different answers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from causal_core.data.columns.cells.limits import undetected
from causal_core.data.columns.cells.stray_text import LITTLE
from causal_core.data.columns.plan import Exclusion, Plan, analysed
from causal_core.data.columns.profile import ColumnProfile, GapReason
from causal_core.data.design.frequencies import Cases
from causal_core.data.design.weights import Likeness
from causal_core.data.markers import say_none
from causal_core.data.numerals import show
from causal_core.data.options import NO_WEIGHTS, Choices
from causal_core.data.text import listing, quoted
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice
from causal_core.records.phrases import counted

_MOST_WEIGHTS = 4  # that are offered
_TIED_TO_A_MEASUREMENT = 0.5  # a correlation that the weights of a survey seldom reach


@dataclass(frozen=True)
class Interpretation:
    title: str  # for a button
    choices: Choices


@dataclass(frozen=True)
class ReadingDoubt:
    """An estimate goes on only if all of its `readings` agree."""

    option: str  # what is in doubt: "units", "limit", "zero" or "weights"
    message: str
    flags: str  # that settle it on the command line
    columns: tuple[str, ...]
    readings: tuple[Interpretation, ...] = ()
    is_blocking: bool = False  # too much turns on it for any analysis to use the column

    @property
    def notice(self) -> Notice:
        return Notice.worded(f"ask-{self.option}", self.message, self.columns)


class OpenQuestionError(InputError):
    """Only the user can say how the table is to be read, and the answer turns on it."""

    def __init__(self, doubt: ReadingDoubt, stakes: str = "") -> None:
        super().__init__(f"{doubt.message} {stakes}".strip())
        self.doubt, self.flags = doubt, doubt.flags


def find_doubts(plans: Sequence[Plan], cases: Cases, choices: Choices) -> Iterator[ReadingDoubt]:
    for plan in sorted(plans, key=lambda plan: plan.name):
        yield from _of_units(plan.profile, choices)
        yield from _of_limit(plan.profile, choices)
        yield from _of_none(plan.profile, choices)
    if choices.weights is None and not cases.sampling.weighted_by:
        yield from _of_weights(plans, cases, choices)


def _of_units(profile: ColumnProfile, choices: Choices) -> Iterator[ReadingDoubt]:
    if not (profile.reasons == GapReason.UNIT).any():
        return
    name, unit, others = profile.name, profile.unit, profile.other_units
    mixed = listing([unit, *others]) if unit else f"{listing(others)} and bare ones of another size"
    message = (
        f"{quoted(name)} has amounts in {mixed}, which cannot be compared as they stand. Say how "
        f"many {unit or 'of the bare unit'} make one {others[0]}, or leave the column out."
    )
    flags = f'--convert "{name}={others[0]}:FACTOR", --leave-out {quoted(name, 999)}'
    without = Interpretation("Leave it out", choices.with_column(name, use=False))
    yield ReadingDoubt("units", message, flags, (name,), (without,), is_blocking=True)


def _of_limit(profile: ColumnProfile, choices: Choices) -> Iterator[ReadingDoubt]:
    if not profile.is_numeric or profile.is_worded or profile.choice.limit is not None:
        return
    if not (profile.censoring or profile.unread):
        return
    is_open = undetected(profile, or_not_done=True) & (profile.reasons != GapReason.MARKED)
    if not (texts := profile.texts(is_open)):
        return
    name, lowest = profile.name, float(f"{profile.tally[0][0]:.12g}")
    message = (
        f"{quoted(name)} has {listing(texts, 3)} in "
        f"{counted(int(profile.cases[is_open].sum()), 'row')}. If too little was there to detect, "
        f"give the detection limit: the lowest amount is {show(lowest)}. If nothing was measured, "
        "mark it as a gap."
    )
    gaps = (*profile.gap_values, *texts)
    readings = (
        Interpretation(f"It lies below {show(lowest)}", choices.with_column(name, limit=lowest)),
        Interpretation("It was not measured", choices.with_column(name, gap_values=gaps)),
    )
    flags = f'--detection-limit "{name}={show(lowest)}", --gap-values "{name}={texts[0]}"'
    # The search goes by ranks, so it needs no limit, but it must know what is a gap.
    is_much = profile.cases[is_open & profile.is_gap].sum() > LITTLE * profile.cases.sum()
    yield ReadingDoubt("limit", message, flags, (name,), readings, bool(is_much))


def _of_none(profile: ColumnProfile, choices: Choices) -> Iterator[ReadingDoubt]:
    """A word such as "none" among numbers, or as the label of a code that lies apart."""
    if not profile.is_numeric or not (profile.open_codes or profile.tally[0][0] == 0):
        return
    is_open = profile.raw.matches([code.shown for code in profile.open_codes])
    if profile.choice.gap_values is None and not profile.raw.labels:
        is_open |= profile.numbers == 0
    words_for_0 = profile.raw.values.filter(is_open)
    if not (texts := words_for_0.filter(say_none(words_for_0)).to_pylist()):
        return
    name, amounts = profile.name, profile.choice.stands_for or ()
    message = f"{quoted(name)} has {listing(texts, 3)} among its numbers. Is that 0, or no answer?"
    as_zero = choices.with_column(name, stands_for=(*amounts, *((text, 0) for text in texts)))
    as_gap = choices.with_column(name, gap_values=(*profile.gap_values, *texts))
    readings = (Interpretation("It is 0", as_zero), Interpretation("It is a gap", as_gap))
    flags = f'--stands-for "{name}={texts[0]}:0", --gap-values "{name}={texts[0]}"'
    yield ReadingDoubt("zero", message, flags, (name,), readings)


def _of_weights(plans: Sequence[Plan], cases: Cases, choices: Choices) -> Iterator[ReadingDoubt]:
    def is_open(plan: Plan) -> bool:
        likeness = cases.weight_columns.get(plan.name)
        if likeness is Likeness.POSSIBLE and plan.reason is not Exclusion.CONSTANT:
            return not _follows_a_measurement(plan, plans)
        return likeness is Likeness.PLAIN

    if not (names := tuple(sorted(plan.name for plan in plans if is_open(plan)))):
        return
    message = (
        f"Are the rows to be weighted? {listing(names)} may hold sampling weights. Choose "
        f"{'it' if len(names) == 1 else 'one'} as the weights, or choose none."
    )
    readings = (
        Interpretation("Do not weight them", replace(choices, weights=NO_WEIGHTS)),
        *(
            Interpretation(f"Weight them by {quoted(name)}", replace(choices, weights=name))
            for name in names[:_MOST_WEIGHTS]
        ),
    )
    yield ReadingDoubt(
        "weights", message, f"--weights {quoted(names[0], 999)}, --no-weights", names, readings
    )


def _follows_a_measurement(plan: Plan, plans: Sequence[Plan]) -> bool:
    """The weight of a diamond goes with its width, as no sampling weight would."""
    weights = plan.profile.numbers[plan.profile.raw.codes]
    for other in analysed(own for own in plans if own is not plan):
        both = ~np.isnan(weights + other.values) if other.is_measurement else np.zeros(0, bool)
        if both.sum() > 2 and np.ptp(weights[both]) and np.ptp(other.values[both]):
            ranks = [pd.Series(own[both]).rank() for own in (weights, other.values)]
            if abs(np.corrcoef(ranks[0], ranks[1])[0, 1]) > _TIED_TO_A_MEASUREMENT:
                return True
    return False
