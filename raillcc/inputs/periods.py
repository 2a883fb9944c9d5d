"""What a log's dates stand for: moments, days, or whole weeks, months, quarters or years."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.records.event_log import DAY, MONTH, YEAR, Gap

_FULL = 0.8  # of the periods have a row, in a table that also lists those with no event


class Period(NamedTuple):
    """It takes `fewest_dates` different dates, all on its edges, to show that this is no chance."""

    name: str
    alias: str
    minutes: float
    fewest_dates: int

    def start_of(self, times: pd.Series) -> pd.Series:
        return times.dt.to_period(self.alias).dt.start_time

    def end_of(self, times: pd.Series) -> pd.Series:
        return (times.dt.to_period(self.alias) + 1).dt.start_time


_DAY = Period("day", "D", DAY, 1)
_LONGER = (
    Period("year", "Y", YEAR, 3),
    Period("quarter", "Q", 3 * MONTH, 4),
    Period("month", "M", MONTH, 4),
    Period("week", "W", 7 * DAY, 12),
)


def period_of(times: pd.Series) -> Period | None:
    """The longest period that every local time begins, or else ends. None, if they are moments."""
    if not (times == times.dt.normalize()).all():
        return None
    dates = times.drop_duplicates()
    for period in _LONGER:
        on_first_days = (dates == period.start_of(dates)).all()
        on_last_days = (dates + pd.Timedelta(days=1) == period.end_of(dates)).all()
        if len(dates) >= period.fewest_dates and (on_first_days or on_last_days):
            return period
    return _DAY


def listed_periods(
    rows: pd.DataFrame, length: float
) -> tuple[pd.DataFrame, tuple[Gap, ...]] | None:
    """When each asset was watched, if the table also has rows for the periods with no event.

    A period with no row was then not watched. This gives each asset's `observed_from` and
    `observed_to`, and the gaps between. `time` is the middle of a period of this `length`.
    """
    if "count" not in rows or not (rows["count"] == 0).any():
        return None
    listed = pd.DataFrame(
        {"asset": rows["asset"].to_numpy(), "n": rows["time"].to_numpy() // length}
    )
    listed = listed.drop_duplicates().sort_values(["asset", "n"])
    by_asset = listed.groupby("asset")["n"]
    first, after_last = by_asset.min(), by_asset.max() + 1
    if len(listed) < _FULL * (after_last - first).sum():
        return None
    listed["from"] = by_asset.shift() + 1
    holes = listed[listed["from"] < listed["n"]].groupby(["from", "n"])["asset"]
    gaps = tuple(Gap(a * length, b * length, tuple(names)) for (a, b), names in holes)
    window = pd.DataFrame({"observed_from": first, "observed_to": after_last})
    return window * length, gaps


def spread(events: pd.DataFrame, fleet: pd.DataFrame, length: float) -> np.ndarray:
    """Times that share each period evenly among an asset's events, within its observation.

    They add up as the counts do, and say nothing of what came first.
    """
    window = fleet.loc[events["asset"]]
    opens = np.maximum(events["time"] // length * length, window["observed_from"].to_numpy())
    closes = np.minimum((events["time"] // length + 1) * length, window["observed_to"].to_numpy())
    together = events.groupby(list(events.columns.intersection(["asset", "time", "kind"])))
    share = (together.cumcount() + 0.5) / together["asset"].transform("size")
    return (opens + share * (closes - opens)).to_numpy()
