"""Repairs of the evidence. Each changes a status or calls a tool, and nothing else."""

from dataclasses import replace

from ledgermind.program.ledger.entries import Entry
from ledgermind.program.repair.rule import Finding
from ledgermind.program.steps import looking
from ledgermind.program.steps.calls import ReadCrop, ReadText, Search
from ledgermind.program.steps.claiming import restate
from ledgermind.program.steps.run import Run
from ledgermind.program.support.case import evidence_of
from ledgermind.program.text.values import numbers_in, same_value

_TRANSCRIBE = "What is printed here?"


def retry_tool(run: Run, finding: Finding) -> None:
    if made := finding.anomaly:
        run.anomalies.remove(made)
        unavailable = getattr(made.output, "cause", None) == "unavailable"
        looking.prefer_zoomed(run, run.use(made.call if unavailable else made.call.varied(run)))
        _restate(run, finding)


def look_at_whole_image(run: Run, finding: Finding) -> None:
    """In place of OCR or a crop that keeps failing."""
    if made := finding.anomaly:
        run.anomalies.remove(made)
        looking.observe(run)
        _restate(run, finding)


def refresh(run: Run, finding: Finding) -> None:
    """Ask the source again, and let what it says now supersede all that it said before."""
    call = run.call_behind[finding.entries[0].id]
    earlier = [run.state.entries[id_] for id_, behind in run.call_behind.items() if behind is call]
    fresh = run.use(replace(call, refresh=True) if isinstance(call, Search) else call)
    for old in earlier:
        same_source = [new for new in fresh if new.origin == old.origin]
        if successor := next(
            (new for new in same_source if new.text == old.text), next(iter(same_source), None)
        ):
            run.ledger.supersede(old.id, successor.id, "Its source was asked again.")
        else:
            run.ledger.drop(old.id, "It has expired, and its source no longer gives it.")
    _restate(run, finding)


def drop_expired(run: Run, finding: Finding) -> None:
    run.ledger.drop(finding.entries[0].id, "It has expired and was not fetched again.")


def drop_less_confident(run: Run, finding: Finding) -> None:
    loser, winner = sorted(finding.entries, key=lambda entry: entry.confidence)
    run.ledger.reinstate(winner.id, f"It is more confident than {loser.id}.")
    run.ledger.supersede(loser.id, winner.id, "A more confident reading of the same place differs.")
    _restate(run, finding)


def differs_beside_answer(run: Run, finding: Finding) -> bool:
    """Whether OCR's row bears the answer out as it stands, whoever misread the rest of it."""
    claimed, row = finding.entries
    claim = finding.claim
    if not claimed.by_model or claim is None or claim.role != "decision":
        return False
    if claim.expression:
        operands = set(numbers_in(claim.expression)).intersection(numbers_in(claimed.printed))
        return bool(operands) and operands <= set(numbers_in(row.text))
    rows = [entry for entry in run.state.entries.values() if entry.is_row and (entry.active or entry is row)]
    placement = run.case(claim).place(rows)
    return placement.standing == "labelled" and any(match.entry == row.id for match in placement.evidence)


def drop_stray_difference(run: Run, finding: Finding) -> None:
    claimed, row = finding.entries
    run.ledger.reinstate(row.id, f"It differs from {claimed.id} only in what the answer does not need.")
    run.ledger.supersede(claimed.id, row.id, "OCR reads the answer's value there too.")
    _restate(run, finding)


def reread_conflict(run: Run, finding: Finding) -> None:
    """Read the disputed place again, enlarged. A side wins by being read again, never by being newer."""
    claimed, row = finding.entries
    zoomed = _read_row_again(run, row, run.settings.zoom * (1 if claimed.by_model else 1.4))
    if zoomed and _bears_out(run, zoomed, claimed):
        _side_with(run, claimed, against=row, zoomed=zoomed)
    elif claimed.by_model:
        _ask_model_again(run, claimed, row, zoomed)
    elif zoomed and same_value(zoomed.text, row.text):
        _side_with(run, row, against=claimed, zoomed=zoomed)
    elif zoomed:
        run.ledger.drop(zoomed.id, "It agrees with neither of the two readings before it.")
    _restate(run, finding)


def reread_faint(run: Run, finding: Finding) -> None:
    """Call again, with changed arguments, for an entry of very low confidence."""
    [faint] = finding.entries
    if not faint.box:
        run.use(run.call_behind[faint.id].varied(run))
    elif (zoomed := _read_row_again(run, faint, run.settings.zoom)) and same_value(zoomed.text, faint.text):
        run.ledger.supersede(faint.id, zoomed.id, "It was read again, enlarged, with the same result.")
    # A reading that differs is a conflict, which the next scan finds.
    _restate(run, finding)


def read_scale_again(run: Run, finding: Finding) -> None:
    """A further reading of the scale, which counts as steady if it agrees with an earlier one."""
    readings = [entry for entry in run.state.entries.values() if entry.source == "crop"]
    call = run.call_behind[readings[-1].id]
    if isinstance(call, ReadCrop):
        earlier = tuple(entry.text for entry in run.state.entries.values() if entry.category == "reading")
        looking.prefer_zoomed(run, run.use(replace(call, reads=1, earlier=earlier)))
    _restate(run, finding)


def _read_row_again(run: Run, row: Entry, zoom: float) -> Entry | None:
    """OCR's zoomed reading of one row. Pieces of its neighbours that the crop caught are dropped."""
    if not (box := row.box) or not row.page:
        return None
    found = run.use(ReadText(row.page, box.padded(box.height, box.height // 3), zoom))
    best = max(found, key=lambda entry: box.iou(entry.box) if entry.box else 0, default=None)
    for entry in found:
        if entry is not best:
            run.ledger.drop(entry.id, "It lies outside the row that was read again.")
    return best


def _bears_out(run: Run, zoomed: Entry, claimed: Entry) -> bool:
    """The model's reading must pass with the whole page around it, or its conflict would only come back."""
    if not _shows(run, zoomed, claimed):
        return False
    return (
        claimed.by_instrument
        or run.method.auditor.checker.check_observation(claimed.printed, run.rows()).outcome != "near_miss"
    )


def _shows(run: Run, row: Entry, claimed: Entry) -> bool:
    if claimed.by_instrument:
        return same_value(row.text, claimed.text)
    return (
        run.method.auditor.checker.check_observation(claimed.printed, evidence_of([row])).outcome
        == "confirmed"
    )


def _side_with(run: Run, winner: Entry, *, against: Entry, zoomed: Entry) -> None:
    ledger = run.ledger
    ledger.reinstate(winner.id, f"{zoomed.id}, read enlarged, agrees with it.")
    if winner.by_model:
        ledger.supersede(against.id, zoomed.id, "Enlarged, the place reads as the model read it.")
        looking.witness(run, winner)
    else:
        ledger.supersede(against.id, winner.id, "Enlarged, the place reads differently.")
        ledger.supersede(zoomed.id, winner.id, "It repeats an earlier reading.")


def _ask_model_again(run: Run, claimed: Entry, row: Entry, zoomed: Entry | None) -> None:
    ledger = run.ledger
    steady = zoomed is not None and same_value(zoomed.text, row.text)
    if zoomed:
        ledger.drop(zoomed.id, f"It repeats {row.id}." if steady else "It agrees with neither side.")
    if not row.page or not row.box:
        return
    region = row.box.padded(row.box.height, row.box.height // 3)
    again = next(iter(run.use(ReadCrop(row.page, region, _TRANSCRIBE, "text"))), None)
    insists = again is not None and bool(
        run.method.auditor.checker.check_claim(claimed.printed, evidence_of([again])).grounded
    )
    if again:
        ledger.drop(again.id, "It served only to settle a conflict.")
    concedes = again is not None and _shows(run, row, again)
    is_copy = again is not None and same_value(again.text, row.text)
    if (insists and not is_copy) or not (steady or concedes):
        ledger.reinstate(claimed.id, "Reading again did not settle it.", disputed_by=(row.id,))
        ledger.reinstate(row.id, "Reading again did not settle it.", disputed_by=(claimed.id,))
    else:
        ledger.reinstate(row.id, "It reads the same when enlarged, and the model no longer differs.")
        ledger.supersede(claimed.id, row.id, "Enlarged, the model did not repeat this reading.")


def _restate(run: Run, finding: Finding) -> None:
    if finding.claim and finding.claim.role == "decision":
        restate(run, finding.claim)
