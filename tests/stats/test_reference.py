"""The estimators against answers computed in R, to 1e-5 relative or better."""

import numpy as np
import pytest
from pytest import approx

from raillcc import stats

FLEETS = ["crow1975_time", "crow1975_failure", "valveseat", "braking_grids1", "proschan"]


def terms(expected):
    """A reference's coefficients under our names, without its shape and frailty terms."""
    kept = {name: value for name, value in expected.items() if not name.startswith("ln_")}
    return {"intercept" if name == "_cons" else name: value for name, value in kept.items()}


def same(series, expected):
    return series.to_dict() == approx(terms(expected), rel=1e-5)


@pytest.mark.parametrize("case", [*FLEETS, "halfbeak"])
def test_power_law(reference, case):
    events, expected = reference(case)
    fit, want = stats.fit_power_law(events), expected["nhpp"]
    for name, row in fit.summary().iterrows():
        assert list(row) == approx([want[name]["est"], want[name]["se"], *want[name]["ci95_log"]])
    assert (fit.cov[0, 1], fit.loglik) == approx((want["cov"], want["loglik"]), rel=1e-5)
    assert (fit.n_assets, fit.n_failures) == (want["n_assets"], want["n_failures"])


@pytest.mark.parametrize("case", [*FLEETS, "halfbeak"])
def test_trend(reference, case):
    events, expected = reference(case)
    for name, row in stats.trend_tests(events).iterrows():
        want = expected["trend"][name]
        assert row["statistic"] == approx(want["stat"])
        assert row["df"] == approx(want.get("df", np.nan), nan_ok=True)
        # The reference takes its Anderson-Darling tail as 1 - cdf, which is rounding below 1e-14.
        floor = 1e-14 if name == "anderson_darling" else 0
        assert row["p"] == approx(want.get("p", want.get("p_asymptotic")), rel=1e-5, abs=floor)


@pytest.mark.parametrize("case", FLEETS)
def test_bartlett_and_mean_cumulative(reference, case):
    events, expected = reference(case)
    test, want = stats.bartlett_test(events), expected["bartlett"]
    assert (test.statistic, test.df, test.p, test.shape) == approx(
        (want["stat"], want["df"], want["p"], want["conditional_shape"])
    )
    table = stats.mean_cumulative(events).rename(columns={"se": "se_robust"})
    for name, values in expected["mcf"].items():
        assert list(table[name]) == approx(values)


@pytest.mark.parametrize(
    "case", ["cgd", "kidney", "kidney_truncated", "lung", "stata_kva", "power_transformer"]
)
def test_weibull_hazard(reference, case):
    rows, expected = reference(case)
    want = expected["weibull_ph"]
    covariates = list(terms(want["coef"]))[1:]
    rows = rows if "asset" in rows else rows.assign(asset=rows.index)
    fit, clustered = (stats.fit_weibull(rows, covariates, cluster) for cluster in (None, "asset"))
    assert same(fit.coef, want["coef"])
    assert same(fit.se, want["se_model"])
    assert same(clustered.se, want["se_cluster"])
    assert clustered.shape_se / fit.shape == approx(want["se_cluster"]["ln_p"], rel=1e-5)
    assert (fit.shape, fit.loglik, fit.loglik_stata) == approx(
        (want["p"], want["loglik"], want["loglik_stata"]), rel=1e-5
    )


@pytest.mark.parametrize("case", ["lung", "ifluid", "kidney", "ball_bearings", "alloy_t7987"])
def test_weibull_accelerated_life(reference, case):
    rows, expected = reference(case)
    want = expected["survreg"]
    fit = stats.fit_weibull(rows, list(terms(want["coef"]))[1:])
    assert same(fit.aft, want["coef"])
    assert same(fit.aft_se, want["se"])


@pytest.mark.parametrize(
    ("case", "entry"),
    [
        ("cgd", "prior"),
        ("kidney", "prior"),
        ("kidney_truncated", "prior"),
        ("kidney_truncated", "survivors"),
    ],
)
def test_frailty(reference, case, entry):
    rows, expected = reference(case)
    want = expected[f"frailty_{entry}"]
    fit = stats.fit_frailty(rows, "asset", list(terms(want["coef"]))[1:], entry)
    assert same(fit.coef, want["coef"])
    assert same(fit.se, want["se"])
    assert same(fit.aft_se, want["aft_se"])
    assert (fit.shape, fit.theta, fit.loglik, fit.lr) == approx(
        (want["p"], want["theta"], want["loglik"], want["lr_theta0"]), rel=1e-5
    )


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("case", ["cgd", "kidney", "stata_kva"])
def test_cox(reference, case, ties):
    rows, expected = reference(case)
    want = expected["cox"][ties]
    fit, clustered = (stats.fit_cox(rows, list(want["coef"]), c, ties) for c in (None, "asset"))
    assert same(fit.coef, want["coef"])
    assert same(fit.se, want["se_model"])
    assert same(clustered.se, want["se_cluster"])
    assert fit.loglik == approx(want["loglik"])


@pytest.mark.parametrize("case", ["ball_bearings", "alloy_t7987"])
def test_three_parameter_weibull(reference, case):
    rows, expected = reference(case)
    fit, want = stats.fit_life(rows, threshold=True), expected["weibull3"]
    assert (fit.threshold, fit.shape, fit.scale, fit.loglik) == approx(
        (want["threshold"], want["shape"], want["eta"], want["loglik"]), rel=1e-5
    )
    assert not fit.on_boundary
