"""`verify` on untouched, edited, forged and unreadable traces."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledgermind import InputError, Trace
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.paper import PaperChecker
from ledgermind.program.grounding.verdicts import Placement
from ledgermind.program.ledger import trace as trace_module
from ledgermind.program.ledger.events import Repaired, Routed
from ledgermind.program.support.verifying.verification import verify
from support.scripted import RECEIPT, ScriptedOcr, seen, step, stubborn_lm
from support.traces import KINDS, RECEIPT_PNG, ask, last, reseal, saved, stored


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("traces")


def said(verification, subject):
    return " ".join(problem.message for problem in verification.problems if problem.subject == subject)


@pytest.mark.parametrize("kind", KINDS)
def test_an_untouched_trace_verifies(kind, tmp_path):
    verification = verify(KINDS[kind]().save(tmp_path / "trace.json"))
    assert verification.problems == ()
    assert verification and verification.replayed


FIGURES = st.sampled_from(["18.37", "18.38", "13.87", "42.00"])
CITES = st.lists(st.sampled_from(["e2", "e3", "e4", "e5", "e6", "c1"]), max_size=3)
SIGHTINGS = st.lists(FIGURES.map(lambda figure: seen(f"TOTAL {figure}")), max_size=2)
EXPRESSIONS = st.sampled_from(["", "", "4.50+13.87", "4.50+10"])
REPLIES = st.fixed_dictionaries(
    {"answer": FIGURES, "cites": CITES, "observations": SIGHTINGS, "expression": EXPRESSIONS}
)


@settings(max_examples=30)
@given(
    first=REPLIES,
    later=REPLIES,
    figure=FIGURES,
    zoomed=FIGURES,
    without=st.lists(st.sampled_from(["dispatcher", "checks", "typed-repair"]), max_size=1),
)
def test_so_does_that_of_any_careless_model(first, later, figure, zoomed, without, folder):
    judgment = step("J", f"The total is {figure}.", *first["cites"])
    lm = stubborn_lm(
        later,
        answer=first,
        observe={"observations": first["observations"]},
        reason={"steps": [judgment]},
        verify_hypothesis={"observations": later["observations"], "judgment": judgment},
        read={"reading": f"TOTAL {figure}"},
    )
    result = ask(lm, ocr=ScriptedOcr(RECEIPT, zooms=[f"TOTAL {zoomed}"]), settings={"without": without})
    assert verify(result.trace.save(folder / "trace.json")).problems == ()


def test_the_traces_cover_both_paths_and_their_repairs():
    traces = [make() for make in KINDS.values()]
    assert {routed.path for trace in traces for routed in trace.of(Routed)} == {"direct", "full"}
    operators = {repair.operator for trace in traces for repair in trace.of(Repaired)}
    assert operators >= {"retry", "acquire", "stop_and_answer", "abstain"}


def test_a_stored_trace_of_format_1_is_still_read_and_replayed():
    """What today's checker makes of it is no matter of the format."""
    path = Path(__file__).parents[2] / "fixtures" / "trace-1.json"
    verification = verify(path)
    assert verification.replayed and verification.status in ("verified", "checker_disagrees")
    assert Trace.load(path).outcome.answer == "18.37"


def test_a_trace_need_not_be_saved_first():
    verification = verify(KINDS["direct"]())
    assert verification and verification.intact and verification.agrees


def test_loading_an_edited_trace_does_not_hide_the_edit(tmp_path):
    document = stored("direct")
    document["events"][0]["model"] = "another"
    verification = verify(Trace.load(saved(document, tmp_path)))
    assert (verification.intact, verification.agrees) == (False, True)


def test_laying_the_file_out_differently_is_no_edit(tmp_path):
    (tmp_path / "trace.json").write_text(json.dumps(stored("escalated"), indent=4, sort_keys=True))
    assert verify(tmp_path / "trace.json")


def places(value):
    """Every container and key under `value`."""
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


REPLACEMENTS = [None, True, 0, 7, -1.5, "", "e1", "e99", "d1", "c1", "corroborated", "99.99", [], ["e1"], {}]


@st.composite
def edited(draw):
    """A saved trace in which one value, at any depth of one event, is changed or taken out."""
    document = stored(draw(st.sampled_from(list(KINDS))))
    holder, key = draw(st.sampled_from(list(places(draw(st.sampled_from(document["events"]))))))
    old = holder[key]
    near = (
        [old + "0", old[:-1]] if isinstance(old, str) else [old + 1] if isinstance(old, int | float) else []
    )
    new = draw(st.sampled_from([*near * 5, ..., *REPLACEMENTS]).filter(lambda value: value != old))
    if new is ...:
        del holder[key]
    else:
        holder[key] = new
    return document


@settings(max_examples=250)
@given(document=edited())
def test_any_single_edit_is_caught(document, folder):
    verification = verify(saved(document, folder))
    assert verification.status == "altered"
    assert [problem.cause for problem in verification.problems].count("seal") == 1


@settings(max_examples=250)
@given(document=edited())
def test_a_resealed_edit_gives_a_verdict_or_a_clear_error(document, folder):
    with suppress(InputError):
        verification = verify(saved(reseal(document), folder))
        assert all(problem.cause != "seal" for problem in verification.problems)
        assert verification.replayed or verification.status == "altered"


@pytest.mark.parametrize("kind", KINDS)
def test_any_resealed_edit_of_something_worked_out_is_caught(kind, tmp_path):
    """Each fact, and each part of each audit and outcome that is a text or a number."""
    document = stored(kind)
    parts = [
        event[key] for event in document["events"] for key in ("facts", "audit", "outcome") if key in event
    ]
    for part in (part for part in parts if isinstance(part, dict)):
        for key, old in part.items():
            if type(old) in (str, float):
                part[key] = old + "0" if isinstance(old, str) else old + 0.01
                with suppress(InputError):
                    assert not verify(saved(reseal(document), tmp_path)), (key, old)
                part[key] = old


@pytest.mark.parametrize(("key", "value"), [("count", 3), ("count", "x"), ("count", 10**12), ("seal", "0")])
def test_an_edit_of_the_first_line_is_caught(key, value, tmp_path):
    assert verify(saved(stored("direct") | {key: value}, tmp_path)).status == "altered"


@pytest.mark.parametrize("finish", [lambda document: document, reseal], ids=["plain", "resealed"])
class TestWhatWasEditedIsNamed:
    def test_a_fact(self, finish, tmp_path):
        document = stored("direct")
        next(event for event in document["events"] if event["type"] == "tool")["facts"]["e3"] = "TOTAL 81.37"
        assert "e3 is recorded as “TOTAL 81.37”" in said(verify(saved(finish(document), tmp_path)), "fact")

    def test_a_fact_along_with_its_output(self, finish, tmp_path):
        document = stored("direct")
        index = next(index for index, event in enumerate(document["events"]) if event["type"] == "tool")
        document["events"][index] = json.loads(
            json.dumps(document["events"][index]).replace("18.37", "81.37")
        )
        assert "the ledger has “TOTAL 81.37”" in said(verify(saved(finish(document), tmp_path)), "citation")

    def test_an_answer(self, finish, tmp_path):
        document = stored("direct")
        last(document, "concluded")["outcome"]["answer"] = "99.00"
        assert "“99.00”, but d1 says “18.37”" in said(verify(saved(finish(document), tmp_path)), "answer")

    def test_an_answer_along_with_its_decision(self, finish, tmp_path):
        document = stored("direct")
        last(document, "concluded")["outcome"]["answer"] = last(document, "claim")["claim"]["text"] = "99.00"
        verification = verify(saved(finish(document), tmp_path))
        assert "“99.00”" in said(verification, "support") and "give none" in said(verification, "answer")

    def test_a_field(self, finish, tmp_path):
        document = stored("extracted")
        next(event for event in document["events"] if event["type"] == "concluded")["outcome"]["answer"] = "1"
        assert "for subtotal" in said(verify(saved(finish(document), tmp_path)), "answer")

    def test_a_citation(self, finish, tmp_path):
        document = stored("direct")
        last(document, "claim")["claim"].update(cites=["e1"], located=[])
        assert "citing e1" in said(verify(saved(finish(document), tmp_path)), "citation")

    def test_a_support_level_wherever_it_stands(self, finish, tmp_path):
        document = stored("paper")
        last(document, "audit")["audit"]["support"] = "corroborated"
        last(document, "concluded")["outcome"]["support"] = "corroborated"
        verification = verify(saved(finish(document), tmp_path))
        assert "recorded as corroborated, but the checks give observed" in said(verification, "support")

    def test_a_witness(self, finish, tmp_path):
        document = stored("escalated")
        next(event for event in document["events"] if event["type"] == "witnessed")["outcome"] = "unjudged"
        assert "the checks give contradicted" in said(verify(saved(finish(document), tmp_path)), "witness")

    @pytest.mark.parametrize(("kind", "value"), [("computed", "52"), ("extracted", "false")])
    def test_a_calculation(self, finish, kind, value, tmp_path):
        document = stored(kind)
        call = last(document, "tool")
        call["output"]["value"] = value
        call["facts"] = dict.fromkeys(call["facts"], f"{call['output']['expression']} = {value}")
        assert "the calculator gives" in said(verify(saved(finish(document), tmp_path)), "calculation")


class TestRemovedAndMovedEvents:
    def test_each_removal_is_named_by_its_number(self, tmp_path):
        for index in range(len(stored("escalated")["events"])):
            document = stored("escalated")
            del document["events"][index]
            assert f"Event {index + 1} was removed." in said(verify(saved(document, tmp_path)), "event")

    @pytest.mark.parametrize(
        "kind", ["started", "page", "tool", "witnessed", "status", "claim", "audit", "concluded"]
    )
    def test_one_that_anything_rests_on_is_missed_despite_new_seals(self, kind, tmp_path):
        document = stored("escalated")
        document["events"].remove(next(event for event in document["events"] if event["type"] == kind))
        assert verify(saved(reseal(document), tmp_path)).status == "altered"

    def test_a_swap(self, tmp_path):
        document = stored("direct")
        document["events"][-3:-1] = reversed(document["events"][-3:-1])
        assert "reordered" in said(verify(saved(document, tmp_path)), "event")
        assert "d1 is audited, but" in said(verify(saved(reseal(document), tmp_path)), "event")

    def test_a_copy(self, tmp_path):
        document = stored("direct")
        document["events"].append(document["events"][-1])
        assert "twice" in said(verify(saved(document, tmp_path)), "event")

    def test_all_of_them(self, tmp_path):
        assert "Events 1 to" in said(verify(saved(stored("direct") | {"events": []}, tmp_path)), "event")


class TestANewerChecker:
    @pytest.fixture
    def document(self, monkeypatch):
        document = stored("direct")
        monkeypatch.setattr(StrictChecker, "version", "strict-next")
        return document

    @pytest.fixture
    def stricter(self, document, monkeypatch):
        monkeypatch.setattr(StrictChecker, "check_answer", lambda *_, **__: Placement(standing="competing"))

    def test_that_agrees_verifies(self, document, tmp_path):
        verification = verify(saved(document, tmp_path))
        assert verification and verification.checker != verification.recorded_checker

    def test_that_disagrees_accuses_nobody(self, document, stricter, tmp_path):
        verification = verify(saved(document, tmp_path))
        assert verification.status == "checker_disagrees" and not verification
        assert "the checks give unsupported" in said(verification, "support")

    def test_is_asked_apart_from_whether_the_trace_is_intact(self, document, stricter, tmp_path):
        verification = verify(saved(document, tmp_path))
        assert (verification.intact, verification.agrees) == (True, False)

    @pytest.mark.parametrize("kind", KINDS)
    def test_may_reword_its_reasons_and_messages(self, kind, monkeypatch, tmp_path):
        text = re.sub(r'"(reason|message)": "(?!The key)', r"\g<0>Once: ", KINDS[kind]().to_json())
        path = saved(reseal(json.loads(text)), tmp_path)
        assert verify(path).intact == ("audit" not in text)
        monkeypatch.setattr(StrictChecker, "version", "strict-next")
        monkeypatch.setattr(PaperChecker, "version", "paper-next")
        assert verify(path).problems == ()

    def test_may_fill_fields_that_the_trace_lacks(self, document, tmp_path):
        audit = last(document, "audit")["audit"]
        del audit["coverage"], audit["evidence"][0]["box"]
        path = saved(reseal(document), tmp_path)
        assert verify(path) and verify(Trace.load(path).save(tmp_path / "copy.json"))

    @pytest.mark.parametrize("edit", [{"reason_code": "computed"}, {"confidence": 0.5}, {"evidence": []}])
    def test_still_compares_codes_numbers_and_evidence(self, document, edit, tmp_path):
        last(document, "concluded")["outcome"].update(edit)
        assert verify(saved(reseal(document), tmp_path)).status == "checker_disagrees"

    @pytest.mark.parametrize("edit", [{"answer": "99.00"}, {"support": "reasoned"}])
    def test_excuses_no_record_that_contradicts_itself(self, document, stricter, edit, tmp_path):
        last(document, "concluded")["outcome"].update(edit)
        assert verify(saved(reseal(document), tmp_path)).status == "altered"


class TestFiles:
    def test_the_original_matches_under_any_name(self, tmp_path):
        path = saved(stored("direct"), tmp_path)
        (tmp_path / "copy.png").write_bytes(RECEIPT_PNG)
        assert verify(path).files_unchecked == ("image 1",)
        verification = verify(path, tmp_path / "copy.png")
        assert verification and (len(verification.files_matched), verification.files_unchecked) == (1, ())

    @pytest.mark.parametrize(
        ("name", "says"), [("image 1", "other content"), ("other.png", "none of the files")]
    )
    def test_another_does_not(self, name, says, tmp_path):
        (tmp_path / name).write_bytes(RECEIPT_PNG + b" ")
        verification = verify(saved(stored("direct"), tmp_path), [tmp_path / name])
        assert verification.status == "other_files" and says in said(verification, "file")

    def test_a_missing_one_is_bad_input(self, tmp_path):
        with pytest.raises(InputError, match=r"gone\.png is not a file"):
            verify(saved(stored("direct"), tmp_path), [tmp_path / "gone.png"])


class TestUnreadable:
    @pytest.mark.parametrize(
        ("spoil", "says"),
        [
            (lambda text: text[: len(text) // 2], "cut off"),
            (lambda text: "", "not a trace"),
            (lambda text: '{"answer": "18.37"}', "not a trace"),
            (lambda text: text.replace('"format": 2', '"format": 3'), "format 3, .* Upgrade"),
            (lambda text: text.replace('"format": 2', '"format": "2"'), "damaged"),
            (lambda text: text.replace("ledgermind-trace", "ledgermind-run"), "not a trace"),
            (lambda text: "[" * 200_000, "nested"),
        ],
    )
    def test_it_gets_a_clear_error(self, spoil, says, tmp_path):
        (tmp_path / "trace.json").write_text(spoil(KINDS["direct"]().to_json()))
        with pytest.raises(InputError, match=says):
            verify(tmp_path / "trace.json")

    def test_past_the_size_limit(self, monkeypatch, tmp_path):
        monkeypatch.setattr(trace_module, "TRACE", replace(trace_module.TRACE, max_bytes=1000))
        with pytest.raises(InputError, match="too large for a trace"):
            verify(saved(stored("direct"), tmp_path))

    def test_an_event_from_a_newer_release(self, tmp_path):
        document = stored("direct")
        document["events"][1]["type"] = "newfangled"
        with pytest.raises(InputError, match=r"Event 2 .* Upgrade"):
            verify(saved(reseal(document), tmp_path))


def cell_events(document, name):
    """The listing, and the claim, audit and conclusion of one cell."""
    events = document["events"]
    listing = next(e["output"]["listing"] for e in events if e["type"] == "tool" and "listing" in e["output"])
    claim = next(
        e["claim"] for e in events if e["type"] == "claim" and e["claim"]["question"]["field"] == name
    )
    audit = next(e["audit"] for e in events if e["type"] == "audit" and e["claim"] == claim["id"])
    outcome = next(
        e["outcome"] for e in events if e["type"] == "concluded" and e["question"]["field"] == name
    )
    return listing, claim, audit, outcome


@pytest.mark.parametrize("in_listing_too", [False, True])
def test_a_cell_s_value_that_is_changed_and_resealed_is_caught(in_listing_too, tmp_path):
    listing, claim, _, outcome = cell_events(document := stored("extracted"), "items[0].amount")
    claim["text"] = outcome["answer"] = "12.87"
    if in_listing_too:
        listing["rows"][0]["amount"] = "12.87"
    verification = verify(saved(reseal(document), tmp_path))
    assert verification.status == "altered"
    assert "recorded as corroborated, but the checks give unsupported" in said(verification, "support")


def test_so_is_its_place(tmp_path):
    _, _, audit, outcome = cell_events(document := stored("extracted"), "items[0].amount")
    audit["evidence"][0]["box"] = outcome["evidence"][0]["box"] = [1, 2, 30, 40]
    assert verify(saved(reseal(document), tmp_path)).status == "altered"
