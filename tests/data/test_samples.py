import random
from decimal import Decimal

import pytest
from PIL import Image

from ledgermind import check
from ledgermind.data import draw_samples, load
from ledgermind.data.canvas import Canvas
from ledgermind.data.receipts import Receipt, random_receipt
from ledgermind.program.base.errors import InputError


def test_samples_load_as_a_data_set(tmp_path):
    examples = load(draw_samples(tmp_path, receipts=2))

    assert (examples[0].question, examples[0].answer) == ("What is the total?", "18.37")
    assert {image for e in examples for image in e.images} == set(map(str, tmp_path.rglob("*.png")))
    assert len(list((tmp_path / "receipts").iterdir())) == 2
    assert any(not e.answerable for e in examples)
    assert any(e.options for e in examples)
    assert any(len(e.images) == 2 for e in examples)
    priced = next(e for e in examples if e.kind == "knowledge")
    assert priced.answer in (tmp_path / "library" / "price-list.md").read_text()
    with Image.open(examples[0].images[0]) as receipt:
        assert receipt.height > receipt.width


def test_samples_drawn_into_the_home_folder_load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    first = load(draw_samples("~/samples", receipts=0))[0]
    assert first.images == [str(tmp_path / "home" / "samples" / "receipt.png")]
    assert load([{"question": "Total?", "image": "~/samples/receipt.png"}])[0].images == first.images


def test_receipts_follow_the_seed_and_add_up():
    receipts = [random_receipt(random.Random(seed)) for seed in range(30)]

    assert receipts[3] == random_receipt(random.Random(3))
    assert len({receipt.total for receipt in receipts}) > 25
    assert {receipt.fax is None for receipt in receipts} == {True, False}
    assert all(receipt.cash > receipt.total and receipt.day.day > 12 for receipt in receipts)
    assert Receipt(tax_percent=20).total == Decimal("22.04")


@pytest.mark.parametrize("mono", [False, True])
@pytest.mark.parametrize("bold", [False, True])
def test_umlauts_and_the_euro_sign_have_glyphs(mono, bold):
    def drawn(character):
        canvas = Canvas(40, 40, mono=mono)
        canvas.text((5, 20), character, 24, bold=bold)
        return canvas.image().tobytes()

    missing = "合"
    characters = f"äöüßé€{missing}"
    assert len(set(map(drawn, characters))) == len(characters)


def test_a_negative_count_is_refused(tmp_path):
    with pytest.raises(InputError, match="0 or more"):
        draw_samples(tmp_path, receipts=-1)


def test_the_chart_that_prints_no_value_confirms_its_answer(tmp_path):
    draw_samples(tmp_path, receipts=0)
    verdicts = [
        check(f"The rainfall in May was about {value} mm.", images=tmp_path / "rainfall.png")
        for value in (68, 60)
    ]
    assert [(verdict.confirmed, verdict.grounded) for verdict in verdicts] == [(True, True), (False, False)]
