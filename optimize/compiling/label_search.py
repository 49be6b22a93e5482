"""The first step of a compile: the starting program with the labels that its training documents teach."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from ledgermind.optimize.compiling.candidate_bench import Bench, variant
from ledgermind.optimize.compiling.label_learning import learn_layouts
from ledgermind.optimize.compiling.leaks import telling_answers
from ledgermind.optimize.compiling.solved_pages import solved_pages
from ledgermind.program.base.errors import BudgetExhaustedError
from ledgermind.program.grounding.ties.learned import key_of


def search_labels(bench: Bench, progress: Callable[[str], None]) -> None:
    """They are kept unless validation scores less, since it may have no page of their layouts."""
    program = bench.start.program
    if program.settings.preset == "paper":  # Its checker knows no labels.
        return
    train, validation = (
        [bench.examples[number] for number in part] for part in (bench.train, bench.validation)
    )
    asked = Counter(key_of(example.question) for example in train)
    taught, others = (solved_pages(program, part, bench.task, asked) for part in (train, validation))
    layouts = learn_layouts(program.settings.layouts, taught, others, telling_answers([*train, *validation]))
    if layouts == program.settings.layouts:
        return
    entrant = bench.enter(variant(program, settings={"layouts": layouts}), "labels")
    with suppress(BudgetExhaustedError):
        bench.run(entrant, bench.validation)
        progress(f"With the labels learned from the training pages: {bench.score(entrant):.3f}")
        if bench.score(entrant) >= bench.score(bench.start):
            bench.base = entrant
