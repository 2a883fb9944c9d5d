"""When a log was kept: its clock, its length, and the silences that may be lost records."""

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError, Notice
from raillcc.inputs.periods import Period, period_of
from raillcc.inputs.reading import as_moment
from raillcc.inputs.table import Table
from raillcc.inputs.times import MINUTES, parse_moment
from raillcc.records.event_log import DAY, MONTH, YEAR, Clock, Log

Moment = str | float | None
_A_DAY = pd.Timedelta(days=1)


def moment_minutes(value: str | float, name: str, clock: Clock) -> float:
    """Return a parameter such as `start` as minutes on a log's clock.

    Parameters
    ----------
    value : str or float
        A date, or a number if the log's times are numbers.
    name : str
        The parameter's name, for any error.
    clock : Clock
        That of the log.

    Returns
    -------
    float
    """
    value = as_moment(value)
    if clock.start is not None:
        return float(clock.minutes(pd.Series([parse_moment(value, name, clock.timezone)]))[0])
    if isinstance(value, str):
        raise InputError(f"`{name}` is a date, but the log's times are numbers. Give a number.")
    return (value - clock.zero) * clock.unit_minutes


def observation(events: Table, start: Moment, end: Moment) -> tuple[Clock, float, Period | None]:
    """The log's clock, its length in minutes, and the period that each of its dates stands for."""
    times, period = events.rows["time"], None
    if events.time_unit:
        if isinstance(start, str):
            raise InputError("`start` is a date, but the log's times are numbers. Give a number.")
        clock = Clock(None, None, start or 0.0, MINUTES[events.time_unit], events.time_unit)
        last = times.max() - clock.zero * clock.unit_minutes
        span = last if end is None else moment_minutes(end, "end", clock)
    else:
        clock, span, period = _in_dates(events, start, end)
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
            Notice(
                f"Without {' and '.join(unset)}, the observation is taken to run from"
                f" {clock.label(0)} to {clock.label(span)}. If the log covers quiet time beyond"
                " that, say so: leaving it out raises the rates.",
                "The period of the record was not stated. If it had quiet time before the first"
                " event or after the last, the rates here are too high.",
            )
        )
    if events.zoned and not events.timezone:
        events.notes.append("`timezone` is not set, so `start`, `end` and days are in UTC.")
    return clock, float(span), period


def on_the_clock(events: Table, clock: Clock, span: float, period: Period | None) -> None:
    """Turn the rows' times to minutes, each in the middle of its period, and bound them."""
    times = events.rows["time"]
    if period is None:
        minutes = clock.minutes(times)
    elif period.minutes == DAY:
        events.notes.append("The log has dates without times, so each event is put at noon.")
        minutes = clock.minutes(times + _A_DAY / 2)
    else:
        events.notes.append(
            f"Each date stands for its whole {period.name}, so the observation is of whole "
            f"{period.name}s, from {clock.label(0)} to {clock.label(span)}. Nothing finer is "
            "fitted, tested or forecast."
        )
        minutes = (clock.minutes(times + _A_DAY / 2) // period.minutes + 0.5) * period.minutes
    events.rows = events.rows.assign(time=minutes)
    events.drop(events.rows["time"] < 0, "before `start`")
    events.drop(events.rows["time"] > span, "after `end`")
    events.require_rows()


def silences(log: Log) -> list[str]:
    """Silences that are far too long for the log's own rate, and may be missing records."""
    knots = np.unique(np.r_[0, log.events["time"], log.span])
    edges, share = log.coverage()
    gaps = np.diff(np.interp(knots, edges, np.r_[0, np.cumsum(share * np.diff(edges))]))
    # A steady process's longest gap is about ln(n) mean gaps. Doubling allows for quiet seasons.
    by_chance = 2 * (np.log(len(gaps)) + 3) * gaps.mean()
    limit = max(by_chance, 2 * max(DAY, log.resolution) if log.clock.start else 0)
    return [
        Notice.with_remedy(
            f"No events from {log.clock.label(knots[i])} to {log.clock.label(knots[i + 1])}, where "
            f"about {gaps[i] / gaps.mean():,.0f} would be usual.",
            "If records are missing, list that time in `gaps`.",
        )
        for i in np.argsort(-gaps, kind="stable")[:3]
        if gaps[i] > limit
    ]


def _in_dates(events: Table, start: Moment, end: Moment) -> tuple[Clock, float, Period | None]:
    zone = events.timezone
    calendar = Clock(events.rows["time"].min(), zone)
    local = calendar.local(events.rows["time"])
    period = period_of(local)
    bounds = pd.Series([local.min().normalize(), local.max().normalize() + _A_DAY])
    is_counted = period is not None and period.minutes > DAY
    if period and is_counted:
        bounds = pd.concat([period.start_of(bounds[:1]), period.end_of(bounds[1:] - _A_DAY)])
    bounds = calendar.from_local(bounds).copy()
    for place, (name, given) in enumerate({"start": start, "end": end}.items()):
        if given is not None:
            bounds[place] = parse_moment(given, name, zone)
    if period is None or not is_counted:
        return Clock(bounds[0], zone), (bounds[1] - bounds[0]).total_seconds() / 60, period

    # Only whole periods count. An `end` on a period's last day is meant to take it in.
    local = calendar.local(bounds)
    first = period.end_of(local[:1] - pd.Timedelta(seconds=1))
    after_last = period.start_of(local[1:] + _A_DAY)
    bounds = calendar.from_local(pd.concat([first, after_last]))
    clock = Clock(bounds[0], zone, even_months=period.minutes >= MONTH)
    return clock, round(clock.minutes(bounds)[1] / period.minutes) * period.minutes, period
