import errno
import json
import os
import signal
import threading
import time
from collections import Counter

import dspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind import InputError, ModelError, UnusableError
from ledgermind.optimize.jobs import batch
from ledgermind.optimize.jobs.journal import Journal
from ledgermind.optimize.jobs.workers import Done, Threads
from ledgermind.program.base.errors import BudgetExhaustedError
from ledgermind.program.models.allowance import Allowance, current_allowance


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run" / "results.jsonl"


def run(file, work, count=10, workers=1, allowance=None):
    """`work` may raise. Returns the ending, and how often each item was tried."""
    tried = []

    def counted(number):
        tried.append(number)
        return Done({"id": str(number), "value": work(number)}, {f"files/{number}": "text"})

    with Journal.locked(file) as journal:
        ending = batch.run_batch(
            journal,
            range(count),
            Threads(counted, workers, allowance),
            key=str,
            failed=lambda number, error: Done({"id": str(number), "error": str(error)}),
        )
    return ending, Counter(tried)


def lines(file):
    return [json.loads(line) for line in file.read_text().splitlines()]


def ids(file):
    return [int(line["id"]) for line in lines(file)]


def failing(numbers, error):
    def work(number):
        if number in numbers:
            raise error
        return number

    return work


def test_workers_overlap_and_the_file_ends_in_order(file):
    together = threading.Barrier(5, timeout=5)
    ending, _ = run(file, lambda n: (together.wait(), time.sleep((10 - n) / 1000), n)[2], workers=5)
    assert lines(file) == [{"id": str(n), "value": n} for n in range(10)]
    assert (ending.stopped, ending.progress.finished) == (None, 10)


def test_a_result_and_its_files_are_on_disk_before_the_next_item(file):
    run(file, lambda n: n and [len(lines(file)), len(list((file.parent / "files").iterdir()))])
    assert [line["value"] for line in lines(file)[1:]] == [[n, n] for n in range(1, 10)]


def test_workers_see_the_callers_dspy_context(file):
    with dspy.context(marker="mine"):
        run(file, lambda _: dspy.settings.marker, workers=3)
    assert {line["value"] for line in lines(file)} == {"mine"}


def test_a_file_cut_at_any_byte_is_resumed_with_nothing_lost_or_doubled(file):
    run(file, str, count=3)
    whole = file.read_bytes()
    for cut in range(len(whole)):
        file.write_bytes(whole[:cut])
        _, tried = run(file, str, count=3)
        assert file.read_bytes() == whole
        assert len(tried) == 3 - whole[:cut].count(b"}")


def test_a_damaged_line_in_the_middle_is_named_and_nothing_is_changed(file):
    run(file, str)
    file.write_text(damaged := file.read_text().replace('"id": "3"', "oops"))
    with pytest.raises(InputError, match="Line 4"):
        run(file, str)
    assert file.read_text() == damaged


@given(st.text(st.characters()) | st.sampled_from(["\u2028", "\x85", "\ud83d", "\\\ud83d", "\r\n"]))
def test_any_text_stays_on_one_line(tmp_path_factory, text):
    journal = Journal(tmp_path_factory.mktemp("journal") / "lines.jsonl")
    journal.append({"id": text})
    assert lines(journal.path) == list(journal.lines()) == [json.loads(json.dumps({"id": text}))]


def test_a_passing_failure_is_retried_and_leaves_one_line(file):
    faults = {4: ModelError("busy")}

    def work(number):
        if number in faults:
            raise faults.pop(number)

    ending, tried = run(file, work)
    assert (tried[4], ending.progress.failed, ids(file)) == (2, 0, list(range(10)))


def test_a_lasting_failure_is_kept_and_is_all_that_the_next_run_does(file):
    ending, tried = run(file, failing({4}, InputError("cut off")))
    assert (ending.stopped, ending.progress.failed, tried[4]) == (None, 1, 1)
    assert lines(file)[4] == {"id": "4", "error": "cut off"}
    assert run(file, str)[1] == {4: 1}
    assert lines(file)[4] == {"id": "4", "value": "4"}


def test_a_bug_fails_its_item_only_and_shows_no_key(file, monkeypatch):
    monkeypatch.setenv("SOME_API_KEY", "hunter2hunter2")
    ending, _ = run(file, failing({2}, KeyError("hunter2hunter2")))
    assert ending.progress.finished == 9
    assert lines(file)[2]["error"] == "Unexpected KeyError: '***'"


@pytest.mark.parametrize("workers", [1, 4])
def test_an_outage_stops_the_run_soon(file, workers):
    ending, tried = run(file, failing(range(5, 1000), ModelError("down")), count=1000, workers=workers)
    assert isinstance(ending.stopped, ModelError)
    assert ending.progress.finished == 5
    assert tried.total() <= 5 + batch.FAILURES_IN_A_ROW + 3 * workers


def test_a_run_in_which_everything_fails_says_why(file):
    assert str(run(file, failing(range(3), ModelError("down")), count=3)[0].stopped) == "down"


def test_many_unreadable_files_in_a_row_are_no_outage(file):
    ending, _ = run(file, failing(range(30), InputError("cut off")), count=40)
    assert (ending.stopped, ending.progress.finished) == (None, 10)


def test_items_that_are_always_refused_never_block_the_rest(file):
    for _ in range(3):
        ending, _ = run(file, failing(range(20), ModelError("refused")), count=40)
    assert (ending.stopped, ending.progress.finished, ids(file)) == (None, 20, list(range(40)))


def test_the_limit_stops_the_run_and_fails_nothing(file):
    def work(_):
        with current_allowance().request():
            pass

    ending, _ = run(file, work, count=50, workers=4, allowance=Allowance(max_calls=7))
    assert isinstance(ending.stopped, BudgetExhaustedError)
    assert (ending.progress.finished, ending.progress.failed, len(lines(file))) == (7, 0, 7)


def test_ctrl_c_keeps_what_ends_in_time_and_waits_for_nothing_hung(file, monkeypatch, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    monkeypatch.setattr(batch, "GRACE_SECONDS", 0.5)
    release = threading.Event()
    allowance = Allowance()

    def work(number):
        if number == 0:
            release.wait(30)
        if number == 3:
            time.sleep(0.1)
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(0.1)

    ending, _ = run(file, work, workers=2, allowance=allowance)
    release.set()
    assert isinstance(ending.stopped, KeyboardInterrupt)
    assert ids(file) == [1, 2, 3]
    with pytest.raises(BudgetExhaustedError), allowance.request():
        pass


def test_a_disk_that_fills_in_mid_line_leaves_whole_lines(file):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        ending, tried = run(file, str)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert isinstance(ending.stopped, UnusableError)
    assert os.strerror(errno.EFBIG) in str(ending.stopped)
    assert (ids(file), tried.total()) == ([0, 1, 2], 4)
    assert sorted(run(file, str)[1]) == list(range(3, 10))


def test_a_second_run_on_the_folder_is_refused_until_the_first_ends(file):
    with Journal.locked(file), pytest.raises(InputError, match="Another run"):
        run(file, str)
    assert run(file, str)[0].progress.finished == 10


def test_an_id_used_twice_is_refused(file):
    with Journal.locked(file) as journal, pytest.raises(InputError, match="twice"):
        batch.run_batch(journal, "aba", Threads(Done), key=str, failed=None)
