"""What a trait must show against the models that do without it, and the grade that follows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_core.latent.groups.kernels import FEWEST_CHILDREN
from causal_core.latent.groups.sem import LinearModel, Moments
from causal_core.records.group import Doubt

# These are in penalties. A trait can imitate any one column at the cost of one, and four columns
# that it alone links save only two, so the whole range is narrow.
TIE = 0.5  # a model that is no further behind fits about as well
_LEAD, _LEADS_OF_THREE = 0.1, (1.0, 2.5)  # the last where curves matter
# Whatever a linear model misses of a measured cause (a ceiling, a product, uneven errors) makes
# that column look like a close measure of a hidden one. So where its closest child leaves less than
# this of a trait's work, the lead that is needed rises, up to the second figure.
_DISTINCT, _LEAD_OF_A_DOUBLE = 0.16, 4.0
SALIENT, _SHARED = 0.2, 2 / 3  # a member's least loading; and its least closeness, beside its most
# Amid many arrows there are many ways to trade a few for a trait, and one of them wins by chance.
# So each arrow at its members raises the lead that it needs, past one for each member and these.
_FREE_ARROWS = 2
_CORRELATED = 0.15
MANY = 7  # members


def members(moments: Moments, fit: LinearModel, trait: int) -> list[int]:
    """The children that load on it clearly, and follow it more closely than any other trait.

    A trait that would have too few shares those that come nearest.
    """
    if fit.pinned[trait]:
        return list(fit.pinned[trait])
    closeness = np.abs(fit.following(moments.gram)) * (np.abs(fit.loadings) >= SALIENT)
    closeness *= closeness >= SALIENT / 2  # else its loading only cancels its parents' effects
    nearness = closeness[:, trait] / closeness.max(axis=1).clip(1e-9)
    least = np.clip(np.sort(nearness)[-FEWEST_CHILDREN], _SHARED, 1)
    return np.flatnonzero(nearness >= least).tolist()


def has_company(fit: LinearModel, trait: int) -> bool:
    """Is it correlated with another trait, as the scales of a questionnaire are?"""
    return bool(np.abs(np.delete(fit.correlations[trait], trait)).max(initial=0) > _CORRELATED)


def left_by_closest(fit: LinearModel, trait: int) -> float:
    """The share of the dependence that it causes which stays once its closest child is fixed."""
    children = fit.children(trait)
    explained = fit.loadings[children, trait] ** 2
    shares = np.sort(explained / (explained + fit.noise[children]))
    others, closest = shares[:-1], shares[-1:]
    given = others * (1 - closest) / (1 - others * closest)
    before, after = (np.triu(np.outer(own, own), 1).sum() for own in (others, given))
    return float(after / max(before, 1e-12))


@dataclass(frozen=True, eq=False)
class Contest:
    """One of a model's traits. Each lead is in penalties, over a rival that does without it."""

    fit: LinearModel
    trait: int
    members: list[int]
    rival: LinearModel
    over_arrows: float
    over_curves: float  # arrows that may bend, or act through every level
    over_uncut: float  # arrows between the measurements that levels were cut from
    over_pairs: float  # arrows, and hidden causes of two columns each
    spare_links: int  # among its members, beyond its loadings and the arrows that stay beside it
    arrows: int  # that its members still need beside it, to or from any column
    is_curved: bool  # curves matter near it, so a linear model is only rough
    is_stated: bool  # the user says that its members do not cause one another
    is_scale: bool = False  # one of several correlated traits that together tie with arrows
    described: tuple[LinearModel, int, list[int]] | None = (
        None  # a plainer model, its trait and members
    )

    @property
    def lead(self) -> float:
        return min(self.over_arrows, self.over_curves, self.over_uncut)

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """None for a trait that is supported."""
        is_three = len(self.members) == FEWEST_CHILDREN and not self.is_stated
        needed = _LEADS_OF_THREE[self.is_curved] if is_three else _LEAD
        if not (self.is_stated or self.is_scale) and len(self.members) < MANY:
            needed = max(needed, _LEAD + self.arrows - len(self.members) - _FREE_ARROWS)
        found = {
            Doubt.ARROWS: min(self.over_arrows, self.over_curves) < needed,
            Doubt.LEVELS: self.over_uncut < min(needed, self.over_arrows - TIE),
            Doubt.ONE_COLUMN: needed <= self.lead < self._lead_as_a_double,
            Doubt.PAIRS: self.over_pairs < min(TIE if is_three else -TIE, self.over_arrows - TIE),
        }
        # Then the table's own score must bear out the links, which the linear model may misread.
        is_unsure = is_three or (self.is_curved and len(self.members) < MANY)
        is_short = self.lead < needed or (is_unsure and self.spare_links < 0)
        found[Doubt.ARROWS] |= is_short and not any(found.values())
        return tuple(doubt for doubt, holds in found.items() if holds)

    @property
    def is_reported(self) -> bool:
        """Is it supported, or at least possible?

        Three linked columns nearly always tie with a triangle of arrows, so something more must
        speak for their trait: a lead, other traits beside it, or that nothing else is in the model.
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
        is_distinct = self.is_scale or self._lead_as_a_double < max(self.lead, 0) + 2 * TIE
        return not self.doubts or bool(is_close and is_plausible and is_distinct)

    @property
    def is_nearly_one_column(self) -> bool:
        return self._lead_as_a_double > 0

    @cached_property
    def _lead_as_a_double(self) -> float:
        left = 1.0 if self.is_stated else left_by_closest(self.fit, self.trait)
        return _LEAD_OF_A_DOUBLE * (1 - left / _DISTINCT)
