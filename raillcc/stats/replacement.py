"""Age replacement: renew a unit when it fails or at a set age, whichever comes first."""

from numbers import Real
from typing import NamedTuple

import numpy as np
from scipy.special import gamma, gammainc

from raillcc.errors import InputError
from raillcc.stats.arrays import LARGEST_EXPONENT, Array
from raillcc.stats.design import At
from raillcc.stats.doubt import critical
from raillcc.stats.frailty import FrailtyFit
from raillcc.stats.threshold import LifeFit
from raillcc.stats.weibull import WeibullFit


class Replacement(NamedTuple):
    """The cheapest policy of age replacement, and what it costs.

    Parameters
    ----------
    policy : {"replace at age", "run to failure"}
        Whether any planned replacement pays.
    age : float
        The best age to replace at, in the fit's unit of time. To run to failure, it is infinite.
    lower, upper : float
        Its confidence limits. `upper` is infinite if running to failure may be best, and `lower`
        is too if no planned replacement pays anywhere within the fit's limits.
    cost_rate : float
        The long-run cost of this policy, for one unit and one unit of time.
    run_to_failure_cost_rate : float
        The same with no planned replacement: a failure's cost over the mean life.
    """

    policy: str
    age: float
    lower: float
    upper: float
    cost_rate: float
    run_to_failure_cost_rate: float


def replacement_age(
    fit: LifeFit | WeibullFit,
    planned_cost: float,
    failure_cost: float,
    at: At = None,
    level: float = 0.95,
) -> Replacement:
    """Return the age of replacement that minimises the long-run cost per unit of time.

    A unit with survival S is replaced by a new one when it fails, at the cost c_f, or else at the
    age T, at the cost c_p. The cost rate is a cycle's mean cost over its mean length:

        C(T) = (c_p S(T) + c_f (1 - S(T))) / ∫_0^T S(t) dt

    If nothing wears out (a shape of 1 or less), or if c_f ≤ c_p, it is best to run to failure.
    Costs are taken as known and are not discounted, and a replacement takes no time.

    The limits are the least and the greatest best age among the parameters that lie within the
    level's number of standard errors of the fit. So the upper one is infinite if the shape's
    interval includes 1.

    Parameters
    ----------
    fit : LifeFit or WeibullFit
        From `fit_life` or `fit_weibull`, on lives that are counted from when each unit was new.
    planned_cost : float
        c_p, the whole cost of a planned replacement. It is above zero, in any currency.
    failure_cost : float
        c_f, the whole cost of a failure, with its replacement and its delays, in that currency.
    at : dict, optional
        A value for each covariate, held for the whole life. A fit with covariates needs it.
    level : float
        The confidence level of the limits, between 0 and 1.

    Returns
    -------
    Replacement

    Examples
    --------
    >>> import pandas as pd
    >>> from raillcc.stats import fit_life
    >>> fit = fit_life(pd.DataFrame({"stop": [4, 6, 7, 9, 11, 12], "event": 1}))
    >>> best = replacement_age(fit, planned_cost=1, failure_cost=5)
    >>> best.policy, round(best.age, 1)
    ('replace at age', 4.7)
    >>> replacement_age(fit, planned_cost=5, failure_cost=5).policy
    'run to failure'
    """
    planned_cost = _checked_cost(planned_cost, "planned_cost")
    failure_cost = _checked_cost(failure_cost, "failure_cost")
    estimates, covariance = _life_parameters(fit, at)
    standard_errors = critical(level, fit.df)

    life = _Life.of(estimates)
    age = float(life.best_age(planned_cost, failure_cost))
    cost_rate = float(life.cost_rate(age, planned_cost, failure_cost))
    run_to_failure_cost_rate = float(life.cost_rate(np.inf, planned_cost, failure_cost))

    # The best age runs off to infinity as the shape nears 1, where the delta method would fail.
    plausible = _Life.of(_ellipsoid(estimates, covariance, standard_errors))
    plausible_ages = plausible.best_age(planned_cost, failure_cost)
    lower = min(age, float(plausible_ages.min()))
    upper = max(age, float(plausible_ages.max()))
    lowest_log_shape = estimates[1] - standard_errors * np.sqrt(covariance[1, 1])
    if lowest_log_shape <= 0:
        upper = np.inf

    policy = "replace at age" if age < np.inf else "run to failure"
    return Replacement(policy, age, lower, upper, cost_rate, run_to_failure_cost_rate)


class _Life(NamedTuple):
    """One Weibull life, or an array of them."""

    scale: Array
    shape: Array
    threshold: Array

    @classmethod
    def of(cls, parameters: Array) -> "_Life":
        """Read ln scale, ln shape and the threshold, which cannot be below zero."""
        log_scale, log_shape, threshold = parameters
        # A very loose fit's limits can pass what a float holds.
        scale = np.exp(np.clip(log_scale, -LARGEST_EXPONENT, LARGEST_EXPONENT))
        shape = np.exp(np.clip(log_shape, -LARGEST_EXPONENT, LARGEST_EXPONENT))
        return cls(scale, shape, np.maximum(threshold, 0))

    def mean_cycle(self, cumulative_hazard: Array | float) -> Array:
        """Return ∫ S dt, up to the age with this cumulative hazard."""
        share_of_mean = gammainc(1 / self.shape, cumulative_hazard)
        return self.threshold + self.scale * gamma(1 + 1 / self.shape) * share_of_mean

    @np.errstate(over="ignore")
    def cost_rate(self, age: float, planned_cost: float, failure_cost: float) -> Array:
        """Return C(age), for an age from the threshold on."""
        cumulative_hazard = ((age - self.threshold) / self.scale) ** self.shape
        survived = np.exp(-cumulative_hazard)
        failed = -np.expm1(-cumulative_hazard)
        cycle_cost = planned_cost * survived + failure_cost * failed
        return cycle_cost / self.mean_cycle(cumulative_hazard)

    @np.errstate(over="ignore", invalid="ignore")
    def best_age(self, planned_cost: float, failure_cost: float) -> Array:
        """Return the age with the least C, which is infinite if it is best to run to failure.

        With the hazard h, C falls for as long as

            h(T) ∫_0^T S dt - (1 - S(T)) < c_p / (c_f - c_p)

        If the shape is above 1 the left side rises without end, so there is one root. It is
        found by bisection in ln H, which has no unit.
        """
        if failure_cost <= planned_cost:
            return np.full(np.shape(self.shape), np.inf)
        cost_ratio = planned_cost / (failure_cost - planned_cost)

        low = np.full(np.shape(self.shape), -float(LARGEST_EXPONENT))
        high = -low
        for _ in range(60):  # enough to reach a float's precision
            middle = (low + high) / 2
            cumulative_hazard = np.exp(middle)
            hazard = self.shape / self.scale * cumulative_hazard ** (1 - 1 / self.shape)
            failed = -np.expm1(-cumulative_hazard)
            is_falling = hazard * self.mean_cycle(cumulative_hazard) - failed < cost_ratio
            low = np.where(is_falling, middle, low)
            high = np.where(is_falling, high, middle)
        root = self.threshold + self.scale * np.exp(high / self.shape)
        # With a shape barely above 1, C still falls at the greatest H that a float holds.
        with_wear = np.where(high < LARGEST_EXPONENT, root, np.inf)

        # Without wear, all that can pay is to replace at a threshold, before anything has failed.
        mean_life = self.mean_cycle(np.inf)
        threshold_pays = planned_cost * mean_life < failure_cost * self.threshold
        without_wear = np.where(threshold_pays, self.threshold, np.inf)
        return np.where(self.shape > 1, with_wear, without_wear)


def _checked_cost(cost: object, name: str) -> float:
    if isinstance(cost, Real) and not isinstance(cost, bool) and 0 < float(cost) < np.inf:
        return float(cost)
    raise InputError(f"{name} is one finite number above 0, not {cost!r}.")


def _life_parameters(fit: object, at: At) -> tuple[Array, Array]:
    """Return the ln scale, ln shape and threshold of a unit's life, and their covariance."""
    if isinstance(fit, FrailtyFit) or not isinstance(fit, LifeFit | WeibullFit):
        raise InputError(
            "A replacement age needs one Weibull life for every new unit, as fit_life or "
            f"fit_weibull gives, and not a {type(fit).__name__}."
        )
    terms = np.r_[1, fit.design.row(at)]
    if isinstance(fit, LifeFit):
        with np.errstate(divide="ignore", invalid="ignore"):
            estimates = np.r_[np.log([fit.scale, fit.shape]), fit.threshold]
        covariance = fit.cov
    else:
        estimates = np.array([fit.aft @ terms, np.log(fit.shape), 0])
        jacobian = np.zeros((3, len(terms) + 1))
        jacobian[0, :-1] = terms
        jacobian[1, -1] = 1
        covariance = jacobian @ fit.aft_cov.to_numpy() @ jacobian.T
    if not (np.abs(estimates[:2]) < LARGEST_EXPONENT).all():
        raise InputError(
            "This life has no finite, positive scale and shape. Any values in `at` should be like "
            "those that were fitted."
        )
    if not np.isfinite(covariance).all():
        raise InputError("The limits need the fit's `cov`, as fit_life or fit_weibull gives it.")
    return estimates, covariance


def _ellipsoid(estimates: Array, covariance: Array, radius: float) -> Array:
    """Return a grid of the parameters, one to a column, that lie `radius` standard errors away.

    The best age is monotonic in the scale, so its extremes are on this surface.
    """
    if covariance[2, 2] > 0:
        polar, azimuth = np.meshgrid(np.linspace(0, np.pi, 61), np.linspace(0, 2 * np.pi, 121))
        sphere = [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
        directions = np.reshape(sphere, (3, -1))
    else:
        angle = np.linspace(0, 2 * np.pi, 721)
        directions = np.array([np.cos(angle), np.sin(angle)])

    # Factor the correlations, since a threshold's variance has a unit and may dwarf the others.
    free = len(directions)
    sd = np.sqrt(np.diag(covariance)[:free])
    unit = np.where(sd > 0, sd, 1)
    eigenvalues, axes = np.linalg.eigh(covariance[:free, :free] / np.outer(unit, unit))
    root = sd[:, None] * axes * np.sqrt(np.maximum(eigenvalues, 0))
    offsets = np.zeros((3, directions.shape[1]))
    offsets[:free] = radius * root @ directions
    return estimates[:, None] + offsets
