"""Rail life as a Weibull regression on traffic."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from raillcc import stats
from raillcc.errors import InputError, listing
from raillcc.models.covariates import numeric_columns
from raillcc.stats.arrays import Array, switch
from raillcc.stats.design import Design
from raillcc.stats.likelihood import Likelihood
from raillcc.stats.lives import Lives
from raillcc.stats.prior import PRIOR_EVENTS, thin_levels
from raillcc.stats.weibull import solve

TRAFFIC = "ln traffic"
SQUARED = "ln traffic squared"  # about its mean, so that the first slope keeps its meaning
SPLIT = ["ln freight", "ln freight squared", "ln passenger", "ln passenger squared"]


def design(
    segments: pd.DataFrame, covariates: Sequence[str], like: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Return the terms of Model 1: ln(traffic), if there is any, and the covariates.

    Parameters
    ----------
    segments : DataFrame
        A row for each segment, with any `traffic` in gross tonnes a year.
    covariates : list of str
        Its columns to use. Text gets a dummy, `name: value`, for each value but the first.
    like : DataFrame, optional
        The table that was fitted, so that these segments get the same dummies.

    Returns
    -------
    DataFrame
        A column for each term, on the index of `segments`.
    """
    traffic = np.log(segments.filter(["traffic"])).add_prefix("ln ")
    return pd.concat([traffic, numeric_columns(segments, covariates, like)], axis=1)


def split_design(segments: pd.DataFrame, covariates: Sequence[str]) -> pd.DataFrame | None:
    """Return the terms of Model 2, which takes freight and passenger traffic apart.

    Parameters
    ----------
    segments : DataFrame
        With `freight` and `passenger`, in gross tonnes a year.
    covariates : list of str
        As for `design`.

    Returns
    -------
    DataFrame or None
        `ln freight`, `ln passenger`, their squares, and the covariates. None unless every segment
        has both kinds of traffic.
    """
    tonnes = segments.reindex(columns=["freight", "passenger"])
    if not (tonnes > 0).all(axis=None):
        return None
    logs = np.log(tonnes).add_prefix("ln ")
    others = numeric_columns(segments, covariates)
    return logs.join((logs**2).add_suffix(" squared"))[SPLIT].join(others)


def aligned(segments: pd.DataFrame, x: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `x` that belong to the `segments`, in their order."""
    if x.index.equals(segments.index):
        return x
    missing = segments.index.difference(x.index)
    if len(missing) or not x.index.is_unique:
        fault = f"has none for {listing(missing, 5)}" if len(missing) else "repeats a label"
        raise InputError(f"`x` needs one row for each segment, under the same label, but {fault}.")
    return x.loc[segments.index]


def rows_of(lives: pd.DataFrame, x: pd.DataFrame, delayed_entry: bool) -> pd.DataFrame:
    """Join lives and their terms into the (start, stop] rows that the estimators take.

    Parameters
    ----------
    lives, x, delayed_entry
        As for `fit_life`.

    Returns
    -------
    DataFrame
        The terms, the ages `start` and `stop`, and `event`. Without delayed entry, `start` is 0.
    """
    if clash := {"start", "stop", "group"}.intersection(x):
        raise InputError(f"Rename the covariate {clash.pop()!r}: the fit uses that name.")
    start = lives["entry_age"] * switch(delayed_entry, "`delayed_entry`")
    return aligned(lives, x).assign(start=start, stop=lives["age"], event=lives["event"])


def fit_life(lives: pd.DataFrame, x: pd.DataFrame, delayed_entry: bool = True) -> stats.WeibullFit:
    """Fit a Weibull regression of life on traffic and the other terms.

        S(t) = exp(-(t / scale)^shape),  ln(scale) = intercept + slopes × x

    A level with no renewals is drawn towards the others.

    Parameters
    ----------
    lives : DataFrame
        With `entry_age` and `age`, the years of age at which observation began and ended, and
        `event`, which is 1 if it ended in a renewal and otherwise 0.
    x : DataFrame
        Their terms, from `design`. Rows are matched to the lives by index.
    delayed_entry : bool
        Allow for each age at entry. Without it, this is the paper's Eq. 15.

    Returns
    -------
    WeibullFit
        Its `aft` has the intercept and the slopes. That of `ln traffic` is the elasticity of life.

    Examples
    --------
    >>> from raillcc.synthetic.track import segments
    >>> lives = segments(seed=1)
    >>> fit = fit_life(lives, design(lives, ["welded", "concrete"]))
    >>> list(fit.aft.index)
    ['intercept', 'ln traffic', 'welded', 'concrete']
    """
    rows = rows_of(lives, x, delayed_entry)
    unrenewed = without_renewals(lives, x)
    if unrenewed.empty:
        return stats.fit_weibull(rows, list(x))
    # A life that ends at the scale has run up a hazard of 1, as the prior's event should.
    prior = unrenewed.assign(start=0.0, stop=stats.fit_life(rows).scale, event=1.0)
    both = pd.concat([rows, prior], ignore_index=True)
    weight = np.r_[np.ones(len(rows)), np.full(len(prior), PRIOR_EVENTS)]
    weighted = replace(Lives.of(both), weight=weight)
    return solve(Likelihood.of(weighted, Design(tuple(x))))


def without_renewals(lives: pd.DataFrame, x: pd.DataFrame) -> pd.DataFrame:
    """Return the mean terms of each level that has no renewal, and so no estimate of its own.

    Parameters
    ----------
    lives, x : DataFrame
        As for `fit_life`.

    Returns
    -------
    DataFrame
        A row for each such level, with the columns of `x`.
    """
    return thin_levels(aligned(lives, x), lives["event"].to_numpy(), fewest=1)


@dataclass(frozen=True)
class LifeModel:
    """A Weibull life, with ln(scale) = level + slopes × (x - means).

    Centring on the means keeps the level and the slopes almost uncorrelated.

    Parameters
    ----------
    level : float
        The logarithm of the scale in years, at the means.
    slopes, means : Series
        Each term's coefficient, and the value that it is centred on.
    shape : float
        The Weibull shape.
    cov : array
        The covariance of `vector`.
    """

    level: float
    slopes: pd.Series
    means: pd.Series
    shape: float
    cov: Array

    @classmethod
    def of(cls, fit: stats.WeibullFit, means: pd.Series) -> Self:
        """Return a fit's model, centred on the given means.

        Parameters
        ----------
        fit : WeibullFit
            From `fit_life`.
        means : Series
            A value for each of its terms, as from `sample_means`.

        Returns
        -------
        LifeModel
        """
        slopes = fit.aft.drop("intercept")
        centring = np.eye(len(slopes) + 2)
        centring[0, 1:-1] = means[slopes.index]
        level = fit.aft["intercept"] + slopes @ means[slopes.index]
        cov = centring @ fit.aft_cov.to_numpy() @ centring.T
        return cls(float(level), slopes, means[slopes.index], fit.shape, cov)

    @property
    def elasticity(self) -> float:
        """The elasticity of life in traffic, which is NaN for a register without traffic."""
        return float(self.slopes.get(TRAFFIC, np.nan))

    @property
    def elasticity_se(self) -> float:
        """The elasticity's standard error, which is NaN for a register without traffic."""
        if TRAFFIC not in self.slopes:
            return np.nan
        position = traffic_position(self)
        return float(np.sqrt(self.cov[position, position]))

    @property
    def vector(self) -> Array:
        """The parameters as one array: the level, the slopes, and ln(shape)."""
        return np.r_[self.level, self.slopes, np.log(self.shape)]

    def scale(self, x: pd.DataFrame, vector: Array | None = None) -> Array:
        """Return each segment's Weibull scale, in years.

        Parameters
        ----------
        x : DataFrame
            The segments' terms, from `design`.
        vector : array, optional
            Parameters to use in place of the model's own `vector`, or a row of them for each draw.

        Returns
        -------
        array
            A value for each segment, with a row for each draw if there are any.
        """
        vector = self.vector if vector is None else vector
        terms = self.slopes.index
        centred = (x[terms] - self.means[terms]).to_numpy()
        level = vector[..., :1]
        slopes = vector[..., 1:-1]
        return np.exp(level + slopes @ centred.T)


def traffic_position(model: LifeModel) -> int:
    """Return where the elasticity stands in the model's `vector`."""
    if TRAFFIC not in model.slopes:
        raise InputError(f"This needs a `model` with the term {TRAFFIC!r}, and so with traffic.")
    return 1 + model.slopes.index.get_loc(TRAFFIC)


def sample_means(segments: pd.DataFrame, x: pd.DataFrame) -> pd.Series:
    """Return the mean of each term, with traffic averaged before its logarithm is taken.

    Parameters
    ----------
    segments : DataFrame
        With `traffic`, if that is a term.
    x : DataFrame
        Their terms, from `design`.

    Returns
    -------
    Series
        By term.
    """
    means = aligned(segments, x).mean()
    if TRAFFIC in x:
        means[TRAFFIC] = np.log(segments["traffic"].mean())
    return means


def describe(lives: pd.DataFrame, x: pd.DataFrame) -> pd.DataFrame:
    """Return the paper's Tables 1 and 2: each variable's mean, SD and range, by how lives ended.

    Parameters
    ----------
    lives, x : DataFrame
        As for `fit_life`.

    Returns
    -------
    DataFrame
        `count`, `mean`, `std`, `min` and `max`, by `lives` (renewed or censored) and `variable`.
    """
    measured = lives.filter(["age", "length_km", "traffic", "freight", "passenger"])
    covariates = aligned(lives, x).drop(columns=[TRAFFIC, *measured], errors="ignore")
    variables = measured.join(covariates)
    parts = {"renewed": variables[lives["event"] == 1], "censored": variables[lives["event"] == 0]}
    tables = {
        name: part.agg(["count", "mean", "std", "min", "max"]).T for name, part in parts.items()
    }
    return pd.concat(tables, names=["lives", "variable"]).astype({"count": int})


def with_squared_traffic(x: pd.DataFrame) -> pd.DataFrame | None:
    """Return Model 1's terms, and the square of ln(traffic) about its mean.

    Parameters
    ----------
    x : DataFrame
        From `design`.

    Returns
    -------
    DataFrame or None
        `x` and `ln traffic squared`. None without three levels of traffic.
    """
    if TRAFFIC not in x or x[TRAFFIC].nunique() < 3:
        return None
    return x.assign(**{SQUARED: (x[TRAFFIC] - x[TRAFFIC].mean()) ** 2})


def mean_elasticities(fit: stats.WeibullFit, x: pd.DataFrame) -> pd.DataFrame:
    """Return Model 2's elasticities, averaged over the segments.

    By Eq. 16, where b₁ and b₂ are the slopes of ln q and its square, each is b₁ + 2 b₂ ln q.

    Parameters
    ----------
    fit : WeibullFit
        The fit of Model 2.
    x : DataFrame
        Its terms, from `split_design`.

    Returns
    -------
    DataFrame
        `elasticity` and `se`, for `freight` and for `passenger`.
    """
    rows = {}
    for kind, names in (("freight", SPLIT[:2]), ("passenger", SPLIT[2:])):
        gradient = np.array([1, 2 * x[names[0]].mean()])
        elasticity = gradient @ fit.aft[names]
        variance = gradient @ fit.aft_cov.loc[names, names] @ gradient
        rows[kind] = elasticity, np.sqrt(variance)
    return pd.DataFrame(rows, ["elasticity", "se"]).T
