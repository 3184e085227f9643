"""Reloads, tabs, a lost connection and a restart, in a real browser."""

import os
import time
from contextlib import ExitStack, contextmanager

from playwright.sync_api import expect

from tests.driving import Line, Tab, serve
from tests.studies import story_frame

FOUND = "drive both “A” and “B”"
# Streamlit then forgets a lost connection after two seconds, and not two minutes.
IMPATIENT = {"STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "2"}


def set_h(tab, value):
    tab.page.locator(".st-key-setting-h input").fill(str(value))
    tab.page.keyboard.press("Enter")
    expect(tab.main.get_by_text("out of date")).to_be_visible()
    return tab.settle()


def expect_work(tab, name, h):
    expect(tab.sidebar.get_by_text(name, exact=True)).to_be_visible()
    expect(tab.page.locator(".st-key-setting-h input")).to_have_value(str(h))


@contextmanager
def recognised_again(tab):
    """Waits, at its end, until the server has asked the page anew who it is."""
    asked = tab.page.evaluate("confoundersPage.answered")
    yield
    tab.page.wait_for_function("asked => confoundersPage.answered !== asked", arg=asked)
    tab.page.wait_for_function("() => !document.querySelector('[data-stale=true]')")
    tab.main.locator("h1").wait_for()
    tab.settle()


def test_work_outlives_a_reload_a_lost_connection_and_a_restart(browser, tmp_path):
    story_frame(6_000).to_csv(path := tmp_path / "mine.csv", index=False)
    with ExitStack() as stack, ExitStack() as first_server:
        server = first_server.enter_context(serve(tmp_path, **IMPATIENT))
        stack.callback((line := Line(server)).close)
        stack.callback((tab := Tab(browser, line.url)).close)
        tab.visit().upload(path).find().open("stability")
        tab.main.get_by_role("spinbutton").fill("1000")
        tab.page.keyboard.press("Enter")
        tab.settle().press("Resample and rerun").reload()
        expect(tab.main.get_by_text("Hidden causes")).to_be_visible()  # the same job's chart
        tab.press("Cancel")
        expect(tab.main.get_by_role("button", name="Carry on from")).to_be_enabled()
        set_h(tab, 3)
        assert tab.page.url == f"{line.url}/stability"

        with recognised_again(tab):
            line.cut()
            time.sleep(3)
            line.is_up = True
        expect_work(tab, "mine.csv", 3)

        with recognised_again(tab):
            first_server.close()
            port = int(server.url.rpartition(":")[2])
            stack.enter_context(serve(tmp_path, port=port, **IMPATIENT))
        tab.press("Undo")
        expect_work(tab, "mine.csv", 7)
        expect(tab.main.get_by_text("It was stopped after")).to_be_visible()

        tab.page.goto("about:blank")
        time.sleep(3)
        (kept,) = tmp_path.rglob("*.confounders")
        os.utime(kept, (0, 0))
        expect(tab.visit().main.get_by_text("“mine.csv” has expired")).to_be_visible()
        assert not kept.exists() and tab.problems == []


def test_tabs_keep_apart_and_another_browser_sees_nothing(tab, browser, server, tmp_path):
    story_frame(6_000).to_csv(path := tmp_path / "mine.csv", index=False)
    tab.visit().upload(path).find()
    second = tab.beside().visit("/confounders")
    expect(second.main.get_by_text(FOUND).first).to_be_visible()
    set_h(second, 2)
    expect_work(tab.visit("/dag"), "mine.csv", 7)
    expect_work(second, "mine.csv (copy)", 2)
    tab.page.go_back()

    stranger = Tab(browser, server).visit()
    assert "mine.csv" not in stranger.page.content()
    stranger.close()

    expect(tab.main.get_by_text(FOUND)).to_be_visible()
    tab.choose("Pick an example", "Garden").choose("Pick an example", "mine.csv (copy)")
    expect_work(tab, "mine.csv (copy 2)", 2)  # the other tab still has that one open
    tab.press("Forget my data").press("Delete all my work")
    second.open("home")
    for own in (tab, second):
        expect(own.sidebar.get_by_text("A clinic")).to_be_visible()
        expect(own.main.get_by_text("mine.csv")).to_have_count(0)
