import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

os.environ.setdefault("LITELLM_LOCAL_MODEL_COST_MAP", "True")


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No test sees another's cache, or the developer's keys, model and tracking server."""
    monkeypatch.setenv("LEDGERMIND_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("LEDGERMIND_EMBEDDER", "none")
    for name in (
        "LEDGERMIND_CACHE_MB",
        "LEDGERMIND_MODEL",
        "LEDGERMIND_DETECTOR",
        "SERPER_API_KEY",
        "SERPAPI_API_KEY",
        "MLFLOW_TRACKING_URI",
    ):
        monkeypatch.delenv(name, raising=False)
