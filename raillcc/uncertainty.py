"""One way to carry doubt through a model: intervals, the best option, and what drives them.

A model takes arrays of inputs by name, each with one leading entry for each draw, and returns
arrays of outcomes by name. Inputs are independent of each other; parameters that were fitted
together form one input, and are drawn from their joint covariance.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtri

from raillcc.stats.arrays import Array

Model = Callable[..., Mapping[str, Array]]
LIMITS = [0.025, 0.975]
_BATCH = 2048  # draws evaluated at a time, which bounds the memory of any model


@dataclass(frozen=True)
class Input:
    """`draw` turns uniform numbers, `size` for each draw, into values like `centre`."""

    label: str
    centre: Array
    size: int
    draw: Callable[[Array], Array]


def between(label: str, low: float, high: float, centre: float = 1.0) -> Input:
    """A triangular range. Its peak is `centre`, and it is widened if it does not hold that."""
    low, high = min(low, centre), max(high, centre)

    def draw(u: Array) -> Array:
        rising = low + np.sqrt(u * (high - low) * (centre - low))
        falling = high - np.sqrt((1 - u) * (high - low) * (high - centre))
        return np.where(rising <= centre, rising, falling)[:, 0] if low < centre else falling[:, 0]

    return Input(label, np.array(centre, float), 1, draw)


def normal(label: str, mean: ArrayLike, cov: ArrayLike) -> Input:
    """Estimates with their joint covariance, or one estimate with its variance."""
    centre = np.asarray(mean, float)
    covariance = np.atleast_2d(np.asarray(cov, float))
    # Factor the correlations: the variances may span too many orders of magnitude to factor well.
    sd = np.sqrt(np.diag(covariance))
    unit = np.where(sd > 0, sd, 1)
    values, axes = np.linalg.eigh(covariance / np.outer(unit, unit))
    root = (axes * np.sqrt(np.maximum(values, 0))) @ axes.T * sd
    return Input(
        label, centre, centre.size, lambda u: centre + (ndtri(u) @ root).reshape(-1, *centre.shape)
    )


def gamma(label: str, mean: float, spread: float) -> Input:
    """A positive quantity whose squared coefficient of variation is `spread`."""
    spread = max(spread, 1e-12)
    return Input(
        label, np.array(mean, float), 1, lambda u: mean * spread * gammaincinv(1 / spread, u[:, 0])
    )


class Study:
    """A model run on seeded quasi-random draws of its inputs."""

    def __init__(self, model: Model, inputs: Mapping[str, Input], draws: int, seed: int) -> None:
        from scipy.stats import qmc

        self.model, self.inputs = model, dict(inputs)
        ends = np.cumsum([0] + [item.size for item in inputs.values()] * 2)
        # Sobol' points are only balanced in powers of two, so the draws are rounded up to one.
        uniform = qmc.Sobol(int(ends[-1]), rng=seed).random_base2(int(np.ceil(np.log2(draws))))
        blocks = iter(np.split(np.clip(uniform, 1e-9, 1 - 1e-9), ends[1:-1], axis=1))
        self.draws = len(uniform)
        self._a, self._b = (
            {name: item.draw(next(blocks)) for name, item in inputs.items()} for _ in range(2)
        )
        self._centres = {
            name: np.broadcast_to(item.centre, self._a[name].shape) for name, item in inputs.items()
        }

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        return self._run(self._a)

    @cached_property
    def central(self) -> pd.Series:
        """The outcomes with every input at its centre."""
        return self._run({name: values[:1] for name, values in self._centres.items()}).iloc[0]

    def intervals(self, *names: str) -> pd.DataFrame:
        """Each outcome's central `estimate`, and the `lower` and `upper` ends of 95 % of draws."""
        chosen = list(names or self.outcomes.columns)
        lower, upper = self.outcomes[chosen].quantile(LIMITS).to_numpy()
        return pd.DataFrame({"estimate": self.central[chosen], "lower": lower, "upper": upper})

    def lowest(self, *names: str) -> pd.Series:
        """The probability that each of these outcomes is the lowest. Ties share equally."""
        options = self.outcomes[list(names or self.outcomes.columns)]
        wins = options.eq(options.min(axis=1), axis=0)
        return wins.div(wins.sum(axis=1), axis=0).mean()

    def drivers(self, outcome: str) -> pd.DataFrame:
        """Each input's effect on an outcome, the largest first.

        `lower` and `upper` hold 95 % of the outcome when that input alone varies. `first_order`
        and `total` are its Sobol indices: its share of the variance alone, and with interactions.
        """
        from scipy.stats import sobol_indices

        alone = [self._run(self._centres | {n: self._a[n]})[outcome] for n in self.inputs]
        table = pd.DataFrame(
            [values.quantile(LIMITS).to_numpy() for values in alone],
            pd.Index([item.label for item in self.inputs.values()], name="input"),
            ["lower", "upper"],
        )
        mixed = [[self._run(self._a | {n: self._b[n]})[outcome]] for n in self.inputs]
        runs = {
            "f_A": [self.outcomes[outcome]],
            "f_B": [self._run(self._b)[outcome]],
            "f_AB": mixed,
        }
        table["first_order"] = table["total"] = 0.0
        if np.ptp(self.outcomes[outcome]) > 0 and len(self.inputs) == 1:
            table["first_order"] = table["total"] = 1.0
        elif np.ptp(self.outcomes[outcome]) > 0:
            indices = sobol_indices(func={k: np.array(v) for k, v in runs.items()}, n=self.draws)
            table["first_order"] = np.clip(indices.first_order, 0, 1)
            table["total"] = np.clip(indices.total_order, 0, 1)
        return table.sort_values("total", ascending=False, kind="stable")

    def _run(self, values: Mapping[str, Array]) -> pd.DataFrame:
        count = len(next(iter(values.values())))
        batches = [
            pd.DataFrame(self.model(**{name: v[i : i + _BATCH] for name, v in values.items()}))
            for i in range(0, count, _BATCH)
        ]
        return pd.concat(batches, ignore_index=True)
