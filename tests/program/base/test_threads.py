import threading

import pytest

from ledgermind.program.base.threads import alongside, together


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
