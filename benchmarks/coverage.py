"""How often our 95 % intervals hold the truth, on simulated data of realistic sizes."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.log import DAY, YEAR, Clock, Log
from raillcc.models import climate, crossing, nowcast, renewal
from raillcc.models.crossing.paper import TABLE_5
from raillcc.models.nowcast.paper import SCALE, SHAPE
from raillcc.models.renewal import paper as renewal_paper
from raillcc.stats.weibull import log_limits
from raillcc.synthetic import climate as made_climate
from raillcc.synthetic import crossings, track
from raillcc.weather import Weather

REPEATS = 1000
Covered = Mapping[str, float]


def holds(estimate: float, se: float, truth: float, log: bool = False) -> bool:
    low, high = log_limits(estimate, se) if log else (estimate - 1.96 * se, estimate + 1.96 * se)
    return low <= truth <= high


def switch_log(rng: np.random.Generator, assets: int, span: float, theta: float) -> Log:
    frailty = rng.gamma(1 / theta, theta, assets) if theta else np.ones(assets)
    asset = np.repeat(np.arange(assets), rng.poisson(frailty * (span / SCALE) ** SHAPE))
    events = pd.DataFrame({"asset": asset, "time": span * rng.random(len(asset)) ** (1 / SHAPE)})
    fleet = pd.DataFrame(
        {"installed": 0.0, "observed_from": 0.0, "observed_to": span, "frailty": frailty}
    )
    return Log(events.sort_values("time"), fleet, span, Clock(), True)


def like_switches(seed: int) -> Covered:
    """18 like switches, about 157 failures"""
    fleet = switch_log(np.random.default_rng(seed), 18, 1.8e6, 0).histories()
    fit, mcf = stats.fit_power_law(fleet), stats.mean_cumulative(fleet).query("time < 9e5").iloc[-1]
    return {
        "power-law shape": holds(fit.shape, fit.shape_se, SHAPE, log=True),
        "power-law scale": holds(fit.scale, fit.scale_se, SCALE, log=True),
        "mean cumulative function": mcf["lower"] <= (9e5 / SCALE) ** SHAPE <= mcf["upper"],
    }


def unlike_switches(seed: int) -> Covered:
    """95 unlike assets, about 1,600 failures"""
    log = switch_log(np.random.default_rng(seed), 95, 7 * YEAR, 0.66)
    model, fleet = nowcast.Forecaster(log), log.histories()
    plain, robust = stats.fit_power_law(fleet), stats.fit_power_law(fleet, robust=True)
    table, mcf = model.table(12_000), stats.mean_cumulative(fleet).iloc[-1]
    ahead = ((log.span + 12_000) / SCALE) ** SHAPE - (log.span / SCALE) ** SHAPE
    truth = -np.expm1(-log.assets["frailty"][table.index] * ahead)
    theta_se = model.fit.theta * model.fit.cov.loc["ln_theta", "ln_theta"] ** 0.5
    return {
        "power-law scale, plain errors": holds(plain.scale, plain.scale_se, SCALE, log=True),
        "power-law scale, robust errors": holds(robust.scale, robust.scale_se, SCALE, log=True),
        "mean cumulative function": mcf["lower"] <= (log.span / SCALE) ** SHAPE <= mcf["upper"],
        "frailty variance": holds(model.fit.theta, theta_se, 0.66, log=True),
        "an asset's probability": truth.between(table["lower"], table["upper"]).mean(),
    }


def bad_days(seed: int) -> Covered:
    """7 years of daily weather, about 2,100 failures that bunch on bad days"""
    rng, span = np.random.default_rng(seed), 2556 * DAY
    hourly = climate.daily(made_climate.weather(seed, 1, span))
    t = 10 + (hourly.values["temperature"] + 1.54) * 0.62  # a mild climate
    weather, truth = (
        Weather(hourly.stations, hourly.edges, {"temperature": t}),
        {"cold": 0.2, "heat": 0.1},
    )
    rate = 0.6 * np.exp(
        truth["cold"] * (5 - t[0, 1:]).clip(0) + truth["heat"] * (t[0, 1:] - 18).clip(0)
    )
    day = np.repeat(np.arange(2556), rng.poisson(rate * rng.gamma(0.5, 2, 2556)))
    events = pd.DataFrame({"asset": "S0001", "time": np.sort(day + rng.random(len(day))) * DAY})
    log = replace(made_climate.fleet(weather.stations, span, size=1), events=events)
    fit = climate.Exposure(log, weather, climate.Terms()).fit(list(truth))
    count_se = climate.fit_cells(log, 480, 60, 0.05).covariance()[0, 0] ** 0.5
    covered = {
        f"{name} coefficient": holds(fit.coef[name], fit.se[name], b) for name, b in truth.items()
    }
    return covered | {"a cell's count": holds(np.log(len(day)), count_se, np.log(rate.sum()))}


def segments(seed: int) -> Covered:
    """1,272 segments, 87 % censored"""
    lives = track.segments(seed)
    x = renewal.design(lives, renewal_paper.COVARIATES)
    fit = renewal.fit_life(lives, x)
    cox = stats.fit_cox(renewal.rows_of(lives, x, True).reset_index(), list(x), "asset")
    model = renewal.LifeModel.of(fit, renewal_paper.MEANS)
    network = renewal.Network(lives[:1].assign(cost_per_km=2.6e6), x[:1], model, 0.04, "scale")
    cost = network.study([1, 1], [1, 1], 512, seed).intervals().loc["at the means"]
    slope = -renewal_paper.ELASTICITY * renewal_paper.SHAPE
    return {
        "elasticity": holds(model.elasticity, model.elasticity_se, renewal_paper.ELASTICITY),
        "Weibull shape": holds(fit.shape, fit.shape_se, renewal_paper.SHAPE, log=True),
        "Cox coefficient, clustered": holds(cox.coef.iloc[0], cox.se.iloc[0], slope),
        "marginal cost": cost["lower"] <= renewal_paper.cost_at_means() <= cost["upper"],
    }


def crossing_panel(seed: int) -> Covered:
    """392 crossings, 462,000 days, about 76 corrective activities"""
    log, traffic = crossings.maintenance_log(seed)
    panel = crossing.build_panel(log, traffic, log.assets[["type: EV-60E", "often_inspected"]])
    fit, truth = crossing.fit_model(panel, "corrective")[0], TABLE_5["corrective"]
    terms = fit.coef.index.intersection(["no preventive yet", "ln preventive count", "ln traffic"])
    covered = {
        f"{name}, clustered": holds(fit.coef[name], fit.se[name], truth[name]) for name in terms
    }
    return covered | {
        "Weibull shape, clustered": holds(fit.shape, fit.shape_se, truth["shape"], log=True)
    }


def table() -> Iterator[list[str]]:
    yield ["Data", "Interval for", "Covers", "Simulation error"]
    cases: dict[Callable[[int], Covered], int] = dict.fromkeys(
        [like_switches, unlike_switches, bad_days, segments], REPEATS
    )
    with ProcessPoolExecutor() as pool:
        for case, repeats in (cases | {crossing_panel: 200}).items():
            covered = pd.DataFrame(pool.map(case, range(repeats), chunksize=10), dtype=float)
            for number, (name, each) in enumerate(covered.items()):
                label = "" if number else str(case.__doc__)
                yield [label, str(name), f"{100 * each.mean():.1f} %", f"±{100 * each.sem():.1f}"]
