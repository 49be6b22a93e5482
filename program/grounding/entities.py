"""The entity check: each name of a claim is in the evidence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ledgermind.program.grounding.claim import Claim
from ledgermind.program.grounding.evidence import needle_of
from ledgermind.program.grounding.names import find_names
from ledgermind.program.grounding.terms import word_term

Aliases = Mapping[str, frozenset[str]]
"""From a name, as `needle_of` spells it, to all the names of the same thing."""


def index_aliases(aliases: Mapping[str, Sequence[str]]) -> Aliases:
    index: dict[str, frozenset[str]] = {}
    for name, others in aliases.items():
        group = frozenset({name, *([others] if isinstance(others, str) else others)})
        for member in map(needle_of, group):
            index[member] = index.get(member, frozenset()) | group
    return index


def check_names(claim: Claim, aliases: Aliases) -> None:
    for name in find_names(claim.line):
        tokens = claim.line.scan.tokens
        missing = [
            i
            for i in name.tokens
            if not claim.rows_with(word_term(tokens[i].key))
            and word_term(tokens[i].key) not in claim.premise_words | claim.headings
        ]
        if name.doubtful:
            missing = [i for i in missing if i != name.tokens[0]]
        if missing:
            claim.fail_as_missing("entity", name.tokens, None)
        elif not name.doubtful:
            claim.confirm(name.tokens)
