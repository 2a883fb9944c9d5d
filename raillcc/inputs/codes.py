"""Cells that stand for something else: the user's own codes, and the usual marks of "no value"."""

import re
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from raillcc.inputs import values
from raillcc.inputs.dates import believable

_DATE = re.compile(r"(\d{4})[-./]?(\d\d?)[-./]?(\d\d?)(?!\d)|(\d\d?)[-./](\d\d?)[-./](\d{4})")
_NAMED = re.compile(r"(?=.*\b(jan|dec))(?=\D*(\d\d?)\D+(\d{4}))", re.I)  # as in 31-DEC-4712
# Where databases and spreadsheets begin and end their calendars. Few cells hold any of these.
_ENDS = re.compile(
    r"^0(\.0)?$|^00:|000[01]|1[0678]00|1111|1601|1753|18(58|99)|190[01]|20(38|79)|2100|3000|\d99|4712"
)
_NEVER_REAL = {  # the year, then the lower and the higher of month and day
    *((1858, 11, 17), (1899, 12, 30), (1899, 12, 31), (1900, 0, 1), (1900, 1, 2)),
    *((1901, 12, 13), (1901, 12, 14), (2038, 1, 19), (2079, 6, 6), (1111, 11, 11), (9999, 9, 9)),
}
_EPOCHS = pd.to_datetime(["1900-01-01", "1901-01-01", "1904-01-01", "1969-12-31", "1970-01-01"])
_MONTH = np.timedelta64(31, "D")
_NINES = re.compile(
    r"-?9{2,}(\.9+)?|-9(\.9+)?|-8{2,}|-?3276[78]|65535|-?1e\+(20|30)|9\.9692\d*e\+36"
)


def identity(cell: Any) -> str | float:
    """What two spellings of one code share: PM01 and pm01, or -999 and -999,0. But not 01 and 1."""
    text = values.text("" if cell is None else cell).casefold()
    if re.fullmatch(r"[-+]?(0|[1-9]\d*)([.,]\d+)?", text):
        return float(text.replace(",", "."))
    return text.removesuffix(" 00:00:00")


def among(cells: pd.Series, codes: Any) -> np.ndarray:
    known = set(map(identity, codes))
    if not known:
        return np.zeros(len(cells), bool)
    return values.each_distinct(cells, lambda cell: identity(cell) in known, bool).to_numpy()


def rewritten(cells: pd.Series, meanings: Any) -> pd.Series:
    known = {identity(code): meaning for code, meaning in meanings.items() if meaning is not None}
    return values.each_distinct(cells, lambda cell: known.get(identity(cell), cell), object)


def sentinels(numbers: pd.Series, impossible: pd.Series) -> np.ndarray:
    """Numbers such as -999 and 99.99 that are impossible here, or far beyond all the others.

    99.9 is a fair humidity, and one repair may take 999 minutes. So a possible number must be over
    twice any other, and either repeat or have four digits. From -99 down, the first is enough.
    """
    distinct = numbers.dropna().unique()
    # No code is shorter than -9, so most of a large column need not be spelled out.
    coded = [
        x for x in distinct[(distinct <= -9) | (distinct >= 99)] if _NINES.fullmatch(f"{x:.10g}")
    ]
    suspect = numbers.isin(coded)
    others = numbers[~suspect].dropna()

    def stands_alone(code: float) -> bool:
        if code < 0:
            return code < min(2 * others.min(), -98)
        marked = (numbers == code).sum() > 1 or f"{code:.10g}".count("9") > 3
        return code > max(2 * others.abs().max(), 99) and marked

    alone = list(filter(stands_alone, coded)) if len(others) >= 10 else []
    return (suspect & impossible | numbers.isin(alone)).to_numpy()


def placeholder_dates(cells: pd.Series, numbers_are_dates: bool) -> np.ndarray:
    """The first and last days of a calendar, which stand for "unknown" and "not yet"."""
    bare = ("0", "9999") if numbers_are_dates else ()

    def is_placeholder(cell: Any) -> bool:
        text = values.text(cell)
        if text in bare or (text == "00:00:00" and not isinstance(cell, str)):  # a workbook's day 0
            return True
        if not (parts := _year_month_day(text)):
            return False
        year, month, day = parts
        ends = (min(month, day), max(month, day)) in ((0, 0), (1, 1), (12, 31))
        return (ends and not 1800 < year < 2099) or (year, *sorted((month, day))) in _NEVER_REAL

    found = np.fromiter((bool(_ENDS.search(str(cell))) for cell in cells), bool, len(cells))
    found[found] = values.each_distinct(cells[found], is_placeholder, bool)
    return found


def _year_month_day(text: str) -> tuple[int, ...]:
    """A date's three numbers, of which the last two may be either way round; or else none."""
    if match := _DATE.match(text):
        return tuple(map(int, match.groups()[:3] if match[1] else match.groups()[:2:-1]))
    if match := _NAMED.match(text):
        return int(match[3]), 1 if match[1].lower() == "jan" else 12, int(match[2])
    return ()


def placeholder_days(cells: pd.Series) -> pd.Series:
    """The day that each placeholder names, if there is such a day."""

    def named(cell: Any) -> date | None:
        with suppress(ValueError):
            year, month, day = _year_month_day(values.text(cell))
            return date(year, month, day) if month <= 12 else date(year, day, month)
        return None

    days = values.each_distinct(cells, named, object)
    return believable(pd.to_datetime(days, errors="coerce"))


def within_series(suspects: pd.Series, stamps: pd.Series) -> np.ndarray:
    """Which suspect dates are real, as part of the series of `stamps`.

    They are if an ordinary day within a month has at least half as many rows as theirs.
    """
    days = stamps.dt.normalize()
    rows_a_day = days[~days.isin(_EPOCHS)].value_counts()
    suspect_days = suspects.dt.normalize()
    real = []
    for day, rows in suspect_days.value_counts().items():
        is_near = (rows_a_day.index >= day - _MONTH) & (rows_a_day.index <= day + _MONTH)
        if 2 * rows_a_day[is_near].max() >= rows:
            real.append(day)
    return suspect_days.isin(real).to_numpy()


def isolated(stamps: pd.Series) -> pd.Series:
    """Dates with no other day within a month, as a misprinted year would be."""
    days = stamps.dt.normalize()
    distinct = days.dropna().drop_duplicates().sort_values()
    has_neighbour = (distinct.diff() <= _MONTH) | (distinct.diff(-1) >= -_MONTH)
    return days.isin(distinct[~has_neighbour])


def epoch_dates(stamps: pd.Series) -> np.ndarray:
    """Dates such as 1900-01-01 and 1970-01-01, unless the column makes them believable.

    They are if other dates lie within 20 years, and they are either rare or just one of the many
    New Year's Days in a register that knows only years.
    """
    days = stamps.dt.normalize()
    suspect = days.isin(_EPOCHS)
    found = np.zeros(len(days), bool)
    for epoch in days[suspect].unique():
        others, same = days[~suspect].dropna(), (days == epoch).to_numpy()
        near = ((others.dt.year - epoch.year).abs() <= 20).any()
        usual = same.sum() < 3 or (others.dt.dayofyear == 1).mean() > 0.2
        if not (near and usual):
            found |= same
    return found


def epoch_years(years: pd.Series) -> np.ndarray:
    """A bare 1900, with no other year within 20 of it."""
    return ((years == 1900) & ~(years[years != 1900].between(1880, 1920).any())).to_numpy()
