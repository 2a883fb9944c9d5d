"""Conditional Poisson regression, which compares each group only with itself.

Row j of group i expects z_i t_j exp(x_j'b) events in its exposure t_j. Given the group's total n_i,
each event falls in row j with the chance

    p_j = t_j exp(x_j'b) / Σ_k t_k exp(x_k'b)

in which z_i has cancelled. So nothing is assumed of z_i, nor of how it goes with x. The log
likelihood is Σ_j y_j ln p_j. In medicine this is the self-controlled case series.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from raillcc.stats.arrays import Array, blocks
from raillcc.stats.newton import Point, maximise


class ConditionalFit(NamedTuple):
    """A conditional Poisson fit, whose `cov` is clustered by group with `df` degrees of freedom."""

    coef: pd.Series
    cov: pd.DataFrame
    loglik: float
    df: int


def fit_conditional(
    group: Array, events: Array, exposure: Array, x: pd.DataFrame, guess: pd.Series | None = None
) -> ConditionalFit:
    """Fit rows that each have a `group`, numbered from 0, a count of `events` and an `exposure`.

    A `guess` at some of the coefficients saves time.
    """
    group_events = np.bincount(group, events)
    terms = np.array(x, dtype=float, order="C")
    one_a_row = np.arange(len(group) + 1)

    def group_sums(weight: Array) -> Array:
        """Return Σ_j weight_j x_j for each group."""
        return sparse.csc_array((weight, group, one_a_row)) @ terms

    # Taking out each group's mean changes no chance, and keeps the sums of squares small.
    group_means = group_sums(1 / np.bincount(group)[group])
    for rows in blocks(len(group)):
        terms[rows] -= group_means[group[rows]]
    observed_sums = group_sums(events)
    has_event = np.flatnonzero(events)

    def chances(coef: Array) -> Array:
        weight = exposure * np.exp(terms @ coef)
        return weight / np.bincount(group, weight)[group]

    def evaluate(coef: Array) -> Point:
        chance = chances(coef)
        loglik = events[has_event] @ np.log(chance[has_event])
        expected = group_events[group] * chance
        expected_sums = group_sums(expected)
        gradient = (observed_sums - expected_sums).sum(axis=0)

        # The information is each group's events times the covariance of x under its chances.
        expected_means = expected_sums / np.where(group_events > 0, group_events, 1)[:, None]
        information = -expected_sums.T @ expected_means
        for rows in blocks(len(group)):
            weighted = np.sqrt(expected[rows, None]) * terms[rows]
            information += weighted.T @ weighted
        return Point(float(loglik), gradient, information)

    start = pd.Series(guess, dtype=float).reindex(x.columns, fill_value=0.0)
    coef, point = maximise(evaluate, start.to_numpy(), list(x))
    scores = observed_sums - group_sums(group_events[group] * chances(coef))
    influence = np.linalg.solve(point.information, scores.T)
    groups = int(np.count_nonzero(group_events))
    cov = influence @ influence.T * groups / max(groups - 1, 1)
    names = x.columns
    return ConditionalFit(
        pd.Series(coef, names), pd.DataFrame(cov, names, names), point.loglik, groups - 1
    )
