"""A file's bytes to grids of cells, numbered as a spreadsheet would number them."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

import pandas as pd

from raillcc.errors import InputError
from raillcc.files.encodings import decode
from raillcc.inputs.files import File
from raillcc.inputs.workbooks import check_area, read_grids

HEAD_ROWS = 200  # how far down a header may be
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}


@dataclass
class Sheet:
    """Cells are text, or a workbook's own numbers and dates. An empty cell is ''.

    A provider may say that times are so many minutes ahead of UTC, or in local standard time.
    """

    name: str
    cells: pd.DataFrame
    separator: str | None = None
    tab: str | None = None
    notes: list[str] = field(default_factory=list)
    utc_offset: float | None = None
    standard_time: bool = False
    warnings: list[str] = field(default_factory=list)

    def head(self) -> dict[int, list[str]]:
        rows = self.cells.head(HEAD_ROWS)
        return {n: [str(cell).strip() for cell in row] for n, *row in rows.itertuples(name=None)}


def read_sheets(file: File, encoding: str | None) -> list[Sheet]:
    if not file.is_workbook:
        return [_delimited(file, encoding)]
    return [
        Sheet(
            f"{file.name}, sheet {tab!r}",
            pd.DataFrame(grid, pd.RangeIndex(1, len(grid) + 1), dtype=object),
            tab=tab,
            warnings=warnings,
        )
        for tab, grid, warnings in read_grids(file)
    ]


def _delimited(file: File, encoding: str | None) -> Sheet:
    text, note = decode(file.data, file.name, encoding)
    text = text.rstrip("\x00\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{file.name} is empty.")
    if re.match(r"\s*(<|MIME-Version)", text):
        raise InputError(
            f"{file.name} is a web page or XML, whatever its name says. Open it in Excel or "
            "LibreOffice, and use Save As to make it an .xlsx workbook or a CSV file."
        )
    if "\x00" in text or text.lstrip().startswith("%PDF"):
        raise InputError(f"{file.name} is not a table. Give CSV, TSV or an Excel workbook.")
    samples = {separator: _sample(text, separator) for separator in SEPARATORS}
    separator = max(samples, key=lambda s: _regularity(samples[s]))
    lines, width = text.count("\n") + 1, max(samples[separator], default=1)
    data = text.encode()
    del text
    cells = _parse(file.name, data, separator, lines, width)
    if len(cells) < lines - 1:
        _refuse_runaway_quote(file.name, cells, separator)
    notes = [f"separated by {SEPARATORS[separator]}", *([note] if note else [])]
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
    """A stray quotation mark swallows whole rows, up to the next one."""
    needed = max(1, int((cells.head(HEAD_ROWS) != "").sum(axis=1).median()) - 1)
    for _, values in cells.items():
        for row, cell in values[values.str.contains("\n", regex=False)].items():
            if cell.count(separator) >= needed * cell.count("\n"):
                raise InputError(
                    f"{name}, row {row}: a quotation mark opens here and takes in the rows "
                    "below it. Close it or remove it."
                )
