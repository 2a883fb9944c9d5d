"""A fleet of switches in which every factor of the nowcast is at work. All of it is invented."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from raillcc.models.climate import Terms
from raillcc.records.event_log import DAY, YEAR, Clock, Log
from raillcc.records.weather_grid import Weather
from raillcc.stats.arrays import Array
from raillcc.stats.design import Term, with_structure
from raillcc.synthetic.switches import labelled

__all__ = ["RATIOS", "TRUTH", "Network", "network"]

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
_STRUCTURE = {
    "ln traffic": Term("traffic", is_logarithm=True),
    "type: curved": Term("type", "curved"),
}
_DAYS_AHEAD = 550  # for which the truth is kept: the forecast's longest horizon is 18 months
_FORECAST_DAYS = 10  # of weather after the log


@dataclass(frozen=True)
class Network:
    """A simulated fleet, with what is needed to forecast it.

    Parameters
    ----------
    log : Log
    x : DataFrame
        The covariates `ln traffic` and `type: curved`.
    weather : Weather
        Daily temperatures in °C. They go on ten days past the log, as a perfect forecast.
    """

    log: Log
    x: pd.DataFrame
    weather: Weather
    _rates: pd.DataFrame  # each asset's true expected failures on each day after the log
    _last: float  # the last day's standard normal, from which bad days go on

    def true_risks(self, routes: Mapping[str, Sequence[str]], minutes: float) -> pd.Series:
        """Return each route's real chance of a failure, over the bad days that might come.

        Parameters
        ----------
        routes : dict
            The names of the switches on each route.
        minutes : float
            The horizon, from the end of the log. Only its first 550 days are counted.

        Returns
        -------
        Series
            By route.
        """
        share_of_day = np.diff(np.minimum(np.arange(len(self._rates) + 1), minutes / DAY))
        noise = np.random.default_rng(0).standard_normal((500, len(share_of_day)))
        bad_days, _ = _bad_days(np.r_[noise, -noise], self._last)
        weights = bad_days * share_of_day  # futures × days
        risks = {}
        for route, switches in routes.items():
            daily_rate = self._rates[list(set(switches))].sum(axis=1)
            risks[route] = -np.expm1(-weights @ daily_rate)
        return pd.DataFrame(risks).mean()


def network(seed: int, n_assets: int = 200, years: int = 8, rate: float = 2.0) -> Network:
    """Simulate switches whose failures depend on every factor of the nowcast.

    A switch's rate is the product of a power law in age, its traffic and type, its gamma frailty,
    the day's cold or heat, the weekend, a bad-day factor that all share, and a burst after its own
    last failure. `TRUTH` has the coefficients.

    Parameters
    ----------
    seed : int
    n_assets : int
        The number of switches. They are 0 to 30 years old at the start.
    years : int
        The log's length, from 1 January 2013.
    rate : float
        About the failures a year of an average switch.

    Returns
    -------
    Network

    Examples
    --------
    >>> fleet = network(seed=1, n_assets=20, years=2)
    >>> list(fleet.x), len(fleet.log.events)
    (['ln traffic', 'type: curved'], 66)
    """
    rng = np.random.default_rng([seed, 16])
    names = pd.Index([f"S{i:02d}" for i in range(1, n_assets + 1)], name="asset")
    traffic = rng.lognormal(np.log(8e6), 0.6, n_assets)
    is_curved = rng.random(n_assets) < 0.3
    installed = -rng.uniform(0, 30, n_assets) * YEAR
    theta = TRUTH["frailty variance"]
    frailty = rng.gamma(1 / theta, theta, n_assets)
    x = pd.DataFrame({"ln traffic": np.log(traffic), "type: curved": 1.0 * is_curved}, names)
    by_covariates = np.exp((x - x.mean()).to_numpy() @ TRUTH[x.columns].to_numpy())
    level = by_covariates * (frailty * rate / 600)

    n_days = 365 * years
    day = np.arange(n_days + _DAYS_AHEAD)
    anomaly = lfilter([0.6], [1, -0.8], rng.standard_normal(len(day)))
    temperature = 9 - 9 * np.cos(2 * np.pi * (day / 365.25 - 0.05)) + 4 * anomaly
    n_known = n_days + _FORECAST_DAYS
    readings = {"temperature": temperature[None, :n_known]}
    weather = Weather(pd.Index([""]), np.arange(n_known + 1) * DAY, readings)

    cold, heat = (Terms().value(name, {"temperature": temperature}) for name in ("cold", "heat"))
    conditions = np.exp(TRUTH["cold"] * cold + TRUTH["heat"] * heat)
    conditions *= np.where((day + 1) % 7 >= 5, TRUTH["weekend"], 1)  # it begins on a Tuesday
    relative_age = ((day[:, None] + 0.5) * DAY - installed) / (15 * YEAR)
    daily_rate = level * relative_age ** (TRUTH["shape"] - 1) * conditions[:, None]

    # Draw at the burst's rate throughout, and thin whatever does not follow a failure.
    bad_days, normals = _bad_days(rng.standard_normal((1, n_days)), 0.0)
    counts = rng.poisson(TRUTH["burst"] * daily_rate[:n_days] * bad_days.T)
    when, asset = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    time = (when + rng.random(len(when))) * DAY
    needs_no_burst = rng.random(len(time)) < 1 / TRUTH["burst"]
    last_failure = np.full(n_assets, -np.inf)
    kept = []
    for i in np.argsort(time, kind="stable"):
        if needs_no_burst[i] or time[i] - last_failure[asset[i]] < BURST:
            last_failure[asset[i]] = time[i]
            kept.append(i)

    is_wintry = temperature[when[kept]] < 2
    events = labelled(rng, names[asset[kept]], time[kept], is_wintry).reset_index(drop=True)
    window = {"installed": installed, "observed_from": 0.0, "observed_to": n_days * DAY}
    assets = pd.DataFrame(window | {"traffic": traffic}, names)
    log = Log(events, assets, n_days * DAY, Clock(pd.Timestamp("2013")), registered=True)

    share_in_burst = np.clip((last_failure + BURST) / DAY - day[n_days:, None], 0, 1)
    future_rate = daily_rate[n_days:] * (1 + (TRUTH["burst"] - 1) * share_in_burst)
    future = pd.DataFrame(future_rate, columns=names)
    return Network(log, with_structure(x, _STRUCTURE), weather, future, normals[0, -1])


def _bad_days(noise: Array, before: float) -> tuple[Array, Array]:
    """Return log-normal factors with mean 1, and the standard normals behind them.

    `noise` is futures × days. Half of each day's normal is left on the next, beginning with that
    of the day `before`.
    """
    days_since = np.arange(1, noise.shape[1] + 1)
    normals = lfilter([0.75**0.5], [1, -0.5], noise) + before * 0.5**days_since
    return np.exp(_BAD_DAYS**0.5 * normals - _BAD_DAYS / 2), normals
