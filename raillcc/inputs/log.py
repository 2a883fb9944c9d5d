"""A table of events and an optional register to a log on one clock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError, Notice, listing, suggestion
from raillcc.inputs import breakdowns, hints, names, periods
from raillcc.inputs.observation import Moment, moment_minutes, observation, on_the_clock, silences
from raillcc.inputs.reading import as_moment
from raillcc.inputs.register import WINDOW, life_at, read_lives
from raillcc.inputs.table import Table, settled, working_copy
from raillcc.records.event_log import DAY, Clock, Gap, Log

_OUTSIDE = "outside its asset's observation"
_FORERUNNER = "of an earlier asset by the same name"
_REUSED = (
    "Most likely a new asset kept the name of the one that it replaced, and these events were the "
    "old one's: a row for it in the register would keep them. If not, check its dates."
)
_MANY_UNLISTED = 0.1  # of the events. Past this share, the answer says that the register lacks them


def build_log(
    events: Table,
    assets: Table | None = None,
    start: Moment = None,
    end: Moment = None,
    gaps: Sequence[Sequence[Any]] = (),
    survivors_only: bool = False,
    merge_minutes: float | None = None,
) -> Log:
    """Join a table of events to a register, and give every asset its window of observation.

    Parameters
    ----------
    events : Table
        Failures or maintenance, from `read_tables`.
    assets : Table, optional
        The register, which brings in ages and the assets that had no event.
    start, end : str or float, optional
        When observation began and ended. By default, the days of the first and the last event.
    gaps : list
        Times in which nothing was recorded. Each is [from, to], and then the assets that it
        applies to, if not all.
    survivors_only : bool
        The register lists just today's assets, so the events of any others are left out.
    merge_minutes : float, optional
        An asset's rows that begin this soon after its last one began or ended are one event.

    Returns
    -------
    Log
        Its `tables` account for each row that was left out, as does each table's `account`.
    """
    if not isinstance(events, Table) or not isinstance(assets, Table | None):
        raise InputError("`build_log` takes what `read_tables` gives. For others, use `load_log`.")
    events = working_copy(events)
    assets = working_copy(assets) if assets else None
    clock, span, period = observation(events, as_moment(start), as_moment(end))
    resolution = period.minutes if period else 0.0
    on_the_clock(events, clock, span, period)
    is_counted = resolution > DAY

    register = None
    earlier_lives: dict[str, str] = {}
    if assets:
        register, earlier_lives = _join(events, assets, clock, span, survivors_only)
    else:
        names.respell(events)
        names.warn_of_look_alikes(events, "asset")
    fleet = _fleet(events, register, span)
    undated = tuple(fleet.index[fleet["installed"].isna()])
    fleet["installed"] = fleet["installed"].fillna(0.0)

    lost = [_gap(entry, clock, span, resolution, fleet.index, earlier_lives) for entry in gaps]
    listed = periods.listed_periods(events.rows, resolution) if is_counted else None
    if listed:
        window, missing = listed
        fleet = _within(fleet, window, events)
        lost += missing
    _drop_outside_lives(events, fleet, resolution, survivors_only and bool(assets))

    log = Log(
        events.rows[:0],
        fleet,
        span,
        clock,
        registered=register is not None or listed is not None,
        gaps=tuple(lost),
        unlisted=() if register is None else tuple(fleet.index.difference(register.index)),
        undated=undated,
        resolution=resolution,
        earlier_lives=earlier_lives,
    )
    _drop_in_gaps(events, log)
    _one_row_an_event(events, log, merge_minutes)

    rows = events.repeated(events.rows).reset_index(drop=True)
    if rows.empty:
        raise InputError(f"{events.name} has no events: every count is 0.")
    if is_counted:
        rows["time"] = periods.spread(rows, fleet, resolution)
    log = replace(log, events=rows.sort_values(["time", "asset"], kind="stable", ignore_index=True))
    events.warnings += silences(log)
    if assets:
        assets.caveats += hints.unused_columns(log, assets)
    return replace(log, tables={table.kind: settled(table) for table in (events, assets) if table})


def _join(
    events: Table, assets: Table, clock: Clock, span: float, survivors_only: bool
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The register's lives that were observed. Each event then bears the name of its life."""
    everyone = set(assets.rows["asset"]) | assets.excluded_assets
    events.exact_names |= assets.exact_names
    names.respell(events, everyone, assets.label)
    names.require_join(events, everyone, assets.label)
    left_out = assets.excluded_assets - set(assets.rows["asset"])
    events.drop(events.rows["asset"].isin(left_out), "its asset was left out of the assets table")
    events.require_rows()
    _account_for_the_unlisted(events, assets, span, survivors_only)

    earlier_lives = read_lives(assets, events, clock, span)
    if earlier_lives:
        events.rows = events.rows.assign(asset=life_at(events.rows, assets.rows, earlier_lives))
    unseen = assets.rows["observed_to"] <= assets.rows["observed_from"]
    reason, cause = (_FORERUNNER, "") if survivors_only else (_OUTSIDE, _REUSED)
    _drop_events(events, events.rows["asset"].isin(assets.rows["asset"][unseen]), reason, cause)
    assets.drop(unseen, "not observed between `start` and `end`")

    register = assets.rows.set_index("asset")
    excluded = set(map(names.plain, events.excluded_assets))
    quiet = register.index.difference(events.rows["asset"].unique())
    if emptied := [name for name in quiet if names.plain(name) in excluded]:
        events.warnings.append(
            Notice(
                f"`where` removed every event of {len(emptied):,} assets ({listing(emptied, 3)}), "
                "which now count as having had none. If they do not belong in the fleet, give the "
                "assets table that column too.",
                f"{len(emptied):,} assets count as having had no event only because theirs were"
                " filtered out.",
            )
        )
    return register, {life: name for life, name in earlier_lives.items() if life in register.index}


def _account_for_the_unlisted(events: Table, assets: Table, span: float, gone: bool) -> None:
    """Assets that the register lacks may be `gone`, or a sign that the two tables do not match."""
    is_unlisted = ~events.rows["asset"].isin(assets.rows["asset"])
    unlisted = events.rows["asset"][is_unlisted].unique()
    matched = events.rows["asset"].nunique() - len(unlisted)
    events.notes.append(
        f"The join: {matched:,} of the log's {matched + len(unlisted):,} names are in "
        f"{assets.label}, and have {(~is_unlisted).sum():,} of its {len(is_unlisted):,} rows. "
        f"{assets.rows['asset'].nunique() - matched:,} names there have no row in the log."
    )
    if not len(unlisted):
        return
    said = (
        f"{is_unlisted.sum():,} of the {len(is_unlisted):,} rows of {events.label} are of assets "
        f"that {assets.label} lacks"
    )
    pair = names.a_pair(unlisted, assets.rows["asset"])
    if gone and is_unlisted.mean() > 0.5:
        raise InputError(
            f"{said}, which is too many to leave out as gone. {pair} If they are the same assets, "
            "write them alike. If not, set `survivors_only` to false."
        )
    # Assets that were removed one by one have fewer and fewer events.
    latest = is_unlisted[events.rows["time"] > 0.9 * span]
    still_fail = latest.sum() >= 5 and latest.mean() > 0.5 * is_unlisted.mean()
    if gone and still_fail:
        events.caveats.append(
            Notice.with_remedy(
                f"{said}. They are left out as gone, yet they go on failing to the end.", pair
            )
        )
    elif not gone and is_unlisted.mean() > _MANY_UNLISTED:
        events.caveats.append(
            Notice.with_remedy(f"{said}, so nothing is known of their age.", pair)
        )
    if gone:
        events.drop(is_unlisted, "of an asset that is gone")


def _fleet(events: Table, register: pd.DataFrame | None, span: float) -> pd.DataFrame:
    seen = pd.Index(events.rows["asset"].unique(), name="asset")
    if register is None:
        fleet = pd.DataFrame(np.nan, seen, WINDOW)
    else:
        if len(unlisted := seen.difference(register.index)):
            events.warnings.append(
                Notice(
                    f"{len(unlisted):,} assets are in the log but not in the assets table"
                    f" ({listing(unlisted, 3)}). They count as observed throughout, aged from"
                    " `start`.",
                    f"{len(unlisted):,} names in the log are not in the register, so their age is"
                    " unknown.",
                )
            )
        fleet = register.reindex(register.index.union(unlisted))
    return fleet.sort_index().assign(
        observed_from=fleet["observed_from"].fillna(0.0),
        observed_to=fleet["observed_to"].fillna(span),
    )


def _within(fleet: pd.DataFrame, window: pd.DataFrame, events: Table) -> pd.DataFrame:
    """The fleet, watched no longer than the log's rows show."""
    window = window.reindex(fleet.index)
    opens = np.fmax(fleet["observed_from"], window["observed_from"])
    closes = np.fmin(fleet["observed_to"], window["observed_to"])
    shorter = (opens > fleet["observed_from"]) | (closes < fleet["observed_to"])
    shorter &= opens < closes
    events.notes.append(
        "The log also lists periods with no event, so one with no row counts as not watched. The "
        f"rows of {shorter.sum():,} assets begin late or end early."
    )
    return fleet.assign(
        observed_from=opens.where(shorter, fleet["observed_from"]),
        observed_to=closes.where(shorter, fleet["observed_to"]),
    )


def _drop_events(events: Table, mask: Any, reason: str, cause: str) -> None:
    """Leave out rows. One that counts no event is no loss."""
    mask = np.asarray(mask)
    if "count" in events.rows:
        is_empty = (events.rows["count"] == 0).to_numpy()
        events.drop(mask & is_empty, "a count of 0, at a time that was not watched")
        mask = mask[~(mask & is_empty)]
    events.drop(mask, reason, cause=cause)
    events.require_rows()


def _drop_outside_lives(
    events: Table, fleet: pd.DataFrame, resolution: float, survivors_only: bool
) -> None:
    opens, closes = fleet.loc[events.rows["asset"], ["observed_from", "observed_to"]].to_numpy().T
    time = events.rows["time"].to_numpy()
    outside = (time < opens) | (time > closes)
    if resolution > DAY:  # a period counts if the asset was there for any of it
        outside = (time + resolution / 2 <= opens) | (time - resolution / 2 >= closes)
        events.rows = events.rows.assign(time=np.clip(time, opens + 0.01, closes - 0.01))
    if survivors_only:
        too_early = outside & (time < opens)
        _drop_events(events, too_early, _FORERUNNER, "")
        outside = outside[~too_early]
    _drop_events(events, outside, _OUTSIDE, _REUSED)


def _gap(
    entry: Sequence[Any],
    clock: Clock,
    span: float,
    resolution: float,
    assets: pd.Index,
    earlier_lives: dict[str, str],
) -> Gap:
    if isinstance(entry, str) or not isinstance(entry, Sequence) or len(entry) < 2:
        raise InputError(
            "`gaps` should be a list of [from, to], as in [['2021-03-01', '2021-04-01']]."
        )
    start, end = (moment_minutes(as_moment(moment), "gaps", clock) for moment in entry[:2])
    if not (start < end and start < span and end > 0):
        raise InputError(
            f"`gaps`: {entry[0]} to {entry[1]} should run forwards, and overlap the observation, "
            f"which is from {clock.label(0)} to {clock.label(span)}."
        )
    if resolution > DAY:  # a period that was partly lost is lost
        start = np.floor(start / resolution + 1e-9) * resolution
        end = np.ceil(end / resolution - 1e-9) * resolution
    named = []
    for given in map(str, entry[2:]):
        alike = [name for name in assets if names.plain(name) == names.plain(given)]
        if given not in assets and len(alike) != 1:
            hint = suggestion(given, assets)
            raise InputError(f"`gaps` names no asset of the log: {given!r}. {hint}")
        named.append(given if given in assets else alike[0])
    named += [life for life, name in earlier_lives.items() if name in named]
    return Gap(start, end, tuple(named))


def _drop_in_gaps(events: Table, log: Log) -> None:
    if not len(log.spells.asset):
        raise InputError("`gaps` leave no time in which anything was watched.")
    # An event at the first instant of a watch would have age zero, where a power law is undefined.
    nudge = min(0.5, log.span / 1e4)
    time = events.rows["time"].to_numpy()
    asset = log.assets.index.get_indexer(events.rows["asset"])
    instant = ~log.watched(asset, time, time) & log.watched(asset, time, time + nudge)
    if instant.any():
        time = time + instant * nudge
        events.rows = events.rows.assign(time=time)
        events.notes.append(f"{instant.sum():,} events at the very start were put just after it.")
    cause = "A gap should be a time in which nothing was recorded. Check `gaps`."
    _drop_events(events, ~log.watched(asset, time, time), "within one of the `gaps`", cause)


def _one_row_an_event(events: Table, log: Log, merge_minutes: float | None) -> None:
    if log.resolution > DAY and merge_minutes is not None:
        raise InputError(
            f"{events.name} does not show which events were minutes apart, since its dates stand "
            "for whole periods. Set `merge_minutes` to null."
        )
    if merge_minutes is not None and not merge_minutes >= 0:
        raise InputError(f"`merge_minutes` should be 0 or more, and is {merge_minutes}.")
    if merge_minutes is not None:
        breakdowns.merge_rows(events, merge_minutes)
    elif log.resolution <= DAY:
        breakdowns.point_out_runs(events, log.span, log.resolution)
    if events.repeats:
        events.warn_of_repeats(events.repeats[0])
