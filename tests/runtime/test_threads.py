import threading

import pytest

from causal_core.runtime.threads import map_threads, meanwhile


def test_work_goes_on_beside_the_block():
    both = threading.Barrier(2, timeout=30)
    with meanwhile(both.wait, 2) as answer:
        assert {both.wait(), answer()} == {0, 1}


def test_work_leaves_a_thread_to_the_block_until_it_is_awaited():
    is_done = threading.Event()

    def work():
        used = set(map_threads(lambda _: threading.get_ident(), range(8), 2))
        is_done.set()
        return used == {threading.get_ident()}

    with meanwhile(work, 2) as answer:
        assert is_done.wait(30) and answer()


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_of_the_work_reaches_the_caller(threads):
    with pytest.raises(ZeroDivisionError), meanwhile(lambda: 1 / 0, threads) as answer:
        answer()
