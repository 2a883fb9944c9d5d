"""Whether the assets that the model would have picked were the ones that went on to fail."""

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.covariates import terms_by_asset
from raillcc.models.plan.fleet import Fleet
from raillcc.models.support import amounts_by_asset, require_origin, require_share
from raillcc.records.event_log import YEAR, Log
from raillcc.stats.arrays import Array

MODEL, OLDEST, COUNT = "the model", "oldest first", "most failures first"
DENSITY = "most failures for their size"
_OBSERVED = 0.9  # of the later time, at least. An asset that was retired cannot go on to fail


def backtest(
    log: Log, x: pd.DataFrame, sizes: pd.Series, origin: float, share: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rank the assets on a past date, and see how many later failures the top ones had.

    The model's expected failures for an asset's size are set beside the oldest first, the most
    failures first and, if sizes differ, the most failures for their size.

    Parameters
    ----------
    log : Log
    x : DataFrame
        Each asset's covariates, indexed by its name.
    sizes : Series
        Each asset's size, such as its length, indexed by its name.
    origin : float
        The minute at which they are ranked.
    share : float
        The share of their whole size that each ranking takes, from 0 to 1.

    Returns
    -------
    scores : DataFrame
        By rule: all the later `failures`, the share of them `caught`, the model's `lead` over the
        rule with its `se`, and the number of assets `left_out` because they were not observed
        afterwards.
    curves : DataFrame
        The share caught by each rule, at each share of the size. Both tables are empty if too
        little had happened by then to fit the model.
    """
    require_origin(log, origin)
    require_share(share, "share")
    x = terms_by_asset(x, log)  # a fault here must not pass for too short a past
    try:
        fleet = Fleet(log, x, origin)
    except InputError:
        return pd.DataFrame(), pd.DataFrame()
    kept = _observed_later(fleet)
    assets = fleet.assets[kept]
    size = amounts_by_asset(sizes, assets.index, "sizes").to_numpy()
    expected = fleet.outlook.failures((log.span - origin) / YEAR)[kept]
    past = assets["failures_so_far"].to_numpy()
    scores = {MODEL: expected / size, OLDEST: assets["age"].to_numpy(), COUNT: past}
    if np.ptp(size):
        scores[DENSITY] = past / size

    failed_later = log.events["asset"][log.events["time"] > origin]
    later = failed_later.value_counts().reindex(assets.index, fill_value=0).to_numpy()
    weight = later / max(later.sum(), 1)  # each asset's share of the later failures

    shares = pd.Index(np.linspace(0, 1, 201), name="share")
    curves = pd.DataFrame(index=shares)
    taken = {}  # by rule, the part of each asset that lies within the share
    rows = {}
    for name, score in scores.items():
        above, through = _places(score, size)
        taken[name] = np.clip((share - above) / (through - above), 0, 1)
        difference = taken[MODEL] - taken[name]
        lead = weight @ difference
        se = np.linalg.norm(weight * (difference - lead))
        rows[name] = later.sum(), weight @ taken[name], lead, se

        tier_ends, tier = np.unique(through, return_inverse=True)
        caught = np.bincount(tier, weight).cumsum()
        curves[name] = np.interp(shares, np.r_[0, tier_ends], np.r_[0, caught])
    columns = ["failures", "caught", "lead", "se"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="rule"), columns)
    return table.assign(left_out=np.sum(~kept)), curves


def _observed_later(fleet: Fleet) -> Array:
    """Mark the assets that were observed after the fit for nearly as long as any was."""
    log = fleet.model.log
    asset, start, end = log.spells
    spell_minutes = (end - np.maximum(start, fleet.now)).clip(min=0)
    minutes = np.bincount(asset, spell_minutes, len(log.assets))
    minutes = minutes[log.assets.index.get_indexer(fleet.assets.index)]
    return minutes >= _OBSERVED * minutes.max()


def _places(score: Array, size: Array) -> tuple[Array, Array]:
    """Return the share of the size that is ranked above each asset, and that up to and with it.

    Assets that tie have the same two values.
    """
    tier = np.unique(-score, return_inverse=True)[1]
    edges = np.r_[0, np.bincount(tier, size).cumsum()] / size.sum()
    return edges[tier], edges[tier + 1]
