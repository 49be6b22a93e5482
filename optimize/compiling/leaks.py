"""Whether something that a compile would store gives a gold value away."""

import re
from collections.abc import Iterable, Mapping

import dspy

from ledgermind.metrics.gold import accepted_answers, is_unanswerable
from ledgermind.program.text.values import numbers_in

_SHORTEST_TELLING = 3


def states(text: str, answer: str) -> bool:
    """Whether `text` holds `answer`, in any case and spacing or, for a figure, any notation."""
    figures = numbers_in(answer)
    if len(figures) == 1 and sum(map(str.isalpha, answer)) <= len("EUR") and figures[0] in numbers_in(text):
        return True
    words = r"\W*".join(map(re.escape, re.findall(r"\w+", answer)))
    # Scripts without spaces have no word boundary to look for.
    return re.search(rf"(?<![a-z0-9]){words}(?![a-z0-9])", text, re.IGNORECASE) is not None


def telling_answers(train: Iterable[dspy.Example]) -> set[str]:
    """A yes, a letter or a small count could stand in any instruction."""
    return {
        answer
        for example in train
        if not is_unanswerable(example) and not example.get("options")
        for answer in (
            _values_in(example["fields"])
            if isinstance(example.get("fields"), Mapping)
            else accepted_answers(example)
        )
        if len(re.sub(r"\W", "", answer).encode()) >= _SHORTEST_TELLING and answer.casefold() != "yes"
    }


def _values_in(gold: object) -> list[str]:
    """Of a labelled document, its tables' cells included."""
    if isinstance(gold, Mapping | list):
        return [
            text
            for part in (gold.values() if isinstance(gold, Mapping) else gold)
            for text in _values_in(part)
        ]
    return [] if gold is None or isinstance(gold, bool) else [str(gold)]
