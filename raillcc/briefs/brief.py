"""What every brief is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from raillcc.formatting import join, number, quote, refusal
from raillcc.records.event_log import Log

Sentences = Sequence[str]  # in Markdown. Empty ones are passed over
Headings = Mapping[str, str | tuple[str, str | Callable[[Any], str]]]  # titles, and any formats


class Excerpt(NamedTuple):
    """The few rows and columns to act on, of the saved table of this `name`."""

    name: str
    rows: pd.DataFrame
    caption: str
    headings: Headings


@dataclass(frozen=True)
class Brief:
    """A decision, with all that its reader needs, and no term of ours.

    Parameters
    ----------
    question : str
        The one that the decision answers.
    decision : str
        What to do, in a sentence or two.
    detail : list of str
        How sure that is, and what goes with it.
    past : list of str
        How the same advice did on the past.
    rule : list of str
        Whether a simple rule does as well.
    change : list of str
        What would change the decision.
    figure : tuple of str, optional
        The name of one of the report's figures, and a plain caption for it.
    table : Excerpt, optional
        The rows to act on.
    read : str
        What the data hold, in a clause.
    assumed : list of str
        What else it rests on.
    paper : str
        The study that the brief calls “the paper”, if it speaks of one.
    """

    question: str
    decision: str
    detail: Sentences = ()
    past: Sentences = ()
    rule: Sentences = ()
    change: Sentences = ()
    figure: tuple[str, str] | None = None
    table: Excerpt | None = None
    read: str = ""
    assumed: Sentences = ()
    paper: str = ""


def refused(question: str, what: str, lacking: Sequence[str], **parts: Any) -> Brief:
    """The brief of data that fall short of our minimums."""
    return Brief(question, refusal(what, lacking), **parts)


def day(log: Log, minutes: float) -> str:
    """A moment of the log, with no time of day."""
    if log.clock.start is None:
        return log.clock.label(minutes)
    moment = log.clock.shown([minutes])[0]
    return f"{moment.day} {moment:%B %Y}"


def log_holds(log: Log, fleet: str, events: str = "failures") -> str:
    period = f"from {day(log, 0)} to {day(log, log.span)}"
    return f"{len(log.events):,} {events} on {fleet}, {period}"


def to_range(low: float, high: float, signed: bool = False) -> str:
    """Two fractions as a range of percentages, or as one if they round alike."""
    first, last = (_percentage(end, max(abs(low), abs(high)), signed) for end in (low, high))
    return f"{last}\u00a0%" if first == last else f"{first} to {last}\u00a0%"


def with_range(estimate: float, low: float, high: float, signed: bool = False) -> str:
    """A fraction as a percentage, with its range to the same digits."""
    middle = _percentage(estimate, max(abs(low), abs(high)), signed)
    return f"{middle}\u00a0% ({to_range(low, high, signed)})"


def _percentage(fraction: float, largest: float, signed: bool) -> str:
    """Rounded where the `largest` of its fellows has two significant digits."""
    places = 0 if largest >= 0.1 else 1 if largest >= 0.005 else 2
    if 99 < 100 * fraction < 100 and not signed:
        return "99"  # a near-certainty is no certainty
    rounded = round(100 * fraction, places) + 0.0  # and never −0
    return f"{rounded:{'+' if signed and rounded else ''}.{places}f}".replace("-", "−")


def about(value: float) -> str:
    """An expected count, to two significant digits."""
    return number(float(f"{value:.2g}"), 2)


def named_columns(covariates: Sequence[str]) -> str:
    """The register's columns behind some covariates, which the user may have given as `ln NAME`."""
    return join(quote(name) for name in dict.fromkeys(n.removeprefix("ln ") for n in covariates))
