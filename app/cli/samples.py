"""`ledgermind samples`."""

from pathlib import Path

from ledgermind.cli.terminal import show


def run(folder: Path = Path("samples"), *, receipts: int = 4, seed: int = 0) -> None:
    """Draw sample images with known answers.

    Args:
        folder: Where to put them.
        receipts: How many further receipts to draw, to compile or extract on.
        seed: Another one gives other receipts.
    """
    from ledgermind.data.samples import draw_samples

    questions = draw_samples(folder, receipts=receipts, seed=seed)
    show(f"Drew the samples in {folder}. Their questions and answers are in {questions}.")
