"""Covariances that allow for clusters, and the limits that go with them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from raillcc.errors import InputError
from raillcc.stats.arrays import Array

_AT_ONCE = 16_384  # rows gathered at a time, so that the scratch arrays stay small


def critical(level: float, df: Any = np.inf) -> Any:
    """The standard errors from an estimate to its limits: Student's t, or else the normal's."""
    if not 0 < level < 1:
        raise InputError(f"A confidence level lies between 0 and 1, unlike {level}.")
    return ndtri((1 + level) / 2) if np.isinf(df).all() else stdtrit(df, (1 + level) / 2)


def wald(
    estimate: pd.Series, se: ArrayLike, level: float, df: float, null: float | None = None
) -> pd.DataFrame:
    """`estimate`, `se`, `lower`, `upper`, and the `p` of no effect.

    With a `null` value to test, the estimates are positive and the work is on the log scale.
    """
    se, reach = np.asarray(se, float), critical(level, df)
    if null is None:
        z, lower, upper = estimate / se, estimate - reach * se, estimate + reach * se
    else:
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            z, factor = np.log(estimate / null) * estimate / se, np.exp(reach * se / estimate)
        lower, upper = estimate / factor, estimate * factor
    p = 2 * (ndtr(-z.abs()) if df == np.inf else stdtr(df, -z.abs()))
    return pd.DataFrame({"estimate": estimate, "se": se, "lower": lower, "upper": upper, "p": p})


def few_events(covariance: Array, events: float) -> tuple[Array, float]:
    """A model's own covariance and its degrees of freedom, as if each event were an observation."""
    if (df := events - len(covariance)) < 1:
        raise InputError(f"`small_sample` needs more than {len(covariance)} events for this model.")
    return covariance * events / df, df


def cluster_squares(z: Array, weight: Array, codes: Array) -> Iterator[tuple[Array, Array]]:
    """Some clusters' numbers at a time, with each one's sum of weight × z z' over its rows.

    Clusters of one size are stacked, so that the work is a few large products, however many.
    """
    order, sizes = np.argsort(codes, kind="stable"), np.bincount(codes)
    firsts, root = np.cumsum(sizes) - sizes, np.sqrt(np.maximum(weight, 0))
    for size in np.unique(sizes):
        alike = np.flatnonzero(sizes == size)
        for some in np.array_split(
            alike, min(len(alike), len(alike) * max(size, 16) // _AT_ONCE + 1)
        ):
            rows = order[firsts[some, None] + np.arange(size)]
            stack = (np.take(z, rows, axis=1) * root[rows]).swapaxes(0, 1)
            yield some, stack @ stack.swapaxes(1, 2)


def left_out(information: Array, own: Array, scores: Array) -> Array:
    """The Newton step that follows leaving out each cluster, and its `own` information.

    These steps stand in for the jackknife's refits.
    """
    # A term that only one cluster has is not moved by leaving it out: its score there is zero.
    return np.linalg.solve((1 + 1e-9) * information - own, scores[..., None])[..., 0]
