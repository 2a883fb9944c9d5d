"""A workbook's tabs as grids of what its user sees: merged cells filled, and errors as text."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from raillcc import limits
from raillcc.errors import InputError
from raillcc.inputs.files import File

Grid = list[list[Any]]
_FAR = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)</v>')
_UNCALCULATED = re.compile(
    rb'<c r="[A-Z]+\d+"(?: s="\d+")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def read_grids(file: File) -> Iterator[tuple[str, Grid, list[str]]]:
    """Each tab's name and cells, and warnings about them."""
    from python_calamine import CalamineError, CalamineWorkbook

    scanned = dict(_scan(file)) if file.data.startswith(b"PK") else {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        for tab in book.sheet_names:
            sheet = book.get_sheet_by_name(tab)
            grid = sheet.to_python(skip_empty_area=False)
            errors, uncalculated = scanned.get(tab, ({}, False))
            for (row, column), error in errors.items():
                if row < len(grid) and column < len(grid[row]):
                    grid[row][column] = error
            # A merge across columns is a title, and belongs to its first column alone.
            for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
                for line in grid[top + 1 : bottom + 1]:
                    line[column : column + 1] = grid[top][column : column + 1]
            stale = (
                f"{file.name} has formulas that were never calculated, and they read as blank. "
                "Open it in a spreadsheet program and save it."
            )
            yield tab, grid, [stale] if uncalculated else []
    except CalamineError as error:
        raise InputError(f"Cannot read the workbook {file.name}: {error}.") from None


def check_area(name: str, rows: int, columns: int) -> None:
    if columns > limits.COLUMNS or rows * columns > limits.CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows and {columns:,} columns. The limits are "
            f"{limits.COLUMNS:,} columns and {limits.CELLS:,} cells."
        )


def _scan(file: File) -> Iterator[tuple[str | None, tuple[dict[tuple[int, int], str], bool]]]:
    """Find what calamine reads as blank: each tab's errors, and whether a formula has no value.

    Also refuse a tab with a far-off cell, since it is read as a full rectangle.
    """
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        tabs = _tabs(archive)
        for member in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            rows, letters, tail, errors, uncalculated = 1, b"Z", b"", {}, False
            with archive.open(member) as stream:
                while piece := stream.read(1 << 20):
                    piece = tail + piece
                    letters = max([letters, *_FAR.findall(piece)], key=_column_number)
                    rows = max([rows, *map(int, re.findall(rb'<row r="(\d+)"', piece))])
                    for column, row, error in _ERROR.findall(piece) if b't="e"' in piece else []:
                        errors[int(row) - 1, _column_number(column) - 1] = error.decode()
                    uncalculated |= b"<f" in piece and bool(_UNCALCULATED.search(piece))
                    tail = piece[-9000:]  # a formula has up to 8,192 characters
            check_area(file.name, rows, _column_number(letters))
            yield tabs.get(member.rpartition("/")[2]), (errors, uncalculated)


def _tabs(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each tab's name, by the name of the file that holds it."""
    try:
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{name}"))
            for name in ("workbook.xml", "_rels/workbook.xml.rels")
        )
    except (KeyError, ElementTree.ParseError):
        return {}
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {
        files.get(value, ""): sheet.get("name", "")
        for sheet in book.iterfind(".//{*}sheet")
        for attribute, value in sheet.items()
        if attribute.endswith("}id")
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
