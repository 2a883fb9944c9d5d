"""Gaps, inspections, ties and predictions, against lifelines, definitions and reported cases."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import ROOT

from raillcc import InputError, stats


@pytest.fixture
def case(external):
    return lambda name: pd.read_csv(external / "faults" / name / "input.csv")


def test_a_gapped_watch(case):
    events = case("gapped-watch")
    assert stats.fit_homogeneous(events).rate == approx(262 / 240)
    assert stats.fit_power_law(events).shape == approx(0.973, abs=5e-4)
    assert (stats.trend_tests(events)["p"] > 0.05).all()


def test_grouped_counts(case):
    fit = stats.fit_life(case("grouped-counts"), weights="quantity")
    assert (fit.shape, fit.scale) == approx((2.2306, 125.91), rel=1e-4)


def test_interval_censoring(case):
    fit = stats.fit_life(case("interval-censored").rename(columns={"start": "after"}))
    assert (fit.shape, fit.scale) == approx((1.9531, 11.463), rel=1e-4)
    with pytest.raises(InputError, match="last inspection passed in `after`"):
        stats.fit_life(case("interval-censored"))


def test_categories(case):
    rows = case("categorical-api")
    codes = pd.Categorical(rows["sleeper"].map({"concrete": 1, "steel": 2, "wood": 3}))
    for table in (rows, rows.assign(sleeper=codes)):
        assert list(stats.fit_cox(table, ["sleeper"]).coef) == approx([-0.549, 1.120], abs=1e-3)


def test_a_baseline_survives_a_calendar_year(case):
    fit = stats.fit_cox(case("cox-baseline-year"), ["year_laid"])
    assert fit.survival(5, {"year_laid": 2018})["survival"].iloc[0] == approx(0.348, abs=5e-4)
    assert (fit.baseline > 0).all() and "means" in fit.baseline.name


def test_near_ties(case):
    assert stats.fit_cox(case("near-ties"), ["x"]).coef["x"] == approx(0.8510, abs=5e-5)


def test_a_threshold_far_from_zero(case):
    fit = stats.fit_life(case("threshold-weibull"), threshold=True)
    assert (fit.shape, fit.threshold, fit.scale) == approx((3.07, 9999.5, 50.4), abs=0.05)


def test_a_blank_forecast(case):
    with pytest.raises(InputError, match="forecast"):
        stats.auc(*case("auc-nan").to_numpy().T)


def lives(seed, n=300, shape=2.5, threshold=0.0):
    """Entered late and inspected every three years, with a third of the failures seen at once."""
    rng = np.random.default_rng(seed)
    life, start = threshold + 10 * rng.weibull(shape, n), rng.uniform(0, 6, n)
    passed = start + 3 * np.floor((life - start) / 3)
    seen, end = rng.random(n) < 1 / 3, start + 9
    rows = {
        "start": start,
        "stop": np.where(seen, life, passed + 3).clip(max=end),
        "event": life < end,
    }
    return pd.DataFrame(rows).assign(after=np.where(seen | (life >= end), np.nan, passed))[
        life > start
    ]


def test_inspections_with_delayed_entry_match_lifelines():
    from lifelines import WeibullFitter

    rows = lives(1)
    lower, upper = rows["after"].fillna(rows["stop"]), rows["stop"].where(rows["event"], np.inf)
    peer = WeibullFitter().fit_interval_censoring(lower, upper, entry=rows["start"])
    fit = stats.fit_life(rows)
    assert list(fit.summary()[["estimate", "se"]].to_numpy().ravel()) == approx(
        list(peer.summary.loc[["rho_", "lambda_"], ["coef", "se(coef)"]].to_numpy().ravel()),
        rel=1e-3,
    )
    assert fit.loglik == approx(peer.log_likelihood_)


def test_a_threshold_with_inspections_and_entry_is_a_maximum():
    from scipy.optimize import minimize
    from scipy.stats import weibull_min

    rows = lives(2, 3000, 3, threshold=3)
    exact, found = rows["event"] & rows["after"].isna(), rows["after"].notna()

    def minus_loglik(v):
        law = weibull_min(v[0], v[2], v[1])
        each = np.where(exact, law.pdf(rows["stop"]), law.sf(rows["stop"]))
        each = np.where(found, law.sf(rows["after"]) - each, each)
        return -np.log(each / law.sf(rows["start"])).sum()

    fit = stats.fit_life(rows, threshold=True)
    peer = minimize(minus_loglik, [3, 10, 2], method="Nelder-Mead", options={"xatol": 1e-6})
    assert list(fit.summary()["estimate"]) == approx(list(peer.x), rel=1e-3)
    from statsmodels.tools.numdiff import approx_hess

    errors = np.sqrt(np.diag(np.linalg.inv(approx_hess(peer.x, minus_loglik))))
    assert list(fit.summary()["se"]) == approx(list(errors), rel=0.01)


@given(st.integers(0, 999), st.floats(0.01, 0.99), st.booleans())
def test_survival_and_quantiles_agree(seed, share, frail):
    rng = np.random.default_rng(seed)
    site, year = np.arange(200) // 10, rng.integers(2000, 2020, 200)
    life = rng.weibull(2, 200) * np.exp(0.05 * (year - 2010) + rng.normal(0, 0.5, 20)[site])
    rows, at = pd.DataFrame({"stop": life, "event": 1, "year": year, "site": site}), {"year": 2018}
    fit = stats.fit_frailty(rows, "site", ["year"]) if frail else stats.fit_weibull(rows, ["year"])
    time = fit.quantile(share, at)
    curve = fit.survival([0, time["estimate"]], at)
    assert list(curve.iloc[0]) == [1, 1, 1]
    assert curve["lower"].iloc[1] < curve["survival"].iloc[1] < curve["upper"].iloc[1]
    assert curve["survival"].iloc[1] == approx(1 - share)
    count, theta = fit.expected_count(time["estimate"], at).iloc[0, 0], getattr(fit, "theta", 0)
    assert 1 - share == approx((1 + theta * count) ** (-1 / theta) if theta else np.exp(-count))


def test_a_power_laws_count_at_the_end_has_the_poisson_error():
    events = pd.DataFrame({"asset": 1, "time": [1, 4, 6, 9, 10], "event": [1, 1, 1, 1, 0]})
    fit = stats.fit_power_law(events)
    assert list(fit.expected_count(10).iloc[0]) == approx(
        4 * np.exp(np.array([0, -1, 1]) * 0.979982)
    )
    assert list(stats.fit_homogeneous(events).expected_count(10).iloc[0]) == approx(
        [4, 1.089865, 10.241589]  # R: poisson.test(4)
    )
    assert "<table" in fit._repr_html_() and "shape" in repr(fit)


def gapped(seed, assets=6):
    """A steady rate, watched in three random spells an asset."""
    rng, rows = np.random.default_rng(seed), []
    for asset in range(assets):
        for start, end in np.sort(rng.choice(60, 6, replace=False)).reshape(3, 2):
            times = rng.uniform(start, end, rng.poisson(0.4 * (end - start)))
            rows += [(asset, start, time, 1) for time in times] + [(asset, start, end, 0)]
    return pd.DataFrame(rows, columns=["asset", "start", "time", "event"])


@given(st.integers(0, 9999))
def test_the_mean_cumulative_function_with_gaps_matches_its_definition(seed):
    events = gapped(seed).assign(time=lambda t: np.ceil(t["time"]))
    table = stats.mean_cumulative(events)
    times = table["time"].to_numpy()[:, None]
    own = [part for _, part in events.groupby("asset")]
    watched = np.array(
        [((times > p["start"].values) & (times <= p["time"].values)).any(1) for p in own]
    )
    failures = np.array([(p.query("event == 1")["time"].values == times).sum(1) for p in own])
    rise = failures.sum(0) / watched.sum(0)
    residuals = np.cumsum((failures - watched * rise) / watched.sum(0), axis=1)
    assert list(table["mcf"]) == approx(np.cumsum(rise))
    assert list(table["se"] ** 2) == approx(np.square(residuals).sum(0), abs=1e-10)


def test_trend_tests_hold_their_level_with_gaps():
    p = pd.concat([stats.trend_tests(gapped(seed))["p"] for seed in range(400)], axis=1)
    assert (p < 0.1).mean(axis=1).between(0.06, 0.14).all()


def test_rounding_makes_no_extra_step():
    events = pd.DataFrame({"asset": [1, 2, 3], "time": [0.1 + 0.2, 0.3, 0.3], "event": [1, 1, 0]})
    assert stats.mean_cumulative(events)[["at_risk", "events"]].to_numpy().tolist() == [[3, 2]]


def test_the_manuals_examples_give_what_it_says():
    page, names = (ROOT / "docs" / "estimators.md").read_text(encoding="utf-8"), {}
    examples = re.findall(r"```python\n(.*?)\n?([^\n]*)\n```\n\n```text\n(.*?)```", page, re.S)
    assert len(examples) == page.count("```python")
    for steps, last, shown in examples:
        exec(steps, names)
        assert str(eval(last, names)).split() == shown.split()
