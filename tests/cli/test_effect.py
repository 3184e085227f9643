"""`confounders effect`: its JSON, its report, and the saved question."""

import json
import re
import shlex
from html import unescape

import numpy as np
import pandas as pd
import pytest

from benchmarks.question_worlds import probed
from causal_core import InputError, Question, Study, answer_question, export, open_analysis
from causal_core.explain.effects.text import effect_text
from causal_core.formats.report.question import question_report
from causal_core.formats.saved.archive import pack, unpack
from tests.effects.asking import confounded

ASKED = ("--cause", "x", "--outcome", "y", "--before", "z0,z1,z2,z3")
PROBES = ("--instrument", "lever", "--negative-control", "control", "--cluster-by", "site")


@pytest.fixture
def path(tmp_path):
    probed(800, 1).frame.round(3).to_csv(tmp_path / "study.csv", index=False)
    return tmp_path / "study.csv"


def test_the_json_has_each_part_or_a_null(cli, path):
    fields = json.loads(cli("effect", path, *ASKED, *PROBES, "--format", "json").out)
    expected = {
        "estimate": {"scale", "estimand", "value", "interval", "adjusted", "rows"},
        "verdict": {"outcome", "detectable_bias"},
        "within": {"value", "interval", "confounding_p"},
        "robustness": {"partial_r2", "robustness_value", "robustness_value_of_interval"},
        "instrument": {"value", "interval", "first_stage_f", "confounding_p"},
    }
    assert all(keys <= set(fields[name]) for name, keys in expected.items())
    assert fields["negative_controls"][0]["shows_confounding"] is False
    low, high = fields["estimate"]["interval"]
    assert low < 0.5 < high
    bare = json.loads(cli("effect", path, *ASKED, "--no-clusters", "--format", "json").out)
    assert [bare[key] for key in ("within", "instrument", "negative_controls")] == [None] * 3
    assert (bare["verdict"]["outcome"], bare["verdict"]["detectable_bias"]) == ("cannot-tell", None)


@pytest.mark.parametrize(("before", "adjusted"), [("z0", ["z0"]), ("", [])])
def test_before_names_the_covariates(cli, path, before, adjusted):
    run = cli("effect", path, *ASKED[:4], "--before", before, "--format", "json")
    found = json.loads(run.out)["estimate"]
    assert (found["basis"], found["adjusted"]) == ("before", adjusted)


def test_the_reports_command_repeats_it(cli, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    more = ("--estimator", "linear", "--estimand", "treated", "--alpha", "0.01")
    assert cli("effect", path.name, *ASKED, *PROBES, *more, "-o", "first.html").code == 0
    report = (path.parent / "first.html").read_text("utf-8")
    assert all(
        part in report for part in ("<h3>Methods", "<h3>Results", "In the table", "ce-forest")
    )
    command = shlex.split(unescape(re.search("<pre>(.*)</pre>", report)[1]))
    assert cli(*command[1:], "--format", "html").out == report


def test_a_saved_question_opens_whole_and_is_in_every_account_of_the_analysis(cli, path):
    saved = path.with_suffix(".confounders")
    pd.read_csv(path).assign(y=lambda f: f.y[20:]).to_csv(path, index=False)
    run = cli("effect", path, *ASKED, *PROBES, "--save", saved, "--format", "json")
    assert open_analysis(saved).result.dataset.rows == 800
    (question,) = json.loads(cli("show", saved, "--format", "json").out)["questions"]
    asked = json.loads(run.out)
    assert all(asked[key] == question[key] for key in question if key != "warnings")
    for name in ("text", "html"):
        assert "Does “x” affect “y”?" in cli("show", saved, "--format", name).out


def test_with_no_estimate_the_graphs_keys_still_come(cli, path):
    pd.read_csv(path).assign(twin=lambda f: 2 * f.x).to_csv(path, index=False)
    run = cli("effect", path, *ASKED, "--before", "twin", "--format", "json")
    fields = json.loads(run.out)
    assert (run.code, fields["estimate"], bool(fields["observed"])) == (0, None, True)
    assert "no-estimate" in [warning["code"] for warning in fields["warnings"]]
    assert (
        "tell the cause exactly"
        in cli("effect", path, *ASKED, "--before", "twin", "--format", "html").err
    )


@pytest.mark.parametrize("seed", range(40))
def test_any_question_of_an_odd_table_is_answered_in_every_form_or_refused(seed):
    random = np.random.default_rng(seed)
    rows = random.choice([12, 60, 400])
    shared = random.normal(size=rows)

    def noisy():
        return shared + random.normal(size=rows)

    frame = pd.DataFrame(
        {
            "amount": noisy() * 10.0 ** random.integers(-9, 9),
            "skewed": np.exp(3 * noisy()),
            "flag": noisy() > 0,
            "rare": noisy() > 2.3,
            "rating": np.digitize(noisy(), [-1, 0, 1]),
            "words": np.array(["low", "medium", "high"])[np.digitize(noisy(), [-1, 1])],
            "kind": random.choice([*"abcd"], rows, p=[0.6, 0.3, 0.09, 0.01]),
            "gappy": np.where(random.random(rows) < 0.4, np.nan, noisy()),
            "patient_id": random.integers(max(rows // 4, 2), size=rows)
            if seed % 3 == 0
            else shared,
        }
    )
    cause, outcome, control, lever, *rest = random.permutation(frame.columns[:-1]).tolist()
    question = Question(
        cause,
        outcome,
        rest[: random.integers(5)] if seed % 4 else None,
        estimator=random.choice(["flexible", "linear"]),
        instrument=lever if "kind" not in (cause, lever) and cause != "words" else None,
        negative_controls=[control],
    )
    try:
        effect = answer_question(frame, question)
    except InputError:
        assert rows < 400
        return
    json.dumps(effect.to_dict(), allow_nan=False)
    assert not re.search(r"\b(nan|inf|None)\b", effect_text(effect))
    if effect.appraisal:
        assert not re.search(r"\b(nan|inf|None)\b", question_report(effect.appraisal))
        study = unpack("saved", pack(Study(effect.whole_result, questions=(effect.appraisal,))))
        assert study.questions == (effect.appraisal,)
        assert export(study, "json").content


def test_a_doubt_names_its_flag_and_the_flag_settles_it(cli, tmp_path):
    frame = confounded(600).assign(y=lambda table: (table.y + 10).round(2))
    frame["y"] = frame.y.astype(str).where(frame.y > 9.5, "ND")
    frame["z"] = [
        f"{v:.3f} g/L" if i % 3 else f"{100 * v:.1f} mg/dL" for i, v in enumerate(frame.z)
    ]
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    asked = ("effect", path, "--cause", "x", "--outcome", "y", "--before", "z", "--format", "json")
    limit, factor = ("--detection-limit", "y=9.5"), ("--convert", "z=mg/dL:0.01")
    for given, wanted in ((limit, factor), (factor, limit)):
        stopped = cli(*asked, *given)
        assert (stopped.code, stopped.out) == (2, "") and wanted[0] in stopped.err
    found = json.loads(cli(*asked, *limit, *factor).out)
    low, high = found["estimate"]["interval"]
    assert low < 1 < high and found["censored"]["share"] > 0.1
    report = cli(*asked[:-1], "html", *limit, *factor).out
    assert "--detection-limit y=9.5 --convert z=mg/dL:0.01" in report
