import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ledgermind.program.base.cache import JsonCache
from ledgermind.program.base.cache_folder import CacheFolder
from ledgermind.program.base.storage import cache_dir

FIXTURE = Path(__file__).parents[2] / "fixtures" / "cache-entry-1.json"


def only_entry():
    (path,) = cache_dir().rglob("*.json")
    return path


def test_text_comes_back_under_its_key_and_name_alone():
    JsonCache("a").put("../key", "Café \ud800")
    assert JsonCache("a").get("../key") == "Café \ud800"
    assert JsonCache("a").get("key") is JsonCache("b").get("../key") is None
    assert "key" not in only_entry().name + only_entry().read_text()


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:-5],
        lambda text: text.replace("18.37", "18.38"),
        lambda text: text.replace('"format": 1', '"format": 2'),
        lambda _: "[]",
        lambda _: "[" * 100_000,
    ],
)
def test_a_damaged_entry_is_a_miss(damage):
    JsonCache("a").put("key", "TOTAL 18.37")
    only_entry().write_text(damage(only_entry().read_text()))
    assert JsonCache("a").get("key") is None


def test_an_entry_of_format_1_is_read():
    JsonCache("a").put("key", "")
    shutil.copy(FIXTURE, only_entry())
    assert JsonCache("a").get("key") == "TOTAL 18.37"


def test_a_cache_that_cannot_be_written_is_only_empty():
    cache_dir().write_text("a file where the folder should be")
    JsonCache("a").put("key", "text")
    assert JsonCache("a").get("key") is None


def test_readers_see_whole_entries_while_others_write():
    cache, values = JsonCache("a"), [letter * 50_000 for letter in "abcd"]

    def put_and_get(value):
        cache.put("key", value)
        return cache.get("key")

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(put_and_get, values * 20)) <= set(values)


def test_past_its_limit_a_cache_drops_what_was_used_longest_ago(monkeypatch):
    monkeypatch.setenv("LEDGERMIND_CACHE_MB", "0.1")
    cache = JsonCache("a")
    cache.put("favourite", "kept")
    for number in range(100):
        cache.put(str(number), "x" * 100 * number)
        assert cache.get("favourite") == "kept"
        assert CacheFolder("a").usage()[1] <= 100_000
    kept = [number for number in range(100) if cache.get(str(number))]
    assert len(kept) > 5
    assert kept == list(range(100 - len(kept), 100))


def test_files_from_before_there_was_a_limit_count(monkeypatch):
    for number in range(50):
        JsonCache("a").put(str(number), "x")
    (cache_dir() / "a" / ".tally").unlink()
    monkeypatch.setenv("LEDGERMIND_CACHE_MB", "0.1")
    JsonCache("a").put("new", "x")
    assert CacheFolder("a").usage()[1] <= 100_000


def test_with_a_limit_of_0_nothing_is_read_or_written(monkeypatch):
    JsonCache("a").put("old", "text")
    monkeypatch.setenv("LEDGERMIND_CACHE_MB", "0")
    JsonCache("a").put("new", "text")
    assert JsonCache("a").get("old") is None
    assert only_entry()
