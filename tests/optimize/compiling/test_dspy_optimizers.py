"""`Objective` with DSPy's optimizers, called as a user would call them."""

import dspy
import pytest

from ledgermind.metrics.objective import Objective
from ledgermind.program.models.resolve import make_lm
from support.server import ChatServer
from support.tuning import ADVICE, bill_lm, bill_program, bills


@pytest.fixture
def teacher():
    def play(request):
        names = request.fields or ["proposed_instruction"]
        return dict.fromkeys(names, ADVICE)

    with ChatServer(play) as server:
        yield make_lm(server.model, server.url)


def evaluated(program, objective=None):
    return dspy.Evaluate(devset=bills(8), metric=objective or Objective(), num_threads=2)(program).score


def test_gepa(teacher):
    start = bill_program()
    optimizer = dspy.GEPA(metric=Objective(), reflection_lm=teacher, max_metric_calls=20, track_stats=True)
    compiled = optimizer.compile(start, trainset=bills(6))
    assert evaluated(start) < evaluated(compiled) == 100
    assert compiled.detailed_results.val_aggregate_subscores[-1] == {
        "correct": 1,
        "grounded": 1,
        "economy": 1,
    }


def test_bootstrap_keeps_only_right_trajectories(tmp_path):
    compiled = dspy.BootstrapFewShot(metric=Objective(), max_labeled_demos=0).compile(
        bill_program(), trainset=bills(6)
    )
    assert [demo.answer for demo in compiled.answer.demos] == ["4.50"] * 3
    compiled.save(tmp_path / "program.json")
    assert evaluated(bill_program().load(tmp_path / "program.json")) == 100


def test_mipro(teacher):
    optimizer = dspy.MIPROv2(
        Objective(), teacher, bill_lm(), max_labeled_demos=0, auto=None, num_candidates=2, num_threads=1
    )
    with dspy.context(adapter=dspy.JSONAdapter()):
        compiled = optimizer.compile(
            bill_program(),
            trainset=bills(4),
            valset=bills(4),
            num_trials=3,
            minibatch=False,
            program_aware_proposer=False,
            data_aware_proposer=False,
        )
    assert evaluated(compiled) == 100


def test_gepa_on_a_users_module(teacher):
    class Clerk(dspy.Module):
        def __init__(self):
            self.reader = bill_program()

        def forward(self, question, images):
            result = self.reader(question, images)
            return dspy.Prediction(letter=f"You owe {result.answer}.", checked=result)

    objective = Objective(result="checked")
    compiled = dspy.GEPA(metric=objective, reflection_lm=teacher, max_metric_calls=20).compile(
        Clerk(), trainset=bills(6)
    )
    assert evaluated(Clerk(), objective) < evaluated(compiled, objective) == 100
