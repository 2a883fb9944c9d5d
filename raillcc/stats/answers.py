"""What every fit can say: a summary, and survival, quantiles and counts with their limits.

All three follow from the cumulative hazard H. Limits are symmetric in ln H, or in ln t for a
quantile, so they stay in range and agree with each other.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from html import escape

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raillcc.errors import InputError
from raillcc.stats.arrays import Array
from raillcc.stats.design import At, Design
from raillcc.stats.doubt import critical


class Fit(ABC):
    """The base of every fit: a summary, and predictions with their confidence limits.

    `df` is the degrees of freedom of the limits, and is infinite unless `small_sample` was set.
    Times are in the unit of the data that were fitted.
    """

    df: float = np.inf
    design: Design = Design()

    @abstractmethod
    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return the fitted parameters with their standard errors and limits.

        Parameters
        ----------
        level : float
            The confidence level of the limits, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each term, with its `estimate`, `se`, `lower` and `upper`.
        """

    def survival(self, times: ArrayLike, at: At = None, level: float = 0.95) -> pd.DataFrame:
        """Return the chance of no event by each time, S(t) = exp(-H(t)).

        Any frailty is averaged over, so the chance is that of a unit drawn at random.

        Parameters
        ----------
        times : float or list of float
            Ages of zero or more, in the data's unit of time.
        at : dict, optional
            A value for each covariate, by name. A fit with covariates needs it.
        level : float
            The confidence level of the limits, between 0 and 1.

        Returns
        -------
        DataFrame
            By `time`: the `survival`, and its `lower` and `upper` limits.
        """
        hazard = self._limits(times, at, level, marginal=True)
        # The most hazard gives the least survival, so the limits change places.
        columns = {"survival": "expected", "lower": "upper", "upper": "lower"}
        return pd.DataFrame({name: np.exp(-hazard[source]) for name, source in columns.items()})

    def expected_count(self, times: ArrayLike, at: At = None, level: float = 0.95) -> pd.DataFrame:
        """Return the events expected by each time, H(t), of one unit that is repaired.

        A repair is taken to leave the unit as old as it was.

        Parameters
        ----------
        times : float or list of float
            Ages of zero or more, in the data's unit of time.
        at : dict, optional
            A value for each covariate, by name. A fit with covariates needs it.
        level : float
            The confidence level of the limits, between 0 and 1.

        Returns
        -------
        DataFrame
            By `time`: the `expected` count, and the `lower` and `upper` limits of that mean.
        """
        return self._limits(times, at, level, marginal=False)

    def quantile(
        self, share: ArrayLike, at: At = None, level: float = 0.95
    ) -> pd.Series | pd.DataFrame:
        """Return the age by which a share of the units have failed: H(t) = -ln(1 - share).

        Parameters
        ----------
        share : float or list of float
            Between 0 and 1. A share of 0.1 gives the B10 life.
        at : dict, optional
            A value for each covariate, by name. A fit with covariates needs it.
        level : float
            The confidence level of the limits, between 0 and 1.

        Returns
        -------
        Series or DataFrame
            The `estimate`, `lower` and `upper`, in the data's unit of time. A list of shares gives
            a row for each.
        """
        shares = np.atleast_1d(np.asarray(share, float))
        if not ((shares > 0) & (shares < 1)).all():
            raise InputError(
                f"A quantile is for a share between 0 and 1, such as 0.1, not {share!r}."
            )
        terms = self.design.row(at)
        hazards = -np.log1p(-shares)
        rows = [self._quantile(hazard, terms, level) for hazard in hazards]
        table = pd.DataFrame(rows, pd.Index(shares, name="share"), ["estimate", "lower", "upper"])
        return table if np.ndim(share) else table.iloc[0]

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:.4g}".format, na_rep="")
        return f"{self._title()}\n{table}"

    def _repr_html_(self) -> str:
        table = self.summary().to_html(float_format="{:.4g}".format, na_rep="", border=0)
        return f"<p>{escape(self._title())}</p>{table}"

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _hazard(self, times: Array, x: Array, level: float, marginal: bool) -> Array:
        """Return H and its limits, a row a time. If `marginal`, exp(-H) averages any frailty."""

    @abstractmethod
    def _quantile(self, hazard: float, x: Array, level: float) -> Array:
        """Return the time at which the marginal H reaches `hazard`, and its two limits."""

    def _from_logs(self, log_estimate: Array, se: Array | float, level: float) -> Array:
        """Return an estimate and its limits, from its logarithm and the standard error of that."""
        margin = critical(level, self.df) * np.where(np.isneginf(log_estimate), 0, se)
        return np.exp([log_estimate, log_estimate - margin, log_estimate + margin]).T

    def _limits(self, times: ArrayLike, at: At, level: float, marginal: bool) -> pd.DataFrame:
        ages = np.atleast_1d(np.asarray(times, float))
        if ages.ndim > 1 or not (np.isfinite(ages) & (ages >= 0)).all():
            raise InputError("Times should be a list of finite numbers, each zero or more.")
        with np.errstate(all="ignore"):
            limits = self._hazard(ages, self.design.row(at), level, marginal)
        return pd.DataFrame(limits, pd.Index(ages, name="time"), ["expected", "lower", "upper"])


class WeibullLaw(Fit):
    """Any fit whose H(t) is exp(b0 + x'b) (t - threshold)^shape, perhaps times a gamma frailty."""

    @abstractmethod
    def _law(self) -> tuple[pd.Series, Array]:
        """Return b0, b, `ln_shape` and any `ln_theta` or `threshold`, and their covariance."""

    def _hazard(self, times: Array, x: Array, level: float, marginal: bool) -> Array:
        def log_hazard(linear: Array, shape: Array, theta: Array, threshold: Array) -> Array:
            beyond = times > threshold.real
            time_beyond = np.where(beyond, times - threshold, 1)
            logarithm = linear + shape * np.log(time_beyond)
            if marginal and theta:
                # Averaged over a gamma frailty, survival is (1 + θH)^(-1/θ).
                logarithm = np.log(_log1p(theta * np.exp(logarithm)) / theta)
            return np.where(beyond, logarithm, -np.inf)

        return self._from_logs(*self._delta(log_hazard, x), level)

    def _quantile(self, hazard: float, x: Array, level: float) -> Array:
        def log_time(linear: Array, shape: Array, theta: Array, threshold: Array) -> Array:
            conditional_hazard = np.expm1(theta * hazard) / theta if theta else hazard
            time_beyond = np.exp((np.log(conditional_hazard) - linear) / shape)
            return np.log(threshold + time_beyond)

        with np.errstate(over="ignore"):
            return self._from_logs(*self._delta(log_time, x), level)

    def _delta(self, formula: Callable[..., Array], x: Array) -> tuple[Array, Array]:
        """Return a formula's value, and its standard error by the delta method.

        The gradient is exact to rounding: for a tiny h, f'(v) is the imaginary part of
        f(v + ih), over h.
        """
        estimates, covariance = self._law()
        n_terms = len(x) + 1
        step = 1e-30

        def value(parameters: Array) -> Array:
            linear = parameters[0] + x @ parameters[1:n_terms]
            others = dict(zip(estimates.index[n_terms:], parameters[n_terms:], strict=True))
            shape = np.exp(others["ln_shape"])
            theta = np.exp(others.get("ln_theta", -np.inf))
            return formula(linear, shape, theta, others.get("threshold", 0.0))

        fitted = estimates.to_numpy()
        nudges = 1j * step * np.eye(len(fitted))
        gradient = np.array([value(fitted + nudge).imag / step for nudge in nudges])
        variance = np.einsum("i...,ij,j...->...", gradient, covariance, gradient)
        return value(fitted), np.sqrt(np.maximum(variance, 0))


def _log1p(value: Array) -> Array:
    """Return ln(1 + value). NumPy's own loses the real part of a small complex number."""
    if not np.iscomplexobj(value):
        return np.log1p(value)
    return np.log1p(value.real) + 1j * value.imag / (1 + value.real)
