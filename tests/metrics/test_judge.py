import dspy
import pytest

from ledgermind.metrics.judge import Judge
from ledgermind.program.base.errors import BudgetExhaustedError, InputError, ModelError
from ledgermind.program.models.allowance import Allowance, spending
from ledgermind.program.models.resolve import make_lm
from support.server import ChatServer, wrong_key

COLOURS = dspy.Example(question="Which colours?", answer="red and blue").with_inputs("question")


@pytest.mark.parametrize(("grade", "score"), [("right", 1), ("partial", 0.5), ("wrong", 0)])
def test_the_grade_becomes_a_score(grade, score):
    with ChatServer([{"grade": grade}]) as server:
        assert Judge(make_lm(server.model, server.url))(COLOURS, "crimson") == score
    assert "red and blue" in server.requests[0].text
    assert "crimson" in server.requests[0].text


@pytest.mark.parametrize(
    ("example", "answer", "score"),
    [
        (COLOURS, "Red and blue.", 1),
        (COLOURS, None, 0),
        (COLOURS, "I cannot tell.", 0),
        (dspy.Example(question="Which?", options=["cat", "dog"], answer="B"), "A", 0),
        (dspy.Example(question="Fax?", answer="unanswerable"), None, 1),
        (dspy.Example(question="Fax?", answer="unanswerable"), "555 0100", 0),
    ],
)
def test_what_the_rules_settle_costs_no_call(example, answer, score):
    with ChatServer([{"grade": "partial"}]) as server:
        assert Judge(make_lm(server.model, server.url))(example, answer) == score
    assert not server.requests


def test_it_is_a_dspy_metric_that_uses_the_model_in_context():
    class Half(dspy.Module):
        def forward(self, question):
            return dspy.Prediction(answer="red")

    with ChatServer([{"grade": "partial"}]) as server, dspy.context(lm=make_lm(server.model, server.url)):
        assert dspy.Evaluate(devset=[COLOURS], metric=Judge(), num_threads=1)(Half()).score == 50
        demo_trace = []
        with dspy.context(trace=demo_trace):
            assert Judge()(COLOURS, dspy.Prediction(answer="red"), demo_trace) == 0
    assert demo_trace == []
    assert len(server.requests) == 1, "the second grade comes from the cache"


def test_a_judge_that_cannot_work_gives_no_score():
    with ChatServer(wrong_key) as server:
        judge = Judge(make_lm(server.model, server.url))
        with pytest.raises(ModelError):
            judge(COLOURS, "green")
        with spending(Allowance(max_calls=0)), pytest.raises(BudgetExhaustedError):
            judge(COLOURS, "green")
        with pytest.raises(InputError, match="gold answer"):
            judge(dspy.Example(question="Which colours?"), "green")
