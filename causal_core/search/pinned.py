"""The best rest of a DAG when some families are given."""

from collections.abc import Mapping

import numpy as np

from causal_core.records.dataset import Integers
from causal_core.scores.local import Nodes
from causal_core.search.order import Ordering
from causal_core.search.order_kernels import improve_order
from causal_core.search.parent_sets import SHARED_SLOT, ParentSets


class PinnedSearch:
    """Pinned families score nothing. One search serves one thread, and pins last until replaced."""

    def __init__(self, sets: ParentSets, pins: Mapping[int, Nodes]) -> None:
        spare = len(sets.start)  # one entry for each column, to hold its pin
        self._first_spare = len(sets.scores)
        self._sets = ParentSets(
            np.concatenate([sets.members, np.full((spare, sets.members.shape[1]), -1)]),
            np.concatenate([sets.masks, np.zeros(spare, np.int64)]),
            np.concatenate([sets.scores, np.zeros(spare)]),
            sets.start.copy(),
            sets.stop.copy(),
            sets.slots.copy(),
        )
        for child, parents in pins.items():
            self.pin(child, parents)

    @property
    def sets(self) -> ParentSets:
        return self._sets

    def pin(self, child: int, parents: Nodes) -> None:
        sets, entry = self._sets, self._first_spare + child
        sets.members[entry] = [*sorted(parents), *[-1] * (sets.members.shape[1] - len(parents))]
        sets.masks[entry] = 1 << SHARED_SLOT
        for parent in parents:
            sets.slots[parent, child, 0] = sets.slots[child, parent, 1] = SHARED_SLOT
        sets.start[child], sets.stop[child] = entry, entry + 1

    def improve(self, order: Integers, focus: Integers, kicks: int) -> Ordering:
        """The score is −∞ if the pins form a cycle."""
        return Ordering(*improve_order(self._sets, order, focus, kicks, 0.0, 0))
