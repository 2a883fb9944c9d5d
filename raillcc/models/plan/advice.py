"""What a renewal plan may claim, given its data and how it did on the past."""

from collections.abc import Sequence

import numpy as np

from raillcc.models.plan.choice import Plan, choose
from raillcc.models.plan.fleet import Fleet
from raillcc.models.plan.outlook import Prices
from raillcc.models.support import shortfalls
from raillcc.records.event_log import YEAR
from raillcc.stats.arrays import Array


def lacking(fleet: Fleet, years: int) -> list[str]:
    """Return a phrase for each minimum of ours that the data miss. With any, plan nothing.

    Parameters
    ----------
    fleet : Fleet
    years : int
        The plan's length.

    Returns
    -------
    list of str
        Empty if there are 30 failures, half of them on the register's assets; 20 assets, and four
        in five, with a date of installation; and a log a third as long as the plan.
    """
    log = fleet.model.log
    dated = ~fleet.assets.index.isin(log.undated)
    return shortfalls(
        {
            "failures": (len(log.events), 30),
            "assets with a date of installation": (
                dated.sum(),
                max(20, np.ceil(0.8 * len(dated))),
            ),
            "failures on assets of the register": (
                log.listed[log.codes].sum(),
                np.ceil(len(log.events) / 2) if log.registered else 0,
            ),
            "years of log for a plan this long": (log.span / YEAR, years / 3),
        }
    )


def in_every_climate(
    fleet: Fleet, prices: Prices, plan: Plan, budget: float, years: int, uplifts: Sequence[float]
) -> Array:
    """Return whether each of a plan's renewals would stay in it under other climates.

    One stays if it still pays, unless a new plan without it would save over 1 % more.

    Parameters
    ----------
    fleet : Fleet
    prices : Prices
    plan : Plan
        From `choose`.
    budget : float
        For each year.
    years : int
        The plan's length.
    uplifts : list of float
        Each climate's change in the failure rate, as a fraction.

    Returns
    -------
    array of bool
        For each asset that the plan renews, in the fleet's order.
    """
    chosen = np.flatnonzero(plan.year)
    stays = np.ones(len(chosen), bool)
    for uplift in uplifts:
        savings = fleet.outlook.scaled(1 + uplift).savings(prices, years)
        stays &= plan.each(savings) > 0
        rival = choose(savings, prices.renewal, budget, gap=0.05)
        if rival.saving > 1.01 * plan.each(savings).sum():
            stays &= rival.year[chosen] > 0
    return stays


def is_firm(chance: Array, stays: Array, is_carried: Array) -> Array:
    """Return which renewals are firm.

    Parameters
    ----------
    chance : array of float
        That each pays. It takes four in five.
    stays : array of bool
        From `in_every_climate`.
    is_carried : array of bool
        Whether some one assumption undoes it, from `stress`.

    Returns
    -------
    array of bool
    """
    return stays & (chance >= 0.8) & ~is_carried
