"""The names, abbreviations and demonyms of countries, and the codes of states."""

from __future__ import annotations

import re
from functools import cache

from countryinfo import all_countries

from ledgermind.program.text.words import squash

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
_STATES = re.findall(
    r"([A-Z]{2}) ([^,]+)",
    "AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, "
    "DE Delaware, FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas, "
    "KY Kentucky, LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, "
    "MS Mississippi, MO Missouri, MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, "
    "NM New Mexico, NY New York, NC North Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, "
    "PA Pennsylvania, RI Rhode Island, SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, "
    "VT Vermont, VA Virginia, WA Washington, WV West Virginia, WI Wisconsin, WY Wyoming",
)
STATE_ALIASES = {squash(one): squash(other) for pair in _STATES for one, other in (pair, pair[::-1])}
"""From a US state's squashed name to its code in addresses, and back."""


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
