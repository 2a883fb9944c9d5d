"""Cox's partial likelihood, with the sums that its errors and predictions need.

A row of weight w has the risk w exp(z'b). For each event, S is the total risk of the rows at risk
then, and z̄ is their mean covariates, weighted by risk. Summed over the events,

    log likelihood = Σ (z'b - ln S)
    score = Σ (z - z̄)
    information = Σ (the covariance of z in the risk set)
    cumulative hazard = Σ 1 / S
"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.arrays import Array
from raillcc.stats.doubt import cluster_squares, left_out
from raillcc.stats.lives import Lives
from raillcc.stats.newton import Point

_MOST_EVENTS = 50_000_000


class PartialLikelihood:
    """Sums over risk sets by running totals, so the work is linear in the rows.

    A step is a distinct event time. There is one slot for each event, in order of time, and `slot`
    holds its step. Efron's method takes `fraction` of the tied events out of a slot's risk set.
    `evaluate` leaves its sums behind for the other methods.
    """

    covariance: Array  # of the standardised coefficients
    codes: Array | None = None  # each row's cluster

    def __init__(self, lives: Lives, z: Array, mean: Array, sd: Array, efron: bool) -> None:
        self.z = z
        self.covariate_mean = mean
        self.covariate_sd = sd
        # The weights may be the caller's own column, and predictions read them after the fit.
        self.weight = lives.weight.copy()

        failed = np.flatnonzero(lives.event)
        if self.weight[failed].sum() > _MOST_EVENTS:
            raise InputError(
                f"A Cox model takes at most {_MOST_EVENTS:,} events, with their weights."
            )
        self.failed = failed[np.argsort(lives.stop[failed], kind="stable")]
        self.last_time = lives.stop.max()
        self.tolerance = arrays.ROUNDING * lives.stop.mean()
        self.times, self.step = arrays.tied(lives.stop[self.failed], self.tolerance)

        repeats = self.weight[self.failed].astype(int)
        self.slot = np.repeat(self.step, repeats)
        self.z_failed = np.repeat(z[:, self.failed], repeats, axis=1)
        self.tied = np.bincount(self.slot)
        first_slot = np.cumsum(self.tied) - self.tied
        rank_in_tie = np.arange(len(self.slot)) - first_slot[self.slot]
        self.fraction = efron * rank_in_tie / self.tied[self.slot]

        # A row is at risk at the steps from `enter` up to, but not including, `leave`. However
        # short it is, it is at risk at its own event.
        earliest_times = self.times - self.tolerance
        self.enter = np.searchsorted(earliest_times, lives.start, side="right")
        self.leave = np.searchsorted(earliest_times, lives.stop, side="right")
        self.leave[self.failed] = self.step + 1
        self.enter[self.failed] = np.minimum(self.enter[self.failed], self.step)

    def evaluate(self, coef: Array) -> Point:
        """Return the log likelihood and its derivatives at these standardised coefficients."""
        self.risk = np.exp(coef @ self.z) * self.weight
        self.total_risk = self._over_slots(self.risk)
        weighted_sums = np.array([self._over_slots(self.risk * z) for z in self.z])
        self.mean_z = weighted_sums / self.total_risk
        loglik = (coef @ self.z_failed).sum() - np.log(self.total_risk).sum()
        score = (self.z_failed - self.mean_z).sum(axis=1)
        return Point(float(loglik), score, self._information(1.0))

    @property
    def cumulative(self) -> Array:
        """The cumulative hazard at each event time, at the covariates' means."""
        return np.cumsum(np.bincount(self.slot, 1 / self.total_risk))

    def cluster(self, codes: Array, information: Array, small_sample: bool) -> float:
        """Make `covariance` robust, as `Likelihood.clustered` does, and return its df."""
        hazard = self._over_rows(1 / self.total_risk)
        # Each row's distance from its risk sets' means, summed over the hazard that it ran up.
        summed_means = np.array([self._over_rows(mean / self.total_risk) for mean in self.mean_z])
        deviation = self.z * hazard - summed_means

        # A row's score residual is what its event adds, less what its time at risk expects.
        residuals = -deviation * self.risk
        tied_mean = np.array([np.bincount(self.slot, mean) / self.tied for mean in self.mean_z])
        at_event = self.z[:, self.failed] - tied_mean[:, self.step]
        residuals[:, self.failed] += at_event * self.weight[self.failed]
        scores = np.array([np.bincount(codes, residual) for residual in residuals]).T

        self.codes = codes
        self.influence = scores @ self.covariance
        if small_sample:
            weight = np.divide(self.risk, hazard, out=np.zeros(len(hazard)), where=hazard > 0)
            for clusters, cluster_information in cluster_squares(deviation, weight, codes):
                steps = left_out(information, cluster_information, scores[clusters])
                self.influence[clusters] = steps
        # There is no factor of (G - 1) / G: a step falls short of a refit, which also moves the
        # risk sets' means, by about that much.
        self.covariance = self.influence.T @ self.influence
        return len(scores) - 1 if small_sample else np.inf

    def log_error(self, step: int, z: Array) -> float:
        """Return the standard error of ln(cumulative hazard) at a step, for these covariates.

        It has a part from the baseline's own increments, and a part from the coefficients.
        """
        increments = (self.slot <= step) / self.total_risk
        hazard = increments.sum()
        gradient = z * hazard - self.mean_z @ increments
        if self.codes is None:
            variance = increments @ increments + gradient @ self.covariance @ gradient
            return float(np.sqrt(variance) / hazard)

        residuals = -self.risk * self._over_rows(increments / self.total_risk)
        tied_increment = np.bincount(self.slot, increments) / self.tied
        residuals[self.failed] += tied_increment[self.step] * self.weight[self.failed]
        influence = np.bincount(self.codes, residuals) + self.influence @ gradient
        return float(np.sqrt(influence @ influence) / hazard)

    def proportionality(self, information: Array, names: list[str]) -> pd.DataFrame:
        """Return the score tests that no effect drifts as b + γ g(t), on the Kaplan-Meier scale."""
        at_risk = self._at_risk(self.weight)
        kaplan_meier = np.cumprod(1 - self.tied / at_risk)
        survival_before = np.r_[1, kaplan_meier[:-1]][self.slot]
        time_scale = survival_before.mean() - survival_before

        schoenfeld_residuals = self.z_failed - self.mean_z
        score = schoenfeld_residuals @ time_scale
        cross_information = self._information(time_scale)
        spent_on_coef = cross_information @ np.linalg.solve(information, cross_information)
        variance = self._information(time_scale**2) - spent_on_coef
        with np.errstate(divide="ignore", invalid="ignore"):
            each_term = score**2 / np.diag(variance)
            all_terms = score @ np.linalg.pinv(variance) @ score

        statistic = np.r_[each_term, all_terms]
        df = np.r_[np.ones(len(names), int), len(names)]
        table = {"statistic": statistic, "df": df, "p": chdtrc(df, statistic)}
        return pd.DataFrame(table, [*names, "global"])

    def _information(self, factor: Array | float) -> Array:
        """Return the sum over slots of `factor` times the covariance of z in the risk set."""
        weight = self.risk * self._over_rows(factor / self.total_risk)
        return (self.z * weight) @ self.z.T - (self.mean_z * factor) @ self.mean_z.T

    def _at_risk(self, values: Array) -> Array:
        """Return, for each step, the sum of the rows' `values` over the rows at risk then."""
        size = len(self.times) + 1
        change = np.bincount(self.leave, values, size) - np.bincount(self.enter, values, size)
        return np.cumsum(change[:0:-1])[::-1]  # from the end, where the sums are smallest

    def _over_slots(self, values: Array) -> Array:
        """Return, for each slot, the sum of the rows' `values` over its risk set."""
        tied = np.bincount(self.step, values[self.failed])
        return self._at_risk(values)[self.slot] - self.fraction * tied[self.slot]

    def _over_rows(self, values: Array) -> Array:
        """Return, for each row, the sum of the slots' `values` over those it is at risk in."""
        running = np.r_[0, np.cumsum(np.bincount(self.slot, values))]
        sums = running[self.leave] - running[self.enter]
        sums[self.failed] -= np.bincount(self.slot, self.fraction * values)[self.step]
        return sums
