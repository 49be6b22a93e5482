"""Run folders written directly, for tests of what reads them."""

from datetime import UTC, datetime

from ledgermind.metrics.faithfulness import faithfulness
from ledgermind.optimize.jobs.journal import Journal
from ledgermind.optimize.runs.folder import RESULTS, TRACES, RunFolder
from ledgermind.optimize.runs.questions import digest_of
from ledgermind.optimize.runs.records import ResultRow, RunInfo


def row(name, ending, **fields):
    """A row that ended as `right`, `wrong`, `abstained` or `failed`."""
    endings = {
        "right": {"answer": "4", "correct": True},
        "wrong": {"answer": "5", "correct": False},
        "abstained": {"correct": False},
        "failed": {"error": "The model is down."},
    }
    made = ResultRow(
        **{"id": name, "question": f"Question {name}?", "gold": ["4"]} | endings[ending] | fields
    )
    return made.model_copy(update={"digest": made.digest or digest_of(made.example())})


def rows_ending(endings, **fields):
    """Rows q1, q2, ... from the first letter of each one's ending."""
    words = {word[0]: word for word in ("right", "wrong", "abstained", "failed")}
    return [row(f"q{number}", words[letter], **fields) for number, letter in enumerate(endings, 1)]


def traced_row(path, name, result, correct=True, **fields):
    """The row of a LedgerMind result, whose trace is saved in the run folder at `path`."""
    result.trace.save(path / TRACES / f"{name}.json")
    recorded = {"trace": f"{TRACES}/{name}.json", "metrics": faithfulness(result.trace, correct)}
    return row(name, "right", **result.to_dict() | recorded | {"correct": correct} | fields)


def write_run(path, rows, **info):
    folder = RunFolder(path)
    usual = {"model": "scripted/model", "variant": "ledgermind", "questions": len(rows)}
    fingerprints = {"program_fingerprint": "program", "data_fingerprint": "data"}
    folder.save_info(RunInfo(created=datetime.now(UTC), **usual | fingerprints | info))
    replace_rows(folder, rows)
    return folder


def replace_rows(folder, rows):
    Journal(folder.path / RESULTS).replace(one.model_dump(mode="json") for one in rows)
