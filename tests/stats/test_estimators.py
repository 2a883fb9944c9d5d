"""The estimators against closed forms, other libraries and known truths; no external data."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import mannwhitneyu

from raillcc import InputError, stats
from raillcc.stats.trend import anderson_darling_p

seeds = st.integers(0, 10_000)


def fleet(seed, assets=30, shape=1.4, scale=20.0, theta=0.0, late=False):
    """Power-law histories that end at 100, or with `late` are watched over random windows."""
    rng = np.random.default_rng(seed)
    rows = []
    for asset in range(assets):
        start, end = (rng.uniform(0, 50), rng.uniform(60, 100)) if late else (0.0, 100.0)
        low, high = (start / scale) ** shape, (end / scale) ** shape
        frailty = rng.gamma(1 / theta, theta) if theta else 1
        times = scale * rng.uniform(low, high, rng.poisson(frailty * (high - low))) ** (1 / shape)
        rows += [(asset, start, time, 1) for time in times] + [(asset, start, end, 0)]
    return pd.DataFrame(rows, columns=["asset", "start", "time", "event"])


def lifetimes(seed, n=200):
    rng = np.random.default_rng(seed)
    load = rng.normal(size=n)
    life = np.exp(3 - 0.4 * load) * rng.weibull(2, n)
    stop = np.minimum(life, 30)
    rows = {"start": stop * rng.uniform(0, 0.5, n), "stop": stop, "event": life < 30, "load": load}
    return pd.DataFrame(rows).assign(asset=np.arange(n) // 2)


@given(seeds, st.floats(0.4, 3))
def test_power_law_has_crows_closed_form(seed, shape):
    events = fleet(seed, assets=8, shape=shape, scale=50)
    times = events.query("event == 1")["time"]
    want = len(times) / np.log(100 / times).sum()
    fit = stats.fit_power_law(events)
    assert fit.shape == approx(want)
    assert fit.shape_se == approx(want / np.sqrt(len(times)))
    assert 8 * fit.expected(100) == approx(len(times))


@given(seeds, st.sampled_from([1e-6, 60, 5e8]))
def test_time_unit_and_row_order_change_nothing(seed, unit):
    events = fleet(seed, assets=6, late=True)
    other = events.assign(time=events["time"] * unit, start=events["start"] * unit)
    other = other.sample(frac=1, random_state=seed)
    assert stats.fit_power_law(other).scale == approx(stats.fit_power_law(events).scale * unit)
    pd.testing.assert_frame_equal(stats.trend_tests(other), stats.trend_tests(events))


def test_delayed_entry_and_frailty_are_recovered():
    events = fleet(1, assets=1500, theta=0.5, late=True)
    fit = stats.fit_power_law_frailty(events)
    assert abs(fit.shape - 1.4) < 3 * fit.shape_se
    assert fit.theta == approx(0.5, rel=0.15)
    assert np.exp(fit.aft["intercept"]) == approx(20, rel=0.1)
    assert stats.fit_power_law(events.drop(columns="start")).shape > 1.7


def test_frailty_is_the_negative_binomial_when_all_watches_are_equal():
    from statsmodels.discrete.discrete_model import NegativeBinomial

    events = fleet(2, assets=80, theta=0.7)
    counts = events.groupby("asset")["event"].sum().to_numpy()
    want = NegativeBinomial(counts, np.ones(80)).fit(method="newton", disp=False).params[-1]
    assert stats.fit_power_law_frailty(events).theta == approx(want)


@given(seeds)
def test_frailty_never_fits_worse_than_none(seed):
    events = fleet(seed, assets=10)
    fit = stats.fit_power_law_frailty(events)
    assert fit.loglik >= stats.fit_power_law(events).loglik - 1e-9
    assert (fit.theta == 0) == (fit.p == 1)


def test_homogeneous_rate_and_exact_limits():
    events = pd.DataFrame({"asset": list("aaab"), "time": [1, 4, 6, 4], "event": [1, 1, 0, 0]})
    fit = stats.fit_homogeneous(events)
    assert (fit.rate, fit.rate_se, fit.loglik) == approx((0.2, 0.02**0.5, 2 * np.log(0.2) - 2))
    assert fit.limits() == approx((0.02422093, 0.7224688))  # R: poisson.test(2, 10)


@given(seeds)
def test_robust_band_matches_its_definition(seed):
    events = fleet(seed, assets=7, late=True)
    events["time"] = np.ceil(events["time"] / 5) * 5  # ties, within and between assets
    table = stats.mean_cumulative(events)
    times, residuals = table["time"].to_numpy(), []
    for _, own in events.groupby("asset"):
        watched = (times > own["start"].min()) & (times <= own["time"].max())
        failures = (own.query("event == 1")["time"].to_numpy() == times[:, None]).sum(axis=1)
        share = watched * table["events"] / table["at_risk"]
        residuals.append(np.cumsum((failures - share) / table["at_risk"]))
    assert list(table["se"] ** 2) == approx(np.square(residuals).sum(axis=0), abs=1e-10)


def test_trend_tests_hold_their_level_under_delayed_entry():
    p = pd.concat(
        [stats.trend_tests(fleet(s, 6, 1, 8, late=True))["p"] for s in range(400)], axis=1
    )
    assert (p < 0.1).mean(axis=1).between(0.06, 0.14).all()


def test_a_failure_at_the_very_end_keeps_the_tests_finite():
    events = pd.DataFrame({"asset": 1, "time": [2, 5, 9, 9], "event": [1, 1, 1, 0]})
    assert np.isfinite(stats.trend_tests(events)[["statistic", "p"]]).all(axis=None)


def test_anderson_darling_tail_at_its_tabulated_points():
    assert [anderson_darling_p(a) for a in (1.933, 2.492, 3.878)] == approx(
        [0.10, 0.05, 0.01], rel=1e-3
    )


def test_weibull_matches_lifelines():
    from lifelines import WeibullAFTFitter

    rows = lifetimes(3).drop(columns="asset")
    peer = WeibullAFTFitter().fit(rows, "stop", "event", entry_col="start")
    fit = stats.fit_weibull(rows, ["load"])
    assert fit.aft["load"] == approx(peer.params_["lambda_", "load"], rel=1e-4)
    assert fit.loglik == approx(peer.log_likelihood_)


@given(seeds, st.sampled_from([0, 2020, -1e6]), st.sampled_from([1e-3, 1, 1e7]))
def test_shifting_or_rescaling_a_covariate_changes_nothing_else(seed, shift, factor):
    rows = lifetimes(seed)
    fit = stats.fit_weibull(rows, ["load"], "asset")
    moved = stats.fit_weibull(rows.assign(load=rows["load"] * factor + shift), ["load"], "asset")
    assert (moved.coef["load"] * factor, moved.se["load"] * factor, moved.shape) == approx(
        (fit.coef["load"], fit.se["load"], fit.shape)
    )


@given(seeds)
def test_splitting_rows_changes_nothing(seed):
    rows = lifetimes(seed)
    middle = (rows["start"] + rows["stop"]) / 2
    split = pd.concat([rows.assign(stop=middle, event=False), rows.assign(start=middle)])
    whole, halves = (stats.fit_weibull(r, ["load"], "asset") for r in (rows, split))
    assert [*halves.coef, *halves.se] == approx([*whole.coef, *whole.se])


@pytest.mark.parametrize(
    ("change", "covariates", "message"),
    [
        ({"event": 0}, [], "at least 2 events"),
        ({"event": 2}, [], "not 0 or 1"),
        ({"stop": 40.0, "event": 1}, [], "cannot identify 'shape'"),
        ({"start": 99.0}, [], "after the row's start"),
        ({"x": 7}, ["x"], "'x' is 7 in every row"),
        ({"x": np.nan}, ["x"], "not a finite number"),
        ({"x": lambda r: 2 * r["load"] + 1}, ["load", "x"], "'load', 'x'"),
        ({"x": lambda r: ~r["event"] & (r.index % 2 == 0)}, ["load", "x"], "identify 'x':"),
        ({}, ["lode"], "Did you mean 'load'"),
    ],
)
def test_weibull_refuses_what_it_cannot_identify(change, covariates, message):
    with pytest.raises(InputError, match=message):
        stats.fit_weibull(lifetimes(4).assign(**change), covariates)


@pytest.mark.parametrize(
    ("time", "event", "message"),
    [
        ([5], [1], "at least 2 events"),
        ([5, 5, 5], [1, 1, 1], "cannot identify 'shape'"),
        ([0, 2, 5], [1, 1, 0], "after its asset's watch began"),
        ([1, 9, 5], [1, 1, 0], "which event 0 ended"),
        ([], [], "empty"),
    ],
)
def test_power_law_refuses_what_it_cannot_identify(time, event, message):
    with pytest.raises(InputError, match=message):
        stats.fit_power_law(pd.DataFrame({"asset": 1, "time": time, "event": event}))


@given(seeds)
def test_auc_is_the_mann_whitney_statistic(seed):
    rng = np.random.default_rng(seed)
    forecast, happened = rng.integers(0, 6, 60) / 5, np.arange(60) < 20
    want = mannwhitneyu(forecast[happened], forecast[~happened]).statistic / (20 * 40)
    assert stats.auc(forecast, happened) == approx(want)


def test_a_first_guess_from_thinned_rows_changes_nothing():
    rows = lifetimes(5)
    share = np.arange(400)[:, None] / 400
    start, length = rows["start"].to_numpy(), (rows["stop"] - rows["start"]).to_numpy()
    many = pd.concat([rows] * 400).assign(
        start=(start + share * length).ravel(),
        stop=(start + (share + 1 / 400) * length).ravel(),
        event=np.r_[np.zeros(399 * len(rows)), rows["event"]],
    )
    whole, split = (stats.fit_weibull(r, ["load"], "asset") for r in (rows, many))
    assert [*split.coef, *split.se] == approx([*whole.coef, *whole.se])
