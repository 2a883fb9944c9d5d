"""What a plan gains, and how far each assumption can move before that is gone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from raillcc.formatting import join, percent, quote
from raillcc.models.plan.choice import Plan
from raillcc.models.plan.fleet import Fleet, require_fleet_plan
from raillcc.models.plan.outlook import Outlook, Prices, require_plan
from raillcc.models.support import require_range
from raillcc.stats.arrays import Array

_DEARER_MONEY = 1.5  # the factor on the discount rate that is tried


def first_year_gain(outlook: Outlook, prices: Prices, year: Array) -> float:
    """Return what is gained by doing the first year's renewals then, and not a year later.

    Unlike a plan's saving, this does not depend on how long the plan is.

    Parameters
    ----------
    outlook : Outlook
    prices : Prices
    year : array
        Each asset's year in the plan, as `Plan.year`.

    Returns
    -------
    float
        A present value.
    """
    require_plan(outlook, prices, year)
    rows = np.flatnonzero(year == 1)
    now, later = outlook.only(rows).savings(prices.only(rows), 2).sum(axis=0)
    return float(now - later)


def breakeven_rate_factor(outlook: Outlook, prices: Prices, year: Array, years: int) -> float:
    """Return the factor on the chosen assets' rates at which the plan's saving is gone.

    With the decisions held, the saving is linear in that factor: it is the failures avoided, less
    the cost of renewing sooner.

    Parameters
    ----------
    outlook, prices, year, years
        As for `first_year_gain` and `draw`.

    Returns
    -------
    float
        Below 1 for a plan that saves. NaN if the plan avoids no failures.
    """
    require_plan(outlook, prices, year)
    rows = np.flatnonzero(year)
    outlook = outlook.only(rows)
    prices = prices.only(rows)
    plan = Plan(year[rows], 0)
    policy = outlook.policy(prices, years)
    at_zero = plan.each(outlook.scaled(0).savings(prices, years, policy)).sum()
    at_one = plan.each(outlook.savings(prices, years, policy)).sum()
    return float(-at_zero / (at_one - at_zero)) if at_one > at_zero else np.nan


class Assumption(NamedTuple):
    """One assumption, with its `assumed` value and the worst that is `tried`.

    `case(value)` gives the outlook and prices at a value, and `condition(value)` says it in words.
    """

    name: str
    assumed: float
    tried: float
    case: Callable[[float], tuple[Outlook, Prices]]
    condition: Callable[[float], str]


class Stress(NamedTuple):
    """A plan with each assumption in turn at its worst.

    `table` has each one's `assumed` and `tried` values, the plan's `saving` there, and the
    renewals that are `still_paying`. `carried` marks each renewal that some one of them undoes.
    `plan_needs` has, in words, each condition without which the whole plan is a loss, and
    `first_year_needs` those of its first year.
    """

    table: pd.DataFrame
    carried: Array
    plan_needs: list[str]
    first_year_needs: list[str]


def stress(
    fleet: Fleet,
    prices: Prices,
    year: Array,
    years: int,
    climate: float,
    price_range: Sequence[float],
    renewal_range: Sequence[float],
    rate_factor: float = 1.0,
) -> Stress:
    """Find the assumptions that carry a plan, and the value of each at which its saving is gone.

    Parameters
    ----------
    fleet, prices, year, years, climate, price_range, renewal_range
        As for `draw`.
    rate_factor : float
        The share of their expected failures that past plans got.

    Returns
    -------
    Stress
        `table` has, for each assumption, its `assumed` and `tried` values, the plan's `saving` at
        the second, and the number of renewals `still_paying`. `carried` marks each renewal that
        some one assumption undoes. `plan_needs` and `first_year_needs` have, in words, the
        conditions without which the whole plan, or its first year, is a loss.
    """
    require_fleet_plan(fleet, prices, year)
    require_range(price_range, "price_range")
    require_range(renewal_range, "renewal_range")
    rows = np.flatnonzero(year)
    plan = Plan(year[rows], 0)
    prices = prices.only(rows).scaled(failure=1 + climate)

    def savings(value: float, assumption: Assumption) -> Array:
        outlook, prices_then = assumption.case(value)
        return plan.each(outlook.savings(prices_then, years))

    def total(value: float, assumption: Assumption, part: Array) -> float:
        return savings(value, assumption)[part].sum()

    results = {}
    carried = np.zeros(len(rows), bool)
    plan_needs: list[str] = []
    first_year_needs: list[str] = []
    for each in _assumptions(fleet, rows, prices, price_range[0], renewal_range[1], rate_factor):
        at_worst = savings(each.tried, each)
        carried |= at_worst <= 0
        results[each.name] = each.assumed, each.tried, at_worst.sum(), np.sum(at_worst > 0)
        for needs, part in ((plan_needs, plan.year > 0), (first_year_needs, plan.year == 1)):
            if part.any() and at_worst[part].sum() <= 0:
                breakeven = brentq(total, each.tried, each.assumed, (each, part), xtol=1e-4)
                needs.append(each.condition(breakeven))
    columns = ["assumed", "tried", "saving", "still_paying"]
    table = pd.DataFrame(results.values(), pd.Index(results, name="assumption"), columns)
    return Stress(table, carried, plan_needs, first_year_needs)


def _assumptions(
    fleet: Fleet, rows: Array, prices: Prices, cheapest: float, dearest: float, rate_factor: float
) -> Iterator[Assumption]:
    """Yield the assumptions behind a plan, beginning with those that no log can tell."""
    outlook = fleet.outlook.only(rows)
    if fleet.reset:
        yield Assumption(
            "The share of an asset's own faults that a renewal removes",
            fleet.reset,
            0,
            lambda share: (fleet.assuming(share, fleet.renewed_as).outlook.only(rows), prices),
            lambda share: (
                f"a renewal removes over {percent(share)} of what makes the old one fail more than "
                "others of its age and kind, which the log cannot tell"
            ),
        )
    if fleet.renewed_as:
        kind = join(f"{quote(name)} of {quote(value)}" for name, value in fleet.renewed_as.items())
        alike = fleet.assuming(fleet.reset, {}).outlook.only(rows).new_rate
        yield Assumption(
            "The share of the new kind's advantage that is real",
            1,
            0,
            lambda share: (
                replace(outlook, new_rate=alike + share * (outlook.new_rate - alike)),
                prices,
            ),
            lambda share: (
                f"new ones with {kind} prove reliable, keeping over "
                f"{percent(share)} of their lead on the old kind"
            ),
        )
    if rate_factor < 1:
        yield Assumption(
            "The factor on failures, as past plans found it",
            1,
            rate_factor,
            lambda factor: (outlook.scaled(factor), prices),
            lambda factor: (
                f"those chosen have over {percent(factor)} of the failures expected, where those of"
                f" past plans had {percent(rate_factor)}"
            ),
        )
    yield Assumption(
        "The factor on the cost of a renewal",
        1,
        max(dearest, 1),
        lambda factor: (outlook, prices.scaled(renewal=factor)),
        lambda factor: f"renewals cost under {percent(factor - 1)} more than assumed",
    )
    yield Assumption(
        "The factor on the cost of a failure",
        1,
        min(cheapest, 1),
        lambda factor: (outlook, prices.scaled(failure=factor)),
        lambda factor: f"failures cost over {percent(factor)} of what is assumed",
    )
    yield Assumption(
        "The discount rate",
        prices.discount_rate,
        _DEARER_MONEY * prices.discount_rate,
        lambda rate: (outlook, replace(prices, discount_rate=rate)),
        lambda rate: f"the discount rate is under {percent(rate)}",
    )
