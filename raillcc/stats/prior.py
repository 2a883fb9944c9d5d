"""A light prior for a category's level that has few events or none.

Its own estimate would be wild, or minus infinity. So it gets a third of an event more, on as much
exposure as gives that at the fleet's rate. With n events where that rate expects E, its ratio to
the fleet is then about (n + 1/3) / (E + 1/3).
"""

import numpy as np
import pandas as pd

from raillcc.stats.arrays import Array
from raillcc.stats.design import levels_of

PRIOR_EVENTS = 1 / 3


def thin_levels(terms: pd.DataFrame, events: Array, fewest: int) -> pd.DataFrame:
    """Return the mean terms of the rows of each level that has under `fewest` events."""
    means = {
        level: terms[rows].mean()
        for level, rows in levels_of(terms).items()
        if 0 < rows.sum() < len(rows) and events[rows].sum() < fewest
    }
    return pd.DataFrame(means.values(), list(means), terms.columns, float)


def independent(terms: pd.DataFrame) -> list[str]:
    """Return the terms that these rows can tell from a constant, and from earlier terms."""
    centred = terms.to_numpy(float) - terms.to_numpy(float).mean(axis=0)
    basis = np.zeros((len(terms), 0))  # orthonormal, by Gram-Schmidt
    names = []
    for name, column in zip(terms, centred.T, strict=True):
        rest = column - basis @ (basis.T @ column)
        if terms[name].nunique() > 1 and np.linalg.norm(rest) > 1e-6 * np.linalg.norm(column):
            basis = np.c_[basis, rest / np.linalg.norm(rest)]
            names.append(name)
    return names
