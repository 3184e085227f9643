"""Changes to the user's tiers. Each gives new knowledge, or raises on a contradiction."""

from collections.abc import Sequence
from dataclasses import replace

from causal_core.records.knowledge import Knowledge


def with_tier(knowledge: Knowledge, position: int, members: Sequence[str]) -> Knowledge:
    """Set one tier, or add a last one.

    Parameters
    ----------
    knowledge
        What is known so far.
    position
        The tier's, from 0.
    members
        Its new members, which leave any other tier.

    Returns
    -------
    Knowledge
        Without any tier that is now empty.
    """
    tiers = [tuple(n for n in tier if n not in members) for tier in (*knowledge.tiers, ())]
    tiers[position] = tuple(members)
    kept = [i for i, tier in enumerate(tiers) if tier]
    return replace(
        knowledge,
        tiers=tuple(tiers[i] for i in kept),
        starred=tuple(new for new, old in enumerate(kept) if old in knowledge.starred),
    )


def with_star(knowledge: Knowledge, position: int, starred: bool) -> Knowledge:
    """The knowledge with the tier at `position` starred or not."""
    others = tuple(i for i in knowledge.starred if i != position)
    return replace(knowledge, starred=(*others, position) if starred else others)


def with_first(knowledge: Knowledge, first: Sequence[str], names: Sequence[str]) -> Knowledge:
    """The knowledge with its tiers replaced by `two_tiers(first, names)`."""
    tiers = two_tiers(first, names)
    return replace(
        knowledge, tiers=tiers, starred=tuple(i for i in knowledge.starred if i < len(tiers))
    )


def two_tiers(first: Sequence[str], names: Sequence[str]) -> tuple[tuple[str, ...], ...]:
    """`first`, and then the rest of `names`. With nothing first, there are no tiers."""
    tiers = (tuple(sorted(first)), tuple(sorted(set(names) - set(first))))
    return tuple(filter(None, tiers)) if first else ()
