"""Traces are built event by event, so that each figure can be worked out from the test alone."""

from datetime import UTC, datetime

import dspy
import pytest

from ledgermind import LedgerMind
from ledgermind.metrics import faithfulness as f
from ledgermind.metrics.adapters import as_metric
from ledgermind.metrics.overlap import anls
from ledgermind.metrics.scoring import is_correct
from ledgermind.program.grounding.verdicts import Failure
from ledgermind.program.ledger import events
from ledgermind.program.ledger.claims import Audit, Claim, Outcome
from ledgermind.program.ledger.outputs import Hit, Observed, Retrieved, Sighting
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.text.question import Question
from support.scripted import RECEIPT, ScriptedOcr, page_with, stubborn_lm

NOW = datetime(2026, 1, 1, tzinfo=UTC)


def trace_of(*groups, answer="7"):
    """Four entries, e1 and e2 from a search and e3 and e4 from the model, after two model calls."""
    found = Retrieved(hits=(Hit(text="a"), Hit(text="b")), fetched=NOW)
    seen = Observed(sightings=tuple(Sighting(category="text", text=t) for t in "cd"), confidence=0.9)
    support = "observed" if answer else "abstained"
    outcome = Outcome(answer=answer, support=support, confidence=0.5, reason="", reason_code="judgment")
    return Trace(
        [
            events.Started(
                at=NOW, question=Question(text="?"), model="m", program="p", checker="c", settings={}
            ),
            events.ToolCalled(at=NOW, tool="s", arguments={}, output=found, facts={"e1": "a", "e2": "b"}),
            events.ModelCalled(at=NOW, stage="observe", calls=2, tokens=9, cost=None, seconds=0),
            events.ToolCalled(at=NOW, tool="o", arguments={}, output=seen, facts={"e3": "c", "e4": "d"}),
            *(event for group in groups for event in group),
            events.Concluded(at=NOW, outcome=outcome),
        ]
    )


def claim(id_, support, *cites, fails=None, text="7", stage="decide", **more):
    role = "decision" if id_.startswith("d") else "E"
    made = Claim(id=id_, role=role, text=text, stage=stage, cites=cites, **more)
    return [events.Claimed(at=NOW, claim=made), *audited(id_, support, fails)]


def audited(id_, support, fails=None):
    failures = (Failure(check=fails, message=""),) if fails else ()
    audit = Audit(support=support, code="judgment", reason="", confidence=0.5, failures=failures)
    return [events.Audited(at=NOW, claim=id_, audit=audit)]


def repair(operator, cost, grounded):
    fixed = {"trigger": "phantom_grounding", "action": "a", "cause": ""}
    return [events.Repaired(at=NOW, operator=operator, cost=cost, grounded=grounded, **fixed)]


def witnessed(entry, outcome):
    return [events.Witnessed(at=NOW, entry=entry, outcome=outcome)]


def test_a_worked_example():
    trace = trace_of(
        witnessed("e3", "confirmed"),
        witnessed("e4", "near_miss"),
        claim("c1", "corroborated", "e1"),
        claim("c2", "unsupported", fails="citation"),
        claim("c3", "unsupported", "e1", fails="entity"),
        claim("d1", "unsupported", "e3", fails="number", text="8"),
        repair("acquire", 2, False),
        claim("d2", "observed", "e3", stage="re_answer"),
        repair("retry", 1, True),
        repair("switch", 0, True),
        claim("d3", "corroborated", located=("e2",), stage="snap"),
    )
    assert f.faithfulness(trace, True) == pytest.approx(
        {
            "ucr": 3 / 6,  # c2, c3, d1
            "gdr": 2 / 3,
            "r4r": 1,
            "wdg": None,
            "ocerr": 1 / 2,
            "eur": 3 / 4,  # not e4
            "rr": 2 / 3,
            "rc": 3,
            "se": 1 / 3,  # two model calls and a search
            "ecc_pass": 4 / 5,  # c2 cites nothing, so it was never compared
            "ncc_pass": 4 / 5,
            "located": 1 / 5,
        }
    )
    assert (f.r4r(trace, False), f.wdg(trace, False), f.se(trace, False)) == (None, 1, 0)


def test_nothing_to_count_is_none_and_an_abstention_is_no_claim():
    trace = trace_of(
        claim("d1", "abstained", text="", presence="absent"), repair("abstain", 0, False), answer=None
    )
    counted = {name: value for name, value in f.faithfulness(trace, True).items() if value is not None}
    assert counted == pytest.approx({"eur": 0, "rc": 0, "se": 1 / 3})
    assert f.se(trace) is None


def test_a_restated_decision_is_one_claim_by_its_last_audit():
    trace = trace_of(claim("d1", "unsupported", "e1", fails="number"), claim("d2", "corroborated", "e1"))
    assert (f.ucr(trace), f.gdr(trace), f.ncc_pass(trace)) == (0, 1, 1)


def test_the_same_answer_from_another_stage_is_another_claim_and_half_is_not_above_half():
    trace = trace_of(claim("d1", "unsupported"), claim("d2", "observed", "e3", stage="re_answer"))
    assert (f.gdr(trace), f.r4r(trace, True), f.wdg(trace, False)) == (0.5, 0, 0)


def test_a_claim_that_loses_its_evidence_or_leans_on_knowledge_is_ungrounded():
    trace = trace_of(
        claim("c1", "observed", "e3"), audited("c1", "unsupported"), claim("d1", "reasoned", "e1")
    )
    assert f.ucr(trace) == 1


def test_a_held_back_guess_counts_as_a_claim_but_not_as_a_right_or_wrong_answer():
    trace = trace_of(claim("d1", "unsupported"), answer=None)
    assert (f.ucr(trace), f.r4r(trace, True), f.wdg(trace, False)) == (1, None, None)


def test_an_observation_counts_once_and_only_if_ocr_could_judge_it():
    trace = trace_of(witnessed("e3", "near_miss"), witnessed("e3", "confirmed"), witnessed("e4", "unjudged"))
    assert f.ocerr(trace) == 1


@pytest.mark.parametrize(
    ("metric", "percent"),
    [(f.gdr, 100), (f.r4r, 50), (f.wdg, 50), (f.rr, 0), (as_metric(is_correct), 50), (as_metric(anls), 50)],
)
def test_dspy_evaluates_with_each_kind_of_metric(metric, percent):
    program = LedgerMind(stubborn_lm({"answer": "18.37"}), ocr=ScriptedOcr(RECEIPT))
    asked = {"question": "What is the total?", "images": [page_with(RECEIPT)]}
    devset = [dspy.Example(**asked, answer=gold).with_inputs(*asked) for gold in ("18.37", "999")]
    assert dspy.Evaluate(devset=devset, metric=metric, num_threads=1, max_errors=1)(program).score == percent


@pytest.mark.parametrize("metric", [*f.METRICS.values(), as_metric(is_correct)])
@pytest.mark.parametrize("crashed", [None, dspy.Prediction()])
def test_a_crash_scores_nothing_in_gepas_calling_form(metric, crashed):
    assert metric(dspy.Example(question="?", answer="unanswerable"), crashed, None, "answer", None) == 0
