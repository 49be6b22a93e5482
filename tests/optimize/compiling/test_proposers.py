import pytest

from ledgermind.optimize.compiling.leaks import states
from ledgermind.optimize.compiling.rule_proposer import MOST_SENTENCES, RuleProposer

START = "Be brief."


def cases(*kinds):
    return [{"Feedback": f"The program was wrong.\n[wrong] So.\n[{kind}] Because."} for kind in kinds]


def test_rules_answer_the_commonest_cause_first():
    proposal = RuleProposer().propose("answer", START, cases("label", "invented", "invented"))
    assert proposal == f"{START} If it is not there, answer: not shown."


def test_rules_never_repeat_themselves_and_run_out():
    proposer = RuleProposer()
    proposals = [proposer.propose("answer", START, cases("label")) for _ in range(6)]
    made = [proposal for proposal in proposals if proposal]
    assert len(made) == len(set(made)) > 1
    assert proposals[-1] is None


def test_an_instruction_stays_short():
    proposer, instruction = RuleProposer(), START
    while longer := proposer.propose("answer", instruction, cases("label", "invented", "number", "type")):
        instruction = longer
    assert instruction.count(".") == 1 + MOST_SENTENCES


def test_rules_have_nothing_for_a_stage_without_faults():
    assert RuleProposer().propose("answer", START, [{"Feedback": "Right."}]) is None


@pytest.mark.parametrize(
    ("text", "answer", "expected"),
    [
        ("Totals look like 1.234,50.", "1234.50", True),
        ("Such as 18.37", "RM 18.37", True),
        ("The shop is Corner  cafe.", "CORNER CAFE", True),
        ("Dates: 2025/03/04", "2025-03-04", True),
        ("答案通常是北京市。", "北京", True),
        ("Use the benchmark.", "bench", False),
        ("At most 118.375 words.", "18.37", False),
    ],
)
def test_an_answer_is_found_however_it_is_written(text, answer, expected):
    assert states(text, answer) is expected
