"""The two parties to a business document, each of which has a name, an address and numbers of its own."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

from ledgermind.program.text.tokens import Token

Party = Literal["seller", "buyer"]

_SPELLINGS: dict[Party, str] = {
    "seller": """
        seller sellers vendor supplier merchant issuer soldby billfrom verkaufer verkaufers lieferant
        lieferanten rechnungssteller rechnungsersteller vendeur fournisseur emetteur vendedor proveedor
        emisor venditore fornitore fornecedor verkoper leverancier 卖方 销方 售方 供方""",
    "buyer": """
        buyer buyers customer client purchaser billto billed billedto billingaddress soldto invoiceto
        kaufer kaufers kunde kunden rechnungsempfanger leistungsempfanger acheteur comprador cliente
        acquirente koper klant 买方 购方 客户 需方""",
}
PARTIES: dict[str, Party] = {word: party for party, words in _SPELLINGS.items() for word in words.split()}


def parties_in(tokens: Sequence[Token]) -> dict[int, Party]:
    """By the position of each token that names one."""
    found = {index: PARTIES[token.key] for index, token in enumerate(tokens) if token.key in PARTIES}
    for index, (one, other) in enumerate(pairwise(tokens)):
        if party := PARTIES.get(one.key + other.key):
            found[index] = found[index + 1] = party
    return found
