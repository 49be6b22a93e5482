import copy
import sqlite3
import threading
from contextlib import closing
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from ledgermind.program.base.errors import InputError
from ledgermind.program.ledger.outputs import Hit, Retrieved, ToolFailure
from ledgermind.program.tools.protocol import Query, Tool, tool

QUERY = Query("tea", now=datetime(2026, 3, 1, tzinfo=UTC))


@pytest.mark.parametrize(
    ("returned", "texts"),
    [
        (None, []),
        (" ", []),
        ("Tea 4.50", ["Tea 4.50"]),
        (iter(["Tea", None, Hit(text="Cake")]), ["Tea", "Cake"]),
        ({"price": Decimal("4.50"), "stock": 0, "note": None}, ["price: 4.50; stock: 0"]),
        ([{"tags": ["a", "b"]}, {"size": {"w": 1, "h": 2}}], ["tags: a, b", "size: (w: 1; h: 2)"]),
    ],
)
def test_what_a_function_returns_becomes_hits(returned, texts):
    assert [hit.text for hit in tool(lambda query: returned)(QUERY).hits] == texts


def test_a_database_row_keeps_its_column_names():
    @tool(name="stock", confidence=0.99, time_to_live=60)
    def look_up(query):
        with closing(sqlite3.connect(":memory:")) as database:
            database.row_factory = sqlite3.Row
            return database.execute("select ? as item, 3 as tins", [query.text]).fetchall()

    assert isinstance(look_up, Tool) and look_up.name == "stock"
    assert look_up(QUERY) == Retrieved(
        hits=(Hit(text="item: tea; tins: 3"),), fetched=QUERY.now, time_to_live=60, confidence=0.99
    )


def test_an_exception_is_a_failure_without_keys():
    @tool
    def prices(query):
        yield "Tea 4.50"
        raise OSError("no reply from\n/prices?api_key=hunter2")

    message = "prices raised OSError: no reply from /prices?api_key=***"
    assert prices(QUERY) == ToolFailure(cause="unavailable", message=message)


@pytest.mark.parametrize("returned", [4.5, b"Tea", [("Tea", "4.50")]])
def test_a_value_without_a_label_is_a_failure(returned):
    assert "Return text with a label" in tool(lambda query: returned)(QUERY).message


def test_a_function_may_give_its_own_failure():
    failure = ToolFailure(cause="refused", message="No licence.")
    assert tool(lambda query: failure)(QUERY) == failure


def test_a_method_of_an_object_with_a_lock_survives_a_deep_copy():
    class Stock:
        def __init__(self):
            self.lock = threading.Lock()

        def find(self, query):
            return query.text

    assert copy.deepcopy(tool(Stock().find))(QUERY).hits == (Hit(text="tea"),)


@pytest.mark.parametrize(
    "misuse", [lambda: tool("name"), lambda: tool(confidence=85), lambda: tool(time_to_live=0)]
)
def test_misuse_is_an_input_error(misuse):
    with pytest.raises(InputError):
        misuse()
