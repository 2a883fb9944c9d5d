"""What earlier forecasts got wrong, as a factor on each asset's rate.

A plan picks the assets whose failures cost most against their renewal: those of the highest
*merit* m. That is just where chance and any flaw of the model have most raised the rates. So we let

    factor = exp(a + b × max(0, ln m - ln m₀))

where half of all the expected failures lie above m₀. With b below 0, the top is bent down. The two
coefficients come from a Poisson regression of what assets went on to have, with what earlier fits
expected as its offset. They are then shrunk by their own noise, to nothing if the model was right.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from raillcc.stats.arrays import Array
from raillcc.stats.newton import Point, maximise

_FEWEST_FAILURES = 20  # among the later ones, to learn from
_STEEPEST = 0.9  # of b, so that the order of the assets stays


def terms(failures: Array, merit: Array) -> Array:
    """Return a column of ones, and one of max(0, ln m - ln m₀), which is called the bend.

    `failures` is each asset's expected number, which places m₀.
    """
    ln_merit = np.log(np.maximum(merit, 1e-300))
    order = np.argsort(ln_merit, kind="stable")
    middle = np.searchsorted(failures[order].cumsum(), failures.sum() / 2)
    return np.c_[np.ones(len(merit)), np.maximum(ln_merit - ln_merit[order][middle], 0)]


@dataclass(frozen=True)
class Correction:
    """The shrunk coefficients `coef`, which are (a, b), and their covariance `cov`."""

    coef: Array
    cov: Array

    @classmethod
    def none(cls) -> Self:
        """Return the correction that changes nothing."""
        return cls(np.zeros(2), np.zeros((2, 2)))

    @classmethod
    def learn(cls, rows: pd.DataFrame, fit_variance: float) -> Self:
        """Fit earlier forecasts, a row each with its `asset`, `bend`, `expected` and `actual`.

        `fit_variance` is that of ln(the earlier fits' own level). It is common to all their
        forecasts, and has gone from the present fit, so it is no reason to correct that.
        """
        rows = rows[rows["expected"] > 0]
        above = rows["actual"][rows["bend"] > 0].sum()
        if min(above, rows["actual"].sum() - above) < _FEWEST_FAILURES / 2:
            return cls.none()
        x = np.c_[np.ones(len(rows)), rows["bend"]]
        expected, actual = rows["expected"].to_numpy(), rows["actual"].to_numpy()

        def evaluate(coef: Array) -> Point:
            mean = expected * np.exp(x @ coef)
            loglik = actual @ (x @ coef) - mean.sum()
            score = (actual - mean) @ x
            information = (x.T * mean) @ x
            return Point(loglik, score, information)

        coef, point = maximise(evaluate, np.zeros(2), ["intercept", "bend"])
        # The windows overlap, so one failure may count in several. Errors are clustered by asset.
        residuals = x * (actual - expected * np.exp(x @ coef))[:, None]
        scores = pd.DataFrame(residuals).groupby(rows["asset"].to_numpy()).sum().to_numpy()
        influence = np.linalg.solve(point.information, scores.T)
        cov = influence @ influence.T + fit_variance * np.eye(2)

        # As James and Stein: the share of what we see that is more than noise.
        chi_squared = coef @ np.linalg.solve(cov, coef)
        share = max(0.0, 1 - len(coef) / chi_squared)
        return cls(share * coef, share * cov)

    def factor(self, x: Array, rng: np.random.Generator | None = None) -> Array:
        """Return the factor for each row of `terms`: at the estimates or, given `rng`, a draw."""
        level, bend = self.coef
        if rng and self.cov.any():
            level, bend = rng.multivariate_normal(self.coef, self.cov, method="cholesky")
        return np.exp(x @ [level, np.clip(bend, -_STEEPEST, _STEEPEST)])
