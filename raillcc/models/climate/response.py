"""Rival shapes for the response to weather, the choice among them, and the paper's method."""

from contextlib import suppress

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.climate.exposure import Exposure, Terms, station_codes
from raillcc.records.event_log import Log
from raillcc.records.weather_grid import Weather, trailing_mean
from raillcc.stats.arrays import Array
from raillcc.stats.cox import CoxFit
from raillcc.stats.doubt import critical
from raillcc.stats.weibull import WeibullFit


def compare_models(
    exposure: Exposure, freeze_thaw: bool
) -> tuple[dict[str, WeibullFit], pd.DataFrame]:
    """Fit the linear response and its rivals. Scores are gains over the linear one.

    A term is left out if under five failures met it, for then its effect cannot be told.
    """

    def seen(*names: str) -> list[str]:
        varied = [name for name in names if np.ptp(exposure.covariate(name)) > 0]
        return [name for name in varied if exposure.count[exposure.covariate(name) != 0].sum() >= 5]

    models = {"linear": seen(*exposure.means)}
    fits = {"linear": exposure.fit(models["linear"])}
    if "temperature" in models["linear"] and seen("cold", "heat"):
        models["frost and heat"] = seen("cold", "heat") + models["linear"][1:]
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
    """By held-out likelihood, or by AIC if the log is too short. `response` narrows the field."""
    allowed = {"auto": "", "linear": "linear", "nonlinear": "frost"}[response]
    field = scores[scores.index.str.startswith(allowed)]
    if field.empty:
        raise InputError(
            "`temperature_response` is nonlinear, but too few failures met frost or heat."
        )
    return str(
        field["aic_gain" if field["held_out_gain"].isna().any() else "held_out_gain"].idxmax()
    )


def temperature_curve(exposure: Exposure, fit: WeibullFit, degrees: Array) -> pd.DataFrame:
    """The fitted rate at each temperature against its mean over the record, with a 95 % band."""
    names = [name for name in fit.coef.index if name in ("temperature", "cold", "heat")]
    b, cov = fit.coef[names].to_numpy(), fit.cov.loc[names, names].to_numpy()
    record = np.array([exposure.covariate(name) for name in names])
    weight = exposure.minutes * np.exp(b @ record)
    x = np.array([exposure.terms.value(name, {"temperature": degrees}) for name in names])
    log_ratio = b @ x - np.log(weight.sum() / exposure.minutes.sum())
    lever = x - (record @ weight / weight.sum())[:, None]
    margin = critical(0.95, fit.df) * np.sqrt(np.einsum("in,ij,jn->n", lever, cov, lever))
    limits = {"ratio": log_ratio, "lower": log_ratio - margin, "upper": log_ratio + margin}
    return np.exp(pd.DataFrame(limits, degrees))


def observed_by_temperature(exposure: Exposure, fit: WeibullFit, bins: int = 14) -> pd.DataFrame:
    """Failures by band of temperature, over what `fit` expects without its temperature terms."""
    own = [name for name in fit.coef.index if name in ("temperature", "cold", "heat")]
    factor = np.exp(sum(fit.coef[name] * exposure.covariate(name) for name in own))
    without = exposure.expected(fit) / factor * np.average(factor, weights=exposure.minutes)
    degrees = exposure.means["temperature"]
    low, high = np.quantile(degrees, [0.004, 0.996])  # so that the end bands hold some days
    band = np.digitize(degrees, np.linspace(low, high, bins - 1))
    count, expected, weighted = (
        np.bincount(band, v) for v in (exposure.count, without, without * degrees)
    )
    seen = count > 0
    table = {"ratio": count[seen], "se": np.sqrt(count[seen]), "temperature": weighted[seen]}
    return pd.DataFrame(table).div(expected[seen], axis=0)


def paper_rows(log: Log, weather: Weather, terms: Terms) -> pd.DataFrame:
    """Rows for the paper's Cox model: each gap carries the weather before the failure that ends it.

    The time after an asset's last failure ends in none, so it has no such weather and no row.
    """
    rows = pd.DataFrame({"asset": log.codes, "stop": log.events["time"].to_numpy(), "event": 1})
    opened = log.spells.start[log.spells.holding(log.codes, rows["stop"].to_numpy())]
    rows["start"] = np.fmax(rows.groupby("asset")["stop"].shift(), opened)
    at = station_codes(log, weather)[log.codes], weather.period_of(rows["stop"].to_numpy())
    for name, values in weather.values.items():
        rows[name] = trailing_mean(values, terms.periods(weather))[at]
    return rows[rows["stop"] > rows["start"]].dropna()


def daily(weather: Weather) -> Weather:
    """Hourly weather that starts at midnight, as the daily means that many archives offer."""
    days = (len(weather.edges) - 1) // 24
    means = {
        n: v[:, : 24 * days].reshape(-1, days, 24).mean(axis=2) for n, v in weather.values.items()
    }
    return Weather(weather.stations, weather.edges[: 24 * days + 1 : 24], means)


def effects(fit: WeibullFit | CoxFit) -> pd.DataFrame:
    """Each weather term's coefficient, with its standard error and 95 % limits."""
    table = fit.summary().loc[fit.coef.index.drop("intercept", errors="ignore")]
    return table.drop(columns="p").rename(columns={"estimate": "coef"}).rename_axis("term")
