"""What the models require: data enough to decide by, and arguments that cannot be misread."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.formatting import number
from raillcc.records.event_log import Log

__all__ = ["shortfalls"]


def shortfalls(needs: dict[str, tuple[float, float]]) -> list[str]:
    """Return a phrase for each minimum that the data miss.

    Each notebook states its own minimums, which are ours and not its paper's.

    Parameters
    ----------
    needs : dict
        For each thing that is needed, how much of it there is, and how much it takes.

    Returns
    -------
    list of str
        Empty if the data are enough.

    Examples
    --------
    >>> shortfalls({"failures": (4, 10), "assets": (60, 3)})
    ['10 failures, not 4']
    """
    return [
        f"{_amount(needed)} {what}, not {_amount(had)}"
        for what, (had, needed) in needs.items()
        if had < needed * (1 - 1e-9)
    ]


def require_origin(log: Log, origin: float) -> None:
    """Refuse an origin for a backtest that lacks some of the log on either side."""
    if not 0 < origin < log.span:
        first, last = log.clock.label(0), log.clock.label(log.span)
        raise InputError(f"`backtest_from` must lie between {first} and {last}.")


def require_horizon(minutes: float) -> None:
    """Refuse a horizon that is not a positive, finite length."""
    if not 0 < minutes < np.inf:
        raise InputError(f"`minutes` must be a finite number above 0, not {minutes}.")


def require_share(value: float, argument: str) -> None:
    """Refuse a share outside 0 to 1, such as a percentage."""
    if not 0 <= value <= 1:
        raise InputError(f"`{argument}` must be from 0 to 1, such as 0.5 for 50 %, not {value}.")


def require_range(pair: Sequence[float], argument: str) -> None:
    """Refuse a range of factors that is not a low and then a high value."""
    if len(pair) != 2 or not pair[0] <= pair[1]:
        raise InputError(
            f"`{argument}` must be a low and then a high factor, such as [0.8, 1.3], not "
            f"{list(pair)}."
        )


def require_same_index(**arguments: Any) -> None:
    """Refuse labelled arguments that will be paired by position, if their labels differ."""
    labelled = [
        (name, values.index)
        for name, values in arguments.items()
        if isinstance(values, pd.Series | pd.DataFrame)
    ]
    for name, index in labelled[1:]:
        first_name, first_index = labelled[0]
        if not index.equals(first_index):
            raise InputError(f"`{name}` must have the index of `{first_name}`, in the same order.")


def by_asset(values: pd.Series | pd.DataFrame, assets: pd.Index, argument: str) -> Any:
    """Return a copy of the rows of `values` for these `assets`, matched by name.

    Rows that are merely numbered from 0, one for each named asset, are taken in that order.
    """
    if values.index.equals(assets):
        return values.copy()
    if values.index.equals(pd.RangeIndex(len(assets))) and assets.dtype.kind not in "iu":
        return values.set_axis(assets)
    if len(missing := assets[~assets.isin(values.index)]):
        raise InputError(
            f"`{argument}` must be indexed by the assets' names, and lacks {listing(missing, 3)}."
        )
    rows = values.loc[assets]
    if len(rows) > len(assets):
        repeated = rows.index[rows.index.duplicated()].unique()
        raise InputError(
            f"`{argument}` must list each asset once, and repeats {listing(repeated, 3)}."
        )
    return rows


def amounts_by_asset(values: Any, assets: pd.Index, argument: str) -> pd.Series:
    """Return an amount of 0 or more for each asset.

    `values` is one number for all, a Series that is matched by name, or an array in their order.
    """
    if isinstance(values, pd.Series):
        values = by_asset(values, assets, argument)
    amounts = pd.Series(values, assets, float, copy=True)
    if len(wrong := amounts[~amounts.between(0, np.inf, "left")]):
        raise InputError(
            f"`{argument}` must be a number of 0 or more for each asset, and is {wrong.iloc[0]} "
            f"for {wrong.index[0]!r}."
        )
    return amounts


def _amount(value: float) -> str:
    return f"{value:,.0f}" if value % 1 == 0 else number(value, 2)
