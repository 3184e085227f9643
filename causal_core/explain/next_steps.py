"""The one or two things that are most worth doing after an answer."""

from dataclasses import dataclass

from causal_core.explain.findings.sentences import found_nothing
from causal_core.records.evidence import LinkStatus
from causal_core.records.result import Result


@dataclass(frozen=True)
class NextStep:
    page: str  # of the app
    title: str
    reason: str


_EVIDENCE = NextStep("confounders", "See why it was inferred", "The evidence, a step at a time.")
_MISSING = NextStep("confounders", "See what is missing", "And what would settle it.")
_KNOWLEDGE = NextStep(
    "knowledge", "Say what comes first", "Until then, the directions of the arrows are guesses."
)
_STABILITY = NextStep("stability", "Would it come out again?", "Rerun it on parts of your table.")
_QUESTION = NextStep(
    "effects", "Ask whether X affects Y", "And how strong a hidden cause would have to be."
)
_WHY_NOT = NextStep("why", "Ask about any two variables", "And see why they are not linked.")


def next_steps(result: Result, *, is_resampled: bool = False, here: str = "") -> list[NextStep]:
    """None of them leads to the page `here`."""
    is_found = not found_nothing(result)
    has_arrows = any(own is not LinkStatus.CONFOUNDED for own in result.links.values())
    suited = {
        _EVIDENCE: is_found,
        _MISSING: not is_found and bool(result.possible or result.possible_groups),
        _KNOWLEDGE: has_arrows and not result.settings.knowledge.is_about_arrows,
        _STABILITY: is_found and not is_resampled,
        _WHY_NOT: not result.links,
        _QUESTION: True,
    }
    return [step for step, suits in suited.items() if suits and step.page != here][:2]
