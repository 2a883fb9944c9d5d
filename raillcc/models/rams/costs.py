"""The present values of the paper's Table 1. Traffic, rates and factors may be arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import exprel

from raillcc.models.rams.alternatives import REFERENCE_KMH, REFERENCE_MGT, Alternative
from raillcc.stats.arrays import Array

TANGIBLE = ["construction", "maintenance", "renewal", "delays"]
PAPER_CASES = [(6, 200), (10, 200), (20, 200), (6, 300)]  # MGT a year, and km/h


@dataclass(frozen=True)
class Case:
    """The conditions of a comparison. With no `carbon_price`, the paper's v prices carbon."""

    traffic_mgt: Any = 10.0
    speed_kmh: float = 200.0
    interest_rate: Any = 0.05
    inflation_rate: float = 0.02
    years: int = 120
    carbon_price: float | None = None
    residual: bool = False

    @property
    def log_ratio(self) -> Array:
        """ln R, where R = (1 + i) / (1 + r) discounts one year."""
        return np.asarray(np.log1p(self.inflation_rate) - np.log1p(self.interest_rate))

    def series(self, every: Any, count: Any) -> Array:
        """R^every + R^(2 every) + ... to `count` terms, with a last axis for components."""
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
    """What an hour of a work zone costs the trains that must brake, crawl and accelerate."""
    values = design.values
    fast, slow = case.speed_kmh / 3.6, min(values["zone_speed_kmh"], case.speed_kmh) / 3.6
    crawling = 1000 * values["zone_length_km"] * (1 / slow - 1 / fast)
    seconds = crawling + (fast - slow) ** 2 / (fast * values["acceleration"])
    trains = np.asarray(case.traffic_mgt) * 1e6 * values["tracks"] / values["train_tonnes"] / 8760
    return trains * seconds / 60 * values["delay_cost_per_minute"]


def present_values(
    design: Alternative, case: Case, scale: Factors | None = None, until: Any = None
) -> dict[str, Array]:
    """The TANGIBLE costs and the discounted tonnes of `carbon` up to year `until`, or the horizon.

    Maintenance is paid at the end of each year. A renewal that falls on the horizon is not made.
    `residual` is the unused share of the renewable components at the horizon, at cost.
    """
    scale, own, values = scale or Factors(), design.inventory, design.values
    until = np.asarray(case.years if until is None else until, float)[..., None]
    lives = design.lives(case.traffic_mgt) * np.asarray(scale.life)[..., None]
    finite = np.minimum(lives, case.years)  # what outlasts the horizon is renewed zero times
    count = np.minimum(np.floor(until / finite + 1e-9), np.ceil(case.years / finite - 1e-9) - 1)
    renewals = case.series(finite, count)
    intensity = (np.asarray(case.traffic_mgt) / REFERENCE_MGT) ** values[
        "maintenance_traffic_exponent"
    ]
    intensity = intensity * (case.speed_kmh / REFERENCE_KMH) ** values["maintenance_speed_exponent"]
    upkeep = case.series(1, until)[..., 0] * intensity * scale.maintenance
    cost, kg = (
        (own["quantity"] * own[name]).to_numpy() for name in ("unit_cost", "co2e_kg_per_unit")
    )
    hours = upkeep * values["maintenance_hours"] + renewals @ own["work_hours"].to_numpy()
    unused = np.where(np.isinf(lives), 0, count + 1 - case.years / lives)
    return {
        "construction": cost.sum() * scale.capital + 0 * upkeep,
        "maintenance": upkeep * values["maintenance_cost"],
        "renewal": renewals @ cost * (1 + values["disposal_share"]) * scale.capital,
        "delays": hours * zone_hour_cost(design, case) * scale.delay,
        "carbon": ((1 + renewals) @ kg + upkeep * values["maintenance_co2e_kg"])
        * scale.carbon
        / 1000,
        "residual": unused @ cost * scale.capital * np.exp(case.log_ratio * case.years),
    }


def tangible(parts: Mapping[str, Array]) -> Array:
    return np.sum(np.broadcast_arrays(*(parts[name] for name in TANGIBLE)), axis=0)


def balancing_factor(all_parts: Sequence[Mapping[str, Array]]) -> Array:
    """v: the least ratio of tangible cost to carbon, which makes it a price for each tonne."""
    with np.errstate(divide="ignore"):
        least = np.min([tangible(parts) / parts["carbon"] for parts in all_parts], axis=0)
    return np.where(np.isfinite(least), least, 0)


def carbon_price(all_parts: Sequence[Mapping[str, Array]], case: Case) -> Array:
    return (
        balancing_factor(all_parts) if case.carbon_price is None else np.asarray(case.carbon_price)
    )


def totals(
    designs: Sequence[Alternative], case: Case, scales: Mapping[str, Factors] | None = None
) -> dict[str, Array]:
    """Each design's total present value at the horizon."""
    parts = [present_values(design, case, (scales or {}).get(design.name)) for design in designs]
    price = carbon_price(parts, case)
    return {
        design.name: tangible(own) + price * own["carbon"] - case.residual * own["residual"]
        for design, own in zip(designs, parts, strict=True)
    }


def over_time(designs: Sequence[Alternative], case: Case) -> pd.DataFrame:
    """The total present value spent by the end of each year, with v fixed at its horizon value."""
    price = carbon_price([present_values(design, case) for design in designs], case)
    years = pd.RangeIndex(case.years + 1, name="year")
    parts = {design.name: present_values(design, case, until=years) for design in designs}
    credited = case.residual * (years == case.years)
    spent = {
        n: tangible(p) + price * p["carbon"] - credited * p["residual"] for n, p in parts.items()
    }
    return pd.DataFrame(spent, years)


def summary(designs: Sequence[Alternative], case: Case) -> pd.DataFrame:
    parts = [present_values(design, case) for design in designs]
    table = pd.DataFrame(
        parts, pd.Index([design.name for design in designs], name="alternative")
    ).astype(float)
    table["carbon_cost"] = table["carbon"] * carbon_price(parts, case)
    table["total"] = pd.Series(totals(designs, case), dtype=float)
    table["equivalent_annual_cost"] = table["total"] / case.series(1, case.years)[0]
    table["construction_carbon"] = [
        float(present_values(d, case, until=0)["carbon"]) for d in designs
    ]
    return table
