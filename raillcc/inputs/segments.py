"""A register's ages, dates or yearly snapshots to lifetimes and to today's network."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError, Notice, listing
from raillcc.inputs import names
from raillcc.inputs.cells import inverse
from raillcc.inputs.covariates import choose_covariates
from raillcc.inputs.dated_lives import dates_to_ages
from raillcc.inputs.kinds import SEGMENTS
from raillcc.inputs.observation import Moment
from raillcc.inputs.reading import as_moment
from raillcc.inputs.table import Table, working_copy
from raillcc.inputs.times import parse_moment

_OURS = [field.name for field in SEGMENTS.fields if field.name != "region"] + ["watched_from"]


class Segments(NamedTuple):
    """`lives` has `entry_age`, `age` and `event`. `today` has each segment once, with its `age`.

    From dates or snapshots, `lives` also has the calendar year that each was `watched_from`.
    """

    lives: pd.DataFrame
    today: pd.DataFrame
    covariates: list[str]


def build_segments(
    table: Table,
    covariates: Sequence[str] | None = None,
    categories: Sequence[str] = (),
    later_lives: bool = False,
    start: Moment = None,
    end: Moment = None,
) -> Segments:
    """Turn a register into the lives that it saw, and the assets that are now in place.

    Parameters
    ----------
    table : Table
        With `age` and `event`; or `installed` and `removed`; or snapshots with `asset`, `year` and
        `year_laid`.
    covariates : list of str, optional
        The columns that may affect life. By default, every complete one that we do not know.
    categories : list of str
        The columns whose numbers are codes.
    later_lives : bool
        In snapshots, also use track laid after the first. The paper leaves it out.
    start, end : str, optional
        With dates or snapshots: when the record of removals began, and the day as of which it is
        read. Nothing later is known to the result.

    Returns
    -------
    Segments
    """
    table = working_copy(table)
    start, end = as_moment(start), as_moment(end)
    is_dated = "installed" in table.rows
    is_ready = "age" in table.rows and ("event" in table.rows or "year_laid" not in table.rows)
    needed = ["age", "event"] if is_ready else ["asset", "year", "year_laid"]
    needed = ["installed"] if is_dated else needed
    if absent := [name for name in needed if name not in table.rows]:
        hint = next(filter(None, map(inverse, table.rows)), "") if "event" in absent else ""
        raise InputError(
            f"{table.name} has no column {listing(map(repr, absent))}. Give `age` and `event`; "
            "`installed` and `removed`; or yearly snapshots with `asset`, `year` and `year_laid`. "
            + (hint or "Name your own columns with `columns`.")
        )
    if "traffic" in table.rows and table.rows["traffic"].isna().all():
        table.rows = table.rows.drop(columns="traffic")
    for name in [*needed, *table.rows.columns.intersection(["traffic", "count"])]:
        table.drop_blank(name)
    table.require_rows()
    if is_dated:
        dates_to_ages(table, start, end)
    elif not is_ready:
        _bound_snapshots(table, start, end)
    elif start is not None or end is not None:
        raise InputError(
            f"{table.name} has ages and no dates, so it cannot be read as of another day. Set "
            "`start` and `end` to null."
        )
    chosen = choose_covariates(table, covariates, _OURS, categories)
    for name in ("length_km", "entry_age"):
        if name in table.rows and table.rows[name].isna().all():
            table.rows = table.rows.drop(columns=name)
        elif name in table.rows:
            table.reject(table.rows[name].isna(), name, "filled in, as it is on other rows")
    if "length_km" not in table.rows:
        table.warnings.append(
            "There is no `length_km`, so all segments weigh equally, as 1 km each."
        )
        table.rows = table.rows.assign(length_km=1.0)
    if "traffic" not in table.rows:
        table.warnings.append(
            "There is no `traffic`, so lives and renewals are estimated, but no marginal cost. If "
            "a column has gross tonnes a year, name it with `columns`."
        )
    elif table.rows["traffic"].median() < 1000:
        table.warnings.append(
            Notice(
                "Traffic is read as gross tonnes a year, and seems low for that. If it is in"
                " millions, set `columns` to {traffic: {unit: mgt}}. The elasticity is the same in"
                " any unit.",
                "Traffic is read as gross tonnes a year, and seems low for that.",
            )
        )
    if is_dated:
        lives = table.rows.assign(asset=names.row_names(table.rows))
        today = lives[lives["event"] == 0]
    else:
        lives, today = _ready(table) if is_ready else _from_snapshots(table, later_lives)
    lives, today = table.repeated(lives), table.repeated(today)
    if not lives["event"].any():
        raise InputError(
            f"{table.name} has no renewals. Segments that are all still in place show only that "
            "life is long, not how long."
        )
    if today.empty:
        raise InputError(f"{table.name} has no asset that is still in place. Give those too.")
    for name in (name for name in chosen if not pd.api.types.is_numeric_dtype(lives[name])):
        if unseen := sorted(set(today[name]) - set(lives[name])):
            table.warnings.append(
                f"No life in the fit has {name!r} of {listing(unseen)}. Such segments are priced "
                f"and forecast as if it were {min(lives[name])}."
            )
    return Segments(lives.reset_index(drop=True), today.set_index("asset"), chosen)


def _bound_snapshots(table: Table, start: Moment, end: Moment) -> None:
    """A snapshot shows its year's renewals, so it is known once that year is over."""
    if start is not None:
        table.drop(table.rows["year"] < _year(start, "start"), "before `start`")
    if end is not None:
        table.drop(table.rows["year"] >= _year(end, "end", days_later=1), "after `end`")
    table.require_rows()
    names.respell(table, names.listed_together(table.rows, "year"), "one snapshot")
    names.warn_of_look_alikes(table, "asset")


def _year(moment: str | float, name: str, days_later: int = 0) -> float:
    if not isinstance(moment, str):
        return moment
    return (parse_moment(moment, name, None) + pd.Timedelta(days=days_later)).year


def _ready(table: Table) -> tuple[pd.DataFrame, pd.DataFrame]:
    if "entry_age" not in table.rows:
        table.warnings.append(
            Notice(
                "There is no `entry_age`, so each segment counts as watched from new. If the"
                " register began later, lives are overestimated.",
                "If the register began after the oldest were installed, lives are shorter than they"
                " seem here.",
            )
        )
        table.rows = table.rows.assign(entry_age=0.0)
    watched = table.rows["age"] - table.rows["entry_age"]
    impossible = (watched < 0) | (watched == 0) & (table.rows["event"] == 1)
    table.reject(impossible, "age", "above the row's entry_age")
    table.require_rows()
    rows = table.rows.assign(asset=names.row_names(table.rows))
    # A row that another carries on from is not the present. A renewed segment is new again, unless
    # another row has its present track.
    ends, begins = (
        pd.MultiIndex.from_frame(rows[["asset", name]]) for name in ("age", "entry_age")
    )
    if new := (unwatched := rows["age"] == rows["entry_age"]).sum():
        table.notes.append(f"{new:,} segments not yet watched join the forecast, and not the fit.")
    last = rows[~ends.isin(begins) | unwatched | (rows["event"] == 1)]
    standing = last["asset"][last["event"] == 0]
    today = last[
        (last["event"] == 0)
        | ~last["asset"].isin(standing) & ~last["asset"].duplicated(keep="last")
    ]
    return rows[~unwatched], today.assign(age=today["age"].where(today["event"] == 0, 0.0))


def _require_continuity(table: Table) -> None:
    """Refuse a snapshot whose names are written unlike those of the one before it."""
    years = table.rows.groupby("year")["asset"].unique()
    for (before, earlier), (year, later) in pairwise(years.items()):
        new = table.rows[(table.rows["year"] == year) & ~table.rows["asset"].isin(earlier)]
        gone = set(earlier) - set(later)
        # New segments are new track. Old track under a new name would lose its renewals.
        renamed = new["asset"][new["year_laid"] < before]
        if 2 * min(len(gone), len(renamed)) > len(earlier) > 3:
            raise InputError(
                f"{table.name}: most names of {before:.0f} are not those of {year:.0f}. "
                f"{names.a_pair(gone, renamed)} Write them alike."
            )


def _from_snapshots(table: Table, later_lives: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A change in `year_laid` is a renewal. Each track is watched from its first snapshot."""
    table.drop(table.rows.duplicated(), "a duplicate of an earlier row")
    table.rows = table.rows.sort_values(["asset", "year"], kind="stable")
    table.reject(table.rows.duplicated(["asset", "year"]), "year", "listed once for its asset")
    table.reject(
        table.rows["year_laid"] > table.rows["year"], "year_laid", "at most the row's year"
    )
    by_asset = table.rows.groupby("asset")
    laid, first = table.rows["year_laid"], by_asset[["year", "year_laid"]].transform("first")
    backdated = (laid < by_asset["year_laid"].cummax()) | (laid != first["year_laid"]) & (
        laid < first["year"]
    )
    table.reject(
        backdated, "year_laid", "the asset's earlier value, or a renewal since its first row"
    )
    table.require_rows()

    rows = table.rows
    _require_continuity(table)
    tracks = rows.groupby(["asset", "year_laid"], as_index=False)
    spells = tracks.first().assign(last_year=tracks["year"].max()["year"])
    for name in {"traffic", "freight", "passenger"}.intersection(rows):
        spells[name] = tracks[name].mean()[name]
    relaid = spells.groupby("asset")["year_laid"].shift(-1)
    # Track relaid in the year of its first snapshot was watched for part of that year.
    ended = np.maximum(relaid, spells["year"] + 0.5).fillna(spells["last_year"])
    spells = spells.assign(
        watched_from=spells["year"] + 1,  # a snapshot shows the end of its year
        entry_age=spells["year"] - spells["year_laid"],
        age=ended - spells["year_laid"],
        event=relaid.notna() * 1.0,
    )
    used = ~spells["asset"].duplicated() & (spells["year_laid"] <= rows["year"].min()) | later_lives
    lives = spells[used & (spells["age"] > spells["entry_age"])]
    later = "" if later_lives else f"{(~used).sum():,} laid after the first snapshot, and "
    table.notes.append(
        f"The snapshots hold {len(spells):,} tracks on {spells['asset'].nunique():,} segments. "
        f"Left out of the fit are {later}{used.sum() - len(lives):,} seen only once."
        + (" Traffic is each track's mean." if "traffic" in rows else "")
    )
    today = rows[rows["year"] == rows["year"].max()]
    return lives, today.assign(age=today["year"] - today["year_laid"])
