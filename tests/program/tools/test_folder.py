import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from ledgermind.program.base.errors import InputError
from ledgermind.program.ledger.outputs import Hit
from ledgermind.program.tools import folder
from ledgermind.program.tools.folder import FolderSearch
from ledgermind.program.tools.protocol import Query
from support import pdf_files


def texts(search, words):
    return [hit.text for hit in search(Query(words)).hits]


def pdf(*pages):
    """A PDF from the content stream of each page."""
    font = "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
    kids = " ".join(f"{3 + 2 * n} 0 R" for n in range(len(pages)))
    objects = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>"]
    for n, page in enumerate(pages):
        stream = f"BT /F 12 Tf {page} ET"
        objects.append(f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 200]{font}/Contents {4 + 2 * n} 0 R>>")
        objects.append(f"<</Length {len(stream)}>>stream\n{stream}\nendstream")
    body = "".join(f"{n} 0 obj\n{content}\nendobj\n" for n, content in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer<</Root 1 0 R>>\n%%EOF".encode()


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists/Tea.MD").write_text("|Item|SKU|Price|\n|-|-|-|\n|Assam|T-17|4.50|\n|Sencha|T-18|6.20|")
    (tmp_path / "cakes.txt").write_bytes("Plum cake 3.00\nCafé éclair 2.10".encode())
    (tmp_path / ".private.txt").write_text("Sencha 0.01")
    return tmp_path


def test_the_best_row_comes_first_with_its_file(shop):
    row = Hit(text="Item: Sencha; SKU: T-18; Price: 6.20", origin="lists/Tea.MD")
    assert FolderSearch(shop)(Query("sencha")).hits == (row,)
    assert FolderSearch(shop, max_hits=1)(Query("T18 price")).hits == (row,)


def test_case_accents_and_plurals_do_not_matter(shop):
    assert texts(FolderSearch(shop), "ECLAIRS") == ["Café éclair 2.10"]


@pytest.mark.parametrize("words", ["bicycle", "", "?!", "量子"])
def test_no_shared_word_finds_nothing(shop, words):
    assert texts(FolderSearch(shop), words) == []


@pytest.mark.parametrize(
    ("lines", "encoding", "words"),
    [
        (["Grüner Tee für 4,50 €", "Käsekuchen für 3,00 €"], "cp1252", "Grüner"),
        (["Зелёный чай стоит 450 руб", "Пирог с яблоками стоит 300 руб"], "cp1251", "чай"),
        (["西湖龙井茶的价格是380元", "云南咖啡的价格是120元"], "gb18030", "龙井多少钱"),
        (["緑茶の値段は380円", "コーヒーの値段は120円"], "shift_jis", "茶"),
        (["茶 38元", "咖啡 12元"], "utf-16", "茶多少钱"),
        (["ชาเขียวราคา 45 บาท", "กาแฟ 60 บาท"], "utf-8-sig", "ชาเขียว"),
        (["녹차는 4500원입니다", "커피는 3000원입니다"], "cp949", "녹차"),
        (["चाय 45", "चीनी 60"], "utf-8", "चाय"),
    ],
)
def test_languages_and_encodings(tmp_path, lines, encoding, words):
    (tmp_path / "list.txt").write_bytes("\r\n".join(lines).encode(encoding))
    assert texts(FolderSearch(tmp_path), words) == lines[:1]


@pytest.mark.parametrize("rotation", [0, 90])
def test_a_pdf_gives_its_visible_rows_with_their_page(tmp_path, rotation):
    by_column = "20 150 Td (Assam) Tj 0 -15 Td (Sencha) Tj 150 15 Td (4.50) Tj 0 -15 Td (6.20) Tj"
    content = pdf("20 150 Td 3 Tr (Sencha 99.00) Tj", by_column)
    (tmp_path / "list.pdf").write_bytes(content.replace(b"/MediaBox", b"/Rotate %d/MediaBox" % rotation))
    hits = FolderSearch(tmp_path)(Query("sencha")).hits
    assert hits == (Hit(text="Sencha 6.20", origin="list.pdf#page=2"),)


@pytest.mark.parametrize(
    ("name", "content"),
    [("cut.pdf", b"%PDF-1.4"), ("scan.pdf", pdf("")), ("binary.txt", bytes(range(256)) * 9)],
    ids=["cut", "scan", "binary"],
)
def test_an_unreadable_file_is_named(shop, name, content):
    (shop / name).write_bytes(content)
    with pytest.warns(UserWarning, match=f"Not searched: {name}"):
        assert texts(FolderSearch(shop), "plum") == ["Plum cake 3.00"]


PRICES = "Item,SKU,Price\nAssam,T-17,4.50\nSencha,T-18,6.20\n"


@pytest.mark.parametrize(
    "content",
    [
        PRICES,
        "Price list\n\n" + PRICES,
        "Price list,,\n,,\n" + PRICES,
        "Price list, spring\nExported:,2024-03-12\n" + PRICES,
        "# Exported by Ann, from the till, at night\n" + PRICES,
        "# exported, by shop, today\n" + PRICES,
        "sep=,\n" + PRICES,
        "sep=;\n" + PRICES.replace(",", ";"),
        "Details,,Values\n" + PRICES,
        f"```csv\n{PRICES}```\n",
        PRICES.replace(",", "\t"),
    ],
)
@pytest.mark.parametrize("name", ["list.csv", "list.tsv"])
def test_a_table_as_people_save_it(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    assert texts(FolderSearch(tmp_path), "price exported details") == [
        "Item: Assam; SKU: T-17; Price: 4.50",
        "Item: Sencha; SKU: T-18; Price: 6.20",
    ]


def test_a_second_line_of_headings_tells_repeated_ones_apart(tmp_path):
    (tmp_path / "list.csv").write_text(",Price,Price\nItem,Net,Gross\nSencha,6.20,7.00\n")
    assert texts(FolderSearch(tmp_path), "sencha") == ["Item: Sencha; Price Net: 6.20; Price Gross: 7.00"]


@pytest.mark.parametrize(
    ("content", "passage"),
    [
        ('Nr;Preis\nTea 007;"4,50"\n', "Nr: Tea 007; Preis: 4,50"),
        ("Tea,4.50\nCake,3.00", "Tea; 4.50"),
        ("Tea,green", "Tea; green"),
        ("#,Item\n1,Tea", "#: 1; Item: Tea"),
        ("Prices, March 2024\nItem,Price\nTea,4.50", "Item: Tea; Price: 4.50"),
        ("Item,2023,2024\nTea,4,5\nCake,6,7", "Item: Tea; 2023: 4; 2024: 5"),
        ("Item,Price\n,EUR\nTea,4.50", "Item: Tea; Price EUR: 4.50"),
        ("Item,Price\nTea,sold out\nCake,3.00", "Item: Tea; Price: sold out"),
        (",Name,City\na,Tea,Rome\nb,Cake,Oslo", "a; Name: Tea; City: Rome"),
        ("Item,Price,\nTea,4,new\nCake,3,", "Item: Tea; Price: 4; new"),
        (
            "Item,2023,,2024,\n,Net,Tax,Net,Tax\nTea,1,2,3,4",
            "Item: Tea; 2023 Net: 1; 2023 Tax: 2; 2024 Net: 3; 2024 Tax: 4",
        ),
    ],
)
def test_each_cell_stands_under_its_own_name(tmp_path, content, passage):
    (tmp_path / "list.csv").write_text(content)
    assert texts(FolderSearch(tmp_path), "tea") == [passage]


def test_every_visible_sheet_is_searched_but_for_its_bad_rows(tmp_path):
    book = openpyxl.Workbook()
    for title, price in {"2023": 6, "2024": 6.2, "Draft": 9}.items():
        sheet = book.create_sheet(title)
        for row in (["Prices"], ["Item", "Price"], ["Sencha", price]):
            sheet.append(row)
    book["Draft"].sheet_state = "hidden"
    book["2024"].append(["Sencha, two tins", "=B3*2"])
    book.save(tmp_path / "list.xlsx")
    with pytest.warns(UserWarning, match="list.xlsx#2024, row 4: cell B4 has a formula"):
        assert FolderSearch(tmp_path)(Query("sencha")).hits == (
            Hit(text="Item: Sencha; Price: 6", origin="list.xlsx#2023"),
            Hit(text="Item: Sencha; Price: 6.2", origin="list.xlsx#2024"),
        )


def test_files_of_other_kinds_are_named_once(shop, recwarn):
    (shop / "terms\x1b.docx").write_text("Plum")
    search = FolderSearch(shop)
    assert texts(search, "plum") == texts(search, "plum") == ["Plum cake 3.00"]
    (warning,) = [str(each.message) for each in recwarn if each.category is UserWarning]
    assert warning.startswith("Not searched: terms\\x1b.docx. Save")


def test_changes_are_seen(shop):
    search = FolderSearch(shop)
    assert texts(search, "plum") == ["Plum cake 3.00"]
    (shop / "cakes.txt").write_text("Plum cake 3.50")
    assert texts(search, "plum") == ["Plum cake 3.50"]
    (shop / "cakes.txt").unlink()
    assert texts(search, "plum") == []
    (shop / "lists/Tea.MD").write_text("")
    assert search(Query("plum")).cause == "unavailable"


def test_copies_and_threads_share_one_lazy_reading(shop, monkeypatch):
    read, real = [], folder.read_hits
    monkeypatch.setattr(folder, "read_hits", lambda path, name: read.append(name) or real(path, name))
    search = FolderSearch(shop)
    assert read == []
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: texts(copy.deepcopy(search), "plum"), range(8)))
    assert found == [["Plum cake 3.00"]] * 8
    assert read == ["cakes.txt", "lists/Tea.MD"]
    assert texts(pickle.loads(pickle.dumps(search)), "plum") == found[0]


@pytest.mark.parametrize(("name", "message"), [("missing", "not a folder"), (".", "no file to search")])
def test_a_missing_or_empty_folder(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        FolderSearch(tmp_path / name)


@pytest.mark.parametrize("page_entries", ["", "/Rotate 90", "/CropBox[2 5 128 80]"])
def test_a_filled_form_gives_the_values_that_it_shows(tmp_path, page_entries):
    fields = [
        "/FT/Tx/Rect[60 56 125 72]/V(Okafor)",
        "/FT/Tx/Rect[60 36 125 52]/V(Hidden)/F 2",
        "/FT/Btn/Rect[60 16 72 28]/V/Yes/AS/Yes/MK<</CA(4)>>/DA(/ZaDb 12 Tf 0 g)",
    ]
    labels = pdf_files.text(5, 60, "Tenant") + pdf_files.text(5, 18, "Pets")
    (tmp_path / "form.pdf").write_bytes(pdf_files.pdf(labels, fields={0: fields}, page_entries=page_entries))
    assert sorted(texts(FolderSearch(tmp_path), "Okafor hidden pets 4")) == ["Pets", "Tenant Okafor"]
