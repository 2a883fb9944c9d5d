"""A log's failures by station and day, beside those that the lasting factors expect."""

import numpy as np
from scipy.signal import lfilter

from raillcc.models.nowcast.daily import Daily, midnight
from raillcc.models.nowcast.lasting import Lasting
from raillcc.records.event_log import DAY, minutes_between
from raillcc.stats.arrays import Array
from raillcc.stats.gamma import posterior

_MEMORY = DAY / np.log(2)  # the network's failures count half as much after a day
_PRIOR = 1.0  # failures added to those seen and expected, so that a quiet day's ratio is not 0
_BLOCKS = 40  # stretches of the past, in each of which the fleet's rate is taken as level


class Counts:
    """The failures at each station, on each whole day before a fit's `now`.

    Attributes
    ----------
    observed : array
        The failures, as stations × days.
    expected : array
        Those that age, covariates and frailty predict, scaled to the same total.
    station : array of int
        Each asset's row in both. With no weather there is one row.
    zero : float
        The minute at which day 0 began.
    """

    def __init__(self, lasting: Lasting, weather: Daily | None) -> None:
        self.log = lasting.log
        self.weather = weather
        self.zero = midnight(self.log)
        self.station = weather.station if weather else np.zeros(len(self.log.assets), int)
        self.times = self.log.events["time"].to_numpy()

        n_days = max(1, int((lasting.now - self.zero) // DAY))
        day_edges = np.clip(self.zero + DAY * np.arange(n_days + 1), 0, lasting.now)
        self.observed = self._count(day_edges)
        self.expected = self._expect(lasting, day_edges)
        self.expected *= max(self.observed.sum(), 1) / self.expected.sum()

    def network(self, day: Array, until: Array) -> Array:
        """Return the logarithm of the fleet's recent failures over those expected.

            ln((1 + recent) / (1 + usual))

        `recent` is the faded count at the minutes `until`. `usual` is what that count would be at
        the rate expected on `day`, or on the last day that was fitted.
        """
        fitted_day = np.minimum(day, self.observed.shape[1] - 1)
        usual = self.expected.sum(axis=0)[fitted_day] * _MEMORY / DAY
        return np.log((_PRIOR + self._recent(until)) / (_PRIOR + usual))

    def _recent(self, until: Array) -> Array:
        """Return Σ 2^(-days since) over the fleet's failures up to each of the minutes `until`."""
        times = self.times[self.times <= until.max()]
        n_midnights = int((until.max() - self.zero) // DAY) + 2
        midnights = self.zero + DAY * np.arange(n_midnights)

        # Each failure is weighted as at the end of its own day, and halves at each later midnight.
        failure_day = np.searchsorted(midnights, times) - 1
        weights = np.exp((times - midnights[failure_day + 1]) / _MEMORY)
        day_totals = np.bincount(failure_day.clip(0), weights, n_midnights)
        at_midnight = lfilter([0, 1], [1, -0.5], day_totals)

        today = ((until - self.zero) // DAY).astype(int)
        cumulative = np.r_[0, np.cumsum(weights)]
        first = np.searchsorted(times, midnights[today], "right")
        last = np.searchsorted(times, until, "right")
        # Today's failures are doubled, which weights them as at its start, like the earlier ones.
        since_midnight = 2 * (cumulative[last] - cumulative[first])
        fading = np.exp((midnights[today] - until) / _MEMORY)
        return (at_midnight[today] + since_midnight) * fading

    def _count(self, day_edges: Array) -> Array:
        n_days = len(day_edges) - 1
        is_past = self.times <= day_edges[-1]
        day = np.minimum((self.times[is_past] - self.zero) // DAY, n_days - 1).astype(int)
        station = self.station[self.log.codes[is_past]]
        observed = np.zeros((self.station.max() + 1, n_days))
        np.add.at(observed, (station, day), 1)
        return observed

    def _expect(self, lasting: Lasting, day_edges: Array) -> Array:
        """Work out each block's expected failures, and share them among its days by exposure."""
        n_days = len(day_edges) - 1
        knots = np.unique(np.linspace(0, n_days, _BLOCKS + 1).astype(int))
        block = np.searchsorted(knots, range(n_days), "right") - 1  # each day's

        known = lasting.known
        cumulative_hazard = lasting.so_far(known, day_edges[knots, None])  # knots × assets
        frailty = posterior(lasting.fit.theta, lasting.failures, cumulative_hazard[-1]).mean
        by_block_and_asset = np.diff(cumulative_hazard, axis=0) * frailty

        asset, start, end = self.log.spells
        is_known = np.isin(asset, known)
        expected = np.zeros_like(self.observed)
        for station in range(len(expected)):
            is_here = is_known & (self.station[asset] == station)
            exposure = np.maximum(minutes_between(start[is_here], end[is_here], day_edges), 0)
            block_exposure = np.maximum(np.bincount(block, exposure), 1e-6)
            block_failures = by_block_and_asset[:, self.station[known] == station].sum(axis=1)
            expected[station] = exposure * (block_failures / block_exposure)[block]
        return expected
