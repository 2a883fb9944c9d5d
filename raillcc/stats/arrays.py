"""Checked arrays from the tables that the estimators are given."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raillcc.errors import InputError, suggestion

Array = NDArray[Any]
LARGEST_EXPONENT = 600  # exp() of this leaves room in a float for a few more factors
ROUNDING = 2.0**-26  # times that differ by less than this share are the same, as in R's survival


def column(table: pd.DataFrame, name: str) -> pd.Series:
    if name not in table:
        raise InputError(f"No column {name!r}. {suggestion(name, map(str, table.columns))}")
    return table[name]


def require(table: pd.DataFrame, name: str, valid: Array, wanted: str) -> None:
    """Name the first row that is not valid."""
    if not valid.all():
        first = int(np.argmin(valid))
        raise InputError(
            f"Row {table.index[first]}, column {name!r}: {table[name].iloc[first]} is not "
            f"{wanted} ({int((~valid).sum()):,} of {len(table):,} rows)."
        )


def numbers(table: pd.DataFrame, name: str) -> Array:
    values = column(table, name)
    if values.dtype.kind in "mM":
        raise InputError(f"Column {name!r} holds dates or durations: give numbers in one unit.")
    if not pd.api.types.is_numeric_dtype(values):
        values = pd.to_numeric(values, errors="coerce")
    array = values.to_numpy(dtype=float)
    require(table, name, np.isfinite(array), "a finite number")
    return array


def flags(table: pd.DataFrame, name: str) -> Array:
    values = numbers(table, name)
    require(table, name, (values == 0) | (values == 1), "0 or 1")
    return values


def groups(table: pd.DataFrame, name: str) -> tuple[Array, pd.Index]:
    """Each row's group number, and the groups' names."""
    codes, names = pd.factorize(column(table, name))
    require(table, name, codes >= 0, "a name")
    return codes, pd.Index(names, name=name)


def switch(value: Any, name: str) -> bool:
    """Siblings take a column's name or a list in this place, which must not pass as true."""
    if value not in (True, False):
        raise InputError(f"{name} is True or False, not {value!r}.")
    return bool(value)


def standardised(table: pd.DataFrame, names: Sequence[str]) -> tuple[Array, Array, Array]:
    """Covariates with mean 0 and variance 1, one to a row, with their means and spreads."""
    z = np.empty((len(names), len(table)))
    centre, spread = np.empty(len(names)), np.empty(len(names))
    for j, name in enumerate(names):
        values = numbers(table, name)
        centre[j] = values.mean()
        np.subtract(values, centre[j], out=z[j])
        spread[j] = np.sqrt(z[j] @ z[j] / len(table))
        if spread[j] <= 1e-12 * abs(centre[j]):
            raise InputError(
                f"Covariate {name!r} is {values[0]:g} in every row, so it has no effect to "
                "estimate. Leave it out."
            )
        z[j] /= spread[j]
    return z, centre, spread


def tied(times: Array, tolerance: float) -> tuple[Array, Array]:
    """The distinct times, where a step within `tolerance` makes none, and each time's number."""
    distinct, number = np.unique(times, return_inverse=True)
    new = np.diff(distinct, prepend=-np.inf) > tolerance
    return distinct[new], (np.cumsum(new) - 1)[number]
