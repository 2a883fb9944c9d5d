"""A validated table, with an account of every row that was read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError

_EXAMPLES = 20


@dataclass
class Dropped:
    """Rows left out for one reason.

    A `fault` would stop a run unless `bad_rows` is drop. A `blank` row lacks a required value.
    """

    count: int = 0
    examples: list[str] = field(default_factory=list)
    fault: bool = False
    blank: bool = False


@dataclass
class Table:
    """`rows` is indexed by (file, row), so that any later check can point into the file."""

    kind: str
    strict: bool = True
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    files: list[dict[str, Any]] = field(default_factory=list)
    dropped: dict[str, Dropped] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    excluded_assets: set[str] = field(default_factory=set)
    zoned: bool = False
    timezone: str | None = None
    time_unit: str | None = None

    @property
    def rows_read(self) -> int:
        return sum(file["rows"] for file in self.files)

    @property
    def name(self) -> str:
        return self.files[0]["file"] if len(self.files) == 1 else f"The {self.kind} table"

    def places(self, mask: Any, most: int = _EXAMPLES) -> list[str]:
        index = self.rows.index[np.flatnonzero(mask)[:most]]
        return [f"{file}, row {row}" for file, row in index]

    def drop(self, mask: Any, reason: str, blank: bool = False) -> None:
        """Leave out rows that are sound, but not wanted or not usable."""
        self._remove(np.asarray(mask, bool), reason, self.places(mask), blank=blank)

    def reject(self, mask: Any, column: str, wanted: str, shown: Any = None) -> None:
        """Refuse the first of these rows by name or, if `bad_rows` allows, drop them all."""
        mask = np.asarray(mask, bool)
        if not mask.any():
            return
        shown = (self.rows[column] if shown is None else shown)[mask].head(_EXAMPLES)
        faults = [
            f"{place}, column {column!r}: {_show(value)} is not {wanted}"
            for place, value in zip(self.places(mask), shown, strict=True)
        ]
        if self.strict:
            others = f", nor are {mask.sum() - 1:,} more" if mask.sum() > 1 else ""
            raise InputError(
                f"{faults[0]}{others}. Correct the file, or set `bad_rows` to drop to leave such "
                "rows out and have them counted."
            )
        self._remove(mask, f"{column} is not {wanted}", faults, fault=True)

    def require_rows(self) -> None:
        if self.rows.empty:
            why = "; ".join(f"{entry.count:,} {reason}" for reason, entry in self.dropped.items())
            raise InputError(f"{self.name} has no rows to use{f' ({why})' if why else ''}.")

    def _remove(self, mask: np.ndarray, reason: str, examples: list[str], **why: Any) -> None:
        if mask.any():
            entry = self.dropped.setdefault(reason, Dropped(**why))
            entry.count += int(mask.sum())
            entry.examples = [*entry.examples, *examples][:_EXAMPLES]
            self.rows = self.rows.take(np.flatnonzero(~mask))


def _show(value: Any) -> str:
    if pd.isna(value):
        return "a blank"
    return f"{value:.10g}" if isinstance(value, float) else repr(str(value)[:60])
