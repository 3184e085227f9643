"""What the pages show while the first analysis runs."""

import json
import threading
from dataclasses import replace
from queue import SimpleQueue

import pytest

from causal_core import Progress, discover
from causal_core.drawing.result import result_layout
from causal_core.records.errors import InputError
from pages.ui.shell import analysis, jobs
from tests.driving import PATIENCE
from tests.worlds import FIGURE_1, table

MARKED_UP = "**x** $y$"


@pytest.fixture(scope="module")
def frame():
    return table(FIGURE_1, "L").to_frame().rename(columns={"A": MARKED_UP})


class HeldRun:
    """The real analysis, which shares each state only when the test lets it."""

    def __init__(self, app):
        self.app, self.failure = app, None

    def __call__(self, dataset, settings, *, earlier, progress):
        recorder, states = Progress(), []
        recorder.on_interim = states.append
        result = discover(dataset, replace(settings, workers=1), progress=recorder)
        for state in states:
            assert self._permits.acquire(timeout=PATIENCE)
            progress.check()
            if self.failure:
                raise self.failure
            self._drawn.put(progress.on_interim and progress.on_interim(state))
        assert self._permits.acquire(timeout=PATIENCE)
        return result

    def start(self):
        self._permits, self._drawn = threading.Semaphore(0), SimpleQueue()
        self.app.at.button(key="find").click().run()
        return self.step()

    def step(self):
        self._permits.release()
        if drawing := self._drawn.get(timeout=PATIENCE):
            drawing.result(PATIENCE)
        assert not self.app.at.run().exception
        return self.app.text

    def release(self):
        self._permits.release(4)

    def end(self):
        self.release()
        return self.app.run().text


@pytest.fixture
def held(app, frame, monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0)
    monkeypatch.setattr(analysis, "discover", run := HeldRun(app.load(frame)))
    yield run
    run.release()


def graphs(app):
    data = (json.loads(e.proto.json or "{}") for e in app.at.main.get("bidi_component"))
    return [each["html"] for each in data if "html" in each]


def test_the_graph_comes_first_and_the_findings_join_it_unfinished(app, held):
    assert "Still looking for hidden causes of pairs and groups" in held.start()
    (first,) = graphs(app)
    places = app.workspace.jobs[analysis.JOB].preview.sketch.drawing.layout

    said = held.step()
    assert "hidden causes of pairs of columns" in said and "Candidates" not in said
    assert graphs(app) == [first]  # no group was found, so the frame is not loaded again

    assert f"Unfinished: “{MARKED_UP}” and “B” may share a hidden cause." in held.step()
    assert not any(MARKED_UP in element.value for element in app.at.main.markdown)
    (later,) = graphs(app)
    assert "Candidate hidden cause" in later and "Candidate hidden cause" not in first
    assert "upported" not in app.text and "was found" not in app.text and not app.at.success
    assert app.workspace.work.study is None

    app.at.switch_page("pages/export.py").run()
    assert graphs(app) == [later]
    # What can be saved before there is a result is the table with the user's choices.
    assert [button.key for button in app.at.main.get("download_button")] == ["download-saved"]

    app.at.switch_page("pages/home.py")
    assert "Unfinished" not in held.end() and app.at.success
    assert places.items() < result_layout(app.workspace.result).items()

    # A finished result stays while it is updated.
    finished = graphs(app)
    assert "Unfinished" not in held.start()
    assert graphs(app) == finished and app.at.get("progress")


def test_it_goes_on_cancel_and_on_failure(app, held):
    assert "Unfinished" in held.start()
    app.at.button(key="cancel-discover").click().run()
    assert "Unfinished" not in app.text and not graphs(app)
    assert "Cancelled." in held.end() and "so far" not in app.text
    assert app.workspace.work.study is None

    assert "Unfinished" in held.start()
    held.failure = InputError("No way on.")
    assert "No way on." in held.end() and "Unfinished" not in app.text and not graphs(app)
