from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind.program.base.retrying import backoff, retry, retry_after, up_to


def failing(times, error=OSError):
    def attempt(number):
        if number < times:
            raise error(number)
        return number

    return attempt


def test_attempts_are_numbered_and_the_first_result_is_returned():
    assert retry(failing(2), up_to(3, OSError)) == 2


@pytest.mark.parametrize(("error", "last"), [(OSError, "2"), (ValueError, "0")])
def test_giving_up_raises_the_last_error_itself(error, last):
    with pytest.raises(error, match=last):
        retry(failing(9, error), up_to(3, OSError))


def test_an_interrupt_is_never_retried():
    with pytest.raises(KeyboardInterrupt):
        retry(failing(1, KeyboardInterrupt), lambda _: 0)


def test_patience_is_asked_once_for_each_failure_and_obeyed():
    waits, asked = [], []

    def patience(setback):
        asked.append((setback.failures, setback.elapsed))
        return [5, -1, 2][setback.failures - 1]

    retry(failing(3), patience, sleep=waits.append, clock=lambda: sum(waits))
    assert (waits, asked) == ([5, 0, 2], [(1, 0), (2, 5), (3, 5)])


@given(st.integers(1, 5000))
def test_a_backoff_doubles_up_to_its_limit(failures):
    full = min(2 ** (failures - 1), 60)
    assert 0.75 * full <= backoff(failures, 1) <= full


def test_retry_after_is_seconds_or_a_date():
    soon = format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)
    assert 90 < retry_after({"Retry-After": soon}) <= 100
    assert [retry_after({"Retry-After": value}) for value in ("7", "-1", "soon", "nan")] == [7, 0, 0, 0]
