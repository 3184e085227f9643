"""The answer to a `Question`, whole: it needs no table to be shown, reported or saved."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from causal_core.data.options import Choices
from causal_core.effects.question import Question
from causal_core.records.graph import Graph
from causal_core.records.notice import Notice
from causal_core.records.serial import Serialisable
from causal_core.records.settings import Settings
from causal_core.stats.variance import StandardError

WEAK_INSTRUMENT = 10.0  # the first stage's F (Staiger and Stock 1997)


@dataclass(frozen=True)
class Estimate(Serialisable):
    """With its 95% interval. An end is infinite where the data set no limit."""

    value: float
    low: float
    high: float
    excluded: tuple[float, float] | None = None  # a stretch that cuts the whole line into two rays

    @classmethod
    def around(cls, value: float, error: StandardError) -> "Estimate":
        """Return this value with its Wald interval."""
        return cls(value, value - error.margin(), value + error.margin())

    def widened(self, factor: float) -> "Estimate":
        """Return the estimate with each end of its interval `factor` times as far from it."""
        low, high = (end + (factor - 1) * (end - self.value) for end in (self.low, self.high))
        return Estimate(self.value, low, high)

    @property
    def pieces(self) -> tuple[tuple[float, float], ...]:
        """The interval, or its two rays."""
        if self.excluded is None:
            return ((self.low, self.high),)
        return (self.low, self.excluded[0]), (self.excluded[1], self.high)

    @property
    def holds_zero(self) -> bool:
        return any(low <= 0 <= high for low, high in self.pieces)

    def json_fields(self) -> dict[str, Any]:
        """Return the value and the interval, with null for what is infinite."""
        value, *ends = (x if math.isfinite(x) else None for x in (self.value, self.low, self.high))
        return {"value": value, "interval": ends}


@dataclass(frozen=True)
class Measure:
    """How a column was turned into a number."""

    name: str
    level: str | None = None  # it is 1 at this level. None for an amount, or for steps
    baseline: str | None = None  # of a cause: the level that `level` is set against
    steps: tuple[str, ...] = ()  # the levels of a rating in words, which count 1, 2, 3, …
    other_levels: int = 0  # beyond two
    step_codes: tuple[float, ...] = ()  # what the steps count instead, if the file gives them codes
    unit: str = ""


class Fitting(StrEnum):
    DOUBLY_ROBUST = "doubly-robust"
    PARTIALLY_LINEAR = "partially-linear"
    COEFFICIENT = "coefficient"  # least squares, with no spline terms or weighting


class Probe(StrEnum):
    WITNESSES = "witnesses"
    INSTRUMENT = "instrument"
    NEGATIVE_CONTROL = "negative-control"
    WITHIN = "within"


class Showing(StrEnum):
    SIGN = "sign"
    HINT = "hint"  # too little to count as a sign, and too much to pass over
    SILENT = "silent"
    UNUSABLE = "unusable"


class Conclusion(StrEnum):
    SIGNS = "signs"
    CANNOT_TELL = "cannot-tell"
    NO_SIGN = "no-sign"


@dataclass(frozen=True)
class Evidence(Serialisable):
    """One look for a hidden cause."""

    probe: Probe
    columns: tuple[str, ...]
    showing: Showing = Showing.SILENT
    # For witnesses: "pair", "possible", "group", "date" or "". If unusable: why, as a sentence.
    detail: str = ""
    estimate: Estimate | None = None  # by the instrument, within clusters, or on the control
    beside: Estimate | None = None  # on the same rows: adjusted, pooled, or the control's crude gap
    measure: Measure | None = None  # of a control
    p: float | None = None  # before Holm's correction
    detectable_bias: float | None = None  # with 80% power, in the units of the effect
    first_stage_f: float | None = None
    rows: int = 0

    @property
    def is_weak_instrument(self) -> bool:
        return self.first_stage_f is not None and self.first_stage_f < WEAK_INSTRUMENT

    def json_fields(self) -> dict[str, Any]:
        """Return it as an entry of the verdict's evidence."""
        return {
            "kind": self.probe,
            "columns": self.columns,
            "shows": self.showing,
            "detail": self.detail or None,
            "p": self.p,
            "detectable_bias": self.detectable_bias,
        }


@dataclass(frozen=True)
class Covariate(Serialisable):
    """What one adjusted column does, given all the others."""

    name: str
    with_cause: float  # partial R² that a hidden cause as strong as it would have
    with_outcome: float
    shift: float  # about how far the estimate would move without it
    # Between the two levels, in standard deviations; or its correlation with a measured cause.
    imbalance: float
    imbalance_left: float | None = None  # after weighting

    json_keys = ("column=name", "before=imbalance", "after=imbalance_left")


@dataclass(frozen=True)
class Robustness(Serialisable):
    """Shares of the variance that the covariates leave (Cinelli and Hazlett 2020)."""

    partial_r2: float
    robustness_value: float
    robustness_value_of_interval: float

    json_keys = ("partial_r2", "robustness_value", "robustness_value_of_interval")


@dataclass(frozen=True)
class Overlap(Serialisable):
    """Are there like cases at both levels of the cause?"""

    at_level: tuple[float, ...]  # the share of its cases in each twentieth of the propensity
    at_baseline: tuple[float, ...]
    unmatched: float  # the share of all cases that have next to no like at one of the levels

    json_keys = ("unmatched",)


@dataclass(frozen=True)
class Flow(Serialisable):
    """Of cases, from the table to the estimate."""

    total: int
    lost: tuple[tuple[str, int], ...]  # to each column's gaps, taken in turn
    at_level: int | None = None
    at_baseline: int | None = None
    weighted_by: str | None = None
    cluster_by: str | None = None  # None beside `clusters` for rows that repeat
    clusters: int | None = None

    json_keys = (
        "total",
        "lost",
        "at_level",
        "at_baseline",
        "weighted_by",
        "cluster_by",
        "clusters",
    )

    @property
    def used(self) -> int:
        return self.total - sum(cases for _, cases in self.lost)

    def json_fields(self) -> dict[str, Any]:
        """Return the fields, with each loss as its column and its rows."""
        lost = [{"column": name, "rows": cases} for name, cases in self.lost]
        return super().json_fields() | {"lost": lost}


@dataclass(frozen=True)
class StandIn(Serialisable):
    """A score or a class that is adjusted for in place of a hidden cause."""

    name: str
    kind: str
    columns: tuple[str, ...]  # that it is made from
    withheld: tuple[str, ...]  # the hidden cause's other columns, which the question itself uses
    reliability: float
    corrected: float | None = None  # about what the estimate would be if it were exact

    json_keys = ("name", "kind", "columns", "withheld", "reliability", "corrected")


@dataclass(frozen=True)
class Censored(Serialisable):
    """How the outcome's values past a limit were allowed for."""

    share: float  # of the cases
    scale: str  # of the censored regression: "raw" or "log"

    json_keys = ("share", "scale")


@dataclass(frozen=True)
class Appraisal:
    question: Question
    cause: Measure
    outcome: Measure
    estimate: Estimate
    crude: Estimate
    estimand: str  # "everyone", "treated" or "overlap"
    fitting: Fitting
    errors: str  # "classical", "robust" or "clustered"; or "score", for few events
    covariates: tuple[Covariate, ...]
    flow: Flow
    cause_left: float  # the share of the cause's variance that the covariates leave
    bent: tuple[str, ...] = ()  # the covariates that needed a curve, a step or a product
    means: tuple[float, float] | None = None  # of the outcome, at the level and at the baseline
    risk_ratio: Estimate | None = None
    robustness: Robustness | None = None
    overlap: Overlap | None = None
    curve: tuple[tuple[float, Estimate], ...] = ()  # the outcome at some values of a measured cause
    is_curved: bool = False
    doubted: tuple[str, ...] = ()  # covariates that may come after the cause
    without_doubted: Estimate | None = None
    evidence: tuple[Evidence, ...] = ()
    graph: Graph | None = None  # the learnt graph, around the two
    by_graph: Estimate | None = None  # its own formula's answer, if that is another one
    warnings: tuple[Notice, ...] = ()  # each weakens one of the numbers
    notices: tuple[Notice, ...] = ()  # how the named columns were read
    choices: Choices | None = None  # under which it was asked; None if it was asked of a dataset
    settings: Settings = field(default_factory=Settings)
    stand_ins: tuple[StandIn, ...] = ()
    censored: Censored | None = None
    with_slips: Estimate | None = None  # were the values that look like slips taken as they stand

    @property
    def adjusted(self) -> tuple[str, ...]:
        return tuple(covariate.name for covariate in self.covariates)

    @property
    def basis(self) -> str:
        """Who chose the covariates: "before" for the user, or "graph"."""
        return "graph" if self.question.before is None else "before"

    @property
    def is_provisional(self) -> bool:
        """Did the graph alone choose the covariates? Only an answer saved in format 2 is such."""
        tier_of = self.settings.knowledge.tier_of
        tier = tier_of.get(self.cause.name, -1)
        by_tiers = tier >= 0 and all(tier_of.get(name, tier) < tier for name in self.adjusted)
        return self.basis == "graph" and not by_tiers

    @property
    def scale(self) -> str:
        if self.cause.level is None:
            return "slope"
        return "difference in means" if self.outcome.level is None else "risk difference"

    @property
    def keenest(self) -> Evidence | None:
        """The evidence that could see the smallest bias."""
        bounding = (own for own in self.evidence if own.detectable_bias is not None)
        return min(bounding, key=lambda own: own.detectable_bias or 0, default=None)

    @property
    def verdict(self) -> Conclusion:
        shown = {evidence.showing for evidence in self.evidence}
        if Showing.SIGN in shown:
            return Conclusion.SIGNS
        is_open = Showing.HINT in shown or self.keenest is None or self.stand_ins
        return Conclusion.CANNOT_TELL if is_open else Conclusion.NO_SIGN

    def found_by(self, probe: Probe) -> list[Evidence]:
        """Those of one kind that gave an estimate."""
        return [own for own in self.evidence if own.probe is probe and own.estimate]


@dataclass(frozen=True)
class Proposal:
    """What there is in place of an `Appraisal`, until the user says what came before the cause."""

    unadjusted: Appraisal  # the crude link, and what the graph's search found
    proposed: tuple[str, ...]  # the covariates that the graph suggests

    @property
    def crude(self) -> Estimate:
        return self.unadjusted.estimate

    @property
    def question(self) -> Question:
        return self.unadjusted.question

    @property
    def cause(self) -> Measure:
        return self.unadjusted.cause

    @property
    def outcome(self) -> Measure:
        return self.unadjusted.outcome


Reply = Appraisal | Proposal


def figures_of(reply: Reply) -> Appraisal:
    """The record that has its rows, notices, choices and settings."""
    return reply.unadjusted if isinstance(reply, Proposal) else reply
