"""The kinds of object that a detector knows, and the sentences that ask for or state a plain count of one."""

import re

from ledgermind.program.text.tokens import Token, scan
from ledgermind.program.text.values import bare

# COCO's kinds. A name after the first means the whole kind: a man is a person, but not every person is a man.
# Left out are those that it boxes by the pair or the heap (skis, broccoli).
_KINDS = """
    person/people/persons, human, human being; bicycle, bike, pushbike; car, automobile;
    motorcycle, motorbike; airplane, aeroplane, plane, aircraft/aircraft; bus/buses/busses; train;
    truck, lorry/lorries; boat; traffic light, traffic signal, stoplight; fire hydrant, hydrant; stop sign;
    parking meter; bench/benches; bird; cat; dog; horse; sheep/sheep; cow, cattle/cattle; elephant; bear;
    zebra; giraffe; backpack, rucksack; umbrella; handbag; tie, necktie; suitcase; frisbee, flying disc;
    snowboard; sports ball, ball; kite; baseball bat; baseball glove, baseball mitt; skateboard; surfboard;
    tennis racket, tennis racquet, racket, racquet; bottle; wine glass/wine glasses, wineglass/wineglasses;
    cup; fork; knife/knives; spoon; bowl; banana; apple; sandwich/sandwiches; orange; carrot; hot dog, hotdog;
    pizza; donut, doughnut; cake; chair; couch/couches, sofa, settee; potted plant, pot plant, houseplant;
    bed; dining table; toilet; tv, television, television set; laptop, laptop computer;
    mouse/computer mice, computer mouse/computer mouses; remote, remote control; keyboard;
    cell phone, cellphone, mobile phone; microwave, microwave oven; oven; toaster; sink; refrigerator, fridge;
    book; clock; vase; scissors/scissors; teddy bear, teddy/teddies; hair drier, hair dryer, hairdryer;
    toothbrush/toothbrushes"""


def _spellings(entry: str) -> list[str]:
    singular, *plurals = entry.strip().split("/")
    return [singular, *(plurals or [f"{singular}s"])]


OBJECT_NAMES: dict[str, tuple[str, ...]] = {
    names[0]: tuple(dict.fromkeys(names))
    for kind in _KINDS.split(";")
    if (names := [name for entry in kind.split(",") for name in _spellings(entry)])
}
"""From each kind that can be counted to its English names and their plurals."""

_KIND_OF = {name: kind for kind, names in OBJECT_NAMES.items() for name in names if name != "mouse"}
"""A bare mouse may be the animal."""

_PICTURE = r"(?:the|this) (?:picture|image|photo|photograph|scene)"
# Words that may surround a count without narrowing it.
_HARMLESS = (
    rf"(?:(?:in )?{_PICTURE}|in (?:total|all)|altogether|total|exactly|please|here|there|what|s|the"
    r"|a total of|is|are|be|can|do|does|you|i|we|see|seen|count|visible|shown|shows?|pictured"
    r"|depicted|present|appears?|contains?|has|have)"
)
_NAME = "|".join(_KIND_OF)
# "#" stands for the number that a claim states.
_COUNT = re.compile(
    rf"(?:{_HARMLESS} )*(?:how many|count the|#|(?P<noun>(?:number|count) of)) (?P<name>{_NAME})"
    rf"(?: {_HARMLESS})*(?(noun)(?: #)?)"
)
_COUNTING = re.compile(
    rf"(?:in {_PICTURE},? )?(?:there (?:is|are) |there's |{_PICTURE} (?:shows|has|contains) "
    r"|\w+ (?:can )?see )?(?:exactly |only |about |at least )?"
)
_LONGEST = 200


def kind_to_count(text: str) -> str | None:
    """The kind whose number `text` asks for or states, if that is all that it does.

    Any word that is not known to be harmless may be a condition, which a detector cannot test: "red cars",
    "people wearing hats", "at least 3 dogs".
    """
    if len(text) > _LONGEST:
        return None
    scanned = scan(text)
    phrase = " ".join("#" if _is_count(token) else token.text.lower() for token in scanned.tokens)
    signs = "".join(scanned.gap_before(index) for index in range(len(scanned.tokens) + 1))
    match = _COUNT.fullmatch(phrase)
    return _KIND_OF[match["name"]] if match and not re.search(r"[^\s.,:?!'-]", signs) else None


def stated_count(text: str, kind: str) -> int | None:
    """How many of `kind` an answer or a claim says that there are, if that is all that it says."""
    tokens = scan(bare(text)).tokens if len(text) <= _LONGEST else ()
    counts = [token for token in tokens if _is_count(token)]
    if len(counts) != 1 or not (counts[0].text == bare(text) or kind_to_count(text) == kind):
        return None
    return int(counts[0].amount.sizes()[0]) if counts[0].amount else None


def counted_words(claim: str) -> str | None:
    """What a claim counts, if it counts things that can be seen, whatever their kind or condition."""
    figures = [token for token in scan(claim).tokens if token.kind != "word"]
    if (
        len(figures) != 1
        or not _is_count(figures[0])
        or (figures[0].text.isdecimal() and figures[0].text[2:])
    ):
        return None
    if kind := kind_to_count(claim):
        return " ".join(OBJECT_NAMES[kind])
    before, after = claim[: figures[0].start], claim[figures[0].end :]
    # "Two dogs are on the sofa" can be seen, and "Two dogs died" cannot.
    is_present = before or re.search(r"\b(?:is|are|can be seen)\b", after)
    return after if is_present and _COUNTING.fullmatch(before.lower()) else None


def _is_count(token: Token) -> bool:
    if token.amount is None or token.amount.ordinal:
        return False
    return token.amount.spelled or token.text.isdecimal()
