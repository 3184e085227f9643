"""The kind "classes": which columns take part, and how the best mixture is graded."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from causal_core.latent.groups.cause import Cause, LatentClasses, readings_of
from causal_core.latent.groups.kind import SALIENT, SEM_KERNELS, CauseKind, is_stated, links_of
from causal_core.latent.groups.sem import REGION
from causal_core.latent.populations.sample import samples_of
from causal_core.latent.populations.search import MARGIN, MixtureContest, PopulationSearch
from causal_core.latent.rows import MOST_COLUMNS, indicators
from causal_core.latent.traits.kind import Trait, Traits
from causal_core.records.dataset import Floats
from causal_core.records.group import FEWEST_COLUMNS, Doubt
from causal_core.stats.fixed_effects import FixedEffects
from causal_core.stats.least_squares import demean

_FEWEST_CASES = 50


class Populations(CauseKind):
    """The search for classes of rows that differ in several measurements."""

    title = "Populations"
    wording = "causal_core.explain.findings.kinds:POPULATIONS"
    kernels = SEM_KERNELS

    def find(self) -> Iterator[Cause]:
        """Find one cause after another, each among the measurements that the earlier ones leave."""
        design = self.model.dataset.sampling
        if design.is_sequence or design.is_panel:
            return  # a kind of unit is part of the unit's level, and a spell of time is no kind
        left = self._measurements(self.related)
        given: list[Floats] = []
        while True:
            cause = self._best_classes(left, given)
            # Two causes of unrelated columns come out as one, with a class for each combination.
            if cause and len(parts := self._unrelated_parts(cause.members)) > 1:
                cause = self._best_classes(parts[0], given) or cause
            if not cause:
                return
            yield cause
            if cause.doubts:
                return
            left = [node for node in left if node not in cause.members]
            given.extend(indicators(cause.classes)[1:])

    def weigh(self, nodes: list[int]) -> Cause | None:
        """Fit classes to these columns' measurements. None unless they are at least possible."""
        cause = self._best_classes(nodes)
        return cause and replace(cause, members=nodes)

    def stand_in(self, nodes: list[int]) -> Cause:
        """Fit a mixture to the measurements, or else a latent class model to the levels."""
        cause = self._best_classes(nodes, is_known=True)
        return cause or Traits(self.model, self.dag, self.knowledge).weigh(nodes, as_classes=True)

    def _best_classes(
        self, nodes: Collection[int], given: Sequence[Floats] = (), *, is_known: bool = False
    ) -> Cause | None:
        """The best classes in these columns' measurements, if they are possible or `is_known`.

        `given` has further terms to hold fixed, each with a value for every row.
        """
        scorer, measured = self.scorer, self._measurements(nodes)
        if len(measured) < FEWEST_COLUMNS or scorer.cases < _FEWEST_CASES:
            return None
        measured = self._closest(measured, measured, MOST_COLUMNS)
        others = [v for v in self.related if scorer.dataset.columns[v].kind != "measurement"]
        others = self._closest(others, measured, REGION)
        searches = [
            PopulationSearch(scorer, measured, others, sample)
            for sample in samples_of(scorer, measured, others, given)
        ]
        tried = ((search, search.find(self.order_among(measured))) for search in searches)
        search, found = max(tried, key=lambda attempt: _preference(attempt[1]))
        if not found or not (is_known or found.is_near):
            return None
        # On a scale where effects do not add up, further arrows and members make up for that.
        refits = (other.refit(found.split) for other in searches if other is not search)
        split = min(filter(None, (found.split, *refits)), key=lambda split: split.terms)
        members = sorted([*(measured[child] for child in split.children), *split.predictors])
        kept = links_of(split.fit.arrows(split.moments.owner), measured)
        # The other columns are given on both sides, so this SEM says nothing of their links.
        kept |= {frozenset([v, other]) for v in members for other in split.predictors}
        stated, gain = is_stated(members, self.stated), found.lead * search.penalty
        is_clear = found.split.stands_apart and (found.lead >= MARGIN or stated)
        doubts = () if is_clear else (Doubt.BLURRED,)
        over_trait = max(search.lead_over_trait(found), 0) * search.penalty
        behind = {LatentClasses.kind: 0.0, Trait.kind: over_trait}
        readings, posterior = readings_of(behind, gain, gain), search.posterior(found.split)
        cause = LatentClasses(
            scorer,
            members,
            doubts,
            readings,
            kept,
            stated,
            replay=partial(search.gain_on_look_alike, found.split),
            is_evident=found.split.stands_apart and found.lead > -MARGIN,
            posterior=posterior,
            stand_apart=is_clear,
        )
        is_one_class = cause.classes.max() == 0
        return None if is_one_class or (not is_known and _follows_keys(cause)) else cause

    def _measurements(self, nodes: Collection[int]) -> list[int]:
        """Those that have a value in most cases, and not nearly always the same one."""
        columns, terms = self.scorer.dataset.columns, self.scorer.terms

        def is_usable(node: int) -> bool:
            scores = terms.unheld([terms.start[node]])[0, terms.known[node]]
            commonest = np.unique(scores, return_counts=True)[1].max()
            return bool(len(scores) - commonest > len(terms.weights) / 4 and terms.sizes[node] > 2)

        return [v for v in sorted(nodes) if columns[v].kind == "measurement" and is_usable(v)]

    def _closest(self, nodes: list[int], to: list[int], most: int) -> list[int]:
        closeness = (self.scorer.correlations[np.ix_(nodes, to)] ** 2).sum(axis=1).round(9)
        return sorted(nodes[place] for place in np.argsort(-closeness, kind="stable")[:most])

    def _unrelated_parts(self, members: list[int]) -> list[list[int]]:
        import networkx as nx  # slow to import, and most tables have no classes

        pairs = combinations(self._measurements(members), 2)
        related = nx.Graph([p for p in pairs if abs(self.scorer.correlations[p]) > SALIENT])
        parts = (sorted(part) for part in nx.connected_components(related))
        return sorted(part for part in parts if len(part) >= FEWEST_COLUMNS)


def _follows_keys(cause: Cause) -> bool:
    """Whether the time or the place tells most of who is in which class.

    Populations are sought in the values as they are. Taking the keys out first would smear classes
    whose shares change with them.
    """
    design, shares = cause.scorer.dataset.sampling, cause.shares
    if not design.held:
        return False
    centred = demean(indicators(cause.classes).T, shares)
    left = FixedEffects.of(design, shares, design.held).residualize(centred)
    return bool((shares @ left**2).sum() < (shares @ centred**2).sum() / 2)


def _preference(found: MixtureContest | None) -> tuple[float, ...]:
    """A sort key across scales. Of clear winners, the fewest classes are the easiest to name."""
    if found and found.lead >= MARGIN:
        return 2, -found.split.count, found.lead
    return found.merit if found else (-1,)
