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
    """An asset's expected failures by age t are (t / scale)^shape. `cov` is for (shape, scale)."""

    shape: float
    scale: float
    cov: Array
    loglik: float
    n_assets: int
    n_failures: int
    df: float = np.inf

    @property
    def shape_se(self) -> float:
        return float(np.sqrt(self.cov[0, 0]))

    @property
    def scale_se(self) -> float:
        return float(np.sqrt(self.cov[1, 1]))

    def expected(self, time: ArrayLike) -> Array:
        return (np.asarray(time, dtype=float) / self.scale) ** self.shape

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Estimates, standard errors and log-scale confidence limits."""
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
    """A constant rate of failures for each asset and unit of time."""

    n_failures: int
    exposure: float

    @property
    def rate(self) -> float:
        return self.n_failures / self.exposure

    @property
    def rate_se(self) -> float:
        return self.n_failures**0.5 / self.exposure

    @property
    def loglik(self) -> float:
        return self.n_failures * (float(np.log(self.rate)) - 1) if self.n_failures else 0.0

    def limits(self, level: float = 0.95) -> tuple[float, float]:
        """Exact Poisson limits for the rate, which hold with few failures or none."""
        n, tail = self.n_failures, float(ndtr(-critical(level)))
        lower = gammaincinv(n, tail) if n else 0.0
        return float(lower / self.exposure), float(gammaincinv(n + 1, 1 - tail) / self.exposure)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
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
    """Fit one power law to all assets, from rows of `asset`, `time`, `event` and maybe `start`.

    A row with `event` 0 ends its asset's watch; an asset without one is failure-truncated.
    `robust` clusters the errors by asset, which matters when assets differ from each other.
    `small_sample` allows for few assets or, without `robust`, for few failures.
    """
    fleet = Histories.of(events)
    if switch(robust, "robust") and len(fleet.names) < 2:
        raise InputError("Robust errors need at least 2 assets.")
    fit = solve(_likelihood(fleet), fleet.spells.asset if robust else None, small_sample)
    return as_power_law(fit)


def fit_power_law_frailty(
    events: pd.DataFrame | Histories, small_sample: bool = False
) -> FrailtyFit:
    """Fit a power law whose level differs between assets by a gamma-distributed factor."""
    fleet = Histories.of(events)
    return solve_frailty(_likelihood(fleet), fleet.spells.asset, small_sample=small_sample)


def fit_homogeneous(events: pd.DataFrame | Histories) -> HomogeneousFit:
    """Fit the power law with its shape held at 1: failures over total time watched."""
    fleet = Histories.of(events)
    return HomogeneousFit(len(fleet.time), float((fleet.spells.end - fleet.spells.start).sum()))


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
    spells, own = fleet.spells, fleet.spell
    counts, log_times = (np.bincount(own, v, len(spells.asset)) for v in (None, np.log(fleet.time)))
    model = Likelihood(spells.start, spells.end, counts.astype(float), log_times)
    model.n_rows = len(fleet.names)
    return model
