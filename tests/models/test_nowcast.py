from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from raillcc import InputError
from raillcc.ledgers.nowcasting import claims
from raillcc.legacy.nowcast import VARIANTS
from raillcc.models import nowcast
from raillcc.models.nowcast import decisions, paper
from raillcc.models.nowcast.lasting import Lasting
from raillcc.records.event_log import MONTH
from raillcc.synthetic import switches

LOG = switches.switch_log(3)


def test_the_ledger_holds_the_independently_recomputed_figures():
    ledger = {claim.id: claim for claim in claims()}
    for name, value, verdict in [
        ("failure-count", 121, "reproduced"),
        ("shape-se", 0.080, "differs"),
        ("shape-whole-window", 0.746, "differs"),
        ("table-2", 0.5161, "differs"),
        ("forward-probability", 0.0513, "differs"),
    ]:
        assert (ledger[name].computed, ledger[name].verdict) == (approx(value, abs=5e-4), verdict)
    assert {c.verdict for name, c in ledger.items() if name.startswith("p-")} == {"consistent"}
    assert "all-significant" not in ledger
    assert ledger["table-2-refitted"].verdict == "calibrated"
    assert paper.fit_behind_table_2() == approx((0.9, 162_980), rel=1e-4)
    assert paper.refit(paper.NOW).scale == approx(139_750, rel=1e-4)


def test_the_probability_is_poissons_averaged_over_the_frailty():
    model = nowcast.Forecaster(LOG)
    level, shape, k = np.exp(model.fit.coef["intercept"]), model.fit.shape, 1 / model.fit.theta
    so_far, ahead = level * LOG.span**shape, level * ((LOG.span + 1e5) ** shape - LOG.span**shape)
    for _, row in model.table(1e5).iloc[[0, -1]].iterrows():
        posterior = stats.gamma(k + row["failures_so_far"], scale=1 / (k + so_far))
        assert row["probability"] == approx(posterior.expect(lambda z: 1 - np.exp(-z * ahead)))
        assert row["expected_failures"] == approx(posterior.mean() * ahead)


@pytest.mark.parametrize(("start", "end"), [(2e7, 2e7 + 10), (0, 10), (-10, 10), (-20, -10)])
def test_a_short_window_keeps_its_digits_at_any_age(start, end):
    model = Lasting(LOG, LOG.span, pd.DataFrame(index=LOG.assets.index))
    first, last = (Decimal(max(age, 0)) ** Decimal(model.shape) for age in (start, end))
    exact = model.level[0] * float(last - first)
    expected = model.between(np.array([0]), np.array(start), np.array(end))
    assert expected[0] == approx(exact, rel=1e-13, abs=0)


def test_fading_evidence_matches_its_integral():
    model, half_life = nowcast.Forecaster(LOG), 12 * MONTH
    level, shape, k = np.exp(model.fit.coef["intercept"]), model.fit.shape, 1 / model.fit.theta
    weight = lambda t: 0.5 ** ((LOG.span - t) / half_life)  # noqa: E731
    faded = integrate.quad(lambda t: weight(t) * level * shape * t ** (shape - 1), 0, LOG.span)[0]
    own = weight(LOG.events.query("asset == 'S01'")["time"]).sum()
    want = (k + own) / (k + faded) * level * ((LOG.span + 100) ** shape - LOG.span**shape)
    assert model.table(100, nowcast.Variant(12)).loc["S01", "expected_failures"] == approx(
        want, 1e-3
    )


def test_the_season_finds_the_synthetic_winter():
    log = switches.switch_log(1, n_assets=3000)
    ratios = []
    for month in (24.2, 30.2):  # a January and a July
        model = nowcast.Forecaster(log, month * MONTH)
        seasonal, flat = (model.table(1000, nowcast.Variant(season=s)) for s in (True, False))
        ratios.append(seasonal["expected_failures"].sum() / flat["expected_failures"].sum())
    assert ratios[0] / ratios[1] == approx(1 + switches.WINTER_EXCESS, rel=0.15)


@given(st.floats(1, 1e8), st.sampled_from(VARIANTS), st.sampled_from([0, 0.5, 3]))
def test_forecasts_are_probabilities_that_grow_with_the_horizon(minutes, variant, theta):
    model = nowcast.Forecaster(switches.switch_log(5, 12, theta))
    table = model.table(minutes, variant)
    ordered = table.assign(zero=0, one=1)[["zero", "lower", "probability", "upper", "one"]]
    assert (np.diff(ordered) >= 0).all()
    assert (model.probability(2 * minutes, variant) >= model.probability(minutes, variant)).all()


@pytest.mark.parametrize("registered", [True, False])
def test_the_backtest_cannot_see_the_future(registered):
    log, cut = replace(LOG, registered=registered), 1.2e6
    past = log.events.query("time <= @cut")
    storm = pd.DataFrame({"asset": "new", "time": np.linspace(cut + 1, log.span, 500)})
    assets = log.assets if registered else pd.concat([log.assets, log.assets[:1].set_axis(["new"])])
    storm = storm.assign(asset="S01") if registered else storm
    other = replace(log, events=pd.concat([past, storm]), assets=assets)
    first, second = (nowcast.backtest(x, cut, cut + 12e3, 12e3, VARIANTS) for x in (log, other))
    pd.testing.assert_frame_equal(*(x.forecasts.drop(columns="happened") for x in (first, second)))
    choices = [nowcast.choose(x, cut, 1e5)[1].forecasts for x in (log, other)]
    pd.testing.assert_frame_equal(*choices)


def test_routes():
    forecast = nowcast.Forecaster(LOG).table(12_000)
    p = forecast["probability"]
    routes = {"short": ["S01", "S02", "S01"], "longer": ["S01", "S02", "S03"]}
    risks = nowcast.route_risks(forecast, routes, 512, 1)
    assert risks.loc["short", "probability"] == approx(p["S01"] + p["S02"] - p["S01"] * p["S02"])
    assert list(risks["safest"]) == [1, 0]  # shared switches share their draws
    with pytest.raises(InputError, match="'S1' on route 'a'"):
        nowcast.route_risks(forecast, {"a": ["S1"]}, 512, 1)


@given(st.floats(0, 500), st.floats(1, 200))
def test_delay_matches_a_count_of_waiting_trains(closure, longest):
    arrivals = (np.arange(10_000) + 0.5) / 10_000 * closure
    want = np.minimum(closure - arrivals, longest).mean() * closure / 60
    assert decisions.delay_minutes(np.array(closure), longest) == approx(want, rel=1e-4, abs=1e-9)


def test_simulated_downtime_has_the_compound_poisson_moments():
    forecast = nowcast.Forecaster(LOG).table(12_000)
    repairs, count = np.array([10.0, 30, 200]), forecast["expected_failures"].sum()
    totals = nowcast.downtime_outcomes(forecast, repairs, 1, 40_000)
    assert (totals.mean(), totals.var()) == approx(
        (count * 80, count * np.mean(repairs**2)), rel=0.04
    )


def test_a_routes_true_risk_matches_longer_logs():
    # One seed draws the same frailties whatever the span, so a longer log shows the future.
    month, routes = 30 * 1440, {"both": ["S01", "S02"]}
    truth, happened = [], []
    for seed in range(400):
        truth.append(switches.true_risks(switches.switch_log(seed, 2), routes, month)["both"])
        later = switches.switch_log(seed, 2, span=paper.NOW + month)
        happened.append((later.events["time"] > paper.NOW).any())
    assert np.mean(truth) == approx(np.mean(happened), abs=0.045)


@pytest.mark.slow
def test_the_chance_of_being_safest_means_what_it_says():
    sure, right = [], []
    for seed in range(150):
        log = switches.switch_log(seed)
        risks = nowcast.route_risks(nowcast.Forecaster(log).table(12e3), switches.ROUTES, 256, 1)
        sure.append(risks["safest"].iloc[0])
        right.append(switches.true_risks(log, switches.ROUTES, 12e3).idxmin() == risks.index[0])
    assert np.mean(right) == approx(np.mean(sure), abs=0.06)
