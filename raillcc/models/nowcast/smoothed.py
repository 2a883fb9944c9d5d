"""The simplest rival that gives a probability: each asset's count, smoothed towards the fleet's.

    expected failures = horizon × the fleet's recent rate × (a + S) / (a + E)

S is the asset's faded count, and E that of an average asset observed as long. The chance of a
failure is negative binomial. The settings are those that did best in earlier windows.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from raillcc.models.nowcast.chance import chance
from raillcc.models.nowcast.evidence import Evidence
from raillcc.models.nowcast.scores import losses
from raillcc.stats.arrays import Array

LEVELS: tuple[float, ...] = (2, 6, 24)  # half-lives of the fleet's rate, in months
RECORDS = (3, 12, 48, np.inf)  # those of an asset's count
PRIORS = (0.25, 1, 3, 10)  # a
DISPERSIONS = (0.05, 0.3, 1)


class Setting(NamedTuple):
    """One choice from each of `LEVELS`, `RECORDS`, `PRIORS` and `DISPERSIONS`."""

    level: float = 6
    record: float = 48
    prior: float = 1
    dispersion: float = 0.3


SETTINGS = [Setting(*values) for values in product(LEVELS, RECORDS, PRIORS, DISPERSIONS)]


class SmoothedCount:
    """The count's forecasts, for the rows that `pick` takes from an array of origins × assets."""

    def __init__(self, evidence: Evidence, pick: Callable[[Array], Array]) -> None:
        self.evidence = evidence
        self.pick = pick

    def forecast(self, setting: Setting) -> tuple[Array, Array]:
        """Return the chance of at least one failure, and the failures expected."""
        count, average = self._counts(setting.record)
        expected = self._level(setting.level) * (setting.prior + count) / (setting.prior + average)
        return chance(expected, setting.dispersion), expected

    def losses(self, failed: Array) -> Array:
        """Return the log loss of each of `SETTINGS`, a row each."""
        levels = {half_life: self._level(half_life) for half_life in LEVELS}
        counts = {half_life: self._counts(half_life) for half_life in RECORDS}
        rows = []
        for level, record, prior, dispersion in SETTINGS:
            count, average = counts[record]
            expected = levels[level] * (prior + count) / (prior + average)
            rows.append(losses(chance(expected, dispersion), failed))
        return np.array(rows)

    def _level(self, half_life: float) -> Array:
        """Return the failures within the horizon at the fleet's recent rate."""
        return self.pick(self._rate(half_life) * self.evidence.minutes)

    def _counts(self, half_life: float) -> tuple[Array, Array]:
        """Return S and E."""
        average = self._rate(half_life) * self.evidence.exposure(half_life)
        return self.pick(self.evidence.failures(half_life)), self.pick(average)

    def _rate(self, half_life: float) -> Array:
        """Return the fleet's failures for each minute that an asset was observed."""
        failures = self.evidence.fleet(self.evidence.failures(half_life))
        exposure = self.evidence.fleet(self.evidence.exposure(half_life))
        return (failures + 0.5) / np.maximum(exposure, self.evidence.minutes)
