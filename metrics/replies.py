"""Reading what a free-form reply commits to. Nothing here sees the gold answer."""

import re
from collections.abc import Sequence
from itertools import pairwise
from string import ascii_uppercase

from ledgermind.program.text.tokens import scan
from ledgermind.program.text.words import fold, plain

_ANSWER_CUE = re.compile(
    r"(?i)\b(?:answer|antwort|réponse|respuesta)(?: is\b:?| would be\b|\s*:)|答案[是为]?:?"
)
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?=[^\da-z])|\n+")

_NOTHING = re.compile(r"(?:n/?a|none|null|nil|nothing|unknown|unclear|missing|not applicable|unbekannt)?")
_APOLOGY = re.compile(r"^(?:i'm |i am )?(?:sorry|unfortunately),? (?:but )?")
_CONTRAST = re.compile(r"\b(?:but|though|although|however|aber|mais|pero)\b|\(")
_SHOWN = (
    r"(?:shown|visible|provided|present|listed|available|given|mentioned|specified|stated|found|included"
    r"|printed|indicated|displayed|legible|readable|known)"
)
_SHOW = r"(?:show|contain|include|list|have|provide|mention|say|state|specify|appear|display)"
_CANNOT = r"(?:can ?not|can't|could not|couldn't|unable to|not possible to|impossible to)"
_WAYS_TO_DECLINE = (
    r"unanswerable|illegible|unreadable|is (?:unknown|unclear|missing|absent)",
    r"i (?:do not|don't) (?:know|see)|(?:not enough|insufficient) information",
    rf"(?:not|isn't|aren't) (?:\w+ )?{_SHOWN}|(?:not|isn't) (?:on|in) (?:the|this)",
    rf"no\b[^.,]{{1,60}}\b(?:{_SHOWN}|appears)|there(?: is|'s| are) no",
    rf"(?:does|do|did)(?: not|n't) (?:\w+ )?{_SHOW}",
    rf"{_CANNOT} (?:be )?(?:tell|see|say|read|find|found|answer|determine|identif|provide)\w*",
    r"nicht (?:angegeben|sichtbar|vorhanden|erkennbar|lesbar|zu sehen)|keine angabe",
    r"(?:non|pas) (?:indique|visible|mentionne)e?|no (?:se (?:muestra|indica|puede)|aparece)",
)
_DECLINING = re.compile(
    rf"\b(?:{'|'.join(_WAYS_TO_DECLINE)})\b|无法(?:确定|回答|判断)|(?:未|没有)(?:显示|提供|找到)"
)
# In lower case only, or it would take a name such as "No Frills Market".
_NO_SUCH_THING = re.compile(r"[Nn]o [a-z' -]{1,40}\.?")

_YES = ("yes", "true", "correct", "ja", "oui", "si", "sim", "是", "是的", "对")
_NO = ("no", "false", "incorrect", "nein", "non", "nao", "否", "不是", "不")


def final_answer(reply: str) -> str:
    """What follows the last `Answer:` or stands in the last answer tag or box, without markup."""
    marked = re.findall(r"(?s)<answer>(.*?)</answer>", reply) or re.findall(
        r"\\boxed\{((?:[^{}]|\{[^{}]*})*)}", reply
    )
    text = re.sub(r"\\text(?:bf)?\{(.*?)}", r"\1", marked[-1] if marked else reply)
    text = plain(re.sub(r"\*\*|`|\\[()\[\]]|\\(?=[$%])", "", text)).strip()
    *before, after = _ANSWER_CUE.split(text)
    return after.strip().partition("\n\n")[0] if before and after.strip() else text


def sentences(text: str) -> list[str]:
    """The sentences and lines. The full stop in "14. März" ends none."""
    dates = [range(token.start, token.end) for token in scan(text).tokens if token.kind == "date"]
    cuts = [cut.start() for cut in _SENTENCE_END.finditer(text) if not any(cut.start() in d for d in dates)]
    parts = (text[start:end].strip() for start, end in pairwise((0, *cuts, len(text))))
    return list(filter(None, parts)) or [""]


def is_abstention(reply: str | None) -> bool:
    """Whether the reply declines to answer. One that gives a value and then doubts it does not."""
    text = final_answer(reply or "")
    if _NOTHING.fullmatch(fold(text).strip(" .!\"'-")) or _NO_SUCH_THING.fullmatch(text):
        return True
    opening = _APOLOGY.sub("", fold(" ".join(sentences(text)[:2])))
    declining = _DECLINING.search(_CONTRAST.split(opening)[0].strip())
    if declining is None:
        return False
    earlier_clauses = re.sub(r"[^,.;]*$", "", opening[: declining.start()])
    return all(token.kind == "word" for token in scan(earlier_clauses).tokens)


def yes_or_no(reply: str) -> bool | None:
    """The yes or no that opens the reply, or else closes it."""
    text = fold(final_answer(reply)).strip(" .!;\"'")
    clauses = [clause.strip() for clause in re.split(r"[,.;:!(\n]| - |—", text)]
    said = {clause in _YES for clause in clauses if clause in _YES or clause in _NO}
    if not said and (opening := re.match(r"(yes|no) (?:it|they|there|he|she|the|this|that)\b", text)):
        return opening[1] == "yes"
    return said.pop() if len(said) == 1 else None


def chosen_letter(reply: str, options: Sequence[str]) -> str | None:
    """The one option that the reply picks, by letter or by text. Never a guess."""
    letters = ascii_uppercase[: len(options) or None]
    text = final_answer(reply)
    if (bare := text.strip(" .:()[]$\"'").upper()) in set(letters):
        return bare
    if reply.strip() in options[: len(letters)]:  # Options may differ in case alone: "Aa", "AA".
        return letters[options.index(reply.strip())]
    texts = {letter: _bare(option) for letter, option in zip(letters, options, strict=False)}
    if same := [letter for letter, option in texts.items() if option == _bare(text)]:
        return same[0]
    parts = sentences(text)
    for passage in (text, parts[-1], parts[0]):
        found = _marked(passage, letters) or _quoted(passage, texts) or _standing_alone(passage, letters)
        if len(found) == 1:
            return found.pop()
        if len(parts) > 1 and all(len(_marked(part, letters)) == 1 for part in (parts[0], parts[-1])):
            break  # The options recited one by one.
    return None


def _bare(text: str) -> str:
    return " ".join(fold(plain(text)).split()).rstrip(".").strip("\"'")


def _marked(text: str, letters: str) -> set[str]:
    """Letters written as `(B)`, `option B`, or `B.` at the start of a line, with any `or C` after them."""
    letter = f"[{letters}]"
    mark = rf"(?m)(?:(?<!\w)\({letter}\)|\b(?i:option|choice) {letter}\b|^{letter}(?:[.):]|$))"
    mentions = re.findall(rf"{mark}(?:(?:,| or| and) \(?{letter}\b)*", text)
    return {found for mention in mentions for found in re.findall(rf"\b{letter}\b", mention)}


def _quoted(text: str, options: dict[str, str]) -> set[str]:
    """Options whose text is there in full, and not only as a part of a longer option."""
    found, rest = set(), _bare(text)
    for letter in sorted(options, key=lambda letter: -len(options[letter])):
        if len(options[letter]) > 1 or options[letter].isdecimal():
            whole = rf"(?<![\w.-])(?<!not ){re.escape(options[letter])}(?!\w|[.,]\d)"
            rest, count = re.subn(whole, "\0", rest)
            found |= {letter} if count else set()
    return found


def _standing_alone(text: str, letters: str) -> set[str]:
    """Capitals on their own, other than the words "A" and "I"."""
    ordinary_word = r"(?:(?:^|(?<=[.!?] ))A|I)(?:'| (?!is\b|or\b|and\b)[a-z])"
    return set(re.findall(rf"(?<![\w°'-])(?<!not )(?!{ordinary_word})[{letters}](?![\w'-])", text))
