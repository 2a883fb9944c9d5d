"""How much likelier an asset is to fail soon after its own last failure."""

import numpy as np

from raillcc.models.nowcast.days import Days
from raillcc.models.nowcast.lasting import Lasting, Record
from raillcc.records.event_log import DAY, HOUR
from raillcc.stats.arrays import Array

STEPS = HOUR * np.array([0, 2, 6, 12, 24, 48, 7 * 24, 30 * 24])  # since that failure
_PRIOR = 3.0  # failures added to those seen and expected, which draws a thin step towards 1


class Bursts:
    """`ratios` has the failures `seen` in each step over those that the other factors expect.

    The same for all other time is `quiet`. It is below 1, as the other factors average the bursts
    in.
    """

    def __init__(self, record: Record, lasting: Lasting, days: Days, frailty: Array) -> None:
        """`frailty` is each past failure's asset's, as it stood just after that failure."""
        past = record.time <= lasting.now
        asset, time, spells = record.asset[past], record.time[past], lasting.log.spells
        closed = np.minimum(spells.end[spells.holding(asset, time)], lasting.now)
        following = np.where(np.diff(asset, append=-1) == 0, np.roll(time, -1), np.inf)
        wait = np.minimum(following, closed) - time
        self.seen = np.histogram(wait[following <= closed], STEPS)[0]

        edges = time + np.minimum(STEPS[:, None], wait)
        # The day's factor at the middle of each step stands for the step.
        middle = ((edges[1:] + edges[:-1]) / 2 - days.counts.zero) // DAY
        day = np.minimum(middle, days.fitted.shape[1] - 1).astype(int)
        rates = lasting.between(asset, edges[:-1], edges[1:]) * frailty
        expected = (rates * days.fitted[days.counts.station[asset], day]).sum(axis=1)
        self.ratios = (self.seen + _PRIOR) / (expected + _PRIOR)
        # What is left of the totals is the less sure for being a difference.
        n, prior = len(time), _PRIOR + len(time) / 20
        self.quiet = (n - self.seen.sum() + prior) / (max(n - expected.sum(), 0) + prior)
        self._excess = np.r_[0, np.cumsum((self.ratios - self.quiet) * np.diff(STEPS))]

    def ahead(self, since: Array, minutes: float) -> Array:
        """The mean factor over a window that opens this long after a failure, until the next."""
        later, now = (np.interp(t, STEPS, self._excess) for t in (since + minutes, since))
        return self.quiet + (later - now) / minutes

    def follow_ups(self, minutes: float) -> float:
        """The factor on a window's failures from the bursts that they set off within it."""
        done = np.interp(np.linspace(0, minutes, 50), STEPS, self._excess).mean()
        share = np.clip(done / self._excess[-1], 0, 1) if self._excess[-1] else 0
        return float(1 + share * (1 / self.quiet - 1))
