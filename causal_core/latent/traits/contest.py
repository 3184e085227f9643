"""What a trait must show against the SEMs that do without it, and the grade that follows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_core.latent.groups.kernels import FEWEST_CHILDREN
from causal_core.latent.groups.sem import Moments, Sem
from causal_core.records.group import Doubt

# These are in penalties. A trait can imitate any one column at the cost of one, and four columns
# that it alone links save only two, so the whole range is narrow.
TIE = 0.5  # an SEM that is no further behind fits about as well
_LEAD, _LEADS_OF_THREE = 0.1, (1.0, 2.5)  # the last where curves matter
# Whatever a linear SEM misses of a measured cause (a ceiling, a product, uneven errors) makes
# that column look like a close measure of a hidden one. So where its closest child leaves less than
# this of a trait's work, the lead that is needed rises, up to the second figure.
_DISTINCT, _LEAD_OF_A_PROXY = 0.16, 4.0
SALIENT = 0.2  # a member's least loading
_SHARED = 2 / 3  # its least correlation with the trait, as a share of its highest with any
# Amid many arrows there are many ways to trade a few for a trait, and one of them wins by chance.
# So each arrow at its members raises the lead that it needs, past one for each member and these.
_FREE_ARROWS = 2
_CORRELATED = 0.15
MANY = 7  # members


def members_of(moments: Moments, fit: Sem, trait: int) -> list[int]:
    """List the children that load clearly on a trait, and correlate with it more than with others.

    A trait that would have too few shares those that come nearest.

    Parameters
    ----------
    moments, fit, trait
        The data, an SEM, and one of its traits.

    Returns
    -------
    list[int]
        The members. For a pinned trait, all its children.
    """
    if fit.pinned[trait]:
        return list(fit.pinned[trait])
    closeness = np.abs(fit.structure(moments.gram)) * (np.abs(fit.loadings) >= SALIENT)
    closeness *= closeness >= SALIENT / 2  # else its loading only cancels its parents' effects
    nearness = closeness[:, trait] / closeness.max(axis=1).clip(1e-9)
    least = np.clip(np.sort(nearness)[-FEWEST_CHILDREN], _SHARED, 1)
    return np.flatnonzero(nearness >= least).tolist()


def is_correlated(fit: Sem, trait: int) -> bool:
    """Whether a trait is correlated with another, as the scales of a questionnaire are."""
    return bool(np.abs(np.delete(fit.correlations[trait], trait)).max(initial=0) > _CORRELATED)


def left_by_closest(fit: Sem, trait: int) -> float:
    """The share of the dependence that it causes which stays once its closest child is fixed."""
    children = fit.children(trait)
    explained = fit.loadings[children, trait] ** 2
    shares = np.sort(explained / (explained + fit.noise[children]))
    others, closest = shares[:-1], shares[-1:]
    given = others * (1 - closest) / (1 - others * closest)
    before, after = (np.triu(np.outer(part, part), 1).sum() for part in (others, given))
    return float(after / max(before, 1e-12))


@dataclass(frozen=True, eq=False)
class Contest:
    """One trait against its rivals. Each lead is in penalties, over an SEM that does without it.

    Attributes
    ----------
    fit, trait, members
        The SEM, the trait's number in it, and its members.
    rival
        The best SEM without the trait.
    over_arrows
        The lead over that.
    over_curves
        The lead where arrows may have spline terms, or act through every level.
    over_uncut
        The lead on polychoric correlations.
    over_pairs
        The lead over arrows together with hidden causes of two columns each.
    spare_links
        The links among its members, beyond its loadings and the arrows that stay beside it.
    arrows
        How many its members still need beside it, to or from any column.
    is_curved
        Whether splines matter near it, so that a linear SEM is only rough.
    is_stated
        Whether the user says that its members do not cause one another.
    is_scale
        Whether it is one of several correlated traits that together tie with arrows.
    described
        A plainer SEM, trait and members by which to report it, if any.
    """

    fit: Sem
    trait: int
    members: list[int]
    rival: Sem
    over_arrows: float
    over_curves: float
    over_uncut: float
    over_pairs: float
    spare_links: int
    arrows: int
    is_curved: bool
    is_stated: bool
    is_scale: bool = False
    described: tuple[Sem, int, list[int]] | None = None

    @property
    def lead(self) -> float:
        """Its least lead over arrows of any form."""
        return min(self.over_arrows, self.over_curves, self.over_uncut)

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """What is missing. Empty for a trait that is supported."""
        is_three = len(self.members) == FEWEST_CHILDREN and not self.is_stated
        needed = _LEADS_OF_THREE[self.is_curved] if is_three else _LEAD
        if not (self.is_stated or self.is_scale) and len(self.members) < MANY:
            needed = max(needed, _LEAD + self.arrows - len(self.members) - _FREE_ARROWS)
        found = {
            Doubt.ARROWS: min(self.over_arrows, self.over_curves) < needed,
            Doubt.LEVELS: self.over_uncut < min(needed, self.over_arrows - TIE),
            Doubt.ONE_COLUMN: needed <= self.lead < self._lead_needed_as_proxy,
            Doubt.PAIRS: self.over_pairs < min(TIE if is_three else -TIE, self.over_arrows - TIE),
        }
        # Here the model's own score must bear out the links, which a linear SEM may misread.
        is_unsure = is_three or (self.is_curved and len(self.members) < MANY)
        is_short = self.lead < needed or (is_unsure and self.spare_links < 0)
        found[Doubt.ARROWS] |= is_short and not any(found.values())
        return tuple(doubt for doubt, holds in found.items() if holds)

    @property
    def is_reported(self) -> bool:
        """Whether it is supported, or at least possible.

        Three linked columns nearly always tie with a triangle of arrows, so something more must
        speak for their trait: a lead, other traits beside it, or that nothing else is in the SEM.
        """
        if len(self.members) < FEWEST_CHILDREN:
            return False
        fit = self.fit
        is_close = self.is_scale or (self.lead > -TIE and self.over_pairs > -2 * TIE)
        is_close &= self.spare_links >= 0
        is_plausible = (
            len(self.members) > FEWEST_CHILDREN
            or min(self.lead, self.over_pairs) > TIE
            or self.is_scale
            or not (fit.slopes[self.members].any() or fit.slopes[:, self.members].any())
        )
        is_distinct = self.is_scale or self._lead_needed_as_proxy < max(self.lead, 0) + 2 * TIE
        return not self.doubts or bool(is_close and is_plausible and is_distinct)

    @property
    def is_nearly_one_column(self) -> bool:
        """Whether its closest child nearly explains the others, and so may be a proxy for it."""
        return self._lead_needed_as_proxy > 0

    @cached_property
    def _lead_needed_as_proxy(self) -> float:
        left = 1.0 if self.is_stated else left_by_closest(self.fit, self.trait)
        return _LEAD_OF_A_PROXY * (1 - left / _DISTINCT)
