"""What was expected in past windows beside what happened, and the uncertainty that this leaves.

A window's count is taken to be Poisson with mean g × expected, where g is a gamma factor with mean
1. So it is negative binomial, with the variance expected + v × expected². Every forecast of a count
takes its v from how its own past forecasts did.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import bdtr, betainc

from raillcc.errors import InputError, listing
from raillcc.models.support import require_same_index
from raillcc.stats.arrays import Array
from raillcc.uncertainty import LIMITS

__all__ = ["TOO_WIDE", "USUAL_ORIGIN", "TrackRecord", "band", "error_variance", "origins"]

USUAL_ORIGIN = 0.6  # of the way through a record
SHRINKING = 0.8  # each earlier origin has this share of the next one's past
TOO_WIDE = 0.25  # a variance at which the 95 % limits are eight times apart, and no use to a budget
_LEAST_VARIANCE = 1e-6  # which stands for none, where a formula divides by it
_MOST_VARIANCE = 20.0
_WIDER = 1.2  # each step by which a band that misses too often is widened
_BAD_LUCK = 0.75  # a right band has at most the misses that we allow, this often


def origins(first: float, last: float) -> Array:
    """Return the four usual moments at which a forecast is tried, 41 to 80 % through a record.

    Parameters
    ----------
    first, last : float
        Where the record begins and ends, in any unit.

    Returns
    -------
    array
        In that unit, the earliest first.

    Examples
    --------
    >>> origins(0, 100)
    array([40.96, 51.2 , 64.  , 80.  ])
    """
    return first + (last - first) * SHRINKING ** np.arange(4, 0, -1)


def error_variance(expected: ArrayLike, actual: ArrayLike, claimed: ArrayLike = 0.0) -> float:
    """Return the variance v of the factor by which past forecasts missed, beyond what they claimed.

    It is Σ((actual - expected)² - expected - claimed × expected²) / Σ expected², and is raised
    until the 95 % bands would have missed no more often than by chance.

    Parameters
    ----------
    expected, actual : array
        The counts in each past window.
    claimed : array or float
        The variance that each forecast already allowed for.

    Returns
    -------
    float
        At least 1e-6, which stands for none. It stops growing at about 20.

    Examples
    --------
    >>> round(error_variance(expected=[100, 100], actual=[70, 130]), 2)
    0.08
    """
    require_same_index(expected=expected, actual=actual, claimed=claimed)
    columns = np.broadcast_arrays(*(np.asarray(v, float) for v in (expected, actual, claimed)))
    is_forecast = columns[0] > 0
    if not is_forecast.any():
        return _LEAST_VARIANCE
    mean, count, allowed = (values[is_forecast] for values in columns)
    excess = (count - mean) ** 2 - mean - allowed * mean**2
    variance = np.clip(excess.sum() / (mean**2).sum(), _LEAST_VARIANCE, _MOST_VARIANCE)
    while variance < _MOST_VARIANCE and _misses_too_often(mean, count, allowed + variance):
        variance = max(_WIDER * variance, 1e-3)
    return float(variance)


def band(expected: ArrayLike, variance: ArrayLike) -> tuple[Array, Array]:
    """Return the lower and upper 95 % limits for a count.

    Parameters
    ----------
    expected : array or float
        The forecast.
    variance : array or float
        That of the factor by which it may miss, as from `error_variance`.

    Returns
    -------
    lower, upper : array or float
        The negative binomial's 2.5 % and 97.5 % quantiles.

    Examples
    --------
    >>> [int(limit) for limit in band(100, variance=0.08)]
    [50, 166]
    """
    from scipy.stats import nbinom

    require_same_index(expected=expected, variance=variance)
    size, chance = _negative_binomial(expected, variance)
    return nbinom.ppf(LIMITS[0], size, chance), nbinom.ppf(LIMITS[1], size, chance)


@dataclass(frozen=True)
class TrackRecord:
    """Past forecasts of a count, each made from what was known at its origin.

    Parameters
    ----------
    windows : DataFrame
        A row for each, with `expected`, the `variance` that it claimed, its band's `lower` and
        `upper`, and `actual`. Any `simple` is what the simplest rival expected.
    """

    windows: pd.DataFrame

    @classmethod
    def of(cls, windows: pd.DataFrame) -> Self:
        """Return the record of some windows, with a 95 % band added to each.

        Parameters
        ----------
        windows : DataFrame
            A row for each, with `expected`, `variance` and `actual`. There may be none.

        Returns
        -------
        TrackRecord
        """
        needed = pd.Index(["expected", "variance", "actual"])
        if len(windows) and len(missing := needed.difference(windows.columns)):
            raise InputError(
                f"`windows` needs the columns {listing(needed)}, and lacks {listing(missing)}."
            )
        table = windows.reindex(columns=windows.columns.union(needed, sort=False))
        lower, upper = band(table["expected"], table["variance"].to_numpy(float))
        return cls(table.assign(lower=lower, upper=upper))

    @property
    def expected(self) -> float:
        """The sum of the forecasts over all windows."""
        return float(self.windows["expected"].sum())

    @property
    def actual(self) -> int:
        """The sum of the counts over all windows."""
        return round(self.windows["actual"].sum())

    @property
    def ratio(self) -> float:
        """The total expected over the actual total, or NaN if nothing happened."""
        return self.expected / self.actual if self.actual else np.nan

    @property
    def held(self) -> pd.Series:
        """Whether each window's band held its count."""
        return self.windows["actual"].between(self.windows["lower"], self.windows["upper"])

    @property
    def further_variance(self) -> float:
        """What a new forecast must add to its variance: 0, unless the bands missed too often."""
        forecasts = self.windows[self.windows["expected"] > 0]
        expected, actual, claimed = forecasts[["expected", "actual", "variance"]].to_numpy(float).T
        if len(forecasts) and _misses_too_often(expected, actual, claimed):
            return error_variance(expected, actual, claimed)
        return 0.0

    def at(self, origin: float) -> dict[str, float | None]:
        """Return one window's forecast and count, under the names that a report stores.

        Parameters
        ----------
        origin : float
            The window's label in the index of `windows`.

        Returns
        -------
        dict
            `backtest_expected` and `backtest_actual`. Both are None if no window has that origin.
        """
        row = self.windows.loc[origin] if origin in self.windows.index else {}
        return {f"backtest_{name}": row.get(name) for name in ("expected", "actual")}


def _negative_binomial(expected: ArrayLike, variance: ArrayLike) -> tuple[Array, Array]:
    """Return SciPy's n and p for a count with this mean, and this variance of its gamma factor."""
    size = 1 / np.maximum(variance, _LEAST_VARIANCE)
    return size, size / (size + np.asarray(expected, float))


def _misses_too_often(expected: Array, actual: Array, variance: Array) -> bool:
    """Return whether more counts lie outside their 95 % bands than bad luck would explain."""
    size, chance = _negative_binomial(expected, variance)
    at_most = betainc(size, actual + 1, chance)  # P(count ≤ actual)
    below = np.where(actual > 0, betainc(size, np.maximum(actual, 1), chance), 0)
    misses = int(np.sum((at_most < LIMITS[0]) | (below >= LIMITS[1])))
    return misses > 0 and bdtr(misses - 1, len(expected), 0.05) >= _BAD_LUCK
