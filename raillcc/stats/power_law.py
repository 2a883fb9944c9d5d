"""The power-law process (Crow 1975), and its special case with a constant rate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from raillcc.errors import InputError
from raillcc.stats.arrays import Array
from raillcc.stats.frailty import FrailtyFit, solve_frailty
from raillcc.stats.histories import Histories
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.weibull import WeibullFit, log_limits, solve


@dataclass(frozen=True)
class PowerLawFit:
    """An asset's expected failures by age t are (t / scale)^shape. `cov` is for (shape, scale)."""

    shape: float
    scale: float
    cov: Array
    loglik: float
    n_assets: int
    n_failures: int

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
        pairs = {"shape": (self.shape, self.shape_se), "scale": (self.scale, self.scale_se)}
        rows = [(*pair, *log_limits(*pair, level)) for pair in pairs.values()]
        return pd.DataFrame(rows, list(pairs), ["estimate", "se", "lower", "upper"])


@dataclass(frozen=True)
class HomogeneousFit:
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
        n, tail = self.n_failures, (1 - level) / 2
        lower = gammaincinv(n, tail) if n else 0.0
        return float(lower / self.exposure), float(gammaincinv(n + 1, 1 - tail) / self.exposure)


def fit_power_law(events: pd.DataFrame | Histories, robust: bool = False) -> PowerLawFit:
    """Fit one power law to all assets, from rows of `asset`, `time`, `event` and maybe `start`.

    A row with `event` 0 ends its asset's watch; an asset without one is failure-truncated.
    `robust` clusters the errors by asset, which matters when assets differ from each other.
    """
    fleet = Histories.of(events)
    if robust and len(fleet.names) < 2:
        raise InputError("Robust errors need at least 2 assets.")
    fit = solve(_likelihood(fleet), np.arange(len(fleet.names)) if robust else None)
    return as_power_law(fit)


def fit_power_law_frailty(events: pd.DataFrame | Histories) -> FrailtyFit:
    """Fit a power law whose level differs between assets by a gamma-distributed factor."""
    fleet = Histories.of(events)
    return solve_frailty(_likelihood(fleet), np.arange(len(fleet.names)))


def fit_homogeneous(events: pd.DataFrame | Histories) -> HomogeneousFit:
    """Fit the power law with its shape held at 1: failures over total time watched."""
    fleet = Histories.of(events)
    return HomogeneousFit(len(fleet.time), float((fleet.end - fleet.entry).sum()))


def as_power_law(fit: WeibullFit) -> PowerLawFit:
    """Restate a fit with one row for each asset, and no covariates, as a shape and a scale."""
    with np.errstate(over="ignore"):
        scale = float(np.exp(fit.aft["intercept"]))
    if not 1e-100 < scale < 1e100:
        raise InputError("These data cannot identify the scale: the shape is almost zero.")
    sizes = np.array([fit.shape, scale])  # aft_cov is for their logarithms, scale first
    cov = fit.aft_cov.to_numpy()[::-1, ::-1] * np.outer(sizes, sizes)
    return PowerLawFit(fit.shape, scale, cov, fit.loglik, fit.n_rows, fit.n_events)


def _likelihood(fleet: Histories) -> Likelihood:
    counts = fleet.counts.astype(float)
    return Likelihood(fleet.entry, fleet.end, counts, fleet.total(np.log(fleet.time)))
