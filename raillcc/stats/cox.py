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
from raillcc.stats.newton import maximise
from raillcc.stats.partial import PartialLikelihood


@dataclass(frozen=True, repr=False)
class CoxFit(Fit):
    """The hazard h0(t) exp(x'b). It predicts nothing beyond the last time watched: that is NaN.

    `baseline` is the cumulative h0 at each event time, for covariates of zero. If a float cannot
    hold that, as with a calendar year, it is for their means, and its name says so.

    `proportionality` has the score test, for each covariate and `global`ly, that b does not drift
    with time; time is on the Kaplan-Meier scale, as in R's cox.zph, and the test takes no account
    of clusters.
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
        return pd.Series(np.sqrt(np.diag(self.cov)), self.cov.index)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Effects on the logarithm of the hazard."""
        return wald(self.coef, self.se, level, self.df).rename_axis("term")

    def _title(self) -> str:
        return f"Cox model: {len(self._model.slot):,} events, log likelihood {self.loglik:,.2f}"

    def _hazard(self, times: Array, x: Array, level: float, marginal: bool) -> Array:
        model = self._model
        steps = np.searchsorted(model.times, times + model.tolerance, side="right") - 1
        limits = np.array([self._at_step(step, x, level) for step in steps]).reshape(-1, 3)
        return np.where((times <= model.last + model.tolerance)[:, None], limits, np.nan)

    def _quantile(self, hazard: float, x: Array, level: float) -> Array:
        """Where the curve and each of its limits first reach the hazard; NaN if they never do."""

        def reaching(curve: int) -> int:
            steps = range(len(self._model.times))
            return bisect_left(
                steps, hazard, key=lambda s: float(self._at_step(s, x, level)[curve])
            )

        return np.r_[self._model.times, np.nan][[reaching(0), reaching(2), reaching(1)]]

    def _at_step(self, step: int, x: Array, level: float) -> Array:
        if step < 0:
            return np.zeros(3)
        model = self._model
        middle = np.log(model.cumulative[step]) + self.coef @ (x - model.centre)
        return self._from_logs(
            middle, model.log_error(step, (x - model.centre) / model.spread), level
        )


def fit_cox(
    rows: pd.DataFrame,
    covariates: Sequence[str],
    cluster: str | None = None,
    ties: str = "efron",
    weights: str | None = None,
    small_sample: bool = False,
) -> CoxFit:
    """Fit rows of `start` (optional), `stop` and `event`. A row is at risk over (start, stop].

    `ties` is "efron" or "breslow"; times that differ only by rounding are tied. The other
    arguments are as for `fit_weibull`, and `weights` give exactly what repeated rows would.
    """
    if ties not in ("efron", "breslow"):
        raise InputError(f"ties is 'efron' or 'breslow', not {ties!r}.")
    lives = Lives.of(rows, weights)
    lives.require_exact("A Cox model")
    design = Design.of(lives.rows, covariates)
    table = design.table(lives.rows)
    if not (names := list(table)) or not lives.event.any():
        raise InputError("A Cox model needs at least 1 covariate and 1 event.")
    model = PartialLikelihood(lives, *arrays.standardised(table, names), ties == "efron")
    at_zero = model.evaluate(np.zeros(len(names)))
    if (shared := np.diag(at_zero.information) < 1e-9 * lives.event.sum()).any():
        raise InputError(
            f"All rows at risk at any one moment share their {listing(np.array(names)[shared])}, "
            "so the Cox baseline absorbs its effect. Weather from a single station does this. "
            "Use a parametric baseline, such as fit_weibull's."
        )
    b, point = maximise(
        lambda b: model.evaluate(b) if b.any() else at_zero, np.zeros(len(names)), names
    )
    model.covariance, df = np.linalg.inv(point.information), np.inf
    if (codes := lives.clusters(cluster)) is not None:
        df = model.cluster(codes, point.information, small_sample)
    elif small_sample:
        model.covariance, df = few_events(model.covariance, len(model.slot))
    return CoxFit(
        pd.Series(b / model.spread, names),
        pd.DataFrame(model.covariance / np.outer(model.spread, model.spread), names, names),
        point.loglik,
        _baseline(model, float(b / model.spread @ model.centre)),
        model.proportionality(point.information, names),
        df,
        design,
        model,
    )


def _baseline(model: PartialLikelihood, shift: float) -> pd.Series:
    times = pd.Index(model.times, name="time")
    if abs(shift) > arrays.LARGEST_EXPONENT:
        return pd.Series(model.cumulative, times, name="at the covariates' means")
    return pd.Series(model.cumulative * np.exp(-shift), times)
