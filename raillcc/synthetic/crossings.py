"""A maintenance log of the crossing paper's size, whose true hazards have Table 5's slopes.

The traffic, and the month and year effects, are our invention. The constants are set so that the
expected numbers of activities are the paper's.
"""

from typing import Any

import numpy as np
import pandas as pd

from raillcc.log import DAY, Clock, Log
from raillcc.models.crossing.panel import COUNTS, traffic_terms
from raillcc.models.crossing.paper import KINDS, TABLE_5

INSTALLED = {2014: 108, 2015: 78, 2016: 72, 2017: 63, 2018: 71}  # 392 crossings, on 1 January


def season(year: Any, month: Any) -> Any:
    """The calendar's effect on the logarithm of both hazards."""
    return -0.3 * np.cos(2 * np.pi * month / 12) + 0.1 * (year % 2)


def maintenance_log(seed: int, busier: float = 1.0) -> tuple[Log, pd.DataFrame]:
    """The log, and each asset's daily traffic. `busier` multiplies the expected activities."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2014-01-01", "2018-12-31")
    born = np.repeat(
        [dates.get_loc(f"{year}-01-01") for year in INSTALLED], list(INSTALLED.values())
    )
    names = pd.Index([f"X{i:03d}" for i in range(1, len(born) + 1)], name="asset")
    newer, inspected = rng.random(len(born)) < 0.212, rng.random(len(born)) < 0.903
    window = {"installed": born * DAY, "observed_from": born * DAY, "observed_to": len(dates) * DAY}
    assets = pd.DataFrame(
        window | {"type: EV-60E": 1.0 * newer, "often_inspected": 1.0 * inspected}, names
    )

    asset, day = np.nonzero(np.arange(len(dates)) >= born[:, None])
    mgt = (0.001 + rng.gamma(1.6, 0.016, len(born)))[asset] * rng.lognormal(0, 0.4, len(day))
    mgt *= np.where(dates.dayofweek[day] > 4, 0.7, 1) * (rng.random(len(day)) > 0.05)
    x = traffic_terms(mgt) | {"type: EV-60E": newer[asset], "often_inspected": inspected[asset]}
    calendar = season(dates.year, dates.month)
    age = (day - born[asset]) / 365.25

    counts = {}
    for kind in KINDS:
        coef = TABLE_5[kind].fillna(0)
        predictor = calendar.to_numpy()[day] + sum(
            coef[name] * values for name, values in x.items()
        )
        expected = np.exp(predictor) * ((age + 1 / 365.25) ** coef["shape"] - age ** coef["shape"])
        counts[kind] = rng.poisson(expected * busier * coef["events"] / expected.sum())
        done = pd.Series(counts[kind]).groupby(asset).cumsum().to_numpy() - counts[kind]
        x |= dict(zip(COUNTS, (done == 0, np.log(np.maximum(done, 1))), strict=True))
    events = pd.concat(
        pd.DataFrame(
            {"asset": names[asset.repeat(n)], "time": (day.repeat(n) + 0.5) * DAY, "kind": kind}
        )
        for kind, n in counts.items()
    )
    log = Log(
        events.sort_values("time", ignore_index=True),
        assets,
        len(dates) * DAY,
        Clock(dates[0]),
        True,
    )
    return log, pd.DataFrame(
        {
            "asset": pd.Categorical.from_codes(asset, names),
            "time": day * DAY,
            "traffic": mgt * 365e6,
        }
    )
