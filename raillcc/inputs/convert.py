"""One sheet's cells to typed rows, with each row that is left out put on the table's account."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.inputs import cells as parse
from raillcc.inputs import codes, sense, values
from raillcc.inputs.dates import joined, shared_order
from raillcc.inputs.header import Column, key, match_columns
from raillcc.inputs.kinds import FIRST_RAILWAY, TIME_UNITS, WEATHER, Kind
from raillcc.inputs.reading import Reading
from raillcc.inputs.sheets import Sheet
from raillcc.inputs.table import Table
from raillcc.inputs.times import MINUTES, parse_times, utc_offset

_TOTALS = ("total", "totals", "grandtotal", "sum", "totalt", "summa")


def convert(
    table: Table, sheet: Sheet, header: int, kind: Kind, reading: Reading
) -> tuple[dict[str, str], list[str]]:
    """Make `table.rows` this sheet's rows. Returns its titles by key, and how it was read."""
    columns = match_columns(sheet, header, kind, reading.columns)
    titles = [values.text(title) for title in sheet.cells.loc[header]]
    cells = sheet.cells.loc[header + 1 :]
    cells = cells[(cells.to_numpy() != "").any(axis=1)]
    table.rows = pd.concat({sheet.name: cells}, names=["file", "row"])
    table.files[-1]["rows"] += len(cells)
    table.warnings += sheet.warnings
    for guess in [c for c in columns if c.field.name == "count" and not c.spec.column]:
        if why := sense.not_a_count(guess.title, cells[guess.positions[0]]):
            columns.remove(guess)
            table.warnings.append(
                f"{guess.title!r} is not taken as a count of like rows, since {why}. If it is one, "
                f"set `columns` to {{count: {guess.written}}}."
            )
    notes = [*sheet.notes, f"header on row {header}"]

    _drop_strays(table, sheet, header, titles, columns)
    positions = {key(t): i for i, t in enumerate(titles) if t}
    positions = {key(c.field.name): c.positions[0] for c in columns} | positions
    _filter(table, positions, reading.where)
    for column in columns:  # first, so that no other column finds fault with an unwanted row
        _drop_unwanted(table, column)

    used = {position for column in columns for position in column.positions}
    others = {i: title for i, title in enumerate(titles) if title and i not in used}
    numeric = [i for c in columns if c.field.type == "number" for i in c.positions]
    numeric += list(others) if kind.keeps_other_columns else []
    mark = reading.decimal or values.decimal_mark(
        (_cells(table, i, titles[i]) for i in numeric), sheet.separator, sheet.name
    )
    notes += [f"decimal {mark}"] if mark else []

    dated = [c for c in columns if c.field.type == "time" and not c.spec.format]
    if len(dated) > 1 and not reading.date_order:
        order = shared_order([_cells(table, c.positions[0], c.title) for c in dated])
        reading = replace(reading, date_order=order)

    reading, unread = replace(reading, decimal=mark), table.rows
    for column in columns:
        notes += _convert_column(table, column, reading, sheet)
        if column.field.name == "asset" and len(table.rows) < len(unread):
            _date_the_nameless(table, unread.drop(table.rows.index), columns, reading, sheet)
    if kind is WEATHER:
        _totals_to_rates(table, columns, sheet.name)
    names = [column.field.name for column in columns]
    if kind.keeps_other_columns:
        for position, title in others.items():
            if title == "count" and title not in names:
                continue  # it was set aside, and under that name it would weigh the rows
            if title in names:
                raise InputError(f"{sheet.name} has two columns for {title!r}. Rename one.")
            table.rows[title], more = _inferred(_cells(table, position, title), mark)
            names.append(title)
            notes += more
    elif others:
        notes.append(f"not used: {listing(map(repr, others.values()))}")
    # Two rows are duplicates only if they also agree in the columns that we do not use.
    rest = table.rows[[] if kind.keeps_other_columns else list(others)]
    fingerprint = pd.util.hash_pandas_object(rest.astype(str), index=False) if rest.shape[1] else 0
    table.rows = table.rows[names].assign(_rest=fingerprint)
    return {name: titles[position] for name, position in positions.items()}, notes


def _date_the_nameless(
    table: Table, rows: pd.DataFrame, columns: list[Column], reading: Reading, sheet: Sheet
) -> None:
    """Rows with no asset are never refused for their time, but it tells whether they matter."""
    for column in (c for c in columns if c.field.name == "time" and "no asset" in table.dropped):
        spare = Table(table.kind, False, rows.copy(), timezone=table.timezone)
        with suppress(InputError):
            _convert_column(spare, column, reading, sheet)
            table.dropped["no asset"].times.append(spare.rows["time"])


def _cells(table: Table, position: int, title: str) -> pd.Series:
    return table.rows[position].droplevel("file").rename(title)


def _drop_strays(
    table: Table, sheet: Sheet, header: int, titles: list[str], columns: list[Column]
) -> None:
    needed = [i for c in columns if c.field.required for i in c.positions] or list(table.rows)
    repeats = table.rows[needed].to_numpy() == sheet.cells.loc[header, needed].to_numpy()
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


def _own_cells(table: Table, column: Column, position: int) -> pd.Series:
    cells = _cells(table, position, column.title)
    if before := column.spec.before:
        return values.each_distinct(cells, lambda c: str(c).split(before)[0], object).rename(
            cells.name
        )
    return cells


def _drop_unwanted(table: Table, column: Column) -> None:
    if unwanted := [
        code for code, meaning in (column.spec.values or {}).items() if meaning is None
    ]:
        rows = codes.among(_own_cells(table, column, column.positions[0]), unwanted)
        table.drop(rows, f"its {column.title} is null in `values`")


def _convert_column(table: Table, column: Column, reading: Reading, sheet: Sheet) -> list[str]:
    ours, spec = column.field, column.spec
    unit = f" in {spec.unit or column.unit}" if column.unit and ours.type == "number" else ""
    renamed = unit or key(column.title) != key(ours.name)
    notes = [f"{column.title!r} is {ours.name}{unit}"] if renamed else []
    parts = [_own_cells(table, column, position) for position in column.positions]
    if len(parts) > 1 and ours.type == "time":
        parts = [joined(parts, plainly=bool(spec.format))]
    elif len(parts) > 1 and ours.type != "number":
        parts = [values.names(parts[0]).str.cat(map(values.names, parts[1:]), " ").str.strip()]
    elif len(parts) > 1:
        notes = [f"{ours.name} is the mean of {column.title}{unit}"]

    results, unread, shown = [], np.zeros(len(table.rows), bool), parts[0]
    for written in parts:
        listed = codes.among(written, spec.missing or ())
        cells = codes.rewritten(written, parse.meanings(column)) if spec.values else written
        if changed := spec.values and codes.among(written, parse.meanings(column)).sum():
            notes.append(f"{changed:,} cells of {ours.name} were rewritten by `values`")
        parsed = _parse(table, cells.mask(listed, "").rename(column.title), column, reading, sheet)
        coded = listed | parsed.coded
        bad = parsed.values.isna().to_numpy() & ~coded
        blank = (
            values.names(cells[bad]) == "" if ours.type == "name" else values.missing(cells[bad])
        )
        coded[bad] = blank.to_numpy(bool) & (values.names(cells[bad]) != "").to_numpy(bool)
        bad[bad] = ~blank.to_numpy(bool)
        if coded.any():
            first = values.text(written[coded].iloc[0])
            notes.append(
                f"{coded.sum():,} cells of {ours.name} are codes for no value, such as {first}"
            )
        results.append(parsed.values)
        unread, shown, notes = unread | bad, shown.mask(bad, written), notes + parsed.notes
    table.rows[ours.name] = np.mean(results, axis=0) if results[1:] else results[0].to_numpy()
    if ours.type == "number" and not column.unit:
        table.without_unit.add(ours.name)
    if unread.any():
        table.reject(
            unread,
            column.title,
            ours.wanted,
            shown,
            parsed.advice or _advice(column, shown[unread]),
        )
    if ours.required:
        table.drop_blank(ours.name)
    return notes


def _advice(column: Column, unread: pd.Series) -> str:
    """A few distinct cells may be codes. Many distinct ones are a way of writing."""
    ours, distinct = column.field, list(values.names(unread).unique())

    def entry(option: str) -> str:
        return f"set `columns` to {{{ours.name}: {{column: {column.written}, {option}}}}}"

    if ours.name.endswith("_minutes") and any(re.fullmatch(r"\d+:\d\d", c) for c in distinct):
        return f"If it is minutes and seconds, {entry('unit: mmss')}; for hours and minutes, hhmm."
    if len(distinct) <= 3 and (len(distinct) < len(unread) or not ours.required):
        remedy = entry(f"missing: [{', '.join(repr(cell[:60]) for cell in distinct)}]")
        return f"If it stands for no value, {remedy}; if for another value, use `values` there."
    if ours.type == "time" and len(distinct) > 3:
        remedy = entry("format: '%d.%m.%Y %H:%M'")
        return f"If dates are written another way, {remedy}, for example."
    return ""


def _parse(
    table: Table, cells: pd.Series, column: Column, reading: Reading, sheet: Sheet
) -> parse.Parsed:
    match column.field.type:
        case "name":
            return parse.names(cells)
        case "choice":
            return parse.choices(cells, column.field)
        case "flag":
            return parse.flags(cells, column, sheet.name)
        case "number":
            return parse.quantities(cells, column, reading.decimal, sheet.name)
    return _times(table, cells, column, reading, sheet)


def _totals_to_rates(table: Table, columns: list[Column], file: str) -> None:
    for column in (column for column in columns if column.field.name in WEATHER.any_of):
        hours = sense.period_hours(table.rows, column.field.name)
        if hours.isna().all():
            continue
        if hours.median() > 6 * 24 and table.rows[column.field.name].count() > 3:
            raise sense.too_coarse(file)
        if column.unit in column.field.totals:
            table.rows[column.field.name] /= hours.fillna(hours.median()).to_numpy()


def _times(
    table: Table, cells: pd.Series, column: Column, reading: Reading, sheet: Sheet
) -> parse.Parsed:
    name, file, unit = column.field.name, sheet.name, TIME_UNITS.get(column.unit or "")
    if name == "installed" and unit in (None, "years"):
        unit = "year"
    elif unit is None and re.search("date|datum|^observed", key(column.title)):
        unit = "date"
    head = values.names(cells.head(50))
    if table.kind == WEATHER.name and len(head) and head.str.fullmatch(r"\d{4}[-/]\d\d?").all():
        raise sense.too_coarse(file)
    coded = np.zeros(len(cells), bool)
    if column.spec.missing != ():
        coded = codes.placeholder_dates(cells, MINUTES.keys().isdisjoint([unit, reading.time_unit]))
        if unit == "year" and reading.time_unit not in MINUTES:
            coded = coded | codes.epoch_years(values.numbers(cells, None))
    offset = 0.0 if unit == "utc" else utc_offset(column.title, sheet, reading.timezone)
    times = parse_times(cells.mask(coded, ""), reading, unit, file, column.spec.format, offset)
    if unit == "year" and times.unit and re.search("year|sar$", key(column.title)):
        raise InputError(
            f"{file}: {column.title!r} seems to hold calendar years, but the log's times are "
            f"numbers of {times.unit}. Give `installed` in those, on the log's own clock."
        )
    stamps = times.values
    if not times.unit:
        coded = coded | codes.epoch_dates(stamps) if column.spec.missing != () else coded
        stamps = stamps.mask(coded | (stamps.dt.year < FIRST_RAILWAY))
    if name == "installed" and coded.any():
        table.warnings.append(
            f"Installation dates such as {values.text(cells[coded].iloc[0])} are a database's "
            "placeholders, and are read as unknown. If they are real, give that column "
            "`missing: []` in `columns`."
        )
    if name == "time" and stamps.notna().any():
        earlier = (table.zoned, bool(table.time_unit))
        is_log = table.kind != WEATHER.name
        if is_log and len(table.files) > 1 and earlier != (times.zoned, bool(times.unit)):
            raise InputError(
                f"{file} does not give times as the files before it do. Use numbers in all or in "
                "none; if only some state a UTC offset, set `timezone` for the others."
            )
        table.zoned, table.time_unit = times.zoned, times.unit
    return parse.Parsed(stamps, coded, times.notes)


def _inferred(cells: pd.Series, mark: str | None) -> tuple[np.ndarray, list[str]]:
    """A column that we know nothing of: numbers or yes-or-no if all its cells are, or else text."""
    names = parse.names(cells).values
    filled = names.notna() & ~values.missing(cells)
    for parsed in (values.numbers(cells, mark), values.flags(cells)):
        if filled.any() and parsed[filled].notna().all():
            coded = codes.sentinels(parsed, (parsed < -98) & (parsed.median() > 0))
            note = f"{coded.sum():,} cells of {cells.name} are codes for no value"
            return parsed.mask(coded).to_numpy(), [note] if coded.any() else []
    return names.to_numpy(), []
