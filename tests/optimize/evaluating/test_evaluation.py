import random
import shutil

import dspy
import pytest

from ledgermind import InputError, LedgerMind, ModelError, tool
from ledgermind.data import load
from ledgermind.optimize import evaluate, rescore
from ledgermind.optimize.evaluating.estimate import estimate, total
from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.program.ledger.events import Failed, ToolCalled
from ledgermind.program.ledger.outputs import Hit
from ledgermind.program.models.resolve import make_lm
from support.quiz import ITEMS, knows_all, lines_of, number_of, price, say, write_quiz
from support.scripted import ScriptedOcr, page_with, stubborn_lm
from support.server import POLICY_REFUSAL, SERVER_ERROR, ChatServer


@pytest.fixture
def server():
    with ChatServer(knows_all) as running:
        yield running


@pytest.fixture
def quiz(tmp_path):
    return write_quiz(tmp_path / "data", 10)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run"


def program(server, name=None, settings=None, **options):
    """With one call a question and no reply cache, so that the server sees what is really asked."""
    lm = make_lm(name or server.model, server.url, **{"cache": False, "num_retries": 0, **options})
    return LedgerMind(lm, settings={"pick_label": False, **(settings or {})}, ocr=ScriptedOcr(ITEMS))


def asked(server):
    numbers = sorted(map(number_of, server.requests))
    server.requests.clear()
    return numbers


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.json*")}


def test_each_question_gets_its_own_row_and_ledger(server, quiz, out):
    result = evaluate(program(server, api_key="top-secret-key"), quiz, out, workers=4, by="Kind")
    assert [(row.id, row.answer) for row in result.rows] == [(f"q{n}", price(n)) for n in range(10)]
    for row in result.rows:
        trace = result.folder.trace(row)
        assert (trace.started.question.text, trace.outcome.answer) == (row.question, row.answer)
        assert (row.correct, row.metrics["gdr"]) == (True, 1)
    assert (result.accuracy, result.calls, list(result.summary.by["kind"])) == (1, 10, ["even", "odd"])
    assert RunFolder.open(out).summary() == result.summary
    assert not any(b"top-secret-key" in content for content in contents(out).values())


def test_the_program_sees_no_other_column(server, tmp_path):
    evaluate(program(server), write_quiz(tmp_path, 1, q0={"answer": "31337", "hint": "psst"}))
    assert not any(word in server.requests[0].text for word in ("31337", "psst"))


def test_killed_after_six_of_ten_only_the_rest_runs_again(server, quiz, out):
    evaluate(program(server), quiz, out)
    lines = (out / "results.jsonl").read_bytes().splitlines(keepends=True)
    (out / "results.jsonl").write_bytes(b"".join(lines[:6]) + lines[6][:50])
    (out / "summary.json").unlink()
    assert RunFolder.open(out).summary().pending == 4
    asked(server)

    assert evaluate(program(server), quiz, out).summary.counts["right"] == 10
    assert asked(server) == [6, 7, 8, 9]
    assert [line["id"] for line in lines_of(out)] == [f"q{n}" for n in range(10)]


def test_a_higher_limit_adds_to_a_run_even_after_the_data_has_moved(server, quiz, out, tmp_path):
    evaluate(program(server), load(quiz, limit=4), out)
    asked(server)
    moved = shutil.move(quiz.parent, tmp_path / "moved")
    result = evaluate(program(server, max_tokens=999), load(moved / quiz.name, limit=6), out)
    assert (asked(server), result.folder.info.questions, len(result.rows)) == ([4, 5], 6, 6)


@pytest.mark.parametrize(
    ("built", "run", "words"),
    [
        ({"name": "hosted_vllm/other"}, {}, "the model hosted_vllm/scripted, not hosted_vllm/other"),
        ({"temperature": 0.7}, {}, "model options"),
        ({"settings": {"zoom": 3}}, {}, r"settings \(zoom\)"),
        ({}, {"variant": "bare"}, "variant ledgermind, not bare"),
    ],
)
def test_another_programs_folder_is_refused_and_left_alone(server, quiz, out, built, run, words):
    evaluate(program(server), load(quiz, limit=2), out)
    before = contents(out), asked(server)
    with pytest.raises(InputError, match=words):
        evaluate(program(server, **built), quiz, out, **run)
    assert (contents(out), asked(server)) == (before[0], [])


@pytest.mark.parametrize(
    ("count", "changes", "words"),
    [
        (3, {"q1": {"question": "Order 1: what else?"}}, "other data"),
        (3, {"q1": {"image": "other.png"}}, "other data"),
        (3, {"q1": {"answer": "1"}}, "--rescore"),
        (3, {"q1": {"tolerance": "5%"}}, "--rescore"),
        (2, {}, "higher --limit"),
    ],
)
def test_other_data_is_refused(server, tmp_path, out, count, changes, words):
    evaluate(program(server), write_quiz(tmp_path, 3), out)
    before = contents(out)
    page_with(["Other"]).save(tmp_path / "other.png")
    with pytest.raises(InputError, match=words):
        evaluate(program(server), write_quiz(tmp_path, count, **changes), out)
    assert contents(out) == before


def test_someone_elses_results_file_is_not_touched(server, quiz, out):
    out.mkdir()
    (out / "results.jsonl").write_text("mine")
    with pytest.raises(InputError, match="no evaluation wrote"):
        evaluate(program(server), quiz, out)
    assert (out / "results.jsonl").read_text() == "mine"


def test_a_failed_question_keeps_its_partial_trace_is_not_scored_and_is_retried(server, tmp_path, out):
    quiz = write_quiz(tmp_path, 4, q2={"answer": "unanswerable"})
    server.script = lambda request: POLICY_REFUSAL if number_of(request) == 2 else knows_all(request)
    result = evaluate(program(server), quiz, out)
    row = result.rows[2]
    assert (row.outcome, row.correct, row.support, row.metrics) == ("failed", None, None, {})
    assert result.folder.trace(row).of(ToolCalled)
    assert result.folder.trace(row).of(Failed)[0].error == row.error
    assert (result.summary.metrics["accuracy"].n, result.summary.counts["abstained"]) == (3, 0)
    assert asked(server) == [0, 1, 2, 2, 3]

    server.script = knows_all
    assert evaluate(program(server), quiz, out).summary.counts["failed"] == 0
    assert asked(server) == [2]


def test_a_model_that_is_down_raises_soon_and_does_not_claim_the_folder(server, tmp_path, out):
    quiz = write_quiz(tmp_path, 200)
    server.script = SERVER_ERROR
    with pytest.raises(ModelError, match="in a row"):
        evaluate(program(server, "hosted_vllm/typo"), quiz, out, workers=2)
    assert len(asked(server)) <= 10
    server.script = knows_all
    assert evaluate(program(server), load(quiz, limit=2), out).summary.counts["questions"] == 2


def test_limits_stop_cleanly_and_the_next_run_goes_on(server, quiz, out):
    priced = program(server, input_price=1000, output_price=0)  # 10 cents a call
    first = evaluate(priced, quiz, out, max_calls=3, workers=4)
    assert (len(asked(server)), first.summary.pending, first.summary.counts["failed"]) == (3, 7, 0)
    assert "--max-calls" in first.stopped
    second = evaluate(priced, quiz, out, max_cost=0.45, workers=4)
    assert (second.cost, second.summary.pending) == (pytest.approx(0.4), 3)
    assert evaluate(priced, quiz, out).stopped is None


def test_the_rate_limit_holds_for_all_workers_together(server, quiz):
    evaluate(program(server), quiz, variant="bare", workers=10, calls_per_minute=1200)
    assert server.requests[-1].time - server.requests[0].time > 0.2  # 0.45 s apart when they were admitted


def test_an_estimate_prices_the_whole_and_its_replies_are_not_paid_for_twice(server, tmp_path):
    quiz = write_quiz(tmp_path, 20)
    priced = program(server, cache=True, input_price=1000, output_price=0)
    forecast = estimate(priced, quiz, sample=5)
    assert (forecast.model_calls.value, forecast.cost.value) == (20, pytest.approx(2))
    assert forecast.model_calls.low == 20 < forecast.model_calls.high
    assert len(asked(server)) == 5
    assert evaluate(priced, quiz).calls == 15


@pytest.mark.parametrize("long_share", [0, 0.05, 0.15, 0.5])
@pytest.mark.parametrize("count", [10, 60, 2000])
def test_an_estimates_range_holds_when_a_few_questions_are_long(long_share, count):
    draws = random.Random(count)
    held = 0
    for _ in range(40):
        calls = [draws.randint(4, 16) if draws.random() < long_share else 1 for _ in range(count)]
        forecast = total(calls[:10], count, 1, 16)
        held += forecast.low <= sum(calls) <= forecast.high
        assert count > 10 or forecast.low == forecast.high
    assert held >= 38


def test_rescoring_takes_new_gold_and_calls_no_model(server, tmp_path, out):
    first = evaluate(program(server), write_quiz(tmp_path, 4, q1={"answer": "1"}), out)
    assert (first.accuracy, first.summary.metrics["wdg"].n, len(asked(server))) == (0.75, 1, 4)
    rows = first.rows
    assert rescore(out).rows == rows
    fixed = rescore(out, write_quiz(tmp_path, 4), by=["kind"])
    assert (fixed.accuracy, fixed.summary.metrics["wdg"].n) == (1, 0)
    assert evaluate(program(server), tmp_path / "quiz.jsonl", out).accuracy == 1
    assert asked(server) == []


def test_rescoring_goes_on_past_a_trace_that_is_cut_short(server, tmp_path, out):
    first = evaluate(program(server), write_quiz(tmp_path, 3, q1={"answer": "1"}), out).rows
    (cut,) = (out / "traces").glob("q0*")
    cut.write_bytes(cut.read_bytes()[:300])
    with pytest.warns(UserWarning, match=f"{cut.name} is cut off"):
        fixed = rescore(out, write_quiz(tmp_path, 3))
    assert fixed.accuracy == 1
    assert [row.metrics for row in fixed.rows if row.id == "q0"] == [r.metrics for r in first if r.id == "q0"]


def test_a_judge_scores_apart_once_and_another_judge_replaces_it(server, tmp_path, out):
    quiz = write_quiz(tmp_path, 2, q1={"answer": "a lot and then some"})
    with ChatServer({"reasoning": "-", "grade": "partial"}) as judging:
        judge = make_lm("hosted_vllm/judge", judging.url, cache=False)
        for _ in range(2):
            result = evaluate(program(server), quiz, out, judge=judge)
        assert (result.accuracy, result.summary.metrics["judge"].value, len(judging.requests)) == (
            0.5,
            0.75,
            1,
        )
        judging.script = {"reasoning": "-", "grade": "right"}
        again = rescore(out, judge=make_lm("hosted_vllm/kinder", judging.url))
    assert (again.summary.metrics["judge"].value, again.folder.info.judge) == (1, "hosted_vllm/kinder")


def test_a_judge_that_fails_costs_no_answer_and_gives_no_score(server, tmp_path, out):
    quiz = write_quiz(tmp_path, 2, q1={"answer": "a lot"})
    with ChatServer(POLICY_REFUSAL) as judging, pytest.warns(UserWarning, match="judge failed on 1"):
        result = evaluate(program(server), quiz, out, judge=make_lm("hosted_vllm/judge", judging.url))
    assert [(row.answer, row.scores.get("judge")) for row in result.rows] == [("4.50", 1), ("13.87", None)]


@pytest.mark.parametrize("variant", ["ledgermind", "bare"])
def test_being_right_beats_guessing_and_always_abstaining_is_far_behind(server, tmp_path, variant):
    missing = {"answer": "unanswerable"}
    quiz = write_quiz(tmp_path, 10, q8=missing, q9=missing)
    replies = {
        1.0: lambda number: price(number) if number < 8 else "Not shown.",
        0.8: price,
        0.2: lambda _: "Not shown.",
    }
    for accuracy, reply in replies.items():
        server.script = lambda request, reply=reply: say(request, reply(number_of(request)))
        plain = program(server, settings={"escalate": False, "re_answer": False, "repairs_per_trigger": 0})
        result = evaluate(plain, quiz, variant=variant)
        assert (result.accuracy, result.summary.counts["failed"]) == (accuracy, 0)
        assert "NaN" not in (result.folder.path / "summary.json").read_text()
    assert result.summary.metrics["precision"].value is None


def test_without_gold_it_is_a_batch_that_still_reports_faithfulness():
    example = dspy.Example(question="What is the price of the Tea?", images=page_with(ITEMS))
    result = evaluate(LedgerMind(stubborn_lm({"answer": "4.50"}), ocr=ScriptedOcr(ITEMS)), [example])
    assert (result.accuracy, result.summary.counts["unscored"], result.summary.metrics["gdr"].value) == (
        None,
        1,
        1,
    )


def test_any_id_gets_a_trace_of_its_own_inside_the_folder(server, tmp_path, out):
    names = ["../../up", "a/b", "a_b", "A_B", "é" * 300]
    result = evaluate(
        program(server), write_quiz(tmp_path, 5, **{f"q{n}": {"id": i} for n, i in enumerate(names)}), out
    )
    assert len({path.name.lower() for path in (out / "traces").iterdir()}) == 5
    assert all(result.folder.trace(row).started.question.text == row.question for row in result.rows)


def test_a_benchmarks_own_score_and_chain_metrics_are_reported_apart():
    @tool
    def base(query):
        return [Hit(text="Acme was founded in 1921.", origin="kb/fact-1.txt")]

    chained = dspy.Example(question="Say when Acme began.", answer="in 1921", gold_chain=["fact-1", "fact-2"])
    chart = dspy.Example(question="Say when Acme began.", answer="1921 AD", benchmark="docvqa")
    first, second = evaluate(LedgerMind(stubborn_lm({"answer": "1921"}), tools=[base]), [chained, chart]).rows
    assert first.scores == pytest.approx({"f1": 2 / 3, "hps": 0.5, "rd": 1})
    assert second.scores == pytest.approx({"official": 4 / 7})


def test_a_users_own_module_is_evaluated_within_the_limits(server, quiz):
    class Mine(dspy.Module):
        def forward(self, question, images, options):
            return dspy.Prediction(answer=dspy.settings.lm(question)[0])

    with dspy.context(lm=dspy.LM(server.model, api_base=server.url, cache=False)):
        result = evaluate(Mine(), quiz, max_calls=4)
    assert (result.folder.info.variant, result.accuracy, len(server.requests)) == ("Mine", 1, 4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"by": "colour"}, "no column 'colour'.*kind"),
        ({"variant": "best"}, "no variant"),
        ({"workers": 0}, "1 or more"),
        ({"max_calls": -1}, "zero or more"),
        ({"engine": "spark"}, "no engine"),
    ],
)
def test_bad_arguments_are_refused_before_any_call(server, quiz, out, options, words):
    with pytest.raises(InputError, match=words):
        evaluate(program(server), quiz, out, **options)
    assert not server.requests
    assert not out.exists()


def test_a_file_that_is_cut_off_or_vanishes_fails_its_question_only(server, tmp_path):
    quiz = write_quiz(tmp_path, 4, q1={"image": "cut.png"}, q2={"image": "gone.png"})
    whole = (tmp_path / "menu.png").read_bytes()
    (tmp_path / "cut.png").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "gone.png").write_bytes(whole)
    server.script = lambda request: (tmp_path / "gone.png").unlink(missing_ok=True) or knows_all(request)
    rows = evaluate(program(server), quiz, workers=1).rows
    assert [row.outcome for row in rows] == ["right", "failed", "failed", "right"]


@pytest.mark.parametrize("variant", ["ledgermind", "bare"])
def test_text_that_is_not_unicode_is_run_and_resumed(server, tmp_path, out, variant):
    odd = "\ud83d \u2028 \x00"
    changes = {
        "id": odd,
        "question": f"Order 0: what is the price of the Tea? {odd}",
        "kind": odd,
        odd: [odd],
    }
    quiz = write_quiz(tmp_path, 1, q0=changes | {"answers": ["4.50", odd], "size": float("nan")})
    for _ in range(2):
        assert evaluate(program(server), quiz, out, variant=variant, by="kind").accuracy == 1
    assert len(server.requests) == 1
    assert "NaN" not in (out / "results.jsonl").read_text()
