"""Going through a document that is too long to be shown whole."""

from collections.abc import Collection, Iterator

from ledgermind.program.ledger.events import Surveyed
from ledgermind.program.steps import answering, looking
from ledgermind.program.steps.run import Run

NOT_FOUND = ("absent", "unreadable")

_GATHER = "look for: every value or item on these pages that the answer must include, each with its labels."
_GATHERED = "The images are only some of the pages. The evidence covers the others too: use all of it."


def show_best(run: Run) -> None:
    """Every file that was given is shown. Only within a long one are pages left out."""
    best = run.contents.best(_wanted(run), run.settings.max_pages_shown)
    if len(best) < len(run.contents) and not run.state.survey:
        run.ledger.emit(Surveyed(at=run.ledger.clock(), survey=run.contents.survey(run.question.text)))
    run.seen = frozenset()
    run.show(best)


def can_turn(run: Run) -> bool:
    """Whether there are pages left, and the means to read them and still answer."""
    most = min(len(run.contents), run.settings.max_pages_read)
    return len(run.seen) < most and run.settings.max_calls - run.model_calls > 1


def next_pages(run: Run, wanted: str, among: Collection[int] | None = None) -> Iterator[None]:
    """Read and show the next best pages at each turn. When they run out, the first are shown again."""
    first = [run.pages[number] for number in run.shown]
    ranked = [page for page in run.contents.ranked(wanted) if among is None or page.number in among]
    while can_turn(run) and (left := [page for page in ranked if page.number not in run.seen]):
        run.show(left[: min(run.settings.max_pages_shown, run.settings.max_pages_read - len(run.seen))])
        looking.read_text(run)
        yield
    run.show(first)


def move_on(run: Run) -> None:
    for _ in next_pages(run, _wanted(run)):
        decision = answering.answer(run, run.settings.first_view)
        if run.state.audits[decision.id].code not in NOT_FOUND:
            return


def sweep(run: Run, pages: Collection[int]) -> None:
    """Have the model note what each of `pages` adds, and then answer from all of it."""
    for _ in next_pages(run, _wanted(run), pages):
        looking.observe(run, _GATHER)
    answering.decide(run, _GATHERED)


def _wanted(run: Run) -> str:
    return " ".join([run.question.text, *run.question.options])
