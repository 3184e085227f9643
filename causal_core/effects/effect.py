"""All that was worked out for one cause and one outcome, and its JSON."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from causal_core.data.options import Choices
from causal_core.effects.appraisal import Appraisal, Neighbourhood, Proposal, Reply, figures_of
from causal_core.effects.appraisal_json import appraisal_fields
from causal_core.effects.cautions import design_assumptions
from causal_core.effects.estimator import Contrast
from causal_core.effects.graphical.answers import Alternative, Answer
from causal_core.effects.graphical.distribution import Distribution
from causal_core.effects.graphical.identification import Method
from causal_core.effects.graphical.sensitivity import Sensitivity
from causal_core.records.dataset import Dataset
from causal_core.records.notice import Notice
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable


class Status(StrEnum):
    """The kind of answer that the graph gives."""

    IDENTIFIED = "identified"
    NO_EFFECT_DETECTED = "no-effect-detected"
    SEVERAL_ANSWERS = "several-answers"
    NOT_IDENTIFIABLE = "not-identifiable"
    EMPTY_STRATUM = "empty-stratum"


class Basis(StrEnum):
    """Which columns are held fixed when asking how strong a hidden cause would have to be."""

    ANSWER = "answer"  # the adjustment set of the one answer
    CAUSES = "causes"  # no one set, so the cause's own causes and what any answer adjusts for


@dataclass(frozen=True, eq=False)
class Effect(Serialisable):
    """The answer to a question, with the graph's own answer, in levels and bands, beside it.

    Attributes
    ----------
    result
        The analysis, on the rows that the graph's answer uses.
    whole_result
        The same on all its rows.
    cause, outcome
        Their names.
    contrast
        The levels that the graph's answer compares.
    observed
        P(outcome | cause).
    answers
        P(outcome | do(cause)), for each way that the undirected edges could point.
    alternatives
        The answers if a hidden cause that the graph does not draw were real.
    basis, adjusted
        How the columns that `sensitivity` holds fixed were chosen, and their names.
    sensitivity
        None with bands, or if no stratum holds both levels.
    assumed, warnings
        About the graph's answer. The result has its own warnings.
    appraisal
        The answer itself.
    proposal
        In its place, until the user confirms the covariates.
    obstacle
        Why there is no appraisal.
    choices
        Those behind `result`, which keep the cause and the outcome.
    neighbourhood, table
        If `result` has only some of the table's columns: which, and the table with them all.
    wide_result
        The analysis of a table with more columns than rows, of which `result` has only a few.
    """

    result: Result
    whole_result: Result
    cause: str
    outcome: str
    contrast: Contrast
    observed: Distribution
    answers: tuple[Answer, ...]
    alternatives: tuple[Alternative, ...]
    basis: Basis
    adjusted: tuple[str, ...]
    sensitivity: Sensitivity | None
    assumed: tuple[Notice, ...] = ()
    warnings: tuple[Notice, ...] = ()
    appraisal: Appraisal | None = None
    proposal: Proposal | None = None
    obstacle: Notice | None = None
    choices: Choices | None = None
    neighbourhood: Neighbourhood | None = None
    table: Dataset | None = None
    wide_result: Result | None = None

    @property
    def reply(self) -> Reply | None:
        """The appraisal, or else the proposal."""
        return self.appraisal or self.proposal

    @property
    def problem(self) -> str:
        """Why there is no appraisal, as a sentence; empty if there is one."""
        return self.obstacle.message if self.obstacle else ""

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the estimate's design and the graph's answer take for granted, as sentences."""
        of_design = design_assumptions(figures_of(self.reply)) if self.reply else ()
        return tuple(notice.message for notice in (*of_design, *self.assumed))

    @property
    def is_explained_away(self) -> bool:
        """Whether the graph's answer rests on arrows that a group, date or clusters explain."""
        by_group = any(alternative.kind == "group" for alternative in self.alternatives)
        return by_group or self.result.known_cause_of(self.cause, self.outcome) is not None

    @property
    def why_no_figures(self) -> Notice | None:
        """Why the graph's formulas, which take plain shares of all rows, would mislead here."""
        design = self.result.dataset.sampling
        is_case_control = self.reply is not None and self.reply.outcome.is_case_control
        if self.outcome in design.scored or is_case_control:
            return Notice("graph-no-risks")
        return Notice("graph-within") if design.held or self.result.dataset.past else None

    @property
    def status(self) -> Status:
        """The kind of answer that the graph gives."""
        if len(self.answers) > 1:
            return Status.SEVERAL_ANSWERS
        answer = self.answers[0]
        if answer.route.method is Method.NO_PATH:
            return Status.NO_EFFECT_DETECTED
        if answer.route.method is Method.NONE:
            return Status.NOT_IDENTIFIABLE
        return Status.EMPTY_STRATUM if answer.has_only_bounds else Status.IDENTIFIED

    @property
    def interventional(self) -> dict[str, dict[str, float]] | None:
        """P(outcome | do(cause)) by level; None with no single answer, with bands, or with keys."""
        is_usable = len(self.answers) == 1 and not self.why_no_figures
        return self.answers[0].estimates if is_usable else None

    def json_fields(self) -> dict[str, Any]:
        """Return the keys of `confounders effect --format json`."""
        notices = [*self.warnings, *self.result.warnings, *filter(None, [self.obstacle])]
        if self.reply:
            notices += [*figures_of(self.reply).warnings, *figures_of(self.reply).notices]
        # The shares of a score, or of cases among controls, are no risks.
        has_risks = not self.why_no_figures or self.why_no_figures.code != "graph-no-risks"
        sensitivity = self.sensitivity and {"basis": self.basis, **self.sensitivity.json_fields()}
        return {
            **self.result.heading(),
            "cause": self.cause,
            "outcome": self.outcome,
            **appraisal_fields(self.reply),
            "neighbourhood": self.neighbourhood,
            "status": self.status,
            "observed": self.observed.by_level(lambda share: share.value) if has_risks else None,
            "observed_intervals": self.observed.by_level(lambda share: share.interval)
            if has_risks
            else None,
            "interventional": self.interventional,
            "answers": self.answers if has_risks else (),
            "alternatives": self.alternatives if has_risks else (),
            "sensitivity": sensitivity if has_risks else None,
            "assumptions": self.assumptions,
            "warnings": list(dict.fromkeys(notices)),
        }
