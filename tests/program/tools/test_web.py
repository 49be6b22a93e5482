import copy
import logging
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from urllib.parse import quote_plus

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import SecretStr

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import cache_dir
from ledgermind.program.ledger.outputs import Hit, Retrieved
from ledgermind.program.tools.protocol import Query
from ledgermind.program.tools.search_services import Serper
from support.search_server import (
    SERPAPI_KEY,
    SERPAPI_NO_CREDIT,
    SERPER_KEY,
    SERPER_NO_CREDIT,
    Reply,
    SearchServer,
    serpapi_results,
    serper_results,
)

NOW = datetime(2026, 3, 1, tzinfo=UTC)
QUERY = Query("tower height", now=NOW)
DOWN = Reply(b"<html>Bad gateway</html>", 502)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with SearchServer() as running:
        yield running


def texts(result):
    return [hit.text for hit in result.hits]


def services(server):
    return [service for service, _ in server.asked]


def test_a_hit_keeps_its_place_and_date(server):
    weather = {"temperature": "12", "unit": "Celsius", "location": "Oslo", "date": "Monday 09:00"}
    news = {"title": "Rates", "snippet": "Cut to 4%.", "date": "3 Feb 2025"}
    server.serper = [Reply({"answerBox": weather, "organic": [news]})]
    assert texts(server.client()(QUERY)) == [
        "12 Celsius (location: Oslo; date: Monday 09:00)",
        "Rates: Cut to 4%. (date: 3 Feb 2025)",
    ]


def test_serper_gives_the_answer_box_the_graph_and_three_results(server):
    reply = {
        "answerBox": {"title": "Tower / Height", "answer": "330 m", "link": "https://example.org/box"},
        "knowledgeGraph": {
            "title": "Tower",
            "type": "Landmark",
            "imageUrl": "https://example.org/tower.png",
            "descriptionLink": "https://example.org/graph",
            "attributes": {"Opened": "1889"},
        },
        "organic": [{"title": f"Page {n}", "snippet": "Tall.", "link": f"u{n}"} for n in range(9)],
    }
    server.serper = [Reply(reply)]
    assert server.client()(QUERY) == Retrieved(
        hits=(
            Hit(text="Tower / Height: 330 m", origin="https://example.org/box"),
            Hit(text="Tower: type: Landmark; Opened: 1889", origin="https://example.org/graph"),
            *(Hit(text=f"Page {n}: Tall.", origin=f"u{n}") for n in range(3)),
        ),
        fetched=NOW,
        time_to_live=86400,
    )
    assert server.asked == [("serper", "tower height")]


@pytest.mark.parametrize("box", [{"type": "calculator_result", "result": 330}, [{"answer": "330"}]])
def test_serpapi_gives_the_same_parts(server, box):
    graph = {"title": "Tower", "kgmid": "/m/1", "opening_date": "1889", "source": {"link": "u"}}
    server.serpapi = [Reply({"answer_box": box, "knowledge_graph": graph, **serpapi_results("Tall.").body})]
    result = server.client(serper_key="")(Query("塔 & height=?"))
    assert texts(result) == ["330", "Tower: opening date: 1889", "Tall."]
    assert server.asked == [("serpapi", "塔 & height=?")]


@pytest.mark.parametrize("without", ["serper_key", "serpapi_key"])
def test_no_results_is_not_a_failure(server, without):
    assert server.client(**{without: ""})(QUERY).hits == ()
    assert len(server.asked) == 1


@pytest.mark.parametrize(
    "failure",
    [
        SERPER_NO_CREDIT,
        DOWN,
        Reply(b"<html>Log in to the Wi-Fi</html>"),
        Reply(b"[" * 100_000),
        Reply(pace="hang_up"),
        Reply(status=429, headers={"Retry-After": 20}),
    ],
)
def test_serpapi_steps_in_at_once(server, failure):
    server.serper, server.serpapi = [failure], [serpapi_results("330 m")]
    assert texts(server.client()(QUERY)) == ["330 m"]
    assert services(server) == ["serper", "serpapi"]
    assert sum(server.slept) == 0


def test_bad_keys_are_refused_without_a_retry(server):
    failure = server.client("wrong-1", "wrong-2")(QUERY)
    assert failure.cause == "refused"
    assert "SERPER_API_KEY" in failure.message and "SERPAPI_API_KEY" in failure.message
    assert services(server) == ["serper", "serpapi"]


def test_no_credit_is_refused_without_a_retry(server):
    server.serper, server.serpapi = [SERPER_NO_CREDIT], [SERPAPI_NO_CREDIT]
    failure = server.client()(QUERY)
    assert (failure.cause, failure.message.count("Add credit")) == ("refused", 2)
    assert services(server) == ["serper", "serpapi"]


def test_only_the_service_that_may_recover_is_asked_again(server):
    hourly_limit = Reply({"error": "Your account has exceeded the hourly throughput limit."}, 429)
    server.serper, server.serpapi = [SERPER_NO_CREDIT], [hourly_limit, DOWN, serpapi_results("330 m")]
    assert texts(server.client()(QUERY)) == ["330 m"]
    assert services(server) == ["serper", "serpapi", "serpapi", "serpapi"]


@pytest.mark.parametrize(("header", "least", "most"), [("7", 7, 7), ("soon", 0.25, 1), ("nan", 0.25, 1)])
def test_retry_after_is_obeyed(server, header, least, most):
    server.serper = [Reply(status=429, headers={"Retry-After": header}), serper_results("330 m")]
    assert texts(server.client(serpapi_key="")(QUERY)) == ["330 m"]
    assert least <= sum(server.slept) <= most


@pytest.mark.parametrize(
    "header",
    ["33", format_datetime(datetime.now(UTC) + timedelta(days=9), True)],
    ids=["seconds", "date"],  # parallel workers must collect the same names
)
def test_a_wait_beyond_the_limit_is_not_begun(server, header):
    server.serper = [Reply(status=429, headers={"Retry-After": header})]
    assert server.client(serpapi_key="")(QUERY).cause == "unavailable"
    assert (len(server.asked), server.slept) == (1, [])


def test_five_retries_with_jitter(server):
    server.serper = [DOWN]
    search = server.client(serpapi_key="")
    assert search(QUERY).cause == "unavailable"
    assert len(server.asked) == 6
    assert sum(server.slept) < 32
    search(QUERY)
    assert server.slept[:5] != pytest.approx(server.slept[5:])


def test_the_services_share_the_retries(server):
    server.serper, server.serpapi = [DOWN], [DOWN]
    server.client(clock=lambda: 0.0)(QUERY)
    assert len(server.asked) == 2 + 5


def test_the_services_share_the_time(server):
    server.serper = server.serpapi = [Reply(status=503, headers={"Retry-After": 20})]
    assert server.client()(QUERY).cause == "unavailable"
    assert (len(server.asked), sum(server.slept)) == (4, 20)


@pytest.mark.parametrize("pace", ["hang", "trickle"])
def test_a_slow_server_times_out(server, pace):
    server.serper = [Reply(serper_results("late" * 100).body, pace=pace)]
    search = server.client(serpapi_key="", timeout=0.1, clock=lambda: time.monotonic() + sum(server.slept))
    assert search(QUERY).message == "Serper did not answer in time. Try again later."


def test_a_result_is_cached_for_a_day_from_when_it_was_fetched(server):
    server.serper = [serper_results("old"), serper_results("new")]
    first = server.client()(QUERY)
    assert server.client()(Query(QUERY.text, now=NOW + timedelta(hours=23))) == first
    later = server.client()(Query(QUERY.text, now=NOW + timedelta(hours=24)))
    assert (texts(later), later.fetched) == (["new"], NOW + timedelta(hours=24))


def test_refresh_goes_past_the_cache_and_updates_it(server):
    server.serper = [serper_results("old"), serper_results("new"), serper_results("newer")]
    search = server.client()
    found = [texts(search(Query("tower", now=NOW, refresh=refresh))) for refresh in (False, True, False)]
    assert found == [["old"], ["new"], ["new"]]


def test_a_failure_is_not_cached(server):
    server.serper = [SERPER_NO_CREDIT, serper_results("330 m")]
    search = server.client(serpapi_key="")
    assert search(QUERY).cause == "refused"
    assert texts(search(QUERY)) == ["330 m"]


def test_keys_appear_nowhere(server, caplog):
    caplog.set_level(logging.DEBUG)
    server.serper = [Reply({"message": f"No such key: {SERPER_KEY}"}, 403)]
    echo = Reply({"error": f"Bad request ?api_key={quote_plus(SERPAPI_KEY)} for {SERPAPI_KEY}"}, 401)
    server.serpapi = [echo, serpapi_results("330 m")]
    search = server.client()
    outputs = [search(QUERY), search(QUERY)]
    cached = [path.read_text() for path in cache_dir().rglob("*.json")]
    assert "No such key: ***" in outputs[0].message and cached and caplog.text
    assert "secret" not in str([outputs, search, vars(search), pickle.dumps(search), cached, caplog.text])


def test_keys_come_from_the_environment_also_for_a_loaded_copy(server, monkeypatch):
    server.serper = [serper_results("330 m")]
    saved = pickle.dumps(server.client())
    monkeypatch.setenv("SERPER_API_KEY", f"{SERPER_KEY}\n")
    assert texts(pickle.loads(saved)(QUERY)) == ["330 m"]


def test_the_proxy_of_the_environment_is_used(server, monkeypatch):
    with SearchServer() as proxy:
        proxy.serper = [serper_results("by proxy")]
        monkeypatch.setenv("http_proxy", proxy.url)
        assert texts(server.client()(Query("bypassed"))) == []
        monkeypatch.setenv("no_proxy", "")
        assert texts(server.client()(QUERY)) == ["by proxy"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"serper_key": None, "serpapi_key": None}, "Set SERPER_API_KEY or SERPAPI_API_KEY"),
        ({"serper_key": "secret\nkey"}, "Copy it again"),
        ({"serper_url": "search"}, "not a web address"),
        ({"timeout": 0}, "above 0"),
    ],
)
def test_bad_settings(server, options, message):
    with pytest.raises(InputError, match=message) as error:
        server.client(**options)
    assert "secret" not in str(error.value)


@pytest.mark.parametrize("words", [" \n", "long " * 20_000], ids=["none", "too many"])
def test_unusable_words_are_not_sent(server, words):
    assert server.client(serper_key="")(Query(words)).cause == "bad_arguments"
    assert server.asked == []


def test_copies_search_from_many_threads(server):
    server.serper = [serper_results("cut \ud83d")]
    search = copy.deepcopy(server.client())
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda n: texts(search(Query(f"q{n % 3}"))), range(12))) == [["cut"]] * 12


PARTS = st.sampled_from(["title", "snippet", "link", "answer", "attributes", "source", "list"])
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(PARTS, inner, max_size=4),
    max_leaves=10,
)


@given(st.dictionaries(st.sampled_from(["answerBox", "knowledge_graph", "organic"]), JSON))
def test_a_reply_of_any_shape_is_read(reply):
    hits = Serper("unused", SecretStr(SERPER_KEY)).read(200, reply)
    assert len(hits) <= 5
    assert all(hit.text for hit in hits)
