"""A table's columns as numbers that a regression can take."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.models.support import by_asset
from raillcc.records.event_log import Log
from raillcc.stats.design import Design

__all__ = ["numeric_columns"]


def numeric_columns(
    table: pd.DataFrame, names: Sequence[str], like: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Return some columns of a table as a regression's terms.

    Numbers stay. Text gets a dummy, `name: value`, for each of its values but the first in sorted
    order, which is the reference. Text with only one value gives no term.

    Parameters
    ----------
    table : DataFrame
    names : list of str
        The columns to use.
    like : DataFrame, optional
        The table that was fitted, whose values decide the dummies. By default, `table` itself. A
        value that it lacks has no dummy, and so counts as the reference.

    Returns
    -------
    DataFrame
        A column of floats for each term, with the index of `table`.

    Examples
    --------
    >>> track = pd.DataFrame({"load": [20, 25], "sleeper": ["concrete", "wood"]})
    >>> numeric_columns(track, ["load", "sleeper"])
       load  sleeper: wood
    0  20.0            0.0
    1  25.0            1.0
    """
    table = getattr(names, "table", table)  # `inputs.build_features` brings its own columns
    like = (table if like is None else like)[list(names)]
    text = [name for name in names if not pd.api.types.is_numeric_dtype(like[name])]
    varied = [name for name in names if name not in text or like[name].nunique() > 1]
    design = Design.of(like.astype(dict.fromkeys(text, "category")), varied)
    return design.table(table).astype(float)


def terms_by_asset(x: pd.DataFrame | None, log: Log) -> pd.DataFrame:
    """Return a copy of the terms `x` in the order of the log's assets, with no columns for None."""
    if x is None or not len(x.columns):
        return log.assets[[]]
    terms = by_asset(x, log.assets.index, "x")
    if text := [repr(name) for name, dtype in terms.dtypes.items() if dtype.kind not in "biuf"]:
        try:
            terms = terms.astype(float)
        except (TypeError, ValueError):
            raise InputError(
                f"`x` must hold only numbers: see {listing(text)}. `inputs.build_terms` turns "
                "text into terms."
            ) from None
    is_finite = np.isfinite(terms.to_numpy(float))
    if not is_finite.all():
        row, column = np.argwhere(~is_finite)[0]
        raise InputError(
            f"`x` needs a finite {terms.columns[column]!r} for {terms.index[row]!r}, not "
            f"{terms.iloc[row, column]}. `inputs.build_terms` fills in blanks."
        )
    return terms
