"""The factors' weights, from how they did in earlier windows.

With the factors' logarithms f, an asset's hazard and its chance of at least one failure are

    h = ΔM exp(a + f'w)        P = 1 - (1 + φ h)^(-1/φ)

which is the negative binomial's, with dispersion φ. The intercept a, the weights w and ln φ
maximise the likelihood of which assets failed, under independent normal priors.

That fixes the chance, but not how often an asset that fails does so again. The negative binomial
would have R = h / P - 1 repeats. We expect P (1 + c R^γ) failures, with c and γ from a Poisson
regression of the repeats in earlier windows, in which the latest count most.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.optimize import minimize

from raillcc.models.nowcast.chance import chance
from raillcc.records.event_log import YEAR
from raillcc.stats.arrays import Array

Evaluate = Callable[[Array], tuple[float, Array, Array]]  # a log likelihood, score and information
_INTERCEPT_SD, _WEIGHT_SD = 0.2, 0.3  # of the priors
_DISPERSION, _LN_DISPERSION_SD = 0.2, 1.5
_REPEATS_SD = np.array([0.5, 0.3])  # of ln c about 0, and of γ about 1
_REPEATS_HALF_LIFE = YEAR
_WIDEST = 30.0  # for a logarithm, so that no trial step overflows


@dataclass(frozen=True)
class Lessons:
    """Earlier forecasts, a row each, with ln ΔM, the factors' logarithms and the later failures.

    `share` is the number of forecasts that a row stands for: below 1 where windows overlap, and
    above it where rows were sampled.
    """

    origin: Array
    ln_ahead: Array
    ln_factors: Array
    failures: Array
    share: Array


@dataclass(frozen=True)
class Weights:
    """The parameters that turn the factors into a forecast.

    `params` is (a, w, ln φ), with standard errors `se`, and `repeats` is (ln c, γ). `variation` is
    the standard deviation of each factor's logarithm in the lessons.
    """

    params: Array
    se: Array
    variation: Array
    repeats: tuple[float, float] = (0.0, 1.0)

    @classmethod
    def prior(cls, weights: Array) -> Self:
        """Return the prior, centred on these weights."""
        sd = np.r_[_INTERCEPT_SD, np.full(len(weights), _WEIGHT_SD), _LN_DISPERSION_SD]
        return cls(np.r_[0, weights, np.log(_DISPERSION)], sd, np.full(len(weights), np.nan))

    @property
    def weights(self) -> Array:
        """The factors' weights w."""
        return self.params[1:-1]

    def ln_hazard(self, ln_ahead: Array, ln_factors: Array) -> Array:
        """Return ln h = ln ΔM + a + f'w."""
        ln_hazard = ln_ahead + self.params[0] + ln_factors @ self.weights
        return np.clip(ln_hazard, -_WIDEST, _WIDEST)

    def forecast(self, ln_ahead: Array, ln_factors: Array) -> tuple[Array, Array]:
        """Return the chance of at least one failure, and the failures expected."""
        probability, ln_repeats = self._chance_and_repeats(ln_ahead, ln_factors)
        ln_scale, power = self.repeats
        return probability, probability * (1 + np.exp(ln_scale + power * ln_repeats))

    def learn(self, lessons: Lessons) -> Self:
        """Return the posterior's mode, with these weights and errors as the prior."""
        if not len(lessons.origin):
            return self
        fitted = self._fit_chances(lessons)
        mean = np.average(lessons.ln_factors, axis=0, weights=lessons.share)
        variance = np.average((lessons.ln_factors - mean) ** 2, axis=0, weights=lessons.share)
        return replace(fitted, variation=np.sqrt(variance), repeats=fitted._fit_repeats(lessons))

    def _chance_and_repeats(self, ln_ahead: Array, ln_factors: Array) -> tuple[Array, Array]:
        """Return the chance P, and ln R, the logarithm of the negative binomial's repeats."""
        hazard = np.exp(self.ln_hazard(ln_ahead, ln_factors))
        probability = chance(hazard, np.exp(self.params[-1]))
        return probability, np.log(np.maximum(hazard / probability - 1, 1e-12))

    def _fit_chances(self, lessons: Lessons) -> Self:
        """Fit a, w and ln φ to which assets failed."""
        failed = lessons.failures > 0
        terms = np.c_[np.ones(len(failed)), lessons.ln_factors]

        def evaluate(params: Array) -> tuple[float, Array, Array]:
            hazard = np.exp(replace(self, params=params).ln_hazard(lessons.ln_ahead, terms[:, 1:]))
            dispersion = np.exp(np.clip(params[-1], -_WIDEST, _WIDEST))
            risk = np.minimum(np.log1p(dispersion * hazard) / dispersion, _WIDEST)  # -ln(1 - P)
            by_hazard = hazard / (1 + dispersion * hazard)
            slopes = np.c_[by_hazard[:, None] * terms, by_hazard - risk]  # of the risk
            odds_against = 1 / np.expm1(risk)
            loglik = lessons.share @ np.where(failed, np.log(-np.expm1(-risk)), -risk)
            score = (lessons.share * np.where(failed, odds_against, -1)) @ slopes
            information = (slopes.T * (lessons.share * odds_against)) @ slopes
            return loglik, score, information

        params, se = _posterior_mode(evaluate, self.params, self.se)
        return replace(self, params=params, se=se)

    def _fit_repeats(self, lessons: Lessons) -> tuple[float, float]:
        """Fit ln c and γ to the repeats of the assets that failed."""
        failed = lessons.failures > 0
        age = lessons.origin.max() - lessons.origin[failed]
        share = lessons.share[failed] * np.exp2(-age / _REPEATS_HALF_LIFE)
        repeats = lessons.failures[failed] - 1
        ln_usual = self._chance_and_repeats(lessons.ln_ahead[failed], lessons.ln_factors[failed])[1]
        if not share.any():
            return self.repeats
        centre = np.average(ln_usual, weights=share)  # where the prior says that c is about 1
        terms = np.c_[np.ones(len(share)), ln_usual - centre]

        def evaluate(params: Array) -> tuple[float, Array, Array]:
            ln_mean = np.minimum(centre + terms @ params, _WIDEST)
            mean = np.exp(ln_mean)
            loglik = share @ (repeats * ln_mean - mean)
            score = (share * (repeats - mean)) @ terms
            return loglik, score, (terms.T * (share * mean)) @ terms

        at_centre, power = _posterior_mode(evaluate, np.array(self.repeats), _REPEATS_SD)[0]
        return at_centre + (1 - power) * centre, power


def _posterior_mode(evaluate: Evaluate, mean: Array, sd: Array) -> tuple[Array, Array]:
    """Return the mode and its standard errors, under normal priors with this `mean` and `sd`."""

    @lru_cache(1)
    def at(*standard: float) -> tuple[float, Array, Array]:
        """Return -ln(posterior) and its derivatives, at parameters in the prior's own units."""
        z = np.array(standard)
        loglik, score, information = evaluate(mean + sd * z)
        gradient = z - sd * score
        hessian = np.outer(sd, sd) * information + np.eye(len(z))
        return z @ z / 2 - loglik, gradient, hessian

    found = minimize(
        lambda z: at(*z)[:2],
        np.zeros(len(mean)),
        jac=True,
        hess=lambda z: at(*z)[2],
        method="trust-exact",
        options={"gtol": 1e-4, "initial_trust_radius": 4.0, "maxiter": 100},
    )
    variances = np.diag(np.linalg.inv(at(*found.x)[2]))
    return mean + sd * found.x, sd * np.sqrt(variances)
