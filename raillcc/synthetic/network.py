"""A fleet of switches in which every factor of the nowcast is at work. All of it is invented."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from raillcc.models.climate import Terms
from raillcc.records.event_log import DAY, YEAR, Clock, Log
from raillcc.records.weather_grid import Weather
from raillcc.synthetic.switches import labelled

TRUTH = pd.Series(
    {
        "shape": 1.3,
        "ln traffic": 0.6,
        "type: curved": 0.5,
        "frailty variance": 0.4,
        "cold": 0.12,
        "heat": 0.15,
        "weekend": 0.7,
        "burst": 5.0,  # the factor for two days after an asset's own failure
    }
)
RATIOS = pd.Series(  # the same, as `nowcast.effects` gives them
    {
        "twice as old": 2 ** (TRUTH["shape"] - 1),
        "twice the traffic": 2 ** TRUTH["ln traffic"],
        **np.exp(TRUTH[["type: curved", "cold", "heat"]]),
        "weekend": TRUTH["weekend"],
        "the day after its own": TRUTH["burst"],
        "the fifth day after its own": 1.0,
    }
)
BURST = 2 * DAY
_BAD_DAYS = 0.25  # the variance of ln(a factor that all switches share on a day)


@dataclass(frozen=True)
class Network:
    """`weather` goes on ten days past the log, as a perfect forecast. `x` has the covariates."""

    log: Log
    x: pd.DataFrame
    weather: Weather
    _rates: pd.DataFrame  # each asset's true expected failures on each day after the log
    _last: float  # the last day's standard normal, from which bad days go on

    def true_risks(self, routes: Mapping[str, Sequence[str]], minutes: float) -> pd.Series:
        """Each route's real chance of trouble, over the bad days that might come."""
        days = np.diff(np.minimum(np.arange(len(self._rates) + 1), minutes / DAY))
        noise = np.random.default_rng(0).standard_normal((500, len(days)))
        factors = _bad_days(np.r_[noise, -noise], self._last)[0] * days
        risks = {
            n: -np.expm1(-factors @ self._rates[list(set(on))].sum(axis=1))
            for n, on in routes.items()
        }
        return pd.DataFrame(risks).mean()


def network(seed: int, n_assets: int = 200, years: int = 8, rate: float = 2.0) -> Network:
    """`rate` is about the failures a year of an average switch."""
    rng, days = np.random.default_rng([seed, 16]), 365 * years
    names = pd.Index([f"S{i:02d}" for i in range(1, n_assets + 1)], name="asset")
    traffic, curved = rng.lognormal(np.log(8e6), 0.6, n_assets), rng.random(n_assets) < 0.3
    x = pd.DataFrame({"ln traffic": np.log(traffic), "type: curved": 1.0 * curved}, names)
    installed, theta = -rng.uniform(0, 30, n_assets) * YEAR, TRUTH["frailty variance"]
    level = np.exp((x - x.mean()).to_numpy() @ TRUTH[x.columns].to_numpy())
    level *= rng.gamma(1 / theta, theta, n_assets) * rate / 600

    day = np.arange(days + 550)  # the forecast's longest horizon is 18 months
    spells = lfilter([0.6], [1, -0.8], rng.standard_normal(len(day)))
    temperature = 9 - 9 * np.cos(2 * np.pi * (day / 365.25 - 0.05)) + 4 * spells
    told = days + 10
    weather = Weather(
        pd.Index([""]), np.arange(told + 1) * DAY, {"temperature": temperature[None, :told]}
    )
    frost, heat = (Terms().value(name, {"temperature": temperature}) for name in ("cold", "heat"))
    conditions = np.exp(TRUTH["cold"] * frost + TRUTH["heat"] * heat)
    conditions *= np.where((day + 1) % 7 >= 5, TRUTH["weekend"], 1)  # it begins on a Tuesday
    age = ((day[:, None] + 0.5) * DAY - installed) / (15 * YEAR)
    daily = level * age ** (TRUTH["shape"] - 1) * conditions[:, None]

    # Draw at the burst's rate throughout, and thin whatever does not follow a failure.
    shared, state = _bad_days(rng.standard_normal((1, days)), 0.0)
    counts = rng.poisson(TRUTH["burst"] * daily[:days] * shared.T)
    when, asset = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    time, last, kept = (when + rng.random(len(when))) * DAY, np.full(n_assets, -np.inf), []
    lucky = rng.random(len(time)) < 1 / TRUTH["burst"]
    for i in np.argsort(time):
        if lucky[i] or time[i] - last[asset[i]] < BURST:
            last[asset[i]] = time[i]
            kept.append(i)
    events = labelled(rng, names[asset[kept]], time[kept], temperature[when[kept]] < 2)
    window = {"installed": installed, "observed_from": 0.0, "observed_to": days * DAY}
    assets = pd.DataFrame(window | {"traffic": traffic}, names)
    log = Log(events.reset_index(drop=True), assets, days * DAY, Clock(pd.Timestamp("2013")), True)
    bursting = np.clip((last + BURST) / DAY - day[days:, None], 0, 1)
    ahead = daily[days:] * (1 + (TRUTH["burst"] - 1) * bursting)
    return Network(log, x, weather, pd.DataFrame(ahead, columns=names), state[0, -1])


def _bad_days(noise: np.ndarray, before: float) -> tuple[np.ndarray, np.ndarray]:
    """Factors with mean 1, and the normals behind them. Half of a day's is left on the next."""
    state = lfilter([0.75**0.5], [1, -0.5], noise) + before * 0.5 ** np.arange(
        1, noise.shape[1] + 1
    )
    return np.exp(_BAD_DAYS**0.5 * state - _BAD_DAYS / 2), state
