"""One way to carry uncertainty through a model: intervals, the best option, and what drives them.

A model takes arrays of inputs by name, each with one leading entry for each draw, and returns
arrays of outcomes by name. Inputs are independent of each other; parameters that were fitted
together form one input, and are drawn from their joint covariance.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtri

from raillcc.errors import InputError, listing, suggestion
from raillcc.stats.arrays import Array

__all__ = ["Input", "Study", "between", "gamma", "normal"]

Model = Callable[..., Mapping[str, Array]]
LIMITS = [0.025, 0.975]
_BATCH = 2048  # draws evaluated at a time, which bounds the memory of any model
_CORRELATION_ROUNDING = 1e-3  # a correlation matrix may be this far from a valid one


@dataclass(frozen=True)
class Input:
    """One uncertain input of a model, as `between`, `normal` and `gamma` make it.

    Parameters
    ----------
    label : str
        The input's name in tables and charts.
    centre : array
        Its value in the central estimate: one number, or several that vary together.
    size : int
        The uniform numbers that one draw needs.
    draw : function
        Turns an array of uniform numbers, with a row of `size` for each draw, into a value like
        `centre` for each draw.
    """

    label: str
    centre: Array
    size: int
    draw: Callable[[Array], Array]


def between(label: str, low: float, high: float, centre: float = 1.0) -> Input:
    """Return an input with a triangular distribution.

    Parameters
    ----------
    label : str
        The input's name in tables and charts.
    low, high : float
        The ends of the range, often as factors. It is widened if it does not hold `centre`.
    centre : float
        The peak, which is also the central estimate.

    Returns
    -------
    Input
    """
    if not low <= high:
        raise InputError(f"The range of {label!r} needs `low` up to `high`, not {low} to {high}.")
    low = min(low, centre)
    high = max(high, centre)

    def draw(u: Array) -> Array:
        rising = low + np.sqrt(u * (high - low) * (centre - low))
        falling = high - np.sqrt((1 - u) * (high - low) * (high - centre))
        return np.where(rising <= centre, rising, falling)[:, 0] if low < centre else falling[:, 0]

    return Input(label, np.array(centre, float), 1, draw)


def normal(label: str, mean: ArrayLike, cov: ArrayLike) -> Input:
    """Return an input of normally distributed estimates, which are drawn together.

    Parameters
    ----------
    label : str
        The input's name in tables and charts.
    mean : float or array
        One estimate, or several.
    cov : float or array
        Its variance, or their covariance matrix. A DataFrame is matched to a Series of estimates
        by name, and anything else by position.

    Returns
    -------
    Input
    """
    centre = np.array(mean, float)
    covariance = _covariance(label, mean, cov)

    # Factor the correlations: the variances may span too many orders of magnitude to factor well.
    sd = np.sqrt(np.diag(covariance))
    unit = np.where(sd > 0, sd, 1)
    correlation = covariance / np.outer(unit, unit)
    eigenvalues, axes = np.linalg.eigh(correlation)
    asymmetry = np.abs(correlation - correlation.T)
    if (asymmetry > _CORRELATION_ROUNDING).any() or (eigenvalues < -_CORRELATION_ROUNDING).any():
        raise InputError(f"The `cov` of {label!r} should be symmetric and positive semi-definite.")
    root = (axes * np.sqrt(np.maximum(eigenvalues, 0))) @ axes.T * sd

    def draw(u: Array) -> Array:
        deviations = ndtri(u) @ root
        return centre + deviations.reshape(-1, *centre.shape)

    return Input(label, centre, centre.size, draw)


def _covariance(label: str, mean: ArrayLike, cov: ArrayLike) -> Array:
    """Return `cov` as a square array, in the order of `mean`."""
    if isinstance(mean, pd.Series) and isinstance(cov, pd.DataFrame):
        names = mean.index
        is_named = not isinstance(cov.index, pd.RangeIndex) and not isinstance(names, pd.RangeIndex)
        if is_named and not (names.equals(cov.index) and names.equals(cov.columns)):
            if not set(names) == set(cov.index) == set(cov.columns):
                raise InputError(
                    f"The `cov` of {label!r} needs a row and a column for each name in `mean`, "
                    f"and no others: {listing(names)}."
                )
            cov = cov.loc[names, names]
    covariance = np.atleast_2d(np.asarray(cov, float))
    size = np.size(mean)
    if covariance.shape != (size, size) or (np.diag(covariance) < 0).any():
        raise InputError(
            f"The `cov` of {label!r} should be {size} by {size}, with variances of zero or more."
        )
    return covariance


def gamma(label: str, mean: float, spread: float) -> Input:
    """Return a positive input with a gamma distribution.

    Parameters
    ----------
    label : str
        The input's name in tables and charts.
    mean : float
        Its mean, which is also the central estimate.
    spread : float
        Its variance over its squared mean, which is one over the gamma's shape. Zero or less, as a
        difference of variances may come to, holds the input at its mean.

    Returns
    -------
    Input
    """
    dispersion = max(spread, 1e-12)

    def draw(u: Array) -> Array:
        return mean * dispersion * gammaincinv(1 / dispersion, u[:, 0])

    return Input(label, np.array(mean, float), 1, draw)


class Study:
    """A model run on seeded quasi-random draws of its inputs.

    Parameters
    ----------
    model : function
        Takes an array for each input by name, with a leading entry for each draw. Returns a dict
        of outcomes by name, each with one value for each draw.
    inputs : dict of Input
        By the name of the model's argument.
    draws : int
        The number of draws, which is rounded up to a power of two.
    seed : int
        The same seed gives the same draws.

    Examples
    --------
    >>> inputs = {"price": between("Price", 0.8, 1.3), "hours": normal("Hours", 100, 25)}
    >>> study = Study(lambda price, hours: {"cost": price * hours}, inputs, draws=4096, seed=1)
    >>> study.intervals().loc["cost"].round(-1).to_dict()
    {'estimate': 100.0, 'lower': 80.0, 'upper': 130.0}
    >>> list(study.drivers("cost").index)
    ['Price', 'Hours']
    """

    def __init__(self, model: Model, inputs: Mapping[str, Input], draws: int, seed: int) -> None:
        from scipy.stats import qmc

        self.model = model
        self.inputs = dict(inputs)

        # Sobol indices need two independent samples, so each input has two blocks of columns.
        block_ends = np.cumsum([item.size for item in inputs.values()] * 2)
        # Sobol' points are only balanced in powers of two, so the draws are rounded up to one.
        power = int(np.ceil(np.log2(draws)))
        uniform = qmc.Sobol(int(block_ends[-1]), rng=seed).random_base2(power)
        blocks = iter(np.split(np.clip(uniform, 1e-9, 1 - 1e-9), block_ends[:-1], axis=1))
        self.draws = len(uniform)
        self._sample = {name: item.draw(next(blocks)) for name, item in inputs.items()}
        self._second_sample = {name: item.draw(next(blocks)) for name, item in inputs.items()}
        self._centres = {
            name: np.broadcast_to(item.centre, self._sample[name].shape)
            for name, item in inputs.items()
        }

    @property
    def outcomes(self) -> pd.DataFrame:
        """A table with a row for each draw, and a column for each outcome."""
        return self._outcomes.copy()

    @property
    def central(self) -> pd.Series:
        """The outcomes with every input at its centre."""
        return self._central.copy()

    def intervals(self, *names: str) -> pd.DataFrame:
        """Return each outcome's central estimate, and the range of the middle 95 % of draws.

        Parameters
        ----------
        *names : str
            The outcomes to report. By default, all.

        Returns
        -------
        DataFrame
            By outcome, in its own unit: the `estimate` with every input at its centre, and the
            `lower` and `upper` ends of the range.
        """
        chosen = self._chosen(names)
        lower, upper = self._outcomes[chosen].quantile(LIMITS).to_numpy()
        return pd.DataFrame({"estimate": self._central[chosen], "lower": lower, "upper": upper})

    def lowest(self, *names: str) -> pd.Series:
        """Return the probability that each of these outcomes is the lowest.

        Parameters
        ----------
        *names : str
            The outcomes to compare. By default, all.

        Returns
        -------
        Series
            By outcome, the share of draws in which it is the lowest. Ties share a draw equally.
        """
        options = self._outcomes[self._chosen(names)]
        wins = options.eq(options.min(axis=1), axis=0)
        return wins.div(wins.sum(axis=1), axis=0).mean()

    def drivers(self, outcome: str) -> pd.DataFrame:
        """Return each input's effect on an outcome, the largest first.

        Parameters
        ----------
        outcome : str
            The name of one of the model's outcomes.

        Returns
        -------
        DataFrame
            By the label of the `input`. `lower` and `upper` hold 95 % of the outcome when that
            input alone varies. `first_order` and `total` are its Sobol indices: its share of the
            variance alone, and with its interactions.
        """
        self._chosen([outcome])
        swings = []
        for name in self.inputs:
            varied_alone = self._run(self._centres | {name: self._sample[name]})[outcome]
            swings.append(varied_alone.quantile(LIMITS).to_numpy())
        labels = pd.Index([item.label for item in self.inputs.values()], name="input")
        table = pd.DataFrame(swings, labels, ["lower", "upper"])
        first_order, total = self._sobol_indices(outcome)
        table["first_order"] = first_order
        table["total"] = total
        return table.sort_values("total", ascending=False, kind="stable")

    @cached_property
    def _outcomes(self) -> pd.DataFrame:
        return self._run(self._sample)

    @cached_property
    def _central(self) -> pd.Series:
        return self._run({name: values[:1] for name, values in self._centres.items()}).iloc[0]

    def _chosen(self, names: Sequence[str]) -> list[str]:
        """Return these outcomes' names, or all if none is given. Refuse any that is unknown."""
        known = list(self._outcomes.columns)
        for name in names:
            if name not in known:
                hint = suggestion(name, map(str, known))
                raise InputError(f"The model has no outcome {name!r}. {hint}")
        return list(names or known)

    def _sobol_indices(self, outcome: str) -> tuple[Array | float, Array | float]:
        """Return each input's first-order and total index, by redrawing one input at a time."""
        from scipy.stats import sobol_indices

        if not np.ptp(self._outcomes[outcome]) > 0:
            return 0.0, 0.0
        if len(self.inputs) == 1:
            return 1.0, 1.0
        one_redrawn = [
            [self._run(self._sample | {name: self._second_sample[name]})[outcome]]
            for name in self.inputs
        ]
        runs = {
            "f_A": np.array([self._outcomes[outcome]]),
            "f_B": np.array([self._run(self._second_sample)[outcome]]),
            "f_AB": np.array(one_redrawn),
        }
        indices = sobol_indices(func=runs, n=self.draws)
        first_order, total = np.clip([indices.first_order, indices.total_order], 0, 1)
        # An input that does nothing would otherwise get an index of rounding error, such as 1e-30.
        return first_order.round(12), total.round(12)

    def _run(self, values: Mapping[str, Array]) -> pd.DataFrame:
        """Return the model's outcomes for these draws of every input."""
        count = len(next(iter(values.values())))
        batches = []
        for first in range(0, count, _BATCH):
            # Copies, so that a model which writes to its arguments cannot alter the next run.
            batch = {name: drawn[first : first + _BATCH].copy() for name, drawn in values.items()}
            batches.append(pd.DataFrame(self.model(**batch)))
        return pd.concat(batches, ignore_index=True)
