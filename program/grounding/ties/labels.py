"""Where a page prints the label that a question names."""

from __future__ import annotations

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.ties.shortlist import shortlist
from ledgermind.program.grounding.ties.sought import Sought
from ledgermind.program.structure.passages import Match
from ledgermind.program.text.question import Question
from ledgermind.program.text.terms import label_of
from ledgermind.program.text.wanted import in_words


def find_label(question: Question, evidence: Evidence) -> Match | None:
    """Where the question's label is printed: the cell that has most of its terms and fewest others."""
    wanted = question.wanted.terms
    rows = {row for term in wanted for row in evidence.rows_by_word.get(term, ())}
    best, best_score = None, (0, 0)
    for row in sorted(rows, key=evidence.row_numbers.__getitem__):
        for cell in row.line.cells:
            terms = row.line.terms_in(cell)
            label = label_of(terms)
            score = (len(label & wanted), -len(label - wanted))
            if score > best_score:
                found = [term for term in terms if term.text in wanted]
                best, best_score = (
                    row.match(*row.line.printed(range(found[0].first, found[-1].last + 1))),
                    score,
                )
    return best if best_score[0] * 2 >= len(wanted) else None


def labels_on_offer(question: Question, evidence: Evidence) -> list[str]:
    """The printed labels, without their values, for a question whose own words settle on none."""
    if shortlist(Sought(in_words(question.text), question.wanted), evidence).is_settled:
        return []
    labels = (label for slot in evidence.slot_numbers for label in slot.labels if not slot.is_void)
    return list(
        dict.fromkeys(label.text for label in labels if label.role != "title" and not label.is_implied)
    )
