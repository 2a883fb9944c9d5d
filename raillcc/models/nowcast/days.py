"""What a day does to every asset: its weekday, weather and season, and the network's bad spells."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from raillcc.models.climate.exposure import Terms, station_codes
from raillcc.models.nowcast.lasting import MONTH, Lasting
from raillcc.records.event_log import DAY, Log, minutes_between
from raillcc.records.weather_grid import Weather
from raillcc.stats.arrays import Array
from raillcc.stats.newton import Point, maximise

NETWORK = "the network's recent failures"
_MEMORY = DAY / np.log(2)  # the network's failures count half as much after a day
_PRIOR = 1.0  # failures added to those seen and expected, so that a quiet day's ratio is not 0
_RIDGE = 10.0  # a term's standard deviation is taken to move the rate by about a third
_MOST_KEPT = 0.98  # of a day's departure on the next, so that every departure fades in the end
_MOST_UNUSUAL = 25  # five standard deviations, squared
_BLOCKS = 40  # stretches of the past, in each of which the fleet's rate is taken as level


def midnight(log: Log) -> float:
    """The minute, 0 or just before it, at which the log's first day began."""
    if log.clock.start is None:
        return 0.0
    first = log.clock.shown([0])[0]
    return (first.normalize() - first).total_seconds() / 60


@dataclass(frozen=True)
class Daily:
    """The weather's terms, by station and day. A day's are `known` from the given minute on."""

    station: Array  # each asset's
    terms: dict[str, Array]
    known: Array

    @classmethod
    def of(cls, log: Log, weather: Weather, terms: Terms) -> Self:
        day = ((weather.edges[:-1] + weather.edges[1:]) / 2 - midnight(log)) // DAY
        days = range(int(day.max()) + 1)
        means = {
            name: pd.DataFrame(values.T).groupby(day).mean().reindex(days).to_numpy().T
            for name, values in weather.values.items()
        }
        names = [*(["cold", "heat"] if "temperature" in means else []), *means]
        values = {name: terms.value(name, means) for name in names if name != "temperature"}
        ends = pd.Series(weather.edges[1:]).groupby(day).max().reindex(days).ffill().fillna(0)
        return cls(station_codes(log, weather), values, ends.to_numpy())


class Counts:
    """The failures seen and expected at each station, on each whole day before a fit's `now`."""

    def __init__(self, lasting: Lasting, weather: Daily | None) -> None:
        log, now = lasting.log, lasting.now
        self.log, self.zero, self.weather = log, midnight(log), weather
        self.station = weather.station if weather else np.zeros(len(log.assets), int)
        self.times = log.events["time"].to_numpy()
        days, stations = max(1, int((now - self.zero) // DAY)), self.station.max() + 1
        edges = np.clip(self.zero + DAY * np.arange(days + 1), 0, now)
        past = self.times <= edges[-1]
        self.day = np.minimum((self.times[past] - self.zero) // DAY, days - 1).astype(int)
        self.seen = np.zeros((stations, days))
        np.add.at(self.seen, (self.station[log.codes[past]], self.day), 1)

        known = log.assets.index.get_indexer(lasting.fleet.names)
        knots = np.unique(np.linspace(0, days, _BLOCKS + 1).astype(int))
        so_far, theta = lasting.so_far(known, edges[knots, None]), lasting.fit.theta
        frailty = (1 + theta * lasting.fleet.counts) / (1 + theta * so_far[-1])
        by_block, block = (
            np.diff(so_far, axis=0) * frailty,
            np.searchsorted(knots, range(days), "right") - 1,
        )
        asset, opened, closed = log.spells
        self.expected = np.zeros((stations, days))
        for station, row in enumerate(self.expected):
            here = np.isin(asset, known) & (self.station[asset] == station)
            minutes = np.maximum(minutes_between(opened[here], closed[here], edges), 0)
            total = by_block[:, self.station[known] == station].sum(axis=1)
            row += minutes * (total / np.maximum(np.bincount(block, minutes), 1e-6))[block]
        self.expected *= max(self.seen.sum(), 1) / self.expected.sum()

    def network(self, day: Array, until: Array) -> Array:
        """ln(the fleet's recent failures over those expected), at the minutes `until`.

        `day` is the day whose rate is expected, or the last one that was fitted.
        """
        times = self.times[self.times <= until.max()]
        starts = self.zero + DAY * np.arange(int((until.max() - self.zero) // DAY) + 2)
        whole = np.searchsorted(starts, times) - 1
        weights = np.exp((times - starts[whole + 1]) / _MEMORY)
        at_start = lfilter([0, 1], [1, -0.5], np.bincount(whole.clip(0), weights, len(starts)))
        today, running = ((until - self.zero) // DAY).astype(int), np.r_[0, np.cumsum(weights)]
        since = np.diff(running[np.searchsorted(times, [starts[today], until], "right")], axis=0)[0]
        recent = (at_start[today] + 2 * since) * np.exp((starts[today] - until) / _MEMORY)
        usual = self.expected.sum(axis=0)[np.minimum(day, self.seen.shape[1] - 1)] * _MEMORY / DAY
        return np.log((_PRIOR + recent) / (_PRIOR + usual))


class Days:
    """The factors that are switched on, each fitted on top of those before it.

    `coef` has the weather's and the network's effects on ln(rate). `fitted` is the past days' whole
    factor, by station, and averages 1.
    """

    def __init__(
        self, counts: Counts, weekday: bool, weather: bool, network: bool, season: bool
    ) -> None:
        self.counts, day = counts, np.arange(counts.seen.shape[1])
        self.week = self._shrunk(day % 7, 7, 1.0) if weekday else np.ones(7)
        self.fitted = self.week[day % 7] + np.zeros_like(counts.seen)
        terms = {}
        if weather and counts.weather:
            terms = {n: self._filled(values) for n, values in counts.weather.terms.items()}
        if network:
            terms[NETWORK] = counts.network(day, counts.zero + DAY * day) + 0 * self.fitted
        self.coef = _poisson(counts.seen, counts.expected * self.fitted, terms)
        effects = {name: b * terms[name] for name, b in self.coef.items() if name != NETWORK}
        by_weather = np.exp(sum(effects.values(), 0 * self.fitted))
        # Each term's mean effect in each month, and the share of a departure left a day later.
        self._normal = {name: _by_month(effect) for name, effect in effects.items()}
        self._kept = {
            n: _persistence(e - self._normal[n][:, _month(day)]) for n, e in effects.items()
        }
        by_network = np.exp(self.coef.get(NETWORK, 0) * terms.get(NETWORK, 0 * self.fitted))
        self._kept[NETWORK] = _persistence(by_network)
        self.usual = _by_month(by_weather)
        self.fitted *= by_weather * by_network
        self.months = self._shrunk(_month(day), 12, self.fitted) if season else np.ones(12)
        self.fitted *= self.months[_month(day)]
        self._mean = np.average(self.fitted, weights=counts.expected)
        self.fitted /= self._mean
        # Weather and bad spells come together, so the product of their means falls short.
        calm = self.week[day % 7] * (self.usual * self.months)[:, _month(day)]
        self._calm_mean = np.average(calm, weights=counts.expected)
        self._calm = calm / self._calm_mean

    def ahead(self, now: Array, minutes: float, foresight: bool) -> Array:
        """The mean factor over each window, by origin and station.

        What is known at the origin fades, as fast as it did in the past, to what the season brings.
        With `foresight`, any later weather is taken as a forecast.
        """
        zero, today = self.counts.zero, ((now - self.counts.zero) // DAY).astype(int)
        lag = np.arange(int(minutes // DAY) + 2)
        day = today + lag
        share = np.diff(np.clip(zero + DAY * np.c_[day, day[:, -1] + 1], now, now + minutes))
        factor = share / minutes * self.week[day % 7] * self.months[_month(day)]
        if NETWORK in self.coef:
            spell = np.exp(self.coef[NETWORK] * self.counts.network(today, now))
            together = self._calm_mean / self._mean
            factor = factor * (1 + self._kept[NETWORK] ** lag * (spell * together - 1))
        weather = self._weather(now, day, foresight)
        return (weather * factor).sum(axis=-1).T / self._calm_mean

    def scatter(self, minutes: float) -> float:
        """The squared CV of what a window does to the whole fleet, beyond the calendar's doing."""
        seen, expected = self.counts.seen.sum(0), (self.counts.expected * self._calm).sum(0)
        longest = max(1, len(seen) // 8)  # a fit follows any longer swing, and so hides it
        days = int(np.clip(round(minutes / DAY), 1, longest))
        seen, expected = (np.convolve(v, np.ones(days), "valid") for v in (seen, expected))
        return max(0.0, float(((seen - expected) ** 2 - seen).sum() / (expected**2).sum()))

    def doubt(self, factor: Array, minutes: float) -> float:
        """Roughly, the variance of ln(a window's `factor`), as an estimate.

        One part is the fit's error, which grows as the window is less usual. The other is what we
        cannot know of a bad spell that is under way.
        """
        seen, expected = self.counts.seen.sum(0), (self.counts.expected * self.fitted).sum(0)
        unexplained = max(0, ((seen - expected) ** 2 - seen).sum() / (expected**2).sum())
        unusual = np.mean(np.log(factor) ** 2) / (np.log(self.fitted).var() + 1e-9)
        error = (1 / max(seen.sum(), 1) + unexplained / len(seen)) * (
            1 + min(unusual, _MOST_UNUSUAL)
        )
        lasting = np.mean(self._kept[NETWORK] ** np.arange(1, minutes / DAY + 1))
        return float(error + unexplained * lasting**2)

    def _weather(self, now: Array, day: Array, foresight: bool) -> Array:
        """The weather's factor by station, origin and day."""
        usual = self.usual[:, _month(day)]
        if not self._normal or not (daily := self.counts.weather):
            return usual
        latest = np.searchsorted(daily.known, now + np.where(foresight, np.inf, 0), "right") - 1
        stations, shift, unknown = np.arange(len(usual))[:, None, None], 0 * usual, 0 * usual
        for name, normal in self._normal.items():
            values = daily.terms[name][: len(usual)]
            # For each day, the last one up to it that has this term.
            had = np.maximum.accumulate(
                np.where(np.isnan(values), 0, range(values.shape[1])), axis=1
            )
            source = had[:, np.minimum(day, latest).clip(0)]
            apart = self.coef[name] * values[stations, source] - normal[stations, _month(source)]
            left = np.where(np.isnan(apart) | (latest < 0), 0, self._kept[name] ** (day - source))
            shift += normal[:, _month(day)] + left * np.nan_to_num(apart)
            unknown += (1 - left**2) / len(self._normal)
        # Weather that is not known varies, which raises the mean of its factor to the season's.
        typical = np.exp(sum(self._normal.values()))[:, _month(day)]
        return np.exp(shift) * (usual / typical) ** unknown

    def _filled(self, values: Array) -> Array:
        """A term on the past days, with its month's mean where it is missing or not yet known."""
        assert self.counts.weather
        stations, days = self.fitted.shape
        past = np.full((stations, days), np.nan)
        known = np.searchsorted(self.counts.weather.known, self.counts.zero + DAY * days, "right")
        past[:, : min(days, known)] = values[:stations, : min(days, known)]
        return np.where(np.isnan(past), _by_month(past)[:, _month(np.arange(days))], past)

    def _shrunk(self, group: Array, groups: int, fitted: Array | float) -> Array:
        """Each group of days' failures over those expected, drawn towards 1 as a frailty is."""
        seen = np.bincount(group, self.counts.seen.sum(axis=0), groups)
        expected = np.bincount(group, (self.counts.expected * fitted).sum(axis=0), groups)
        expected *= max(seen.sum(), 1) / expected.sum()
        variance = max(0, ((seen - expected) ** 2 - seen).sum() / (expected**2).sum())
        return (1 + variance * seen) / (1 + variance * expected)


def _month(day: Array) -> Array:
    """Twelfths of a year since the log began."""
    return (day * DAY // MONTH).astype(int) % 12


def _by_month(values: Array) -> Array:
    """Each station's mean in each month, or over all months in one that has none."""
    table = pd.DataFrame(values.T)
    means = table.groupby(_month(table.index.to_numpy())).mean().reindex(range(12))
    return means.fillna(table.mean()).fillna(table.mean().mean()).fillna(0).to_numpy().T


def _persistence(series: Array) -> float:
    """The share of a day's departure from the mean that is left on the next."""
    apart = series - series.mean()
    return float(
        np.clip((apart[:, 1:] * apart[:, :-1]).sum() / ((apart**2).sum() + 1e-12), 0, _MOST_KEPT)
    )


def _poisson(seen: Array, expected: Array, terms: dict[str, Array]) -> pd.Series:
    """A Poisson regression's slopes, with a light penalty."""
    rows = expected > 0
    names = [name for name, values in terms.items() if np.ptp(values[rows]) > 1e-9]
    if not names:
        return pd.Series(dtype=float)
    x, y, offset = np.array([terms[name][rows] for name in names]), seen[rows], expected[rows]
    spread = x.std(axis=1)
    z = np.vstack([np.ones(len(y)), (x - x.mean(axis=1)[:, None]) / spread[:, None]])
    ridge = np.r_[1e-6, np.full(len(names), _RIDGE)]

    def evaluate(b: Array) -> Point:
        mean = offset * np.exp(b @ z)
        loglik = y @ (b @ z) - mean.sum() - ridge @ b**2 / 2
        return Point(loglik, z @ (y - mean) - ridge * b, (z * mean) @ z.T + np.diag(ridge))

    b = maximise(evaluate, np.zeros(len(z)), ["intercept", *names])[0]
    return pd.Series(b[1:] / spread, names)
