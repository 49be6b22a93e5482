import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind import InputError, Settings
from ledgermind.program.text.question import option_letter, understand


def starts_full(text, **settings):
    return understand(text).starts_on_full_path(
        Settings(preset="paper", **settings).resolved(small_model=False)
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("How many birds are there?", "count"),
        ("What does the gauge read?", "reading"),
        ("Where was this taken?", "location"),
        ("When was this company founded?", "knowledge"),
        ("这是什么品牌?", "knowledge"),
        ("Verify that the seal is intact.", "verification"),
        ("Find the differences.", "comparison"),
        ("Which is it? (A) a cat (B) a dog", "choice"),
        ("Какая сумма на чеке?", "not-english"),
    ],
)
def test_full_path(text, reason):
    assert starts_full(text) and reason in understand(text).reasons
    assert not understand(text).starts_on_full_path(Settings())


@pytest.mark.parametrize(
    "text",
    [
        "Which country is this?",
        "What is the account number?",
        "A dog and B vitamins: which is shown?",
        "Start at A. Go to B. What is the sign?",
        "Is it 1234567890-1234567890 (12.5%)?",
        "Wie hoch ist der Gesamtbetrag für März?",
    ],
)
def test_direct_path(text):
    assert not starts_full(text)


def test_only_a_knowledge_question_is_deep():
    assert understand("According to the label, when was this company founded?").is_deep
    assert not understand("According to the label, what is the weight?").is_deep


def test_settings_choose_which_reasons_lead_to_the_full_path():
    assert not starts_full("How many birds?", full_path=("choice",))
    assert starts_full("What is it?", without=("dispatcher",))


@pytest.mark.parametrize("text", ["Pick one:\nA. cat\nB. dog\nC. hen", "Pick one: (A) cat, (B) dog, (C) hen"])
def test_a_real_list_in_the_question_becomes_its_options(text):
    question = understand(text, None, Settings())
    assert (question.text, question.options, question.kind) == ("Pick one:", ("cat", "dog", "hen"), "choice")


def test_option_letters_go_past_z():
    assert [option_letter(index) for index in (0, 9, 25, 26, 27)] == ["A", "J", "Z", "AA", "AB"]


@pytest.mark.parametrize(
    ("text", "options", "says"),
    [
        (" ", None, "empty"),
        (None, None, "empty"),
        ("x" * 20_001, None, "limit"),
        *(("Which?", options, "a list") for options in ("ab", {"A": "x"}, {"x"}, 3)),
    ],
)
def test_bad_questions(text, options, says):
    with pytest.raises(InputError, match=says):
        understand(text, options, Settings())


@given(st.text(min_size=1).filter(str.strip))
def test_any_question_is_understood_and_can_be_stored(text):
    question = understand(text, None, Settings())
    assert question.text and type(question).model_validate_json(question.model_dump_json()) == question


@pytest.mark.parametrize(
    ("text", "kind"),
    [("What is the sum of the bars?", "arithmetic"), ("In which year is the sum largest?", "comparison")],
)
def test_a_question_that_picks_a_label_is_not_arithmetic(text, kind):
    assert understand(text, None, Settings()).kind == kind
