"""Lying models, failing tools and a jumping clock, in any order: the ledger's promises hold throughout."""

import random
import uuid
from collections import Counter
from datetime import UTC, datetime, timedelta
from unittest import mock

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from ledgermind import LedgerMind, Settings, ToolFailure, tool, verify
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.ledger.events import ModelCalled, Repaired, ToolCalled
from ledgermind.program.ledger.ledger import Ledger
from ledgermind.program.ledger.state import State
from ledgermind.program.repair.loop import check_and_act
from ledgermind.program.steps import answering, lifecycle, looking, reasoning, searching
from ledgermind.program.text.question import understand
from ledgermind.program.text.values import numbers_in
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, seen, step

[PAGE] = load_pages(page_with(RECEIPT))
VALUES = ["18.37", "18.38", "13.87", "4.50", "42.00", "Atlantis", "cannot tell"]
QUESTIONS = ["What is the total?", "What is the price of this brand?", "What does the gauge read?"]


class FlakyOcr(ScriptedOcr):
    def __init__(self, chance):
        super().__init__(RECEIPT)
        self.name, self.chance = f"flaky {uuid.uuid4()}", chance

    def read(self, image):
        if self.chance.random() < 0.15:
            raise OSError("OCR is down")
        self.zooms = [(f"TOTAL {self.chance.choice(VALUES[:3])}", self.chance.choice([0.55, 0.99]))]
        self.calls = int(image.height < 0.4 * image.width)
        return super().read(image)


def lying_lm(chance):
    def ids():
        return [f"{chance.choice('eeec')}{chance.randint(1, 9)}" for _ in range(chance.randint(0, 3))]

    def sightings():
        categories = ["text", "text", "object", "reading"]
        return [
            seen(f"TOTAL {chance.choice(VALUES)}", chance.choice(categories))
            for _ in range(chance.randint(0, 2))
        ]

    def judgment(role="J"):
        return step(role, f"The total is {chance.choice(VALUES)}.", *ids())

    def answer(prompt):
        expression = chance.choice(["", "", "", "4.50+13.87", "4.50+10"])
        return {
            "answer": chance.choice(VALUES),
            "cites": ids(),
            "observations": sightings(),
            "expression": expression,
        }

    return scripted_lm(
        **dict.fromkeys(("answer", "decide", "re_answer", "visual_fallback"), answer),
        observe=lambda prompt: {"observations": sightings()},
        reason=lambda prompt: {"steps": [judgment(role) for role in "EIJ"]},
        verify_hypothesis=lambda prompt: {"observations": sightings(), "judgment": judgment()},
        pick_region={"region": "centre"},
        read=lambda prompt: {"reading": chance.choice(["", *VALUES])},
    )


class Question(RuleBasedStateMachine):
    @initialize(seed=st.integers(0, 10_000), text=st.sampled_from(QUESTIONS), cap=st.integers(4, 24))
    def begin(self, seed, text, cap):
        chance = random.Random(seed)
        self.now = datetime(2030, 1, 1, tzinfo=UTC)

        @tool(time_to_live=60, confidence=chance.choice([0.2, 0.85]))
        def flaky_search(query):
            down = ToolFailure(cause="unavailable", message="Search is down.")
            return chance.choice(
                [down, None, f"price {chance.choice(VALUES)}", ["total 18.37", "price 42.00"]]
            )

        program = LedgerMind(
            lying_lm(chance), tools=[flaky_search], ocr=FlakyOcr(chance), clock=lambda: self.now
        )
        program.settings = Settings(max_calls=cap)
        self.run = lifecycle.start(program, understand(text, None, program.settings), PAGE, None)
        self.do(looking.read_text)

    def do(self, action):
        with lifecycle.supervised(self.run):
            action(self.run)

    @rule(
        action=st.sampled_from(
            [looking.observe, reasoning.reason, answering.decide, answering.visual_fallback]
        )
    )
    def ask_a_stage(self, action):
        self.do(action)

    @rule()
    def search(self):
        self.do(lambda run: run.use(*searching.searches(run)))

    @rule()
    def wait(self):
        self.now += timedelta(seconds=100)

    @rule(deciding=st.booleans())
    def repair(self, deciding):
        self.do(lambda run: check_and_act(run, deciding=deciding))

    @rule()
    def answer_and_repair(self):
        self.do(lambda run: (answering.answer(run, "image"), check_and_act(run)))

    @invariant()
    def every_entry_is_the_mapping_of_a_recorded_output(self):
        calls = [event for event in self.run.ledger.events if isinstance(event, ToolCalled)]
        mapped = [fact.text for call in calls for fact in call.output.facts()]
        assert [entry.text for entry in self.run.state.entries.values()] == mapped, "an entry has no source"

    @invariant()
    def the_state_is_the_fold_of_the_log(self):
        assert State(self.run.ledger.events).entries == self.run.state.entries, "the log missed a change"

    @invariant()
    def a_grounded_claim_has_its_numbers_in_active_entries_that_it_cites(self):
        state = self.run.state
        for claim in state.claims.values():
            if state.audits[claim.id].grounded:
                cited = state.resolve(claim).entries.values()
                assert cited and all(entry.active for entry in cited)
                if not claim.expression and self.run.question.kind != "reading":
                    shown = {number for entry in cited for number in numbers_in(entry.text)}
                    assert shown.issuperset(numbers_in(claim.text))

    @invariant()
    def local_audits_equal_a_full_one(self):
        for claim in self.run.state.claims.values():
            assert self.run.ledger.audit(claim, self.run.state) == self.run.state.audits[claim.id], (
                "an audit is stale"
            )

    @invariant()
    def it_stays_within_its_budget(self):
        events, limits = self.run.ledger.events, self.run.settings
        assert sum(event.calls for event in events if isinstance(event, ModelCalled)) <= limits.max_calls
        repairs = [event for event in events if isinstance(event, Repaired)]
        spent = Counter(r.trigger for r in repairs if r.operator not in ("stop_and_answer", "abstain"))
        assert max(spent.values(), default=0) <= limits.repairs_per_trigger


def drive(examples):
    chosen = settings(
        max_examples=examples, stateful_step_count=8, phases=[Phase.generate], report_multiple_bugs=False
    )
    run_state_machine_as_test(Question, settings=chosen)


def test_the_invariants_hold():
    drive(40)


def invents_an_entry(ledger, entry_id, reason):
    entry = ledger.state.entries[entry_id]
    ledger.state.entries["e999"] = entry.model_copy(update={"id": "e999", "text": "TOTAL 42.00"})


def forgets_the_dependents(ledger, entry_id):
    pass


@pytest.mark.parametrize(
    ("method", "broken", "says"),
    [("drop", invents_an_entry, "no source|missed"), ("_audit_dependents", forgets_the_dependents, None)],
)
def test_a_broken_operator_is_caught(method, broken, says):
    with mock.patch.object(Ledger, method, broken), pytest.raises(AssertionError, match=says):
        drive(100)


@pytest.mark.parametrize("seed", range(12))
def test_a_cascade_of_liars_verifies_and_no_model_rests_on_anothers_word(seed):
    chance = random.Random(seed)
    models = [lying_lm(chance).copy(model=name) for name in "abc"]
    ocr = ScriptedOcr(RECEIPT, zooms=[f"TOTAL {chance.choice(VALUES[:3])}"])
    result = LedgerMind(models, ocr=ocr)(chance.choice(QUESTIONS), PAGE)
    assert verify(result.trace).problems == ()
    state = result.trace.state
    for claim in state.claims.values():
        basis = state.resolve(claim)
        beneath = (*basis.entries, *(step.id for step in basis.claims))
        assert {state.tiers[id_] for id_ in beneath if id_ in state.tiers} <= {state.tiers[claim.id]}
