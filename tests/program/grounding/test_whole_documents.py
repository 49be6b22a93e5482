"""What is gathered from many pages, and what stands on all of them."""

from decimal import Decimal

import pytest

from ledgermind.program.base.geometry import Box
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.sweeps.parts import parts_of, results_of
from ledgermind.program.grounding.sweeps.tallies import are_named, tally
from ledgermind.program.structure.passages import Passage
from ledgermind.program.structure.readings import Word
from ledgermind.program.text.question import understand


def document(*pages):
    """Each page is typed, with a tab between cells."""
    passages = []
    for page, text in enumerate(pages, 1):
        for line, row in enumerate(text.split("\n")):
            words = []
            for column, cell in enumerate(row.split("\t")):
                x = 300 * column
                for word in cell.split():
                    words.append(Word(text=word, box=Box(x, 30 * line, x + 10 * len(word), 30 * line + 20)))
                    x += 10 * len(word) + 6
            text, box = " ".join(row.split()), Box.around(word.box for word in words)
            passages.append(
                Passage(id=f"e{len(passages)}", text=text, page=page, box=box, words=tuple(words))
            )
    return Evidence(passages)


def sheets(*more):
    sites = [("Alder", 4.5, 12, "failed"), ("Birch", 4.5, 30, "passed"), ("Cedar", 9.5, 31, "failed")]
    return [
        f"Site: {name}\nRevenue\t{revenue}\nRevenue last year\t3.1\nStaff\t{staff}\nInspection\t{outcome}"
        for name, revenue, staff, outcome in sites
    ] + list(more)


TOTAL = "What is the total revenue over all sites?"
PROSE = [
    "The Alder site had revenue of 4.5 million in the\nyear. Its costs were 2.0 million, with 12 staff.",
    "The Birch site had revenue of 6.0 million in the\nyear. Its costs were 1.5 million, with 30 staff.",
]
TABLE = ["Site\tRevenue\tStaff\nAlder\t4.5\t12\nBirch\t4.5\t30", "Cedar\t9.5\t31\nTotal\t18.5\t73"]


@pytest.mark.parametrize(
    ("question", "pages", "result"),
    [
        (TOTAL, sheets(), "18.5"),
        (TOTAL, sheets("Summary\nTotal revenue\t18.5"), "18.5"),
        (TOTAL, TABLE, "18.5"),
        (TOTAL, PROSE, "10.5"),
        ("What do the sites' costs add up to?", PROSE, "3.5"),
        ("What is the average staff of the sites?", PROSE, "21"),
        (
            "What is the total of all invoices?",
            ["Invoice 17\nTax\t1.00\nTotal\t6.00", "Invoice 19\nTotal\t7.50"],
            "13.5",
        ),
        (TOTAL, sheets("Site: Dunes\nRevenue restated\t2.0"), None),
        (
            TOTAL,
            [
                *PROSE,
                "The Cedar site had revenue of 2.0 million in the\nyear. Its old revenue was 1.0 million.",
            ],
            None,
        ),
        (TOTAL, ["Site\tRevenue\tRevenue\nAlder\t4.5\t1.0\nBirch\t4.0\t2.0"], None),
        ("What is the total revenue of the sites that failed?", sheets(), None),
        ("What is the total revenue of all sites except Alder?", sheets(), None),
        ("What is the total revenue of Alder?", sheets(), None),
    ],
)
def test_the_parts_of_a_sum_are_all_found_or_none_are(question, pages, result):
    results = list(results_of(question, parts_of(question, document(*pages)), Decimal(1)))
    assert results[-1:] == ([Decimal(result)] if result else [])


def test_millions_do_not_add_up_to_billions():
    parts = parts_of(TOTAL, document(*PROSE))
    assert Decimal("10.5") in results_of(TOTAL, parts, Decimal(10**6))
    assert Decimal("10.5") not in results_of(TOTAL, parts, Decimal(10**9))


@pytest.mark.parametrize(
    ("question", "pages", "names"),
    [
        ("How many sites are there?", TABLE, ["Alder", "Birch", "Cedar"]),
        ("How many sites are listed?", PROSE, ["Alder", "Birch"]),
        ("How many sites failed their inspection?", sheets(), ["Alder", "Cedar"]),
        ("How many sites have more than 30 staff?", sheets(), ["Cedar"]),
        ("How many sites have at least 30 staff?", TABLE, ["Birch", "Cedar"]),
        ("How many sites have not failed?", sheets(), []),
        ("How many sites failed?", sheets("Site: Dunes\nInspection\tnot failed"), []),
        ("How many sites have more than 30 staff?", sheets("Site: Dunes\nStaff\tunknown"), []),
        ("How many sites are by the sea?", sheets(), []),
    ],
)
def test_the_things_that_a_question_counts_are_all_found_or_none_are(question, pages, names):
    assert [thing.name.text for thing in tally(question, document(*pages)) or ()] == names


def test_a_list_must_name_each_thing_once():
    things = tally("How many sites are there?", document(*PROSE))
    lists = [["the Birch site", "Alder"], ["Alder", "Alder"], ["Alder"], ["Alder", "Birch", "Cedar"]]
    assert [are_named(things, targets) for targets in lists] == [True, False, False, False]


REPORT = document(
    *(
        f"Harbour Group report no. 17\nThe sites were busy in the {season}.\nThe group did well.\n"
        f"Incidents\t0\nHarbour Group\t{page + 6} of 40"
        for page, season in enumerate(["spring", "summer", "autumn"], 1)
    )
)


@pytest.mark.parametrize(
    ("claim", "grounded"),
    [
        ("Harbour Group has nine sites.", False),
        ("There are 17.", False),
        ("The group has 40.", False),
        ("The footer has 9.", True),
        ("It is report no. 17.", True),
        ("There were 0 incidents.", True),
    ],
)
def test_a_figure_in_a_header_or_footer_is_evidence_only_for_a_claim_about_it(claim, grounded):
    assert StrictChecker().check_claim(claim, REPORT).grounded == grounded


def test_a_page_number_answers_no_count_but_a_heading_that_goes_with_the_page_is_kept():
    check = StrictChecker().check_answer
    assert not check(understand("How many sites are there?"), "9", REPORT).evidence
    rooms = document(*(f"Room {n + 10}\nRent\t{400 + 7 * n * n}\nFloor\tground\nView\tsea" for n in range(4)))
    assert check(understand("Which room has a rent of 428?"), "12", rooms).evidence
