"""How much track falls due in each coming year."""

import numpy as np
import pandas as pd
from scipy.special import exprel

from raillcc.errors import InputError
from raillcc.models.renewal.cost import Network
from raillcc.models.renewal.life import TRAFFIC, traffic_position
from raillcc.stats.arrays import Array
from raillcc.uncertainty import LIMITS

_SEGMENT_DRAWS = 20_000_000  # futures × segments; a larger network gets fewer futures
_MOST_RENEWALS = 300  # of one segment within the horizon


def worn_years(years: Array | float, elasticity: float, growth: float) -> Array:
    """Return the wear of `years` of growing traffic, in years at today's traffic.

    That is the integral of (1 + growth)^(-elasticity × t) over those years.
    """
    if not growth:  # which needs no elasticity, and so no traffic
        return np.asarray(years)
    return years * exprel(-elasticity * np.log1p(growth) * np.asarray(years))


def due_within(network: Network, years: int, growth: float) -> pd.DataFrame:
    """Return each segment's probability of renewal within some years, given its age.

    With the cumulative hazard H, it is 1 - exp(H(age) - H(age + years)). Growing traffic makes
    those years count for more.

    Parameters
    ----------
    network : Network
        The segments in place.
    years : int
        How far to look ahead.
    growth : float
        The growth of traffic, as a fraction for each year.

    Returns
    -------
    DataFrame
        `age`, `traffic`, `length_km`, the Weibull `scale_years` and `probability`, most likely
        first.
    """
    _require_traffic(network, growth)
    model = network.model
    scale = model.scale(network.x)
    age = network.segments["age"]
    later_age = age + worn_years(years, model.elasticity, growth)
    hazard = (later_age / scale) ** model.shape - (age / scale) ** model.shape

    table = network.segments.reindex(columns=["age", "traffic", "length_km"])
    table = table.assign(scale_years=scale, probability=-np.expm1(-hazard))
    return table.sort_values("probability", ascending=False, kind="stable")


def renewal_forecast(
    network: Network,
    years: int,
    growth: float,
    draws: int,
    seed: int,
    year_variance: float = 0.0,
    variance: float = 0.0,
) -> pd.DataFrame:
    """Simulate the renewals of each coming year, with 95 % bands.

    Each simulated future draws its own parameters, and then each segment's remaining life and any
    later lives. So the bands hold both the uncertainty of the fit and plain luck.

    Parameters
    ----------
    network : Network
        The assets in place.
    years : int
        How far to look ahead.
    growth : float
        The growth of traffic, as a fraction for each year.
    draws, seed : int
        The number of futures, and their seed. A very large network gets fewer, down to 100.
    year_variance, variance : float
        The variances of two gamma factors that widen the bands: one for each year, and one for all
        of them.

    Returns
    -------
    DataFrame
        `km`, `cost` and `renewals`, each also with `_lower` and `_upper`. There is a row for each
        year from 1, and a row `all` of totals.
    """
    _require_traffic(network, growth)
    rng = np.random.default_rng(seed)
    draws = int(np.clip(_SEGMENT_DRAWS // len(network.segments), 100, draws))
    simulated = _simulate(network, years, growth, draws, rng)

    widened = simulated.copy()
    if year_variance:
        widened *= rng.gamma(1 / year_variance, year_variance, (draws, 1, years + 1))
    if variance:
        widened *= rng.gamma(1 / variance, variance, (draws, 1, 1))
    for futures in (simulated, widened):
        futures[..., -1] = futures.sum(axis=-1)

    columns: dict[str, Array] = {}
    for place, name in enumerate(("km", "cost", "renewals")):
        lower, upper = np.quantile(widened[:, place], LIMITS, axis=0)
        columns[name] = simulated[:, place].mean(axis=0)
        columns[f"{name}_lower"] = lower
        columns[f"{name}_upper"] = upper
    return pd.DataFrame(columns, pd.Index([*range(1, years + 1), "all"], name="year"))


def _simulate(
    network: Network, years: int, growth: float, draws: int, rng: np.random.Generator
) -> Array:
    """Return the km, cost and count of renewals by future and year, with a last year left at 0."""
    model, segments = network.model, network.segments
    vectors = rng.multivariate_normal(
        model.vector, model.cov, draws, method="eigh", check_valid="ignore"
    )
    elasticities = vectors[:, traffic_position(model)] if growth else np.zeros(draws)
    terms = model.slopes.index
    centred = (network.x[terms] - model.means[terms]).to_numpy()
    age = segments["age"].to_numpy()
    km = segments["length_km"].to_numpy()
    amounts = np.array([km, km * segments["cost_per_km"].to_numpy(), np.ones(len(segments))])

    totals = np.zeros((draws, len(amounts), years + 1))
    for total, vector, elasticity in zip(totals, vectors, elasticities, strict=True):
        scale = np.exp(vector[0] + centred @ vector[1:-1])
        shape = np.exp(vector[-1])
        year_ends = worn_years(np.arange(1.0, years + 1), elasticity, growth)
        # The cumulative hazard that is still to run before a renewal is a unit exponential.
        hazard_at_renewal = (age / scale) ** shape + rng.exponential(size=len(age))
        wait = scale * hazard_at_renewal ** (1 / shape) - age
        due = np.arange(len(age))
        for _ in range(_MOST_RENEWALS):
            is_within = wait < year_ends[-1]
            due, wait = due[is_within], wait[is_within]
            if not len(due):
                break
            year = np.searchsorted(year_ends, wait)
            total += [np.bincount(year, amount[due], years + 1) for amount in amounts]
            wait = wait + scale[due] * rng.weibull(shape, len(due))
        else:
            raise InputError(
                f"Some segments would be renewed over {_MOST_RENEWALS} times. Check that ages are "
                "in years, and lower `forecast_years` or `traffic_growth`."
            )
    return totals


def _require_traffic(network: Network, growth: float) -> None:
    if growth and TRAFFIC not in network.model.slopes:
        raise InputError(f"`growth` is {growth:g}, and must be 0: the model has no traffic.")
