"""`raillcc check`: how a file was understood, and what is wrong with it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from raillcc.errors import InputError
from raillcc.inputs.files import Paths
from raillcc.inputs.log import build_log
from raillcc.inputs.reader import read_all
from raillcc.inputs.reading import Reading
from raillcc.inputs.segments import build_segments
from raillcc.inputs.table import Table
from raillcc.inputs.weather import build_projections


def check(paths: Paths, kind: str, parameters: Mapping[str, Any]) -> tuple[list[str], bool]:
    """The lines to show, and whether a run with these parameters would accept the file."""
    reading = Reading.of(parameters)
    # Dropping bad rows lets us list them all, where a run stops at the first.
    table = read_all(replace(reading, bad_rows="drop"), {kind: paths})[kind]
    lines, refusal = [*table.notes, "", *_columns(table), ""], None
    known = len(table.notes)
    try:
        if reading.bad_rows == "refuse":
            for entry in (entry for entry in table.dropped.values() if entry.fault):
                raise InputError(entry.refusal)
            table.strict = True
        table.require_rows()
        table.strict = False
        if kind in ("failures", "maintenance"):
            build_log(
                table,
                None,
                parameters.get("start"),
                parameters.get("end"),
                parameters.get("gaps", ()),
            )
        elif kind == "segments":
            named = (parameters.get("covariates"), parameters.get("categories") or ())
            build_segments(table, *named, parameters.get("later_lives", True))
        elif kind == "projections":
            build_projections(table)
    except InputError as error:
        refusal = str(error)
    warnings = [*(loss for loss, grave in table.losses() if grave), *table.warnings]
    lines += [*table.notes[known:], *_account(table), *(f"Note: {w}" for w in warnings)]
    if not refusal and reading.bad_rows == "refuse":
        refusal = next((entry.refusal for entry in table.dropped.values() if entry.fault), None)
    verdict = f"A run would stop here. {refusal}" if refusal else f"This can be read as {kind}."
    return [*lines, verdict], refusal is None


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
