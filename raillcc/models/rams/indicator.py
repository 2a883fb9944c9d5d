"""The overall RAMS indicator of Praticò and Giunta, Eq. 3 to 11, over a track's life."""

import numpy as np
import pandas as pd

from raillcc.models.rams.alternatives import Alternative
from raillcc.stats.arrays import Array

COMPONENTS = ["reliability", "availability", "maintainability", "safety"]
_STEPS_A_YEAR = 24


def worn_mgt(design: Alternative, years: Array, traffic_mgt: float) -> Array:
    """The traffic whose wear is still in the track.

    Maintenance undoes `restored_share` of it. The rest builds up until any component is renewed.
    """
    since_renewal = (years[:, None] % design.lives(traffic_mgt)).min(axis=1)
    since_maintenance = np.minimum(
        years % design.values["maintenance_interval_years"], since_renewal
    )
    share = design.values["restored_share"]
    return traffic_mgt * (share * since_maintenance + (1 - share) * since_renewal)


def indicators(
    design: Alternative, mgt: Array, speed_kmh: float, safety: str = "printed"
) -> pd.DataFrame:
    """R*, A*, M*, S* and `ori`, each between 0 and 1.

    Eq. 10 as "printed" has the speed curve twice. Its text says that safety also falls with
    "traffic", and that reading puts a traffic curve in place of the first.
    """
    curves = design.curves
    mdbf, mttr = curves["mdbf"](mgt), curves["mttr"](design.values["resources"])
    speed = curves["speed"](speed_kmh)
    maintainability = np.sqrt(curves["mtbm"](mgt) * (1 - mttr))
    first = speed if safety == "printed" else curves["safety_traffic"](mgt)
    parts = [
        np.sqrt(curves["mtbf"](mgt) * mdbf),
        mdbf / (mdbf + mttr) if mttr else np.ones_like(mdbf),
        maintainability,
        (first * maintainability * design.values["track_condition"] / 100 * speed) ** 0.25,
    ]
    return pd.DataFrame(
        dict(zip(COMPONENTS, parts, strict=True)) | {"ori": np.prod(parts, axis=0) ** 0.25}
    )


def over_life(
    design: Alternative, traffic_mgt: float, speed_kmh: float, years: int, safety: str = "printed"
) -> pd.DataFrame:
    """The indicators at the middle of each half-month."""
    when = (np.arange(years * _STEPS_A_YEAR) + 0.5) / _STEPS_A_YEAR
    table = indicators(design, worn_mgt(design, when, traffic_mgt), speed_kmh, safety)
    return table.set_axis(pd.Index(when, name="year"))
