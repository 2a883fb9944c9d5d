"""Weibull regression on (start, stop] rows, in its hazard and accelerated-life forms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.arrays import Array
from raillcc.stats.likelihood import Likelihood


def log_limits(estimate: float, se: float, level: float = 0.95) -> tuple[float, float]:
    """Confidence limits that are symmetric on the log scale, as Minitab prints them."""
    if not 0 < level < 1:
        raise InputError(f"A confidence level lies between 0 and 1, unlike {level}.")
    factor = float(np.exp(ndtri((1 + level) / 2) * se / estimate))
    return estimate / factor, estimate * factor


@dataclass(frozen=True)
class WeibullFit:
    """The hazard p t^(p-1) exp(x'b). `params` and `cov` hold b, then `ln_shape`."""

    params: pd.Series
    cov: pd.DataFrame
    loglik: float
    n_rows: int
    n_events: int
    sum_log_times: float

    @property
    def coef(self) -> pd.Series:
        return self.params.iloc[: self.params.index.get_loc("ln_shape")]

    @property
    def se(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.cov)), self.cov.index)[self.coef.index]

    @property
    def shape(self) -> float:
        return float(np.exp(self.params["ln_shape"]))

    @property
    def shape_se(self) -> float:
        return self.shape * float(np.sqrt(self.cov.loc["ln_shape", "ln_shape"]))

    @property
    def aft(self) -> pd.Series:
        """Effects on the logarithm of life: -b / p."""
        return -self.coef / self.shape

    @property
    def aft_cov(self) -> pd.DataFrame:
        """The joint covariance of `aft` and `ln_shape`, by the delta method."""
        names = [*self.coef.index, "ln_shape"]
        jacobian = -np.eye(len(names)) / self.shape
        jacobian[:, -1] = np.r_[-self.aft, 1]
        cov = self.cov.loc[names, names].to_numpy()
        return pd.DataFrame(jacobian @ cov @ jacobian.T, names, names)

    @property
    def aft_se(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.aft_cov))[:-1], self.coef.index)

    @property
    def loglik_stata(self) -> float:
        """The log likelihood of ln t, which Stata prints: it does not depend on the time unit."""
        return self.loglik + self.sum_log_times

    @property
    def aic(self) -> float:
        return 2 * len(self.params) - 2 * self.loglik


def fit_weibull(
    rows: pd.DataFrame, covariates: Sequence[str] = (), cluster: str | None = None
) -> WeibullFit:
    """Fit the hazard p t^(p-1) exp(x'b) to rows of `start` (optional), `stop` and `event`.

    A row adds d (x'b + ln p + (p - 1) ln stop) - exp(x'b) (stop^p - start^p) to the log
    likelihood. With `cluster`, the covariance is robust to dependence within that column's groups,
    with no small-sample factor.
    """
    return solve(likelihood_of(rows, covariates), cluster_codes(rows, cluster))


def likelihood_of(rows: pd.DataFrame, covariates: Sequence[str]) -> Likelihood:
    start, stop, event = arrays.intervals(rows)
    names = [covariates] if isinstance(covariates, str) else list(covariates)
    return Likelihood(start, stop, event, event * np.log(stop), rows, names)


def cluster_codes(rows: pd.DataFrame, cluster: str | None) -> Array | None:
    if cluster is None:
        return None
    codes, names = arrays.groups(rows, cluster)
    if len(names) < 2:
        raise InputError(f"Clustered errors need at least 2 different values of {cluster!r}.")
    return codes


def solve(model: Likelihood, clusters: Array | None = None) -> WeibullFit:
    x, point = model.maximum()
    if clusters is None:
        covariance = np.linalg.inv(point.information)
    else:
        covariance = model.sandwich(x, point, clusters)
    params, cov = model.natural(x, covariance)
    return WeibullFit(params, cov, point.loglik, *sample_of(model))


def sample_of(model: Likelihood) -> tuple[int, int, float]:
    """The number of rows, the number of events, and the sum of the events' log times."""
    log_times = float(model.observed[-1] + model.n_events * model.log_unit)
    return len(model.count), round(model.n_events), log_times
