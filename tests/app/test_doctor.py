"""`ledgermind doctor`, against models on loopback servers."""

import importlib.metadata
import json

import pytest

from ledgermind import diagnosis
from ledgermind.cli import main
from support.server import NO_IMAGES, ChatServer, Reply, rate_limited, wrong_key

RIGHT = {"answer": "4729"}


@pytest.fixture
def doctor(capsys, monkeypatch):
    """Without the witnesses, which are slow."""
    monkeypatch.setattr(diagnosis, "of_witnesses", lambda: ())
    monkeypatch.setattr(diagnosis, "of_weights", lambda: ())

    def doctor(*flags):
        code = main(["doctor", "--json", *flags])
        return code, {found["part"]: found for found in json.loads(capsys.readouterr().out)}

    return doctor


def test_it_tries_the_model_and_the_witnesses_and_names_missing_weights(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("LEDGERMIND_DETECTOR", str(tmp_path))
    monkeypatch.setenv("LEDGERMIND_EMBEDDER", str(tmp_path))
    (tmp_path / "onnx").mkdir()
    for file in ("tokenizer.json", "onnx/model_quantized.onnx"):
        (tmp_path / file).touch()
    with ChatServer(RIGHT) as server:
        assert main(["doctor", "--model", server.model, "--api-base", server.url]) == 0
    [request] = server.requests
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert len(request.images) == 1
    assert lines[0].startswith(f"ok {server.model}: It read") and "input_price" in lines[0]
    assert {"ok OCR: It read a drawn sample.", "ok dials: It read a drawn sample."} <= set(lines)
    assert "ok ranking by meaning: Its weights are on this machine." in lines
    assert any(line.startswith("missing objects") and "LEDGERMIND_DETECTOR" in line for line in lines)


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (wrong_key, "refused the key"),
        (NO_IMAGES, "vision model"),
        ({"answer": "I see no image"}, "passes images on"),
        (rate_limited(30), "limiting the rate"),
    ],
)
def test_a_model_that_does_not_work_fails_at_once_with_its_fix(doctor, reply, words):
    with ChatServer(reply) as server:
        code, found = doctor("--model", server.model, "--api-base", server.url, "--set", "api_key=hunter22")
    assert (code, found[server.model]["status"], len(server.requests)) == (3, "failed", 1)
    assert words in found[server.model]["detail"] and "hunter22" not in str(found)
    assert found["cache"]["status"] == "ok"


def test_each_model_is_asked_once_and_never_from_the_cache(doctor):
    no_schema = Reply(status=400, error="json_schema is not supported")
    with ChatServer(RIGHT) as first, ChatServer(lambda r: no_schema if r.schema else RIGHT) as second:
        flags = ["--model", "hosted_vllm/a", "--set", f"hosted_vllm/a:api_base={first.url}"]
        flags += ["--stage-model", "plan=hosted_vllm/b", "--set", f"hosted_vllm/b:api_base={second.url}"]
        doctor(*flags, "--stage-model", "read=hosted_vllm/a")
        code, found = doctor(*flags)
    assert (code, len(first.requests)) == (0, 2)
    assert "no JSON schema" in found["hosted_vllm/b"]["detail"]


def test_the_rest_is_checked_when_the_model_is_unknown(doctor, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("LEDGERMIND_CACHE_DIR", str(tmp_path / "file" / "cache"))
    needs = ['no-such-thing>=1; extra == "eval"', 'pytest; extra == "local"']
    monkeypatch.setattr(importlib.metadata, "requires", lambda _: needs)
    code, found = doctor("--model", "nonsense")
    statuses = {"model": "failed", "extra eval": "missing", "extra local": "ok", "cache": "failed"}
    assert (code, {part: one["status"] for part, one in found.items()}) == (3, statuses)
    assert "pip install '.[eval]'" in found["extra eval"]["detail"]


def test_a_missing_tesseract_is_named_and_the_model_is_still_tried(doctor, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with ChatServer(RIGHT) as server:
        code, found = doctor("--model", server.model, "--api-base", server.url, "--ocr-language", "ru")
    assert (code, found[server.model]["status"]) == (3, "ok")
    assert "apt install tesseract-ocr" in found["OCR languages"]["detail"]
