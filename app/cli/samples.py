"""`ledgermind samples`."""

from pathlib import Path

from ledgermind.cli.terminal import show


def run(folder: Path = Path("samples"), *, receipts: int = 4) -> None:
    """Draw sample images with known answers.

    Args:
        folder: Where to put them.
        receipts: How many further receipts to draw, to compile or extract on.
    """
    from ledgermind.data.samples import draw_samples

    questions = draw_samples(folder, receipts=receipts)
    show(f"Drew the samples in {folder}. Their questions and answers are in {questions}.")
