import threading

import pytest

from ledgermind.program.base.threads import alongside, mapped, together


def test_tasks_run_at_once_and_results_keep_their_order():
    meeting = threading.Barrier(3, timeout=10)
    assert together(*(lambda n=n: (meeting.wait(), n)[1] for n in range(3))) == [0, 1, 2]


def test_another_thread_s_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        together(int, lambda: 1 / 0)


def test_ctrl_c_does_not_wait_for_the_other_thread():
    release = threading.Event()
    with pytest.raises(KeyboardInterrupt), alongside(lambda: release.wait(10)) as waiting:
        raise KeyboardInterrupt
    assert not waiting.done()
    release.set()


def test_a_slow_item_holds_up_no_other_and_results_keep_their_order():
    last_done = threading.Event()

    def work(n):
        assert n or last_done.wait(10)
        if n == 9:
            last_done.set()
        return n

    assert list(mapped(work, range(10), 2)) == list(range(10))


def test_after_an_error_mapping_waits_for_what_is_under_way_and_begins_no_more():
    begun, ended = [], []

    def work(n):
        begun.append(n)
        if n == 0:
            raise ZeroDivisionError
        threading.Event().wait(0.02)
        ended.append(n)

    with pytest.raises(ZeroDivisionError):
        list(mapped(work, range(500), 2))
    assert len(begun) < 500
    assert sorted(ended) == sorted(begun)[1:]
