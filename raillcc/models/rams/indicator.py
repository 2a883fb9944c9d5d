"""The overall RAMS indicator of Praticò and Giunta, Eq. 3 to 11, over a track's life."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.models.rams.alternatives import Alternative
from raillcc.models.rams.curves import Curve
from raillcc.stats.arrays import Array

Formula = Callable[[Any, float, float, float], Any]
COMPONENTS = ["reliability", "availability", "maintainability", "safety"]
_STEPS_A_YEAR = 24


def worn_mgt(design: Alternative, years: Array, traffic_mgt: float) -> Array:
    """Return the MGT whose wear is still in the track.

    Maintenance undoes `restored_share` of it. The rest builds up until any component is renewed.
    """
    since_renewal = (years[:, None] % design.lives(traffic_mgt)).min(axis=1)
    since_maintenance = np.minimum(
        years % design.values["maintenance_interval_years"], since_renewal
    )
    share = design.values["restored_share"]
    return traffic_mgt * (share * since_maintenance + (1 - share) * since_renewal)


def indicators(
    design: Alternative,
    mgt: Array,
    speed_kmh: float,
    safety: str = "printed",
    curve: Formula | None = None,
) -> pd.DataFrame:
    """Return the four RAMS components and the overall indicator, by Eq. 3 to 11.

    With each of the design's curves under its own name, and the track condition K,

        R* = √(mtbf × mdbf)
        A* = mdbf / (mdbf + mttr)
        M* = √(mtbm × (1 - mttr))
        S* = (speed × M* × K / 100 × speed)^¼
        ori = (R* A* M* S*)^¼

    Parameters
    ----------
    design : Alternative
        The track.
    mgt : array
        The million gross tonnes whose wear is in the track.
    speed_kmh : float
        The line's speed.
    safety : {"printed", "traffic"}
        Eq. 10 as printed has the speed curve twice. Its text says that safety also falls with
        traffic, and that reading puts a traffic curve in place of the first.
    curve : callable, optional
        The normalising curve, as a function of x, d / c and the two taus. By default, the paper's.

    Returns
    -------
    DataFrame
        `reliability`, `availability`, `maintainability`, `safety` and `ori`, each from 0 to 1,
        with a row for each value of `mgt`.
    """
    if safety not in ("printed", "traffic"):
        raise InputError(f"`safety` is 'printed' or 'traffic', not {safety!r}.")
    curves = {name: _drawn_by(curve, each) for name, each in design.curves.items()}
    mdbf = curves["mdbf"](mgt)
    mttr = curves["mttr"](design.values["resources"])
    speed = curves["speed"](speed_kmh)
    condition = design.values["track_condition"] / 100
    speed_or_traffic = speed if safety == "printed" else curves["safety_traffic"](mgt)

    maintainability = np.sqrt(curves["mtbm"](mgt) * (1 - mttr))
    parts = {
        "reliability": np.sqrt(curves["mtbf"](mgt) * mdbf),
        "availability": mdbf / (mdbf + mttr) if mttr else np.ones_like(mdbf),
        "maintainability": maintainability,
        "safety": (speed_or_traffic * maintainability * condition * speed) ** 0.25,
    }
    overall = np.prod(list(parts.values()), axis=0) ** 0.25
    return pd.DataFrame(parts | {"ori": overall})


def over_life(
    design: Alternative,
    traffic_mgt: float,
    speed_kmh: float,
    years: int,
    safety: str = "printed",
    curve: Formula | None = None,
) -> pd.DataFrame:
    """Return the indicators at the middle of each half-month, through maintenance and renewals.

    Parameters
    ----------
    design : Alternative
        The track.
    traffic_mgt : float
        Million gross tonnes a year.
    speed_kmh : float
        The line's speed.
    years : int
        The horizon.
    safety : {"printed", "traffic"}
        The reading of Eq. 10, as for `indicators`.
    curve : callable, optional
        The normalising curve, as a function of x, d / c and the two taus. By default, the paper's.

    Returns
    -------
    DataFrame
        The columns of `indicators`, by `year`.
    """
    when = (np.arange(years * _STEPS_A_YEAR) + 0.5) / _STEPS_A_YEAR
    table = indicators(design, worn_mgt(design, when, traffic_mgt), speed_kmh, safety, curve)
    return table.set_axis(pd.Index(when, name="year"))


def _drawn_by(formula: Formula | None, curve: Curve) -> Callable[[Any], Any]:
    if formula is None:
        return curve
    return lambda x: np.clip(formula(x, curve.d_over_c, curve.tau_n, curve.tau_d), 0, 1)
