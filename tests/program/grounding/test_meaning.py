"""Running text: a restatement is confirmed, and a changed sense is not."""

import pytest

from ledgermind import check

REPORT = [
    "Ingrid Solheim, the chief executive, presented the results in Bergen. "
    "Finance chief Tomas Weber said that the group did not breach its covenants.",
    "Revenue rose by 12% to €48.2 million in 2024, while costs in the north fell to €9.1 million.",
    "The Borvik plant opened in 2011. It employs 125 people and may close in 2027.",
    "Nordwind acquired Lumen for €7 million. The board approved the dividend in March.",
]


@pytest.mark.parametrize(
    "claim",
    [
        "Ingrid Solheim is the chief executive.",
        "The chief executive is Ingrid Solheim.",
        "Revenue increased by 12%.",
        "Costs in the north fell to €9.1 million.",
        "The group did not breach its covenants.",
        "The Borvik plant employs 125 people.",
        "In March, the board approved the dividend.",
        "The report states that Nordwind acquired Lumen.",
    ],
)
def test_a_restatement_is_confirmed(claim):
    assert check(claim, REPORT).confirmed


@pytest.mark.parametrize(
    ("claim", "kind"),
    [
        ("Tomas Weber is the chief executive.", "meaning"),
        ("Revenue fell by 12% in 2024.", "meaning"),
        ("Costs in the south fell to €9.1 million.", "meaning"),
        ("The group did breach its covenants.", "meaning"),
        ("The board did not approve the dividend.", "meaning"),
        ("The board rejected the dividend in March.", "meaning"),
        ("Revenue fell from €9.1 million to €48.2 million.", "meaning"),
        ("The Borvik plant opened in 2024.", "label"),
        ("The Borvik plant employs 152 people.", "number"),
        ("Nordwind acquired Kestrel for €7 million.", "entity"),
    ],
)
def test_a_changed_sense_is_refuted(claim, kind):
    assert [(failure.check, failure.refutes) for failure in check(claim, REPORT).failures][:1] == [
        (kind, True)
    ]


@pytest.mark.parametrize(
    "claim",
    [
        "Lumen acquired Nordwind.",
        "Revenue rose to 12%.",
        "Revenue fell to €9.1 million.",
        "The Borvik plant will close in 2027.",
        "The Borvik plant closed in 2027.",
        "Nordwind acquired Lumen for $7 million.",
        "Nordwind reluctantly acquired Lumen.",
    ],
)
def test_the_same_words_in_another_sense_are_not_confirmed(claim):
    assert not check(claim, REPORT).confirmed


def test_denying_a_labelled_value_fails_and_denying_another_does_not():
    lines = ["Tea 4.50", "Total 18.37"]
    assert check("The total is not 18.37.", lines).failures[0].check == "meaning"
    assert not check("The total is not 4.50.", lines).confirmed


@pytest.mark.parametrize(
    "sentence",
    [
        "Ana Ruiz, who replaced Ben Adler in 2021, earns 90,000.",
        "It is said that the brother of Ben Adler earns well.",
    ],
)
def test_a_name_within_another_phrase_is_not_its_subject(sentence):
    assert not check(f"Ben Adler earns{sentence.rpartition('earns')[2]}", sentence).confirmed
