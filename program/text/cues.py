"""The words by which a question shows its kind."""

from __future__ import annotations

import re
from typing import Literal

from ledgermind.program.settings import RouteReason

QuestionKind = Literal[
    "choice", "yes_no", "reading", "location", "differences", "count", "arithmetic", "comparison", "other"
]


def _cue(english: str, unspaced: str = "") -> re.Pattern[str]:
    """Whole words, so that "count" is not in "country". Chinese has no spaces to go by."""
    return re.compile(rf"\b(?:{english})\b" + (f"|{unspaced}" if unspaced else ""), re.IGNORECASE)


_COUNT = _cue(
    r"how many|count|wie ?viele|combien de|cuánt[oa]s|quant[ie]|quant[oa]s", "几个|多少个|いくつ|何個"
)
_READING = _cue(
    r"gauges?|dials?|needles?|(?:thermo|speedo|tacho|baro|hygro|alti|volt|am|\w*mano)meters?|rulers?|"
    r"protractors?|calipers?|(?:meter|scale|clock|cylinder|instrument) (?:read|show|indicate)s?|"
    r"reading (?:on|of)|the reading|measure (?:the|this)",
    "读数|刻度|仪表|指针",
)
_LOCATION = _cue(r"where|(?:which|what) (?:place|location)|locate", "哪里|哪儿|在哪")
_DIFFERENCES = _cue(
    r"differences|differs?|(?:is|are) different|what (?:has )?changed|difference between (?:the |these )?"
    r"(?:two )?(?:images|pictures|photos)",
    "不同|区别",
)
_ARITHMETIC = _cue(
    r"sum|difference|average|mean|median|ratio|add up|combined|altogether|how (?:much|many) (?:\w+ )?"
    r"(?:more|less|fewer|higher|lower)|how many times|by how (?:much|many)|"
    r"percent(?:age)? (?:change|increase|decrease)",
    "之和|之差|平均|比值",
)
_COMPARISON = _cue(
    r"compare[ds]?|comparison|(?:\w+er|more|less) than|which (?:one )?is (?:\w+er|more|less)", "比较"
)
_VERIFICATION = _cue(r"verify|confirm|is it true|check (?:whether|if|that)|true or false", "验证|核实")
_KNOWLEDGE = _cue(
    r"this (?:company|brand|person|building|artist|author|film|book|species|landmark)|what year|founded|"
    r"invented|who (?:designed|painted|wrote|built|directed)",
    "哪部作品|什么品牌|哪个品牌|谁",
)
DEEP = _cue(r"according to|based on|historically|originally")
KINDS: tuple[tuple[QuestionKind, re.Pattern[str]], ...] = (
    ("differences", _DIFFERENCES),
    ("reading", _READING),
    ("arithmetic", _ARITHMETIC),
    ("count", _COUNT),
    ("location", _LOCATION),
    ("comparison", _COMPARISON),
)
REASONS: tuple[tuple[RouteReason, re.Pattern[str]], ...] = (
    ("count", _COUNT),
    ("reading", _READING),
    ("location", _LOCATION),
    ("knowledge", _KNOWLEDGE),
    ("verification", _VERIFICATION),
    ("comparison", _COMPARISON),
    ("comparison", _DIFFERENCES),
)

SELECTS = re.compile(r"(?:\w+ )?(?:which|who|when)\b|.*哪", re.IGNORECASE)
"""A question that is answered by a label, whatever must be computed to pick it."""
