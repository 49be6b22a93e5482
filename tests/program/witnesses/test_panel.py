"""How a witness's reading enters the ledger and `check`."""

import sys
import threading
from pathlib import Path

import pytest

from ledgermind import InputError, LedgerMind, Line, Trace, check, verify
from ledgermind.program.ledger.events import ToolCalled
from support.extracting import fields_reply
from support.objects import detecting, photo, row_of
from support.pages import FixedEngine
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, seen, stubborn_lm

CODE, BOX = "4006381333931", (300, 200, 600, 250)
BARCODE, DOGS = "What is the barcode?", "How many dogs are there?"


class Barcodes:
    name, cues = "barcodes 1", ("barcode", "bar code", "条形码")

    def __init__(self, found=None):
        self.found, self.pages = found or [Line.level(f"Barcode: {CODE}", BOX, 1.0)], []

    def read(self, page):
        self.pages.append(page.number)
        return self.found() if callable(self.found) else self.found


def ask(question, answer, witness, lm=None, **arguments):
    lm = lm or stubborn_lm({"answer": answer})
    return LedgerMind(lm, ocr=ScriptedOcr(RECEIPT), witnesses=witness, **arguments)(
        question, page_with(RECEIPT)
    )


def count_dogs(answer="2", **settings):
    lm = stubborn_lm({"answer": answer, "observations": [seen(f"{answer} dogs", "object")]})
    return LedgerMind(lm, ocr=FixedEngine(), settings=settings)(DOGS, photo()), lm


def sources(result):
    return [call.tool for call in result.trace.of(ToolCalled)]


def test_a_user_s_witness_corroborates_and_the_trace_verifies_without_it(tmp_path):
    result = ask(BARCODE, CODE, Barcodes())
    assert (result.answer, result.support) == (CODE, "corroborated")
    assert [(cited.source, cited.box) for cited in result.evidence] == [("barcodes 1", BOX)]
    path = result.trace.save(tmp_path / "trace.json")
    assert verify(path).status == "verified"
    assert Trace.load(path).events == result.trace.events


def test_it_confirms_and_fails_claims():
    def checked(code):
        return check(f"The barcode is {code}.", images=page_with(RECEIPT), ocr=ocr, witnesses=[Barcodes()])

    ocr = ScriptedOcr(RECEIPT)
    assert checked(CODE).grounded
    assert not checked("4006381333948").grounded


def test_it_gives_a_field_its_evidence():
    lm = scripted_lm(extract_fields=fields_reply(barcode=CODE))
    program = LedgerMind(lm, ocr=ScriptedOcr(RECEIPT), witnesses=Barcodes())
    assert program.extract(page_with(RECEIPT), {"barcode": str})["barcode"].support == "corroborated"


@pytest.mark.parametrize(
    ("question", "runs"),
    [
        ("List the BARCODES.", True),
        ("Which bar code?", True),
        ("条形码是什么", True),
        ("Which bar is it?", False),
    ],
)
def test_it_runs_only_on_its_cue(question, runs):
    witness = Barcodes()
    ask(question, CODE, witness)
    assert witness.pages == [1] * runs


def test_a_reading_is_cached_by_page_and_name():
    first, same, newer = Barcodes(), Barcodes(), Barcodes()
    newer.name = "barcodes 2"
    for witness in (first, same, newer):
        assert ask(BARCODE, CODE, witness).support == "corroborated"
    assert (first.pages, same.pages, newer.pages) == ([1], [], [1])


def test_it_reads_while_the_model_answers():
    both = threading.Barrier(2, timeout=20)

    def meeting(reply):
        return lambda *_: (both.wait(), reply)[1]

    lm = scripted_lm(answer=meeting({"answer": CODE}))
    assert ask(BARCODE, CODE, Barcodes(meeting(Barcodes().found)), lm).support == "corroborated"


def test_a_witness_that_raises_is_reported():
    broken = Barcodes(lambda: 1 / 0)
    broken.cues = ()
    with pytest.warns(UserWarning, match="barcodes 1 raised ZeroDivisionError"):
        assert ask("What is the total?", "18.37", broken).answer == "18.37"


@pytest.mark.parametrize("found", [CODE, [CODE], 7])
def test_a_reading_of_another_type_is_refused(found):
    with pytest.raises(InputError, match=r"Return \[Line.level"):
        ask(BARCODE, CODE, Barcodes(found))


@pytest.mark.parametrize(
    "given",
    ["barcodes", Barcodes, [Barcodes(), Barcodes()], type("Cued", (Barcodes,), {"cues": "barcode"})()],
)
def test_what_is_no_witness_is_refused(given):
    with pytest.raises(InputError):
        LedgerMind(witnesses=given)


def test_a_measure_is_recorded_and_never_shown_to_the_model(monkeypatch, tmp_path):
    detecting(monkeypatch, *row_of("dog", 0.99, 0.99))
    result, lm = count_dogs(full_path=["count"])
    assert [entry.text for entry in result.trace.state.active() if entry.measured][:2] == [
        "dog 1 of 2",
        "dog 2 of 2",
    ]
    assert "decide" in lm.engine.stages
    assert not any("of 2" in prompt for prompt in lm.engine.prompts)
    assert verify(result.trace.save(tmp_path / "trace.json")).status == "verified"


@pytest.mark.parametrize("settings", [{"without": ["objects"]}, {"preset": "paper"}])
def test_a_setting_turns_a_built_in_witness_off(monkeypatch, settings):
    given = detecting(monkeypatch)
    assert "objects" not in sources(count_dogs(**settings)[0])
    check("There are 2 dogs.", images=photo(), ocr=FixedEngine(), without=["objects"])
    assert given == []


def test_no_built_in_witness_runs_on_a_receipt():
    assert not {"objects", "dials", "charts"} & set(sources(ask("How many cakes are there?", "1", ())))


def test_a_missing_extra_is_told_with_its_install_line(monkeypatch, tmp_path):
    monkeypatch.setenv("LEDGERMIND_DETECTOR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    with pytest.warns(UserWarning, match=r"pip install '\.\[local\]'") as notices:
        result, _ = count_dogs()
    assert (result.answer, result.support, len(notices)) == ("2", "observed", 1)
    assert "witness for objects could not be loaded" in result.reason
    assert verify(result.trace.save(tmp_path / "trace.json")).status == "verified"
    with pytest.warns(UserWarning, match="pip install"):
        verdict = check("There are 2 dogs.", images=photo(), ocr=FixedEngine())
    assert any("witness for objects is silent" in note for note in verdict.notes)


@pytest.mark.parametrize("name", ["dial", "objects"])
def test_readings_as_they_were_first_stored_still_open(name):
    path = Path(__file__).parents[2] / "fixtures" / f"trace-2-{name}.json"
    verification = verify(path)
    assert verification.intact and verification.replayed, verification.problems
    assert [found.reading.type for found in Trace.load(path).state.measured] == [name]
