import errno
import os
from pathlib import Path

import pytest

from ledgermind import UnusableError
from ledgermind.program.base.storage import cache_dir, write_atomically


def test_a_link_is_written_through_and_a_private_file_stays_private(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    file.touch(0o600)
    link.symlink_to(file)
    write_atomically(link, "new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(pipe, "new")
        assert (reader.read(), pipe.is_fifo()) == ("new", True)


def test_a_full_disk_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def fill(draft, _):
        draft.write_text("ne")
        raise OSError(errno.ENOSPC, "No space left on device")

    file = write_atomically(tmp_path / "file", "old")
    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(UnusableError, match="No space left"):
        write_atomically(file, "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("LEDGERMIND_CACHE_DIR", "~/cache")
    assert (write_atomically("~/file", "new"), cache_dir()) == (tmp_path / "file", tmp_path / "cache")
