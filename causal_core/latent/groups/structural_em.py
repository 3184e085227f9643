"""Structural EM for one latent, which any column may take as one more parent."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from causal_core.latent.groups import latents
from causal_core.latent.groups.latents import Latent
from causal_core.latent.groups.linear import LinearStart
from causal_core.latent.groups.seeds import FEWEST_COLUMNS
from causal_core.model.dataset import Floats
from causal_core.scores.local import NO_NODES, Nodes
from causal_core.scores.tables.counts import Counts
from causal_core.scores.tables.em import Family, FamilyScores, Form, forms_of
from causal_core.search.additive import AdditiveRival, beam_of_sets
from causal_core.search.rules import Families, Rules, is_acyclic

STAGE = "Looking for a cause of many columns"

_HIDDEN_BEAM = (1, 2, 1)
_MOST_ROUNDS = 15
_JOINING = 6  # a column is tried as a child unless it loses more penalties than this at first
_LARGEST_REWIRED = 7  # with more children, one wrong arrow cannot pull the latent far
HOPELESS = -6  # a first gain below this many penalties is not pursued


@dataclass(frozen=True, eq=False)
class Contest:
    """The best model with the latent, beside the best without. All are whole-graph scores."""

    latent: Latent
    families: Families  # the measured parents of every column, beside the latent
    rival: Families
    scores: dict[str, float]  # by the names of `Reading`

    @property
    def arrows_saved(self) -> int:
        """How many more arrows the rival needs among the latent's children."""
        members = self.latent.members
        return sum(len(self.rival[v] & members) - len(self.families[v] & members) for v in members)

    @property
    def is_saturated(self) -> bool:
        """Has the model a link for each pair of the latent's children, so that anything fits?"""
        members = self.latent.members
        links = sum(1 + len(self.families[v] & members) for v in members)
        return links >= math.comb(len(members), 2)

    @property
    def gain(self) -> float:
        hidden = self.scores[self.latent.kind]
        return hidden - max(self.scores["arrows"], self.scores["additive-arrows"])


@dataclass(frozen=True, eq=False)
class _Model:
    kinds: tuple[Latent, Latent]
    families: Families
    rest: float  # the score of the columns that are not the latent's children

    @property
    def latent(self) -> Latent:
        return max(self.kinds, key=lambda kind: kind.score)

    @property
    def score(self) -> float:
        return self.latent.score + self.rest


class GroupSearch:
    """Only the columns near a group are relearnt, alike in its model and in its rival."""

    def __init__(self, counts: Counts, dag: Families, rules: Rules) -> None:
        self.counts, self.dag, self.rules = counts, dag, rules
        self.family = FamilyScores(counts)
        self.rival = AdditiveRival(counts, dag, rules, self.family)
        self.association = self.rival.association
        self._known_discounts: dict[tuple[int, int], float] = {}

    def start(self, members: Nodes, classes: int = 3) -> Latent:
        """The best simple latent in place of the DAG's arrows among `members`."""
        children = [self._without_arrows(node, members) for node in sorted(members)]
        return max(
            latents.fit_both_kinds(self.counts, children, None, classes),
            key=lambda latent: latent.score,
        )

    def start_from(self, linear_start: LinearStart) -> tuple[Latent, float]:
        """The linear start fitted to the table itself, and roughly its gain in its region."""
        required = self.rules.required
        self.rival.offer(linear_start.families)
        self.rival.offer(linear_start.rival)
        parents = {v: linear_start.families[v] | required[v] for v in sorted(linear_start.members)}
        children = [Family(v, own, self._simple_form(v, own)) for v, own in parents.items()]
        latent = max(latents.fit_both_kinds(self.counts, children, None, 3), key=lambda r: r.score)
        rest = sum(
            self.family(v, own)
            for v, own in linear_start.families.items()
            if v not in latent.members
        )
        region = frozenset(linear_start.families)
        learnt = {v: self.dag[v] & region for v in region}
        rivals = (
            sum(self.family(*family) for family in g.items()) for g in (linear_start.rival, learnt)
        )
        return latent, latent.score + rest - max(rivals)

    def promise(self, latent: Latent) -> float:
        """The latent's worth to its children, over that of the arrows which it replaces."""
        alone = sum(self.family(family.child, family.parents) for family in latent.children)
        arrows = sum(self.family(v, self.rival.families[v]) for v in latent.members)
        return (latent.score - alone) / max(arrows - alone, self.counts.penalty)

    def contest(self, latent: Latent, eligible: Nodes, *, fixed: bool = False) -> Contest:
        """Improve the structure around `latent`. If `fixed`, its children stay as they are.

        The arrows are settled before any column joins, and columns join a few at a time: one that
        is only a cause or an effect of a child also leans on the latent until its arrow is there.
        """
        for in_earnest in (False, True):
            if in_earnest:
                self.rival.strengthen(latent.members)
            best = self._step(latent, latent.members)
            latent, contest = best.latent, self._against_rival(best)
            if contest.gain < HOPELESS * self.counts.penalty and not fixed:
                return contest
        best = self._rewired(best)
        for done in range(_MOST_ROUNDS):
            if done and self._against_rival(best).gain < HOPELESS / done * self.counts.penalty:
                break
            better = self._rewired(self._next_model(best, frozenset() if fixed else eligible))
            if better.score <= best.score + 1:
                break
            best = better
        return self._against_rival(best)

    def narrowed(self, contest: Contest, members: Nodes) -> Contest:
        """The contest again, with only these of the latent's children."""
        return self.contest(self._step(contest.latent, members).latent, members, fixed=True)

    def _next_model(self, best: _Model, eligible: Nodes) -> _Model:
        """The first change of children that gains, or else the one that comes nearest."""
        members = best.latent.members
        self.counts.progress.report(STAGE, None, f"Trying {len(members)} columns")
        moves = self._membership_moves(best, eligible) if eligible else []
        tried = []
        for changed in [*moves, members]:
            tried.append(self._step(best.latent, changed))
            if tried[-1].score > best.score + 1:
                return tried[-1]
        return max(tried[:-1] or tried, key=lambda model: model.score)

    def _against_rival(self, best: _Model) -> Contest:
        """The rival may use every family that the model with the latent has found."""
        lists = self.rival.lists(best.latent.members)
        for node, parents in enumerate(best.families):
            lists[node][parents] = self.family(node, parents)
        rival, rival_families = self.rival.best(lists, best.families)
        arrows = sum(self.counts.score(*family) for family in enumerate(self.dag))
        discount = self._discounts(rival_families, best.latent.members)
        discount -= self._discounts(best.families, best.latent.members)
        scores = {"arrows": arrows, "additive-arrows": rival + max(discount, 0)}
        scores |= {latent.kind: latent.score + best.rest for latent in best.kinds}
        return Contest(best.latent, best.families, rival_families, scores)

    def _discounts(self, families: Families, members: Nodes) -> float:
        """What the arrows among `members` would save if each were written as a latent of its own.

        Between columns of many levels a latent is also just a cheap way to write one large table.
        """
        return sum(self._discount(u, v) for v in members for u in families[v] & members)

    def _discount(self, parent: int, child: int) -> float:
        if min(self.counts.level_counts[parent], self.counts.level_counts[child]) < 3:
            return 0.0
        if (parent, child) not in self._known_discounts:
            ends = [Family(node, NO_NODES, Form.LOGIT) for node in (parent, child)]
            as_latent = max(kind.score for kind in latents.fit_both_kinds(self.counts, ends, None))
            as_arrow = self.family(parent, NO_NODES) + self.family(child, frozenset([parent]))
            self._known_discounts[parent, child] = max(as_latent - as_arrow, 0)
        return self._known_discounts[parent, child]

    def _step(self, latent: Latent, members: Nodes) -> _Model:
        """Choose the families again, with `members` as the latent's children, and refit."""
        changed = latent.members ^ members
        if changed:  # the latent must hear from its children before they are judged
            kept = [family for family in latent.children if family.child in members]
            joining = [self._without_arrows(node, members) for node in members - latent.members]
            latent = latents.with_children(
                self.counts,
                latent,
                sorted(kept + joining, key=lambda family: family.child),
                latents.posterior(self.counts, latent),
            )
        beliefs, lists = latents.beliefs(self.counts, latent, members), self.rival.lists(members)
        near = frozenset(f.child for f in latent.children if changed & (f.parents | {f.child}))
        # After a change only the families at it are chosen again, unless the others close a cycle.
        for chosen in (near if changed else members, members):
            options = {
                f.child: self._options(latent, f, beliefs[f.child])
                if f.child in chosen
                else {f.parents: (0.0, f)}
                for f in latent.children
            }
            for node, scored in options.items():
                lists[node] = {parents: score for parents, (score, _) in scored.items()}
            total, families = self.rival.best(lists)
            if total > -math.inf:
                break
        children = [scored[families[node]][1] for node, scored in options.items()]
        stepped = self._fitted(children, families, latent)
        # Each family was judged with the others held still, so together the changes may lose.
        for family in latent.children:
            lists[family.child] = {family.parents: 0.0}
        rest, families = self.rival.best(lists)
        if latent.score + rest > stepped.score + 1:
            return self._fitted(latent.children, families, latent)
        return stepped

    def _fitted(self, children: Sequence[Family], families: Families, before: Latent) -> _Model:
        kinds = latents.fit_both_kinds(self.counts, children, before)
        return _Model(kinds, families, self._rest(families, kinds[0].members))

    def _rewired(self, model: _Model) -> _Model:
        """Add, drop or reverse single arrows at the children, refitting the latent for each.

        `_step` holds the latent still, and so keeps whatever arrows suit a latent that is wrong.
        """
        if len(model.latent.members) > _LARGEST_REWIRED:
            return model
        latent, families, best = model.latent, model.families, model.score
        pairs = [(v, u) for v in sorted(latent.members) for u in self.rival.pool(v)]
        for _ in range(2):
            before, posterior = best, latents.posterior(self.counts, latent)
            for v, u in pairs:
                for change in self._changes(families, v, u, latent.members):
                    changed = tuple(
                        change.get(node, parents) for node, parents in enumerate(families)
                    )
                    children = [self._with_parents(f, changed[f.child]) for f in latent.children]
                    rest = self._rest(changed, latent.members)
                    refitted = latents.with_children(
                        self.counts, latent, children, posterior, best - rest
                    )
                    if refitted.score + rest > best + 0.5:
                        latent, families, best = refitted, changed, refitted.score + rest
                        posterior = latents.posterior(self.counts, latent)
                        break
            if best == before:
                break
        return (
            model if families is model.families else self._fitted(latent.children, families, latent)
        )

    def _changes(
        self, families: Families, v: int, u: int, members: Nodes
    ) -> Iterator[dict[int, Nodes]]:
        """The legal ways to change the link between child v and column u."""
        apart = {v: families[v] - {u}, u: families[u] - {v}}
        if u in members and u < v and v in self.rival.pool(u):
            return  # this link is tried from its other end
        for change in (apart, apart | {v: families[v] | {u}}, apart | {u: families[u] | {v}}):
            changed = [change.get(node, parents) for node, parents in enumerate(families)]
            if (
                tuple(changed) != families
                and all(self.rules.admits(node, parents) for node, parents in change.items())
                and all(len(changed[node]) < self.rules.max_parents for node in members & {u, v})
                and is_acyclic(changed)
            ):
                yield change

    def _with_parents(self, family: Family, parents: Nodes) -> Family:
        """A first parent is tried in its cheapest form. `_step` chooses the form in earnest."""
        form = family.form if family.parents else forms_of(self.counts, parents)[-1]
        return Family(family.child, parents, form)

    def _simple_form(self, node: int, parents: Nodes) -> Form:
        """Slopes, unless the levels of a parent are in no order that suits them."""
        forms = forms_of(self.counts, parents)[-2:]
        additive = (Family(node, parents, form) for form in forms if form is not Form.TABLE)
        return max(additive, key=self.family.in_form).form

    def _rest(self, families: Families, members: Nodes) -> float:
        return sum(
            self.family(v, parents) for v, parents in enumerate(families) if v not in members
        )

    def _membership_moves(self, model: _Model, eligible: Nodes) -> list[Nodes]:
        """The children with the likeliest few added, then each with one of the weakest dropped."""
        latent, members = model.latent, model.latent.members
        near = frozenset(node for node in eligible - members if self._is_associated(node, members))
        beliefs = latents.beliefs(self.counts, latent, near | members)

        def lead(node: int) -> float:
            parents = model.families[node]
            tried = dict.fromkeys([parents, parents - members | self.rules.required[node]])
            families = (Family(node, parents) for parents in tried)
            with_latent = max(
                latents.score_beside(self.counts, latent, beliefs[node], f)[0] for f in families
            )
            return with_latent - self.family(node, parents)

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

    def _without_arrows(self, node: int, members: Nodes) -> Family:
        parents = self.rival.families[node] - members | self.rules.required[node]
        return Family(node, parents, Form.LOGIT)

    def _options(
        self, latent: Latent, now: Family, belief: Floats
    ) -> dict[Nodes, tuple[float, Family]]:
        """A child's good parent sets beside the latent, each with its score and its form."""
        node = now.child
        found: dict[Nodes, tuple[float, Family]] = {}

        def score(parents: Nodes, to_beat: float) -> float:
            family = Family(node, parents)
            found[parents] = latents.score_beside(self.counts, latent, belief, family, to_beat)
            return found[parents][0]

        required = self.rules.required[node]
        room = max(self.rules.max_parents - 1 - len(required), 0)
        scored = beam_of_sets(score, required, self.rival.pool(node), _HIDDEN_BEAM[:room])
        if now.parents not in scored:
            scored[now.parents] = score(now.parents, -math.inf)
        return {parents: found[parents] for parents in scored}

    def _is_associated(self, node: int, members: Nodes) -> bool:
        associated = self.association[node, list(members)] > 2 * self.counts.penalty
        return bool(associated.sum() >= 2 or self.rival.neighbours(node) & members)
