"""How often our 95 % intervals hold the truth, on simulated data of realistic sizes.

Each is made as a report makes it. Assumed ranges, which have no truth, are closed to a point.
"""

from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from raillcc import stats
from raillcc.models import climate, crossing, nowcast, plan, renewal
from raillcc.models.crossing import paper as crossing_paper
from raillcc.models.crossing.joint import LASTING, fit_given
from raillcc.models.crossing.panel import COUNTS
from raillcc.models.nowcast.paper import SCALE, SHAPE
from raillcc.models.renewal import paper as renewal_paper
from raillcc.records.event_log import DAY, YEAR, Clock, Log
from raillcc.records.weather_grid import Weather
from raillcc.synthetic import climate as made_climate
from raillcc.synthetic import crossings, network, switches, track

REPEATS = 1000
SURE = [1.0, 1.0]
Covered = Mapping[str, float]


def holds(limits: Any, truth: Any, prefix: str = "") -> float:
    """The share of the intervals, in a row or a table, that hold their truth."""
    return float(np.mean((limits[f"{prefix}lower"] <= truth) & (truth <= limits[f"{prefix}upper"])))


def switch_log(rng: np.random.Generator, assets: int, span: float, theta: float) -> Log:
    frailty = rng.gamma(1 / theta, theta, assets) if theta else np.ones(assets)
    asset = np.repeat(np.arange(assets), rng.poisson(frailty * (span / SCALE) ** SHAPE))
    events = pd.DataFrame({"asset": asset, "time": span * rng.random(len(asset)) ** (1 / SHAPE)})
    fleet = pd.DataFrame(
        {"installed": 0.0, "observed_from": 0.0, "observed_to": span, "frailty": frailty}
    )
    return Log(events.sort_values("time"), fleet, span, Clock(), True)


def power_law(log: Log) -> dict[str, float]:
    fit = stats.fit_power_law(log.histories(), robust=True, small_sample=True).summary()
    mcf = stats.mean_cumulative(log.histories(), small_sample=True)
    middle = mcf[mcf["time"] < log.span / 2].iloc[-1]
    return {
        "power-law shape": holds(fit.loc["shape"], SHAPE),
        "power-law scale": holds(fit.loc["scale"], SCALE),
        "mean cumulative function": holds(middle, (log.span / 2 / SCALE) ** SHAPE),
    }


def like_switches(seed: int) -> Covered:
    """18 like switches, about 157 failures"""
    return power_law(switch_log(np.random.default_rng(seed), 18, 1.8e6, 0))


def unlike_switches(seed: int) -> Covered:
    """95 unlike assets, about 1,600 failures"""
    rng, minutes = np.random.default_rng(seed), 12_000
    log = switch_log(rng, 95, 7 * YEAR, 0.66)
    table, repairs = nowcast.Forecaster(log).table(minutes), rng.exponential(60, len(log.events))
    ahead = ((log.span + minutes) / SCALE) ** SHAPE - (log.span / SCALE) ** SHAPE
    rate = log.assets["frailty"][table.index] * ahead
    route = nowcast.route_risks(table.rename(index=str), {"one": list("0123")}, 512, seed)
    priority = nowcast.priorities(table, repairs, pd.Series(60.0, table.index), 1e4)
    delay = nowcast.delay_study(priority, table, repairs, 1e4, SURE, SURE, 512, seed).intervals()
    low, high = np.quantile(nowcast.downtime_outcomes(table, repairs, seed), [0.025, 0.975])
    chances = np.tile(-np.expm1(-rate), 30)
    bins = stats.calibration(chances, rng.random(len(chances)) < chances)
    return power_law(log) | {
        "an asset's probability": holds(table, -np.expm1(-rate)),
        "a route's risk": holds(route, -np.expm1(-rate[[0, 1, 2, 3]].sum())),
        "an asset's expected downtime": holds(priority, 60 * rate[priority.index], "downtime_"),
        "the fleet's expected delay": holds(delay, rate.sum() * 60**2),
        "its next downtime": low <= rng.exponential(60, rng.poisson(rate.sum())).sum() <= high,
        "a calibration group": holds(bins, bins["forecast"]),
    }


def bad_days(seed: int) -> Covered:
    """7 years of daily weather, about 2,100 failures that bunch on bad days"""
    rng, days = np.random.default_rng(seed), 2555
    hourly = climate.daily(made_climate.weather(seed, 1, days * DAY))
    t = 10 + (hourly.values["temperature"] + 1.54) * 0.62  # a mild climate
    weather = Weather(hourly.stations, hourly.edges, {"temperature": t})

    def rate(degrees: Any) -> Any:
        return 0.6 * np.exp(0.2 * np.maximum(5 - degrees, 0) + 0.1 * np.maximum(degrees - 18, 0))

    daily = rate(t[0, 1:])
    day = np.repeat(np.arange(days), rng.poisson(daily * rng.gamma(0.5, 2, days)))
    events = pd.DataFrame({"asset": "S0001", "time": np.sort(day + rng.random(len(day))) * DAY})
    log = replace(made_climate.fleet(weather.stations, days * DAY, size=1), events=events)
    exposure = climate.Exposure(log, weather, climate.Terms())
    fit, cells = exposure.fit(["cold", "heat"]), climate.fit_cells(log, 480, 60, 0.05)
    shifter = climate.Shifter(exposure, fit)
    uplift = shifter.uplift(climate.plain_changes([2], 0, 0, 7, 19))
    budget = climate.Budget(cells.table, climate.Rates(), 0.04, 7, uplift.gamma)
    doubts = cells.covariance(), cells.span_hours, climate.Measure(0, 0, 0, []), SURE, SURE
    missed = climate.backtest(log, 0.05)[0].further_variance
    limits = climate.budget_study(budget, uplift, *doubts, 512, seed, missed).intervals()
    steady = cells.table.assign(model="Poisson", shape=1, scale_hours=24 / daily.mean(), t0_hours=0)
    true, gamma = replace(budget, cells=steady), rate(t[0, 1:] + 2).mean() / daily.mean() - 1
    curve = climate.temperature_curve(exposure, fit, np.array([-2.0]))
    return {
        "cold coefficient": holds(fit.summary().loc["cold"], 0.2),
        "heat coefficient": holds(fit.summary().loc["heat"], 0.1),
        "the rate at −2 °C": holds(curve, rate(-2.0) / daily.mean()),
        "the warming curve at +2 °C": holds(shifter.warming_curve(np.array([2.0])), gamma),
        "a scenario's uplift": holds(limits.loc["uplift 2 °C warmer"], gamma),
        "the next 12 years' budget": holds(limits.loc["ahead"], true.ahead),
        "the whole life's cost": holds(limits.loc["baseline"], true.lcc),
    }


def segments(seed: int) -> Covered:
    """1,272 segments, 87 % censored"""
    rng, lives, true = np.random.default_rng([seed, 1]), track.segments(seed), renewal_paper.model()
    x = renewal.design(lives, renewal_paper.COVARIATES)
    fit, rows = renewal.fit_life(lives, x), renewal.rows_of(lives, x, True)
    today = lives.assign(cost_per_km=2.6e6, age=lives["age"] * (1 - lives["event"]))
    network = renewal.Network(
        today, x, renewal.LifeModel.of(fit, renewal_paper.MEANS), 0.04, "scale"
    )
    costs = network.study(SURE, SURE, 256, seed).intervals()
    truth = replace(network, model=true).averages()
    scale, when = true.scale(x), -today["age"].to_numpy()
    when += scale * ((-when / scale) ** true.shape + rng.exponential(size=len(x))) ** (
        1 / true.shape
    )
    renewed = 0.0
    while (due := when < 10).any():
        renewed += today["length_km"] @ due
        when += scale * rng.weibull(true.shape, len(x))
    dated = lives.assign(watched_from=1999.0)
    misses = (
        renewal.year_variance(renewal.renewals_by_year(dated, x, network.model)),
        renewal.backtest(dated, x, 10)[0].further_variance,
    )
    forecast = renewal.renewal_forecast(network, 10, 0, 512, seed, *misses).loc["all"]
    residuals = renewal.cox_snell(replace(fit, params=_true_params(fit, true)), rows)
    return {
        "elasticity": holds(fit.summary(form="life").loc[renewal.TRAFFIC], true.elasticity),
        "Weibull shape": holds(fit.summary().loc["shape"], true.shape),
        "marginal cost, at the means": holds(costs.loc["at the means"], truth["at the means"]),
        "marginal cost, weighted": holds(costs.loc["weighted mean"], truth["weighted mean"]),
        "the next 10 years' renewals": holds(forecast, renewed, "km_"),
        "the residuals' band, at the true model": holds(residuals.loc[:0.4].iloc[-1], 0.4),
    }


def _true_params(fit: stats.WeibullFit, true: renewal.LifeModel) -> pd.Series:
    life = np.r_[true.level - true.slopes @ true.means, true.slopes[fit.coef.index[1:]]]
    return pd.Series(np.r_[-true.shape * life, np.log(true.shape)], fit.params.index)


def lives(seed: int) -> Covered:
    """Like lives, watched for 11 years, about 160 renewals"""
    rng = np.random.default_rng(seed)
    start, life = 1 + rng.gamma(1.5, 15, 1500), 65 * rng.weibull(2.5, 1500)
    rows = pd.DataFrame({"start": start, "stop": np.minimum(life, start + 11)})
    rows = rows.assign(event=life <= start + 11)[life > start]
    fit, curve = stats.fit_life(rows, small_sample=True), renewal.kaplan_meier(rows)
    return {
        "B10 life": holds(fit.quantile(0.1), 65 * (-np.log(0.9)) ** (1 / 2.5)),
        "Weibull survival": holds(fit.survival(40), np.exp(-((40 / 65) ** 2.5))),
        "Kaplan-Meier survival": holds(curve.loc[:40].iloc[-1], np.exp(-((40 / 65) ** 2.5))),
    }


def few_clusters(seed: int) -> Covered:
    """12 sites of 30 lives, with a covariate that each site shares in part"""
    rng, site = np.random.default_rng(seed), np.repeat(np.arange(12), 30)
    x = rng.normal(size=12)[site] + rng.normal(size=360)
    # Lives at one site are tied together, yet each is exactly Weibull with a coefficient of 0.5.
    luck = ndtr(0.5 * rng.normal(size=12)[site] + 0.75**0.5 * rng.normal(size=360))
    life = (-np.log(luck) * np.exp(-0.5 * x)) ** 0.5
    rows = pd.DataFrame({"x": x, "site": site, "stop": np.minimum(life, 1.2), "event": life < 1.2})
    fits: dict[str, Any] = {"Weibull": stats.fit_weibull, "Cox": stats.fit_cox}
    return {
        f"{name}{'' if small else ' without `small_sample`'}": holds(
            fit(rows, ["x"], "site", small_sample=small).summary().loc["x"], 0.5
        )
        for name, fit in fits.items()
        for small in (True, False)
    }


def crossing_panel(seed: int) -> Covered:
    """392 crossings, 462,000 days, about 76 corrective activities"""
    log, traffic = crossings.maintenance_log(seed)
    panel = crossing.build_panel(log, traffic, log.assets[["type: EV-60E", "often_inspected"]])
    fits = {kind: crossing.fit_model(panel, kind)[0] for kind in crossing_paper.KINDS}
    return {
        f"{kind}, {term}": holds(fit.summary().loc[term], crossing_paper.TABLE_5.loc[term, kind])
        for kind, fit in fits.items()
        for term in fit.summary().index.intersection(["ln traffic", *COUNTS, "shape"])
    }


def priced_crossings(seed: int) -> Covered:
    """600 unlike crossings, priced with the effect from comparing each with itself"""
    log = crossings.worked_log(seed, n=600)
    within = crossing.fit_within(log)
    fitted = fit_given(log, None, within.form or LASTING, within.fit.coef, within.fit.cov).hazards()
    prices, results = crossing_paper.prices(), []
    for hazards, draws in ((fitted, 512), (crossings.true_hazards(), 2)):
        held, doubts = replace(hazards, held_after=10), (SURE, SURE, draws, seed)
        annuity = crossing.mix_study(held, prices, 0.04, 11, {"annuity": (1, None)}, *doubts)
        life = crossing.life_study(held, prices, 0.04, 60, 1, *doubts)
        results.append(pd.concat([annuity.intervals(), life.intervals()]))
    return {
        label: holds(results[0].loc[name], results[1].loc[name, "estimate"])
        for name, label in {"annuity": "the annuity", "life": "the economic life"}.items()
    }


def worked_crossings(seed: int) -> Covered:
    """600 unlike crossings over 10 years, about 1,400 activities"""
    cases = {"lasting": (0.5, np.inf), "absent": (1.0, np.inf), "fading": (0.2, 2.0)}
    covered = {}
    for name, (effect, fade) in cases.items():
        log = crossings.worked_log(seed, effect, n=600, fade=fade)
        covered[f"work's effect, {name}"] = holds(crossing.fit_within(log).effect.limits(), effect)
    return covered


def five_factors(seed: int) -> Covered:
    """200 switches with covariates, weather and bursts, about 3,400 failures"""
    made, minutes = network.network(seed), 12_000
    daily = nowcast.Daily.of(made.log, made.weather, climate.Terms())
    cast = nowcast.Nowcast(made.log, minutes, None, made.x, daily)
    table, shared = cast.table(), cast.rule.variance
    routes = {name: [name] for name in table.index[::10]}
    route = nowcast.route_risks(table, switches.ROUTES, 512, seed, shared)
    return {
        "an asset's probability": holds(table[::10], made.true_risks(routes, minutes)),
        "a route's risk": holds(route, made.true_risks(switches.ROUTES, minutes)[route.index]),
        "a window's failures": cast.totals.held.mean(),
    }


def ageing_switches(seed: int) -> Covered:
    """800 switches that wear out, about 2,500 failures"""
    (log, x), years = switches.ageing_fleet(seed), 10
    planner = plan.Planner(log, x, 300_000, 2e6 * log.assets["size"], 0.04, reset=0)
    fleet, past = planner.fleet(), planner.past_plans(1e7, years)
    prices = planner.prices(fleet)
    chosen = plan.choose(fleet.outlook.savings(prices, years), prices.renewal, 1e7, gap=1)
    missed = past.corrected.further_variance
    drawn = plan.draw(fleet, prices, chosen.year, years, 0, SURE, 400, seed, SURE, missed)
    rate = (fleet.assets["level"] * fleet.assets["frailty"]).to_numpy()
    true = plan.Outlook(fleet.outlook.age, rate, rate, switches.AGEING)
    saving = chosen.each(true.savings(prices, years, fleet.outlook.policy(prices, years))).sum()
    by_year = true.savings(prices, 2, fleet.outlook.policy(prices, 2))[chosen.year == 1].sum(axis=0)
    low, high = np.quantile(drawn.savings.sum(axis=1), [0.025, 0.975])
    least, most = np.quantile(drawn.first_year_gain, [0.025, 0.975])
    return {
        "a renewal plan's saving": low <= saving <= high,
        "its first year's gain": least <= by_year[0] - by_year[1] <= most,
        "a past plan's failures": past.corrected.held.mean(),
    }


CASES = [
    *(like_switches, unlike_switches, five_factors, bad_days, segments, lives, few_clusters),
    *(crossing_panel, worked_crossings, priced_crossings, ageing_switches),
]


def table() -> Iterator[list[str]]:
    yield ["Data", "Interval for", "Covers", "Simulation error"]
    with ProcessPoolExecutor() as pool:
        for case in CASES:
            covered = pd.DataFrame(pool.map(case, range(REPEATS), chunksize=10), dtype=float)
            for number, (name, each) in enumerate(covered.items()):
                label = "" if number else str(case.__doc__)
                yield [label, str(name), f"{100 * each.mean():.1f} %", f"±{100 * each.sem():.1f}"]
