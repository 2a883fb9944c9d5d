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
    """The rules by which weather readings become covariates.

    Parameters
    ----------
    window_hours : int
        The hours that readings are averaged over. With daily weather, the default window is the
        failure's own day.
    cold_below, heat_above : float
        The temperatures in °C from which the terms `cold` and `heat` count degrees.
    """

    window_hours: int = 24
    cold_below: float = 5.0
    heat_above: float = 18.0

    def periods(self, weather: Weather) -> int:
        """Return the length of the window in the weather's own periods.

        Parameters
        ----------
        weather : Weather
            It gives the length of a period.

        Returns
        -------
        int
            At least 1.
        """
        return max(1, round(self.window_hours * HOUR / weather.step))

    def value(self, name: str, means: Mapping[str, Array]) -> Array:
        """Return one covariate, from the means over the window.

        Parameters
        ----------
        name : str
            `cold`, `heat`, or one of the variables in `means`.
        means : dict
            Each variable's means.

        Returns
        -------
        array

        Examples
        --------
        >>> Terms(cold_below=5).value("cold", {"temperature": np.array([-10.0, 20.0])})
        array([15.,  0.])
        """
        if name == "cold":
            return np.maximum(self.cold_below - means["temperature"], 0)
        if name == "heat":
            return np.maximum(means["temperature"] - self.heat_above, 0)
        return means[name]

    def crossings(self, weather: Weather, warming: float = 0.0) -> Array:
        """Return how often the temperature passed through 0 °C within each window.

        Parameters
        ----------
        weather : Weather
            With `temperature`.
        warming : float
            The °C to add to every reading first.

        Returns
        -------
        array
            By station and period.
        """
        temperature = weather.values["temperature"]
        is_frozen = np.where(np.isnan(temperature), np.nan, temperature + warming < 0)
        crossed = np.abs(np.diff(is_frozen, prepend=np.nan)) > 0
        periods = self.periods(weather)
        return np.nan_to_num(trailing_mean(crossed.astype(float), periods)) * periods


def station_codes(log: Log, weather: Weather) -> Array:
    """Return each asset's row in the weather. The last row serves those that name no station."""
    named = log.assets.get("station", pd.Series("", log.assets.index))
    return weather.stations.get_indexer(named) % len(weather.stations)


class Exposure:
    """The station-periods that have weather and assets under observation, with their failures.

    Parameters
    ----------
    log : Log
        The failures. At least 20 must fall in periods with complete weather.
    weather : Weather
        The readings, on the log's clock.
    terms : Terms
        How readings become covariates.

    Attributes
    ----------
    count, minutes : array
        Each row's failures, and its asset-minutes of observation.
    means : dict
        Each variable's mean over the window, for each row.
    missing_hours, missing_share, missing_failures : float
        What is left out for lack of weather: station-hours, the share of asset-minutes, and
        failures.
    """

    def __init__(self, log: Log, weather: Weather, terms: Terms) -> None:
        self.weather = weather
        self.terms = terms
        self.edges = np.clip(weather.edges, 0, log.span)

        stations = station_codes(log, weather)
        asset, opened, closed = log.spells
        by_station = (stations[asset] == station for station in range(len(weather.stations)))
        minutes = np.array(
            [minutes_between(opened[at], closed[at], self.edges) for at in by_station]
        )
        counts = np.zeros(minutes.shape)
        failure_period = weather.period_of(log.events["time"].to_numpy())
        np.add.at(counts, (stations[log.codes], failure_period), 1)

        periods = terms.periods(weather)
        means = {name: trailing_mean(values, periods) for name, values in weather.values.items()}
        is_observed = minutes > 1e-6
        self.usable = is_observed.copy()
        for values in means.values():
            self.usable &= ~np.isnan(values)
        self.means = {name: values[self.usable] for name, values in means.items()}
        del means  # the full grids are large
        self.count = counts[self.usable]
        self.minutes = minutes[self.usable]
        self.period = np.nonzero(self.usable)[1].astype(np.int32)

        lacks_weather = is_observed & ~self.usable
        self.missing_hours = float((lacks_weather @ np.diff(self.edges)).sum() / HOUR)
        self.missing_share = float(1 - self.minutes.sum() / minutes.sum())
        self.missing_failures = int(counts[~self.usable].sum())
        if self.count.sum() < 20:
            raise InputError(
                f"Only {self.count.sum():.0f} failures fall in periods with complete weather, and "
                "a weather effect needs at least 20. Do the log and the weather cover the same "
                "time?"
            )

    def covariate(self, name: str, rows: Array | slice = slice(None)) -> Array:
        """Return one covariate's value in each row.

        Parameters
        ----------
        name : str
            A weather variable, `cold`, `heat` or `freeze_thaw`.
        rows : array or slice
            The rows to take. By default, all.

        Returns
        -------
        array
            A copy, which may be changed freely.
        """
        return np.array(self._values(name)[rows])

    def _values(self, name: str) -> Array:
        """Return a covariate for all rows, without the copy, which a long record cannot spare."""
        if name == "freeze_thaw":
            return self.terms.crossings(self.weather)[self.usable]
        return self.terms.value(name, self.means)

    def fit(
        self, names: Sequence[str], rows: Array | slice = slice(None), errors: bool = True
    ) -> WeibullFit:
        """Fit each asset's failure rate, shape × t^(shape - 1) × exp(intercept + coef × weather).

        Errors are clustered by week, since a bad spell strikes all stations for days on end. A few
        weeks of frost or heat may carry a coefficient, so they are a small sample.

        Parameters
        ----------
        names : list of str
            The covariates.
        rows : array or slice
            The rows to fit. By default, all.
        errors : bool
            Cluster the errors. Without it, that work is skipped.

        Returns
        -------
        WeibullFit
            With t in minutes since the log began.
        """
        period = self.period[rows]
        start, stop = self.edges[period], self.edges[period + 1]
        table = pd.DataFrame(
            {n: self._values(n)[rows] for n in names}, range(len(stop)), copy=False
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
        """Return the failures that a fit expects in each row.

        Parameters
        ----------
        fit : WeibullFit
            From `fit`.

        Returns
        -------
        array
            In the order of `count`.
        """
        slopes = fit.coef.drop("intercept")
        weather_effect = sum(slope * self._values(name) for name, slope in slopes.items())
        with np.errstate(divide="ignore", invalid="ignore"):
            baseline_rate = np.diff(self.edges**fit.shape) / np.diff(self.edges)
        factor = np.exp(fit.coef["intercept"] + weather_effect)
        return factor * self.minutes * baseline_rate[self.period]

    def dispersion(self, fit: WeibullFit) -> float:
        """Return Pearson's dispersion of the fleet's daily counts.

            Σ (observed - expected)² / expected, over the degrees of freedom

        Parameters
        ----------
        fit : WeibullFit
            From `fit`.

        Returns
        -------
        float
            About 1 if failures do not bunch, and more if they do.
        """
        day = ((self.edges + HOUR) // DAY).astype(int)[self.period]
        observed = np.bincount(day, self.count)
        expected = np.bincount(day, self.expected(fit))
        is_used = expected > 0
        pearson = ((observed[is_used] - expected[is_used]) ** 2 / expected[is_used]).sum()
        return float(pearson / max(1, is_used.sum() - len(fit.params)))

    def held_out(self, names: Sequence[str]) -> float:
        """Return the log likelihood of each third of the years, from a fit to the other two.

        Parameters
        ----------
        names : list of str
            The covariates.

        Returns
        -------
        float
            Summed over the thirds, up to a constant. NaN if the log is under two and a half years
            long, if a third has no weather, or if a fit fails.
        """
        fold = (self.edges // YEAR).astype(int)[self.period] % FOLDS
        if self.edges[-1] < (FOLDS - 0.5) * YEAR or len(np.unique(fold)) < FOLDS:
            return np.nan
        with suppress(InputError):
            expected = np.choose(
                fold, [self.expected(self.fit(names, fold != k, False)) for k in range(FOLDS)]
            )
            return float(self.count @ np.log(expected) - expected.sum())
        return np.nan
