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
    """The test of equal shapes. `shape` is the common shape, conditional on the counts."""

    statistic: float
    df: int
    p: float
    shape: float


def trend_tests(events: pd.DataFrame | Histories) -> pd.DataFrame:
    """Five tests of no trend, as rows of `statistic`, `df` and `p`.

    The pooled tests let each asset have its own constant rate. The TTT (total time on test) tests
    and Anderson-Darling assume one rate for all, so they also react to unlike assets. Time
    in which an asset was not watched counts in none of them.
    """
    whole = Histories.of(events)
    fleet = whole.without_gaps()
    free = int(fleet.free_counts.sum())
    if free < 1:
        raise InputError("A trend test needs a failure that did not end its asset's watch.")
    span = fleet.end - fleet.entry
    since_entry = fleet.time - fleet.entry[fleet.asset]
    # A failure that ended its watch adds ln 1 to the first sum, and is taken out of the second.
    mil = 2 * shape_statistics(fleet).sum()
    excess = since_entry.sum() - span[fleet.ends_in_failure].sum() - fleet.free_counts @ span / 2
    laplace = excess / np.sqrt(fleet.free_counts @ span**2 / 12)

    u = _time_on_test(whole)
    mil_ttt, laplace_ttt = -2 * np.log(u).sum(), (u.sum() - len(u) / 2) / np.sqrt(len(u) / 12)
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
    """Crow's (1975) form of Bartlett's test that all assets share a shape.

    Under delayed entry each asset's clock starts at its entry, and it stands still in a gap, as in
    the pooled trend tests. The test is conservative on large fleets with few failures each.
    """
    fleet = Histories.of(events)
    sums = shape_statistics(fleet)
    used = (fleet.free_counts > 0) & (sums > 0)
    return equal_shapes(fleet.free_counts[used], sums[used])


def shape_statistics(fleet: Histories) -> Array:
    """Each asset's Σ ln(T / t). Its failures over this sum estimate its own shape."""
    fleet = fleet.without_gaps()
    entry = fleet.entry[fleet.asset]
    return fleet.total(np.log((fleet.end[fleet.asset] - entry) / (fleet.time - entry)))


def equal_shapes(m: Array, sums: Array) -> BartlettTest:
    if (df := len(m) - 1) < 1:
        raise InputError("Bartlett's test needs 2 assets that failed before their watch ended.")
    shape = m.sum() / sums.sum()
    ratio = 2 * (m @ np.log(m / sums) - m.sum() * np.log(shape))
    statistic = max(0.0, float(ratio / (1 + ((1 / m).sum() - 1 / m.sum()) / (6 * df))))
    return BartlettTest(statistic, df, float(chdtrc(df, statistic)), float(shape))


def chi2_two_sided(statistic: float, df: float) -> float:
    return float(2 * min(chdtr(df, statistic), chdtrc(df, statistic)))


def normal_two_sided(statistic: float) -> float:
    return float(2 * ndtr(-abs(statistic)))


def anderson_darling_p(statistic: float) -> float:
    """The upper tail of A² in large samples, where it is Σ χ²₁ / (j (j + 1)).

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
    """The share of the fleet's whole exposure that had passed at each failure, in order."""
    knots, watched = fleet.at_risk()
    exposure = np.r_[0, np.cumsum(watched * np.diff(knots))]
    u = np.interp(np.sort(fleet.time), knots, exposure / exposure[-1])
    return u[:-1] if fleet.ends_in_failure[fleet.end == fleet.end.max()].all() else u


def _anderson_darling(u: Array) -> float:
    # A failure logged at the very end of the watch would make A² infinite. It happened a little
    # earlier, so it is put midway between the end and the failure before it.
    u = np.where(u < 1, u, (1 + u[u < 1].max(initial=0)) / 2)
    odd = np.arange(1, 2 * len(u), 2)
    return float(-len(u) - odd @ (np.log(u) + np.log1p(-u[::-1])) / len(u))
