"""The present values of the paper's Table 1. Traffic, rates and factors may be arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import exprel

from raillcc.errors import InputError, listing, suggestion
from raillcc.models.rams.alternatives import REFERENCE_KMH, REFERENCE_MGT, Alternative
from raillcc.stats.arrays import Array, switch

TANGIBLE = ["construction", "maintenance", "renewal", "delays"]
PAPER_CASES = [(6, 200), (10, 200), (20, 200), (6, 300)]  # MGT a year, and km/h


@dataclass(frozen=True)
class Case:
    """The conditions under which designs are compared.

    Parameters
    ----------
    traffic_mgt : float or array
        Million gross tonnes a year, on each track.
    speed_kmh : float
        The line's speed.
    interest_rate : float or array
        r, as a fraction for each year.
    inflation_rate : float
        i, as a fraction for each year.
    years : int
        The horizon.
    carbon_price : float, optional
        The price of a tonne of CO₂e. Without it, the paper's balancing factor v prices carbon.
    residual : bool
        Credit the life that is left in the components at the horizon.
    """

    traffic_mgt: Any = 10.0
    speed_kmh: float = 200.0
    interest_rate: Any = 0.05
    inflation_rate: float = 0.02
    years: int = 120
    carbon_price: float | None = None
    residual: bool = False

    def __post_init__(self) -> None:
        switch(self.residual, "`residual`")

    @property
    def log_ratio(self) -> Array:
        """The logarithm of R = (1 + i) / (1 + r), which discounts one year."""
        return np.asarray(np.log1p(self.inflation_rate) - np.log1p(self.interest_rate))

    def series(self, every: Any, count: Any) -> Array:
        """Return the present value of 1 paid at regular intervals: R^e + R^2e + ... + R^ne.

        Parameters
        ----------
        every : float or array
            e, the years between payments.
        count : float or array
            n, the number of payments.

        Returns
        -------
        array
            With a last axis for components.
        """
        step = self.log_ratio[..., None] * every
        return np.exp(step) * count * exprel(step * count) / exprel(step)


@dataclass(frozen=True)
class Factors:
    """Multipliers on one design's inputs."""

    capital: Any = 1.0
    maintenance: Any = 1.0
    life: Any = 1.0
    delay: Any = 1.0
    carbon: Any = 1.0


def zone_hour_cost(design: Alternative, case: Case) -> Array:
    """Return what an hour of a work zone costs the trains that must brake, crawl and accelerate."""
    values = design.values
    line_speed = case.speed_kmh / 3.6  # m/s
    zone_speed = min(values["zone_speed_kmh"], case.speed_kmh) / 3.6
    crawling = 1000 * values["zone_length_km"] * (1 / zone_speed - 1 / line_speed)
    changing_speed = (line_speed - zone_speed) ** 2 / (line_speed * values["acceleration"])
    minutes_lost = (crawling + changing_speed) / 60

    tonnes_a_year = np.asarray(case.traffic_mgt) * 1e6 * values["tracks"]
    trains_an_hour = tonnes_a_year / values["train_tonnes"] / 8760
    return trains_an_hour * minutes_lost * values["delay_cost_per_minute"]


def present_values(
    design: Alternative, case: Case, scale: Factors | None = None, until: Any = None
) -> dict[str, Array]:
    """Return the TANGIBLE costs and the discounted tonnes of `carbon`, up to the year `until`.

    That is the horizon by default. Maintenance is paid at the end of each year. A renewal that
    falls on the horizon is not made. `residual` is the unused share of the renewable components at
    the horizon, at cost.
    """
    scale = scale or Factors()
    inventory, values = design.inventory, design.values
    until = np.asarray(case.years if until is None else until, float)[..., None]
    cost = (inventory["quantity"] * inventory["unit_cost"]).to_numpy()
    co2e_kg = (inventory["quantity"] * inventory["co2e_kg_per_unit"]).to_numpy()

    lives = design.lives(case.traffic_mgt) * np.asarray(scale.life)[..., None]
    interval = np.minimum(lives, case.years)  # what outlasts the horizon is renewed zero times
    due_until = np.floor(until / interval + 1e-9)
    due_before_horizon = np.ceil(case.years / interval - 1e-9) - 1
    count = np.minimum(due_until, due_before_horizon)
    renewals = case.series(interval, count)  # each component's, discounted
    unused_share = np.where(np.isinf(lives), 0, count + 1 - case.years / lives)

    relative_traffic = np.asarray(case.traffic_mgt) / REFERENCE_MGT
    traffic_factor = relative_traffic ** values["maintenance_traffic_exponent"]
    speed_factor = (case.speed_kmh / REFERENCE_KMH) ** values["maintenance_speed_exponent"]
    discounted_years = case.series(1, until)[..., 0]
    upkeep = discounted_years * (traffic_factor * speed_factor) * scale.maintenance

    hours = upkeep * values["maintenance_hours"] + renewals @ inventory["work_hours"].to_numpy()
    emitted_kg = (1 + renewals) @ co2e_kg + upkeep * values["maintenance_co2e_kg"]
    return {
        "construction": cost.sum() * scale.capital + np.zeros_like(upkeep),
        "maintenance": upkeep * values["maintenance_cost"],
        "renewal": renewals @ cost * (1 + values["disposal_share"]) * scale.capital,
        "delays": hours * zone_hour_cost(design, case) * scale.delay,
        "carbon": emitted_kg * scale.carbon / 1000,
        "residual": unused_share @ cost * scale.capital * np.exp(case.log_ratio * case.years),
    }


def tangible(parts: Mapping[str, Array]) -> Array:
    """Return the sum of the TANGIBLE costs among one design's `present_values`."""
    return np.sum(np.broadcast_arrays(*(parts[name] for name in TANGIBLE)), axis=0)


def balancing_factor(all_parts: Sequence[Mapping[str, Array]]) -> Array:
    """Return v, the least ratio of tangible cost to carbon, which makes it a price a tonne."""
    with np.errstate(divide="ignore"):
        least = np.min([tangible(parts) / parts["carbon"] for parts in all_parts], axis=0)
    return np.where(np.isfinite(least), least, 0)


def carbon_price(all_parts: Sequence[Mapping[str, Array]], case: Case) -> Array:
    """Return the case's own price for a tonne of carbon, or else the balancing factor v."""
    if case.carbon_price is None:
        return balancing_factor(all_parts)
    return np.asarray(case.carbon_price)


def _names(designs: Sequence[Alternative]) -> list[str]:
    """Return the designs' names. Results are kept by name, so no two may share one."""
    names = [design.name for design in designs]
    if len(set(names)) < len(names):
        raise InputError(f"`designs` must each have a name of their own, not {listing(names)}.")
    return names


def totals(
    designs: Sequence[Alternative], case: Case, scales: Mapping[str, Factors] | None = None
) -> dict[str, Array]:
    """Return each design's total present value at the horizon.

        tangible costs + price of carbon × carbon - any residual value

    Parameters
    ----------
    designs : list of Alternative
        All that are compared, since the balancing factor v depends on them all.
    case : Case
        The conditions.
    scales : dict, optional
        By a design's name, the `Factors` that multiply its inputs.

    Returns
    -------
    dict
        By name. Each total is an array if the case or the factors hold arrays.
    """
    names = _names(designs)
    scales = scales or {}
    for name in scales:
        if name not in names:
            raise InputError(f"`scales`: there is no design {name!r}. {suggestion(name, names)}")
    all_parts = [present_values(design, case, scales.get(design.name)) for design in designs]
    price = carbon_price(all_parts, case)
    return {
        name: tangible(parts) + price * parts["carbon"] - case.residual * parts["residual"]
        for name, parts in zip(names, all_parts, strict=True)
    }


def over_time(designs: Sequence[Alternative], case: Case) -> pd.DataFrame:
    """Return the total present value that each design has cost by the end of each year.

    The balancing factor v is fixed at its value at the horizon.

    Parameters
    ----------
    designs : list of Alternative
        All that are compared.
    case : Case
        The conditions. Any residual value is credited in the last year.

    Returns
    -------
    DataFrame
        A column for each design, by `year` from 0.
    """
    price = carbon_price([present_values(design, case) for design in designs], case)
    years = pd.RangeIndex(case.years + 1, name="year")
    is_credited = case.residual * (years == case.years)
    spent = {}
    for name, design in zip(_names(designs), designs, strict=True):
        parts = present_values(design, case, until=years)
        spent[name] = tangible(parts) + price * parts["carbon"] - is_credited * parts["residual"]
    return pd.DataFrame(spent, years)


def summary(designs: Sequence[Alternative], case: Case) -> pd.DataFrame:
    """Return each design's present values at the horizon, part by part.

    Parameters
    ----------
    designs : list of Alternative
        All that are compared.
    case : Case
        The conditions, with one traffic and one interest rate.

    Returns
    -------
    DataFrame
        By alternative: the costs `construction`, `maintenance`, `renewal` and `delays`; `carbon` in
        discounted tonnes, and its `carbon_cost`; the `residual` value, whether credited or not;
        `total` and `equivalent_annual_cost`; and the tonnes of `construction_carbon`.
    """
    parts = [present_values(design, case) for design in designs]
    table = pd.DataFrame(parts, pd.Index(_names(designs), name="alternative")).astype(float)
    table["carbon_cost"] = table["carbon"] * carbon_price(parts, case)
    table["total"] = pd.Series(totals(designs, case), dtype=float)
    table["equivalent_annual_cost"] = table["total"] / case.series(1, case.years)[0]
    at_opening = [present_values(design, case, until=0) for design in designs]
    table["construction_carbon"] = [float(values["carbon"]) for values in at_opening]
    return table
