"""A validated table, with an account of every row that was read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError

_EXAMPLES = 20


@dataclass
class Dropped:
    """Rows left out for one reason.

    A `fault` would stop a run, with the message `refusal`, unless `bad_rows` is drop. A `blank` row
    lacks a required value. Rows that nobody asked to leave out have a likely `cause`. `times` has
    those of the rows' times that could be read.
    """

    count: int = 0
    examples: list[str] = field(default_factory=list)
    fault: bool = False
    blank: bool = False
    cause: str = ""
    refusal: str = ""
    times: list[pd.Series] = field(default_factory=list)


@dataclass
class Table:
    """`rows` is indexed by (file, row), so that any later check can point into the file.

    `without_unit` names the columns whose unit neither the file nor the user stated.
    """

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
    without_unit: set[str] = field(default_factory=set)
    repeats: tuple[pd.Index, str] | None = None  # rows that repeat another, and the warning of it

    @property
    def rows_read(self) -> int:
        return sum(file["rows"] for file in self.files)

    @property
    def name(self) -> str:
        return self.files[0]["file"] if len(self.files) == 1 else f"The {self.kind} table"

    def places(self, mask: Any, most: int = _EXAMPLES) -> list[str]:
        index = self.rows.index[np.flatnonzero(mask)[:most]]
        return [f"{file}, row {row}" for file, row in index]

    def drop(self, mask: Any, reason: str, blank: bool = False, cause: str = "") -> None:
        """Leave out rows that are sound, but not wanted or, with a likely `cause`, not usable."""
        self._remove(np.asarray(mask, bool), reason, self.places(mask), blank=blank, cause=cause)

    def drop_blank(self, name: str) -> None:
        cause = (
            f"If {name} is written only on the first row of each group, as merged cells leave it "
            "in a CSV file, fill it down or give the workbook. If it is in another column, set "
            "`columns`."
        )
        self.drop(self.rows[name].isna(), f"no {name}", blank=True, cause=cause)

    def reject(
        self, mask: Any, column: str, wanted: str, shown: Any = None, advice: str = ""
    ) -> None:
        """Refuse the first of these rows by name or, if `bad_rows` allows, drop them all."""
        mask = np.asarray(mask, bool)
        if not mask.any():
            return
        shown = (self.rows[column] if shown is None else shown)[mask].head(_EXAMPLES)
        faults = [
            f"{place}, column {column!r}: {_show(value)} is not {wanted}"
            for place, value in zip(self.places(mask), shown, strict=True)
        ]
        others = f", nor are {mask.sum() - 1:,} more" if mask.sum() > 1 else ""
        # Many bad rows are seldom a fair sample: they are the frosts, say, or the long repairs.
        last = "Otherwise, correct" if advice else "Correct"
        if mask.sum() > max(3, 0.02 * len(mask)):
            last += " the file: leaving out so many rows would bias the result."
        else:
            last += " the file, or set `bad_rows` to drop to leave such rows out and count them."
        refusal = " ".join(filter(None, [f"{faults[0]}{others}.", advice, last]))
        if self.strict:
            raise InputError(refusal)
        cause = advice or "Unreadable rows are seldom a fair sample of the rest."
        why = {"fault": True, "cause": cause, "refusal": refusal}
        self._remove(mask, f"{column} is not {wanted}", faults, **why)

    def warn_of_repeats(self, index: pd.Index) -> None:
        """Of those among these rows that are still here. This replaces any earlier such warning."""
        earlier, kept = self.repeats[1] if self.repeats else "", self.rows.index.isin(index)
        self.warnings = [warning for warning in self.warnings if warning != earlier]
        if kept.any():
            warning = (
                f"{kept.sum():,} rows repeat an earlier row exactly (first: "
                f"{self.places(kept, 1)[0]}). They were kept; set `duplicates` to drop if they "
                "are not separate events."
            )
            self.repeats, self.warnings = (index, warning), [*self.warnings, warning]

    def excuse(self, is_unwanted: Callable[[pd.Series], pd.Series], reason: str) -> None:
        """Rows lost or repeated at an unwanted time are no concern, and get this reason."""
        for lost, entry in list(self.dropped.items()):
            for times in entry.times:
                places = [f"{file}, row {row}" for file, row in times.index[is_unwanted(times)]]
                if places:
                    self.dropped.setdefault(reason, Dropped(examples=places[:1])).count += len(
                        places
                    )
                    entry.count -= len(places)
                    wanted = [e for e in entry.examples if e.split(", column")[0] not in places]
                    entry.examples = wanted or entry.examples
            if not entry.count:
                del self.dropped[lost]
        if self.repeats:
            self.warn_of_repeats(self.repeats[0])

    def losses(self) -> list[tuple[str, bool]]:
        """A sentence for each kind of row that nobody chose to lose, and whether it is grave.

        It is grave when they are together over a tenth of the rows that were chosen.
        """
        lost = {reason: entry for reason, entry in self.dropped.items() if entry.cause}
        total = sum(entry.count for entry in lost.values())
        chosen = len(self.rows) + total
        grave = total > 0.1 * chosen
        return [
            (
                f"{self.name}: {entry.count:,} of {chosen:,} rows were left out ({reason})."
                + (f" {entry.cause}" if grave else ""),
                grave and entry.count > 0.1 * total,
            )
            for reason, entry in lost.items()
        ]

    def require_rows(self) -> None:
        if self.rows.empty:
            why = "; ".join(f"{entry.count:,} {reason}" for reason, entry in self.dropped.items())
            raise InputError(f"{self.name} has no rows to use{f' ({why})' if why else ''}.")
        for reason, entry in self.dropped.items():
            if self.strict and entry.blank and entry.count > max(3, len(self.rows)):
                raise InputError(
                    f"{self.name}: most rows have {reason} ({entry.count:,}; the first is "
                    f"{entry.examples[0]}). {entry.cause} If they are of no use, set `bad_rows` "
                    "to drop."
                )

    def repeated(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows, each as many times as its `count` says."""
        if "count" not in rows:
            return rows
        counts = rows["count"].fillna(1).to_numpy(np.int64)
        if counts.sum() > limits.ROWS:
            raise InputError(f"{self.name}: `count` adds up to over {limits.ROWS:,}, the limit.")
        return rows.drop(columns="count").take(np.repeat(np.arange(len(rows)), counts))

    def _remove(self, mask: np.ndarray, reason: str, examples: list[str], **why: Any) -> None:
        if mask.any():
            entry = self.dropped.setdefault(reason, Dropped(**why))
            entry.count += int(mask.sum())
            entry.examples = [*entry.examples, *examples][:_EXAMPLES]
            if entry.cause and "time" in self.rows:
                entry.times.append(self.rows["time"][mask])
            self.rows = self.rows.take(np.flatnonzero(~mask))


def _show(value: Any) -> str:
    if pd.isna(value):
        return "a blank"
    return f"{value:.10g}" if isinstance(value, float) else repr(str(value)[:60])
