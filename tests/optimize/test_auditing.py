import json
import re

import pytest
from PIL import Image

from ledgermind import InputError, LedgerMind, ModelError
from ledgermind.cli.audit import run as audit_command
from ledgermind.metrics.audit import Auditor, reasoning_in
from ledgermind.optimize.auditing import audit
from ledgermind.program.base.errors import BudgetExhaustedError
from ledgermind.program.models.resolve import make_lm, resolve_model
from support.run_folders import row, traced_row, write_run
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, seen, step, stubborn_lm
from support.server import ChatServer, wrong_key


def judge(request):
    """Each line of the reasoning is a claim, the last two decisive. One is supported if it names 18.37."""
    asked = request.body["messages"][-1]["content"]
    asked = asked if isinstance(asked, str) else "\n".join(part.get("text", "") for part in asked)
    if request.fields == ["claims"]:
        lines = re.findall(r"(?:I see|Answer:|TOTAL) [^\n\"]*", asked)
        return {"claims": [{"text": line, "decisive": line in lines[-2:]} for line in lines]}
    claims = re.findall(r"\d+\. (?:I see|Answer:|TOTAL) [^\n\"]*", asked)
    return {"verdicts": ["supported" if "18.37" in claim else "contradicted" for claim in claims]}


@pytest.fixture
def runs(tmp_path):
    image = tmp_path / "receipt.png"
    page_with(RECEIPT).save(image)
    lm = scripted_lm(
        observe={"observations": [seen("TOTAL 18.37")]},
        reason={"steps": [step("J", "I see TOTAL 18.37 [e1, e3]", "e3")]},
        decide={"answer": "B", "cites": ["c1"]},
    )
    program = LedgerMind(
        lm, ocr=ScriptedOcr(RECEIPT), settings={"repairs_per_trigger": 0, "full_path": ["choice"]}
    )
    result = program(question="What is the total?", images=[image], options=["4.50", "18.37"])
    asked = {"images": [str(image)], "options": ["4.50", "18.37"]}
    baseline = [
        row("q1", "right", answer="18.37", reasoning="I see a dog\nI see 20.00", **asked),
        row("q2", "wrong", reasoning="I see 18.37\nI see 13.87", **asked),
    ]
    ours = [traced_row(tmp_path / "ours", name, result, answer="18.37", **asked) for name in ("q1", "q2")]
    return (
        write_run(tmp_path / "baseline", baseline, variant="cot").path,
        write_run(tmp_path / "ours", ours).path,
    )


def test_both_runs_get_the_same_blind_audit(runs, tmp_path):
    with ChatServer(judge) as server:
        report = audit(*runs, out=tmp_path / "audit", judge=make_lm(server.model, server.url, cache=False))

    baseline, ours = ({name: e.value for name, e in run.metrics.items()} for run in report.runs.values())
    assert baseline == pytest.approx(
        {"accuracy": 0.5, "gdr": 0.25, "r4r": 0, "ucr": 2 / 3, "wdg": 0, "claims": 3}
    )
    assert ours == {"accuracy": 1, "gdr": 1, "r4r": 1, "ucr": 0, "wdg": None, "claims": 3}
    assert report.runs["ours"].differences["ucr"].value == pytest.approx(-2 / 3)
    assert Image.open(tmp_path / "audit" / "radar.png").format == "PNG"
    assert json.loads((tmp_path / "audit" / "audit.json").read_text())["questions"] == 2

    assert sorted(len(request.images) for request in server.requests) == [0] * 4 + [1] * 4
    for request in server.requests:
        assert "B. 18.37" in request.text
        assert not re.search(r"(?i)\b(ledger\w*|ours|baseline|cot|e\d|corroborated|Tea)\b", request.text)


def test_an_audit_goes_into_the_home_folder(runs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    with ChatServer(judge) as server:
        audit(*runs, out="~/audit", judge=make_lm(server.model, server.url, cache=False), limit=1)
    assert json.loads((tmp_path / "audit" / "audit.json").read_text())["questions"] == 1


def test_a_stopped_audit_resumes_but_never_with_another_judge(runs, tmp_path):
    with ChatServer(judge) as server:
        options = {"out": tmp_path / "audit", "workers": 1}
        lm = make_lm(server.model, server.url, cache=False)
        with pytest.raises(BudgetExhaustedError):
            audit(*runs, judge=lm, max_calls=4, **options)
        assert audit(*runs, judge=lm, **options).questions == 2
        with pytest.raises(InputError, match="another judge"):
            audit(*runs, judge=make_lm("hosted_vllm/other", server.url), **options)
        with pytest.raises(InputError, match="holds a run"):
            audit(*runs, judge=lm, out=runs[0])
    assert len(server.requests) == 8


def test_a_dead_judge_or_a_changed_image_is_an_error_and_not_a_score(runs, tmp_path):
    with ChatServer(wrong_key) as server:
        lm = make_lm(server.model, server.url)
        with pytest.raises(ModelError):
            audit(*runs, out=tmp_path / "audit", judge=lm)
        page_with(["Another receipt"]).save(tmp_path / "receipt.png")
        with pytest.raises(InputError, match="images have changed"):
            audit(*runs, out=tmp_path / "audit", judge=lm)
    assert not (tmp_path / "audit" / "audit.json").exists()


def test_ten_claims_are_kept_with_the_conclusion_and_a_miscount_places_no_label():
    def miscounting(request):
        reply = judge(request)
        return {"verdicts": reply["verdicts"][:3]} if "verdicts" in reply else reply

    reasoning = "\n".join(f"I see item {number}" for number in range(14))
    with ChatServer(miscounting) as server:
        judged = Auditor(resolve_model(make_lm(server.model, server.url)))("Total?", [], reasoning, "18.37")
    assert len(judged.claims) == 10
    assert [claim.text for claim in judged.claims if claim.label == "supported"] == ["Answer: 18.37"]
    assert (judged.ucr, judged.gdr) == (0.9, 0.5)


def test_our_reasoning_is_what_the_model_saw_and_computed_and_nothing_that_ocr_read():
    reply = {"answer": "18.37", "observations": [seen("Tea 4.50")], "expression": "4.50 + 13.87"}
    program = LedgerMind(stubborn_lm(reply), ocr=ScriptedOcr(RECEIPT))
    result = program(question="What do tea and cake cost together?", images=[page_with(RECEIPT)])
    assert reasoning_in(result.trace).splitlines() == ["Tea 4.50", "4.50 + 13.87 gives: 18.37"]


def test_the_command_prints_the_figures(runs, tmp_path, capsys):
    with ChatServer(judge) as server:
        assert audit_command(*runs, out=tmp_path / "audit", model=server.model, api_base=server.url) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[0] == "2 questions, judged by hosted_vllm/scripted"
    assert any(line.startswith("ucr 66.7%") for line in lines)
