"""One Weibull distribution of life, perhaps with a threshold: an age before which nothing fails."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gamma

from raillcc.errors import InputError
from raillcc.stats.answers import WeibullLaw
from raillcc.stats.arrays import Array, switch
from raillcc.stats.design import Design
from raillcc.stats.doubt import few_events, wald
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.lives import Lives
from raillcc.stats.weibull import solve


@dataclass(frozen=True, repr=False)
class LifeFit(WeibullLaw):
    """Survival is exp(-((t - threshold) / scale)^shape) beyond the threshold.

    `on_boundary` says that a threshold was sought, but the likelihood has no peak between zero
    and the first failure. The fit is then the two-parameter one. `cov` is for ln scale, ln shape
    and the threshold.
    """

    shape: float
    scale: float
    threshold: float
    loglik: float
    on_boundary: bool = False
    cov: Array = field(default_factory=lambda: np.full((3, 3), np.nan), compare=False)
    df: float = np.inf

    @property
    def mean(self) -> float:
        return self.threshold + self.scale * float(gamma(1 + 1 / self.shape))

    def cdf(self, time: ArrayLike) -> Array:
        beyond = np.maximum(np.asarray(time, float) - self.threshold, 0)
        return -np.expm1(-((beyond / self.scale) ** self.shape))

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """The shape, whose `p` tests a shape of 1, the scale, and any threshold."""
        estimates = pd.Series({"shape": self.shape, "scale": self.scale})
        se = np.sqrt(np.diag(self.cov))
        table = wald(estimates, estimates * se[[1, 0]], level, self.df, null=1)
        table.loc["scale", "p"] = np.nan
        if self.threshold:
            own = wald(pd.Series({"threshold": self.threshold}), se[2] or np.nan, level, self.df)
            table.loc["threshold"] = own.iloc[0].clip(lower=0)
        return table.rename_axis("term")

    def _title(self) -> str:
        flag = ". No threshold was found" if self.on_boundary else ""
        return f"Weibull life: mean {self.mean:.4g}, log likelihood {self.loglik:,.2f}{flag}"

    def _law(self) -> tuple[pd.Series, Array]:
        level = -self.shape * np.log(self.scale)
        jacobian = np.array([[-self.shape, level, 0], [0, 1, 0], [0, 0, 1]])
        law = {"level": level, "ln_shape": np.log(self.shape), "threshold": self.threshold}
        return pd.Series(law), jacobian @ self.cov @ jacobian.T


def fit_life(
    rows: pd.DataFrame,
    threshold: bool = False,
    weights: str | None = None,
    cluster: str | None = None,
    small_sample: bool = False,
) -> LifeFit:
    """Fit two parameters, or three with a `threshold`, to rows as `fit_weibull` takes them.

    With a shape below 1 the likelihood grows without bound as the threshold nears the first
    failure. So we look for a local peak of the profile likelihood, and flag the fit if none exists.
    """
    from scipy.optimize import brentq  # slow to import, and the readers import this package

    lives = Lives.of(rows, weights)
    if switch(threshold, "threshold") and cluster is not None:
        raise InputError("A threshold cannot have clustered errors. Leave one of the two out.")
    plain = _fit_beyond(lives, 0.0, lives.clusters(cluster), small_sample)
    if not threshold:
        return plain

    def slope(shift: float) -> float:
        return _score(lives, _vector(_fit_beyond(lives, shift)))[2]

    low = 1e-9 * (first := lives.stop[lives.event == 1].min())
    if plain.shape > 1 and slope(low) > 0:
        for high in first * (1 - 0.5 ** np.arange(1, 30)):
            if (shape := _fit_beyond(lives, high).shape) > 1 and slope(high) < 0:
                shift = brentq(slope, low, high, xtol=1e-12 * high)
                return _with_threshold_errors(_fit_beyond(lives, shift), lives, small_sample)
            if shape <= 1:
                break
            low = high
    return replace(plain, on_boundary=True)


def _fit_beyond(
    lives: Lives, shift: float, clusters: Array | None = None, small_sample: bool = False
) -> LifeFit:
    kept = lives.stop > shift
    start, stop, after = (
        np.maximum(t[kept] - shift, 0) for t in (lives.start, lives.stop, lives.after)
    )
    later = Lives(lives.rows[kept], start, stop, lives.event[kept], after, lives.weight[kept])
    fit = solve(Likelihood.of(later, Design()), clusters, small_sample)
    with np.errstate(over="ignore"):
        scale = float(np.exp(fit.aft.iloc[0]))
    return LifeFit(fit.shape, scale, shift, fit.loglik, False, np.pad(fit.aft_cov, (0, 1)), fit.df)


def _with_threshold_errors(fit: LifeFit, lives: Lives, small_sample: bool) -> LifeFit:
    """Up to a shape of 2 the threshold has no standard error, and counts as known."""
    covariance, centre = fit.cov[:2, :2], _vector(fit)
    room = min(lives.stop[lives.event == 1].min() - fit.threshold, fit.threshold)
    steps = np.diag(1e-5 * np.array([1 / fit.shape, 1, room]))
    hessian = np.array([_score(lives, centre + h) - _score(lives, centre - h) for h in steps])
    information = -hessian / (2 * np.diag(steps))[:, None]
    if fit.shape > 2 and (np.linalg.eigvals(information).real > 0).all():
        covariance = np.linalg.inv((information + information.T) / 2)
    df = np.inf
    if small_sample:
        covariance, df = few_events(covariance, float(lives.weight @ lives.event))
    return replace(fit, cov=np.pad(covariance, (0, 3 - len(covariance))), df=df)


def _vector(fit: LifeFit) -> Array:
    return np.array([np.log(fit.scale), np.log(fit.shape), fit.threshold])


def _score(lives: Lives, centre: Array) -> Array:
    """The log likelihood's slopes in ln scale, ln shape and the threshold, by imaginary steps."""
    exact, found = (lives.event == 1) & ~lives.inspected, lives.inspected

    def loglik(v: Array) -> complex:
        def hazard(t: Array) -> Array:
            beyond = t > v[2].real
            return beyond * np.exp(
                np.exp(v[1]) * (np.log(np.where(beyond, t - v[2], 1)) - v[0]) * beyond
            )

        start, after, stop = map(hazard, (lives.start, lives.after, lives.stop))
        each, life = start - after, lives.stop[exact] - v[2]
        each[exact] += v[1] + np.exp(v[1]) * (np.log(life) - v[0]) - np.log(life)
        each[found] += np.log(-np.expm1((after - stop)[found]))
        return lives.weight @ each

    return np.array([loglik(centre + 1e-30j * step).imag / 1e-30 for step in np.eye(3)])
