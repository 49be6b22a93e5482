"""The benchmarks' own scoring rules, quirks included, for figures that compare with published ones.

One difference: where an official parser finds no answer and guesses at random, the response scores 0.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from string import ascii_uppercase
from typing import TYPE_CHECKING

from ledgermind.metrics.gold import accepted_answers
from ledgermind.metrics.overlap import edit_similarity, word_overlap
from ledgermind.program.text.numerals import read_spelled

if TYPE_CHECKING:
    import dspy

_Options = dict[str, str]
"""Option texts by letter; empty for an open question."""


def official_score(example: dspy.Example, response: str | None) -> float | None:
    """Score from 0 to 1 by the rule of the example's `benchmark`. None without gold or without a rule."""
    rule = _RULES.get(str(example.get("benchmark")).lower().replace("_", "-"))
    golds = accepted_answers(example)
    if rule is None or not golds:
        return None
    if not response or not response.strip():
        return 0.0
    options = dict(zip(ascii_uppercase, map(str, example.get("options") or ()), strict=False))
    return max(float(rule(gold, response, options)) for gold in golds)


def mmmu_choice(response: str, options: _Options) -> str | None:
    """The letter that MMMU's parser reads."""
    return _last_mention(response, options, bare_forms=(" {} ",))


def mmmu_pro_choice(response: str, options: _Options) -> str | None:
    """The letter that MMMU-Pro's parser reads. Any capital after `Answer:` counts, even inside a word."""
    _, cue, tail = response.rpartition("Answer:")
    letters = [letter for letter in options if letter in tail]
    if cue and len(letters) == 1:
        return letters[0]
    return _last_mention(response, options, bare_forms=("{} ", "{}."))


def _last_mention(response: str, options: _Options, bare_forms: Sequence[str]) -> str | None:
    for mark in ",.!?;:'":  # One after the other, which is not the same as all at once.
        response = response.strip(mark)
    text = f" {response} "
    for form in ("({})", *bare_forms):
        if found := [letter for letter in options if form.format(letter) in text]:
            # However bare letters were found, they are ranked by where they stand between spaces.
            ranked_by = form if form == "({})" else " {} "
            return max(found, key=lambda letter: text.rfind(ranked_by.format(letter)))
    places = {letter: text.lower().rfind(option.lower()) for letter, option in options.items()}
    if len(text.split()) > 5 and max(places.values(), default=-1) >= 0:
        return max(places, key=places.__getitem__)
    return None


def _mmmu(gold: str, response: str, options: _Options) -> bool:
    if options:
        return mmmu_choice(response, options) == gold
    tails = _concluding_tails(response)
    numbers = [number for tail in tails for pattern in _MMMU_NUMBERS for number in re.findall(pattern, tail)]
    candidates = [form for text in (*tails, *numbers) for form in _mmmu_forms(text)]
    return any(
        wanted in given if isinstance(wanted, str) and isinstance(given, str) else wanted == given
        for wanted in _mmmu_forms(gold)
        for given in candidates
    )


_MMMU_CUES = ("could be ", "so ", "is ", "thus ", "therefore ", "final ", "answer ", "result ")
_MMMU_NUMBERS = (
    r"-?\b\d{1,3}(?:,\d{3})+\b",
    r"-?\d+(?:\.\d+)?e[+-]?\d+",
    r"-?(?:\d*\.\d+|\d+\b)(?!e[+-]?\d|[,\d])",
)


def _concluding_tails(response: str) -> list[str]:
    """For each line, the shortest text that follows a cue. On the last line `=` is a cue too."""
    text = response.strip().strip(".").lower()
    lines = text.split("\n")
    tails = []
    for number, line in enumerate(lines, 1):
        cues = (*_MMMU_CUES, "=") if number == len(lines) else _MMMU_CUES
        endings = [line.rpartition(cue)[2].strip() for cue in cues if cue in line]
        tail = min(filter(None, endings), key=len, default="")
        if tail not in ("", *":,.!?;'"):
            tails.append(tail)
    return tails or [text]


def _mmmu_forms(text: str) -> list[str | float]:
    text = text.strip().lower()
    if (number := _float(text.replace(",", ""))) is not None:
        return [round(number, 2)]
    return [f" {text}", f"{text} "] if len(text) == 1 else [text]


def _mmmu_pro(gold: str, response: str, options: _Options) -> bool:
    return mmmu_pro_choice(response, options) == gold


def _mmstar(gold: str, response: str, options: _Options) -> bool:
    """Reads one character, so `Answer: B` is A."""
    pattern = rf"(?:\(|option |the answer is )?{re.escape(gold)}"
    return re.match(pattern, response.strip().replace("\n", " "), re.IGNORECASE) is not None


def _emma(gold: str, response: str, options: _Options) -> bool:
    """Without the official rule's symbolic comparison of LaTeX."""
    answer = _last_boxed(response) or re.split(r"(?i)answer (?:is|should be)|answer:", response)[-1]
    answer = answer.strip(" :").strip().partition("\n")[0].strip(" .$*")
    if letter := re.fullmatch(r"\(?([A-Za-z])(?:[).:].*)?", answer):
        answer = letter[1] if options else answer
    spelled = read_spelled(answer.lower(), "en")
    number = float(spelled.sizes()[0]) if spelled else _float(answer)
    for wanted in (gold, options.get(gold.upper(), gold)):
        expected = _float(wanted)
        both_numbers = expected is not None and number is not None
        if wanted.lower() == answer.lower() or (both_numbers and f"{expected:.2f}" == f"{number:.2f}"):
            return True
    return False


def _last_boxed(response: str) -> str | None:
    _, box, tail = response.rpartition("\\boxed{")
    depth = 1
    for position, character in enumerate(tail if box else ""):
        depth += (character == "{") - (character == "}")
        if depth == 0:
            return re.sub(r"\\text(?:bf)?\{(.*?)}", r"\1", tail[:position])
    return None


def _leading_letter(gold: str, response: str, options: _Options) -> bool:
    letter = re.match(r"\W*(?i:(?:the )?(?:best |correct )?(?:answer|option)(?: is)?\W*)?([A-Z])\b", response)
    return letter is not None and letter[1] == gold


def _vtc_bench(gold: str, response: str, options: _Options) -> bool:
    """The rule-based pass alone. By default the official script has a model review the misses."""
    answer: str = (re.findall(r"(?s)<answer>(.*?)</answer>", response) or [response])[-1].strip()
    if not options:
        return gold.lower().rstrip(".") in answer.lower()
    same_text = answer.lower().rstrip(".") == options.get(gold, gold).lower().rstrip(".")
    return same_text or _leading_letter(gold, answer, options)


def _chartqa(gold: str, response: str, options: _Options) -> bool:
    """Relaxed accuracy. Years get the 5% too, `62%` is 0.62, and a gold of 0 is compared as text."""

    def number(text: str) -> float | None:
        value = _float(text.rstrip("%"))
        return value / 100 if value is not None and text.endswith("%") else value

    wanted, given = number(gold), number(response.strip())
    if wanted and given is not None:
        return abs(given - wanted) / abs(wanted) <= 0.05
    return gold.lower() == response.strip().lower()


def _float(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


_RULES: dict[str, Callable[[str, str, _Options], float]] = {
    "mmmu": _mmmu,
    "mmmu-pro": _mmmu_pro,
    "mmstar": _mmstar,
    "emma": _emma,
    "vstar": _leading_letter,
    "vtc-bench": _vtc_bench,
    "mc-search": lambda gold, response, _: word_overlap(gold, response),
    "chartqa": _chartqa,
    "docvqa": lambda gold, response, _: edit_similarity(gold, response),
}
