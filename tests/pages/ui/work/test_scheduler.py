import math
import threading

from causal_core.records.errors import InputError
from pages.ui.work.scheduler import Scheduler

WAIT = 60


def patient(slots):
    """No turn ever runs out, so nothing depends on the clock."""
    return Scheduler(slots, turn=math.inf, overrun=math.inf)


def hold(scheduler, owner="holder"):
    """A job that keeps its slot until the event is set."""
    release = threading.Event()
    return scheduler.submit(owner, lambda _: release.wait(WAIT)), release


def finish(*jobs):
    assert all(job.ended.wait(WAIT) for job in jobs)


def test_owners_are_served_in_rotation():
    scheduler, order = patient(slots=1), []
    _, release = hold(scheduler)
    owners = ["greedy", "greedy", "greedy", "b", "c", "b"]
    jobs = [scheduler.submit(owner, lambda job: order.append(job.owner)) for owner in owners]
    assert jobs[0].place == 1
    release.set()
    finish(*jobs)
    assert order == ["greedy", "b", "c", "greedy", "b", "greedy"]


def test_no_more_jobs_run_than_there_are_slots():
    scheduler = patient(slots=2)
    held = [hold(scheduler, str(owner)) for owner in range(4)]
    assert [job.place for job, _ in held] == [None, None, 1, 2]
    assert scheduler.load == 4
    for _, release in held:
        release.set()
    finish(*(job for job, _ in held))
    assert scheduler.load == 0


def test_a_long_job_steps_aside_and_then_goes_on():
    scheduler, order = Scheduler(slots=1, turn=0, overrun=math.inf), []
    started, go_on = threading.Event(), threading.Event()

    def long(job):
        started.set()
        go_on.wait(WAIT)
        job.progress.report("Halfway")
        order.append("long")

    first = scheduler.submit("a", long)
    assert started.wait(WAIT)
    second = scheduler.submit("b", lambda _: order.append("short"))
    go_on.set()
    finish(first, second)
    assert order == ["short", "long"]
    assert first.completed


def test_a_job_that_never_reports_cannot_block_the_rest():
    scheduler = Scheduler(slots=1, turn=0, overrun=0.2)
    silent, release = hold(scheduler)
    finish(scheduler.submit("a", lambda _: None))
    assert silent.active
    release.set()


def test_a_waiting_job_can_be_cancelled_and_never_runs():
    scheduler, ran = patient(slots=1), []
    holder, release = hold(scheduler)
    job = scheduler.submit("a", ran.append)
    job.cancel()
    finish(job)
    assert holder.active and not ran and not job.completed
    release.set()


def test_a_cancelled_job_keeps_what_it_published():
    def work(job):
        job.publish([1, 2])
        job.cancel()
        job.progress.check()

    job = patient(slots=1).submit("a", work)
    finish(job)
    assert (job.value, job.completed, job.error) == ([1, 2], False, None)


def test_a_failure_is_a_message_and_frees_its_slot():
    def refuse(_):
        raise InputError("Too few rows.")

    scheduler = patient(slots=1)
    jobs = [scheduler.submit("a", work) for work in (refuse, lambda _: 1 / 0, lambda _: "fine")]
    finish(*jobs)
    assert jobs[0].error == "Too few rows."
    assert "ZeroDivisionError" in jobs[1].error
    assert jobs[2].value == "fine"
