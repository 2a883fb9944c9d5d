"""The Weibull distribution with a threshold: an age before which nothing fails."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gamma

from raillcc.stats import arrays
from raillcc.stats.arrays import Array
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.weibull import solve


@dataclass(frozen=True)
class LifeFit:
    """Survival is exp(-((t - threshold) / scale)^shape) beyond the threshold.

    `on_boundary` says that a threshold was sought, but the likelihood has no peak between zero
    and the first failure. The fit is then the two-parameter one.
    """

    shape: float
    scale: float
    threshold: float
    loglik: float
    on_boundary: bool = False

    @property
    def mean(self) -> float:
        return self.threshold + self.scale * float(gamma(1 + 1 / self.shape))

    def cdf(self, time: ArrayLike) -> Array:
        beyond = np.maximum(np.asarray(time, float) - self.threshold, 0)
        return -np.expm1(-((beyond / self.scale) ** self.shape))


def fit_life(rows: pd.DataFrame, threshold: bool = False) -> LifeFit:
    """Fit lifetimes in rows of `stop` and `event`, with two parameters or with a `threshold`.

    With a shape below 1 the likelihood grows without bound as the threshold nears the first
    failure. So we look for a local peak of the profile likelihood, and flag the fit if none exists.
    """
    from scipy.optimize import brentq  # slow to import, and the readers import this package

    _, stop, event = arrays.intervals(rows[["stop", "event"]])

    def fit_at(shift: float, on_boundary: bool = False) -> LifeFit:
        life, failed = stop[stop > shift] - shift, event[stop > shift]
        fit = solve(Likelihood(0 * life, life, failed, failed * np.log(life)))
        return LifeFit(fit.shape, float(np.exp(fit.aft.iloc[0])), shift, fit.loglik, on_boundary)

    def slope(shift: float) -> float:
        fit, life, failed = fit_at(shift), stop[stop > shift] - shift, event[stop > shift]
        return float(
            ((fit.shape * (life / fit.scale) ** fit.shape - (fit.shape - 1) * failed) / life).sum()
        )

    plain = fit_at(0.0, on_boundary=threshold)
    if not threshold or plain.shape <= 1 or slope(0.0) <= 0:
        return plain
    low = 0.0
    for high in stop[event == 1].min() * (1 - 0.5 ** np.arange(1, 16)):
        if slope(high) < 0:
            return fit_at(brentq(slope, low, high, xtol=1e-12 * high))
        low = high
    return plain
