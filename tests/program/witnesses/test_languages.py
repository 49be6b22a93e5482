import pickle
import shutil
import warnings

import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps

from ledgermind import InputError, LedgerMind, Tesseract, UnusableError, check
from ledgermind.cli import main
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.witnesses.page_text import read_page
from support.pages import receipt
from support.scripted import stubborn_lm

pytestmark = pytest.mark.skipif(not shutil.which("tesseract"), reason="see .ci/run for what to install")

DEJAVU = "DejaVuSans.ttf"
RUSSIAN = ["Счёт на оплату", "Факс: 495 123-45-67", "Сахар 81.34", "Чай Lipton 143.58", "Итого: 224.92"]
VIETNAMESE = ["Hóa đơn bán hàng", "Người mua: Nguyễn Văn Hùng", "Sữa tươi 58.79", "Tổng cộng 58.79"]


def saying(answer):
    return stubborn_lm({"answer": answer}, read={"reading": answer})


def page_of(lines, font=DEJAVU):
    page = Image.new("RGB", (560, 40 + 50 * len(lines)), "white")
    for index, line in enumerate(lines):
        ImageDraw.Draw(page).text((30, 20 + 50 * index), line, "black", ImageFont.truetype(font, 28))
    return page


@pytest.mark.parametrize(
    ("language", "lines", "font", "change"),
    [
        ("ru", RUSSIAN, DEJAVU, Image.Image.copy),
        ("rus", RUSSIAN, DEJAVU, ImageOps.invert),
        ("vi", VIETNAMESE, DEJAVU, Image.Image.copy),
        ("ko", ["거래 명세서", "주문 번호 74479", "합계 143,500원"], "NanumGothic.ttf", Image.Image.copy),
    ],
)
def test_a_page_is_read_in_its_language(language, lines, font, change):
    (page,) = load_pages(change(page_of(lines, font)))
    engine = pickle.loads(pickle.dumps(Tesseract(language)))
    assert [row.text for row in read_page(page, engine)[1].rows] == lines


def test_the_flag_chooses_the_engine(tmp_path, capsys):
    page_of(RUSSIAN).save(path := tmp_path / "bill.png")
    assert main(["check", str(path), "-c", "Сахар: 81.34", "--ocr-language", "ru"]) == 0
    assert main(["check", str(path), "-c", "Сахар: 143.58", "--ocr-language", "ru"]) == 1
    assert "--ocr-language" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("lines", "question", "answer"),
    [
        (RUSSIAN, "What is the fax number?", "495 123-45-67"),
        (VIETNAMESE, "Who is the buyer?", "Nguyễn Văn Hùng"),
    ],
)
def test_without_it_there_is_a_notice_and_the_answer_stands(lines, question, answer):
    with pytest.warns(UserWarning, match="--ocr-language"):
        result = LedgerMind(saying(answer))(question=question, images=[page_of(lines)])
    assert result.answer == answer


@pytest.mark.parametrize(
    ("question", "answer"),
    [("What is the fax number?", "495 123-45-67"), ("What is the order number?", "63965")],
)
def test_a_label_in_another_script_is_not_taken_for_absent(question, answer):
    program = LedgerMind(saying(answer), ocr=Tesseract("ru"))
    assert program(question=question, images=[page_of([*RUSSIAN, "Заказ 63965"])]).answer == answer


def test_a_page_that_is_read_gets_no_notice():
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert check("The total is 18.37.", images=[receipt()]).grounded


def test_a_run_does_not_resume_in_another_language():
    engines = (None, Tesseract("ru"), Tesseract("rus"), Tesseract("ko"))
    bundled, short, long, other = (LedgerMind(ocr=engine).fingerprint() for engine in engines)
    assert bundled != short == long != other


@pytest.mark.parametrize(("name", "message"), [("tlh", "tesseract-ocr-tlh"), ("", "No OCR language")])
def test_a_missing_language_is_named(name, message):
    with pytest.raises(InputError, match=message):
        Tesseract(name)


def test_a_missing_program_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(UnusableError, match="apt install tesseract-ocr"):
        Tesseract("ru")
