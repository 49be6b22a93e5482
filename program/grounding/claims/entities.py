"""The entity check: each name of a claim is in the evidence."""

from __future__ import annotations

from rapidfuzz import process
from rapidfuzz.distance import OSA, Hamming

from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.grounding.claims.placing import is_pieced_together, name_in_its_place
from ledgermind.program.grounding.claims.synonyms import Aliases, confirm_aliases, confirm_synonyms
from ledgermind.program.structure.passages import Match
from ledgermind.program.text.names import Name, find_names, is_initial, reads_as_name
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.tokens import needle_of
from ledgermind.program.text.values import is_near_miss
from ledgermind.program.text.vocabulary import DESCRIPTORS
from ledgermind.program.text.words import is_unspaced

_SHORTEST_GLUED = 8
_SHORTEST_UNSPACED = 3
_MIN_SIMILARITY = 0.5


def check_names(claim: Examination, aliases: Aliases) -> None:
    confirm_aliases(claim, aliases)
    for name in find_names(claim.line):
        if claim.shown.issuperset(name.tokens):
            continue
        if found := _locate_whole(claim, name.tokens):
            may_be_any_word = name.doubtful and len(name.tokens) == 1
            claim.confirm(range(0) if may_be_any_word else name.tokens, found)
            _check_place(claim, name.tokens)
        else:
            _check_word_by_word(claim, name)
    if is_unspaced(claim.text) and not claim.is_tied:
        _check_unspaced(claim)


def _locate_whole(claim: Examination, tokens: range) -> list[Match]:
    needle = claim.spelling(tokens)
    found = claim.locate(needle)
    if found or len(tokens) == 1 or len(needle) < _SHORTEST_GLUED:
        return found
    # Where OCR lost the spaces within a name, it may have lost one beside it too.
    glued = claim.locate(needle, whole=False)[:1]
    return [
        match for match in glued if " " not in match.words and len(needle_of(match.words)) > len(needle) + 2
    ]


def _check_word_by_word(claim: Examination, name: Name) -> None:
    """A name may be shortened, reordered or in part abbreviated."""
    tokens, scan = name.tokens, claim.line.scan
    unknown = [index for index in tokens if not _is_word_known(claim, index)]
    confirm_synonyms(claim, tokens, unknown)
    missing = set(unknown) - claim.shown
    opens_with_word = name.doubtful and tokens[0] in missing and not reads_as_name(scan, tokens[0])
    if opens_with_word and not _is_misspelled(claim, tokens):
        missing.remove(tokens[0])
        tokens = tokens[1:]
    if missing or is_pieced_together(claim, tokens) or _has_wrong_letter(claim, tokens):
        claim.fail_as_missing("entity", tokens, _nearest(claim, tokens))
    elif not name.doubtful and any(claim.rows_with(word_term(scan.tokens[index].key)) for index in tokens):
        words = sorted((scan.tokens[index].key for index in tokens), key=len, reverse=True)
        claim.confirm(tokens, next(filter(None, map(claim.locate, words)), []))
        _check_place(claim, tokens)


def _is_word_known(claim: Examination, index: int) -> bool:
    key = claim.line.scan.tokens[index].key
    fields = [term.text for term in claim.line.terms if term.field and term.first <= index <= term.last]
    for term in (word_term(key), *fields):
        if claim.rows_with(term) or term in claim.premise_words or term in claim.headings:
            return True
    return key in DESCRIPTORS or (
        len(key) == 1 and is_initial(claim.line.scan, index) and _initial_fits(claim, index)
    )


def _initial_fits(claim: Examination, index: int) -> bool:
    """An initial is wrong only if the evidence has a first name, and it begins otherwise."""
    tokens = claim.line.scan.tokens
    surname = word_term(tokens[index + 1].key)
    firsts = [word for name in claim.evidence.sure_names if surname in name for word in name - {surname}]
    is_middle = index > 0 and tokens[index - 1].text[0].isupper()
    return is_middle or not firsts or any(word.startswith(tokens[index].key) for word in firsts)


def _is_misspelled(claim: Examination, tokens: range) -> bool:
    """Whether the evidence has a name that is the same but for a letter or, in a long one, two."""
    needle, nearest = claim.spelling(tokens), _nearest(claim, tokens)
    if nearest is None or len(needle) < 2:
        return False
    return OSA.distance(needle, needle_of(nearest.words)) == 1 or is_near_miss(needle, nearest.words)


def _has_wrong_letter(claim: Examination, tokens: range) -> bool:
    """Each word may be known, by its stem or from elsewhere on the page, and the name still be misspelled."""
    if len(tokens) < 2 or (nearest := _nearest(claim, tokens)) is None:
        return False
    own, printed = claim.spelling(tokens), needle_of(nearest.words)
    return len(own) == len(printed) and Hamming.distance(own, printed) == 1


def _nearest(claim: Examination, tokens: range) -> Match | None:
    """The run of as many words that is spelled most like it."""
    runs = claim.evidence.capitalised_runs(len(tokens))
    found = process.extractOne(
        claim.spelling(tokens), list(runs), scorer=OSA.normalized_similarity, score_cutoff=_MIN_SIMILARITY
    )
    return runs[found[0]].match() if found else None


def _check_place(claim: Examination, tokens: range) -> None:
    if claim.evidence.has_prose and (rival := name_in_its_place(claim, tokens)):
        problem = f'is in the evidence, but {rival.row.passage.id} has "{rival.text}" in its place'
        claim.fail("label", tokens, problem, rival.match())


def _check_unspaced(claim: Examination) -> None:
    """Nothing marks a name in Chinese. A phrase that is there but for one character is a wrong name."""
    phrases: list[range] = []
    for term in claim.line.terms:
        if term.field is None and is_unspaced(term.text):
            start = phrases.pop().start if phrases and phrases[-1].stop == term.first else term.first
            phrases.append(range(start, term.last + 1))
    for phrase in phrases:
        needle = claim.spelling(phrase)
        if found := claim.locate(needle):
            claim.matches += found if len(needle) > 1 else []
        elif nearest := _one_character_off(claim, needle):
            claim.fail_as_missing("entity", phrase, nearest)


def _one_character_off(claim: Examination, needle: str) -> Match | None:
    if len(needle) < _SHORTEST_UNSPACED or any(needle in text for text in claim.premise_texts):
        return None
    stream = claim.evidence.stream
    for start in range(len(stream.text) - len(needle) + 1):
        window = stream.text[start : start + len(needle)]
        if Hamming.distance(window, needle, score_cutoff=1) == 1 and all(map(is_unspaced, window)):
            first, *wrapped = stream.stretches(start, start + len(needle))
            if not wrapped:
                return first.match()
    return None
