"""The rules that give or withhold a renewal budget and a charge for wear."""

import numpy as np
import pandas as pd

from raillcc.models.renewal.life import LifeModel
from raillcc.models.support import shortfalls


def lacking(lives: pd.DataFrame, model: LifeModel) -> list[str]:
    """Return a phrase for each minimum of ours that the lives miss. With any, advise nothing.

    Parameters
    ----------
    lives : DataFrame
        With `age` and `event`.
    model : LifeModel

    Returns
    -------
    list of str
    """
    return shortfalls(
        {
            "segments": (len(lives), 30),
            "renewals": (lives["event"].sum(), 10),
            "years of age for lives this long": (lives["age"].max(), np.exp(model.level) / 4),
        }
    )


def too_far(lives: pd.DataFrame, years: int) -> list[str]:
    """Return a phrase if a forecast reaches over twice the oldest age seen. If so, give no budget.

    Parameters
    ----------
    lives : DataFrame
        With `age`.
    years : int
        The forecast's length.

    Returns
    -------
    list of str
    """
    return shortfalls({"years of age for a budget this long": (lives["age"].max(), years / 2)})


def shows_wear(model: LifeModel) -> bool:
    """Return whether traffic clearly shortens life, without which there is no charge.

    Parameters
    ----------
    model : LifeModel

    Returns
    -------
    bool
    """
    return bool(model.elasticity + 1.96 * model.elasticity_se < 0)
