"""A failure log like the nowcasting paper's, with switches that differ from each other.

The shape, the scale and the length of the log are the paper's. So are the winter excess, the
commonest pairs of labels, and the 90 % of repairs done in two hours. Every share is our invention.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from raillcc.models.nowcast import paper
from raillcc.records.event_log import YEAR, Clock, Log
from raillcc.stats.arrays import Array
from raillcc.stats.design import Term, with_structure

__all__ = ["AGEING", "ROUTES", "THETA", "ageing_fleet", "switch_log"]

THETA = 0.5  # the variance of the switches' frailty
AGEING = 1.8  # the shape of the fleet that wears out
WINTER_EXCESS = 0.5
_PEAK = (1 + WINTER_EXCESS) / (1 + WINTER_EXCESS / 3)  # the winter rate against the mean
ROUTES = {
    "main line": ["S01", "S02", "S03", "S04"],
    "loop": ["S01", "S05", "S06", "S07", "S04"],
    "through the yard": ["S01", "S08", "S09", "S10", "S11", "S04"],
}
_LABELS = pd.DataFrame(
    [
        ("snow", "snow clearance", "undefined", "point machine", 22, 0),
        ("snow", "snow clearance", "broken", "heating", 16, 0),
        ("snow", "cleaning", "obstructed", "switch blade", 5, 0),
        ("unknown", "cleaning", "undefined", "point machine", 14, 26),
        ("unknown", "inspection", "undefined", "blade detection", 5, 10),
        ("unknown", "lubrication", "sluggish", "slide chairs", 4, 9),
        ("material fatigue", "rinsing", "broken", "blade detection", 12, 20),
        ("material fatigue", "replacement", "broken", "heating", 6, 6),
        ("material fatigue", "replacement", "broken", "crossing", 2, 4),
        ("misalignment", "adjustment", "out of tolerance", "point machine", 7, 13),
        ("foreign object", "cleaning", "obstructed", "switch blade", 3, 8),
    ],
    columns=["cause", "action", "failure_type", "component", "winter", "summer"],
)


def switch_log(seed: int, n_assets: int = 60, theta: float = THETA, span: float = paper.NOW) -> Log:
    """Simulate a log like the paper's, with a winter excess and a frailty for each switch.

    By minute t a switch expects about frailty × (t / scale)^shape failures.

    Parameters
    ----------
    seed : int
    n_assets : int
        The number of switches. All are new at the start.
    theta : float
        The variance of their gamma frailty. At 0 they are alike.
    span : float
        The log's length in minutes. By default, the paper's.

    Returns
    -------
    Log
        Its events also have `cause`, `action`, `failure_type`, `component` and `repair_minutes`,
        and its assets their true `frailty`.

    Examples
    --------
    >>> log = switch_log(seed=1)
    >>> len(log.assets), len(log.events)
    (60, 474)
    """
    rng = np.random.default_rng(seed)
    names = pd.Index([f"S{i:02d}" for i in range(1, n_assets + 1)], name="asset")
    frailty = rng.gamma(1 / theta, theta, n_assets) if theta else np.ones(n_assets)

    # Draw at the winter rate all year, then thin the other eight months.
    counts = rng.poisson(frailty * _PEAK * (span / paper.SCALE) ** paper.SHAPE)
    time = span * rng.random(counts.sum()) ** (1 / paper.SHAPE)
    winter = _is_winter(time)
    kept = winter | (rng.random(len(time)) < 1 / (1 + WINTER_EXCESS))
    time, winter = time[kept], winter[kept]

    events = labelled(rng, np.repeat(names, counts)[kept], time, winter)
    window = {"installed": 0.0, "observed_from": 0.0, "observed_to": span}
    assets = pd.DataFrame(window | {"frailty": frailty}, names)
    clock = Clock(pd.Timestamp("2013-01-01"))
    events = events.sort_values("time", kind="stable", ignore_index=True)
    return Log(events, assets, span, clock, registered=True)


def ageing_fleet(seed: int, n_assets: int = 800, years: int = 16) -> tuple[Log, pd.DataFrame]:
    """Simulate switches that wear out, wholly of our invention.

    By an age in years, each truly expects its `level` × `frailty` × age^`AGEING` failures.

    Parameters
    ----------
    seed : int
    n_assets : int
        The number of switches. They are 1 to 45 years old at the end.
    years : int
        The log's length.

    Returns
    -------
    log : Log
        Its assets also have `traffic`, `size`, and their true `level` and `frailty`.
    x : DataFrame
        Their one covariate, `ln traffic`.
    """
    rng = np.random.default_rng([seed, 19])
    names = pd.Index([f"S{i:03d}" for i in range(1, n_assets + 1)], name="asset")
    traffic = rng.lognormal(np.log(8e6), 0.6, n_assets)
    final_age = rng.uniform(1, 45, n_assets)
    entry_age = np.maximum(final_age - years, 0)
    level = 0.012 * (traffic / 8e6) ** 0.6
    frailty = rng.gamma(1 / THETA, THETA, n_assets)

    # Given their number, an asset's failures are uniform in age^AGEING.
    counts = rng.poisson(level * frailty * (final_age**AGEING - entry_age**AGEING))
    asset = np.repeat(range(n_assets), counts)
    uniform = rng.uniform(entry_age[asset] ** AGEING, final_age[asset] ** AGEING)
    failure_age = uniform ** (1 / AGEING)
    time = (years - final_age[asset] + failure_age) * YEAR
    events = pd.DataFrame({"asset": names[asset], "time": time})
    events = events.sort_values("time", kind="stable", ignore_index=True)

    span = years * YEAR
    installed = (years - final_age) * YEAR
    columns = {
        "installed": installed,
        "observed_from": np.maximum(installed, 0),
        "observed_to": span,
        "traffic": traffic,
        "level": level,
        "frailty": frailty,
        "size": rng.choice([1, 1.2, 1.5], n_assets),
    }
    assets = pd.DataFrame(columns, names)
    log = Log(events, assets, span, Clock(pd.Timestamp("2010")), registered=True)
    x = np.log(assets["traffic"]).to_frame("ln traffic")
    return log, with_structure(x, {"ln traffic": Term("traffic", is_logarithm=True)})


def true_risks(log: Log, routes: Mapping[str, Sequence[str]], minutes: float) -> pd.Series:
    """Return each route's real chance of trouble in the minutes after a `switch_log` ends."""
    edges = log.span + np.linspace(0, minutes, 2001)
    season = _PEAK / np.where(_is_winter(edges[1:]), 1, 1 + WINTER_EXCESS)
    average = season @ np.diff((edges / paper.SCALE) ** paper.SHAPE)
    frailty = {name: log.assets["frailty"][list(set(on))].sum() for name, on in routes.items()}
    return -np.expm1(-average * pd.Series(frailty))


def labelled(rng: np.random.Generator, asset: Any, time: Array, winter: Array) -> pd.DataFrame:
    """Return a table of these failures, each with drawn labels and a time to restore it."""
    cold, mild = (
        rng.choice(len(_LABELS), len(time), p=_LABELS[season] / _LABELS[season].sum())
        for season in ("winter", "summer")
    )
    repair = rng.lognormal(np.log(120) - 1.2816 * 1.1, 1.1, len(time))  # 1.2816: the normal's 90 %
    return _LABELS.iloc[np.where(winter, cold, mild), :4].assign(
        asset=asset, time=time, repair_minutes=np.ceil(repair)
    )


def _is_winter(minutes: Array) -> Array:
    """Return whether each minute is in December to March, for a log that begins in January."""
    return (minutes / YEAR + 1 / 12) % 1 < 1 / 3
