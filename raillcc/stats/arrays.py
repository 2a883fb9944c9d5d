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
_BLOCK = 8192  # rows


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a column, or refuse with the nearest name that the table has."""
    if name not in table:
        raise InputError(f"No column {name!r}. {suggestion(name, map(str, table.columns))}")
    return table[name]


def require(table: pd.DataFrame, name: str, valid: Array, wanted: str) -> None:
    """Refuse a column unless every row is `valid`, and name the first that is not."""
    if not valid.all():
        first = int(np.argmin(valid))
        raise InputError(
            f"Row {table.index[first]}, column {name!r}: {table[name].iloc[first]} is not "
            f"{wanted} ({int((~valid).sum()):,} of {len(table):,} rows)."
        )


def numbers(table: pd.DataFrame, name: str) -> Array:
    """Return a column as finite floats. It may share the table's memory: do not write to it."""
    values = column(table, name)
    if values.dtype.kind in "mM":
        raise InputError(f"Column {name!r} holds dates or durations: give numbers in one unit.")
    if not pd.api.types.is_numeric_dtype(values):
        values = pd.to_numeric(values, errors="coerce")
    array = values.to_numpy(dtype=float)
    require(table, name, np.isfinite(array), "a finite number")
    return array


def flags(table: pd.DataFrame, name: str) -> Array:
    """Return a column that holds only 0 and 1, as floats."""
    values = numbers(table, name)
    require(table, name, (values == 0) | (values == 1), "0 or 1")
    return values


def groups(table: pd.DataFrame, name: str) -> tuple[Array, pd.Index]:
    """Return each row's group number, and the groups' names."""
    codes, names = pd.factorize(column(table, name))
    require(table, name, codes >= 0, "a name")
    return codes, pd.Index(names, name=name)


def switch(value: Any, name: str) -> bool:
    """Return a yes-or-no option. A column's name, a list or "no" must not pass as true."""
    if value not in (True, False):
        raise InputError(f"{name} is True or False, not {value!r}.")
    return bool(value)


def standardised(table: pd.DataFrame, names: Sequence[str]) -> tuple[Array, Array, Array]:
    """Return the covariates at mean 0 and variance 1, a row each, with their means and SDs."""
    z = np.empty((len(names), len(table)))
    mean = np.empty(len(names))
    sd = np.empty(len(names))
    for j, name in enumerate(names):
        values = numbers(table, name)
        mean[j] = values.mean()
        np.subtract(values, mean[j], out=z[j])
        sd[j] = np.sqrt(z[j] @ z[j] / len(table))
        if sd[j] <= 1e-12 * abs(mean[j]):
            raise InputError(
                f"Covariate {name!r} is {values[0]:g} in every row, so it has no effect to "
                "estimate. Leave it out."
            )
        z[j] /= sd[j]
    return z, mean, sd


def blocks(n_rows: int) -> list[slice]:
    """Return runs of rows so short that the scratch arrays of each stay in the cache."""
    return [slice(first, first + _BLOCK) for first in range(0, n_rows, _BLOCK)]


def tied(times: Array, tolerance: float) -> tuple[Array, Array]:
    """Return the distinct times in order, and each time's position among them.

    A time within `tolerance` of the one before it is the same time.
    """
    distinct, position = np.unique(times, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > tolerance
    merged_position = np.cumsum(is_new) - 1
    return distinct[is_new], merged_position[position]


def commonest_first(values: pd.Series) -> pd.Series:
    """Count each value. Ties are in order of name, so that the order of the rows plays no part."""
    counts = values.value_counts().sort_index(key=lambda names: names.astype(str))
    return counts.sort_values(ascending=False, kind="stable")
