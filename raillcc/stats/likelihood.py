"""The one likelihood: the intensity p t^(p-1) exp(x'b), watched over rows of (start, stop].

A power-law process, a Weibull hazard with time-varying covariates and a Weibull lifetime with
delayed entry differ only in how their rows are laid out.

Internally the intensity is exp(a + z'c + (p - 1) ln u), with standardised covariates z and time
u in units of the latest stop. The log likelihood is concave in (a, c, p), with or without delayed
entry, so Newton's method needs no good guess.
"""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats.arrays import Array, standardised
from raillcc.stats.newton import Point, maximise

SHAPE_RANGE = (1e-3, 500.0)
_MANY_ROWS = 50_000
_THINNING = 23  # a prime, so that it keeps step with neither hours, weeks nor months
_BLOCK = 8192  # rows worked on at a time, so that the scratch arrays stay in the cache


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
        p, out = x[-1], np.zeros((3, len(self.count)))
        weight = np.broadcast_to(self.weight, self.count.shape)
        for rows in _blocks(len(self.count)):
            rate = np.exp(x[0] + x[1:-1] @ self.z[:, rows]) * weight[rows] / p
            ends = [] if part == "start" else [(self.log_stop[rows], rate)]
            if part != "stop" and self.entered[rows].any():
                sign = 1 if part == "start" else -1
                ends.append((self.log_start[rows], sign * rate * self.entered[rows]))
            for log_time, factor in ends:
                expected, lever = factor * np.exp(p * log_time), log_time - 1 / p
                out[0, rows] += expected
                out[1, rows] += expected * lever
                out[2, rows] += expected * (lever**2 + 1 / p**2)
        return Exposure(*out)

    def moments(self, rows: Exposure) -> Array:
        """The Hessian of the total expected events in (a, c, p). Its first row is the gradient."""
        k = len(self.z)
        out = np.zeros((k + 2, k + 2))
        out[0, 0], out[0, -1], out[-1, -1] = (part.sum() for part in rows)
        for block in _blocks(self.z.shape[1] if k else 0):
            z, expected = self.z[:, block], rows.expected[block]
            root = z * np.sqrt(np.maximum(expected, 0))
            out[1:-1, 1:-1] += root @ root.T  # one operand twice: BLAS does half the work
            out[0, 1:-1] += z @ expected
            out[1:-1, -1] += z @ rows.first[block]
        return np.triu(out) + np.triu(out, 1).T

    def by_group(self, codes: Array, level: Array, slope: Array) -> Array:
        """Each group's sum of (level, z × level, slope): a gradient in (a, c, p) for each."""
        # Adding up each run of one group's rows first is much quicker than counting row by row.
        runs = np.flatnonzero(np.diff(codes, prepend=-1))
        columns = chain([level], (z * level for z in self.z), [slope])
        return np.column_stack(
            [np.bincount(codes[runs], np.add.reduceat(c, runs)) for c in columns]
        )

    def evaluate(self, x: Array) -> Point | None:
        if not SHAPE_RANGE[0] < x[-1] < SHAPE_RANGE[1]:
            return None
        moments = self.moments(self.exposure(x))
        return Point(self.event_loglik(x) - moments[0, 0], self.observed - moments[0], moments)

    def maximum(self) -> tuple[Array, Point]:
        guess = np.r_[np.zeros(len(self.names)), 1.0]
        guess[0] = np.log(self.n_events / self.exposure(guess).expected.sum())
        names = [*self.names, "shape"]
        if len(self.count) > _MANY_ROWS and self.n_events < len(self.count) / 8:
            with suppress(InputError):  # the thinned rows may fail to identify what all rows can
                return maximise(
                    self.evaluate, maximise(self._thinned().evaluate, guess, names)[0], names
                )
        return maximise(self.evaluate, guess, names)

    def _thinned(self) -> "Likelihood":
        """The rows with events, and a few others weighted up: a cheap source of a first guess."""
        has_event, thin = self.count > 0, copy(self)
        rows = np.union1d(np.flatnonzero(has_event), np.arange(0, len(has_event), _THINNING))
        for name in ("z", "entered", "log_stop", "log_start", "count", "log_times"):
            setattr(thin, name, getattr(self, name)[..., rows])
        weight = np.broadcast_to(self.weight, has_event.shape)[rows]
        thin.weight = weight * np.where(has_event[rows], 1, _THINNING)
        return thin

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


def _blocks(n: int) -> list[slice]:
    return [slice(i, i + _BLOCK) for i in range(0, n, _BLOCK)]
