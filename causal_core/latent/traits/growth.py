"""Adding traits to an SEM: all at once from a factor analysis, or one at a time."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from causal_core.latent.groups.sem import BRISK, Sem, annealed, improve, unpinned
from causal_core.latent.rows import FINALISTS
from causal_core.latent.traits.space import TraitSpace
from causal_core.latent.traits.starts import (
    MOST_TRAITS,
    close_sets,
    count_factors,
    principal_set,
    rotated_factors,
)
from causal_core.records.group import FEWEST_COLUMNS
from causal_core.runtime.threads import map_threads

_STARTS, _SEARCHED = 20, 8


def factor_analysis(space: TraitSpace) -> Sem:
    """Fit all the traits at once, from a rotated factor analysis.

    Correlated traits gain only together, so a search that adds one at a time finds none.

    Parameters
    ----------
    space
        The data and the rules.

    Returns
    -------
    Sem
        An SEM with only the required arrows. It may have no trait.
    """
    moments = space.moments
    if not (count := count_factors(moments)):
        return space.null
    bare = replace(moments, penalties=np.where(moments.required, moments.penalties, np.inf))
    fit = space.pruned(rotated_factors(moments, space.null.positions, count), bare)
    return space.pruned(improve(bare, fit), bare) if fit.traits else fit


def general_factor(space: TraitSpace) -> Sem:
    """Try one trait on the first principal component's columns, to which no small set may grow."""
    moments, nodes = space.moments, principal_set(space.moments)
    if len(nodes) <= FEWEST_COLUMNS or space.spare_links(space.empty, nodes) < 0:
        return space.null
    fit = unpinned(space.with_pinned(space.null, nodes))
    return space.best([space.null, annealed(moments, fit, space.region(space.null, nodes))])


def with_more(space: TraitSpace, fit: Sem) -> Sem:
    """Add traits one at a time, for as long as each fits about as well."""
    while fit.traits < MOST_TRAITS and (grown := with_one_more(space, fit)) is not fit:
        fit = grown
    return fit


def with_stated(space: TraitSpace, fit: Sem) -> Sem:
    """Add a trait for each stated set that has none, even if arrows would fit it better."""
    for nodes in space.stated:
        free = sorted(set(nodes) - space.taken(fit))
        linked = [node for node in free if space.links[node, free].sum() >= FEWEST_COLUMNS - 1]
        if len(linked) >= FEWEST_COLUMNS:
            fit = space.with_pinned(fit, linked)
    return fit


def candidate_sets(space: TraitSpace, fit: Sem) -> list[Sequence[int]]:
    """The sets of columns on which a further trait is worth starting, the stated ones first."""
    is_free = ~np.isin(space.columns, list(space.taken(fit)))
    stated = (nodes for nodes in space.stated if is_free[list(nodes)].sum() >= FEWEST_COLUMNS)
    links = space.links & is_free[:, None] & is_free
    return [*stated, *close_sets(space.moments, links)[:_STARTS]]


def with_one_more(space: TraitSpace, fit: Sem) -> Sem:
    """Add the best further trait. Returns `fit` itself if none fits about as well.

    One is started on each candidate set. The better starts get a short search, and the best a long.
    """

    def converged(start: Sem) -> Sem:
        return improve(moments, start, space.region(fit, start.pinned[-1]))

    def short(start: Sem) -> Sem:
        region = space.region(fit, start.pinned[-1])
        return improve(moments, unpinned(annealed(moments, start, region, BRISK // 2)), region)

    def long(start: Sem) -> Sem:
        return annealed(moments, start, space.region(start, start.children(fit.traits)))

    moments = space.moments
    starts = [start for nodes in candidate_sets(space, fit) for start in space.starts(fit, nodes)]
    starts = sorted(map(converged, starts), key=lambda sem: -sem.score)[:_SEARCHED]
    distinct: dict[tuple[int, ...], Sem] = {}
    for sem in sorted(map_threads(short, starts, space.threads), key=lambda sem: -sem.score):
        distinct.setdefault(tuple(sem.children(fit.traits)), sem)
    found = list(distinct.values())
    return space.best([fit, *found, *map_threads(long, found[:FINALISTS], space.threads)])
