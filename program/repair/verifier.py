"""The verifier: audit the grounding, scan for conflicts, scan for staleness, recommend a repair."""

from collections.abc import Iterator, Sequence
from itertools import product

from ledgermind.program.ledger.claims import RANK, Claim
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.outputs import ToolFailure
from ledgermind.program.repair.rule import Finding, Rule
from ledgermind.program.steps.claiming import latest_judgments
from ledgermind.program.steps.paging import can_turn
from ledgermind.program.steps.run import Run
from ledgermind.program.support.conclusion import standing_decision
from ledgermind.program.text.values import same_value


def recommend(run: Run, policy: Sequence[Rule], *, deciding: bool) -> tuple[Rule, Finding] | None:
    """The first row of the policy that fits a finding and has budget left."""
    if not policy:
        return None
    # The scans go first because they change statuses, and so what the audit says.
    _mark_conflicts(run)
    _mark_expired(run)
    claim = claim_at_stake(run, deciding=deciding)
    findings = [
        *_audit_grounding(run, claim),
        *_conflicts(run, claim),
        *_stale(run, claim),
        *_tools(run, claim),
    ]
    for rule, finding in product(policy, findings):
        within_budget = rule.ends or run.repairs[finding.trigger] < run.settings.repairs_per_trigger
        unspent = rule.times is None or run.repairs[rule] < rule.times
        if finding.trigger in rule.triggers and within_budget and unspent and rule.when(run, finding):
            return rule, finding
    return None


def claim_at_stake(run: Run, *, deciding: bool) -> Claim | None:
    if deciding:
        return standing_decision(run.state, run.question)
    audits = run.state.audits
    return max(
        reversed(latest_judgments(run)),
        key=lambda step: (RANK[audits[step.id].support], audits[step.id].confidence),
        default=None,
    )


def needs(run: Run, claim: Claim | None, entry: Entry) -> bool:
    """Whether the claim cites the entry, however indirectly, or is an answer that stands in it."""
    if claim is None:
        return False
    stands_in = len(claim.text) > 1 and claim.text.casefold() in entry.text.casefold()
    return stands_in or claim in run.state.dependents(entry.id)


def _audit_grounding(run: Run, claim: Claim | None) -> Iterator[Finding]:
    if claim is None:
        return
    audit = run.state.audits[claim.id]
    if claim.role == "J":
        if not audit.holds and audit.confidence <= run.settings.weak_confidence:
            yield Finding("weak_judgments", audit.reason, claim, audit)
        return
    if audit.support != "corroborated":
        yield Finding("unconfirmed", audit.reason, claim, audit)
        if can_turn(run):
            yield Finding("unread_pages", audit.reason, claim, audit)
    if audit.holds:
        if not (claim.sure or audit.support == "corroborated" or run.on_full_path):
            yield Finding("unsure", "The model is not sure of its answer.", claim, audit)
        return
    if not run.on_full_path:
        yield Finding("direct_failed", audit.reason, claim, audit)
    if audit.code == "unreadable":
        yield Finding("unreadable", audit.reason, claim, audit)
    phantom = audit.coverage > 0 and any(failure.check != "coverage" for failure in audit.failures)
    if phantom and audit.coverage >= run.settings.decision_coverage:
        yield Finding("phantom_grounding", audit.reason, claim, audit)
    else:
        yield Finding("unsupported_decision", audit.reason, claim, audit)


def _mark_conflicts(run: Run) -> None:
    """A zoomed reading that disagrees with the row it lies on.

    Rows of one reading are not compared, and only the closest counts: on a skewed page neighbours overlap.
    """
    boxes = {entry.id: entry.box for entry in run.state.active() if entry.is_row and entry.box}
    for id_, box in boxes.items():
        new, call = run.state.entries[id_], run.call_behind[id_]
        if not call.arguments.get("region"):
            continue
        overlaps = {
            other: box.iou(other_box)
            for other, other_box in boxes.items()
            if run.call_behind[other] is not call and run.state.entries[other].page == new.page
        }
        closest = max(overlaps, key=overlaps.__getitem__, default=None)
        if closest is None or overlaps[closest] <= run.settings.conflict_overlap:
            continue
        if not same_value(run.state.entries[closest].text, new.text):
            run.ledger.mark_conflicted(closest, rival=id_)
            run.ledger.mark_conflicted(id_, rival=closest)


def _conflicts(run: Run, claim: Claim | None) -> Iterator[Finding]:
    if claim is None or run.state.audits[claim.id].support == "corroborated":
        return
    conflicted = {entry.id: entry for entry in run.state.entries.values() if entry.status == "conflicted"}
    for entry in reversed(conflicted.values()):
        rival = conflicted.get(entry.disputed_by[0])
        if rival and rival.by_instrument and (needs(run, claim, entry) or needs(run, claim, rival)):
            cause = f"{entry.id} reads “{entry.text}” where {rival.id} reads “{rival.text}”."
            yield Finding("conflict", cause, claim, entries=(entry, rival))


def _mark_expired(run: Run) -> None:
    now = run.ledger.clock()
    for entry in run.state.active():
        if entry.cited_by and entry.expired(now):
            run.ledger.mark_stale(entry.id)


def _stale(run: Run, claim: Claim | None) -> Iterator[Finding]:
    for entry in run.state.entries.values():
        if entry.status == "stale" and not entry.superseded_by:
            yield Finding("stale_reference", f"{entry.id} has outlived its time.", claim, entries=(entry,))


def _tools(run: Run, claim: Claim | None) -> Iterator[Finding]:
    if claim and run.state.audits[claim.id].support == "corroborated":
        return
    for made in run.anomalies:
        said = made.output.message if isinstance(made.output, ToolFailure) else "It found nothing."
        yield Finding("tool_anomaly", f"{made.call.tool}: {said}", claim, anomaly=made)
    for entry in run.state.active():
        if entry.id not in run.call_behind:
            continue
        if entry.confidence < run.settings.low_confidence and needs(run, claim, entry):
            cause = f"{entry.id} has a confidence of only {entry.confidence:.2f}."
            yield Finding("confidence_drop", cause, claim, entries=(entry,))
        if entry.category == "reading" and entry.confidence <= run.settings.differing_reads_confidence:
            yield Finding("unsteady_reading", "Two readings of the scale differ.", claim, entries=(entry,))
