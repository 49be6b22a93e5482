"""Folders of small bills, extracted with a scripted model and scripted OCR."""

from datetime import date
from decimal import Decimal

from pydantic import BaseModel

from ledgermind import LedgerMind
from ledgermind.optimize import extract_files
from ledgermind.optimize.extracting.editing import Editor
from ledgermind.optimize.extracting.folder import ExtractionFolder
from ledgermind.program.documents.tables.reading import read_table
from ledgermind.program.documents.tables.writing import write_csv
from ledgermind.program.text.conventions import Conventions
from support.extracting import fields_reply
from support.scripted import ScriptedOcr, page_with, scripted_lm

LINES = ["Invoice number: A-17", "Date: 25/03/2025", "Tea 4.50", "Cake 13.80", "TOTAL 18.30"]
ITEMS = [{"name": "Tea", "price": "4.50"}, {"name": "Cake", "price": "13.80"}]
AS_PRINTED = {"invoice_number": "A-17", "date": "25/03/2025", "total": "18.30", "customer": None}
SIMPLE = ["invoice_number:identifier", "date:date", "total:money"]
WITH_CUSTOMER = [*SIMPLE, "customer"]
"""The bills name none, so each goes to review."""
SUM = "sum(items.price) = total"


class Item(BaseModel):
    name: str
    price: Decimal


class Bill(BaseModel):
    invoice_number: str
    date: date
    total: Decimal
    items: list[Item]


def write_bills(folder, count=2, first=0):
    """They read alike, and differ in a pixel."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(first, first + count):
        page = page_with(LINES)
        page.putpixel((number, 0), (254, 254, 254))
        page.save(folder / f"bill-{number}.png")
    return folder


def reader(items=ITEMS, settings=None, **values):
    """A program whose model says what is printed, except for `values`."""
    lm = scripted_lm(extract_fields=fields_reply(items, **AS_PRINTED | values))
    return LedgerMind(lm, ocr=ScriptedOcr(LINES), settings=settings)


def extracted(tmp_path, fields=WITH_CUSTOMER, count=2, program=None, **options):
    scans = write_bills(tmp_path / "scans", count)
    extract_files(program or reader(), scans, fields, tmp_path / "out", **options)
    return tmp_path / "out"


def edit(out, position, action):
    """Give `action` the editor of one document, and the stamps of its values."""
    folder = ExtractionFolder(out)
    with folder.editing():
        file = list(folder.files.values())[position]
        seen = {value.name: value.stamp for value in file.contents}
        return action(Editor(folder.log, file, Conventions()), seen)


def correct(out, position, name, text):
    return edit(out, position, lambda editor, seen: editor.set(editor.change(name, text), seen))


def files_in(out):
    return list(ExtractionFolder(out).files.values())


def rows(path):
    return [dict(row.cells) for row in read_table(path)]


def type_into(sheet, answers):
    """`answers` are by the row's position."""
    write_csv(sheet, [row | {"answer": answers.get(n, row["answer"])} for n, row in enumerate(rows(sheet))])
