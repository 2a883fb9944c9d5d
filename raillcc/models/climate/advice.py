"""The rules that give or withhold a climate budget."""

import numpy as np

from raillcc.models.support import shortfalls
from raillcc.records.event_log import YEAR, Log


def observed_years(log: Log) -> int:
    """Return the years of a budget that the log has covered. A few days over do not count.

    Parameters
    ----------
    log : Log

    Returns
    -------
    int
    """
    return int(np.ceil(log.span / YEAR - 0.05))


def lacking(failures: int, years_seen: float, years_ahead: int) -> list[str]:
    """Return a phrase for each minimum of ours that the log misses. With any, give no budget.

    Parameters
    ----------
    failures : int
        In the log.
    years_seen : float
        Its length.
    years_ahead : int
        The budget's.

    Returns
    -------
    list of str
    """
    return shortfalls(
        {
            "failures": (failures, 30),
            "days of log": (365.25 * years_seen, 365),
            "years of log for a budget this long": (years_seen, years_ahead / 10),
        }
    )
