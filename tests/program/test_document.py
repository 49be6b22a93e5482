"""A file that is opened once and asked many times."""

import pytest

from ledgermind import Document, InputError, LedgerMind
from ledgermind.program.documents.pdf import PdfReader
from ledgermind.program.tools import contents
from support.pages import FixedEngine
from support.pdf_files import pdf, text
from support.scripted import scripted_lm

ROOMS = pdf(
    *(
        text(10, 60, f"Room {name}") + text(10, 40, f"Rent {rent}")
        for name, rent in [("Alder", 410), ("Birch", 520), ("Cedar", 630)]
    )
)


def program_saying(**script):
    return LedgerMind(scripted_lm(**script), ocr=FixedEngine(), settings={"max_pages_shown": 1})


def test_an_open_document_answers_and_extracts_after_its_file_is_gone(tmp_path):
    (path := tmp_path / "rooms.pdf").write_bytes(ROOMS)
    fields = {"readings": [{"name": "rent", "value": "520", "presence": "present"}]}
    document = program_saying(answer={"answer": "630"}, extract_fields=fields).open([path], pages="2-")
    path.unlink()
    assert isinstance(document, Document) and [page.number for page in document.pages] == [2, 3]
    result = document.ask("What is the rent of Cedar?")
    assert (result.answer, result.evidence[0].page) == ("630", 3)
    assert document.extract({"rent": int})["rent"].value == 520


def test_a_second_question_reads_no_page_again(monkeypatch):
    document = program_saying(answer={"answer": "520"}).open(ROOMS)
    first = document.ask("What is the rent of Birch?")
    monkeypatch.delattr(contents, "read_page")
    monkeypatch.delattr(PdfReader, "flattened")
    assert document.ask("What rent is paid for Birch?").evidence == first.evidence != []


@pytest.mark.parametrize(("files", "cause"), [([], "no document"), ("nowhere.pdf", "does not exist")])
def test_bad_files_are_refused_on_opening(files, cause):
    with pytest.raises(InputError, match=cause):
        program_saying().open(files)
