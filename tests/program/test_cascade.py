"""A cascade of scripted models."""

import json
from decimal import Decimal

import pytest
from pydantic import create_model

from ledgermind import LedgerMind, ModelError, verify
from ledgermind.cli import main
from ledgermind.optimize.variants.catalogue import make_variant
from ledgermind.program.ledger.events import HandedOver
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.models.resolve import make_lm
from support.extracting import extract, fields_reply
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, seen, stubborn_lm
from support.server import ChatServer, wrong_key

TOTAL = "What is the total?"
COLOUR = "What colour is the paper?"
RIGHT = {"answer": "18.37"}
NOTHING = {"answer": "", "presence": "absent"}


def named(name, reply, **script):
    return stubborn_lm(reply, **script).copy(model=name)


def colour(word):
    return {"answer": word, "observations": [seen(f"{word} paper", "object")]}


def ask(lm, question=TOTAL, **more):
    result = LedgerMind(lm, ocr=ScriptedOcr(RECEIPT), **more)(question, page_with(RECEIPT))
    assert verify(result.trace).problems == ()
    return result


def test_a_corroborated_answer_never_reaches_the_second_model():
    large = named("large", RIGHT)
    result = ask([named("small", RIGHT), large])
    assert (result.support, large.engine.stages, list(result.usage.by_model)) == (
        "corroborated",
        [],
        ["small"],
    )
    assert result.trace.started.model == "small > large"


def test_the_second_model_mends_what_the_first_could_not():
    result = ask([named("small", colour("ivory")), named("large", colour("white"))], COLOUR)
    assert (result.answer, result.support) == ("white", "observed")
    assert "small answered “ivory”" in result.reason
    assert [event.model for event in result.trace.of(HandedOver)] == ["large"]


@pytest.mark.parametrize("settings", [{}, {"preset": "paper"}])
def test_the_second_model_is_blind_and_cannot_lean_on_the_first(settings):
    guesses = {"answer": "ivory", "cites": [f"e{n}" for n in range(1, 12)]}
    small = named("small", colour("ivory") | {"cites": []}, observe=colour("ivory"))
    large = named("large", NOTHING, decide=guesses, re_answer=guesses)
    program = LedgerMind([small, large], ocr=ScriptedOcr(RECEIPT), settings=settings)
    result = program(COLOUR, page_with(RECEIPT), ["ivory", "white"] if settings else None)
    assert large.engine.prompts and not [text for text in large.engine.prompts if "ivory paper" in text]
    later = result.trace.state.of_tier(1)
    for claim in later.claims.values():
        assert not [entry for entry in later.resolve(claim).entries.values() if "ivory paper" in entry.text]


def test_two_models_that_agree_raise_confidence_and_not_support():
    alone = ask(named("large", colour("white")), COLOUR)
    agreed, twice, differed = (
        ask([named(first, colour(word)), named("large", colour("white"))], COLOUR)
        for first, word in (("small", "white"), ("large", "white"), ("small", "ivory"))
    )
    assert differed.confidence < alone.confidence == twice.confidence < agreed.confidence < 0.85
    assert {result.support for result in (alone, agreed, twice, differed)} == {"observed"}


def test_an_earlier_answer_stands_against_a_later_one_with_less_support():
    result = ask([named("small", colour("white")), named("large", NOTHING)], COLOUR)
    assert result.answer == "white"
    assert "large gave no answer" in result.reason


def test_a_misreading_by_the_first_does_not_spoil_the_row_for_the_second():
    misread = {"answer": "18.31", "observations": [seen("TOTAL 18.31")]}
    small = named("small", misread, read={"reading": "TOTAL 18.31"})
    assert ask(small).reason_code == "disputed"
    result = ask([small, named("large", RIGHT)])
    assert (result.answer, result.support) == ("18.37", "corroborated")


def test_an_unusable_reply_is_handed_on_but_a_model_that_is_down_is_an_error():
    result = ask([scripted_lm(answer="nonsense"), named("large", RIGHT)])
    assert result.answer == "18.37"
    assert "no usable reply" in result.trace.of(HandedOver)[0].cause
    with ChatServer(wrong_key) as server, pytest.raises(ModelError, match="refused the key"):
        ask([make_lm(server.model, server.url), named("large", RIGHT)])
    with pytest.raises(ModelError, match="no usable reply"):
        ask([scripted_lm(answer="nonsense"), scripted_lm(answer="nonsense")])


def test_the_first_model_leaves_the_second_its_share_of_the_calls():
    result = ask([scripted_lm(answer="nonsense"), named("large", RIGHT)], settings={"max_calls": 3})
    assert (result.answer, result.usage.model_calls) == ("18.37", 3)


def test_a_cascade_for_a_stage_that_was_not_needed_repeats_nothing():
    own = named("own", colour("white"))
    result = ask({"default": own, "extract_fields": [named("a", RIGHT), named("b", RIGHT)]}, COLOUR)
    assert result.trace.of(HandedOver) == []


def test_verify_notices_a_hand_over_that_was_taken_out():
    result = ask([named("small", colour("ivory")), named("large", colour("white"))], COLOUR)
    assert verify(Trace(e for e in result.trace.events if not isinstance(e, HandedOver))).problems


def test_a_baseline_is_the_last_model_alone():
    variant = make_variant(LedgerMind([named("small", RIGHT), named("large", RIGHT)]), "bare")
    assert (variant.model.name, variant.program.lm.model) == ("large", "large")


def test_the_flag_is_repeated_and_each_model_gets_the_prompts_of_its_size(tmp_path, capsys):
    page_with([]).save(tmp_path / "blank.png")
    with ChatServer("ivory") as small, ChatServer(colour("white")) as large:
        flags = ["--model", "hosted_vllm/s", "--model", "hosted_vllm/l", "--set", "hosted_vllm/s:small=true"]
        flags += [
            "--set",
            f"hosted_vllm/s:api_base={small.url}",
            "--set",
            f"hosted_vllm/l:api_base={large.url}",
        ]
        files = ["--trace", str(tmp_path / "trace.json"), "--report", str(tmp_path / "report.html")]
        assert main(["ask", str(tmp_path / "blank.png"), "-q", COLOUR, "--json", *flags, *files]) == 0
    assert json.loads(capsys.readouterr().out)["answer"] == "white"
    assert (small.requests[0].schema, "answer" in large.requests[0].fields) == (None, True)
    assert main(["verify", str(tmp_path / "trace.json")]) == 0
    assert "Handed on to hosted_vllm/l" in (tmp_path / "report.html").read_text("utf-8")


class TestExtraction:
    LINES = ("Invoice number: A-17", "Subtotal 15.00", "Total 18.37")

    def test_only_the_open_fields_reach_the_second_model(self):
        small = scripted_lm(extract_fields=fields_reply(total="18.37", contact="Ann Lee", tip=None))
        large = scripted_lm(extract_fields=fields_reply(contact=None)).copy(model="large")
        fields = {"total": Decimal, "contact": str | None, "tip": Decimal | None}
        extraction = extract([small, large], self.LINES, fields)
        wanted = large.engine.prompts[0].rpartition("## wanted ##")[2]
        assert [name in wanted for name in fields] == [False, True, False]
        assert "Ann Lee" not in "".join(large.engine.prompts)
        assert [(extraction[name].value, extraction[name].accepted) for name in fields] == [
            (Decimal("18.37"), True),
            (None, True),
            (None, True),
        ]
        assert verify(extraction.trace).problems == ()

    @pytest.mark.parametrize("stage", ["default", "extract_fields"])
    def test_a_table_that_a_small_model_cannot_list_goes_to_the_large_one(self, stage):
        lines = ["Item Price", "Tea 4.50", "Cake 13.87", "Total 18.37"]
        items = [{"item": "Tea", "price": "4.50"}, {"item": "Cake", "price": "13.87"}]
        large = scripted_lm(extract_fields=fields_reply(items))
        fields = {"total": Decimal, "items": list[create_model("Item", item=str, price=Decimal)]}
        with ChatServer("18.37") as server:
            small = make_lm(server.model, server.url, small=True)
            extraction = extract({"default": named("idle", RIGHT), stage: [small, large]}, lines, fields)
        assert [row["price"] for row in extraction["items"].value] == [Decimal("4.50"), Decimal("13.87")]
        assert extraction["total"].accepted
        assert list(extraction.usage.by_model) == [server.model, "scripted/model"]
        assert verify(extraction.trace).problems == ()
