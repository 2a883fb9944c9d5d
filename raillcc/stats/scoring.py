"""How good were forecasts of a yes-or-no event?"""

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.arrays import Array


def brier_score(forecast: Array, happened: Array) -> float:
    """The mean squared error of the probabilities. Lower is better."""
    forecast, happened = _checked(forecast, happened)
    return float(np.mean((forecast - happened) ** 2))


def auc(forecast: Array, happened: Array) -> float:
    """The chance that an event got a higher forecast than a non-event; ties count half.

    Any score that ranks will do. With outcomes of one kind only, there is no answer: NaN.
    """
    forecast, happened = _checked(forecast, happened, probabilities=False)
    yes, no = forecast[happened == 1], np.sort(forecast[happened == 0])
    twice = np.searchsorted(no, yes, "left").sum() + np.searchsorted(no, yes, "right").sum()
    return float(twice / 2 / len(yes) / len(no)) if len(yes) and len(no) else np.nan


def calibration(forecast: Array, happened: Array, bins: int = 8) -> pd.DataFrame:
    """Forecasts in groups of about equal size, against how often each group came true."""
    from statsmodels.stats.proportion import proportion_confint

    forecast, happened = _checked(forecast, happened)
    if not bins >= 1:
        raise InputError(f"bins is a whole number above 0, not {bins}.")
    edges = np.quantile(forecast, np.linspace(0, 1, bins + 1)[1:-1])
    grouped = pd.DataFrame({"forecast": forecast, "observed": happened}).groupby(
        np.searchsorted(edges, forecast)
    )
    table = grouped.mean().assign(n=grouped.size())
    lower, upper = proportion_confint(grouped["observed"].sum(), table["n"], method="wilson")
    return table.assign(lower=lower, upper=upper).reset_index(drop=True)


def _checked(forecast: Array, happened: Array, probabilities: bool = True) -> tuple[Array, Array]:
    if np.ndim(forecast) != 1 or np.shape(forecast) != np.shape(happened) or not len(forecast):
        raise InputError("A score needs one outcome for each forecast, and at least one of each.")
    pairs = pd.DataFrame({"forecast": forecast, "happened": happened})
    chance = arrays.numbers(pairs, "forecast")
    if probabilities:
        arrays.require(pairs, "forecast", (chance >= 0) & (chance <= 1), "a probability")
    return chance, arrays.flags(pairs, "happened")
