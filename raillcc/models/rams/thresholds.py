"""When, and under which conditions, one design overtakes another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from raillcc.errors import InputError
from raillcc.models.rams.alternatives import Alternative
from raillcc.models.rams.costs import Case, Factors, present_values, totals
from raillcc.stats.arrays import Array
from raillcc.uncertainty import Study, between


@dataclass(frozen=True)
class Breakeven:
    """The years in which a challenger and a base design overtake each other.

    Parameters
    ----------
    crossings : list of int
        The years in which the lead changes.
    ends_cheaper : bool
        Whether the challenger is the cheaper in the end.
    """

    crossings: list[int]
    ends_cheaper: bool

    @property
    def year(self) -> int | None:
        """The last of the crossings if the challenger then stays cheaper, and otherwise None."""
        return self.crossings[-1] if self.crossings and self.ends_cheaper else None


def breakeven(base: pd.Series, challenger: pd.Series) -> Breakeven:
    """Find the years in which the cheaper of two designs changes.

    A tie leaves the lead where it was.

    Parameters
    ----------
    base, challenger : Series
        Cumulative present values for the same years, as from `over_time`.

    Returns
    -------
    Breakeven

    Examples
    --------
    >>> breakeven(pd.Series([10, 14, 18]), pd.Series([15, 16, 17]))
    Breakeven(crossings=[2], ends_cheaper=True)
    """
    base, challenger = base.sort_index(), challenger.sort_index()
    if not base.index.equals(challenger.index):
        raise InputError("`base` and `challenger` must be indexed by the same years.")
    is_tied = np.isclose(base, challenger, rtol=1e-12, atol=0)
    lead = np.sign(base - challenger)[~is_tied]
    changes = lead.index[1:][np.diff(lead) != 0]
    ends_cheaper = bool(len(lead) and lead.iloc[-1] > 0)
    return Breakeven([int(year) for year in changes], ends_cheaper)


def winners(
    designs: Sequence[Alternative], case: Case, traffic: Array, interest: Array
) -> pd.DataFrame:
    """Return which design is the cheapest, over a grid of traffic and interest rates.

    Parameters
    ----------
    designs : list of Alternative
        All that are compared.
    case : Case
        The other conditions.
    traffic : array
        Million gross tonnes a year.
    interest : array
        Interest rates, as fractions for each year.

    Returns
    -------
    DataFrame
        The cheapest design's position in `designs`, by interest rate (rows) and traffic (columns).
    """
    along, down = np.meshgrid(traffic, interest)
    costs = totals(designs, replace(case, traffic_mgt=along, interest_rate=down))
    return pd.DataFrame(np.argmin(list(costs.values()), axis=0), interest, traffic)


def flips(designs: Sequence[Alternative], base: Alternative, case: Case) -> pd.DataFrame:
    """Return, for each other design, the values at which it would tie with the base.

    Parameters
    ----------
    designs : list of Alternative
        All that are compared.
    base : Alternative
        The one of them that the others are compared with.
    case : Case
        The conditions.

    Returns
    -------
    DataFrame
        By alternative, with NaN where there is no tie. `premium` is the fraction more that it costs
        to build, and `flip_premium` how much more it may cost, with its renewals scaled alike.
        `extra_carbon` is in discounted tonnes. `flip_carbon_price` is a plain price, in place of v.
        `flip_traffic_mgt` is sought from 1 to 100 MGT a year.
    """
    base_parts = present_values(base, case)
    without_carbon = totals(designs, replace(case, carbon_price=0.0))

    def excess_at_capital(factor: float, name: str) -> float:
        costs = totals(designs, case, {name: Factors(capital=factor)})
        return float(costs[name] - costs[base.name])

    def excess_at_traffic(mgt: float, name: str) -> float:
        costs = totals(designs, replace(case, traffic_mgt=mgt))
        return float(costs[name] - costs[base.name])

    rows = {}
    for design in designs:
        name = design.name
        if name == base.name:
            continue
        parts = present_values(design, case)
        cost_ratio = parts["construction"] / base_parts["construction"]
        extra_carbon = parts["carbon"] - base_parts["carbon"]
        saving = without_carbon[base.name] - without_carbon[name]

        factor = price = mgt = np.nan
        if excess_at_capital(1e-9, name) < 0 < excess_at_capital(1e6, name):
            factor = brentq(excess_at_capital, 1e-9, 1e6, args=(name,))
        if extra_carbon and saving / extra_carbon >= 0:
            price = float(saving / extra_carbon)
        if excess_at_traffic(1, name) * excess_at_traffic(100, name) < 0:
            mgt = brentq(excess_at_traffic, 1, 100, args=(name,))
        rows[name] = (cost_ratio - 1, factor * cost_ratio - 1, extra_carbon, price, mgt)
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
    """Carry the uncertainty of the assumptions into each design's total.

    Each range is the lowest and highest factor on a central value. Each design's costs and lives
    vary apart from the others'.

    Parameters
    ----------
    designs : list of Alternative
        All that are compared.
    pair : tuple of Alternative
        The two whose difference is wanted, as from `rivals`.
    case : Case
        The central conditions.
    cost_range : (float, float)
        For the cost to build and renew, and for the carbon factors.
    upkeep_range : (float, float)
        For maintenance, and for the cost of delays.
    life_range : (float, float)
        For service lives.
    rate_range : (float, float)
        For the interest rate.
    draws, seed : int
        The number of draws, and their seed.

    Returns
    -------
    Study
        Its outcomes are `total NAME` for each design, and `gap`: the second of `pair` less the
        first.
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

    def model(rate: Array, delay: Array, carbon: Array, **drawn: Array) -> dict[str, Array]:
        scales = {
            design.name: Factors(
                drawn[f"capital_{i}"], drawn[f"maintenance_{i}"], drawn[f"life_{i}"], delay, carbon
            )
            for i, design in enumerate(designs)
        }
        costs = totals(designs, replace(case, interest_rate=case.interest_rate * rate), scales)
        gap = costs[pair[1].name] - costs[pair[0].name]
        return {f"total {name}": cost for name, cost in costs.items()} | {"gap": gap}

    return Study(model, inputs, draws, seed)
