from ledgermind.metrics.chains import hit_per_step, rollout_deviation


def test_each_step_recovers_one_gold_step_at_most():
    assert hit_per_step(["a", "b", "c", "d"], [{"b"}, {"x"}, {"a", "y"}]) == 0.5
    assert hit_per_step(["a", "b"], [{"a", "b"}]) == 0.5
    assert hit_per_step(["a", "b"], [{"a", "b"}, {"a"}]) == 1
    assert hit_per_step(["t1"], [{"t12"}]) == 0
    assert hit_per_step([], [{"a"}]) is None


def test_rollout_deviation_is_the_gap_in_steps():
    assert rollout_deviation(["a", "b", "c"], [{"a"}]) == 2
    assert rollout_deviation(["a"], [{"a"}, set()]) == 1
    assert rollout_deviation([], []) is None
