"""Seconds from a click on Find confounders to the first example's graph, in a real browser.

    python -m benchmarks.click_to_graph

Cold is the first start on a machine, when the kernels must be compiled. The click comes as soon
as the page is there, which is the worst case: the compiler starts with the server.
"""

import statistics
import tempfile
import time

from playwright.sync_api import Browser

from benchmarks.first_find import WARM_UP, seconds
from causal_core.explain.glossary import COMPILING
from tests.driving import Tab, launch_chromium, serve

REPEATS = 5


def click_to_graph(browser: Browser, url: str) -> tuple[float, float | None]:
    """The wait for the graph, and for the notice about the compiler if there was one."""
    tab = Tab(browser, url).visit()
    notice, graph = tab.main.get_by_text(COMPILING), tab.main.locator("iframe[title=Graph]")
    start = time.perf_counter()
    tab.main.get_by_role("button", name="Find confounders").click()
    notice.or_(graph).first.wait_for()
    told = time.perf_counter() - start if notice.count() else None
    tab.graph()
    waited = time.perf_counter() - start
    tab.close()
    return waited, told


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, launch_chromium() as browser:
        with serve(folder, NUMBA_CACHE_DIR=folder) as server:
            waited, told = click_to_graph(browser, server.url)
        notice = "no notice" if told is None else f"told of the compiler after {told:.1f} s"
        print(f"Cold, with no compiled kernels:  {waited:5.1f} s ({notice})")
        seconds(folder, "-c", WARM_UP)  # the first graph comes before the compiler is done
        with serve(folder, NUMBA_CACHE_DIR=folder) as server:
            first, *later = (click_to_graph(browser, server.url)[0] for _ in range(1 + REPEATS))
        print(f"Warm, first tab of a new server: {first:5.1f} s")
        print(f"Warm, later tabs:                {statistics.median(later):5.1f} s (median)")


if __name__ == "__main__":
    main()
