"""Groups are sought on levels and bands. One must also hold on the values, and without the gaps.

What is left of a measured cause within its bands is a hidden cause of all its effects, and so is a
cause in the rows where it is missing.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import networkx as nx
import numpy as np

from causal_core.data_model import DataModel
from causal_core.independence.gcm import ResidualTest
from causal_core.latent.groups.linear import BEYOND_BINNING, on_correlations, region_around
from causal_core.latent.groups.seeds import FEWEST_COLUMNS
from causal_core.latent.groups.structural_em import Contest, GroupSearch
from causal_core.model.dataset import Dataset, Floats
from causal_core.model.evidence import Outcome
from causal_core.model.graph import Graph
from causal_core.model.group import Group
from causal_core.scores.additive.degenerate import BARRING
from causal_core.scores.additive.score import AdditiveScore
from causal_core.scores.association import marginal_association
from causal_core.scores.local import Nodes
from causal_core.scores.tables.counts import Counts
from causal_core.search.rules import Families, Rules

_MEASURED = 0.95  # the share of the members' dependence that their cause removes
_CLOSEST = 10  # members that are weighed
_NEEDED_GAIN = 0.25  # in arrows
_TELLS_GAPS = 0.25  # of the variance of having a gap
_CLIQUES_TRIED = 2
_FAINT = 0.01  # as a squared correlation
_DENSE = 2.5  # arrows for each member but one


@dataclass(frozen=True)
class ValueCheck:
    model: DataModel
    counts: Counts
    dag: Graph
    rules: Rules

    def leaves_room(self) -> bool:
        """Is the search worth its time? A cause of many leaves four columns all adjacent."""
        if self.counts.dataset.model != "additive":
            return True
        # A collider also joins columns that are unrelated, which a common cause never leaves.
        least = max(2 * self.counts.penalty, _FAINT * self.counts.cases)
        arrows = map(self.counts.nodes, self.dag.directed)
        links = nx.Graph([tuple(ends) for ends in arrows if self._among(ends).max() > least])
        cliques = [frozenset(c) for c in nx.find_cliques(links) if len(c) >= FEWEST_COLUMNS]
        cliques.sort(key=lambda clique: (-len(clique), -self._among(clique).sum().round(3)))
        return any(self.allows(clique) for clique in cliques[:_CLIQUES_TRIED])

    def allows(self, members: Nodes) -> bool:
        """Could the search get a group from this start?"""
        return self.counts.dataset.model != "additive" or self._holds(members, may_be_classes=True)

    def bears_out(self, search: GroupSearch, contest: Contest) -> bool:
        is_firm = contest.gain > 2 * BEYOND_BINNING * search.counts.cases
        may_be_classes = is_firm and not contest.latent.is_trait
        return self._holds(contest.latent.members, may_be_classes, contest.families)

    def _holds(self, members: Nodes, may_be_classes: bool, arrows_kept: Families = ()) -> bool:
        dataset, names = self.counts.dataset, set(self.counts.names(members))
        barred = {name for n in self.model.notices if n.code in BARRING for name in n.columns}
        if 2 * len(barred & names) >= len(members):
            return False
        closest = np.argsort(-self._among(members).sum(axis=1), kind="stable")[:_CLOSEST]
        members = frozenset(np.array(sorted(members))[closest].tolist())
        near = sorted(
            region_around(self._association, members, frozenset(range(self.counts.width)))
        )
        is_additive = dataset.model == "additive"
        is_measured = is_additive or any(dataset.columns[v].kind == "measurement" for v in near)
        suspects = [v for v in near if is_measured or dataset.columns[v].gap_level]
        if len(dataset.columns) > dataset.rows or not suspects:
            return True
        # Classes that lie well apart need not look like one trait. Arrows mimic them only if dense.
        arrows = sum(names.issuperset(arrow) for arrow in self.dag.directed)
        is_dense = arrows >= _DENSE * (len(names) - 1) or not is_additive
        if is_measured and not (may_be_classes and is_dense):
            matrix = self._correlations(near)
            if not on_correlations(self.counts, self.rules, near, matrix, members, _NEEDED_GAIN):
                return False
        # A link that keeps its arrow beside the hidden cause would keep it beside a measured one.
        kept = {frozenset([p, v]) for v, parents in enumerate(arrows_kept) for p in parents}
        links = [
            ends for ends in map(frozenset, combinations(sorted(members), 2)) if ends not in kept
        ]
        return not any(
            self._explains(node, [ends for ends in links if node not in ends]) for node in suspects
        )

    def _among(self, members: Nodes) -> Floats:
        return self._association[np.ix_(sorted(members), sorted(members))]

    @cached_property
    def _association(self) -> Floats:
        scorer = self.model.scorer
        return marginal_association(scorer) * (self.counts.cases / scorer.cases)

    @cached_property
    def _test(self) -> ResidualTest:
        """On the available rows, however the user treats gaps. A blank tick box is an answer."""
        dataset, scorer = self.counts.dataset, self.model.scorer
        columns = tuple(
            replace(c, skips_gaps=bool(c.gap_level) and len(c.levels) > 2) for c in dataset.columns
        )
        if columns != dataset.columns or not isinstance(scorer, AdditiveScore):
            scorer = AdditiveScore(replace(dataset, columns=columns), progress=scorer.progress)
        return ResidualTest(scorer)

    def _explains(self, node: int, links: list[Nodes]) -> bool:
        def dependence(*given: str) -> float:
            tests = [self._test(a, b, given) for a, b in map(self.counts.names, links)]
            if any(test.outcome is Outcome.TOO_LITTLE_DATA for test in tests):
                return np.nan
            return sum(((t.statistic or 0) - (t.dof or 0)) / (t.rows or 1) for t in tests)

        return dependence(*self.counts.names([node])) < (1 - _MEASURED) * dependence()

    def _correlations(self, nodes: list[int]) -> Floats:
        """Of one score for each column: for a nominal one, that which follows the others best."""
        gram, terms = self._test.scorer.gram, self._test.scorer.terms
        scores = np.zeros((len(nodes), len(gram)))
        for score, node in zip(scores, nodes, strict=True):
            if len(own := terms.plain_of(node)):
                links = gram[np.ix_(own, terms.of(set(nodes) - {node}))]
                score[own] = np.linalg.eigh(links @ links.T)[1][:, -1]
        covariances = scores @ gram @ scores.T + 1e-4 * np.eye(len(nodes))
        spreads = np.sqrt(covariances.diagonal())
        correlations: Floats = covariances / spreads / spreads[:, None]
        return correlations


def follows_gaps(dataset: Dataset, group: Group) -> bool:
    """The search reads a gap as a level. Where it is none, do the classes tell who has one?"""
    sizes = np.bincount(group.classes, dataset.counts) + 1e-9
    for column in (c for c in map(dataset.column, group.columns) if c.skips_gaps):
        lacks = dataset.codes[dataset.index(column.name)] == len(column.answers)
        lacking = np.bincount(group.classes, dataset.counts * lacks)
        share = lacking.sum() / dataset.rows
        between = sizes @ (lacking / sizes - share) ** 2 / dataset.rows
        if between > _TELLS_GAPS * share * (1 - share):
            return True
    return False
