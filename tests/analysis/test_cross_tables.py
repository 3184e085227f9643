import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency

from causal_core.analysis.cross_tables import MOST_STRATA, cross_tabulate
from causal_core.data.preparation.prepare import prepare
from causal_core.records.dataset import Column, Dataset
from causal_core.records.errors import InputError
from causal_core.records.evidence import Outcome
from causal_core.records.settings import Settings
from tests.studies import story_frame


def test_each_table_is_pandas_crosstab_and_its_test_is_scipys():
    frame = story_frame(3_000)
    tables = cross_tabulate(prepare(frame), "C", "B", ["D", "A"])
    assert tables.stratum_count == len(tables.strata) == 4
    for stratum in tables.strata:
        rows = frame[(frame[["A", "D"]] == list(stratum.levels)).all(axis="columns")]
        counts = pd.crosstab(rows["C"], rows["B"])
        g2, _, dof, expected = chi2_contingency(counts, False, "log-likelihood")
        assert stratum.counts().to_dict() == counts.to_dict()
        assert (stratum.cases, stratum.g2, stratum.dof) == (len(rows), pytest.approx(g2), dof)
        assert stratum.expected().to_numpy() == pytest.approx(expected)
        assert stratum.shares().loc["no", "yes"] == pytest.approx(
            (rows["B"][rows["C"] == "no"] == "yes").mean()
        )
    assert sum(stratum.g2 for stratum in tables.strata) == pytest.approx(tables.test.statistic)
    assert sum(stratum.dof for stratum in tables.strata) == tables.test.dof


def test_the_bench_follows_alpha():
    dataset = prepare(story_frame(3_000))
    p = cross_tabulate(dataset, "C", "D").test.p
    outcomes = [
        cross_tabulate(dataset, "C", "D", (), Settings(alpha=alpha)).test.outcome
        for alpha in (p / 2, (1 + p) / 2)
    ]
    assert outcomes == [Outcome.INDEPENDENT, Outcome.DEPENDENT]


def test_eight_columns_of_hundreds_of_levels_make_no_full_table():
    codes = np.random.default_rng(0).integers(900, size=(10, 1_000))
    levels = tuple(map(str, range(900)))
    dataset = Dataset.from_rows([Column(name, levels) for name in "abcdefghij"], codes)
    tables = cross_tabulate(dataset, "a", "b", list("cdefghij"))
    assert (tables.stratum_count, len(tables.strata)) == (1_000, MOST_STRATA)
    assert tables.test.outcome is Outcome.TOO_LITTLE_DATA
    assert tables.strata[0].counts().shape == (1, 1)


@pytest.mark.parametrize(
    ("names", "message"),
    [(("A", "A", []), "twice"), (("A", "B", ["B"]), "twice"), (("A", "alon", []), '"alone"')],
)
def test_a_bad_choice_is_named(names, message):
    with pytest.raises(InputError, match=message):
        cross_tabulate(prepare(story_frame(200)), *names)
