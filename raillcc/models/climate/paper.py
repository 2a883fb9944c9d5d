"""The printed inputs of Soleimani-Chamkhorami et al. (2024)."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from raillcc.models import published
from raillcc.models.climate.budget import HOURS_A_YEAR, Budget, Rates, yearly_counts
from raillcc.models.climate.scenarios import Uplift, fill_years
from raillcc.stats.arrays import Array

__all__ = [
    "BASELINE_SCALE",
    "BASELINE_SHAPE",
    "COEF",
    "FIRST_YEAR",
    "OBSERVED_HOURS",
    "OBSERVED_YEARS",
    "TABLE_7",
    "baseline_hazard",
    "budget",
    "cell_covariance",
    "cells",
    "projected_uplift",
    "threshold_effect",
    "uplift",
    "weather_ratio",
]

FIRST_YEAR = 2001
OBSERVED_YEARS = 18
HORIZON_YEARS = 30
N_ASSETS = 1258
OBSERVED_HOURS = OBSERVED_YEARS * HOURS_A_YEAR
BASELINE_SHAPE, BASELINE_SCALE = 1.557, 11_423.1  # Eq. 5, in hours
TABLE_7 = published.table("climate_lcc", "table7")
TABLE_8 = published.table("climate_lcc", "table8")
COEF = TABLE_7["coef"]
# Only p-values are printed. They give each standard error, but not the correlations.
SE = COEF.abs() / ndtri(1 - TABLE_7["p"] / 2)


def cells() -> pd.DataFrame:
    """Return the paper's Tables 6 and 3 side by side, as the cells of a `Budget`.

    In our copy the five thresholds stand on rows that have none, so all are taken as zero.

    Returns
    -------
    DataFrame
        `component`, `action`, `model`, `shape`, `scale_hours`, `printed_t0_hours`, `t0_hours`,
        `mttr_minutes`, and the `failures` that each process expects in 18 years.
    """
    table = published.table("climate_lcc", "table6").reset_index().assign(t0_hours=0.0)
    mttr = published.table("climate_lcc", "table3_mttr_minutes").T.stack()
    keys = pd.MultiIndex.from_frame(table[["component", "action"]])
    table["mttr_minutes"] = mttr.loc[keys].to_numpy()
    return table.assign(failures=yearly_counts(table, OBSERVED_YEARS).sum(axis=1))


def threshold_effect() -> float:
    """Return the largest fraction by which Table 6's misplaced thresholds move a cell's count.

    Each threshold is given to the next row that needs one, in place of the zero of `cells`.
    """
    plain = cells()
    moved = plain.copy()
    needing = list(plain.index[plain["model"] == "Weibull 3"])
    for row, t0 in plain["printed_t0_hours"].dropna().items():
        target = next(later for later in needing if later > row)
        needing.remove(target)
        moved.loc[target, "t0_hours"] = t0
    return float(np.abs(yearly_counts(moved, 1) / yearly_counts(plain, 1) - 1).max())


def cell_covariance() -> Array:
    """Return an assumed covariance of every cell's ln(count), and then every ln(shape).

    No errors are printed, so each gets the variance 1 / n. That follows from the Fisher information
    of a power law with n failures, and ignores bad spells.
    """
    return np.diag(np.tile(1 / cells()["failures"], 2))


def weather_ratio(weather: pd.Series) -> pd.Series:
    """Return each variable's factor on the hazard in Eq. 6, against the 18-year averages.

    Parameters
    ----------
    weather : Series
        `temperature` in °C, `humidity` in % and `precipitation` in mm/h.

    Returns
    -------
    Series
        exp(coef × (weather - average)), by variable. Their product is 1 + γ.
    """
    return np.exp(COEF * (weather - TABLE_7["baseline"]))


def baseline_hazard(hours: Array) -> Array:
    """Return the baseline hazard of Eq. 5, shape / scale × (t / scale)^(shape - 1).

    Parameters
    ----------
    hours : array
        The times t.

    Returns
    -------
    array
        Failures for each hour.
    """
    return BASELINE_SHAPE / BASELINE_SCALE * (hours / BASELINE_SCALE) ** (BASELINE_SHAPE - 1)


def uplift(years: int, observed_years: int = OBSERVED_YEARS) -> Uplift:
    """Return Table 8 from the year after the observed ones, with its last row held thereafter.

    The weather behind it is printed for one cell only. To carry the coefficients' errors, we
    assume that every cell's changes are that example's, scaled to the cell's own uplift.

    Parameters
    ----------
    years : int
        The horizon, with the observed years.
    observed_years : int
        The years in which γ is 0.

    Returns
    -------
    Uplift
        Its `gamma` is by year and scenario.
    """
    table = TABLE_8.set_axis(TABLE_8.index - OBSERVED_YEARS + observed_years)
    log_ratio = np.log1p(fill_years(table, observed_years, years))
    change = TABLE_7["example"] - TABLE_7["baseline"]
    gradient = log_ratio.to_numpy()[..., None] * (change / (change @ COEF)).to_numpy()
    return Uplift(np.expm1(log_ratio), gradient, np.diag(SE**2))


def projected_uplift(changes: pd.DataFrame) -> Uplift:
    """Apply Eq. 6 to other projections' changes from the paper's average weather.

    Parameters
    ----------
    changes : DataFrame
        By scenario and year, from `plain_changes` or `projected_changes`.

    Returns
    -------
    Uplift
        Its `gamma` is by year and scenario.
    """
    mm_an_hour = changes["precipitation"] * TABLE_7["baseline"]["precipitation"]
    change = changes.assign(precipitation=mm_an_hour)[COEF.index]
    return Uplift.from_rows(change @ COEF, change.to_numpy(), np.diag(SE**2))


def budget(rates: Rates | None = None, rate: float = 0.04, years: int = HORIZON_YEARS) -> Budget:
    """Return the paper's budget, from its cells and Table 8's uplifts.

    Parameters
    ----------
    rates : Rates, optional
        The prices of repair work. By default, the paper's.
    rate : float
        The yearly discount rate. The paper prints none, so the default of 4 % is ours.
    years : int
        The horizon, with the 18 observed years.

    Returns
    -------
    Budget

    Examples
    --------
    >>> budget().shares("action").index[0]
    'Snow cleaning'
    """
    return Budget(cells(), rates or Rates(), rate, OBSERVED_YEARS, uplift(years).gamma)
