import json
import multiprocessing
import socket
import sys

import pytest

from causal_core import Settings, discover, read_dataset
from causal_core.analysis.stability import measure_stability
from causal_core.records.errors import Cancelled, InputError
from causal_core.runtime import executors
from causal_core.runtime.executors import open_executor, run_tasks
from causal_core.runtime.progress import Progress
from tests.clusters import ROOT, start_cluster
from tests.runtime import jobs

CLINIC = ROOT / "sample_data" / "clinic.csv"


def products(executor):
    jobs.Counted.packed = 0
    return dict(run_tasks(executor, jobs.multiply, range(12), shared=jobs.Counted(3)))


@pytest.mark.parametrize(("workers", "packed"), [(1, 0), (2, 1)])
def test_local_tasks_share_a_payload_and_pass_on_their_errors(workers, packed):
    with open_executor(workers) as executor:
        assert products(executor) == {task: 3 * task for task in range(12)}
        assert jobs.Counted.packed == packed
        with pytest.raises(InputError, match="is refused"):
            list(run_tasks(executor, jobs.refuse, range(3)))


def test_workers_do_not_crowd_the_cores_with_threads_for_linear_algebra(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with open_executor(2) as executor:
        assert [threads for _, threads in run_tasks(executor, jobs.blas_threads, [0])] == [{1}]


@pytest.mark.parametrize("workers", [1, 2])
def test_cancelling_ends_tasks_that_have_started(workers):
    progress, finished = Progress(), []
    with pytest.raises(Cancelled), open_executor(workers) as executor:
        for task, _ in run_tasks(
            executor, jobs.never_end_but_the_first, range(9), progress=progress
        ):
            finished.append(task)
            progress.cancel()
    assert finished == [0]
    assert multiprocessing.active_children() == []


def test_a_local_worker_that_dies_is_explained():
    with pytest.raises(InputError, match="fewer workers"), open_executor(2) as executor:
        list(run_tasks(executor, jobs.crash, range(2)))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"), open_executor(1, "unused"):
        pass


def test_an_address_where_nobody_answers(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with (
            pytest.raises(InputError, match="No Dask scheduler answers"),
            open_executor(1, address),
        ):
            pass


@pytest.mark.parametrize("address", ["", "nonsense://"])
def test_text_that_is_no_address(address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="dask scheduler"), open_executor(1, address):
        pass


def test_a_cluster_gives_the_local_results_whatever_befalls_it(tmp_path, cli, monkeypatch):
    """One story, since starting a cluster is slow: whole, less a worker, and then less both."""
    pytest.importorskip("distributed")
    result = discover(read_dataset(CLINIC), Settings(method="triangles"))
    local = measure_stability(result, 24)
    assert len(set(local.runs)) > 1

    with start_cluster(tmp_path) as cluster:
        flags = ("--method", "triangles", "--resamples", 24, "--format", "json")
        run = cli("stability", CLINIC, *flags, "--scheduler", cluster.address)
        assert json.loads(run.out) == local.to_dict()

        def lose_a_worker(so_far):
            if len(so_far.runs) == 2:
                cluster.workers[0].kill()

        with open_executor(1, cluster.address) as executor:
            assert products(executor) == {task: 3 * task for task in range(12)}
            assert jobs.Counted.packed == 1
            remote = measure_stability(result, 24, executor=executor, on_update=lose_a_worker)
            assert cluster.workers[0].wait() != 0
            assert remote.runs == local.runs

            monkeypatch.setattr(executors, "CONNECT_SECONDS", 3)
            cluster.workers[1].kill()
            cluster.workers[1].wait()
            with (
                pytest.raises(InputError, match="has no workers"),
                open_executor(1, cluster.address),
            ):
                pass
