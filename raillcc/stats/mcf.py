"""The mean cumulative function: failures per asset by age, with no model assumed."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from raillcc.errors import InputError
from raillcc.stats.histories import Histories


def mean_cumulative(events: pd.DataFrame | Histories, level: float = 0.95) -> pd.DataFrame:
    """One row for each failure time: `at_risk`, `events`, `mcf`, `se`, `lower` and `upper`.

    `se` is robust: it is the root of Σ_i r_i(t)², where r_i adds up asset i's failures less its
    share of the fleet's, each over the number at risk. So it allows for assets that differ, which
    `se_poisson` does not. The limits are on the log scale.
    """
    fleet = Histories.of(events)
    if not len(fleet.time):
        raise InputError("A mean cumulative function needs at least 1 failure.")
    times, step, failures = np.unique(fleet.time, return_inverse=True, return_counts=True)
    n = len(times)
    first, after = (np.searchsorted(times, t, side="right") for t in (fleet.entry, fleet.end))
    at_risk = np.cumsum(np.bincount(first, minlength=n + 1) - np.bincount(after, minlength=n + 1))
    at_risk = at_risk[:n]
    share = np.r_[0, np.cumsum(failures / at_risk**2)]

    # The variance is built from its increments, which needs r_i only where asset i fails or
    # leaves. The r_i add to zero, so those still at risk add to minus those that have left.
    pairs, tied = np.unique(fleet.asset.astype(np.int64) * n + step, return_counts=True)
    asset, when = np.divmod(pairs, n)
    jump = tied / at_risk[when]
    earlier = np.cumsum(jump) - jump
    own = earlier - earlier[np.searchsorted(asset, asset)] - (share[when] - share[first[asset]])
    final = fleet.total(1 / at_risk[step]) - (share[after] - share[first])
    left = np.cumsum(np.bincount(after, final, n + 1))[:n]
    increments = np.bincount(when, jump * (2 * own + jump), n)
    increments += failures / at_risk**2 * (2 * left - failures / at_risk)

    mcf, se = np.cumsum(failures / at_risk), np.sqrt(np.maximum(np.cumsum(increments), 0))
    factor = np.exp(ndtri((1 + level) / 2) * se / mcf)
    return pd.DataFrame(
        {"time": times, "at_risk": at_risk, "events": failures, "mcf": mcf, "se": se}
    ).assign(se_poisson=np.sqrt(share[1:]), lower=mcf / factor, upper=mcf * factor)
