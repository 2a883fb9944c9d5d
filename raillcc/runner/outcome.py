"""How one job ended."""

from collections.abc import Iterable
from dataclasses import dataclass

BAD_INPUT, FAILED = 2, 1


@dataclass(frozen=True)
class Outcome:
    """`status` is the exit status that the job alone would give."""

    status: int = 0
    message: str = ""
    warnings: tuple[str, ...] = ()


def exit_status(outcomes: Iterable[Outcome]) -> int:
    """2 only if bad input explains every failure."""
    return min((outcome.status for outcome in outcomes if outcome.status), default=0)
