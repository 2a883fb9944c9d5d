"""The Cox model on (start, stop] rows: Andersen and Gill's form, for recurrent events."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from raillcc.errors import InputError, listing
from raillcc.stats import arrays
from raillcc.stats.arrays import Array
from raillcc.stats.newton import Point, maximise
from raillcc.stats.weibull import cluster_codes


@dataclass(frozen=True)
class CoxFit:
    """The hazard h0(t) exp(x'b).

    `baseline` is the cumulative h0 at each event time, for covariates of zero. `proportionality`
    has the score test, for each covariate and `global`ly, that b does not drift with time; time is
    on the Kaplan-Meier scale, as in R's cox.zph, and the test takes no account of clusters.
    """

    coef: pd.Series
    cov: pd.DataFrame
    loglik: float
    baseline: pd.Series
    proportionality: pd.DataFrame

    @property
    def se(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.cov)), self.cov.index)


def fit_cox(
    rows: pd.DataFrame, covariates: Sequence[str], cluster: str | None = None, ties: str = "efron"
) -> CoxFit:
    """Fit rows of `start` (optional), `stop` and `event`. A row is at risk over (start, stop].

    With `cluster`, the covariance is robust to dependence within that column's groups, with no
    small-sample factor. `ties` is "efron" or "breslow".
    """
    names = [covariates] if isinstance(covariates, str) else list(covariates)
    if ties not in ("efron", "breslow"):
        raise InputError(f"ties is 'efron' or 'breslow', not {ties!r}.")
    start, stop, event = arrays.intervals(rows)
    if not names or not event.any():
        raise InputError("A Cox model needs at least 1 covariate and 1 event.")
    z, centre, spread = arrays.standardised(rows, names)
    model = _PartialLikelihood(start, stop, event == 1, z, ties == "efron")
    at_zero = model.evaluate(np.zeros(len(names)))
    if (shared := np.diag(at_zero.information) < 1e-9 * event.sum()).any():
        raise InputError(
            f"All rows at risk at any one moment share their {listing(np.array(names)[shared])}, "
            "so the Cox baseline absorbs its effect. Weather from a single station does this. "
            "Use a parametric baseline, such as fit_weibull's."
        )
    b, point = maximise(lambda b: model.evaluate(b) if b.any() else at_zero, 0 * centre, names)
    covariance = np.linalg.inv(point.information)
    if (codes := cluster_codes(rows, cluster)) is not None:
        influence = covariance @ [np.bincount(codes, score) for score in model.row_scores()]
        covariance = influence @ influence.T
    with np.errstate(over="ignore"):
        steps = np.bincount(model.slot, 1 / model.total) * np.exp(-b @ (centre / spread))
    return CoxFit(
        pd.Series(b / spread, names),
        pd.DataFrame(covariance / np.outer(spread, spread), names, names),
        point.loglik,
        pd.Series(np.cumsum(steps), pd.Index(model.times, name="time")),
        model.proportionality(point.information, names),
    )


class _PartialLikelihood:
    """Sums over risk sets by running totals, so the work is linear in the rows.

    There is one slot for each event, in order of time. Efron's method takes `fraction` of the tied
    events out of a slot's risk set. `evaluate` leaves its sums behind for the other methods.
    """

    def __init__(self, start: Array, stop: Array, event: Array, z: Array, efron: bool) -> None:
        self.z = z
        self.failed = np.flatnonzero(event)[np.argsort(stop[event])]
        self.times, first, self.slot, self.tied = np.unique(
            stop[self.failed], return_index=True, return_inverse=True, return_counts=True
        )
        self.fraction = (
            efron * (np.arange(len(self.slot)) - first[self.slot]) / self.tied[self.slot]
        )
        # A row is at risk at the event times numbered from `enter` up to, but not including,
        # `leave`.
        self.enter, self.leave = (
            np.searchsorted(self.times, t, side="right") for t in (start, stop)
        )
        self.z_failed = z[:, self.failed]

    def evaluate(self, b: Array) -> Point:
        self.risk = np.exp(b @ self.z)
        self.total = self._over_slots(self.risk)
        self.mean = np.array([self._over_slots(self.risk * z) for z in self.z]) / self.total
        loglik = (b @ self.z_failed).sum() - np.log(self.total).sum()
        return Point(float(loglik), (self.z_failed - self.mean).sum(axis=1), self._information(1.0))

    def row_scores(self) -> Array:
        """Each row's share of the score, one covariate to a line."""
        hazard = self._over_rows(1 / self.total)
        scores = np.array([self._over_rows(mean / self.total) for mean in self.mean])
        scores = (scores - self.z * hazard) * self.risk
        tied_mean = np.array([np.bincount(self.slot, mean) / self.tied for mean in self.mean])
        scores[:, self.failed] += self.z_failed - tied_mean[:, self.slot]
        return scores

    def proportionality(self, information: Array, names: list[str]) -> pd.DataFrame:
        at_risk = self._at_risk(None)
        survival = np.r_[1, np.cumprod(1 - self.tied / at_risk)[:-1]][self.slot]
        g = survival.mean() - survival
        score, cross = (self.z_failed - self.mean) @ g, self._information(g)
        variance = self._information(g**2) - cross @ np.linalg.solve(information, cross)
        with np.errstate(divide="ignore", invalid="ignore"):
            statistic = np.r_[
                score**2 / np.diag(variance), score @ np.linalg.pinv(variance) @ score
            ]
        df = np.r_[np.ones(len(names), int), len(names)]
        table = {"statistic": statistic, "df": df, "p": chdtrc(df, statistic)}
        return pd.DataFrame(table, [*names, "global"])

    def _information(self, g: Array | float) -> Array:
        """The sum over slots of g times the covariance of z in the risk set."""
        weight = self.risk * self._over_rows(g / self.total)
        return (self.z * weight) @ self.z.T - (self.mean * g) @ self.mean.T

    def _at_risk(self, values: Array | None) -> Array:
        n = len(self.times) + 1
        change = np.bincount(self.leave, values, n) - np.bincount(self.enter, values, n)
        return np.cumsum(change[:0:-1])[::-1]  # from the end, where the sums are smallest

    def _over_slots(self, values: Array) -> Array:
        """For each slot, the sum of one value a row over its risk set."""
        tied = np.bincount(self.slot, values[self.failed])
        return self._at_risk(values)[self.slot] - self.fraction * tied[self.slot]

    def _over_rows(self, values: Array) -> Array:
        """For each row, the sum of one value a slot over the slots that it is at risk in."""
        running = np.r_[0, np.cumsum(np.bincount(self.slot, values))]
        sums = running[self.leave] - running[self.enter]
        sums[self.failed] -= np.bincount(self.slot, self.fraction * values)[self.slot]
        return sums
