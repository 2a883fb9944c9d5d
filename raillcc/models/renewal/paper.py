"""The printed inputs of Andersson and Björklund (2012)."""

import numpy as np

from raillcc.models import published
from raillcc.models.renewal.cost import marginal_cost
from raillcc.models.renewal.life import TRAFFIC, LifeModel

COST_PER_KM, RATE = 2.6e6, 0.04  # SEK in 2009 prices, and per year
COVARIATES = ["welded", "concrete", "region"]
GROUP_MEANS = published.table("renewal_survival", "tables1_2_means")
TABLE_3 = published.table("renewal_survival", "table3_coefficients")
FIT = published.table("renewal_survival", "table3_fit")
N = int(GROUP_MEANS.loc["n"].sum())
MEANS = GROUP_MEANS @ GROUP_MEANS.loc["n"] / N
MEANS[TRAFFIC] = np.log(MEANS["traffic"])
SLOPES = TABLE_3["model_1"].dropna().drop(["intercept", "shape"])
ELASTICITY, SHAPE = SLOPES[TRAFFIC], TABLE_3.loc["shape", "model_1"]
SCALE = float(np.exp(TABLE_3.loc["intercept", "model_1"] + SLOPES @ MEANS[SLOPES.index]))


def cost_at_means(
    life: str = "scale", rate: float = RATE, cost_per_km: float = COST_PER_KM
) -> float:
    return float(marginal_cost(ELASTICITY, SHAPE, SCALE, MEANS["traffic"], cost_per_km, rate, life))


def model(like: LifeModel | None = None) -> LifeModel:
    """Model 1. Only standard errors are printed, so correlations are borrowed from the fit `like`.

    So is the error of the life at the means. The intercept's printed error is for a traffic of one
    tonne, and drawn apart from the slope's it would make lives differ many times over.
    """
    cov = np.zeros((len(SLOPES) + 2,) * 2)
    if like is not None:
        order = np.r_[0, 1 + like.slopes.index.get_indexer(SLOPES.index), -1]
        borrowed, se = like.cov[np.ix_(order, order)], TABLE_3["model_1_se"]
        sd = np.sqrt(np.diag(borrowed))
        factor = np.r_[sd[0], se[SLOPES.index], se["shape"] / SHAPE] / sd
        cov = borrowed * np.outer(factor, factor)
    return LifeModel(np.log(SCALE), SLOPES, MEANS[SLOPES.index], SHAPE, cov)
