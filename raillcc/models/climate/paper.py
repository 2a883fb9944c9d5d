"""The printed inputs of Soleimani-Chamkhorami et al. (2024)."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from raillcc.models import published
from raillcc.models.climate.budget import HOURS_A_YEAR, Budget, Rates, yearly_counts
from raillcc.models.climate.scenarios import Uplift, fill_years
from raillcc.stats.arrays import Array

FIRST_YEAR, OBSERVED_YEARS, HORIZON_YEARS, N_ASSETS = 2001, 18, 30, 1258
OBSERVED_HOURS = OBSERVED_YEARS * HOURS_A_YEAR
BASELINE_SHAPE, BASELINE_SCALE = 1.557, 11_423.1  # Eq. 5, in hours
TABLE_7 = published.table("climate_lcc", "table7")
TABLE_8 = published.table("climate_lcc", "table8")
COEF = TABLE_7["coef"]
# Only p-values are printed. They give each standard error, but not the correlations.
SE = COEF.abs() / ndtri(1 - TABLE_7["p"] / 2)


def cells() -> pd.DataFrame:
    """Tables 6 and 3, side by side.

    In our copy the five thresholds stand on rows that have none, so all are taken as zero.
    """
    table = published.table("climate_lcc", "table6").reset_index().assign(t0_hours=0.0)
    mttr = published.table("climate_lcc", "table3_mttr_minutes").T.stack()
    table["mttr_minutes"] = mttr.loc[
        pd.MultiIndex.from_frame(table[["component", "action"]])
    ].to_numpy()
    return table.assign(failures=yearly_counts(table, OBSERVED_YEARS).sum(axis=1))


def threshold_effect() -> float:
    """The most that a cell's count moves if each threshold goes to the next row that needs one."""
    plain, moved = cells(), cells()
    free = list(plain.index[plain["model"] == "Weibull 3"])
    for row, t0 in plain["printed_t0_hours"].dropna().items():
        moved.loc[free.pop(next(i for i, r in enumerate(free) if r > row)), "t0_hours"] = t0
    return float(np.abs(yearly_counts(moved, 1) / yearly_counts(plain, 1) - 1).max())


def cell_covariance() -> Array:
    """Assumed: with no errors printed, each cell's ln(count) and ln(shape) get variance 1 / n.

    That is the Fisher information of a power law with n failures, and ignores bad spells.
    """
    return np.diag(np.tile(1 / cells()["failures"], 2))


def weather_ratio(weather: pd.Series) -> pd.Series:
    """Each variable's factor on the hazard in Eq. 6, against the 18-year averages."""
    return np.exp(COEF * (weather - TABLE_7["baseline"]))


def baseline_hazard(hours: Array) -> Array:
    """Eq. 5, per hour."""
    return BASELINE_SHAPE / BASELINE_SCALE * (hours / BASELINE_SCALE) ** (BASELINE_SHAPE - 1)


def uplift(years: int, observed_years: int = OBSERVED_YEARS) -> Uplift:
    """Table 8, from the year after the observed ones, with its last row held thereafter.

    The weather behind it is printed for one cell only. To carry the coefficients' errors, we
    assume that every cell's changes are that example's, scaled to the cell's own uplift.
    """
    table = TABLE_8.set_axis(TABLE_8.index - OBSERVED_YEARS + observed_years)
    log_ratio = np.log1p(fill_years(table, observed_years, years))
    change = TABLE_7["example"] - TABLE_7["baseline"]
    gradient = log_ratio.to_numpy()[..., None] * (change / (change @ COEF)).to_numpy()
    return Uplift(np.expm1(log_ratio), gradient, np.diag(SE**2))


def projected_uplift(changes: pd.DataFrame) -> Uplift:
    """Eq. 6 applied to other projections' changes from the paper's average weather."""
    change = changes.assign(
        precipitation=changes["precipitation"] * TABLE_7["baseline"]["precipitation"]
    )
    return Uplift.from_rows(
        change[COEF.index] @ COEF, change[COEF.index].to_numpy(), np.diag(SE**2)
    )


def budget(rates: Rates | None = None, rate: float = 0.04, years: int = HORIZON_YEARS) -> Budget:
    """The paper prints no discount rate, so the default of 4 % is ours."""
    return Budget(cells(), rates or Rates(), rate, OBSERVED_YEARS, uplift(years).gamma)
