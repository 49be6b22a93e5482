import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind.program.tools.passages import MAX_CHARS, markdown_passages, plain_passages

PROSE = "Goods may be returned to any of our shops within\n30 days of the date that is shown on the receipt."
LONG = [
    "Earl Grey, loose leaf, in a tin of 250 g, 4.50 EUR",
    "Sencha, loose leaf, in a tin of 100 g, 6.20 EUR",
]
SENTENCES = [f"{line} for as long as stocks last." for line in LONG]


@pytest.mark.parametrize(
    ("text", "passages"),
    [
        ("Tea 4.50\nCake 13.87", ["Tea 4.50", "Cake 13.87"]),
        ("Tea: 4.50\nCake: 13.87", ["Tea: 4.50", "Cake: 13.87"]),
        ("\n".join(LONG), LONG),
        ("Prices\nSencha    4.50\nCake    13.87", ["Prices: Sencha 4.50", "Prices: Cake 13.87"]),
        ("Tea\n4.50\nCake\n13.87", ["Tea 4.50", "Cake 13.87"]),
        ("Name: Tea\nPrice: 4.50\nName: Cake\nPrice: 9", ["Name: Tea; Price: 4.50", "Name: Cake; Price: 9"]),
        (f"{PROSE}\n\nThank you.", [PROSE.replace("\n", " "), "Thank you."]),
        ("Tea\nSKU: T-1\nPrice: 4.50", ["Tea: SKU: T-1; Price: 4.50"]),
        ("T-1: Tea, $4.50\nT-2: Cake, $9", ["T-1: Tea, $4.50", "T-2: Cake, $9"]),
        ("Sencha - sold out\nAssam - 4.50", ["Sencha - sold out", "Assam - 4.50"]),
        ("\n".join(SENTENCES), SENTENCES),
        ("绿茶 38元\n红茶 42元", ["绿茶 38元", "红茶 42元"]),
    ],
)
def test_a_value_stays_with_its_label_alone(text, passages):
    assert list(plain_passages(text)) == passages


def test_markdown():
    text = "# Tea\n\n| Item | Price |\n|--|--|\n| **Sencha** | 6.20 |\n| A\\|B | |\n\n"
    text += "## Cake\n\n- Plum\n  - 3.00\n- Fig 4.00\n\nBaked [daily](u)."
    assert list(markdown_passages(text)) == [
        "Tea: Item: Sencha; Price: 6.20",
        "Tea: Item: A|B",
        "Cake: Plum; 3.00",
        "Cake: Fig 4.00",
        "Cake: Baked daily.",
    ]


PIECES = ["Tea", "4.50", "a long sentence. " * 20, "茶。", ": ", " ", "\n", "\n\n", "- ", "# ", "|", "|-|"]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=25).map(" ".join)


@given(TEXTS)
def test_passages_are_short_and_lose_no_value(text):
    passages = list(plain_passages(text))
    assert all(0 < len(passage) <= MAX_CHARS for passage in passages)
    assert " ".join(passages).count("4.50") >= text.count("4.50")


@given(TEXTS)
def test_any_markdown_is_read(text):
    assert all(passage.strip() for passage in markdown_passages(text))
