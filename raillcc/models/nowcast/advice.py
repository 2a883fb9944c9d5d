"""What a nowcast may claim, given how it did on the past."""

import pandas as pd

from raillcc.models.nowcast.experience import CLEAR
from raillcc.models.nowcast.scores import OURS, Backtest
from raillcc.models.support import shortfalls
from raillcc.records.event_log import DAY, Log

_STANDS_OUT = 1.1  # times the median asset's probability


def lacking(log: Log, minutes: float) -> list[str]:
    """Return a phrase for each minimum of ours that the log misses. With any, advise nothing.

    Parameters
    ----------
    log : Log
    minutes : float
        The horizon.

    Returns
    -------
    list of str
        Empty if the log has 10 failures and 3 assets, and is twice as long as the horizon.
    """
    return shortfalls(
        {
            "failures": (len(log.events), 10),
            "assets": (len(log.assets), 3),
            "days of log for this horizon": (log.span / DAY, 2 * minutes / DAY),
        }
    )


def beats_chance(test: Backtest) -> bool | None:
    """Return whether the ranking within windows was clearly better than a coin's; None if untested.

    Parameters
    ----------
    test : Backtest
        That of a `Nowcast`.
    """
    if not test.registered.is_telling:
        return None
    lead, se = test.registered.ranking_lead(OURS)
    return bool(lead > CLEAR * se)


def riskiest(forecast: pd.DataFrame, test: Backtest) -> str | None:
    """Return the asset to look at first, or None if none stands out or the ranking failed its test.

    Parameters
    ----------
    forecast : DataFrame
        From `Nowcast.table`.
    test : Backtest
        That of the same `Nowcast`.

    Returns
    -------
    str or None
        The asset with the highest probability, if its risk is over 1.1 times the median asset's.
    """
    forecast = forecast.sort_values("probability", ascending=False, kind="stable")
    probability = forecast["probability"]
    # Where most assets will fail, the chances crowd below 1 and only the counts differ.
    risk = forecast["expected_failures"] if probability.median() > 0.5 else probability
    stands_out = risk.iloc[0] > _STANDS_OUT * risk.median()
    return forecast.index[0] if stands_out and beats_chance(test) is not False else None


def first_choices(test: Backtest, name: str) -> float:
    """Return the share of past windows in which the asset that a forecast put first did fail.

    Parameters
    ----------
    test : Backtest
    name : str
        The forecast's column. Assets that tie for first share the window.

    Returns
    -------
    float
    """
    rows = test.forecasts
    is_first = rows[name] == rows.groupby("origin")[name].transform("max")
    return float(rows[is_first].groupby("origin")["happened"].mean().mean())
