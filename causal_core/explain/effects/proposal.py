"""What is said while the user has yet to confirm what came before the cause."""

from causal_core.data.flags import joined_items
from causal_core.effects.appraisal import Proposal, Showing
from causal_core.explain.effects import keyed
from causal_core.explain.effects.estimate import (
    describe_other_levels,
    describe_size,
    selection_lead,
)
from causal_core.explain.effects.evidence import evidence_cases
from causal_core.explain.effects.grounds import describe_neighbourhood
from causal_core.explain.effects.numbers import units_of
from causal_core.records.phrases import joined, names, quoted

TITLE = "What came before the cause?"


def headline(proposal: Proposal) -> str:
    """Return the crude association, and why it is no effect yet."""
    so_far = "how the two go together"
    if held := keyed.held_parts(proposal.unadjusted.held):
        so_far += f" beyond {joined(held)}"
    size = " ".join(
        [describe_size(proposal.unadjusted), *keyed.describe_later(proposal.unadjusted)]
    )
    asked = (
        f"There is no estimate of the effect until you say what came before "
        f"{quoted(proposal.cause.name)}. {size} That is only "
        f"{so_far}."
    )
    if curved := proposal.unadjusted.if_curved:
        step = units_of(proposal.unadjusted).whole(curved)
        asked += f" A curved trend fits clearly better, and beside it the step is {step}."
    return " ".join([*selection_lead(proposal.unadjusted), *keyed.lead(proposal.unadjusted), asked])


def describe_proposal(proposal: Proposal) -> list[str]:
    """Return all that follows the headline: the request, and then the remarks."""
    return describe_request(proposal) + describe_remarks(proposal)


def describe_request(proposal: Proposal) -> list[str]:
    """Say what the graph suggests, and ask the user what came before the cause."""
    cause = quoted(proposal.cause.name)
    found = (
        f"The graph suggests holding {names(proposal.proposed, 30)} fixed, but a table cannot show "
        "what came first."
        if proposal.proposed
        else "The graph suggests nothing to hold fixed, but it misses weak links."
    )
    return [
        found,
        f"Name all that was settled before {cause} and may bear on the outcome. Leave out whatever "
        f"{cause} may have changed: holding that fixed can hide the effect, or turn it round.",
    ]


def describe_remarks(proposal: Proposal) -> list[str]:
    """Say which other levels there are, which tests wait, and what the search found."""
    points = list(describe_other_levels(proposal.unadjusted))
    if probes := proposal.question.probes:
        points.append(f"Then {names(probes)} will be used to test for a hidden cause.")
    cases = evidence_cases(proposal.unadjusted)
    told = (c for c in cases if c.evidence.fate or c.evidence.showing is not Showing.SILENT)
    points += [f"{case.finding} {case.limits}".strip() for case in told]
    return points + describe_neighbourhood(proposal.unadjusted.neighbourhood, with_names=False)


def describe_flag(proposal: Proposal) -> str:
    """Say how to confirm the covariates on the command line."""
    listed = joined_items(proposal.proposed).replace('"', '\\"')
    if not listed:
        return 'Ask again with --before A,B, or with --before "" if nothing need be held fixed.'
    return (
        f'If that list is right, ask again with --before "{listed}". If chance assigned the cause, '
        "say so with --assigned."
    )
