import pytest

from ledgermind.program.text.counting import OBJECT_NAMES, kind_to_count


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("How many people are in the picture?", "person"),
        ("how many sofas can you see", "couch"),
        ("How many planes does this photo show?", "airplane"),
        ("What's the total number of wine glasses?", "wine glass"),
        ("Count the sheep.", "sheep"),
        ("There are 3 hot dogs in the image.", "hot dog"),
        ("There is one teddy bear.", "teddy bear"),
        ("The photo shows twenty-one knives in total.", "knife"),
        ("The number of buses is 2.", "bus"),
        ("There are 0 dogs.", "dog"),
    ],
)
def test_a_plain_count_gives_its_kind(text, kind):
    assert kind_to_count(text) == kind


@pytest.mark.parametrize(
    "text",
    [
        "How many red cars are there?",
        "How many people are wearing hats?",
        "How many men are in the picture?",
        "How many people are in the car?",
        "How many cats and dogs are there?",
        "How many dog bowls are there?",
        "How many orange cats are there?",
        "How many kinds of birds are there?",
        "How many llamas are there?",
        "How many mice are there?",
        "There are at least 3 dogs.",
        "There are >3 dogs.",
        "There are 3+ dogs.",
        "There aren't 3 dogs.",
        "There are 2 or 3 dogs.",
        "There are 2.5 pizzas.",
        "There are 3 dogs in image 2.",
        "The third dog is here.",
        "The clock shows 3.",
        "What is the number of the bus?",
        "Is there a dog?",
        "",
    ],
)
def test_anything_else_gives_none(text):
    assert kind_to_count(text) is None


def test_no_name_means_two_kinds_and_each_is_understood():
    for kind, names in OBJECT_NAMES.items():
        for name in set(names) - {"mouse"}:
            assert kind_to_count(f"How many {name} are there?") == kind
