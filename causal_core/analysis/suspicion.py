"""Weigh a hidden cause that the user suspects, whether or not the search found it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from causal_core.analysis.inquiry import Inquiry, Rival, Standing, inquire
from causal_core.latent.groups.find import weigh_columns
from causal_core.models.choose import choose_model
from causal_core.records.dataset import Dataset
from causal_core.records.errors import InputError, LimitError
from causal_core.records.evidence import Outcome, Tests
from causal_core.records.group import FEWEST_COLUMNS, Group
from causal_core.records.result import Result
from causal_core.records.serial import Serialisable
from causal_core.runtime.progress import Progress

MAX_SUSPECTED = 40


class Leaning(StrEnum):
    """Which way the evidence on a suspected cause points."""

    FOR = "for"
    UNDECIDED = "undecided"
    AGAINST = "against"  # the data does not need such a cause, which is not to say there is none


@dataclass(frozen=True)
class PairSuspicion(Serialisable):
    """Two columns, judged by the same tests as any confounder.

    Attributes
    ----------
    inquiry
        The tests and the rival readings of the two.
    """

    inquiry: Inquiry

    @property
    def columns(self) -> tuple[str, ...]:
        """The two columns."""
        return self.inquiry.between

    @property
    def leaning(self) -> Leaning:
        """For, if the pair is supported, or its link goes or shrinks within a key that came first.

        Against, if a test and the score both prefer a rival, and no key casts doubt on that.
        """
        if self.inquiry.standing is Standing.CONFOUNDED or self.inquiry.is_confounded_by_key:
            return Leaning.FOR
        if self.inquiry.confounded_fate:
            return Leaning.UNDECIDED
        is_beaten = self.reading.is_ruled_out and not self.reading.is_best
        return Leaning.AGAINST if is_beaten and not self.inquiry.group else Leaning.UNDECIDED

    @property
    def reading(self) -> Rival:
        """How the hidden cause fared among the four readings."""
        return self.inquiry.rival("hidden-cause")

    def json_fields(self) -> dict[str, Any]:
        """The keys of the JSON that `confounders suspect` prints."""
        inquiry = self.inquiry
        return {
            "columns": inquiry.between,
            "leaning": self.leaning,
            "readings": [
                {"name": rival.name, "behind": rival.behind, "ruled_out": rival.is_ruled_out}
                for rival in inquiry.rivals
            ],
            **({"within": inquiry.fate} if inquiry.fate else {}),
            "witnesses": [witness.to_dict() for witness in inquiry.witnesses],
            "tests": [test.to_dict() for test in inquiry.tests],
        }


@dataclass(frozen=True)
class GroupSuspicion(Serialisable):
    """Three or more columns, judged by fit.

    Attributes
    ----------
    group
        The best cause of just these columns. Its gain may be negative.
    margin
        ½ ln N: a smaller difference in BIC decides nothing.
    strays
        The columns that show no clear link with any of the others.
    found
        The group of the search that has most of these columns, if there is one.
    """

    group: Group
    margin: float
    strays: tuple[str, ...]
    found: Group | None

    @property
    def columns(self) -> tuple[str, ...]:
        """The suspected columns, sorted."""
        return tuple(sorted(self.group.columns))

    @property
    def leaning(self) -> Leaning:
        """For, if it is supported on three linked columns. Against, if arrows clearly win."""
        if self.group.gain < -self.margin and not self.found:
            return Leaning.AGAINST
        enough = len(self.group.columns) - len(self.strays) >= FEWEST_COLUMNS
        return Leaning.FOR if enough and not self.group.missing else Leaning.UNDECIDED

    def tests_that_say(self, outcome: Outcome) -> Tests:
        """The group's tests that had this outcome."""
        return tuple(test for test in self.group.tests if test.outcome is outcome)

    def json_fields(self) -> dict[str, Any]:
        """The keys of the JSON that `confounders suspect` prints."""
        best = max(reading.score for reading in self.group.readings)
        return self.group.json_fields() | {
            "leaning": self.leaning,
            "readings": [{"name": r.name, "behind": best - r.score} for r in self.group.readings],
            "strays": self.strays,
            "found_by_search": self.found.columns if self.found else None,
        }


Suspicion = PairSuspicion | GroupSuspicion


def weigh_suspicion(
    result: Result, columns: Iterable[str], *, progress: Progress | None = None
) -> Suspicion:
    """Score one hidden cause of some columns beside its rivals.

    Parameters
    ----------
    result
        The analysis.
    columns
        Two are weighed as a pair, and more as a group.
    progress
        For cancelling.

    Returns
    -------
    Suspicion
        The evidence, and which way it leans.

    Raises
    ------
    InputError
        As `check_suspected` does.
    Cancelled
        If `progress` is cancelled.
    """
    dataset, settings = result.dataset, result.settings
    names = check_suspected(dataset, columns)
    if len(names) == 2:
        return PairSuspicion(inquire(result, names[0], names[1], progress))
    model = choose_model(dataset, settings, progress)
    group = weigh_columns(model, result.dag.graph, names, settings)
    sharing = (g for g in result.all_groups if 2 * len({*g.columns} & {*names}) > len(names))
    # Each column is tested against every other, so α is shared out among those tests.
    test = choose_model(
        dataset, replace(settings, alpha=settings.alpha / (len(names) - 1)), progress
    ).test
    strays = tuple(
        name
        for name in names
        if all(test(name, other).outcome is Outcome.INDEPENDENT for other in names if other != name)
    )
    return GroupSuspicion(group, model.scorer.penalty, strays, next(sharing, None))


def check_suspected(dataset: Dataset, columns: Iterable[str]) -> tuple[str, ...]:
    """Check the columns of a suspected cause.

    Parameters
    ----------
    dataset, columns
        The data, and the names that the user gave.

    Returns
    -------
    tuple[str, ...]
        The distinct names, sorted.

    Raises
    ------
    InputError
        For an unknown name, or for under 2 or over 40 columns.
    """
    dataset.check_has_graph()
    names = tuple(sorted({dataset.column(name).name for name in columns}))
    if len(names) < 2:
        raise InputError("A common cause needs at least two different columns. Name more.")
    if len(names) > MAX_SUSPECTED:
        raise LimitError(
            f"{len(names)} columns are past the limit of {MAX_SUSPECTED} for one suspected cause. "
            "Name those on which it should act most strongly."
        )
    return names
