"""Gathering evidence from outside the pages. Nothing here runs unless the user configured a tool."""

from collections.abc import Iterable

from ledgermind.program.steps import prompting
from ledgermind.program.steps.calls import Search
from ledgermind.program.steps.run import Call, Run
from ledgermind.program.text.names import names_in
from ledgermind.program.text.words import content_words

_MOST_WORDS = 16
_HEADINGS = 3


def searches(run: Run, lead: Iterable[str] = ()) -> list[Call]:
    """One call for each tool, on the names seen in the images and the question's keywords."""
    if not run.tools:
        return []
    seen = " ".join([*lead, *_names_seen(run)]).split()[:_MOST_WORDS]
    words = tuple(dict.fromkeys([*seen, *_keywords(run.question.text)]))
    return [Search(tool, words) for tool in run.tools]


def search_deeper(run: Run) -> None:
    """The second round, on what the first left open."""
    query = run.ask("refine_query", evidence=prompting.evidence(run), question=run.question.text).query
    if words := tuple(query.split()):
        run.use(*(Search(tool, words) for tool in run.tools))


def _names_seen(run: Run) -> list[str]:
    """The largest print on a page is usually what the page is about."""
    seen = [entry for entry in run.state.active() if entry.kind == "perception"]
    rows = [entry for entry in seen if entry.is_row]
    rows.sort(key=lambda row: row.box.height if row.box else 0, reverse=True)
    observed = [name for entry in seen if entry.by_model for name in names_in(entry.text)]
    return [*(row.text for row in rows[:_HEADINGS]), *observed]


def _keywords(question: str) -> list[str]:
    """As they were typed: a search engine does its own stemming."""
    return [word.strip("?？.,!") for word in question.split() if content_words(word)][:_MOST_WORDS]
