import threading
import time
from concurrent.futures import ThreadPoolExecutor

import dspy
import pytest

from ledgermind.program.base.errors import BudgetExhaustedError, InputError
from ledgermind.program.models.allowance import Allowance, spending
from support.server import SERVER_ERROR, rate_limited

TOTAL = {"answer": "18.37"}


@pytest.fixture
def crowd(ask):
    """Asks different questions from many threads, and counts those that were answered."""

    def crowd(model, allowance, questions, workers=16):
        def work(number):
            try:
                with spending(allowance):
                    return ask(model, f"Question {number}") == "18.37"
            except BudgetExhaustedError:
                return False

        with ThreadPoolExecutor(workers) as pool:
            return sum(pool.map(work, range(questions)))

    return crowd


def test_sixteen_workers_are_served_at_once(serve, crowd):
    everyone = threading.Barrier(16, timeout=30)

    def meet(request):
        everyone.wait()
        return TOTAL

    server, model = serve(meet)
    assert (crowd(model, Allowance(), 16), server.most_at_once) == (16, 16)


def test_max_calls_is_never_passed(serve, crowd):
    server, model = serve(TOTAL, delay=0.02)
    allowance = Allowance(max_calls=5)
    assert (crowd(model, allowance, 24), len(server.requests), allowance.calls) == (5, 5, 5)


def test_max_cost_is_not_passed_by_requests_in_flight(serve, crowd):
    _, model = serve(TOTAL, delay=0.02, input_price=1000, output_price=0)
    allowance = Allowance(max_cost=0.55)
    assert (crowd(model, allowance, 24), allowance.cost) == (5, pytest.approx(0.5))


def test_max_cost_needs_a_price(serve, ask):
    server, model = serve(TOTAL)
    with spending(Allowance(max_cost=100)), pytest.raises(BudgetExhaustedError, match="input_price"):
        for number in range(3):
            ask(model, f"Question {number}")
    assert len(server.requests) == 1


def test_failed_requests_count_and_cached_replies_do_not(serve, ask):
    _, model = serve([SERVER_ERROR, TOTAL])
    with spending(Allowance(max_calls=2)) as allowance:
        assert [ask(model), ask(model), allowance.calls] == ["18.37", "18.37", 2]


def test_it_reaches_dspys_workers_and_direct_calls(serve):
    server, model = serve("An idea.")

    class Reflect(dspy.Module):
        def forward(self, prompt):
            return model.lm(prompt)

    work = [(Reflect(), {"prompt": f"Prompt {number}"}) for number in range(4)]
    with spending(Allowance(max_calls=4)):
        dspy.Parallel(num_threads=4, disable_progress_bar=True)(work)
        with pytest.raises(BudgetExhaustedError):
            model.lm("One more")
    assert len(server.requests) == 4


def test_workers_share_one_rate(serve, crowd):
    server, model = serve(TOTAL)
    started = time.monotonic()
    crowd(model, Allowance(calls_per_minute=600), 5)
    assert server.requests[-1].time - started >= 0.4


def test_a_429_holds_back_other_workers_too(serve, ask):
    server, model = serve([rate_limited(1), TOTAL])
    paused = threading.Event()

    class Watched(Allowance):
        def pause(self, seconds):
            super().pause(seconds)
            paused.set()

    allowance = Watched()

    def work(question):
        with spending(allowance):
            return ask(model, question)

    with ThreadPoolExecutor(2) as pool:
        limited = pool.submit(work, "First")
        assert paused.wait(30)
        assert [work("Second"), limited.result()] == ["18.37", "18.37"]
    first, *later = server.requests
    assert min(request.time for request in later) - first.time >= 1


@pytest.mark.parametrize("limits", [{"max_calls": -1}, {"max_cost": float("nan")}, {"calls_per_minute": 0}])
def test_impossible_limits_are_refused(limits):
    with pytest.raises(InputError):
        Allowance(**limits)
