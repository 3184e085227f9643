"""Tests, and the verdicts on triangles and pairs that rest on them."""

from dataclasses import dataclass
from enum import StrEnum

from causal_core.records.graph import Edge, unordered
from causal_core.records.serial import Serialisable


class Outcome(StrEnum):
    """What an independence test decided."""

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
class IndependenceTest(Serialisable):
    """One test of whether x and y are independent given some other columns.

    Attributes
    ----------
    x, y, given
        The columns.
    outcome
        What it decided.
    statistic, dof, p
        The statistic follows χ² on `dof` degrees of freedom. All three are None for a test with no
        numbers.
    kind
        "g2", the likelihood ratio in a contingency table; "focused", one-sided and on only the
        pattern that a witness's end would pass on; "gcm", the covariance of two residuals; "verma",
        a Wald test once the paths from the other end are cut by reweighting; "control-function",
        the same for measurements, with the witness's end replaced by its residual; "d-separation",
        asked of a true graph; or "knowledge", where the user's tiers say that x does not cause y.
        The last two have no numbers.
    role
        Why it was run.
    cases_per_cell
        Of a G² test, in the strata that count toward its degrees of freedom.
    rows
        How many cases it used.
    """

    x: str
    y: str
    given: tuple[str, ...]
    outcome: Outcome
    statistic: float | None = None
    dof: int | None = None
    p: float | None = None
    kind: str = "g2"
    role: Role = Role.CHECK
    cases_per_cell: float | None = None
    rows: int | None = None

    json_keys = ("kind", "role", "outcome", "x", "y", "given", "statistic", "rows", "dof", "p")

    @property
    def is_on_counts(self) -> bool:
        """Is its statistic summed over the cells of a contingency table, as G² is?"""
        return self.kind in ("g2", "verma") and self.statistic is not None

    @property
    def cuts_paths(self) -> bool:
        """Is it a test of Verma's constraint, which no set of columns could show?"""
        return self.kind in ("verma", "control-function")


Tests = tuple[IndependenceTest, ...]


@dataclass(frozen=True)
class Witness(Serialisable):
    """The evidence that one end of a pair does not cause the other.

    Attributes
    ----------
    end, other
        The end that is ruled out as a cause, and the other one.
    kind
        "test": `variable` is independent of `other` given a set, and dependent once `end` joins the
        set. "verma": the same after reweighting, which shows that `end` has no direct effect on
        `other`. "downstream": `variable` and a cause of `other` are independent given a set that
        holds `other`, and dependent once `end` joins it, so `end` causes nothing in that set.
        "knowledge": the user's tiers say so.
    variable
        The third column that shows it. None for "knowledge".
    separates, reconnects
        The tests without and with `end`. The second is None for "knowledge".
    """

    end: str
    other: str
    kind: str
    variable: str | None
    separates: IndependenceTest
    reconnects: IndependenceTest | None

    json_keys = ("end", "other", "kind", "variable", "tests")

    @property
    def tests(self) -> Tests:
        """Its one or two tests."""
        return (self.separates,) if self.reconnects is None else (self.separates, self.reconnects)


class Verdict(StrEnum):
    """Whether a triangle is the trace of a hidden cause."""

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
    KEY_END = "key-end"  # an end of its pair is a key or a past value, or alone describes units


@dataclass(frozen=True)
class Triangle(Serialisable):
    """Three columns that the learnt DAG joins in a triangle, and the verdict on it.

    Attributes
    ----------
    source, middle, sink
        The DAG has source → middle, source → sink and middle → sink.
    reason
        Why it got its verdict.
    tests
        Those that were run on it.
    type
        The paper's Type 1, 2 or 3, where one was reached.
    pair, outsider
        The paper's (A, B) and C, where B–C is the spurious edge. For `Reason.SIDE_EFFECT`, `pair`
        is the confounder next to this triangle.
    witnesses
        The evidence that the ends of `pair` do not cause each other.
    unconstrained
        Whether it is seen only in the DAG learnt without the user's knowledge.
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
    unconstrained: bool = False

    json_keys = ("nodes", "edges", "verdict", "reason", "type", "between", "unconstrained", "tests")

    @property
    def nodes(self) -> tuple[str, ...]:
        """Its three columns, sorted."""
        return tuple(sorted((self.source, self.middle, self.sink)))

    @property
    def edges(self) -> tuple[Edge, ...]:
        """Its three arrows."""
        return ((self.source, self.middle), (self.source, self.sink), (self.middle, self.sink))

    @property
    def between(self) -> Edge | None:
        """`pair`, sorted."""
        return self.pair and unordered(*self.pair)

    @property
    def verdict(self) -> Verdict:
        """What `reason` comes to."""
        decided = {Reason.HIDDEN_CAUSE: Verdict.LATENT, Reason.NO_PAIR_SEPARATES: Verdict.GENUINE}
        return decided.get(self.reason, Verdict.UNDECIDED)


class Grade(StrEnum):
    """How far the evidence for a hidden cause goes."""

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
    PLACE = "place"  # the link vanishes given a surface over the place in `columns`
    FEW_CLUSTERS = "few-clusters"
    SELECTION = "selection"  # selection on the columns in `columns` could link the two


@dataclass(frozen=True)
class Shortfall(Serialisable):
    """One thing that keeps a pair from being supported.

    Attributes
    ----------
    lack
        What is missing.
    columns
        Those that it concerns, as `Lack` says.
    """

    lack: Lack
    columns: tuple[str, ...] = ()

    json_keys = ("code=lack", "columns")


@dataclass(frozen=True)
class Confounder(Serialisable):
    """The case for a hidden cause of two variables.

    Attributes
    ----------
    between
        The two, sorted.
    grade
        How far the evidence goes.
    tests
        Those that the case rests on, the witnesses' among them.
    witnesses
        The evidence that neither end causes the other.
    gain
        BIC over the graph without it. It is no measure of confidence.
    additive_gain
        The same over the best arrow with additive effects.
    missing
        What keeps it from being supported.
    parents
        The measured causes of each end.
    triangles
        The `nodes` of each latent triangle that points here.
    touches
        Supported pairs that share an end with it, and so may share its cause.
    other_tests
        Tests that were run on the way and decided nothing.
    persistence
        Of a hidden cause in a series that lasts, its correlation from one step to the next. The
        past is then confounded too, so the case rests on `gain` and has no witnesses.
    """

    between: Edge
    grade: Grade
    tests: Tests
    witnesses: tuple[Witness, ...] = ()
    gain: float | None = None
    additive_gain: float | None = None
    missing: tuple[Shortfall, ...] = ()
    parents: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())
    triangles: tuple[tuple[str, ...], ...] = ()
    touches: tuple[Edge, ...] = ()
    other_tests: Tests = ()
    persistence: float | None = None

    json_keys = (
        "between",
        "grade",
        "gain",
        "additive_gain",
        "persistence",
        "found_by_triangles",
        "triangles",
        "witnesses",
        "missing",
        "touches",
        "tests",
    )

    @property
    def found_by_triangles(self) -> bool:
        """Does the paper's Algorithm 1 point to it?"""
        return bool(self.triangles)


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
class EdgeMark(Serialisable):
    """What is known of one → or — of the final graph.

    Attributes
    ----------
    edge
        As it stands in the CPDAG.
    confounding
        Whether it could hide a confounder.
    test
        The test behind `Confounding.NO_SIGN`.
    explained_by
        A confounder behind any of these pairs would explain the edge away.
    sign
        Where the model has curves, and both ends have an order.
    may_be_selection
        Whether the selection that the user stated could have made the link.
    """

    edge: Edge
    confounding: Confounding
    test: IndependenceTest | None = None
    explained_by: tuple[Edge, ...] = ()
    sign: Sign | None = None
    may_be_selection: bool = False

    json_keys = (
        "edge",
        "exposure=confounding",
        "sign",
        "explained_by",
        "may_be_selection",
        "tests",
    )

    @property
    def tests(self) -> Tests:
        """`test`, if there is one."""
        return (self.test,) if self.test else ()


@dataclass(frozen=True)
class KnownCause(Serialisable):
    """A column of the file that is not analysed, and the links that vanish within it.

    Attributes
    ----------
    column
        Its name.
    kind
        "date", for any time; "cluster"; or "place".
    links
        Sorted pairs of analysed columns.
    """

    column: str
    kind: str
    links: tuple[Edge, ...]

    json_keys = ("column", "kind", "links")
