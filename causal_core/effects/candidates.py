"""The columns of a table that could test for a hidden cause, if the user vouches for them.

None is chosen for passing its test, or the silence of that test would be false comfort.
"""

import numpy as np

from causal_core.data.text import is_fixed, is_period
from causal_core.effects.appraisal import WEAK_INSTRUMENT, Appraisal, Conclusion
from causal_core.effects.surroundings import Surroundings
from causal_core.records.dataset import Dataset, Floats
from causal_core.stats.least_squares import pseudo_inverse
from causal_core.stats.terms import terms_of

_MOST = 3
_MAINLY = 3  # an instrument's partial R² with the cause is so many times that with the outcome


def find_candidates(
    appraisal: Appraisal, around: Surroundings
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Find the likeliest negative controls and instruments, where nothing yet bounds the bias.

    Parameters
    ----------
    appraisal
        The answer so far.
    around
        The graph around its cause and outcome.

    Returns
    -------
    tuple[tuple[str, ...], tuple[str, ...]]
        Columns that go with the outcome, beyond the cause and the covariates; and columns that go
        with the cause, and much less with the outcome. Each has the strongest first.
    """
    dataset, question = around.table, appraisal.question
    design, pair = dataset.sampling, [around.cause, around.outcome]
    is_open = appraisal.verdict is Conclusion.CANNOT_TELL and appraisal.keenest is None
    if not is_open or appraisal.biasing_selection or design.is_matched:
        return (), ()
    # A covariate must stay adjusted for. What shares a found cause with the outcome alone is
    # another measure of it, which the cause would move too.
    taken = {
        *question.names,
        *appraisal.adjusted,
        *around.restatements,
        *design.keys,
        *around.events,
    }
    found = [group.columns for group in around.result.all_groups]
    taken.update(*(columns for columns in found if pair[1] in columns and pair[0] not in columns))
    offered = [
        column.name
        for column in around.result.dataset.present.columns
        if column.has_direction
        and not (column.name in taken or is_fixed(column.name) or is_period(column.name))
    ]
    covariates = [name for name in appraisal.adjusted if name in dataset.names]
    unused = set(dataset.names).difference(offered, pair, covariates)
    shares = _partial_r2(dataset.without(unused), offered, pair, covariates)
    clear = 2 * WEAK_INSTRUMENT / appraisal.flow.used  # about twice the F that is asked for
    later = (
        around.by_tiers(later=True) | around.effects | design.scored | around.graph.spouses(pair[1])
    )
    instruments = {
        name: of_cause
        for name, (of_cause, of_outcome) in shares.items()
        if of_cause > max(clear, _MAINLY * of_outcome) and name not in later
    }
    controls = {
        name: r2 for name, (_, r2) in shares.items() if r2 > clear and name not in instruments
    }
    if appraisal.cause.other_levels or question.instrument:
        instruments = {}
    first, second = (
        sorted(by, key=lambda n: (-by[n], n))[:_MOST] for by in (controls, instruments)
    )
    return tuple(first), tuple(second)


def _partial_r2(
    dataset: Dataset, offered: list[str], pair: list[str], covariates: list[str]
) -> dict[str, tuple[float, float]]:
    """Of each column, given the covariates: with the cause; with the outcome, given that."""
    terms, position = terms_of(dataset), dataset.index
    gram: Floats = terms.values * terms.weights @ terms.values.T / terms.weights.sum()

    def r2(a: str, b: str, given: list[str]) -> float:
        ends, held = terms.start[[position(a), position(b)]], terms.of(map(position, given))
        shared = gram[np.ix_(ends, held)]
        left = (
            gram[np.ix_(ends, ends)] - shared @ pseudo_inverse(gram[np.ix_(held, held)]) @ shared.T
        )
        return float(left[0, 1] ** 2 / max(left[0, 0] * left[1, 1], 1e-12))

    found = {}
    for name in (name for name in offered if terms.sizes[position(name)]):
        found[name] = r2(name, pair[0], covariates), r2(name, pair[1], [*covariates, pair[0]])
    return found
