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

from raillcc.stats.arrays import Array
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
    members = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
    group_events = members @ events
    # Taking out each group's mean changes no chance, and keeps the sums of squares small.
    terms = np.ascontiguousarray(x.to_numpy(float))
    terms = terms - (members @ terms / np.bincount(group).clip(1)[:, None])[group]
    observed_sums = members @ (events[:, None] * terms)

    def chances(coef: Array) -> Array:
        weight = exposure * np.exp(terms @ coef)
        return weight / (members @ weight)[group]

    def evaluate(coef: Array) -> Point:
        chance = chances(coef)
        weighted = (group_events[group] * chance)[:, None] * terms
        expected_sums = members @ weighted
        expected_means = expected_sums / np.where(group_events > 0, group_events, 1)[:, None]
        gradient = (observed_sums - expected_sums).sum(axis=0)
        information = weighted.T @ terms - expected_sums.T @ expected_means
        return Point(float(events @ np.log(chance)), gradient, information)

    start = pd.Series(guess, dtype=float).reindex(x.columns, fill_value=0.0)
    coef, point = maximise(evaluate, start.to_numpy(), list(x))
    expected = group_events[group] * chances(coef)
    scores = observed_sums - members @ (expected[:, None] * terms)
    influence = np.linalg.solve(point.information, scores.T)
    groups = int(np.count_nonzero(group_events))
    cov = influence @ influence.T * groups / max(groups - 1, 1)
    names = x.columns
    return ConditionalFit(
        pd.Series(coef, names), pd.DataFrame(cov, names, names), point.loglik, groups - 1
    )
