"""`raillcc check`: how a file was understood, and what is wrong with it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from raillcc.errors import InputError
from raillcc.inputs.covariates import build_terms
from raillcc.inputs.files import Paths
from raillcc.inputs.kinds import LOGS
from raillcc.inputs.log import build_log
from raillcc.inputs.reader import read_all
from raillcc.inputs.reading import Reading
from raillcc.inputs.segments import build_segments
from raillcc.inputs.table import Table
from raillcc.inputs.weather import build_projections


def check(paths: Paths, kind: str, parameters: Mapping[str, Any]) -> tuple[list[str], bool]:
    """The lines to show, and whether a run with these parameters would accept the file.

    With `assets` among the parameters, a log is also joined to that register.
    """
    reading = Reading.of(parameters)
    # Dropping bad rows lets us list them all, where a run stops at the first.
    register = parameters.get("assets") if kind in LOGS else None
    tables = read_all(
        replace(reading, bad_rows="drop"),
        {kind: paths, "assets": register} if register else {kind: paths},
    )
    heads = {name: [*table.notes, "", *_columns(table), ""] for name, table in tables.items()}
    known = {name: len(table.notes) for name, table in tables.items()}
    refusal = None
    try:
        for table in tables.values():
            _require_sound(table, reading)
        _build(tables[kind], tables.get("assets") if register else None, parameters)
        for table in tables.values():  # building finds faults too
            _require_sound(table.account, reading)
    except InputError as error:
        refusal = str(error)
    lines = []
    for name in tables:
        table = tables[name].account
        grave = [loss for loss, is_grave in table.losses() if is_grave]
        warnings = [f"Note: {warning}" for warning in [*grave, *table.caveats, *table.warnings]]
        lines += [*heads[name], *table.notes[known[name] :], *_account(table), *warnings]
        lines += [""] if register else []
    verdict = f"A run would stop here. {refusal}" if refusal else f"This can be read as {kind}."
    return [*lines, verdict], refusal is None


def _require_sound(table: Table, reading: Reading) -> None:
    """Refuse what a run would, though the table was read with its bad rows dropped."""
    is_strict = reading.bad_rows == "refuse"
    for entry in (entry for entry in table.dropped.values() if entry.fault and is_strict):
        raise InputError(entry.refusal)
    replace(table, strict=is_strict).require_rows()


def _build(table: Table, register: Table | None, parameters: Mapping[str, Any]) -> None:
    start, end = parameters.get("start"), parameters.get("end")
    covariates, categories = parameters.get("covariates"), parameters.get("categories") or ()
    if table.kind in LOGS:
        log = build_log(
            table,
            register,
            start,
            end,
            parameters.get("gaps", ()),
            parameters.get("survivors_only", False),
            parameters.get("merge_minutes"),
        )
        build_terms(log, register, covariates or (), categories)
    elif table.kind == "segments":
        build_segments(
            table, covariates, categories, parameters.get("later_lives", True), start, end
        )
    elif table.kind == "projections":
        build_projections(table)


def _columns(table: Table) -> Iterator[str]:
    width = max(len(str(name)) for name in table.rows)
    for name, column in table.rows.items():
        filled = column.dropna()
        if filled.empty:
            content = "empty"
        elif column.dtype.kind == "M":
            content = f"dates from {filled.min()} to {filled.max()}"
        elif column.dtype.kind == "f":
            unit = " minutes" if name == "time" else ""
            content = f"numbers from {filled.min():,.10g} to {filled.max():,.10g}{unit}"
        else:
            examples = ", ".join(repr(value[:30]) for value in map(str, filled.unique()[:3]))
            content = f"{filled.nunique():,} different names, such as {examples}"
        blanks = f"; {len(column) - len(filled):,} blank" if 0 < len(filled) < len(column) else ""
        yield f"{name:<{width}}  {content}{blanks}"


def _account(table: Table) -> Iterator[str]:
    yield f"{table.rows_read:,} rows read, {len(table.rows):,} usable."
    for reason, entry in table.dropped.items():
        yield f"{'Bad' if entry.fault else 'Left out'}: {entry.count:,} rows, {reason}"
        examples = entry.examples if entry.fault or entry.blank else entry.examples[:1]
        yield from (f"  {example}" for example in examples)
        if entry.count > len(examples):
            yield f"  and {entry.count - len(examples):,} more"
