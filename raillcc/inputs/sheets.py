"""A file's bytes to grids of cells, numbered as a spreadsheet would number them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

import pandas as pd

from raillcc.errors import InputError
from raillcc.files.encodings import decode
from raillcc.inputs import foreign, frames
from raillcc.inputs.clauses import Clause, Counted
from raillcc.inputs.files import File
from raillcc.inputs.workbooks import check_area, read_grids

HEAD_ROWS = 200  # how far down a header may be
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}


@dataclass
class Sheet:
    """Cells are text, or a workbook's own numbers and dates. An empty cell is ''.

    A provider may say that times are so many minutes ahead of UTC, or in local standard time.
    A DataFrame says which row is its `header`, the `timezone` of its times, and which columns are
    `categorical`. Its nameless index is `spare`: the position of a column that may not be needed.
    """

    name: str
    cells: pd.DataFrame
    separator: str | None = None
    tab: str | None = None
    notes: Sequence[Clause] = field(default_factory=list)
    utc_offset: float | None = None
    standard_time: bool = False
    warnings: list[str] = field(default_factory=list)
    file: str | None = None  # of a workbook, whose sheets' names also have their tab
    header: int | None = None
    timezone: str | None = None
    categorical: tuple[str, ...] = ()
    spare: tuple[int, ...] = ()

    def head(self) -> dict[int, list[str]]:
        """The rows that could be the header, as text."""
        rows = self.cells.head(HEAD_ROWS if self.header is None else 1)
        return {n: [str(cell).strip() for cell in row] for n, *row in rows.itertuples(name=None)}


def read_sheets(file: File, encoding: str | None) -> list[Sheet]:
    if file.is_frame:
        return [_of_frame(file)]
    if not file.is_workbook:
        return [_delimited(file, encoding)]
    return [
        Sheet(
            f"{file.name}, sheet {tab!r}",
            pd.DataFrame(grid, pd.RangeIndex(1, len(grid) + 1), dtype=object),
            tab=tab,
            file=file.name,
            warnings=warnings,
        )
        for tab, grid, warnings in read_grids(file)
    ]


def _of_frame(file: File) -> Sheet:
    rows, columns = frames.decode(file.data, file.name)
    if not rows or not columns:
        raise InputError(f"{file.name} is empty.")
    check_area(file.name, len(rows), len(columns))
    header = min(rows) - 1
    cells = {i: [column["title"], *column["cells"]] for i, column in enumerate(columns)}
    zones = {column["zone"] for column in columns if "zone" in column}
    return Sheet(
        file.name,
        pd.DataFrame(cells, [header, *rows], dtype=object).sort_index(),
        header=header,
        timezone=zones.pop() if len(zones) == 1 else None,
        categorical=tuple(column["title"] for column in columns if "categorical" in column),
        spare=tuple(i for i, column in enumerate(columns) if "spare" in column),
    )


def _delimited(file: File, encoding: str | None) -> Sheet:
    foreign.refuse_binary(file.name, file.data)
    text, note = decode(file.data, file.name, encoding)
    text = text.rstrip("\x00\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{file.name} is empty.")
    foreign.refuse_markup(file.name, text)
    samples = {separator: _sample(text, separator) for separator in SEPARATORS}
    separator = max(samples, key=lambda s: _regularity(samples[s]))
    lines, width = text.count("\n") + 1, max(samples[separator], default=1)
    data = text.encode()
    del text
    cells = _parse(file.name, data, separator, lines, width)
    if len(cells) < lines - 1:
        _refuse_runaway_quote(file.name, cells, separator)
    notes: list[Clause] = [f"separated by {SEPARATORS[separator]}"]
    if note:
        notes.append(Counted(0, *note))
    return Sheet(file.name, cells, separator, notes=notes)


def _sample(text: str, separator: str) -> list[int]:
    rows = csv.reader(io.StringIO(text[:120_000]), delimiter=separator, skipinitialspace=True)
    return [len(row) for row in islice(rows, HEAD_ROWS)]


def _regularity(widths: list[int]) -> tuple[int, int]:
    """How many rows are split at all, and how many of them are split alike."""
    split = Counter(width for width in widths if width > 1)
    return max(split.values(), default=0) + split.total(), split.total()


def _parse(name: str, data: bytes, separator: str, lines: int, width: int) -> pd.DataFrame:
    while True:
        check_area(name, lines, width)
        try:
            cells = pd.read_csv(
                io.BytesIO(data),
                sep=separator,
                header=None,
                names=range(width),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=separator != "\t",
            )
            return cells.set_axis(pd.RangeIndex(1, len(cells) + 1))
        except pd.errors.ParserError as error:
            if not (wider := re.search(r"saw (\d+)", str(error))):
                row = re.search(r"row (\d+)", str(error))
                where = f", row {int(row[1]) + 1}" if row else ""
                raise InputError(f"{name}{where}: a quotation mark is never closed.") from None
            width = int(wider[1])


def _refuse_runaway_quote(name: str, cells: pd.DataFrame, separator: str) -> None:
    """A stray quotation mark swallows whole rows, up to the next one.

    A remark of several lines may have as many commas, but no digits where the table has them.
    """
    head = cells.head(HEAD_ROWS)
    needed = max(1, int((head != "").sum(axis=1).median()) - 1)
    numeric = {i for i, own in head.items() if own.str.contains(r"\d").mean() > 0.6}
    for position, values in cells.items():
        for row, cell in values[values.str.contains("\n", regex=False)].items():
            first, *later = (line.split(separator) for line in cell.split("\n"))
            placed = [*enumerate(first, position), *(p for line in later for p in enumerate(line))]
            fitting = [bool(re.search(r"\d|^$", piece)) for i, piece in placed if i in numeric]
            are_rows = sum(fitting) >= 0.8 * len(fitting)
            if are_rows and cell.count(separator) >= needed * len(later):
                raise InputError(
                    f"{name}, row {row}: a quotation mark opens here and takes in the rows "
                    "below it. Close it or remove it."
                )
