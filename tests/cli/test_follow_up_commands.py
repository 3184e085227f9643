"""`effect`, `stability` and `check`."""

import json

import pytest

from causal_core.analysis import stability
from causal_core.records.errors import Cancelled
from tests.driving import ROOT

CLINIC = ROOT / "sample_data" / "clinic.csv"
COLLEGE = ROOT / "sample_data" / "college-plans.csv"
QUESTION = ("--cause", "encouragement", "--outcome", "college plans")


def test_effect_on_college_plans(cli):
    tiers = ("--knowledge", COLLEGE.with_suffix(".knowledge.txt"))
    run = cli("effect", COLLEGE, *QUESTION, *tiers, "--details")
    said = " ".join(run.out.split())
    assert all(
        figure in said for figure in ("48.2% of cases, against 9.8%", "your tiers put before")
    )
    assert "could hide a confounder" in run.err
    fields = json.loads(cli("effect", COLLEGE, *QUESTION, *tiers, "--format", "json").out)
    assert fields["interventional"]["high"] == pytest.approx({"no": 0.518, "yes": 0.482}, abs=5e-4)


@pytest.mark.parametrize(("held", "names"), [("sex, IQ", ["IQ", "sex"]), ("", [])])
def test_effect_takes_the_users_columns_and_levels(cli, held, names):
    asked = ("--before", held, "--outcome-level", "no", "--level", "low")
    fields = json.loads(cli("effect", COLLEGE, *QUESTION, *asked, "--format", "json").out)
    assert fields["estimate"]["adjusted"] == names
    for answer in (fields["estimate"], fields["sensitivity"]):
        assert (answer["outcome_level"], answer["baseline"]) == ("no", "high")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("effect", "--cause", "smokin", "--outcome", "Wheezing"), 'Did you mean "Smoking"'),
        (
            ("effect", "--cause", "Smoking", "--outcome", "Wheezing", "--leave-out", "Smoking"),
            "left out",
        ),
        (("stability", "--resamples", 0), "resamples"),
        (("stability", "--format", "svg"), "format"),
        (("check", "--reference", "absent.txt"), "does not exist"),
        (("check", "--reference", CLINIC), "not an edge"),
    ],
)
def test_bad_input_is_refused_before_the_search(cli, arguments, message):
    run = cli(arguments[0], CLINIC, *arguments[1:])
    assert (run.code, run.out) == (2, "")
    assert message in run.err
    assert len(run.err.splitlines()) == 1


def test_stability_is_the_same_on_one_worker_and_on_two(cli):
    flags = ("--resamples", 4, "--format", "json", "--workers")
    one, two = (cli("stability", CLINIC, *flags, workers).out for workers in (1, 2))
    assert one == two
    assert json.loads(one)["resamples"] == 4


def test_stability_prints_what_it_has_when_cancelled(cli, monkeypatch):
    real = stability.run_tasks

    def two_then_stop(*arguments, progress, **options):
        answers = real(*arguments, progress=progress, **options)
        yield from (next(answers), next(answers))
        progress.cancel()
        raise Cancelled

    monkeypatch.setattr(stability, "run_tasks", two_then_stop)
    run = cli("stability", CLINIC, "--workers", 1)
    assert run.code == 130
    assert "stopped after 2 of 50" in run.out


def test_check_with_a_reference(cli, tmp_path):
    reference = tmp_path / "mine.txt"
    reference.write_text('dag { Smoking -> Wheezing -> "Low mood" }')
    run = cli("check", CLINIC, "--reference", reference)
    assert "too thin to test" in " ".join(run.out.split())
    assert "Wheezing → Low mood" in run.out
    fields = json.loads(cli("check", CLINIC, "--reference", reference, "--format", "json").out)
    assert fields["reference"]["counts"]["confounding-differs"] == 1
