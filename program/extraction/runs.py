"""A document's run, as each of its fields sees it."""

from collections import Counter
from dataclasses import replace

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.steps.run import Run
from ledgermind.program.support.case import page_at
from ledgermind.program.text.question import Question

STAGE = "extract_fields"


def about(run: Run, question: Question) -> Run:
    """The document's run, turned to one field, which has a question's own budget of calls and repairs."""
    return replace(run, question=question, model_calls=0, repairs=Counter())


def page_of(run: Run) -> Evidence:
    return page_at(run.state, run.state.now())
