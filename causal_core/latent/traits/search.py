"""The search for traits: grow an SEM, then drop the traits that lose to their rivals."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from causal_core.latent.groups.kind import is_stated
from causal_core.latent.groups.sem import TIE, Sem, annealed
from causal_core.latent.rows import FINALISTS
from causal_core.latent.traits import growth
from causal_core.latent.traits.contest import Contest, is_correlated, members_of
from causal_core.latent.traits.rivals import contest_of
from causal_core.latent.traits.space import TraitSpace
from causal_core.records.group import overlap
from causal_core.runtime.threads import map_threads


def find_traits(space: TraitSpace) -> list[Contest]:
    """Search for the traits of a table.

    Parameters
    ----------
    space
        The data and the rules.

    Returns
    -------
    list[Contest]
        One for each trait that is supported or possible.
    """
    if not growth.candidate_sets(space, space.empty):
        return []
    plain = growth.factor_analysis(space)
    fit = annealed(space.moments, plain, space.columns) if plain.traits else space.null
    single = space.null
    if fit.traits <= FINALISTS:
        single = space.best([growth.with_one_more(space, single), growth.general_factor(space)])
    ties = fit.score > single.score - 2 * TIE * fit.traits * space.moments.penalty
    if ties and any(is_correlated(plain, trait) for trait in range(plain.traits)):
        scales = _as_scales(space, plain, fit)
        if sum(scale.is_scale and is_correlated(plain, scale.trait) for scale in scales) > 1:
            return scales
    fit = space.best([single, space.pruned(fit)])
    fit = growth.with_stated(space, growth.with_more(space, fit) if fit.traits else fit)
    while True:
        contests = _contests(space, fit)
        if not (lost := [contest for contest in contests if not contest.is_reported]):
            return contests
        fit = space.pruned(min(lost, key=lambda contest: contest.lead).rival)


def weigh_trait(space: TraitSpace, nodes: Collection[int]) -> Contest:
    """The contest of one trait with just these children, however poorly it does."""
    if is_stated(nodes, space.stated):
        space = space.strict_at(nodes)
    return contest_of(space, space.with_pinned(space.null, nodes), 0)


def _contests(space: TraitSpace, fit: Sem) -> list[Contest]:
    return map_threads(partial(contest_of, space, fit), range(fit.traits), space.threads)


def _as_scales(space: TraitSpace, plain: Sem, fit: Sem) -> list[Contest]:
    """Correlated traits, graded in the best SEM and described by the `plain` factor analysis.

    Among many columns some tangle of arrows always scores a little better than the factor analysis,
    and says less. In a small table arrows alone cost less too, as the weak links of a scale go
    without one. So once the whole SEM ties, each of its scales is possible.
    """
    contests = _contests(space, growth.with_stated(space, growth.with_more(space, fit)))
    for trait, contest in enumerate(contests[: plain.traits]):
        members = members_of(space.moments, plain, trait)
        stated = is_stated(members, space.stated)
        if stated and not contest.is_stated:
            contest = contest_of(space, plain, trait)
        elif overlap(members, contest.members) < 0.5:  # the search has made something else of it
            contest = replace(contest, lead=min(contest.lead, 0))
        spare = space.spare_links(plain, members)
        contests[trait] = replace(
            contest, fit=plain, members=members, spare_links=spare, is_stated=stated, is_scale=True
        )
    scales, further = contests[: plain.traits], contests[plain.traits :]
    new = (c for c in further if all(overlap(c.members, s.members) < 0.5 for s in scales))
    return [contest for contest in (*scales, *new) if contest.is_reported]
