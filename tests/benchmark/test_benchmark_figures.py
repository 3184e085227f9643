import re
from dataclasses import asdict

import pandas as pd
import pytest

from causal_core.benchmark import charts as figures
from causal_core.benchmark.batches import plan_runs
from causal_core.benchmark.figures import summarise
from causal_core.benchmark.saved import paper_figures, saved_figures
from causal_core.benchmark.text import bench_text
from tests.driving import ROOT


def cells(*lines):
    usual = {"suite": "networks", "network": "child", "rows": 5_000, "method": "published"}
    usual |= {"latents": 2, "states": 2, "max_parents": 4, "tables": 10, "false": 0}
    usual |= {"f1": 0.5, "f1_low": 0.3, "f1_high": 0.6, "groups_found": 0, "groups_false": 0}
    usual |= {"groups_reported": 0, "groups_possible": 0}
    return pd.DataFrame([usual | line for line in lines])


def test_the_papers_pooled_figures_are_the_means_of_its_five_networks():
    f1 = figures.paper_curves(paper_figures(), "all").set_index(["method", "rows"])["f1"]
    assert f1["published", 5_000] == pytest.approx((0.39 + 0.09 + 0.17 + 0.26 + 0.02) / 5)


def test_a_figure_of_the_papers_outside_our_interval_is_called_so():
    ours = cells({}, {"rows": 20_000}, {"network": "barley"}, {"method": "refined"})
    table = figures.reproduction_table(ours, paper_figures())
    assert table[["The paper's F1", "Verdict"]].to_numpy().tolist() == [
        ["0.39", "agrees"],
        ["0.68", "ours is lower"],
        ["0.02", "ours is higher"],
    ]


def test_the_appendixs_variations_stay_out_of_the_main_figures():
    saved = cells({}, {"latents": 3}, {"max_parents": 6}, {"suite": "binned", "latents": 0})
    assert figures.main_protocol(saved).index.tolist() == [0, 3]


def test_the_two_draws_are_compared_only_where_both_were_run():
    pooled = {"network": "all", "method": "refined", "right": 15, "planted": 20}
    strict = [pooled, pooled | {"rows": 100_000}, pooled | {"method": "triangles"}]
    relaxed = pooled | {"suite": "networks-relaxed", "right": 12}
    assert figures.draws_table(cells(*strict)).empty
    ours = figures.main_protocol(cells(relaxed, relaxed | {"latents": 3}, *strict))
    assert figures.draws_table(ours)[["A pair that fails is", "Found"]].to_numpy().tolist() == [
        ["Given up", "15 of 20"],
        ["Kept, with lower thresholds", "12 of 20"],
    ]


def test_false_alarms_are_summed_without_counting_the_pooled_line_twice():
    quiet = {"suite": "no-latent", "method": "refined"}
    ours = cells(
        quiet | {"false": 1, "groups_false": 1},
        quiet | {"network": "alarm", "false": 2},
        quiet | {"network": "all", "false": 3, "tables": 20, "groups_false": 1},
        {"suite": "binned", "network": "", "method": "miic", "false": 7},
        {"suite": "group-6", "network": "", "method": "refined", "groups_found": 9},
    )
    assert figures.false_alarm_table(ours).to_numpy().tolist() == [
        ["3 in 20 tables", "not run"],
        ["not run", "7 in 10 tables"],
    ]
    counts = figures.group_table(ours)[["Tables", "Supported: found", "Supported: false"]]
    assert counts.to_numpy().tolist() == [
        ["10", "9", "0"],
        ["20", "–", "1"],
    ]


def test_the_page_shows_every_false_group():
    saved = saved_figures().query("method == 'refined' and network != 'all'")
    shown = figures.group_table(figures.main_protocol(saved))
    assert shown["Supported: false"].astype(int).sum() == saved["groups_false"].sum() > 0
    assert shown["Only possible: false"].astype(int).sum() == saved["groups_possible"].sum()


def documented_groups(suites):
    """The suites and the counts in each row of any table of the docs on groups of both grades."""
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for table in re.findall(r"(?:^\|.*\n)+", page.read_text("utf-8"), re.MULTILINE):
            header, *rows = table.lower().splitlines()
            for row in rows if "supported" in header and "possible" in header else ():
                if named := [name for name in re.findall("`(.+?)`", row) if name in suites]:
                    cells = row.rpartition("`")[2].partition("|")[2]
                    yield named, [int(count) for count in re.findall(r"\d+", cells)]


def test_the_docs_give_the_pages_figures_on_groups():
    shown = figures.group_table(figures.main_protocol(saved_figures())).set_index("Suite")
    counts = shown.drop(columns="Kind of table").apply(pd.to_numeric, errors="coerce")
    rows = list(documented_groups(set(shown.index)))
    for suites, written in rows:
        expected = counts.loc[suites].sum(min_count=1).dropna().tolist()
        assert written[: len(expected)] == expected, suites  # a rival's figures may follow
    assert {"group-6", "group-4", "no-latent", "measured"} <= {
        s for named, _ in rows for s in named
    }


def test_a_cell_in_which_every_run_was_out_of_time_is_printed_with_dashes():
    (child, barley) = plan_runs(
        ["networks"], ["miic"], [0], networks=["child", "barley"], rows=[500]
    )
    counts = dict.fromkeys(["planted", "right", "false", "ok", "miss", "rev", "type", "xs"], 1)
    records = [
        asdict(child) | counts | {"timeout": False, "seconds": 1.0, "false_alarms": 1},
        asdict(barley) | {"timeout": True, "seconds": 120.0},
    ]
    lines = bench_text(summarise(records)).splitlines()
    line = next(own for own in lines if "barley" in own and "out of time" in own)
    assert line.split().count("–") >= 7
