"""The lasting part of an asset's rate: its age, its covariates and its own frailty.

Times are minutes on the log's clock. An `asset` is a position in the log's assets, and broadcasts
against the times, so that one call serves every asset at many origins.
"""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import hyp1f1

from raillcc.records.event_log import YEAR, Log
from raillcc.stats.arrays import Array
from raillcc.stats.frailty import solve_frailty
from raillcc.stats.likelihood import Likelihood

MONTH = YEAR / 12
FEWEST_FAILURES = 3  # with fewer on either side of a yes-or-no term, it is left out
_FADED = np.geomspace(1e-4, 1e4, 2000)  # ages, over the mean memory, at which fading is tabled


class Record:
    """Each asset's failures, to look up as they stood at any moment."""

    def __init__(self, log: Log) -> None:
        order = np.argsort(log.codes, kind="stable")
        self.asset, self.time = log.codes[order], log.events["time"].to_numpy()[order]
        self.order, self._stride = order, 2 * log.span
        self._keys = self.asset * self._stride + self.time
        self._first = np.searchsorted(self.asset, np.arange(len(log.assets)))
        self._sums: dict[float, Array] = {}

    def count(self, asset: Array, now: Array) -> Array:
        found = np.searchsorted(self._keys, asset * self._stride + now, side="right")
        return found - self._first[asset]

    def last(self, asset: Array, count: Array, values: Array, otherwise: float) -> Array:
        """Of one value for each failure, that of the asset's latest, given its `count`."""
        return np.where(count > 0, values[self._first[asset] + count - 1], otherwise)

    def faded(self, asset: Array, now: Array, half_life: float) -> Array:
        """The count, with each failure's weight halved for every `half_life` since."""
        if half_life == np.inf:
            return self.count(asset, now)
        if half_life not in self._sums:
            weights = pd.Series(np.exp2(self.time / half_life))
            self._sums[half_life] = weights.groupby(self.asset).cumsum().to_numpy()
        total = self.last(asset, self.count(asset, now), self._sums[half_life], 0)
        return total * np.exp2(-now / half_life)


class Lasting:
    """A power law in age × exp(x'b) × a gamma frailty, fitted to the log up to `now`.

    Assets that a register lacks are known only because they failed, and would distort the fit. If
    they are the lesser part of the failures, they are left out of it, and get a level of their own.
    """

    def __init__(self, log: Log, now: float, x: pd.DataFrame, ageing: bool = True) -> None:
        self.log, self.now, self.fleet = log, now, log.histories(now)
        self.installed = log.assets["installed"].to_numpy()
        fleet, known = self.fleet, log.assets.index.get_indexer(self.fleet.names)
        usual = log.listed[known]
        if 2 * fleet.counts[usual].sum() <= len(fleet.time):
            usual = np.ones(len(known), bool)
        own, failures = x.iloc[known], fleet.counts[usual]
        terms = [name for name, values in own[usual].items() if _can_tell(values, failures)]
        rows = usual[fleet.spells.asset]
        asset, start, end = (values[rows] for values in fleet.spells)
        counts, log_times = (
            np.bincount(fleet.spell, values, len(rows))[rows]
            for values in (None, np.log(fleet.time))
        )
        model = Likelihood(start, end, counts, log_times, own.iloc[asset], terms)
        self.fit, self.x = solve_frailty(model, asset), x[terms]
        self.shape = self.fit.shape if ageing else 1.0
        slopes = self.fit.coef[terms].to_numpy()
        self.level = np.exp(self.fit.coef["intercept"] + self.x.to_numpy() @ slopes)
        if not ageing:
            self.level *= failures.sum() / self.so_far(known[usual], np.array(now)).sum()
        if len(others := known[~usual]):
            again = fleet.counts[~usual].sum() - len(others)  # a first failure only reveals them
            self.level[~log.listed] *= (again + 1) / (self.so_far(others, np.array(now)).sum() + 1)

    def between(self, asset: Array, start: Array, end: Array) -> Array:
        """ΔM: the failures expected over (start, end] of an asset of average frailty."""
        return self._cumulative(asset, end) - self._cumulative(asset, start)

    def so_far(self, asset: Array, now: Array, half_life: float = np.inf) -> Array:
        """M: the same over the time watched, faded as the failures are.

        The faded integral of a power law up to age t is t^p 1F1(1; p + 1; -t ln 2 / half_life).
        """
        table = hyp1f1(1, self.shape + 1, -_FADED) if half_life < np.inf else None

        def up_to(moment: Array) -> Array:
            if table is None:
                return self._cumulative(asset, moment)
            ages = (moment - self.installed[asset]) * np.log(2) / half_life
            kept = np.interp(ages, _FADED, table) * np.exp2((moment - now) / half_life)
            return self._cumulative(asset, moment) * kept

        total = np.zeros(np.broadcast_shapes(asset.shape, now.shape))
        for start, end in self._spells:
            total += up_to(np.minimum(end[asset], now)) - up_to(np.minimum(start[asset], now))
        return total

    def doubt(self, asset: Array, minutes: float, failures: Array, so_far: Array) -> Array:
        """The variance of ln(expected failures) that the fit's own errors cause (delta method)."""
        theta, born = self.fit.theta, self.installed[asset]
        trust = theta * so_far / (1 + theta * so_far)  # the weight of the asset's own record
        entry, age = self._spells[0][0][asset] - born, self.now - born
        ageing = self._shape_slope(age, age + minutes) - trust * self._shape_slope(entry, age)
        slopes = [1 - trust, *((1 - trust) * self.x.to_numpy()[asset].T), ageing]
        slopes.append(theta * failures / (1 + theta * failures) - trust)
        gradient = np.array(slopes[: len(self.fit.params)])
        return np.einsum("ia,ij,ja->a", gradient, self.fit.cov.to_numpy(), gradient)

    @cached_property
    def _spells(self) -> Array:
        """The starts and ends of every asset's first spell, of its second, and so on."""
        asset, start, end = self.log.spells
        number = np.arange(len(asset)) - np.searchsorted(asset, asset)
        padded = np.zeros((number.max() + 1, 2, len(self.installed)))
        padded[number, 0, asset], padded[number, 1, asset] = start, end
        return padded

    def _cumulative(self, asset: Array, moment: Array) -> Array:
        return self.level[asset] * np.maximum(moment - self.installed[asset], 0) ** self.shape

    def _shape_slope(self, low: Array, high: Array) -> Array:
        """The derivative of ln(high^p - low^p) in ln p."""
        log_ratio = self.shape * np.log(np.maximum(low / high, 1e-300))
        return self.shape * np.log(high) + log_ratio * np.exp(log_ratio) / np.expm1(log_ratio)


def _can_tell(term: pd.Series, failures: Array) -> bool:
    if term.nunique() != 2:
        return term.nunique() > 2
    return bool(np.bincount(term == term.max(), failures).min() >= FEWEST_FAILURES)
