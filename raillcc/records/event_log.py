"""A log of events on a fleet, real or synthetic, with time in minutes since it began."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats.arrays import Array
from raillcc.stats.histories import Histories, Spells

HOUR, DAY, YEAR = 60.0, 1440.0, 525_960.0  # in minutes
MONTH = YEAR / 12


@dataclass(frozen=True)
class Clock:
    """What minute 0 of a log means, and how to get between its minutes and the user's times.

    Parameters
    ----------
    start : Timestamp, optional
        Minute 0, if the log has dates.
    timezone : str, optional
        With one, timestamps are held in UTC and shown in this zone.
    zero : float
        Minute 0 in the log's own unit, if its times are numbers.
    unit_minutes : float
        The minutes in that unit.
    unit : str
        Its name.
    even_months : bool
        Every calendar month lasts a twelfth of a year, so that windows keep in step with them.
    """

    start: pd.Timestamp | None = None
    timezone: str | None = None
    zero: float = 0.0
    unit_minutes: float = 1.0
    unit: str = "minutes"
    even_months: bool = False

    def minutes(self, times: pd.Series) -> pd.Series:
        """Return times as minutes on this clock.

        Parameters
        ----------
        times : Series
            Timestamps as they are held, or minutes since the user's own zero.

        Returns
        -------
        Series
        """
        if self.start is None:
            return times - self.zero * self.unit_minutes
        if self.even_months:
            return (_months(self.local(times)) - self._first_month) * MONTH
        return (times - self.start).dt.total_seconds() / 60

    def local(self, times: pd.Series) -> pd.Series:
        """Return timestamps as the wall clock showed them.

        Parameters
        ----------
        times : Series
            Timestamps as they are held.

        Returns
        -------
        Series
        """
        if self.timezone is None:
            return times
        return times.dt.tz_localize("UTC").dt.tz_convert(self.timezone).dt.tz_localize(None)

    def from_local(self, times: pd.Series) -> pd.Series:
        """Return wall-clock times as they are held, which is the opposite of `local`.

        Parameters
        ----------
        times : Series
            Timestamps with no zone.

        Returns
        -------
        Series
        """
        if self.timezone is None:
            return times
        earlier = np.ones(len(times), bool)
        zoned = times.dt.tz_localize(self.timezone, earlier, nonexistent="shift_forward")
        return zoned.dt.tz_convert(None)

    def shown(self, minutes: Array | pd.Series) -> pd.Series:
        """Return minutes as the user's own timestamps or numbers.

        Parameters
        ----------
        minutes : array
            Moments on this clock.

        Returns
        -------
        Series
        """
        series = pd.Series(np.asarray(minutes, dtype=float))
        if self.start is None:
            return series / self.unit_minutes + self.zero
        if self.even_months:
            return _dates(self._first_month + series / MONTH)
        return self.local(self.start + pd.to_timedelta((series * 60).round(), unit="s"))

    def label(self, minutes: float) -> str:
        """Return one moment as it should read in a sentence.

        Parameters
        ----------
        minutes : float
            The moment, on this clock.

        Returns
        -------
        str
        """
        moment = self.shown(np.array([minutes]))[0]
        if self.start is None:
            return f"{moment:,.10g} {self.unit}"
        return f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00")

    @cached_property
    def _first_month(self) -> float:
        return float(_months(self.local(pd.Series([self.start])))[0])


def _months(times: pd.Series) -> pd.Series:
    """Calendar months since 1970, with the share of the last that has passed."""
    days = times.dt.day - 1 + (times - times.dt.normalize()) / pd.Timedelta(days=1)
    return 12.0 * (times.dt.year - 1970) + times.dt.month - 1 + days / times.dt.days_in_month


def _dates(months: pd.Series) -> pd.Series:
    """The opposite of `_months`."""
    whole = np.floor(months.fillna(0) + 1e-9)
    first = pd.Series(whole.to_numpy(np.int64).astype("datetime64[M]").astype("datetime64[us]"))
    seconds = (months - whole) * first.dt.days_in_month * 86_400
    return first + pd.to_timedelta(seconds.round(), unit="s")


class Gap(NamedTuple):
    """Minutes in which nothing was recorded for these `assets`, or with none named, for any."""

    start: float
    end: float
    assets: tuple[str, ...] = ()


@dataclass(frozen=True)
class Log:
    """Events on a fleet, with time in minutes since observation began.

    `inputs.load_log` makes one from your tables.

    Parameters
    ----------
    events : DataFrame
        `asset` and `time`, over (0, span]. They are put in order of time.
    assets : DataFrame
        By name, with `installed`, `observed_from` and `observed_to` in minutes.
    span : float
        The length of the observation, in minutes.
    clock : Clock
        What minute 0 means.
    registered : bool
        Whether `assets` came from a register, and so also lists those with no events.
    gaps : tuple of Gap
        Times in which nothing was recorded.
    unlisted : tuple of str
        The assets that are in the events, but not in the register.
    undated : tuple of str
        The assets with no date of installation, whose age counts from the start.
    resolution : float
        The minutes that each date stood for, or 0 for moments. If it is over a day, each period's
        events are spread evenly over it, and their order there means nothing.
    earlier_lives : dict
        For each asset that was replaced under its name, the register's name.
    tables : dict of inputs.Table
        Those that it was built from, by kind, each with the account of its rows.
    """

    events: pd.DataFrame
    assets: pd.DataFrame
    span: float
    clock: Clock
    registered: bool
    gaps: tuple[Gap, ...] = ()
    unlisted: tuple[str, ...] = ()
    undated: tuple[str, ...] = ()
    resolution: float = 0.0
    earlier_lives: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not self.events["time"].is_monotonic_increasing:
            if self.events["time"].isna().any():
                raise InputError("The log has an event with no `time`.")
            object.__setattr__(self, "events", self.events.sort_values("time", kind="stable"))

    @property
    def is_counted(self) -> bool:
        """Whether it came as counts for weeks or longer, and so shows nothing of single days."""
        return self.resolution > DAY

    def whole_periods(self, minutes: float) -> float:
        """Return the nearest length or moment that the log's resolution can tell, above 0.

        Parameters
        ----------
        minutes : float
            A horizon, or a moment on the log's clock.

        Returns
        -------
        float
        """
        if self.is_counted:
            minutes = round(minutes / self.resolution) * self.resolution
        return max(minutes, self.resolution)

    @cached_property
    def listed(self) -> Array:
        """The assets that we would know of even if nothing had happened to them."""
        return ~self.assets.index.isin(self.unlisted) & self.registered

    @cached_property
    def codes(self) -> Array:
        """Each event's position in `assets`."""
        positions = self.assets.index.get_indexer(self.events["asset"])
        if (positions < 0).any():
            stranger = self.events["asset"][positions < 0].iloc[0]
            raise InputError(f"The log has events of {stranger!r}, which its `assets` lack.")
        return positions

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
        """Return whether each asset was watched for all of (start, end].

        Parameters
        ----------
        asset : array of int
            Positions in `assets`.
        start, end : float or array
            Minutes on the log's clock.

        Returns
        -------
        array of bool
        """
        own = self.spells.holding(asset, np.broadcast_to(end, asset.shape))
        return (own >= 0) & (self.spells.start[own] <= start) & (end <= self.spells.end[own])

    def coverage(self) -> tuple[Array, Array]:
        """Return the minutes at which gaps begin or end, and the share watched between them."""
        edges = np.unique(
            np.clip([0, self.span, *(t for g in self.gaps for t in g[:2])], 0, self.span)
        )
        opened, closed = self.assets[["observed_from", "observed_to"]].to_numpy().T
        left = minutes_between(self.spells.start, self.spells.end, edges)
        whole = minutes_between(opened, closed, edges)
        return edges, np.divide(left, whole, out=np.ones(len(left)), where=whole > 0).round(9)

    def histories(self, until: float = np.inf) -> Histories:
        """Return what was known at a moment, with time as each asset's age in minutes.

        Unless a register lists it, an asset is not known before its first event.

        Parameters
        ----------
        until : float
            The moment, on the log's clock. By default, its end.

        Returns
        -------
        stats.Histories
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
        """Return the same fleet, with only some of its events.

        Parameters
        ----------
        keep : array of bool
            For each row of `events`, whether it stays.

        Returns
        -------
        Log
        """
        return replace(self, events=self.events[np.asarray(keep)], registered=True, unlisted=())


def minutes_between(start: Array, end: Array, edges: Array) -> Array:
    """The length of the spells that lies between each pair of edges, in all."""
    total = np.zeros(len(edges))
    for times, sign in ((np.sort(start), 1), (np.sort(end), -1)):
        passed = np.searchsorted(times, edges)
        total += sign * (passed * edges - np.r_[0, np.cumsum(times)][passed])
    return np.diff(total)
