"""One sheet's cells to typed rows, with each row that is left out put on the table's account."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.inputs import cells as parse
from raillcc.inputs import codes, sense, values
from raillcc.inputs.clauses import Clause, Counted
from raillcc.inputs.dates import joined, shared_order
from raillcc.inputs.header import Column, key, match_columns
from raillcc.inputs.kinds import (
    ASSETS,
    FIRST_RAILWAY,
    LOGS,
    SEGMENTS,
    TIME_UNITS,
    WEATHER,
    Kind,
)
from raillcc.inputs.names import row_names
from raillcc.inputs.reading import Reading
from raillcc.inputs.sheets import Sheet
from raillcc.inputs.strays import drop_strays
from raillcc.inputs.table import Table
from raillcc.inputs.times import BARE_YEARS, MINUTES, parse_moment, parse_times, utc_offset

_DATE_FORMATS = ("%d%m%Y", "%m%d%Y", "%y%m%d", "%d%b%Y", "%d%b%y", "%Y-%j", "%Y.%m", "%b-%y")


class Unread(NamedTuple):
    """A column's cells that could not be read, and what might mend them."""

    cells: pd.Series
    advice: str


def convert(
    table: Table, sheet: Sheet, header: int, kind: Kind, reading: Reading
) -> tuple[dict[str, str], list[Clause]]:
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
    notes: list[Clause] = [*sheet.notes]
    notes.append(f"header on row {header}" if sheet.header is None else "its columns as given")
    table.categorical |= set(map(values.text, sheet.categorical))

    drop_strays(table, sheet, header, columns)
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
    table.decimal = mark
    table.titles |= {column.field.name: column.written for column in columns}
    table.exact_names |= any(column.spec.exact for column in columns)

    dated = [c for c in columns if c.field.type == "time" and not c.spec.format]
    if len(dated) > 1 and not reading.date_order:
        order = shared_order([_cells(table, c.positions[0], c.title) for c in dated])
        reading = replace(reading, date_order=order)

    reading, unread = replace(reading, decimal=mark), []
    for column in columns:
        faults, more = _convert_column(table, column, reading, sheet)
        unread.append(faults)
        notes += more
    if kind.name in LOGS:
        _drop_outside(table, reading)
    for column, faults in zip(columns, unread, strict=True):
        _refuse_faults(table, column, faults)
    if kind is WEATHER:
        _totals_to_rates(table, columns, sheet.name)
    if kind.name in (*LOGS, ASSETS.name, SEGMENTS.name):
        _keep_labels(table, positions, reading.labels)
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
    # Two rows are duplicates only if they also agree in what we do not use, cut off or rewrite.
    altered = [i for c in columns if c.spec.before or c.spec.values for i in c.positions]
    rest = table.rows[altered if kind.keeps_other_columns else [*altered, *others]]
    fingerprint = pd.util.hash_pandas_object(rest.astype(str), index=False) if rest.shape[1] else 0
    table.rows = table.rows[names].assign(_rest=fingerprint)
    return {name: titles[position] for name, position in positions.items()}, notes


def _keep_labels(table: Table, positions: Mapping[str, int], labels: Sequence[str]) -> None:
    for label in (label for label in labels if key(label) in positions):
        cells = values.names(table.rows[positions[key(label)]]).to_numpy()
        known = cells != ""
        by_asset = zip(row_names(table.rows)[known], cells[known], strict=True)
        table.labels.setdefault(label, {}).update(by_asset)


def _drop_outside(table: Table, reading: Reading) -> None:
    """A log's rows that lie clearly outside its period. `build_log` settles those at its edges."""
    for name, bound in {"start": reading.start, "end": reading.end}.items():
        if bound is None or isinstance(bound, str) == bool(table.time_unit):
            continue
        if table.time_unit:
            beyond = table.rows["time"] - float(bound) * MINUTES[table.time_unit]
        else:
            moment = parse_moment(bound, name, table.timezone)
            beyond = (table.rows["time"] - moment).dt.total_seconds() / 60
        if name == "start":  # a date with no time stands for its noon
            table.drop(beyond < (0 if table.time_unit else -720), "before `start`")
        else:
            table.drop(beyond > 0, "after `end`")


def _refuse_faults(table: Table, column: Column, unread: Unread) -> None:
    ours = column.field
    if len(unread.cells):
        shown = unread.cells.reindex(table.rows.index.get_level_values("row"))
        is_unread = shown.index.isin(unread.cells.index)
        advice = unread.advice or _advice(column, shown[is_unread], is_unread.all())
        table.reject(is_unread, column.title, ours.wanted, shown, advice)
    if ours.required:
        table.drop_blank(ours.name)


def _cells(table: Table, position: int, title: str) -> pd.Series:
    return table.rows[position].droplevel("file").rename(title)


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


def _convert_column(
    table: Table, column: Column, reading: Reading, sheet: Sheet
) -> tuple[Unread, list[Clause]]:
    """Add our column to `table.rows`. Returns what could not be read, and how the rest was."""
    ours, spec = column.field, column.spec
    unit = f" in {spec.unit or column.unit}" if column.unit and ours.type == "number" else ""
    renamed = unit or key(column.title) != key(ours.name)
    notes: list[Clause] = [f"{column.title!r} is {ours.name}{unit}"] if renamed else []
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
            notes.append(Counted(changed, f"cells of {ours.name} were rewritten by `values`"))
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
                Counted(
                    coded.sum(),
                    f"cells of {ours.name} are codes for no value",
                    f", such as {first}",
                )
            )
        results.append(parsed.values)
        unread = unread | bad
        shown = shown.mask(bad, written)
        notes += parsed.notes
    table.rows[ours.name] = np.mean(results, axis=0) if results[1:] else results[0].to_numpy()
    if ours.type == "number" and not column.unit:
        table.without_unit.add(ours.name)
    return Unread(shown[unread], parsed.advice), notes


def _advice(column: Column, unread: pd.Series, is_all: bool) -> str:
    """A few distinct cells may be codes. Many distinct ones are a way of writing."""
    ours, distinct = column.field, list(values.names(unread).unique())

    def entry(option: str) -> str:
        return f"set `columns` to {{{ours.name}: {{column: {column.written}, {option}}}}}"

    if ours.name.endswith("_minutes") and any(re.fullmatch(r"\d+:\d\d", c) for c in distinct):
        return f"If it is minutes and seconds, {entry('unit: mmss')}; for hours and minutes, hhmm."
    leaves_rows = not ours.required or (len(distinct) < len(unread) and not is_all)
    if len(distinct) <= 3 and leaves_rows:
        remedy = entry(f"missing: [{', '.join(repr(cell[:60]) for cell in distinct)}]")
        return f"If it stands for no value, {remedy}; if for another value, use `values` there."
    if ours.type == "time" and len(distinct) > 3:
        for form in _DATE_FORMATS:
            if pd.to_datetime(pd.Series(distinct), format=form, errors="coerce").notna().all():
                return f"If dates are written as {form}, {entry(f'format: {form!r}')}."
        remedy = entry("format: YOUR_FORMAT")
        return f"If dates are written another way, {remedy}, in the codes of strptime, as in '%Y'."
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
    if name in ("installed", "removed") and unit in (None, "years"):
        unit = "last year" if name == "removed" and table.kind == ASSETS.name else "year"
    elif unit is None and re.search("date|datum|^observed", key(column.title)):
        unit = "date"
    head = values.names(cells.head(50))
    if table.kind == WEATHER.name and len(head) and head.str.fullmatch(r"\d{4}[-/]\d\d?").all():
        raise sense.too_coarse(file)
    coded = np.zeros(len(cells), bool)
    if column.spec.missing != ():
        coded = codes.placeholder_dates(cells, MINUTES.keys().isdisjoint([unit, reading.time_unit]))
        if unit in BARE_YEARS and reading.time_unit not in MINUTES:
            coded = coded | codes.epoch_years(values.numbers(cells, None))
    offset = 0.0 if unit == "utc" else utc_offset(column.title, sheet, reading.timezone)
    times = parse_times(cells.mask(coded, ""), reading, unit, file, column.spec.format, offset)
    is_series = name == "time" and not times.unit  # which may pass through a placeholder's day
    if is_series and coded.any():
        real = codes.within_series(codes.placeholder_days(cells.where(coded, "")), times.values)
        if real.any():
            coded = coded & ~real
            kept = cells.mask(coded, "")
            times = parse_times(kept, reading, unit, file, column.spec.format, offset)
    if unit in BARE_YEARS and times.unit and re.search("year|sar$", key(column.title)):
        raise InputError(
            f"{file}: {column.title!r} seems to hold calendar years, but the log's times are "
            f"numbers of {times.unit}. Give `{name}` in those, on the log's own clock."
        )
    stamps = times.values
    if not times.unit:
        if column.spec.missing != ():
            epochs = codes.epoch_dates(stamps)
            if is_series and epochs.any():
                epochs = epochs & ~codes.within_series(stamps.where(epochs), stamps)
            coded = coded | epochs
        too_early = stamps.dt.year < FIRST_RAILWAY
        if table.kind == WEATHER.name and too_early.any():  # some stations are older than railways
            too_early &= codes.isolated(stamps)
        stamps = stamps.mask(coded | too_early)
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


def _inferred(cells: pd.Series, mark: str | None) -> tuple[np.ndarray, list[Clause]]:
    """A column that we know nothing of: numbers or yes-or-no if all its cells are, or else text."""
    names = parse.names(cells).values
    filled = names.notna() & ~values.missing(cells)
    if values.are_codes(cells):
        return names.to_numpy(), []
    for parsed in (values.numbers(cells, mark), values.flags(cells)):
        if filled.any() and parsed[filled].notna().all():
            coded = codes.sentinels(parsed, (parsed < -98) & (parsed.median() > 0))
            note = Counted(coded.sum(), f"cells of {cells.name} are codes for no value")
            return parsed.mask(coded).to_numpy(), [note] if coded.any() else []
    return names.to_numpy(), []
