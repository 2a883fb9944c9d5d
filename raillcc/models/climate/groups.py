"""Assets that share a shape, by Bartlett's test: Section 4.4 of the climate paper."""

from dataclasses import replace

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.climate.cells import require_level
from raillcc.records.event_log import Log
from raillcc.stats.trend import equal_shapes, shape_statistics


def shape_tests(log: Log) -> pd.DataFrame:
    """Test whether assets share one power-law shape, by Bartlett's test.

    Parameters
    ----------
    log : Log
        The failures. The whole fleet is tested, and each `group` of its assets or else each
        `station`.

    Returns
    -------
    DataFrame
        By group: the `assets` that were tested, their common `shape`, the `statistic` and its `p`.
        A group needs two assets that failed.
    """
    fleet = log.histories()
    sums = shape_statistics(fleet)
    labels = log.assets.get("group", log.assets.get("station", pd.Series(np.nan, fleet.names)))
    groups = {"whole fleet": np.arange(len(sums))} | labels.groupby(labels).indices
    rows = {}
    for name, members in groups.items():
        used = members[sums[members] > 0]
        if len(used) > 1:
            test = equal_shapes(fleet.counts[used], sums[used])
            rows[name] = (len(used), test.shape, test.statistic, test.p)
    index = pd.Index(map(str, rows), name="group")
    return pd.DataFrame(list(rows.values()), index, ["assets", "shape", "statistic", "p"])


def homogeneous_group(log: Log, level: float) -> Log:
    """Return the log of a group of assets whose shapes Bartlett's test does not tell apart.

    The paper does not say how it searched. We start from every asset that failed, and drop the one
    that adds most to the statistic until the test accepts the rest.

    Parameters
    ----------
    log : Log
        The failures.
    level : float
        The test's significance level, such as 0.05.

    Returns
    -------
    Log
        Those assets alone, with their failures.
    """
    require_level(level)
    fleet = log.histories()
    counts = fleet.counts
    sums = shape_statistics(fleet)
    members = np.flatnonzero(sums > 0)
    while len(members) > 1:
        test = equal_shapes(counts[members], sums[members])
        if test.p >= level:
            names = fleet.names[members]
            return replace(log.only(log.events["asset"].isin(names)), assets=log.assets.loc[names])
        ratio = test.shape * sums[members] / counts[members]
        members = np.delete(members, np.argmax(counts[members] * (ratio - 1 - np.log(ratio))))
    raise InputError(
        "`homogeneous_group`: no two assets that failed pass Bartlett's test. Lower `trend_level`, "
        "or leave the option off."
    )
