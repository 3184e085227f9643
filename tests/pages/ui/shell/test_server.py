import gc
import time
import weakref

import pandas as pd

from pages.ui.shell.scheduler import Scheduler
from pages.ui.shell.server import Tab, Tabs
from pages.ui.shell.state import Data, Workspace
from tests.driving import App


def small_workspace():
    return Workspace(Data.read("t.csv", b"a,b\n" + b"x,y\ny,x\nx,x\n" * 20))


def until_cancelled(job):
    while True:
        job.progress.check()
        time.sleep(0.01)


def test_a_tab_that_is_gone_loses_its_job_and_then_its_memory():
    tabs, space = Tabs(patience=90), small_workspace()
    job = space.jobs["work"] = Scheduler(slots=1).submit(space.owner, until_cancelled)
    closed = []
    tabs.add("gone", Tab(space, lambda: closed.append("gone"), last_seen=0))
    tabs.add("here", Tab(small_workspace(), lambda: closed.append("here"), last_seen=0))
    table = weakref.ref(space.data.dataset)
    del space
    is_connected = {"here"}.__contains__

    assert tabs.sweep(is_connected, now=29) == 0 and not job.progress.cancelled
    assert tabs.sweep(is_connected, now=31) == 0 and job.ended.wait(60)
    assert table() is not None
    assert tabs.sweep(is_connected, now=91) == 1 and closed == ["gone"]
    gc.collect()
    assert table() is None
    assert tabs.sweep(is_connected, now=10_000) == 0


def test_a_new_result_stops_the_work_on_the_old_one():
    space, scheduler, old = small_workspace(), Scheduler(slots=2), object()
    space.set_result(old, space.data)
    on_old = space.jobs["power"] = scheduler.submit("a", until_cancelled, key=(old, 20))
    other = space.jobs["playground"] = scheduler.submit("a", until_cancelled, key=("world", 20))
    space.set_result(object(), space.data)
    assert on_old.ended.wait(60) and space.jobs == {"playground": other}
    other.cancel()


def test_a_tab_that_comes_back_starts_its_wait_afresh():
    tabs = Tabs(patience=90)
    tabs.add("tab", Tab(small_workspace(), close=list, last_seen=0))
    tabs.sweep(lambda _: True, now=80)
    assert tabs.sweep(lambda _: False, now=160) == 0


def test_tabs_never_see_one_another():
    apps = [App() for _ in range(3)]
    for number, app in enumerate(apps):
        cells = ["x", "y", "y", "x"] * 30
        app.load(pd.DataFrame({f"mine{number}": cells, f"also{number}": sorted(cells)}))
        app.find()
    for number, app in enumerate(apps):
        assert app.run().workspace.result.dataset.names == (f"also{number}", f"mine{number}")
    assert App().workspace.result is None
