"""A question, read once. The choice of path and the checks both go by it. No model is asked."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from string import ascii_uppercase

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.record import Record
from ledgermind.program.settings import RouteReason, Settings
from ledgermind.program.text.cues import DEEP, KINDS, REASONS, SELECTS, QuestionKind
from ledgermind.program.text.kinds import ValueType
from ledgermind.program.text.reach import Reach, reach_of
from ledgermind.program.text.wanted import Wanted, asks_yes_or_no, read_question

_DEFAULTS = Settings()
_OPTION_MARK = re.compile(r"(?:^|(?<=\s))\(?([A-Z])[.):：]\s+", re.MULTILINE)


def option_letter(index: int) -> str:
    """A, B, ... Z, AA, AB, ..."""
    before, last = divmod(index, len(ascii_uppercase))
    return (option_letter(before - 1) if before else "") + ascii_uppercase[last]


class Question(Record):
    text: str
    options: tuple[str, ...] = ()
    kind: QuestionKind = "other"
    expected: ValueType | None = None
    field: str | None = None
    """The field's name, when several are extracted from one document."""
    labels: tuple[str, ...] = ()
    """What the user says that the field is printed under. The first that a page has counts."""

    @property
    def lettered(self) -> dict[str, str]:
        return {option_letter(index): option for index, option in enumerate(self.options)}

    @property
    def wanted(self) -> Wanted:
        """The label and the type of value that it asks for."""
        return read_question(self.text)

    @property
    def reach(self) -> Reach:
        return "one place" if self.field else reach_of(self.text)

    @property
    def reasons(self) -> tuple[RouteReason, ...]:
        """What may make it worth the full path."""
        reasons = [reason for reason, cue in REASONS if cue.search(self.text)]
        if self.options:
            reasons.append("choice")
        letters = [character for character in self.text if character.isalpha()]
        if letters and 2 * sum(map(str.isascii, letters)) <= len(letters):
            reasons.append("not-english")
        return tuple(dict.fromkeys(reasons))

    @property
    def needs_knowledge(self) -> bool:
        """A field is read off its document, even one called "founded"."""
        return not self.field and "knowledge" in self.reasons

    def starts_on_full_path(self, settings: Settings) -> bool:
        return "dispatcher" in settings.without or not set(self.reasons).isdisjoint(settings.full_path)

    @property
    def is_deep(self) -> bool:
        """A knowledge question that gets a second round of search."""
        return self.needs_knowledge and DEEP.search(self.text) is not None

    @property
    def asks_for_label(self) -> bool:
        """Whether it is answered by a label, whatever must be computed to pick that."""
        return SELECTS.match(self.text) is not None

    @property
    def asks_for_print(self) -> bool:
        """Whether the answer can only be read, not seen or counted: a date, an amount, an address."""
        seen_too = (None,) if self.field else (None, "text", "number")
        return self.kind == "other" and self.expected not in seen_too


def understand(text: str, options: Sequence[str] | None = None, settings: Settings = _DEFAULTS) -> Question:
    """Check a question, and find its options, its kind and the type of its answer."""
    if not isinstance(text, str) or not text.strip():
        raise InputError("The question is empty. Ask one, such as “What is the total?”.")
    if isinstance(options, str | bytes | Mapping | Set) or not isinstance(options, Iterable | None):
        raise InputError(f"options is a {type(options).__name__}. Pass a list of their texts, in order.")
    choices = () if options is None else tuple(str(option).strip() for option in options)
    length, limit = len(text) + sum(map(len, choices)), settings.max_question_characters
    if length > limit:
        raise InputError(
            f"The question has {length:,} characters, and the limit is {limit:,}. "
            "Shorten it, or raise the max_question_characters setting."
        )
    # A terminal can hand over bytes that are not text; they could be neither sent nor saved.
    text = text.strip().encode(errors="replace").decode()
    if not choices:
        text, choices = _split_options(text)
    if choices:
        return Question(text=text, options=choices, kind="choice")
    if asks_yes_or_no(text):
        return Question(text=text, kind="yes_no")
    kind = next((kind for kind, cue in KINDS if cue.search(text)), None)
    if kind == "arithmetic" and SELECTS.match(text):
        kind = "comparison"  # "Which year has the largest sum?" is answered by a label, not by the sum.
    return Question(text=text, kind=kind or "other", expected=read_question(text).type)


def _split_options(text: str) -> tuple[str, tuple[str, ...]]:
    """Options written into the question count only as a real list: marked A, B, ... in order."""
    marks: list[re.Match[str]] = []
    for mark in _OPTION_MARK.finditer(text):
        if mark[1] == "A":
            marks = [mark]
        elif marks and mark[1] == option_letter(len(marks)):
            marks.append(mark)
    stem = text[: marks[0].start()] if marks else ""
    # In "from A. Then go to B. How far?" the letters end sentences.
    introduced = stem.rstrip(" ").endswith(("?", "？", ":", "：", ".", "。", "\n"))
    if len(marks) < 2 or not stem.strip() or not (introduced or marks[0][0].startswith("(")):
        return text, ()
    ends = [*(mark.start() for mark in marks[1:]), len(text)]
    options = (text[mark.end() : end].strip().rstrip(",;") for mark, end in zip(marks, ends, strict=True))
    return stem.strip(), tuple(options)
