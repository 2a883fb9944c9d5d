"""The papers' tables, as typed into data/published."""

import pandas as pd

from raillcc.bundle import DATA


def table(paper: str, name: str) -> pd.DataFrame:
    """Read one of a paper's tables.

    Parameters
    ----------
    paper : str
        Its folder in data/published, such as "nowcasting".
    name : str
        The file's name, without ".csv".

    Returns
    -------
    DataFrame
        Indexed by the file's first column. Each call reads it afresh.
    """
    return pd.read_csv(DATA / "published" / paper / f"{name}.csv", index_col=0)
