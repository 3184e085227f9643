"""All that was worked out for one cause and one outcome, and its JSON."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from causal_core.effects.alternatives import Alternative
from causal_core.effects.answers import Answer
from causal_core.effects.distribution import Contrast, Distribution
from causal_core.effects.identification import Method
from causal_core.effects.sensitivity import Sensitivity
from causal_core.model.notice import Notice
from causal_core.model.result import Result


class Status(StrEnum):
    IDENTIFIED = "identified"
    NO_EFFECT_DETECTED = "no-effect-detected"
    SEVERAL_ANSWERS = "several-answers"
    NOT_IDENTIFIABLE = "not-identifiable"
    EMPTY_STRATUM = "empty-stratum"


class Basis(StrEnum):
    """Which columns are held fixed when asking how strong a hidden cause would have to be."""

    ANSWER = "answer"  # the adjustment set of the one answer
    CAUSES = "causes"  # no one set, so the cause's own causes and what any answer adjusts for
    USER = "user"


@dataclass(frozen=True, eq=False)
class Effect:
    result: Result
    cause: str
    outcome: str
    contrast: Contrast
    observed: Distribution  # P(outcome | cause)
    answers: tuple[Answer, ...]  # P(outcome | do(cause)), for each way that the lines could point
    alternatives: tuple[Alternative, ...]
    basis: Basis
    adjusted: tuple[str, ...]
    sensitivity: Sensitivity | None  # None if no stratum of `adjusted` holds both levels
    assumptions: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()  # about this answer; the result has its own

    @property
    def status(self) -> Status:
        if len(self.answers) > 1:
            return Status.SEVERAL_ANSWERS
        answer = self.answers[0]
        if answer.route.method is Method.NO_PATH:
            return Status.NO_EFFECT_DETECTED
        if answer.route.method is Method.NONE:
            return Status.NOT_IDENTIFIABLE
        return Status.IDENTIFIED if answer.shares.is_complete else Status.EMPTY_STRATUM

    @property
    def interventional(self) -> dict[str, dict[str, float]] | None:
        """The outcome's distribution at each level of the cause; None with no single answer."""
        return self.answers[0].estimates if len(self.answers) == 1 else None

    def to_dict(self) -> dict[str, Any]:
        sensitivity = self.sensitivity
        return {
            **self.result.heading(),
            "cause": self.cause,
            "outcome": self.outcome,
            "status": self.status.value,
            "observed": self.observed.by_level(lambda share: share.value),
            "observed_intervals": self.observed.by_level(lambda share: list(share.interval)),
            "interventional": self.interventional,
            "answers": [answer.to_dict() for answer in self.answers],
            "alternatives": [alternative.to_dict() for alternative in self.alternatives],
            "sensitivity": sensitivity and {"basis": self.basis.value, **sensitivity.to_dict()},
            "assumptions": list(self.assumptions),
            "warnings": [notice.to_dict() for notice in (*self.warnings, *self.result.warnings)],
        }
