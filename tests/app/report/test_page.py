"""What the report says, read from its HTML."""

import base64
import html
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ledgermind import LedgerMind, Trace
from ledgermind.program.base.geometry import Box
from ledgermind.program.documents import fetching
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.grounding.verdicts import Failure
from ledgermind.program.ledger.events import PageOpened, StatusChanged, ToolCalled, Triaged
from ledgermind.program.ledger.outputs import WitnessRead
from ledgermind.program.structure.charts import ChartMark, ChartReading, ChartText, Measurement
from ledgermind.program.structure.survey import in_ranges
from ledgermind.report.explaining import plainly
from ledgermind.report.findings import mark_failures
from ledgermind.report.notebook import notebook_view
from ledgermind.report.page import write_report
from ledgermind.report.tables import table_in
from support.dials import gauge
from support.extracting import extract, fields_reply
from support.long_reports import Report, looked_up, reader
from support.objects import detecting, photo, row_of
from support.pages import FixedEngine, encoded
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, stubborn_lm
from support.traces import KINDS, RECEIPT_PNG, ask, disputed, extraction, says, searched, tabled


@pytest.fixture
def report(tmp_path):
    def write(trace, pages=(), **options):
        return write_report(trace, pages, tmp_path / "report.html", **options).read_text(encoding="utf-8")

    return write


def verdict(page):
    return re.search(r'class="banner">.*?<strong>(.*?)</strong>', page)[1]


def card(page):
    """The text of the verdict at the top."""
    top = re.search(r'<section class="card verdict.*?</section>', page, re.DOTALL)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", top)).split())


def pictures(page):
    found = re.findall(r'data:image/jpeg;base64,([^"&]+)', page)
    return [Image.open(io.BytesIO(base64.b64decode(data))) for data in found]


@pytest.mark.parametrize(
    ("kind", "title"),
    [
        ("direct", "Confirmed"),
        ("computed", "Confirmed"),
        ("paper", "Not confirmed"),
        ("phantom", "Held back"),
        ("failed", "Did not finish"),
    ],
)
def test_the_verdict_is_in_plain_words(report, kind, title):
    assert verdict(report(KINDS[kind]())) == title


def test_what_is_absent_is_told_apart_from_what_failed(report):
    assert verdict(report(ask(stubborn_lm(says("9.99")), "What is the fax number?").trace)) == "Not found"
    unsupported = ask(stubborn_lm(says("9.99")), "What is the fax number?", abstain=False)
    assert verdict(report(unsupported.trace)) == "Failed its checks"


def test_a_question_without_an_image_has_no_pages(report):
    result = LedgerMind(scripted_lm(answer={"answer": "391", "expression": "17*23"}))("What is 17 times 23?")
    page = report(result.trace)
    assert verdict(page) == "Only reasoned" and 'class="pages"' not in page


def test_failed_words_are_marked(report):
    assert set(re.findall(r"<mark[^>]*>(.*?)</mark>", report(KINDS["phantom"]()))) == {"31.87", "Atlantis"}


@pytest.mark.parametrize(
    ("span", "pieces"),
    [((6, 7), [("4 and ", False), ("4", True)]), ((90, 91), [("4", True), (" and 4", False)])],
)
def test_a_span_counts_only_if_it_holds_the_words(span, pieces):
    assert mark_failures("4 and 4", [Failure(check="number", message="", words="4", span=span)]) == pieces


def test_the_timeline_has_repairs_calls_and_what_became_of_entries(report):
    reread, escalated = (
        report(KINDS[kind]()).partition('class="timeline"')[2] for kind in ("reread", "escalated")
    )
    assert "Replaced e3 by" in reread and "Repair: read a disputed place again" in reread
    assert "Dropped e4" in escalated and escalated.count("Asked the model") == 5


@pytest.mark.parametrize(
    ("origin", "links"),
    [
        ("https://shop.example/a?b=1", 2),
        ("javascript:alert(1)", 0),
        ("file:///prices.md", 0),
        ("prices.md", 0),
    ],
)
def test_only_web_addresses_are_links(report, origin, links):
    page = report(searched(origin=origin))
    assert origin in page and page.count("<a ") == links


class TestDoubt:
    def test_a_dispute_shows_both_readings_and_what_to_do(self, report):
        page = report(disputed())
        assert verdict(page) == "Readings differ"
        assert "Seen by the model TOTAL 18.87 Read from the page TOTAL 18.37 What to do: Look" in card(page)
        assert "(ocr)" not in card(page)

    def test_one_beside_a_confirmed_answer_reaches_the_banner(self, report):
        trace = KINDS["direct"]()
        sides = [("e1", "e4"), ("e4", "e1")]
        left = (
            StatusChanged(at=trace.started.at, entry=entry, status="active", reason="", disputed_by=(rival,))
            for entry, rival in sides
        )
        page = report(Trace([*trace.events[:-1], *left, trace.events[-1]]))
        assert trace.outcome.support == "corroborated" and verdict(page) == "Readings differ"
        assert 'class="mark against"' in page

    def test_one_that_was_settled_is_none(self, report):
        page = report(KINDS["reread"]())
        assert (
            verdict(page) == "Confirmed" and "What to do" not in page and 'class="tag">Disputed' not in page
        )

    @pytest.mark.parametrize(
        "reply",
        [
            {"answer": "13.87"},
            {"answer": "99.99", "cites": ["e77"]},
            {"answer": "", "presence": "unreadable"},
        ],
    )
    def test_a_held_back_answer_is_explained_without_ids(self, report, reply):
        said = card(report(ask(stubborn_lm(reply), settings={"without": ["typed-repair"]}).trace))
        assert "What to do: " in said and not re.search(r"\b[ecd]\d+\b|\b[Cc]ite", said)

    def test_what_a_reason_quotes_stays_as_it_is(self):
        said = plainly('"e1" is not in the cited evidence; e2 has "seat e3".', KINDS["direct"]().state)
        assert said == "“e1” is not in what the model pointed to; the page's text has “seat e3”."


def test_each_operand_has_a_box_of_its_own_even_in_one_row(report):
    lm = stubborn_lm({"answer": "42", "expression": "12+30"})
    page = report(ask(lm, "What is the sum of North and South?", ["North 12 South 30 West 7"]).trace)
    assert len(set(re.findall(r'<rect class="mark [^>]*>', page))) == 2


def test_each_value_is_named_by_its_labels_and_boxed_with_them(report):
    lm = stubborn_lm({"answer": "18.37", "expression": "4.50+13.87"})
    page = report(ask(lm, "What is the sum of Tea and Cake?").trace)
    assert "Tea 4.50 Cake 13.87" in card(page)
    assert len(set(re.findall(r'<rect class="label-box[^>]*>', page))) == 2


def test_a_replaced_answer_stands_beside_the_new_one(report):
    said = card(report(KINDS["escalated"]()))
    assert "18.37 The model first said 13.87" in said and said.count("13.87") == 1


def test_a_cascade_says_which_model_said_what(report):
    small = stubborn_lm({"answer": "", "presence": "absent"}).copy(model="small")
    large = stubborn_lm({"answer": "18.37"}).copy(model="large")
    page = report(ask([small, large]).trace)
    assert card(page).count("by large") == 1 and "Asked small" in page and "Handed on to large" in page


def test_the_pages_that_were_not_read_are_named_once(report):
    settings = {"max_pages_shown": 2, "max_pages_read": 3}
    long = Report("sheets", pages=6, sites=2).digital()
    result = ask(
        reader([], looked_up), "What is the fax number?", images=long, ocr=FixedEngine(), settings=settings
    )
    said = card(report(result.trace))
    assert f"3 pages not read: {in_ranges(result.pages_unread)}." in said and "Not read" not in said
    assert said.startswith("Not found so far")
    assert "What to do: Ask about the pages that were not read" in said


class TestWitnesses:
    def test_a_needle_that_differs_is_drawn_and_reaches_the_banner(self, report):
        image, engine = gauge().photographed()
        lm, direct = stubborn_lm({"answer": "60"}), {"full_path": [], "escalate": False}
        page = report(ask(lm, "What does the gauge read?", images=[image], ocr=engine, settings=direct).trace)
        assert verdict(page) == "Readings differ" and "needle at 37" in card(page)
        assert re.search(r'<g class="drawing">.*?<line .*?<text [^>]*>37[^<]* ± ', page, re.DOTALL)

    def test_a_bar_s_measure_is_written_as_finely_as_it_is_known(self, report):
        box = Box(10, 10, 30, 90)
        measured = Measurement(value=443.59, margin=6.2)
        bar = ChartMark(category=ChartText(text="May", box=box), box=box, colour=(0, 0, 0), measured=measured)
        chart = ChartReading(kind="bar", box=box, marks=(bar,), complete=True)
        trace, read = KINDS["direct"](), WitnessRead(witness="charts", page=1, origin="", reading=chart)
        facts = dict(zip(trace.state.next_entry_ids(1), [read.facts()[0].text], strict=True))
        heard = ToolCalled(at=trace.started.at, tool="charts", arguments={}, output=read, facts=facts)
        assert ">≈444</text>" in report(Trace([*trace.events, heard]))

    def test_each_counted_object_is_numbered(self, report, monkeypatch):
        detecting(monkeypatch, *row_of("dog", 0.99, 0.99))
        lm, direct = stubborn_lm({"answer": "2"}), {"full_path": []}
        result = ask(lm, "How many dogs are there?", images=[photo()], ocr=FixedEngine(), settings=direct)
        assert re.findall(r"<text [^>]*>(.*?)</text>", report(result.trace)) == ["dog 1", "dog 2"]


class TestTables:
    def test_an_answer_that_is_one_is_shown_as_one(self, report):
        page = report(tabled())
        assert "<th>Price</th>" in page and "<td>Cake</td>" in page and "|" not in page.split("<main")[1]

    @pytest.mark.parametrize("text", ["a | b", "EUR|USD|GBP", "|x| + |y|", "a || b || c", "| 1 | 2 | | 3 |"])
    def test_other_pipes_stay(self, text):
        assert table_in(text) is None

    @given(st.integers(1, 4), st.data(), st.sampled_from([" ", "\n"]))
    def test_no_cell_is_lost_or_moved(self, width, data, between):
        row = st.lists(st.text("ab1|", max_size=3), min_size=width, max_size=width)
        head, rows = data.draw(row.filter(all)), data.draw(st.lists(row, min_size=1, max_size=4))
        lines = [[cell.replace("|", "\\|") for cell in line] for line in (head, ["---"] * width, *rows)]
        table = table_in(between.join(["See:", *(f"| {' | '.join(line)} |" for line in lines), "Done."]))
        assert (table.before, table.head, table.rows, table.after) == ("See:", head, rows, "Done.")


class TestPictures:
    def test_a_page_is_stored_once(self, report):
        [picture] = pictures(report(KINDS["direct"](), load_pages(RECEIPT_PNG)))
        assert picture.width > picture.height

    def test_another_picture_is_never_taken_for_it(self, report):
        page = report(KINDS["direct"](), load_pages(encoded(page_with(["TOTAL 99.00"]))))
        assert not pictures(page) and "To add the picture" in page
        assert re.search(r"<text [^>]*>[^<]*18\.37</text>", page)

    @pytest.mark.parametrize("given_turn", [0, 90, 180])
    def test_it_is_turned_as_the_trace_says(self, report, given_turn):
        sideways = Image.new("RGB", (200, 400), "black")
        sideways.paste("white", (0, 0, 200, 200))
        [page] = load_pages(sideways)
        started, *_ = KINDS["direct"]().events
        where = {"number": 1, "name": "scan", "digest": page.digest, "file_page": 1}
        trace = Trace([started, PageOpened(at=started.at, size=(400, 200), turn=90, **where)])
        shown = report(trace, [page.turned(given_turn)])
        assert 'viewBox="0 0 400 200"' in shown
        [picture] = pictures(shown)
        assert picture.getpixel((100, 100))[0] > 200 > picture.getpixel((300, 100))[0]

    def test_a_large_scan_makes_a_small_file(self, report):
        large = page_with(RECEIPT).resize((6400, 2600))
        trace = ask(stubborn_lm(says("18.37")), images=[large], settings={"preset": "paper"}).trace
        page = report(trace, load_pages(large))
        assert pictures(page) and len(page) < 150_000


class TestFields:
    def test_a_table_of_all_fields_leads(self, report):
        page = report(extraction().trace)
        assert verdict(page) == "All fields confirmed"
        assert re.findall(r'class="meta name">(\w+)<', page) == ["subtotal", "tax", "total"]
        assert page.index('<table class="fields"') < page.index('class="pages"')

    def test_a_saved_trace_has_the_same_fields_in_review_and_lists_them_first(self, report, tmp_path):
        lm = scripted_lm(extract_fields=fields_reply(total="18.37", date="03/04/2024"))
        fields = extract(lm, ["Date 03/04/2024", *RECEIPT], {"total": "money", "date": "date"})
        assert fields["date"].support == "corroborated" and list(fields.review) == ["date"]
        page = report(Trace.load(fields.trace.save(tmp_path / "trace.json")))
        assert verdict(page) == "Check 1 field" and "date-dmy" in page
        assert re.findall(r'class="meta name">(\w+)<', page) == ["date", "total"]

    def test_the_first_release_s_trace_shows_a_broken_rule_and_says_what_it_lacks(self, report):
        page = report(
            Trace(event for event in extraction(tax="2.00").trace.events if not isinstance(event, Triaged))
        )
        assert verdict(page) == "Check 3 fields" and "17.37 + 2.00 = 18.37 is false" in page
        assert "An earlier release" in page and "An earlier release" not in report(extraction().trace)

    def test_the_reasons_for_review_are_shown(self, report):
        page = report(extraction().trace, review={"tax": "It may be 100.", "items": "A row is missing."})
        assert verdict(page) == "Check 2 fields" and "It may be 100." in page and "A row is missing." in page


class TestNotebook:
    def test_a_result_shows_itself_in_a_frame_that_cannot_reach_the_notebook(self):
        shown = ask(scripted_lm(answer=says("18.37")))._repr_html_()
        assert shown.startswith("<iframe") and shown.count("<") == 2 and "allow-same-origin" not in shown
        assert verdict(html.unescape(shown)) == "Confirmed" and pictures(html.unescape(shown))

    def test_it_outlives_its_file(self, tmp_path):
        (file := tmp_path / "receipt.png").write_bytes(RECEIPT_PNG)
        result = LedgerMind(scripted_lm(answer=says("18.37")), ocr=ScriptedOcr(RECEIPT))(
            "The total?", str(file)
        )
        assert pictures(result._repr_html_())
        file.unlink()
        assert "To add the picture" in result._repr_html_()

    def test_it_downloads_nothing(self, monkeypatch):
        monkeypatch.setattr(fetching, "download", lambda *_: pytest.fail("Showing a result downloaded."))
        assert "To add the picture" in notebook_view(KINDS["direct"](), ["https://shop.example/receipt.png"])
