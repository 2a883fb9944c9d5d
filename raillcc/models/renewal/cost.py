"""What one more tonne costs by bringing every future renewal forward."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel, gamma

from raillcc.models.renewal.life import LifeModel
from raillcc.stats.arrays import Array
from raillcc.uncertainty import Study, between, normal

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_SAMPLE = 100  # segments that stand for the network in each draw


def marginal_cost(
    elasticity: ArrayLike,
    shape: ArrayLike,
    scale: ArrayLike,
    traffic: ArrayLike,
    cost_per_km: ArrayLike,
    rate: ArrayLike,
    life: str = "scale",
) -> Array:
    """Eq. 17 of Andersson and Björklund (2012), for each gross tonne-kilometre.

    `life` is what stands for μ and for every later interval: the Weibull "scale", as in the paper,
    or the "mean". With "random" later intervals, discounting cancels and leaves -ε c / (q μ).
    """
    alpha, eta, r = (np.asarray(value, float) for value in (shape, scale, rate))
    mu = eta if life == "scale" else eta * gamma(1 + 1 / alpha)
    average = -np.asarray(elasticity) * np.asarray(cost_per_km) / (np.asarray(traffic) * mu)
    if life == "random":
        return average
    return average * discounted_survival(alpha, eta, r) / (mu * exprel(-r * mu))


def discounted_survival(shape: Array, scale: Array, rate: Array) -> Array:
    """The integral of exp(-r ω) S(ω) over all ω, by Gauss-Legendre quadrature in √ω."""
    top = 1 / np.maximum(rate * scale / 25, 25 ** (-1 / shape))  # in scales; beyond it, under e^-25
    total = np.zeros(top.shape)
    for v, weight in zip((_NODES + 1) / 2, _WEIGHTS, strict=True):
        u = top * v**2
        total += weight * v * np.exp(-rate * scale * u - u**shape)
    return total * top * scale


def perturbed_cost(
    elasticity: float, shape: float, scale: float, traffic: float, cost_per_km: float, rate: float
) -> float:
    """Eq. 17's answer with no calculus: add tonnes, find the new renewal date, and subtract.

    It averages over the remaining life of a segment met at a random moment. Later intervals are
    the mean life.
    """
    mean, extra = scale * gamma(1 + 1 / shape), 1e-5 * traffic
    shortened = brentq(
        lambda x: x - mean * (1 + extra / (traffic * x)) ** elasticity,
        mean / 2,
        2 * mean,
        xtol=1e-13,
    )
    remaining = np.linspace(0, scale * 30 ** (1 / shape), 20_001)  # until e^-30 of them survive
    density = np.exp(-((remaining / scale) ** shape))
    later = np.exp(-rate * mean * np.arange(2000)).sum()  # renewals enough to stand for all
    before, after = (
        cost_per_km * np.exp(-rate * (remaining + shift)) * later for shift in (0, shortened - mean)
    )
    return float(np.trapezoid((after - before) * density) / np.trapezoid(density) / extra)


@dataclass(frozen=True)
class Network:
    """Today's segments (`age`, `traffic`, `length_km`, `cost_per_km`) and their covariates."""

    segments: pd.DataFrame
    x: pd.DataFrame
    model: LifeModel
    rate: float
    life: str

    @property
    def tonne_km(self) -> Array:
        return (self.segments["traffic"] * self.segments["length_km"]).to_numpy()

    def costs(self, life: str | None = None) -> Array:
        model, own = self.model, self.segments
        terms = (model.shape, model.scale(self.x), own["traffic"], own["cost_per_km"], self.rate)
        return marginal_cost(model.elasticity, *terms, life or self.life)

    def at_means(self, life: str | None = None) -> float:
        model = self.model
        cost = np.average(self.segments["cost_per_km"], weights=self.segments["length_km"])
        terms = (model.shape, np.exp(model.level), np.exp(model.means.iloc[0]), cost, self.rate)
        return float(marginal_cost(model.elasticity, *terms, life or self.life))

    def averages(self, life: str | None = None) -> pd.Series:
        costs = self.costs(life)
        weighted = np.average(costs, weights=self.tonne_km)
        return pd.Series(
            {
                "at the means": self.at_means(life),
                "simple mean": costs.mean(),
                "weighted mean": weighted,
            }
        )

    def sampling_errors(self) -> pd.Series:
        """The means' standard errors from the spread between segments, for a fixed model."""
        costs, n = self.costs(), len(self.x)
        shares = {
            "simple mean": np.full(n, 1 / n),
            "weighted mean": self.tonne_km / self.tonne_km.sum(),
        }
        return pd.Series(
            {
                name: np.sqrt((w * (costs - w @ costs)) @ (w * (costs - w @ costs)))
                for name, w in shares.items()
            }
        )

    def revenue(self, groups: int = 4) -> pd.DataFrame:
        """A year's revenue under three charges, by how busy the segments are."""
        flat = self.averages()
        charges = {
            "specific": self.costs(),
            "flat_weighted": flat["weighted mean"],
            "flat_simple": flat["simple mean"],
        }
        table = pd.DataFrame({name: charge * self.tonne_km for name, charge in charges.items()})
        quarter = (
            (self.segments["traffic"].rank(method="first").to_numpy() - 1) * groups // len(table)
        )
        names = ["quietest quarter", "second quarter", "third quarter", "busiest quarter"]
        by_group = table.groupby(quarter.astype(int)).sum().rename(index=dict(enumerate(names)))
        return pd.concat([by_group, table.sum().to_frame("all").T]).rename_axis("segments")

    def study(
        self, cost_range: Sequence[float], rate_range: Sequence[float], draws: int, seed: int
    ) -> Study:
        """The three averages, with the fit drawn from its covariance. The ranges are factors.

        Each draw reprices an even sample of segments, and scales the exact averages by its change.
        """
        order = np.argsort(self.segments["traffic"].to_numpy(), kind="stable")
        chosen = order[np.unique(np.linspace(0, len(order) - 1, _SAMPLE).astype(int))]
        x = pd.concat([self.x.iloc[chosen], self.model.means.to_frame().T])
        traffic = np.exp(x.iloc[:, 0].to_numpy())
        weights = np.zeros((len(x), 3))
        weights[-1, 0], weights[:-1, 1], weights[:-1, 2] = 1, 1, self.tonne_km[chosen]

        def per_elasticity(fit: Array, rate: Array | float) -> Array:
            terms = (np.exp(fit[..., -1:]), self.model.scale(x, fit), traffic, 1, rate, self.life)
            return marginal_cost(-1, *terms) @ weights

        exact, sampled = self.averages(), per_elasticity(self.model.vector, self.rate)

        def model(fit: Array, cost: Array, rate: Array) -> dict[str, Array]:
            change = per_elasticity(fit, self.rate * rate[:, None]) / sampled
            change *= (cost * fit[:, 1] / self.model.elasticity)[:, None]
            return dict(zip(exact.index, (change * exact.to_numpy()).T, strict=True))

        inputs = {
            "fit": normal("Elasticity and life", self.model.vector, self.model.cov),
            "cost": between("Renewal cost", *cost_range),
            "rate": between("Discount rate", *rate_range),
        }
        return Study(model, inputs, draws, seed)
