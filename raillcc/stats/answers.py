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
    """`df` is the degrees of freedom of its limits, and infinite unless `small_sample` was set."""

    df: float = np.inf
    design: Design = Design()

    @abstractmethod
    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each term, with its estimate, standard error and limits."""

    def survival(self, times: ArrayLike, at: At = None, level: float = 0.95) -> pd.DataFrame:
        """The chance of no event by each time: `survival`, `lower` and `upper`."""
        hazard = self._limits(times, at, level, marginal=True)
        return np.exp(-hazard).set_axis(["survival", "upper", "lower"], axis=1).iloc[:, [0, 2, 1]]

    def expected_count(self, times: ArrayLike, at: At = None, level: float = 0.95) -> pd.DataFrame:
        """The events expected of one repaired unit by each time: `expected`, `lower`, `upper`."""
        return self._limits(times, at, level, marginal=False)

    def quantile(
        self, share: ArrayLike, at: At = None, level: float = 0.95
    ) -> pd.Series | pd.DataFrame:
        """The time by which `share` have failed, as `estimate`, `lower` and `upper`.

        A share of 0.1 gives the B10 life. Several shares give a row each.
        """
        shares = np.atleast_1d(np.asarray(share, float))
        if not ((shares > 0) & (shares < 1)).all():
            raise InputError(
                f"A quantile is for a share between 0 and 1, such as 0.1, not {share!r}."
            )
        rows = [self._quantile(-np.log1p(-each), self.design.row(at), level) for each in shares]
        table = pd.DataFrame(rows, pd.Index(shares, name="share"), ["estimate", "lower", "upper"])
        return table if np.ndim(share) else table.iloc[0]

    def __repr__(self) -> str:
        return (
            f"{self._title()}\n{self.summary().to_string(float_format='{:.4g}'.format, na_rep='')}"
        )

    def _repr_html_(self) -> str:
        table = self.summary().to_html(float_format="{:.4g}".format, na_rep="", border=0)
        return f"<p>{escape(self._title())}</p>{table}"

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _hazard(self, times: Array, x: Array, level: float, marginal: bool) -> Array:
        """H and its two limits, a row a time. If `marginal`, exp(-H) averages any frailty."""

    @abstractmethod
    def _quantile(self, hazard: float, x: Array, level: float) -> Array:
        """The time at which the marginal H reaches `hazard`, and its two limits."""

    def _from_logs(self, middle: Array, se: Array | float, level: float) -> Array:
        reach = critical(level, self.df) * np.where(np.isneginf(middle), 0, se)
        return np.exp([middle, middle - reach, middle + reach]).T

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
        """b0 and b, `ln_shape`, and any `ln_theta` or `threshold`; and their covariance."""

    def _hazard(self, times: Array, x: Array, level: float, marginal: bool) -> Array:
        def log_hazard(linear: Array, shape: Array, theta: Array, threshold: Array) -> Array:
            beyond = times > threshold.real
            log = linear + shape * np.log(np.where(beyond, times - threshold, 1))
            if marginal and theta:
                log = np.log(_log1p(theta * np.exp(log)) / theta)
            return np.where(beyond, log, -np.inf)

        return self._from_logs(*self._delta(log_hazard, x), level)

    def _quantile(self, hazard: float, x: Array, level: float) -> Array:
        def log_time(linear: Array, shape: Array, theta: Array, threshold: Array) -> Array:
            own = np.expm1(theta * hazard) / theta if theta else hazard
            return np.log(threshold + np.exp((np.log(own) - linear) / shape))

        with np.errstate(over="ignore"):
            return self._from_logs(*self._delta(log_time, x), level)

    def _delta(self, formula: Callable[..., Array], x: Array) -> tuple[Array, Array]:
        """A formula's value and standard error. An imaginary step gives its slopes exactly."""
        estimates, covariance = self._law()
        k, step = len(x) + 1, 1e-30

        def value(v: Array) -> Array:
            rest = dict(zip(estimates.index[k:], v[k:], strict=True))
            theta, threshold = np.exp(rest.get("ln_theta", -np.inf)), rest.get("threshold", 0.0)
            return formula(v[0] + x @ v[1:k], np.exp(rest["ln_shape"]), theta, threshold)

        centre = estimates.to_numpy()
        slopes = np.array([value(centre + 1j * step * e).imag / step for e in np.eye(len(centre))])
        variance = np.einsum("i...,ij,j...->...", slopes, covariance, slopes)
        return value(centre), np.sqrt(np.maximum(variance, 0))


def _log1p(value: Array) -> Array:
    """NumPy's loses the real part of a small complex number."""
    return np.log1p(value.real) + (
        1j * value.imag / (1 + value.real) if np.iscomplexobj(value) else 0
    )
