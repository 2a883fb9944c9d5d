"""A fleet's failure histories: when each asset was watched, and when it failed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.arrays import Array


@dataclass(frozen=True)
class Histories:
    """Asset i is watched over (entry[i], end[i]]. Failure j is on asset[j] at time[j].

    `ends_in_failure` marks the assets whose watch was stopped by their last failure.
    """

    names: pd.Index
    entry: Array
    end: Array
    ends_in_failure: Array
    asset: Array
    time: Array

    @classmethod
    def of(cls, events: "pd.DataFrame | Histories") -> "Histories":
        """Read rows of `asset`, `time`, `event` and, for delayed entry, `start`.

        A row with `event` 0 ends its asset's watch; without one, the last failure ends it.
        The watch begins at the asset's smallest `start`, or at zero.
        """
        if isinstance(events, Histories):
            return events
        if not len(events):
            raise InputError("The table of events is empty.")
        codes, names = arrays.groups(events, "asset")
        time, failed = arrays.numbers(events, "time"), arrays.flags(events, "event") == 1
        entry, end, closed = np.zeros(len(names)), *np.full((2, len(names)), -np.inf)
        if "start" in events:
            start = arrays.numbers(events, "start")
            arrays.require(events, "start", start >= 0, "zero or more")
            entry[:] = np.inf
            np.minimum.at(entry, codes, start)
        arrays.require(events, "time", time > entry[codes], "after its asset's watch began")
        np.maximum.at(end, codes, time)
        np.maximum.at(closed, codes[~failed], time[~failed])
        in_time = np.isinf(closed[codes]) | (time <= closed[codes])
        arrays.require(events, "time", in_time, "within its asset's watch, which event 0 ended")
        return cls(names, entry, end, np.isinf(closed), codes[failed], time[failed])

    def total(self, values: Array | None = None) -> Array:
        """Add up one value for each failure by asset; with no values, count the failures."""
        return np.bincount(self.asset, values, len(self.names))

    @cached_property
    def counts(self) -> Array:
        return self.total()

    @property
    def free_counts(self) -> Array:
        """The failures whose times were free to vary: all but one that ended the watch."""
        return self.counts - self.ends_in_failure
