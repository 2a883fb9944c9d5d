"""The mean cumulative function: failures per asset by age, with no model assumed."""

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.doubt import critical
from raillcc.stats.histories import Histories


def mean_cumulative(
    events: pd.DataFrame | Histories, level: float = 0.95, small_sample: bool = False
) -> pd.DataFrame:
    """One row for each failure time: `at_risk`, `events`, `mcf`, `se`, `lower` and `upper`.

    `se` is robust: it is the root of Σ_i r_i(t)², where r_i adds up asset i's failures less its
    share of the fleet's, each over the number at risk. So it allows for assets that differ, which
    `se_poisson` does not. The limits are on the log scale, and `small_sample` widens them for few
    assets. Ages at which no asset was watched add nothing.
    """
    fleet = Histories.of(events)
    if not len(fleet.time):
        raise InputError("A mean cumulative function needs at least 1 failure.")
    spells, tolerance = fleet.spells, arrays.ROUNDING * fleet.time.mean()
    times, step = arrays.tied(fleet.time, tolerance)
    n, failures, spell = len(times), np.bincount(step), fleet.spell
    first, after = (np.searchsorted(times, t + tolerance, side="right") for t in spells[1:])
    np.minimum.at(first, spell, step)  # a spell holds its failures, however near its start
    at_risk = np.cumsum(np.bincount(first, minlength=n + 1) - np.bincount(after, minlength=n + 1))
    at_risk = at_risk[:n]
    share = np.r_[0, np.cumsum(failures / at_risk**2)]

    # The variance is built from its increments, which needs r_i only where asset i fails, enters
    # or leaves. The r_i add to zero, so those at risk add to minus those that are not.
    pairs, tied = np.unique(spell.astype(np.int64) * n + step, return_counts=True)
    spell, when = np.divmod(pairs, n)
    jump = tied / at_risk[when]
    change = np.bincount(spell, jump, len(first)) - (share[after] - share[first])
    carried, earlier = spells.before(change), np.cumsum(jump) - jump
    own = carried[spell] + earlier - earlier[np.searchsorted(spell, spell)]
    own -= share[when] - share[first[spell]]
    left = np.cumsum(
        np.bincount(after, carried + change, n + 1) - np.bincount(first, carried, n + 1)
    )[:n]
    increments = np.bincount(when, jump * (2 * own + jump), n)
    increments += failures / at_risk**2 * (2 * left - failures / at_risk)

    mcf, se = np.cumsum(failures / at_risk), np.sqrt(np.maximum(np.cumsum(increments), 0))
    df = np.maximum(np.maximum.accumulate(at_risk) - 1, 1) if small_sample else np.inf
    se = se * np.sqrt(1 + 1 / df)
    factor = np.exp(critical(level, df) * se / mcf)
    return pd.DataFrame(
        {"time": times, "at_risk": at_risk, "events": failures, "mcf": mcf, "se": se}
    ).assign(se_poisson=np.sqrt(share[1:]), lower=mcf / factor, upper=mcf * factor)
