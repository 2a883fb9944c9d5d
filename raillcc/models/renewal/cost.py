"""What one more tonne costs by bringing every future renewal forward."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import exprel, gamma

from raillcc.errors import InputError, suggestion
from raillcc.models.renewal.life import TRAFFIC, LifeModel, aligned, traffic_position
from raillcc.stats.arrays import Array
from raillcc.uncertainty import Study, between, normal

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_SAMPLE = 100  # segments that stand for the network in each draw
_LIVES = ("scale", "mean", "random")
_QUARTERS = ["quietest quarter", "second quarter", "third quarter", "busiest quarter"]


def marginal_cost(
    elasticity: ArrayLike,
    shape: ArrayLike,
    scale: ArrayLike,
    traffic: ArrayLike,
    cost_per_km: ArrayLike,
    rate: ArrayLike,
    life: str = "scale",
) -> Array:
    """Return the renewal cost of one more gross tonne-km, by Eq. 17 of Andersson and Björklund.

        -ε c / (q μ) × r / (1 - exp(-r μ)) × ∫ exp(-r ω) S(ω) dω

    where S is the Weibull survival function, and μ the expected life. Arrays broadcast.

    Parameters
    ----------
    elasticity : float or array
        ε, the elasticity of life in traffic.
    shape, scale : float or array
        The Weibull life's shape, and its scale in years.
    traffic : float or array
        q, in gross tonnes a year.
    cost_per_km : float or array
        c, the cost of renewing one km.
    rate : float or array
        r, the yearly discount rate, compounded continuously.
    life : {"scale", "mean", "random"}
        What stands for μ and for every later interval: the Weibull scale, as in the paper, or the
        mean. With random later intervals, μ is the mean, and discounting cancels to -ε c / (q μ).

    Returns
    -------
    array
        In the currency of `cost_per_km`.

    Examples
    --------
    >>> cost = marginal_cost(-0.3, 1, 50, traffic=6e6, cost_per_km=3e6, rate=0.04, life="random")
    >>> round(float(cost), 6)
    0.003
    """
    _require_life(life)
    shape, scale, rate = (np.asarray(value, float) for value in (shape, scale, rate))
    expected_life = scale if life == "scale" else scale * gamma(1 + 1 / shape)
    lifetime_tonnes = np.asarray(traffic) * expected_life
    undiscounted = -np.asarray(elasticity) * np.asarray(cost_per_km) / lifetime_tonnes
    if life == "random":
        return undiscounted
    annuity = expected_life * exprel(-rate * expected_life)  # (1 - exp(-r μ)) / r, even at r = 0
    return undiscounted * discounted_survival(shape, scale, rate) / annuity


def _require_life(life: str) -> None:
    if life not in _LIVES:
        raise InputError(
            f"`life` is scale, mean or random, not {life!r}. {suggestion(life, _LIVES)}"
        )


def discounted_survival(shape: Array, scale: Array, rate: Array) -> Array:
    """Return the integral of exp(-r ω) S(ω) over all ω, by Gauss-Legendre quadrature in √ω."""
    top = 1 / np.maximum(rate * scale / 25, 25 ** (-1 / shape))  # in scales; beyond it, under e^-25
    discount_at_top = rate * scale * top
    hazard_at_top = top**shape
    total = np.zeros(top.shape)
    for v, weight in zip((_NODES + 1) / 2, _WEIGHTS, strict=True):  # ω is v² of the way to the top
        total += weight * v * np.exp(discount_at_top * -(v**2) - hazard_at_top * v ** (2 * shape))
    return total * top * scale


def perturbed_cost(
    elasticity: float, shape: float, scale: float, traffic: float, cost_per_km: float, rate: float
) -> float:
    """Return Eq. 17's answer with no calculus: add tonnes, find the new renewal date, and subtract.

    It averages over the remaining life of a segment met at a random moment. Later intervals are
    the mean life.

    Parameters
    ----------
    elasticity, shape, scale, traffic, cost_per_km, rate : float
        As for `marginal_cost`.

    Returns
    -------
    float
        The cost of one more gross tonne-km, as `marginal_cost` gives it with `life="mean"`.
    """
    mean_life = scale * gamma(1 + 1 / shape)
    extra_tonnes = 1e-5 * traffic

    def mismatch(life: float) -> float:
        # The extra tonnes raise the mean traffic over the very life that they shorten.
        return life - mean_life * (1 + extra_tonnes / (traffic * life)) ** elasticity

    shortened = brentq(mismatch, mean_life / 2, 2 * mean_life, xtol=1e-13)
    shift = shortened - mean_life

    remaining = np.linspace(0, scale * 30 ** (1 / shape), 20_001)  # until e^-30 of them survive
    density = np.exp(-((remaining / scale) ** shape))
    all_renewals = np.exp(-rate * mean_life * np.arange(2000)).sum()  # enough to stand for all
    before = cost_per_km * np.exp(-rate * remaining) * all_renewals
    after = cost_per_km * np.exp(-rate * (remaining + shift)) * all_renewals
    mean_increase = np.trapezoid((after - before) * density) / np.trapezoid(density)
    return float(mean_increase / extra_tonnes)


@dataclass(frozen=True)
class Network:
    """The segments that are in place today, with the model of their lives.

    Parameters
    ----------
    segments : DataFrame
        With `age` in years, `traffic` in gross tonnes a year, `length_km` and `cost_per_km`.
    x : DataFrame
        Their terms, from `design`. Rows are matched to the segments by index.
    model : LifeModel
        The model of life.
    rate : float
        The yearly discount rate.
    life : {"scale", "mean", "random"}
        What stands for the expected life, as in `marginal_cost`.
    """

    segments: pd.DataFrame
    x: pd.DataFrame
    model: LifeModel
    rate: float
    life: str

    def __post_init__(self) -> None:
        _require_life(self.life)
        object.__setattr__(self, "x", aligned(self.segments, self.x))

    @property
    def tonne_km(self) -> Array:
        """Each segment's gross tonne-km in a year."""
        return (self.segments["traffic"] * self.segments["length_km"]).to_numpy()

    def costs(self, life: str | None = None) -> Array:
        """Return each segment's marginal cost.

        Parameters
        ----------
        life : str, optional
            A reading of the expected life, in place of the network's own.

        Returns
        -------
        array
            For each gross tonne-km, in the order of `segments`.
        """
        return marginal_cost(
            self.model.elasticity,
            self.model.shape,
            self.model.scale(self.x),
            self.segments["traffic"],
            self.segments["cost_per_km"],
            self.rate,
            life or self.life,
        )

    def at_means(self, life: str | None = None) -> float:
        """Return the marginal cost at the model's means, and the network's mean cost per km.

        Parameters
        ----------
        life : str, optional
            A reading of the expected life, in place of the network's own.

        Returns
        -------
        float
            For each gross tonne-km.
        """
        model = self.model
        scale = np.exp(model.level)
        traffic = np.exp(model.means.get(TRAFFIC, np.nan))
        cost_per_km = np.average(self.segments["cost_per_km"], weights=self.segments["length_km"])
        life = life or self.life
        return float(
            marginal_cost(
                model.elasticity, model.shape, scale, traffic, cost_per_km, self.rate, life
            )
        )

    def averages(self, life: str | None = None) -> pd.Series:
        """Return the network's marginal cost for each gross tonne-km, averaged in three ways.

        Parameters
        ----------
        life : str, optional
            A reading of the expected life, in place of the network's own.

        Returns
        -------
        Series
            `at the means`, the segments' `simple mean`, and their `weighted mean` by tonne-km.
        """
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
        """Return the standard errors of the `simple mean` and `weighted mean`, for a fixed model.

        They come from the differences between segments: with weights w, se² = Σ w² (cost - mean)².
        """
        costs = self.costs()
        weights = {
            "simple mean": np.full(len(costs), 1 / len(costs)),
            "weighted mean": self.tonne_km / self.tonne_km.sum(),
        }
        errors = {}
        for name, weight in weights.items():
            deviations = weight * (costs - weight @ costs)
            errors[name] = np.sqrt(deviations @ deviations)
        return pd.Series(errors)

    def revenue(self, groups: int = 4) -> pd.DataFrame:
        """Return a year's revenue under three charges, by how busy the segments are.

        Parameters
        ----------
        groups : int
            The number of equal groups of segments.

        Returns
        -------
        DataFrame
            A row for each group from the quietest, and `all`. Under `specific` each segment pays
            its own marginal cost; under `flat_weighted` and `flat_simple` all pay that mean.
        """
        flat = self.averages()
        charges = {
            "specific": self.costs(),
            "flat_weighted": flat["weighted mean"],
            "flat_simple": flat["simple mean"],
        }
        table = pd.DataFrame({name: charge * self.tonne_km for name, charge in charges.items()})
        rank = self.segments["traffic"].rank(method="first").to_numpy() - 1
        group = (rank * groups // len(table)).astype(int)
        names = _QUARTERS if groups == 4 else [f"group {k + 1} of {groups}" for k in range(groups)]
        by_group = table.groupby(group).sum().rename(index=dict(enumerate(names)))
        return pd.concat([by_group, table.sum().to_frame("all").T]).rename_axis("segments")

    def study(
        self, cost_range: Sequence[float], rate_range: Sequence[float], draws: int, seed: int
    ) -> Study:
        """Carry the uncertainty of the fit, the renewal cost and the rate into the three averages.

        Each draw reprices an even sample of segments, and scales the exact averages by its change.

        Parameters
        ----------
        cost_range, rate_range : (float, float)
            The lowest and highest factor on the renewal cost, and on the discount rate.
        draws, seed : int
            The number of draws, and their seed.

        Returns
        -------
        Study
            Its outcomes are those of `averages`.
        """
        position = traffic_position(self.model)
        by_traffic = np.argsort(self.segments["traffic"].to_numpy(), kind="stable")
        sample = by_traffic[np.unique(np.linspace(0, len(by_traffic) - 1, _SAMPLE).astype(int))]
        x = pd.concat([self.x.iloc[sample], self.model.means.to_frame().T])
        traffic = np.exp(x[TRAFFIC].to_numpy())
        weights = np.zeros((len(x), 3))  # a column for each average
        weights[-1, 0] = 1  # the last row is the segment at the means
        weights[:-1, 1] = 1
        weights[:-1, 2] = self.tonne_km[sample]

        def per_elasticity(fit: Array, rate: Array | float) -> Array:
            shape = np.exp(fit[..., -1:])
            scale = self.model.scale(x, fit)
            return marginal_cost(-1, shape, scale, traffic, 1, rate, self.life) @ weights

        exact = self.averages()
        central = per_elasticity(self.model.vector, self.rate)

        def model(fit: Array, cost: Array, rate: Array) -> dict[str, Array]:
            change = per_elasticity(fit, self.rate * rate[:, None]) / central
            change *= (cost * fit[:, position] / self.model.elasticity)[:, None]
            return dict(zip(exact.index, (change * exact.to_numpy()).T, strict=True))

        inputs = {
            "fit": normal("Elasticity and life", self.model.vector, self.model.cov),
            "cost": between("Renewal cost", *cost_range),
            "rate": between("Discount rate", *rate_range),
        }
        return Study(model, inputs, draws, seed)
