"""Dates and times of day as people write them."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.inputs import values

STAMP = "datetime64[us]"
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SPELLINGS = "jan feb mar/mrt apr may/maj/mei jun jul aug sep oct/okt nov dec"
_MONTHS = {name: i + 1 for i, names in enumerate(_SPELLINGS.split()) for name in names.split("/")}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 60, "cest": 120}
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t ]?(\d\d):?(\d\d)?:?(\d\d)?)?(?=z?$| [a-z])")
_BEFORE_CLOCK = re.compile(r"(?:t|,? kl\.? | at |,? )(?=\d\d?[:.]\d\d(?!\d|\.\d{4}))")
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-./ ]) ?"
    r"(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-./, ]{1,2}(\d{1,4})"
)
_MONTH = re.compile(r"(\d{4})[-/m](\d\d?)|(\d\d?|[a-z]{3,9})[-/. ](\d{4})")
_CLOCK = re.compile(
    r"(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    r" ?(z|utc|gmt|ces?t)?(?:([-+])(\d\d?):?(\d\d)?)?"
)


class UnclearOrderError(InputError):
    """Day and month could be either way round."""


class Written(NamedTuple):
    """Wall-clock times, their UTC offsets in minutes if stated, and the order that was used."""

    stamps: pd.Series
    offsets: np.ndarray
    order: str | None


def parse_written(cells: pd.Series, order: str | None, where: str) -> Written:
    """Without an `order`, use the one that makes a date of most cells; refuse if two differ."""
    halves = np.array([_split(cell) for cell in cells], dtype=object)
    # A log repeats its dates, and its times of day, far more than their pairs.
    (day, days), (tick, clocks) = pd.factorize(halves[:, 0]), pd.factorize(halves[:, 1])
    parts = pd.DataFrame(map(_date_parts, days), columns=["a", "b", "c", "orders"])
    readings = {name: _assemble(parts, name) for name in ([order] if order else ORDERS)}
    is_open = parts["orders"].str.contains(" ")
    if not order:
        allowed = {name: parts["orders"][is_open].str.contains(name).all() for name in ORDERS}
        readings = {name: dates for name, dates in readings.items() if allowed[name]}
    read = {name: np.bincount(day) @ dates.notna() for name, dates in readings.items()}
    fitting = [name for name in readings if read[name] == max(read.values())]
    # The first of each month, over several years, is never a few days of each January.
    firsts = [name for name in fitting if _are_months(readings[name].dropna())]
    fitting = firsts or fitting
    for other in fitting[1:]:
        differs = (readings[other].notna() & (readings[other] != readings[fitting[0]])).to_numpy()
        if differs.any():
            first = np.argmax(differs[day])
            raise UnclearOrderError(
                f"{where}, row {cells.index[first]}: {cells.iloc[first]!r} could be "
                f"{ORDERS[fitting[0]]} or {ORDERS[other]}. Set `date_order` to {fitting[0]} or "
                f"{other}."
            )
    seconds, offsets = np.array([_clock_parts(clock) for clock in clocks])[tick].T
    stamps = readings[fitting[0]].to_numpy()[day] + pd.to_timedelta(seconds, unit="s")
    return Written(
        believable(pd.Series(stamps, cells.index)), offsets, fitting[0] if is_open.any() else None
    )


def _are_months(dates: pd.Series) -> bool:
    return len(dates) >= 12 and dates.dt.year.nunique() > 1 and (dates.dt.day == 1).all()


def shared_order(columns: list[pd.Series]) -> str | None:
    """The order of day and month that a table's date columns settle between them, if they do."""
    cells = pd.concat(columns, ignore_index=True)
    with suppress(UnclearOrderError):
        return parse_written(cells, None, "").order if len(cells) else None
    return None


def joined(parts: list[pd.Series], plainly: bool = False) -> pd.Series:
    """A date in one column or three, then perhaps a time of day in one or more, as one text."""
    texts = [values.names(part) for part in parts]
    if plainly:
        return texts[0].str.cat(texts[1:], " ").str.strip()
    in_three = len(texts) > 2 and texts[0].str.fullmatch(r"\d{0,4}").mean() > 0.5
    date = texts[0].str.cat(texts[1:3], "-") if in_three else texts[0]
    date = date.str.strip("-").str.removesuffix(" 00:00:00")
    if rest := texts[3 if in_three else 1 :]:
        clock = values.each_distinct(rest[0].str.cat(rest[1:], " "), _clock_text, object)
        return (date + " " + clock).str.strip().where(date != "", "")
    return date


def _clock_text(text: str) -> str:
    """7, 7 5, 705, 070500 and a spreadsheet's 0.2951 as 07:00 or 07:05."""
    text = re.sub(r"^(1899-12-3[01]|1900-01-01|1970-01-01) ", "", text.strip())
    if re.fullmatch(r"0\.\d{3,}", text):
        seconds = round(float(text) * 86_400)
        return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
    if re.fullmatch(r"\d{3,6}", text):
        text = " ".join(re.findall("..", text.zfill(len(text) + len(text) % 2)))
    if re.fullmatch(r"\d\d?( \d\d?){0,2}", text):
        return ":".join(part.zfill(2) for part in [*text.split(), "0", "0"][:3])
    return re.sub(r"^(\d):", r"0\1:", text)


def believable(stamps: pd.Series) -> pd.Series:
    return stamps.where(stamps.between("1700-01-01", "2200-01-01")).astype(STAMP)


def _split(cell: object) -> list[str]:
    text = values.text(cell).lower()
    if text[:8].isdecimal() and (m := _COMPACT.match(text)):
        clock = f"{m[4] or 0}:{m[5] or '00'}:{m[6] or '00'}{text[m.end() :]}"
        return [f"{m[1]}-{m[2]}-{m[3]}", clock]
    return [*_BEFORE_CLOCK.split(text, maxsplit=1), "0:00"][:2]


def _date_parts(text: str) -> tuple[float, float, float, str]:
    """A date's three numbers, and the orders that its look allows."""
    if month := _MONTH.fullmatch(text):  # which stands for its first day
        name = month[2] or month[3]
        number = _MONTHS.get(name[:3], np.nan) if name.isalpha() else int(name)
        return int(month[1] or month[4]), number, 1, "ymd"
    if not (match := _DATE.fullmatch(text)):
        return np.nan, np.nan, np.nan, "ymd"
    first, mark, second, third = match.groups()
    a, b, c = (
        _MONTHS.get(p[:3], np.nan) if p.isalpha() else int(p) for p in (first, second, third)
    )
    if first.isdecimal() and len(first) == 4:
        return a, b, c, "ymd"
    if first.isalpha() or second.isalpha():
        return a, b, c, "mdy" if first.isalpha() else "dmy"
    # No country writes month.day.year. 21-01-31 is written, but 21/01/31 hardly is.
    if mark == "-" and len(third) == 2:
        return a, b, c, "dmy mdy ymd"
    return a, b, c, "dmy" if mark == "." else "dmy mdy"


def _clock_parts(text: str) -> tuple[float, float]:
    """Seconds since midnight, and the offset from UTC in minutes."""
    if not (match := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    valid = minute < 60 and second < 61 and (hour <= 12 or not match[4])
    hour = hour % 12 + (12 if match[4] == "pm" else 0) if match[4] else hour
    seconds, offset = 3600 * hour + 60 * minute + second, _ZONES.get(match[5], np.nan)
    if match[6]:
        offset = int(match[6] + "1") * (60 * int(match[7]) + int(match[8] or 0))
    return seconds if valid and seconds <= 86_400 else np.nan, offset


def _assemble(parts: pd.DataFrame, default: str) -> pd.Series:
    order = parts["orders"].where(~parts["orders"].str.contains(" "), default)
    a, b, c = (parts[name].astype(float) for name in "abc")
    year = c.where(order != "ymd", a)
    year = year.where(year > 99, year + np.where(year < 50, 2000, 1900))
    month, day = b.where(order != "mdy", a), a.where(order == "dmy", b.where(order == "mdy", c))
    valid = year.between(1700, 2200) & month.between(1, 12) & day.between(1, 31)
    fields = pd.DataFrame({"year": year, "month": month, "day": day})[valid].astype(int)
    return pd.to_datetime(fields, errors="coerce").reindex(parts.index).astype(STAMP)
