"""What a question asks for: a type of value, a label, perhaps a known field."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

from ledgermind.program.text.kinds import ValueType
from ledgermind.program.text.known_fields import BY_NAME, KnownField, prevailing
from ledgermind.program.text.lines import ParsedLine, read_line
from ledgermind.program.text.terms import Term, label_of, word_term, word_terms
from ledgermind.program.text.vocabulary import INDIRECT, SELLERS, YES_NO_OPENERS
from ledgermind.program.text.words import is_function_word, is_unspaced, split_camel_case

# These are matched against the question's folded words, joined by single spaces.
_COUNTING = re.compile(
    r"\b(how many|number of|count|wie ?viele|combien de|cuant[oa]s|quant[ie]|quantos|hoeveel)\b"
    r"|几|多 少 [个只人件]"
)
_HOW_MUCH = re.compile(r"\b(how (much|old)|wie ?viel|wie hoch|combien|cuanto|quanto)\b|多 少 钱")
_STATISTIC = re.compile(r"^what (s |is |was )?(the )?(percent|percentage|share|ratio|sum|average)\b")
_WHO = re.compile(r"^(who|whom|wer|qui|quien|chi|quem)\b|谁")
_WHEN = re.compile(r"^(when|wann|quand|cuando|quando|wanneer)\b|什 么 时 候|哪 天")
_WHERE = re.compile(r"^(where|wo|ou|donde|dove|onde|waar)\b")
_OPEN = re.compile(
    r"\b(which|whose|where|welche[mnrs]?|wo|donde)\b|哪"
    r"|^what (kind|type|sort|year|month|day|does|do|did)\b(?!.* cost$)"
    r"|^how (?!much)| (about|for|of|say|says)$"
)
_NUMBERED = re.compile(r"\w (number|no|id|code)\b(?! of)|\wnummer\b|\bnumero d|编 号|号 码")
_RATE = re.compile(r"\b(rate|percent|percentage|satz|prozent|taux|tasa)\b")
_COST = re.compile(r"\b(how much|costs?|price|kostet?|preis|coute|prix|cuesta|precio|costa|kost)\b")
_ALTERNATIVE = re.compile(r"\b(or|oder|ou)\b|还是", re.IGNORECASE)
_PREPOSITIONS = frozenset({"on", "in", "at", "about", "from", "with", "by", "auf", "sur", "sobre"})

_NAMING = word_terms("name called heisst nom nombre nome naam 名 称 叫 字")
_PAYING = word_terms("pay spend spent owe customer purchase transaction order") | {"@payment"}
_FILLERS = word_terms("id code rate satz taux tasa level 钱")
_DATE_OF_EVENT = {"due": "due date", "born": "date of birth", word_term("expire"): "expiry date"}


@dataclass(frozen=True)
class Wanted:
    terms: frozenset[str]
    """What the answer's label should say."""
    type: ValueType | None = None
    field: KnownField | None = None
    """The known field that it asks for."""
    cues: frozenset[str] = frozenset()
    """Words such as "highest" or "red". Unless the label has them too, no label settles the question."""
    is_open: bool = False
    """A label can confirm an answer to it, but not rule one out."""
    is_yes_no: bool = False
    is_numbered: bool = False
    """It asks for the something number, ID or code."""
    asks_seller: bool = False
    asks_rate: bool = False
    asks_cost: bool = False
    figures: frozenset[str] = frozenset()
    """The keys of the numbers that it gives."""

    @property
    def is_direct(self) -> bool:
        return not (self.cues or self.is_open or self.is_yes_no)


def in_words(question: str) -> str:
    """One may be just a key, such as "DueDate"."""
    return question if " " in question else split_camel_case(question)


@lru_cache(maxsize=1024)
def read_question(question: str) -> Wanted:
    line = read_line(in_words(question))
    words = " ".join(token.key for token in line.scan.tokens)
    if _is_yes_no(line, words):
        return Wanted(label_of(line.terms), is_yes_no=True)
    terms = _asked_terms(line)
    query = Wanted(
        label_of(terms) - _FILLERS or label_of(terms),
        cues=_cues(line),
        asks_cost=_COST.search(words) is not None,
        is_open=any(cue.search(words) for cue in (_OPEN, _COUNTING, _WHEN)),
        figures=frozenset(value.token.key for value in line.values) - line.term_set,
    )
    may_ask_name = not any(cue.search(words) for cue in (_COUNTING, _WHEN, _HOW_MUCH, _WHERE))
    if may_ask_name and query.terms <= _NAMING and _names_seller(line, range(len(line.scan.tokens))):
        return replace(query, type="name", asks_seller=True)
    if _COUNTING.search(words) or _STATISTIC.search(words):
        return replace(query, type="number", asks_rate=_asks_rate(words, terms))
    if _WHO.search(words):
        return replace(query, type="name")
    if field := _head_field(line, terms):
        return _with_field(query, field, words, terms)
    if _WHEN.search(words):
        event = min(query.terms & _DATE_OF_EVENT.keys(), default="")
        return replace(query, terms=query.terms - {event} | {BY_NAME[_DATE_OF_EVENT.get(event, "date")].term})
    if _HOW_MUCH.search(words):
        return replace(query, type="number")
    is_numbered = query.is_direct and _NUMBERED.search(words) is not None
    return replace(query, type="identifier" if is_numbered else None, is_numbered=is_numbered)


def asks_yes_or_no(question: str) -> bool:
    """Not "Is it red or blue?"."""
    return read_question(question).is_yes_no and not _ALTERNATIVE.search(question)


def _is_yes_no(line: ParsedLine, words: str) -> bool:
    first, second = [*words.split(), "", ""][:2]
    is_german_what = first == "was" and (line.scan.language == "de" or second == "kostet")
    is_request = second == "you"
    return (
        (first in YES_NO_OPENERS and not (is_german_what or is_request)) or "吗" in words or "是 否" in words
    )


def _with_field(query: Wanted, field: KnownField, words: str, terms: list[Term]) -> Wanted:
    if _asks_rate(words, terms):
        return replace(query, type="number", asks_rate=True)
    if _HOW_MUCH.search(words) and field.type not in ("money", "number"):
        return replace(query, type="number")
    if query.is_open and re.match("(which|what does|what do) ", words) and len(query.terms) > 1:
        return query
    # "What was paid?" may mean the total, or the cash handed over.
    is_vague = field.name == "payment" and " paid" in words
    return replace(query, type=field.type, field=field, is_open=query.is_open or is_vague)


def _asks_rate(words: str, terms: list[Term]) -> bool:
    return _RATE.search(words) is not None and any(
        term.text in ("@tax", "@discount", "@tip") for term in terms
    )


def _names_seller(line: ParsedLine, tokens: range) -> bool:
    keys = [line.scan.tokens[index].key for index in tokens]
    return not SELLERS.isdisjoint([*keys, *map("".join, pairwise(keys))])


def _asked_terms(line: ParsedLine) -> list[Term]:
    """A document is the seller's, so naming the seller adds nothing. The total paid is the total."""
    is_total = any(term.text == "@total" for term in line.terms)

    def is_seller(term: Term) -> bool:
        reach = 1 if is_unspaced(line.scan.tokens[term.first].key) else 0
        around = range(max(term.first - reach, 0), min(term.last + reach + 1, len(line.scan.tokens)))
        return term.field is None and _names_seller(line, around)

    return [term for term in line.terms if not is_seller(term) and not (is_total and term.text in _PAYING)]


def _cues(line: ParsedLine) -> frozenset[str]:
    in_fields = {index for term in line.terms if term.field for index in range(term.first, term.last + 1)}
    keys = [token.key for index, token in enumerate(line.scan.tokens) if index not in in_fields]
    pairs = ["".join(pair) for pair in pairwise(keys) if is_unspaced(pair[0])]
    return INDIRECT.intersection(keys + pairs)


def _head_field(line: ParsedLine, terms: list[Term]) -> KnownField | None:
    """The field that is asked for, as opposed to one that is only mentioned."""
    tokens = line.scan.tokens
    if is_unspaced(line.scan.text):  # the head of a phrase comes last
        return next((term.field for term in reversed(terms) if term.field), None)
    before = (
        {token.key for token in tokens[max(terms[0].first - 2, 0) : terms[0].first]}
        if terms
        else _PREPOSITIONS
    )
    if not _PREPOSITIONS.isdisjoint(before) and not (terms and terms[0].text == "@total"):  # "in total"
        return None
    phrase = terms[:1]
    for term in terms[1:]:
        between = tokens[phrase[-1].last + 1 : term.first]
        if any(token.key != "s" and is_function_word(token.key, line.scan.language) for token in between):
            break
        phrase.append(term)
    fields = prevailing([term.field for term in phrase if term.field])
    fields.sort(key=lambda field: field.type == "date")  # the "date received" is no payment
    head_is_last = line.scan.language in (None, "en") and phrase[-1].text not in _FILLERS
    return fields[-1] if fields and (phrase[-1].field or not head_is_last) else None
