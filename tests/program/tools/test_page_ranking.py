import pytest

from ledgermind.program.documents.loading import load_pages
from ledgermind.program.structure.readings import Line
from ledgermind.program.tools.contents import Contents
from ledgermind.program.tools.page_ranking import PageIndex
from support.pages import FixedEngine
from support.pdf_files import joined, pdf, picture, text, wrapped_in_form


def best_matches(texts, question, limit):
    return sorted(PageIndex(dict(enumerate(texts))).ranked(question)[:limit])


def shortlist(pages, question, limit, engine):
    return Contents(pages, engine).best(question, limit)


@pytest.mark.parametrize(
    ("question", "other", "wanted"),
    [
        ("What is the late fee?", "What is the rent? The rent is the rent.", "Late fee: 40"),
        ("Rent of room 12?", "Room 7 rent 12", "Room 12 rent 70"),
        ("Wie hoch sind die Gebühren?", "Die Miete", "GEBUHR 12"),
        ("Какова сумма налога?", "Сумма аренды 5", "Сумма налогов 7"),
        ("合计金额是多少？", "金属是合成的", "本月合计金额380元"),
        ("ยอดรวมเท่าไร", "ค่าเช่าห้อง", "ยอดรวมทั้งหมด 380"),
        ("कुल राशि क्या है?", "किराया कल", "कुल राशि 380"),
    ],
)
def test_the_page_that_answers_is_chosen_in_any_language(question, other, wanted):
    assert best_matches([other, other, other, wanted, other], question, 1) == [3]


def test_few_pages_are_all_kept_and_without_a_clue_the_first_are():
    assert best_matches(["a", "b"], "b?", 2) == [0, 1]
    assert best_matches(["a", "", "b", "c"], "Total?", 2) == [0, 1]
    assert best_matches(["a", "b", "c", "d"], "d?", 2) == [0, 3]
    assert best_matches([], "Total?", 2) == []


def test_a_long_digital_pdf_is_ranked_without_ocr():
    contents = [text(5, 40, f"The monthly rent of room {number} is {number * 7}") for number in range(1, 101)]
    engine = FixedEngine()
    (page,) = shortlist(load_pages(pdf(*contents)), "What is the rent of room 73?", 1, engine)
    assert (page.number, page.file_page, engine.sizes) == (73, 73, [])


A4 = (595, 842)
STAMP = text(20, 20, "Received 12 March 2024 by the registry, and filed under the number 2024-117")
LETTERS_AS_SHAPES = "".join(f"{x} 400 5 9 re f " for x in range(20, 580, 7))


@pytest.mark.parametrize(
    "scanned",
    [
        pdf(picture(0, 0, *A4), size=A4),
        pdf(picture(0, 0, *A4) + STAMP, size=A4),
        wrapped_in_form(pdf(picture(0, 0, *A4) + STAMP, size=A4)),
        pdf("".join(picture(0, y, 595, 42) for y in range(0, 842, 42)) + STAMP, size=A4),
        pdf(LETTERS_AS_SHAPES + STAMP, size=A4),
    ],
    ids=["bare", "stamped", "nested", "in strips", "outlined"],
)
def test_a_scanned_page_among_digital_ones_is_read(scanned):
    digital = pdf(text(5, 40, "Terms and conditions of this lease"))
    engine = FixedEngine(Line.level("Deposit 900", (0, 0, 90, 20), 0.99))
    (page,) = shortlist(load_pages(joined(digital, scanned, digital)), "How much is the deposit?", 1, engine)
    assert page.number == 2


def test_a_digital_page_with_few_words_a_logo_and_a_rule_needs_no_ocr():
    letterhead = picture(20, 760, 120, 60) + "20 750 550 1 re f "
    contents = [letterhead + text(20, 700, words) for words in ("Annex", "Deposit 9", "3")]
    engine = FixedEngine()
    (page,) = shortlist(load_pages(pdf(*contents, size=A4)), "How much is the deposit?", 1, engine)
    assert (page.number, engine.sizes) == (2, [])


def test_a_filled_form_is_ranked_by_its_values():
    fields = {n: [f"/FT/Tx/Rect[60 35 125 52]/V({'Okafor' if n == 21 else 'Smith'})"] for n in range(30)}
    pages, engine = load_pages(pdf(*[text(5, 40, "Tenant")] * 30, fields=fields)), FixedEngine()
    (page,) = shortlist(pages, "When did Okafor move in?", 1, engine)
    assert (page.number, engine.sizes) == (22, [])


LEASE = [
    "The tenant keeps the garden tidy.",
    "Rent is due on the first day of each month.",
    "The landlord repairs the boiler.",
    "Cats and dogs need written consent.",
]


@pytest.mark.real_model
def test_a_page_that_shares_no_word_with_the_question_is_found_by_its_meaning(monkeypatch):
    assert best_matches(LEASE, "Are pets allowed?", 1) == [0]
    monkeypatch.delenv("LEDGERMIND_EMBEDDER")
    assert best_matches(LEASE, "Are pets allowed?", 1) == [3]


def test_without_a_sentence_model_words_rank_alone_and_one_warning_says_why(monkeypatch, tmp_path):
    monkeypatch.setenv("LEDGERMIND_EMBEDDER", str(tmp_path))
    assert best_matches(LEASE, "Who repairs the boiler?", 1) == [
        2
    ]  # Its words are enough: nothing is loaded.
    with pytest.warns(UserWarning, match="words alone.*LEDGERMIND_EMBEDDER") as warned:
        assert [best_matches(LEASE, "Who mends the boiler?", 1) for _ in range(2)] == [[2], [2]]
    assert len(warned) == 1
