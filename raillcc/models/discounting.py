"""Money over time. A year's costs are paid at its end."""

import numpy as np
from numpy.typing import ArrayLike

from raillcc.stats.arrays import Array


def factors(rate: ArrayLike, years: int) -> Array:
    """1 / (1 + r)^k for k = 1 to `years`, along the last axis."""
    return (1 + np.asarray(rate, float)[..., None]) ** -np.arange(1.0, years + 1)


def present_value(yearly: ArrayLike, rate: ArrayLike) -> Array:
    """Discount amounts for years 1, 2, ... that lie along the last axis."""
    amounts = np.asarray(yearly, float)
    return (amounts * factors(rate, amounts.shape[-1])).sum(axis=-1)
