"""The life-cycle cost of a mix of preventive and corrective work: Eq. 5 to 7 of the paper."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from raillcc.models.crossing.hazards import Hazards
from raillcc.models.discounting import factors
from raillcc.stats.arrays import Array

PARTS = ["maintenance", "preventive closures", "corrective closures", "delays", "renewal"]


@dataclass(frozen=True)
class Prices:
    """The cost of each thing that happens to a crossing, all in one currency.

    Any may be an array of draws, with a last axis of length 1.

    Parameters
    ----------
    activity : float
        The direct cost of one activity, of either kind.
    inspection : float
        A year's inspections.
    renewal : float
        A new crossing.
    preventive_closure, corrective_closure : float
        The trains that one activity of that kind cancels.
    delay : float
        The delays that are expected for each corrective activity.
    """

    activity: Any
    inspection: Any
    renewal: Any
    preventive_closure: Any
    corrective_closure: Any
    delay: Any

    @property
    def preventive(self) -> Any:
        """The whole cost of one preventive activity, with its closure."""
        return self.activity + self.preventive_closure

    @property
    def corrective(self) -> Any:
        """The whole cost of one corrective activity, with its closure and delays."""
        return self.activity + self.corrective_closure + self.delay


def path_costs(trains: pd.DataFrame) -> pd.Series:
    """Return what society loses when one train of each kind is cancelled, by Eq. 6.

        minutes × (1 + K) × (1 + J) × cost per minute + distance × cost per km

    Parameters
    ----------
    trains : DataFrame
        A row for each kind, with `travel_hours`, `distance_km`, `cost_per_minute`, `cost_per_km`,
        and the paper's corrections K and J as `k_percent` and `j_percent`.

    Returns
    -------
    Series
        The cost of one path, by kind of train.
    """
    minutes = 60 * trains["travel_hours"]
    corrected = minutes * (1 + trains["k_percent"] / 100) * (1 + trains["j_percent"] / 100)
    return corrected * trains["cost_per_minute"] + trains["distance_km"] * trains["cost_per_km"]


def closure_per_hour(trains: pd.DataFrame) -> float:
    """Return the cost of cancelling one hour of average traffic.

    Parameters
    ----------
    trains : DataFrame
        As for `path_costs`, with each kind's `trains_per_year`.

    Returns
    -------
    float
        A year's path costs over its 8,760 hours.
    """
    return float(path_costs(trains) @ trains["trains_per_year"] / 8760)


def delay_per_train_hour(trains: pd.DataFrame) -> float:
    """Return the cost of one hour's delay to the average train, by Eq. 7."""
    each = trains["load"] * trains["delay_cost_per_hour"]
    return float(np.average(each, weights=trains["trains_per_year"]))


def yearly_costs(activities: Array, prices: Prices) -> Array:
    """Return each part of the cost in each year, undiscounted.

    Parameters
    ----------
    activities : array
        Preventive and corrective counts by year, from `Hazards.activities`.
    prices : Prices
        What each costs. The renewal is paid as the life begins.

    Returns
    -------
    array
        The five `PARTS` along the first axis, and years along the last.
    """
    preventive, corrective = activities
    parts = [
        prices.inspection + prices.activity * (preventive + corrective),
        prices.preventive_closure * preventive,
        prices.corrective_closure * corrective,
        prices.delay * corrective,
        prices.renewal * (np.arange(preventive.shape[-1]) == 0),
    ]
    return np.array(np.broadcast_arrays(*parts))


def by_life(costs: Array, rate: float) -> tuple[Array, Array]:
    """Return the paper's annuity and the equivalent annual cost, for lives of 1, 2, ... years.

    Eq. 5 pays each year's costs at its start. With d(k) = 1 / (1 + r)^(k - 1) and a life of n,

        annuity = Σ d(k) cost(k) / n
        equivalent annual cost = Σ d(k) cost(k) / Σ d(k)

    Parameters
    ----------
    costs : array
        Undiscounted, with years along the last axis.
    rate : float
        The discount rate r, as a fraction for each year.

    Returns
    -------
    annuity, equivalent : array
        Each has the shape of `costs`, with lives in place of years.

    Examples
    --------
    >>> by_life(np.array([100.0, 25.0]), rate=0.25)
    (array([100.,  60.]), array([100.        ,  66.66666667]))
    """
    years = costs.shape[-1]
    discount = factors(rate, years) * (1 + rate)
    present_value = np.cumsum(costs * discount, axis=-1)
    annuity = present_value / np.arange(1, years + 1)
    equivalent = present_value / np.cumsum(discount)
    return annuity, equivalent


def paper_rule(costs: Array, rate: float) -> tuple[pd.DataFrame, int | None]:
    """Apply the rule of the paper's Figure 17: renew once upkeep costs more than renewal.

    Both are annuities over each life, since no year's upkeep comes near a whole renewal.

    Parameters
    ----------
    costs : array
        From `yearly_costs`, with no draws.
    rate : float
        The discount rate, as a fraction for each year.

    Returns
    -------
    DataFrame
        The annuities `upkeep` and `renewal`, by life in years.
    int or None
        The first life at which upkeep is the larger, if there is one.
    """
    upkeep = costs[:-1].sum(axis=0)
    renewal = costs[-1]
    annuities, _ = by_life(np.array([upkeep, renewal]), rate)
    lives = pd.RangeIndex(1, costs.shape[-1] + 1, name="life")
    table = pd.DataFrame(annuities.T, lives, ["upkeep", "renewal"])
    overtaken = lives[table["upkeep"] > table["renewal"]]
    return table, next(iter(overtaken), None)


def annuity_parts(activities: Array, prices: Prices, rate: float) -> pd.Series:
    """Return a column of the paper's Table 7, and the equivalent annual cost.

    Parameters
    ----------
    activities : array
        Preventive and corrective counts for each year of the life, from `Hazards.activities`.
    prices : Prices
        What each costs.
    rate : float
        The discount rate, as a fraction for each year.

    Returns
    -------
    Series
        The annuity of each of the `PARTS`, their sum as `annuity`, and `equivalent annual cost`.
    """
    annuities, equivalents = by_life(yearly_costs(activities, prices), rate)
    parts = annuities[:, -1]
    names = [*PARTS, "annuity", "equivalent annual cost"]
    return pd.Series([*parts, parts.sum(), equivalents[:, -1].sum()], names)


def breakeven_cut(activities: Array, prices: Prices, rate: float) -> float:
    """Return the share of corrective work that preventive work must prevent, to pay for itself.

    If it prevents a share c, the corrective work's cost would without it be 1 / (1 - c) as high.
    So, where P and C are the present costs of the two kinds, c = P / (P + C).

    Parameters
    ----------
    activities : array
        Preventive and corrective counts by year, from `Hazards.activities`.
    prices : Prices
        What each costs.
    rate : float
        The discount rate, as a fraction for each year.

    Returns
    -------
    float
        c, from 0 to 1.
    """
    discounted_counts = activities @ factors(rate, activities.shape[-1])
    preventive, corrective = discounted_counts * [prices.preventive, prices.corrective]
    return float(preventive / (preventive + corrective)) if preventive else 0.0


def breakeven_cut_of_counts(preventive: int, corrective: int, prices: Prices) -> pd.Series:
    """Return `breakeven_cut` from a log's plain counts, which needs no model of age.

    The 95 % limits take the counts to be Poisson. If assets differ, they are too narrow.

    Parameters
    ----------
    preventive, corrective : int
        The activities of each kind.
    prices : Prices
        What each costs.

    Returns
    -------
    Series
        `estimate`, `lower` and `upper`.
    """
    log_ratio_se = np.sqrt(1 / preventive + 1 / corrective)
    error = np.exp(1.96 * log_ratio_se * np.array([0, -1, 1]))
    preventive_cost = preventive * prices.preventive * error
    corrective_cost = corrective * prices.corrective
    cut = preventive_cost / np.maximum(preventive_cost + corrective_cost, 1e-300)
    return pd.Series(cut, ["estimate", "lower", "upper"])


def cost_surface(
    hazards: Hazards, prices: Prices, rate: float, scales: Array, years: int
) -> pd.DataFrame:
    """Return the equivalent annual cost for each amount of preventive work and each renewal age.

    Parameters
    ----------
    hazards : Hazards
        Both models.
    prices : Prices
        What each thing costs.
    rate : float
        The discount rate, as a fraction for each year.
    scales : array
        The factors to try on the standard mix's preventive work.
    years : int
        The longest life to try.

    Returns
    -------
    DataFrame
        A row for each `factor`, and a column for each `life` from 1 year.
    """
    costs = yearly_costs(hazards.activities(years, scales), prices).sum(axis=0)
    return pd.DataFrame(
        by_life(costs, rate)[1],
        pd.Index(scales, name="factor"),
        pd.RangeIndex(1, years + 1, name="life"),
    )
