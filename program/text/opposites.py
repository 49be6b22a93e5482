"""Words that exclude one another, and words that deny."""

from __future__ import annotations

from collections import defaultdict

from ledgermind.program.text.terms import word_terms
from ledgermind.program.text.vocabulary import NEGATIONS

_UP = "rise rose risen increase grow grew grown growth climb gain jump surge soar raise improve up stieg"
_DOWN = "fall fell fallen decrease decline drop shrink shrank slip plunge sank cut reduce worsen down"
# Within a line, the groups between bars exclude one another.
_GROUPS = f"""
    {_UP} | {_DOWN} | unchanged flat
    more higher greater larger bigger above over exceed | less fewer lower smaller below under
    highest largest biggest maximum | lowest smallest minimum
    best better | worst worse
    before earlier prior | after later
    first | last
    longest longer | shortest shorter
    oldest older eldest elder | youngest younger
    faster fastest | slower slowest
    profit surplus | loss deficit
    win won victory beat | lose lost defeat
    buy bought purchase acquire | sell sold
    import | export
    lend lent | borrow
    pay paid payable | receive receivable
    accept approve agree grant | reject refuse decline deny denied
    allow permit | ban forbid prohibit
    open opened reopen | close closed shut
    start begin began launch | end finish stop
    hire appoint join | fire dismiss sack resign quit
    arrive arrival | depart departure
    include | exclude
    support | oppose
    succeed success pass | fail failure
    remember | forget forgot
    guilty convict | innocent acquit
    alive survive | dead die died
    public publicly | private privately
    majority | minority
    positive | negative
    strong stronger strengthen | weak weaker weaken
    legal | illegal
    temporary | permanent
    always | never
    net | gross
    inside indoor | outside outdoor
    north northern | south southern | east eastern | west western
    minute | hour hourly | day daily | week weekly | month monthly | quarter quarterly | year yearly annual
    morning | afternoon | evening night
    spring | summer | autumn | winter
    man men male boy | woman women female girl
    father dad | mother mum mom
    son | daughter
    brother | sister
    husband | wife
    continue ongoing | conclude finish halt
    admit confess | deny denied
    praise | criticise criticize condemn
    love enjoy | hate dislike
    attack | defend
    add | remove
    enter | exit leave
    stay remain | leave quit
    arrest detain | release
    promote promotion | demote relegate relegation
    expand expansion | contraction
    tighten | loosen ease relax
    encourage | discourage prevent
    marry married | divorce
    friend ally | enemy rival
    victim | perpetrator
    plaintiff | defendant
    employer | employee
    landlord | tenant
    asset | liability
    credit | debit
    inflow | outflow
    domestic | foreign
    urban | rural
    mandatory compulsory | optional voluntary
    high | low
    large big huge | small tiny
    long | short
    many | few
    early | late
    new | old
    good | bad poor
    rich wealthy | poor
    cheap cheaper | expensive costly
    easy easier | hard harder difficult
    safe safer | dangerous
    hot warm | cold cool
    heavy heavier | light lighter
    full | empty
    true genuine | false fake
    common frequent often | rare rarely seldom
    same identical | different
    present | absent
    top | bottom
    ahead | behind
    red | green | blue | yellow | black | white
"""


def _tables() -> tuple[dict[str, set[str]], dict[str, set[str]]]:
    alike: dict[str, set[str]] = defaultdict(set)
    opposed: dict[str, set[str]] = defaultdict(set)
    for line in _GROUPS.strip().splitlines():
        groups = [word_terms(group) for group in line.split("|")]
        for group in groups:
            for word in group:
                alike[word] |= group
                opposed[word] |= set().union(*groups) - group
    return dict(alike), dict(opposed)


ALIKE, OPPOSED = _tables()
"""By stem."""
RISES, FALLS = word_terms(_UP), word_terms(_DOWN)
DENIALS = NEGATIONS - {"false", "incorrect", "faux", "falso", "isn", "doesn", "non"} | {
    "aucun",
    "aucune",
    "ningun",
    "ninguna",
    "keinen",
}
_VEILED = "without fail refuse deny denied unable lack hardly yet none nobody nothing unlikely cease stop"
VEILED_DENIALS = word_terms(_VEILED)
"""With one of these, a sentence may say what another says with "not"."""
