"""The one reader: any of the user's files to a validated table of a known kind."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeGuard

import pandas as pd

from raillcc import limits
from raillcc.errors import InputError, listing, suggestion
from raillcc.inputs import names, portal, providers
from raillcc.inputs.clauses import Clause, in_one_line
from raillcc.inputs.convert import convert
from raillcc.inputs.files import Source, is_given, open_source
from raillcc.inputs.header import find_header, key, without_spares
from raillcc.inputs.kinds import KINDS, LOGS, MAINTENANCE_COUNTS, PROJECTIONS, WEATHER, WORK, Kind
from raillcc.inputs.reading import Reading
from raillcc.inputs.sense import check_sense
from raillcc.inputs.sheets import Sheet, read_sheets
from raillcc.inputs.spec import Spec
from raillcc.inputs.table import Table
from raillcc.inputs.values import text

_IDENTITIES = ["station", "region", "scenario", "alternative", "type"]


def read_tables(reading: Reading | None = None, **paths: Source | None) -> dict[str, Table]:
    """Read and check tables, each from its files or DataFrames.

    Parameters
    ----------
    reading : Reading, optional
        How to read them. An entry of `columns` or `where` applies to each table that has its
        column, and must apply to one at least. To aim it at one table, nest it under that name.
    **paths : path, DataFrame, a list of those, or None
        Each table under the name of its kind, such as `failures`, `assets` or `weather`.

    Returns
    -------
    dict of Table
        By kind, for those that were given.

    Examples
    --------
    >>> log = pd.DataFrame({"Switch": [7.0, 12.0], "Date": ["31/01/2021", "02/03/2021"]})
    >>> read_tables(failures=log)["failures"].rows.reset_index(drop=True)
      asset       time
    0     7 2021-01-31
    1    12 2021-03-02
    """
    if not isinstance(reading, Reading | None):
        raise InputError("Give each table under its kind, as in `read_tables(failures=log)`.")
    tables = read_all(reading or Reading(), paths)
    for table in tables.values():
        table.require_rows()
    return tables


def read_all(reading: Reading, paths: Mapping[str, Source | None]) -> dict[str, Table]:
    """As `read_tables`, but a table may be left with no rows."""
    for name in paths.keys() - KINDS.keys():
        raise InputError(f"There is no kind of table {name!r}. {suggestion(name, KINDS)}")
    given = {name: path for name, path in paths.items() if is_given(path)}
    _refuse_unknown_fields(reading, list(given))
    tables, titles = {}, {}
    for name in sorted(given, key=lambda name: name not in LOGS):  # a log may bring its zone
        kind, entries = _with_counts(KINDS[name], _aimed(reading.columns, name))
        columns = {n: Spec.of(n, entry) for n, entry in entries.items()}
        aimed = replace(reading, columns=columns, where=_aimed(reading.where, name))
        tables[name], titles[name] = _read(kind, given[name], aimed)
        reading = replace(reading, timezone=tables[name].timezone)
    _refuse_unused(reading, titles)
    _refuse_unknown_labels(reading, titles)
    return {name: tables[name] for name in given}


def _with_counts(kind: Kind, entries: dict[str, Any]) -> tuple[Kind, dict[str, Any]]:
    """`count` may name a column for each kind of work. The corrective one counts the failures."""
    if not _is_by_work(counts := entries.get("count")):
        return kind, entries
    if kind.name == MAINTENANCE_COUNTS.name:
        return MAINTENANCE_COUNTS, entries | counts | {"count": None}
    return kind, entries | {"count": counts["corrective"]}


def _is_by_work(entry: Any) -> TypeGuard[dict[str, Any]]:
    if not isinstance(entry, Mapping) or entry.keys().isdisjoint(WORK):
        return False
    if entry.keys() != set(WORK) or None in entry.values():
        raise InputError(
            "`columns`: `count` should name a column for both preventive and corrective."
        )
    return True


def _one_kind_a_row(table: Table) -> None:
    """Counts side by side become a row for each kind. Each is read as a row of its own."""
    shared = table.rows.drop(columns=list(WORK))
    kinds = [shared.assign(kind=kind, count=table.rows[kind].fillna(0)) for kind in WORK]
    table.rows = pd.concat(kinds)
    table.files[-1]["rows"] += len(shared)
    table.notes.append(f"{len(shared):,} rows have a count of each kind, and are read as two.")


def _aimed(setting: Mapping[str, Any], kind: str) -> dict[str, Any]:
    shared = {name: value for name, value in setting.items() if not _is_nested(name, value)}
    return shared | (dict(setting[kind]) if _is_nested(kind, setting.get(kind)) else {})


def _is_nested(name: str, value: Any) -> bool:
    """`traffic` names a table and a column, and what it holds tells which is meant."""
    return name in KINDS and isinstance(value, Mapping) and not value.keys() & set(Spec.options())


def _read(kind: Kind, source: Any, reading: Reading) -> tuple[Table, dict[str, str]]:
    table = Table(kind.name, strict=reading.bad_rows == "refuse", timezone=reading.timezone)
    parts: list[pd.DataFrame] = []
    titles: list[dict[str, str]] = []
    notes: dict[str, list[Clause]] = {}
    for file in open_source(source, kind.name):
        table.files.append({"name": kind.name, "file": file.name, "sha256": file.sha256, "rows": 0})
        sheets = read_sheets(file, reading.encoding)
        sheets = [without_spares(sheet, kind, reading.columns) for sheet in sheets]
        if kind.name in LOGS and sheets and not parts and not reading.timezone:
            table.timezone = sheets[0].timezone
            reading = replace(reading, timezone=table.timezone)
        for sheet, header, own in _tables_in(sheets, kind, reading, file.name):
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
            and name != "removed"  # a register may list those still in place apart
            and (theirs := next(iter(spec.column), ""))
            and len({key(theirs) in known for known in titles}) > 1
        ):
            table.warnings.append(
                f"Only some {kind.name} files have {theirs!r}. Check which column the others gave "
                f"{name!r}."
            )
    _handle_repeats(table, kind, reading)
    for column in table.rows.columns.intersection(_IDENTITIES):
        names.warn_of_look_alikes(table, column)
    check_sense(table, table.name)
    if "count" in table.rows and not (reading.columns.get("count") or Spec()).column:
        table.warnings.append(
            f"Each row of {kind.name} stands for as many like ones as its count says, "
            f"{table.rows['count'].fillna(1).sum():,.0f} in all. If that column is something else, "
            "set `columns` to {count: null}."
        )
    table.notes.append(in_one_line(notes))
    if kind is MAINTENANCE_COUNTS:
        _one_kind_a_row(table)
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
    if keys := [name for name in kind.key if name in table.rows]:
        table.reject(table.rows.duplicated(keys), keys[0], f"listed once for its {listing(keys)}")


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


def _titles_in(name: str, entry: Any) -> list[str]:
    entries = entry.values() if name == "count" and _is_by_work(entry) else [entry]
    return [title for each in entries for title in (Spec.of(name, each) or Spec()).column]


def _refuse_unknown_labels(reading: Reading, titles: Mapping[str, dict[str, str]]) -> None:
    kinds = [kind for kind in titles if kind in (*LOGS, "assets", "segments")]
    known = {name: title for kind in kinds for name, title in titles[kind].items()}
    for label in (label for label in reading.labels if kinds and key(label) not in known):
        raise InputError(
            f"`labels` names the column {label!r}, which is not in the {' or '.join(kinds)} "
            f"table. {suggestion(label, known.values())}"
        )


def _refuse_unused(reading: Reading, titles: Mapping[str, dict[str, str]]) -> None:
    """A misspelt entry must not pass as if it had been applied."""
    for label, setting in (("columns", reading.columns), ("where", reading.where)):
        for name, value, kinds in _entries(setting, list(titles)):
            named = _titles_in(name, value) if label == "columns" else [name]
            known = {name: title for kind in kinds for name, title in titles[kind].items()}
            for title in (title for title in named if key(title) not in known):
                raise InputError(
                    f"`{label}` names the column {title!r}, which is not in the "
                    f"{' or '.join(kinds)} table. {suggestion(title, known.values())}"
                )
