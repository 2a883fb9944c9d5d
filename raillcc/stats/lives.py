"""Checked rows of life data: when each was observed, how it ended, and its weight."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.arrays import Array


@dataclass(frozen=True)
class Lives:
    """Each of `rows` is observed over (start, stop], and stands for `weight` like ones.

    If `after` is before `stop`, the row's event lies somewhere in (after, stop].
    """

    rows: pd.DataFrame
    start: Array
    stop: Array
    event: Array
    after: Array
    weight: Array

    @classmethod
    def of(cls, rows: pd.DataFrame, weights: str | None = None) -> Self:
        """Read `stop`, `event`, and the optional `start` and `after`."""
        weight = np.ones(len(rows))
        if weights is not None:
            weight = arrays.numbers(rows, weights)
            arrays.require(
                rows, weights, (weight >= 0) & (weight % 1 == 0), "a frequency: 0, 1, 2…"
            )
            if not weight.all():
                rows, weight = rows[weight > 0], weight[weight > 0]
        if not len(rows):
            raise InputError("The table has no rows to fit.")
        event = arrays.flags(rows, "event")
        start = arrays.numbers(rows, "start") if "start" in rows else np.zeros(len(rows))
        arrays.require(rows, "start", start >= 0, "zero or more")
        stop, after = _ends(rows, event)
        arrays.require(rows, "stop", stop > start, "after the row's start")
        return cls(rows, start, stop, event, np.maximum(after, start), weight)

    @property
    def inspected(self) -> Array:
        """The rows whose event is known only to lie in an interval."""
        return self.after < self.stop

    def require_exact(self, model: str) -> None:
        """Refuse interval-censored events, for a `model` that needs their times."""
        if self.inspected.any():
            raise InputError(
                f"{model} needs the time of each event, but `after` gives {self.inspected.sum():,} "
                "as intervals. Use fit_weibull or fit_life."
            )

    def clusters(self, name: str | None) -> Array | None:
        """Return each row's cluster number by this column, or None if no column is named."""
        if name is None:
            return None
        codes, names = arrays.groups(self.rows, name)
        if len(names) < 2:
            raise InputError(f"Clustered errors need at least 2 different values of {name!r}.")
        return codes


def _ends(rows: pd.DataFrame, event: Array) -> tuple[Array, Array]:
    """Return `stop` and `after`, which differ only if the event lies somewhere between them."""
    endless = (arrays.column(rows, "stop") == np.inf).to_numpy(bool, na_value=False)
    if "after" not in rows:
        wanted = (
            "finite. For failures found at inspections, put the last inspection passed in `after`; "
            "`start` is when the watch began"
        )
        arrays.require(rows, "stop", ~endless, wanted)
        stop = arrays.numbers(rows, "stop")
        return stop, stop
    given = rows["after"].notna().to_numpy()
    after = np.full(len(rows), np.nan)
    after[given] = arrays.numbers(rows[given], "after")
    # "After the last inspection, and before infinity" is another way to write a censored life.
    endless = endless & given & (event == 0)
    stop = after.copy()
    stop[~endless] = arrays.numbers(rows[~endless], "stop")
    after = np.where(given, after, stop)
    arrays.require(rows, "after", (after >= 0) & (after <= stop), "from zero to the row's stop")
    arrays.require(rows, "after", (event == 1) | (after == stop), "blank, as the row has no event")
    return stop, after
