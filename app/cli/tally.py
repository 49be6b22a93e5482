"""How an extraction folder stands, as text."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from ledgermind.cli.terminal import note, show

if TYPE_CHECKING:
    from ledgermind.optimize.extracting.folder import SpotCheck
    from ledgermind.optimize.extracting.sheets import Tally

_ALWAYS = {"accepted": "accepted", "review": "to review", "failed": "failed"}
_IF_ANY = {"reviewed": "reviewed", "duplicate": "duplicate", "left_out": "left out"}


def show_tally(tally: Tally, out: Path) -> None:
    from ledgermind.optimize.extracting.sheets import ACCEPTED, REVIEW

    show_documents(tally.documents, tally.spot_check)
    show(f"Fields:    {tally.accepted_fields} in {out / ACCEPTED}, {tally.review_fields} in {out / REVIEW}")
    if tally.first_error:
        note(f"Failed files are in {REVIEW}, and extracting again tries them again. {tally.first_error}")
    if tally.review_fields:
        note(f"To correct them: ledgermind review {out}")


def show_documents(statuses: Counter[str], spot_check: SpotCheck | None) -> None:
    names = _ALWAYS | {status: words for status, words in _IF_ANY.items() if statuses[status]}
    show(f"Documents: {', '.join(f'{statuses[status]} {words}' for status, words in names.items())}")
    if spot_check and (spot_check.waiting or spot_check.error.n):
        show(f"Sample:    {spot_check}")
