"""What the walk says of its table. Whatever depends on the draw is said here, from the walk."""

from collections.abc import Sequence
from itertools import combinations

from causal_core.explain.findings.tests import describe_tries
from causal_core.records.evidence import Outcome, Verdict
from causal_core.records.graph import Edge
from causal_core.records.phrases import counted, joined, names, quoted
from causal_core.teaching.walkthrough import A, B, C, D, Walk

# By the corner that is neither of the pair.
_EXPLAINING_AWAY = {
    C: (
        "Take people with hypertension: if they are not overweight, stress is the likelier reason, "
        "and so they sleep worse. Once hypertension is known, weight says something about sleep."
    ),
    D: (
        "Take people who sleep poorly: if they work no night shifts, stress is the likelier "
        "reason, and so more of them have hypertension. Once sleep is known, night shifts say "
        "something about hypertension."
    ),
}


def the_truth(walk: Walk) -> str:
    """What the hidden cause does at this strength."""
    if walk.trial.world.strength == 1:
        return (
            "At strength 1 stress has no effect at all, so nothing ties hypertension to poor sleep "
            "but age, and there is no hidden cause to find."
        )
    return "Stress raises blood pressure and spoils sleep, but neither of those affects the other."


def first_arrow(walk: Walk) -> str:
    """Why the learnt DAG has, or lacks, a false arrow between the confounded pair."""
    if not walk.trial.result.dag.graph.is_adjacent(A, B):
        return "In this table an arrow between hypertension and poor sleep was not worth its price."
    return (
        "Hypertension and poor sleep go together, and this graph has no hidden causes to say so "
        "with. It can only use an arrow, which is false. Anyone who stopped here would conclude "
        "that one causes the other."
    )


def second_arrow(walk: Walk) -> list[str]:
    """Paragraphs on the triangle that is drawn, or on why none is."""
    result, (c, _, b) = walk.trial.result, walk.roles
    count = counted(len(result.triangles), "triangle")
    listing = (
        f"Line 2 lists the triangles; this graph has {count}. Real causes form triangles too, so "
        "each one has to be tested."
    )
    if walk.triangle and not (walk.is_of_stress and walk.trial.fates):
        corners = names(walk.roles)
        return [f"The triangle of {corners} is not in the truth.", listing]
    story = (
        f"One false arrow {'leads' if walk.triangle else 'can lead'} to another. "
        f"{_EXPLAINING_AWAY[c]} A false arrow between {quoted(c)} and {quoted(b)} expresses that, "
        "and closes a triangle."
    )
    if walk.triangle:
        return [story, listing]
    graph = result.dag.graph
    missing = [names(side) for side in combinations(walk.roles, 2) if not graph.is_adjacent(*side)]
    absence = (
        f"This graph has no arrow between {joined(missing, 'nor between')}, so that triangle is "
        "missing."
    )
    if not walk.trial.fates:
        return [f"With no hidden cause, there is no need for a triangle. {absence}"]
    return [
        story,
        f"{absence} It takes many people and a strong cause to make one. The refined method exists "
        "for this reason: it does not wait for a triangle.",
    ]


def the_search(walk: Walk) -> str:
    """What Algorithm 2 is about to do."""
    (c, a, b), settings = map(quoted, walk.roles), walk.trial.result.settings
    opening = f"Is the link between {c} and {b} real? Algorithm 2 tries to explain it away"
    if not walk.has_link:
        opening = (
            f"This graph does not link {c} and {b}, so the algorithm would not test them. To show "
            "how it would, Algorithm 2 is run here all the same. It tries to part the two"
        )
    return (
        f"{opening} by comparing people who are alike in other ways. It may not use {a}. It stops "
        f"when p is above α = {settings.alpha:g}, or when it holds h = "
        f"{counted(settings.h, 'variable')} fixed."
    )


def no_separator(walk: Walk) -> str:
    """What it means that Algorithm 2 found no separator."""
    tests = [turn.kept for turn in walk.rounds]
    if tests[-1].outcome is Outcome.TOO_LITTLE_DATA:
        return "The rows ran out before a test could part the two."
    consequence = " So their link has to count as real." if walk.has_link else ""
    return f"The two stayed related {describe_tries(tests)}.{consequence}"


def the_rewiring(walk: Walk) -> list[str]:
    """Paragraphs on what lines 10 to 14 did to this table's graph."""
    result = walk.trial.result
    if not walk.causes:
        if any(triangle.verdict is Verdict.LATENT for triangle in result.triangles):
            return ["Here a hidden cause is only possible, so the graph stays as it was."]
        return ["No triangle was judged latent in this table, so the graph stays as it was."]

    def listed(arrows: Sequence[Edge]) -> str:
        return joined([f"{cause} → {effect}" for cause, effect in arrows])

    added = joined([f"{name} behind {names(pair)}" for pair, name in walk.causes.items()])
    paragraphs = [f"Here they add {added}, and remove {listed(walk.removed)}."]
    paragraphs += [
        f"{name} is a false alarm: in truth, nothing hidden drives {names(pair)}."
        for pair, name in walk.causes.items()
        if pair not in walk.trial.fates
    ]
    if new := [edge for edge in result.rewired.directed if edge not in result.dag.edges]:
        paragraphs.append(
            "The false arrows may have bent others near them, so that neighbourhood is then learnt "
            f"again. That gives {listed(new)}, which the first graph did not have."
        )
    return paragraphs
