"""What a column's name and tally say of whether it labels groups of rows."""

import pyarrow.compute as pc

from causal_core.data import vocabulary
from causal_core.data.columns import kinds
from causal_core.data.columns.plan import Exclusion, Plan
from causal_core.data.columns.profile import MOST_CODES, ColumnProfile, wants_bands
from causal_core.data.text import words
from causal_core.records.design import FEWEST_CLUSTERS

MOST_CANDIDATES = 12  # for any one part, so that a wide table costs little more than a narrow one
EVEN, UNEVEN = 0.25, 0.8  # coefficients of variation of the sizes of groups

_RECURRING = 1.2  # rows for each value


def may_label(plan: Plan, fewest: int) -> bool:
    """Tell whether a column has so many words or whole numbers that recur, and is no amount."""
    profile = plan.profile
    if not fewest <= len(profile.known) <= profile.answers / _RECURRING or profile.unit:
        return False
    if (
        wants_bands(profile.choice)
        or plan.kind is kinds.Kind.DATE
        or profile.gaps > profile.answers
    ):
        return False
    if plan.reason is Exclusion.WEIGHT or kinds.names_an_amount(words(plan.name)):
        return False
    return not (profile.is_numeric and (profile.tally[0] % 1).any())


def has_cluster_name(plan: Plan) -> bool:
    """Tell whether a column is named as an ID, a school or a batch is, and has enough values."""
    profile, name = plan.profile, words(plan.name)
    if wants_bands(profile.choice) or len(profile.known) == profile.answers:
        return False
    named = set(name) - vocabulary.NUMBERING_WORDS
    if kinds.numbers_places(profile) or (len(named) == 1 and named <= vocabulary.BATCH_WORDS):
        is_named = len(profile.known) >= FEWEST_CLUSTERS
    else:
        is_named = kinds.names_an_id(name) and len(profile.known) > MOST_CODES
    if is_named and plan.kind is kinds.Kind.MEASUREMENT:
        return not (kinds.is_bell_shaped(profile) or (profile.tally[0] % 1).any())
    return is_named


def unevenness(profile: ColumnProfile) -> float:
    """Return the coefficient of variation of the counts of a column's values."""
    cases = profile.cases[~profile.is_gap]
    return round(float(cases.std() / cases.mean()), 6)


def is_serial(profile: ColumnProfile) -> bool:
    """Do its labels differ mostly in a number, as S1 and S2 do?"""
    stems = pc.unique(pc.replace_substring_regex(profile.known, r"\d+", ""))
    return len(stems) <= len(profile.known) / 4
