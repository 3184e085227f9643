"""Tables like a given one with nothing hidden: what they keep, what they lose, what they stop."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ks_2samp

from causal_core import Knowledge, Settings, discover, export, prepare
from causal_core.latent.look_alikes.tables import LookAlikes
from causal_core.latent.rows import sample_rows
from causal_core.models.choose import choose_model
from causal_core.search.rules import Rules
from causal_core.simulation.real_shaped import REAL_TABLES, real_shaped_table, real_table
from tests.latent.tables import indicators
from tests.measurements import ADDITIVE, noise


def look_alike(frame, **knowledge):
    """One look-alike of a table, and the graph that it was drawn from."""
    scorer = choose_model(prepare(frame), ADDITIVE).additive_score
    names, nodes = scorer.dataset.names, range(scorer.width)
    allowed = Rules.of(names, 2, Knowledge(**knowledge)).allowed
    look_alikes = LookAlikes(scorer, nodes, sample_rows(scorer, nodes), allowed)
    donors = look_alikes.draw(0, len(frame))
    drawn = pd.DataFrame({names[v]: frame[names[v]].to_numpy()[donors[v]] for v in nodes})
    return drawn, {names[v]: set(scorer.names(above)) for v, above in look_alikes.parents.items()}


def partial_correlation(frame, a, b, given):
    precision = np.linalg.inv(frame[[a, b, *given]].corr())
    return -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])


def test_they_keep_margins_a_u_shape_an_interaction_and_a_spread_that_grows():
    x, sex, *errors = noise(2_000, 5, 0)
    frame = pd.DataFrame(
        {
            "x": x,
            "sex": np.where(sex > 0, "f", "m"),
            "bowl": np.maximum(x**2 + errors[0] - 1, 0),
            "slope": np.sign(sex) * x + errors[1],
            "spread": np.exp(x / 2) * errors[2],
        }
    )

    def shapes(table):
        sign = np.where(table["sex"] == "f", 1, -1)
        pairs = [(table.bowl, table.x**2), (table.slope, sign * table.x)]
        return [a.corr(b) for a, b in [*pairs, (table.spread.abs(), table.x)]]

    drawn, _ = look_alike(frame)
    assert shapes(drawn) == pytest.approx(shapes(frame), abs=0.1)
    assert all(ks_2samp(drawn[n], frame[n]).statistic < 0.06 for n in ("x", "bowl", "spread"))


def test_they_lose_what_only_a_common_cause_gives():
    frame = indicators(5)
    drawn, parents = look_alike(frame)
    *_, last = parents
    others = [name for name in frame if name != last and name not in parents[last]]
    real, copied = (
        [partial_correlation(table, last, other, parents[last]) for other in others]
        for table in (frame, drawn)
    )
    assert max(map(len, parents.values())) == 2
    assert min(real) > 0.15 and np.abs(copied).max() < 0.08


def test_they_have_no_arrow_that_the_user_rules_out():
    frame = indicators(4)
    _, parents = look_alike(frame, indicators=(("q0", "q1", "q2"),))
    assert all(parents[name] <= {"q3"} for name in ("q0", "q1", "q2"))


def test_the_figures_and_their_picture_join_the_evidence():
    result = discover(indicators(6))
    (group,) = result.groups
    assert len(group.look_alike_gains) == 5 and group.gain > 1.5 * max(group.look_alike_gains)
    assert group.to_dict()["look_alike_gains"] == list(group.look_alike_gains)
    assert "5 look-alikes" in " ".join(export(result, "text").text.split())
    assert export(result, "html").text.count("<span>Look-alike ") == 5


def test_none_is_drawn_where_there_is_no_finding(monkeypatch):
    monkeypatch.delattr(LookAlikes, "__init__")
    a, *errors = noise(1_000, 5, 0)
    assert not discover(pd.DataFrame(np.cumsum([a, *errors], axis=0).T).add_prefix("x")).all_groups


def test_real_shaped_tables_with_nothing_hidden_seldom_get_a_supported_group():
    supported, checked = 0, 0
    for seed, name in enumerate([*REAL_TABLES] * 3, 200):
        frame, _, _ = real_shaped_table(real_table(name), 1_000, seed)
        result = discover(frame, Settings(workers=1))
        supported += bool(result.groups)
        checked += any("look-alikes" in group.missing for group in result.possible_groups)
    assert supported <= 3 and checked >= 6
