"""The lasting part of an asset's rate: its age, its covariates and its own frailty.

With a frailty of 1, an asset expects M(t) = exp(a + x'b) t^p failures by the age of t minutes.

Times are minutes on the log's clock. An `asset` is a position in the log's assets, and broadcasts
against the times, so that one call serves every asset at many origins.
"""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import hyp1f1

from raillcc.records.event_log import Log
from raillcc.stats.arrays import Array
from raillcc.stats.frailty import FrailtyFit, solve_frailty
from raillcc.stats.gamma import posterior
from raillcc.stats.histories import Histories
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.prior import PRIOR_EVENTS, independent, thin_levels

FEWEST_FAILURES = 3  # a level with fewer is drawn towards the fleet
_FADED = np.geomspace(1e-4, 1e4, 2000)  # ages, over the mean memory, at which fading is tabled
_YOUNGEST = 1e-300  # stands for the age of 0 where that would divide


class Record:
    """Each asset's failures, to look up as they stood at any moment.

    Attributes
    ----------
    asset, time : array
        Each failure's, in order of asset and then of time.
    """

    def __init__(self, log: Log) -> None:
        order = np.argsort(log.codes, kind="stable")
        self.asset = log.codes[order]
        self.time = log.events["time"].to_numpy()[order]
        # The assets are laid end to end on one axis, so that a single search serves them all.
        self._stride = 2 * log.span
        self._keys = self.asset * self._stride + self.time
        self._first = np.searchsorted(self.asset, np.arange(len(log.assets)))
        self._log2_sums: dict[float, Array] = {}

    def count(self, asset: Array, now: Array) -> Array:
        """Return each asset's number of failures up to and including `now`."""
        position = np.searchsorted(self._keys, asset * self._stride + now, side="right")
        return position - self._first[asset]

    def last(self, asset: Array, count: Array, values: Array, otherwise: float) -> Array:
        """Return each asset's value at its latest failure, or `otherwise` if it has had none.

        `values` has one for each failure, and `count` is each asset's failures so far.
        """
        latest = self._first[asset] + count - 1
        return np.where(count > 0, values[latest], otherwise)

    def faded(
        self, asset: Array, now: Array, half_life: float, count: Array | None = None
    ) -> Array:
        """Return Σ 2^(-(now - t) / half_life) over the times t of each asset's failures so far.

        `half_life` is in minutes. Giving the `count` at `now` saves looking it up again.
        """
        count = self.count(asset, now) if count is None else count
        if half_life == np.inf:
            return count
        if half_life not in self._log2_sums:
            # Sums of 2^(t / half_life) are held as logarithms, which cannot overflow. Each asset's
            # are lifted so far above those before it that they start afresh.
            lift = self.asset * (self._stride / half_life + 100)
            lifted = self.time / half_life + lift
            self._log2_sums[half_life] = np.logaddexp2.accumulate(lifted) - lift
        log2_sum = self.last(asset, count, self._log2_sums[half_life], -np.inf)
        return np.exp2(log2_sum - now / half_life)


class Lasting:
    """A power law in age × exp(x'b) × a gamma frailty, fitted to the log up to `now`.

    `x` has a row for each of the log's assets, in their order. Without `ageing`, the shape is 1.

    Assets that a register lacks are known only because they failed, and would distort the fit. If
    they are the lesser part of the failures, they are left out of it, and get a level of their own.

    Attributes
    ----------
    known : array of int
        The assets that were known at `now`, as positions in the log's.
    failures : array of int
        Each of those assets' failures until then.
    fit : FrailtyFit
    x : DataFrame
        The terms that the fit could tell apart.
    thin : DataFrame
        The mean terms of each level with so few failures that it was drawn towards the fleet.
    shape : float
        The power p.
    level : array
        Each asset's exp(a + x'b).
    """

    def __init__(self, log: Log, now: float, x: pd.DataFrame, ageing: bool = True) -> None:
        self.log = log
        self.now = now
        self.installed = log.assets["installed"].to_numpy()
        fleet = self.fleet
        self.known = known = log.assets.index.get_indexer(fleet.names)
        self.failures = fleet.counts

        is_fitted = log.listed[known]
        if 2 * self.failures[is_fitted].sum() <= self.failures.sum():
            is_fitted = np.ones(len(known), bool)
        fitted = known[is_fitted]
        failures = self.failures[is_fitted]

        self.x = x[independent(x.iloc[fitted])]
        self.thin = thin_levels(self.x.iloc[fitted], failures, FEWEST_FAILURES)
        spells = _spell_table(fleet, is_fitted)
        self.fit = _fit(spells, self.x.iloc[known[spells["asset"]]], self.thin)

        self.shape = self.fit.shape if ageing else 1.0
        slopes = self.fit.coef[list(self.x)].to_numpy()
        self.level = np.exp(self.fit.coef["intercept"] + self.x.to_numpy() @ slopes)
        if not ageing:
            self.level *= failures.sum() / self.so_far(fitted, np.array(now)).sum()
        if len(unlisted := known[~is_fitted]):
            # A first failure only reveals such an asset, so it is not counted.
            repeats = self.failures[~is_fitted].sum() - len(unlisted)
            expected = self.so_far(unlisted, np.array(now)).sum()
            self.level[~log.listed] *= (repeats + 1) / (expected + 1)

    @property
    def fleet(self) -> Histories:
        """What was known at `now`. It is not kept, since a backtest holds dozens of fits."""
        return self.log.histories(self.now)

    def between(self, asset: Array, start: Array, end: Array) -> Array:
        """Return ΔM, the failures expected over (start, end] of an asset of average frailty.

        M(end) - M(start) would lose half its digits over ten minutes of a life of decades, so it
        is taken as a share of M(end): 1 - (age at the start / age at the end)^p.
        """
        first_age = np.maximum(start - self.installed[asset], 0)
        last_age = np.maximum(end - self.installed[asset], _YOUNGEST)
        with np.errstate(divide="ignore"):  # from the age of 0, the share is 1
            log_ratio = np.log1p((first_age - last_age) / last_age)
        return self._cumulative_hazard(asset, end) * -np.expm1(self.shape * log_ratio)

    def so_far(self, asset: Array, now: Array, half_life: float = np.inf) -> Array:
        """Return M, the failures expected of an asset of average frailty while it was observed.

        Given a `half_life` in minutes, they are faded as `Record.faded` fades the failures. The
        faded integral of a power law up to age t is t^p 1F1(1; p + 1; -t ln 2 / half_life).
        """
        fading = hyp1f1(1, self.shape + 1, -_FADED) if half_life < np.inf else None

        def up_to(moment: Array) -> Array:
            if fading is None:
                return self._cumulative_hazard(asset, moment)
            scaled_age = (moment - self.installed[asset]) * np.log(2) / half_life
            share_left = np.interp(scaled_age, _FADED, fading) * np.exp2((moment - now) / half_life)
            return self._cumulative_hazard(asset, moment) * share_left

        total = np.zeros(np.broadcast_shapes(asset.shape, now.shape))
        for start, end in self.spells:
            total += up_to(np.minimum(end[asset], now)) - up_to(np.minimum(start[asset], now))
        return total

    def estimation_variance(
        self, asset: Array, minutes: float, failures: Array, expected: Array
    ) -> Array:
        """Return the variance of ln(a forecast) that the fit's own errors cause.

        The forecast is ΔM (1 + θ n) / (1 + θ M), with n the `failures` and M those `expected` so
        far. By the delta method the variance is g' C g, where g is the gradient of its logarithm
        in (a, b, ln p, ln θ), and C is their covariance.
        """
        theta = self.fit.theta
        credibility = posterior(theta, failures, expected).credibility
        first_starts = self.spells[0][0]
        entry_age = first_starts[asset] - self.installed[asset]
        age = self.now - self.installed[asset]

        by_intercept = 1 - credibility
        by_slopes = by_intercept * self.x.to_numpy()[asset].T
        future_by_shape = self._shape_slope(age, age + minutes)
        past_by_shape = self._shape_slope(entry_age, age)
        by_shape = future_by_shape - credibility * past_by_shape
        by_theta = theta * failures / (1 + theta * failures) - credibility
        # A fit that found no frailty has no ln θ among its parameters.
        gradient = np.array([by_intercept, *by_slopes, by_shape, by_theta][: len(self.fit.params)])
        return np.einsum("ia,ij,ja->a", gradient, self.fit.cov.to_numpy(), gradient)

    @cached_property
    def spells(self) -> Array:
        """The starts and ends of every asset's first spell, of its second, and so on.

        The shape is spells × 2 × assets. A spell that an asset lacks is from 0 to 0.
        """
        asset, start, end = self.log.spells
        number = np.arange(len(asset)) - np.searchsorted(asset, asset)
        padded = np.zeros((number.max() + 1, 2, len(self.installed)))
        padded[number, 0, asset] = start
        padded[number, 1, asset] = end
        return padded

    def _cumulative_hazard(self, asset: Array, moment: Array) -> Array:
        age = np.maximum(moment - self.installed[asset], 0)
        return self.level[asset] * age**self.shape

    def _shape_slope(self, low: Array, high: Array) -> Array:
        """Return the derivative of ln(high^p - low^p) in ln p."""
        log_ratio = self.shape * np.log(np.maximum(low / high, _YOUNGEST))
        return self.shape * np.log(high) + log_ratio * np.exp(log_ratio) / np.expm1(log_ratio)


def _spell_table(fleet: Histories, is_fitted: Array) -> pd.DataFrame:
    """Return each spell of the fitted assets, with its failures' `count` and Σ ln(age)."""
    asset, start, end = fleet.spells
    columns = {
        "asset": asset,
        "start": start,
        "end": end,
        "count": np.bincount(fleet.spell, minlength=len(asset)),
        "log_times": np.bincount(fleet.spell, np.log(fleet.time), len(asset)),
        "weight": 1.0,
    }
    return pd.DataFrame(columns)[is_fitted[asset]]


def _fit(spells: pd.DataFrame, terms: pd.DataFrame, thin: pd.DataFrame) -> FrailtyFit:
    """Fit the spells, and for each `thin` level one more of the prior's, at a typical age."""
    if len(thin) and (failures := spells["count"].sum()):
        age = np.exp(spells["log_times"].sum() / failures)
        fleet_rate = failures / (spells["end"] - spells["start"]).sum()
        prior = {
            "asset": spells["asset"].max() + 1 + np.arange(len(thin)),
            "start": 0.99 * age,
            "end": 1.01 * age,
            "count": PRIOR_EVENTS,
            "log_times": PRIOR_EVENTS * np.log(age),
            "weight": PRIOR_EVENTS / (fleet_rate * 0.02 * age),
        }
        spells = pd.concat([spells, pd.DataFrame(prior)])
        terms = pd.concat([terms, thin])
    start, end, count, log_times = spells[["start", "end", "count", "log_times"]].to_numpy().T
    weight = spells["weight"].to_numpy()
    model = Likelihood(start, end, count, log_times, terms, list(terms), weight)
    return solve_frailty(model, spells["asset"].to_numpy())
