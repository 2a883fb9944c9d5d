"""A failures table and an optional assets table to a log on one clock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError, listing, suggestion
from raillcc.inputs.table import Table
from raillcc.inputs.times import MINUTES, parse_moment
from raillcc.records.event_log import YEAR, Clock, Gap, Log

Moment = str | float | None
_WINDOW = ["installed", "observed_from", "observed_to"]
_OUTSIDE = "outside its asset's observation"
_FORERUNNER = "of an earlier asset by the same name"
_REUSED = (
    "Most likely a new asset kept the name of the one that it replaced, and these events were the "
    "old one's. If not, check `installed`, `observed_from` and `observed_to`."
)


def build_log(
    events: Table,
    assets: Table | None = None,
    start: Moment = None,
    end: Moment = None,
    gaps: Sequence[Sequence[Any]] = (),
    survivors_only: bool = False,
) -> Log:
    """Bound the events by `start` and `end`, and give every asset its window of observation.

    Each of `gaps` is [from, to], and then the assets that it applies to, if not all. With
    `survivors_only`, `assets` is known to list just today's, so the events of any others are left
    out as a matter of course.
    """
    clock, span = _clock(events, start, end)
    dtype = events.rows["time"].dtype
    events.rows = events.rows.assign(time=_minutes(events, clock))
    events.drop(events.rows["time"] < 0, "before `start`")
    events.drop(events.rows["time"] > span, "after `end`")

    def minutes(times: pd.Series) -> pd.Series:
        return clock.minutes(times) if times.dtype.kind == dtype.kind else times.isna() * np.nan

    events.excuse(lambda times: minutes(times) < 0, "before `start`")
    events.excuse(lambda times: minutes(times) > span, "after `end`")

    outside, why = (_FORERUNNER, "") if survivors_only and assets else (_OUTSIDE, _REUSED)
    dated = assets.rows.reindex(columns=["asset", "installed"]).dropna()["asset"] if assets else []
    register, unseen = _register(assets, clock, span) if assets else (None, set())
    if assets and register is not None:
        events.drop(events.rows["asset"].isin(unseen), outside, cause=why)
        gone = events.rows["asset"].isin(assets.excluded_assets - set(register.index))
        events.drop(gone, "its asset was left out of the assets table")
        if survivors_only:
            events.drop(~events.rows["asset"].isin(register.index), "of an asset that is gone")
        if emptied := sorted(
            events.excluded_assets.intersection(register.index) - set(events.rows["asset"])
        ):
            events.warnings.append(
                f"`where` removed every event of {len(emptied):,} assets ({listing(emptied, 3)}), "
                "which now count as having had none. If they do not belong in the fleet, give the "
                "assets table that column too."
            )
    events.require_rows()
    fleet = _fleet(events, register, span)
    window = fleet.loc[events.rows["asset"], ["observed_from", "observed_to"]].to_numpy()
    time = events.rows["time"].to_numpy()
    events.drop((time < window[:, 0]) | (time > window[:, 1]), outside, cause=why)
    events.require_rows()

    lost = tuple(_gap(entry, clock, span, fleet.index) for entry in gaps)
    unlisted = () if register is None else tuple(fleet.index.difference(register.index))
    undated = tuple(fleet.index.difference(dated))
    log = Log(events.rows, fleet, span, clock, register is not None, lost, unlisted, undated)
    if not len(log.spells.asset):
        raise InputError("`gaps` leave no time in which anything was watched.")
    # An event at the first instant of a watch would have age zero, where a power law is undefined.
    time, nudge = events.rows["time"].to_numpy(), min(0.5, span / 1e4)
    instant = ~log.watched(log.codes, time, time) & log.watched(log.codes, time, time + nudge)
    if instant.any():
        events.rows = events.rows.assign(time=(time := time + instant * nudge))
        events.notes.append(f"{instant.sum():,} events at the very start were put just after it.")
    inside = "A gap should be a time in which nothing was recorded. Check `gaps`."
    events.drop(~log.watched(log.codes, time, time), "within one of the `gaps`", cause=inside)
    events.require_rows()
    rows = events.repeated(events.rows).sort_values(["time", "asset"], kind="stable")
    log = replace(log, events=rows.reset_index(drop=True))
    events.warnings += _silences(log)
    return log


def _gap(entry: Sequence[Any], clock: Clock, span: float, assets: pd.Index) -> Gap:
    start, end = (moment_minutes(moment, "gaps", clock) for moment in entry[:2])
    if not (start < end and start < span and end > 0):
        raise InputError(
            f"`gaps`: {entry[0]} to {entry[1]} should run forwards, and overlap the observation, "
            f"which is from {clock.label(0)} to {clock.label(span)}."
        )
    for name in (name for name in entry[2:] if name not in assets):
        raise InputError(f"`gaps` names no asset of the log: {name!r}. {suggestion(name, assets)}")
    return Gap(start, end, tuple(entry[2:]))


def moment_minutes(value: str | float, name: str, clock: Clock) -> float:
    """A `start`-like parameter as minutes on a log's clock."""
    if clock.start is not None:
        return (parse_moment(value, name, clock.timezone) - clock.start).total_seconds() / 60
    if isinstance(value, str):
        raise InputError(f"`{name}` is a date, but the log's times are numbers. Give a number.")
    return (value - clock.zero) * clock.unit_minutes


def _clock(events: Table, start: Moment, end: Moment) -> tuple[Clock, float]:
    times, zone = events.rows["time"], events.timezone
    if events.time_unit:
        if isinstance(start, str):
            raise InputError("`start` is a date, but the log's times are numbers. Give a number.")
        clock = Clock(None, None, start or 0.0, MINUTES[events.time_unit], events.time_unit)
        span = times.max() - clock.zero * clock.unit_minutes
    else:
        local = Clock(times.min(), zone).local(times)
        first, last = local.min().normalize(), local.max().normalize() + pd.Timedelta(days=1)
        clock = Clock(parse_moment(str(first) if start is None else start, "start", zone), zone)
        span = moment_minutes(str(last), "end", clock)
    if end is not None:
        span = moment_minutes(end, "end", clock)
    if span <= 0:
        raise InputError(
            f"The observation would run from {clock.label(0)} to {clock.label(span)}. "
            "`end` must come after `start`, and the log must have events between them."
        )
    if span > limits.HORIZON_YEARS * YEAR:
        raise InputError(
            f"The observation would last {span / YEAR:,.0f} years, over the limit of "
            f"{limits.HORIZON_YEARS}. Check `start`, `end` and `time_unit`."
        )
    if unset := [f"`{name}`" for name, given in (("start", start), ("end", end)) if given is None]:
        events.warnings.append(
            f"Without {' and '.join(unset)}, the observation is taken to run from "
            f"{clock.label(0)} to {clock.label(span)}. If the log covers quiet time beyond that, "
            "say so: leaving it out raises the rates."
        )
    if events.zoned and not zone:
        events.notes.append("`timezone` is not set, so `start`, `end` and days are in UTC.")
    return clock, float(span)


def _minutes(events: Table, clock: Clock) -> pd.Series:
    times = events.rows["time"]
    if clock.start is not None and (clock.local(times) == clock.local(times).dt.normalize()).all():
        events.notes.append("The log has dates without times, so each event is put at noon.")
        times = times + pd.Timedelta(hours=12)
    return clock.minutes(times)


def _register(assets: Table, clock: Clock, span: float) -> tuple[pd.DataFrame, set[str]]:
    """The assets that were observed, and the names of those that were not."""
    for name in _WINDOW:
        given = assets.rows.get(name)
        if given is None or given.isna().all():
            minutes = np.nan
        elif (given.dtype.kind == "M") != (clock.start is not None):
            raise InputError(
                f"{assets.name}: {name!r} and the log must both use dates, or numbers."
            )
        else:
            minutes = clock.minutes(given)
        assets.rows = assets.rows.assign(**{name: minutes})
    rows = assets.rows
    opens = rows[["installed", "observed_from"]].max(axis=1)
    wanted = "an asset that is observed to a time after it was installed and first observed"
    assets.reject(rows["observed_to"] <= opens, "asset", wanted)
    rows = assets.rows
    if 0 < (unknown := rows["installed"].isna().sum()) < len(rows):
        assets.warnings.append(
            f"{unknown:,} assets lack `installed`; their age counts from `start`. If they are "
            "older, that hides some of the ageing: even a rough date would be better."
        )
    assets.rows = rows = rows.assign(
        installed=rows["installed"].fillna(0.0),
        observed_from=rows[["installed", "observed_from"]].max(axis=1).fillna(0.0).clip(lower=0),
        observed_to=rows["observed_to"].fillna(span).clip(upper=span),
    )
    unseen = rows["observed_to"] <= rows["observed_from"]
    assets.drop(unseen, "not observed between `start` and `end`")
    return assets.rows.set_index("asset"), set(rows["asset"][unseen])


def _fleet(events: Table, register: pd.DataFrame | None, span: float) -> pd.DataFrame:
    seen = pd.Index(events.rows["asset"].unique(), name="asset")
    if register is None:
        return pd.DataFrame(dict(zip(_WINDOW, (0.0, 0.0, span), strict=True)), seen).sort_index()
    if len(unlisted := seen.difference(register.index)):
        events.warnings.append(
            f"{len(unlisted):,} assets are in the log but not in the assets table "
            f"({listing(unlisted, 3)}). They count as observed throughout, aged from `start`."
        )
    defaults = dict(zip(_WINDOW, (0.0, 0.0, span), strict=True))
    return register.reindex(register.index.union(unlisted)).fillna(defaults).sort_index()


def _silences(log: Log) -> list[str]:
    """Silences that are far too long for the log's own rate, and may be missing records."""
    knots = np.unique(np.r_[0, log.events["time"], log.span])
    edges, share = log.coverage()
    gaps = np.diff(np.interp(knots, edges, np.r_[0, np.cumsum(share * np.diff(edges))]))
    # A steady process's longest gap is about ln(n) mean gaps. Doubling allows for quiet seasons.
    limit = max(2 * (np.log(len(gaps)) + 3) * gaps.mean(), 2 * 1440 if log.clock.start else 0)
    return [
        f"No events from {log.clock.label(knots[i])} to {log.clock.label(knots[i + 1])}, where "
        f"about {gaps[i] / gaps.mean():,.0f} would be usual. If records are missing, list that "
        "time in `gaps`."
        for i in np.argsort(-gaps)[:3]
        if gaps[i] > limit
    ]
