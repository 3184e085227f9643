"""Fixtures for every test: shared tables, the command line, pages, and a real browser."""

import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from causal_core.records.notice import Notice
from tests.driving import App, NoBrowserError, Tab, launch_chromium, serve

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real public tables, which is kept beside the checkout."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real tables in ../shared/data are not here")
    return folder


@dataclass(frozen=True)
class Run:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process: `cli("find", path, "--format", "json")`."""
    from causal_core.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def app():
    """The app without a browser, on its first page."""
    app = App()
    yield app
    app.workspace.cancel_jobs()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The address of one real server for the whole session."""
    with serve(tmp_path_factory.mktemp("server")) as running:
        yield running.url


@pytest.fixture(scope="session")
def browser():
    try:
        with launch_chromium() as chromium:
            yield chromium
    except NoBrowserError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture
def tab(browser, server):
    """A new tab. The test fails if it asks for anything outside the server, or a script fails."""
    tab = Tab(browser, server)
    yield tab
    tab.close()
    assert tab.problems == []


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
    # Playwright keeps an event loop running on this thread, which would upset later tests.
    items.sort(key=lambda item: "browser" in item.fixturenames)


@pytest.fixture(autouse=True)
def every_notice_can_be_worded(monkeypatch):
    """A notice is worded only when it is shown, so a wrong figure could otherwise pass unseen."""
    made, make = [], Notice.__init__

    def recorded(notice, /, *arguments, **figures):
        make(notice, *arguments, **figures)
        made.append(notice)

    monkeypatch.setattr(Notice, "__init__", recorded)
    yield
    assert all(notice.message for notice in made if notice.columns or notice.figures)
