"""Structural EM for one hidden root, which any column may take as one more parent."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from causal_core.latent.groups import latents
from causal_core.latent.groups.latents import Root
from causal_core.latent.groups.linear import Sketch
from causal_core.latent.groups.seeds import FEWEST_COLUMNS
from causal_core.model.dataset import Floats
from causal_core.scores.tables.counts import NO_NODES, Counts, Nodes
from causal_core.scores.tables.em import Family, FamilyScores, Form, forms_of
from causal_core.search.additive import AdditiveRival, beam_of_sets
from causal_core.search.rules import Families, Rules, is_acyclic

STAGE = "Looking for a cause of many columns"

_HIDDEN_BEAM = (1, 2, 1)
_MOST_ROUNDS = 15
_JOINING = 6  # a column is tried as a child unless it loses more penalties than this at first
_LARGEST_REWIRED = 7  # with more children, one wrong arrow cannot pull the root far
HOPELESS = -6  # a first gain below this many penalties is not pursued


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
    def is_saturated(self) -> bool:
        """Has the root's model as many links as its children have pairs, so that any ties fit?"""
        members = self.root.members
        links = sum(1 + len(self.families[v] & members) for v in members)
        return links >= math.comb(len(members), 2)

    @property
    def gain(self) -> float:
        hidden = self.scores[self.root.kind]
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
        self._known_discounts: dict[tuple[int, int], float] = {}

    def start(self, members: Nodes, classes: int = 3) -> Root:
        """The best simple root in place of the DAG's arrows among `members`."""
        children = [self._without_arrows(node, members) for node in sorted(members)]
        return max(
            latents.fit_both_kinds(self.counts, children, None, classes),
            key=lambda root: root.score,
        )

    def start_from(self, sketch: Sketch) -> tuple[Root, float]:
        """The sketch fitted to the table itself, and a first measure of its gain in its region."""
        required = self.rules.required
        self.rival.offer(sketch.families)
        self.rival.offer(sketch.rival)
        parents = {v: sketch.families[v] | required[v] for v in sorted(sketch.members)}
        children = [Family(v, own, self._simple_form(v, own)) for v, own in parents.items()]
        root = max(latents.fit_both_kinds(self.counts, children, None, 3), key=lambda r: r.score)
        rest = sum(
            self.family(v, own) for v, own in sketch.families.items() if v not in root.members
        )
        region = frozenset(sketch.families)
        learnt = {v: self.dag[v] & region for v in region}
        rivals = (sum(self.family(*family) for family in g.items()) for g in (sketch.rival, learnt))
        return root, root.score + rest - max(rivals)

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
        """The contest again, with only these of the root's children."""
        return self.contest(self._step(contest.root, members).root, members, fixed=True)

    def _next_model(self, best: _Model, eligible: Nodes) -> _Model:
        """The first change of children that gains, or else the one that comes nearest."""
        members = best.root.members
        self.counts.progress.report(STAGE, None, f"Trying {len(members)} columns")
        moves = self._membership_moves(best, eligible) if eligible else []
        tried = []
        for changed in [*moves, members]:
            tried.append(self._step(best.root, changed))
            if tried[-1].score > best.score + 1:
                return tried[-1]
        return max(tried[:-1] or tried, key=lambda model: model.score)

    def _against_rival(self, best: _Model) -> Contest:
        """The rival may use every family that the model with the root has found."""
        lists = self.rival.lists(best.root.members)
        for node, parents in enumerate(best.families):
            lists[node][parents] = self.family(node, parents)
        rival, rival_families = self.rival.best(lists, best.families)
        arrows = sum(self.counts.score(*family) for family in enumerate(self.dag))
        discount = self._discounts(rival_families, best.root.members)
        discount -= self._discounts(best.families, best.root.members)
        scores = {"arrows": arrows, "additive-arrows": rival + max(discount, 0)}
        scores |= {root.kind: root.score + best.rest for root in best.kinds}
        return Contest(best.root, best.families, rival_families, scores)

    def _discounts(self, families: Families, members: Nodes) -> float:
        """What the arrows among `members` would save if each were written as a root of its own.

        Between columns of many levels a root is also just a cheap way to write one large table.
        """
        return sum(self._discount(u, v) for v in members for u in families[v] & members)

    def _discount(self, parent: int, child: int) -> float:
        if min(self.counts.level_counts[parent], self.counts.level_counts[child]) < 3:
            return 0.0
        if (parent, child) not in self._known_discounts:
            ends = [Family(node, NO_NODES, Form.LOGIT) for node in (parent, child)]
            as_root = max(kind.score for kind in latents.fit_both_kinds(self.counts, ends, None))
            as_arrow = self.family(parent, NO_NODES) + self.family(child, frozenset([parent]))
            self._known_discounts[parent, child] = max(as_root - as_arrow, 0)
        return self._known_discounts[parent, child]

    def _step(self, root: Root, members: Nodes) -> _Model:
        """Choose the families again, with `members` as the root's children, and refit the root."""
        changed = root.members ^ members
        if changed:  # the root must hear from its children before they are judged
            kept = [family for family in root.children if family.child in members]
            joining = [self._without_arrows(node, members) for node in members - root.members]
            root = latents.with_children(
                self.counts,
                root,
                sorted(kept + joining, key=lambda family: family.child),
                latents.shares(self.counts, root),
            )
        beliefs, lists = latents.beliefs(self.counts, root, members), self.rival.lists(members)
        near = frozenset(f.child for f in root.children if changed & (f.parents | {f.child}))
        # After a change only the families at it are chosen again, unless the others close a cycle.
        for chosen in (near if changed else members, members):
            options = {
                f.child: self._options(root, f, beliefs[f.child])
                if f.child in chosen
                else {f.parents: (0.0, f)}
                for f in root.children
            }
            for node, scored in options.items():
                lists[node] = {parents: score for parents, (score, _) in scored.items()}
            total, families = self.rival.best(lists)
            if total > -math.inf:
                break
        children = [scored[families[node]][1] for node, scored in options.items()]
        stepped = self._fitted(children, families, root)
        # Each family was judged with the others held still, so together the changes may lose.
        for family in root.children:
            lists[family.child] = {family.parents: 0.0}
        rest, families = self.rival.best(lists)
        if root.score + rest > stepped.score + 1:
            return self._fitted(root.children, families, root)
        return stepped

    def _fitted(self, children: Sequence[Family], families: Families, before: Root) -> _Model:
        kinds = latents.fit_both_kinds(self.counts, children, before)
        return _Model(kinds, families, self._rest(families, kinds[0].members))

    def _rewired(self, model: _Model) -> _Model:
        """Add, drop or reverse single arrows at the children, refitting the root for each.

        `_step` holds the root still, and so keeps whatever arrows suit a root that is wrong.
        """
        if len(model.root.members) > _LARGEST_REWIRED:
            return model
        root, families, best = model.root, model.families, model.score
        pairs = [(v, u) for v in sorted(root.members) for u in self.rival.pool(v)]
        for _ in range(2):
            before, shares = best, latents.shares(self.counts, root)
            for v, u in pairs:
                for change in self._changes(families, v, u, root.members):
                    changed = tuple(
                        change.get(node, parents) for node, parents in enumerate(families)
                    )
                    children = [self._with_parents(f, changed[f.child]) for f in root.children]
                    rest = self._rest(changed, root.members)
                    refitted = latents.with_children(
                        self.counts, root, children, shares, best - rest
                    )
                    if refitted.score + rest > best + 0.5:
                        root, families, best = refitted, changed, refitted.score + rest
                        shares = latents.shares(self.counts, root)
                        break
            if best == before:
                break
        return model if families is model.families else self._fitted(root.children, families, root)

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
        root, members = model.root, model.root.members
        near = frozenset(node for node in eligible - members if self._is_tied(node, members))
        beliefs = latents.beliefs(self.counts, root, near | members)

        def lead(node: int) -> float:
            parents = model.families[node]
            tried = dict.fromkeys([parents, parents - members | self.rules.required[node]])
            families = (Family(node, parents) for parents in tried)
            with_root = max(
                latents.score_beside(self.counts, root, beliefs[node], f)[0] for f in families
            )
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

    def _without_arrows(self, node: int, members: Nodes) -> Family:
        parents = self.rival.families[node] - members | self.rules.required[node]
        return Family(node, parents, Form.LOGIT)

    def _options(
        self, root: Root, now: Family, belief: Floats
    ) -> dict[Nodes, tuple[float, Family]]:
        """A child's good parent sets beside the root, each with its score and its form."""
        node = now.child
        found: dict[Nodes, tuple[float, Family]] = {}

        def score(parents: Nodes, to_beat: float) -> float:
            family = Family(node, parents)
            found[parents] = latents.score_beside(self.counts, root, belief, family, to_beat)
            return found[parents][0]

        required = self.rules.required[node]
        room = max(self.rules.max_parents - 1 - len(required), 0)
        scored = beam_of_sets(score, required, self.rival.pool(node), _HIDDEN_BEAM[:room])
        if now.parents not in scored:
            scored[now.parents] = score(now.parents, -math.inf)
        return {parents: found[parents] for parents in scored}

    def _is_tied(self, node: int, members: Nodes) -> bool:
        tied = self.ties[node, list(members)] > 2 * self.counts.penalty
        return bool(tied.sum() >= 2 or self.rival.neighbours(node) & members)
