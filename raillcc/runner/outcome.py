"""How one job ended."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

BAD_INPUT, FAILED = 2, 1


@dataclass(frozen=True)
class Outcome:
    """`status` is the exit status that the job alone would give. `wreck` is its failed notebook."""

    status: int = 0
    message: str = ""
    warnings: tuple[str, ...] = ()
    wreck: Path | None = None


def exit_status(outcomes: Iterable[Outcome]) -> int:
    """2 only if bad input explains every failure."""
    return min((outcome.status for outcome in outcomes if outcome.status), default=0)
