"""How version 0.2 drew a plan's savings. `plan.draw` now gives those, and more."""

from collections.abc import Sequence

from raillcc.models.plan import Fleet, Prices, draw
from raillcc.stats.arrays import Array

__all__ = ["drawn_savings"]


def drawn_savings(
    fleet: Fleet,
    prices: Prices,
    year: Array,
    years: int,
    climate: float,
    price_range: Sequence[float],
    draws: int,
    seed: int,
) -> Array:
    """Return what each renewal saves in each random draw, with the cost of a renewal held.

    Parameters
    ----------
    fleet, prices, year, years, climate, price_range, draws, seed
        As for `plan.draw`.

    Returns
    -------
    array
        Present values, as draws × the assets that are renewed.
    """
    return draw(fleet, prices, year, years, climate, price_range, draws, seed).savings
