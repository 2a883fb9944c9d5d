"""Hourly weather and a failure log like the climate paper's.

The fleet, the cells, the mean repair times, the average weather and the weather coefficients are
the paper's. How the weather varies, and the causes given to failures, are our invention.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from raillcc.errors import InputError, suggestion
from raillcc.models.climate import paper
from raillcc.models.climate.budget import yearly_counts
from raillcc.models.climate.exposure import Terms, station_codes
from raillcc.records.event_log import HOUR, YEAR, Clock, Log
from raillcc.records.weather_grid import VARIABLES, Weather, trailing_mean
from raillcc.stats.arrays import Array

__all__ = ["failure_log", "fleet", "true_shapes", "weather"]

SPAN = paper.OBSERVED_HOURS * HOUR
CLOCK = Clock(pd.Timestamp(f"{paper.FIRST_YEAR}-01-01"))
_CAUSES = {"Snow cleaning": "snow and ice", "Repair": "wear", "Adjustment": "misalignment"}


def weather(seed: int, stations: int = 3, span: float = SPAN) -> Weather:
    """Simulate hourly weather with seasons, a daily cycle, and spells of a few days.

    Parameters
    ----------
    seed : int
        The seed of the random numbers.
    stations : int
        The number of stations. They partly share their spells.
    span : float
        The minutes to cover. The series also holds the day before them.

    Returns
    -------
    Weather
        With `temperature`, `humidity` and `precipitation`, about the paper's averages.
    """
    rng = np.random.default_rng([seed, 0])
    edges = np.arange(-24, np.ceil(span / HOUR) + 1) * HOUR

    def spells(hours: float) -> Array:
        """Return an AR(1) series of variance 1 for each station, with this correlation time."""
        noise = rng.standard_normal((stations + 1, len(edges) - 1))
        partly_shared = 0.8 * noise[0] + 0.6 * noise[1:]
        correlation = np.exp(-1 / hours)
        return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], partly_shared)

    winter = np.cos(2 * np.pi * (edges[1:] / YEAR - 0.05))
    night = np.cos(2 * np.pi * edges[1:] / 1440)
    mean = paper.TABLE_7["baseline"]
    wet = spells(10)
    rain = np.clip(wet - 0.6, 0, 1.5)
    values = {
        "temperature": mean["temperature"] - 12 * winter - 2 * night + 5 * spells(90),
        "humidity": np.clip(
            mean["humidity"] + 6 * winter + 4 * night + 4 * wet + 7 * spells(50), 15, 100
        ),
        "precipitation": rain * mean["precipitation"] / rain.mean(),
    }
    return Weather(pd.Index([f"station {i + 1}" for i in range(stations)]), edges, values)


def fleet(
    stations: pd.Index, span: float = SPAN, clock: Clock = CLOCK, size: int = paper.N_ASSETS
) -> Log:
    """Return a log that has its assets, and no failures yet.

    Parameters
    ----------
    stations : Index
        The stations that the assets are shared out among.
    span : float
        The minutes for which all are observed, from new.
    clock : Clock
        What minute 0 means.
    size : int
        The number of assets.

    Returns
    -------
    Log
    """
    names = pd.Index([f"S{i:04d}" for i in range(1, size + 1)], name="asset")
    window = {"installed": 0.0, "observed_from": 0.0, "observed_to": span}
    assets = pd.DataFrame(window | {"station": np.resize(stations, size)}, names)
    return Log(pd.DataFrame({"asset": [], "time": []}), assets, span, clock, registered=True)


def true_shapes() -> pd.Series:
    """Return the shape from which `failure_log` draws each cell, by component and action.

    These are Table 6's shapes, with 1 for its renewal cells, which we simulate at a steady rate.
    """
    cells = paper.cells().set_index(["component", "action"])
    return cells["shape"].where(cells["model"] == "power law", 1.0)


def failure_log(
    seed: int,
    climate: Weather,
    empty: Log,
    coef: Mapping[str, float] = paper.COEF,
    scale: float = 1.0,
) -> Log:
    """Simulate failures whose rate is each cell's power law times exp(coef × weather).

    Parameters
    ----------
    seed : int
        The seed of the random numbers.
    climate : Weather
        The weather that the assets meet.
    empty : Log
        The assets and the span, as from `fleet`. Any events in it are ignored.
    coef : dict
        The coefficients of any of `temperature`, `humidity`, `precipitation`, `cold` and `heat`.
        One whose variable the weather lacks has no effect.
    scale : float
        A factor on the paper's expected failures.

    Returns
    -------
    Log
        A new one, whose events have `component`, `action`, `repair_minutes` and `cause`.
    """
    accepted = [*VARIABLES, "cold", "heat", *climate.values]
    for name in dict(coef):
        if name not in accepted:
            raise InputError(f"`coef`: there is no term {name!r}. {suggestion(name, accepted)}")
    rng = np.random.default_rng([seed, 1])
    terms = Terms()
    cells = paper.cells()
    means = {name: trailing_mean(v, terms.periods(climate)) for name, v in climate.values.items()}
    known = [
        n for n in dict(coef) if n in means or (n in ("cold", "heat") and "temperature" in means)
    ]
    effect = np.exp(sum(coef[name] * terms.value(name, means) for name in known))
    effect = np.nan_to_num(effect / np.nanmean(effect), nan=1.0)
    edges = np.clip(climate.edges, 0, empty.span)
    stations = station_codes(empty, climate)
    by_station = np.argsort(stations, kind="stable")
    size = np.bincount(stations, minlength=len(effect))
    effect *= (size / size.sum())[:, None]

    parts = []
    for cell, shape, first_year in zip(
        cells.itertuples(), true_shapes(), yearly_counts(cells, 1)[:, 0], strict=True
    ):
        baseline = np.diff(scale * first_year * (edges / (8760 * HOUR)) ** shape)
        cumulative = np.cumsum(effect * baseline)  # over one station's periods after another's
        count = rng.poisson(cumulative[-1])
        drawn = np.searchsorted(cumulative, cumulative[-1] * rng.random(count))
        station, period = np.divmod(drawn, len(edges) - 1)
        asset = by_station[np.cumsum(size)[station] - 1 - rng.integers(size[station])]
        columns = {
            "asset": empty.assets.index[asset],
            "time": rng.uniform(edges[period], edges[period + 1]),
            "component": cell.component,
            "action": cell.action,
            "repair_minutes": np.ceil(rng.gamma(1.5, cell.mttr_minutes / 1.5, len(drawn))),
            "cause": _CAUSES.get(cell.action)
            or rng.choice(
                ["unknown", "ice", "storm", "cold"], len(drawn), p=[0.6, 0.25, 0.1, 0.05]
            ),
        }
        parts.append(pd.DataFrame(columns))
    events = pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)
    # A few switches in yards wait days for repair, which is what the 480-minute rule is for.
    events.loc[rng.random(len(events)) < 0.02, "repair_minutes"] += 2880
    return Log(events, empty.assets.copy(), empty.span, empty.clock, registered=True)
