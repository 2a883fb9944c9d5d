"""How sure a plan is: its saving over random draws of all that is uncertain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.models.plan.choice import Plan
from raillcc.models.plan.fleet import Fleet, require_fleet_plan
from raillcc.models.plan.outlook import Prices
from raillcc.models.support import require_range
from raillcc.stats.arrays import Array
from raillcc.uncertainty import between, normal


class Draws(NamedTuple):
    """By draw: what each renewal saves, and what a year's wait would cost the first year's."""

    savings: Array
    first_year_gain: Array


def draw(
    fleet: Fleet,
    prices: Prices,
    year: Array,
    years: int,
    climate: float,
    price_range: Sequence[float],
    draws: int,
    seed: int,
    renewal_range: Sequence[float] = (1, 1),
    variance: float = 0.0,
) -> Draws:
    """Value a plan with the fit, its correction, every frailty and both prices drawn.

    Each draw judges the same decisions, and makes no better ones with hindsight.

    Parameters
    ----------
    fleet : Fleet
    prices : Prices
    year : array
        Each asset's year in the plan, as `Plan.year`.
    years : int
        The plan's length.
    climate : float
        The change in all rates, as a fraction: 0.1 for 10 % more.
    price_range, renewal_range : pair of float
        The lowest and highest factors on the cost of a failure, and of a renewal.
    draws, seed : int
        The number of random draws, and their seed.
    variance : float
        Of a further factor on all rates, for what past plans missed by.

    Returns
    -------
    Draws
        Present values. `savings` is draws × the assets that are renewed, and `first_year_gain` has
        one value for each draw.
    """
    require_fleet_plan(fleet, prices, year)
    require_range(price_range, "price_range")
    require_range(renewal_range, "renewal_range")
    fit = fleet.fit
    rng = np.random.default_rng(seed)
    params = normal("", fit.params, fit.cov).draw(rng.random((draws, len(fit.params))))
    failure_factors = between("", *price_range).draw(rng.random((draws, 1)))
    # These have a stream of their own, so that they leave the other draws as they are.
    second_rng = np.random.default_rng([seed, 1])
    renewal_factors = between("", *renewal_range).draw(second_rng.random((draws, 1)))
    if variance:
        failure_factors *= second_rng.gamma(1 / variance, variance, draws)

    rows = np.flatnonzero(year)
    plan = Plan(year[rows], 0)
    is_first_year = plan.year == 1
    prices = prices.only(rows).scaled(failure=1 + climate)
    central = fleet.outlook.only(rows)
    policy = central.policy(prices, years)
    two_year_policy = central.policy(prices, 2)

    savings = []
    gains = []
    for values, failure, renewal in zip(params, failure_factors, renewal_factors, strict=True):
        outlook = fleet.under(pd.Series(values, fit.params.index), rng).only(rows).scaled(failure)
        drawn_prices = prices.scaled(renewal=renewal)
        savings.append(plan.each(outlook.savings(drawn_prices, years, policy)))
        now, later = outlook.savings(drawn_prices, 2, two_year_policy)[is_first_year].sum(axis=0)
        gains.append(now - later)
    return Draws(np.array(savings), np.array(gains))
