"""The entity check: each name of a claim is in the evidence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from rapidfuzz import process
from rapidfuzz.distance import OSA

from ledgermind.program.grounding.claim import Claim
from ledgermind.program.grounding.countries import country_aliases
from ledgermind.program.grounding.evidence import needle_of
from ledgermind.program.grounding.names import Name, find_names, is_initial, reads_as_name
from ledgermind.program.grounding.placing import is_pieced_together, name_in_its_place
from ledgermind.program.grounding.records import Match
from ledgermind.program.grounding.rows import Stretch
from ledgermind.program.grounding.terms import word_term
from ledgermind.program.grounding.text import is_unspaced
from ledgermind.program.grounding.tokens import Token
from ledgermind.program.grounding.vocabulary import DESCRIPTORS

Aliases = Mapping[str, frozenset[str]]
"""From a name, as `needle_of` spells it, to all the names of the same thing."""

_LONGEST_ALIAS = 6
_SHORTEST_GLUED = 8
_SHORTEST_UNSPACED = 3
_SHORTEST_ROOT = 6
_WORD_FORMS = (("an", "a"), ("ans", "a"), ("ian", ""), ("ese", ""), ("ish", "s"))


def index_aliases(aliases: Mapping[str, Sequence[str]]) -> Aliases:
    index: dict[str, frozenset[str]] = {}
    for name, others in aliases.items():
        group = frozenset({name, *([others] if isinstance(others, str) else others)})
        for member in map(needle_of, group):
            index[member] = index.get(member, frozenset()) | group
    return index


def check_names(claim: Claim, aliases: Aliases) -> None:
    known = _by_user_aliases(claim, aliases) if aliases else set()
    for name in find_names(claim.line):
        if not known.issuperset(name.tokens):
            _check_name(claim, name, known)
    if is_unspaced(claim.text):
        _check_unspaced(claim)


def _runs(tokens: range) -> Iterator[range]:
    """Every short run within some tokens, the longest first."""
    for length in range(min(len(tokens), _LONGEST_ALIAS), 0, -1):
        for start in range(tokens.start, tokens.stop - length + 1):
            yield range(start, start + length)


def _needle(claim: Claim, tokens: range) -> str:
    return "".join(token.key for token in claim.line.scan.tokens[tokens.start : tokens.stop])


def _locate(claim: Claim, needle: str, *, whole: bool = True) -> list[Match]:
    """Where the cited rows spell it, best in a row that also has a value of the claim."""
    first: list[Stretch] = []
    for place in claim.evidence.stream.find(needle, whole=whole):
        if all(claim.cites(stretch.row) for stretch in place):
            if not claim.rows or place[0].row in claim.rows:
                return [stretch.match() for stretch in place]
            first = first or place
    return [stretch.match() for stretch in first]


def _by_user_aliases(claim: Claim, aliases: Aliases) -> set[int]:
    known: set[int] = set()
    for run in _runs(range(len(claim.line.scan.tokens))):
        if found := _locate_any(claim, aliases.get(_needle(claim, run), ())):
            known.update(run)
            claim.confirm(run, found)
    return known


def _locate_any(claim: Claim, names: frozenset[str] | tuple[()]) -> list[Match]:
    return next(filter(None, (_locate(claim, needle_of(name)) for name in sorted(names))), [])


def _check_name(claim: Claim, name: Name, known: set[int]) -> None:
    tokens = name.tokens
    needle = _needle(claim, tokens)
    is_long = len(tokens) > 1 and len(needle) >= _SHORTEST_GLUED
    found = _locate(claim, needle) or (_locate_glued(claim, needle) if is_long else [])
    if found:
        claim.confirm(range(0) if name.doubtful and len(tokens) == 1 else tokens, found)
        _check_place(claim, tokens)
        return
    missing = [index for index in tokens if index not in known and not _is_word_known(claim, index)]
    if missing:
        missing = _without_other_names(claim, tokens, missing)
    if (
        name.doubtful
        and tokens[0] in missing
        and not (reads_as_name(claim.line.scan, tokens[0]) or _is_misspelled(claim, tokens))
    ):
        missing.remove(tokens[0])
        tokens = tokens[1:]
    if missing:
        claim.fail_as_missing("entity", tokens, _nearest(claim, tokens))
    elif is_pieced_together(claim, tokens) or (
        _has_lone_letter(claim, tokens) and _is_misspelled(claim, tokens)
    ):
        claim.fail_as_missing("entity", tokens, _nearest(claim, tokens))
    elif tokens and not name.doubtful:
        claim.confirm(
            tokens
            if any(claim.rows_with(word_term(claim.line.scan.tokens[i].key)) for i in tokens)
            else range(0)
        )
        _check_place(claim, tokens)


def _locate_glued(claim: Claim, needle: str) -> list[Match]:
    """Where OCR lost the spaces within a name, it may have lost those around it too."""
    found = _locate(claim, needle, whole=False)
    return (
        found
        if found and " " not in found[0].words and len(needle_of(found[0].words)) > len(needle) + 2
        else []
    )


def _is_word_known(claim: Claim, index: int) -> bool:
    token = claim.line.scan.tokens[index]
    terms = [word_term(token.key)] + [
        t.text for t in claim.line.terms if t.field and t.first <= index <= t.last
    ]
    if any(claim.rows_with(term) or term in claim.premise_words or term in claim.headings for term in terms):
        return True
    return token.key in DESCRIPTORS or (
        len(token.key) == 1 and is_initial(claim.line.scan, index) and _initial_fits(claim, index)
    )


def _initial_fits(claim: Claim, index: int) -> bool:
    """An initial is wrong only if the evidence has a first name, and it begins otherwise."""
    initial, *rest = claim.line.scan.tokens[index : index + 2]
    surname = word_term(rest[0].key) if rest else ""
    firsts = [word for name in claim.evidence.sure_names if surname in name for word in name - {surname}]
    is_middle = index > 0 and claim.line.scan.tokens[index - 1].text[0].isupper()
    return is_middle or not firsts or any(word.startswith(initial.key) for word in firsts)


def _without_other_names(claim: Claim, tokens: range, missing: list[int]) -> list[int]:
    """The missing words that no country name, demonym, abbreviation or other spacing accounts for."""
    for run in _runs(tokens):
        if any(index in run for index in missing) and (found := _by_another_name(claim, run)):
            missing = [index for index in missing if index not in run]
            claim.confirm(run, found)
    return missing


def _by_another_name(claim: Claim, run: range) -> list[Match]:
    words, needle = claim.line.scan.tokens[run.start : run.stop], _needle(claim, run)
    countries = country_aliases()
    others = countries.get(needle) or countries.get(needle.removesuffix("s"), frozenset())
    if found := _locate(claim, needle) or _locate_any(claim, others):
        return found
    if len(words) > 1:
        return _abbreviated(claim, "".join(word.key[0] for word in words))
    if words[0].text.rstrip("s").isupper():
        return _spelled_out(claim, needle)
    return _by_word_form(claim, words[0])


def _abbreviated(claim: Claim, initials: str) -> list[Match]:
    return [match for match in _locate(claim, initials) if match.words.isupper()]


def _spelled_out(claim: Claim, initials: str) -> list[Match]:
    stretches = claim.evidence.acronyms.get(initials, ())
    return [stretch.match() for stretch in stretches if claim.cites(stretch.row)][:1]


def _by_word_form(claim: Claim, word: Token) -> list[Match]:
    """Californian for California and Kurdish for Kurds, and the other way round."""
    key = word.key
    forms = [
        key.removesuffix(own) + other
        for endings in _WORD_FORMS
        for own, other in (endings, endings[::-1])
        if key.endswith(own) and len(key) - len(own) >= (_SHORTEST_ROOT if "ish" not in endings else 3)
    ]
    return next(filter(None, (_locate(claim, form) for form in forms)), [])


def _has_lone_letter(claim: Claim, tokens: range) -> bool:
    """Such a letter is somewhere on most pages, so finding it proves little."""
    return any(len(claim.line.scan.tokens[index].key) == 1 for index in tokens)


def _is_misspelled(claim: Claim, tokens: range) -> bool:
    """A word that opens a sentence is taken for a name if the evidence has one that is all but the same."""
    nearest = _nearest(claim, tokens)
    if nearest is None or nearest.words.islower():
        return False
    needle = _needle(claim, tokens)
    return len(needle) > 1 and OSA.distance(needle, needle_of(nearest.words)) == 1


def _nearest(claim: Claim, tokens: range) -> Match | None:
    """The run of as many words that is spelled most like it."""
    runs = claim.evidence.capitalised_runs(len(tokens))
    found = process.extractOne(
        _needle(claim, tokens), runs.keys(), scorer=OSA.normalized_similarity, score_cutoff=0.5
    )
    return runs[found[0]].match() if found else None


def _check_place(claim: Claim, tokens: range) -> None:
    if claim.evidence.has_prose and (rival := name_in_its_place(claim, tokens)):
        nearest = rival.match()
        claim.fail(
            "label",
            tokens,
            f'is in the evidence, but {nearest.entry} has "{nearest.words}" in its place',
            nearest,
        )


def _check_unspaced(claim: Claim) -> None:
    """Nothing marks a name in Chinese. A phrase that the evidence has but for one character is a wrong one."""
    phrases: list[range] = []
    for term in claim.line.terms:
        if term.field is None and is_unspaced(term.text):
            start = phrases.pop().start if phrases and phrases[-1].stop == term.first else term.first
            phrases.append(range(start, term.last + 1))
    for phrase in phrases:
        needle = _needle(claim, phrase)
        if found := _locate(claim, needle):
            claim.matches += found if len(needle) > 1 else []
        elif len(needle) >= _SHORTEST_UNSPACED and (nearest := _one_character_off(claim, needle)):
            claim.fail_as_missing("entity", phrase, nearest)


def _one_character_off(claim: Claim, needle: str) -> Match | None:
    if any(needle in premise for premise in claim.premise_texts):
        return None
    stream = claim.evidence.stream
    half = len(needle) // 2
    for offset, part in ((0, needle[:half]), (half, needle[half:])):
        found = stream.text.find(part, offset)
        while found >= 0:
            window = stream.text[found - offset : found - offset + len(needle)]
            if (
                len(window) == len(needle)
                and is_unspaced(window[0])
                and is_unspaced(window[-1])
                and sum(map(str.__ne__, window, needle)) == 1
            ):
                stretches = stream.stretches(found - offset, found - offset + len(needle))
                if len(stretches) == 1:
                    return stretches[0].match()
            found = stream.text.find(part, found + 1)
    return None
