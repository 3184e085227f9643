"""A little text among a few numbers, or beside a scale in words, which would cost it its order."""

import numpy as np

from causal_core.data.columns.profile import ColumnProfile
from causal_core.data.markers import is_gap_marker, is_non_answer
from causal_core.data.ordering import natural_order, spans_a_scale
from causal_core.data.table import Mask
from causal_core.data.text import fold

LITTLE = 0.05  # of the cases

_MOST_VALUES = 60
_RARE, _MOST_BESIDE = 0.01, 0.25


def beside_a_scale(profile: ColumnProfile) -> Mask:
    """Find stray text that keeps a column from having an order.

    Parameters
    ----------
    profile
        Of a column that is not numeric.

    Returns
    -------
    Mask
        The values without which the others have an order; none, if they would still lack one.
    """
    none, known = np.zeros(len(profile.cases), bool), ~profile.is_gap
    if known.sum() > _MOST_VALUES:
        return none
    texts = np.array([fold(value) for value in profile.raw.values.to_pylist()], object)
    is_number = ~np.isnan(profile.numbers)

    def steps(chosen: Mask) -> int:
        """How many levels these values make, if they have an order, and otherwise 0."""
        if is_number[chosen].all():
            return len(np.unique(profile.numbers[chosen]))
        return len(natural_order(sorted(set(texts[chosen]))) or ())

    if steps(known):
        return none
    is_marker = known & np.array([is_gap_marker(text) for text in texts])
    declined = known & ~is_marker & np.array([is_non_answer(text) for text in texts])
    if steps(known & ~declined) >= 2:
        return declined
    # Beside two levels, NA or a rare word is as likely to be a third category.
    declined |= is_marker
    answers = known & ~declined
    shares = np.array([profile.cases[texts == text].sum() for text in texts]) / profile.answers
    if not steps(answers):
        for text in sorted(set(texts[answers & (shares < _MOST_BESIDE)])):
            rest = answers & (texts != text)
            if steps(rest) > 3 and spans_a_scale(sorted(set(texts[rest]))):
                return known & ~rest
    scale = answers & (is_number if steps(answers & is_number) >= 3 else shares > _RARE)
    if steps(scale) < 3:
        return none
    if not is_number[scale].all():
        for text in sorted(set(texts[answers & ~scale])):  # a step that few chose is no stray
            if steps(wider := scale | (texts == text)):
                scale = wider
    is_little = profile.cases[answers & ~scale].sum() <= LITTLE * profile.answers
    return known & ~scale if is_little else none
