import socket

import pytest
from PIL import Image


@pytest.fixture
def folder(tmp_path):
    """A folder with `a.png`, `b.png` and `scans/c.png`, all different."""
    root = tmp_path / "set"
    (root / "scans").mkdir(parents=True)
    for name, colour in {"a.png": "red", "b.png": "green", "scans/c.png": "blue"}.items():
        Image.new("RGB", (8, 8), colour).save(root / name)
    return root


@pytest.fixture
def no_network(tmp_path, monkeypatch):
    """Fails the test if anything looks up a host, even where a library swallows the error."""
    import datasets

    hosts = []

    def refuse(host, *args, **kwargs):
        hosts.append(host)
        raise OSError("no network in this test")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(datasets.config, "HF_DATASETS_CACHE", tmp_path / "datasets")
    yield
    assert hosts == []
