import copy
import os
import pickle
import socket
import subprocess
import sys

import dspy
import pytest
from dspy.utils import DummyLM
from PIL import Image

from ledgermind.program.base.errors import InputError, ModelError, UnusableError
from ledgermind.program.models import endpoint, resolve
from ledgermind.program.models.model import Model
from ledgermind.program.models.resolve import BUILT_IN, make_lm, resolve_model

TOTAL = {"answer": "18.37"}


def test_the_order_is_argument_context_environment_built_in(monkeypatch, capsys):
    resolve._announce_built_in.cache_clear()
    monkeypatch.setenv("OPENAI_API_KEY", "a-key-that-chooses-nothing")
    assert [resolve_model().name, resolve_model().name] == [BUILT_IN, BUILT_IN]
    assert len(capsys.readouterr().err.splitlines()) == 1
    monkeypatch.setenv("LEDGERMIND_MODEL", "ollama/environment")
    assert resolve_model().name == "ollama/environment"
    with dspy.context(lm=dspy.LM("ollama/context")):
        assert resolve_model().name == "ollama/context"
        assert resolve_model("ollama/argument").name == "ollama/argument"


@pytest.mark.parametrize("name", ["nonsense", "nowhere/model", "", "openai/", "local/"])
def test_an_unknown_model_is_one_line(name):
    with pytest.raises(ModelError, match="is unknown") as caught:
        resolve_model(name)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("ollama/m", {"temprature": 1}, "temprature"),
        (BUILT_IN, {"temprature": 1}, "temprature"),
        ("ollama/m", {"timeout": "soon"}, "timeout"),
        ("ollama/m", {"image_side": 0}, "image_side"),
        ("ollama/m", {"input_price": 1}, "go together"),
        ("ollama/m", {"api_base": "127.0.0.1:1"}, "not a URL"),
        (BUILT_IN, {"api_base": "http://127.0.0.1:1"}, "runs in this process"),
        (None, {"api_base": "http://127.0.0.1:1"}, "needs a model"),
        ("openai/gpt-5", {"max_tokens": 5}, "cannot take these options"),
        (7, {}, "Pass a name"),
    ],
)
def test_bad_options_are_named_before_any_call(name, options, words):
    with pytest.raises(InputError, match=words):
        resolve_model(name, options=options)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(UnusableError, match=r"torch is not installed.*\[local\]"):
        make_lm(BUILT_IN)


@pytest.mark.parametrize("name", ["hosted_vllm/m", "openai/m", "ollama/m", "Maker/Bare-Name"])
def test_a_server_gets_chat_completions_with_the_schema(serve, ask, name):
    server, _ = serve(TOTAL)
    assert ask(resolve_model(name, api_base=server.url)) == "18.37"
    assert server.requests[0].fields == ["note", "answer"]
    assert server.requests[0].body["temperature"] == 0


@pytest.mark.parametrize("name", ["hosted_vllm/m", "openai/m"])
def test_a_users_lm_gets_the_schema_and_a_timeout_and_is_left_alone(serve, ask, name):
    server, _ = serve(TOTAL)
    lm = dspy.LM(name, api_base=server.url)
    before = dict(lm.kwargs)
    model = resolve_model(lm)
    assert ask(model) == "18.37"
    assert server.requests[0].fields == ["note", "answer"]
    assert model.lm.endpoint.lm.kwargs["timeout"] == endpoint.TIMEOUT_SECONDS
    assert (lm.kwargs, lm.num_retries, lm.history) == (before, 3, [])


def test_a_dummy_lm_plays_its_script_across_questions(ask):
    lm = DummyLM([{"answer": "one"}, {"answer": "two"}])
    assert [ask(resolve_model(lm)), ask(resolve_model(lm))] == ["one", "two"]


def test_only_models_known_to_allow_it_are_made_greedy():
    temperatures = [make_lm(name).kwargs["temperature"] for name in ("openai/gpt-4o", "openai/gpt-5")]
    assert temperatures == [0, None]


@pytest.mark.parametrize(
    "carry", [copy.deepcopy, lambda lm: lm.copy(temperature=1), lambda lm: pickle.loads(pickle.dumps(lm))]
)
def test_the_lm_alone_carries_every_option(serve, ask, carry):
    server, _ = serve("18.37")
    lm = make_lm(server.model, server.url, small="true", image_side="900", cache="false")
    with dspy.context(lm=carry(lm)):
        model = resolve_model()
    assert (model.small, model.image_side("high"), ask(model), ask(model)) == (True, 900, "18.37", "18.37")
    assert len(server.requests) == 2


def test_options_change_a_guarded_lm_without_losing_its_own():
    lm = make_lm("ollama/m", small=True, temperature=0.3)
    model = resolve_model(lm, options={"image_side": 640})
    assert (model.small, model.image_side(), model.lm.kwargs["temperature"]) == (True, 640, 0.3)
    assert Model(lm).image_side() == 1536


def test_the_key_is_in_nothing_that_gets_logged_or_saved():
    lm = make_lm("openai/gpt-4o", api_key="very-secret-key")
    assert "very-secret-key" not in repr([lm, lm.kwargs, lm.dump_state(), Model(lm)])


@pytest.mark.parametrize(
    ("name", "small"),
    [(BUILT_IN, True), ("local/a/VL-2.2B", True), ("local/a/VL-7B-Instruct", False), ("ollama/x:1b", False)],
)
def test_which_models_count_as_small(name, small):
    assert resolve_model(name).small is small


@pytest.mark.parametrize(
    ("size", "detail", "sent"),
    [
        ((3000, 2000), "high", (1536, 1024)),
        ((3000, 1500), "low", (512, 256)),
        ((800, 600), "high", (800, 600)),
        ((1, 9000), "low", (1, 512)),
    ],
)
def test_pictures_are_shrunk_and_never_enlarged(size, detail, sent):
    assert resolve_model(BUILT_IN).picture(Image.new("L", size), detail).to_pil().size == sent


def test_no_catalogue_is_fetched_and_torch_stays_unloaded():
    script = (
        "import sys; from ledgermind.program.models.resolve import *;"
        "make_lm('openai/gpt-4o'); resolve_model(); assert 'torch' not in sys.modules"
    )
    with socket.create_server(("127.0.0.1", 0)) as catalogue:
        environment = {k: v for k, v in os.environ.items() if k != "LITELLM_LOCAL_MODEL_COST_MAP"}
        environment["LITELLM_MODEL_COST_MAP_URL"] = f"http://127.0.0.1:{catalogue.getsockname()[1]}"
        subprocess.run([sys.executable, "-c", script], env=environment, check=True)
        catalogue.setblocking(False)
        with pytest.raises(BlockingIOError):
            catalogue.accept()
