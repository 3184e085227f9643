"""Long work from a page: it runs in the background, shows progress and can be cancelled.

The work runs on another thread, so it must not call Streamlit or read the session's state.
"""

import time
from collections.abc import Callable
from typing import Any

import streamlit as st

from causal_core.explain.glossary import COMPILING
from causal_core.first_use import is_compiled
from causal_core.formats.study import Study
from causal_core.records.result import Result
from pages.ui.shell.server import SCHEDULER
from pages.ui.shell.state import shelf, workspace
from pages.ui.widgets import text
from pages.ui.work.scheduler import Job, Keep, Task

POLL_SECONDS, SLOWEST_POLL_SECONDS = 0.4, 3.0
GRACE_SECONDS = 0.3  # work that ends within this time never shows a progress bar

Draw = Callable[[Any], None]


def on_demand(
    label: str,
    name: str,
    work: Task,
    *,
    key: object = None,
    partial: Draw | None = None,
    primary: bool = True,
) -> Any:
    """Draw a button that starts some work, and then the work's progress.

    Parameters
    ----------
    label, primary
        The button's text, and whether it is a main one.
    name
        The job's place in the workspace.
    work
        It is called with its `Job`.
    key
        Whatever the value depends on, such as `(result, cause, outcome)`. A value for another key
        is never returned.
    partial
        It draws what the work has published so far.

    Returns
    -------
    object or None
        The work's value once it has ended, or what it had published if it was cancelled.
    """
    if _pressed(label, name, key, primary):
        start(name, work, key=key)
        st.rerun()
    return watch(name, key=key, partial=partial)


def follow_up(
    label: str,
    name: str,
    result: Result,
    work: Task,
    keep: Callable[[Study, Any], Study],
    *,
    partial: Draw | None = None,
    primary: bool = True,
    disabled: bool = False,
) -> bool:
    """Like `on_demand`, for an answer that is kept in the study.

    The page shows what the study holds, so a run that is cancelled or fails takes nothing away.

    Parameters
    ----------
    result
        The one that the answer is about.
    keep
        It adds the work's value to a study.
    disabled
        Whether the button is.

    Returns
    -------
    bool
        Whether the work is running.
    """
    if _pressed(label, name, result, primary, disabled):
        start(name, work, key=result, keep=keep).keeps_partial = partial is not None
        st.rerun()
    watch(name, key=result, partial=partial)
    return (job := find(name, result)) is not None and job.active


def _pressed(label: str, name: str, key: object, primary: bool, disabled: bool = False) -> bool:
    job = find(name, key)
    return st.button(
        label,
        key=f"start-{name}",
        type="primary" if primary else "secondary",
        disabled=disabled or (job is not None and job.active),
    )


def at_once(name: str, work: Task, *, key: object = None, again: str = "Try again") -> Any:
    """Like `on_demand`, for work that starts by itself whenever its key changes."""
    job = find(name, key) or start(name, work, key=key)
    if not job.active and not job.completed:
        return on_demand(again, name, work, key=key, primary=False)
    return watch(name, key=key)


def start(name: str, work: Task, *, key: object = None, keep: Keep | None = None) -> Job:
    """Queue `work(job)`, in place of the workspace's earlier job of the same name."""
    space = workspace()
    if name in space.jobs:
        space.jobs[name].cancel()
    space.interrupted.discard(name)
    job = space.jobs[name] = SCHEDULER.submit(shelf().browser, work, key)
    job.keep = keep
    job.ended.wait(GRACE_SECONDS)
    return job


def find(name: str, key: object = None) -> Job | None:
    """The workspace's job of that name, if it was started with that key."""
    job = workspace().jobs.get(name)
    return job if job is not None and job.key == key else None


def watch(
    name: str,
    *,
    key: object = None,
    partial: Draw | None = None,
    has_news: Callable[[], bool] | None = None,
) -> Any:
    """Show a job's progress or its error.

    Parameters
    ----------
    name, key, partial
        As in `on_demand`.
    has_news
        Asked at each poll. If it says yes, the whole page is drawn again. This suits what is too
        heavy for `partial`, which is sent to the browser at every poll.

    Returns
    -------
    object or None
        The job's value once it has ended.
    """
    job = find(name, key)
    if job is None:
        return None
    if job.active:
        poll = st.fragment(show_progress, run_every=poll_seconds(SCHEDULER.load))
        poll(name, partial, has_news)
        return None
    if job.error:
        text.error(job.error)
        return None
    if not job.completed:
        st.caption("Cancelled." if job.value is None else "Cancelled. This is what it had so far.")
    elif job.keep:
        st.rerun()  # it ended while this page was being drawn, and the next run collects it
    return job.value


def poll_seconds(jobs_on_server: int) -> float:
    """Drawing progress holds Python's lock, which jobs need too, so a busy server polls less."""
    return min(POLL_SECONDS * max(jobs_on_server / 2, 1), SLOWEST_POLL_SECONDS)


def show_progress(
    name: str, partial: Draw | None = None, has_news: Callable[[], bool] | None = None
) -> None:
    """Follow a job, and redraw the whole page when it ends or has news."""
    job = workspace().jobs.get(name)
    if job is None or not job.active:
        st.rerun()
    with st.container(border=True):
        bar, button = st.columns([6, 1], vertical_alignment="center")
        if button.button("Cancel", key=f"cancel-{name}", width="stretch"):
            job.cancel()
        fraction = min(max(job.progress.step.fraction or 0.0, 0.0), 1.0)
        bar.progress(fraction, text.safe(_status(job)))
        if not is_compiled():
            st.caption(COMPILING)
    if partial is not None and job.published is not None:  # the job may have ended meanwhile
        partial(job.published)
    if has_news is not None and has_news():  # last, so that no click on Cancel is lost
        st.rerun()


def _status(job: Job) -> str:
    if job.progress.cancelled:
        return "Stopping…"
    if (place := job.place) is not None:
        return f"Waiting for a turn: others are using this server. You are number {place} in line."
    step = job.progress.step
    doing = f"{step.stage}: {step.detail}" if step.detail else f"{step.stage}…"
    return f"{doing} ({time.monotonic() - job.submitted:.0f} s)"
