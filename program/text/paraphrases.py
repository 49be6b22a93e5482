"""What a writer may add to a fact, or reword, without changing it. English, but for a few verbs."""

from __future__ import annotations

from ledgermind.program.text.opposites import FALLS, RISES
from ledgermind.program.text.terms import word_terms
from ledgermind.program.text.vocabulary import (
    APPROXIMATELY,
    AT_LEAST,
    AT_MOST,
    GREATER,
    LINKING,
    NEGATIONS,
    POLARITY,
    QUALIFIERS,
    REPORTING,
    RESPONSES,
    SMALLER,
)

NEUTRAL = word_terms(f"""
    {" ".join(LINKING | REPORTING | APPROXIMATELY - {"close", "fast", "estimated"})}
    say said indicate describe identify specify print display write written represent consist contain
    amount value figure number level item line entry data text author sheet letter receipt invoice bill
    respectively particularly especially currently already altogether though
    betragen belauft liegt lag lautet angegeben genannt ergibt hohe betrag rechnung beleg
    soit comprend indique situe situee montant facture asciende importe factura""")
"""Words that join a thing to its value, or speak of the source. Stems."""
LIGHT_VERBS = word_terms("""
    give gave given put set take took taken go went goes get got see saw seen find bring brought carry apply
    place hold held run ran leave left use include cover kommen kommt hinzu""")
"""Between a label and its value they say nothing. Between two parties they may."""
ON_A_BILL = word_terms("""
    cost price charge buy bought purchase order sell sold sale spend spent add visit customer guest check
    ticket transaction kostet kosten berechnet coute commande cuesta""")
"""What goes without saying of the lines of a bill."""
TELLING = frozenset().union(
    *(NEGATIONS, POLARITY, QUALIFIERS, RESPONSES, GREATER, SMALLER, AT_LEAST, AT_MOST),
    *[["up", "down", "off", "since", "until", "per", "or", "than", "few", "many", "much", "same", "against"]],
    *[["behind", "beyond", "outside", "inside", "next", "ago", "again", "instead", "can", "must", "shall"]],
)
"""Grammar that says something."""

_SAME = """
    total totalling overall combined aggregate altogether
    pay paid payment
    revenue turnover
    expense expenditure cost spending
    income earnings earn
    employee staff worker workforce headcount
    company firm business corporation
    customer client
    supplier vendor
    shop store
    outstanding remain remainder residual owe owing unpaid
    expire expiry expiration
    ship shipment
    deliver delivery
    send sent
    buy bought purchase
    sell sold
    begin began begun start commence
    end finish conclude
    choose chose chosen select
    assign allocate
    classify categorise categorize
    need require
    allow permit
    help assist aid
    use employ utilise utilize
    cause lead led
    seem appear
    concern worry
    harm damage hurt
    important significant major
    main principal primary chief
    large big
    often frequently
    rarely seldom
    usually typically generally normally
    about approximately roughly
    year annual annually yearly
    quarter quarterly
    month monthly
    week weekly
    day daily
    average mean
    share proportion percentage
    child children
    people person individual
    woman women female
    man men male
    country nation
    street st
    road rd
    avenue ave
    amount amt
    no not t"""
_SENSES = {stem: min(stems) for stems in map(word_terms, _SAME.strip().splitlines()) for stem in stems}
RISE, FALL = "+", "-"


def sense_of(stem: str) -> str:
    """One stem for all the words that mean the same."""
    return RISE if stem in RISES else FALL if stem in FALLS else _SENSES.get(stem, stem)
