"""The review page in a real browser."""

import shutil
from contextlib import ExitStack

import pytest

from support.extraction_folders import ITEMS, SIMPLE, SUM, Bill, extracted, files_in, reader
from support.reviewing import reviewing

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")]


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def review(browser):
    """Opens a tab on a folder. Fails on a script's error, and on any request that is not to the server."""
    errors, addresses = [], {}
    with ExitStack() as stack:

        def open_tab(out, **options):
            if out not in addresses:
                addresses[out] = stack.enter_context(reviewing(out))
            tab = stack.enter_context(browser.new_context(**options)).new_page()
            tab.on("pageerror", lambda error: errors.append(str(error)))
            tab.on(
                "console", lambda message: "Content Security" in message.text and errors.append(message.text)
            )
            tab.on(
                "request",
                lambda request: request.url.startswith(addresses[out]) or errors.append(request.url),
            )
            tab.goto(addresses[out])
            return settled(tab)

        yield open_tab
    assert errors == []


def settled(tab):
    tab.wait_for_selector("body[aria-busy=false]")
    return tab


def press(tab, key, after=""):
    tab.keyboard.type(after)
    tab.keyboard.press(key)
    settled(tab)


def focused(tab):
    return tab.locator("#panel h1 bdi").inner_text(), tab.locator(":focus").get_attribute("data-name")


def test_a_queue_is_worked_through_by_keyboard_alone_doubts_first(review, tmp_path):
    out = extracted(tmp_path)
    tab = review(out)
    assert tab.locator("#panel input").first.get_attribute("data-name") == "customer"
    press(tab, "Enter", after="Ada")
    assert focused(tab) == ("bill-1.png", "customer")
    press(tab, "Control+z")
    assert (focused(tab), tab.locator(":focus").input_value()) == (("bill-0.png", "customer"), "")
    press(tab, "PageDown")
    press(tab, "Alt+Enter")
    press(tab, "Enter", after="<b>Grace")
    expect(tab.locator("#finished")).to_be_visible()
    assert [file.gold()["customer"] for file in files_in(out)] == ["<b>Grace", None]

    tab.click("[data-view=all]")
    tab.click("#listed >> text=bill-0.png")
    expect(tab.locator("#detail")).to_contain_text("A person entered “<b>Grace”")
    expect(tab.locator(".value.person input")).to_have_value("<b>Grace")


def test_words_on_the_page_fill_a_field_and_become_its_box(review, tmp_path):
    out = extracted(tmp_path, count=1)
    tab = review(out)
    for word in ("Tea", "4.50"):
        tab.click(f".word[aria-label='{word}']")
    expect(tab.locator(".boxes .active")).to_have_count(2)
    expect(tab.locator("figure img")).to_have_js_property("naturalWidth", 640)
    press(tab, "Enter")
    customer = files_in(out)[0].contents.values["customer"]
    assert (customer.value, len(customer.places)) == ("Tea 4.50", 2)


def test_rows_are_added_and_removed_with_types_and_rules_checked_as_one_types(review, tmp_path):
    out = extracted(tmp_path, Bill, count=1, program=reader(ITEMS[:1]), rules=[SUM])
    tab = review(out)
    expect(tab.locator(".notice.bad")).to_contain_text(SUM)
    for key in ("ArrowDown", "Alt+ArrowDown", "Alt+ArrowDown", "Alt+ArrowUp", "ArrowUp", "ArrowUp"):
        press(tab, key)
    press(tab, "Enter", after="Cake")
    assert focused(tab)[1] == "items[1].price"
    press(tab, "Enter", after="dear")
    expect(tab.locator("#reading")).to_contain_text("not a number")
    expect(tab.locator("#message")).to_contain_text("not a number")
    press(tab, "Escape")
    tab.keyboard.type("13,8")
    expect(tab.locator("#reading")).to_have_text("Reads as 13.8.")
    tab.keyboard.type("1")
    expect(tab.locator("#reading")).to_contain_text("is broken")
    press(tab, "Backspace")
    press(tab, "Enter")
    press(tab, "Enter")
    expect(tab.locator("#finished")).to_be_visible()
    assert files_in(out)[0].gold()["items"] == [
        {"name": "Tea", "price": 4.5},
        {"name": "Cake", "price": 13.8},
    ]


def test_two_tabs_lose_nothing_and_overwrite_nothing_unseen(review, tmp_path):
    out = extracted(tmp_path, count=1)
    first, second = review(out), review(out)
    press(first, "Enter", after="Ada")
    press(second, "Enter", after="Grace")
    expect(second.locator("#message")).to_contain_text("changed elsewhere")
    expect(second.locator(":focus")).to_have_value("Grace")
    expect(second.locator("#detail")).to_contain_text("Ada")
    assert files_in(out)[0].gold()["customer"] == "Ada"


def test_the_sample_is_checked_on_a_phone_in_the_dark(review, tmp_path):
    phone = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "color_scheme": "dark"}
    tab = review(extracted(tmp_path, SIMPLE), **phone)
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    assert tab.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(18, 20, 23)"
    expect(tab.locator(".boxes .active")).to_be_in_viewport()
    tab.get_by_role("textbox", name="total").fill("81.30")
    for _ in range(2):
        tab.get_by_text("Confirm all").tap()
        settled(tab)
    expect(tab.locator("#finished")).to_contain_text("1 of 2 had an error: 50% (95% interval 9% to 91%)")
