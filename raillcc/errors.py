"""The one error that users are expected to meet, their warnings, and help with wording both."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Self


class InputError(ValueError):
    """Parameters or data that cannot be used. The message says why, and what would be accepted."""

    def _render_traceback_(self) -> list[str]:
        """Show the message alone in Jupyter: our call stack is of no use to the reader."""
        return [f"InputError: {self}"]


class DataWarning(UserWarning):
    """Data that can be used, but perhaps not as their owner meant."""


class Notice(str):
    """A warning to whoever set the run up, which also bears on the decision.

    `plain` says it to the reader of the brief, who has not seen the parameters.
    """

    plain: str

    def __new__(cls, text: str, plain: str = "") -> Self:
        notice = super().__new__(cls, text)
        notice.plain = plain or text
        return notice

    @classmethod
    def with_remedy(cls, finding: str, remedy: str) -> Self:
        return cls(f"{finding} {remedy}".strip(), finding)


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join the first few items, and count the rest."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(dict.fromkeys(known))
    by_lower = {known_name.lower(): known_name for known_name in names}
    if close := get_close_matches(str(name).lower(), by_lower, n=1):
        return f"Did you mean {by_lower[close[0]]!r}?"
    return f"Choose from: {listing(names, 40)}." if names else "There are none to choose from."
