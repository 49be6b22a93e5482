"""An answer with several parts keeps them all, each with its own support."""

import json

import pytest

from ledgermind import verify
from ledgermind.cli.ask import describe
from ledgermind.program.ledger.events import Concluded
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.text.parts import pieces_of
from ledgermind.program.text.question import understand
from ledgermind.report.page import write_report
from support.scripted import stubborn_lm
from support.traces import ask

PIPE = ["Inner diameter 13 mm", "Outer diameter 26 mm", "Length 70 mm"]
BOTH = "What are the inner diameter and the outer diameter?"


def answered(answer, question=BOTH, lines=PIPE, expression="", **program):
    result = ask(stubborn_lm({"answer": answer, "expression": expression}), question, lines, **program)
    assert verify(result.trace)
    return result


def parts(result):
    return [(part.answer, part.support) for part in result.parts]


@pytest.mark.parametrize(
    ("question", "asked"),
    [
        ("Give the inner and outer width of the pipe.", "Give the inner width of the pipe?"),
        ("What were sales in 2019 and 2020?", "What were sales in 2019?"),
        ("What are sales in 2019 and costs in 2020?", "What are sales in 2019?"),
        ("What is the date and invoice number?", "What is the date?"),
        ("Was sind der Nettobetrag und die Steuer?", "Was sind der Nettobetrag?"),
        ("Who sent it? When?", "Who sent it?"),
    ],
)
def test_a_part_keeps_the_words_that_all_share(question, asked):
    first, _ = pieces_of(understand(question), "1,200; 3")
    assert first == (asked, "1,200")


@pytest.mark.parametrize(
    ("question", "answer"),
    [
        ("What is the date of the sale and purchase?", "March 3, 2019"),
        ("In 2019, where was it held?", "Leeds, England"),
        ("Which of Spain and Italy have more than 5?", "Spain and Italy"),
        ("What lies between the door and the window?", "a chair and a lamp"),
        ("What is on the y axis?", "sales and costs"),
    ],
)
def test_one_thing_is_not_cut(question, answer):
    assert pieces_of(understand(question), answer) == []


def test_each_part_has_its_own_evidence(tmp_path):
    result = answered("13 mm and 26 mm")
    assert (result.answer, result.support, result.usage.model_calls) == ("13 mm and 26 mm", "corroborated", 1)
    printed = json.loads(json.dumps(result.to_dict()))["parts"]
    assert [[cited["fact"] for cited in part["evidence"]] for part in printed] == [PIPE[:1], PIPE[1:2]]
    assert "26 mm  (corroborated)" in describe(result)
    write_report(result.trace, (), tmp_path / "report.html")
    assert "The parts of the answer" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_whole_is_as_weak_as_its_weakest_part():
    held, kept = answered("13 mm and 70 mm"), answered("13 mm and 70 mm", abstain=False)
    assert (held.answer, parts(held)) == (None, [("13 mm", "corroborated"), (None, "abstained")])
    assert (kept.support, parts(kept)[1]) == ("unsupported", ("70 mm", "unsupported"))
    assert answered("26 mm and 13 mm").answer is None


@pytest.mark.parametrize(("answer", "kept"), [("2019, by 4.2", "2019, by 4.2"), ("2019, by 4.3", None)])
def test_the_calculator_s_value_never_stands_for_them_all(answer, kept):
    question = "In which year did sales rise most, and by how much?"
    result = answered(answer, question, ["2018 10.1", "2019 14.3", "2020 15.0"], "14.3 - 10.1")
    assert (result.answer, len(result.parts), parts(result)[0]) == (kept, 2, ("2019", "observed"))


def test_one_answer_is_one_part_and_none_is_none():
    result = answered("70 mm", "What is the length?")
    assert (parts(result), list(result.parts[0].evidence)) == ([("70 mm", "corroborated")], result.evidence)
    assert answered("not shown", "What is the weight?").parts == []


def test_verify_finds_a_part_whose_support_was_raised():
    *events, end = answered("13 mm and 70 mm", abstain=False).trace.events
    forged = end.outcome.model_copy(update={"parts": end.outcome.parts[:1] * 2})
    assert verify(Trace([*events, Concluded(at=end.at, outcome=forged)])).status == "altered"
