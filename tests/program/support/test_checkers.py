"""The checker's version."""

import pytest

from ledgermind.program.support import checkers

digest = checkers.checker_digest.__wrapped__


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("text/deep/words.txt", True),
        ("support/a/b.py", True),
        ("text/__pycache__/a.pyc", False),
        ("tools/a.py", False),
    ],
)
def test_it_covers_the_sub_folders_of_what_judges(file, counts, tmp_path):
    before = digest(tmp_path)
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("# new")
    assert (digest(tmp_path) != before) == counts


@pytest.mark.parametrize("line", ["import babel.dates", "    from babel.numbers import parse_decimal"])
def test_it_covers_the_libraries_that_are_imported(line, tmp_path, monkeypatch):
    (tmp_path / "text").mkdir()
    (tmp_path / "text" / "dates.py").write_text(f"import re\n{line}\n")
    before = digest(tmp_path)
    monkeypatch.setattr(checkers.metadata, "version", {"babel": "99"}.__getitem__)
    assert digest(tmp_path) != before
