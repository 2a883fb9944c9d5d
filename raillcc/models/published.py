"""The papers' tables, as typed into data/published."""

import pandas as pd

from raillcc.bundle import DATA


def table(paper: str, name: str) -> pd.DataFrame:
    """A table, indexed by its first column."""
    return pd.read_csv(DATA / "published" / paper / f"{name}.csv", index_col=0)
