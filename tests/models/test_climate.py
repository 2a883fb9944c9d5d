from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

from raillcc import InputError, bundle, stats
from raillcc.ledgers.climate_lcc import claims
from raillcc.models import climate
from raillcc.models.climate import paper
from raillcc.models.climate.causes import OTHER
from raillcc.models.climate.scenarios import fill_years
from raillcc.records.event_log import DAY, HOUR, YEAR, Clock, Log
from raillcc.records.weather_grid import Weather, trailing_mean
from raillcc.synthetic import climate as synthetic

SPAN = 4 * 365 * DAY
WEATHER = synthetic.weather(2, span=SPAN)
FLEET = synthetic.fleet(WEATHER.stations, SPAN, size=90)
LOG = synthetic.failure_log(2, WEATHER, FLEET, scale=4)
NAMES = list(paper.COEF.index)


def one_cell(hours, **columns):
    events = pd.DataFrame({"asset": "S0001", "time": np.sort(hours) * HOUR, **columns})
    return Log(events, FLEET.assets, events["time"].max() + 60, Clock(), True)


def test_the_independently_recomputed_figures():
    budget, ledger = paper.budget(), {claim.id: claim for claim in claims()}
    assert (budget.costs.sum().sum(), budget.lcc) == approx((108.2e6, 58.8e6), abs=0.05e6)
    assert budget.cells["failures"].sum() == approx(15_130, abs=10)
    table = 100 * budget.scenarios()
    assert list(table["uplift_projection_years"]) == approx([11.1, 11.4, 12.2, 11.8, 12], abs=0.05)
    assert list(table["uplift_whole_life"]) == approx([3.7, 3.7, 4.0, 3.9, 3.9], abs=0.05)
    shares = [
        100 * budget.until(n).shares("action")[a]
        for a in ("Snow cleaning", "Repair")
        for n in (18, 30)
    ]
    assert shares == approx([34.4, 36.2, 16.3, 14.8], abs=0.05)
    assert ledger["worked-example"].computed == approx(0.1194, abs=5e-5)
    assert ledger["uplift-life-cycle"].verdict == "reproduced"
    assert ledger["uplift-SSP2-4.5"].verdict == "consistent"
    past = budget.until(18).lcc
    assert budget.ahead == approx((budget.lcc - past) * 1.04**18)
    level = budget.costs[18].sum() * (1 - 1.04**-12) / 0.04
    assert budget.ahead_without_trend == approx(level)
    assert paper.threshold_effect() < 0.02


def test_a_small_budget_and_its_adaptation_by_hand():
    cells = pd.DataFrame(
        [("a", "Snow", "power law", 2, 8760, 0, 60), ("a", "Oil", "Weibull 3", 1, 776, 100, 30)],
        columns=[
            "component",
            "action",
            "model",
            "shape",
            "scale_hours",
            "t0_hours",
            "mttr_minutes",
        ],
    )
    gamma = pd.DataFrame({"hot": [0, 0.5]}, [1, 2])
    budget = climate.Budget(cells, climate.Rates(100, 2, 40, 800, 5), 0.25, 1, gamma)
    # Snow: 1 and then 3 failures at 1,005. Oil: 10 a year at 125.
    assert budget.lcc == approx(2255 * 0.8 + 4265 * 0.64)
    assert budget.scenarios().loc["hot", "lcc"] == approx(2255 * 0.8 + 4265 * 1.5 * 0.64)
    row = climate.Measure(1000, 100, 0.5, ["snow"]).appraise(budget).loc["hot"]
    assert list(row) == approx([3618, 0.5 * 3618 - 1080, 1080 / 3618])
    with pytest.raises(InputError, match="Did you mean 'Snow'"):
        climate.Measure(0, 0, 0, ["snov"]).targets(budget)


def test_the_study_is_centred_on_the_budget():
    budget, measure = paper.budget(), climate.Measure(1e6, 1e4, 0.2, [])
    study = climate.budget_study(
        budget,
        paper.uplift(30),
        paper.cell_covariance(),
        paper.OBSERVED_HOURS,
        measure,
        [1, 1],
        [1, 1],
        256,
        1,
    )
    assert study.central["baseline"] == approx(budget.lcc)
    assert study.central["lcc SSP2-4.5"] == approx(budget.scenarios().loc["SSP2-4.5", "lcc"])
    assert study.central["npv SSP2-4.5"] == approx(measure.appraise(budget).loc["SSP2-4.5", "npv"])


@pytest.mark.parametrize(
    ("model", "draw"),
    [
        ("power law", lambda rng: 1e4 * rng.random(600) ** (1 / 1.5)),
        ("Poisson", lambda rng: 1e4 * rng.random(600)),
        ("Weibull 2", lambda rng: np.cumsum(10 * rng.weibull(0.75, 600))),
        ("Weibull 3", lambda rng: np.cumsum(20 + 10 * rng.weibull(1.6, 600))),
    ],
)
def test_the_process_that_made_the_data_is_chosen(model, draw):
    logs = [one_cell(draw(np.random.default_rng(seed))) for seed in range(20)]
    fits = [climate.fit_cells(log, 480, 60, 0.05) for log in logs]
    right = [fitted for fitted in fits if list(fitted.table["model"]) == [model]]
    assert len(right) >= 17  # the trend tests raise a false alarm about one time in twenty
    assert np.abs(right[0].residuals(0) - np.linspace(0, 1, 600)).max() < 1.36 / 600**0.5


def test_long_repairs_stay_in_the_count_and_sparse_cells_say_so():
    actions = ["Oil"] * 3 + ["oil", "Weld"]
    log = one_cell([1, 2, 3, 4, 5], action=actions, repair_minutes=[10, 20, 30, 480, 100])
    table = climate.fit_cells(log, 480, 60, 0.05).table.set_index("action")
    assert list(table["failures"]) == [4, 1]
    assert list(table["mttr_minutes"]) == [20, 40]
    assert table.loc["Weld", "fallback"].endswith("constant rate; repair time of the whole log")


def test_causes_by_keyword_or_by_code():
    keywords = pd.read_csv(bundle.DATA / "assumed" / "climate_keywords.csv")
    events = pd.DataFrame(
        {"cause": ["Snöstorm", "service", None, "K7"], "action": ["", "", "removed ICE", ""]}
    )
    assert list(climate.classify(events, keywords)) == ["snow and ice", OTHER] * 2
    assert list(climate.classify(events, keywords, ["k7"])) == [OTHER] * 3 + ["K7"]


def test_known_coefficients_are_recovered():
    fit = climate.Exposure(LOG, WEATHER, climate.Terms()).fit(NAMES)
    assert (abs(fit.coef[NAMES] - paper.COEF) < 3 * fit.se[NAMES]).all()
    assert (fit.se[NAMES] < 0.1 * paper.COEF.abs()).all()


def test_the_fit_equals_a_poisson_glm_on_assets_by_days():
    weather = climate.daily(WEATHER)
    weather.values["humidity"][0, 100:300] = np.nan
    assets = FLEET.assets.assign(observed_from=np.where(np.arange(90) < 30, 400 * DAY, 0))
    watched = LOG.events["time"].to_numpy() > assets["observed_from"].to_numpy()[LOG.codes]
    log = replace(LOG.only(watched), assets=assets)
    exposure = climate.Exposure(log, weather, climate.Terms())
    fit = exposure.fit(NAMES)

    asset, day = np.divmod(np.arange(90 * 1460), 1460)
    rows = pd.DataFrame({name: weather.values[name][asset % 3, day + 1] for name in NAMES})
    rows["log_time"] = np.log(day + 0.5)
    rows["count"] = np.bincount(
        log.codes * 1460 + (log.events["time"] // DAY).astype(int), minlength=len(rows)
    )
    rows = rows[(asset >= 30) | (day >= 400)]
    assert exposure.missing_failures == rows["count"][rows["humidity"].isna()].sum() > 0
    assert exposure.missing_hours == 200 * 24
    rows = rows.dropna()
    peer = sm.GLM(rows.pop("count"), sm.add_constant(rows), sm.families.Poisson()).fit()
    assert list(fit.coef[NAMES]) == approx(list(peer.params[NAMES]), rel=1e-3)
    # The jackknife by weeks, each of whose refits is one Newton step.
    x, week = peer.model.exog, day[rows.index] // 7
    whole, steps = (x.T * peer.mu) @ x, []
    for own in (week == each for each in np.unique(week)):
        rest = whole - (x[own].T * peer.mu[own]) @ x[own]
        steps.append(np.linalg.solve(rest, x[own].T @ peer.resid_response[own]))
    assert list(fit.se[NAMES]) == approx(list(np.linalg.norm(steps, axis=0)[1:4]), rel=1e-2)


def test_a_u_shape_is_found_and_warming_is_applied_hour_by_hour():
    log = synthetic.failure_log(1, WEATHER, FLEET, {"cold": 0.05, "heat": 0.4}, scale=4)
    exposure = climate.Exposure(log, WEATHER, climate.Terms())
    fits, scores = climate.compare_models(exposure, freeze_thaw=False)
    assert climate.choose_model(scores, "auto") == "frost and heat"
    assert climate.choose_model(scores, "linear") == "linear"
    fit = exposure.fit(["cold", "heat"])

    def rate(t):
        return np.exp(
            fit.coef["cold"] * (5 - t).clip(0) + fit.coef["heat"] * (t - 18).clip(0)
        ).mean()

    t, shifter = exposure.means["temperature"], climate.Shifter(exposure, fit)
    assert 1 + shifter.warming_curve([4.0])["uplift"][4] == approx(rate(t + 4) / rate(t), rel=0.01)
    assert list(shifter.outside(climate.plain_changes([0, 99], 0, 0, 1, 2))) == [0, 1]
    linear = climate.Shifter(exposure, fits["linear"]).warming_curve([2.0])["uplift"][2]
    assert linear == approx(np.expm1(2 * fits["linear"].coef["temperature"]))


def test_windows_and_crossings():
    values = np.array([[1, 2, 3, 4, np.nan, 6, 7, np.nan, 9]])
    assert list(trailing_mean(values, 4)[0]) == approx(
        [np.nan, np.nan, 2, 2.5, np.nan, 13 / 3, 17 / 3, np.nan, 22 / 3], nan_ok=True
    )
    hourly = Weather(
        pd.Index(["a"]), np.arange(7) * HOUR, {"temperature": np.array([[1, 1, -1, 1, -1, -1]])}
    )
    terms = climate.Terms(window_hours=3)
    assert list(terms.crossings(hourly)[0, 2:]) == approx([1, 2, 3, 2])
    assert not terms.crossings(hourly, warming=2).any()


def test_projections_are_measured_from_their_own_past_and_filled():
    index = pd.MultiIndex.from_product([["hot"], [2020, 2021, 2023]])
    projections = pd.DataFrame({"temperature": [20, 22, 25]}, index)
    observed = pd.Series({"temperature": 10.0, "humidity": 80.0})
    changes, notes = climate.projected_changes(projections, observed, 2020, 2, 5)
    assert list(changes["temperature"]) == [0, 0, 2, 4, 4]
    assert not changes["humidity"].any()
    assert [
        word in " ".join(notes) for word in ("lacks humidity", "After 2023", "interpolated")
    ] == [True] * 3
    changes, notes = climate.projected_changes(projections, observed, 2010, 2, 11)
    assert changes["temperature"].iloc[-1] == 10
    assert "bias" in " ".join(notes)
    assert list(fill_years(paper.TABLE_8, 18, 32).iloc[-1]) == list(paper.TABLE_8.iloc[-1])


def test_too_little_overlap_is_refused():
    with pytest.raises(InputError, match="cover the same time"):
        climate.Exposure(LOG.only(LOG.events["time"] < YEAR / 1000), WEATHER, climate.Terms())


def test_a_log_with_no_climatic_words_has_an_unknown_share():
    log, rates = one_cell(np.arange(1.0, 41), action=["oil", "dig"] * 20), climate.Rates()
    cells = climate.fit_cells(log, 480, 60, 0.05).table
    words = pd.DataFrame({"keyword": ["snow"], "category": ["winter"]})
    for causes, share in ((["wear"] * 40, None), (["snow"] * 10 + ["wear"] * 30, 0.25)):
        events = log.events.assign(cause=causes)
        category = climate.classify(events, words)
        assert climate.climatic_share(climate.cost_shares(events, category, cells, rates)) == share
    split = climate.action_shares(events, category, cells, rates)
    assert split.loc["oil"].tolist() == [5 / 40, 15 / 40]


def test_the_homogeneous_group_leaves_out_the_assets_of_another_shape():
    rng, shapes = np.random.default_rng(1), np.r_[[1.5] * 9, 0.5, 0.5, 5]
    fleet = synthetic.fleet(WEATHER.stations, SPAN, size=13)
    times = SPAN * rng.random((12, 60)) ** (1 / shapes[:, None])
    events = pd.DataFrame({"asset": fleet.assets.index[:12].repeat(60), "time": times.ravel()})
    log = Log(events.sort_values("time"), fleet.assets, SPAN, Clock(), True)
    group = climate.homogeneous_group(log, 0.01)
    assert list(group.assets.index) == list(fleet.assets.index[:9])
    assert stats.fit_power_law(group.histories()).shape == approx(1.5, rel=0.1)
    with pytest.raises(InputError, match="no two assets"):
        climate.homogeneous_group(log.only(log.events["asset"] > "S0010"), 0.01)
