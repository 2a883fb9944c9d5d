"""Cells to timestamps. What a file leaves open is settled by a parameter, never by a guess."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc import limits
from raillcc.errors import InputError
from raillcc.formatting import join
from raillcc.inputs import values
from raillcc.inputs.clauses import Clause, Counted
from raillcc.inputs.dates import ORDERS, STAMP, believable, parse_written
from raillcc.inputs.reading import Reading
from raillcc.inputs.sheets import Sheet

MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": 1440.0, "years": 525_960.0}
CLOCK = re.compile(r"\d{1,2}[:.]\d\d([:.]\d\d)?( ?[ap]m)?", re.I)
OFFSET = re.compile(r"\b(?:UTC|GMT)(?: ?([-+])(\d\d?):?(\d\d)?)?\b", re.I)
_EPOCHS = {"excel": ("1899-12-30", 86_400), "unix": ("1970-01-01", 1)}
# What a bare year stands for: a date somewhere in it, a removal that includes it, and its whole.
BARE_YEARS = {"year": "07-01", "last year": "12-31", "whole year": "01-01"}
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")


class Times(NamedTuple):
    """Timestamps, or minutes if the cells were numbers; in UTC if `zoned`."""

    values: pd.Series
    notes: list[Clause]
    zoned: bool = False
    unit: str | None = None


def parse_times(
    cells: pd.Series,
    reading: Reading,
    unit: str | None,
    file: str,
    form: str | None = None,
    offset: float | None = None,
) -> Times:
    """`unit` is what the header says of the column: a unit of time, `utc`, `date`, or one of
    `BARE_YEARS` for a column in which a year may stand alone.

    `form` is a strptime format, and `offset` the minutes by which times of day are ahead of UTC.
    """
    where = f"{file}, column {cells.name!r}"
    stamps, offsets = pd.Series(pd.NaT, cells.index, STAMP), pd.Series(np.nan, cells.index)
    if form:
        stamps, offsets = _formatted(cells, form, where)
        cells = cells.mask(stamps.notna() | cells.map(lambda cell: not isinstance(cell, date)), "")
    iso = np.fromiter((bool(_PLAIN_ISO.fullmatch(str(c))) for c in cells), bool, len(cells))
    stamps[iso] = believable(pd.to_datetime(cells[iso].map(str), format="ISO8601", errors="coerce"))
    rest = cells[~iso]
    # What holds a colon is neither a number nor a blank, and need not be tried as one.
    bare = rest[[":" not in str(cell) for cell in rest]] if len(rest) else rest
    blank = values.missing(bare)
    rest = rest.drop(bare.index[blank])
    bare = bare[~blank]
    notes: list[Clause] = []

    mark = reading.decimal or values.decimal_mark([bare], None, file)
    numbers = values.numbers(bare, mark).dropna()
    stated = unit if unit in MINUTES or unit in _EPOCHS else reading.time_unit
    if stated in MINUTES and len(numbers) > len(cells.index[iso]) + len(rest) - len(numbers):
        minutes = (numbers * MINUTES[stated]).reindex(cells.index)
        return Times(minutes, [f"times are numbers of {stated}"], unit=stated)
    if len(numbers):
        filled = iso.sum() + len(rest)
        dates, note = _dates_from_numbers(numbers, stated, unit, filled, where, reading)
        stamps[dates.index], rest = dates, rest.drop(dates.index)
        offsets[dates.index] = 0 if stated == "unix" else np.nan
        notes += note
    if len(rest):
        stamps[rest.index], offsets[rest.index], order = parse_written(
            rest, reading.date_order, where
        )
        notes += [f"dates are {ORDERS[order]}"] if order else []
    # A day is named by its date in any zone, unless the header insists.
    if offset is not None and (unit == "utc" or (stamps > stamps.dt.normalize()).any()):
        offsets = offsets.fillna(offset)
    return _in_utc(stamps, offsets, reading.timezone, notes, where)


def utc_offset(title: str, sheet: Sheet, timezone: str | None) -> float | None:
    """Minutes ahead of UTC, as a title such as "Time (UTC+1)" or the file's provider says."""
    if match := OFFSET.search(title):
        return int(f"{match[1] or ''}1") * (60.0 * int(match[2] or 0) + int(match[3] or 0))
    if sheet.standard_time and timezone:
        seasons = (pd.Timestamp(2021, month, 1, tz=timezone) for month in (1, 7))
        return min(moment.utcoffset().total_seconds() for moment in seasons) / 60
    return sheet.utc_offset


def _formatted(cells: pd.Series, form: str, where: str) -> tuple[pd.Series, pd.Series]:
    zoned = "%z" in form
    try:
        if not re.search("%[Yy]", form):
            raise ValueError("it has no year")
        stamps = pd.to_datetime(values.names(cells), format=form, errors="coerce", utc=zoned)
    except (ValueError, re.error) as error:
        raise InputError(
            f"{where}: {form!r} is no `format` for a date: {error}. Write one such as '%d.%m.%Y'."
        ) from None
    stamps = stamps.dt.tz_convert(None) if zoned else stamps
    if "%y" in form:  # as for other two-digit years
        stamps = stamps.mask(stamps.dt.year >= 2050, stamps - pd.DateOffset(years=100))
    return believable(stamps), pd.Series(0 if zoned else np.nan, cells.index, float)


def parse_moment(value: str | float | date, name: str, timezone: str | None) -> pd.Timestamp:
    """A date parameter, on the same clock as the tables' timestamps."""
    with suppress(ValueError):
        if (
            not isinstance(value, int | float)
            and 1700 < (moment := pd.Timestamp(value)).year < 2200
        ):
            if moment.tz is None and timezone:
                moment = moment.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")
            return moment.tz_convert(None) if moment.tz else moment
    raise InputError(f"`{name}` is {value}, but the log has dates. Give one such as 2021-01-31.")


def _dates_from_numbers(
    numbers: pd.Series,
    stated: str | None,
    unit: str | None,
    filled: int,
    where: str,
    reading: Reading,
) -> tuple[pd.Series, list[Clause]]:
    serial = numbers.between(15_000, 80_000)  # Excel's day numbers for 1941 to 2119
    mostly_dates = len(numbers) <= filled / 2
    digits = numbers.map("{:.0f}".format)
    are_years = (numbers % 1 == 0).all() and digits.str.fullmatch(r"(1[7-9]|20)\d\d").all()
    if are_years and (unit in BARE_YEARS or not (stated or mostly_dates)):
        day = BARE_YEARS.get(unit or "", BARE_YEARS["whole year"])
        dates = pd.to_datetime(digits + f"-{day}").astype(STAMP)
        return dates, [f"a bare year is its {dates.iloc[0].day} {dates.iloc[0].month_name()}"]
    if stated not in _EPOCHS:
        if digits.str.fullmatch(r"(1[7-9]|20)\d\d[01]\d[0-3]\d(\d\d){0,3}").mean() > 0.9:
            return pd.Series([], dtype=STAMP), []  # 20210131: read as text
        if not mostly_dates and not (unit in ("date", *BARE_YEARS) and serial.all()):
            raise InputError(
                f"{where} holds numbers such as {numbers.iloc[0]:.13g}, not dates. "
                f"{_what_they_could_be(numbers, digits, reading)}"
            )
        stated, numbers = "excel", numbers[serial]
    origin, seconds = _EPOCHS[stated or "excel"]
    elapsed = (numbers * seconds / (_ticks_a_second(numbers) if stated == "unix" else 1)).round()
    dates = pd.Timestamp(origin) + pd.to_timedelta(elapsed.where(elapsed.abs() < 9e9), unit="s")
    note = Counted(len(dates), f"numbers read as {stated} dates")
    return believable(dates), [note] if len(dates) else []


def _ticks_a_second(numbers: pd.Series) -> float:
    """Unix times come in seconds, or in thousandths or less. Only one of those gives a date."""
    typical = numbers.abs().median()
    return next((ticks for ticks in (1, 1e3, 1e6) if typical / ticks < 9e9), 1e9)


def _what_they_could_be(numbers: pd.Series, digits: pd.Series, reading: Reading) -> str:
    """Only the settings that would make sense of these numbers."""
    largest = numbers.abs().max()
    advice = []
    if digits.str.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])").all():
        return "If they are a year and a month, give that column the `format` '%Y%m' in `columns`."
    if largest > 1e8:
        advice.append("If they count from 1970, set `time_unit` to unix.")
    if numbers.between(15_000, 80_000).all():
        advice.append("If they are a spreadsheet's day numbers, set `time_unit` to excel.")
    has_dates = isinstance(reading.start, str) or isinstance(reading.end, str)
    longest = limits.HORIZON_YEARS * MINUTES["years"]
    units = [unit for unit, minutes in MINUTES.items() if largest * minutes <= longest]
    if units and not has_dates:
        advice.append(f"If they count from any other zero, set `time_unit` to {join(units, 'or')}.")
    return (
        " ".join(advice) or "Give dates; or else numbers for `start` and `end`, and a `time_unit`."
    )


def _in_utc(
    stamps: pd.Series, offsets: pd.Series, zone: str | None, notes: list[Clause], where: str
) -> Times:
    marked, local = stamps.notna() & offsets.notna(), stamps.notna() & offsets.isna()
    if marked.any() and local.any() and not zone:
        raise InputError(
            f"{where}: row {marked.idxmax()} has a UTC offset and row {local.idxmax()} has none. "
            "Set `timezone` to the zone of the latter, such as Europe/Stockholm."
        )
    if marked.any():
        stamps = stamps - pd.to_timedelta(offsets.fillna(0), unit="min")
        notes.append("times with an offset were put in UTC")
    if zone and local.any():
        clock = stamps[local].dt
        unclear = clock.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna().sum()
        first = np.ones(local.sum(), bool)
        placed = clock.tz_localize(zone, ambiguous=first, nonexistent=pd.Timedelta(hours=1))
        stamps[local] = placed.dt.tz_convert(None)
        notes.append(f"times are local to {zone}")
        if unclear:
            words = (
                "times lie in a daylight-saving hour: a repeated hour is taken as its first pass, "
                "and a skipped one is moved an hour on"
            )
            notes.append(Counted(unclear, words))
    return Times(stamps.astype(STAMP), notes, bool(zone or marked.any()))
