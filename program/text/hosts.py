"""Telling a web address that has no `www.` or `https://` from words joined by a full stop."""

from __future__ import annotations

import re
from functools import cache
from typing import TYPE_CHECKING

from ledgermind.program.text.known_fields import BY_SPELLING
from ledgermind.program.text.words import squash

if TYPE_CHECKING:
    from tldextract import TLDExtract

HOST = r"(?:[A-Za-z0-9-]{2,63}\.){1,5}(?:[a-z]{2,24}|[A-Z]{2,24})(?![A-Za-z0-9])"
"""What may be a host. In "paid.Call us" a sentence has lost its space."""
PATH = r"(?:/[!#-'*-;=?-~]*)?(?<![.,;:!?'])"

_PATH = re.compile(PATH)
_LONGEST_ABBREVIATION = 4


def address_end(text: str, start: int, end: int) -> int | None:
    """Where the address ends, with its path, if `text[start:end]` begins with a real host."""
    host = text[start:end]
    while "." in host:
        if _is_host(host):
            path = _PATH.match(text, start + len(host))
            return path.end() if path else None
        host = host.rpartition(".")[0]
    return None


def _is_host(printed: str) -> bool:
    parts = _splitter()(printed.lower())
    if not parts.suffix or not re.search("[a-z]", parts.domain):
        return False
    if parts.suffix in ("com", "org", "net") or "." in parts.suffix:
        return True
    # Most other endings are also words, as in "Invoice.no", "SUB.TOTAL" and "incl.tax".
    if squash(printed) in BY_SPELLING:
        return False
    ends_a_label = parts.suffix in BY_SPELLING or parts.suffix in ("no", "id") or printed[-1].isupper()
    return len(parts.domain) > _LONGEST_ABBREVIATION or not ends_a_label


@cache
def _splitter() -> TLDExtract:
    """With the list of suffixes that the library ships: nothing is fetched or stored."""
    from tldextract import TLDExtract

    return TLDExtract(cache_dir=None, suffix_list_urls=())
