"""Could what was read be true? A wrong unit gives numbers that are each possible, but not together.

What is all but impossible is refused, unless the unit was stated: deserts and monsoons do exist.
"""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from raillcc.errors import InputError
from raillcc.inputs.kinds import FIRST_RAILWAY, PROJECTIONS, SEGMENTS, WEATHER
from raillcc.inputs.table import Table

Doubt = tuple[str, bool, str, list[str]]  # the column, whether to refuse, why, and likelier units


def check_sense(table: Table, name: str, warn: bool = True) -> None:
    """Judge `table.rows`, which are from the file or files called `name`."""
    for column, refuse, why, units in _doubts(table):
        options = " or ".join(f"{{{column}: {{unit: {unit}}}}}" for unit in units)
        message = f"{name}: {why}. If its unit is another, set `columns` to {options}."
        if refuse and column in table.without_unit:
            raise InputError(f"{message} If it is right, state its unit in the same way.")
        if warn:
            table.warnings.append(message)


def hours_apart(rows: pd.DataFrame, name: str) -> float:
    """The usual time between one station's readings of a variable; NaN with only one."""
    read = rows.dropna(subset=name).reindex(columns=["station", "time"]).drop_duplicates()
    gap = read.sort_values("time").groupby("station", dropna=False)["time"].diff().dropna()
    return _hours(gap.median()) if len(gap) else float("nan")


def too_coarse(name: str) -> InputError:
    return InputError(
        f"{name}: monthly or weekly weather is too coarse, since failures follow the weather of "
        "the day. Download daily or hourly values."
    )


def _hours(length: pd.Timedelta | float) -> float:
    return length / (pd.Timedelta(hours=1) if isinstance(length, pd.Timedelta) else 60)


def _doubts(table: Table) -> Iterator[Doubt]:
    known = {name: column.dropna() for name, column in table.rows.items() if column.notna().any()}
    if table.kind in (WEATHER.name, PROJECTIONS.name):
        if "temperature" in known:
            yield from _temperature(table.rows)
        if "humidity" in known and known["humidity"].max() <= 1.05:
            yield "humidity", True, "humidity is never above 1 %", ["fraction"]
        if "precipitation" in known:
            yield from _precipitation(table, 8766 * known["precipitation"].mean())
    elif "age" in known and table.kind == SEGMENTS.name:
        why = f"an age of {known['age'].max():,.0f} years is older than the first railway"
        if share := (known["age"] > date.today().year - FIRST_RAILWAY).mean():
            yield "age", share > 0.05, why, ["months", "days"]


def _temperature(rows: pd.DataFrame) -> Iterator[Doubt]:
    degrees = rows["temperature"]
    if "time" in rows and rows["time"].dtype.kind == "M":
        degrees = degrees.groupby(rows["time"].dt.normalize().to_numpy()).mean()
    # The hottest places stay under these. In °F, nearly anywhere with a summer passes them.
    if (top := degrees.quantile(0.99)) > 39 or degrees.mean() > 32:
        why = f"whole days average {degrees.mean():.0f} °C, and reach {degrees.max():.0f}"
        yield "temperature", top > 43 or degrees.mean() > 38, why, ["F"]


def _precipitation(table: Table, yearly: float) -> Iterator[Doubt]:
    why = f"precipitation comes to {yearly:,.{3 if yearly < 10 else 0}f} mm a year"
    if table.kind == PROJECTIONS.name:
        days, wetter, drier = 365.0, ["mm", "mm/day"], ["mm/day", "kg/m2/s"]
    else:
        times = table.rows["time"][table.rows["precipitation"].notna()]
        days, wetter, drier = _hours(times.max() - times.min()) / 24, ["0.1 mm"], ["inches", "m"]
        if "precipitation" in table.without_unit:
            why, wetter = f"{why}, read as mm/h. Each period's total has the unit mm", ["mm"]
    if yearly > 5000:
        yield "precipitation", days > 27 or yearly > 20_000, why, wetter
    elif yearly > 3000 and days > 27 and "precipitation" in table.without_unit:
        yield "precipitation", False, why, wetter
    elif 0 < yearly < (150 if days > 170 else 30) and days > 27:
        yield "precipitation", yearly < 100 and days > 170, why, drier
