"""The power-law process (Crow 1975), and its special case with a constant rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtr

from raillcc.errors import InputError
from raillcc.stats.answers import Fit, WeibullLaw
from raillcc.stats.arrays import Array, switch
from raillcc.stats.doubt import critical, wald
from raillcc.stats.frailty import FrailtyFit, solve_frailty
from raillcc.stats.histories import Histories
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.weibull import WeibullFit, solve


@dataclass(frozen=True, repr=False)
class PowerLawFit(WeibullLaw):
    """A fitted power-law process, in which an asset expects (t / scale)^shape failures by age t.

    Parameters
    ----------
    shape : float
        Above 1 if failures come faster with age, and below 1 if they come slower.
    scale : float
        The age by which one failure is expected, in the data's unit of time.
    cov : array
        The covariance of (shape, scale).
    loglik : float
        The log likelihood at its maximum.
    n_assets, n_failures : int
        The assets and the failures that were fitted.
    df : float
        The degrees of freedom of the limits: infinite unless `small_sample` was set.
    """

    shape: float
    scale: float
    cov: Array
    loglik: float
    n_assets: int
    n_failures: int
    df: float = np.inf

    @property
    def shape_se(self) -> float:
        """The standard error of the shape."""
        return float(np.sqrt(self.cov[0, 0]))

    @property
    def scale_se(self) -> float:
        """The standard error of the scale, in the data's unit of time."""
        return float(np.sqrt(self.cov[1, 1]))

    def expected(self, time: ArrayLike) -> Array:
        """Return an asset's expected failures by each age, (time / scale)^shape.

        Parameters
        ----------
        time : float or array
            Ages, in the data's unit of time.

        Returns
        -------
        array
            One count for each age. `expected_count` gives limits too.
        """
        return (np.asarray(time, dtype=float) / self.scale) ** self.shape

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return the shape and the scale, with limits that are symmetric on the log scale.

        Parameters
        ----------
        level : float
            The confidence level of the limits, between 0 and 1.

        Returns
        -------
        DataFrame
            Rows `shape` and `scale`, with their `estimate`, `se`, `lower` and `upper`.
        """
        estimates = pd.Series({"shape": self.shape, "scale": self.scale})
        return wald(estimates, np.sqrt(np.diag(self.cov)), level, self.df, null=1).drop(columns="p")

    def _title(self) -> str:
        return f"Power-law process: {self.n_failures:,} failures on {self.n_assets:,} assets"

    def _law(self) -> tuple[pd.Series, Array]:
        log_scale = np.log(self.scale)
        jacobian = np.array([[-log_scale, -self.shape / self.scale], [1 / self.shape, 0]])
        law = pd.Series({"level": -self.shape * log_scale, "ln_shape": np.log(self.shape)})
        return law, jacobian @ self.cov @ jacobian.T


@dataclass(frozen=True, repr=False)
class HomogeneousFit(Fit):
    """A fitted constant rate of failures, for each asset and unit of time.

    Parameters
    ----------
    n_failures : int
        The failures of all assets together.
    exposure : float
        The time for which they were observed, added over the assets.
    """

    n_failures: int
    exposure: float

    @property
    def rate(self) -> float:
        """The failures for each asset and unit of time, n / exposure."""
        return self.n_failures / self.exposure

    @property
    def rate_se(self) -> float:
        """The standard error of the rate, √n / exposure."""
        return self.n_failures**0.5 / self.exposure

    @property
    def loglik(self) -> float:
        """The log likelihood at its maximum, n (ln rate - 1)."""
        return self.n_failures * (float(np.log(self.rate)) - 1) if self.n_failures else 0.0

    def limits(self, level: float = 0.95) -> tuple[float, float]:
        """Return exact Poisson limits for the rate, which hold with few failures or none.

        Parameters
        ----------
        level : float
            The confidence level of the limits, between 0 and 1.

        Returns
        -------
        lower, upper : float
            In failures for each asset and unit of time.
        """
        tail = float(ndtr(-critical(level)))
        fewest = gammaincinv(self.n_failures, tail) if self.n_failures else 0.0
        most = gammaincinv(self.n_failures + 1, 1 - tail)
        return float(fewest / self.exposure), float(most / self.exposure)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return the rate, with its exact Poisson limits.

        Parameters
        ----------
        level : float
            The confidence level of the limits, between 0 and 1.

        Returns
        -------
        DataFrame
            One row, `rate`, with its `estimate`, `se`, `lower` and `upper`.
        """
        row = [self.rate, self.rate_se, *self.limits(level)]
        return pd.DataFrame([row], ["rate"], ["estimate", "se", "lower", "upper"])

    def _title(self) -> str:
        return f"Constant rate: {self.n_failures:,} failures in a time of {self.exposure:,.6g}"

    def _hazard(self, times: Array, x: Array, level: float, marginal: bool) -> Array:
        return np.outer(times, [self.rate, *self.limits(level)])

    def _quantile(self, hazard: float, x: Array, level: float) -> Array:
        with np.errstate(divide="ignore"):
            return hazard / np.array([self.rate, *self.limits(level)[::-1]])


def fit_power_law(
    events: pd.DataFrame | Histories, robust: bool = False, small_sample: bool = False
) -> PowerLawFit:
    """Fit one power-law process to the failures of a fleet of repaired assets.

    An asset's failures are a Poisson process that expects (t / scale)^shape of them by age t.

    Parameters
    ----------
    events : DataFrame or Histories
        A row for each failure, with its `asset`, its `time` as an age in any one unit, and an
        `event` of 1. A row with `event` 0 ends its asset's observation; an asset without one is
        failure-truncated. With an optional `start`, each row was observed over (start, time], and
        time that no row covers is a gap.
    robust : bool
        Cluster the errors by asset, which matters when assets differ from each other.
    small_sample : bool
        Widen the limits for few assets or, without `robust`, for few failures.

    Returns
    -------
    PowerLawFit

    Examples
    --------
    >>> events = pd.DataFrame(
    ...     {"asset": list("aaaabbb"), "time": [3, 7, 9, 10, 4, 8, 10]}
    ... ).assign(event=[1, 1, 1, 0, 1, 1, 0])
    >>> fit = fit_power_law(events)
    >>> round(fit.shape, 2), round(fit.scale, 2)
    (1.78, 5.98)
    """
    small_sample = switch(small_sample, "small_sample")
    fleet = Histories.of(events)
    if switch(robust, "robust") and len(fleet.names) < 2:
        raise InputError("Robust errors need at least 2 assets.")
    fit = solve(_likelihood(fleet), fleet.spells.asset if robust else None, small_sample)
    return as_power_law(fit)


def fit_power_law_frailty(
    events: pd.DataFrame | Histories, small_sample: bool = False
) -> FrailtyFit:
    """Fit a power law whose level differs between assets by a gamma-distributed factor.

    An asset expects z exp(b0) t^shape failures by age t, where z has mean 1 and variance theta.

    Parameters
    ----------
    events : DataFrame or Histories
        Rows of `asset`, `time`, `event` and perhaps `start`, as for `fit_power_law`.
    small_sample : bool
        Widen the limits, with degrees of freedom from the number of assets.

    Returns
    -------
    FrailtyFit
    """
    small_sample = switch(small_sample, "small_sample")
    fleet = Histories.of(events)
    return solve_frailty(_likelihood(fleet), fleet.spells.asset, small_sample=small_sample)


def fit_homogeneous(events: pd.DataFrame | Histories) -> HomogeneousFit:
    """Fit a constant rate: the failures over the total time observed.

    This is the power law with its shape held at 1.

    Parameters
    ----------
    events : DataFrame or Histories
        Rows of `asset`, `time`, `event` and perhaps `start`, as for `fit_power_law`.

    Returns
    -------
    HomogeneousFit

    Examples
    --------
    >>> events = pd.DataFrame({"asset": "a", "time": [3, 7, 10], "event": [1, 1, 0]})
    >>> fit_homogeneous(events).rate
    0.2
    """
    fleet = Histories.of(events)
    exposure = (fleet.spells.end - fleet.spells.start).sum()
    return HomogeneousFit(len(fleet.time), float(exposure))


def as_power_law(fit: WeibullFit) -> PowerLawFit:
    """Restate a fit with one row for each asset, and no covariates, as a shape and a scale."""
    with np.errstate(over="ignore"):
        scale = float(np.exp(fit.aft["intercept"]))
    if not 1e-100 < scale < 1e100:
        raise InputError("These data cannot identify the scale: the shape is almost zero.")
    sizes = np.array([fit.shape, scale])  # aft_cov is for their logarithms, scale first
    cov = fit.aft_cov.to_numpy()[::-1, ::-1] * np.outer(sizes, sizes)
    return PowerLawFit(fit.shape, scale, cov, fit.loglik, fit.n_rows, fit.n_events, fit.df)


def _likelihood(fleet: Histories) -> Likelihood:
    """Return the fleet's likelihood, with a row for each spell of observation."""
    spells = fleet.spells
    spell_of_failure = fleet.spell
    counts = np.bincount(spell_of_failure, minlength=len(spells.asset))
    log_times = np.bincount(spell_of_failure, np.log(fleet.time), len(spells.asset))
    model = Likelihood(spells.start, spells.end, counts.astype(float), log_times)
    model.n_rows = len(fleet.names)
    return model
