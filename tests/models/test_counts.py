import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, chi2_contingency

from causal_core import learn_dag, read_dataset
from causal_core.models.counts.counts import Counts
from causal_core.models.counts.g2 import G2Test
from causal_core.records.evidence import Outcome
from tests.truths import coded, random_table


def mixed_levels(rows=3_000):
    """Small columns that get bundled, and large ones whose tables cannot be allocated."""
    random = np.random.default_rng(0)
    shared = random.integers(1_000, size=rows)
    levels = [2, 3, 2, 4, 5, 300, 2, 200, 40, 3]
    columns = [(shared + random.integers(2, size=rows)) * n // 1_001 % n for n in levels]
    noise = random.integers(2, size=(len(levels), rows))
    return pd.DataFrame({f"c{i}": (c + noise[i]) % levels[i] for i, c in enumerate(columns)})


def plain_nlogn(frame, columns):
    counts = frame.iloc[:, sorted(columns)].value_counts() if columns else np.array([len(frame)])
    return float((counts * np.log(counts)).sum())


def plain_g2(frame, x, y, given):
    g2 = dof = 0
    for _, stratum in frame.groupby(given) if given else [(None, frame)]:
        if stratum[x].nunique() > 1 and stratum[y].nunique() > 1:
            table = stratum.groupby([x, y]).size().unstack(fill_value=0)
            answer = chi2_contingency(table, correction=False, lambda_="log-likelihood")
            g2, dof = g2 + answer.statistic, dof + answer.dof
    return g2, dof


@pytest.mark.parametrize("members", [(), (0,), (1, 3), (5,), (5, 7), (0, 4, 5, 7, 8)])
def test_sweeps_match_pandas_and_single_counts_exactly(members):
    frame = mixed_levels()
    swept = Counts(coded(frame), threads=2).sweep([frozenset(members)])[0]
    single = Counts(coded(frame))
    for column, value in enumerate(swept):
        assert value == pytest.approx(plain_nlogn(frame, {*members, column}), abs=1e-6)
        assert value == single.nlogn(frozenset({*members, column}))


@pytest.mark.parametrize(
    ("x", "y", "given"),
    [
        ("c0", "c1", []),
        ("c1", "c3", ["c2", "c4"]),
        ("c5", "c7", ["c0"]),
        ("c0", "c9", ["c5", "c8"]),
    ],
)
def test_g2_matches_scipy(x, y, given):
    frame = mixed_levels(1_200)
    g2, dof = plain_g2(frame, x, y, given)
    test = G2Test(Counts(coded(frame)))(x, y, given)
    assert (test.statistic, test.dof) == (pytest.approx(g2), dof)
    assert test.p == pytest.approx(chi2.sf(g2, dof))


def test_the_best_addition_is_the_same_test_as_asking_for_it():
    counts = Counts(coded(mixed_levels()))
    for extra in ("c3", "c8"):
        added = G2Test(counts).best_addition("c0", "c1", ["c2"], [extra])
        assert added == G2Test(counts)("c0", "c1", ["c2", extra])


def test_thin_tables_give_the_third_outcome():
    frame = mixed_levels().assign(copy=lambda f: f["c0"])
    test = G2Test(Counts(coded(frame)))
    assert test("c5", "c7", ["c0", "c1", "c2", "c3"]).outcome is Outcome.TOO_LITTLE_DATA
    determined = test("c0", "c1", ["copy"])
    assert (determined.outcome, determined.dof, determined.p) == (Outcome.TOO_LITTLE_DATA, 0, None)


def test_degrees_of_freedom_on_sachs(shared_data):
    counts = Counts(read_dataset(shared_data / "sachs.2005.discrete.txt"))
    question = ("akt", "pka", ["mek", "plc", "p38"])
    counted, nominal = G2Test(counts)(*question), G2Test(counts, dof="nominal")(*question)
    assert (round(counted.statistic, 1), counted.dof, counted.outcome) == (
        89.2,
        28,
        Outcome.DEPENDENT,
    )
    assert (nominal.dof, round(nominal.p, 2)) == (108, 0.91)


@pytest.mark.filterwarnings("ignore")
def test_bic_matches_pgmpy():
    from pgmpy.structure_score import BIC

    frame = random_table(3, 7).astype(str)
    dag, theirs = learn_dag(coded(frame)), BIC(frame)
    assert dag.edges
    expected = sum(theirs.local_score(n, tuple(sorted(dag.graph.parents(n)))) for n in frame)
    assert dag.bic == pytest.approx(expected)


def test_counts_past_the_lookup_table_are_right():
    frame = pd.DataFrame({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1]})
    weights = np.array([900_000_000, 70_000, 5, 300_000_000])
    counts = Counts(coded(frame).reweighted(weights))
    expected = chi2_contingency(weights.reshape(2, 2), correction=False, lambda_="log-likelihood")
    assert G2Test(counts)("a", "b").statistic == pytest.approx(expected.statistic)


CAPPED = """
import resource
import numpy as np
from causal_core import Settings, discover
from causal_core.first_use import warm_up
from causal_core.records.dataset import Column, Dataset
from causal_core.models.counts.counts import Counts
from causal_core.models.counts.g2 import G2Test

warm_up()
random = np.random.default_rng(0)
codes = (random.integers(900, size=4000) + random.integers(3, size=(9, 4000))) % 900
names = list("abcdefghi")
dataset = Dataset.from_rows([Column(n, tuple(map(str, range(900)))) for n in names], codes)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000,) * 2)
test = G2Test(Counts(dataset))("a", "b", names[2:])
print(test.outcome.value, Counts(dataset).nlogn(frozenset(range(9))))
for search in ("exact", "order", "hill-climb"):
    assert not discover(dataset, Settings(search=search, workers=1)).supported
print((dataset.counts * np.log(dataset.counts)).sum())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_seven_columns_of_900_levels_in_a_separator_fit_under_a_memory_cap():
    run = subprocess.run([sys.executable, "-c", CAPPED], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    outcome, counted, expected = run.stdout.split()
    assert outcome == "too-little-data"
    assert float(counted) == pytest.approx(float(expected))


def test_equivalent_families_tie():
    counts = Counts(coded(random_table(0, 5)))
    none = frozenset()
    for a, b in combinations(range(5), 2):
        gains = [counts.fit(x, frozenset([y])) - counts.fit(x, none) for x, y in ((a, b), (b, a))]
        assert gains[0] == gains[1]
