"""Synthetic maintenance logs.

The first is of the crossing paper's size, and its true hazards have Table 5's slopes. Its traffic,
and its month and year effects, are our invention; its constants are set so that the expected
numbers of activities are the paper's. The second is wholly ours, with a known effect of work.
"""

from typing import Any

import numpy as np
import pandas as pd

from raillcc.models.crossing.forms import Form
from raillcc.models.crossing.hazards import PIVOT_YEARS, JointHazards
from raillcc.models.crossing.panel import COUNTS, traffic_terms
from raillcc.models.crossing.paper import KINDS, TABLE_5
from raillcc.records.event_log import DAY, YEAR, Clock, Log

__all__ = ["maintenance_log", "true_hazards", "worked_log"]

INSTALLED = {2014: 108, 2015: 78, 2016: 72, 2017: 63, 2018: 71}  # 392 crossings, on 1 January


def season(year: Any, month: Any) -> Any:
    """Return the calendar's effect on the logarithm of both hazards."""
    return -0.3 * np.cos(2 * np.pi * month / 12) + 0.1 * (year % 2)


def maintenance_log(seed: int, busier: float = 1.0) -> tuple[Log, pd.DataFrame]:
    """Simulate five years of maintenance on 392 crossings, by the paper's two models.

    Parameters
    ----------
    seed : int
        The seed of the random numbers.
    busier : float
        A factor on the expected activities of both kinds.

    Returns
    -------
    Log
        Its assets have the covariates `type: EV-60E` and `often_inspected`.
    DataFrame
        A row for each `asset` and day, with its `time` and its `traffic` in gross tonnes a year.
    """
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2014-01-01", "2018-12-31")
    span = len(dates) * DAY
    new_years_days = [dates.get_loc(f"{year}-01-01") for year in INSTALLED]
    installed = np.repeat(new_years_days, list(INSTALLED.values()))
    size = len(installed)
    names = pd.Index([f"X{i:03d}" for i in range(1, size + 1)], name="asset")
    is_ev_60e = rng.random(size) < 0.212
    is_inspected = rng.random(size) < 0.903
    window = {"installed": installed * DAY, "observed_from": installed * DAY, "observed_to": span}
    features = {"type: EV-60E": 1.0 * is_ev_60e, "often_inspected": 1.0 * is_inspected}
    assets = pd.DataFrame(window | features, names)

    asset, day = np.nonzero(np.arange(len(dates)) >= installed[:, None])
    usual_mgt = 0.001 + rng.gamma(1.6, 0.016, size)
    mgt = usual_mgt[asset] * rng.lognormal(0, 0.4, len(day))
    weekend_factor = np.where(dates.dayofweek[day] > 4, 0.7, 1)
    is_open = rng.random(len(day)) > 0.05
    mgt *= weekend_factor * is_open
    x = traffic_terms(mgt) | {name: values[asset] for name, values in features.items()}
    calendar = season(dates.year, dates.month).to_numpy()[day]
    age = (day - installed[asset]) / 365.25

    parts = []
    for kind in KINDS:
        coef = TABLE_5[kind].fillna(0)
        predictor = calendar + sum(coef[name] * values for name, values in x.items())
        baseline = (age + 1 / 365.25) ** coef["shape"] - age ** coef["shape"]
        expected = np.exp(predictor) * baseline
        count = rng.poisson(expected * busier * coef["events"] / expected.sum())
        time = (day.repeat(count) + 0.5) * DAY
        parts.append(
            pd.DataFrame({"asset": names[asset.repeat(count)], "time": time, "kind": kind})
        )
        # The preventive work, which is drawn first, is a covariate of the corrective.
        done = pd.Series(count).groupby(asset).cumsum().to_numpy() - count
        x |= {COUNTS[0]: done == 0, COUNTS[1]: np.log(np.maximum(done, 1))}
    events = pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)

    log = Log(events, assets, span, Clock(dates[0]), registered=True)
    owner = pd.Categorical.from_codes(asset, names)
    return log, pd.DataFrame({"asset": owner, "time": day * DAY, "traffic": mgt * 365e6})


_LAWS = {"preventive": (0.12, 1.1), "corrective": (0.06, 1.3)}  # H = level × years^shape


def worked_log(
    seed: int,
    effect: float = 0.5,
    theta: float = 1.0,
    n: int = 2000,
    years: float = 10,
    fade: float = np.inf,
    defects: float = 0.0,
    shared: float = 1.0,
    served: float = 0.0,
    delay: float = 0.0,
) -> Log:
    """Return a log of crossings on which the effect of preventive work is known.

    Parameters
    ----------
    seed : int
        The seed of the random numbers.
    effect : float
        The factor by which preventive work multiplies the corrective hazard.
    theta : float
        The variance of each kind's gamma frailty.
    n : int
        The number of crossings.
    years : float
        The length of the log.
    fade : float
        The years in which the effect's logarithm falls to 1/e.
    defects : float
        The share of the work that answers a defect. Each triples the hazard for a year.
    shared : float
        The correlation of the two kinds' frailties.
    served : float
        The years for which the crossings had been in service, and serviced, before the log.
    delay : float
        The years by which a defect comes before the work that answers it.

    Returns
    -------
    Log
        With each event's `kind`. It begins on 1 January 2010.
    """
    rng = np.random.default_rng([seed, 17])
    oldest = served + years

    def frailty(share: float) -> np.ndarray:
        return rng.gamma(share / theta, theta, n) if theta and share else np.full(n, share)

    common = frailty(shared)
    # Faults are drawn at the highest hazard that can occur, and then thinned to the true one.
    highest_factor = max(1, effect) * (3 if defects else 1)

    def draw(kind: str, factor: float) -> pd.DataFrame:
        level, shape = _LAWS[kind]
        expected = factor * (common + frailty(1 - shared)) * level * oldest**shape
        asset = np.repeat(np.arange(n), rng.poisson(expected))
        time = oldest * YEAR * rng.random(len(asset)) ** (1 / shape)
        events = pd.DataFrame({"asset": asset, "time": time, "kind": kind})
        return events.sort_values("time", kind="stable")

    work = draw("preventive", 1)
    faults = draw("corrective", highest_factor)

    def since(earlier: pd.DataFrame) -> np.ndarray:
        """Return each fault's years since its asset's latest `earlier` event, or else NaN."""
        last = earlier[["asset", "time"]].assign(then=earlier["time"])
        both = pd.merge_asof(faults, last, "time", by="asset")
        return ((both["time"] - both["then"]) / YEAR).to_numpy()

    factor = effect ** np.nan_to_num(np.exp(-since(work) / fade))
    answers = work[rng.random(len(work)) < defects]
    onsets = answers.assign(time=answers["time"] - delay * YEAR)
    factor *= np.where(since(onsets) < 1, 3, 1)
    is_kept = rng.random(len(faults)) < factor / highest_factor

    events = pd.concat([work, faults[is_kept]]).sort_values("time", kind="stable")
    events = events.assign(time=events["time"] - served * YEAR).query("time > 0")
    names = pd.Index([f"X{i:04d}" for i in range(1, n + 1)], name="asset")
    window = {"installed": -served * YEAR, "observed_from": 0.0, "observed_to": years * YEAR}
    events = events.assign(asset=names[events["asset"]]).reset_index(drop=True)
    clock = Clock(pd.Timestamp("2010-01-01"))
    return Log(events, pd.DataFrame(window, names), years * YEAR, clock, True)


def true_hazards(effect: float = 0.5, theta: float = 1.0, fade: float = np.inf) -> JointHazards:
    """Return the hazards from which `worked_log` draws, with no defects and one shared frailty.

    Parameters
    ----------
    effect, theta, fade : float
        As for `worked_log`.

    Returns
    -------
    JointHazards
        Its covariances are 0.
    """
    preventive, corrective = (
        [np.log(level * PIVOT_YEARS**shape), shape] for level, shape in _LAWS.values()
    )
    corrective += [np.log(effect), 0, np.log(max(theta, 1e-9))]
    covariances = np.zeros((2, 2)), np.zeros((5, 5))
    return JointHazards(np.array(preventive), np.array(corrective), *covariances, form=Form(fade))
