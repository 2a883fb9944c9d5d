"""A validated table, with an account of every row that was read."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError, Notice

_EXAMPLES = 20
# A builder works on a copy of its table. This holds the last such copy, for `Table.account`.
_LAST_USE: "WeakKeyDictionary[Table, Table]" = WeakKeyDictionary()


@dataclass
class Dropped:
    """Rows left out for one reason.

    A `fault` would stop a run, with the message `refusal`, unless `bad_rows` is drop. A `blank` row
    lacks a required value. Rows that nobody asked to leave out have a likely `cause`.
    """

    count: int = 0
    examples: list[str] = field(default_factory=list)
    fault: bool = False
    blank: bool = False
    cause: str = ""
    refusal: str = ""


@dataclass(eq=False)
class Table:
    """A checked table, with an account of every row that was read.

    Parameters
    ----------
    kind : str
        Such as "failures" or "assets".
    strict : bool
        Whether an unreadable value is refused. If not, its row is left out.
    rows : DataFrame
        Under our names for the columns. The index is (file, row), to point into the source.
    files : list of dict
        For each file, the table's `name`, the `file`, its `sha256` and its number of `rows`.
    dropped : dict
        For each reason, the `count` of rows left out, and `examples`.
    notes, warnings, caveats : list of str
        How it was read; what to check; and the warnings that an answer must carry.
    excluded_assets : set of str
        Those that lost rows to `where`.
    zoned : bool
        Whether its times have been put in UTC.
    timezone : str, optional
        The zone in which they are shown.
    time_unit : str, optional
        What its times were, if they were numbers. They are now minutes.
    without_unit : set of str
        The columns whose unit neither the file nor the user stated.
    repeats : tuple, optional
        The rows that repeat another, and the warning of it.
    titles : dict
        Each of our columns, as an entry of `columns` would name it.
    exact_names : bool
        Whether names that differ only in case or leading zeros are kept apart.
    decimal : str, optional
        The decimal mark that was used.
    categorical : set of str
        The columns of a DataFrame that were categorical, and so hold codes even if numeric.
    labels : dict
        For each of its columns that `labels` names, the text for each asset.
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
    repeats: tuple[pd.Index, str] | None = None
    caveats: list[str] = field(default_factory=list)
    titles: dict[str, str] = field(default_factory=dict)
    exact_names: bool = False
    decimal: str | None = None
    categorical: set[str] = field(default_factory=set)
    labels: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def account(self) -> "Table":
        """The table as its last use left it, with the rows that a builder dropped and why."""
        return _LAST_USE.get(self, self)

    @property
    def rows_read(self) -> int:
        """The number of rows in its files."""
        return sum(file["rows"] for file in self.files)

    @property
    def name(self) -> str:
        """What a message calls it."""
        return self.files[0]["file"] if len(self.files) == 1 else f"The {self.kind} table"

    @property
    def label(self) -> str:
        """The `name`, as it stands within a sentence."""
        return self.name if len(self.files) == 1 else f"the {self.kind} table"

    def places(self, mask: Any, most: int = _EXAMPLES) -> list[str]:
        """Say where some rows stand in their files.

        Parameters
        ----------
        mask : array of bool
            The rows.
        most : int
            How many to name.

        Returns
        -------
        list of str
        """
        index = self.rows.index[np.flatnonzero(mask)[:most]]
        return [f"{file}, row {row}" for file, row in index]

    def drop(self, mask: Any, reason: str, blank: bool = False, cause: str = "") -> None:
        """Leave out rows that are sound, but not wanted or not usable.

        Parameters
        ----------
        mask : array of bool
            The rows.
        reason : str
            What the account lists them under.
        blank : bool
            Whether they lack a required value.
        cause : str
            The likely cause, if nobody asked to leave them out. They then count as a loss.
        """
        if (used := self.account) is not self:
            used.drop(used.rows.index.isin(self.rows.index[np.asarray(mask, bool)]), reason)
        self._remove(np.asarray(mask, bool), reason, self.places(mask), blank=blank, cause=cause)

    def drop_blank(self, name: str) -> None:
        """Leave out the rows that lack a value.

        Parameters
        ----------
        name : str
            The column.
        """
        cause = (
            f"If {name} is written only on the first row of each group, as merged cells leave it "
            "in a CSV file, fill it down or give the workbook. If it is in another column, set "
            "`columns`."
        )
        self.drop(self.rows[name].isna(), f"no {name}", blank=True, cause=cause)

    def reject(
        self, mask: Any, column: str, wanted: str, shown: Any = None, advice: str = ""
    ) -> None:
        """Refuse the first of these rows by name or, if `bad_rows` allows, drop them all.

        Parameters
        ----------
        mask : array of bool
            The faulty rows.
        column : str
            The column at fault.
        wanted : str
            What its cells should be, such as "a number".
        shown : Series, optional
            The cells as they were written. By default, the column.
        advice : str
            A remedy.
        """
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
        if mask.sum() > max(3, 0.02 * len(mask)) or mask.all():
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
        """Warn of repeated rows, in place of any earlier such warning.

        Parameters
        ----------
        index : Index
            The rows that repeat another. Only those that are still here are counted.
        """
        earlier, kept = self.repeats[1] if self.repeats else "", self.rows.index.isin(index)
        self.warnings = [warning for warning in self.warnings if warning != earlier]
        if kept.any():
            warning = Notice(
                f"{kept.sum():,} rows repeat an earlier row exactly (first: "
                f"{self.places(kept, 1)[0]}). They were kept; set `duplicates` to drop if they "
                "are not separate events.",
                f"{kept.sum():,} rows repeat an earlier row exactly, and each is counted.",
            )
            self.repeats, self.warnings = (index, warning), [*self.warnings, warning]

    def losses(self) -> list[tuple[str, bool]]:
        """Return a sentence for each kind of row that nobody chose to lose, and if it is grave.

        It is grave when they are together over a tenth of the rows that were chosen.
        """
        lost = {reason: entry for reason, entry in self.dropped.items() if entry.cause}
        total = sum(entry.count for entry in lost.values())
        chosen = len(self.rows) + total
        grave = total > 0.1 * chosen
        said: list[tuple[str, bool]] = []
        for reason, entry in lost.items():
            loss = f"{self.name}: {entry.count:,} of {chosen:,} rows were left out ({reason})."
            plain = loss.replace("`", "")
            notice = Notice(f"{loss} {entry.cause}" if grave else loss, plain)
            said.append((notice, grave and entry.count > 0.1 * total))
        return said

    def require_rows(self) -> None:
        """Refuse a table that has no rows left, or has lost most of them to blanks."""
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
        """Repeat each row as many times as its `count` says.

        Parameters
        ----------
        rows : DataFrame
            Rows of this table.

        Returns
        -------
        DataFrame
            Without the column `count`.
        """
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
            self.rows = self.rows.take(np.flatnonzero(~mask))


def settled(table: Table) -> Table:
    """The table as it now stands. Later remarks on the original do not reach it."""
    account = deepcopy(replace(table, rows=pd.DataFrame(), labels={}))
    return replace(account, rows=table.rows, labels=table.labels)


def working_copy(table: Table) -> Table:
    """A copy for a builder to change. It becomes the table's `account`."""
    _LAST_USE[table] = replace(settled(table), rows=table.rows.copy())
    return _LAST_USE[table]


def remarks_on(table: Table) -> Table:
    """The table's `account`, for a later builder to add its notes and warnings to."""
    return _LAST_USE.get(table) or working_copy(table)


def _show(value: Any) -> str:
    if pd.isna(value):
        return "a blank"
    return f"{value:.10g}" if isinstance(value, float) else repr(str(value)[:60])
