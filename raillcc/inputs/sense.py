"""Could what was read be true? A wrong unit gives numbers that are each possible, but not together.

What is all but impossible is refused, unless the unit was stated: deserts and monsoons do exist.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError, Notice
from raillcc.inputs import values
from raillcc.inputs.kinds import FIRST_RAILWAY, PROJECTIONS, SEGMENTS, WEATHER
from raillcc.inputs.table import Table

Doubt = tuple[str, bool, str, list[str]]  # the column, whether to refuse, why, and likelier units
_HOT_DAY, _HOT_MEAN = (39, 43), (32, 38)  # °C past which we warn, and refuse
_VERY_WET, _WET, _DRY = 5000, 3000, 150  # mm a year that few railways see
_IMPOSSIBLY_WET, _TOO_DRY, _DRY_SPELL = 20_000, 100, 30  # likewise; the last for a short file
_A_MONTH, _HALF_A_YEAR = 27, 170  # days, less a few that a file may lack
_HOURS_A_YEAR = 8766


def check_sense(table: Table, name: str, warn: bool = True) -> None:
    """Judge `table.rows`, which are from the file or files called `name`."""
    for column, refuse, why, units in _doubts(table):
        options = " or ".join(f"{{{column}: {{unit: {unit}}}}}" for unit in units)
        message = f"{name}: {why}. If its unit is another, set `columns` to {options}."
        if refuse and column in table.without_unit:
            raise InputError(f"{message} If it is right, state its unit in the same way.")
        if warn:
            table.warnings.append(Notice(message, f"{name}: {why}. Its unit may be another."))


def period_hours(rows: pd.DataFrame, name: str) -> pd.Series:
    """For each row, the hours that a reading of this variable covers at its station.

    That is the usual time between rows, so blank cells lengthen nothing. But readings that come
    steadily, such as every 6 or 24 hours in an hourly file, cover the time between them.
    """

    def usual(own: pd.DataFrame) -> float:
        every, read = (
            _hours(times.drop_duplicates().sort_values().diff().dropna())
            for times in (own["time"], own["time"][own[name].notna()])
        )
        step = read.median()
        steady = step > 0 and 24 % step == 0 and (read % step == 0).mean() > 0.9
        return step if steady else every.median()

    station = rows.reindex(columns=["station"])["station"].fillna("").to_numpy()
    hours = {code: usual(own) for code, own in rows[["time", name]].groupby(station)}
    return pd.Series(station, rows.index).map(hours).astype(float)


def not_a_count(title: str, cells: pd.Series) -> str:
    """Why a column with the title of a count does not seem to count like rows; or else ''."""
    numbers = values.numbers(cells, None).dropna()
    if 2 * len(numbers) < (~values.missing(cells)).sum():
        return "it is text"
    if len(numbers) > 4 and (numbers.diff().dropna() == 1).all():
        return "it numbers the rows"
    # A frequency may be of trains, and an N a northing.
    return "it is too large" if numbers.min() > (10 if "freq" in title.lower() else 1e5) else ""


def too_coarse(name: str) -> InputError:
    return InputError(
        f"{name}: monthly or weekly weather is too coarse, since failures follow the weather of "
        "the day. Download daily or hourly values."
    )


def _hours(length: Any) -> Any:
    """Of a duration or a series of them, which may be plain minutes."""
    timed = (
        isinstance(length, pd.Timedelta) or getattr(length, "dtype", np.dtype(float)).kind == "m"
    )
    return length / (pd.Timedelta(hours=1) if timed else 60)


def _doubts(table: Table) -> Iterator[Doubt]:
    known = {name: column.dropna() for name, column in table.rows.items() if column.notna().any()}
    if table.kind in (WEATHER.name, PROJECTIONS.name):
        if "temperature" in known:
            yield from _temperature(table.rows)
        if "humidity" in known and known["humidity"].max() <= 1.05:
            yield "humidity", True, "humidity is never above 1 %", ["fraction"]
        if "precipitation" in known:
            yield from _precipitation(table, _HOURS_A_YEAR * known["precipitation"].mean())
    elif "age" in known and table.kind == SEGMENTS.name:
        why = f"an age of {known['age'].max():,.0f} years is older than the first railway"
        if share := (known["age"] > date.today().year - FIRST_RAILWAY).mean():
            yield "age", share > 0.05, why, ["months", "days"]


def _temperature(rows: pd.DataFrame) -> Iterator[Doubt]:
    degrees = rows["temperature"]
    if "time" in rows and rows["time"].dtype.kind == "M":
        degrees = degrees.groupby(rows["time"].dt.normalize().to_numpy()).mean()
    # The hottest places stay under these. In °F, nearly anywhere with a summer passes them.
    if (top := degrees.quantile(0.99)) > _HOT_DAY[0] or degrees.mean() > _HOT_MEAN[0]:
        why = f"whole days average {degrees.mean():.0f} °C, and reach {degrees.max():.0f}"
        yield "temperature", top > _HOT_DAY[1] or degrees.mean() > _HOT_MEAN[1], why, ["F"]


def _precipitation(table: Table, yearly: float) -> Iterator[Doubt]:
    why = f"precipitation comes to {yearly:,.{3 if yearly < 10 else 0}f} mm a year"
    if table.kind == PROJECTIONS.name:
        days, wetter, drier = 365.0, ["mm", "mm/day"], ["mm/day", "kg/m2/s"]
    else:
        times = table.rows["time"][table.rows["precipitation"].notna()]
        days, wetter, drier = _hours(times.max() - times.min()) / 24, ["0.1 mm"], ["inches", "m"]
        if "precipitation" in table.without_unit:
            why, wetter = f"{why}, read as mm/h. Each period's total has the unit mm", ["mm"]
    a_month, half_a_year = days > _A_MONTH, days > _HALF_A_YEAR
    if yearly > _VERY_WET:
        yield "precipitation", a_month or yearly > _IMPOSSIBLY_WET, why, wetter
    elif yearly > _WET and a_month and "precipitation" in table.without_unit:
        yield "precipitation", False, why, wetter
    elif 0 < yearly < (_DRY if half_a_year else _DRY_SPELL) and a_month:
        yield "precipitation", yearly < _TOO_DRY and half_a_year, why, drier
