"""A DataFrame as a file of typed cells, so that it is checked, accounted for and kept like any.

A run stores that file, and so a repeat reads the very same bytes.
"""

import json
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError
from raillcc.files import stored


def encode(frame: pd.DataFrame) -> bytes:
    """Return the table as JSON, column by column, with what its types say about it."""
    if len(frame) > limits.ROWS:
        raise InputError(f"The DataFrame has more rows than the limit of {limits.ROWS:,}.")
    columns = [_column(title, values) for title, values in frame.items()]
    titles = {column["title"] for column in columns}
    for level in range(frame.index.nlevels):
        values = frame.index.get_level_values(level).to_series()
        if values.name is not None and _title(values.name) not in titles:
            columns.append(_column(values.name, values))
        elif values.name is None and values.dtype.kind not in "iu":
            stands_for = "time" if values.dtype.kind == "M" else "asset"
            columns.append(_column(stands_for, values) | {"spare": True})
    content = {"format": stored.FORMAT, "rows": _row_numbers(frame.index), "columns": columns}
    return json.dumps(content, allow_nan=False).encode()


def decode(data: bytes, name: str) -> tuple[list[int], list[dict[str, Any]]]:
    """Return each row's number, and the columns.

    A column has its `title` and `cells`. It may have the `zone` of its times, be `categorical`, or
    be `spare`: a nameless index, which serves only if no other column does.
    """
    try:
        content = json.loads(data)
        rows, columns = content["rows"], content["columns"]
        is_whole = all(len(column["cells"]) == len(rows) for column in columns)
    except (ValueError, LookupError, TypeError):
        is_whole = False
    if not is_whole:
        raise InputError(f"{name} is not a DataFrame as raillcc stores one.")
    stored.check_format(content, name)
    return rows, columns


def _row_numbers(index: pd.Index) -> list[int]:
    """A message names a row by its label if that is a number of its own, or else by position."""
    is_numbered = index.dtype.kind in "iu" and index.name is None and index.is_unique
    return index.tolist() if is_numbered else list(range(len(index)))


def _title(title: Any) -> str:
    return " ".join(map(str, title)).strip() if isinstance(title, tuple) else str(title)


def _column(title: Any, values: pd.Series) -> dict[str, Any]:
    codes, distinct = pd.factorize(_hashable(values))
    cells = np.array([*map(_cell, _as_python(distinct)), ""], dtype=object)  # a blank's code is -1
    column = {"title": _title(title), "cells": cells[codes].tolist()}
    if isinstance(values.dtype, pd.CategoricalDtype):
        column["categorical"] = True
    zone = getattr(values.dtype, "tz", None)
    if zone_name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        column["zone"] = zone_name
    return column


def _hashable(values: pd.Series) -> pd.Series:
    """A cell that holds a list or a shape is of no use to us, and must not stop the others."""
    if values.dtype != object or pd.api.types.infer_dtype(values) == "string":
        return values
    return values.map(lambda cell: cell if pd.api.types.is_scalar(cell) else str(cell))


def _as_python(distinct: pd.Index) -> list[Any]:
    if str(distinct.dtype).lower() == "float32":  # widened, 0.1 would become 0.10000000149
        return [float(str(value)) for value in distinct.to_numpy("float32")]
    return distinct.tolist()


def _cell(value: Any) -> str | int | float:
    """A number stays one. All else is written as a file would have it."""
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, timedelta):
        return str(pd.Timedelta(value))
    if isinstance(value, pd.Timestamp):
        return value.to_pydatetime(warn=False).isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float | Decimal) and np.isfinite(float(value)):
        return float(value)
    return value if type(value) is int else str(value)
