"""The one likelihood: the intensity p t^(p-1) exp(x'b), watched over rows of (start, stop].

A power-law process, a Weibull hazard with time-varying covariates and a Weibull lifetime with
delayed entry differ only in how their rows are laid out.

Internally the intensity is exp(a + z'c + (p - 1) ln u), with standardised covariates z and time
u in units of the latest stop. The log likelihood is concave in (a, c, p), with or without delayed
entry, so Newton's method needs no good guess.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats.arrays import Array, standardised
from raillcc.stats.newton import Point, maximise

SHAPE_RANGE = (1e-3, 500.0)
_BLOCK = 4096  # rows weighted at a time, so that the scratch copy stays in the cache


class Exposure(NamedTuple):
    """Each row's expected events, with their first and second derivatives in the shape."""

    expected: Array
    first: Array
    second: Array


class Likelihood:
    """Rows that each hold `count` events, whose times have logarithms that add to `log_times`.

    `weight` is the number of identical assets that a row stands for.
    """

    def __init__(
        self,
        start: Array,
        stop: Array,
        count: Array,
        log_times: Array,
        table: pd.DataFrame | None = None,
        covariates: Sequence[str] = (),
        weight: Array | float = 1.0,
    ) -> None:
        self.n_events = float(count.sum())
        if self.n_events < 2:
            raise InputError(
                f"A shape and a scale need at least 2 events, and these data have "
                f"{self.n_events:.0f}."
            )
        if reserved := {"intercept", "ln_shape", "ln_theta"} & set(covariates):
            raise InputError(f"Rename the covariate {reserved.pop()!r}: the fit uses that name.")
        self.names = ["intercept", *covariates]
        table = pd.DataFrame(index=range(len(stop))) if table is None else table
        self.z, self.centre, self.spread = standardised(table, covariates)
        self.log_unit = float(np.log(stop.max()))
        self.entered = start > 0
        self.log_stop = np.log(stop) - self.log_unit
        self.log_start = np.log(np.where(self.entered, start, stop)) - self.log_unit
        self.count, self.weight = count, weight
        self.log_times = log_times - count * self.log_unit

    @cached_property
    def observed(self) -> Array:
        """The events' sufficient statistics for (a, c, p)."""
        return np.r_[self.n_events, self.z @ self.count, self.log_times.sum()]

    def event_loglik(self, x: Array) -> float:
        """The sum of the log intensities at the events, in the data's own unit of time."""
        return float(self.observed @ x - self.observed[-1] - self.n_events * self.log_unit)

    def exposure(self, x: Array, part: str = "between") -> Exposure:
        """Integrate the intensity `between` start and stop, or from zero to `start` or `stop`."""
        p = x[-1]
        rate = np.exp(x[0] + x[1:-1] @ self.z) * (self.weight / p)

        def from_zero(log_time: Array, factor: Array) -> Exposure:
            expected, lever = factor * np.exp(p * log_time), log_time - 1 / p
            first = expected * lever
            return Exposure(expected, first, first * lever + expected / p**2)

        if part == "start":
            return from_zero(self.log_start, rate * self.entered)
        total = from_zero(self.log_stop, rate)
        if part == "between" and self.entered.any():
            for whole, before in zip(
                total, from_zero(self.log_start, rate * self.entered), strict=True
            ):
                whole -= before
        return total

    def moments(self, rows: Exposure) -> Array:
        """The Hessian of the total expected events in (a, c, p). Its first row is the gradient."""
        k = len(self.z)
        out = np.zeros((k + 2, k + 2))
        out[0, 0], out[0, -1], out[-1, -1] = (part.sum() for part in rows)
        for i in range(0, self.z.shape[1] if k else 0, _BLOCK):
            z, expected = self.z[:, i : i + _BLOCK], rows.expected[i : i + _BLOCK]
            out[1:-1, 1:-1] += (z * expected) @ z.T
            out[0, 1:-1] += z @ expected
            out[1:-1, -1] += z @ rows.first[i : i + _BLOCK]
        return np.triu(out) + np.triu(out, 1).T

    def by_group(self, codes: Array, level: Array, slope: Array) -> Array:
        """Each group's sum of (level, z × level, slope): a gradient in (a, c, p) for each."""
        sums = [np.bincount(codes, level), *(np.bincount(codes, z * level) for z in self.z)]
        return np.column_stack([*sums, np.bincount(codes, slope)])

    def evaluate(self, x: Array) -> Point | None:
        if not SHAPE_RANGE[0] < x[-1] < SHAPE_RANGE[1]:
            return None
        moments = self.moments(self.exposure(x))
        return Point(self.event_loglik(x) - moments[0, 0], self.observed - moments[0], moments)

    def maximum(self) -> tuple[Array, Point]:
        guess = np.r_[np.zeros(len(self.names)), 1.0]
        guess[0] = np.log(self.n_events / self.exposure(guess).expected.sum())
        return maximise(self.evaluate, guess, [*self.names, "shape"])

    def sandwich(self, x: Array, point: Point, codes: Array) -> Array:
        """The cluster-robust covariance of (a, c, p), with no small-sample factor."""
        rows = self.exposure(x)
        scores = self.by_group(codes, self.count - rows.expected, self.log_times - rows.first)
        influence = np.linalg.solve(point.information, scores.T)
        return influence @ influence.T

    def natural(self, x: Array, covariance: Array) -> tuple[pd.Series, pd.DataFrame]:
        """Turn (a, c, p), and ln theta if it follows, into (b, ln p) in the data's own units."""
        k = len(self.names)
        p, slopes = x[k], x[1:k] / self.spread
        intercept = x[0] - slopes @ self.centre - np.log(p) - p * self.log_unit
        jacobian = np.diag(np.r_[1, 1 / self.spread, 1 / p, np.ones(len(x) - k - 1)])
        jacobian[0, 1 : k + 1] = np.r_[-self.centre / self.spread, -1 / p - self.log_unit]
        names = [*self.names, "ln_shape", "ln_theta"][: len(x)]
        return (
            pd.Series(np.r_[intercept, slopes, np.log(p), x[k + 1 :]], names),
            pd.DataFrame(jacobian @ covariance @ jacobian.T, names, names),
        )
