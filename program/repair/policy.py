"""The policy tables. The first row that fits a finding is applied, so cheap and sure repairs come first."""

from ledgermind.program.grounding.grids.sources import is_on_a_chart
from ledgermind.program.ledger.events import Trigger
from ledgermind.program.ledger.outputs import ToolFailure
from ledgermind.program.repair import answer_actions as answer
from ledgermind.program.repair import evidence_actions as evidence
from ledgermind.program.repair import page_actions as pages
from ledgermind.program.repair.rule import Finding, Rule
from ledgermind.program.repair.verifier import needs
from ledgermind.program.settings import Settings
from ledgermind.program.steps.calls import readings_agree
from ledgermind.program.steps.labelling import offered_labels
from ledgermind.program.steps.looking import dial_region
from ledgermind.program.steps.regions import region_in_doubt
from ledgermind.program.steps.run import Run

_FAILED: tuple[Trigger, ...] = ("phantom_grounding", "unsupported_decision")


def _worth_retrying(run: Run, finding: Finding) -> bool:
    output = finding.anomaly and finding.anomaly.output
    return not (isinstance(output, ToolFailure) and output.cause == "refused")


def _visual_tool_failed(run: Run, finding: Finding) -> bool:
    return finding.anomaly is not None and finding.anomaly.call.tool in ("ocr", "crop")


def _needed(run: Run, finding: Finding) -> bool:
    return needs(run, finding.claim, finding.entries[0])


def _clear_winner(run: Run, finding: Finding) -> bool:
    """The model's confidence is a constant, so only two instruments' readings can be weighed."""
    first, second = finding.entries
    return first.by_instrument and abs(first.confidence - second.confidence) > run.settings.conflict_margin


def _misread_scale(run: Run, finding: Finding) -> bool:
    numeric = finding.audit is not None and all(f.check == "number" for f in finding.audit.failures)
    return numeric and any(entry.category == "reading" and entry.box for entry in run.state.active())


def _has_pages(run: Run, finding: Finding) -> bool:
    return bool(run.pages)


def _not_absent(run: Run, finding: Finding) -> bool:
    """What is not there is not looked for again, unless the page ties a value to the question."""
    if finding.code != "absent" or not (claim := finding.claim):
        return True
    placement = run.case(claim).placement
    return placement.is_firm or bool(claim.text and placement.candidates)


def _may_escalate(run: Run, finding: Finding) -> bool:
    return run.settings.escalate and _not_absent(run, finding) and bool(run.pages or run.tools)


def _only_words_are_missing(run: Run, finding: Finding) -> bool:
    """The observations stand, and no figure is in doubt: "German", beside German words that OCR confirms."""
    if not finding.audit or not finding.claim or not finding.claim.cites or run.question.asks_for_print:
        return False
    in_words = all(
        failure.check in ("coverage", "entity", "number") and not any(map(str.isdigit, failure.words))
        for failure in finding.audit.failures
    )
    return in_words and finding.code == "not_in_evidence" and _may_escalate(run, finding)


def _may_re_answer(run: Run, finding: Finding) -> bool:
    return run.settings.re_answer and _not_absent(run, finding) and run.state.now().has_evidence


def _may_acquire(run: Run, finding: Finding) -> bool:
    return _may_re_answer(run, finding) and finding.code != "unreadable" and bool(run.pages or run.tools)


def _other_view_may_help(run: Run, finding: Finding) -> bool:
    printed = finding.code in ("unlabelled", "wrong_label", "wrong_type", "not_in_evidence", "no_evidence")
    has_text = any(entry.is_row for entry in run.state.active())
    return (
        run.settings.second_view
        and printed
        and has_text
        and run.question.kind not in ("arithmetic", "choice")
    )


def _label_may_help(run: Run, finding: Finding) -> bool:
    if not (run.settings.pick_label and finding.audit and finding.code in ("unlabelled", "views_agree")):
        return False
    # On a chart, no label can corroborate what the chart's own table did not.
    has_label = any(m.labels and not is_on_a_chart(m, run.state.measured) for m in finding.audit.evidence)
    is_looked_up = run.question.kind != "comparison" and not (finding.claim and finding.claim.expression)
    return has_label and is_looked_up and bool(offered_labels(run))


def _witness_differs(run: Run, finding: Finding) -> bool:
    return finding.code == "measure_differs"


def _has_region(run: Run, finding: Finding) -> bool:
    """And no second look yet."""
    has_looked = any(claim.stage == "visual_fallback" for claim in run.state.decisions(run.question))
    if has_looked or not (finding.claim and _may_escalate(run, finding)):
        return False
    return bool(dial_region(run) or region_in_doubt(run, finding.claim))


def _is_still_open(run: Run, finding: Finding) -> bool:
    """No second look has borne the answer out."""
    claim, tolerance = finding.claim, run.settings.reading_tolerance
    if claim is None or not _may_escalate(run, finding):
        return False
    is_gauged = any(entry.category == "reading" for entry in run.case(claim).basis.entries.values())
    others = (other for other in run.state.decisions(run.question) if other.stage != claim.stage)
    return not any(readings_agree(other.text, claim.text, tolerance * is_gauged) for other in others)


def _is_cut_otherwise(run: Run, finding: Finding) -> bool:
    return finding.code == "unlabelled" and answer.as_printed(run, finding) is not None


def _on_full_path(run: Run, finding: Finding) -> bool:
    return run.on_full_path and _not_absent(run, finding)


def _may_abstain(run: Run, finding: Finding) -> bool:
    return run.abstain


_EVIDENCE = (
    Rule(("tool_anomaly",), "retry", evidence.retry_tool, _worth_retrying),
    Rule(("tool_anomaly",), "switch", evidence.look_at_whole_image, _visual_tool_failed),
    Rule(("stale_reference",), "refresh", evidence.refresh, _needed, times=None),
    Rule(("stale_reference",), "drop", evidence.drop_expired, times=None),
    Rule(("conflict",), "drop", evidence.drop_less_confident, _clear_winner, times=None),
    Rule(("conflict",), "drop", evidence.drop_stray_difference, evidence.differs_beside_answer, times=None),
    Rule(("conflict",), "retry", evidence.reread_conflict, times=None),
    Rule(("confidence_drop",), "retry", evidence.reread_faint, times=None),
)
_JUDGMENTS = (
    Rule(("weak_judgments",), "retry", evidence.read_scale_again, _misread_scale),
    Rule(("weak_judgments",), "acquire", answer.verify_hypothesis, _has_pages, times=None),
)
_FALLBACK = Rule(("unreadable",), "switch", answer.visual_fallback, _has_pages)
_ABSTAIN = Rule(_FAILED, "abstain", answer.abstain, _may_abstain)

DEFAULT = (
    Rule(("unread_pages",), "acquire", pages.sweep, pages.has_parts_elsewhere, times=None),
    Rule(("unread_pages",), "acquire", pages.move_on, pages.may_be_elsewhere, times=None),
    *_EVIDENCE,
    Rule(("unsteady_reading",), "retry", evidence.read_scale_again),
    *_JUDGMENTS,
    Rule(_FAILED, "stop_and_answer", answer.take_computed, answer.computed_answer, times=2),
    Rule(_FAILED, "stop_and_answer", answer.snap, answer.near_miss),
    Rule(("unconfirmed",), "retry", answer.second_look, _witness_differs),
    Rule(("unconfirmed",), "stop_and_answer", answer.take_as_printed, _is_cut_otherwise),
    Rule(("unconfirmed",), "retry", pages.gather_again, pages.leaves_parts_out),
    Rule(("unconfirmed",), "switch", answer.take_other_view, _other_view_may_help),
    Rule(("unconfirmed",), "acquire", answer.pick_label, _label_may_help),
    Rule(("direct_failed",), "acquire", answer.look_again, _only_words_are_missing),
    Rule(("direct_failed", "unsure"), "retry", answer.second_look, _has_region),
    Rule(("direct_failed",), "acquire", answer.take_full_path, _may_escalate),
    Rule(("unsure",), "acquire", answer.take_full_path, _is_still_open),
    _FALLBACK,
    Rule(_FAILED, "retry", answer.re_answer, _may_re_answer),
    Rule(_FAILED, "acquire", answer.acquire_missing, _may_acquire),
    Rule(_FAILED, "stop_and_answer", answer.answer_from_label, answer.only_candidate),
    _ABSTAIN,
)

# The paper repairs only on the full path, and snaps a failed reading to whatever number is nearest.
PAPER = (
    *_EVIDENCE,
    *_JUDGMENTS,
    Rule(_FAILED, "stop_and_answer", answer.snap_to_nearest, answer.nearest_observed),
    _FALLBACK,
    Rule(_FAILED, "retry", answer.re_answer, _on_full_path),
    Rule(_FAILED, "acquire", answer.acquire_missing, _on_full_path),
    _ABSTAIN,
)

# The ablation: whatever failed, the model is asked to think again.
REFLECTION = (Rule(_FAILED, "retry", answer.reflect, times=None), _ABSTAIN)


def policy_for(settings: Settings) -> tuple[Rule, ...]:
    if "ledger" in settings.without:
        return ()
    if "typed-repair" in settings.without:
        return REFLECTION
    return PAPER if settings.preset == "paper" else DEFAULT
