"""Fitting the rivals of a trait: the best SEMs that do without it, on the table or a look-alike."""

from dataclasses import replace

import numpy as np

from causal_core.latent.groups.kind import is_stated
from causal_core.latent.groups.sem import (
    BRISK,
    TIE,
    Moments,
    Sem,
    annealed,
    as_sinks,
    highest,
    improve,
    no_arrows,
    unpinned,
    with_trait,
)
from causal_core.latent.look_alikes.tables import LookAlikes
from causal_core.latent.traits.contest import Contest, members_of
from causal_core.latent.traits.space import TraitSpace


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
    # An arrow that the user rules out may have stood in for a column's loading.
    stated = {node for nodes in space.stated if is_stated(members, [nodes]) for node in nodes}
    if joined := stated.intersection(members_of(strict.moments, start, trait)) - space.taken(fit):
        fit, members = start, sorted({*members, *joined})
    return replace(_against_rivals(strict, start, trait, members), fit=fit)


def gain_on_look_alike(
    space: TraitSpace, members: list[int], look_alikes: LookAlikes, number: int
) -> float:
    """Run a trait's contest again on a look-alike.

    Parameters
    ----------
    space, members
        The real table, and the trait's members in it.
    look_alikes, number
        Which table to draw.

    Returns
    -------
    float
        The BIC by which a trait of those columns leads the best arrows there.
    """
    scored, parents = space.scored, look_alikes.parents
    donors = look_alikes.draw(number, round(space.moments.cases))
    places = {node: place for place, node in enumerate(scored.nodes.tolist()) if node in donors}
    nodes, wanted = list(places), set(scored.nodes[members].tolist()) & set(places)
    values = np.array([scored.values[donors[node], place] for node, place in places.items()])
    spreads = values.std(axis=1) + 1e-9
    gram = np.cov(values / spreads[:, None], bias=True) + 1e-7 * np.eye(len(nodes))
    moments = replace(replace(scored, nodes=np.array(nodes)).linear, gram=gram)
    children = [nodes.index(node) for node in wanted]
    near = wanted.union(*map(parents.__getitem__, wanted))
    region = [place for place, node in enumerate(nodes) if node in near]
    empty = no_arrows(moments, [nodes.index(node) for node in parents if node in places])
    arrows = annealed(moments, improve(moments, empty), region, BRISK)
    start = with_trait(moments, arrows, children)
    fit = highest(annealed(moments, s, region, BRISK) for s in (start, as_sinks(start, children)))
    fit = highest([fit, annealed(moments, unpinned(fit), region, BRISK)])
    rival = highest([arrows, annealed(moments, fit.without(0), region, BRISK)])
    # A look-alike may hold only some of a very large trait's members.
    return (fit.score - rival.score) * len(members) / len(children)


def _against_rivals(space: TraitSpace, fit: Sem, trait: int, members: list[int]) -> Contest:
    moments, region = space.moments, space.region(fit, members)
    rival = highest([annealed(moments, fit.without(trait), region), space.null])

    def penalty(of: Moments) -> float:
        return float(of.loading_penalties[members].mean())

    lead = lead_if_uncut = (fit.score - rival.score) / penalty(moments)
    if lead > -TIE and (uncut := space.scored.polychoric):
        hidden, arrows = (annealed(uncut, improve(uncut, s), region, BRISK) for s in (fit, rival))
        arrows = highest([arrows, annealed(uncut, hidden.without(trait), region, BRISK)])
        # SEMs of two different matrices are compared by their distance from the saturated model.
        hidden_fit = max(
            (hidden.score - uncut.saturated_score) / penalty(uncut),
            (fit.score - moments.saturated_score) / penalty(moments),
        )
        lead_if_uncut = hidden_fit - (arrows.score - uncut.saturated_score) / penalty(uncut)
    splines = space.scored.with_splines(region)
    curved = improve(splines, fit.on_terms(len(splines.gram)), region)
    is_member = np.isin(space.columns, members)
    terms = np.count_nonzero(curved.slopes * (is_member[:, None] | is_member[splines.owner]))
    spare, stated = space.spare_links(fit, members), is_stated(members, space.stated)
    columns = (space.scored.scorer.dataset.columns[v] for v in space.scored.nodes[members])
    is_coarse = all(column.kind != "measurement" for column in columns)
    return Contest(
        fit, trait, members, rival, lead, lead_if_uncut, spare, int(terms), stated, is_coarse
    )
