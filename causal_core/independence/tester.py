"""The seam between the rules and the kind of data: is x independent of y, given a set?"""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from scipy.special import chdtrc

from causal_core.records.evidence import IndependenceTest, Outcome, Role

# A witness must be independent above α and then dependent below α / MARGIN, so that p = 0.051
# followed by p = 0.049 makes none.
MARGIN = 50

# A test of residuals has few degrees of freedom, and does not run high as G² does.
RESIDUAL_MARGIN = 5
_SPARSE_INFLATION = 0.7


@dataclass(frozen=True)
class Relay:
    """Tests of x and y on the one pattern that a third column would leave, if it passed x on."""

    without: IndependenceTest  # does that pattern show?
    within: IndependenceTest  # do the levels of the third hide its opposite?
    seen: float  # the share of it that shows; negative if its opposite does


class Tester(ABC):
    """A kind of data supplies the call, which several threads may make at once."""

    alpha: float
    counts_cells = False  # and so sees interactions, at a degree of freedom for each

    @abstractmethod
    def __call__(self, x: str, y: str, given: Collection[str] = ()) -> IndependenceTest:
        """A test that cannot be trusted says `TOO_LITTLE_DATA`, never `INDEPENDENT`."""

    def best_addition(
        self, x: str, y: str, given: Collection[str], candidates: Sequence[str]
    ) -> IndependenceTest | None:
        """The trusted test that comes nearest to independence with one candidate more in `given`.

        Returns None if every such test has too little data.
        """
        tests = (self(x, y, [*given, name]) for name in candidates)
        trusted = (test for test in tests if test.outcome is not Outcome.TOO_LITTLE_DATA)
        return max(trusted, key=p_value, default=None)

    def verma(
        self, names: tuple[str, str, str], of_a: Collection[str], of_b: Collection[str]
    ) -> IndependenceTest:
        """Is C independent of B, given the parents, once A's paths into B's parents are cut?

        `names` is (C, A, B), and `of_a` leaves out C. A tester with no such test cannot tell.
        """
        given, outcome = tuple(sorted({*of_a, *of_b})), Outcome.TOO_LITTLE_DATA
        return IndependenceTest(*names[::2], given, outcome, kind="verma", role=Role.SEPARATES)

    def relay(self, x: str, y: str, given: Collection[str], end: str) -> Relay | None:
        """None unless the tester counts cells, or if the table is too large."""
        return None

    def cautious_p(self, test: IndependenceTest) -> float:
        """A trusted test's p, raised if need be so that it holds far out in the tail."""
        return p_value(test)


def p_value(test: IndependenceTest) -> float:
    """That of a test with no numbers is 1 if it finds independence, and otherwise 0."""
    return float(test.outcome is Outcome.INDEPENDENT) if test.p is None else test.p


def is_clearly_dependent(test: IndependenceTest, alpha: float) -> bool:
    if test.outcome is not Outcome.DEPENDENT:
        return False
    if not test.is_on_counts or test.statistic is None or test.dof is None:
        return p_value(test) < alpha / (MARGIN if test.kind == "focused" else RESIDUAL_MARGIN)
    # G² runs high in sparse tables, enough to fake dependence when δ is large.
    inflation = 1 + _SPARSE_INFLATION / (test.cases_per_cell or math.inf)
    return bool(chdtrc(float(test.dof), test.statistic / inflation) < alpha / MARGIN)
