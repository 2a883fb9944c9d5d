"""The preventive and corrective activities that a crossing can expect in each year of its life."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from raillcc.models.crossing.forms import LASTING, MORE, WORK, Form
from raillcc.stats.arrays import Array

PIVOT_YEARS = 2.4  # levels are held at this age, the paper's sample mean, where data pin them down
_POISSON_COUNTS = 32  # that Model 2's factor is averaged over, at most
_MOST_ACTIVITIES = 60  # that the joint model's factor is averaged over
_LARGEST_LOG_FACTOR = 5


@dataclass(frozen=True)
class Hazards:
    """The paper's preventive and corrective models, for one crossing.

    Each kind's expected count by age t is H (t / PIVOT_YEARS)^shape. Model 2 multiplies the
    corrective hazard by exp(a) until the first preventive activity, and by n^b after n of them.

    Parameters
    ----------
    preventive : array
        (ln H, shape). It may have a leading axis of draws.
    corrective : array
        (ln H, shape, a, b), where H is at one preventive activity so far. It may have draws too.
    preventive_cov, corrective_cov : array
        The covariance of each vector.
    held_after : float
        The age in years at which the data end. Past it, further preventive work changes Model 2's
        factor no more. Carried on for ever, a falling factor makes an old crossing fail less than
        a young one.
    """

    preventive: Array
    corrective: Array
    preventive_cov: Array
    corrective_cov: Array
    held_after: float = np.inf

    def cumulative(self, kind: str, years: ArrayLike) -> Array:
        """Return the cumulative hazard H (t / PIVOT_YEARS)^shape, without the effect of work.

        Parameters
        ----------
        kind : {"preventive", "corrective"}
            Which model.
        years : array
            The ages t.

        Returns
        -------
        array
            The expected count by each age, with a row for each draw if there are any.
        """
        vector = getattr(self, kind)
        level = np.exp(vector[..., :1])
        shape = np.maximum(vector[..., 1:2], 0.05)  # a normal draw may stray below zero
        return level * (np.asarray(years) / PIVOT_YEARS) ** shape

    def multiplier(self, expected: Array, done: float = 0) -> Array:
        """Return Model 2's factor, averaged over a Poisson count of preventive activities.

        The count is a whole number, so a fractional mean must never enter the logarithm. Past 32
        likely counts, evenly spaced ones stand for the rest.

        Parameters
        ----------
        expected : array
            The mean of the Poisson count.
        done : float
            Activities that are known to have been done, which add to that count.

        Returns
        -------
        array
            The mean factor on the corrective hazard, for each value of `expected`.
        """
        coef_of_none = self.corrective[..., 2:3]
        coef_of_log_count = self.corrective[..., 3:4]
        reach = 5 * np.sqrt(expected) + 5
        lowest = np.floor(np.maximum(expected - reach, 0))
        highest = expected + reach
        stride = np.ceil((highest - lowest) / (_POISSON_COUNTS - 1))

        size = np.broadcast_shapes(expected.shape, coef_of_none.shape)
        weighted_sum = np.zeros(size)
        total_probability = np.zeros(size)
        for step in range(min(_POISSON_COUNTS, int(highest.max()) + 2)):
            count = lowest + step * stride
            probability = np.exp(xlogy(count, expected) - expected - gammaln(count + 1))
            after_work = coef_of_log_count * np.log(np.maximum(done + count, 1))
            log_factor = np.where(done + count > 0, after_work, coef_of_none)
            weighted_sum += probability * np.exp(log_factor)
            total_probability += probability
        return weighted_sum / total_probability

    def activities(
        self, years: int, factor: ArrayLike = 1.0, history: Array | None = None
    ) -> Array:
        """Return the expected preventive and corrective activities in each year.

        Each year's corrective work is taken at the preventive count of the middle of that year.

        Parameters
        ----------
        years : int
            The length of the life.
        factor : float or array
            What the standard mix's preventive work is multiplied by.
        history : array, optional
            A row of preventive and a row of corrective counts for the first years, after which the
            standard mix takes over.

        Returns
        -------
        array
            Preventive and then corrective along the first axis, and years along the last. Any
            factors or draws lie between.
        """
        history = np.zeros((2, 0)) if history is None else history[:, :years]
        known_years = history.shape[1]
        edges = np.arange(years + 1.0)
        scale = np.asarray(factor, float)[..., None]

        mid_year = np.minimum(edges[1:] - 0.5, self.held_after)
        by_mid_year = self.cumulative("preventive", mid_year)
        since_history = np.maximum(by_mid_year - self.cumulative("preventive", [known_years]), 0)
        multiplier = self.multiplier(scale * since_history, history[0].sum())

        preventive = scale * np.diff(self.cumulative("preventive", edges))
        corrective = multiplier * np.diff(self.cumulative("corrective", edges))
        return _stack(preventive, corrective, history)


@dataclass(frozen=True)
class JointHazards(Hazards):
    """Both models for a crossing whose gamma frailty, of variance θ, acts on both kinds of work.

    `corrective` is (ln H with no work, shape, β, δ, ln θ), where β and δ are those of the `form`.

    A factor on preventive work here acts on the same crossings. Faults fall mostly on the frail
    ones, which also get the most work, so the averages weigh each crossing by its frailty.
    """

    form: Form = LASTING

    def activities(
        self, years: int, factor: ArrayLike = 1.0, history: Array | None = None
    ) -> Array:
        """Return each kind's expected activities in each year, as `Hazards.activities` does."""
        history = np.zeros((2, 0)) if history is None else history[:, :years]
        known_years = history.shape[1]
        edges = np.arange(years + 1.0)
        mid_year = edges[1:] - 0.5
        scale = np.asarray(factor, float)[..., None]

        def planned_by(age: Array) -> Array:
            return scale * self.cumulative("preventive", np.maximum(age, known_years))

        if self.form.fade < np.inf:
            multiplier = self._mean_over_recency(planned_by, mid_year, history[0])
        else:
            expected = planned_by(np.minimum(mid_year, self.held_after)) - planned_by(edges[:1])
            multiplier = self._mean_over_counts(expected, history[0].sum())

        preventive = np.diff(planned_by(edges))
        corrective = multiplier * np.diff(self.cumulative("corrective", edges))
        return _stack(preventive, corrective, history)

    def _mean_over_recency(
        self, planned_by: Callable[[Array], Array], ages: Array, past_work: Array
    ) -> Array:
        """Average a fading effect over the time since the latest activity.

        That time lies in (low, high] with probability P(none within low) - P(none within high).
        """
        lags = self.form.fade * np.r_[0, np.geomspace(0.03, 6, 24)]
        planned = planned_by(ages)
        mean = np.zeros(1)
        none_within_low = np.ones(1)
        for low, high in pairwise(lags):
            none_within_high = self._probability(0, planned - planned_by(ages - high))
            mean = mean + (none_within_low - none_within_high) * self._factor(1, (low + high) / 2)
            none_within_low = none_within_high
        # With no work in all that time, only the history's latest activity can still act.
        latest_age = np.flatnonzero(past_work).max(initial=0) + 0.5
        since_latest = np.maximum(ages - latest_age, 0)
        return mean + none_within_low * self._factor(past_work.sum(), since_latest)

    def _mean_over_counts(self, expected: Array, done: float) -> Array:
        """Average a lasting effect over the number of activities besides those `done`."""
        counts = _MOST_ACTIVITIES if self.form.further else 1
        mean = np.zeros(1)
        tail = np.ones(1)
        for count in range(counts):
            probability = self._probability(count, expected)
            mean = mean + probability * self._factor(done + count, 0)
            tail = tail - probability
        return mean + tail * self._factor(done + counts, 0)

    def _factor(self, done: float, since: ArrayLike) -> Array:
        """Return the factor on the corrective hazard, `since` years after `done` activities."""
        terms = self.form.terms(np.asarray(done), np.asarray(since))
        of_first = self.corrective[..., 2:3] * terms[WORK]
        of_further = self.corrective[..., 3:4] * terms.get(MORE, 0)
        return np.exp(np.minimum(of_first + of_further, _LARGEST_LOG_FACTOR))

    def _probability(self, count: int, expected: Array) -> Array:
        """Return the probability of n activities, on a crossing drawn in proportion to its frailty.

        That frailty is gamma with shape 1/θ + 1 and scale θ. So if a frailty of 1 expects M
        activities, the count is negative binomial:

            P(n) = (1 + θ)(1 + 2θ) ... (1 + nθ) M^n / (n! (1 + θM)^(1/θ + 1 + n))
        """
        theta = np.exp(self.corrective[..., 4:5])
        log_product = np.log1p(theta * np.arange(1, count + 1)).sum(axis=-1, keepdims=True)
        log_power = (1 / theta + 1 + count) * np.log1p(theta * expected)
        return np.exp(log_product - gammaln(count + 1) + xlogy(count, expected) - log_power)


def _stack(preventive: Array, corrective: Array, history: Array) -> Array:
    """Return both kinds' yearly counts as one array, with the history in its first years."""
    both = np.array(np.broadcast_arrays(preventive, corrective))
    known_years = history.shape[1]
    both[0, ..., :known_years] = history[0]
    both[1, ..., :known_years] = history[1]
    return both
