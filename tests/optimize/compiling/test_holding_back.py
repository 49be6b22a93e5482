"""The model reads the tea's price, and guesses at a gauge that no instrument can see."""

import pytest

from ledgermind import LedgerMind, verify
from ledgermind.optimize import compile_program
from ledgermind.program.base.errors import InputError
from support.scripted import ScriptedOcr, seen
from support.tuning import BILL, HARD, asked, bill_lm, bill_program, bills, reply

GAUGE = "What does the gauge read?"
HELD = {"reading": ("model_observation",)}


def guessing(prompt):
    guess = {"observations": [seen("The needle is at 70", "reading")], "answer": "70"}
    return guess if asked(prompt) == GAUGE else reply("Tea 4.50")


def gauges(count, right_every=None):
    examples = bills(count)
    for number, example in enumerate(own for own in examples if own.question == HARD):
        example.question, example.answer = GAUGE, "70" if right_every and number % right_every else "20"
    return examples


def compiled_on(examples, abstain=True):
    program = bill_program(bill_lm(guessing, pick_region={}, read={"reading": "70"}))
    program.abstain = abstain
    return compile_program(program, examples, optimizer="none", max_calls=5000)


def test_a_sort_of_answer_that_is_always_wrong_is_held_back_with_its_guess(tmp_path):
    examples = gauges(24)
    compiled = compiled_on(examples)
    assert compiled.program.settings.hold_back == HELD
    [gain] = compiled.report.gains
    assert (gain.part, gain.change["accuracy"].value) == ("holding back", 0)
    assert gain.change["objective"].value == pytest.approx(0.1)

    compiled.program.save(tmp_path / "program.json")
    program = LedgerMind(bill_lm(guessing), ocr=ScriptedOcr(BILL)).load(tmp_path / "program.json")
    held, given = (program(example.question, example.images) for example in examples[1::-1])
    assert (held.answer, held.guess, held.reason_code) == (None, "70", "seldom_right")
    assert (given.answer, given.support) == ("4.50", "corroborated")
    assert verify(held.trace.save(tmp_path / "trace.json")).status == "verified"


@pytest.mark.parametrize(
    ("examples", "abstain"),
    [(gauges(14), True), (gauges(24, right_every=2), True), (gauges(24), False)],
    ids=["too few to tell", "right half the time", "told not to abstain"],
)
def test_nothing_is_held_back_without_good_reason(examples, abstain):
    assert compiled_on(examples, abstain=abstain).program.settings.hold_back == {}


def test_a_corroborated_answer_cannot_be_held_back():
    with pytest.raises(InputError, match="hold_back"):
        LedgerMind(settings={"hold_back": {"other": ["labelled"]}})
