"""`ledgermind mine`."""

from pathlib import Path

from ledgermind.cli.terminal import note, show
from ledgermind.program.base.errors import InputError


def run(
    *run_dirs: Path,
    out: Path,
    size: int = 200,
    vendor: list[str] | None = None,
    quota: list[str] | None = None,
    cap: list[str] | None = None,
    seed: int = 0,
) -> int:
    """Collect the questions that the models of many vendors fail, as a data file.

    Args:
        run_dirs: Folders written by eval, with different models.
        out: The JSONL file to write.
        size: The most questions to take.
        vendor: MODEL=VENDOR. By default a vendor is the first word of the model's name, such as qwen.
        quota: SOURCE=N, to take N from that source. Sources without a quota then get none.
        cap: COLUMN=N, to take at most N that share a value of that column.
        seed: Decides between questions that are equally hard.
    """
    from ledgermind.optimize.mining import mine, vendor_of
    from ledgermind.optimize.runs.folder import RunFolder

    folders = [RunFolder.open(path) for path in run_dirs]
    vendors = _pairs(vendor, "--vendor MODEL=VENDOR")
    quotas, caps = _counts(quota, "--quota SOURCE=N"), _counts(cap, "--cap COLUMN=N")
    chosen = mine(*folders, out=out, size=size, vendors=vendors, quotas=quotas, caps=caps, seed=seed)
    for model in dict.fromkeys(folder.info.model for folder in folders):
        note(f"{model} counts as vendor {vendors.get(model) or vendor_of(model)}")
    by_all = sum(question.vendor_failure_rate == 1 for question in chosen)
    show(f"Wrote {len(chosen)} questions to {out}. Every vendor fails {by_all} of them.")
    return 0


def _pairs(assignments: list[str] | None, shape: str) -> dict[str, str]:
    pairs = {name: value for name, _, value in (text.rpartition("=") for text in assignments or ())}
    if not all([*pairs, *pairs.values()]):
        raise InputError(f"A name or a value is missing. Write it as {shape}.")
    return pairs


def _counts(assignments: list[str] | None, shape: str) -> dict[str, int]:
    pairs = _pairs(assignments, shape)
    if not all(value.isdecimal() for value in pairs.values()):
        raise InputError(f"N is not a whole number. Write it as {shape}.")
    return {name: int(value) for name, value in pairs.items()}
