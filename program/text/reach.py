"""How much of a document a question is about, by its words."""

from __future__ import annotations

import re
from typing import Literal

from ledgermind.program.text.vocabulary import FRAME_WORDS
from ledgermind.program.text.words import content_words, fold

Reach = Literal["one place", "maybe several", "everywhere"]

# Both are matched against folded text.
_EVERYWHERE = re.compile(
    r"\b(all|every|each|any|anywhere|ever|none|overall|across|whole|entire|throughout|list|mention\w*|"
    r"(is|are) there|(high|low|larg|small|bigg|great|long|short|few|cheap|dear|earli|lat|old|new)est|"
    r"(?<!at )(most|least)|best|worst|max(imum)?|min(imum)?|which(?= \w+[^s\W]s\b)|"
    r"alle[mnrs]?|jede[mnrs]?|(hoch|niedrig|klein|mei|wenig|gros)ste[mnrs]?|(hoog|laag)ste|elke?|"
    r"tou(s|tes)|chaque|l[ea] (plus|moins)|tod[oa]s|cada|mayor|menor|tutt[ie]|ogni)\b|"
    r"所有|全部|每[个一]|最[高低大小多少]|哪些"
)
_MAYBE_SEVERAL = re.compile(
    r"\b(total\w*|sum|add up|combined|altogether|together|average|mean|median|how (many|often)|"
    r"count|number of|summe|\w*gesamt\w*|zusammen|durchschnitt\w*|wie ?viele|somme|moyenne?|combien de|"
    r"suma|promedio|cuant[oa]s|somma|quant[ie]|quant[oa]s|totaal|hoeveel)\b|"
    r"总[共计和数]|合计|一共|之和|平均|多少[个次]|几[个次]"
)


def reach_of(question: str) -> Reach:
    """A total or a count may be printed in one place, or have to be gathered."""
    text = fold(question)
    if _EVERYWHERE.search(text):
        return "everywhere"
    return "maybe several" if _MAYBE_SEVERAL.search(text) else "one place"


def subject_words(question: str) -> list[str]:
    """What is to be gathered: "revenue" and "sites", of "the total revenue over all sites"."""
    text = fold(question)
    gathering = content_words(
        " ".join(cue[0] for cues in (_EVERYWHERE, _MAYBE_SEVERAL) for cue in cues.finditer(text))
    )
    return [word for word in content_words(question) if word not in gathering and word not in FRAME_WORDS]
