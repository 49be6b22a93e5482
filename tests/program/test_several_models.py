"""A model for each stage."""

import json

import dspy
import pytest
from PIL import Image

from ledgermind import InputError, LedgerMind, Trace
from ledgermind.cli import main
from ledgermind.cli.figures import describe_summary
from ledgermind.optimize import evaluate, log_run
from ledgermind.optimize.evaluating.estimate import estimate
from ledgermind.program.ledger.events import ModelCalled
from ledgermind.program.models.resolve import make_lm
from support.scripted import PLAN, ScriptedOcr, seen, stubborn_lm
from support.server import ChatServer, Reply
from support.tracking import mlflow_client, runs_of  # noqa: F401

COLOUR = "What colour is the door?"
RED = {"answer": "red", "observations": [seen("a red door", "object")]}
LONG_PATH = {"preset": "paper"}
CHOICE = {"question": COLOUR, "options": ["red", "blue"]}


def named(name, reply=RED, **script):
    return stubborn_lm(reply, **script).copy(model=name)


@pytest.fixture
def photo(tmp_path):
    Image.new("RGB", (900, 600), "red").save(tmp_path / "door.png")
    return str(tmp_path / "door.png")


def stages_by_model(result):
    return {call.stage: call.model for call in result.trace.of(ModelCalled)}


@pytest.mark.parametrize("way", ["dict", "predictor", "context"])
def test_a_stage_gets_its_own_model_and_usage_says_who_spent_what(photo, way, tmp_path):
    large, planner = named("large"), named("planner")
    lm = {"dict": {"default": large, "plan": planner}, "predictor": large, "context": {"plan": planner}}[way]
    program = LedgerMind(lm, settings=LONG_PATH)
    if way == "predictor":
        program.plan.lm = planner
    with dspy.context(lm=large if way == "context" else None):
        result = program(images=photo, **CHOICE)
    assert (planner.engine.stages, "plan" in large.engine.stages) == (["plan"], False)
    assert result.trace.started.model == "large, plan=planner"
    usage = Trace.load(result.trace.save(tmp_path / "trace.json")).usage
    assert {name: spent.model_calls for name, spent in usage.by_model.items()} == {
        "planner": 1,
        "large": len(large.engine.stages),
    }
    assert usage.tokens == sum(spent.tokens for spent in usage.by_model.values()) == 110 * usage.model_calls


def test_a_parents_set_lm_reaches_every_stage(photo):
    parent = dspy.Module()
    parent.child = LedgerMind(named("own"), ocr=ScriptedOcr([]))
    parent.set_lm(named("parents"))
    assert parent.child(COLOUR, photo).trace.started.model == "parents"


def test_best_of_n_keeps_the_models_of_the_stages(photo):
    program = LedgerMind({"default": named("large"), "plan": named("planner")}, settings=LONG_PATH)
    result = dspy.BestOfN(program, 1, lambda *_: 1, 1)(images=photo, **CHOICE)
    assert stages_by_model(result)["plan"] == "planner"


def test_each_model_gets_pictures_of_its_own_size(photo):
    with ChatServer({"observations": []}) as server:
        observer = make_lm(server.model, server.url, image_side=300)
        LedgerMind({"default": named("large"), "observe": observer}, settings=LONG_PATH)(
            images=photo, **CHOICE
        )
    assert server.requests[0].images[0].size == (300, 200)


@pytest.mark.parametrize("lm", [{"plann": "ollama/m"}, [], {"plan": None}])
def test_a_slip_in_the_choice_is_refused_at_once(lm):
    with pytest.raises(InputError, match=r"no stage “plann”|No model is given"):
        LedgerMind(lm)


def test_a_run_and_mlflow_show_what_each_model_cost(photo, tmp_path, mlflow_client):  # noqa: F811
    with ChatServer(Reply(PLAN, cached_tokens=60)) as server:
        planner = make_lm(server.model, server.url, input_price=1e4, output_price=0, cached_input_price=0)
        program = LedgerMind({"default": named("large"), "plan": planner}, settings=LONG_PATH)
        data = [dspy.Example(id=f"q{n}", images=[photo], answer="A", **CHOICE) for n in range(2)]
        run = evaluate(program, data, tmp_path / "run", track=False)
    share = run.summary.by_model[server.model]
    assert (share.questions, share.model_calls, share.cached_tokens, share.cost) == (2, 2, 120, 0.8)
    assert run.summary.metrics["cost"].value is None  # One of the two has no price.
    assert f"{server.model} 2 2 220 120 $0.8000" in " ".join(describe_summary(run.summary).split())
    metrics = mlflow_client.get_run(log_run(run.folder)).data.metrics
    assert metrics[f"by_model/{server.model}/cost"] == 0.8


def test_an_estimate_sets_no_limit_to_the_cost_of_a_model_that_its_sample_never_reached(photo):
    with ChatServer(RED) as server:
        priced = make_lm(server.model, server.url, input_price=1, output_price=1)
        program = LedgerMind({"default": priced, "reflect": named("dear")}, ocr=ScriptedOcr([]))
        data = [dspy.Example(id=f"q{n}", images=[photo], question=COLOUR) for n in range(4)]
        cost = estimate(program, data, sample=2).cost
    assert (cost.low > 0, cost.high) == (True, None)


class TestFlags:
    def test_an_option_reaches_only_its_own_model(self, photo, capsys):
        def reply(request):
            return PLAN | {"answer": "A", "observations": [], "steps": []}

        with ChatServer(reply) as large, ChatServer(reply) as small:
            flags = ["--model", "hosted_vllm/large", "--stage-model", "plan=hosted_vllm/small:3.1b"]
            for option in (
                f"hosted_vllm/large:api_base={large.url}",
                "hosted_vllm/large:api_key=only-for-large",
                f"hosted_vllm/small:3.1b:api_base={small.url}",
                "plan:extra_body.top_k=5",
                "temperature=0.3",
            ):
                flags += ["--set", option]
            options = ["--option", "red", "--option", "blue"]
            main(["ask", photo, "-q", COLOUR, *options, "--preset", "paper", "--json", *flags])
        [planned], answered = small.requests, large.requests[0]
        assert (planned.body["top_k"], "top_k" in answered.body) == (5, False)
        assert planned.body["temperature"] == answered.body["temperature"] == 0.3
        assert ["only-for-large" in str(request.headers) for request in (planned, answered)] == [False, True]
        assert len(json.loads(capsys.readouterr().out)["usage"]["by_model"]) == 2

    @pytest.mark.parametrize(
        ("flags", "words"),
        [
            (["--api-base", "http://127.0.0.1:1"], "--set MODEL:api_base="),
            (["--set", "api_key=secret"], "--set MODEL:api_key="),
            (["--set", "extra_headers.X-Key=secret"], "--set MODEL:extra_headers="),
            (["--set", "hosted_vllm/c:api_key=secret"], "no model here"),
            (["--set", "hosted_vllm/a:max_calls=3"], "whole program"),
            (["--stage-model", "plann=hosted_vllm/a"], "no stage"),
        ],
    )
    def test_what_could_reach_the_wrong_model_is_refused(self, photo, capsys, flags, words):
        models = ["--model", "hosted_vllm/a", "--stage-model", "plan=hosted_vllm/b"]
        assert main(["ask", photo, "-q", COLOUR, *models, *flags]) == 2
        said = capsys.readouterr().err
        assert words in said and "secret" not in said
