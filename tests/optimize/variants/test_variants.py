from types import SimpleNamespace

import dspy
import pytest
from dspy import lm15
from PIL import Image

from ledgermind import LedgerMind, UnusableError, tool
from ledgermind.optimize import evaluate
from ledgermind.optimize.variants import baselines
from ledgermind.optimize.variants.catalogue import ABLATIONS, make_variant
from ledgermind.program.models.local_engine import LocalEngine
from ledgermind.program.models.resolve import make_lm
from support.scripted import RECEIPT, ScriptedOcr, page_with, stubborn_lm
from support.server import ChatServer


def run(variant, script, *, lm=None, program=None, **fields):
    example = dspy.Example(
        {"question": "What is the total?", "images": [page_with(RECEIPT)], "answer": "18.37"} | fields
    )
    with ChatServer(script) as server:
        given = LedgerMind(
            make_lm(server.model, server.url, **(lm or {})), **{"ocr": ScriptedOcr(RECEIPT)} | (program or {})
        )
        [row] = evaluate(given, [example], variant=variant).rows
    return row, server.requests


def turn(tool, argument=""):
    return {"thought": f"Use {tool}.", "tool": tool, "argument": argument}


@pytest.mark.parametrize("small", [False, True])
def test_bare_is_one_plain_call_with_the_image_at_full_size(small):
    row, [request] = run(
        "bare", "The total is 18.37.", lm={"small": small}, images=[Image.new("RGB", (2000, 1000))]
    )
    assert (request.text, request.schema) == ("What is the total?\nGive a very brief answer.", None)
    assert request.images[0].size == (1536, 768)
    assert (row.correct, row.support, row.usage.model_calls, row.trace) == (True, "unchecked", 1, None)


def test_bare_gets_lettered_options():
    row, [request] = run("bare", "Both rise, so (B).", options=["Down", "Up"], answer="B")
    assert "A. Down\nB. Up" in request.text
    assert row.correct


@pytest.mark.parametrize(
    ("reply", "fields", "outcome", "correct"),
    [
        ("It is not shown.", {}, "abstained", False),
        ("It is not shown.", {"answer": "unanswerable"}, "abstained", True),
        ("5", {"answer": "unanswerable"}, "wrong", False),
        ("N/A", {"answer": "N/A"}, "right", True),
        ("Cannot be determined", {"options": ["5", "Cannot be determined"], "answer": "A"}, "wrong", False),
        ("<think>Maybe 4.50.</think>18.37", {}, "right", True),
    ],
)
def test_a_baseline_may_abstain_in_words(reply, fields, outcome, correct):
    row, _ = run("bare", reply, **fields)
    assert (row.outcome, row.correct) == (outcome, correct)


def test_an_empty_reply_is_asked_again_and_is_never_an_abstention():
    row, requests = run("bare", ["", "18.37"])
    assert (row.correct, len(requests), row.usage.model_calls) == (True, 2, 2)


def test_chain_of_thought_reasons_first_and_its_reasoning_is_kept():
    row, [request] = run("cot", {"reasoning": "4.50 and 13.87.", "answer": "18.37"})
    assert request.fields == ["reasoning", "answer"]
    assert (row.correct, row.reasoning) == (True, "4.50 and 13.87.")


def test_react_sees_what_each_tool_gave():
    @tool
    def stock(query):
        return f"No record of {query.text}."

    script = [
        turn("ocr"),
        turn("crop", "top left"),
        turn("calculator", "4.50 + 13.87"),
        turn("search", "cake"),
    ]
    row, requests = run("react", [*script, turn("submit", "18.37")], program={"tools": [stock]})
    assert "Cake 13.87" not in requests[0].text
    assert all(text in requests[-1].text for text in ("Cake 13.87", "gave: 18.37", "No record of cake."))
    assert [len(request.images) for request in requests] == [1, 1, 2, 2, 2]
    assert (row.correct, row.usage.model_calls) == (True, 5)
    assert row.reasoning.startswith("Use ocr.\nUse crop.")


def test_react_is_told_of_bad_arguments_and_has_no_search_unless_configured():
    row, requests = run(
        "react", [turn("crop", "there"), turn("calculator", "1 / 0"), turn("submit", "18.37")]
    )
    assert "crop(there) gave: nothing" in requests[-1].text
    assert "search" not in requests[0].schema["properties"]["tool"]["enum"]
    assert row.correct


def test_react_keeps_to_the_same_cap_and_still_answers():
    def script(request):
        return turn("ocr") if "tool" in request.fields else {"answer": "18.37"}

    row, requests = run("react", script, program={"settings": {"max_calls": 5}})
    assert (row.correct, len(requests)) == (True, 5)


def test_react_works_one_field_at_a_time_with_a_small_model():
    row, requests = run(
        "react", ["Read it", "ocr", "all", "Done", "submit", "it", "18.37"], lm={"small": True}
    )
    assert "TOTAL 18.37" in requests[-1].text
    assert (row.correct, row.usage.model_calls) == (True, 7)


def test_react_giving_up_for_a_broken_tool_is_a_failure():
    def script(request):
        return turn("submit", "Not shown") if "gave" in request.text else turn("ocr")

    with pytest.raises(UnusableError, match="OCR is broken"):
        run("react", script, program={"ocr": ScriptedOcr(UnusableError("OCR is broken."))})


@pytest.mark.parametrize("name", ["paper", *ABLATIONS])
def test_a_named_setting_is_the_same_as_its_flags_and_changes_no_original(name):
    lm = stubborn_lm({"answer": "1"})
    original = LedgerMind(lm)
    flags = {"preset": "paper"} if name == "paper" else {"without": (ABLATIONS[name],)}
    named, flagged = make_variant(original, name), make_variant(LedgerMind(lm, settings=flags))
    assert (named.name, named.program.fingerprint()) == (flagged.name, flagged.program.fingerprint())
    assert named.name == name
    assert original.fingerprint() == LedgerMind(lm).fingerprint() != named.program.fingerprint()


@pytest.mark.parametrize(
    ("name", "answer"), [("ledgermind", "18.37"), ("no-ledger", "99.99"), ("paper", "99.99")]
)
def test_variants_treat_an_invented_total_differently(name, answer):
    program = LedgerMind(stubborn_lm({"answer": "99.99"}), ocr=ScriptedOcr(RECEIPT))
    example = dspy.Example(question="What is the total?", images=[page_with(RECEIPT)])
    assert evaluate(program, [example], variant=name).rows[0].answer == answer


def test_loading_a_built_in_model_is_no_questions_time_and_no_call(tmp_path, monkeypatch):
    now = [0.0]

    def complete(self, request):
        now[0] += 1 if now[0] else 100
        usage = lm15.Usage(input_tokens=1, output_tokens=1)
        return lm15.Response(
            id=None, model="m", message=lm15.Message.assistant("7"), finish_reason="stop", usage=usage
        )

    monkeypatch.setattr(LocalEngine, "complete", complete)
    monkeypatch.setattr(baselines, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    examples = [dspy.Example(question=text) for text in ("One?", "Two?")]
    result = evaluate(LedgerMind(f"local/{tmp_path}"), examples, variant="bare")
    assert ([row.usage.seconds for row in result.rows], result.calls) == ([1, 1], 2)
