"""A log of events on a fleet, real or synthetic, with time in minutes since it began."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from raillcc.stats.arrays import Array
from raillcc.stats.histories import Histories, Spells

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


class Gap(NamedTuple):
    """Minutes in which nothing was recorded for these `assets`, or with none named, for any."""

    start: float
    end: float
    assets: tuple[str, ...] = ()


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
    gaps: tuple[Gap, ...] = ()
    unlisted: tuple[str, ...] = ()  # in the events, but not in the register
    undated: tuple[str, ...] = ()  # with no date of installation, so aged from the start

    @cached_property
    def listed(self) -> Array:
        """The assets that we would know of even if nothing had happened to them."""
        return ~self.assets.index.isin(self.unlisted) & self.registered

    @cached_property
    def codes(self) -> Array:
        """Each event's position in `assets`."""
        return self.assets.index.get_indexer(self.events["asset"])

    @cached_property
    def spells(self) -> Spells:
        """The minutes in which each asset was watched: its window, less the gaps."""
        start, end = (
            self.assets[name].to_numpy(float) for name in ("observed_from", "observed_to")
        )
        asset = np.arange(len(start))
        for gap in self.gaps:
            cut = self.assets.index.isin(gap.assets)[asset] | (not gap.assets)
            start, end = (
                np.r_[start, np.maximum(start[cut], gap.end)],
                np.r_[np.where(cut, np.minimum(end, gap.start), end), end[cut]],
            )
            asset, start, end = (v[end > start] for v in (np.r_[asset, asset[cut]], start, end))
        order = np.lexsort((start, asset))
        return Spells(asset[order], start[order], end[order])

    def watched(self, asset: Array, start: Array | float, end: Array | float) -> Array:
        """Whether each asset, by its position, was watched for all of (start, end]."""
        own = self.spells.holding(asset, np.broadcast_to(end, asset.shape))
        return (own >= 0) & (self.spells.start[own] <= start) & (end <= self.spells.end[own])

    def coverage(self) -> tuple[Array, Array]:
        """The minutes at which gaps begin or end, and the share of the fleet left between them."""
        edges = np.unique(
            np.clip([0, self.span, *(t for g in self.gaps for t in g[:2])], 0, self.span)
        )
        opened, closed = self.assets[["observed_from", "observed_to"]].to_numpy().T
        left = minutes_between(self.spells.start, self.spells.end, edges)
        whole = minutes_between(opened, closed, edges)
        return edges, np.divide(left, whole, out=np.ones(len(left)), where=whole > 0).round(9)

    def histories(self, until: float = np.inf) -> Histories:
        """What was known at `until`, with time as each asset's age in minutes.

        Unless a register lists it, an asset is not known before its first event.
        """
        time, installed = self.events["time"].to_numpy(), self.assets["installed"].to_numpy()
        n = np.searchsorted(time, until, side="right")
        seen = self.listed | (np.bincount(self.codes[:n], minlength=len(installed)) > 0)
        begun = (self.spells.start < until) & seen[self.spells.asset]
        asset, start, end = (values[begun] for values in self.spells)
        known = np.bincount(asset, minlength=len(installed)) > 0
        number = np.cumsum(known) - 1
        ages = Spells(
            number[asset], start - installed[asset], np.minimum(end, until) - installed[asset]
        )
        return Histories(
            self.assets.index[known],
            ages.start[np.diff(asset, prepend=-1) > 0],
            ages.end[np.diff(asset, append=len(known)) > 0],
            np.zeros(known.sum(), bool),
            number[self.codes[:n]],
            time[:n] - installed[self.codes[:n]],
            ages if len(asset) > known.sum() else None,
        )

    def only(self, keep: Array | pd.Series) -> Self:
        """The same fleet, with only some of its events."""
        return replace(self, events=self.events[np.asarray(keep)], registered=True, unlisted=())


def minutes_between(start: Array, end: Array, edges: Array) -> Array:
    """The length of the spells that lies between each pair of edges, in all."""
    total = np.zeros(len(edges))
    for times, sign in ((np.sort(start), 1), (np.sort(end), -1)):
        passed = np.searchsorted(times, edges)
        total += sign * (passed * edges - np.r_[0, np.cumsum(times)][passed])
    return np.diff(total)
