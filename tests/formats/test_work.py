"""A saved file holds what was on screen, run or not."""

import json
from dataclasses import replace
from functools import cache

import pytest

from causal_core import (
    InputError,
    Knowledge,
    Question,
    Settings,
    Work,
    export,
    hide_columns,
    measure_stability,
    open_analysis,
    open_work,
    save_analysis,
    weigh_suspicion,
)
from causal_core.formats.saved.archive import MANIFEST, pack, unpack, unpack_work
from tests.formats.test_saved import members_of, zipped
from tests.studies import story_frame, study_of

LATER = Settings(alpha=0.01, knowledge=Knowledge((("C", "D"), ("A", "B"))))


@cache
def asked_of():
    study = study_of(story_frame(4_000))
    result = study.result
    for columns in ("AB", "BEF"):
        study = study.with_suspicion(weigh_suspicion(result, columns))
    study = study.with_hiding(hide_columns(result, ["E"]))
    return replace(study, stability=measure_stability(result, 2), reference="A -> B")


def test_every_follow_up_comes_back_and_reaches_each_export():
    study = asked_of()
    again = unpack("a", pack(study))
    for name in ("json", "text", "html"):
        assert export(again, name).text == export(study, name).text
    fields = json.loads(export(again, "json").text)
    assert (fields["stability"]["resamples"], len(fields["suspicions"])) == (2, 2)
    assert fields["hidings"][0]["hidden"][0]["column"] == "E" and fields["reference"]
    for heading in ("come out again", "Without “E”", "suspected cause", "graph of your own"):
        assert heading in export(again, "html").text and heading in export(again, "text").text


def test_a_stale_result_is_saved_beside_the_new_settings_and_the_table_once():
    study = asked_of()
    work = Work(study.origin, LATER, study, Question("A", ""))
    again = unpack_work("a", packed := pack(work))
    assert replace(again, study=None) == replace(work, study=None) and not again.is_up_to_date
    assert again.study.result.settings == Settings()
    assert list(members_of(packed).values()).count(study.origin.content) == 1
    updated = again.updated()
    assert (updated.result.settings, updated.reference, updated.stability) == (
        LATER,
        "A -> B",
        None,
    )


def test_the_reports_first_page_says_what_was_assumed():
    report = export(Work(asked_of().origin, LATER).updated(), "html").text
    assert "rests on what was assumed" in report.partition('id="appendix"')[0]


def test_work_that_was_never_run_opens_and_the_command_runs_it(tmp_path, cli):
    save_analysis(Work(asked_of().origin, LATER), path := tmp_path / "a.confounders")
    assert open_work(path).settings == LATER
    with pytest.raises(InputError, match="before any run"):
        open_analysis(path)
    assert json.loads(cli("show", path, "--format", "json").out)["settings"]["alpha"] == 0.01


def test_the_command_says_what_is_stale_and_can_update_or_carry_on(tmp_path, cli):
    save_analysis(Work(asked_of().origin, LATER, asked_of()), path := tmp_path / "a.confounders")
    shown = cli("show", path, "--format", "json", "--resamples", 3)
    assert "--update" in shown.err and json.loads(shown.out)["stability"]["resamples"] == 3
    updated = cli("show", path, "--format", "json", "--update")
    assert json.loads(updated.out)["settings"]["alpha"] == 0.01


def test_stability_that_is_carried_on_is_that_of_one_run():
    result, first = asked_of().result, asked_of().stability
    whole = measure_stability(result, 4)
    out_of_turn = replace(whole, runs=whole.runs[1::2], numbers=(1, 3))
    for earlier in (first, out_of_turn):
        updates = []
        carried = measure_stability(result, 4, earlier=earlier, on_update=updates.append)
        assert (carried.runs, len(updates)) == (whole.runs, 2)
    with pytest.raises(InputError, match="another result or share"):
        measure_stability(result, 4, share=0.5, earlier=first)


@pytest.mark.parametrize(
    "damage",
    [
        lambda study: study["stability"].update(numbers=[0]),
        lambda study: study["stability"]["runs"][0].update(links=[["A", "→", "?"]]),
        lambda study: study["hidings"][0].update(hidden=["A"]),
        lambda study: study["suspicions"][0]["pair"]["inquiry"].update(rivals=[]),
        lambda study: study["suspicions"][1]["group"]["group"].update(columns=["B", "?"]),
    ],
)
def test_a_follow_up_that_does_not_fit_its_result_is_damage(damage):
    members = members_of(pack(asked_of()))
    manifest = json.loads(members[MANIFEST])
    damage(manifest["study"])
    with pytest.raises(InputError, match="damaged"):
        unpack("a", zipped(members | {MANIFEST: json.dumps(manifest)}))
