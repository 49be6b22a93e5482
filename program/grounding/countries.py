"""The names, abbreviations and demonyms of countries."""

from __future__ import annotations

from functools import cache

from countryinfo import all_countries

from ledgermind.program.grounding.text import squash

# The library lists sovereign states and territories only.
_OTHERS = (
    ("Europe", "European"),
    ("Africa", "African"),
    ("Asia", "Asian"),
    ("England", "English", "Englishman"),
    ("Scotland", "Scottish", "Scots", "Scot"),
    ("Wales", "Welsh", "Welshman"),
    ("United Kingdom", "UK", "Britain", "British", "Briton"),
    ("United States", "US", "USA", "America", "American"),
)


@cache
def country_aliases() -> dict[str, frozenset[str]]:
    """From each squashed name to all the names of that country."""
    groups: list[set[str]] = [set(names) for names in _OTHERS]
    for country in all_countries():
        facts = country.info()
        codes = set((facts.get("ISO") or {}).values())  # "IT" and "CAN" are also words
        names = [facts["name"], *(facts.get("demonym") or "").split(","), *(facts.get("altSpellings") or ())]
        names += (facts.get("translations") or {}).values()
        groups.append({name.strip() for name in names if name and name not in codes})
    aliases: dict[str, frozenset[str]] = {}
    for group in groups:
        for name in group:
            aliases[squash(name)] = aliases.get(squash(name), frozenset()) | group
    return aliases
