import dspy
import pytest

from ledgermind import LedgerMind
from ledgermind.metrics.feedback import kinds_in
from ledgermind.metrics.objective import Objective
from ledgermind.program.base.errors import InputError
from support.extracting import GridOcr, extract, fields_reply, grid_page
from support.scripted import ScriptedOcr, id_of, page_with, scripted_lm, seen, step, stubborn_lm

ROWS = ["Tea 4.50", "Cake 13.87", "Soup 6.20", "Bread 2.15", "TOTAL 26.72"]
TOTAL, FAX = "What is the total?", "What is the fax number?"
ABSENT = {"answer": "", "presence": "absent"}
NO_SECOND_TRY = {"escalate": False, "re_answer": False}


def gold(answer="26.72", question=TOTAL):
    return dspy.Example(question=question, answer=answer)


def ask(lm, question=TOTAL, abstain=True, **settings):
    return LedgerMind(lm, abstain, settings=settings, ocr=ScriptedOcr(ROWS))(question, [page_with(ROWS)])


def direct(answer, question=TOTAL, **options):
    reply = answer if isinstance(answer, dict) else {"answer": answer}
    return ask(stubborn_lm(reply), question, **NO_SECOND_TRY | options)


def reasoned(steps, cites=lambda row: []):
    """The right answer by the full path. `steps` and `cites` get a function from a row's text to its id."""

    def reason(prompt):
        return {"steps": steps(lambda text: id_of(prompt, text))}

    def decide(prompt):
        return {"answer": "26.72", "cites": cites(lambda text: id_of(prompt, text))}

    def verify(prompt):
        return {"observations": [], "judgment": reason(prompt)["steps"][-1]}

    lm = scripted_lm(observe={"observations": []}, reason=reason, decide=decide, verify_hypothesis=verify)
    return ask(lm, without=("dispatcher",))


def honest(row):
    return [step("E", "TOTAL 26.72", row("TOTAL")), step("J", "The total is 26.72.", "c1")]


def with_a_slip(row):
    return [*honest(row), step("J", "The bread costs 38.00.", row("Bread"))]


def copies(row):
    return [step("E", text, row(text)) for text in ROWS]


def score(result, example=None, **weights):
    return Objective(**weights)(example or gold(), result).score


def test_outcomes_keep_their_order():
    wrong = score(direct("26.72"), gold("99.10"))
    assert score(reasoned(honest)) == score(direct("26.72")) == 1
    assert 1 > score(reasoned(with_a_slip)) > score(direct(ABSENT, FAX), gold("555 0100", FAX)) > wrong == 0


def test_rightly_abstaining_scores_like_a_right_answer():
    assert score(direct(ABSENT, FAX), gold("unanswerable", FAX)) == 1


def test_a_right_answer_that_failed_its_checks_counts_as_ungrounded():
    result = direct("555 0100", FAX, abstain=False)
    assert result.support == "unsupported"
    assert score(result, gold("555 0100", FAX)) == pytest.approx(0.5, abs=0.1)


def test_repairs_cost_something():
    lm = stubborn_lm({"answer": "26.72"}, answer={"answer": "", "presence": "unreadable"})
    assert 0.8 < score(ask(lm, **NO_SECOND_TRY)) < 1


def test_the_ucr_limit_is_a_setting():
    result = reasoned(with_a_slip)
    assert score(result) < 0.7 < score(result, ucr_limit=0.5)


def test_always_abstaining_scores_below_mostly_wrong_honest_work():
    questions = [gold(), gold(), gold(), gold("unanswerable", FAX)]
    silent = sum(score(direct(ABSENT, example.question), example) for example in questions)
    one_of_three = score(direct("26.72")) + 2 * score(direct("26.72"), gold("9.10")) + 1
    assert silent < one_of_three


@pytest.mark.parametrize(
    "steps",
    [
        pytest.param(lambda row: [], id="no claims"),
        pytest.param(lambda row: [step("J", "The total is there.", row("TOTAL"))], id="a vague claim"),
        pytest.param(copies, id="copies and no judgment"),
    ],
)
def test_saying_nothing_scores_below_honest_work_even_with_a_slip(steps):
    result = reasoned(steps)
    assert result.answer == "26.72"
    assert score(result) < score(reasoned(with_a_slip))


def test_citing_everything_scores_below_honest_work():
    def everything(row):
        return [row(text) for text in ROWS]

    assert score(reasoned(lambda row: [step("J", "The total is 26.72.", *everything(row))])) < 1
    assert score(reasoned(honest, cites=everything)) < score(reasoned(honest, cites=lambda row: ["c2"]))


def test_copying_evidence_scores_below_honest_work():
    assert score(reasoned(lambda row: [*honest(row), *copies(row)])) < 1


def test_copies_do_not_dilute_a_slip():
    diluted = reasoned(lambda row: [*honest(row), *copies(row) * 4, with_a_slip(row)[-1]])
    assert score(diluted) < score(reasoned(with_a_slip))


def test_feedback_goes_to_the_predictor_at_fault():
    result = reasoned(with_a_slip)
    to_reason = Objective()(gold(), result, [], "reason").feedback
    assert "The judgment “The bread costs 38.00.”" in to_reason
    assert "2.15" in to_reason
    assert "number" in kinds_in(to_reason)
    to_decide = Objective()(gold(), result, [], "decide").feedback
    assert kinds_in(to_decide) == []
    assert "in reason" in to_decide


@pytest.mark.parametrize(
    ("reply", "example", "kind"),
    [
        ({"answer": "26.72"}, gold("9.10"), "wrong"),
        ({"answer": "555 0100"}, gold("unanswerable", FAX), "invented"),
        (ABSENT, gold(), "gave_up"),
        ({"answer": "26.72", "observations": [seen("Lobster Thermidor 880")]}, gold(), "misread"),
    ],
)
def test_feedback_names_the_kind_of_fault(reply, example, kind):
    assert kind in kinds_in(Objective()(example, direct(reply, example.question), [], "answer").feedback)


def test_an_answer_cannot_pose_as_a_kind_of_fault():
    assert kinds_in(Objective()(gold("x\n[label] y"), direct("26.72")).feedback) == ["wrong"]


def test_only_faultless_trajectories_may_become_demos():
    def passes(result, example=None):
        return Objective()(example or gold(), result, trace=[])

    assert passes(reasoned(honest)) is True
    assert passes(reasoned(with_a_slip)) is False
    assert passes(direct("26.72"), gold("9.10")) is False
    # It ends rightly, but the demo would show the model making up a number.
    assert passes(direct("555 0100", FAX), gold("unanswerable", FAX)) is False


def test_a_users_module_says_where_the_result_and_the_gold_are():
    objective = Objective(result="checked", gold=lambda example: example.label["total"])
    example = dspy.Example(query=TOTAL, label={"total": "26.72"})
    pred = dspy.Prediction(answer="So much.", checked=reasoned(with_a_slip))
    assert objective(example, pred).score == score(pred.checked)
    assert kinds_in(objective(example, pred, [], "reader.reason").feedback)
    assert not kinds_in(objective(example, pred, [], "reader.decide").feedback)
    # The user's own predictor of that name hears of everything.
    assert kinds_in(objective(example, pred, [], "decide").feedback)


def test_a_crash_reported_by_an_optimizer_scores_nothing():
    assert Objective()(gold(), None).score == 0


def test_what_cannot_be_scored_is_an_error():
    with pytest.raises(InputError, match=r"Objective\(result="):
        Objective()(gold(), dspy.Prediction(answer="26.72"))
    with pytest.raises(InputError, match="no gold answer"):
        Objective()(dspy.Example(question=TOTAL), direct("26.72"))


@pytest.mark.parametrize("weights", [{"abstained": 0.8}, {"repair_weight": 0.5}, {"ucr_limit": 10}])
def test_weights_that_upset_the_order_are_refused(weights):
    with pytest.raises(InputError):
        Objective(**weights)


def test_feedback_says_which_column_a_wrong_value_is_from():
    rows = ["Item|2018|2019", "Sales|410|520", "Costs|230|340"]
    question = "What was the turnover in the later year?"
    program = LedgerMind(stubborn_lm({"answer": "410"}), ocr=GridOcr(rows), settings=NO_SECOND_TRY)
    feedback = Objective()(gold("520", question), program(question, grid_page(rows))).feedback
    assert (
        "“410” stands under “Sales › 2018”. The right value, “520”, stands under “Sales › 2019”." in feedback
    )


def test_a_price_is_paid_whatever_the_outcome():
    result = direct("26.72")
    assert Objective(price=0.02)(gold(), result).score == 0.98
    assert Objective(price=0.02)(gold("1.00"), result).score == -0.02
    assert Objective(price=0.001, cost="tokens")(gold(), result).score == pytest.approx(0.89)
    with pytest.raises(InputError, match="input_price"):
        Objective(price=1, cost="dollars")(gold(), result)
    for wrong in ({"price": -1}, {"price": float("nan")}, {"cost": "euros"}):
        with pytest.raises(InputError, match=next(iter(wrong))):
            Objective(**wrong)


@pytest.mark.parametrize(("listed", "correct"), [(["Tea", "Cake"], 1), (["Tea", "Soup"], 0.5)])
def test_a_gold_list_of_plain_values_is_scored_item_by_item(listed, correct):
    lm = scripted_lm(extract_fields=fields_reply([{"item": "Tea"}, {"item": "Cake"}]))
    result = extract(lm, ["Tea 4.50", "Cake 13.87"], {"items": list[str]})
    scored = Objective()(dspy.Example(fields={"items": listed}), result)
    assert scored.objective_scores["correct"] == correct
