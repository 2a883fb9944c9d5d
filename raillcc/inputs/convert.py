"""One sheet's cells to typed rows, with each row that is left out put on the table's account."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.inputs import values
from raillcc.inputs.dates import shared_order
from raillcc.inputs.header import Column, key, match_columns
from raillcc.inputs.kinds import TIME_UNITS, WEATHER, Kind
from raillcc.inputs.reading import Reading
from raillcc.inputs.sheets import Sheet
from raillcc.inputs.table import Table
from raillcc.inputs.times import parse_times

_TOTALS = ("total", "totals", "grandtotal", "sum", "totalt", "summa")
_MONEY = r"^([$€£]|[A-Z]{3}|) ?(\d[\d .,]*?) ?([$€£]|kr|[A-Z]{3}|)$"


def convert(
    table: Table, sheet: Sheet, header: int, kind: Kind, reading: Reading
) -> dict[str, str]:
    """Make `table.rows` this sheet's rows. Returns the sheet's titles, by their keys."""
    columns = match_columns(sheet, header, kind, reading.columns)
    titles = [values.text(title) for title in sheet.cells.loc[header]]
    cells = sheet.cells.loc[header + 1 :]
    cells = cells[(cells.to_numpy() != "").any(axis=1)]
    table.rows = pd.concat({sheet.name: cells}, names=["file", "row"])
    table.files[-1]["rows"] += len(cells)
    notes = [*sheet.notes, f"header on row {header}"]

    _drop_strays(table, sheet, header, titles)
    positions = {key(t): i for i, t in enumerate(titles) if t}
    positions = {key(c.field.name): c.position for c in columns} | positions
    _filter(table, positions, reading.where)

    used = {c.position for c in columns} | {c.clock for c in columns}
    others = {i: title for i, title in enumerate(titles) if title and i not in used}
    numeric = [c.position for c in columns if c.field.type == "number"]
    numeric += list(others) if kind.keeps_other_columns else []
    mark = reading.decimal or values.decimal_mark(
        (_cells(table, i, titles[i]) for i in numeric), sheet.separator, sheet.name
    )
    notes += [f"decimal {mark}"] if mark else []

    dated = [_cells(table, c.position, c.title) for c in columns if c.field.type == "time"]
    if len(dated) > 1 and not reading.date_order:
        reading = replace(reading, date_order=shared_order(dated))

    for column in columns:
        notes += _convert_column(table, column, replace(reading, decimal=mark), sheet.name)
    names = [column.field.name for column in columns]
    if kind is WEATHER and any(column.unit == "mm" for column in columns):
        table.rows["precipitation"] /= _hours_apart(table.rows)
    if kind.keeps_other_columns:
        for position, title in others.items():
            if title in names:
                raise InputError(f"{sheet.name} has two columns for {title!r}. Rename one.")
            table.rows[title] = _inferred(_cells(table, position, title), mark).to_numpy()
            names.append(title)
    elif others:
        notes.append("not used: " + ", ".join(repr(title) for title in others.values()))
    # Two rows are duplicates only if they also agree in the columns that we do not use.
    rest = table.rows[[] if kind.keeps_other_columns else list(others)]
    fingerprint = pd.util.hash_pandas_object(rest.astype(str), index=False) if rest.shape[1] else 0
    table.rows = table.rows[names].assign(_rest=fingerprint)
    table.notes.append(f"{sheet.name}: {'; '.join(dict.fromkeys(notes))}.")
    return {name: titles[position] for name, position in positions.items()}


def _cells(table: Table, position: int, title: str) -> pd.Series:
    return table.rows[position].droplevel("file").rename(title)


def _drop_strays(table: Table, sheet: Sheet, header: int, titles: list[str]) -> None:
    repeats = table.rows.to_numpy() == sheet.cells.loc[header].to_numpy()
    table.drop(repeats.all(axis=1), "a repeat of the header")
    last_row = map(values.text, table.rows.tail(1).to_numpy().ravel())
    if key(next(filter(None, last_row), "")) in _TOTALS:
        table.drop(np.arange(len(table.rows)) == len(table.rows) - 1, "a row of totals")
    width = max(i for i, title in enumerate(titles) if title) + 1
    if sheet.separator:  # in a workbook such cells are side notes, and shift nothing
        for position in range(width, len(titles)):
            beyond = values.names(table.rows[position])
            wanted = "under a header (does a value hold an unquoted separator?)"
            table.reject(beyond != "", f"number {position + 1}", wanted, beyond)


def _filter(table: Table, positions: Mapping[str, int], where: Mapping[str, Any]) -> None:
    for title, wanted in where.items():
        if key(title) not in positions:
            continue
        if isinstance(wanted, Mapping):
            raise InputError(f"`where` takes a value or a list of values for {title!r}.")
        listed = wanted if isinstance(wanted, list) else [wanted]
        accepted = {values.text("" if value is None else value).casefold() for value in listed}
        cells = table.rows[positions[key(title)]]
        kept = values.each_distinct(cells, lambda c: values.text(c).casefold(), object).isin(
            accepted
        )
        if "asset" in positions:
            table.excluded_assets |= set(values.names(table.rows[positions["asset"]][~kept]))
        table.drop(~kept, f"not chosen by `where` on {title}")


def _convert_column(table: Table, column: Column, reading: Reading, file: str) -> list[str]:
    field, cells = column.field, _cells(table, column.position, column.title)
    notes = [] if key(column.title) == key(field.name) else [f"{column.title!r} is {field.name}"]
    if column.before:
        cells = values.each_distinct(cells, lambda c: str(c).split(column.before)[0], object)
    if column.clock is not None:
        clock = values.names(_cells(table, column.clock, "")).str.replace(
            r"^(\d+)$", r"\1:00", regex=True
        )
        dates = values.each_distinct(
            cells, lambda c: values.text(c).removesuffix(" 00:00:00"), object
        )
        cells = (dates + " " + clock).str.strip()
        notes.append("the date and the time of day were joined")
    cells = cells.rename(column.title)

    if field.type == "name":
        parsed = values.names(cells)
        parsed = parsed.where(parsed != "")
    elif field.type == "choice":
        parsed = values.each_distinct(
            cells, lambda c: field.choices.get(key(values.text(c))), object
        )
    elif field.type == "flag":
        parsed = values.flags(cells)
    elif field.type == "number":
        parsed = _quantity(cells, column, reading.decimal)
        notes += [f"its unit is {column.unit}"] if column.unit else []
    else:
        parsed, more = _times(table, cells, column, reading, file)
        notes += more

    unread = parsed.isna().to_numpy(copy=True)
    if field.type != "name":
        unread[unread] = ~values.missing(cells[unread]).to_numpy()
    table.rows[field.name] = parsed.to_numpy()
    table.reject(unread & (field.type != "name"), column.title, field.wanted, cells)
    if field.required:
        table.drop(table.rows[field.name].isna(), f"no {field.name}", blank=True)
    return notes


def _quantity(cells: pd.Series, column: Column, mark: str | None) -> pd.Series:
    field = column.field

    def in_our_unit(numbers: pd.Series, unit: str) -> pd.Series:
        return (numbers - field.zeros.get(unit, 0)) * field.units.get(unit, 1)

    numbers = in_our_unit(values.numbers(cells, mark), column.unit or "").to_numpy(copy=True)
    # What is left may carry its own unit, as "7.4 km" and "1:30:00" do.
    unread = np.flatnonzero(np.isnan(numbers))
    rest = cells.iloc[unread]
    if field.name.endswith("_minutes"):
        numbers[unread] = values.each_distinct(rest, _duration_minutes, float)
    if "cost" in field.name and len(rest):  # a currency, as long as it is the same on every row
        parts = values.names(rest).str.extract(_MONEY).astype(object).fillna("")
        if len(set(parts[0] + parts[2]) - {""}) == 1:
            numbers[unread] = values.numbers(parts[1], mark)
    if field.units and len(rest):
        parts = values.names(rest).str.extract(r"^(.*\d) ?(\D+)$").astype(object).fillna("")
        units = values.each_distinct(parts[1], key, object)
        for unit in field.units.keys() & set(units) - {"mm"}:
            own = (units == unit).to_numpy()
            numbers[unread[own]] = in_our_unit(values.numbers(parts[0][own], mark), unit)
    found = pd.Series(numbers, cells.index)
    return found.where(found.between(field.low, field.high, "right" if field.above else "both"))


def _hours_apart(rows: pd.DataFrame) -> float:
    """The usual time between one station's readings of precipitation."""
    wet = rows.dropna(subset="precipitation").reindex(columns=["station", "time"]).drop_duplicates()
    gap = wet.sort_values("time").groupby("station", dropna=False)["time"].diff().median()
    return (
        gap / (pd.Timedelta(hours=1) if wet["time"].dtype.kind == "M" else 60)
        if pd.notna(gap)
        else 1
    )


def _duration_minutes(cell: Any) -> float:
    """A spreadsheet's duration, such as 1:30:00. Without seconds it could be hours or minutes."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    parts = (cell.isoformat("seconds") if isinstance(cell, time) else values.text(cell)).split(":")
    if len(parts) == 3 and all(part.isdecimal() for part in parts):
        return 60 * int(parts[0]) + int(parts[1]) + int(parts[2]) / 60
    return np.nan


def _times(
    table: Table, cells: pd.Series, column: Column, reading: Reading, file: str
) -> tuple[pd.Series, list[str]]:
    unit = TIME_UNITS.get(column.unit or "")
    if column.field.name == "installed" and unit in (None, "years"):
        unit = "year"
    elif unit is None and re.search("date|datum|^observed", key(column.title)):
        unit = "date"
    times = parse_times(cells, reading, unit, file)
    if unit == "year" and times.unit and re.search("year|sar$", key(column.title)):
        raise InputError(
            f"{file}: {column.title!r} seems to hold calendar years, but the log's times are "
            f"numbers of {times.unit}. Give `installed` in those, on the log's own clock."
        )
    if times.values.isna().all():
        return times.values, []
    if column.field.name == "time":
        if (
            table.kind != WEATHER.name
            and len(table.files) > 1
            and (table.zoned, bool(table.time_unit))
            != (
                times.zoned,
                bool(times.unit),
            )
        ):
            raise InputError(
                f"{file} does not give times as the files before it do. Use numbers in all or in "
                "none; if only some state a UTC offset, set `timezone` for the others."
            )
        table.zoned, table.time_unit = times.zoned, times.unit
    return times.values, times.notes


def _inferred(cells: pd.Series, mark: str | None) -> pd.Series:
    """A column that we know nothing of: numbers or yes-or-no if all its cells are, or else text."""
    filled = ~values.missing(cells)
    for parsed in (values.numbers(cells, mark), values.flags(cells)):
        if filled.any() and parsed[filled].notna().all():
            return parsed
    names = values.names(cells)
    return names.where(names != "")
