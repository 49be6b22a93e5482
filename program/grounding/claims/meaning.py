"""Where a claim and a sentence otherwise match: a negation, an opposite, or another person's role."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.grounding.claims.statements import tie_claim
from ledgermind.program.grounding.claims.turns import turns_of
from ledgermind.program.grounding.wording import Wording
from ledgermind.program.structure.sentences import Sentence
from ledgermind.program.text.names import find_names
from ledgermind.program.text.opposites import FALLS, RISES
from ledgermind.program.text.paraphrases import sense_of
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.values import signed_value
from ledgermind.program.text.vocabulary import ROLES

_FEWEST_SHARED = 2
_REACH = 3
"""In tokens, between a name and its role."""
_ROLES = frozenset(map(word_term, ROLES))


def check_meaning(claim: Examination) -> None:
    _check_trend(claim)
    _check_denied_tie(claim)
    own = claim.wording
    closest = claim.closest_sentences
    if not closest or claim.failures:
        return
    said = set(map(sense_of, own.content))
    alike = {
        sentence: theirs
        for sentence in closest
        if len(said & set(map(sense_of, (theirs := Wording(sentence.line)).content))) >= _FEWEST_SHARED
    }
    for index, problem, sentence in turns_of(own, alike):
        _fail(claim, range(index, index + 1), problem, sentence)
        return
    _check_roles(claim)


def _fail(claim: Examination, tokens: range, problem: str, sentence: Sentence) -> None:
    match = sentence.match()
    claim.fail("meaning", tokens, f'{problem}: {match.entry} has "{sentence.text[:200].rstrip(".")}"', match)


def _check_trend(claim: Examination) -> None:
    """Of "fell from 80 to 100"."""
    own = claim.wording
    rises, falls = (not words.isdisjoint(own.stems) for words in (RISES, FALLS))
    ends = {
        own.keys[value.index - 1]: (value.index, signed_value(amount))
        for value in claim.line.values
        if value.index and (amount := value.token.amount) and not amount.is_year and not amount.ordinal
    }
    if rises != falls and {"from", "to"} <= ends.keys() and own.keys.count("from") == 1:
        (_, before), (index, after) = ends["from"], ends["to"]
        if min(before, after) > 0 and (after < before if rises else after > before):
            claim.fail("meaning", range(index, index + 1), f"is {'less' if rises else 'more'} than it was")


def _check_denied_tie(claim: Examination) -> None:
    """ "The total is not 18.37" fails where the page confirms that it is."""
    denials = [index for index, key in enumerate(claim.wording.keys) if key in ("not", "nicht", "never")]
    if len(denials) != 1 or claim.is_confirmed or claim.failures:
        return
    denial = range(denials[0], denials[0] + 1)
    start, end = claim.line.printed(denial)
    plain = Examination(claim.text[:start] + claim.text[end:], claim.evidence, claim.cited)
    tie_claim(plain)
    if plain.is_confirmed:
        match = plain.matches[0]
        claim.fail("meaning", denial, f'denies what {match.entry} has: "{match.words}"', match)


def _check_roles(claim: Examination) -> None:
    """The finance chief is not the chief executive."""
    for name, role, tokens in _roles(claim.wording):
        known = [
            (*found, sentence)
            for sentence in claim.sentences_with(name | role)
            for found in _roles(Wording(sentence.line))
        ]
        own = [other for who, other, _, _ in known if who & name]
        holders = [sentence for who, other, _, sentence in known if other == role and not who & name]
        if own and holders and not any(role <= other or other <= role for other in own):
            _fail(claim, tokens, "is another's role", holders[0])


def _roles(wording: Wording) -> Iterator[tuple[frozenset[str], frozenset[str], range]]:
    """Each name beside a role: the stems of both, and the role's tokens."""
    runs = list(wording.role_phrases(_ROLES))
    in_roles = {index for run in runs for index in run}
    names = [
        range(rest[0], rest[-1] + 1)
        for name in find_names(wording.line)
        if (rest := [index for index in name.tokens if index not in in_roles])
    ]
    spans = sorted([*runs, *names], key=lambda span: span.start)
    pairs = [
        pair
        for pair in pairwise(spans)
        if (pair[0] in runs) != (pair[1] in runs) and wording.are_joined(*pair, _REACH)
    ]
    for run in runs:
        own = [one if other == run else other for one, other in pairs if run in (one, other)]
        name = min(
            own,
            key=lambda name: (
                abs(name.start - run.stop) if name.start > run.start else abs(run.start - name.stop)
            ),
            default=None,
        )
        if name is not None:
            yield wording.stems_in(name), wording.stems_in(run), run
