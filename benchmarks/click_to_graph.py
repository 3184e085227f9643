"""Seconds from a click on Find confounders to the first graph and to the answer, in a real browser.

    python -m benchmarks.click_to_graph [TABLE]

Without a file it takes the first example. A quick analysis shows no unfinished graph, so its two
times are about the same.

Cold is the first start on a machine, when the kernels must be compiled. The click comes as soon
as the page is there, which is the worst case: the compiler starts with the server.
"""

import statistics
import sys
import tempfile
import time
from typing import NamedTuple

from playwright.sync_api import Browser

from benchmarks.first_find import WARM_UP, seconds
from causal_core.explain.glossary import COMPILING
from tests.driving import Tab, launch_chromium, serve

REPEATS = 5


class Waits(NamedTuple):
    """Seconds until the first graph, the finished answer, and any notice about the compiler."""

    graph: float
    answer: float
    notice: float | None = None

    def __str__(self) -> str:
        return f"first graph {self.graph:5.1f} s, finished answer {self.answer:5.1f} s"


def click_to_graph(browser: Browser, url: str, table: str | None) -> Waits:
    """Press the button in a new tab, and time what follows."""
    tab = Tab(browser, url).visit()
    if table:
        tab.upload(table)
    notice, graph = tab.main.get_by_text(COMPILING), tab.main.locator("iframe[title=Graph]")
    start = time.perf_counter()
    tab.main.get_by_role("button", name="Find confounders").click()
    notice.or_(graph).first.wait_for()
    told = time.perf_counter() - start if notice.count() else None
    graph.first.content_frame.locator("canvas").wait_for()
    first = time.perf_counter() - start
    tab.main.locator(".st-key-home-graph iframe").content_frame.locator("canvas").wait_for()
    finished = time.perf_counter() - start
    tab.close()
    return Waits(first, finished, told)


def main(table: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as folder, launch_chromium() as browser:
        with serve(folder, NUMBA_CACHE_DIR=folder) as server:
            cold = click_to_graph(browser, server.url, table)
        told = cold.notice
        notice = "no notice" if told is None else f"told of the compiler after {told:.1f} s"
        print(f"Cold, with no compiled kernels:  {cold} ({notice})")
        seconds(folder, "-c", WARM_UP)  # the first graph comes before the compiler is done
        with serve(folder, NUMBA_CACHE_DIR=folder) as server:
            first, *later = (click_to_graph(browser, server.url, table) for _ in range(1 + REPEATS))
        graphs, answers, _ = zip(*later, strict=True)
        medians = Waits(statistics.median(graphs), statistics.median(answers))
        print(f"Warm, first tab of a new server: {first}")
        print(f"Warm, later tabs:                {medians} (medians)")


if __name__ == "__main__":
    main(*sys.argv[1:2])
