"""Cox's partial likelihood, with the sums that its errors and predictions need."""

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

    There is one slot for each event, in order of time. Efron's method takes `fraction` of the tied
    events out of a slot's risk set. `evaluate` leaves its sums behind for the other methods.
    """

    covariance: Array  # of the standardised coefficients
    codes: Array | None = None  # each row's cluster

    def __init__(self, lives: Lives, z: Array, centre: Array, spread: Array, efron: bool) -> None:
        self.z, self.centre, self.spread, self.weight = z, centre, spread, lives.weight
        ended = np.flatnonzero(lives.event)
        if lives.weight[ended].sum() > _MOST_EVENTS:
            raise InputError(
                f"A Cox model takes at most {_MOST_EVENTS:,} events, with their weights."
            )
        self.ended = ended[np.argsort(lives.stop[ended])]
        self.tolerance, self.last = arrays.ROUNDING * lives.stop.mean(), lives.stop.max()
        self.times, self.step = arrays.tied(lives.stop[self.ended], self.tolerance)
        self.slot = np.repeat(self.step, self.weight[self.ended].astype(int))
        self.tied = np.bincount(self.slot)
        first = np.cumsum(self.tied) - self.tied
        self.fraction = (
            efron * (np.arange(len(self.slot)) - first[self.slot]) / self.tied[self.slot]
        )
        # A row is at risk at the event times numbered from `enter` up to, but not including,
        # `leave`. However short it is, it is at risk at its own event.
        self.enter, self.leave = (
            np.searchsorted(self.times - self.tolerance, t, side="right")
            for t in (lives.start, lives.stop)
        )
        self.leave[self.ended] = self.step + 1
        self.enter[self.ended] = np.minimum(self.enter[self.ended], self.step)
        self.z_failed = np.repeat(z[:, self.ended], self.weight[self.ended].astype(int), axis=1)

    def evaluate(self, b: Array) -> Point:
        self.risk = np.exp(b @ self.z) * self.weight
        self.total = self._over_slots(self.risk)
        self.mean = np.array([self._over_slots(self.risk * z) for z in self.z]) / self.total
        loglik = (b @ self.z_failed).sum() - np.log(self.total).sum()
        return Point(float(loglik), (self.z_failed - self.mean).sum(axis=1), self._information(1.0))

    @property
    def cumulative(self) -> Array:
        """The cumulative hazard at each event time, at the covariates' means."""
        return np.cumsum(np.bincount(self.slot, 1 / self.total))

    def cluster(self, codes: Array, information: Array, small_sample: bool) -> float:
        """Make `covariance` robust, as `Likelihood.clustered` does. Returns its df."""
        hazard = self._over_rows(1 / self.total)
        # Each row's distance from its risk sets' means, summed over the hazard that it ran up.
        apart = self.z * hazard - np.array(
            [self._over_rows(mean / self.total) for mean in self.mean]
        )
        scores = -apart * self.risk
        tied_mean = np.array([np.bincount(self.slot, mean) / self.tied for mean in self.mean])
        scores[:, self.ended] += (self.z[:, self.ended] - tied_mean[:, self.step]) * self.weight[
            self.ended
        ]
        totals = np.array([np.bincount(codes, score) for score in scores]).T
        self.codes, self.influence = codes, totals @ self.covariance
        if small_sample:
            share = np.divide(self.risk, hazard, out=np.zeros(len(hazard)), where=hazard > 0)
            for some, own in cluster_squares(apart, share, codes):
                self.influence[some] = left_out(information, own, totals[some])
        # There is no factor of (G - 1) / G: a step falls short of a refit, which also moves the
        # risk sets' means, by about that much.
        self.covariance = self.influence.T @ self.influence
        return len(totals) - 1 if small_sample else np.inf

    def log_error(self, step: int, z: Array) -> float:
        """The standard error of ln(cumulative hazard) at an event time, for these covariates."""
        rise = (self.slot <= step) / self.total
        lever = z * rise.sum() - self.mean @ rise
        if self.codes is None:
            return float(np.sqrt(rise @ rise + lever @ self.covariance @ lever) / rise.sum())
        own = -self.risk * self._over_rows(rise / self.total)
        own[self.ended] += (np.bincount(self.slot, rise) / self.tied)[self.step] * self.weight[
            self.ended
        ]
        influence = np.bincount(self.codes, own) + self.influence @ lever
        return float(np.sqrt(influence @ influence) / rise.sum())

    def proportionality(self, information: Array, names: list[str]) -> pd.DataFrame:
        at_risk = self._at_risk(self.weight)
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

    def _at_risk(self, values: Array) -> Array:
        n = len(self.times) + 1
        change = np.bincount(self.leave, values, n) - np.bincount(self.enter, values, n)
        return np.cumsum(change[:0:-1])[::-1]  # from the end, where the sums are smallest

    def _over_slots(self, values: Array) -> Array:
        """For each slot, the sum of one value a row over its risk set."""
        tied = np.bincount(self.step, values[self.ended])
        return self._at_risk(values)[self.slot] - self.fraction * tied[self.slot]

    def _over_rows(self, values: Array) -> Array:
        """For each row, the sum of one value a slot over the slots that it is at risk in."""
        running = np.r_[0, np.cumsum(np.bincount(self.slot, values))]
        sums = running[self.leave] - running[self.enter]
        sums[self.ended] -= np.bincount(self.slot, self.fraction * values)[self.step]
        return sums
