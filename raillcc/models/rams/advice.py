"""The rules that give or withhold a choice of design."""

from collections.abc import Sequence

import pandas as pd

from raillcc.models.rams.alternatives import Alternative
from raillcc.models.rams.costs import Case
from raillcc.models.support import shortfalls


def lacking(designs: Sequence[Alternative], case: Case) -> list[str]:
    """Return a phrase if the horizon ends before any renewal, and unused life is not credited.

    Parameters
    ----------
    designs : list of Alternative
    case : Case

    Returns
    -------
    list of str
    """
    first_renewal = pd.concat(design.inventory["service_life_years"] for design in designs).min()
    return [] if case.residual else shortfalls({"years of horizon": (case.years, first_renewal)})


def has_own_running_costs(designs: Sequence[Alternative], changes: pd.DataFrame | None) -> bool:
    """Return whether the user has priced each design's maintenance, and any delay that it causes.

    Parameters
    ----------
    designs : list of Alternative
    changes : DataFrame or None
        The user's table of assumptions.

    Returns
    -------
    bool
    """
    if changes is None:
        return False
    rows = changes.reindex(columns=["alternative", "name"]).fillna("")
    for design in designs:
        given = set(rows["name"][rows["alternative"].isin(["", design.name, design.like])])
        hours = design.values["maintenance_hours"] + design.inventory["work_hours"].sum()
        if "maintenance_cost" not in given or (hours and "delay_cost_per_minute" not in given):
            return False
    return True
