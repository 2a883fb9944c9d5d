"""Synthetic maintenance logs.

The first is of the crossing paper's size, and its true hazards have Table 5's slopes. Its traffic,
and its month and year effects, are our invention; its constants are set so that the expected
numbers of activities are the paper's. The second is wholly ours, with a known effect of work.
"""

from typing import Any

import numpy as np
import pandas as pd

from raillcc.models.crossing.joint import Form, JointHazards
from raillcc.models.crossing.lcc import PIVOT_YEARS
from raillcc.models.crossing.panel import COUNTS, traffic_terms
from raillcc.models.crossing.paper import KINDS, TABLE_5
from raillcc.records.event_log import DAY, YEAR, Clock, Log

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


_LAWS = {"preventive": (0.12, 1.1), "corrective": (0.06, 1.3)}  # H = level × years^shape


def worked_log(
    seed: int,
    effect: float = 0.5,
    theta: float = 1.0,
    n: int = 2000,
    years: float = 10,
    fade: float = np.inf,
    defects: float = 0.0,
) -> Log:
    """Crossings whose frailty, of variance `theta`, raises both kinds of work.

    Preventive work multiplies the corrective hazard by `effect`, whose logarithm falls to 1/e in
    `fade` years. A share of it answers `defects`, each of which triples the hazard for a year.
    """
    rng = np.random.default_rng([seed, 17])
    frailty = rng.gamma(1 / theta, theta, n) if theta else np.ones(n)
    most = max(1, effect) * (3 if defects else 1)

    def draw(kind: str, factor: float) -> pd.DataFrame:
        level, shape = _LAWS[kind]
        asset = np.repeat(np.arange(n), rng.poisson(factor * frailty * level * years**shape))
        time = years * YEAR * rng.random(len(asset)) ** (1 / shape)
        return pd.DataFrame({"asset": asset, "time": time, "kind": kind}).sort_values("time")

    work, faults = draw("preventive", 1), draw("corrective", most)

    def since(earlier: pd.DataFrame) -> np.ndarray:
        last = earlier[["asset", "time"]].assign(then=earlier["time"])
        both = pd.merge_asof(faults, last, "time", by="asset")
        return ((both["time"] - both["then"]) / YEAR).to_numpy()

    factor = effect ** np.nan_to_num(np.exp(-since(work) / fade))
    factor *= np.where(since(work[rng.random(len(work)) < defects]) < 1, 3, 1)
    events = pd.concat([work, faults[rng.random(len(faults)) < factor / most]]).sort_values("time")
    names = pd.Index([f"X{i:04d}" for i in range(1, n + 1)], name="asset")
    assets = pd.DataFrame(
        {"installed": 0.0, "observed_from": 0.0, "observed_to": years * YEAR}, names
    )
    events = events.assign(asset=names[events["asset"]]).reset_index(drop=True)
    return Log(events, assets, years * YEAR, Clock(pd.Timestamp("2010-01-01")), True)


def true_hazards(effect: float = 0.5, theta: float = 1.0, fade: float = np.inf) -> JointHazards:
    """Those of a `worked_log` with no defects."""
    first, second = ([np.log(h * PIVOT_YEARS**shape), shape] for h, shape in _LAWS.values())
    second += [np.log(effect), 0, np.log(max(theta, 1e-9))]
    sure = np.zeros((2, 2)), np.zeros((5, 5))
    return JointHazards(np.array(first), np.array(second), *sure, form=Form(fade))
