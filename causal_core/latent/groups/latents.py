"""One hidden root with given children, fitted as classes or as a trait."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from causal_core.model.dataset import Floats
from causal_core.scores.tables import em
from causal_core.scores.tables.counts import Counts, Nodes
from causal_core.scores.tables.em import Family, Fitted, Form
from causal_core.scores.tables.em_kernels import Layout

TRAIT = np.linspace(-2.4, 2.4, 7)  # the values at which a standard normal trait is weighed
MOST_CLASSES = 6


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
    def states(self) -> int:
        return len(self.fitted.prior)

    @property
    def trait(self) -> Floats:
        return TRAIT if self.is_trait else em.NO_TRAIT

    @property
    def kind(self) -> str:
        return "trait" if self.is_trait else "classes"


def fit_both_kinds(
    counts: Counts, children: Sequence[Family], before: Root | None, most: int = MOST_CLASSES
) -> tuple[Root, Root]:
    """The best classes, and the trait. EM starts from `before` where it can."""
    cells = em.distinct_cells(counts, em.columns_of(children))
    layout = em.lay_out(counts, children, cells)
    known = shares(counts, before)[cells[0]] if before else np.empty((0, 0))
    was_trait = before is not None and before.is_trait
    classes: list[Root] = []
    for states in range(2, most + 1):
        price = _price(counts, children, states)
        goal = price + (classes[-1].score if classes else -np.inf)
        if known.shape[1] == states and not was_trait:
            fitted = em.fit_from_shares(counts, layout, known, goal)
        else:
            fitted = em.fit_from_random(counts, layout, states, 0, goal)
        if fitted.fit <= goal:
            break
        classes.append(Root(tuple(children), False, fitted.fit - price, fitted))
    if not was_trait:  # the two classes give the trait its two ends
        leaning = 2 * shares(counts, classes[0])[cells[0], 0] - 1
        known = em.normalised(np.outer(leaning, TRAIT) * 1.5 - TRAIT**2 / 2)
    logits = tuple(replace(f, form=Form.LOGIT) if f.form is Form.TABLE else f for f in children)
    fitted = em.fit_from_shares(counts, em.lay_out(counts, logits, cells, TRAIT), known)
    return classes[-1], Root(logits, True, fitted.fit - _price(counts, logits, None), fitted)


def with_children(
    counts: Counts, root: Root, children: Sequence[Family], start: Floats, goal: float = -np.inf
) -> Root:
    """The same kind of root with other children, from each distinct row's shares in `start`."""
    price = _price(counts, children, None if root.is_trait else root.states)
    if goal + price > 0:  # not even a perfect fit would do
        return replace(root, score=-np.inf)
    cells = em.distinct_cells(counts, em.columns_of(children))
    layout = em.lay_out(counts, children, cells, root.trait)
    fitted = em.fit_from_shares(counts, layout, start[cells[0]], goal + price)
    return Root(tuple(children), root.is_trait, fitted.fit - price, fitted)


def refit(counts: Counts, root: Root) -> Root:
    """The same kind of root with the same children, fitted afresh to these cases."""
    layout = em.lay_out(counts, root.children, trait=root.trait)
    fits = (em.fit_from_random(counts, layout, root.states, seed) for seed in range(2))
    fitted = max(fits, key=lambda one: one.fit)
    price = _price(counts, root.children, None if root.is_trait else root.states)
    return replace(root, fitted=fitted, score=fitted.fit - price)


def shares(counts: Counts, root: Root) -> Floats:
    """Each distinct row's share in each state of the root."""
    return em.normalised(np.log(root.fitted.prior) + sum(_factors(counts, root).values()))


def shares_told(counts: Counts, root: Root) -> dict[int, float]:
    """For each child, the share that the root tells of what its measured parents leave unsaid."""
    cases, factors = shares(counts, root) * counts.real_weights[:, None], _factors(counts, root)
    return {
        f.child: 1
        - float((cases * factors[f.child]).sum()) / min(counts.fit(f.child, f.parents), -1.0)
        for f in root.children
    }


def beliefs(counts: Counts, root: Root, nodes: Nodes) -> dict[int, Floats]:
    """For each column, what the *other* children say of the root in each row.

    A column's score against that is a true likelihood, fit to set against its score alone.
    """
    factors = _factors(counts, root)
    total = np.log(root.fitted.prior) + sum(factors.values())
    everyone = em.normalised(total)
    return {v: em.normalised(total - factors[v]) if v in factors else everyone for v in nodes}


def score_beside(
    counts: Counts, root: Root, belief: Floats, family: Family, to_beat: float = -np.inf
) -> tuple[float, Family]:
    """The score of one more child in its best form, or −∞ if no form could beat `to_beat`."""
    node, parents = family.child, family.parents
    # The most that a root can add to the fit, which spares building huge tables.
    told = counts.dataset.rows * math.log(min(root.states, counts.level_counts[node]))
    best = (-np.inf, family)
    for form in em.forms_of(counts, parents):
        if form is Form.TABLE and (root.is_trait or len(parents) > 1):
            continue
        option = Family(node, parents, form)
        states = 2 if root.is_trait else root.states
        price = counts.penalty * em.listed_parameters(counts, option, states)
        if counts.fit(node, parents) + told - price >= max(to_beat, best[0]):
            fit = em.fit_beside(counts, _on_rows(counts, [option], root), belief)
            best = max(best, (fit - price, option), key=lambda scored: scored[0])
    return best


def _price(counts: Counts, children: Sequence[Family], classes: int | None) -> float:
    """A trait costs one slope for each level, as two classes do, and nothing for its prior."""
    listed = sum(em.listed_parameters(counts, family, classes or 2) for family in children)
    return counts.penalty * (listed + (classes or 1) - 1)


def _factors(counts: Counts, root: Root) -> dict[int, Floats]:
    factors = em.log_factors(_on_rows(counts, root.children, root), root.fitted)
    return {family.child: logs for family, logs in zip(root.children, factors, strict=True)}


def _on_rows(counts: Counts, families: Sequence[Family], root: Root) -> Layout:
    return em.lay_out(counts, families, (counts.row_numbers, counts.real_weights), root.trait)
