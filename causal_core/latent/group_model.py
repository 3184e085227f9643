"""Structural EM for one hidden root, which any column may take as one more parent."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from causal_core.latent.group_seeds import FEWEST_COLUMNS
from causal_core.model.dataset import Floats
from causal_core.search.additive import AdditiveRival, beam_of_sets
from causal_core.search.rules import Families, Rules, is_acyclic
from causal_core.stats.counts import Counts, Nodes
from causal_core.stats.hidden import (
    NO_TRAIT,
    Family,
    FamilyScores,
    Fitted,
    Form,
    columns_of,
    distinct_cells,
    fit_beside,
    fit_from_random,
    fit_from_shares,
    forms_of,
    lay_out,
    listed_parameters,
    log_factors,
    normalised,
)

TRAIT = np.linspace(-2.4, 2.4, 7)  # the values at which a standard normal trait is weighed

_HIDDEN_BEAM = (1, 2, 1)
_MOST_ROUNDS = 15
_MOST_CLASSES = 6
_JOINING = 6  # a column is tried as a child unless it loses more penalties than this at first
_LARGEST_REWIRED = 7  # with more children, one wrong arrow cannot pull the root far
_HOPELESS = -6  # a first gain below this many penalties is not pursued


@dataclass(frozen=True, eq=False)
class Root:
    """A fitted root and its children. `score` is the BIC of those families."""

    children: tuple[Family, ...]
    is_trait: bool
    score: float
    fitted: Fitted

    @property
    def members(self) -> Nodes:
        return frozenset(family.child for family in self.children)

    @property
    def trait(self) -> Floats:
        return TRAIT if self.is_trait else NO_TRAIT


@dataclass(frozen=True, eq=False)
class Contest:
    """The best model with the root, beside the best without. All are whole-graph scores."""

    root: Root
    families: Families  # the measured parents of every column, beside the root
    rival: Families
    scores: dict[str, float]  # by the names of `Reading`

    @property
    def arrows_saved(self) -> int:
        """How many more arrows the rival needs among the root's children."""
        members = self.root.members
        return sum(len(self.rival[v] & members) - len(self.families[v] & members) for v in members)

    @property
    def gain(self) -> float:
        hidden = self.scores["trait" if self.root.is_trait else "classes"]
        return hidden - max(self.scores["arrows"], self.scores["additive-arrows"])


@dataclass(frozen=True, eq=False)
class _Model:
    kinds: tuple[Root, Root]
    families: Families
    rest: float  # the score of the columns that are not the root's children

    @property
    def root(self) -> Root:
        return max(self.kinds, key=lambda kind: kind.score)

    @property
    def score(self) -> float:
        return self.root.score + self.rest


class GroupSearch:
    """Only the columns near a group are relearnt, alike in its model and in its rival."""

    def __init__(self, counts: Counts, dag: Families, rules: Rules) -> None:
        self.counts, self.dag, self.rules = counts, dag, rules
        self.family = FamilyScores(counts)
        self.rival = AdditiveRival(counts, dag, rules, self.family)
        self.ties = self.rival.ties
        self._rows = (counts.row_numbers, counts.real_weights)

    def start(self, members: Nodes) -> Root:
        """The best simple root in place of the DAG's arrows among `members`."""
        children = [self._without_arrows(node, members) for node in sorted(members)]
        return max(self.fit_both_kinds(children, None, 3), key=lambda root: root.score)

    def promise(self, root: Root) -> float:
        """The root's worth to its children, as a share of that of the arrows which it replaces."""
        alone = sum(self.family(family.child, family.parents) for family in root.children)
        arrows = sum(self.family(v, self.rival.families[v]) for v in root.members)
        return (root.score - alone) / max(arrows - alone, self.counts.penalty)

    def contest(self, root: Root, eligible: Nodes, *, fixed: bool = False) -> Contest:
        """Improve the structure around `root`. If `fixed`, its children stay as they are.

        The arrows are settled before any column joins, and columns join a few at a time: one that
        is only a cause or an effect of a child also leans on the root until its arrow is there.
        """
        for in_earnest in (False, True):
            if in_earnest:
                self.rival.strengthen(root.members)
            best = self._step(root, root.members)
            root, contest = best.root, self._against_rival(best)
            if contest.gain < _HOPELESS * self.counts.penalty and not fixed:
                return contest
        best = self._rewired(best)
        for _ in range(_MOST_ROUNDS):
            moves = [] if fixed else self._membership_moves(best, eligible)
            tried = []
            for members in [*moves, best.root.members]:
                tried.append(self._step(best.root, members))
                if tried[-1].score > best.score + 1:
                    break
            changed = (
                [model for model in tried if model.score > best.score + 1] or tried[:-1] or tried
            )
            better = self._rewired(max(changed, key=lambda model: model.score))
            if better.score <= best.score + 1:
                break
            best = better
        return self._against_rival(best)

    def _against_rival(self, best: _Model) -> Contest:
        """The rival may use every family that the model with the root has found."""
        lists = self.rival.lists(best.root.members)
        for node, parents in enumerate(best.families):
            lists[node][parents] = self.family(node, parents)
        rival, rival_families = self.rival.best(lists, best.families)
        arrows = sum(self.counts.score(*family) for family in enumerate(self.dag))
        scores = {"arrows": arrows, "additive-arrows": rival}
        scores |= {
            "trait" if kind.is_trait else "classes": kind.score + best.rest for kind in best.kinds
        }
        return Contest(best.root, best.families, rival_families, scores)

    def _step(self, root: Root, members: Nodes) -> _Model:
        """Choose every family again, with `members` as the root's children, and refit the root."""
        if root.members != members:  # the root must hear from its children before they are judged
            kept = [family for family in root.children if family.child in members]
            joining = [self._without_arrows(node, members) for node in members - root.members]
            root = self._refit_from(
                root, sorted(kept + joining, key=lambda family: family.child), self.shares(root)
            )
        beliefs = self._beliefs(root, members)
        options = {node: self._options(root, node, beliefs[node]) for node in sorted(members)}
        lists = self.rival.lists(members)
        for node, scored in options.items():
            lists[node] = {parents: score for parents, (score, _) in scored.items()}
        families = self.rival.best(lists)[1]
        children = [scored[families[node]][1] for node, scored in options.items()]
        kinds = self.fit_both_kinds(children, root)
        return _Model(kinds, families, self._rest(families, members))

    def _rewired(self, model: _Model) -> _Model:
        """Add, drop or reverse single arrows at the children, refitting the root for each.

        `_step` holds the root still, and so keeps whatever arrows suit a root that is wrong.
        """
        if len(model.root.members) > _LARGEST_REWIRED:
            return model
        root, families, best = model.root, model.families, model.score
        pairs = [(v, u) for v in sorted(root.members) for u in self.rival.pool(v)]
        for _ in range(2):
            before, shares = best, self.shares(root)
            for v, u in pairs:
                for change in self._changes(families, v, u, root.members):
                    changed = tuple(
                        change.get(node, parents) for node, parents in enumerate(families)
                    )
                    children = [self._with_parents(f, changed[f.child]) for f in root.children]
                    rest = self._rest(changed, root.members)
                    refitted = self._refit_from(root, children, shares, best - rest)
                    if refitted.score + rest > best + 0.5:
                        root, families, best = refitted, changed, refitted.score + rest
                        shares = self.shares(root)
                        break
            if best == before:
                break
        if families is model.families:
            return model
        return _Model(
            self.fit_both_kinds(root.children, root), families, self._rest(families, root.members)
        )

    def _changes(
        self, families: Families, v: int, u: int, members: Nodes
    ) -> Iterator[dict[int, Nodes]]:
        """The legal ways to change the link between child v and column u."""
        apart = {v: families[v] - {u}, u: families[u] - {v}}
        for change in (apart, apart | {v: families[v] | {u}}, apart | {u: families[u] | {v}}):
            changed = [change.get(node, parents) for node, parents in enumerate(families)]
            if (
                tuple(changed) != families
                and not (
                    u in members and u < v and v in self.rival.pool(u)
                )  # seen from its other end
                and all(self.rules.admits(node, parents) for node, parents in change.items())
                and all(len(changed[node]) < self.rules.max_parents for node in members & {u, v})
                and is_acyclic(changed)
            ):
                yield change

    def _with_parents(self, family: Family, parents: Nodes) -> Family:
        """A first parent is tried in its cheapest form. `_step` chooses the form in earnest."""
        form = family.form if family.parents else forms_of(self.counts, parents)[-1]
        return Family(family.child, parents, form)

    def _rest(self, families: Families, members: Nodes) -> float:
        return sum(
            self.family(v, parents) for v, parents in enumerate(families) if v not in members
        )

    def _membership_moves(self, model: _Model, eligible: Nodes) -> list[Nodes]:
        """The children with the likeliest few added, then each with one of the weakest dropped."""
        root, members = model.root, model.root.members
        near = frozenset(node for node in eligible - members if self._is_tied(node, members))
        beliefs = self._beliefs(root, near | members)

        def lead(node: int) -> float:
            parents = model.families[node]
            tried = dict.fromkeys([parents, parents - members | self.rules.required[node]])
            with_root = max(self._beside(root, node, beliefs[node], {}, p, -np.inf) for p in tried)
            return with_root - self.family(node, parents)

        leads = {node: lead(node) for node in sorted(near | members)}
        joining = sorted(
            (node for node in near if leads[node] > -_JOINING * self.counts.penalty),
            key=lambda n: (-leads[n], n),
        )
        moves = [
            members.union(joining[:size]) for size in (max(len(members) // 3, 2), 1) if joining
        ]
        moves += [members | {node} for node in joining[1:3]]
        if len(members) >= FEWEST_COLUMNS:
            moves += [members - {node} for node in sorted(members, key=lambda n: (leads[n], n))[:2]]
        return list(dict.fromkeys(moves))

    def fit_both_kinds(
        self, children: Sequence[Family], before: Root | None, most: int = _MOST_CLASSES
    ) -> tuple[Root, Root]:
        """The best classes, and the trait. EM starts from `before` where it can."""
        counts = self.counts
        cells = distinct_cells(counts, columns_of(children))
        layout = lay_out(counts, children, cells)
        classes: Root | None = None
        for states in range(2, most + 1):
            price = self._price(children, states)
            goal = price + (classes.score if classes else -np.inf)
            if before is not None and not before.is_trait and len(before.fitted.prior) == states:
                fitted = fit_from_shares(counts, layout, self.shares(before)[cells[0]], goal)
            else:
                fitted = fit_from_random(counts, layout, states, 0, goal)
            if fitted.fit <= goal:
                break
            classes = Root(tuple(children), False, fitted.fit - price, fitted)
            if states == 2:
                two = self.shares(classes)[cells[0]]
        assert classes is not None
        logits = tuple(replace(f, form=Form.LOGIT) if f.form is Form.TABLE else f for f in children)
        start = normalised(np.outer(2 * two[:, 0] - 1, TRAIT) * 1.5 - TRAIT**2 / 2)
        if before is not None and before.is_trait:
            start = self.shares(before)[cells[0]]
        fitted = fit_from_shares(counts, lay_out(counts, logits, cells, TRAIT), start)
        price = self._price(logits, None)
        return classes, Root(logits, True, fitted.fit - price, fitted)

    def refit(self, root: Root) -> Root:
        """The same kind of root with the same children, fitted to this search's cases."""
        layout = lay_out(self.counts, root.children, trait=root.trait)
        states = len(root.fitted.prior)
        fits = (fit_from_random(self.counts, layout, states, seed) for seed in range(2))
        return replace(root, fitted=max(fits, key=lambda fitted: fitted.fit))

    def shares(self, root: Root) -> Floats:
        """Each distinct row's share in each state of the root."""
        return normalised(np.log(root.fitted.prior) + sum(self._factors(root).values()))

    def _without_arrows(self, node: int, members: Nodes) -> Family:
        return Family(
            node, self.rival.families[node] - members | self.rules.required[node], form=Form.LOGIT
        )

    def _refit_from(
        self, root: Root, children: Sequence[Family], shares: Floats, goal: float = -np.inf
    ) -> Root:
        """The same kind of root with other children, from each distinct row's `shares`."""
        counts, states = self.counts, len(root.fitted.prior)
        cells = distinct_cells(counts, columns_of(children))
        price = self._price(children, None if root.is_trait else states)
        if goal + price > 0:  # not even a perfect fit would do
            return replace(root, score=-np.inf)
        layout = lay_out(counts, children, cells, root.trait)
        fitted = fit_from_shares(counts, layout, shares[cells[0]], goal + price)
        return Root(tuple(children), root.is_trait, fitted.fit - price, fitted)

    def _price(self, children: Sequence[Family], classes: int | None) -> float:
        """A trait costs one slope for each level, as two classes do, and nothing for its prior."""
        listed = sum(listed_parameters(self.counts, family, classes or 2) for family in children)
        return self.counts.penalty * (listed + (classes or 1) - 1)

    def _factors(self, root: Root) -> dict[int, Floats]:
        layout = lay_out(self.counts, root.children, self._rows)
        factors = log_factors(layout, root.fitted)
        return {family.child: logs for family, logs in zip(root.children, factors, strict=True)}

    def _beliefs(self, root: Root, nodes: Nodes) -> dict[int, Floats]:
        """For each column, what the *other* children say of the root in each row.

        A column's score against that is a true likelihood, fit to set against its score alone.
        """
        factors = self._factors(root)
        total = np.log(root.fitted.prior) + sum(factors.values())
        everyone = normalised(total)
        return {v: normalised(total - factors[v]) if v in factors else everyone for v in nodes}

    def _options(self, root: Root, node: int, belief: Floats) -> dict[Nodes, tuple[float, Family]]:
        """A column's good parent sets beside the root, each with its score and its form."""
        found: dict[Nodes, tuple[float, Family]] = {}
        score = partial(self._beside, root, node, belief, found)
        required = self.rules.required[node]
        room = max(self.rules.max_parents - 1 - len(required), 0)
        scored = beam_of_sets(score, required, self.rival.pool(node), _HIDDEN_BEAM[:room])
        return {parents: found[parents] for parents in scored}

    def _beside(
        self,
        root: Root,
        node: int,
        belief: Floats,
        found: dict[Nodes, tuple[float, Family]],
        parents: Nodes,
        to_beat: float,
    ) -> float:
        counts, states = self.counts, 2 if root.is_trait else belief.shape[1]
        best = (-np.inf, Family(node, parents, form=Form.LOGIT))
        for form in forms_of(counts, parents):
            if form is Form.TABLE and (root.is_trait or len(parents) > 1):
                continue
            family = Family(node, parents, form)
            price = counts.penalty * listed_parameters(counts, family, states)
            goal = max(to_beat, best[0]) + price
            if counts.fit(node, parents) + self._most_told(node, belief.shape[1]) < goal:
                continue
            fit = fit_beside(counts, lay_out(counts, [family], self._rows, root.trait), belief)
            best = max(best, (fit - price, family), key=lambda option: option[0])
        found[parents] = best
        return best[0]

    def _most_told(self, node: int, states: int) -> float:
        """The most that a root can add to a column's fit. It spares building huge tables."""
        return self.counts.dataset.rows * math.log(min(states, self.counts.level_counts[node]))

    def _is_tied(self, node: int, members: Nodes) -> bool:
        tied = self.ties[node, list(members)] > 2 * self.counts.penalty
        return bool(tied.sum() >= 2 or self.rival.neighbours(node) & members)
