"""What a question asks for: a type of value, a label, perhaps a known field."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.fields import BY_NAME, Field, prevailing
from ledgermind.program.grounding.lines import Line, read_line
from ledgermind.program.grounding.records import Match, ValueType
from ledgermind.program.grounding.terms import Term, label_of, word_term
from ledgermind.program.grounding.text import is_function_word, is_unspaced
from ledgermind.program.grounding.vocabulary import INDIRECT, YES_NO_OPENERS

Manner = Literal["lookup", "loose", "indirect"]
"""A label settles a lookup either way. It can only confirm a loose question, and says nothing on the rest."""

# These are matched against the question's folded words, joined by single spaces.
_COUNTING = re.compile(
    r"\b(how many|number of|count|wie viele|combien de|cuant[oa]s|quant[ie]|quantos|hoeveel)\b|几|多 少 [个只人件]"
)
_TYPE_CUES: tuple[tuple[ValueType, re.Pattern[str]], ...] = (
    ("number", _COUNTING),
    (
        "number",
        re.compile(
            r"\b(how (much|old)|wie ?viel|wie hoch|combien|cuanto|quanto)\b|^what (s |is |was )?(the )?(percent|percentage|share|ratio|sum|average)\b"
        ),
    ),
    ("name", re.compile(r"^(who|whom|wer|qui|quien|chi|quem)\b|谁")),
)
_WHEN = re.compile(r"^(when|wann|quand|cuando|quando|wanneer)\b|(which|what) day\b|什 么 时 候|哪 天")
_WHICH = re.compile(
    r"\b(which|who|whom|whose|where|welche[mnrs]?|wer|wo|qui|quien|donde)\b|哪|谁|^what (kind|type|sort|year|month|day)"
)
_SELLER = re.compile(
    r"\b(company|business|shop|store|restaurant|merchant|vendor|seller|supplier|issuer|issued|firma|unternehmen"
    r"|geschaft|verkaufer|ausgestellt|entreprise|societe|magasin|vendeur|emis|empresa|tienda|vendedor|emitio"
    r"|azienda|negozio|bedrijf)\b|公 司|商 家|销 售 方"
)
_NUMBERED = re.compile(r"\w (number|no|id|code)\b(?! of)|\wnummer\b|\bnumero d|编 号")
_NAMING = frozenset(map(word_term, "name named called heisst nom nombre nome naam 名 称 叫 家 开 具".split()))
_CODE_WORDS = frozenset({"id", "code"})
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")


@dataclass(frozen=True)
class Query:
    terms: frozenset[str]
    """What the answer's label should say."""
    manner: Manner
    type: ValueType | None = None
    field: Field | None = None
    """The known field that it asks for."""
    is_numbered: bool = False
    """It asks for the something number, ID or code."""
    asks_issuer: bool = False
    values: frozenset[str] = frozenset()
    """The keys of the figures that it gives."""


def expected_type(question: str) -> ValueType | None:
    """The type of value that a question asks for, if its wording says."""
    return read_question(question).type


@lru_cache(maxsize=1024)
def read_question(question: str) -> Query:
    line = read_line(question if " " in question else _CAMEL_CASE.sub(" ", question))
    words = " ".join(token.key for token in line.scan.tokens)
    terms = _asked_terms(line)
    values = frozenset(value.token.key for value in line.values) - line.term_set
    cued = next((kind for kind, cue in _TYPE_CUES if cue.search(words)), None)
    label = label_of(terms)
    if _is_indirect(line, words):
        return Query(label, "indirect", cued if not _is_yes_no(line, words) else None)
    if (
        _SELLER.search(words)
        and all(_SELLER.search(_spelled(line, t)) or t.text in _NAMING or is_unspaced(t.text) for t in terms)
        and not any(t.field for t in terms)
    ):
        return Query(label - _NAMING, "loose", "name", asks_issuer=True)
    if _COUNTING.search(words) or _WHICH.search(words):
        field = _head_field(line, terms) if cued is None else None
        if field is None or len(label) > 1:
            return Query(label, "loose", cued, values=values)
    field = _head_field(line, terms)
    if field is None and _WHEN.search(words):
        return Query(label | {BY_NAME["date"].term}, "loose", values=values)
    if field is None:
        is_numbered = _NUMBERED.search(words) is not None
        terms_wanted = label - _CODE_WORDS or label
        return Query(
            terms_wanted,
            "loose" if values else "lookup",
            cued or ("identifier" if is_numbered else None),
            is_numbered=is_numbered,
            values=values,
        )
    if cued == "number" and field.type not in ("money", "number"):
        return Query(label, "loose", cued)
    # "What was paid?" may mean the total or the cash handed over.
    manner: Manner = "loose" if field.name == "payment" or values else "lookup"
    return Query(label, manner, field.type, field, values=values)


def _spelled(line: Line, term: Term) -> str:
    return " ".join(token.key for token in line.scan.tokens[term.first : term.last + 1])


def _asked_terms(line: Line) -> list[Term]:
    terms = list(line.terms)
    if any(term.text == BY_NAME["total"].term for term in terms):  # the total paid is the total
        terms = [term for term in terms if term.field is not BY_NAME["payment"]]
    return terms


def _is_yes_no(line: Line, words: str) -> bool:
    return words.partition(" ")[0] in YES_NO_OPENERS or "吗" in words or "是 否" in words


def _is_indirect(line: Line, words: str) -> bool:
    in_fields = {index for term in line.terms if term.field for index in range(term.first, term.last + 1)}
    keys = [token.key for index, token in enumerate(line.scan.tokens) if index not in in_fields]
    pairs = ["".join(pair) for pair in zip(keys, keys[1:], strict=False) if is_unspaced(pair[0])]
    if keys[-2:] in (["first", "name"], ["last", "name"]):
        return False
    return _is_yes_no(line, words) or not INDIRECT.isdisjoint(keys + pairs)


def _head_field(line: Line, terms: list[Term]) -> Field | None:
    """The field that is asked for, as opposed to one that is only mentioned."""
    if not terms:
        return None
    if is_unspaced(line.scan.text):  # the head of a phrase comes last
        return next((term.field for term in reversed(terms) if term.field), None)
    phrase = terms[:1]
    for term in terms[1:]:
        between = line.scan.tokens[phrase[-1].last + 1 : term.first]
        if any(token.key != "s" and is_function_word(token.key, line.scan.language) for token in between):
            break
        phrase.append(term)
    fields = prevailing([term.field for term in phrase if term.field])
    is_head = (
        phrase[-1].field is not None
        or line.scan.language not in (None, "en")
        or phrase[-1].text in _CODE_WORDS
    )
    return fields[-1] if fields and is_head else None


def find_label(question: str, evidence: Evidence) -> Match | None:
    """Where the question's label is printed: the cell that has most of its terms and fewest others."""
    wanted = read_question(question).terms
    rows = {row: None for term in sorted(wanted) for row in evidence.rows_by_word.get(term, ())}
    best, best_score = None, (0, 0)
    for row in sorted(rows, key=evidence.row_numbers.__getitem__):
        for cell in row.line.cells:
            terms = row.line.terms_in(cell)
            label = label_of(terms)
            score = (len(label & wanted), -len(label - wanted))
            if score > best_score:
                found = [term for term in terms if term.text in wanted]
                best, best_score = (row, range(found[0].first, found[-1].last + 1)), score
    if best is None or best_score[0] * 2 < len(wanted):
        return None
    return best[0].match(*best[0].line.printed(best[1]))
