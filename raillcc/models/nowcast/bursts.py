"""How much likelier an asset is to fail soon after its own last failure.

The time since that failure is cut into `STEPS`. The factor on the rate in each is

    ratio = (failures observed in the step + 3) / (those that the other factors expect + 3)
"""

from itertools import pairwise

import numpy as np

from raillcc.models.nowcast.days import Days
from raillcc.models.nowcast.lasting import Lasting, Record
from raillcc.records.event_log import DAY, HOUR
from raillcc.stats.arrays import Array

STEPS = HOUR * np.array([0, 2, 6, 12, 24, 48, 7 * 24, 30 * 24])  # since that failure
_PRIOR = 3.0  # failures added to those seen and expected, which draws a thin step towards 1


class Bursts:
    """The factor on an asset's rate, by the time since its last failure.

    `frailty` has a value for each past failure: its asset's, as it stood just after that failure.

    Attributes
    ----------
    observed : array
        The failures in each step.
    ratios : array
        The factor in each step.
    quiet : float
        The factor at all other times. It is below 1, as the other factors average the bursts in.
    """

    def __init__(self, record: Record, lasting: Lasting, days: Days, frailty: Array) -> None:
        is_past = record.time <= lasting.now
        asset = record.asset[is_past]
        time = record.time[is_past]

        # Each failure is followed until the asset's next, or until observation stops.
        spells = lasting.log.spells
        censored_at = np.minimum(spells.end[spells.holding(asset, time)], lasting.now)
        has_next = np.diff(asset, append=-1) == 0
        next_failure = np.where(has_next, np.roll(time, -1), np.inf)
        wait = np.minimum(next_failure, censored_at) - time
        self.observed = np.histogram(wait[next_failure <= censored_at], STEPS)[0]

        station = days.counts.station[asset]
        expected = np.zeros(len(self.observed))
        for step, (opens, closes) in enumerate(pairwise(STEPS)):
            start = time + np.minimum(opens, wait)
            end = time + np.minimum(closes, wait)
            # The day's factor at the middle of the step stands for the step.
            middle_day = ((start + end) / 2 - days.counts.zero) // DAY
            day = np.minimum(middle_day, days.fitted.shape[1] - 1).astype(int)
            conditions = days.fitted[station, day]
            expected[step] = (lasting.between(asset, start, end) * frailty * conditions).sum()
        self.ratios = (self.observed + _PRIOR) / (expected + _PRIOR)

        # What is left of the totals is the less sure for being a difference.
        prior = _PRIOR + len(time) / 20
        observed_otherwise = len(time) - self.observed.sum()
        expected_otherwise = max(len(time) - expected.sum(), 0)
        self.quiet = (observed_otherwise + prior) / (expected_otherwise + prior)
        self._cumulative_excess = np.r_[0, np.cumsum((self.ratios - self.quiet) * np.diff(STEPS))]

    def ahead(self, since: Array, minutes: float) -> Array:
        """Return the mean factor over a window that opens `since` minutes after a failure.

        It holds until the next failure.
        """
        excess = self._excess_until(since + minutes) - self._excess_until(since)
        return self.quiet + excess / minutes

    def follow_ups(self, minutes: float) -> float:
        """Return the factor on a window's failures from the bursts that they set off within it."""
        time_left = np.linspace(0, minutes, 50)
        within_window = self._excess_until(time_left).mean()
        whole_burst = self._cumulative_excess[-1]
        share = np.clip(within_window / whole_burst, 0, 1) if whole_burst else 0
        return float(1 + share * (1 / self.quiet - 1))

    def _excess_until(self, since: Array) -> Array:
        """Integrate ratio - quiet over the first `since` minutes after a failure."""
        return np.interp(since, STEPS, self._cumulative_excess)
