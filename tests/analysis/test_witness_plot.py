import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from causal_core.analysis.witness_plot import witness_plot, witness_plots
from causal_core.data.preparation.prepare import prepare
from causal_core.explain.findings.witnesses import how_to_read, what_is_shown
from causal_core.formats.report.markup import plot_html
from causal_core.records.dataset import Column, Dataset
from causal_core.records.evidence import IndependenceTest, Outcome, Witness
from tests.studies import coin, story_frame, story_study


def witness(x, y, given, end, *, kind="test", other=None):
    separates = IndependenceTest(x, y, given, Outcome.INDEPENDENT, 1.0, 1, 0.3)
    reconnects = IndependenceTest(x, y, (*given, end), Outcome.DEPENDENT, 90.0, 2, 1e-20)
    return Witness(end, other or y, kind, x, separates, reconnects)


def spread(panel):
    return np.ptp([share.value for share in panel.shares])


def test_every_count_and_interval_agrees_with_pandas_and_scipy():
    frame = story_frame(3_000)
    contrast = witness_plot(prepare(frame), witness("C", "B", ("D",), "A"))
    assert (contrast.coverage, what_is_shown(contrast)) == (1, "")
    assert [len(panel.shares) for panel in contrast.panels] == [2] * 6
    for band in contrast.bands:
        for panel in (band.whole, *band.split):
            rows = frame[frame["D"] == band.levels[0]]
            rows = rows if panel.split is None else rows[rows["A"] == panel.split]
            assert panel.pooled == pytest.approx((rows["B"] == contrast.outcome).mean())
            for share in panel.shares:
                hits = rows["B"][rows["C"] == share.level] == contrast.outcome
                assert (share.hits, share.cases) == (hits.sum(), len(hits))
                interval = binomtest(share.hits, share.cases).proportion_ci(method="wilson")
                assert (share.low, share.high) == pytest.approx(interval)


def test_a_found_confounder_is_flat_and_then_apart_at_both_ends():
    result = story_study().result
    contrasts = witness_plots(result.dataset, result.supported[0])
    assert [(c.x, c.witness.end, c.y) for c in contrasts] == [("C", "A", "B"), ("D", "B", "A")]
    for band in (band for contrast in contrasts for band in contrast.bands):
        assert spread(band.whole) < 0.03 < 0.08 < max(map(spread, band.split))


def test_of_many_strata_and_levels_those_with_the_signal_are_shown_and_that_is_said():
    random = np.random.default_rng(0)
    z, x, end, y = (random.integers(size, size=200_000) for size in (12, 9, 6, 5))
    y[(z == 7) & (x == 5) & (end == 4)] = 3
    sizes = {"end": 6, "x": 9, "y": 5, "z": 12}
    columns = [Column(name, tuple(map(str, range(size)))) for name, size in sizes.items()]
    contrast = witness_plot(
        Dataset.from_rows(columns, [end, x, y, z]), witness("x", "y", ("z",), "end")
    )
    band = next(band for band in contrast.bands if band.levels == ("7",))
    panel = next(panel for panel in band.split if panel.split == "4")
    assert contrast.outcome == "3"
    assert {share.level: share.value for share in panel.shares}["5"] == 1
    assert sum(len(panel.shares) for panel in contrast.panels) == 3 * 4 * 3
    said = what_is_shown(contrast)
    for part in ("3 of the 12 groups", "25% of", "3 of the 9 levels", "3 of the 6", "flatters"):
        assert part in said


def test_long_levels_become_letters_with_a_key():
    frame = story_frame(2_000).replace({"C": {"no": "never or hardly ever", "yes": "often"}})
    html = plot_html(witness_plot(prepare(frame), witness("C", "B", (), "A")))
    assert html.count("never or hardly ever") == 1
    assert "(a) never or hardly ever" in html and html.count("<span>(a)</span>") == 3


def test_dots_of_a_few_cases_are_left_out_and_that_is_said():
    frame = story_frame(2_000)
    frame.loc[:3, "C"] = "rare"
    columns = [Column(name, tuple(sorted(set(frame[name])))) for name in "ABC"]
    codes = [pd.Categorical(frame[name]).codes for name in "ABC"]
    contrast = witness_plot(Dataset.from_rows(columns, codes), witness("C", "B", (), "A"))
    assert "rare" not in plot_html(contrast)
    assert "fewer than 10 cases" in what_is_shown(contrast)


def test_a_verma_witness_is_flat_only_once_it_is_reweighted():
    random = np.random.default_rng(0)
    c, hidden = random.integers(2, size=(2, 200_000))
    a = coin(random, 0.05 + 0.5 * c + 0.4 * hidden)
    m = coin(random, 0.15 + 0.7 * a)
    b = coin(random, 0.05 + 0.2 * m + 0.7 * hidden)
    dataset = Dataset.from_rows([Column(name, ("0", "1")) for name in "ABCM"], [a, b, c, m])
    plain = witness_plot(dataset, witness("C", "B", ("M",), "A"))
    weighted = witness_plot(dataset, witness("C", "B", ("M",), "A", kind="verma"), ["C"])
    for before, after in zip(plain.bands, weighted.bands, strict=True):
        # With the path cut, B follows the hidden cause and M alone.
        truth = 0.05 + 0.2 * int(after.levels[0]) + 0.7 / 2
        assert spread(before.whole) > 0.03
        assert [share.value for share in after.whole.shares] == pytest.approx([truth] * 2, abs=0.01)
    assert "reweighted" in " ".join(how_to_read(weighted))


def test_a_downstream_witness_compares_the_columns_of_its_own_test():
    found = witness("C", "D", ("B",), "A", kind="downstream", other="B")
    contrast = witness_plot(prepare(story_frame(2_000)), found)
    assert (contrast.x, contrast.y) == ("C", "D")
    assert "“B”, which is held fixed" in " ".join(how_to_read(contrast))


def test_the_users_word_has_no_picture():
    word = IndependenceTest("A", "B", (), Outcome.INDEPENDENT, kind="knowledge")
    found = Witness("A", "B", "knowledge", None, word, None)
    assert witness_plot(prepare(story_frame(200)), found) is None
