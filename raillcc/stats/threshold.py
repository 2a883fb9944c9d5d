"""One Weibull distribution of life, perhaps with a threshold: an age before which nothing fails."""

from dataclasses import dataclass, field, replace
from functools import cache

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
    """A fitted Weibull life, whose survival is exp(-((t - threshold) / scale)^shape).

    Parameters
    ----------
    shape : float
        Above 1 if the hazard rises with age, and below 1 if it falls.
    scale : float
        The time beyond the threshold by which 63.2 % have failed, in the data's unit.
    threshold : float
        The age before which nothing fails. It is 0 in a two-parameter fit.
    loglik : float
        The log likelihood at its maximum.
    on_boundary : bool
        A threshold was sought, but the likelihood has no peak between zero and the first failure.
        The fit is then the two-parameter one.
    cov : array
        The covariance of ln scale, ln shape and the threshold.
    df : float
        The degrees of freedom of the limits: infinite unless `small_sample` was set.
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
        """The mean life, threshold + scale Γ(1 + 1 / shape)."""
        return self.threshold + self.scale * float(gamma(1 + 1 / self.shape))

    def cdf(self, time: ArrayLike) -> Array:
        """Return the share of units that have failed by each age.

        Parameters
        ----------
        time : float or array
            Ages, in the data's unit of time.

        Returns
        -------
        array
            One share for each age. `survival` gives the rest, with limits.
        """
        beyond = np.maximum(np.asarray(time, float) - self.threshold, 0)
        return -np.expm1(-((beyond / self.scale) ** self.shape))

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return the shape, the scale and any threshold.

        Parameters
        ----------
        level : float
            The confidence level of the limits, between 0 and 1.

        Returns
        -------
        DataFrame
            By `term`: the `estimate`, `se`, `lower`, `upper` and `p`. The shape's `p` tests a
            shape of 1, and the threshold's a threshold of 0.
        """
        estimates = pd.Series({"shape": self.shape, "scale": self.scale})
        se = np.sqrt(np.diag(self.cov))
        table = wald(estimates, estimates * se[[1, 0]], level, self.df, null=1)
        table.loc["scale", "p"] = np.nan
        if self.threshold:
            row = wald(pd.Series({"threshold": self.threshold}), se[2] or np.nan, level, self.df)
            table.loc["threshold"] = row.iloc[0].clip(lower=0)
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
    """Fit one Weibull distribution to lives, with two parameters or three.

    With a shape below 1 the likelihood grows without bound as the threshold nears the first
    failure. So we look for a local peak of the profile likelihood, and flag the fit if none exists.

    Parameters
    ----------
    rows : DataFrame
        Life data, as for `fit_weibull`.
    threshold : bool
        Also estimate an age before which nothing fails. It cannot go with `cluster`.
    weights : str, optional
        The column that says how many like units each row stands for: 0, 1, 2…
    cluster : str, optional
        A column of groups. The covariance is then robust to dependence within them.
    small_sample : bool
        Widen the limits. Set it if the clusters, or else the events, are fewer than about a
        hundred.

    Returns
    -------
    LifeFit

    Examples
    --------
    >>> rows = pd.DataFrame({"stop": [4, 6, 7, 9, 11, 12], "event": [1, 1, 1, 1, 1, 0]})
    >>> fit = fit_life(rows)
    >>> round(fit.shape, 2), round(fit.scale, 2)
    (2.76, 9.55)
    """
    # A threshold of 1 would otherwise pass as True, and be estimated where it was meant as an age.
    if switch(threshold, "threshold") and not isinstance(threshold, bool | np.bool_):
        raise InputError(f"threshold is True, to estimate one, or False, not {threshold!r}.")
    small_sample = switch(small_sample, "small_sample")
    lives = Lives.of(rows, weights)
    if threshold and cluster is not None:
        raise InputError("A threshold cannot have clustered errors. Leave one of the two out.")
    plain = _fit_beyond(lives, 0.0, lives.clusters(cluster), small_sample)
    if not threshold:
        return plain

    peak = _profile_peak(lives) if plain.shape > 1 else None
    if peak is None:
        return replace(plain, on_boundary=True)
    return _with_threshold_errors(_fit_beyond(lives, peak), lives, small_sample)


def _profile_peak(lives: Lives) -> float | None:
    """Return the threshold at which the profile likelihood peaks, or None if it has no peak."""
    from scipy.optimize import brentq  # slow to import, and the readers import this package

    @cache
    def best_at(threshold: float) -> Array:
        """Return ln scale, ln shape and the threshold, without the errors that a fit would add."""
        model = Likelihood.of(_beyond(lives, threshold), Design())
        intercept, log_shape = model.turn(model.maximum[0])[0]
        return np.array([-intercept / np.exp(log_shape), log_shape, threshold])

    def slope(threshold: float) -> float:
        return _score(lives, best_at(threshold))[2]

    first_failure = lives.stop[lives.event == 1].min()
    low = 1e-9 * first_failure
    if not slope(low) > 0:
        return None
    # Halve the distance to the first failure until the slope turns, which brackets the peak.
    for high in first_failure * (1 - 0.5 ** np.arange(1, 30)):
        if np.exp(best_at(high)[1]) <= 1:
            break
        if slope(high) < 0:
            return brentq(slope, low, high, xtol=1e-12 * high)
        low = high
    return None


def _fit_beyond(
    lives: Lives, shift: float, clusters: Array | None = None, small_sample: bool = False
) -> LifeFit:
    """Fit the shape and the scale, with the threshold held at `shift`."""
    fit = solve(Likelihood.of(_beyond(lives, shift), Design()), clusters, small_sample)
    with np.errstate(over="ignore"):
        scale = float(np.exp(fit.aft.iloc[0]))
    cov = np.pad(fit.aft_cov, (0, 1))  # a threshold that is held has no variance
    return LifeFit(fit.shape, scale, shift, fit.loglik, on_boundary=False, cov=cov, df=fit.df)


def _beyond(lives: Lives, shift: float) -> Lives:
    """Return the lives that pass the age `shift`, with their ages counted from it."""
    kept = lives.stop > shift
    start, stop, after = (
        np.maximum(t[kept] - shift, 0) for t in (lives.start, lives.stop, lives.after)
    )
    return Lives(lives.rows[kept], start, stop, lives.event[kept], after, lives.weight[kept])


def _with_threshold_errors(fit: LifeFit, lives: Lives, small_sample: bool) -> LifeFit:
    """Return the fit with the covariance of all three parameters, by central differences.

    Up to a shape of 2 the threshold has no standard error, and counts as known.
    """
    estimates = _vector(fit)
    first_failure = lives.stop[lives.event == 1].min()
    room = min(first_failure - fit.threshold, fit.threshold)
    steps = np.diag(1e-5 * np.array([1 / fit.shape, 1, room]))
    changes = [_score(lives, estimates + step) - _score(lives, estimates - step) for step in steps]
    information = -np.array(changes) / (2 * np.diag(steps))[:, None]

    covariance = fit.cov[:2, :2]
    if fit.shape > 2 and (np.linalg.eigvals(information).real > 0).all():
        covariance = np.linalg.inv((information + information.T) / 2)
    df = np.inf
    if small_sample:
        covariance, df = few_events(covariance, float(lives.weight @ lives.event))
    return replace(fit, cov=np.pad(covariance, (0, 3 - len(covariance))), df=df)


def _vector(fit: LifeFit) -> Array:
    return np.array([np.log(fit.scale), np.log(fit.shape), fit.threshold])


def _score(lives: Lives, estimates: Array) -> Array:
    """Return the log likelihood's slopes in ln scale, ln shape and the threshold.

    They are taken by imaginary steps, as in `WeibullLaw._delta`.
    """
    inspected = lives.inspected
    exact = (lives.event == 1) & ~inspected

    def loglik(parameters: Array) -> complex:
        log_scale, log_shape, threshold = parameters
        shape = np.exp(log_shape)

        def cumulative_hazard(time: Array) -> Array:
            beyond = time > threshold.real
            log_time = np.log(np.where(beyond, time - threshold, 1))
            return beyond * np.exp(shape * (log_time - log_scale) * beyond)

        # Every row survived (start, after]. It then failed at once, or by its stop, or not at all.
        at_start, at_after, at_stop = map(cumulative_hazard, (lives.start, lives.after, lives.stop))
        by_row = at_start - at_after
        log_life = np.log(lives.stop[exact] - threshold)
        by_row[exact] += log_shape + shape * (log_life - log_scale) - log_life
        by_row[inspected] += np.log(-np.expm1((at_after - at_stop)[inspected]))
        return lives.weight @ by_row

    return np.array([loglik(estimates + 1e-30j * step).imag / 1e-30 for step in np.eye(3)])
