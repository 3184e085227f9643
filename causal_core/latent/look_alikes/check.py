"""The check: a finding is supported only if its gain clearly exceeds those of its look-alikes.

It is a screen and no calibrated test, so it gives no p.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence

import numpy as np

from causal_core.latent.look_alikes.tables import LookAlikes
from causal_core.latent.rows import MOST_COLUMNS
from causal_core.models.additive.score import AdditiveScore
from causal_core.records.group import FEWEST_COLUMNS

_TABLES = 5

# A finding's own contest, run on the look-alike of some number. It gives the gain in BIC.
Replay = Callable[[LookAlikes, int], float]


def columns_to_imitate(scorer: AdditiveScore, members: Collection[int]) -> tuple[int, ...]:
    """A finding's members and the columns nearest to them, by lines or by curves."""
    terms = scorer.terms
    nodes = np.flatnonzero(terms.plain)
    by_term = (scorer.gram[terms.of(members)] ** 2).sum(axis=0)
    closeness = np.add.reduceat(by_term, terms.start[nodes]) / terms.sizes[nodes]
    order = np.lexsort([-closeness.round(9), ~np.isin(nodes, list(members))])
    return tuple(sorted(nodes[order[:MOST_COLUMNS]].tolist()))


def look_alike_gains(replay: Replay, look_alikes: LookAlikes, to_beat: float) -> tuple[float, ...]:
    """Run a finding's contest on each look-alike.

    Parameters
    ----------
    replay, look_alikes
        The contest, and the tables.
    to_beat
        No further one is drawn once a gain reaches this.

    Returns
    -------
    tuple[float, ...]
        The gain on each.
    """
    gains: list[float] = []
    while len(gains) < _TABLES and max(gains, default=-np.inf) < to_beat:
        gains.append(round(replay(look_alikes, len(gains)), 6))
    return tuple(gains)


def beats_look_alikes(gain: float, theirs: Sequence[float], penalty: float = np.inf) -> bool:
    """Whether a gain is clear of theirs.

    Look-alikes blur a table a little, so it must be half as much again as their best. Where their
    gains scatter by more than a `penalty`, its own is as much a matter of luck, and it needs more.
    """
    if not theirs:
        return True
    luck = 2 * max(float(np.std(theirs)) - penalty, 0)
    return gain > max(*theirs, 1.5 * max(theirs)) + luck


def shared_parents(look_alikes: LookAlikes, members: Collection[int]) -> tuple[int, ...]:
    """The one or two columns that drive several members in the look-alikes' graph, if any do."""
    families = [look_alikes.parents.get(member, []) for member in sorted(members)]
    pairs = Counter(tuple(parents) for parents in families if len(parents) > 1)
    singles = Counter((parent,) for parents in families for parent in parents)
    needed = max(FEWEST_COLUMNS - 1, len(members) / 2)
    commonest = pairs.most_common(1) + singles.most_common(1)
    return next((parents for parents, children in commonest if children >= needed), ())
