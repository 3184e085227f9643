"""What the learnt graph and the tiers say of the columns around a cause and an outcome.

They advise on the estimate, and never replace it: BIC drops real arrows, and guesses directions.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from causal_core.data.text import is_fixed
from causal_core.effects.appraisal import Evidence, Neighbourhood, Probe, Showing
from causal_core.graphs.projection import subgraph
from causal_core.graphs.separation import descendants, is_separated, reachable
from causal_core.records.dataset import Dataset
from causal_core.records.graph import Edge, Graph, unordered
from causal_core.records.group import Group
from causal_core.records.result import Result
from causal_core.records.settings import Settings

_MOST_DRAWN = 12


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The learnt graph, as seen from one question.

    Attributes
    ----------
    result
        A finished analysis.
    cause, outcome
        Their names.
    settings
        The user's own. Those of `result` also hold the order that the question states.
    table
        All the analysed columns, of which `result` may have only some.
    """

    result: Result
    cause: str
    outcome: str
    settings: Settings
    table: Dataset

    @property
    def neighbourhood(self) -> Neighbourhood | None:
        """The columns that the graph was learnt on, unless they are all of the table's."""
        searched, total = self.result.dataset.present.names, len(self.table.names)
        return Neighbourhood(searched, total) if len(searched) < total else None

    @cached_property
    def graph(self) -> Graph:
        """The final graph, less past values and the links that a cause of many columns explains."""
        cpdag = self.result.cpdag
        if self.result.dataset.past:
            cpdag = subgraph(cpdag, self.result.dataset.present.names)
        gone = self.result.explained_links
        return replace(
            cpdag,
            directed=tuple(edge for edge in cpdag.directed if unordered(*edge) not in gone),
            undirected=tuple(edge for edge in cpdag.undirected if edge not in gone),
        )

    def by_tiers(self, *, later: bool) -> set[str]:
        """Return the columns that the tiers put after the cause if `later`, or else before."""
        tier_of = self.result.settings.knowledge.tier_of
        if (place := tier_of.get(self.cause)) is None:
            # What comes after the outcome comes after the cause too.
            place = tier_of.get(self.outcome, len(tier_of)) if later else -1
        return {name for name, tier in tier_of.items() if tier != place and (tier > place) == later}

    @cached_property
    def earlier(self) -> set[str]:
        """What is known to come before the cause: by the tiers, or by being a trait such as sex."""
        near = self.graph.neighbours(self.cause) | self.graph.neighbours(self.outcome)
        traits = set(filter(is_fixed, near))
        analysed = self.by_tiers(later=False).intersection(self.table.names)  # and so no IDs
        return (traits - self.by_tiers(later=True)) | analysed

    def undirected(self, node: str) -> set[str]:
        """Return the columns that an undirected edge joins to `node`."""
        return {end for edge in self.graph.undirected if node in edge for end in edge} - {node}

    @cached_property
    def effects(self) -> frozenset[str]:
        """What the graph draws as following from the cause or from the outcome."""
        graph, pair = self.graph, (self.cause, self.outcome)
        return descendants(graph, pair) - {*pair} - self.earlier

    @property
    def events(self) -> set[str]:
        """The events with a follow-up time, none of which came before any cause."""
        return {name for e in self.result.dataset.sampling.events for name in (e.name, e.time)}

    def propose(self) -> set[str]:
        """Return all that seems to come before the cause and to bear on either of the two."""
        graph = self.graph
        downstream = reachable(
            [self.cause], lambda node: graph.children(node) | self.undirected(node)
        )
        proposed = graph.parents(self.cause) | (graph.parents(self.outcome) - downstream)
        proposed |= self.undirected(self.cause)
        guessed = () if is_fixed(self.cause) else proposed - self.effects
        later = self.by_tiers(later=True) | self.events
        return self.earlier.union(guessed) - self.restatements - later

    def is_settled(self, proposed: Collection[str]) -> bool:
        """Tell whether the tiers put all of these before the cause, or all else after it."""
        if earlier := self.by_tiers(later=False):
            return earlier.issuperset(proposed)
        others = set(self.table.names) - self.restatements
        is_placed = self.cause in self.result.settings.knowledge.tier_of
        return is_placed and self.by_tiers(later=True).issuperset({*others, *proposed})

    @cached_property
    def copies(self) -> set[str]:
        """The cause, the outcome, and the columns that are recodings of either."""
        notices = self.result.dataset.notices
        return self._with_the_two(notice.columns for notice in notices if notice.code == "copy")

    @cached_property
    def restatements(self) -> set[str]:
        """The `copies`, and the columns that exact arithmetic ties to either."""
        ties = self.result.dataset.ties
        return self.copies | self._with_the_two(tie.columns for tie in ties if tie.is_exact)

    def _with_the_two(self, sets: Iterable[Collection[str]]) -> set[str]:
        pair = {self.cause, self.outcome}
        return pair.union(*(columns for columns in sets if not pair.isdisjoint(columns)))

    def passed_over(self, adjusted: Collection[str]) -> tuple[str, ...]:
        """Return the unadjusted columns linked with both, less those that seem to come later."""
        if is_fixed(self.cause):
            return ()
        graph, later = self.graph, self.by_tiers(later=True) | self.effects | self.events
        linked = graph.neighbours(self.cause) & graph.neighbours(self.outcome)
        return tuple(sorted(linked - later - self.restatements - set(adjusted)))

    def instruments(self, adjusted: Collection[str]) -> tuple[str, ...]:
        """Return the covariates that seem to move only the cause, and so remove no bias."""
        back_doors, ends = self._back_doors, (self.cause, self.outcome)
        return tuple(
            name
            for name in sorted(self.graph.parents(self.cause).intersection(adjusted))
            if is_separated(back_doors, name, ends[1], set(adjusted) - {name})
        )

    @cached_property
    def _back_doors(self) -> Graph:
        """The graph without arrows out of the cause, or out of the outcome, which comes later."""
        graph, pair = self.result.rewired, (self.cause, self.outcome)
        return replace(graph, directed=tuple(e for e in graph.directed if e[0] not in pair))

    def witnesses(self, adjusted: Collection[str], *, is_linked: bool) -> Evidence:
        """Find what the search says of a hidden cause behind the two.

        Parameters
        ----------
        adjusted
            The covariates.
        is_linked
            Whether the two stay associated after adjusting. If not, the covariates may have
            accounted for the finding, and it is only a hint.

        Returns
        -------
        Evidence
            The finding that bears on them most, if any.
        """
        result, pair = self.result, unordered(self.cause, self.outcome)
        strong = Showing.SIGN if is_linked else Showing.HINT
        for confounder in sorted(result.supported, key=lambda c: c.between != pair):
            if self._confounds(confounder.between, adjusted):
                detail = "pair" if confounder.persistence is None else "lasting"
                return Evidence(Probe.WITNESSES, confounder.between, strong, detail)
        for group in result.groups:
            if set(pair) <= set(group.columns):
                # Effects of its columns pass for members, and adjusting leaves no bias in those.
                is_doubtful = group.is_close_call or not set(group.columns).isdisjoint(adjusted)
                # By the user's word, neither of the two acts on the other.
                is_doubtful &= not result.settings.knowledge.are_indicators(*pair)
                is_doubtful |= _is_held_fixed(group, adjusted)
                showing = Showing.HINT if is_doubtful else strong
                return Evidence(Probe.WITNESSES, group.columns, showing, "group")
        for group in result.possible_groups:
            if set(pair) <= set(group.columns) and not _is_held_fixed(group, adjusted):
                return Evidence(Probe.WITNESSES, group.columns, Showing.HINT, "possible-group")
        if any(confounder.between == pair for confounder in result.possible):
            return Evidence(Probe.WITNESSES, pair, Showing.HINT, "possible")
        return Evidence(Probe.WITNESSES, ())

    def confounding(self, adjusted: Collection[str]) -> list[Edge]:
        """Return the supported and possible ↔ that would bias an estimate with these covariates."""
        found = (confounder.between for confounder in self.result.confounders)
        return [ends for ends in found if self._confounds(ends, adjusted)]

    def _confounds(self, ends: Edge, adjusted: Collection[str]) -> bool:
        """Does this ↔ join the two, or open a path between them that is shut without it?"""
        plain, pair = replace(self._back_doors, bidirected=()), (self.cause, self.outcome)
        opens = not is_separated(replace(plain, bidirected=(ends,)), *pair, adjusted)
        return set(ends) == set(pair) or (opens and is_separated(plain, *pair, adjusted))

    def nearby(self, first: Collection[str], controls: Collection[str]) -> Graph:
        """Cut the graph down to the edges of the cause and the outcome, for drawing.

        Parameters
        ----------
        first
            The columns that the user puts before the cause. Their arrows point as the user says.
        controls
            The negative controls, whose edges are left undirected.

        Returns
        -------
        Graph
            At most twelve columns.
        """
        graph, pair = self.graph, (self.cause, self.outcome)
        near = [graph.neighbours(end) for end in pair]
        ranked = sorted(
            (near[0] | near[1]) - {*pair},
            key=lambda name: (name not in near[0] & near[1], name not in first, name),
        )
        graph = subgraph(graph, {*pair, *ranked[: _MOST_DRAWN - 2]})
        rank = dict.fromkeys((*first, *self.earlier), 0) | {self.cause: 1, self.outcome: 2}
        against = graph.children(self.outcome) & graph.parents(self.cause) | set(controls)
        arrows, undirected = list[Edge](), list[Edge]()
        for a, b in (edge for edge in graph.directed + graph.undirected if {*edge} & {*pair}):
            if a in rank and b in rank:
                arrows.append((a, b) if rank[a] < rank[b] else (b, a))
            else:
                is_open = (a, b) in graph.undirected or not against.isdisjoint((a, b))
                (undirected if is_open else arrows).append((a, b))
        return replace(graph, directed=tuple(arrows), undirected=tuple(undirected))


def _is_held_fixed(group: Group, adjusted: Collection[str]) -> bool:
    """Is its cause itself among the covariates, under one name or another?"""
    return not {group.likely_column, group.name, group.left_out_column}.isdisjoint(adjusted)
