"""What is said, drawn and exported of units, times and places."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from causal_core.analysis.inquiry import inquire
from causal_core.analysis.suspicion import Leaning, weigh_suspicion
from causal_core.analysis.within_plot import within_plot
from causal_core.data.options import NO_TIME, Choices
from causal_core.data.preparation.prepare import prepare
from causal_core.discovery import discover
from causal_core.drawing.result import draw_dag, draw_final
from causal_core.explain.findings import sentences, within
from causal_core.explain.questions.inquiry import inquiry_answer, inquiry_reasons
from causal_core.explain.questions.suspicion import make_case
from causal_core.formats.export import FORMATS, export
from causal_core.formats.graph_out import FinalGraph
from causal_core.records.design import ROW_ORDER
from causal_core.records.evidence import KnownCause
from causal_core.records.within import Fate, Key, LinkFate

STATE, YEAR = Key("state", "cluster", (), True), Key("year", "date", (), True)
GONE = LinkFate(("tax", "deaths"), Fate.VANISHES, 0.36, -0.64, (-1.36, 0.08), "state")


def states(name="state"):
    """Each state's level alone links tax and deaths. Rain truly raises crops."""
    rng = np.random.default_rng(5)
    state, year = np.divmod(np.arange(480), 8)
    level, noise = rng.normal(size=60)[state], rng.normal(size=(4, 480))
    keys = pd.DataFrame({name: [f"secret{number}" for number in state], "year": 2000 + year})
    shared = 2 * level + noise[:2]
    return keys.assign(tax=shared[0], deaths=shared[1], rain=noise[2], crops=noise[2] + noise[3])


@cache
def panel():
    return discover(prepare(states(), Choices(cluster_by="state", time="year")))


def hares_and_lynxes():
    """Both follow their own past, and each acts on the other a step later."""
    rng = np.random.default_rng(2)
    values = rng.normal(size=(800, 3))
    for step in range(1, 800):
        values[step, :2] += np.array([[0.5, -0.4], [0.4, 0.5]]) @ values[step - 1, :2]
    return pd.DataFrame(values, columns=["hares", "lynxes", "wind"])


@cache
def series():
    return discover(prepare(hares_and_lynxes(), Choices(rows_in_order=True)))


def test_a_link_that_is_gone_names_its_key_and_may_reverse():
    assert within.claim_of_fate(GONE, [STATE, YEAR]) == (
        "Something about each state appears to drive both “tax” and “deaths”. Within one state, "
        "with time held fixed, the link is gone, and may reverse."
    )
    assert "reverse" not in within.claim_of_fate(replace(GONE, within=-0.01), [STATE])


@pytest.mark.parametrize("fate", Fate)
@pytest.mark.parametrize(
    "key",
    [
        STATE,
        YEAR,
        Key("q7", "cluster", (), False),
        Key(ROW_ORDER, "date", (), True),
        Key("y, x", "place", (), True),
    ],
)
def test_only_a_confounded_link_of_a_key_that_came_first_is_put_down_to_it(fate, key):
    link = replace(GONE, fate=fate, key=key.name)
    claim, doubts = within.claim_of_fate(link, [key]), " ".join(within.doubts_of_fate(link, [key]))
    assert ("appears to" in claim) == (fate.is_confounded and key.is_held)
    assert ("--clusters-first" in doubts) == (fate.is_confounded and not key.is_held)
    assert ("noise in the measure" in doubts) == fate.is_confounded
    assert ("could still make it" in doubts) == (fate is Fate.HOLDS)


def test_a_fate_that_turns_on_the_direction_says_so_in_the_answer():
    link = replace(GONE, fate=Fate.CANNOT_TELL, each_way=(Fate.VANISHES, Fate.CANNOT_TELL))
    result = replace(panel(), within=(link,), known_causes=())
    assert "is gone if “tax” is the cause" in sentences.answer(result)
    assert "is gone if" in inquiry_answer(result, inquire(result, "tax", "deaths"))
    assert weigh_suspicion(result, ["tax", "deaths"]).leaning is Leaning.UNDECIDED
    assert "could settle it" in within.explain_fate(result, link).doubts[0]


def test_a_slope_that_stays_is_not_doubted_for_the_regression_against_it():
    link = replace(GONE, fate=Fate.CANNOT_TELL, within=0.4, each_way=(Fate.HOLDS, Fate.VANISHES))
    assert within.lead(replace(panel(), within=(link,))) == []


def test_the_answer_leads_with_the_strongest_link_and_counts_the_rest():
    other = replace(GONE, between=("crops", "rain"), fate=Fate.SHRINKS)
    answer = sentences.answer(replace(panel(), within=(GONE, other)))
    assert answer.startswith("Something about each state appears to drive both “tax” and")
    assert "1 more link is" in answer and "no hidden confounder" not in answer.lower()


def test_an_old_result_still_tells_of_its_known_cause():
    cause = KnownCause("day", "date", (("deaths", "tax"),))
    old = replace(panel(), within=(), keys=(), known_causes=(cause,))
    assert sentences.answer(old).startswith("Something that changes with “day” is the likely cause")
    assert "No other hidden confounder" in export(old, "html").text


def test_a_pair_that_is_gone_within_is_not_merely_unlinked():
    result = panel()
    inquiry, suspicion = (
        inquire(result, "tax", "deaths"),
        weigh_suspicion(result, ["tax", "deaths"]),
    )
    assert not result.cpdag.is_adjacent("tax", "deaths") and suspicion.leaning is Leaning.FOR
    for answer in (inquiry_answer(result, inquiry), make_case(suspicion).answer):
        assert answer.startswith("Something about each state")
    assert inquiry_reasons(result, inquiry)[0].startswith("Over all rows")


def test_the_picture_has_the_slopes_of_the_fate():
    for link in panel().within:
        plot = within_plot(panel().dataset, link.between, link.held)
        assert (plot.overall.slope, plot.within.slope) == pytest.approx((link.overall, link.within))


def test_a_panel_is_drawn_with_its_unit_and_its_fates():
    lines = dict(draw_final(panel()).as_text)
    assert "state → deaths, tax" in lines
    (gone,) = (line for line in lines if line.endswith("not in the graph; gone)"))
    assert gone.startswith("deaths — tax") and lines[gone] == "fate-['deaths', 'tax']"
    assert any(line.startswith("crops — rain") and line.endswith("holds)") for line in lines)


def test_a_series_draws_each_column_once_with_feedback_and_no_loops():
    for drawing in (draw_final(series(), marks=True), draw_dag(series())):
        assert not any("back" in node.name for node in drawing.nodes)
        lagged = {(link.start, link.end, link.tag) for link in drawing.links if link.past}
        assert lagged == {("hares", "lynxes", "lag 1"), ("lynxes", "hares", "lag 1")}
        assert "“hares” and “lynxes” also follow their own past." in drawing.notes
    assert "these 3 variables" in sentences.answer(series())
    answer = inquiry_answer(series(), inquire(series(), "hares", "lynxes"))
    assert answer.startswith("The graph has an arrow from “hares” to “lynxes” 1 step later.")


def test_graph_files_hold_keys_and_lags():
    assert "state -> tax" in export(panel(), "dagitty").text
    assert '"hares" -> "lynxes" [label="lag 1"]' in export(series(), "dot").text
    tetrad = export(series(), "tetrad").text
    assert "hares:1 --> lynxes" in tetrad and "hares:1 <-> lynxes:1" in tetrad
    assert FinalGraph.of(series(), latent_nodes=True).hidden == {"history"}


def test_a_cluster_that_may_be_a_mediator_is_no_cause_in_any_file():
    frame = states("ward").drop(columns="year")
    result = discover(prepare(frame, Choices(cluster_by="ward", time=NO_TIME)))
    written = export(result, "dagitty")
    assert "ward" not in written.text and [n.code for n in written.notices] == ["key-left-out"]
    assert "may drive both, unless" in sentences.answer(result)
    assert weigh_suspicion(result, ["tax", "deaths"]).leaning is Leaning.UNDECIDED


@pytest.mark.parametrize("result", [panel, series])
def test_every_format_is_written_and_the_report_names_no_unit(result):
    written = {name: export(result(), name) for name in FORMATS}
    report = written["html"].text
    assert "The graph was learnt after partialling out" in report and "secret" not in report
    assert not re.search(r"\bnan\b|None", written["text"].text)
    assert "The table holds" in result()._repr_html_()
