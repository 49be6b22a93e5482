"""The pages in a real browser."""

import shutil

import pytest

from ledgermind.program.documents.loading import load_pages
from ledgermind.report import run as run_report
from ledgermind.report.notebook import notebook_view
from ledgermind.report.page import write_report
from support.pages import encoded
from support.run_folders import row, rows_ending, traced_row, write_run
from support.scripted import RECEIPT, ScriptedOcr, page_with, scripted_lm, stubborn_lm
from support.traces import KINDS, RECEIPT_PNG, ask, disputed, says, searched, tabled

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")]

MARKUP = "\"'><u id=stray>x<!--"


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def tab(browser):
    """Offline, and failing on any error, a refusal by the content security policy included."""
    context, errors = browser.new_context(offline=True, reduced_motion="reduce"), []
    page = context.new_page()
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    yield page
    context.close()
    assert errors == []


@pytest.fixture
def show(tab, tmp_path):
    def open_report(trace, images=RECEIPT_PNG):
        tab.goto(write_report(trace, load_pages(images), tmp_path / "report.html").as_uri())

    return open_report


def lit(tab, selector):
    return set(tab.locator(f"{selector}.lit").evaluate_all("all => all.map(element => element.dataset.id)"))


def test_a_claim_lights_its_evidence_and_the_reverse(tab, show):
    show(KINDS["escalated"]())
    tab.hover("li[data-id=c1]")
    assert lit(tab, ".region") == {"e3"} and lit(tab, "li") == {"c1", "e3"}
    tab.hover(".region[data-id=e2]")
    assert lit(tab, "li") == {"e2", "d1"}
    tab.hover("h1")
    assert not lit(tab, "")


def test_the_keyboard_does_the_same(tab, show):
    show(KINDS["phantom"]())
    tab.focus(".pane")
    tab.keyboard.press("Tab")
    assert lit(tab, ".region") == {"e2"}
    tab.keyboard.press("Escape")
    assert not lit(tab, "")


def test_the_box_lies_on_the_answer_s_ink(tab, show):
    show(KINDS["direct"]())
    picture, box = (tab.locator(f".pane {part}").bounding_box() for part in ("image", ".mark"))
    left, top, width, _ = map(int, tab.get_attribute(".pane svg", "viewBox").split())
    scale, cited = picture["width"] / width, KINDS["direct"]().outcome.evidence[0].box
    assert (box["x"] + box["width"] / 2 - picture["x"]) / scale + left == pytest.approx(
        (cited.x0 + cited.x1) / 2, abs=2
    )
    assert (box["y"] + box["height"] / 2 - picture["y"]) / scale + top == pytest.approx(
        (cited.y0 + cited.y1) / 2, abs=2
    )


def test_of_several_pages_the_one_with_the_answer_is_brought_into_view(tab, show):
    class Ocr(ScriptedOcr):
        def read(self, image):
            return ScriptedOcr(RECEIPT if image.height < image.width else ["Thank you"] * 15).read(image)

    images = [encoded(page_with([f"Thank you {n}"] * 15)) for n in range(2)] + [RECEIPT_PNG]
    show(ask(scripted_lm(answer=says("18.37")), images=images, ocr=Ocr([])).trace, images)
    expect(tab.locator(".sheet")).to_have_count(3)
    for _ in ("as it opens", "enlarged"):
        pane, box = (tab.locator(part).bounding_box() for part in (".pane", ".sheet:last-child .mark"))
        assert pane["y"] < box["y"] < pane["y"] + pane["height"]
        assert pane["x"] < box["x"] < pane["x"] + pane["width"]
        tab.check(".pages input")


def overflowing(tab):
    tab.set_viewport_size({"width": 320, "height": 740})
    too_wide = (
        "all => all.filter(one => one.scrollWidth > one.clientWidth).map(one => one.className || one.tagName)"
    )
    return tab.locator("html, .card, .items").evaluate_all(too_wide)


def test_nothing_is_cut_off_on_a_phone(tab, show):
    wide = ask(
        stubborn_lm({"answer": "| " + "Cheesecake | " * 9 + "| " + "4.50 | " * 9}), f"List {'W' * 90}."
    )
    for trace in (*(make() for make in KINDS.values()), disputed(), tabled(), wide.trace):
        show(trace)
        assert overflowing(tab) == []


def test_it_follows_the_dark_theme(tab, show):
    show(KINDS["direct"]())
    expect(tab.locator("body")).to_have_css("background-color", "rgb(246, 246, 243)")
    tab.emulate_media(color_scheme="dark")
    expect(tab.locator("body")).to_have_css("background-color", "rgb(18, 20, 23)")


def test_markup_stays_text(tab, show, tmp_path):
    (file := tmp_path / "<u id=stray>.png").write_bytes(RECEIPT_PNG)
    ocr = ScriptedOcr([MARKUP, *RECEIPT[1:]])
    lm = stubborn_lm({"answer": MARKUP, "cites": [MARKUP], "outside_knowledge": MARKUP})
    asked = ask(lm, f"</title>{MARKUP}", images=file, options=[MARKUP, "b"], ocr=ocr).trace
    found = searched(f"Aurora Kettle price: 49.90 {MARKUP}", 'https://shop.example/"><u/id=stray>')
    for trace, images in ((asked, file), (asked, None), (found, None)):
        show(trace, images)
        assert tab.locator("u").count() == 0 and MARKUP in tab.inner_text("main")


def test_a_notebook_s_styles_stay_outside(tab):
    tab.set_content(f"<style>h1 {{ display: none }}</style>{notebook_view(KINDS['direct'](), RECEIPT_PNG)}")
    frame = tab.frame_locator("iframe")
    expect(frame.locator("h1")).to_be_visible()
    frame.locator("li[data-id=d1]").hover()
    expect(frame.locator(".region.lit[data-id=e3]")).to_have_count(1)


class TestRun:
    @pytest.fixture
    def run(self, tmp_path):
        path = tmp_path / "run"
        traced = traced_row(path, "traced", ask(scripted_lm(answer=says("18.37"))), correct=False)
        bare = row("bare", "wrong", question=MARKUP, support="unchecked", reply=f"</template>{MARKUP}")
        return write_run(path, [*rows_ending("raf"), traced, *rows_ending("r"), bare])

    def test_it_filters_by_outcome_and_steps_through_the_audits(self, tab, run, tmp_path):
        tab.goto(run_report.write_run_report(run, tmp_path / "run.html").as_uri())
        tab.check("[value=wrong]")
        expect(tab.locator("tbody tr:visible")).to_have_count(2)
        tab.click("text=Question traced?")
        expect(tab.locator(".banner strong")).to_have_text("Confirmed")
        tab.hover("li[data-id=d1]")
        assert "e3" in lit(tab, ".region")
        tab.click("#next")
        expect(tab.locator(".banner strong")).to_have_text("Not checked")
        assert tab.locator("u").count() == 0
        tab.click("#back")
        tab.fill("[name=words]", "TRACED")
        expect(tab.locator("tbody tr:visible")).to_have_count(1)
        tab.click("tbody tr:visible a")
        tab.reload()
        assert tab.inner_text("#position") == "1 of 1" and overflowing(tab) == []
        tab.click("#back")
        expect(tab.locator("[name=words]")).to_have_value("TRACED")
        assert overflowing(tab) == []

    def test_a_search_marks_what_it_matches_and_every_count_follows(self, tab, tmp_path):
        rows = [
            row("a", "wrong", question=f"{'Long. ' * 90}Is it on the right?", support="observed"),
            row("b", "right", support="corroborated"),
            row("c", "abstained", correct=True, answerable=False, support="abstained"),
        ]
        tab.goto(
            run_report.write_run_report(write_run(tmp_path / "run", rows), tmp_path / "run.html").as_uri()
        )
        assert "Right, or rightly no answer 66.7% 2 of 3" in " ".join(tab.inner_text(".figures").split())
        for words in ("confirmed", "(", "b 4"):  # A badge, a pattern, and two cells.
            tab.fill("[name=words]", words)
            expect(tab.locator("#shown")).to_have_text("No question matches.")
        tab.fill("[name=words]", "RIGHT")
        expect(tab.locator("tbody tr:visible mark")).to_have_text(["right"])
        assert tab.locator("a:has(mark)").evaluate("link => link.scrollHeight <= link.clientHeight")
        expect(tab.locator(".chips b")).to_have_text(["1", "0", "1", "0"])
        expect(tab.locator("option[value=Confirmed]")).to_have_text("Confirmed (0)")

    def test_an_edited_trace_is_flagged_in_the_list_and_on_its_page(self, tab, run, tmp_path):
        file = run.path / "traces" / "traced.json"
        file.write_text(file.read_text().replace("scripted/model", "another/model"))
        with pytest.warns(UserWarning, match="1 trace cannot be trusted"):
            tab.goto(run_report.write_run_report(run, tmp_path / "run.html").as_uri())
        tab.click("text=Show which")
        expect(tab.locator("tbody tr:visible")).to_contain_text(["Record altered"])
        assert overflowing(tab) == []
        tab.click("tbody tr:visible a")
        expect(tab.locator("#opened .alarm")).to_contain_text("This record was altered")

    def test_a_large_one_shows_a_part_of_its_list_and_links_to_files(self, tab, tmp_path):
        run = write_run(tmp_path / "run", rows_ending("r" * 149 + "w"))
        tab.goto(run_report.write_run_report(run, tmp_path / "run #1.html").as_uri())
        expect(tab.locator("tbody tr:visible")).to_have_count(100)
        tab.click("#more")
        expect(tab.locator("tbody tr:visible")).to_have_count(150)
        tab.check("[value=wrong]")
        tab.click("tbody tr:visible .given")
        expect(tab.locator("h1")).to_have_text("Question q150?")
        tab.go_back()
        expect(tab.locator("tbody tr:visible")).to_have_count(1)
        tab.go_forward()
        assert overflowing(tab) == []
        tab.click("text=All questions")
        for _ in ("come back", "reloaded"):
            expect(tab.locator("tbody tr:visible")).to_contain_text(["Question q150?"])
            expect(tab.locator("#shown")).to_have_text("1 of 1 shown")
            tab.reload()
