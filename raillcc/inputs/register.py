"""An asset register to lives on a log's clock: when each was installed, watched and removed."""

import numpy as np
import pandas as pd

from raillcc.errors import InputError, Notice, listing
from raillcc.inputs.table import Table
from raillcc.records.event_log import DAY, Clock

WINDOW = ["installed", "observed_from", "observed_to"]
_REST_OF_DAY = DAY - 1 / 60  # to its last second, so that the asset is gone on the next
_HANDOVER = 184 * DAY  # by which two lives may overlap, as they do when dated by their year


def read_lives(assets: Table, events: Table, clock: Clock, span: float) -> dict[str, str]:
    """Give each row of `assets` its window in minutes, and a name that no other life has.

    The life in place at the end keeps the register's name. This returns that name for each of the
    others.
    """
    times = pd.DataFrame({n: _minutes(assets, n, clock) for n in [*WINDOW, "removed"]})
    to_its_end = {name: _rest_of_day(times[name], clock) for name in times}
    times["removed"] += to_its_end["removed"]
    if _fails_on_last_day(assets.rows["asset"], times["observed_to"], events):
        times["observed_to"] += to_its_end["observed_to"]
    times["observed_to"] = times[["observed_to", "removed"]].min(axis=1)
    times["observed_from"] = times[["installed", "observed_from"]].max(axis=1)
    assets.rows = assets.rows.drop(columns="removed", errors="ignore").assign(**times[WINDOW])

    wanted = "an asset that is removed, or last observed, after it was installed and first observed"
    assets.reject(times["observed_to"] <= times["observed_from"], "asset", wanted)
    names = _in_succession(assets, clock, span)
    rows = assets.rows
    if 0 < (unknown := rows["installed"].isna().sum()) < len(rows):
        assets.warnings.append(
            Notice(
                f"{unknown:,} assets lack `installed`; their age counts from `start`. If they are "
                "older, that hides some of the ageing: even a rough date would be better.",
                f"{unknown:,} in the register have no date of installation, which hides some"
                " ageing.",
            )
        )
    assets.rows = rows.assign(
        observed_from=rows["observed_from"].fillna(0.0).clip(lower=0),
        observed_to=rows["observed_to"].fillna(span).clip(upper=span),
    )
    return names


def life_at(rows: pd.DataFrame, lives: pd.DataFrame, names: dict[str, str]) -> np.ndarray:
    """For rows of `asset` and `time`: the last life of that name to begin before, or its first."""
    found = rows["asset"].to_numpy(copy=True)
    shared = np.flatnonzero(rows["asset"].isin(names.values()))
    own = lives.assign(name=lives["asset"].map(lambda life: names.get(life, life)))
    own = own[own["name"].isin(names.values())].sort_values("observed_from", kind="stable")
    own["observed_from"] = own["observed_from"].where(own["name"].duplicated(), -np.inf)
    asked = pd.DataFrame({"name": found[shared], "time": rows["time"].to_numpy()[shared]}, shared)
    asked = asked.sort_values("time", kind="stable")
    starts = own[["name", "asset", "observed_from"]].sort_values("observed_from", kind="stable")
    matched = pd.merge_asof(asked, starts, left_on="time", right_on="observed_from", by="name")
    found[asked.index] = matched["asset"]
    return found


def _minutes(assets: Table, name: str, clock: Clock) -> pd.Series:
    given = assets.rows.get(name)
    if given is None or given.isna().all():
        return pd.Series(np.nan, assets.rows.index)
    if (given.dtype.kind == "M") != (clock.start is not None):
        raise InputError(f"{assets.name}: {name!r} and the log must both use dates, or numbers.")
    return clock.minutes(given)


def _rest_of_day(minutes: pd.Series, clock: Clock) -> pd.Series:
    """The minutes that are left of the day, for a date with no time of day; or else 0."""
    if clock.start is None or minutes.isna().all():
        return 0 * minutes
    local = clock.shown(minutes.fillna(0)).set_axis(minutes.index)
    ends = clock.minutes(clock.from_local(local + pd.Timedelta(minutes=_REST_OF_DAY)))
    return (ends - minutes).where(local == local.dt.normalize(), 0.0)


def _fails_on_last_day(names: pd.Series, observed_to: pd.Series, events: Table) -> bool:
    """Like `end`, an `observed_to` leaves out its day, unless the log shows that it does not."""
    last = observed_to.groupby(names.to_numpy()).max().dropna()
    beyond = events.rows["time"] - events.rows["asset"].map(last)
    return bool(beyond.between(0, DAY, "neither").any())


def _in_succession(assets: Table, clock: Clock, span: float) -> dict[str, str]:
    """Rows that share a name are one asset after another. Each ends when the next is installed."""
    if assets.rows["asset"].is_unique:
        return {}
    assets.rows = assets.rows.sort_values(
        ["asset", "installed"], kind="stable", na_position="first"
    )
    before = assets.rows.groupby("asset")[["installed", "observed_to"]].shift()
    is_later = assets.rows["asset"].duplicated()
    is_placed = before["installed"].notna() | before["observed_to"].notna()
    overlaps = before["observed_to"] > assets.rows["installed"] + _HANDOVER
    wanted = "listed once, or else installed after the last one of that name was removed"
    assets.reject(is_later & (overlaps | ~is_placed), "asset", wanted)

    rows = assets.rows.copy()
    successor = rows.groupby("asset")["installed"].shift(-1)
    handed_over = successor + _rest_of_day(successor, clock)
    undated_end = successor.notna() & rows["observed_to"].isna()
    rows["observed_to"] = rows["observed_to"].mask(undated_end, handed_over)
    vacant_from = rows.groupby("asset")["observed_to"].shift()
    rows["observed_from"] = np.fmax(rows["observed_from"], vacant_from)

    is_earlier = successor < span
    is_future = rows["asset"].duplicated() & (rows["installed"] >= span)
    label = pd.Series("", rows.index)
    label[is_earlier] = [f" (until {clock.label(t)})" for t in successor[is_earlier]]
    label[is_future] = [f" (from {clock.label(t)})" for t in rows["installed"][is_future]]
    assets.rows = rows.assign(asset=rows["asset"] + label)

    shared = rows["asset"][successor.notna()].unique()
    said = (
        f"{assets.name} lists {len(shared):,} names more than once ({listing(shared, 3)}). Each "
        "row is taken as a new asset that replaced the one before it."
    )
    # So many are more likely names that are unique only within a station, or rows for parts.
    is_doubtful = undated_end.sum() > 0.2 * rows["asset"].nunique()
    (assets.caveats if is_doubtful else assets.warnings).extend([said] if len(shared) else [])
    renamed = label != ""
    return dict(zip(assets.rows["asset"][renamed], rows["asset"][renamed], strict=True))
