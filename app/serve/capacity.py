"""How much a server takes on. Kept apart from the rest so that `--help` needs no extra."""

from dataclasses import dataclass

from ledgermind.program.base.errors import InputError

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Capacity:
    workers: int = 16
    """Requests that are worked on at once."""
    max_queue: int = 64
    """Further requests that may wait."""
    max_request_mb: int = 50
    """The size of one request, with all its files."""
    max_stored_mb: int = 500
    """Memory for stored documents. The one used longest ago makes room."""
    max_stored_minutes: float = 60
    """How long a stored document is kept after its last use."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not (value > 0 or (name, value) == ("max_queue", 0)):
                raise InputError(f"--{name.replace('_', '-')} is {value}. Give a number above 0.")
