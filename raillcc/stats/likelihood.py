"""The likelihood of the intensity p t^(p-1) exp(x'b), observed over rows of (start, stop].

A power-law process, a Weibull hazard with time-varying covariates and a Weibull lifetime with
delayed entry differ only in how their rows are laid out.

Internally the intensity is exp(a + z'c + (p - 1) ln u), with standardised covariates z and time
u in units of the latest stop. A row that stands for w units expects

    E = w exp(a + z'c) (u_stop^p - u_start^p) / p

events, and the log likelihood is

    Σ_events (a + z'c + (p - 1) ln u) - Σ_rows E

It is concave in (a, c, p), with or without delayed entry, so Newton's method needs no good guess.
Below, `parameters` is always the vector (a, c, p): the intercept, the effects and the shape.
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
from raillcc.stats.arrays import LARGEST_EXPONENT, Array, blocks, standardised
from raillcc.stats.design import Design
from raillcc.stats.doubt import cluster_squares, left_out
from raillcc.stats.lives import Lives
from raillcc.stats.newton import Point, maximise

SHAPE_RANGE = (1e-3, 500.0)
_NEARLY_EQUAL = (1e-7, 0.02)  # standard deviations of ln(life) that call for a larger shape
_MANY_ROWS = 50_000
_THINNING = 23  # a prime, so that it keeps step with neither hours, weeks nor months


class Exposure(NamedTuple):
    """Each row's expected events E, with their first and second derivatives in the shape."""

    expected: Array
    first: Array
    second: Array


class Likelihood:
    """The log likelihood of rows of events, with its derivatives and its maximum.

    Parameters
    ----------
    start, stop : array
        Each row is observed over the ages (start, stop], in any one unit of time.
    count : array
        The events in each row, of all the units that it stands for together.
    log_times : array
        For each row, the sum of the logarithms of its events' ages.
    table : DataFrame, optional
        The covariates' values, in the order of the rows.
    covariates : list of str
        The columns of `table` to fit.
    weight : array or float
        The number of identical units that each row stands for.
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
        events = float(count.sum()) + self._interval_censored_events()
        if events < 2:
            raise InputError(
                f"A shape and a scale need at least 2 events, and these data have {events:.0f}."
            )
        if reserved := {"intercept", "ln_shape", "ln_theta"} & set(covariates):
            raise InputError(f"Rename the covariate {reserved.pop()!r}: the fit uses that name.")
        if table is None:
            table = pd.DataFrame(index=range(len(stop)))

        self.n_rows = len(count)
        self.n_events = events
        self.count = count
        self.weight = weight
        self.largest_shape = SHAPE_RANGE[1]

        self.design = Design(tuple(covariates))
        self.names = ["intercept", *covariates]
        self.z, self.covariate_mean, self.covariate_sd = standardised(table, covariates)

        self.log_unit = float(np.log(stop.max()))
        self.entered_late = start > 0
        self.log_stop = np.log(stop) - self.log_unit
        # A start of zero has no logarithm. The stop stands in, and `entered_late` masks it out.
        self.log_start = np.log(np.where(self.entered_late, start, stop)) - self.log_unit
        self.log_times = log_times - count * self.log_unit

    @staticmethod
    def of(lives: Lives, design: Design) -> "Likelihood":
        """Return the likelihood of life data, in which a row has at most one event a unit."""
        table = design.table(lives.rows)
        model: Likelihood
        if lives.inspected.any():
            model = IntervalCensored(lives, table)
        else:
            count = lives.event * lives.weight
            log_times = count * np.log(lives.stop)
            model = Likelihood(
                lives.start, lives.stop, count, log_times, table, list(table), lives.weight
            )
        model.design = design
        return model

    def _interval_censored_events(self) -> float:
        """Return the number of events that are not in `count`, as their times are not known."""
        return 0.0

    @cached_property
    def observed(self) -> Array:
        """The sufficient statistics for (a, c, p): the sums of 1, z and ln u over the events."""
        return np.r_[self.count.sum(), self.z @ self.count, self.log_times.sum()]

    def event_loglik(self, parameters: Array) -> float:
        """Return the sum of the log intensities at the events, in the data's own unit of time."""
        events = self.observed[0]
        sum_log_times = self.observed[-1]
        in_internal_unit = self.observed @ parameters - sum_log_times
        return float(in_internal_unit - events * self.log_unit)

    def exposure(self, parameters: Array, part: str = "between") -> Exposure:
        """Integrate the intensity "between" start and stop, or from zero to "start" or "stop".

        From zero to u the integral, and its derivatives in the shape, are

            H = w exp(a + z'c) u^p / p
            H' = H (ln u - 1/p)
            H'' = H ((ln u - 1/p)² + 1/p²)
        """
        intercept, effects, shape = parameters[0], parameters[1:-1], parameters[-1]
        weight = np.broadcast_to(self.weight, self.count.shape)
        expected, first, second = np.zeros((3, len(self.count)))
        for rows in blocks(len(self.count)):
            rate = np.exp(intercept + effects @ self.z[:, rows]) * weight[rows] / shape

            # Each end of the integral is its ln u, and the signed factor on its u^p.
            ends = []
            if part != "start":
                ends.append((self.log_stop[rows], rate))
            if part != "stop" and self.entered_late[rows].any():
                sign = 1 if part == "start" else -1
                ends.append((self.log_start[rows], sign * rate * self.entered_late[rows]))

            for log_time, factor in ends:
                cumulative_hazard = factor * np.exp(shape * log_time)
                log_derivative = log_time - 1 / shape
                expected[rows] += cumulative_hazard
                first[rows] += cumulative_hazard * log_derivative
                second[rows] += cumulative_hazard * (log_derivative**2 + 1 / shape**2)
        return Exposure(expected, first, second)

    def hessian(self, exposure: Exposure) -> Array:
        """Return the Hessian of the total expected events in (a, c, p).

        It is the sum over rows of

            | E     E z'    E'   |
            | E z   E z z'  E' z |
            | E'    E' z'   E''  |

        E is its own derivative in a, so the first row is also the gradient.
        """
        n_covariates, n_rows = self.z.shape
        upper = np.zeros((n_covariates + 2, n_covariates + 2))
        upper[0, 0] = exposure.expected.sum()
        upper[0, -1] = exposure.first.sum()
        upper[-1, -1] = exposure.second.sum()
        for rows in blocks(n_rows if n_covariates else 0):
            z = self.z[:, rows]
            expected = exposure.expected[rows]
            weighted_z = z * np.sqrt(np.maximum(expected, 0))
            upper[1:-1, 1:-1] += weighted_z @ weighted_z.T  # one operand twice halves BLAS's work
            upper[0, 1:-1] += z @ expected
            upper[1:-1, -1] += z @ exposure.first[rows]
        return np.triu(upper) + np.triu(upper, 1).T

    def by_group(self, codes: Array, in_intercept: Array, in_shape: Array) -> Array:
        """Return each group's gradient in (a, c, p), from each row's derivatives in a and in p.

        A row's derivative in c is z times its derivative in a. `codes` numbers the rows' groups.
        """
        in_effects = (z * in_intercept for z in self.z)
        # Adding up each run of one group's rows first is much quicker than counting row by row.
        run_starts = np.flatnonzero(np.diff(codes, prepend=-1))
        run_groups = codes[run_starts]
        columns = []
        for derivative in chain([in_intercept], in_effects, [in_shape]):
            run_sums = np.add.reduceat(derivative, run_starts)
            columns.append(np.bincount(run_groups, run_sums))
        return np.column_stack(columns)

    def evaluate(self, parameters: Array) -> Point | None:
        """Return the log likelihood and its derivatives, or None if the shape is out of range."""
        if not SHAPE_RANGE[0] < parameters[-1] < self.largest_shape:
            return None
        information = self.hessian(self.exposure(parameters))
        total_expected = information[0, 0]
        loglik = self.event_loglik(parameters) - total_expected
        score = self.observed - information[0]
        return Point(loglik, score, information)

    @cached_property
    def maximum(self) -> tuple[Array, Point]:
        """The maximum-likelihood (a, c, p), and the log likelihood and its derivatives there."""
        names = [*self.names, "shape"]
        n_rows = len(self.count)
        if n_rows > _MANY_ROWS and self.n_events < n_rows / 8:
            thinned = self._thinned()
            with suppress(InputError):  # the thinned rows may fail to identify what all rows can
                guess, _ = maximise(thinned.evaluate, thinned._first_guess(1.0), names)
                return maximise(self.evaluate, guess, names)
        try:
            return maximise(self.evaluate, self._first_guess(1.0), names)
        except InputError:
            log_life_sd = np.std(self.log_stop[self.count > 0]) if self.count.any() else 0
            nearly_equal = _NEARLY_EQUAL[0] < log_life_sd < _NEARLY_EQUAL[1]
            if not nearly_equal or self.entered_late.any():
                raise
        return self._steep_maximum(1 / log_life_sd, names)

    def _first_guess(self, shape: float) -> Array:
        """Return the parameters with this shape and no effects that expect the events seen."""
        parameters = np.r_[np.zeros(len(self.names)), shape]
        total_expected = self.exposure(parameters).expected.sum()
        parameters[0] = np.log(self.n_events / total_expected)
        return parameters

    def _steep_maximum(self, shape_unit: float, names: list[str]) -> tuple[Array, Point]:
        """Maximise with the shape in multiples of `shape_unit`: equal lives have a huge shape."""
        units = np.r_[np.ones(len(self.names)), shape_unit]
        unit_products = np.outer(units, units)
        self.largest_shape *= shape_unit

        def evaluate_rescaled(rescaled: Array) -> Point | None:
            point = self.evaluate(rescaled * units)
            if point is None:
                return None
            return Point(point.loglik, point.score * units, point.information * unit_products)

        guess = self._first_guess(shape_unit) / units
        rescaled, point = maximise(evaluate_rescaled, guess, names)
        point = Point(point.loglik, point.score / units, point.information / unit_products)
        return rescaled * units, point

    def _thinned(self) -> "Likelihood":
        """Return the rows with events, and a few others weighted up, for a cheap first guess."""
        has_event = self.count > 0
        sampled = np.arange(0, len(has_event), _THINNING)
        kept = np.union1d(np.flatnonzero(has_event), sampled)

        thinned = copy(self)
        for name in ("z", "entered_late", "log_stop", "log_start", "count", "log_times"):
            setattr(thinned, name, getattr(self, name).take(kept, axis=-1))
        weight = np.broadcast_to(self.weight, has_event.shape)[kept]
        thinned.weight = weight * np.where(has_event[kept], 1, _THINNING)
        return thinned

    def by_row(self, parameters: Array) -> tuple[Array, Array, Exposure]:
        """Return each row's score in a, its score in p, and its information in those two."""
        exposure = self.exposure(parameters)
        intercept_score = self.count - exposure.expected
        shape_score = self.log_times - exposure.first
        return intercept_score, shape_score, exposure

    def clustered(
        self, parameters: Array, point: Point, codes: Array, small_sample: bool
    ) -> tuple[Array, float]:
        """Return the cluster-robust covariance of (a, c, p), and its degrees of freedom.

        With the information I, and each of G clusters' score s and own information I_g, it is

            Σ d d', where d = I⁻¹ s                        (the plain sandwich)
            (G - 1) / G Σ d d', where d = (I - I_g)⁻¹ s    (for a `small_sample`)

        The second is a jackknife of one Newton step for each cluster.
        """
        intercept_score, shape_score, exposure = self.by_row(parameters)
        scores = self.by_group(codes, intercept_score, shape_score)
        if not small_sample:
            influence = np.linalg.solve(point.information, scores.T)
            return influence @ influence.T, np.inf

        # Each I_g is laid out as in `hessian`: a block for the effects, with a border round it.
        intercept_border = self.by_group(codes, exposure.expected, exposure.first)
        shape_border = self.by_group(codes, exposure.first, exposure.second)
        steps = scores.copy()
        for clusters, effects_block in cluster_squares(self.z, exposure.expected, codes):
            information = np.pad(effects_block, ((0, 0), (1, 1), (1, 1)))
            information[:, 0, :] = information[:, :, 0] = intercept_border[clusters]
            information[:, -1, :] = information[:, :, -1] = shape_border[clusters]
            steps[clusters] = left_out(point.information, information, scores[clusters])
        n_clusters = int(np.count_nonzero(np.bincount(codes)))
        covariance = steps.T @ steps * (n_clusters - 1) / n_clusters
        return covariance, n_clusters - 1

    def turn(self, parameters: Array) -> tuple[pd.Series, Array]:
        """Convert (a, c, p) to (b0, b, ln p) in the data's units, and return the Jacobian too.

            b = c / sd
            b0 = a - b'mean - ln p - p ln(unit of time)

        If ln theta follows p, it is passed through.
        """
        n_terms = len(self.names)
        shape = parameters[n_terms]
        log_theta = parameters[n_terms + 1 :]  # empty if there is no frailty

        effects = parameters[1:n_terms] / self.covariate_sd
        at_means = effects @ self.covariate_mean
        intercept = parameters[0] - at_means - np.log(shape) - shape * self.log_unit
        names = [*self.names, "ln_shape", "ln_theta"][: len(parameters)]
        estimates = pd.Series(np.r_[intercept, effects, np.log(shape), log_theta], names)

        jacobian = np.diag(np.r_[1, 1 / self.covariate_sd, 1 / shape, np.ones(len(log_theta))])
        jacobian[0, 1:n_terms] = -self.covariate_mean / self.covariate_sd
        jacobian[0, n_terms] = -1 / shape - self.log_unit
        return estimates, jacobian

    def natural(self, parameters: Array, covariance: Array) -> tuple[pd.Series, pd.DataFrame]:
        """Return the estimates and their covariance in the data's units, by the delta method."""
        estimates, jacobian = self.turn(parameters)
        converted = jacobian @ covariance @ jacobian.T
        return estimates, pd.DataFrame(converted, estimates.index, estimates.index)


class IntervalCensored(Likelihood):
    """The likelihood of lives of which some are known only to have ended in (after, stop].

    Such a life is two rows: it survived (start, after], and then adds ln(1 - exp(-E)), where E is
    its cumulative hazard over (after, stop]. These interval rows come last.
    """

    def __init__(self, lives: Lives, table: pd.DataFrame) -> None:
        survived = np.flatnonzero(lives.after > lives.start)
        inspected = np.flatnonzero(lives.inspected)
        self.life_of_row = np.r_[survived, inspected]
        self.intervals = slice(len(survived), None)
        # An interval's weight multiplies ln(1 - exp(-E)), and so must stay out of E.
        self.frequency = lives.weight[inspected]
        weight = np.r_[lives.weight[survived], np.ones(len(inspected))]

        start = np.r_[lives.start[survived], lives.after[inspected]]
        stop = np.r_[lives.after[survived], lives.stop[inspected]]
        exact_events = lives.event * lives.weight * ~lives.inspected
        count = exact_events[self.life_of_row]
        terms = table.iloc[self.life_of_row]
        super().__init__(start, stop, count, count * np.log(stop), terms, list(table), weight)
        self.n_rows = len(table)

    def _interval_censored_events(self) -> float:
        return float(self.frequency.sum())

    def by_row(self, parameters: Array) -> tuple[Array, Array, Exposure]:
        """Return each row's scores and information, by the chain rule for the interval rows.

        The slope of ln(1 - exp(-E)) in E is r = 1 / (exp(E) - 1), and its curvature is -r (1 + r).
        """
        intercept_score, shape_score, information = super().by_row(parameters)
        intervals = self.intervals
        hazard, first, second = (values[intervals].copy() for values in information)

        survival_odds = 1 / np.expm1(np.minimum(hazard, LARGEST_EXPONENT))
        slope = self.frequency * survival_odds
        curvature = slope * (1 + survival_odds)  # without its minus sign, as information is

        intercept_score[intervals] = slope * hazard
        shape_score[intervals] = slope * first
        information.expected[intervals] = (curvature * hazard - slope) * hazard
        information.first[intervals] = (curvature * hazard - slope) * first
        information.second[intervals] = curvature * first**2 - slope * second
        return intercept_score, shape_score, information

    def evaluate(self, parameters: Array) -> Point | None:
        if not SHAPE_RANGE[0] < parameters[-1] < self.largest_shape:
            return None
        hazard = self.exposure(parameters).expected
        log_survival = -hazard[: self.intervals.start].sum()
        log_failure = self.frequency @ np.log(-np.expm1(-hazard[self.intervals]))
        loglik = self.event_loglik(parameters) + log_survival + log_failure

        intercept_score, shape_score, information = self.by_row(parameters)
        score = np.r_[intercept_score.sum(), self.z @ intercept_score, shape_score.sum()]
        return Point(loglik, score, self.hessian(information))

    def clustered(
        self, parameters: Array, point: Point, codes: Array, small_sample: bool
    ) -> tuple[Array, float]:
        return super().clustered(parameters, point, codes[self.life_of_row], small_sample)

    def _thinned(self) -> Likelihood:
        return self
