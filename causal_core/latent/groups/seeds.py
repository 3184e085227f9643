"""Where to start looking for a cause of many columns: cliques that no single column breaks up."""

import numpy as np

from causal_core.model.dataset import Floats
from causal_core.scores.association import dependence, normal_score
from causal_core.scores.local import NO_NODES, Nodes
from causal_core.scores.tables.counts import Counts
from causal_core.search.rules import Families

FEWEST_COLUMNS = 4  # three can rarely be told from a genuine triangle

_SEPARATORS_TRIED = 8  # for each column, its strongest associations
_STILL_ASSOCIATED = 2.5  # as a normal deviate
_LEFT_SHARE = 0.12
_LARGEST_SEED = 10


def seeds(counts: Counts, association: Floats, dag: Families) -> list[Nodes]:
    """Cliques of four or more, and near-cliques of four, those with the most dependence first.

    An arrow between two children can cancel what the hidden cause does, hence the near ones.
    """
    left = _left_by_any_column(counts, association)
    for child, parents in enumerate(dag):
        for parent in parents:
            left[child, parent] = left[parent, child] = max(left[child, parent], 2 * counts.penalty)
    found = set()
    for first, second in zip(*np.nonzero(np.triu(left)), strict=True):
        clique = _grow_clique(left, [int(first), int(second)])
        if len(clique) >= FEWEST_COLUMNS:
            found.add(clique)
        elif len(clique) == FEWEST_COLUMNS - 1:
            associated = np.flatnonzero((left[list(clique)] > 0).sum(axis=0) == len(clique) - 1)
            found |= {clique | {node} for node in associated.tolist() if node not in clique}

    def rank(seed: Nodes) -> tuple[float, list[int]]:
        nodes = sorted(seed)
        return -float(np.log1p(left[np.ix_(nodes, nodes)]).sum().round(6)), nodes

    return sorted(found, key=rank)


def _left_by_any_column(counts: Counts, association: Floats) -> Floats:
    """The dependence of each pair that its best single separator leaves; 0 if that is little."""
    strongest = np.argsort(-association, axis=1, kind="stable")[:, :_SEPARATORS_TRIED].tolist()
    families = [(node, NO_NODES) for node in range(counts.width)]
    families += [
        (node, frozenset([x]))
        for node, xs in enumerate(strongest)
        for x in xs
        if association[node, x] > 0
    ]
    g2, dof = dependence(counts, families)
    excess = np.where(normal_score(g2, dof) > _STILL_ASSOCIATED, g2 - dof, 0)
    left = np.full(association.shape, np.inf)
    for line, (node, given) in zip(excess, families, strict=True):
        line[list(given)] = np.inf
        np.minimum(left[node], line, out=left[node])
    left = np.minimum(left, left.T)
    return np.where(left > _LEFT_SHARE * association, left, 0)


def _grow_clique(left: Floats, clique: list[int]) -> Nodes:
    weakest = left[clique].min(axis=0)
    while len(clique) < _LARGEST_SEED and weakest.max() > 0:
        # Prefer a column that leaves others able to join.
        joinable = weakest > 0
        best = int(
            np.argmax(np.where(joinable, np.minimum(left, weakest).sum(axis=1) + weakest, -1))
        )
        clique.append(best)
        weakest = np.minimum(weakest, left[best])
    return frozenset(clique)
