"""A register's dates of installation and removal to lifetimes, as they were known on a day."""

import numpy as np
import pandas as pd

from raillcc.errors import InputError, Notice
from raillcc.inputs import names
from raillcc.inputs.observation import Moment
from raillcc.inputs.reading import as_moment
from raillcc.inputs.table import Table
from raillcc.inputs.times import parse_moment

_A_DAY = pd.Timedelta(days=1)
_FEW = 0.005  # of the rows. So few lives that end before they begin are misprints, and left out


def calendar_year(times: pd.Series) -> pd.Series:
    """Dates as years with a fraction, so that 2 July 2021 is 2021.5."""
    days = times.dt.dayofyear - 1 + (times - times.dt.normalize()) / _A_DAY
    return times.dt.year + days / np.where(times.dt.is_leap_year, 366, 365)


def moment_year(value: Moment, name: str, timezone: str | None = None) -> float | None:
    """Return a parameter such as `backtest_from` as a calendar year with its fraction.

    Parameters
    ----------
    value : str, float or None
        A date, or a year. None stays None.
    name : str
        The parameter's name, for any error.
    timezone : str, optional
        The zone of a date that states none.

    Returns
    -------
    float or None
    """
    value = as_moment(value)
    if not isinstance(value, str):
        return value
    return float(calendar_year(pd.Series([parse_moment(value, name, timezone)]))[0])


def dates_to_ages(table: Table, start: Moment, end: Moment) -> None:
    """Give each row its `entry_age`, `age` and `event`, and `watched_from` as a calendar year."""
    if "removed" not in table.rows or table.rows["removed"].isna().all():
        raise InputError(
            f"{table.name} has dates of installation, and none of removal. Name that column with "
            "`columns`, such as {removed: YOUR_COLUMN}. Or give `age` and `event`, or yearly "
            "snapshots with `asset`, `year` and `year_laid`."
        )
    if any(table.rows[name].dtype.kind != "M" for name in ("installed", "removed")):
        raise InputError(f"{table.name}: `installed` and `removed` must be dates or years.")
    _drop_empty_lives(table)
    first, last = _observation(table, start, end)
    table.drop(table.rows["installed"] >= last, "installed after `end`")
    table.drop(table.rows["removed"] < first, "removed before `start`")
    table.require_rows()
    if "asset" in table.rows:
        _refuse_twins(table)

    rows = table.rows
    is_removed = rows["removed"] < last
    is_whole_day = rows["removed"] == rows["removed"].dt.normalize()
    gone = (rows["removed"] + is_whole_day * _A_DAY).where(is_removed, last).clip(upper=last)
    laid = calendar_year(rows["installed"])
    watched_from = calendar_year(rows["installed"].clip(lower=first))
    table.rows = rows.drop(columns=["installed", "removed"]).assign(
        watched_from=watched_from,
        entry_age=watched_from - laid,
        age=calendar_year(gone) - laid,
        event=is_removed * 1.0,
    )


def _drop_empty_lives(table: Table) -> None:
    is_backwards = table.rows["removed"] < table.rows["installed"]
    if is_backwards.mean() > _FEW:
        table.reject(is_backwards, "removed", "on or after the row's date of installation")
    is_empty = table.rows["removed"] <= table.rows["installed"]
    cause = (
        "Such lives are shorter than the dates can show, and leaving them out lengthens the rest."
    )
    table.drop(is_empty, "removed on or before the day of its installation", cause=cause)


def _observation(table: Table, start: Moment, end: Moment) -> tuple[pd.Timestamp, pd.Timestamp]:
    installed, removed = table.rows["installed"], table.rows["removed"]
    dates = pd.concat([installed, removed])
    first = installed.min()
    last = dates[dates < pd.Timestamp.now()].max().normalize() + _A_DAY  # later ones are plans
    if start is None:
        table.warnings.append(
            Notice(
                f"Without `start`, the register is taken to hold every asset since {first:%Y}. Its"
                f" first removal is in {removed.min():%Y}. If earlier ones went unrecorded, lives"
                " are overestimated: set `start` to the day on which the record of removals"
                " began.",
                f"The register's first removal is in {removed.min():%Y}. If earlier ones went"
                " unrecorded, lives are shorter than they seem here.",
            )
        )
    if end is None:
        table.warnings.append(
            f"Without `end`, the register is taken as of {last:%Y-%m-%d}, the day after its latest "
            "date. If it is complete to a later day, say so."
        )
    first = first if start is None else parse_moment(start, "start", table.timezone)
    last = last if end is None else parse_moment(end, "end", table.timezone)
    if last <= first:
        raise InputError(f"`end` must come after `start`, and after {first:%Y-%m-%d}.")
    return first, last


def _refuse_twins(table: Table) -> None:
    """A name may have several lives, but a life has one row."""
    names.respell(table, names.listed_together(table.rows, "installed"), table.label)
    is_twin = table.rows.duplicated(["asset", "installed"]) & table.rows["asset"].notna()
    if "count" not in table.rows:
        table.reject(is_twin, "asset", "listed once for its date of installation")
