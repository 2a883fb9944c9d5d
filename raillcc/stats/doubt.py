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
    """Return the standard errors from an estimate to its limits, by Student's t or the normal."""
    if not 0 < level < 1:
        raise InputError(f"A confidence level lies between 0 and 1, unlike {level}.")
    return ndtri((1 + level) / 2) if np.isinf(df).all() else stdtrit(df, (1 + level) / 2)


def wald(
    estimate: pd.Series, se: ArrayLike, level: float, df: float, null: float | None = None
) -> pd.DataFrame:
    """Return a table of `estimate`, `se`, `lower`, `upper`, and the `p` of no effect.

    With a `null` value to test, the estimates are positive and the work is on the log scale.
    """
    se = np.asarray(se, float)
    multiple = critical(level, df)
    if null is None:
        z = estimate / se
        lower = estimate - multiple * se
        upper = estimate + multiple * se
    else:
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            z = np.log(estimate / null) * estimate / se
            error_factor = np.exp(multiple * se / estimate)
        lower = estimate / error_factor
        upper = estimate * error_factor
    tail = ndtr(-z.abs()) if df == np.inf else stdtr(df, -z.abs())
    columns = {"estimate": estimate, "se": se, "lower": lower, "upper": upper, "p": 2 * tail}
    return pd.DataFrame(columns)


def few_events(covariance: Array, events: float) -> tuple[Array, float]:
    """Return a covariance inflated for few events, and its degrees of freedom.

    Each of n events counts as an observation, so k parameters leave n - k degrees of freedom and
    the factor is n / (n - k).
    """
    if (df := events - len(covariance)) < 1:
        raise InputError(f"`small_sample` needs more than {len(covariance)} events for this model.")
    return covariance * events / df, df


def cluster_squares(z: Array, weight: Array, codes: Array) -> Iterator[tuple[Array, Array]]:
    """Yield batches of clusters' numbers, with each one's sum of weight × z z' over its rows.

    Clusters of one size are stacked, so that the work is a few large products, however many.
    """
    rows_by_cluster = np.argsort(codes, kind="stable")
    sizes = np.bincount(codes)
    first_row = np.cumsum(sizes) - sizes
    root_weight = np.sqrt(np.maximum(weight, 0))
    for size in np.unique(sizes):
        same_size = np.flatnonzero(sizes == size)
        n_batches = min(len(same_size), len(same_size) * max(size, 16) // _AT_ONCE + 1)
        for clusters in np.array_split(same_size, n_batches):
            rows = rows_by_cluster[first_row[clusters, None] + np.arange(size)]
            weighted_z = np.take(z, rows, axis=1) * root_weight[rows]
            stack = weighted_z.swapaxes(0, 1)  # cluster, term, row
            yield clusters, stack @ stack.swapaxes(1, 2)


def left_out(information: Array, cluster_information: Array, scores: Array) -> Array:
    """Return the Newton step that follows leaving out each cluster, (I - I_g)⁻¹ s_g.

    These steps stand in for the jackknife's refits.
    """
    # A term that only one cluster has is not moved by leaving it out: its score there is zero.
    remaining = (1 + 1e-9) * information - cluster_information
    return np.linalg.solve(remaining, scores[..., None])[..., 0]
