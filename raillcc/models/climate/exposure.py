"""How the failure rate answers the weather: a power law times exp(weather), over all exposure.

Assets at one station share its weather, so a row is a station and a period, weighted by the
assets watched there. The work does not grow with the number of assets.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.records.event_log import DAY, HOUR, YEAR, Log, minutes_between
from raillcc.records.weather_grid import Weather, trailing_mean
from raillcc.stats.arrays import Array
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.weibull import WeibullFit, solve

FOLDS = 3


@dataclass(frozen=True)
class Terms:
    """How readings become covariates. With daily weather the window is the failure's own day."""

    window_hours: int = 24
    cold_below: float = 5.0
    heat_above: float = 18.0

    def periods(self, weather: Weather) -> int:
        return max(1, round(self.window_hours * HOUR / weather.step))

    def value(self, name: str, means: Mapping[str, Array]) -> Array:
        if name == "cold":
            return np.maximum(self.cold_below - means["temperature"], 0)
        if name == "heat":
            return np.maximum(means["temperature"] - self.heat_above, 0)
        return means[name]

    def crossings(self, weather: Weather, warming: float = 0.0) -> Array:
        """How often the temperature passed through 0 °C within the window."""
        frozen = np.where(np.isnan(t := weather.values["temperature"]), np.nan, t + warming < 0)
        crossed = np.abs(np.diff(frozen, prepend=np.nan)) > 0
        periods = self.periods(weather)
        return np.nan_to_num(trailing_mean(crossed.astype(float), periods)) * periods


def station_codes(log: Log, weather: Weather) -> Array:
    """Each asset's row in the weather. The last row serves those that name no station."""
    named = log.assets.get("station", pd.Series("", log.assets.index))
    return weather.stations.get_indexer(named) % len(weather.stations)


class Exposure:
    """The station-periods that have weather and assets under watch, with their failures."""

    def __init__(self, log: Log, weather: Weather, terms: Terms) -> None:
        self.weather, self.terms = weather, terms
        edges = np.clip(weather.edges, 0, log.span)
        stations = station_codes(log, weather)
        asset, opened, closed = log.spells
        here = (stations[asset] == station for station in range(len(weather.stations)))
        watched = np.array([minutes_between(opened[own], closed[own], edges) for own in here])
        counts = np.zeros(watched.shape)
        np.add.at(
            counts, (stations[log.codes], weather.period_of(log.events["time"].to_numpy())), 1
        )

        self.usable = watched > 1e-6
        self.means = {
            n: trailing_mean(v, terms.periods(weather)) for n, v in weather.values.items()
        }
        for values in self.means.values():
            self.usable &= ~np.isnan(values)
        self.means = {name: values[self.usable] for name, values in self.means.items()}
        self.missing_hours = float(
            (((watched > 1e-6) & ~self.usable) @ np.diff(edges)).sum() / HOUR
        )
        self.missing_share = float(1 - watched[self.usable].sum() / watched.sum())
        self.missing_failures = int(counts[~self.usable].sum())
        self.count, self.minutes = counts[self.usable], watched[self.usable]
        self.edges, self.period = edges, np.nonzero(self.usable)[1].astype(np.int32)
        if self.count.sum() < 20:
            raise InputError(
                f"Only {self.count.sum():.0f} failures fall in periods with complete weather, and "
                "a weather effect needs at least 20. Do the log and the weather cover the same "
                "time?"
            )

    def covariate(self, name: str, rows: Array | slice = slice(None)) -> Array:
        if name == "freeze_thaw":
            return self.terms.crossings(self.weather)[self.usable][rows]
        return self.terms.value(name, self.means)[rows]

    def fit(
        self, names: Sequence[str], rows: Array | slice = slice(None), errors: bool = True
    ) -> WeibullFit:
        """Errors are clustered by week, since a bad spell strikes all stations for days on end.

        A few weeks of frost or heat may carry a coefficient, so they are a small sample. Without
        `errors`, that work is skipped.
        """
        period = self.period[rows]
        start, stop = self.edges[period], self.edges[period + 1]
        table = pd.DataFrame(
            {n: self.covariate(n, rows) for n in names}, range(len(stop)), copy=False
        )
        # A failure is known only by its period, as its weather is, so it counts at the middle.
        log_times = self.count[rows] * np.log((start + stop) / 2)
        weight = self.minutes[rows] / (stop - start)
        model = Likelihood(start, stop, self.count[rows], log_times, table, names, weight)
        block = min(7 * DAY, self.edges[-1] / 30)
        del start, stop, table, log_times
        weeks = (self.edges // block).astype(np.int32)[period]
        return solve(model, weeks if errors else None, small_sample=errors)

    def expected(self, fit: WeibullFit) -> Array:
        """The failures that a fit expects in each row."""
        predictor = fit.coef["intercept"] + sum(
            b * self.covariate(n) for n, b in fit.coef[1:].items()
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            per_minute = np.diff(self.edges**fit.shape) / np.diff(self.edges)
        return np.exp(predictor) * self.minutes * per_minute[self.period]

    def dispersion(self, fit: WeibullFit) -> float:
        """Pearson's dispersion of the fleet's daily counts: 1 if failures do not bunch."""
        day = ((self.edges + HOUR) // DAY).astype(int)[self.period]
        observed, expected = np.bincount(day, self.count), np.bincount(day, self.expected(fit))
        seen = expected > 0
        pearson = ((observed[seen] - expected[seen]) ** 2 / expected[seen]).sum()
        return float(pearson / max(1, seen.sum() - len(fit.params)))

    def held_out(self, names: Sequence[str]) -> float:
        """The log likelihood of each third of the years, from a fit to the other two."""
        fold = (self.edges // YEAR).astype(int)[self.period] % FOLDS
        if self.edges[-1] < (FOLDS - 0.5) * YEAR or len(np.unique(fold)) < FOLDS:
            return np.nan
        with suppress(InputError):
            expected = np.choose(
                fold, [self.expected(self.fit(names, fold != k, False)) for k in range(FOLDS)]
            )
            return float(self.count @ np.log(expected) - expected.sum())
        return np.nan
