"""Tests of a constant failure rate, and of one shape for all assets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc, ndtr

from raillcc.errors import InputError
from raillcc.stats.arrays import Array
from raillcc.stats.histories import Histories


@dataclass(frozen=True)
class BartlettTest:
    """The result of Bartlett's test that all assets share a power-law shape.

    Parameters
    ----------
    statistic : float
        The corrected likelihood ratio, which is about chi-squared if the shapes are equal.
    df : int
        Its degrees of freedom: one fewer than the assets that could be used.
    p : float
        The p-value. A small one says that the shapes differ.
    shape : float
        The common shape, conditional on the counts.
    """

    statistic: float
    df: int
    p: float
    shape: float


def trend_tests(events: pd.DataFrame | Histories) -> pd.DataFrame:
    """Test in five ways whether failures come at a constant rate.

    With no trend, each of n failures falls at a uniform share u of its observation window, so

        MIL-Hdbk-189:  -2 Σ ln u              is chi-squared on 2n degrees of freedom
        Laplace:       Σ (u - ½) / √(n / 12)  is about standard normal

    The pooled tests let each asset have its own constant rate and window, and the pooled Laplace
    test weighs each failure by its window's length. The TTT (total time on test) tests and
    Anderson-Darling take u from the whole fleet's exposure. They assume one rate for all, so they
    also react to unlike assets. Time in which an asset was not observed counts in none of them.

    Parameters
    ----------
    events : DataFrame or Histories
        Rows of `asset`, `time`, `event` and perhaps `start`, as for `fit_power_law`.

    Returns
    -------
    DataFrame
        The `statistic`, `df` and `p` of `mil_pooled`, `mil_ttt`, `laplace_pooled`, `laplace_ttt`
        and `anderson_darling`. Only the first two have a `df`. The first four are two-sided, and
        a positive Laplace statistic means that failures come faster with age.

    Examples
    --------
    >>> events = pd.DataFrame(
    ...     {"asset": list("aaaabbb"), "time": [3, 7, 9, 10, 4, 8, 10]}
    ... ).assign(event=[1, 1, 1, 0, 1, 1, 0])
    >>> trend_tests(events).loc["laplace_pooled", ["statistic", "p"]].round(2).to_dict()
    {'statistic': 0.93, 'p': 0.35}
    """
    whole = Histories.of(events)
    fleet = whole.without_gaps()
    free = int(fleet.free_counts.sum())
    if free < 1:
        raise InputError("A trend test needs a failure that did not end its asset's watch.")

    # A failure that ended its asset's observation adds ln 1 to the first statistic, and is taken
    # out of the second.
    mil = 2 * shape_statistics(fleet).sum()
    window = fleet.end - fleet.entry
    since_entry = fleet.time - fleet.entry[fleet.asset]
    observed_sum = since_entry.sum() - window[fleet.ends_in_failure].sum()
    expected_sum = fleet.free_counts @ window / 2
    variance = fleet.free_counts @ window**2 / 12
    laplace = (observed_sum - expected_sum) / np.sqrt(variance)

    u = _time_on_test(whole)
    mil_ttt = -2 * np.log(u).sum()
    laplace_ttt = (u.sum() - len(u) / 2) / np.sqrt(len(u) / 12)
    a2 = _anderson_darling(u)
    rows = {
        "mil_pooled": (mil, 2 * free, chi2_two_sided(mil, 2 * free)),
        "mil_ttt": (mil_ttt, 2 * len(u), chi2_two_sided(mil_ttt, 2 * len(u))),
        "laplace_pooled": (laplace, np.nan, normal_two_sided(laplace)),
        "laplace_ttt": (laplace_ttt, np.nan, normal_two_sided(laplace_ttt)),
        "anderson_darling": (a2, np.nan, anderson_darling_p(a2)),
    }
    return pd.DataFrame(list(rows.values()), list(rows), ["statistic", "df", "p"])


def bartlett_test(events: pd.DataFrame | Histories) -> BartlettTest:
    """Test whether all assets share a power-law shape, by Crow's (1975) form of Bartlett's test.

    Each of k assets has m_i failures before its end T, and its own shape β_i = m_i / Σ ln(T / t).
    With M failures in all, and the common shape β, the statistic is

        2 (Σ m_i ln β_i - M ln β) / (1 + (Σ 1/m_i - 1/M) / (6 (k - 1)))

    Under delayed entry each asset's clock starts at its entry, and it stands still in a gap, as in
    the pooled trend tests. The test is conservative on large fleets with few failures each.

    Parameters
    ----------
    events : DataFrame or Histories
        Rows of `asset`, `time`, `event` and perhaps `start`, as for `fit_power_law`.

    Returns
    -------
    BartlettTest
    """
    fleet = Histories.of(events)
    sums = shape_statistics(fleet)
    used = (fleet.free_counts > 0) & (sums > 0)
    return equal_shapes(fleet.free_counts[used], sums[used])


def shape_statistics(fleet: Histories) -> Array:
    """Return each asset's Σ ln(T / t). Its failures over this sum estimate its own shape."""
    fleet = fleet.without_gaps()
    entry = fleet.entry[fleet.asset]
    return fleet.total(np.log((fleet.end[fleet.asset] - entry) / (fleet.time - entry)))


def equal_shapes(counts: Array, sums: Array) -> BartlettTest:
    """Return Bartlett's test, from each asset's count of failures and its Σ ln(T / t)."""
    df = len(counts) - 1
    if df < 1:
        raise InputError("Bartlett's test needs 2 assets that failed before their watch ended.")
    total = counts.sum()
    common_shape = total / sums.sum()
    likelihood_ratio = 2 * (counts @ np.log(counts / sums) - total * np.log(common_shape))
    correction = 1 + ((1 / counts).sum() - 1 / total) / (6 * df)
    statistic = max(0.0, float(likelihood_ratio / correction))
    return BartlettTest(statistic, df, float(chdtrc(df, statistic)), float(common_shape))


def chi2_two_sided(statistic: float, df: float) -> float:
    """Return twice the smaller tail of a chi-squared statistic."""
    return float(2 * min(chdtr(df, statistic), chdtrc(df, statistic)))


def normal_two_sided(statistic: float) -> float:
    """Return the two-sided p-value of a standard normal statistic."""
    return float(2 * ndtr(-abs(statistic)))


def anderson_darling_p(statistic: float) -> float:
    """Return the upper tail of A² in large samples, where it is Σ χ²₁ / (j (j + 1)).

    Smirnov's formula gives that tail as an alternating sum of integrals between the numbers
    j (j + 1). It keeps its relative accuracy far into the tail, where 1 - cdf is all rounding.
    """
    if statistic < 0.03:  # the tail is 1 to many digits here, and the sum converges slowly
        return 1.0
    nodes = 200
    cosine = np.cos(np.pi * (np.arange(nodes) + 0.5) / nodes)  # Gauss-Chebyshev
    j = np.arange(1, 80, 2)[:, None]
    y = (j + 1) * (j + 1 + cosine)
    determinant = np.cos(np.pi * np.sqrt(1 + 4 * y) / 2) / (np.pi * y)
    terms = (j + 1) * np.sqrt((1 - cosine**2) / determinant) * np.exp(-statistic * y / 2) / y
    return float(min(1.0, terms.mean(axis=1) @ (-1.0) ** np.arange(len(j))))


def _time_on_test(fleet: Histories) -> Array:
    """Return the share of the fleet's exposure that had passed at each failure, in order."""
    knots, at_risk = fleet.at_risk()
    exposure = np.r_[0, np.cumsum(at_risk * np.diff(knots))]
    u = np.interp(np.sort(fleet.time), knots, exposure / exposure[-1])
    # A failure that ended all observation is at 1 by construction, and so tells nothing.
    observed_last = fleet.end == fleet.end.max()
    return u[:-1] if fleet.ends_in_failure[observed_last].all() else u


def _anderson_darling(u: Array) -> float:
    """Return A², the distance of these ordered shares from a uniform distribution."""
    # A failure logged at the very end of observation would make A² infinite. It happened a little
    # earlier, so it is put midway between the end and the failure before it.
    u = np.where(u < 1, u, (1 + u[u < 1].max(initial=0)) / 2)
    odd = np.arange(1, 2 * len(u), 2)
    return float(-len(u) - odd @ (np.log(u) + np.log1p(-u[::-1])) / len(u))
