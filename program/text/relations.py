"""The English words that relate the values of a table or a chart to each other."""

import re
from typing import Literal

Relation = Literal["sum", "average", "median", "difference", "change", "ratio", "product", "count"]

ORDINALS = {
    word: number
    for words in ("first second third fourth fifth", "1st 2nd 3rd 4th 5th")
    for number, word in enumerate(words.split(), 1)
}
COUNTS = {"two": 2, "three": 3, "four": 4, "five": 5, "2": 2, "3": 3, "4": 4, "5": 5}
_NTH, _COUNT = "|".join(ORDINALS), "|".join(COUNTS)
_MARKS = r"(?:bar|column|slice|segment|(?:data )?point|value|categor(?:y|ie)|year|line|section)s?"


def _cue(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})(?!\w)")


PLACE = _cue(
    rf"(?:(?P<nth>{_NTH})[ -])?(?:(?P<count>{_COUNT}) )?"
    r"(?:(?P<side>left|right|top|bottom|upper|lower)[ -]?most"
    rf"|(?:(?:\w+ )?{_MARKS} )?from (?:the )?(?P<from>left|right|top|bottom)"
    r"|(?P<edge>top|bottom|upper)(?= bars?\b))"
    rf"|(?P<end>first|last)(?: (?P<several>{_COUNT}))?(?= {_MARKS}\b)"
)
RANK = _cue(
    rf"(?:(?P<nth>{_NTH})[ -]|(?P<count>{_COUNT}) )?"
    r"(?:(?P<high>highest|largest|greatest|biggest|longest|tallest|widest|maximum|max"
    r"|peak(?:ed|s)?|top|majority"
    r"|(?<!at )most(?! recent))"
    r"|lowest|smallest|shortest|narrowest|minimum|min|trough|bottom|fewest|(?<!at )least)"
    rf"(?: (?P<several>{_COUNT})(?![.,]?\d| ?%))?"
    rf"|(?:rank(?:ed|s)?|came|comes) (?P<ranked>{_NTH})(?![ -]\w+(?:st|mum))"
    rf"|(?P<place>{_NTH}) (?:place|position)"
)
COMPARATIVE = _cue(
    r"(?P<high>higher|greater|larger|bigger|longer|taller|more|above|over(?= \W?\d)|exceed(?:s|ed)?)"
    r"|lower|smaller|shorter|less|fewer|below|under(?= \W?\d)"
)
SAME = _cue("same|equals?|identical")
TREND = _cue(
    r"(?P<high>r[io]se[sn]?|gr[oe]w[sn]?|increase[sd]?|went up|climbed)"
    r"|f[ae]ll(?:s|en)?|decrease[sd]?|drop(?:s|ped)?|decline[sd]?|went down|shrank"
)
RELATIONS: dict[Relation, re.Pattern[str]] = {
    "count": _cue(rf"how many(?: \w+)? (?:{_MARKS}|countries)|number of (?:bars|slices|segments|categories)"),
    "change": _cue(r"percent(?:age)? (?:change|increase|decrease|growth)|(?:by )?what percent(?:age)? did"),
    "ratio": _cue(r"ratio|divided? by|how many times"),
    "product": _cue(r"(?<=the )product of|multipl(?:y|ied)(?: by)?|times(?= the)"),
    "difference": _cue(r"differences?|differs?|gap|minus|changed?|(?:by )?how (?:much|many)(?= .*\bthan\b)"),
    "average": _cue("average[sd]?|mean"),
    "median": _cue("median"),
    "sum": _cue("sum(?: total)?|total|add(?:s|ed)?(?: up)?|together|combined|altogether|plus"),
}
PER = _cue(r"per 1(?:[ ,.]?0)+")
KIND = _cue(r"(?:^the|which) \w+(?: \w+)?(?= (?:with|that|has|had|have|is|was)\b)|\w+(?= groups| categories)")
"""What the labels are, as in "which supply channel has". A chart seldom says."""
RANGE = re.compile(r"\s*(?:-|–|to|through|until)\s*")
UNKNOWN = _cue(
    r"\w+n't|no|not|never|neither|nor|none|except|excluding|without|rest|remaining|others?|else|only|each|every"
    r"|always|both|either|if|would|will|could|might|expected|twice|double[sd]?|triple[sd]?|half|halved|times|thirds?"
    r"|quarters?|mode|range|before|after|since|until|prior|next|previous|following|preceding|earlier|later|latest"
    r"|earliest|recent|first|second|last|middle|consecutive|cumulative|subtract\w*|deduct\w*|divid\w+|square\w*"
    r"|best|worst|better|worse|fastest|slowest|steepest|sharpest|closest|nearest|than|least|most|left|right"
    r"|cross\w*|intersect\w*|trend|steadily|constant|stable|axis|ticks?|title|source|legend|labell?ed|why|times?"
)
"""What would change the meaning, and is not understood."""
_PLAIN = """
    value values number numbers amount figure figures data point points percent percentage share rate level
    chart graph plot diagram picture image table row rows bar bars column columns line lines slice slices
    segment segments part category categories group groups series item entry year years month day period
    country countries one ones all colour color stand stands represent represents indicate indicates denote
    denotes show shows shown depict make makes made get got give given find take say says see saw come comes
    came hit stood account accounts unit units size height length overall much many option answer choose chose
    choosing saying said"""
PLAIN = frozenset(_PLAIN.split())
"""Words that fit any table or chart."""
