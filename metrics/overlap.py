"""Partial credit for text answers: ANLS and token F1."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

from rapidfuzz.distance import Levenshtein

from ledgermind.metrics.gold import accepted_answers, is_unanswerable
from ledgermind.metrics.replies import is_abstention
from ledgermind.program.text.words import UNSPACED

if TYPE_CHECKING:
    import dspy


def anls(example: dspy.Example, answer: str | None) -> float | None:
    """1 minus the normalised edit distance to the closest gold answer, or 0 if that is under 0.5."""
    return _best(edit_similarity, example, answer)


def token_f1(example: dspy.Example, answer: str | None) -> float | None:
    """F1 of the words shared with the closest gold answer, without case, punctuation and articles."""
    return _best(word_overlap, example, answer)


def _best(measure: Callable[[str, str], float], example: dspy.Example, answer: str | None) -> float | None:
    if is_unanswerable(example):
        return float(is_abstention(answer))
    return max((measure(gold, answer or "") for gold in accepted_answers(example)), default=None)


def edit_similarity(gold: str, answer: str) -> float:
    similarity = Levenshtein.normalized_similarity(*(" ".join(t.lower().split()) for t in (gold, answer)))
    return similarity if similarity >= 0.5 else 0.0


def word_overlap(gold: str, answer: str) -> float:
    wanted, given = _tokens(gold), _tokens(answer)
    return 2 * (wanted & given).total() / ((wanted.total() + given.total()) or 1)


def _tokens(text: str) -> Counter[str]:
    words = re.findall(rf"[{UNSPACED}]|[^\s{UNSPACED}]+", re.sub(r"[^\w\s]", "", text.lower()))
    return Counter([word for word in words if word not in ("a", "an", "the")] or words)
