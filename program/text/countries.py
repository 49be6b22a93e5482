"""The names, abbreviations and demonyms of countries, and the codes of states."""

from __future__ import annotations

from functools import cache

from countryinfo import all_countries

from ledgermind.program.text.words import squash

# countryinfo has the demonyms and everyday names that pycountry lacks, but only for states and territories.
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
def state_aliases() -> dict[str, str]:
    """From a US state's squashed name to its code in addresses, and back."""
    from pycountry import subdivisions

    states = [state for state in subdivisions.get(country_code="US") if state.type == "State"]
    codes = {squash(state.name): squash(state.code.removeprefix("US-")) for state in states}
    return codes | {code: name for name, code in codes.items()}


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
