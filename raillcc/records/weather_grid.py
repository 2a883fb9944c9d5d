"""Weather on a log's clock, as one array of stations × periods for each variable."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from raillcc.records.event_log import DAY
from raillcc.stats.arrays import Array

VARIABLES = ("temperature", "humidity", "precipitation")  # in °C, % and mm/h


@dataclass(frozen=True)
class Weather:
    """Period j runs from minute edges[j] to edges[j + 1]. A missing value is NaN."""

    stations: pd.Index
    edges: Array
    values: dict[str, Array]

    @property
    def step(self) -> float:
        """The usual length of a period, in minutes."""
        return float(np.median(np.diff(self.edges)))

    @property
    def is_daily(self) -> bool:
        return self.step >= DAY

    def period_of(self, minutes: Array) -> Array:
        """Midnight belongs to the day that it begins."""
        return (
            np.minimum(np.searchsorted(self.edges, minutes, side="right"), len(self.edges) - 1) - 1
        )


def trailing_mean(values: Array, periods: int) -> Array:
    """The mean of each period and those just before it.

    It is missing if the period itself is, or if more than a quarter of the window is.
    """
    if periods <= 1:
        return values
    known = ~np.isnan(values)
    total, count = np.cumsum(np.where(known, values, 0), axis=1), np.cumsum(known, axis=1)
    for running in (total, count):
        running[:, periods:] = running[:, periods:] - running[:, :-periods]
    return np.where(known & (count >= 0.75 * periods), total / np.maximum(count, 1), np.nan)
