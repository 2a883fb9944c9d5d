"""A fleet's failure histories: when each asset was watched, and when it failed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.arrays import ROUNDING, Array


class Spells(NamedTuple):
    """Unbroken stretches of watch, (start, end], in order of asset and then of time."""

    asset: Array
    start: Array
    end: Array

    def before(self, values: Array) -> Array:
        """For each spell, the sum of one value a spell over its asset's earlier ones."""
        running = np.cumsum(values) - values
        return running - running[np.searchsorted(self.asset, self.asset)]

    def holding(self, asset: Array, time: Array) -> Array:
        """For each asset and time, its last spell that starts before that time; or else -1."""
        # NumPy orders complex numbers by their real part, and then by their imaginary one.
        found = np.searchsorted(self.asset + 1j * self.start, asset + 1j * time) - 1
        return np.where((found >= 0) & (self.asset[found] == asset), found, -1)


@dataclass(frozen=True)
class Histories:
    """Asset i is watched over (entry[i], end[i]]. Failure j is on asset[j] at time[j].

    `ends_in_failure` marks the assets whose watch was stopped by their last failure. If any watch
    has gaps, `broken` holds all the spells that were watched.
    """

    names: pd.Index
    entry: Array
    end: Array
    ends_in_failure: Array
    asset: Array
    time: Array
    broken: Spells | None = None

    @classmethod
    def of(cls, events: "pd.DataFrame | Histories") -> "Histories":
        """Read rows of `asset`, `time`, `event` and, for delayed entry or gaps, `start`.

        Each row was watched over (start, time], and time that no row covers was not watched. A row
        with `event` 0 ends a watch; without one, the asset's last failure ends it.
        """
        if isinstance(events, Histories):
            return events
        if not len(events):
            raise InputError("The table of events is empty.")
        if "after" in events and events["after"].notna().any():
            raise InputError(
                "Recurrent events need the time of each, but `after` gives intervals. For single "
                "lives, use fit_weibull or fit_life."
            )
        codes, names = arrays.groups(events, "asset")
        time, failed = arrays.numbers(events, "time"), arrays.flags(events, "event") == 1
        entry, end, closed = np.zeros(len(names)), *np.full((2, len(names)), -np.inf)
        start, spells, watched = np.zeros(len(time)), None, time > 0
        if "start" in events:
            start = arrays.numbers(events, "start")
            arrays.require(events, "start", start >= 0, "zero or more")
            spells = _joined(codes, start, time)
            own = spells.holding(codes, time)
            watched = (time >= start) & (own >= 0) & (time <= spells.end[own])
            entry = spells.start[np.searchsorted(spells.asset, np.arange(len(names)))]
        arrays.require(events, "time", watched, "after its asset's watch began")
        np.maximum.at(end, codes, time)
        np.maximum.at(closed, codes[~failed], time[~failed])
        in_time = (time <= closed[codes]) | (start >= closed[codes])
        arrays.require(events, "time", in_time, "within its asset's watch, which event 0 ended")
        broken = spells if spells is not None and len(spells.asset) > len(names) else None
        return cls(names, entry, end, closed < end, codes[failed], time[failed], broken)

    @property
    def spells(self) -> Spells:
        return self.broken or Spells(np.arange(len(self.names)), self.entry, self.end)

    @property
    def spell(self) -> Array:
        """Each failure's spell."""
        return self.broken.holding(self.asset, self.time) if self.broken else self.asset

    def without_gaps(self) -> "Histories":
        """The same histories on clocks that stand still while their asset is not watched."""
        if not (spells := self.broken):
            return self
        lengths = spells.end - spells.start
        lost = spells.start - self.entry[spells.asset] - spells.before(lengths)
        end = np.zeros(len(self.names))
        np.maximum.at(end, spells.asset, spells.end - lost)
        return replace(self, end=end, time=self.time - lost[self.spell], broken=None)

    def at_risk(self) -> tuple[Array, Array]:
        """The ages at which the number of watched assets changes, and that number between them."""
        knots = np.r_[self.spells.start, self.spells.end]
        order = np.argsort(knots)
        return knots[order], np.cumsum(np.where(order < len(knots) / 2, 1, -1))[:-1]

    def while_watched(self, curve: Callable[[Array], Array], times: Array) -> Array:
        """A cumulative curve's rise up to each time, over the ages at which any asset was watched.

        That is what the mean cumulative function estimates.
        """
        knots, watched = self.at_risk()
        missed = curve(knots[0]) + np.r_[0, np.cumsum(np.diff(curve(knots)) * (watched == 0))]
        return curve(times) - missed[np.searchsorted(knots, times) - 1]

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


def _joined(asset: Array, start: Array, end: Array) -> Spells:
    """Rows that overlap or touch, but for rounding, as one spell."""
    order = np.lexsort((start, asset))
    asset, start = asset[order], start[order]
    reach = pd.Series(end[order]).groupby(asset).cummax().to_numpy()
    first = np.r_[True, (np.diff(asset) > 0) | (start[1:] > reach[:-1] * (1 + ROUNDING))]
    return Spells(asset[first], start[first], reach[np.r_[first[1:], True]])
