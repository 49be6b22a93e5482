"""What kind of question this is, and which path it starts on. No model is asked."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass

from ledgermind.program.errors import InputError
from ledgermind.program.grounding.questions import expected_type
from ledgermind.program.ledger.calculated import SELECTS
from ledgermind.program.ledger.claims import Question, QuestionKind, option_letter
from ledgermind.program.settings import RouteReason, Settings


def _cue(english: str, unspaced: str = "") -> re.Pattern[str]:
    """Whole words, so that "count" is not in "country". Chinese has no spaces to go by."""
    return re.compile(rf"\b(?:{english})\b" + (f"|{unspaced}" if unspaced else ""), re.IGNORECASE)


_COUNT = _cue(
    r"how many|count|wie ?viele|combien de|cuánt[oa]s|quant[ie]|quant[oa]s", "几个|多少个|いくつ|何個"
)
_READING = _cue(
    r"gauges?|dials?|needles?|thermometers?|speedometers?|barometers?|manometers?|(?:volt|am)meters?|rulers?|"
    r"protractors?|calipers?|(?:meter|scale|clock|cylinder|instrument) (?:read|show|indicate)s?|"
    r"reading (?:on|of)|the reading|measure (?:the|this)",
    "读数|刻度|仪表|指针",
)
_LOCATION = _cue(r"where|(?:which|what) (?:place|location)|locate", "哪里|哪儿|在哪")
_DIFFERENCES = _cue(
    r"differences|differs?|(?:is|are) different|what (?:has )?changed|difference between (?:the |these )?"
    r"(?:two )?(?:images|pictures|photos)",
    "不同|区别",
)
_ARITHMETIC = _cue(
    r"sum|difference|average|mean|median|ratio|add up|combined|altogether|how (?:much|many) (?:\w+ )?"
    r"(?:more|less|fewer|higher|lower)|how many times|by how (?:much|many)|"
    r"percent(?:age)? (?:change|increase|decrease)",
    "之和|之差|平均|比值",
)
_COMPARISON = _cue(
    r"compare[ds]?|comparison|(?:\w+er|more|less) than|which (?:one )?is (?:\w+er|more|less)", "比较"
)
_VERIFICATION = _cue(r"verify|confirm|is it true|check (?:whether|if|that)|true or false", "验证|核实")
_YES_NO = re.compile(r"\s*(?:is|are|was|were|does|do|did|has|have|had|will|would|should)\b(?!.*\bor\b)", re.I)
_KNOWLEDGE = _cue(
    r"this (?:company|brand|person|building|artist|author|film|book|species|landmark)|what year|founded|"
    r"invented|who (?:designed|painted|wrote|built|directed)",
    "哪部作品|什么品牌|哪个品牌|谁",
)
_DEEP = _cue(r"according to|based on|historically|originally")
_OPTION_MARK = re.compile(r"(?:^|(?<=\s))\(?([A-Z])[.):：]\s+", re.MULTILINE)

_KINDS: tuple[tuple[QuestionKind, re.Pattern[str]], ...] = (
    ("differences", _DIFFERENCES),
    ("reading", _READING),
    ("arithmetic", _ARITHMETIC),
    ("count", _COUNT),
    ("location", _LOCATION),
    ("comparison", _COMPARISON),
)
_REASONS: tuple[tuple[RouteReason, re.Pattern[str]], ...] = (
    ("count", _COUNT),
    ("reading", _READING),
    ("location", _LOCATION),
    ("knowledge", _KNOWLEDGE),
    ("verification", _VERIFICATION),
    ("comparison", _COMPARISON),
    ("comparison", _DIFFERENCES),
)


@dataclass(frozen=True)
class Route:
    full: bool
    reasons: tuple[RouteReason, ...]
    deep: bool
    """A knowledge question that gets a second round of search."""

    @property
    def knowledge(self) -> bool:
        return "knowledge" in self.reasons


def understand(text: str, options: Sequence[str] | None, settings: Settings) -> Question:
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
    if _YES_NO.match(text):
        return Question(text=text, kind="yes_no")
    kind = next((kind for kind, cue in _KINDS if cue.search(text)), None)
    if kind == "arithmetic" and SELECTS.match(text):
        kind = "comparison"  # "Which year has the largest sum?" is answered by a label, not by the sum.
    return Question(text=text, kind=kind or "other", expected=expected_type(text))


def route(question: Question, settings: Settings) -> Route:
    reasons: list[RouteReason] = [reason for reason, cue in _REASONS if cue.search(question.text)]
    if question.options:
        reasons.append("choice")
    letters = [character for character in question.text if character.isalpha()]
    if letters and 2 * sum(map(str.isascii, letters)) <= len(letters):
        reasons.append("not-english")
    return Route(
        full="dispatcher" in settings.without or any(reason in settings.full_path for reason in reasons),
        reasons=tuple(dict.fromkeys(reasons)),
        deep="knowledge" in reasons and bool(_DEEP.search(question.text)),
    )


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
