"""A log of events on a fleet, real or synthetic, with time in minutes since it began."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from raillcc.stats.arrays import Array
from raillcc.stats.histories import Histories

HOUR, DAY, YEAR = 60.0, 1440.0, 525_960.0  # in minutes


@dataclass(frozen=True)
class Clock:
    """What minute 0 means: the timestamp `start`, or the number `zero` in the log's own unit.

    With a `timezone`, timestamps are held in UTC and shown in that zone.
    """

    start: pd.Timestamp | None = None
    timezone: str | None = None
    zero: float = 0.0
    unit_minutes: float = 1.0
    unit: str = "minutes"

    def minutes(self, times: pd.Series) -> pd.Series:
        if self.start is None:
            return times - self.zero * self.unit_minutes
        return (times - self.start).dt.total_seconds() / 60

    def local(self, times: pd.Series) -> pd.Series:
        if self.timezone is None:
            return times
        return times.dt.tz_localize("UTC").dt.tz_convert(self.timezone).dt.tz_localize(None)

    def shown(self, minutes: Array | pd.Series) -> pd.Series:
        """Minutes as the user's own timestamps or numbers."""
        series = pd.Series(np.asarray(minutes, dtype=float))
        if self.start is None:
            return series / self.unit_minutes + self.zero
        return self.local(self.start + pd.to_timedelta((series * 60).round(), unit="s"))

    def label(self, minutes: float) -> str:
        moment = self.shown(np.array([minutes]))[0]
        if self.start is None:
            return f"{moment:,.10g} {self.unit}"
        return f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


@dataclass(frozen=True)
class Log:
    """`events` has `asset` and `time`, in order of time, over (0, span].

    `assets` is indexed by name, with `installed`, `observed_from` and `observed_to`. It is
    `registered` if it came from a register, and so also lists the assets with no events.
    """

    events: pd.DataFrame
    assets: pd.DataFrame
    span: float
    clock: Clock
    registered: bool

    @cached_property
    def codes(self) -> Array:
        """Each event's position in `assets`."""
        return self.assets.index.get_indexer(self.events["asset"])

    def histories(self, until: float = np.inf) -> Histories:
        """What was known at `until`, with time as each asset's age in minutes.

        Without a register, an asset is not known before its first event.
        """
        time = self.events["time"].to_numpy()
        n = np.searchsorted(time, until, side="right")
        installed, opened, closed = (
            self.assets[name].to_numpy() for name in ("installed", "observed_from", "observed_to")
        )
        known = opened < until
        if not self.registered:
            known &= np.bincount(self.codes[:n], minlength=len(known)) > 0
        return Histories(
            self.assets.index[known],
            (opened - installed)[known],
            (np.minimum(closed, until) - installed)[known],
            np.zeros(known.sum(), bool),
            (np.cumsum(known) - 1)[self.codes[:n]],
            time[:n] - installed[self.codes[:n]],
        )

    def only(self, keep: Array | pd.Series) -> Self:
        """The same fleet, with only some of its events."""
        return replace(self, events=self.events[np.asarray(keep)], registered=True)
