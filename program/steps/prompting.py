"""The ledger and the question as the text that stages are given."""

from collections.abc import Iterable, Sequence

from ledgermind.program.grounding.grids.sources import answer_from, charts_in
from ledgermind.program.grounding.pictures.measures import reading_for
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.steps.run import Run
from ledgermind.program.text.cues import QuestionKind
from ledgermind.program.text.question import Question
from ledgermind.program.text.words import content_words

_FORM: dict[QuestionKind, str] = {
    "choice": "The letter of one option. Rule the others out in turn.",
    "yes_no": "Yes or no.",
    "reading": "A value to the finest graduation of the scale.",
    "location": "The most specific name of the place. Trust visible text over appearance.",
    "differences": "All of the differences: in presence, colour, shape, position and text.",
    "count": "A number. Unless it is printed, list each target, zone by zone.",
    "comparison": "Note one attribute of each, then compare them in pairs.",
}
_METHOD: dict[QuestionKind, str] = {
    "choice": "Take the options in turn and rule out those that the evidence excludes.",
    "reading": "Trust a reading of the enlarged crop over one of the whole image.",
    "location": "Trust visible text over appearance.",
    "differences": "Go through presence, colour, shape, position and text, in that order.",
    "count": "Number each target, zone by zone.",
    "arithmetic": "Find each value with its label, then write the arithmetic as an expression.",
    "comparison": "Note one attribute of each object, then compare them in pairs.",
}
_USUAL_METHOD = "Find what the question names, with any label beside it, and rule out what only resembles it."


def options_of(question: Question) -> str:
    return "\n".join(f"{letter}. {' '.join(option.split())}" for letter, option in question.lettered.items())


def form_of(question: Question) -> str:
    return _FORM.get(question.kind, "")


def method_of(question: Question) -> str:
    return _METHOD.get(question.kind, _USUAL_METHOD)


def page_text(run: Run) -> str:
    """What OCR read on the pages that are shown, without ids."""
    rows = [entry for entry in _usable(run) if entry.is_row and entry.page in run.shown]
    return "\n".join(entry.text for entry in _fitted(run, rows, run.settings.max_evidence_characters))


def measured_text(run: Run) -> str:
    """What a chart or a dial answers. A small model cannot measure, rank or add, and heeds only this form."""
    charts = charts_in(run.state.measured)
    found = answer_from(run.question.text, charts, run.rows()) if charts else None
    found = found or reading_for(run.question.text, run.state.measured)
    return f"Question: {run.question.text}\nAnswer: {found}" if found else ""


def evidence(run: Run, entries: Iterable[Entry] | None = None, limit: int | None = None) -> str:
    """Entries after their ids, each on one line so that no fact can pose as another entry."""
    chosen = _usable(run) if entries is None else list(entries)
    limit = limit or run.settings.max_evidence_characters
    several_pages = len(run.pages) > 1
    return "\n".join(
        f"{entry.id} [{_provenance(entry, several_pages)}] {' '.join(entry.text.split())[:limit]}"
        for entry in _fitted(run, chosen, limit)
    )


def reasoning(run: Run) -> str:
    lines = []
    for step in run.state.steps(run.question):
        audit = run.state.audits[step.id]
        if not audit.dropped:
            remark = "" if audit.holds else f" FAILED: {audit.reason}"
            lines.append(f"{step.id} [{step.role}, cites {' '.join(step.cites)}] {step.text}{remark}")
    return "\n".join(lines)


def _usable(run: Run) -> list[Entry]:
    return [
        entry
        for entry in run.state.entries.values()
        if entry.status in ("active", "conflicted") and not entry.is_pointer and not entry.measured
    ]


def _provenance(entry: Entry, with_page: bool) -> str:
    parts = [f"you saw: {entry.category}" if entry.source == "observation" else entry.source]
    if with_page and entry.page:
        parts.append(f"page {entry.page}")
    if entry.disputed_by:
        parts.append(f"disputed by {' '.join(entry.disputed_by)}")
    return ", ".join(parts)


def _fitted(run: Run, entries: Sequence[Entry], limit: int) -> list[Entry]:
    """As many entries as fit, in their order. Rows far from the question's words are left out first."""
    if sum(len(entry.text) for entry in entries) <= limit:
        return list(entries)
    asked = set(content_words(run.question.text))
    shared = [len(asked.intersection(content_words(entry.text))) for entry in entries]

    def worth(index: int) -> tuple[bool, int]:
        is_row = entries[index].is_row
        # A value often stands on the row above or below its label.
        return not is_row, max(shared[max(index - 1, 0) : index + 2]) if is_row else 0

    kept: list[int] = []
    for index in sorted(range(len(entries)), key=worth, reverse=True):
        limit -= len(entries[index].text)
        if limit >= 0 or not kept:
            kept.append(index)
    return [entries[index] for index in sorted(kept)]
