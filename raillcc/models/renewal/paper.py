"""The printed inputs of Andersson and Björklund (2012)."""

import numpy as np

from raillcc.errors import InputError, listing
from raillcc.models import published
from raillcc.models.renewal.cost import marginal_cost
from raillcc.models.renewal.life import TRAFFIC, LifeModel

__all__ = [
    "COST_PER_KM",
    "COVARIATES",
    "ELASTICITY",
    "FIT",
    "MEANS",
    "RATE",
    "SCALE",
    "SHAPE",
    "TABLE_3",
    "cost_at_means",
    "model",
]

COST_PER_KM = 2.6e6  # SEK in 2009 prices
RATE = 0.04  # a year
CHARGE_IN_FORCE = 0.0036  # SEK for each gross tonne-km in 2012, for maintenance alone (Section 6)
COVARIATES = ["welded", "concrete", "region"]
GROUP_MEANS = published.table("renewal_survival", "tables1_2_means")
TABLE_3 = published.table("renewal_survival", "table3_coefficients")
FIT = published.table("renewal_survival", "table3_fit")
N = int(GROUP_MEANS.loc["n"].sum())
MEANS = GROUP_MEANS @ GROUP_MEANS.loc["n"] / N
MEANS[TRAFFIC] = np.log(MEANS["traffic"])
SLOPES = TABLE_3["model_1"].dropna().drop(["intercept", "shape"])
ELASTICITY = SLOPES[TRAFFIC]
SHAPE = TABLE_3.loc["shape", "model_1"]
SCALE = float(np.exp(TABLE_3.loc["intercept", "model_1"] + SLOPES @ MEANS[SLOPES.index]))


def cost_at_means(
    life: str = "scale", rate: float = RATE, cost_per_km: float = COST_PER_KM
) -> float:
    """Return Eq. 17 for Model 1, at the means of the paper's whole sample.

    Parameters
    ----------
    life : {"scale", "mean", "random"}
        What stands for the expected life, as in `marginal_cost`.
    rate : float
        The yearly discount rate.
    cost_per_km : float
        The cost of renewing one km, in SEK.

    Returns
    -------
    float
        SEK for each gross tonne-km.

    Examples
    --------
    >>> round(cost_at_means(), 3)
    0.002
    """
    return float(marginal_cost(ELASTICITY, SHAPE, SCALE, MEANS["traffic"], cost_per_km, rate, life))


def model(like: LifeModel | None = None) -> LifeModel:
    """Return the paper's Model 1.

    Only standard errors are printed, so the correlations are borrowed from another fit. So is the
    error of the life at the means. The intercept's printed error is for a traffic of one tonne,
    and drawn apart from the slope's it would make lives differ many times over.

    Parameters
    ----------
    like : LifeModel, optional
        The fit to borrow from, which must have Model 1's terms. Without it, the covariance is 0.

    Returns
    -------
    LifeModel
    """
    cov = np.zeros((len(SLOPES) + 2,) * 2)
    if like is not None:
        missing = SLOPES.index.difference(like.slopes.index)
        if len(missing):
            raise InputError(f"`like` needs all of Model 1's terms, and lacks {listing(missing)}.")
        order = np.r_[0, 1 + like.slopes.index.get_indexer(SLOPES.index), -1]
        borrowed = like.cov[np.ix_(order, order)]
        borrowed_se = np.sqrt(np.diag(borrowed))
        printed_se = TABLE_3["model_1_se"]
        wanted_se = np.r_[borrowed_se[0], printed_se[SLOPES.index], printed_se["shape"] / SHAPE]
        factor = wanted_se / borrowed_se
        cov = borrowed * np.outer(factor, factor)
    return LifeModel(np.log(SCALE), SLOPES.copy(), MEANS[SLOPES.index], SHAPE, cov)
