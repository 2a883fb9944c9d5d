"""The normalising curve of Praticò and Giunta's Eq. 1, 2, 4, 6 and 9, and its calibration."""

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
    """1 - (a - b exp(-x / tau_n)) / (c - d exp(-x / tau_d)), which falls from 1 to 0.

    The paper sets a = b = c, so that only d / c matters.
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
    """The valid curve that is nearest the points by least squares."""
    if len(np.unique(x[x > 0])) < 4:
        raise InputError("a curve's 3 coefficients need points at 4 or more values of x above 0")
    span = float(x.max())

    # Valid curves are of two kinds, and each is searched in coordinates that cannot leave it.
    def s_shaped(v: Array) -> Curve:
        return Curve(-float(np.exp(v[0])), *(span * np.exp(v[1:])))

    def convex(v: Array) -> Curve:
        share, ratio = 1 / (1 + np.exp(-v[[0, 2]]))
        return Curve(float(share), span * np.exp(v[1]), span * np.exp(v[1]) * ratio)

    fits = [
        (
            least_squares(lambda v, kind=kind: kind(v)(x) - y, guess, bounds=(-15, 15), gtol=1e-12),
            kind,
        )
        for kind, guess in product(
            (s_shaped, convex), ([0, -1, -1], [2, -2.5, -1.5], [2, -1, -2.5])
        )
    ]
    best, kind = min(fits, key=lambda pair: pair[0].cost)
    return kind(best.x)
