"""How good were forecasts of a yes-or-no event?"""

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.stats import arrays
from raillcc.stats.arrays import Array


def brier_score(forecast: Array, happened: Array) -> float:
    """Return the mean of (forecast - happened)², the squared error of probabilities.

    Parameters
    ----------
    forecast : array
        Each case's probability, from 0 to 1.
    happened : array
        1 where the event happened and 0 where it did not. Two Series are paired by their
        index, and anything else by position.

    Returns
    -------
    float
        From 0 to 1. Lower is better.

    Examples
    --------
    >>> brier_score([0.5, 0.0], [1, 0])
    0.125
    """
    forecast, happened = _checked(forecast, happened)
    return float(np.mean((forecast - happened) ** 2))


def auc(forecast: Array, happened: Array) -> float:
    """Return the chance that an event got a higher forecast than a non-event.

    This is the area under the ROC curve. Ties count half.

    Parameters
    ----------
    forecast : array
        Each case's probability, or any other score that ranks the cases.
    happened : array
        1 where the event happened and 0 where it did not. Two Series are paired by their
        index, and anything else by position.

    Returns
    -------
    float
        1 for a perfect ranking and 0.5 for a random one. NaN if all outcomes are of one kind.

    Examples
    --------
    >>> auc([0.1, 0.4, 0.3, 0.8], [0, 0, 1, 1])
    0.75
    """
    forecast, happened = _checked(forecast, happened, probabilities=False)
    events = forecast[happened == 1]
    non_events = np.sort(forecast[happened == 0])
    if not len(events) or not len(non_events):
        return np.nan
    pairs_won = np.searchsorted(non_events, events, "left").sum()
    pairs_won_or_tied = np.searchsorted(non_events, events, "right").sum()
    return float((pairs_won + pairs_won_or_tied) / 2 / len(events) / len(non_events))


def calibration(forecast: Array, happened: Array, bins: int = 8) -> pd.DataFrame:
    """Group forecasts by their size, and return how often each group came true.

    Parameters
    ----------
    forecast : array
        Each case's probability, from 0 to 1.
    happened : array
        1 where the event happened and 0 where it did not. Two Series are paired by their
        index, and anything else by position.
    bins : int
        The number of groups, each of about as many cases. Equal forecasts stay together, so there
        may be fewer.

    Returns
    -------
    DataFrame
        A row for each group, lowest first: its mean `forecast`, the share `observed`, its `n`
        cases, and Wilson's 95 % `lower` and `upper` limits for that share.
    """
    from statsmodels.stats.proportion import proportion_confint

    forecast, happened = _checked(forecast, happened)
    if not isinstance(bins, int | np.integer) or bins < 1:
        raise InputError(f"bins is a whole number above 0, not {bins!r}.")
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
