"""The one or two things that are most worth doing after an answer."""

from dataclasses import dataclass

from causal_core.explain.findings.sentences import found_nothing, has_guessed_directions
from causal_core.explain.findings.within import conditional, confounded, key_of
from causal_core.records.evidence import LinkStatus
from causal_core.records.result import Result


@dataclass(frozen=True)
class NextStep:
    """Something to do next.

    Attributes
    ----------
    page
        Where in the app it is done.
    title, reason
        What the user reads.
    """

    page: str
    title: str
    reason: str


_EVIDENCE = NextStep("confounders", "See why it was inferred", "The evidence, a step at a time.")
_MISSING = NextStep("confounders", "See what is missing", "And what would settle it.")
_KNOWLEDGE = NextStep(
    "knowledge", "Say what comes first", "Until then, the directions of the arrows are guesses."
)
_FIRST = NextStep(
    "home", "Say whether the clusters came first", "If so, the graph is learnt within them."
)
_STABILITY = NextStep("stability", "Would it come out again?", "Rerun it on parts of your table.")
_QUESTION = NextStep(
    "effects", "Ask whether X affects Y", "And how strong a hidden cause would have to be."
)
_WHY_NOT = NextStep("why", "Ask about any two variables", "And see why they are not linked.")


def next_steps(result: Result, *, is_resampled: bool = False, here: str = "") -> list[NextStep]:
    """The two things that are most worth doing.

    Parameters
    ----------
    result
        The answer that the user has just seen.
    is_resampled
        Whether its stability has been measured.
    here
        The page that they are on, to which no step leads.
    """
    is_found = not found_nothing(result)
    has_arrows = any(status is not LinkStatus.CONFOUNDED for status in result.links.values())
    suited = {
        _EVIDENCE: is_found,
        _MISSING: not is_found
        and bool(result.possible or result.possible_groups or conditional(result)),
        _FIRST: any(not key_of(link, result.keys).is_held for link in confounded(result)),
        _KNOWLEDGE: (has_arrows and has_guessed_directions(result))
        or any(not link.may_be_chance for link in conditional(result)),
        _STABILITY: bool(result.supported or result.groups) and not is_resampled,
        _WHY_NOT: not result.links,
        _QUESTION: True,
    }
    return [step for step, suits in suited.items() if suits and step.page != here][:2]
