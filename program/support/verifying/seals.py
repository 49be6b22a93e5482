"""Whether a trace file is as it was written. Anyone can recompute a seal, so `replay` looks further."""

from collections.abc import Iterator
from typing import Any

from ledgermind.program.ledger.trace import seal
from ledgermind.program.support.verifying.problems import Problem


def is_sealed(stored: dict[str, Any]) -> bool:
    return stored.get("seal") == seal({key: value for key, value in stored.items() if key != "seal"})


def check_seals(document: dict[str, Any]) -> list[Problem]:
    events = document["events"]
    problems: list[Problem] = []
    numbers: list[int] = []
    for place, stored in enumerate(events, 1):
        if is_sealed(stored) and isinstance(stored.get("n"), int):
            numbers.append(stored["n"])
        else:
            numbers.append(numbers[-1] + 1 if numbers else 1)  # Its own number cannot be trusted.
            problems.append(
                _broken(f"This event ({stored.get('type')!s:.20}) no longer matches its seal.", place)
            )
    count = document.get("count")
    problems += [*_gaps(numbers, count if isinstance(count, int) else 0), *_misplaced(numbers)]
    whole = seal([stored.get("seal") for stored in events])
    if not problems and (count != len(events) or document.get("seal") != whole):
        problems.append(_broken("The events do not match the count and seal in the first line."))
    return problems


def _gaps(numbers: list[int], count: int) -> Iterator[Problem]:
    last = 0
    for number in [*sorted(set(numbers)), count + 1]:
        if number == last + 2:
            yield _broken(f"Event {last + 1} was removed.")
        elif number > last + 2:
            yield _broken(f"Events {last + 1} to {number - 1} were removed.")
        last = number


def _misplaced(numbers: list[int]) -> Iterator[Problem]:
    seen: set[int] = set()
    for place, number in enumerate(numbers, 1):
        if number in seen:
            yield _broken(f"Event {number} is there twice.", place)
        elif seen and number < numbers[place - 2]:
            yield _broken(f"Events were reordered: {number} stands after {numbers[place - 2]}.", place)
        seen.add(number)


def _broken(message: str, place: int | None = None) -> Problem:
    return Problem(cause="seal", subject="event", message=message, event=place)
