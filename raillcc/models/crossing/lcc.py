"""The life-cycle cost of a mix of preventive and corrective work: Eq. 5 to 7 of the paper."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from raillcc.models.discounting import factors
from raillcc.stats.arrays import Array
from raillcc.uncertainty import Input, Study, between, normal

PIVOT_YEARS = 2.4  # levels are held at this age, the paper's sample mean, where data pin them down
PARTS = ["maintenance", "preventive closures", "corrective closures", "delays", "renewal"]


@dataclass(frozen=True)
class Prices:
    """What each thing costs. Any may be an array of draws, with a last axis of length 1."""

    activity: Any
    inspection: Any  # a year
    renewal: Any
    preventive_closure: Any
    corrective_closure: Any
    delay: Any  # expected for each corrective activity

    @property
    def preventive(self) -> Any:
        return self.activity + self.preventive_closure

    @property
    def corrective(self) -> Any:
        return self.activity + self.corrective_closure + self.delay


def path_costs(trains: pd.DataFrame) -> pd.Series:
    """Eq. 6: what society loses when one train of each kind is cancelled."""
    minutes = (
        60
        * trains["travel_hours"]
        * (1 + trains["k_percent"] / 100)
        * (1 + trains["j_percent"] / 100)
    )
    return minutes * trains["cost_per_minute"] + trains["distance_km"] * trains["cost_per_km"]


def closure_per_hour(trains: pd.DataFrame) -> float:
    return float(path_costs(trains) @ trains["trains_per_year"] / 8760)


def delay_per_train_hour(trains: pd.DataFrame) -> float:
    """Eq. 7 for one hour's delay to the average train."""
    each = trains["load"] * trains["delay_cost_per_hour"]
    return float(np.average(each, weights=trains["trains_per_year"]))


@dataclass(frozen=True)
class Hazards:
    """Both models for one crossing. Each vector may have a leading axis of draws.

    `preventive` is (ln H, shape), where H is the expected count by PIVOT_YEARS. `corrective` is
    the same at one preventive activity so far, then the coefficients of none and of ln(count).

    Past the age `held_after`, where the data end, further preventive work changes Model 2's factor
    no more. Carried on for ever, a falling factor makes an old crossing fail less than a young one.
    """

    preventive: Array
    corrective: Array
    preventive_cov: Array
    corrective_cov: Array
    held_after: float = np.inf

    def cumulative(self, kind: str, years: ArrayLike) -> Array:
        vector = getattr(self, kind)
        shape = np.maximum(vector[..., 1:2], 0.05)  # a normal draw may stray below zero
        return np.exp(vector[..., :1]) * (np.asarray(years) / PIVOT_YEARS) ** shape

    def multiplier(self, expected: Array, done: float = 0) -> Array:
        """Model 2's factor, averaged over `done` plus a Poisson count with this `expected` value.

        The count is a whole number, so a fractional mean must never enter the logarithm. Past 32
        likely counts, evenly spaced ones stand for the rest.
        """
        reach = 5 * np.sqrt(expected) + 5
        first = np.floor(np.maximum(expected - reach, 0))
        stride = np.ceil((expected + reach - first) / 31)
        total, weights = np.zeros(
            (2, *np.broadcast_shapes(expected.shape, self.corrective[..., :1].shape))
        )
        for step in range(min(32, int((expected + reach).max()) + 2)):
            count = first + step * stride
            weight = np.exp(xlogy(count, expected) - expected - gammaln(count + 1))
            effect = self.corrective[..., 3:4] * np.log(np.maximum(done + count, 1))
            total += weight * np.exp(np.where(done + count > 0, effect, self.corrective[..., 2:3]))
            weights += weight
        return total / weights

    def activities(
        self, years: int, factor: ArrayLike = 1.0, history: Array | None = None
    ) -> Array:
        """Expected preventive and corrective activities in each year.

        `history` has the two counts for the first years, after which the standard mix takes over.
        `factor` scales the standard mix's preventive work. Each year's corrective work is taken at
        the preventive count of the middle of that year.
        """
        history = np.zeros((2, 0)) if history is None else history[:, :years]
        known, edges = history.shape[1], np.arange(years + 1.0)
        scale = np.asarray(factor, float)[..., None]
        ages = np.minimum(edges[1:] - 0.5, self.held_after)
        since = self.cumulative("preventive", ages) - self.cumulative("preventive", [known])
        multiplier = self.multiplier(scale * np.maximum(since, 0), history[0].sum())
        preventive = scale * np.diff(self.cumulative("preventive", edges))
        corrective = multiplier * np.diff(self.cumulative("corrective", edges))
        both = np.array(np.broadcast_arrays(preventive, corrective))
        both[0, ..., :known], both[1, ..., :known] = history
        return both


def yearly_costs(activities: Array, prices: Prices) -> Array:
    """The five PARTS by year, undiscounted. The renewal is paid as the life begins."""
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
    """For each life of 1, 2, ... years: the paper's annuity, and the equivalent annual cost.

    Eq. 5 pays each year's costs at its start. The paper divides their present value by the years,
    and the equivalent annual cost divides it by the sum of their discount factors.
    """
    discount = factors(rate, costs.shape[-1]) * (1 + rate)
    present = np.cumsum(costs * discount, axis=-1)
    return present / np.arange(1, costs.shape[-1] + 1), present / np.cumsum(discount)


def paper_rule(costs: Array, rate: float) -> tuple[pd.DataFrame, int | None]:
    """The paper's Figure 17, from `yearly_costs`: renew once upkeep costs more than renewal.

    Both are annuities over each life, since no year's upkeep comes near a whole renewal. Also
    returns the first life at which upkeep is the larger, if there is one.
    """
    annuities = by_life(np.array([costs[:-1].sum(axis=0), costs[-1]]), rate)[0]
    lives = pd.RangeIndex(1, costs.shape[-1] + 1, name="life")
    table = pd.DataFrame(annuities.T, lives, ["upkeep", "renewal"])
    return table, next(iter(lives[table["upkeep"] > table["renewal"]]), None)


def annuity_parts(activities: Array, prices: Prices, rate: float) -> pd.Series:
    """A column of Table 7, and the equivalent annual cost."""
    annuity, equivalent = (
        values[:, -1] for values in by_life(yearly_costs(activities, prices), rate)
    )
    names = [*PARTS, "annuity", "equivalent annual cost"]
    return pd.Series([*annuity, annuity.sum(), equivalent.sum()], names)


def breakeven_cut(activities: Array, prices: Prices, rate: float) -> float:
    """The share of corrective work that this preventive work must be preventing, to pay for itself.

    If it prevents a share c, the corrective work's cost would without it be 1 / (1 - c) as high.
    """
    counts = activities @ factors(rate, activities.shape[-1])
    spent, left = counts * [prices.preventive, prices.corrective]
    return float(spent / (spent + left)) if spent else 0.0


def cost_surface(
    hazards: Hazards, prices: Prices, rate: float, scales: Array, years: int
) -> pd.DataFrame:
    """The equivalent annual cost, by preventive factor (rows) and renewal age (columns)."""
    costs = yearly_costs(hazards.activities(years, scales), prices).sum(axis=0)
    return pd.DataFrame(
        by_life(costs, rate)[1],
        pd.Index(scales, name="factor"),
        pd.RangeIndex(1, years + 1, name="life"),
    )


def mix_study(
    hazards: Hazards,
    prices: Prices,
    rate: float,
    years: int,
    mixes: Mapping[str, tuple[float, Array | None]],
    direct_range: Sequence[float],
    traffic_range: Sequence[float],
    draws: int,
    seed: int,
) -> Study:
    """Each mix's annuity. A mix is a preventive factor and a history; the ranges are factors."""

    def annuities(drawn: Hazards, own: Prices) -> dict[str, Array]:
        costs = {
            name: yearly_costs(drawn.activities(years, *mix), own) for name, mix in mixes.items()
        }
        return {name: by_life(parts.sum(axis=0), rate)[0][:, -1] for name, parts in costs.items()}

    return _study(annuities, hazards, prices, direct_range, traffic_range, draws, seed)


def life_study(
    hazards: Hazards,
    prices: Prices,
    rate: float,
    longest: int,
    factor: float,
    direct_range: Sequence[float],
    traffic_range: Sequence[float],
    draws: int,
    seed: int,
) -> Study:
    """The economic `life`: the one with the lowest equivalent annual cost, up to `longest`."""

    def life(drawn: Hazards, own: Prices) -> dict[str, Array]:
        costs = yearly_costs(drawn.activities(longest, factor), own).sum(axis=0)
        return {"life": by_life(costs, rate)[1].argmin(axis=-1) + 1}

    return _study(life, hazards, prices, direct_range, traffic_range, draws, seed)


def _study(
    outcomes: Callable[[Hazards, Prices], dict[str, Array]],
    hazards: Hazards,
    prices: Prices,
    direct_range: Sequence[float],
    traffic_range: Sequence[float],
    draws: int,
    seed: int,
) -> Study:
    def model(preventive: Array, corrective: Array, **scale: Array) -> dict[str, Array]:
        which = {"activity": "work", "inspection": "work", "renewal": "renewal", "delay": "delay"}
        own = {n: p * scale[which.get(n, "closure")][:, None] for n, p in vars(prices).items()}
        drawn = replace(hazards, preventive=preventive, corrective=corrective)
        return outcomes(drawn, Prices(**own))

    inputs: dict[str, Input] = {
        "preventive": normal("Preventive model", hazards.preventive, hazards.preventive_cov),
        "corrective": normal("Corrective model", hazards.corrective, hazards.corrective_cov),
        "work": between("Cost of work", *direct_range),
        "renewal": between("Cost of renewal", *direct_range),
        "closure": between("Cost of closures", *traffic_range),
        "delay": between("Cost of delays", *traffic_range),
    }
    return Study(model, inputs, draws, seed)


def welding_cost(
    intervals: Array,
    resets: Sequence[float],
    visit: float,
    forced: float,
    mgt_a_year: float,
    rate: float,
) -> Array:
    """The level yearly cost of a planned `visit` after each interval, in MGT, for ever.

    Each ballast reset that falls due before the visit costs `forced`.
    """
    force = np.log1p(rate) / mgt_a_year or 1e-12  # of interest, for each MGT
    due = np.asarray(resets)
    early = (due < intervals[:, None]) @ np.exp(-force * due)
    cycle = visit * np.exp(-force * intervals) + forced * early
    return cycle * force * mgt_a_year / -np.expm1(-force * intervals)
