"""A table's columns as numbers that a regression can take."""

from collections.abc import Sequence

import pandas as pd

from raillcc.errors import InputError

_MOST_LEVELS = 50


def numeric_columns(
    table: pd.DataFrame, names: Sequence[str], like: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Numbers stay. Text gets a dummy, `name: value`, for each value in `like` but the first."""
    like = table if like is None else like
    columns = {}
    for name in names:
        if pd.api.types.is_numeric_dtype(like[name]):
            columns[name] = table[name].astype(float)
            continue
        levels = sorted(like[name].unique())
        if len(levels) > _MOST_LEVELS:
            raise InputError(
                f"The covariate {name!r} has {len(levels):,} different values; the limit for text "
                f"is {_MOST_LEVELS}."
            )
        columns |= {f"{name}: {level}": (table[name] == level) * 1.0 for level in levels[1:]}
    return pd.DataFrame(columns, table.index)
