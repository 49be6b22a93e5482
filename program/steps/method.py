"""The parts that the preset and the ablations exchange, beside the policy table."""

from dataclasses import dataclass

from ledgermind.program.settings import Settings
from ledgermind.program.support.judge import ClaimAuditor


@dataclass(frozen=True)
class Method:
    auditor: ClaimAuditor
    instruments: frozenset[str]
    reads: int
    """Independent readings of a zoomed scale."""
    reasons_with_images: bool
    binding: bool
    """Whether a failed check can hold an answer back."""


def method_for(settings: Settings) -> Method:
    return Method(
        ClaimAuditor(settings),
        instruments=frozenset(() if settings.preset == "paper" else ("ocr", "calculator")),
        reads=1 if "dual-read" in settings.without else 2,
        reasons_with_images=settings.preset != "paper",
        binding="ledger" not in settings.without,
    )
