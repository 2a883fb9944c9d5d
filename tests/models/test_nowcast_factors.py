"""The nowcast's factors, against a synthetic fleet's known truth and Kitchener's real register."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from raillcc import InputError, inputs
from raillcc.legacy import nowcast as legacy
from raillcc.models import climate, nowcast
from raillcc.records.event_log import DAY, YEAR
from raillcc.synthetic import network, switches

MADE = network.network(2, n_assets=400)
FULL = nowcast.Variant(24, True, True, True, True, True, True)
LOG, X = MADE.log, MADE.x


def daily(weather=MADE.weather, log=LOG):
    return nowcast.Daily.of(log, weather, climate.Terms())


def frozen_from(day):
    degrees = MADE.weather.values["temperature"].copy()
    degrees[:, day:] = -10
    return replace(MADE.weather, values={"temperature": degrees})


def test_each_factor_is_chosen_and_found_again():
    variant, trial = nowcast.select(LOG, LOG.span * 0.7, DAY, X, daily())
    assert list(trial["kept"]) == [True, True, False, False]
    found = nowcast.effects(nowcast.Forecaster(LOG, x=X, weather=daily()), variant).droplevel(0)
    *others, after_a_burst = found["ratio"][network.RATIOS.index] / network.RATIOS
    assert others == approx([1] * len(others), rel=0.15)
    assert after_a_burst == approx(1, rel=0.25)  # a burst also raises the estimated frailty


@pytest.mark.slow
def test_factors_that_are_not_there_are_seldom_kept():
    logs = (switches.switch_log(seed) for seed in range(30))
    kept = [
        nowcast.select(log, 0.6 * log.span, 12_000, leave_out=["season"])[1]["kept"] for log in logs
    ]
    assert np.mean(kept) < 0.08


@pytest.mark.parametrize("origin", [2000 * DAY, 2000.4 * DAY])
def test_nothing_after_an_origin_changes_its_forecast(origin):
    storm = pd.DataFrame({"asset": "new", "time": np.linspace(origin + 1, LOG.span, 500)})
    events = pd.concat([LOG.events.query("time <= @origin"), storm])
    assets, x = (pd.concat([t, t[:1].set_axis(["new"])]) for t in (LOG.assets, X))
    other = replace(LOG, events=events, assets=assets, unlisted=("new",))
    begin = origin - 30 * DAY  # so that the state is brought up between fits, too
    first, second = (
        nowcast.backtest(
            log, begin, origin + 3 * DAY, 3 * DAY, [FULL], own, daily(weather, log)
        ).registered.forecasts
        for log, own, weather in [(LOG, X, MADE.weather), (other, x, frozen_from(2000))]
    )
    assert first["origin"].max() == approx(origin)
    pd.testing.assert_frame_equal(*(t.drop(columns="happened") for t in (first, second)), rtol=1e-6)


def test_a_forecast_is_used_and_fades_to_the_season():
    def expected(weather, days):
        model = nowcast.Forecaster(LOG, x=X, weather=daily(weather))
        return model.table(days * DAY, FULL)["expected_failures"].sum()

    now, frost = 8 * 365, frozen_from(8 * 365)
    degrees = MADE.weather.values["temperature"][0, now]
    truth = np.exp(network.TRUTH["cold"] * (15 - max(5 - degrees, 0)))
    assert expected(frost, 1) / expected(MADE.weather, 1) == approx(truth, rel=0.25)
    later = [expected(w, 120) - expected(w, 60) for w in (frost, MADE.weather)]
    assert later[0] == approx(later[1], rel=0.01)


@pytest.mark.parametrize("days", [1, 30])
def test_forecasts_and_totals_are_calibrated(days):
    test = nowcast.backtest(LOG, LOG.span / 2, LOG.span, days * DAY, [FULL], X, daily())
    rows = test.registered.forecasts
    assert len(test.totals) == 1460 // days
    assert rows[str(FULL)].mean() == approx(rows["happened"].mean(), rel=0.06)
    assert test.totals["expected"].sum() == approx(
        (LOG.events["time"] > LOG.span / 2).sum(), rel=0.06
    )
    assert nowcast.downtime_coverage(LOG, test, days * DAY, 1)["held"].mean() > 0.9
    scores = test.registered.scores().loc[str(FULL)]
    p, happened = rows[str(FULL)].astype(float), rows["happened"]
    pairs = stats.mannwhitneyu(p[happened], p[~happened]).statistic
    theirs = [
        -stats.bernoulli.logpmf(happened, p).mean(),
        pairs / happened.sum() / (~happened).sum(),
    ]
    assert list(scores[["log_loss", "auc"]]) == approx(theirs, rel=1e-5)


def test_the_riskiest_twentieth_shares_ties():
    rows = {"origin": 0, "count": 1, "happened": np.arange(100) % 10 == 0}
    scores = nowcast.Backtest(
        pd.DataFrame(rows | {"flat": 0.1, "right": rows["happened"] / 2})
    ).scores()
    assert list(scores["caught"]) == approx([0.05, 0.5])


def test_the_reasons_multiply_to_the_rate_and_each_can_be_switched_off():
    model = nowcast.Forecaster(LOG, x=X, weather=daily())
    ratio = model.table(DAY, FULL)["expected_failures"] / model.reasons(DAY, FULL).prod(axis=1)
    assert ratio.std() < 1e-9 * ratio.mean()
    nothing = nowcast.select(LOG, YEAR, DAY, X, daily(), legacy.FACTORS)[0]
    flat = model.table(YEAR, nothing)["expected_failures"]
    assert list(flat) == approx([len(LOG.events) / 400 / (LOG.span / YEAR)] * 400)
    with pytest.raises(InputError, match="no factor 'burst'"):
        nowcast.select(LOG, YEAR, DAY, leave_out=["burst"])


def test_bad_days_tie_a_routes_switches_together():
    forecast = pd.DataFrame({"probability": [0.3, 0.5], "spread": 0.1}, ["a", "b"])
    risks = nowcast.route_risks(forecast, {"one": ["a"], "both": ["a", "b"]}, 64, 1, shared=2)
    rates = ((1 - forecast["probability"]) ** -2 - 1) / 2
    want = stats.gamma(0.5, scale=2).expect(lambda day: 1 - np.exp(-day * rates.sum()))
    assert list(risks["probability"]) == approx([0.3, want])
    assert want < 1 - 0.7 * 0.5


def test_blank_and_impossible_covariates_lose_no_asset(tmp_path):
    (tmp_path / "f.csv").write_text("asset,time\na,2020-01-02\nz,2020-01-03\n")
    (tmp_path / "a.csv").write_text("asset,size,form,code\na,0,x,1\nb,,x,2\nc,1,,2\nd,100,y,3\n")
    tables = inputs.read_tables(failures=tmp_path / "f.csv", assets=tmp_path / "a.csv")
    log = inputs.build_log(*tables.values())
    x = inputs.build_terms(log, tables["assets"], ["ln size", "form"], ["code"])
    assert list(x["ln size"]) == approx(np.log([10, 10, 1, 100, 10]))
    assert list(x["ln size: unknown"]) == [1, 1, 0, 0, 0]
    assert {"form: unknown", "form: y", "code: 1"} < set(x)


@pytest.mark.slow
def test_kitchener(kitchener):
    log, x, begin = kitchener
    variant = nowcast.select(log, begin, YEAR, x)[0]
    test = nowcast.backtest(log, begin, log.span, YEAR, [nowcast.PLAIN, variant], x).registered
    plain, ours = test.scores().iloc[-2], test.scores().iloc[-1]
    # An independent prototype's figures.
    assert [test.count_auc, plain["auc"], plain["log_loss"]] == approx(
        [0.763, 0.886, 0.02615], rel=1e-3
    )
    assert ours["auc"] > 0.905
    assert ours["log_loss"] < min(0.94 * plain["log_loss"], 1.01 * 0.02393)
    bins = test.calibration(str(variant))
    assert bins["forecast"].between(bins["lower"], bins["upper"]).sum() >= 6
