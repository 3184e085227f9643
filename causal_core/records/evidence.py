"""Tests, and the verdicts on triangles and pairs that rest on them."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from causal_core.records.graph import Edge


class Outcome(StrEnum):
    INDEPENDENT = "independent"
    DEPENDENT = "dependent"
    TOO_LITTLE_DATA = "too-little-data"  # never counts as either of the others


class Role(StrEnum):
    """Why a test was run."""

    SEPARATES = "separates"  # the set that makes a pair independent
    RECONNECTS = "reconnects"  # that set plus one end of the hidden cause: should be dependent
    STAYS_DEPENDENT = "stays-dependent"  # a try at separating a pair for which no set was found
    SEARCH = "search"  # a step of Algorithm 2 on its way to a separator
    CHECK = "check"  # any other question


@dataclass(frozen=True)
class IndependenceTest:
    """One test of x against y within the levels of `given`.

    `kind` is "g2"; "focused" (one-sided, on only the pattern that a witness's end would pass on);
    "gcm" (the covariance of two residuals); "verma" (the same question once the
    paths from the other end are cut by reweighting, with a Wald statistic);
    "control-function" (its like for measurements: the witness's end is replaced by its error);
    "d-separation" (asked of a true graph); or "knowledge" (the user's tiers say that x does not
    cause y). The last two have no numbers.
    """

    x: str
    y: str
    given: tuple[str, ...]
    outcome: Outcome
    statistic: float | None = None  # it follows χ² with `dof` degrees of freedom
    dof: int | None = None
    p: float | None = None
    kind: str = "g2"
    role: Role = Role.CHECK
    cases_per_cell: float | None = None  # of a G² test, in the strata that count toward δ
    rows: int | None = None  # the cases that the test used

    @property
    def is_on_counts(self) -> bool:
        """Is its statistic summed over the cells of a contingency table, as G² is?"""
        return self.kind in ("g2", "verma") and self.statistic is not None

    @property
    def cuts_paths(self) -> bool:
        """Is it a test of Verma's constraint, which no set of columns could show?"""
        return self.kind in ("verma", "control-function")

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "role": self.role.value,
            "outcome": self.outcome.value,
            "x": self.x,
            "y": self.y,
            "given": list(self.given),
            "statistic": self.statistic,
            "rows": self.rows,
            "dof": self.dof,
            "p": self.p,
        }


Tests = tuple[IndependenceTest, ...]


@dataclass(frozen=True)
class Witness:
    """The evidence that `end` does not cause `other`.

    kind "test": `variable` is independent of `other` given a set (`separates`), and dependent
        once `end` joins the set (`reconnects`).
    kind "verma": the same, but `separates` holds only after reweighting. It shows that `end` has
        no *direct* effect on `other`.
    kind "downstream": `variable` and a cause of `other` are independent given a set that holds
        `other`, and dependent once `end` joins it, so `end` causes nothing in that set.
    kind "knowledge": the user's tiers say so. There is no `variable` and no `reconnects`.
    """

    end: str
    other: str
    kind: str
    variable: str | None
    separates: IndependenceTest
    reconnects: IndependenceTest | None

    @property
    def tests(self) -> Tests:
        return (self.separates,) if self.reconnects is None else (self.separates, self.reconnects)

    def to_dict(self) -> dict[str, Any]:
        return {
            "end": self.end,
            "other": self.other,
            "kind": self.kind,
            "variable": self.variable,
            "tests": [test.to_dict() for test in self.tests],
        }


class Verdict(StrEnum):
    LATENT = "latent"
    GENUINE = "genuine"
    UNDECIDED = "undecided"


class Reason(StrEnum):
    """Why a triangle got its verdict. Only the first two are not `Verdict.UNDECIDED`."""

    HIDDEN_CAUSE = "hidden-cause"
    NO_PAIR_SEPARATES = "no-pair-separates"
    TOO_LITTLE_DATA = "too-little-data"  # a test that the rule needs could not be trusted
    SEVERAL_PAIRS_SEPARATE = "several-pairs-separate"
    WRONG_PAIR_SEPARATES = "wrong-pair-separates"  # source and middle, which fits no type
    THIRD_EXPLAINS = "third-explains"  # a pair separates only given the third corner
    NO_RECONNECTION = "no-reconnection"  # adding the third corner leaves the pair independent
    NO_WITNESS = "no-witness"  # nothing shows that B does not cause A
    TWO_READINGS = "two-readings"  # Types 2 and 3 both pass
    TYPE_SWITCHED_OFF = "type-switched-off"  # it could only be of a type that is not sought
    SIDE_EFFECT = "side-effect"  # explained by the confounder found next to it, in `pair`
    CONFLICT = "conflict"  # its rewiring clashes with another's or would make a cycle
    REQUIRED_ARROW = "required-arrow"  # its rewiring would remove an arrow that the user requires


@dataclass(frozen=True)
class Triangle:
    """source → middle, source → sink and middle → sink in the learnt DAG, and the verdict on it.

    Where a reading was reached, `pair` is the paper's (A, B), `outsider` is its C, and B–C is the
    spurious edge. For `Reason.SIDE_EFFECT`, `pair` is the confounder next to this triangle.
    """

    source: str
    middle: str
    sink: str
    reason: Reason
    tests: Tests
    type: int | None = None
    pair: Edge | None = None
    outsider: str | None = None
    witnesses: tuple[Witness, ...] = ()
    unconstrained: bool = False  # seen only in the DAG learnt without the user's knowledge

    @property
    def nodes(self) -> tuple[str, ...]:
        return tuple(sorted((self.source, self.middle, self.sink)))

    @property
    def edges(self) -> tuple[Edge, ...]:
        return ((self.source, self.middle), (self.source, self.sink), (self.middle, self.sink))

    @property
    def verdict(self) -> Verdict:
        decided = {Reason.HIDDEN_CAUSE: Verdict.LATENT, Reason.NO_PAIR_SEPARATES: Verdict.GENUINE}
        return decided.get(self.reason, Verdict.UNDECIDED)

    def to_dict(self) -> dict[str, Any]:
        return {
            "nodes": list(self.nodes),
            "edges": [list(edge) for edge in self.edges],
            "verdict": self.verdict.value,
            "reason": self.reason.value,
            "type": self.type,
            "between": sorted(self.pair) if self.pair else None,
            "unconstrained": self.unconstrained,
            "tests": [test.to_dict() for test in self.tests],
        }


class Grade(StrEnum):
    SUPPORTED = "supported"  # drawn as ↔
    POSSIBLE = "possible"  # listed apart, with what is missing
    REJECTED = "rejected"  # kept only to answer "why not?"


class Lack(StrEnum):
    """What keeps a pair from being supported."""

    GAIN = "gain"  # a hidden cause does not score clearly better than the graph without one
    WITNESS = "witness"  # an end has no witness; `columns` names it
    SEPARATED = "separated"  # measured columns, in `columns`, explain the link
    TOO_LITTLE_DATA = "too-little-data"  # the link itself could not be tested
    ADDITIVE_RIVAL = "additive-rival"  # an arrow whose effects add up scores as well
    PARENT_LIMIT = "parent-limit"  # the ends in `columns` would take more parents than they may
    OTHER_PAIR = "other-pair"  # the evidence may be borrowed from a hidden cause beside it
    COARSE_COLUMN = "coarse-column"  # the link shrinks when the one in `columns` is cut finer
    SKIPPED_TOGETHER = "skipped-together"  # the two ends are missing in the same rows
    MISFIT = "misfit"  # the link shrinks with richer terms in the columns in `columns`
    DEGENERATE = "degenerate"  # those in `columns` are collinear or nearly constant
    REQUIRED_ARROW = "required-arrow"  # the user requires an arrow between the two
    IN_GROUP = "in-group"  # a hidden cause of many columns covers both ends
    DERIVED = "derived"  # arithmetic ties the columns in `columns`
    DATE = "date"  # the link vanishes given the left-out date in `columns`
    CLUSTER = "cluster"  # the link vanishes within the clusters of the column in `columns`
    FEW_CLUSTERS = "few-clusters"


@dataclass(frozen=True)
class Shortfall:
    lack: Lack
    columns: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.lack.value, "columns": list(self.columns)}


@dataclass(frozen=True)
class Confounder:
    """The case for a hidden cause of two variables. `between` is sorted."""

    between: Edge
    grade: Grade
    tests: Tests  # the tests that the case rests on, those of the witnesses among them
    witnesses: tuple[Witness, ...] = ()
    gain: float | None = None  # BIC over the graph without it; no measure of confidence
    additive_gain: float | None = None  # the same over the best arrow with additive effects
    missing: tuple[Shortfall, ...] = ()
    parents: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())  # measured causes of each end
    triangles: tuple[tuple[str, ...], ...] = ()  # `nodes` of the latent triangles that point here
    touches: tuple[Edge, ...] = ()  # supported pairs that share an end: one cause, or two
    other_tests: Tests = ()  # tests that were run on the way and decided nothing

    @property
    def found_by_triangles(self) -> bool:
        return bool(self.triangles)

    def to_dict(self) -> dict[str, Any]:
        return {
            "between": list(self.between),
            "grade": self.grade.value,
            "gain": self.gain,
            "additive_gain": self.additive_gain,
            "found_by_triangles": self.found_by_triangles,
            "triangles": [list(nodes) for nodes in self.triangles],
            "witnesses": [witness.to_dict() for witness in self.witnesses],
            "missing": [shortfall.to_dict() for shortfall in self.missing],
            "touches": [list(pair) for pair in self.touches],
            "tests": [test.to_dict() for test in self.tests],
        }


class Confounding(StrEnum):
    """How an edge of the final graph stands toward confounding that could not be seen."""

    NO_SIGN = "no-sign-of-confounding"  # a visible edge, backed by a test; never "cannot be"
    COULD_HIDE = "could-hide-a-confounder"


class LinkStatus(StrEnum):
    """What a result says of one pair of columns. Every count and mark of links goes by this."""

    CONFOUNDED = "confounded"  # a ↔, or a link that a supported group explains away
    CLEARED = "cleared"  # a test shows that a hidden cause alone would not explain the link
    EXPOSED = "exposed"  # the link could hide a confounder
    UNLINKED = "unlinked"


class Sign(StrEnum):
    """Which way an effect goes as its cause rises, with its other causes held fixed."""

    POSITIVE = "positive"
    NEGATIVE = "negative"
    TURNING = "turning"  # up in one part of the range and down in another


@dataclass(frozen=True)
class EdgeMark:
    """`edge` is as in the CPDAG, directed or not."""

    edge: Edge
    confounding: Confounding
    test: IndependenceTest | None = None  # the test behind `Confounding.NO_SIGN`
    explained_by: tuple[Edge, ...] = ()  # a confounder behind any of these would explain it away
    sign: Sign | None = None  # under the additive model, where both ends have an order

    def to_dict(self) -> dict[str, Any]:
        return {
            "edge": list(self.edge),
            "exposure": self.confounding.value,
            "sign": self.sign and self.sign.value,
            "explained_by": [list(edge) for edge in self.explained_by],
            "tests": [self.test.to_dict()] if self.test else [],
        }


@dataclass(frozen=True)
class KnownCause:
    """A column of the file that is not analysed, and the links that vanish within it."""

    column: str
    kind: str  # "date" or "cluster"
    links: tuple[Edge, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"column": self.column, "kind": self.kind, "links": [list(e) for e in self.links]}
