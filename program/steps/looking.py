"""Gathering evidence from the pages: OCR, the plan, the model's observations, and zoomed readings."""

from collections.abc import Sequence

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.progress import counted
from ledgermind.program.base.threads import alongside
from ledgermind.program.grounding.pictures.measures import dials_in
from ledgermind.program.grounding.ties.labels import find_label
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.outputs import Observed, Planned, Sighting
from ledgermind.program.steps import prompting
from ledgermind.program.steps.calls import ReadCrop, ReadText
from ledgermind.program.steps.run import Call, Made, Run
from ledgermind.program.steps.witnessing import consulting
from ledgermind.program.support.derived import needs_witness, testimony_on
from ledgermind.program.tools.crop import GRID, grid_cell
from ledgermind.signatures.types import Observation


def read_text(run: Run) -> None:
    for made in _ocr(run):
        run.record(made)


def plan(run: Run) -> str:
    """Plan from the question alone, while OCR reads the pages that it has not read yet."""
    question = run.question
    options, method = prompting.options_of(question), prompting.method_of(question)
    with alongside(lambda: _ocr(run)) as readings:
        reply = run.ask("plan", question=question.text, options=options, method=method)
    for made in readings.result():
        run.record(made)
    text = "\n".join(f"{part.replace('_', ' ')}: {said}" for part, said in reply.plan if said)
    run.ledger.record("plan", Planned(text=text))
    return text


def _ocr(run: Run) -> list[Made]:
    if "ocr" not in run.method.instruments or "ocr" in run.outages:
        return []
    unread = [number for number in run.pages if number not in run.state.legibility]
    return [run.make(ReadText(number)) for number in counted(unread)]


def observe(run: Run, plan: str = "") -> list[Entry]:
    if not run.pages:
        return []
    question = run.question
    with consulting(run):
        reply = run.ask(
            "observe",
            images=run.pictures(),
            plan=plan,
            question=question.text,
            options=prompting.options_of(question),
        )
    return record_observations(run, reply.observations, run.settings.observation_confidence)


def record_observations(run: Run, observations: Sequence[Observation], confidence: float) -> list[Entry]:
    """Record what the model says it sees, and have OCR judge whatever it says is printed."""
    sightings = tuple(
        Sighting(
            category=seen.category,
            text=seen.text.strip(),
            targets=tuple(seen.targets),
            labels=tuple(filter(None, map(str.strip, getattr(seen, "labels", ())))),
        )
        for seen in observations[: run.settings.max_observations * max(len(run.shown), 1)]
        if seen.text.strip()
    )
    if not sightings or not run.pages:
        return []
    page = run.shown[0] if len(run.shown) == 1 else None
    entries = run.ledger.record(
        "observation", Observed(sightings=sightings, confidence=confidence, page=page)
    )
    for entry in entries:
        witness(run, entry)
    return entries


def witness(run: Run, seen: Entry) -> None:
    """The model is not its own witness: OCR confirms, disputes or contradicts what it claims to read."""
    if not needs_witness(run.state, seen):
        return
    ledger = run.ledger
    testimony = testimony_on(run.state, run.method.auditor.checker, seen)
    ledger.witness(seen.id, testimony)
    if testimony.outcome == "contradicted":
        ledger.drop(seen.id, f"OCR reads the page well and finds nothing like “{seen.printed}”.")
    elif testimony.outcome == "near_miss":
        row = testimony.evidence[0].entry
        ledger.mark_conflicted(seen.id, rival=row)
        ledger.mark_conflicted(row, rival=seen.id)


def zoomed_reading(run: Run) -> list[Call]:
    """The call that reads a scale or a sign up close, for the questions that need one."""
    question = run.question
    if question.kind not in ("reading", "location") or not run.pages:
        return []
    page, region = (question.kind == "reading" and dial_region(run)) or _region_to_read(run)
    if question.kind == "location":
        return [ReadCrop(page, region, question.text, "object")]
    return [ReadCrop(page, region, question.text, "reading", reads=run.method.reads)]


def dial_region(run: Run) -> tuple[int, Box] | None:
    """The page and place of the dial that a witness found, if it is the only one."""
    dials = dials_in(run.state.measured)
    if len(dials) != 1 or not dials[0][0].alone:
        return None
    [(dial, found)] = dials
    around = dial.box.padded(dial.box.width // 20, dial.box.height // 20)
    return found.page, around.intersection(run.pages[found.page].box)


def _region_to_read(run: Run) -> tuple[int, Box]:
    label = find_label(run.question, run.rows())
    if label and label.page and label.box:
        page, box = run.pages[label.page], label.box
        # The cell, unlike the label's own box, is grown to hold a whole dial.
        column = min(3 * (box.x0 + box.x1) // (2 * page.box.width), 2)
        row = min(3 * (box.y0 + box.y1) // (2 * page.box.height), 2)
        return page.number, Box.around([box, grid_cell(page, GRID[3 * row + column])])
    reply = run.ask("pick_region", images=run.pictures("low"), question=run.question.text)
    pages = [shown.page for shown in run.pictures()]
    page = pages[min(max(reply.image_number, 1), len(pages)) - 1]
    return page.number, grid_cell(page, reply.region)


def prefer_zoomed(run: Run, entries: Sequence[Entry]) -> None:
    """Let a zoomed reading supersede the earlier readings of that page, unless its own reads disagreed."""
    for new in entries:
        if new.category != "reading" or new.confidence <= run.settings.differing_reads_confidence:
            continue
        for old in run.state.active():
            if old.category == "reading" and old.id != new.id and old.page in (None, new.page):
                run.ledger.supersede(old.id, new.id, "The scale was read again, enlarged.")
