"""The Cox model on (start, stop] rows: Andersen and Gill's form, for recurrent events."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.stats import arrays
from raillcc.stats.answers import Fit
from raillcc.stats.arrays import Array
from raillcc.stats.design import Design
from raillcc.stats.doubt import few_events, wald
from raillcc.stats.lives import Lives
from raillcc.stats.newton import Point, maximise
from raillcc.stats.partial import PartialLikelihood


@dataclass(frozen=True, repr=False)
class CoxFit(Fit):
    """A fitted Cox model, whose hazard is h0(t) exp(x'b).

    It predicts nothing beyond the last time observed: such answers are NaN.

    Parameters
    ----------
    coef : Series
        b, each term's effect on the logarithm of the hazard.
    cov : DataFrame
        The covariance of `coef`.
    loglik : float
        The log partial likelihood at its maximum.
    baseline : Series
        The cumulative h0 at each event time, for covariates of zero. If a float cannot hold that,
        as with a calendar year, it is for their means, and its name says so.
    proportionality : DataFrame
        The `statistic`, `df` and `p` of the score test that b does not drift with time, for each
        term and for all together (`global`). Time is on the Kaplan-Meier scale, as in R's cox.zph,
        and the test takes no account of clusters.
    df : float
        The degrees of freedom of the limits: infinite unless `small_sample` was set.
    design : Design
        How the covariates became terms, by which `at` is read.
    """

    coef: pd.Series
    cov: pd.DataFrame
    loglik: float
    baseline: pd.Series
    proportionality: pd.DataFrame
    df: float = np.inf
    design: Design = field(default_factory=Design)
    _model: Any = None  # the PartialLikelihood, which predictions need

    @property
    def se(self) -> pd.Series:
        """The standard error of each coefficient."""
        return pd.Series(np.sqrt(np.diag(self.cov)), self.cov.index)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return each term's effect on the logarithm of the hazard.

        Parameters
        ----------
        level : float
            The confidence level of the limits, between 0 and 1.

        Returns
        -------
        DataFrame
            By `term`: the `estimate`, `se`, `lower`, `upper`, and the `p` of no effect.
        """
        return wald(self.coef, self.se, level, self.df).rename_axis("term")

    def _title(self) -> str:
        return f"Cox model: {len(self._model.slot):,} events, log likelihood {self.loglik:,.2f}"

    def _hazard(self, times: Array, x: Array, level: float, marginal: bool) -> Array:
        model = self._model
        steps = np.searchsorted(model.times, times + model.tolerance, side="right") - 1
        limits = np.array([self._at_step(step, x, level) for step in steps]).reshape(-1, 3)
        is_observed = times <= model.last_time + model.tolerance
        return np.where(is_observed[:, None], limits, np.nan)

    def _quantile(self, hazard: float, x: Array, level: float) -> Array:
        """Return when the curve and each of its limits first reach the hazard; NaN if never."""

        def reaching(curve: int) -> int:
            steps = range(len(self._model.times))
            return bisect_left(
                steps, hazard, key=lambda s: float(self._at_step(s, x, level)[curve])
            )

        estimate, lower_hazard, upper_hazard = (reaching(curve) for curve in range(3))
        times = np.r_[self._model.times, np.nan]
        return times[[estimate, upper_hazard, lower_hazard]]  # more hazard gets there sooner

    def _at_step(self, step: int, x: Array, level: float) -> Array:
        """Return H and its limits at the event time of this number; -1 is before the first."""
        if step < 0:
            return np.zeros(3)
        model = self._model
        centred = x - model.covariate_mean
        log_hazard = np.log(model.cumulative[step]) + self.coef @ centred
        se = model.log_error(step, centred / model.covariate_sd)
        return self._from_logs(log_hazard, se, level)


def fit_cox(
    rows: pd.DataFrame,
    covariates: Sequence[str],
    cluster: str | None = None,
    ties: str = "efron",
    weights: str | None = None,
    small_sample: bool = False,
) -> CoxFit:
    """Fit the hazard h0(t) exp(x'b), with no form assumed for h0.

    b maximises the partial likelihood: the product, over the events, of the failed row's exp(x'b)
    over the sum of that across the rows at risk. A row is at risk over (start, stop].

    Parameters
    ----------
    rows : DataFrame
        Life data, as for `fit_weibull`, but with the exact time of each event.
    covariates : list of str
        Columns of `rows`. One of text or categories gets a term for each level but the first.
    cluster : str, optional
        A column of groups. The covariance is then robust to dependence within them.
    ties : {"efron", "breslow"}
        How events at one time are treated. Times that differ only by rounding are tied.
    weights : str, optional
        The column that says how many like units each row stands for: 0, 1, 2… They give
        exactly what repeated rows would.
    small_sample : bool
        Widen the limits. Set it if the clusters, or else the events, are fewer than about a
        hundred.

    Returns
    -------
    CoxFit

    Examples
    --------
    >>> rows = pd.DataFrame({"stop": [4, 6, 7, 9, 11, 12], "event": [1, 1, 1, 1, 1, 0]})
    >>> fit = fit_cox(rows.assign(load=[3, 1, 3, 2, 1, 2]), ["load"])
    >>> fit.coef.round(2).to_dict()
    {'load': 0.48}
    """
    if ties not in ("efron", "breslow"):
        raise InputError(f"ties is 'efron' or 'breslow', not {ties!r}.")
    small_sample = arrays.switch(small_sample, "small_sample")
    lives = Lives.of(rows, weights)
    lives.require_exact("A Cox model")
    design = Design.of(lives.rows, covariates)
    table = design.table(lives.rows)
    names = list(table)
    if not names or not lives.event.any():
        raise InputError("A Cox model needs at least 1 covariate and 1 event.")

    z, mean, sd = arrays.standardised(table, names)
    model = PartialLikelihood(lives, z, mean, sd, efron=ties == "efron")
    at_zero = model.evaluate(np.zeros(len(names)))
    shared = np.diag(at_zero.information) < 1e-9 * lives.event.sum()
    if shared.any():
        raise InputError(
            f"All rows at risk at any one moment share their {listing(np.array(names)[shared])}, "
            "so the Cox baseline absorbs its effect. Weather from a single station does this. "
            "Use a parametric baseline, such as fit_weibull's."
        )

    def evaluate(trial: Array) -> Point:
        return model.evaluate(trial) if trial.any() else at_zero

    standardised_coef, point = maximise(evaluate, np.zeros(len(names)), names)
    coef = standardised_coef / sd

    model.covariance = np.linalg.inv(point.information)
    df = np.inf
    if (codes := lives.clusters(cluster)) is not None:
        df = model.cluster(codes, point.information, small_sample)
    elif small_sample:
        model.covariance, df = few_events(model.covariance, len(model.slot))
    return CoxFit(
        pd.Series(coef, names),
        pd.DataFrame(model.covariance / np.outer(sd, sd), names, names),
        point.loglik,
        _baseline(model, float(coef @ mean)),
        model.proportionality(point.information, names),
        df,
        design,
        model,
    )


def _baseline(model: PartialLikelihood, shift: float) -> pd.Series:
    """Return the cumulative hazard for covariates of zero. `shift` is x'b at their means."""
    times = pd.Index(model.times, name="time")
    if abs(shift) > arrays.LARGEST_EXPONENT:
        return pd.Series(model.cumulative, times, name="at the covariates' means")
    return pd.Series(model.cumulative * np.exp(-shift), times)
