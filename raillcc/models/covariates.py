"""A table's columns as numbers that a regression can take."""

from collections.abc import Sequence

import pandas as pd

from raillcc.stats.design import Design


def numeric_columns(
    table: pd.DataFrame, names: Sequence[str], like: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Numbers stay. Text gets a dummy, `name: value`, for each value in `like` but the first."""
    like = (table if like is None else like)[list(names)]
    text = [name for name in names if not pd.api.types.is_numeric_dtype(like[name])]
    varied = [name for name in names if name not in text or like[name].nunique() > 1]
    design = Design.of(like.astype(dict.fromkeys(text, "category")), varied)
    return design.table(table).astype(float)
