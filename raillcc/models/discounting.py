"""Money over time. A year's costs are paid at its end."""

import numpy as np
from numpy.typing import ArrayLike

from raillcc.errors import InputError
from raillcc.stats.arrays import Array


def factors(rate: ArrayLike, years: int) -> Array:
    """Return the discount factors 1 / (1 + r)^k, for k = 1 to `years`.

    Parameters
    ----------
    rate : float or array
        r, as a fraction a year.
    years : int

    Returns
    -------
    array
        With the shape of `rate`, and a last axis for the years.

    Examples
    --------
    >>> factors(0.25, 2)
    array([0.8 , 0.64])
    """
    if years < 0 or years % 1:
        raise InputError(f"`years` must be a whole number of 0 or more, not {years}.")
    growth = 1 + np.asarray(rate, float)
    return growth[..., None] ** -np.arange(1.0, years + 1)


def present_value(yearly: ArrayLike, rate: ArrayLike) -> Array:
    """Return the present value of yearly amounts: Σ amount_k / (1 + r)^k.

    Parameters
    ----------
    yearly : array
        The amounts for years 1, 2 and so on, along the last axis.
    rate : float or array
        r, as a fraction a year. It broadcasts against the other axes.

    Returns
    -------
    float or array

    Examples
    --------
    >>> float(present_value([100, 100], 0.25))
    144.0
    """
    amounts = np.asarray(yearly, float)
    return (amounts * factors(rate, amounts.shape[-1])).sum(axis=-1)
