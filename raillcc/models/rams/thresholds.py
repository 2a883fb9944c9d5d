"""When, and under which conditions, one design overtakes another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from raillcc.models.rams.alternatives import Alternative
from raillcc.models.rams.costs import Case, Factors, present_values, totals
from raillcc.stats.arrays import Array
from raillcc.uncertainty import Study, between


@dataclass(frozen=True)
class Breakeven:
    """`crossings` are the years in which the lead changes.

    `year` is the last of them if the challenger then stays cheaper, and otherwise None.
    """

    crossings: list[int]
    ends_cheaper: bool

    @property
    def year(self) -> int | None:
        return self.crossings[-1] if self.crossings and self.ends_cheaper else None


def breakeven(base: pd.Series, challenger: pd.Series) -> Breakeven:
    """From two cumulative present values by year. A tie leaves the lead where it was."""
    lead = np.sign(base - challenger)[~np.isclose(base, challenger, rtol=1e-12, atol=0)]
    changes = lead.index[1:][np.diff(lead) != 0]
    return Breakeven([int(year) for year in changes], bool(len(lead) and lead.iloc[-1] > 0))


def winners(
    designs: Sequence[Alternative], case: Case, traffic: Array, interest: Array
) -> pd.DataFrame:
    """The position of the cheapest design, by interest rate (rows) and traffic (columns)."""
    along, down = np.meshgrid(traffic, interest)
    costs = totals(designs, replace(case, traffic_mgt=along, interest_rate=down))
    return pd.DataFrame(np.argmin(list(costs.values()), axis=0), interest, traffic)


def flips(designs: Sequence[Alternative], base: Alternative, case: Case) -> pd.DataFrame:
    """For each other design, the values at which it ties with `base`; NaN if there is none.

    `premium` is how much more it costs to build, and `flip_premium` how much more it may cost, with
    its renewals scaled alike. `flip_carbon_price` is a plain price, in place of v.
    `flip_traffic_mgt` is sought from 1 to 100 MGT a year.
    """
    first, free = present_values(base, case), totals(designs, replace(case, carbon_price=0.0))
    rows = {}
    for design in (design for design in designs if design is not base):

        def excess(factor: float, name: str = design.name) -> float:
            costs = totals(designs, case, {name: Factors(capital=factor)})
            return float(costs[name] - costs[base.name])

        def excess_at(mgt: float, name: str = design.name) -> float:
            costs = totals(designs, replace(case, traffic_mgt=mgt))
            return float(costs[name] - costs[base.name])

        own = present_values(design, case)
        ratio, extra = own["construction"] / first["construction"], own["carbon"] - first["carbon"]
        factor = brentq(excess, 1e-9, 1e6) if excess(1e-9) < 0 < excess(1e6) else np.nan
        price = (free[base.name] - free[design.name]) / extra if extra else np.nan
        mgt = brentq(excess_at, 1, 100) if excess_at(1) * excess_at(100) < 0 else np.nan
        price = price if price >= 0 else np.nan
        rows[design.name] = (ratio - 1, factor * ratio - 1, extra, price, mgt)
    names = ["premium", "flip_premium", "extra_carbon", "flip_carbon_price", "flip_traffic_mgt"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="alternative"), names, float)


def cost_study(
    designs: Sequence[Alternative],
    pair: tuple[Alternative, Alternative],
    case: Case,
    cost_range: Sequence[float],
    upkeep_range: Sequence[float],
    life_range: Sequence[float],
    rate_range: Sequence[float],
    draws: int,
    seed: int,
) -> Study:
    """Outcomes: `total NAME` for each design, and `gap`, the second of `pair` less the first.

    The ranges are factors. Each design's costs and lives vary apart from the others'.
    """
    inputs = {
        "rate": between("Interest rate", *rate_range),
        "delay": between("Cost of delays", *upkeep_range),
        "carbon": between("Carbon factors", *cost_range),
    }
    for i, design in enumerate(designs):
        inputs[f"capital_{i}"] = between(f"Cost to build {design.name}", *cost_range)
        inputs[f"maintenance_{i}"] = between(f"Maintenance of {design.name}", *upkeep_range)
        inputs[f"life_{i}"] = between(f"Lives of {design.name}", *life_range)

    def model(rate: Array, delay: Array, carbon: Array, **own: Array) -> dict[str, Array]:
        scales = {
            design.name: Factors(
                own[f"capital_{i}"], own[f"maintenance_{i}"], own[f"life_{i}"], delay, carbon
            )
            for i, design in enumerate(designs)
        }
        costs = totals(designs, replace(case, interest_rate=case.interest_rate * rate), scales)
        gap = costs[pair[1].name] - costs[pair[0].name]
        return {f"total {name}": cost for name, cost in costs.items()} | {"gap": gap}

    return Study(model, inputs, draws, seed)
