from datetime import UTC, datetime, timedelta

import pytest
from pydantic import ValidationError

from ledgermind import Hit, InputError, Retrieved, Settings, Trace
from ledgermind.program.ledger.claims import Claim, parse_citations
from ledgermind.program.ledger.events import Audited, Started, ToolCalled
from ledgermind.program.ledger.ledger import Ledger
from ledgermind.program.ledger.outputs import Calculation, Planned
from ledgermind.program.ledger.state import BrokenLogError, State
from ledgermind.program.support.judge import ClaimAuditor
from ledgermind.program.text.question import Question

NOW = datetime(2030, 1, 1, tzinfo=UTC)


def found(*texts, **more):
    return Retrieved(hits=tuple(Hit(text=text) for text in texts), fetched=NOW, **more)


@pytest.fixture
def ledger():
    ledger = Ledger(ClaimAuditor(Settings()).audit, clock=lambda: NOW)
    ledger.emit(
        Started(at=NOW, question=Question(text="?"), model="m", program="p", checker="c", settings={})
    )
    ledger.record("search", found("Tea 4.50", "Cake 13.80", "Cake 13.87"))
    return ledger


def claim(ledger, text, *cites, role="J", **more):
    made = ledger.claim(
        Claim(role=role, text=text, stage="reason", cites=parse_citations(list(cites)), **more)
    )
    return ledger.state.audits[made.id]


def test_a_missing_and_a_superseded_citation_fail_differently_and_a_decorated_one_resolves(ledger):
    ledger.supersede("e2", "e3", "Read again.")
    audit = claim(ledger, "Cake costs 13.87.", "e9", "e2", "[E3].")
    assert [failure.message for failure in audit.failures] == [
        "There is no e9 to cite.",
        "e2 was superseded by e3. Cite that instead.",
    ]
    assert audit.grounded and {match.entry for match in audit.evidence} == {"e3"}


def test_demotions(ledger):
    assert claim(ledger, "Tea costs 4.50.", role="E").dropped
    assert claim(ledger, "Tea costs 4.50.").confidence == 0.55
    assert claim(ledger, "Tea from Atlantis costs 9.", "e1").confidence == 0.50
    assert claim(ledger, "Tea costs 4.60.", "e1").confidence == 0.52


def test_the_plan_supports_nothing(ledger):
    [plan] = ledger.record("plan", Planned(text="The total is 99."))
    assert not claim(ledger, "The total is 99.", plan.id).grounded


def test_a_citation_of_a_claim_resolves_to_its_evidence_and_not_to_its_words(ledger):
    claim(ledger, "Tea costs 9.99.", "e1", role="E")
    assert claim(ledger, "Tea costs 4.50.", "c1").grounded
    assert not claim(ledger, "Tea costs 9.99.", "c1").grounded


def test_a_calculation_falls_with_any_operand(ledger):
    sum_ = Calculation(expression="4.50+13.87", value="18.37", operands=("e1", "e3"), confidence=0.85)
    [entry] = ledger.record("calculator", sum_)
    assert claim(ledger, "It comes to 18.37.", entry.id).grounded
    ledger.drop("e1", "Wrong.")
    assert not ledger.state.audits["c1"].grounded


def test_a_change_audits_only_its_dependents(ledger, monkeypatch):
    claim(ledger, "Tea costs 4.50.", "e1", role="E")
    claim(ledger, "Cake costs 13.87.", "e3", role="E")
    claim(ledger, "Tea costs 4.50.", "c1")
    examined, audit = [], ledger.audit
    monkeypatch.setattr(
        ledger, "audit", lambda claim, state: examined.append(claim.id) or audit(claim, state)
    )
    ledger.drop("e1", "Wrong.")
    assert examined == ["c1", "c3"]
    assert [event.claim for event in ledger.events[-2:] if isinstance(event, Audited)] == ["c1", "c3"]


def test_a_guessed_id_does_not_come_true_later(ledger):
    claim(ledger, "Pie costs 2.00.", "e4", role="E")
    ledger.record("search", found("Pie 2.00"))
    assert not claim(ledger, "Pie costs 2.00.", "c1").grounded


def test_entries_know_who_cites_them_and_cannot_be_edited(ledger):
    claim(ledger, "Tea costs 4.50.", "e1")
    entry = ledger.state.entries["e1"]
    assert (entry.cited_by, entry.kind, entry.confidence, entry.created) == (("c1",), "retrieval", 0.85, NOW)
    with pytest.raises(ValidationError):
        entry.text = "Tea 9.99"


def test_time_to_live_counts_from_the_fetch(ledger):
    cached = found("Tea 5.00", time_to_live=3600).model_copy(update={"fetched": NOW - timedelta(hours=2)})
    [old] = ledger.record("search", cached)
    assert old.expired(NOW) and not ledger.state.entries["e1"].expired(NOW + timedelta(days=9999))


def test_the_fold_refuses_a_fact_that_no_output_gives():
    with pytest.raises(BrokenLogError):
        State([ToolCalled(at=NOW, tool="search", arguments={}, output=found("a"), facts={"e1": "b"})])


class TestTrace:
    def test_it_round_trips_and_folds_to_the_same_state(self, ledger, tmp_path):
        claim(ledger, "Tea costs 4.50.", "e1")
        ledger.drop("e2", "Wrong.")
        loaded = Trace.load(Trace(ledger.events).save(tmp_path / "trace.json"))
        assert loaded.events == ledger.events
        assert (loaded.state.entries, loaded.state.audits) == (ledger.state.entries, ledger.state.audits)

    @pytest.mark.parametrize(
        ("spoil", "says"),
        [
            (lambda text: text[: len(text) // 2], "cut off"),
            (lambda text: text.replace('"format": ', '"format": 9'), "Upgrade"),
            (lambda text: '{"answer": 1}', "not a trace"),
            (lambda text: "\x89PNG", "not a trace"),
            (lambda text: "[" * 100_000, "nested"),
            (lambda text: text.replace('"retrieved"', '"wished"'), "Event 2"),
        ],
    )
    def test_bad_files(self, ledger, tmp_path, spoil, says):
        path = tmp_path / "trace.json"
        path.write_text(spoil(Trace(ledger.events).to_json()))
        with pytest.raises(InputError, match=says):
            Trace.load(path)
