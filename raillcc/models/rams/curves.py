"""The normalising curve of Praticò and Giunta's Eq. 1, 2, 4, 6 and 9, and its calibration."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from raillcc.errors import InputError
from raillcc.stats.arrays import Array

CURVES = ("mtbf", "mdbf", "mtbm", "safety_traffic", "mttr", "speed")


@dataclass(frozen=True)
class Curve:
    """The paper's normalising curve, which falls from 1 at x = 0 towards 0.

        1 - (a - b exp(-x / tau_n)) / (c - d exp(-x / tau_d))

    The paper sets a = b = c, so that only d / c matters. Call a curve to evaluate it.

    Parameters
    ----------
    d_over_c : float
        It must be below 1. Well below 0, it holds the curve up at first, in an S shape.
    tau_n, tau_d : float
        The decay constants of the numerator and the denominator, in the unit of x. If `d_over_c`
        is above 0, `tau_d` may not exceed `tau_n`.

    Examples
    --------
    >>> Curve(d_over_c=-5, tau_n=60, tau_d=60)([0, 60, 600]).round(3)
    array([1.   , 0.777, 0.   ])
    """

    d_over_c: float
    tau_n: float
    tau_d: float

    def __post_init__(self) -> None:
        if not (self.tau_n > 0 and self.tau_d > 0):
            raise InputError("both values of tau must be above 0")
        if not self.d_over_c < 1:
            raise InputError("d_over_c must be below 1, or the denominator reaches 0")
        if self.d_over_c > 0 and self.tau_d > self.tau_n:
            raise InputError("with d_over_c above 0, a tau_d above tau_n takes the curve below 0")

    def __call__(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            top, bottom = (np.exp(-np.asarray(x, float) / tau) for tau in (self.tau_n, self.tau_d))
        # The clip only trims rounding: the checks above keep the curve in range.
        return np.clip((top - self.d_over_c * bottom) / (1 - self.d_over_c * bottom), 0, 1)


def calibrate(x: Array, y: Array) -> Curve:
    """Return the valid curve that is nearest to some points, by least squares.

    Parameters
    ----------
    x : array
        Where the points lie. At least 4 different values must be above 0.
    y : array
        The curve's value at each, on its scale from 0 to 1.

    Returns
    -------
    Curve
    """
    if len(np.unique(x[x > 0])) < 4:
        raise InputError("a curve's 3 coefficients need points at 4 or more values of x above 0")
    span = float(x.max())

    # Valid curves are of two kinds, and each is searched in coordinates that cannot leave it.
    def s_shaped(v: Array) -> Curve:
        return Curve(-float(np.exp(v[0])), *(span * np.exp(v[1:])))

    def convex(v: Array) -> Curve:
        share, ratio = 1 / (1 + np.exp(-v[[0, 2]]))
        return Curve(float(share), span * np.exp(v[1]), span * np.exp(v[1]) * ratio)

    def residuals(v: Array, kind: Callable[[Array], Curve]) -> Array:
        return kind(v)(x) - y

    guesses = ([0, -1, -1], [2, -2.5, -1.5], [2, -1, -2.5])
    fits = []
    for kind, guess in product((s_shaped, convex), guesses):
        fit = least_squares(residuals, guess, bounds=(-15, 15), gtol=1e-12, args=(kind,))
        fits.append((fit, kind))
    best, kind = min(fits, key=lambda pair: pair[0].cost)
    return kind(best.x)
