"""The best age of replacement, against quadrature, a closed form and ReLife.

Run this file as a script to measure how often the limits hold the true optimum.
"""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.special import erf
from scipy.stats import weibull_min

from raillcc import InputError, stats

Z = 1.959964
# Shape, scale, planned cost and failure cost. Then, from ReLife 3.0.0 with no discounting,
# AgeReplacementPolicy's compute_optimal_ar and asymptotic_expected_equivalent_annual_cost, and
# that cost for RunToFailurePolicy.
RELIFE = [
    (1.5, 10, 1, 5, 6.756401700589241, 0.4931300003888812, 0.5538668598684231),
    (2.5, 12, 2000, 9000, 6.249721402968111, 548.1207218920595, 845.2953733331395),
    (3.5, 40, 1, 20, 13.282958113351233, 0.10564493452268549, 0.5557116632957252),
    (6, 25, 3, 4, 23.116904326512415, 0.16224061216469723, 0.17246595408758145),
    (1.2, 8, 1, 50, 1.2197078428709893, 5.044104432181759, 6.644397822219534),
]


def life(shape, scale, threshold=0.0, se=(0, 0, 0)):
    """A fit with independent errors in ln scale, ln shape and the threshold."""
    return stats.LifeFit(shape, scale, threshold, 0.0, cov=np.diag(np.square(se, dtype=float)))


def sample(rng, n, shape, threshold=0.0, censored_at=np.inf):
    ages = threshold + 10 * rng.weibull(shape, n)
    return pd.DataFrame({"stop": np.minimum(ages, censored_at), "event": ages < censored_at})


def cost_by_quadrature(age, shape, scale, threshold, planned, failure):
    def survival(time):
        return np.exp(-((max(time - threshold, 0) / scale) ** shape))

    cycle = min(age, threshold) + quad(survival, min(age, threshold), age)[0]
    return (failure - (failure - planned) * survival(age)) / cycle


def optimum_by_quadrature(shape, scale, threshold, planned, failure):
    ages = threshold + scale * np.geomspace(1e-3, 8, 60)
    case = shape, scale, threshold, planned, failure
    near = np.argmin([cost_by_quadrature(age, *case) for age in ages])
    bounds = ages[near - 1], ages[near + 1]
    best = minimize_scalar(cost_by_quadrature, bounds=bounds, args=case, options={"xatol": 1e-9})
    return best.x, best.fun


@pytest.mark.parametrize("case", RELIFE)
def test_against_relife(case):
    shape, scale, planned, failure, age, *cost_rates = case
    best = stats.replacement_age(life(shape, scale), planned, failure)
    assert best.policy == "replace at age"
    assert [best.cost_rate, best.run_to_failure_cost_rate] == approx(cost_rates, rel=1e-4)
    # ReLife's fixed quadrature moves its age a little at low shapes. An adaptive one gives ours.
    assert best.age == approx(age, rel=2e-3)
    assert best.age == approx(optimum_by_quadrature(shape, scale, 0, planned, failure)[0], rel=1e-6)


@pytest.mark.parametrize("case", [(1.5, 10, 0, 1, 5), (3, 2e4, 0, 2, 7), (2.5, 6, 4, 1, 10)])
def test_against_quadrature(case):
    best = stats.replacement_age(life(*case[:3]), *case[3:])
    assert (best.age, best.cost_rate) == approx(optimum_by_quadrature(*case), rel=1e-6)


@pytest.mark.parametrize("age", [0.01, 0.5, 2])
def test_against_the_closed_form_for_a_shape_of_two(age):
    """There, the costs for which any given age is best can be written down."""
    ratio = np.sqrt(np.pi) * age * erf(age) + np.expm1(-(age**2))
    best = stats.replacement_age(life(2, 1), ratio, ratio + 1)
    assert (best.age, best.cost_rate) == approx((age, 2 * age), rel=1e-10)


@given(
    shape=st.floats(0.3, 12),
    scale=st.floats(1e-3, 1e6),
    threshold=st.sampled_from([0, 0, 0.05, 1]),
    failure=st.floats(0.2, 500),
    se=st.floats(0, 1),
)
def test_no_other_age_is_cheaper(shape, scale, threshold, failure, se):
    threshold *= scale
    fit = life(shape, scale, threshold, (se, se, se * threshold))
    best = stats.replacement_age(fit, 1, failure)
    assert 0 < best.lower <= best.age <= best.upper
    assert best.run_to_failure_cost_rate == approx(failure / fit.mean)
    assert 0 < best.cost_rate <= best.run_to_failure_cost_rate * (1 + 1e-12)
    for age in (threshold + scale) * np.geomspace(0.01, 3, 15):
        other = cost_by_quadrature(age, shape, scale, threshold, 1, failure)
        assert best.cost_rate <= other * (1 + 1e-7)


@pytest.mark.parametrize(
    ("shape", "failure"), [(0.7, 9), (1, 9), (1 + 1e-9, 9), (3, 2), (3, 1), (0.05, 9)]
)
def test_run_to_failure(shape, failure):
    best = stats.replacement_age(life(shape, 10), 2, failure)
    assert best[:4] == ("run to failure", np.inf, np.inf, np.inf)
    assert best.cost_rate == best.run_to_failure_cost_rate
    assert best.cost_rate == approx(failure / weibull_min.mean(shape, scale=10), rel=1e-9, abs=0)


def test_a_long_threshold_pays_even_without_wear_beyond_it():
    best = stats.replacement_age(life(1, 2, threshold=8), 1, 5)
    assert (best.age, best.cost_rate, best.run_to_failure_cost_rate) == approx((8, 1 / 8, 1 / 2))


def test_the_upper_limit_is_infinite_just_when_the_shape_may_be_one():
    seen = set()
    for seed in range(40):
        fit = stats.fit_life(sample(np.random.default_rng(seed), 15, 1.3), small_sample=True)
        best = stats.replacement_age(fit, 1, 5)
        assert np.isinf(best.upper) == (fit.summary().loc["shape", "lower"] <= 1)
        assert 0 < best.lower < np.inf and np.isfinite(best.cost_rate)
        seen.add((best.policy, bool(np.isinf(best.upper))))
    assert len(seen) == 3


def test_tight_limits_are_those_of_the_delta_method():
    covariance = 1e-6 * np.array([[4, 1, -8], [1, 9, -6], [-8, -6, 100]])
    estimates = np.array([np.log(6), np.log(2.5), 4])

    def age(v):
        return optimum_by_quadrature(np.exp(v[1]), np.exp(v[0]), v[2], 1, 10)[0]

    gradient = np.array([age(estimates + h) - age(estimates - h) for h in np.eye(3) / 100]) * 50
    for free in (2, 3):
        cov = np.pad(covariance[:free, :free], (0, 3 - free))
        best = stats.replacement_age(stats.LifeFit(2.5, 6, 4, 0.0, cov=cov), 1, 10)
        margin = Z * np.sqrt(gradient @ cov @ gradient)
        assert [best.age - best.lower, best.upper - best.age] == approx([margin] * 2, rel=0.01)


def test_covariates():
    rng = np.random.default_rng(1)
    rows = sample(rng, 200, 2.5).assign(load=rng.normal(size=200))
    plain = stats.replacement_age(stats.fit_life(rows), 1, 5)
    assert stats.replacement_age(stats.fit_weibull(rows), 1, 5)[1:] == approx(plain[1:])

    rows["stop"] *= np.exp(-0.3 * rows["load"])
    fit = stats.fit_weibull(rows, ["load"])
    best = stats.replacement_age(fit, 1, 5, at={"load": 2})
    scale = fit.quantile(1 - np.exp(-1), {"load": 2})["estimate"]
    assert best.age == approx(optimum_by_quadrature(fit.shape, scale, 0, 1, 5)[0], rel=1e-6)
    moved = stats.fit_weibull(rows.assign(load=rows["load"] - 2), ["load"])
    assert stats.replacement_age(moved, 1, 5, at={"load": 0})[1:] == approx(best[1:], rel=1e-4)
    with pytest.raises(InputError, match="`at` needs a value for 'load'"):
        stats.replacement_age(fit, 1, 5)
    with pytest.raises(InputError, match="values in `at` should be like"):
        stats.replacement_age(fit, 1, 5, at={"load": 1e6})


@pytest.mark.parametrize("cost", [0, -1, np.nan, np.inf, "5", None, True, [1, 2]])
def test_a_bad_cost_is_refused(cost):
    with pytest.raises(InputError, match="planned_cost is one finite number above 0"):
        stats.replacement_age(life(2, 10), cost, 5)
    with pytest.raises(InputError, match="failure_cost is one finite number above 0"):
        stats.replacement_age(life(2, 10), 1, cost)


def test_what_is_no_weibull_life_is_refused():
    rows = sample(np.random.default_rng(1), 60, 2).assign(asset=np.arange(60) % 6)
    events = rows.rename(columns={"stop": "time"})
    fits = [stats.fit_cox(rows, ["asset"]), stats.fit_frailty(rows, "asset"), rows]
    for fit in [*fits, stats.fit_power_law(events), stats.fit_homogeneous(events)]:
        with pytest.raises(InputError, match=f"fit_weibull gives, and not a {type(fit).__name__}"):
            stats.replacement_age(fit, 1, 5)
    with pytest.raises(InputError, match="need the fit's `cov`"):
        stats.replacement_age(stats.LifeFit(2, 10, 0, 0.0), 1, 5)
    with pytest.raises(InputError, match="no covariate 'load'"):
        stats.replacement_age(life(2, 10), 1, 5, at={"load": 1})
    with pytest.raises(InputError, match="confidence level"):
        stats.replacement_age(life(2, 10), 1, 5, level=95)


def coverage(runs, n, shape, threshold=0.0, censored_at=np.inf, small_sample=False):
    """The share of samples whose limits hold the true optimum, where a failure costs five times."""
    truth, _ = optimum_by_quadrature(shape, 10, threshold, 1, 5)
    rng = np.random.default_rng(1)
    held = 0
    for _ in range(runs):
        rows = sample(rng, n, shape, threshold, censored_at)
        fit = stats.fit_life(rows, threshold > 0, small_sample=small_sample)
        best = stats.replacement_age(fit, 1, 5)
        held += best.lower <= truth <= best.upper
    return held / runs


def test_the_limits_hold_the_truth():
    assert 0.91 < coverage(200, 200, 2.5, censored_at=10) < 0.99


if __name__ == "__main__":
    for case in [
        {"n": 200, "shape": 2.5, "censored_at": 10},
        {"n": 30, "shape": 2.5, "censored_at": 10, "small_sample": True},
        {"n": 30, "shape": 2.5, "censored_at": 10},
        {"n": 60, "shape": 1.3, "censored_at": 10, "small_sample": True},
        {"n": 200, "shape": 2.5, "threshold": 5},
    ]:
        print(case, f"{100 * coverage(1000, **case):.1f} %", flush=True)
