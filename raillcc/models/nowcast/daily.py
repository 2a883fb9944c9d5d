"""The weather as the nowcast takes it: one value of each term for each station and day."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from raillcc.models.climate.exposure import Terms, station_codes
from raillcc.records.event_log import DAY, Log
from raillcc.records.weather_grid import Weather
from raillcc.stats.arrays import Array


def midnight(log: Log) -> float:
    """Return the minute, 0 or just before it, at which the log's first day began."""
    if log.clock.start is None:
        return 0.0
    first = log.clock.shown([0])[0]
    return (first.normalize() - first).total_seconds() / 60


@dataclass(frozen=True)
class Daily:
    """The weather's terms, by station and day.

    Parameters
    ----------
    station : array of int
        Each asset's row in `terms`, in the order of the log's assets.
    terms : dict of array
        Each term's values, as stations × days since the log began. A missing value is NaN.
    known : array
        For each day, the minute from which its weather is known.
    """

    station: Array
    terms: dict[str, Array]
    known: Array

    @classmethod
    def of(cls, log: Log, weather: Weather, terms: Terms) -> Self:
        """Average the readings over each day, and turn temperature into `cold` and `heat`.

        Parameters
        ----------
        log : Log
            It gives the days and each asset's station. The result serves only its assets.
        weather : Weather
            The readings. A period belongs to the day that holds its middle.
        terms : climate.Terms
            The temperatures, in °C, at which cold and heat begin.

        Returns
        -------
        Daily
        """
        middles = (weather.edges[:-1] + weather.edges[1:]) / 2
        day = (middles - midnight(log)) // DAY
        days = range(int(day.max()) + 1)
        means = {
            name: pd.DataFrame(values.T).groupby(day).mean().reindex(days).to_numpy().T
            for name, values in weather.values.items()
        }
        names = ["cold", "heat"] if "temperature" in means else []
        names += [name for name in means if name != "temperature"]
        values = {name: terms.value(name, means) for name in names}

        last_reading = pd.Series(weather.edges[1:]).groupby(day).max()
        known = last_reading.reindex(days).ffill().fillna(0).to_numpy()
        return cls(station_codes(log, weather), values, known)
