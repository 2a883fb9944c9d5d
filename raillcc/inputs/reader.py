"""The one reader: any of the user's files to a validated table of a known kind."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from raillcc import limits
from raillcc.errors import InputError, listing, suggestion
from raillcc.inputs import portal, providers
from raillcc.inputs.convert import convert
from raillcc.inputs.files import Paths, open_files
from raillcc.inputs.header import find_header, key
from raillcc.inputs.kinds import KINDS, PROJECTIONS, WEATHER, Kind
from raillcc.inputs.reading import Reading
from raillcc.inputs.sense import check_sense
from raillcc.inputs.sheets import Sheet, read_sheets
from raillcc.inputs.spec import Spec
from raillcc.inputs.table import Table
from raillcc.inputs.values import text

_IDENTITIES = ["asset", "station", "region", "scenario", "alternative", "type"]


def read_tables(reading: Reading | None = None, **paths: Paths | None) -> dict[str, Table]:
    """Read each table that has a path, as in `read_tables(failures="log.csv", assets=None)`.

    An entry of `columns` or `where` applies to each table that has its column, and must apply to
    one at least. To aim it at one table, nest it under that table's name.
    """
    tables = read_all(reading or Reading(), paths)
    for table in tables.values():
        table.require_rows()
    return tables


def read_all(reading: Reading, paths: Mapping[str, Paths | None]) -> dict[str, Table]:
    """As `read_tables`, but a table may be left with no rows."""
    for name in paths.keys() - KINDS.keys():
        raise InputError(f"There is no kind of table {name!r}. {suggestion(name, KINDS)}")
    given = {name: path for name, path in paths.items() if path}
    _refuse_unknown_fields(reading, list(given))
    tables, titles = {}, {}
    for name, path in given.items():
        columns = {n: Spec.of(n, entry) for n, entry in _aimed(reading.columns, name).items()}
        own = replace(reading, columns=columns, where=_aimed(reading.where, name))
        tables[name], titles[name] = _read(KINDS[name], path, own)
    _refuse_unused(reading, titles)
    return tables


def _aimed(setting: Mapping[str, Any], kind: str) -> dict[str, Any]:
    shared = {name: value for name, value in setting.items() if not _is_nested(name, value)}
    return shared | (dict(setting[kind]) if _is_nested(kind, setting.get(kind)) else {})


def _is_nested(name: str, value: Any) -> bool:
    """`traffic` names a table and a column, and what it holds tells which is meant."""
    return name in KINDS and isinstance(value, Mapping) and not value.keys() & set(Spec.options())


def _read(kind: Kind, paths: Paths, reading: Reading) -> tuple[Table, dict[str, str]]:
    table = Table(kind.name, strict=reading.bad_rows == "refuse", timezone=reading.timezone)
    parts: list[pd.DataFrame] = []
    titles: list[dict[str, str]] = []
    notes: dict[str, list[str]] = {}
    for file in open_files(paths):
        table.files.append({"name": kind.name, "file": file.name, "sha256": file.sha256, "rows": 0})
        for sheet, header, own in _tables_in(
            read_sheets(file, reading.encoding), kind, reading, file.name
        ):
            known, notes[sheet.name] = convert(table, sheet, header, kind, own)
            check_sense(table, sheet.name, warn=False)
            titles.append(known)
            parts.append(table.rows)
        if table.rows_read > limits.ROWS:
            raise InputError(f"{table.name} has more rows than the limit of {limits.ROWS:,}.")
    for title in reading.where:
        if len({key(title) in known for known in titles}) > 1:
            raise InputError(f"`where` names {title!r}, which only some {kind.name} files have.")
    table.rows = pd.concat([part for part in parts if len(part)] or parts[:1])
    for name, values in (
        table.rows.select_dtypes(["object", "string"]).items() if len(parts) > 1 else ()
    ):
        if kind.keeps_other_columns:  # numbers in one file and text in another are all text
            table.rows[name] = values.map(text, na_action="ignore")
    for name, spec in reading.columns.items():
        if (
            spec
            and (theirs := next(iter(spec.column), ""))
            and len({key(theirs) in known for known in titles}) > 1
        ):
            table.warnings.append(
                f"Only some {kind.name} files have {theirs!r}. Check which column the others gave "
                f"{name!r}."
            )
    _handle_repeats(table, kind, reading)
    _warn_of_look_alikes(table)
    check_sense(table, table.name)
    if "count" in table.rows:
        table.warnings.append(
            f"Each row of {kind.name} stands for as many like ones as its count says, "
            f"{table.rows['count'].fillna(1).sum():,.0f} in all. If that column is something else, "
            "set `columns` to {count: null}."
        )
    table.notes.append(_in_one_line(notes))
    table.warnings = list(dict.fromkeys(table.warnings))
    return table, {name: title for known in titles for name, title in known.items()}


def _tables_in(
    sheets: list[Sheet], kind: Kind, reading: Reading, file: str
) -> list[tuple[Sheet, int, Reading]]:
    """Each sheet to read, with its header row and the reading that suits it."""
    if kind is WEATHER and len(sheets) == 1:
        sheet, reading = providers.translate(sheets[0], reading)
        sheets = [sheet]
    elif kind is PROJECTIONS:
        own, sheets = sheets, portal.translate(sheets, reading)
        reading = reading if own is sheets else replace(reading, sheet=None)
    return [(sheet, header, reading) for sheet, header in _select(sheets, kind, reading, file)]


def _in_one_line(notes: Mapping[str, list[str]]) -> str:
    """How the files were read. Clauses that differ only in their count or example are merged."""
    merged: dict[str, tuple[str, int, list[str]]] = {}
    for file, clauses in notes.items():
        for clause in dict.fromkeys(clauses):
            counted = re.match(r"([\d,]+) (.*)", clause)
            number, words = (
                (int(counted[1].replace(",", "")), counted[2]) if counted else (0, clause)
            )
            alike = re.split(r"\. If |, such as |; the first", words)[0]
            words, before, files = merged.get(alike, (words, 0, []))
            merged[alike] = words, before + number, [*files, file]
    said = []
    for words, number, files in merged.values():
        where = files[0] if len(files) == 1 else f"{len(files):,} of them"
        some = f" (in {where})" if len(files) < len(notes) else ""
        said.append(f"{number:,} {words}{some}" if number else f"{words}{some}")
    first, *others = notes
    head = f"{len(notes):,} files, {first} to {others[-1]}" if others else first
    return f"{head}: {'; '.join(said)}."


def _select(
    sheets: list[Sheet], kind: Kind, reading: Reading, file: str
) -> list[tuple[Sheet, int]]:
    """The sheets to read, with their header rows."""
    found = [(s, *find_header(s, kind, reading.columns)) for s in sheets if len(s.cells)]
    if not found:
        raise InputError(f"{file} is empty.")
    fitting = [(sheet, row) for sheet, row, complete in found if complete]
    if reading.sheet == "*" and fitting:
        return fitting
    if reading.sheet and sheets[0].tab is not None:
        named = [
            (sheet, row) for sheet, row, _ in found if key(sheet.tab or "") == key(reading.sheet)
        ]
        if named and any(sheet is named[0][0] for sheet, _ in fitting):
            return named[:1]
        # One workbook may hold several kinds of table, and `sheet` then speaks of only one.
        if not named and (len(fitting) != 1 or len(found) > 1):
            hint = suggestion(reading.sheet, [sheet.tab or "" for sheet in sheets])
            raise InputError(f"{file} has no sheet {reading.sheet!r}. {hint}")
        fitting = fitting or named
    by_name = [(sheet, row) for sheet, row in fitting if key(sheet.tab or "") == kind.name]
    if len(by_name or fitting) > 1:
        raise InputError(
            f"{file} has several sheets that could hold the {kind.name}: "
            f"{listing(repr(sheet.tab) for sheet, _ in fitting)}. "
            "Set `sheet` to one, or to * for all."
        )
    return by_name or fitting or [found[0][:2]]


def _handle_repeats(table: Table, kind: Kind, reading: Reading) -> None:
    repeated = table.rows.duplicated()
    # Two rows for one asset may be two events. Anything else that repeats is said twice, unless
    # the rows are nameless segments that merely look alike.
    if reading.duplicates == "drop" or kind.key or "asset" not in [f.name for f in kind.fields]:
        cause = "Do the files overlap? Or, with dates but no times, were they separate events?"
        table.drop(
            repeated, "a duplicate of an earlier row", cause="" if kind is WEATHER else cause
        )
    elif repeated.any() and "asset" in table.rows:
        table.warn_of_repeats(table.rows.index[repeated])
    table.rows = table.rows.drop(columns="_rest")
    if names := [name for name in kind.key if name in table.rows]:
        table.reject(
            table.rows.duplicated(names), names[0], f"listed once for its {listing(names)}"
        )


def _warn_of_look_alikes(table: Table) -> None:
    for column in table.rows.columns.intersection(_IDENTITIES):
        names = pd.Series(table.rows[column].dropna().unique(), dtype=object)
        alike = names[names.str.casefold().str.rstrip(".").duplicated(keep=False)]
        if len(alike):
            table.warnings.append(
                f"Some values of `{column}` differ only in case or by a full stop, and count as "
                f"different: {listing(sorted(alike, key=str.casefold), 4)}."
            )


def _entries(setting: Mapping[str, Any], kinds: list[str]) -> list[tuple[str, Any, list[str]]]:
    """Each entry of `columns` or `where`, with the kinds of table that it is aimed at."""
    entries = [
        (name, value, kinds) for name, value in setting.items() if not _is_nested(name, value)
    ]
    for kind in (kind for kind in kinds if _is_nested(kind, setting.get(kind))):
        entries += [(name, value, [kind]) for name, value in setting[kind].items()]
    return entries if kinds else []


def _refuse_unknown_fields(reading: Reading, kinds: list[str]) -> None:
    for name, _, aimed in _entries(reading.columns, kinds):
        if name not in (ours := [field.name for kind in aimed for field in KINDS[kind].fields]):
            raise InputError(
                f"`columns` maps our names to yours, and {name!r} is not one of ours. "
                f"{suggestion(name, ours)}"
            )


def _refuse_unused(reading: Reading, titles: Mapping[str, dict[str, str]]) -> None:
    """A misspelt entry must not pass as if it had been applied."""
    for label, setting in (("columns", reading.columns), ("where", reading.where)):
        for name, value, kinds in _entries(setting, list(titles)):
            named = (Spec.of(name, value) or Spec()).column if label == "columns" else [name]
            known = {name: title for kind in kinds for name, title in titles[kind].items()}
            for title in (title for title in named if key(title) not in known):
                raise InputError(
                    f"`{label}` names the column {title!r}, which is not in the "
                    f"{' or '.join(kinds)} table. {suggestion(title, known.values())}"
                )
