"""A fleet's failure histories: when each asset was observed, and when it failed."""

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
    """Unbroken stretches of observation, (start, end], in order of asset and then of time."""

    asset: Array
    start: Array
    end: Array

    def before(self, values: Array) -> Array:
        """Return, for each spell, the sum of `values` over its asset's earlier spells."""
        running = np.cumsum(values) - values
        return running - running[np.searchsorted(self.asset, self.asset)]

    def holding(self, asset: Array, time: Array) -> Array:
        """Return each asset's last spell that starts before its `time`, or -1 if none does."""
        # NumPy orders complex numbers by their real part, and then by their imaginary one.
        found = np.searchsorted(self.asset + 1j * self.start, asset + 1j * time) - 1
        return np.where((found >= 0) & (self.asset[found] == asset), found, -1)


@dataclass(frozen=True)
class Histories:
    """The observation windows and failure times of a fleet, as arrays.

    Asset i is observed over (entry[i], end[i]]. Failure j is on asset[j] at time[j].
    `ends_in_failure` marks the assets whose observation was stopped by their last failure. If any
    window has gaps, `broken` holds all the spells that were observed.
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

        Each row was observed over (start, time], and time that no row covers was not. A row with
        `event` 0 ends an asset's observation; without one, its last failure ends it.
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
        time = arrays.numbers(events, "time")
        failed = arrays.flags(events, "event") == 1

        if "start" in events:
            start = arrays.numbers(events, "start")
            arrays.require(events, "start", start >= 0, "zero or more")
            spells = _joined(codes, start, time)
            spell = spells.holding(codes, time)
            is_observed = (time >= start) & (spell >= 0) & (time <= spells.end[spell])
            first_spell = np.searchsorted(spells.asset, np.arange(len(names)))
            entry = spells.start[first_spell]
            broken = spells if len(spells.asset) > len(names) else None
        else:
            start = np.zeros(len(time))
            is_observed = time > 0
            entry = np.zeros(len(names))
            broken = None
        arrays.require(events, "time", is_observed, "after its asset's watch began")

        end = np.full(len(names), -np.inf)
        np.maximum.at(end, codes, time)
        last_censored = np.full(len(names), -np.inf)
        np.maximum.at(last_censored, codes[~failed], time[~failed])
        in_time = (time <= last_censored[codes]) | (start >= last_censored[codes])
        arrays.require(events, "time", in_time, "within its asset's watch, which event 0 ended")
        ends_in_failure = last_censored < end
        return cls(names, entry, end, ends_in_failure, codes[failed], time[failed], broken)

    @property
    def spells(self) -> Spells:
        """The stretches of observation: one for each asset, unless there are gaps."""
        return self.broken or Spells(np.arange(len(self.names)), self.entry, self.end)

    @property
    def spell(self) -> Array:
        """Each failure's spell."""
        return self.broken.holding(self.asset, self.time) if self.broken else self.asset

    def without_gaps(self) -> "Histories":
        """Return the same histories on clocks that stand still while an asset is not observed."""
        if not (spells := self.broken):
            return self
        lengths = spells.end - spells.start
        unobserved = spells.start - self.entry[spells.asset] - spells.before(lengths)
        end = np.zeros(len(self.names))
        np.maximum.at(end, spells.asset, spells.end - unobserved)
        return replace(self, end=end, time=self.time - unobserved[self.spell], broken=None)

    def at_risk(self) -> tuple[Array, Array]:
        """Return the ages at which the number at risk changes, and that number between them."""
        knots = np.r_[self.spells.start, self.spells.end]
        order = np.argsort(knots, kind="stable")
        is_start = order < len(knots) / 2
        return knots[order], np.cumsum(np.where(is_start, 1, -1))[:-1]

    def while_watched(self, curve: Callable[[Array], Array], times: Array) -> Array:
        """Return a cumulative curve's rise up to each time, over the ages with an asset at risk.

        That is what the mean cumulative function estimates.
        """
        knots, at_risk = self.at_risk()
        unobserved_rises = np.diff(curve(knots)) * (at_risk == 0)
        missed = curve(knots[0]) + np.r_[0, np.cumsum(unobserved_rises)]
        return curve(times) - missed[np.searchsorted(knots, times) - 1]

    def total(self, values: Array | None = None) -> Array:
        """Add up one value for each failure by asset; with no values, count the failures."""
        return np.bincount(self.asset, values, len(self.names))

    @cached_property
    def counts(self) -> Array:
        """Each asset's number of failures."""
        return self.total()

    @property
    def free_counts(self) -> Array:
        """The failures whose times were free to vary: all but one that ended the observation."""
        return self.counts - self.ends_in_failure


def _joined(asset: Array, start: Array, end: Array) -> Spells:
    """Join an asset's rows into one spell where they overlap or touch, but for rounding."""
    order = np.lexsort((start, asset))
    asset, start, end = asset[order], start[order], end[order]
    latest_end = pd.Series(end).groupby(asset).cummax().to_numpy()
    is_new_asset = np.diff(asset) > 0
    follows_gap = start[1:] > latest_end[:-1] * (1 + ROUNDING)
    opens_spell = np.r_[True, is_new_asset | follows_gap]
    closes_spell = np.r_[opens_spell[1:], True]
    return Spells(asset[opens_spell], start[opens_spell], latest_end[closes_spell])
