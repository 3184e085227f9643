"""Points on which a table has two plausible readings that may give different answers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from causal_core.data.columns.cells.limits import undetected
from causal_core.data.columns.cells.stray_text import LITTLE
from causal_core.data.columns.plan import Exclusion, Plan, analysed
from causal_core.data.columns.profile import ColumnProfile, GapReason
from causal_core.data.design.frequencies import Cases
from causal_core.data.design.weights import Likeness
from causal_core.data.doubt import Interpretation, ReadingDoubt
from causal_core.data.markers import say_none
from causal_core.data.numerals import show
from causal_core.data.options import NO_WEIGHTS, Choices
from causal_core.data.remedies import remedy
from causal_core.data.text import quoted
from causal_core.records.errors import InputError
from causal_core.records.notice import Notice

_MOST_WEIGHTS = 4  # candidates that are offered as answers
_TIED_TO_A_MEASUREMENT = 0.5  # a correlation that the weights of a survey seldom reach


class OpenQuestionError(InputError):
    """Only the user can say how the table is to be read, and the answer turns on it.

    Attributes
    ----------
    doubt
        The question.
    flags
        Those that answer it on the command line.
    """

    def __init__(self, doubt: ReadingDoubt, stakes: str = "") -> None:
        super().__init__(f"{doubt.notice.message} {stakes}".strip())
        self.doubt, self.flags = doubt, doubt.flags


def find_doubts(plans: Sequence[Plan], cases: Cases, choices: Choices) -> Iterator[ReadingDoubt]:
    """Find the questions about units, detection limits, words for zero and weights.

    Parameters
    ----------
    plans
        Of all the columns.
    cases
        The rows, with the columns that look like weights.
    choices
        The user's, which each answer adds to.

    Yields
    ------
    ReadingDoubt
        Each that the choices leave open.
    """
    for plan in sorted(plans, key=lambda plan: plan.name):
        yield from _of_units(plan.profile, choices)
        yield from _of_limit(plan.profile, choices)
        yield from _of_none(plan.profile, choices)
    if choices.weights is None and not cases.sampling.weighted_by:
        yield from _of_weights(plans, cases, choices)


def _of_units(profile: ColumnProfile, choices: Choices) -> Iterator[ReadingDoubt]:
    if not (profile.reasons == GapReason.UNIT).any():
        return
    name, others = profile.name, profile.other_units
    notice = Notice("ask-units", [name], unit=profile.unit, others=others)
    flags = remedy(notice.code, column=name, unit=others[0])
    without = Interpretation("Leave it out", choices.with_column(name, use=False))
    yield ReadingDoubt("units", notice, flags, (without,), is_blocking=True)


def _of_limit(profile: ColumnProfile, choices: Choices) -> Iterator[ReadingDoubt]:
    if not profile.is_numeric or profile.is_worded or profile.choice.limit is not None:
        return
    if not (profile.censoring or profile.gaps_for(GapReason.TEXT)):
        return
    is_open = undetected(profile, or_not_done=True) & (profile.reasons != GapReason.MARKED)
    if not (texts := profile.texts(is_open)):
        return
    name, lowest = profile.name, float(f"{profile.span[0]:.12g}")
    cases = int(profile.cases[is_open].sum())
    notice = Notice("ask-limit", [name], texts=texts, cases=cases, lowest=lowest)
    gaps = (*profile.gap_values, *texts)
    readings = (
        Interpretation(f"It lies below {show(lowest)}", choices.with_column(name, limit=lowest)),
        Interpretation("It was not measured", choices.with_column(name, gap_values=gaps)),
    )
    flags = remedy(notice.code, column=name, limit=show(lowest), text=texts[0])
    # The search goes by ranks, so it needs no limit, but it must know what is a gap.
    is_much = profile.cases[is_open & profile.is_gap].sum() > LITTLE * profile.cases.sum()
    yield ReadingDoubt("limit", notice, flags, readings, bool(is_much))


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
    notice = Notice("ask-zero", [name], texts=texts)
    as_zero = choices.with_column(name, stands_for=(*amounts, *((text, 0) for text in texts)))
    as_gap = choices.with_column(name, gap_values=(*profile.gap_values, *texts))
    readings = (Interpretation("It is 0", as_zero), Interpretation("It is a gap", as_gap))
    yield ReadingDoubt("zero", notice, remedy(notice.code, column=name, text=texts[0]), readings)


def _of_weights(plans: Sequence[Plan], cases: Cases, choices: Choices) -> Iterator[ReadingDoubt]:
    def is_open(plan: Plan) -> bool:
        likeness = cases.weight_columns.get(plan.name)
        if likeness is Likeness.POSSIBLE and plan.reason is not Exclusion.CONSTANT:
            return not _follows_a_measurement(plan, plans)
        return likeness is Likeness.PLAIN

    if not (names := tuple(sorted(plan.name for plan in plans if is_open(plan)))):
        return
    notice = Notice("ask-weights", names)
    readings = (
        Interpretation("Do not weight them", replace(choices, weights=NO_WEIGHTS)),
        *(
            Interpretation(f"Weight them by {quoted(name)}", replace(choices, weights=name))
            for name in names[:_MOST_WEIGHTS]
        ),
    )
    yield ReadingDoubt("weights", notice, remedy(notice.code, column=names[0]), readings)


def _follows_a_measurement(plan: Plan, plans: Sequence[Plan]) -> bool:
    """Is it closely correlated with a measurement, as a diamond's weight is but no survey's?"""
    weights = plan.profile.numbers[plan.profile.raw.codes]
    for other in analysed(other for other in plans if other is not plan):
        both = ~np.isnan(weights + other.values) if other.is_measurement else np.zeros(0, bool)
        if both.sum() > 2 and np.ptp(weights[both]) and np.ptp(other.values[both]):
            ranks = [pd.Series(values[both]).rank() for values in (weights, other.values)]
            if abs(np.corrcoef(ranks[0], ranks[1])[0, 1]) > _TIED_TO_A_MEASUREMENT:
                return True
    return False
