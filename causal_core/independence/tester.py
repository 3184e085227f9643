"""The seam between the rules and the model: is x independent of y, given a set?"""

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
    """Tests of x and y on the one pattern that a third column would leave, if it passed x on.

    Attributes
    ----------
    without
        Whether that pattern shows.
    within
        Whether its opposite shows within the levels of the third.
    seen
        The share of the pattern that shows. It is negative if the opposite does.
    """

    without: IndependenceTest
    within: IndependenceTest
    seen: float


class Tester(ABC):
    """A test of conditional independence. A model supplies the call, which must be thread-safe.

    Attributes
    ----------
    alpha
        The level of the test.
    counts_cells
        Whether it works on contingency tables, and so sees interactions at a degree of freedom for
        each.
    """

    alpha: float
    counts_cells = False  # and so sees interactions, at a degree of freedom for each

    @abstractmethod
    def __call__(self, x: str, y: str, given: Collection[str] = ()) -> IndependenceTest:
        """Test x against y, given a set.

        Parameters
        ----------
        x, y, given
            The two columns, and those that are held fixed.

        Returns
        -------
        IndependenceTest
            One that cannot be trusted says `TOO_LITTLE_DATA`, never `INDEPENDENT`.
        """

    def best_addition(
        self, x: str, y: str, given: Collection[str], candidates: Sequence[str]
    ) -> IndependenceTest | None:
        """Find the candidate that brings x and y nearest to independence, when it joins `given`.

        Parameters
        ----------
        x, y, given
            As in a call.
        candidates
            The columns to try.

        Returns
        -------
        IndependenceTest | None
            The test with that candidate, or None if every such test has too little data.
        """
        tests = (self(x, y, [*given, name]) for name in candidates)
        trusted = (test for test in tests if test.outcome is not Outcome.TOO_LITTLE_DATA)
        return max(trusted, key=p_value, default=None)

    def verma(
        self, names: tuple[str, str, str], of_a: Collection[str], of_b: Collection[str]
    ) -> IndependenceTest:
        """Test C against B, given the parents, once A's paths into B's parents are cut.

        Parameters
        ----------
        names
            (C, A, B).
        of_a, of_b
            The parents of A other than C, and those of B.

        Returns
        -------
        IndependenceTest
            `TOO_LITTLE_DATA` from a tester that has no such test.
        """
        given, outcome = tuple(sorted({*of_a, *of_b})), Outcome.TOO_LITTLE_DATA
        return IndependenceTest(*names[::2], given, outcome, kind="verma", role=Role.SEPARATES)

    def relay(self, x: str, y: str, given: Collection[str], end: str) -> Relay | None:
        """Test x and y on the pattern that `end` would pass on. None if this tester cannot."""
        return None

    def cautious_p(self, test: IndependenceTest) -> float:
        """A trusted test's p, raised if need be so that it holds far out in the tail."""
        return p_value(test)


def p_value(test: IndependenceTest) -> float:
    """A test's p. One with no numbers has 1 if it finds independence, and otherwise 0."""
    return float(test.outcome is Outcome.INDEPENDENT) if test.p is None else test.p


def is_clearly_dependent(test: IndependenceTest, alpha: float) -> bool:
    """Whether a test rejects independence with the margin that a witness needs.

    Parameters
    ----------
    test, alpha
        The test, and the level from which the margin is taken.

    Returns
    -------
    bool
        False too for a test that is not trusted.
    """
    if test.outcome is not Outcome.DEPENDENT:
        return False
    if not test.is_on_counts or test.statistic is None or test.dof is None:
        return p_value(test) < alpha / (MARGIN if test.kind == "focused" else RESIDUAL_MARGIN)
    # G² runs high on sparse counts, enough to fake dependence when δ is large.
    inflation = 1 + _SPARSE_INFLATION / (test.cases_per_cell or math.inf)
    return bool(chdtrc(float(test.dof), test.statistic / inflation) < alpha / MARGIN)
