"""A text against its sources, with and without a scripted model."""

import random
import re

import pytest

from ledgermind import InputError, LedgerMind, factcheck
from ledgermind.data.samples import draw_samples
from ledgermind.program.factcheck.splitting import statements_in
from support.scripted import ScriptedOcr, page_with, scripted_lm

SOURCE = """\
The Borvik plant opened in 2011, after a delay of two years that was caused by
floods. Ingrid Solheim, the chief executive, visited it in March.

| Site | 2023 | 2024 |
|---|---|---|
| Ghent | 125 | 141 |
| Porto | 82 | 79 |
"""


@pytest.fixture
def source(tmp_path):
    (path := tmp_path / "notes.md").write_text(SOURCE)
    return path


def statuses(checked):
    return [(statement.text, statement.status) for statement in checked.statements]


def test_each_statement_of_prose_lists_and_tables_gets_its_status(source):
    text = (
        "# Results 2024\n\nThe **Borvik** plant opened in 2011. Ingrid Solheim visited it in March.\n\n"
        "- Porto had 97 in 2024.\n- Dr. Solheim likes sailing.\n\n| Site | 2024 |\n|--|--|\n| Ghent | 125 |\n"
    )
    checked = factcheck(text, source)
    assert [(statement.text, statement.status) for statement in checked.statements] == [
        ("The **Borvik** plant opened in 2011.", "confirmed"),
        ("Ingrid Solheim visited it in March.", "confirmed"),
        ("Porto had 97 in 2024.", "contradicted"),
        ("Dr. Solheim likes sailing.", "unverified"),
        ("125", "contradicted"),
    ]
    assert all(text[slice(*statement.span)] == statement.text for statement in checked.statements)
    assert [statement.instead for statement in checked.statements] == [None, None, "79", None, "141"]
    assert "sailing" in checked.statements[3].reason and not checked


def test_a_picture_gives_the_page_and_the_box_beside_a_text_file(source):
    lines = ["Tea 4.50", "TOTAL 18.37"]
    checked = factcheck(
        "The total is 18.37. Ghent had 141 in 2024.", [page_with(lines), source], ocr=ScriptedOcr(lines)
    )
    total, ghent = (statement.evidence[0] for statement in checked.statements)
    assert checked and (total.page, total.box.y0 > 80, total.labels[0].text) == (1, True, "TOTAL")
    assert (ghent.origin, ghent.page) == ("notes.md", None)


def test_a_pronoun_is_confirmed_only_if_its_name_is_known(source):
    checked = factcheck("Ghent had 125 in 2023. It had 141 in 2024. Both grew. It opened in 2011.", source)
    assert [status for _, status in statuses(checked)] == [
        "confirmed",
        "confirmed",
        "unverified",
        "unverified",
    ]


def test_an_open_document_checks_a_text_without_its_default_model():
    lines = ["Tea 4.50", "TOTAL 18.37"]
    assert LedgerMind(ocr=ScriptedOcr(lines)).open(page_with(lines)).factcheck("Tea costs 4.50.")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "no statement"), ("# Title\n---", "no statement"), ("a " * 60_000, "limit"), (b"x", "string")],
)
def test_a_text_that_cannot_be_checked_is_refused(source, text, cause):
    with pytest.raises(InputError, match=cause):
        factcheck(text, source)


def test_a_source_without_text_is_refused(tmp_path):
    (empty := tmp_path / "empty.txt").write_text("\n")
    for sources, cause in ((empty, "No text"), ([], "no source"), (tmp_path / "gone.txt", "Cannot read")):
        with pytest.raises(InputError, match=cause):
            factcheck("The total is 5.", sources)


def assisted(text, source, parts, label="supported"):
    lm = scripted_lm(restate={"parts": parts}, judge_statement={"label": label, "why": "It differs."})
    return factcheck(text, source, lm).statements[-1]


def test_a_model_supplies_an_expression_that_the_calculator_checks(source):
    claim = "Ghent's 2024 less its 2023 is 16."
    assert factcheck(claim, source).statements[0].status == "unverified"
    assert assisted(claim, source, [{"text": claim, "expression": "141 - 125"}]).status == "confirmed"
    assert assisted(claim, source, [{"text": claim, "expression": "141 - 82"}]).status == "contradicted"


def test_a_model_resolves_a_pronoun_from_the_text(source):
    text = "Unlike Ghent, Porto is small. It had 79 in 2024."
    assert assisted(text, source, [{"text": "Porto had 79 in 2024."}]).status == "confirmed"


@pytest.mark.parametrize(
    ("text", "restated"),
    [
        ("A site had 141 in 2024, happily.", "Ghent had 141 in 2024."),
        ("Ghent had 141 in 2024, a world record.", "Ghent had 141 in 2024."),
        ("Ghent may have had 141 lorries in 2024.", "Ghent had 141 lorries in 2024."),
        ("Ghent had 114 in 2024.", "Ghent had 141 in 2024."),
    ],
)
def test_a_model_cannot_confirm_by_adding_or_dropping_words(source, text, restated):
    assert assisted(text, source, [{"text": restated}]).status != "confirmed"


def test_a_models_opinion_lowers_a_statement_and_never_raises_one(source):
    lowered = assisted("Ghent had 141 in 2024.", source, [], label="contradicted")
    assert lowered.status == "contradicted" and "model's opinion" in lowered.reason
    assert assisted("Ghent proudly had 141 lorries.", source, []).status == "unverified"


@pytest.mark.parametrize("seed", range(60))
def test_spans_lie_in_order_within_any_text(seed):
    rng = random.Random(seed)
    pieces = [
        "Sales rose",
        " 4.5%",
        ". ",
        "It",
        "\n",
        "\n\n",
        "\r\n",
        "- ",
        "> ",
        "| a | b |\n|-|-|\n",
        "|",
        "**",
        "# ",
        "。",
        "売上",
        "    ",
        "1. ",
        "\\|",
        ": ",
        "\x0c",
        "[1]",
    ]
    text = "".join(rng.choices(pieces, k=30))
    edges = [edge for draft in statements_in(text) for edge in draft.span]
    assert edges == sorted(edges) and all(0 <= edge <= len(text) for edge in edges)


def test_a_chart_confirms_and_contradicts_by_its_bars(tmp_path):
    draw_samples(tmp_path)
    text = "The rainfall in May was about 68 mm. The rainfall in May was about 30 mm."
    right, wrong = factcheck(text, tmp_path / "rainfall.png").statements
    assert (right.status, wrong.status) == ("confirmed", "contradicted")
    assert re.fullmatch(r"6[78](\.\d)? ± [\d.]+", wrong.instead)
