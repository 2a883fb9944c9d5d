"""The printed inputs of Ait-Ali et al. (2024), and the few that come from their spreadsheet."""

import numpy as np
import pandas as pd

from raillcc.models import published
from raillcc.models.crossing import lcc
from raillcc.models.crossing.checks import KINDS
from raillcc.models.crossing.hazards import PIVOT_YEARS, Hazards
from raillcc.models.crossing.lcc import Prices
from raillcc.models.discounting import factors
from raillcc.stats.arrays import switch

__all__ = [
    "DAYS_OBSERVED",
    "KINDS",
    "LIFE_YEARS",
    "MGT_A_YEAR",
    "OBSERVED_YEARS",
    "SPREADSHEET_PATHS",
    "TABLE_5",
    "TABLE_7",
    "TRAINS",
    "equal_lives",
    "hazards",
    "prices",
]

TRAINS = published.table("crossing_maintenance", "tables3_6_trains")
TABLE_5 = published.table("crossing_maintenance", "table5")
TABLE_7 = published.table("crossing_maintenance", "table7")
RATE = 0.04
MGT_A_YEAR = 9.0
OBSERVED_YEARS = 5
LIFE_YEARS = 11
DAYS_OBSERVED = 461_971  # of all the sample's crossings together

# Table 5 omits its month and year dummies, so its constants do not fix the level. These are from
# the authors' public working spreadsheet (abdeaitali/mistra-inframaint on GitHub, May 2023), which
# predates the final paper: H(1 year) for an EV-60E at 9 MGT a year, and Kimstad's own record.
LEVELS = {"preventive": 0.0776, "corrective": 0.01252}
KIMSTAD = np.array([[0, 1, 0, 1, 0], [0, 0, 0, 0, 0]])
SPREADSHEET_TRAINS = TRAINS.assign(load=[866, 141, 103], delay_cost_per_hour=[3.85, 298, 282])
# Its rule for the paths that preventive work cancels: Table 6's one hour × freight trains an hour.
SPREADSHEET_PATHS = 1 * TRAINS.loc["freight", "trains_per_year"] / 8760


def prices(
    trains: pd.DataFrame = TRAINS,
    activity: float = 45_352,
    inspection: float = 7_067,
    renewal: float = 319_922,
    preventive_paths: float = 1,
    corrective_hours: float = 1.25,
    delayed_train_hours: float = 0.34 * 6 * 1.917,
) -> Prices:
    """Return the prices of Table 6, in SEK.

    The paper does not say how downtime becomes cancelled trains, so that rule is our assumption.

    Parameters
    ----------
    trains : DataFrame
        A row for each kind of train, with the columns of `TRAINS`.
    activity, inspection, renewal : float
        The cost of one activity, of a year's inspections, and of a new crossing.
    preventive_paths : float
        The paths of the cheapest kind that a preventive activity cancels. The default was chosen
        with Table 7 in view.
    corrective_hours : float
        The hours of average traffic that a corrective activity cancels.
    delayed_train_hours : float
        The train-hours of delay that are expected for each corrective activity.

    Returns
    -------
    Prices
    """
    return Prices(
        activity,
        inspection,
        renewal,
        preventive_paths * lcc.path_costs(trains).min(),
        corrective_hours * lcc.closure_per_hour(trains),
        delayed_train_hours * lcc.delay_per_train_hour(trains),
    )


def equal_lives() -> pd.DataFrame:
    """Return Table 7's two mixes as printed, and on an equal footing under each reading of it.

    Its renewal shares are the renewal cost over 10 years for one mix, and over 11 for the other.
    Either the lives really differ, or they are the same and one share has the wrong divisor.

    Returns
    -------
    DataFrame
        The yearly cost in SEK of the `adopted` and the `standard` mix, by reading.
    """
    annuity, share = TABLE_7.loc["annuity"], TABLE_7.loc["renewal"]
    lives = (prices().renewal / share).round()
    payments = lives.map(lambda life: factors(RATE, int(life)).sum() * (1 + RATE))
    readings = {
        "as printed": annuity,
        "equivalent annual costs over 10 and 11 years": annuity * lives / payments,
        "both renewals over 11 years": annuity - share + share.min(),
        "both renewals over 10 years": annuity - share + share.max(),
    }
    return pd.DataFrame(readings).T.rename_axis("reading")


def traffic_effect(kind: str, mgt_a_year: float) -> float:
    """Return what traffic adds to the log hazard by Table 5, whose terms are in MGT a day."""
    log = np.log(mgt_a_year / 365)
    return float(TABLE_5[kind][["ln traffic", "ln traffic squared"]] @ [log, log**2])


def hazards(mgt_a_year: float = MGT_A_YEAR, ev_60e: bool = True) -> Hazards:
    """Return the paper's two models, with errors that we must partly assume.

    The printed errors are taken as independent. The level's error at the sample's mean age joins
    the type dummy's to that of the count of events. The constant's own error would be no use: it
    belongs to a crossing that carries one MGT a day, forty times the mean.

    Parameters
    ----------
    mgt_a_year : float
        The crossing's traffic, in million gross tonnes a year.
    ev_60e : bool
        Whether the crossing is of the type EV-60E.

    Returns
    -------
    Hazards

    Examples
    --------
    The preventive and the corrective activities that are expected in the first year:

    >>> hazards().cumulative("preventive", 1), hazards().cumulative("corrective", 1)
    (array([0.0776]), array([0.01252]))
    """
    vectors, covariances = [], []
    for kind in KINDS:
        coef, se = TABLE_5[kind], TABLE_5[f"{kind}_se"]
        level = np.log(LEVELS[kind]) + coef["shape"] * np.log(PIVOT_YEARS)
        level += traffic_effect(kind, mgt_a_year) - traffic_effect(kind, MGT_A_YEAR)
        level -= 0 if switch(ev_60e, "`ev_60e`") else coef["type: EV-60E"]
        counts = ["no preventive yet", "ln preventive count"] if kind == "corrective" else []
        vectors.append(np.r_[level, coef["shape"], coef[counts]])
        level_se = np.sqrt(se["type: EV-60E"] ** 2 + 1 / coef["events"])
        covariances.append(np.diag(np.r_[level_se, se["shape"], se[counts]] ** 2))
    return Hazards(*vectors, *covariances)
