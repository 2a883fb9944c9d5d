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
from raillcc.stats.arrays import LARGEST_EXPONENT, Array, standardised
from raillcc.stats.design import Design
from raillcc.stats.doubt import cluster_squares, left_out
from raillcc.stats.lives import Lives
from raillcc.stats.newton import Point, maximise

SHAPE_RANGE = (1e-3, 500.0)
_NEARLY_EQUAL = (1e-7, 0.02)  # spreads of ln(life) that call for a shape beyond that range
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

    `weight` is the number of identical assets that a row stands for; `count` is theirs together.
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
        self.n_rows, self.design = len(count), Design(tuple(covariates))
        if (events := float(count.sum()) + self._found()) < 2:
            raise InputError(
                f"A shape and a scale need at least 2 events, and these data have {events:.0f}."
            )
        if reserved := {"intercept", "ln_shape", "ln_theta"} & set(covariates):
            raise InputError(f"Rename the covariate {reserved.pop()!r}: the fit uses that name.")
        self.n_events, self.names, self.steepest = (
            events,
            ["intercept", *covariates],
            SHAPE_RANGE[1],
        )
        table = pd.DataFrame(index=range(len(stop))) if table is None else table
        self.z, self.centre, self.spread = standardised(table, covariates)
        self.log_unit = float(np.log(stop.max()))
        self.entered = start > 0
        self.log_stop = np.log(stop) - self.log_unit
        self.log_start = np.log(np.where(self.entered, start, stop)) - self.log_unit
        self.count, self.weight = count, weight
        self.log_times = log_times - count * self.log_unit

    @staticmethod
    def of(lives: Lives, design: Design) -> "Likelihood":
        table, count = design.table(lives.rows), lives.event * lives.weight
        model: Likelihood
        if lives.inspected.any():
            model = Inspected(lives, table)
        else:
            times = count * np.log(lives.stop)
            model = Likelihood(
                lives.start, lives.stop, count, times, table, list(table), lives.weight
            )
        model.design = design
        return model

    def _found(self) -> float:
        """The events that are not in `count`, because their times are not known."""
        return 0.0

    @cached_property
    def observed(self) -> Array:
        """The events' sufficient statistics for (a, c, p)."""
        return np.r_[self.count.sum(), self.z @ self.count, self.log_times.sum()]

    def event_loglik(self, x: Array) -> float:
        """The sum of the log intensities at the events, in the data's own unit of time."""
        return float(self.observed @ x - self.observed[-1] - self.observed[0] * self.log_unit)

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
        if not SHAPE_RANGE[0] < x[-1] < self.steepest:
            return None
        moments = self.moments(self.exposure(x))
        return Point(self.event_loglik(x) - moments[0, 0], self.observed - moments[0], moments)

    @cached_property
    def maximum(self) -> tuple[Array, Point]:
        names = [*self.names, "shape"]
        if len(self.count) > _MANY_ROWS and self.n_events < len(self.count) / 8:
            thin = self._thinned()
            with suppress(InputError):  # the thinned rows may fail to identify what all rows can
                guess = maximise(thin.evaluate, thin._level(1.0), names)[0]
                return maximise(self.evaluate, guess, names)
        try:
            return maximise(self.evaluate, self._level(1.0), names)
        except InputError:
            spread = np.std(self.log_stop[self.count > 0]) if self.count.any() else 0
            if not _NEARLY_EQUAL[0] < spread < _NEARLY_EQUAL[1] or self.entered.any():
                raise
        return self._steep_maximum(1 / spread, names)

    def _level(self, shape: float) -> Array:
        """The parameters with this shape and no effects that expect the events that were seen."""
        x = np.r_[np.zeros(len(self.names)), shape]
        x[0] = np.log(self.n_events / self.exposure(x).expected.sum())
        return x

    def _steep_maximum(self, unit: float, names: list[str]) -> tuple[Array, Point]:
        """Lives that are nearly equal have a huge shape, so we count it in this `unit`."""
        scale = np.r_[np.ones(len(self.names)), unit]
        self.steepest *= unit

        def scaled(y: Array) -> Point | None:
            at = self.evaluate(y * scale)
            return at and Point(
                at.loglik, at.score * scale, at.information * np.outer(scale, scale)
            )

        y, at = maximise(scaled, self._level(unit) / scale, names)
        return y * scale, Point(
            at.loglik, at.score / scale, at.information / np.outer(scale, scale)
        )

    def _thinned(self) -> "Likelihood":
        """The rows with events, and a few others weighted up: a cheap source of a first guess."""
        has_event, thin = self.count > 0, copy(self)
        rows = np.union1d(np.flatnonzero(has_event), np.arange(0, len(has_event), _THINNING))
        for name in ("z", "entered", "log_stop", "log_start", "count", "log_times"):
            setattr(thin, name, getattr(self, name).take(rows, axis=-1))
        weight = np.broadcast_to(self.weight, has_event.shape)[rows]
        thin.weight = weight * np.where(has_event[rows], 1, _THINNING)
        return thin

    def by_row(self, x: Array) -> tuple[Array, Array, Exposure]:
        """Each row's score in its level and in the shape, and its information in those two."""
        rows = self.exposure(x)
        return self.count - rows.expected, self.log_times - rows.first, rows

    def clustered(
        self, x: Array, point: Point, codes: Array, small_sample: bool
    ) -> tuple[Array, float]:
        """The cluster-robust covariance of (a, c, p), and its degrees of freedom.

        It is the plain sandwich or, for a `small_sample`, a jackknife of one Newton step each.
        """
        level, slope, rows = self.by_row(x)
        scores = self.by_group(codes, level, slope)
        if not small_sample:
            influence = np.linalg.solve(point.information, scores.T)
            return influence @ influence.T, np.inf
        top, side = (self.by_group(codes, *pair) for pair in (rows[:2], rows[1:]))
        for some, squares in cluster_squares(self.z, rows.expected, codes):
            own = np.pad(squares, ((0, 0), (1, 1), (1, 1)))
            own[:, 0], own[:, :, 0], own[:, -1], own[:, :, -1] = *[top[some]] * 2, *[side[some]] * 2
            scores[some] = left_out(point.information, own, scores[some])
        groups = int(np.count_nonzero(np.bincount(codes)))
        return scores.T @ scores * (groups - 1) / groups, groups - 1

    def turn(self, x: Array) -> tuple[pd.Series, Array]:
        """(a, c, p), and ln theta if it follows, as (b, ln p) in the data's units; and slopes."""
        k = len(self.names)
        p, slopes = x[k], x[1:k] / self.spread
        intercept = x[0] - slopes @ self.centre - np.log(p) - p * self.log_unit
        jacobian = np.diag(np.r_[1, 1 / self.spread, 1 / p, np.ones(len(x) - k - 1)])
        jacobian[0, 1 : k + 1] = np.r_[-self.centre / self.spread, -1 / p - self.log_unit]
        names = [*self.names, "ln_shape", "ln_theta"][: len(x)]
        return pd.Series(np.r_[intercept, slopes, np.log(p), x[k + 1 :]], names), jacobian

    def natural(self, x: Array, covariance: Array) -> tuple[pd.Series, pd.DataFrame]:
        params, jacobian = self.turn(x)
        return params, pd.DataFrame(jacobian @ covariance @ jacobian.T, params.index, params.index)


class Inspected(Likelihood):
    """Lives of which some are known only to have ended in (after, stop].

    Such a life is two rows: it survived (start, after], and then adds ln(1 - exp(-E)), where E is
    its cumulative hazard over (after, stop]. The second rows come last.
    """

    def __init__(self, lives: Lives, table: pd.DataFrame) -> None:
        passed, found = np.flatnonzero(lives.after > lives.start), np.flatnonzero(lives.inspected)
        self.source, self.found = np.r_[passed, found], slice(len(passed), None)
        self.frequency = lives.weight[found]
        start = np.r_[lives.start[passed], lives.after[found]]
        stop = np.r_[lives.after[passed], lives.stop[found]]
        count = (lives.event * lives.weight * ~lives.inspected)[self.source]
        weight = np.r_[lives.weight[passed], np.ones(len(found))]
        terms = table.iloc[self.source]
        super().__init__(start, stop, count, count * np.log(stop), terms, list(table), weight)
        self.n_rows = len(table)

    def _found(self) -> float:
        return float(self.frequency.sum())

    def by_row(self, x: Array) -> tuple[Array, Array, Exposure]:
        level, slope, rows = super().by_row(x)
        hazard, first, second = (values[self.found].copy() for values in rows)
        rise = 1 / np.expm1(np.minimum(hazard, LARGEST_EXPONENT))
        up, bend = self.frequency * rise, self.frequency * rise * (1 + rise)
        level[self.found], slope[self.found] = up * hazard, up * first
        rows.expected[self.found] = (bend * hazard - up) * hazard
        rows.first[self.found] = (bend * hazard - up) * first
        rows.second[self.found] = bend * first**2 - up * second
        return level, slope, rows

    def evaluate(self, x: Array) -> Point | None:
        if not SHAPE_RANGE[0] < x[-1] < self.steepest:
            return None
        hazard, (level, slope, rows) = self.exposure(x).expected, self.by_row(x)
        ended = self.frequency @ np.log(-np.expm1(-hazard[self.found]))
        loglik = self.event_loglik(x) - hazard[: self.found.start].sum() + ended
        return Point(loglik, np.r_[level.sum(), self.z @ level, slope.sum()], self.moments(rows))

    def clustered(
        self, x: Array, point: Point, codes: Array, small_sample: bool
    ) -> tuple[Array, float]:
        return super().clustered(x, point, codes[self.source], small_sample)

    def _thinned(self) -> Likelihood:
        return self


def _blocks(n: int) -> list[slice]:
    return [slice(i, i + _BLOCK) for i in range(0, n, _BLOCK)]
