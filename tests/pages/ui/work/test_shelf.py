import gc
import os
import threading
import time
import weakref
from dataclasses import replace

import pytest

from causal_core.analysis.stability import measure_stability
from causal_core.data.options import Choices
from causal_core.discovery import discover
from causal_core.formats.saved import kept
from causal_core.formats.saved.archive import open_work
from causal_core.formats.saved.kept import FolderStore, MemoryStore
from causal_core.formats.study import Study
from causal_core.formats.work import succeeding
from causal_core.records.knowledge import Knowledge
from causal_core.records.settings import Settings
from pages.ui.work import opening, shelf
from pages.ui.work.library import Library
from pages.ui.work.scheduler import Scheduler
from pages.ui.work.shelf import JOB_PATIENCE, Tab
from pages.ui.work.wording import describe_keeping, describe_replacement
from tests.data.samples import survey
from tests.latent.tables import indicators

FRAME = survey(300)
TIERS = Knowledge((("sex",), ("town", "weight")))
CUT = Choices().with_column("weight", cuts=(60, 80)).with_column("grade", use=False)
GONE = Tab("gone", lambda: False)


def upload(own, frame=FRAME, name="survey.csv", after=None):
    content = frame.to_csv(index=False).encode()
    return opening.open_upload(own, after or opening.resume(own, []), name, content)


def worked_on(own):
    space = upload(own)
    space.checkpoint()
    space.set_choices(CUT)
    space.set_knowledge(TIERS)
    space.checkpoint()
    return space


def run(space):
    result = discover(space.data.dataset, space.settings)
    space.study = succeeding(space.study, result, space.data.origin)
    space.checkpoint()


@pytest.fixture
def library(tmp_path):
    return Library(FolderStore(tmp_path / "work"))


@pytest.fixture
def mine(library):
    return library.shelf("mine")


def test_work_and_its_undo_outlive_the_server_and_are_for_one_browser(library, mine, tmp_path):
    run(space := worked_on(mine))
    assert library.keep() and not library.keep()
    later = Library(FolderStore(tmp_path / "work"))
    again = opening.resume(later.shelf("mine"), [])
    assert (again.setup, again.changes) == (space.setup, [])
    again.undo()
    assert (again.data.choices, again.settings) == (Choices(), Settings())
    assert opening.resume(later.shelf("theirs"), [space.key]).data.example
    (file,) = tmp_path.rglob("*.confounders")
    assert open_work(file).settings.knowledge == TIERS and "mine" not in str(file)
    if os.name == "posix":
        assert {path.stat().st_mode & 0o077 for path in tmp_path.rglob("*")} == {0}


def test_a_second_tab_gets_a_copy_that_is_no_work_until_it_changes(library, mine):
    first = mine.claim(worked_on(mine), Tab("one"))
    assert mine.claim(first, Tab("one")) is first
    second = mine.claim(first, Tab("two"))
    assert second is not first and second.setup == first.setup and len(mine.labels()) == 1
    second.set_knowledge(Knowledge())
    library.keep()
    assert first.settings.knowledge == TIERS
    assert sorted(label.title for label in mine.labels()) == ["survey.csv", "survey.csv (copy)"]


def test_two_servers_do_not_overwrite_each_other(library, mine, tmp_path):
    space, other = worked_on(mine), Library(FolderStore(tmp_path / "work"))
    library.keep()
    opening.resume(other.shelf("mine"), []).set_settings(Settings(h=2))
    space.set_settings(Settings(h=3))
    assert other.keep() and library.keep()
    assert {open_work(file).settings.h for file in tmp_path.rglob("*.confounders")} == {2, 3}


def test_a_job_outlasts_its_tab_and_its_result_is_kept_before_the_memory_goes(library, mine):
    space, may_end = mine.claim(worked_on(mine), GONE), threading.Event()
    data, settings, key = space.data, space.settings, space.key

    def work(_):
        may_end.wait(60)
        return discover(data.dataset, settings)

    job = space.jobs["discover"] = Scheduler(slots=1).submit("", work)
    job.keep = lambda study, result: succeeding(study, result, data.origin)
    library.keep()
    library.tidy(time.time() + 120, patience=90)
    assert key in mine.places and not job.progress.cancelled
    may_end.set()
    assert job.ended.wait(240) and library.keep()
    held = weakref.ref(space)
    del space
    library.tidy(time.time() + 120, patience=90)
    gc.collect()
    assert held() is None
    assert mine.find(key).result.to_dict() == job.value.to_dict()


def test_a_job_that_nobody_comes_back_for_is_stopped(library, mine):
    def endless(job):
        while True:
            job.progress.check()
            time.sleep(0.01)

    job = mine.claim(upload(mine), GONE).jobs["long"] = Scheduler(slots=1).submit("", endless)
    library.tidy(time.time() + JOB_PATIENCE + 1, patience=90)
    assert job.ended.wait(60)


@pytest.mark.parametrize("in_memory", [False, True])
def test_work_expires_by_age_and_by_number_unless_it_is_open(in_memory, tmp_path, monkeypatch):
    library = Library(MemoryStore() if in_memory else FolderStore(tmp_path))
    own, keys = library.shelf("mine"), []
    for name in ("a.csv", "b.csv", "c.csv"):
        keys.append(upload(own, name=name).key)
        library.keep()
        time.sleep(0.02)  # a file's date is that coarse
    monkeypatch.setattr(kept, "MOST_TABLES", 2)
    library.expire(time.time())
    assert {label.key for label in own.labels()} == set(keys[1:])
    own.claim(own.find(keys[1]), Tab("here"))
    library.expire(time.time() + library.store.lifetime + 1)
    assert [label.key for label in own.labels()] == [keys[1]]
    assert bool(list(tmp_path.iterdir())) != in_memory


def test_what_is_forgotten_is_not_written_again(library, mine, tmp_path):
    space = worked_on(mine)
    library.keep()
    space.set_settings(Settings(h=1))
    mine.forget()
    assert not library.keep() and mine.labels() == [] and not list((tmp_path / "work").iterdir())


def test_work_that_cannot_be_kept_says_why_and_stays_in_memory(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    library = Library(FolderStore(tmp_path / "file" / "work"))
    space = upload(own := library.shelf("mine"))
    library.keep()
    library.tidy(time.time() + 120, patience=90)
    assert "cannot be written" in own.places[space.key].problem
    monkeypatch.setattr(shelf, "MOST_FILE_BYTES", 10)
    space.set_settings(Settings(h=1))
    assert library.keep() and "limit" in own.places[space.key].problem


def test_damaged_work_is_reported_and_left_where_it_is(library, mine, tmp_path):
    upload(mine)
    library.keep()
    (file,) = tmp_path.rglob("*.confounders")
    file.write_bytes(file.read_bytes()[:-40])
    space = opening.resume(Library(library.store).shelf("mine"), [])
    assert space.data.example and '"survey.csv" is damaged' in space.news[0] and file.exists()


@pytest.mark.parametrize(
    ("name", "change", "is_kept"),
    [
        ("survey.csv", lambda f: f.iloc[5:], True),
        ("survey (1).csv", lambda f: f.iloc[5:], True),
        ("final.csv", lambda f: f.replace({"Zürich": "Zurich"}), True),
        ("survey2.csv", lambda f: f.sample(frac=1, random_state=0), False),
    ],
)
def test_a_corrected_file_keeps_the_choices_and_another_is_offered_them(
    mine, name, change, is_kept
):
    old = worked_on(mine)
    new = upload(mine, change(FRAME), name, old)
    assert (new.data.choices == CUT) == (new.settings.knowledge == TIERS) == is_kept
    assert (new.alike == old.key) != is_kept and old.data.choices == CUT
    new.undo()
    assert new.data.choices == Choices() and not new.settings.knowledge


def test_what_no_longer_applies_is_named_and_the_rest_is_kept(mine):
    frame = FRAME.assign(weight=FRAME["weight"] / 10).drop(columns="town")
    new = upload(mine, frame, after=worked_on(mine))
    assert new.data.choices == Choices().with_column("grade", use=False)
    assert new.settings.knowledge.tiers == (("sex",), ("weight",))
    assert "cut points" in new.news[1] and "“town”" in new.news[2]


def test_an_examples_tiers_stay_with_the_example(mine):
    example = opening.open_key(mine, "example:college-plans", Settings())
    own = opening.open_upload(mine, example, example.data.name, example.data.content)
    assert example.settings.knowledge and not own.settings.knowledge and not own.alike


def test_the_same_file_again_is_the_same_work(mine):
    space = worked_on(mine)
    note = opening.open_upload(mine, space, "note.txt", b"a,b\nx,y\ny,x\nx,x\n")
    assert upload(mine, after=note) is space


def test_undo_brings_back_the_earlier_result_with_its_stability(mine):
    run(space := worked_on(mine))
    space.study = space.study.with_stability(measure_stability(space.result, 1))
    earlier = space.study
    space.checkpoint()
    space.set_settings(replace(space.settings, alpha=0.01))
    run(space)
    assert space.study.stability is None
    space.undo()
    assert (space.study.stability, space.changes) == (earlier.stability, [])
    space.redo()
    assert (space.result.settings.alpha, space.changes) == (0.01, [])


@pytest.mark.parametrize(
    ("ending", "told"),
    [("killed", True), ("shut down", True), ("cancelled", False), ("done", False)],
)
def test_a_run_that_a_restart_ended_is_remembered(library, mine, ending, told):
    space, released = upload(mine), threading.Event()
    mine.keep()
    result = discover(space.data.dataset, space.settings)

    def work(job):
        released.wait(60)
        job.progress.check()
        return result

    job = space.jobs["discover"] = Scheduler(1).submit("me", work)
    job.keep = lambda study, found: succeeding(study, found, space.data.origin)
    mine.keep()
    if ending != "killed":
        {"shut down": library.cancel_jobs, "cancelled": job.cancel, "done": released.set}[ending]()
        released.set()
        assert job.ended.wait(60)
        mine.keep()
    again = Library(library.store).shelf("mine").find(space.key)
    released.set()
    assert again.interrupted == ({"discover"} if told else set())
    assert (again.study is not None) == (ending == "done")


def test_a_number_that_passes_to_another_hidden_cause_is_told_of():
    old, new = (Study(discover(indicators(6).add_prefix(stem))) for stem in "ab")
    (news,) = describe_replacement(old, new, can_undo=False)
    assert news.startswith("Hidden cause 1 is now the one behind “bq0”") and "“aq0”" in news
    assert not describe_replacement(old, old, can_undo=False)


def test_the_promise_of_thirty_days_names_the_browsers_that_may_not_keep_it(library):
    promise = describe_keeping(library.store)
    assert "30 days" in promise and "Safari" in promise and "7 days" in promise
    assert "Safari" not in describe_keeping(MemoryStore())
