"""Rival shapes for the response to weather, the choice among them, and the paper's method."""

from contextlib import suppress

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.climate.exposure import Exposure, Terms, station_codes
from raillcc.records.event_log import HOUR, Log
from raillcc.records.weather_grid import Weather, trailing_mean
from raillcc.stats.arrays import Array
from raillcc.stats.cox import CoxFit
from raillcc.stats.doubt import critical
from raillcc.stats.weibull import WeibullFit


def compare_models(
    exposure: Exposure, freeze_thaw: bool
) -> tuple[dict[str, WeibullFit], pd.DataFrame]:
    """Fit the linear response to weather and its rivals, and score them.

    A term is left out if under five failures met it, for then its effect cannot be told.

    Parameters
    ----------
    exposure : Exposure
        The failures and their weather.
    freeze_thaw : bool
        Also try each model with the number of crossings of 0 °C.

    Returns
    -------
    dict
        The fits by name: `linear`, and those that could be fitted of `frost and heat` and of each
        with `, with freeze-thaw`.
    DataFrame
        Each model's `aic_gain` and `held_out_gain` over the linear one. Higher is better.
    """

    def seen(*names: str) -> list[str]:
        varied = [name for name in names if np.ptp(exposure.covariate(name)) > 0]
        return [name for name in varied if exposure.count[exposure.covariate(name) != 0].sum() >= 5]

    models = {"linear": seen(*exposure.means)}
    fits = {"linear": exposure.fit(models["linear"])}
    if "temperature" in models["linear"] and seen("cold", "heat"):
        others = [name for name in models["linear"] if name != "temperature"]
        models["frost and heat"] = seen("cold", "heat") + others
    if freeze_thaw and "temperature" in models["linear"] and seen("freeze_thaw"):
        models |= {
            f"{name}, with freeze-thaw": [*terms, "freeze_thaw"] for name, terms in models.items()
        }
    for name in list(models)[1:]:
        with suppress(InputError):
            fits[name] = exposure.fit(models[name])
    scores = pd.DataFrame(
        {
            "aic_gain": [-fit.aic for fit in fits.values()],
            "held_out_gain": [exposure.held_out(models[n]) for n in fits],
        },
        pd.Index(fits, name="model"),
    )
    return fits, scores - scores.iloc[0]


def choose_model(scores: pd.DataFrame, response: str) -> str:
    """Choose the model with the best held-out likelihood, or by AIC if the log is too short.

    Parameters
    ----------
    scores : DataFrame
        From `compare_models`.
    response : {"auto", "linear", "nonlinear"}
        Choose among all the models, the linear ones, or those with frost and heat.

    Returns
    -------
    str
        The model's name.
    """
    prefixes = {"auto": "", "linear": "linear", "nonlinear": "frost"}
    if response not in prefixes:
        raise InputError(f"`response` is 'auto', 'linear' or 'nonlinear', not {response!r}.")
    candidates = scores[scores.index.str.startswith(prefixes[response])]
    if candidates.empty:
        raise InputError(
            "`temperature_response` is nonlinear, but too few failures met frost or heat."
        )
    criterion = "aic_gain" if candidates["held_out_gain"].isna().any() else "held_out_gain"
    return str(candidates[criterion].idxmax())


def temperature_curve(exposure: Exposure, fit: WeibullFit, degrees: Array) -> pd.DataFrame:
    """Return the fitted rate at each temperature, against its mean over the record.

    Parameters
    ----------
    exposure : Exposure
        The record.
    fit : WeibullFit
        A fit to it, with terms in temperature.
    degrees : array
        The temperatures, in °C.

    Returns
    -------
    DataFrame
        `ratio` and its 95 % limits `lower` and `upper`, by temperature.
    """
    names = [name for name in fit.coef.index if name in ("temperature", "cold", "heat")]
    coef = fit.coef[names].to_numpy()
    cov = fit.cov.loc[names, names].to_numpy()
    record = np.array([exposure.covariate(name) for name in names])
    weight = exposure.minutes * np.exp(coef @ record)
    mean_factor = weight.sum() / exposure.minutes.sum()

    x = np.array([exposure.terms.value(name, {"temperature": degrees}) for name in names])
    log_ratio = coef @ x - np.log(mean_factor)
    gradient = x - (record @ weight / weight.sum())[:, None]
    variance = np.einsum("in,ij,jn->n", gradient, cov, gradient)
    margin = critical(0.95, fit.df) * np.sqrt(variance)
    limits = {"ratio": log_ratio, "lower": log_ratio - margin, "upper": log_ratio + margin}
    return np.exp(pd.DataFrame(limits, degrees))


def observed_by_temperature(exposure: Exposure, fit: WeibullFit, bins: int = 14) -> pd.DataFrame:
    """Return the failures in bands of temperature, over those expected if it had no effect.

    Parameters
    ----------
    exposure : Exposure
        The record.
    fit : WeibullFit
        A fit to it. Its terms in temperature are replaced by their mean factor.
    bins : int
        The number of bands.

    Returns
    -------
    DataFrame
        For each band with a failure: the `ratio`, its Poisson `se`, and the mean `temperature`.
    """
    names = [name for name in fit.coef.index if name in ("temperature", "cold", "heat")]
    factor = np.exp(sum(fit.coef[name] * exposure.covariate(name) for name in names))
    mean_factor = np.average(factor, weights=exposure.minutes)
    without_temperature = exposure.expected(fit) / factor * mean_factor

    degrees = exposure.means["temperature"]
    low, high = np.quantile(degrees, [0.004, 0.996])  # so that the end bands hold some days
    band = np.digitize(degrees, np.linspace(low, high, bins - 1))
    count = np.bincount(band, exposure.count)
    expected = np.bincount(band, without_temperature)
    weighted_degrees = np.bincount(band, without_temperature * degrees)
    kept = count > 0
    sums = {"ratio": count[kept], "se": np.sqrt(count[kept]), "temperature": weighted_degrees[kept]}
    return pd.DataFrame(sums).div(expected[kept], axis=0)


def paper_rows(log: Log, weather: Weather, terms: Terms) -> pd.DataFrame:
    """Return rows for the paper's Cox model, where a gap has the weather before its failure.

    The time after an asset's last failure ends in none, so it has no such weather and no row.

    Parameters
    ----------
    log, weather, terms
        As for `Exposure`.

    Returns
    -------
    DataFrame
        `asset`, `start` and `stop` in minutes, `event`, which is always 1, and each weather
        variable's mean over the window. Gaps of no length, or with no weather, are left out.
    """
    rows = pd.DataFrame({"asset": log.codes, "stop": log.events["time"].to_numpy(), "event": 1})
    opened = log.spells.start[log.spells.holding(log.codes, rows["stop"].to_numpy())]
    rows["start"] = np.fmax(rows.groupby("asset")["stop"].shift(), opened)
    at = station_codes(log, weather)[log.codes], weather.period_of(rows["stop"].to_numpy())
    for name, values in weather.values.items():
        rows[name] = trailing_mean(values, terms.periods(weather))[at]
    return rows[rows["stop"] > rows["start"]].dropna()


def daily(weather: Weather) -> Weather:
    """Return hourly weather as the daily means that many archives offer.

    Parameters
    ----------
    weather : Weather
        Hourly readings that start at midnight. An unfinished last day is left out.

    Returns
    -------
    Weather
    """
    if not np.isclose(weather.step, HOUR):
        raise InputError(
            f"`weather` must be hourly, but its periods last {weather.step / HOUR:g} hours."
        )
    days = (len(weather.edges) - 1) // 24
    means = {
        name: values[:, : 24 * days].reshape(-1, days, 24).mean(axis=2)
        for name, values in weather.values.items()
    }
    return Weather(weather.stations, weather.edges[: 24 * days + 1 : 24].copy(), means)


def effects(fit: WeibullFit | CoxFit) -> pd.DataFrame:
    """Return each weather term's coefficient, with its standard error and 95 % limits.

    Parameters
    ----------
    fit : WeibullFit or CoxFit
        A fit of failures to weather.

    Returns
    -------
    DataFrame
        `coef`, `se`, `lower` and `upper`, by term. Each is a change in the log hazard for one unit.
    """
    table = fit.summary().loc[fit.coef.index.drop("intercept", errors="ignore")]
    return table.drop(columns="p").rename(columns={"estimate": "coef"}).rename_axis("term")
