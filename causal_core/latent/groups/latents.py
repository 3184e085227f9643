"""One latent with given children, fitted as classes or as a trait."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from causal_core.model.dataset import Floats
from causal_core.scores.local import Nodes
from causal_core.scores.tables import em
from causal_core.scores.tables.counts import Counts
from causal_core.scores.tables.em import Family, Fitted, Form
from causal_core.scores.tables.em_kernels import Layout

TRAIT = np.linspace(-2.4, 2.4, 7)  # the values at which a standard normal trait is weighed
MOST_CLASSES = 6


@dataclass(frozen=True, eq=False)
class Latent:
    """A fitted latent and its children. `score` is the BIC of those families."""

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
    counts: Counts, children: Sequence[Family], before: Latent | None, most: int = MOST_CLASSES
) -> tuple[Latent, Latent]:
    """The best classes, and the trait. EM starts from `before` where it can."""
    cells = em.distinct_cells(counts, em.columns_of(children))
    layout = em.lay_out(counts, children, cells)
    known = posterior(counts, before)[cells[0]] if before else np.empty((0, 0))
    was_trait = before is not None and before.is_trait
    classes: list[Latent] = []
    for states in range(2, most + 1):
        penalty = _penalty(counts, children, states)
        goal = penalty + (classes[-1].score if classes else -np.inf)
        if known.shape[1] == states and not was_trait:
            fitted = em.fit_from_posterior(counts, layout, known, goal)
        else:
            fitted = em.fit_from_random(counts, layout, states, 0, goal)
        if fitted.fit <= goal:
            break
        classes.append(Latent(tuple(children), False, fitted.fit - penalty, fitted))
    if not was_trait:  # the two classes give the trait its two ends
        leaning = 2 * posterior(counts, classes[0])[cells[0], 0] - 1
        known = em.normalised(np.outer(leaning, TRAIT) * 1.5 - TRAIT**2 / 2)
    logits = tuple(replace(f, form=Form.LOGIT) if f.form is Form.TABLE else f for f in children)
    fitted = em.fit_from_posterior(counts, em.lay_out(counts, logits, cells, TRAIT), known)
    return classes[-1], Latent(logits, True, fitted.fit - _penalty(counts, logits, None), fitted)


def with_children(
    counts: Counts, latent: Latent, children: Sequence[Family], start: Floats, goal: float = -np.inf
) -> Latent:
    """The same kind of latent with other children, from each distinct row's posterior `start`."""
    penalty = _penalty(counts, children, None if latent.is_trait else latent.states)
    if goal + penalty > 0:  # not even a perfect fit would do
        return replace(latent, score=-np.inf)
    cells = em.distinct_cells(counts, em.columns_of(children))
    layout = em.lay_out(counts, children, cells, latent.trait)
    fitted = em.fit_from_posterior(counts, layout, start[cells[0]], goal + penalty)
    return Latent(tuple(children), latent.is_trait, fitted.fit - penalty, fitted)


def refit(counts: Counts, latent: Latent) -> Latent:
    """The same kind of latent with the same children, fitted afresh to these cases."""
    layout = em.lay_out(counts, latent.children, trait=latent.trait)
    fits = (em.fit_from_random(counts, layout, latent.states, seed) for seed in range(2))
    fitted = max(fits, key=lambda one: one.fit)
    penalty = _penalty(counts, latent.children, None if latent.is_trait else latent.states)
    return replace(latent, fitted=fitted, score=fitted.fit - penalty)


def posterior(counts: Counts, latent: Latent) -> Floats:
    """Each distinct row's probability of each state of the latent."""
    return em.normalised(np.log(latent.fitted.prior) + sum(_factors(counts, latent).values()))


def explained_entropy(counts: Counts, latent: Latent) -> dict[int, float]:
    """For each child, the fraction of its entropy given its parents that the latent explains."""
    cases, factors = (
        posterior(counts, latent) * counts.real_weights[:, None],
        _factors(counts, latent),
    )
    return {
        f.child: 1
        - float((cases * factors[f.child]).sum()) / min(counts.fit(f.child, f.parents), -1.0)
        for f in latent.children
    }


def beliefs(counts: Counts, latent: Latent, nodes: Nodes) -> dict[int, Floats]:
    """For each column, what the *other* children say of the latent in each row.

    A column's score against that is a true likelihood, fit to set against its score alone.
    """
    factors = _factors(counts, latent)
    total = np.log(latent.fitted.prior) + sum(factors.values())
    everyone = em.normalised(total)
    return {v: em.normalised(total - factors[v]) if v in factors else everyone for v in nodes}


def score_beside(
    counts: Counts, latent: Latent, belief: Floats, family: Family, to_beat: float = -np.inf
) -> tuple[float, Family]:
    """The score of one more child in its best form, or −∞ if no form could beat `to_beat`."""
    node, parents = family.child, family.parents
    # The most that a latent can add to the fit, which spares building huge tables.
    explained = counts.cases * math.log(min(latent.states, counts.level_counts[node]))
    best = (-np.inf, family)
    for form in em.forms_of(counts, parents):
        if form is Form.TABLE and (latent.is_trait or len(parents) > 1):
            continue
        option = Family(node, parents, form)
        states = 2 if latent.is_trait else latent.states
        penalty = counts.penalty * em.listed_parameters(counts, option, states)
        if counts.fit(node, parents) + explained - penalty >= max(to_beat, best[0]):
            fit = em.fit_beside(counts, _on_rows(counts, [option], latent), belief)
            best = max(best, (fit - penalty, option), key=lambda scored: scored[0])
    return best


def _penalty(counts: Counts, children: Sequence[Family], classes: int | None) -> float:
    """A trait costs one slope for each level, as two classes do, and nothing for its prior."""
    listed = sum(em.listed_parameters(counts, family, classes or 2) for family in children)
    return counts.penalty * (listed + (classes or 1) - 1)


def _factors(counts: Counts, latent: Latent) -> dict[int, Floats]:
    factors = em.log_factors(_on_rows(counts, latent.children, latent), latent.fitted)
    return {family.child: logs for family, logs in zip(latent.children, factors, strict=True)}


def _on_rows(counts: Counts, families: Sequence[Family], latent: Latent) -> Layout:
    return em.lay_out(counts, families, (counts.row_numbers, counts.real_weights), latent.trait)
