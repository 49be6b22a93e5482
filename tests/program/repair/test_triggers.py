"""Each trigger, and the repairs that it leads to."""

from datetime import UTC, datetime, timedelta

import pytest

from ledgermind import LedgerMind, UnusableError, tool
from ledgermind.program.base.geometry import Box
from ledgermind.program.ledger.events import Failed, Repaired, ToolCalled
from ledgermind.program.ledger.outputs import ToolFailure
from ledgermind.program.steps import looking
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, seen, stubborn_lm

TOTAL = "What is the total?"
LABEL = ["Aurora Kettle", "Stainless steel", "Made to last"]
PRICE = "What is the price of this product?"


def ask(lm, ocr, question=TOTAL, lines=RECEIPT, **program):
    return LedgerMind(lm, ocr=ocr, **program)(question=question, images=page_with(lines))


def repairs(result):
    return [(repair.trigger, repair.operator) for repair in result.trace.of(Repaired)]


def receipt(total):
    return [*RECEIPT[:2], total]


def says(total):
    return {"answer": total, "observations": [seen(f"TOTAL {total}")]}


class TestToolAnomaly:
    def test_a_failed_search_is_retried(self):
        outcomes = iter([OSError("down"), "Aurora Kettle price: 49.90"])

        @tool
        def catalogue(query):
            if isinstance(outcome := next(outcomes), Exception):
                raise outcome
            return outcome

        lm = scripted_lm(answer={"answer": "", "presence": "absent"}, re_answer={"answer": "49.90"})
        result = ask(lm, ScriptedOcr(LABEL), PRICE, LABEL, tools=[catalogue])
        assert (result.answer, result.support) == ("49.90", "corroborated")
        assert repairs(result) == [("tool_anomaly", "retry")]
        assert result.evidence[0].source == "catalogue"

    def test_an_empty_search_is_widened(self):
        queries = []
        result = ask(
            stubborn_lm({"answer": "", "presence": "absent"}),
            ScriptedOcr(LABEL),
            PRICE,
            LABEL,
            tools=[tool(lambda query: queries.append(query.text))],
        )
        assert result.answer is None
        assert len(queries) == 2 and queries[0].startswith(queries[1]) and queries[0] != queries[1]

    def test_broken_ocr_is_retried_and_then_replaced_by_the_model(self):
        lm = stubborn_lm({"answer": "18.37"}, observe={"observations": [seen("TOTAL 18.37")]})
        with pytest.warns(UserWarning, match="without ocr"):
            result = ask(lm, ScriptedOcr(RuntimeError("no device")))
        assert repairs(result) == [("tool_anomaly", "retry"), ("tool_anomaly", "switch")]
        assert (result.answer, result.support) == ("18.37", "observed")

    def test_a_tool_that_is_down_is_an_error_and_not_an_abstention(self):
        refusing = tool(lambda query: ToolFailure(cause="refused", message="The key was refused."))
        with pytest.raises(UnusableError, match="key was refused") as raised:
            ask(stubborn_lm({"answer": "9.99"}), ScriptedOcr(LABEL), PRICE, LABEL, tools=[refusing])
        assert raised.value.trace.of(Failed) and raised.value.trace.outcome is None

    @pytest.mark.parametrize("box", [Box(200, 200, 100, 100), Box(50, 50, 50, 90), Box(9000, 0, 9100, 50)])
    def test_a_bad_crop_is_a_typed_failure_with_nothing_to_cite(self, monkeypatch, box):
        monkeypatch.setattr(looking, "_region_to_read", lambda run: (1, box))
        lm = stubborn_lm({"answer": "65"}, read={"reading": "65"})
        result = ask(
            lm, ScriptedOcr(RECEIPT), "What does the gauge read?", settings={"full_path": ["reading"]}
        )
        failed, retried = (call for call in result.trace.of(ToolCalled) if call.tool == "crop")
        assert (failed.output.cause, failed.facts) == ("bad_arguments", {})
        assert retried.facts and result.answer == "65"


class TestStaleReference:
    def run(self, prices):
        """A day passes while the model answers from the search result."""
        time = [datetime(2030, 1, 1, tzinfo=UTC)]
        refreshes = []

        @tool(time_to_live=3600)
        def catalogue(query):
            refreshes.append(query.refresh)
            return f"Aurora Kettle price: {prices[min(len(refreshes), len(prices)) - 1]}"

        def slowly(prompt):
            time[0] += timedelta(days=1 if len(refreshes) == 1 else 0)
            return {"answer": prices[len(refreshes) > 1]}

        lm = stubborn_lm({"answer": "", "presence": "absent"}, re_answer=slowly)
        program = {"tools": [catalogue], "clock": lambda: time[0], "settings": {"escalate": False}}
        return ask(lm, ScriptedOcr(LABEL), PRICE, LABEL, **program), refreshes

    def test_what_the_decision_needs_is_fetched_again(self):
        result, refreshes = self.run(["49.90", "49.90"])
        assert refreshes == [False, True]
        old, new = (entry for entry in result.trace.state.entries.values() if entry.kind == "retrieval")
        assert (old.status, old.superseded_by) == ("stale", new.id)
        assert (result.answer, [cited.id for cited in result.evidence]) == ("49.90", [new.id])

    def test_a_changed_price_does_not_leave_the_old_answer_standing(self):
        assert self.run(["49.90", "64.50"])[0].answer == "64.50"


class TestConflict:
    def test_a_zoom_that_agrees_with_the_model_supersedes_and_is_cited(self):
        ocr = ScriptedOcr(receipt(("TOTAL 18.3", 0.6)), zooms=["TOTAL 18.37"])
        result = ask(scripted_lm(answer=says("18.37")), ocr)
        assert (result.answer, result.support) == ("18.37", "corroborated")
        [cited] = result.evidence
        assert (cited.fact, result.trace.state.entries["e3"].superseded_by) == ("TOTAL 18.37", cited.id)
        assert repairs(result) == [("conflict", "retry")]

    def test_a_misreading_that_the_model_does_not_repeat_snaps_to_the_page(self):
        lm = scripted_lm(answer=says("18.38"), read={"reading": "TOTAL 18.37"})
        result = ask(lm, ScriptedOcr(RECEIPT, zooms=["TOTAL 18.37"]))
        assert (result.answer, result.support) == ("18.37", "corroborated")
        assert repairs(result)[-1][1] == "stop_and_answer"

    def test_readings_that_still_differ_are_at_most_observed_and_both_shown(self):
        lm = scripted_lm(answer=says("18.38"), read={"reading": "TOTAL 18.38"})
        result = ask(lm, ScriptedOcr(RECEIPT, zooms=["TOTAL 18.37"]))
        assert (result.support, result.reason_code) == ("observed", "disputed")
        assert {cited.fact for cited in result.evidence} == {"TOTAL 18.38", "TOTAL 18.37"}

    def test_a_newer_reading_does_not_win_for_being_newer(self):
        ocr = ScriptedOcr(receipt("TOTAL 18,37"), zooms=["TOTAL 1837"])
        result = ask(stubborn_lm(says("18,31"), read={"reading": "TOTAL 18,37"}), ocr)
        assert result.answer == "18,37"


class TestConfidenceDrop:
    def run(self, monkeypatch, zooms, faint=0.2, low=0.3):
        monkeypatch.setattr("ledgermind.program.witnesses.page_text.without_noise", list)
        ocr = ScriptedOcr(receipt(("TOTAL 18.3", faint)), zooms=zooms)
        settings = {"escalate": False, "re_answer": False, "low_confidence": low}
        return ask(stubborn_lm({"answer": "18.3"}), ocr, settings=settings)

    def test_a_faint_row_is_read_again_and_the_more_confident_reading_wins(self, monkeypatch):
        result = self.run(monkeypatch, ["TOTAL 18.37"])
        assert repairs(result)[:2] == [("confidence_drop", "retry"), ("conflict", "drop")]
        assert (result.answer, result.support) == ("18.37", "corroborated")

    def test_close_confidences_get_a_third_reading_first(self, monkeypatch):
        result = self.run(monkeypatch, [("TOTAL 183", 0.85), "TOTAL 18.3"], faint=0.75, low=0.8)
        assert repairs(result)[:2] == [("confidence_drop", "retry"), ("conflict", "retry")]
        assert result.answer == "18.3"


class TestFailedDecision:
    def test_it_is_warned_and_evidence_is_acquired_before_it_abstains(self):
        lm = stubborn_lm(
            {"answer": "Atlantis"}, answer={"answer": "Atlantis", "observations": [seen("Atlantis")]}
        )
        result = ask(lm, ScriptedOcr(RECEIPT), "What was bought first?", settings={"escalate": False})
        assert [operator for _, operator in repairs(result)] == ["retry", "acquire", "abstain"]
        assert "“Atlantis” was not accepted" in lm.engine.prompts[1]

    def test_stop_and_answer_takes_the_entry_with_the_question_s_label(self):
        result = ask(stubborn_lm({"answer": "4.50"}), ScriptedOcr(RECEIPT))
        assert (result.answer, repairs(result)[-1]) == ("18.37", ("phantom_grounding", "stop_and_answer"))

    def test_an_address_under_its_label_is_taken(self):
        lines = ["Email:", "orders@harbour.example", *RECEIPT]
        result = ask(stubborn_lm({"answer": "Cake"}), ScriptedOcr(lines), "What is the email address?", lines)
        assert (result.answer, result.replaced) == ("orders@harbour.example", "Cake")

    def test_no_budget_leaves_only_stopping(self):
        lm = stubborn_lm({"answer": "4.50"})
        ask(lm, ScriptedOcr(RECEIPT), settings={"repairs_per_trigger": 0})
        assert lm.engine.stages == ["answer"]


@pytest.mark.parametrize(("price", "support"), [("49.90", "corroborated"), ("19.00", "observed")])
def test_only_the_row_about_the_pictured_product_corroborates(price, support):
    rows = tool(lambda query: ["Aurora Kettle price: 49.90", "Borealis Toaster price: 19.00"])
    lm = stubborn_lm({"answer": price}, answer={"answer": "", "presence": "absent"})
    assert ask(lm, ScriptedOcr(LABEL), PRICE, LABEL, tools=[rows]).support == support
