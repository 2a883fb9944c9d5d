"""Whether the assets that the model would have picked were the ones that went on to fail."""

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.plan.outlook import Fleet
from raillcc.models.support import require_origin
from raillcc.records.event_log import YEAR, Log
from raillcc.stats.arrays import Array

MODEL, OLDEST, COUNT = "the model", "oldest first", "most failures first"
DENSITY = "most failures for their size"
_WATCHED = 0.9  # of the later time, at least. An asset that was retired cannot go on to fail


def backtest(
    log: Log, x: pd.DataFrame, sizes: pd.Series, origin: float, share: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rank the assets at `origin` in each way, and take a `share` of their whole size.

    The first table has the later `failures`, the share of them `caught`, and the model's `lead`
    over each rule with its `se`; assets that were not watched afterwards are `left_out`. The
    second has the share caught at each share of the size. Both are empty if too little had
    happened by then to fit the model.
    """
    require_origin(log, origin)
    try:
        fleet = Fleet(log, x, origin)
    except InputError:
        return pd.DataFrame(), pd.DataFrame()
    owner, start, end = log.spells
    watched = np.bincount(owner, (end - np.maximum(start, origin)).clip(min=0), len(log.assets))
    watched = watched[log.assets.index.get_indexer(fleet.assets.index)]
    kept = watched >= _WATCHED * watched.max()
    assets, expected = fleet.assets[kept], fleet.outlook.failures((log.span - origin) / YEAR)[kept]
    size, past = sizes[assets.index].to_numpy(), assets["failures_so_far"].to_numpy()
    later = log.events["asset"][log.events["time"] > origin].value_counts()
    later = later.reindex(assets.index, fill_value=0).to_numpy()
    scores = {MODEL: expected / size, OLDEST: assets["age"].to_numpy(), COUNT: past}
    if np.ptp(size):
        scores[DENSITY] = past / size
    weight, shares, rows, curves = later / max(later.sum(), 1), np.linspace(0, 1, 201), {}, {}
    for name, score in scores.items():
        before, through = _places(score, size)
        taken = np.clip((share - before) / (through - before), 0, 1)
        if name == MODEL:
            ours = taken
        lead = weight @ (ours - taken)
        rows[name] = (
            later.sum(),
            weight @ taken,
            lead,
            np.linalg.norm(weight * (ours - taken - lead)),
        )
        ends, tier = np.unique(through, return_inverse=True)
        curves[name] = np.interp(
            shares, np.r_[0, ends], np.r_[0, np.bincount(tier, weight).cumsum()]
        )
    table = pd.DataFrame(
        rows.values(), pd.Index(rows, name="rule"), ["failures", "caught", "lead", "se"]
    )
    return table.assign(left_out=np.sum(~kept)), pd.DataFrame(
        curves, pd.Index(shares, name="share")
    )


def _places(score: Array, size: Array) -> tuple[Array, Array]:
    """The share of the size ranked above each asset, and with it. Assets that tie share alike."""
    tier = np.unique(-score, return_inverse=True)[1]
    edges = np.r_[0, np.bincount(tier, size).cumsum()] / size.sum()
    return edges[tier], edges[tier + 1]
