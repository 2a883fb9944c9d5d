"""A report's tables as CSV that a spreadsheet will not run, and back."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

_DIGITS = 7  # later ones differ from one processor to another
_FORMULA = r"\s*[=+@-]"  # how a cell begins, for a spreadsheet to run it
_NAMES = ("asset", "route")  # columns whose digits are no numbers


def read_csv(path: Path) -> pd.DataFrame:
    options = {"keep_default_na": False, "na_values": [""], "low_memory": False}
    if not path.read_bytes().strip():
        return pd.DataFrame()
    frame = pd.read_csv(path, dtype=dict.fromkeys(_NAMES, str), encoding="utf-8-sig", **options)
    return frame.rename(columns=_as_it_was).apply(
        lambda column: column if column.dtype.kind in "biuf" else column.map(_as_it_was)
    )


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.rename(columns=_inert)
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(_csv_cell))
    # Excel needs the mark to read anything but ASCII; other programs are happier without it.
    text = safe.to_csv(index=False, float_format=_written, lineterminator="\n")
    path.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig", newline="")


def _written(value: float) -> str:
    """The digits that mean something. A large amount, or a time in minutes, stays whole."""
    is_large = 10 ** (_DIGITS - 1) <= abs(value) < 1e15
    return f"{value:.0f}" if is_large else f"{value + 0.0:.{_DIGITS}g}"


def _csv_cell(value: Any) -> Any:
    """`float_format` passes over a column that mixes numbers with text."""
    return _written(value) if isinstance(value, float) and pd.notna(value) else _inert(value)


def _inert(value: Any) -> Any:
    """Spreadsheets run a cell that begins like a formula, unless an apostrophe comes first."""
    is_formula = isinstance(value, str) and re.match(_FORMULA, value)
    return f"'{value}" if is_formula else value


def _as_it_was(value: Any) -> Any:
    return re.sub(f"^'(?={_FORMULA})", "", value) if isinstance(value, str) else value
