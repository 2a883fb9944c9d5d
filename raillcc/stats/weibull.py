"""Weibull regression on (start, stop] rows, in its hazard and accelerated-life forms."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats.answers import WeibullLaw
from raillcc.stats.arrays import Array, switch
from raillcc.stats.design import Design
from raillcc.stats.doubt import critical, few_events, wald
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.lives import Lives


def log_limits(estimate: float, se: float, level: float = 0.95) -> tuple[float, float]:
    """Return confidence limits that are symmetric on the log scale, as Minitab prints them."""
    factor = float(np.exp(critical(level) * se / estimate))
    return estimate / factor, estimate * factor


@dataclass(frozen=True, repr=False)
class WeibullFit(WeibullLaw):
    """A fitted Weibull regression, whose hazard is p t^(p-1) exp(x'b).

    Parameters
    ----------
    params : Series
        The `intercept` and the other terms of b, and then `ln_shape`, which is ln p.
    cov : DataFrame
        The covariance of `params`.
    loglik : float
        The log likelihood at its maximum, in the data's unit of time.
    n_rows : int
        The rows that were fitted, without their weights.
    n_events : int
        The events, with their weights.
    sum_log_times : float
        The sum of the logarithms of the events' times, where those are exact.
    df : float
        The degrees of freedom of the limits: infinite unless `small_sample` was set.
    design : Design
        How the covariates became terms, by which `at` is read.
    """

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
        """The intercept, and each term's effect on the logarithm of the hazard: b."""
        return self.params.iloc[: self.params.index.get_loc("ln_shape")].copy()

    @property
    def se(self) -> pd.Series:
        """The standard errors of `coef`."""
        return pd.Series(np.sqrt(np.diag(self.cov)), self.cov.index)[self.coef.index]

    @property
    def shape(self) -> float:
        """The shape p, which is above 1 if the hazard rises with age."""
        return float(np.exp(self.params["ln_shape"]))

    @property
    def shape_se(self) -> float:
        """The standard error of the shape."""
        return self.shape * float(np.sqrt(self.cov.loc["ln_shape", "ln_shape"]))

    @property
    def aft(self) -> pd.Series:
        """The accelerated-life form: effects on the logarithm of life, -b / p."""
        return -self.coef / self.shape

    @property
    def aft_cov(self) -> pd.DataFrame:
        """The joint covariance of `aft` and `ln_shape`, by the delta method."""
        size = self.params.index.get_loc("ln_shape") + 1
        names = self.params.index[:size]
        jacobian = -np.eye(size) / self.shape
        jacobian[:-1, -1] = self.params.to_numpy()[: size - 1] / self.shape
        jacobian[-1, -1] = 1
        cov = self.cov.to_numpy()[:size, :size]
        return pd.DataFrame(jacobian @ cov @ jacobian.T, names, names)

    @property
    def aft_se(self) -> pd.Series:
        """The standard errors of `aft`."""
        return pd.Series(np.sqrt(np.diag(self.aft_cov))[:-1], self.coef.index)

    @property
    def loglik_stata(self) -> float:
        """The log likelihood of ln t, which Stata prints: it does not depend on the time unit."""
        return self.loglik + self.sum_log_times

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 k - 2 loglik for k parameters, of which less is better."""
        return 2 * len(self.params) - 2 * self.loglik

    def summary(self, level: float = 0.95, form: str = "hazard") -> pd.DataFrame:
        """Return each term's effect, and then the shape.

        Parameters
        ----------
        level : float
            The confidence level of the limits, between 0 and 1.
        form : {"hazard", "life"}
            Whether the effects are on the logarithm of the hazard, or of the life.

        Returns
        -------
        DataFrame
            By `term`: the `estimate`, `se`, `lower`, `upper`, and the `p` of no effect. The
            shape's `p` tests a shape of 1, which is no ageing.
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
    """Fit the hazard p t^(p-1) exp(x'b) to lives, by maximum likelihood.

    A row with d events, 0 or 1, adds this to the log likelihood, as often as its weight says:

        d (x'b + ln p + (p - 1) ln stop) - exp(x'b) (stop^p - start^p)

    Parameters
    ----------
    rows : DataFrame
        `stop` is the age at the end of the row, in any one unit of time. `event` is 1 if the unit
        failed then, and 0 if it was still running. An optional `start` is the age at which its
        observation began. With an optional `after`, the event lies somewhere in (after, stop].
    covariates : list of str
        Columns of `rows`. One of text or categories gets a term for each level but the first.
    cluster : str, optional
        A column of groups. The covariance is then robust to dependence within them.
    weights : str, optional
        The column that says how many like units each row stands for: 0, 1, 2…
    small_sample : bool
        Widen the limits. Set it if the clusters, or else the events, are fewer than about a
        hundred.

    Returns
    -------
    WeibullFit

    Examples
    --------
    >>> rows = pd.DataFrame({"stop": [4, 6, 7, 9, 11, 12], "event": [1, 1, 1, 1, 1, 0]})
    >>> fit = fit_weibull(rows.assign(load=[3, 1, 3, 2, 1, 2]), ["load"])
    >>> fit.quantile(0.5, at={"load": 2}).round(1).to_dict()
    {'estimate': 8.2, 'lower': 6.0, 'upper': 11.3}
    """
    small_sample = switch(small_sample, "small_sample")
    lives = Lives.of(rows, weights)
    design = Design.of(lives.rows, covariates)
    return solve(Likelihood.of(lives, design), lives.clusters(cluster), small_sample)


def solve(
    model: Likelihood, clusters: Array | None = None, small_sample: bool = False
) -> WeibullFit:
    """Return the fit at a likelihood's maximum. `clusters` numbers each row's cluster."""
    parameters, point = model.maximum
    covariance = np.linalg.inv(point.information)
    df = np.inf
    if clusters is not None:
        covariance, df = model.clustered(parameters, point, clusters, small_sample)
    elif small_sample:
        covariance, df = few_events(covariance, model.n_events)
    params, cov = model.natural(parameters, covariance)
    return WeibullFit(params, cov, point.loglik, *sample_of(model), df=df, design=model.design)


def sample_of(model: Likelihood) -> tuple[int, int, float]:
    """Return the numbers of rows and of events, and the sum of the exact events' log times."""
    log_times = float(model.observed[-1] + model.observed[0] * model.log_unit)
    return model.n_rows, round(model.n_events), log_times
