"""What a trait must show against the SEMs that do without it, and the grade that follows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_core.latent.groups.kind import MOST, SALIENT
from causal_core.latent.groups.sem import TIE, Moments, Sem
from causal_core.records.dataset import Floats
from causal_core.records.group import FEWEST_COLUMNS, Doubt

# Of `Contest.lead` times `Contest.credit`, in penalties. A trait can imitate any one column at the
# cost of one, and four columns that it alone links save only two, so the whole range is narrow.
_NEEDED = 0.14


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
    least = np.clip(np.sort(nearness)[-FEWEST_COLUMNS], MOST, 1)
    return np.flatnonzero(nearness >= least).tolist()


def is_correlated(fit: Sem, trait: int) -> bool:
    """Whether a trait is correlated with another, as the scales of a questionnaire are."""
    return bool(np.abs(np.delete(fit.correlations[trait], trait)).max(initial=0) > SALIENT)


def signal_to_noise(fit: Sem, trait: int) -> Floats:
    """How much each column tells of a trait, given the column's measured parents."""
    return np.asarray(fit.loadings[:, trait] ** 2 / fit.noise)


def left_by_closest(fit: Sem, trait: int) -> float:
    """The share of the dependence that it causes which stays once its closest child is fixed."""
    ratios = np.sort(signal_to_noise(fit, trait))
    others, closest = np.split(ratios / (1 + ratios), [-1])
    given = others * (1 - closest) / (1 - others * closest)
    before, after = (np.triu(np.outer(part, part), 1).sum() for part in (others, given))
    return float(after / max(before, 1e-12))


@dataclass(frozen=True, eq=False)
class Contest:
    """One trait against the best SEM that does without it.

    Attributes
    ----------
    fit, trait, members
        The SEM, the trait's number in it, and its members.
    rival
        The best SEM without the trait.
    lead
        Over that, in penalties.
    lead_if_uncut
        The same on polychoric correlations.
    spare_links
        The links among its members, beyond its loadings and the arrows that stay beside it.
    terms
        How many slopes and spline terms its members still need, to or from any column.
    is_stated
        Whether the user says that its members do not cause one another.
    is_coarse
        Whether all its members are ratings or categories.
    is_scale
        Whether it is one of several correlated traits that together tie with arrows.
    """

    fit: Sem
    trait: int
    members: list[int]
    rival: Sem
    lead: float
    lead_if_uncut: float
    spare_links: int
    terms: int
    is_stated: bool
    is_coarse: bool
    is_scale: bool = False

    @cached_property
    def credit(self) -> float:
        """How far its lead can be trusted.

        Less where one child nearly does its work, as any misfit of a measured cause then passes for
        it. Less amid many arrows and curves: of the many ways to trade a few of those for a trait,
        one wins by chance. Look-alikes are too sparse to show that. A scale is spared this, as
        its members came from a factor analysis and not from such a search.
        """
        if self.is_stated:
            return 1.0
        crowding = (self.terms + 1) / len(self.members)
        crowding = min(crowding, 1) if self.is_scale else crowding
        return min(left_by_closest(self.fit, self.trait) / crowding, 1)

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """What is missing. Empty for a trait that is supported."""
        lead = self.lead
        if self.is_coarse and lead > 0 and len(self.members) > FEWEST_COLUMNS:
            # Few levels cost a true trait some of its lead. Polychoric correlations give that back,
            # but are too noisy to be trusted for more than two ties.
            lead = np.clip(self.lead_if_uncut, lead, lead + 2 * TIE)
        # A hidden cause of two columns and an arrow do nearly all that a trait of three does.
        is_a_pair = len(self.members) == FEWEST_COLUMNS and lead <= 2 * TIE and not self.is_stated
        if is_a_pair or lead * self.credit <= _NEEDED:
            return (Doubt.ONE_COLUMN if self.lead > TIE and self.is_one_column else Doubt.ARROWS,)
        return () if self.lead_if_uncut > 0 else (Doubt.LEVELS,)

    @property
    def is_reported(self) -> bool:
        """Whether it is supported, or would be with two ties more of a lead.

        Three linked columns nearly always tie with a triangle of arrows, so something more must
        speak for their trait: a lead, other traits beside it, or that no arrow touches them.
        """
        if len(self.members) < FEWEST_COLUMNS:
            return False
        lead = min(self.lead, self.lead_if_uncut)
        is_close = lead > -TIE and (lead + 2 * TIE) * self.credit > _NEEDED
        slopes = self.fit.slopes
        is_alone = not (slopes[self.members].any() or slopes[:, self.members].any())
        is_plausible = len(self.members) > FEWEST_COLUMNS or lead > TIE or is_alone
        is_possible = self.credit > _NEEDED if self.is_scale else is_close and is_plausible
        return not self.doubts or (is_possible and self.spare_links >= 0)

    @property
    def is_one_column(self) -> bool:
        """Whether one child tells more of it than all the others do together."""
        ratios = signal_to_noise(self.fit, self.trait)
        return not self.is_stated and bool(2 * ratios.max() > ratios.sum())
