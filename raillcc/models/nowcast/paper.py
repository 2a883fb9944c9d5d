"""What Thaduri's (2020) two tables imply about the confidential log behind them."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from raillcc.models import published
from raillcc.stats.arrays import Array
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.power_law import PowerLawFit, as_power_law
from raillcc.stats.weibull import solve

__all__ = [
    "HORIZON",
    "LAST_FAILURE",
    "NOW",
    "N_FAILURES",
    "SCALE",
    "SHAPE",
    "TABLE_2",
    "TESTS",
    "refits",
]

NOW = 1_800_000.0  # the minute at which the log ends
HORIZON = 12_000.0  # minutes
ESTIMATES = published.table("nowcasting", "table1_estimates")
TESTS = published.table("nowcasting", "table1_tests")
TABLE_2 = published.table("nowcasting", "table2")
SHAPE, SCALE = ESTIMATES["estimate"]
LAST_FAILURE = TABLE_2["last_failure_minutes"].to_numpy(float, copy=True)
LAST_FAILURE.flags.writeable = False  # the ledger and the refits rest on it
# The pooled test has 2 degrees of freedom for each failure, less each asset's last.
N_FAILURES = int(TESTS.loc["mil_pooled", "df"] / 2) + len(TABLE_2)


def failure_probability(
    since: Array | float, until: Array | float, shape: float, scale: float
) -> Array:
    """Return the paper's Eq. 6: 1 - exp(M(since) - M(until)), with M(t) = (t / scale)^shape."""
    return -np.expm1((since / scale) ** shape - (until / scale) ** shape)


def fit_behind_table_2() -> tuple[float, float]:
    """Return the shape and scale that come closest to Table 2, by least squares."""

    def misfit(x: Array) -> Array:
        values = failure_probability(LAST_FAILURE, NOW + HORIZON, x[0], x[1] * SCALE)
        return values - TABLE_2["probability"].to_numpy()

    shape, factor = least_squares(misfit, [SHAPE, 1.0], xtol=1e-14, ftol=1e-14, gtol=1e-14).x
    return float(shape), float(factor * SCALE)


def refit(ends: Array | float) -> PowerLawFit:
    """Fit the paper's log again, with each switch observed until the minute `ends`.

    The failure times enter the likelihood only as Σ ln t. Table 1 maximises the likelihood with
    each switch observed to its last failure, so setting that score to zero recovers the sum.
    """
    ratio = LAST_FAILURE / SCALE
    sum_logs = ratio**SHAPE @ np.log(ratio) - N_FAILURES / SHAPE + N_FAILURES * np.log(SCALE)
    share = np.full(len(ratio), 1 / len(ratio))  # only the totals matter, so spread them evenly
    stop = np.broadcast_to(ends, ratio.shape)
    return as_power_law(solve(Likelihood(0 * stop, stop, N_FAILURES * share, sum_logs * share)))


def refits() -> pd.DataFrame:
    """Return Table 1's estimates with and without the quiet time after each last failure.

    Returns
    -------
    DataFrame
        A row for each end of observation, with the `shape`, its `se` and 95 % limits `lower` and
        `upper`, the `scale` in minutes, and the `probability` of a failure in the next 200 hours.

    Examples
    --------
    >>> refits()["shape"].round(2)
    watched
    to each last failure     0.90
    to the end of the log    0.75
    Name: shape, dtype: float64
    """
    fits = {"to each last failure": refit(LAST_FAILURE), "to the end of the log": refit(NOW)}
    rows = [
        (
            *fit.summary().loc["shape"],
            fit.scale,
            failure_probability(NOW, NOW + HORIZON, fit.shape, fit.scale),
        )
        for fit in fits.values()
    ]
    names = ["shape", "se", "lower", "upper", "scale", "probability"]
    return pd.DataFrame(rows, pd.Index(fits, name="watched"), names)
