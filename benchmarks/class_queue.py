"""The waits of benchmarks.class_at_once, without twenty browser pages on the server's own cores.

Run it from the checkout, on a quiet machine: python -m benchmarks.class_queue
"""

import statistics
import time
from functools import partial

from causal_core import Dataset, Settings, discover, read_dataset
from causal_core.examples import find_example
from causal_core.first_use import warm_up
from pages.ui.work.scheduler import Job, Scheduler
from sample_data.make_examples import clinic

SLOTS, TABS, ROWS = 2, 20, 200_000
HEAD_START = 4  # seconds, for the long jobs


def wait_for_answer(table: Dataset, search: str, job: Job) -> float:
    discover(table, Settings(search=search), progress=job.progress)
    return time.monotonic() - job.submitted


def main() -> None:
    warm_up()
    tables = [clinic().sample(ROWS, seed) for seed in range(TABS)]
    long_work = partial(wait_for_answer, read_dataset(find_example("alarm").path), "exact")
    scheduler = Scheduler(SLOTS)
    hogs = [scheduler.submit(f"hog {number}", long_work) for number in range(SLOTS)]
    time.sleep(HEAD_START)
    jobs = [
        scheduler.submit(f"pupil {number}", partial(wait_for_answer, table, "auto"))
        for number, table in enumerate(tables)
    ]
    waits = [job.value for job in jobs if job.ended.wait()]
    print(f"Wait for an answer: median {statistics.median(waits):.1f} s, most {max(waits):.1f} s")
    print(f"Long jobs still running: {sum(hog.active for hog in hogs)} of {SLOTS}")
    for hog in hogs:
        hog.cancel()
        hog.ended.wait()


if __name__ == "__main__":
    main()
