"""The records of the answer to a `Question`. They need no table to be shown, reported or saved."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from causal_core.data.options import Choices
from causal_core.effects.designed import EventTally, Survival, TrialChecks
from causal_core.effects.estimate import Estimate
from causal_core.effects.keyed import EventStudy, HeldKey, LaterEffect, SeriesStep
from causal_core.effects.question import Question
from causal_core.records.graph import Graph
from causal_core.records.notice import Notice
from causal_core.records.serial import Serialisable
from causal_core.records.settings import Settings
from causal_core.records.within import Fate

WEAK_INSTRUMENT = 10.0  # the first stage's F (Staiger and Stock 1997)


@dataclass(frozen=True)
class Measure:
    """How a column was turned into a number.

    Attributes
    ----------
    name
        The column.
    level
        The number is 1 at this level. None for an amount, or for steps.
    baseline
        Of a cause: the level that `level` is compared with.
    steps
        The levels of a rating in words, which count 1, 2, 3, …
    other_levels
        How many levels it has beyond two.
    step_codes
        What the steps count instead, if the file gives them codes.
    unit
        Of an amount, or of the `horizon`.
    follow_up, horizon
        Of an event: the column of its time, and the time by which its risk is taken.
    at_risk
        Of a count: the column of the people or the time at risk.
    is_case_control
        Whether the rows were drawn by it, so that only its odds can be compared.
    """

    name: str
    level: str | None = None
    baseline: str | None = None
    steps: tuple[str, ...] = ()
    other_levels: int = 0
    step_codes: tuple[float, ...] = ()
    unit: str = ""
    follow_up: str = ""
    horizon: float | None = None
    at_risk: str = ""
    is_case_control: bool = False

    @property
    def ratio(self) -> str:
        """ "rate ratio" or "odds ratio", if an effect on it is one; or else empty."""
        return "rate ratio" if self.at_risk else "odds ratio" if self.is_case_control else ""


class Fitting(StrEnum):
    """The method of the headline estimate."""

    DOUBLY_ROBUST = "doubly-robust"
    PARTIALLY_LINEAR = "partially-linear"
    COEFFICIENT = "coefficient"  # least squares, with no spline terms or weighting
    FIXED_EFFECTS = "fixed-effects"  # the same, within units, times or places
    DIFFERENCE_IN_DIFFERENCES = "difference-in-differences"
    POISSON = "poisson"
    LOGISTIC = "logistic"
    CONDITIONAL = "conditional-logistic"


class Probe(StrEnum):
    """A kind of evidence about a hidden cause."""

    WITNESSES = "witnesses"
    INSTRUMENT = "instrument"
    NEGATIVE_CONTROL = "negative-control"
    WITHIN = "within"
    PERIODS_BEFORE = "periods-before"


class Showing(StrEnum):
    """What one piece of evidence shows."""

    SIGN = "sign"
    HINT = "hint"  # too little to count as a sign, and too much to pass over
    SILENT = "silent"
    UNUSABLE = "unusable"


class Conclusion(StrEnum):
    """The verdict on a hidden cause, over all the evidence."""

    SIGNS = "signs"
    CANNOT_TELL = "cannot-tell"
    NO_SIGN = "no-sign"
    RANDOMISED = "randomised"


@dataclass(frozen=True)
class Evidence(Serialisable):
    """One test for a hidden cause, or one finding of the graph's search.

    Attributes
    ----------
    probe
        Its kind.
    columns
        The instrument, the control or the keys; or the columns of the search's finding.
    showing
        What it shows.
    detail
        For witnesses: "pair", "possible", "group", "possible-group", "lasting", "wide" or "", or
        in an old file "date". If the test is unusable: why, as a sentence.
    estimate
        By the instrument, within the keys, or on the control; or the drift in a step of time.
    beside
        On the same rows: the adjusted slope, the pooled slope, or the control's crude estimate.
    measure
        Of a control.
    p
        Before Holm's correction.
    detectable_bias
        What it would detect with 80% power, in the units of the effect; for a ratio, its log.
    first_stage_f
        Of an instrument.
    rows
        The cases that it used.
    keys
        Those within which the slope was taken. The first accounts for most of its gap.
    fate
        What becomes of the link within them.
    is_headline
        Whether the answer's own estimate holds them fixed, and so is free of what they share.
    """

    probe: Probe
    columns: tuple[str, ...]
    showing: Showing = Showing.SILENT
    detail: str = ""
    estimate: Estimate | None = None
    beside: Estimate | None = None
    measure: Measure | None = None
    p: float | None = None
    detectable_bias: float | None = None
    first_stage_f: float | None = None
    rows: int = 0
    keys: tuple[HeldKey, ...] = ()
    fate: Fate | None = None
    is_headline: bool = False

    @property
    def is_weak_instrument(self) -> bool:
        """Whether it is an instrument whose first-stage F is under 10."""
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
    """What one adjusted column does, given all the others.

    Attributes
    ----------
    name
        The column.
    with_cause, with_outcome
        The partial R² that a hidden cause as strong as it would have with each.
    shift
        About how far the estimate would move without it.
    imbalance
        The standardised difference between the two levels, or its correlation with a measured
        cause; either without its sign.
    imbalance_left
        The same after weighting, if the estimator weights.
    """

    name: str
    with_cause: float
    with_outcome: float
    shift: float
    imbalance: float
    imbalance_left: float | None = None

    json_keys = ("column=name", "before=imbalance", "after=imbalance_left")


@dataclass(frozen=True)
class Robustness(Serialisable):
    """Sensitivity of a mean, as shares of residual variance (Cinelli and Hazlett 2020).

    Attributes
    ----------
    partial_r2
        Of the cause with the outcome.
    robustness_value
        The partial R² with both that would bring the estimate to 0.
    robustness_value_of_interval
        The one that would bring its interval to 0.
    """

    partial_r2: float
    robustness_value: float
    robustness_value_of_interval: float

    json_keys = ("partial_r2", "robustness_value", "robustness_value_of_interval")


@dataclass(frozen=True)
class Overlap(Serialisable):
    """Whether there are similar cases at both levels of the cause.

    Attributes
    ----------
    at_level, at_baseline
        The share of that arm's cases in each twentieth of the propensity score.
    unmatched
        The share of all cases that have almost no similar case at one of the levels.
    """

    at_level: tuple[float, ...]
    at_baseline: tuple[float, ...]
    unmatched: float

    json_keys = ("unmatched",)


@dataclass(frozen=True)
class Flow(Serialisable):
    """The numbers of cases, from the table to the estimate.

    Attributes
    ----------
    total
        In the table.
    lost
        To each column's gaps, taken in turn.
    at_level, at_baseline
        Used in each arm. None for a slope.
    weighted_by
        The column of sampling weights.
    cluster_by
        The column that names the clusters. None if they are rows that repeat.
    clusters
        Their number.
    strata_by
        The column of the strata.
    unusable
        With no gap, but nothing to tell: rows with nothing at risk, or sets that lack a case or a
        control.
    """

    total: int
    lost: tuple[tuple[str, int], ...]
    at_level: int | None = None
    at_baseline: int | None = None
    weighted_by: str | None = None
    cluster_by: str | None = None
    clusters: int | None = None
    strata_by: str | None = None
    unusable: int = 0

    json_keys = (
        "total",
        "lost",
        "at_level",
        "at_baseline",
        "weighted_by",
        "cluster_by",
        "clusters",
        "strata_by",
        "unusable",
    )

    @property
    def used(self) -> int:
        """The cases that the estimate uses."""
        return self.total - sum(cases for _, cases in self.lost) - self.unusable

    def json_fields(self) -> dict[str, Any]:
        """Return the fields, with each loss as its column and its rows."""
        lost = [{"column": name, "rows": cases} for name, cases in self.lost]
        return super().json_fields() | {"lost": lost}


@dataclass(frozen=True)
class StandIn(Serialisable):
    """A score or a class that is adjusted for in place of a hidden cause.

    Attributes
    ----------
    name
        The user's, for the hidden cause.
    kind
        Its key in the catalogue of kinds.
    columns
        Those that it is made from.
    withheld
        The hidden cause's other columns, which the question itself uses.
    reliability
        From 0 to 1, where 1 is exact.
    corrected
        About what the estimate would be if it were exact.
    """

    name: str
    kind: str
    columns: tuple[str, ...]
    withheld: tuple[str, ...]
    reliability: float
    corrected: float | None = None

    json_keys = ("name", "kind", "columns", "withheld", "reliability", "corrected")


@dataclass(frozen=True)
class Censored(Serialisable):
    """How the outcome's values past a limit were allowed for.

    Attributes
    ----------
    share
        Of the cases, that lie past a limit.
    scale
        Of the censored regression: "raw" or "log".
    """

    share: float
    scale: str

    json_keys = ("share", "scale")


@dataclass(frozen=True)
class Neighbourhood(Serialisable):
    """The part of a wide table on which a question's graph was learnt.

    Attributes
    ----------
    columns
        Their names.
    total
        The number of columns that a search of the whole table has.
    """

    columns: tuple[str, ...]
    total: int

    json_keys = ("columns", "total")


@dataclass(frozen=True)
class Appraisal:
    """The answer to a question: the estimate, its sensitivity, and the evidence of confounding.

    Attributes
    ----------
    question
        As it was asked.
    cause, outcome
        How each was turned into a number.
    estimate, crude
        With the covariates, and on the same rows without them.
    estimand
        "everyone", "treated" or "overlap".
    fitting
        The method.
    errors
        "classical", "robust", "clustered", "serial" or "spatial"; "score", for few events; or
        "model", for independent cases and controls.
    covariates
        What was adjusted for.
    flow
        The cases that were used and lost.
    cause_left
        The share of the cause's variance that the covariates leave.
    bent
        The covariates that needed a curve, a step or a product.
    means
        Of the outcome, at the level and at the baseline.
    risk_ratio, robustness
        The first for two risks, and otherwise the second.
    overlap
        Of the two arms, if there are covariates.
    curve
        The outcome at some values of a measured cause.
    is_curved
        Whether that clearly departs from a straight line.
    doubted
        The covariates that the tiers put after the cause, or that restate it or the outcome.
    without_doubted
        The estimate without them.
    evidence
        About a hidden cause.
    graph
        The learnt graph, around the cause and the outcome.
    by_graph
        The answer of the graph's formula, if that is another way to the same effect.
    warnings
        Each weakens one of the numbers.
    notices
        How the named columns were read.
    choices
        Those under which the table was read. None if a dataset was asked.
    settings
        Of the graph's search.
    stand_ins
        For the hidden causes that were adjusted for.
    censored
        Set if some outcomes lie past a limit.
    with_slips
        The estimate if values that look like slips are taken as they stand.
    held
        The keys that the estimate holds fixed.
    event_study, series_step
        For a cause that switches: in some of a panel's units, or for all rows at once.
    later
        Set if the cause's past is held fixed. The `estimate` is then the effect at the same time.
    selected_on
        The columns that decided who is in the table.
    biasing_selection
        Those of them that are neither the cause nor held fixed as coming before it.
    survival
        Set under follow-up.
    tallies
        Of a ratio: the events at the level and at the baseline, or in all rows.
    trial
        Set if the cause was assigned.
    could_control, could_instrument
        The columns that could serve as a negative control, and as an instrument.
    neighbourhood
        Set if the graph was learnt on only some of the columns.
    """

    question: Question
    cause: Measure
    outcome: Measure
    estimate: Estimate
    crude: Estimate
    estimand: str
    fitting: Fitting
    errors: str
    covariates: tuple[Covariate, ...]
    flow: Flow
    cause_left: float
    bent: tuple[str, ...] = ()
    means: tuple[float, float] | None = None
    risk_ratio: Estimate | None = None
    robustness: Robustness | None = None
    overlap: Overlap | None = None
    curve: tuple[tuple[float, Estimate], ...] = ()
    is_curved: bool = False
    doubted: tuple[str, ...] = ()
    without_doubted: Estimate | None = None
    evidence: tuple[Evidence, ...] = ()
    graph: Graph | None = None
    by_graph: Estimate | None = None
    warnings: tuple[Notice, ...] = ()
    notices: tuple[Notice, ...] = ()
    choices: Choices | None = None
    settings: Settings = field(default_factory=Settings)
    stand_ins: tuple[StandIn, ...] = ()
    censored: Censored | None = None
    with_slips: Estimate | None = None
    held: tuple[HeldKey, ...] = ()
    event_study: EventStudy | None = None
    series_step: SeriesStep | None = None
    later: LaterEffect | None = None
    selected_on: tuple[str, ...] = ()
    biasing_selection: tuple[str, ...] = ()
    survival: Survival | None = None
    tallies: tuple[EventTally, ...] = ()
    trial: TrialChecks | None = None
    could_control: tuple[str, ...] = ()
    could_instrument: tuple[str, ...] = ()
    neighbourhood: Neighbourhood | None = None

    @property
    def adjusted(self) -> tuple[str, ...]:
        """The names of the covariates, which do not include the `held` keys."""
        return tuple(covariate.name for covariate in self.covariates)

    @property
    def named(self) -> tuple[str, ...]:
        """The covariates, with any keys that the question names beside them."""
        return tuple(sorted({*self.adjusted, *(self.question.before or ())}))

    @property
    def within(self) -> Evidence | None:
        """The comparison within keys that tells most: one that is a sign, or else the first."""
        compared = self.found_by(Probe.WITHIN)
        return min(compared, key=lambda test: test.showing is not Showing.SIGN, default=None)

    @property
    def if_curved(self) -> Estimate | None:
        """A step's estimate beside a curved trend, if that puts the straight one in doubt."""
        return self.series_step.if_curved if self.series_step else None

    @property
    def basis(self) -> str:
        """Who chose the covariates: "before" for the user, or "graph"."""
        return "graph" if self.question.before is None else "before"

    @property
    def is_provisional(self) -> bool:
        """Whether the graph alone chose the covariates, as in answers saved in format 2."""
        tier_of = self.settings.knowledge.tier_of
        tier = tier_of.get(self.cause.name, -1)
        if self.trial or (self.held and not self.covariates):
            return False
        by_tiers = tier >= 0 and all(tier_of.get(name, tier) < tier for name in self.adjusted)
        return self.basis == "graph" and not by_tiers

    @property
    def scale(self) -> str:
        """ "slope", "difference in means", "risk difference", "rate ratio" or "odds ratio"."""
        if self.outcome.ratio:
            return self.outcome.ratio
        if self.cause.level is None:
            return "slope"
        return "difference in means" if self.outcome.level is None else "risk difference"

    @property
    def keenest(self) -> Evidence | None:
        """The evidence that could see the smallest bias, and if it can, one that is still there."""
        if self.biasing_selection:  # the tests are made on the same selected rows
            return None
        bounding = (evidence for evidence in self.evidence if evidence.detectable_bias is not None)
        return min(bounding, key=lambda e: (e.is_headline, e.detectable_bias), default=None)

    @property
    def verdict(self) -> Conclusion:
        """What all the evidence together says of a hidden cause."""
        shown = {evidence.showing for evidence in self.evidence}
        if Showing.SIGN in shown:
            return Conclusion.SIGNS
        if self.trial and not self.biasing_selection:
            return Conclusion.RANDOMISED
        is_open = Showing.HINT in shown or self.keenest is None or self.stand_ins
        return Conclusion.CANNOT_TELL if is_open or self.if_curved else Conclusion.NO_SIGN

    @property
    def assumes_no_case_control(self) -> bool:
        """Whether it gives risks, which rows that were drawn by their outcome would not show."""
        is_known = (
            self.trial
            or self.survival
            or self.outcome.ratio
            or self.outcome.name in self.selected_on
        )
        was_asked = self.choices is not None and self.choices.case_control == ""
        return self.outcome.level is not None and not (is_known or was_asked)

    def found_by(self, probe: Probe) -> list[Evidence]:
        """Return the evidence of one kind that gave an estimate."""
        return [test for test in self.evidence if test.probe is probe and test.estimate]


@dataclass(frozen=True)
class Proposal:
    """What there is in place of an `Appraisal`, until the user says what came before the cause.

    Attributes
    ----------
    unadjusted
        The association with no covariates, and what the keys and the graph's search show.
    proposed
        The covariates that the graph suggests.
    """

    unadjusted: Appraisal
    proposed: tuple[str, ...]

    @property
    def crude(self) -> Estimate:
        """The estimate with nothing held fixed."""
        return self.unadjusted.crude

    @property
    def question(self) -> Question:
        """The question as it was asked."""
        return self.unadjusted.question

    @property
    def cause(self) -> Measure:
        """How the cause was turned into a number."""
        return self.unadjusted.cause

    @property
    def outcome(self) -> Measure:
        """How the outcome was turned into a number."""
        return self.unadjusted.outcome


Reply = Appraisal | Proposal


def figures_of(reply: Reply) -> Appraisal:
    """Return the appraisal that holds a reply's rows, notices, choices and settings."""
    return reply.unadjusted if isinstance(reply, Proposal) else reply
