import json

from ledgermind.cli import main
from ledgermind.program.base.cache import JsonCache
from ledgermind.program.base.storage import cache_dir


def files_shown(capsys, *arguments):
    assert main(["cache", "--json", *arguments]) == 0
    caches = json.loads(capsys.readouterr().out)["caches"]
    return {name: cache["files"] for name, cache in caches.items() if cache["files"]}


def test_caches_are_shown_and_cleared_and_nothing_else_is(capsys):
    for name, key in [("ocr", "a"), ("ocr", "b"), ("replies", "a")]:
        JsonCache(name).put(key, "TOTAL 18.37")
    (own := cache_dir() / "ocr" / "notes.json").write_text("mine")
    assert files_shown(capsys) == {"ocr": 2, "replies": 1}
    assert files_shown(capsys, "replies", "--clear") == {}
    assert files_shown(capsys) == {"ocr": 2}
    assert main(["cache", "--clear"]) == 0
    assert "1,000 MB" in capsys.readouterr().out
    assert [path for path in cache_dir().rglob("*") if path.is_file()] == [own]


def test_a_wrong_name_or_limit_is_refused(capsys, monkeypatch):
    assert main(["cache", "..", "--clear"]) == 2
    monkeypatch.setenv("LEDGERMIND_CACHE_MB", "1 GB")
    assert main(["cache"]) == 2
    assert "Give a number of megabytes" in capsys.readouterr().err
