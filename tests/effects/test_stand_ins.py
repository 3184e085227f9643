"""A hidden cause that the user has named, held fixed in a question."""

import json

import numpy as np
import pandas as pd
import pytest

from causal_core import InputError, Knowledge, NamedCause, Question, Settings, answer_question
from tests.latent.tables import mixed
from tests.measurements import noise

ITEMS = ("q0", "q1", "q2")


@pytest.fixture(scope="module")
def frame():
    """x has no effect on y. Both follow a trait, whose three indicators load 0.71."""
    trait, *errors = noise(4_000, 6, 0)
    return pd.DataFrame(dict(zip(["x", "y", *ITEMS], trait + errors, strict=True)))


def ask(frame, named, cause="x", before=None):
    question = Question(cause, "y", before or (named.name,))
    return answer_question(frame, question, settings=Settings(named=(named,))).appraisal


def test_a_score_only_partly_adjusts_and_its_reliability_corrects_that(frame):
    found = ask(frame, NamedCause("Ability", ITEMS))
    (stand_in,) = found.stand_ins
    assert found.estimate.value == pytest.approx(0.2, abs=0.04)
    assert stand_in.reliability == pytest.approx(0.75, abs=0.02)
    assert stand_in.corrected == pytest.approx(0, abs=0.05)
    assert "reliability of 0.7" in found.warnings[0].message


def test_no_score_is_made_from_the_outcome_or_the_cause(frame):
    (stand_in,) = ask(frame, NamedCause("Ability", tuple(frame))).stand_ins
    assert (stand_in.columns, stand_in.withheld) == (ITEMS, ("x", "y"))
    with pytest.raises(InputError, match="cannot be made from “y”"):
        ask(frame, NamedCause("Ability", ("q0", "q1", "y")))


def test_a_hidden_cause_can_only_be_held_fixed(frame):
    with pytest.raises(InputError, match="only be among what came before"):
        ask(frame, NamedCause("Ability", ITEMS), cause="Ability", before=("q0",))


def test_the_class_of_distinct_populations_removes_their_bias():
    frame, kind = mixed(1_500)
    x, y = noise(1_500, 2, 5) + 2 * kind
    found = ask(frame.assign(x=x, y=y), NamedCause("Species", tuple(frame), "classes"))
    assert found.crude.value > 0.4 and abs(found.estimate.value) < 0.06


def test_the_command_line_names_a_trait_and_warns_of_a_pasted_score(frame, cli, tmp_path):
    pasted = ("score_1", "score_Ability", "class_size")
    columns = dict(
        zip(pasted, np.round(noise(len(frame), 3, 9) + frame["q0"].to_numpy()), strict=True)
    )
    frame.assign(**columns).to_csv(path := tmp_path / "t.csv", index=False)
    words = ("effect", path, "--cause", "x", "--outcome", "y", "--before")
    run = cli(*words, "Ability", "--trait", "Ability=q0,q1,q2", "--format", "json")
    assert json.loads(run.out)["stand_ins"][0]["columns"] == list(ITEMS)
    for name in pasted:
        said = " ".join(cli(*words, name).out.split())
        assert ("came from a file of classes" in said) == (name != "class_size")


def test_a_total_of_the_indicators_cannot_be_the_outcome(frame):
    with pytest.raises(InputError, match="“y” can be all but worked out from"):
        ask(frame.assign(y=frame[list(ITEMS)].sum(axis=1)), NamedCause("Ability", ITEMS))


def test_columns_that_share_nothing_make_no_score(frame):
    with pytest.raises(InputError, match="No trait can be made"):
        ask(frame.assign(q2=noise(4_000, 1, 7)[0]), NamedCause("Ability", ITEMS))


def test_gaps_in_other_columns_cost_the_score_no_row(frame):
    rated = frame.head(1_000).round().clip(-2, 2).assign(other=["a", "b", "a", "b", None] * 200)
    settings = Settings(model="tables", named=(NamedCause("Ability", ITEMS),))
    effect = answer_question(rated, Question("x", "y", ("Ability",)), settings=settings)
    assert effect.result.dataset.rows < 1_000 == effect.to_dict()["estimate"]["rows"]


def test_a_link_between_two_stated_indicators_is_a_sign(frame):
    settings = Settings(knowledge=Knowledge(indicators=(tuple(frame),)))
    effect = answer_question(frame, Question("x", "y", ("q0",)), settings=settings)
    assert effect.appraisal.verdict == "signs"
