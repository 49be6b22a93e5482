"""The built-in model with real OCR, on drawn samples. These show that it works, not how well."""

import socket

import pytest

from ledgermind import FolderSearch, LedgerMind, Settings
from ledgermind.data import draw_samples
from ledgermind.program.ledger.events import ModelCalled

pytestmark = pytest.mark.real_model


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    return draw_samples(tmp_path_factory.mktemp("samples"), receipts=0).parent


def test_the_direct_path(samples):
    result = LedgerMind()("What is the total?", samples / "receipt.png")
    assert (result.answer, result.support) == ("18.37", "corroborated")


def test_the_full_path(samples):
    program = LedgerMind(abstain=False, settings=Settings(without=("dispatcher",), repairs_per_trigger=0))
    result = program("What is the total?", samples / "receipt.png")
    assert [call.stage for call in result.trace.of(ModelCalled)] == ["plan", "observe", "reason", "decide"]
    assert result.answer == "18.37"


def test_a_missing_field(samples):
    assert LedgerMind()("What is the fax number?", samples / "receipt.png").reason_code == "absent"


def test_another_language(samples):
    result = LedgerMind()("Wie hoch ist der Gesamtbetrag?", samples / "invoice-de.png")
    assert "1.234,50" in result.answer


def test_an_answer_that_needs_the_image_and_a_folder_and_no_connection(samples, monkeypatch):
    attempts = []

    def refuse(*arguments, **_):
        attempts.append(arguments)
        raise OSError("no network")

    LedgerMind()("What is the item code?", samples / "label.png")  # downloads the model if need be
    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    program = LedgerMind(tools=[FolderSearch(samples / "library")])
    result = program("What is the price of this product?", samples / "label.png")
    assert "16.90" in result.answer and result.evidence[0].source == "folder_search"
    assert attempts == []
