"""Cells to names, numbers and yes-or-no. A value that cannot be read comes back missing."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError

NO_VALUE = {
    *(
        "",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "<na>",
        "nan",
        "nat",
        "null",
        "(null)",
        "\\n",
        "none",
        "nil",
    ),
    *("-", "--", "---", "–", "—", "?", ".", "..", "*", "***", "////", "m", "mm", "missing"),
    *("unknown", "no data", "(blank)", "saknas", "#saknas!", "#nv", "k.a."),
}
YES_NO = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "t", "yes", "y", "ja", "j", "sant"], 1.0),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "f", "no", "n", "nej", "nee", "falskt"], 0.0),
}
ENDED = {
    **dict.fromkeys(["failed", "failure", "renewed", "replaced"], 1.0),
    **dict.fromkeys(["s", "c", "suspended", "suspension", "censored", "in service"], 0.0),
}
_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+) ?-|- ([\d.,]+)")  # as accounting systems write
_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")
_GROUP_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_AFFIX = re.compile(
    r"^([$€£]|[A-Z]{3}) ?|(?<=\d) ?([$€£%]|°?[A-Za-z/]{1,8})$"
)  # a currency or unit
_DATUM = re.compile(r"[-+]?\d[-+\d.,:/ TZ]*")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{point}\d*)?([eE][-+]?\d+)?")
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}


def text(cell: Any) -> str:
    """A cell as the user sees it: trimmed, and a workbook's 12.0 as 12."""
    if not isinstance(cell, str):
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    if cell.startswith('="') and cell.endswith('"'):  # how exports stop Excel from dropping zeros
        cell = cell[2:-1]
    return " ".join(cell.split())


def is_datum(cell: Any) -> bool:
    """Whether a cell is a number or a date, as no title is."""
    return bool(_DATUM.fullmatch(text(cell)))


def are_codes(cells: pd.Series) -> bool:
    """Whether a column's digits are names, as 01 is, and a number too long for a float."""
    return any(re.fullmatch(r"0\d+|\d{16,}", text(cell)) for cell in cells.unique())


def each_distinct(cells: pd.Series, convert: Callable[[Any], Any], dtype: Any) -> pd.Series:
    """Convert each distinct value once: a log repeats a few names very often."""
    codes, distinct = pd.factorize(cells.to_numpy(), use_na_sentinel=False)
    converted = np.array([convert(value) for value in distinct], dtype=dtype)
    return pd.Series(converted[codes], cells.index, dtype=dtype)


def names(cells: pd.Series) -> pd.Series:
    return each_distinct(cells, text, object)


def missing(cells: pd.Series) -> pd.Series:
    """Cells that say "no value". Not for names, where NA is a name like any other."""
    return each_distinct(cells, lambda cell: text(cell).lower() in NO_VALUE, bool)


def flags(cells: pd.Series) -> pd.Series:
    return each_distinct(cells, lambda cell: YES_NO.get(text(cell).lower(), np.nan), float)


def decimal_mark(columns: Iterable[pd.Series], separator: str | None, file: str) -> str | None:
    """The mark that settles a value such as 1,250, from the file's values that leave no doubt."""
    proven, doubtful = set(), []
    for cells in columns:
        for cell in pd.unique(cells.to_numpy()):
            if not isinstance(cell, str) or ("." not in cell and "," not in cell):
                continue
            if _EITHER.fullmatch(number := _AFFIX.sub("", _tidy(cell))):
                doubtful.append((cells, cell))
            else:
                proven |= {mark for mark, form in _FORMS.items() if form.fullmatch(number)}
    if not doubtful:
        return None
    if len(proven) == 1:
        return proven.pop()
    # Where a comma is the decimal mark, spreadsheets separate with semicolons.
    if not proven and separator != ";" and all("." in cell for _, cell in doubtful):
        return "point"
    cells, cell = doubtful[0]
    raise InputError(
        f"{file}, row {(cells == cell).idxmax()}, column {cells.name!r}: {cell!r} could have "
        "three decimals or a thousands separator. Set `decimal` to point or comma."
    )


def numbers(cells: pd.Series, mark: str | None) -> pd.Series:
    def convert(cell: Any) -> float:
        if not isinstance(cell, str):
            return float(cell) if type(cell) in (int, float) else np.nan
        number = _tidy(cell)
        for name in [mark] if mark else _FORMS:
            if _FORMS[name].fullmatch(number):
                group, point = ",." if name == "point" else ".,"
                try:
                    return float(number.replace(group, "").replace(point, "."))
                except ValueError:
                    break
        return np.nan

    values = each_distinct(cells, convert, float)
    return values.where(np.isfinite(values))


def _tidy(cell: str) -> str:
    number = _GROUP_SPACE.sub("", unicodedata.normalize("NFKC", text(cell)))
    number = number.replace("−", "-").replace("–", "-")
    number = number.removeprefix("'")  # which keeps a spreadsheet from taking -2.5 for a formula
    return f"-{match[match.lastindex or 0]}" if (match := _NEGATIVE.fullmatch(number)) else number
