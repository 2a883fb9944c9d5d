"""Weibull regression on (start, stop] rows, in its hazard and accelerated-life forms."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats.answers import WeibullLaw
from raillcc.stats.arrays import Array
from raillcc.stats.design import Design
from raillcc.stats.doubt import critical, few_events, wald
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.lives import Lives


def log_limits(estimate: float, se: float, level: float = 0.95) -> tuple[float, float]:
    """Confidence limits that are symmetric on the log scale, as Minitab prints them."""
    factor = float(np.exp(critical(level) * se / estimate))
    return estimate / factor, estimate * factor


@dataclass(frozen=True, repr=False)
class WeibullFit(WeibullLaw):
    """The hazard p t^(p-1) exp(x'b). `params` and `cov` hold b, then `ln_shape`."""

    params: pd.Series
    cov: pd.DataFrame
    loglik: float
    n_rows: int
    n_events: int
    sum_log_times: float
    df: float = field(default=np.inf, kw_only=True)
    design: Design = field(default=Design(), kw_only=True)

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

    def summary(self, level: float = 0.95, form: str = "hazard") -> pd.DataFrame:
        """Effects on the logarithm of the "hazard" or of the "life", and then the shape.

        The shape's `p` tests a shape of 1, which is no ageing.
        """
        if form not in ("hazard", "life"):
            raise InputError(f"form is 'hazard' or 'life', not {form!r}.")
        effects = (self.coef, self.se) if form == "hazard" else (self.aft, self.aft_se)
        shape = wald(pd.Series({"shape": self.shape}), self.shape_se, level, self.df, null=1)
        return pd.concat([wald(*effects, level, self.df), shape]).rename_axis("term")

    def _title(self) -> str:
        return f"Weibull hazard: {self.n_events:,} events, log likelihood {self.loglik:,.2f}"

    def _law(self) -> tuple[pd.Series, Array]:
        return self.params, self.cov.to_numpy()


def fit_weibull(
    rows: pd.DataFrame,
    covariates: Sequence[str] = (),
    cluster: str | None = None,
    weights: str | None = None,
    small_sample: bool = False,
) -> WeibullFit:
    """Fit the hazard p t^(p-1) exp(x'b) to rows of `stop`, `event`, and any `start` and `after`.

    A row adds d (x'b + ln p + (p - 1) ln stop) - exp(x'b) (stop^p - start^p) to the log
    likelihood, as many times as its column of `weights` says. With `after`, its event lies
    somewhere in (after, stop]. A covariate of text or categories gets a term for each level but
    the first.

    With `cluster`, the covariance is robust to dependence within that column's groups. Set
    `small_sample` if the clusters, or else the events, are fewer than about a hundred.
    """
    lives = Lives.of(rows, weights)
    design = Design.of(lives.rows, covariates)
    return solve(Likelihood.of(lives, design), lives.clusters(cluster), small_sample)


def solve(
    model: Likelihood, clusters: Array | None = None, small_sample: bool = False
) -> WeibullFit:
    x, point = model.maximum
    covariance, df = np.linalg.inv(point.information), np.inf
    if clusters is not None:
        covariance, df = model.clustered(x, point, clusters, small_sample)
    elif small_sample:
        covariance, df = few_events(covariance, model.n_events)
    params, cov = model.natural(x, covariance)
    return WeibullFit(params, cov, point.loglik, *sample_of(model), df=df, design=model.design)


def sample_of(model: Likelihood) -> tuple[int, int, float]:
    """The number of rows, the number of events, and the sum of the exact events' log times."""
    log_times = float(model.observed[-1] + model.observed[0] * model.log_unit)
    return model.n_rows, round(model.n_events), log_times
