"""Long documents, with a model that knows only the pages sent to it. The text is the PDF's own."""

import pytest

from ledgermind import LedgerMind, verify
from ledgermind.program.base.progress import counting_pages
from ledgermind.program.ledger.events import Repaired
from ledgermind.program.structure.survey import in_ranges
from ledgermind.program.text.reach import reach_of, subject_words
from support.long_reports import Report, counted, looked_up, reader, summed
from support.pages import FixedEngine
from support.scripted import scripted_lm

ENGINE = FixedEngine()
SHEETS = Report("sheets", pages=9, sites=5)
TABLE = Report("table", pages=8, sites=12)
PAGES = {report: LedgerMind(ocr=ENGINE).open(report.digital()).pages for report in (SHEETS, TABLE)}
TOTAL = "What is the total revenue over all sites?"


def ask(report, question, facts, reply, **settings):
    lm = reader(facts, reply)
    program = LedgerMind(lm, ocr=ENGINE, settings={"max_pages_shown": 2, **settings})
    return program(question=question, images=PAGES[report]), lm.engine.sent


def others(report, sent):
    return sorted(set(range(1, report.pages + 1)).difference(*sent))


def test_a_lookup_sends_the_best_pages_once_and_names_the_rest():
    fact = SHEETS.where("employees")[-1]
    result, sent = ask(SHEETS, f"How many employees has {fact.name}?", [fact], looked_up, full_path=[])
    assert (result.answer, len(sent), len(sent[0])) == (fact.value, 1, 2)
    assert result.pages_unread == result.to_dict()["pages_unread"] == others(SHEETS, sent)
    assert result.reason.endswith(f"Not read: pages {in_ranges(result.pages_unread)}.")


def test_it_moves_on_until_it_finds_what_the_words_did_not_point_to():
    fact = next(fact for fact in reversed(SHEETS.facts) if fact.page == 7 and fact.value[0].isdigit())
    result, sent = ask(SHEETS, "What sticks out?", [fact], looked_up)
    assert (result.answer, sent[:4], result.pages_unread) == (
        fact.value,
        [[1, 2], [3, 4], [5, 6], [7, 8]],
        [9],
    )


@pytest.mark.parametrize(("settings", "unread"), [({}, 0), ({"max_calls": 3}, 5), ({"max_pages_read": 3}, 6)])
def test_absent_comes_after_every_page_or_says_which_are_left(settings, unread):
    result, sent = ask(SHEETS, "What is the fax number?", [], looked_up, **settings)
    assert (result.reason_code, len(result.pages_unread)) == ("absent", unread)
    assert result.pages_unread == others(SHEETS, sent) and ("Not read" in result.reason) == bool(unread)


@pytest.mark.parametrize("report", [SHEETS, TABLE], ids=["sheets", "table"])
def test_a_sum_sweeps_the_pages_that_could_hold_a_part(report, tmp_path):
    parts = report.where("revenue")
    result, sent = ask(report, TOTAL, parts, summed)
    assert (result.answer, result.support, result.pages_unread) == (
        summed(parts)["answer"],
        "corroborated",
        [],
    )
    assert max(map(len, sent)) == 2 and others(report, sent)
    assert not verify(result.trace.save(tmp_path / "trace.json")).problems


@pytest.mark.parametrize("settings", [{"max_calls": 3}, {"max_pages_read": 4}, {"escalate": False}])
def test_a_sum_that_could_not_be_swept_is_not_corroborated(settings):
    parts = SHEETS.where("revenue")
    result, sent = ask(SHEETS, TOTAL, parts, summed, **settings)
    assert (result.support, result.reason_code) == ("observed", "partial")
    assert result.pages_unread == others(SHEETS, sent) and parts[-1].page in result.pages_unread


def test_the_next_model_of_a_cascade_sweeps_for_itself():
    parts = TABLE.where("revenue")
    models = [reader(parts[1:], summed), reader(parts, summed)]
    program = LedgerMind(models, ocr=ENGINE, settings={"max_pages_shown": 2})
    result = program(question=TOTAL, images=PAGES[TABLE])
    assert (result.answer, result.support) == (summed(parts)["answer"], "corroborated")


def test_a_sum_of_named_parts_needs_no_sweep():
    parts = SHEETS.where("revenue")[-2:]
    result, sent = ask(
        SHEETS, f"What is the combined revenue of {parts[0].name} and {parts[1].name}?", parts, summed
    )
    assert (result.answer, sent) == (summed(parts)["answer"], [[part.page for part in parts]])


@pytest.mark.parametrize("spoil", [lambda known: known[1:], lambda known: known + known[:1]])
def test_a_sum_that_drops_or_repeats_a_part_gets_a_second_look_and_is_not_corroborated(spoil):
    result, _ = ask(TABLE, TOTAL, TABLE.where("revenue"), lambda known: summed(spoil(known)))
    assert (result.support, result.reason_code) == ("observed", "partial")
    assert [repair.action for repair in result.trace.of(Repaired)] == ["sweep", "gather_again"]


@pytest.mark.parametrize(("left_out", "support"), [(0, "corroborated"), (1, "observed")])
def test_a_count_after_the_sweep_is_corroborated_if_it_lists_the_right_things(left_out, support):
    result, _ = ask(SHEETS, "How many sites are in the report?", SHEETS.where("revenue")[left_out:], counted)
    assert (result.answer, result.support, result.pages_unread) == (str(5 - left_out), support, [])


def test_an_extraction_moves_on_for_the_fields_that_it_has_not_found():
    absent = {"readings": [{"name": "prize", "value": "", "presence": "absent"}]}
    fact = SHEETS.where("budget")[-1]
    found = {"readings": [{"name": "prize", "value": fact.value, "presence": "present"}]}
    lm = scripted_lm(extract_fields=[absent] * ((fact.page - 1) // 2) + [found])
    program = LedgerMind(lm, ocr=ENGINE, settings={"max_pages_shown": 2, "re_answer": False})
    prize = program.extract(PAGES[SHEETS], {"prize": int})["prize"]
    assert (prize.value, prize.evidence[0].page) == (int(fact.value), fact.page) and fact.page > 2


def test_the_reading_of_pages_is_counted():
    told = []
    with counting_pages(lambda *progress: told.append(progress)):
        LedgerMind(ocr=ENGINE).open(TABLE.digital()).pages.ranked("revenue")
    assert told == [(done, 8) for done in range(9)]


@pytest.mark.parametrize(
    ("question", "reach", "subject"),
    [
        ("What is the total revenue over all sites?", "everywhere", ["revenue", "sites"]),
        ("Which sites failed?", "everywhere", ["sites", "failed"]),
        ("Wie hoch ist der höchste Umsatz?", "everywhere", ["umsatz"]),
        ("How many ships sailed?", "maybe several", ["ships", "sailed"]),
        ("Which business is in the country?", "one place", ["business", "country"]),
    ],
)
def test_a_question_s_words_tell_how_far_it_reaches(question, reach, subject):
    assert (reach_of(question), subject_words(question)) == (reach, subject)
