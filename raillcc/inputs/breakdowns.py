"""Several rows of a log may be one breakdown: the lines of a work order, or a notice re-issued."""

import numpy as np
import pandas as pd

from raillcc.errors import Notice
from raillcc.inputs.table import Table

_SOON = 60  # minutes within which an asset's next row is suspect
_MANY, _FEWEST = 0.05, 5  # the share of rows beyond chance, and their number, that is pointed out


def merge_rows(events: Table, minutes: float) -> None:
    """Keep the first row of each breakdown. Its repair lasts until the last of them ends."""
    rows = _in_order(events.rows)
    follows = _follows(rows, minutes)
    breakdown = np.cumsum(~follows)
    if "repair_minutes" in rows:
        last_end = (rows["time"] + rows["repair_minutes"]).groupby(breakdown).transform("max")
        has_several = rows.groupby(breakdown)["time"].transform("size") > 1
        rows["repair_minutes"] = rows["repair_minutes"].mask(has_several, last_end - rows["time"])
    events.rows = rows
    events.drop(follows, "merged with the row before it, by `merge_minutes`")


def point_out_runs(events: Table, span: float, resolution: float) -> None:
    """Say in the answer if rows follow each other far more often than chance would have them."""
    rows = _in_order(events.rows)
    close = _follows(rows, _SOON).sum()
    reach = max(2 * _SOON + _repairs(rows).median(), resolution) / 2
    counts = rows.groupby(_keys(rows)).size()
    by_chance = (counts * -np.expm1(-(counts - 1) * reach / span)).sum()
    if close - 2 * by_chance >= max(_FEWEST, _MANY * len(rows)):
        when = "on the day of" if resolution else "within an hour of"
        events.caveats.append(
            Notice(
                f"{close:,} of the {len(rows):,} rows of {events.label} come {when} the same"
                " asset's row before, and each is counted. If such rows are one breakdown, set"
                f" `merge_minutes` to {_SOON}.",
                f"{close:,} of the {len(rows):,} rows come {when} another for the same one. Each is"
                " counted, though several may be one breakdown.",
            )
        )


def _keys(rows: pd.DataFrame) -> list[str]:
    """Preventive and corrective work are never one event."""
    return ["asset", "kind"] if "kind" in rows else ["asset"]


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values([*_keys(rows), "time"], kind="stable")


def _repairs(rows: pd.DataFrame) -> pd.Series:
    return rows.get("repair_minutes", 0 * rows["time"]).fillna(0)


def _follows(rows: pd.DataFrame, minutes: float) -> np.ndarray:
    """Whether each row begins within `minutes` of the end of its asset's earlier ones."""
    group = rows.groupby(_keys(rows), sort=False).ngroup().to_numpy()
    ends = (rows["time"] + _repairs(rows)).groupby(group).cummax()
    follows = rows["time"] <= ends.groupby(group).shift() + minutes + 1e-6
    happened = rows["count"] != 0 if "count" in rows else pd.Series(True, rows.index)
    return (follows & happened & happened.shift(fill_value=True)).to_numpy()
