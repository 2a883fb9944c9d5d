"""How much track falls due in each coming year."""

import numpy as np
import pandas as pd
from scipy.special import exprel

from raillcc.errors import InputError
from raillcc.models.renewal.cost import Network
from raillcc.stats.arrays import Array
from raillcc.uncertainty import LIMITS

_SEGMENT_DRAWS = 20_000_000  # futures × segments; a larger network gets fewer futures
_MOST_RENEWALS = 300  # of one segment within the horizon


def worn_years(years: Array | float, elasticity: float, growth: float) -> Array:
    """The wear of `years` of growing traffic, in years at today's traffic."""
    if not growth:  # which needs no elasticity, and so no traffic
        return np.asarray(years)
    return years * exprel(-elasticity * np.log1p(growth) * np.asarray(years))


def due_within(network: Network, years: int, growth: float) -> pd.DataFrame:
    """Each segment's probability of renewal within `years`, given its age; most likely first."""
    model, age = network.model, network.segments["age"]
    scale, later = model.scale(network.x), age + worn_years(years, model.elasticity, growth)
    probability = -np.expm1((age / scale) ** model.shape - (later / scale) ** model.shape)
    table = network.segments.reindex(columns=["age", "traffic", "length_km"]).assign(
        scale_years=scale, probability=probability
    )
    return table.sort_values("probability", ascending=False, kind="stable")


def renewal_forecast(
    network: Network, years: int, growth: float, draws: int, seed: int
) -> pd.DataFrame:
    """Kilometres and cost by year, with 95 % bands, and a last row `all` for their totals.

    Each simulated future draws its own parameters, and then each segment's remaining life and any
    later lives. So the bands hold both our doubt and plain luck.
    """
    rng, model, own = np.random.default_rng(seed), network.model, network.segments
    draws = int(np.clip(_SEGMENT_DRAWS // len(own), 100, draws))
    vectors = rng.multivariate_normal(
        model.vector, model.cov, draws, method="eigh", check_valid="ignore"
    )
    centred = (network.x[model.slopes.index] - model.means).to_numpy()
    age, length = own["age"].to_numpy(), own["length_km"].to_numpy()
    amounts = np.array([length, length * own["cost_per_km"].to_numpy()])
    totals = np.zeros((draws, 2, years + 1))
    for total, vector in zip(totals, vectors, strict=True):
        scale, shape = np.exp(vector[0] + centred @ vector[1:-1]), np.exp(vector[-1])
        year_ends = worn_years(np.arange(1.0, years + 1), vector[1], growth)
        when = (
            scale * ((age / scale) ** shape + rng.exponential(size=len(age))) ** (1 / shape) - age
        )
        due = np.arange(len(age))
        for _ in range(_MOST_RENEWALS):
            due, when = due[when < year_ends[-1]], when[when < year_ends[-1]]
            if not len(due):
                break
            year = np.searchsorted(year_ends, when)
            total += [np.bincount(year, amount[due], years + 1) for amount in amounts]
            when = when + scale[due] * rng.weibull(shape, len(due))
        else:
            raise InputError(
                f"Some segments would be renewed over {_MOST_RENEWALS} times. Check that ages are "
                "in years, and lower `forecast_years` or `traffic_growth`."
            )
    totals[..., -1] = totals.sum(axis=-1)
    columns: dict[str, Array] = {}
    for name, values in zip(("km", "cost"), totals.swapaxes(0, 1), strict=True):
        lower, upper = np.quantile(values, LIMITS, axis=0)
        columns |= {name: values.mean(axis=0), f"{name}_lower": lower, f"{name}_upper": upper}
    return pd.DataFrame(columns, pd.Index([*range(1, years + 1), "all"], name="year"))
