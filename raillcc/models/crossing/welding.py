"""The yearly cost of restoring a crossing at a fixed interval of traffic."""

from collections.abc import Sequence

import numpy as np

from raillcc.stats.arrays import Array


def welding_cost(
    intervals: Array,
    resets: Sequence[float],
    visit: float,
    forced: float,
    mgt_a_year: float,
    rate: float,
) -> Array:
    """Return the level yearly cost of restoring the crossing at a fixed interval, for ever.

    With the force of interest f for each MGT, an interval T costs, in each year,

        (visit exp(-f T) + forced Σ exp(-f t)) × ln(1 + r) / (1 - exp(-f T))

    where the sum is over the ballast resets t that fall due before T.

    Parameters
    ----------
    intervals : array
        The intervals T to try, in MGT.
    resets : list of float
        The MGT at which the ballast reaches its limit, as in `Cycle.resets`.
    visit : float
        The cost of the planned visit that ends each interval.
    forced : float
        The cost of each reset that falls due before it.
    mgt_a_year : float
        The traffic.
    rate : float
        The discount rate r, as a fraction for each year.

    Returns
    -------
    array
        The cost for each interval.
    """
    force = np.log1p(rate) / mgt_a_year or 1e-12
    due = np.asarray(resets)
    discounted_resets = (due < intervals[:, None]) @ np.exp(-force * due)
    cycle_cost = visit * np.exp(-force * intervals) + forced * discounted_resets
    return cycle_cost * force * mgt_a_year / -np.expm1(-force * intervals)
