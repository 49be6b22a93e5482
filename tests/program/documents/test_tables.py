import csv
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from zipfile import ZipFile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.tables.reading import read_table
from ledgermind.program.documents.tables.rows import BadRowsError
from ledgermind.program.documents.tables.writing import write_csv

CLEAN = 'question,answer\n"Wie groß ist das Café, bitte?",007\nWho?,None\n'
CELLS = [
    {"question": "Wie groß ist das Café, bitte?", "answer": "007"},
    {"question": "Who?", "answer": "None"},
]


def read(tmp_path, name, content, **options):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return list(read_table(path, **options))


@pytest.mark.parametrize("expect", [(), ["question"]])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("question,answer", " Question , ANSWER"),
        "My questions\n\n" + CLEAN + ",\n\n",
        "My questions,\n" + CLEAN,
        "question;answer\nWie groß ist das Café, bitte?;007\nWho?;None",
        '"question" , "answer" \n"Wie groß ist das Café, bitte?" , 007\nWho?, None\n\x1a',
        "sep=;\nquestion;answer;\nWie groß ist das Café, bitte?;007;\nWho?;None;",
        "question\tanswer\nWie groß ist das Café, bitte?\t007\nWho?\tNone",
    ],
)
def test_csv_as_people_save_it(tmp_path, content, expect):
    assert [row.cells for row in read(tmp_path, "t.csv", content, expect=expect)] == CELLS


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Какая общая сумма указана в этом чеке?", "cp1251"),
        ("这张发票上的合计金额是多少？请给出开票日期和购买方名称。", "gb18030"),
        ("このレシートの合計金額はいくらですか", "cp932"),
        ("這張發票的總金額是多少？", "big5"),
        ("영수증의 합계 금액은 얼마입니까?", "cp949"),
        ("Jaka jest łączna kwota zapłaty?", "cp1250"),
        ("Ποιο είναι το συνολικό ποσό", "cp1253"),
        ("À quelle date la société a-t-elle été créée ?", "mac_roman"),
        ("Wie hoch ist die Gebühr für Käse?", "cp850"),
        ("Größe: 5 €", "cp1252"),
        ("¿Cuál es el año?", "cp1252"),
    ],
)
def test_a_legacy_encoding_is_guessed_with_a_warning(tmp_path, caplog, text, encoding):
    assert read(tmp_path, "t.csv", f"question\n{text}\n".encode(encoding))[0].cells == {"question": text}
    assert "not UTF-8" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_only_accent_may_come_late(tmp_path, encoding):
    content = "question\n" + ("x" * 999 + "\n") * 300 + "Wo ist das Café?\n"
    assert read(tmp_path, "t.csv", content.encode(encoding))[-1].cells == {"question": "Wo ist das Café?"}


@pytest.mark.parametrize("content", ["question\na; b?\nc; d?", "question,x\na; b; c?,|\nd; e; f?,|"])
def test_only_a_mark_of_the_header_parts_cells(tmp_path, content):
    rows = read(tmp_path, "t.csv", content, expect=["question"])
    assert [row.cells["question"][-1] for row in rows] == ["?", "?"]


@pytest.mark.parametrize(
    ("name", "content", "lines"),
    [
        ("t.csv", 'Title\nq,a\n"two\nlines",1\n\nx,2\n', [3, 6]),
        ("t.jsonl", '{"q": 1}\n\n{"q": 2}\n', [1, 3]),
        ("t.json", '{"q": 1}\n{"q": 2}\n', [1, 2]),
        ("t.jsonl", '[\n{"q": 1},\n{"q": 2}]', [2, 3]),
        ("t.json", '[\n {"q":\n 1},\n {"q": "]"}\n]', [2, 4]),
        ("t.json", '{"tags": ["x"],\n"data": [\n{"q": 1},\n{"q": 2}]}', [3, 4]),
    ],
)
def test_rows_know_their_lines(tmp_path, name, content, lines):
    assert [row.line for row in read(tmp_path, name, content)] == lines


def test_json_numbers_keep_their_digits(tmp_path):
    (row,) = read(tmp_path, "t.jsonl", '{"Answer": 3.90}')
    assert str(row.cells["answer"]) == "3.90"


def test_a_stray_quote_never_swallows_rows(tmp_path):
    with pytest.raises(BadRowsError, match="line 2: a quote is not closed"):
        read(tmp_path, "t.csv", 'q,a\n"Open,1\nNext,2\n')
    rows = read(tmp_path, "t.tsv", 'q\ta\n"Open\t1\n"Big" one?\t2\n"Quoted, ""so"""\t3\n')
    assert [row.cells["q"] for row in rows] == ['"Open', '"Big" one?', 'Quoted, "so"']


def test_excel_cells_read_as_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this workbook"])
    sheet = book.create_sheet()
    sheet.append(["Dev set"])
    sheet.append(["Question", "Answer"])
    cells = [
        (7, "000"),
        (3.9, "#,##0.00"),
        (0.07, "0%"),
        (1.2345, "0.0"),
        (100, "General"),
        (-0.5, "General"),
    ]
    for value, number_format in [*cells, (datetime(2025, 3, 14), "dd/mm/yyyy")]:
        sheet.append(["?", value])
        sheet.cell(sheet.max_row, 2).number_format = number_format
    book.save(tmp_path / "t.xlsx")

    rows = list(read_table(tmp_path / "t.xlsx", expect=["question"]))
    assert [row.cells["answer"] for row in rows] == [
        "007",
        "3.90",
        "7%",
        "1.2345",
        "100",
        "-0.5",
        "2025-03-14",
    ]
    assert rows[0].line == 3


def workbook(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(path)
    return path


def test_a_merged_cell_stands_in_each_of_its_rows(tmp_path):
    rows = [["Dev set"], ["question", "image"], [], ["Total?", "a.png"], ["Tax?"], [], ["Why?"]]
    path = workbook(tmp_path / "t.xlsx", ["A1:B1", "A2:A3", "B2:B3", "B4:B6"], dev=rows)
    assert [(row.line, *row.cells.values()) for row in read_table(path, expect=["question"])] == [
        (4, "Total?", "a.png"),
        (5, "Tax?", "a.png"),
        (7, "Why?", ""),
    ]


def test_the_sheet_with_the_data_is_read_and_its_rivals_are_named(tmp_path, caplog):
    notes = [["question", "What is asked"], ["answer", "What is right"]]
    dev, test = ([["question", "answer"], [question, "7"]] for question in ("Tax?", "Tip?"))
    path = workbook(tmp_path / "t.xlsx", notes=notes, dev=dev, test=test)
    rows = read_table(path, expect=["question", "answer"])
    assert [row.cells for row in rows] == [{"question": "Tax?", "answer": "7"}]
    assert "only the sheet 'dev' is read, not 'test'" in caplog.text


def test_a_formula_with_no_stored_value_is_refused_by_cell(tmp_path):
    path = workbook(tmp_path / "t.xlsx", dev=[["question", "answer"], ["Total?", "=1+2"]])
    with pytest.raises(BadRowsError, match="cell B2 has a formula with no stored value"):
        list(read_table(path))


@pytest.mark.parametrize("part", ["xl/workbook.xml", "xl/worksheets/sheet2.xml", None])
def test_a_workbook_cut_short(tmp_path, part):
    whole = workbook(tmp_path / "whole.xlsx", dev=[["question"], *[["Total?"]] * 50])
    (tmp_path / "t.xlsx").write_bytes(whole.read_bytes()[:-200])
    if part:
        with ZipFile(whole) as source, ZipFile(tmp_path / "t.xlsx", "w") as cut:
            for name in source.namelist():
                cut.writestr(name, source.read(name)[: -200 if name == part else None])
    with pytest.raises(InputError, match=r"t\.xlsx is cut off"):
        list(read_table(tmp_path / "t.xlsx"))


@pytest.mark.parametrize("name", ["t.jsonl", "t.json"])
@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("[" * 5000 + "]" * 5000, "nested more than 50 deep"),
        ("[" * 500 + "]" * 500, "nested more than 50 deep"),
        ("7" * 5000, "more than 400 digits"),
        ("1e999999999", "the number 1e999999999 has more"),
        ("1e-" + "9" * 30, "more than 400 digits"),
    ],
    ids=["deep", "less deep", "long", "huge", "tiny"],
)
def test_oversized_json_is_refused(tmp_path, name, value, message):
    with pytest.raises(InputError, match=f"(?s){name}.*{message}"):
        read(tmp_path, name, f'{{"answer": {value}}}')


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], derandomize=True)
@given(
    st.lists(
        st.sampled_from([*(bytes([byte]) for byte in b',;\t"\n\r #1a[{\0\xe9'), b"q", b"4.5", b"sep=;"])
    ),
    st.sampled_from(["t.csv", "t.tsv", "t.jsonl"]),
    st.sampled_from([(), ["q"]]),
)
def test_any_file_gives_rows_or_an_input_error(tmp_path, pieces, name, expect):
    with suppress(InputError):
        assert all(
            row.line > 0 and row.cells for row in read(tmp_path, name, b"".join(pieces), expect=expect)
        )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.xls", "x", "Save it as one of"),
        ("t.xlsx", "x", "not an Excel workbook"),
        ("t.parquet", "x", "not a complete Parquet"),
        ("t.json", '[{"q":\n', "Fix line 2"),
        ("t.csv", "q,Q\n1,2", "two columns named 'q'"),
        ("t.csv", "q,a\nTotal?,1,200", "line 2: 3 cells under 2 columns"),
    ],
)
def test_unreadable_files_name_the_cause(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, content)


def test_written_cells_never_run_as_formulas(tmp_path):
    values = ["=1+1", "+44 20", "-2+3", "@SUM(A1)", "\t=1", " =1", "-25.00", Decimal("-3.10"), None, ["é"]]
    path = write_csv(tmp_path / "out.csv", [{"=id": 1, "answer": value} for value in values])

    header, *rows = csv.reader(path.read_text("utf-8-sig").splitlines())
    assert header == ["'=id", "answer"]
    escaped = [f"'{value}" for value in values[:6]]
    assert [answer for _, answer in rows] == [*escaped, "-25.00", "-3.10", "", '["é"]']


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)
@given(st.lists(st.text("=+-@'\",;|\t\r\n 1.aé", max_size=8), min_size=1, max_size=4))
def test_written_csv_reads_back_unchanged(tmp_path, answers):
    rows = [{"id": "x", "answer": answer} for answer in answers]
    assert [row.cells for row in read_table(write_csv(tmp_path / "out.csv", rows))] == rows
