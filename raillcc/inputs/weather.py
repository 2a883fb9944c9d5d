"""Weather and projections tables to the arrays that the models use."""

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError, listing, suggestion
from raillcc.inputs.names import respell
from raillcc.inputs.table import Table, working_copy
from raillcc.inputs.times import parse_moment
from raillcc.records.event_log import DAY, HOUR, Clock, Log
from raillcc.records.weather_grid import VARIABLES, Weather

ALL_STATIONS = "all stations"
_LEAD = 31 * DAY  # kept before the log begins, for the means that trail into it


def weather_span(table: Table) -> tuple[Clock, float]:
    """Return the period that all of a weather table's variables cover.

    Parameters
    ----------
    table : Table
        Weather, with dates.

    Returns
    -------
    clock : Clock
        It starts on the period's first day.
    minutes : float
        The period's length.
    """
    known = table.rows.reindex(columns=VARIABLES).notna()
    times = [table.rows["time"][known[name]] for name in VARIABLES if known[name].any()]
    if not table.time_unit and times:
        first, last = max(t.min() for t in times).normalize(), min(t.max() for t in times)
        if first < last:
            return Clock(first, table.timezone), (last - first).total_seconds() / 60
    raise InputError(f"{table.name} needs dates, and a period that all its variables cover.")


def build_weather(table: Table, log: Log, zoned_log: bool = True) -> Weather:
    """Lay a table of weather on a regular grid over a log.

    Readings finer than an hour are averaged. Assets with no station get the mean of all stations.

    Parameters
    ----------
    table : Table
        Weather, from `read_tables`.
    log : Log
    zoned_log : bool
        Whether the log's times had a known zone. If not, hourly weather in UTC gets a warning.

    Returns
    -------
    Weather
        Each variable by station and period.
    """
    table = working_copy(table)
    if log.is_counted:
        raise InputError(
            "The log's dates stand for whole weeks or longer, so no event can be matched to a "
            "day's weather. Set `weather` to null."
        )
    if bool(table.time_unit) != (log.clock.start is None):
        raise InputError(f"{table.name} and the failure log must both use dates, or both numbers.")
    names = [name for name in VARIABLES if name in table.rows and table.rows[name].notna().any()]
    table.drop(table.rows[names].isna().all(axis=1), "no weather value")
    table.require_rows()
    step = _step(table, log.clock, names)
    times = table.rows["time"]
    if (
        step == DAY
        and log.clock.timezone
        and times.dtype.kind == "M"
        and times.eq(times.dt.normalize()).all()
    ):
        # Days stamped at midnight UTC are named by their date, wherever the log is kept.
        table.rows = table.rows.assign(time=times + pd.Timedelta(hours=12))
    minutes = log.clock.minutes(table.rows["time"])
    table.drop((minutes < -_LEAD) | (minutes >= log.span), "outside the log's period")
    table.require_rows()
    if table.zoned and not zoned_log and step < DAY:
        table.warnings.append(
            "The weather is in UTC, and the log's times state no zone, so they are taken as UTC "
            "too. Set `timezone` if they are local."
        )
    minutes = log.clock.minutes(table.rows["time"]).to_numpy()
    if "station" in table.rows and "station" in log.assets:
        listed = log.assets["station"].dropna().unique()
        respell(table, listed, "the assets table", "station")
    codes, stations = pd.factorize(
        table.rows.get("station", pd.Series("", table.rows.index)).fillna("")
    )
    if len(stations) * (log.span + _LEAD) / step > limits.WEATHER_CELLS:
        raise InputError(
            f"{table.name}: stations × periods exceed the limit of {limits.WEATHER_CELLS:,}."
        )
    edges = _edges(log, step, minutes[0])
    periods = len(edges) - 1
    cell = codes * periods + np.searchsorted(edges, minutes + 1e-6, side="right") - 1
    grids = {}
    for name in names:
        known = table.rows[name].notna().to_numpy()
        total = np.bincount(
            cell[known], table.rows[name].to_numpy()[known], len(stations) * periods
        )
        count = np.bincount(cell[known], minlength=len(total))
        grids[name] = np.where(count > 0, total / np.maximum(count, 1), np.nan).reshape(-1, periods)
        if shared := int((count > 1).sum()):
            table.notes.append(
                f"{shared:,} periods have several readings of {name}: they are averaged."
            )
    return _for_assets(Weather(pd.Index(stations), edges, grids), table, log)


def build_projections(table: Table) -> pd.DataFrame:
    """Return a climate model's yearly values for each scenario.

    Parameters
    ----------
    table : Table
        Projections, from `read_tables`. A scenario named historical is part of all others.

    Returns
    -------
    DataFrame
        Indexed by `scenario` and `year`, with a column for each variable.
    """
    table = working_copy(table)
    names = [name for name in VARIABLES if name in table.rows]
    table.reject(table.rows["year"] % 1 != 0, "year", "a whole year")
    grouped = table.rows.astype({"year": int}).groupby(["scenario", "year"], sort=False)[names]
    if (clashes := (grouped.nunique() > 1).any(axis=1)).any():
        scenario, year = clashes.idxmax()
        raise InputError(
            f"{table.name} has several values for {scenario} in {year}. If it covers several "
            "regions or models, choose one with `where`."
        )
    rows = grouped.first()
    own = {name: part.droplevel(0) for name, part in rows.groupby(level=0, sort=False)}
    past = own.pop("historical", rows.droplevel(0)[:0])
    if not own:
        raise InputError(f"{table.name} holds only historical values, and no scenario.")
    joined = {name: part.combine_first(past) if len(past) else part for name, part in own.items()}
    return pd.concat({name: part.sort_index() for name, part in joined.items()}, names=["scenario"])


def _step(table: Table, clock: Clock, names: list[str]) -> float:
    """The coarsest variable's usual spacing, in whole hours."""
    steps = []
    for name in names:
        gaps = np.diff(np.unique(clock.minutes(table.rows["time"][table.rows[name].notna()])))
        steps.append(np.median(gaps) if len(gaps) else np.inf)
    if max(steps) > 1.1 * DAY:
        raise InputError(f"{table.name}: weather must be daily or finer, and cover several days.")
    return float(np.clip(np.round(max(steps) / HOUR) * HOUR, HOUR, DAY))


def _edges(log: Log, step: float, a_reading: float) -> np.ndarray:
    clock = log.clock
    if step == DAY and clock.start is not None:  # local midnights, which daylight saving moves
        first, last = clock.shown(np.array([-_LEAD - DAY, log.span + 2 * DAY])).dt.normalize()
        days = [parse_moment(day, "time", clock.timezone) for day in pd.date_range(first, last)]
        edges = clock.minutes(pd.Series(days)).to_numpy()
    else:
        first_edge = a_reading - np.ceil((a_reading + _LEAD) / step) * step
        edges = np.arange(first_edge, log.span + 2 * step, step)
    return edges[: np.searchsorted(edges, log.span) + 1]


def _for_assets(weather: Weather, table: Table, log: Log) -> Weather:
    """Keep the stations that assets name, and add their mean if some asset names none."""
    wanted = log.assets.get("station", pd.Series(np.nan, log.assets.index))
    if list(weather.stations) == [""]:
        return Weather(pd.Index([ALL_STATIONS]), weather.edges, weather.values)
    for station in set(wanted.dropna()) - set(weather.stations):
        raise InputError(
            f"The assets table names the station {station!r}, which has no weather in the log's "
            f"period. {suggestion(station, weather.stations)}"
        )
    used = weather.stations.isin(wanted)
    stations, grids = weather.stations[used], {n: v[used] for n, v in weather.values.items()}
    if wanted.isna().any():
        if len(weather.stations) > 1:
            table.warnings.append(
                f"{wanted.isna().sum():,} assets have no `station`, so they get the mean of "
                f"{listing(weather.stations, 5)}."
            )
        stations = stations.append(pd.Index([ALL_STATIONS]))
        grids = {
            n: np.vstack([grids[n], pd.DataFrame(v).mean()]) for n, v in weather.values.items()
        }
    return Weather(stations, weather.edges, grids)
