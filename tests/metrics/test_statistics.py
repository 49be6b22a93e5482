import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ledgermind.metrics.statistics import Estimate, mean, paired_difference, share, wilson


@pytest.mark.parametrize(("successes", "n"), [(0, 1), (0, 20), (8, 10), (81, 263), (30, 30)])
def test_wilson_agrees_with_scipy(successes, n):
    estimate = wilson(successes, n)
    expected = stats.binomtest(successes, n).proportion_ci(method="wilson")
    assert (estimate.low, estimate.high) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6, 12, 500])
def test_a_mean_agrees_with_scipy(n):
    values = [1e6 + math.sin(index) for index in range(n)]
    estimate = mean(iter(values))
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert estimate.high - estimate.low == pytest.approx(expected.high - expected.low, rel=2e-4)
    assert estimate.value == pytest.approx(sum(values) / n, abs=1e-6)


def test_missing_values_are_counted_and_never_nan():
    assert (
        share([None, None])
        == mean([None, math.nan])
        == Estimate(value=None, low=None, high=None, n=0, left_out=2)
    )
    assert mean([3, None]) == Estimate(value=3, low=None, high=None, n=1, left_out=1)
    assert share([True, False, None, True]) == wilson(2, 3, left_out=1)
    assert mean([0.1, 0.9], 0, 1) == Estimate(value=0.5, low=0, high=1, n=2)


def test_paired_numbers_use_their_differences():
    assert paired_difference([(10, 11), (50, 52), (90, 93), (None, 1)]) == mean([1, 2, 3, None])


def test_runs_that_agree_on_few_questions_are_not_proven_equal():
    estimate = paired_difference([(True, True)] * 8 + [(False, False)] * 2)
    assert estimate.low < -0.1 < estimate.value == 0 < 0.1 < estimate.high


@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=40))
def test_swapping_runs_mirrors_the_interval(pairs):
    one, other = paired_difference(pairs), paired_difference(pair[::-1] for pair in pairs)
    assert -1 <= one.low <= one.value + 1e-12
    assert (one.low, one.high) == pytest.approx((-other.high, -other.low))


def test_the_paired_interval_covers_the_truth_95_times_in_100():
    rng = random.Random(0)
    kinds, weights = [(True, True), (False, True), (True, False), (False, False)], [0.5, 0.2, 0.1, 0.2]
    estimates = [paired_difference(rng.choices(kinds, weights, k=50)) for _ in range(1000)]
    assert 930 <= sum(estimate.low <= 0.1 <= estimate.high for estimate in estimates) <= 975
