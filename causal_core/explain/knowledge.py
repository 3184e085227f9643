"""The user's knowledge, and what it costs, in words."""

from causal_core.analysis.knowledge_cost import Conflict, Disagreement, KnowledgeCost
from causal_core.records.knowledge import Knowledge
from causal_core.records.phrases import counted, joined, names, quoted, score

_MOST_DISAGREEMENTS = 10


def describe_knowledge(knowledge: Knowledge) -> str:
    """What the user has stated, in a few sentences."""
    sentences = []
    if tiers := [names(tier, 4) for tier in knowledge.tiers if tier]:
        sentences.append(f"First {'; then '.join(tiers)}.")
    arrows = {"forbidden arrow": knowledge.forbidden, "required arrow": knowledge.required}
    if stated := [counted(len(edges), noun) for noun, edges in arrows.items() if edges]:
        sentences.append(f"{joined(stated)}.")
    sentences += [f"{names(group, 4)} do not cause one another." for group in knowledge.indicators]
    return " ".join(sentences) or "Nothing is stated yet."


def describe_cost(cost: KnowledgeCost) -> list[str]:
    """The verdict, and then a sentence for each of the strongest disagreements."""
    points = [describe_disagreement(d) for d in cost.disagreements[:_MOST_DISAGREEMENTS]]
    if rest := len(cost.disagreements) - len(points):
        points.append(f"The data disagrees on {counted(rest, 'weaker link')} as well.")
    return [_verdict(cost), *points]


def describe_disagreement(disagreement: Disagreement) -> str:
    """One sentence on a link where the data and the knowledge differ."""
    cause, effect = map(quoted, disagreement.edge)
    arrow, worth = f"{cause} → {effect}", f"the link is worth {score(disagreement.strength)} points"
    return {
        Conflict.DIRECTION: f"The data would draw {arrow}, which you rule out.",
        Conflict.LINK: (
            f"The data links {cause} and {effect}, and you allow neither arrow ({worth})."
        ),
        Conflict.REVERSED: f"You require {arrow}, and the data would turn it round.",
        Conflict.UNNEEDED: f"You require {arrow}, and the data would not link them ({worth}).",
    }[disagreement.conflict]


def _verdict(cost: KnowledgeCost) -> str:
    if not cost.bic:
        return "What you know costs nothing in fit: no better graph was found without it."
    amount = f"What you know costs {score(cost.bic)} points of BIC, the score of fit"
    if not cost.is_notable:
        return f"{amount}. That is too little to count against it."
    caveat = "" if cost.proven else " Part of it may be due to the search, which is not exact."
    return (
        f"{amount}, so the data leans against some of it. That need not mean that you are wrong: "
        f"a hidden cause, or a thin table, can also make a wrong direction fit better.{caveat}"
    )
