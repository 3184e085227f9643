"""Twenty browser tabs on one server: are they kept apart, served fairly, and cleared up after?

    python -m benchmarks.class_at_once [--tabs N] [--rows N]

Each tab uploads a table of its own, whose columns carry its number. Before the class presses
Find confounders, two more tabs start an exact search that would run for minutes.
"""

import argparse
import os
import re
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
from playwright.sync_api import Browser

from sample_data.make_examples import clinic
from tests.driving import Tab, launch_chromium, serve

SLOTS = 2
SESSION_TTL = 40  # seconds; the server releases a closed tab after three quarters of this

STILL = """* { animation: none !important; transition: none !important }
[data-testid=stStatusWidget] { display: none }"""

# Timed inside each page, so that one tab's figure does not wait for the script to reach it.
PRESS_AND_TIME = """(moment) => {
    new MutationObserver(() => {
        if (document.querySelector(".st-key-answer")) window.waited ??= Date.now() - moment;
    }).observe(document.body, { childList: true, subtree: true });
    setTimeout(() => document.querySelector(".st-key-find button").click(), moment - Date.now());
}"""


def open_tab(browser: Browser, url: str) -> Tab:
    """Without animations, which twenty pages would otherwise paint on the server's own cores."""
    tab = Tab(browser, url, size=(1000, 700)).visit()
    tab.page.add_style_tag(content=STILL)
    return tab


def seat_pupil(browser: Browser, url: str, number: int, rows: int, folder: Path) -> Tab:
    path = folder / f"pupil{number}.csv"
    clinic().sample(rows, number).to_frame().add_suffix(f" #{number}#").to_csv(path, index=False)
    return open_tab(browser, url).upload(path)


def start_long_job(browser: Browser, url: str) -> Tab:
    tab = open_tab(browser, url).choose("Pick an example", "Intensive care")
    tab.choose("Search", "exact")
    tab.main.get_by_role("button", name="Find confounders").click()
    tab.main.get_by_role("button", name="Cancel").wait_for()
    return tab


def sees_only_its_own(tab: Tab, number: int) -> bool:
    shown = tab.main.inner_text() + tab.graph().evaluate("nodes.map((n) => n.look.name).join()")
    return set(re.findall(r"#(\d+)#", shown)) == {str(number)}


def hold_class(pupils: list[Tab], hogs: list[Tab], server: psutil.Process) -> None:
    tabs = len(pupils)
    # All press at one moment, however long this script takes to reach each tab.
    moment = time.time() + tabs / 2
    for tab in pupils:
        tab.page.evaluate(PRESS_AND_TIME, moment * 1_000)
    time.sleep(max(moment - time.time(), 0))
    server.cpu_percent()  # the next call gives the mean since this one
    waits = [
        tab.page.wait_for_function("window.waited", polling=1_000).json_value() / 1_000
        for tab in pupils
    ]
    cores = server.cpu_percent() / 100
    still_running = sum(hog.main.get_by_role("button", name="Cancel").count() for hog in hogs)
    apart = sum(sees_only_its_own(tab, number) for number, tab in enumerate(pupils))
    print(f"Tabs that saw their own columns and no other's: {apart} of {tabs}")
    print(f"Wait for an answer: median {statistics.median(waits):.1f} s, most {max(waits):.1f} s")
    print(f"Long jobs still running when all had their answer: {still_running} of {len(hogs)}")
    print(f"Cores that the server got meanwhile: {cores:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tabs", type=int, default=20)
    parser.add_argument("--rows", type=int, default=200_000)
    asked = parser.parse_args()
    settings = {
        "CONFOUNDERS_JOBS": str(SLOTS),
        "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": str(SESSION_TTL),
    }
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        server = stack.enter_context(serve(folder, "--memory-only", **settings))
        os.nice(19)  # a class's browsers are on other computers, so let the server come first
        browser = stack.enter_context(launch_chromium())
        process = psutil.Process(server.process.pid)
        # One whole analysis first, so that libraries and kernels are part of the baseline.
        seat_pupil(browser, server.url, 0, 5_000, Path(folder)).find().close()
        memory = {"before": process.memory_info().rss}
        pupils = [
            seat_pupil(browser, server.url, number, asked.rows, Path(folder))
            for number in range(asked.tabs)
        ]
        hogs = [start_long_job(browser, server.url) for _ in range(SLOTS)]
        hold_class(pupils, hogs, process)
        memory["with all tabs open"] = process.memory_info().rss
        for tab in pupils + hogs:
            tab.close()
        time.sleep(SESSION_TTL)
        memory["after they closed"] = process.memory_info().rss
    print(
        "Server memory: " + ", ".join(f"{size / 1e6:,.0f} MB {at}" for at, size in memory.items())
    )


if __name__ == "__main__":
    main()
