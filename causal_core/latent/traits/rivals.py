"""Fitting the rivals of a trait: the best SEMs that do without it."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from causal_core.latent.groups.kind import is_stated
from causal_core.latent.groups.sem import Moments, Sem, improve, with_trait
from causal_core.latent.traits.contest import TIE, Contest, members_of
from causal_core.latent.traits.space import BRISK, QUICK, TraitSpace, annealed, highest

_CURVED = 4  # in penalties that splines gain
_AMPLE = 2  # spare links
_MOST_PAIRED = 5  # two hidden causes of pairs cannot stand in for a trait with more members


def contest_of(space: TraitSpace, fit: Sem, trait: int) -> Contest:
    """Set one trait against the best SEMs without it.

    Parameters
    ----------
    space
        The data and the rules. A stated trait's rivals get no arrows among its members.
    fit, trait
        An SEM, and one of its traits.

    Returns
    -------
    Contest
        The leads, from which its grade follows.
    """
    members = members_of(space.moments, fit, trait) or fit.children(trait)
    if space.is_strict or not is_stated(members, space.stated):
        return _against_rivals(space, fit, trait, members)
    strict = space.strict_at(members)
    start = replace(fit, slopes=np.where(np.isinf(strict.moments.penalties), 0, fit.slopes))
    start = annealed(strict.moments, start, space.columns, BRISK)
    # Pin the other traits, or the rival would move one of them here and give its columns arrows.
    held = (() if t == trait else tuple(start.children(t)) for t in range(start.traits))
    start = replace(start, pinned=tuple(held))
    return replace(_against_rivals(strict, start, trait, members), fit=fit)


def _against_rivals(space: TraitSpace, fit: Sem, trait: int, members: list[int]) -> Contest:
    moments, region = space.moments, space.region(fit, members)
    rival = highest([annealed(moments, fit.without(trait), region), space.null])

    def penalty(of: Moments) -> float:
        return float(of.loading_penalties[members].mean())

    def scores_on(other: Moments) -> tuple[float, float]:
        """The BIC with the trait and without. Each side also starts from the other's best SEM."""
        hidden, arrows = (improve(other, sem.on_terms(len(other.gram))) for sem in (fit, rival))
        hidden = annealed(other, hidden, region, BRISK)
        starts = (arrows, hidden.without(trait))
        arrows = highest(annealed(other, start, region, BRISK) for start in starts)
        if arrows.score > hidden.score:
            restarted = annealed(other, with_trait(other, arrows, members), region, BRISK)
            hidden = highest([hidden, restarted])
        return hidden.score, arrows.score

    lead = over_curves = over_uncut = over_pairs = (fit.score - rival.score) / penalty(moments)
    is_curved, spare = False, space.spare_links(fit, members)
    # With links to spare, the model's own score has shown already that splines are not enough.
    if lead > -TIE and spare < _AMPLE:
        hidden, arrows = scores_on(space.scored.with_splines(region))
        over_curves = (hidden - arrows) / penalty(moments)
        is_curved = arrows > rival.score + _CURVED * moments.penalty
    if lead > -TIE and not space.is_strict:
        paired = _with_pairs(moments, members, [rival, fit.without(trait)], region)
        over_pairs = (fit.score - paired.score) / penalty(moments)
    if lead > -TIE and (uncut := space.scored.polychoric):
        # SEMs of two different matrices are compared by their distance from the saturated model.
        hidden, arrows = np.subtract(scores_on(uncut), uncut.saturated_score) / penalty(uncut)
        over_uncut = max(hidden, (fit.score - moments.saturated_score) / penalty(moments)) - arrows
    leads = (float(lead), float(over_curves), float(over_uncut), float(over_pairs))
    is_member = np.isin(space.columns, members)
    kept = int((fit.arrows(moments.owner) & (is_member | is_member[:, None])).sum())
    stated = is_stated(members, space.stated)
    return Contest(fit, trait, members, rival, *leads, spare, kept, is_curved, stated)


def _with_pairs(moments: Moments, members: list[int], starts: list[Sem], region: list[int]) -> Sem:
    """The first start, or a better SEM with up to two hidden causes of two members each."""
    best = starts[0]
    for _ in range(0 if len(members) > _MOST_PAIRED else len(members) // 2):
        paired = (with_trait(moments, s, pair) for s in starts for pair in combinations(members, 2))
        start = highest(improve(moments, sem, region) for sem in paired)
        starts = [annealed(moments, start, region, QUICK)]
        best = highest([best, *starts])
    return best
