"""Changes to the user's tiers. Each gives new knowledge, or raises on a contradiction."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from causal_core.records.knowledge import Knowledge

DURING = "during"
STAGES = ("before", DURING, "after")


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


def stages_of(knowledge: Knowledge, names: Collection[str]) -> dict[str, tuple[str, ...]] | None:
    """The tiers by stage; None if they are more than three, or leave some of `names` free."""
    tiers = knowledge.tiers
    if len(tiers) > len(STAGES) or (tiers and not knowledge.tier_of.keys() >= {*names}):
        return None
    return dict(zip(STAGES, (*tiers, (), (), ()), strict=False))


def with_stage(
    knowledge: Knowledge, stage: str, members: Sequence[str], names: Collection[str]
) -> Knowledge:
    """Set one of the three stages. Whatever is neither before nor after comes during.

    Parameters
    ----------
    knowledge
        What is known so far. `stages_of` must be able to read it.
    stage, members
        One of `STAGES`, and its new members, which leave any other.
    names
        All the columns.

    Returns
    -------
    Knowledge
        With no tiers if nothing comes before or after.
    """
    stages = stages_of(knowledge, names) or {}
    before, after = (
        tuple(members)
        if end == stage
        else tuple(n for n in stages.get(end, ()) if n not in members)
        for end in (STAGES[0], STAGES[-1])
    )
    during = tuple(name for name in names if name not in (*before, *after))
    tiers = [before, during, after][: 3 if after else 2 if before else 0]
    starred = tuple(position for position in knowledge.starred if position < len(tiers))
    return replace(knowledge, tiers=tuple(tiers), starred=starred)
