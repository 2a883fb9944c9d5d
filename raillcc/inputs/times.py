"""Cells to timestamps. What a file leaves open is settled by a parameter, never by a guess."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from raillcc.errors import InputError
from raillcc.inputs import values
from raillcc.inputs.reading import Reading

MINUTES = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": 1440.0, "years": 525_960.0}
CLOCK = re.compile(r"\d{1,2}[:.]\d\d([:.]\d\d)?( ?[ap]m)?", re.I)
STAMP = "datetime64[us]"
_EPOCHS = {"excel": ("1899-12-30", 86_400), "unix": ("1970-01-01", 1)}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTHS = {
    name: str(number)
    for number, spellings in enumerate(
        "jan feb mar/mrt apr may/maj/mei jun jul aug sep oct/okt nov dec".split(),  # noqa: SIM905
        start=1,
    )
    for name in spellings.split("/")
}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 60, "cest": 120}
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
_PARTS = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-./ ]) ?"
    r"(?P<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-./, ]{1,2}(?P<c>\d{1,4})"
    r"(?:(?:t|,? |,? kl\.? | at )(?P<hour>\d{1,2})[:.](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?P<zone>z|utc|gmt|ces?t)?(?P<offset>[-+]\d\d?(?::?\d\d)?)?)?"
)
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)(?:[t ]?(\d\d):?(\d\d):?(\d\d)?)?(?=z?$)")


class Times(NamedTuple):
    """Timestamps, or minutes if the cells were numbers; in UTC if `zoned`."""

    values: pd.Series
    notes: list[str]
    zoned: bool = False
    unit: str | None = None


def parse_times(cells: pd.Series, reading: Reading, unit: str | None, file: str) -> Times:
    """`unit` is what the header says of the column: a unit of time, `utc` or `date`."""
    where = f"{file}, column {cells.name!r}"
    stamps, offsets = pd.Series(pd.NaT, cells.index, STAMP), pd.Series(np.nan, cells.index)
    iso = np.fromiter((bool(_PLAIN_ISO.fullmatch(str(c))) for c in cells), bool, len(cells))
    stamps[iso] = _believable(
        pd.to_datetime(cells[iso].map(str), format="ISO8601", errors="coerce")
    )
    rest = cells[~iso]
    rest, notes = rest[~values.missing(rest)], []

    mark = reading.decimal or values.decimal_mark([rest], None, file)
    numbers = values.numbers(rest, mark).dropna()
    stated = unit if unit in MINUTES or unit in _EPOCHS else reading.time_unit
    if stated in MINUTES and len(numbers) > len(cells.index[iso]) + len(rest) - len(numbers):
        minutes = (numbers * MINUTES[stated]).reindex(cells.index)
        return Times(minutes, [f"times are numbers of {stated}"], unit=stated)
    if len(numbers):
        dates, note = _dates_from_numbers(numbers, stated, unit, iso.sum() + len(rest), where)
        stamps[dates.index], rest = dates, rest.drop(dates.index)
        offsets[dates.index] = 0 if stated == "unix" else np.nan
        notes += note
    if len(rest):
        stamps[rest.index], offsets[rest.index], note = _from_text(rest, reading.date_order, where)
        notes += note
    if unit == "utc":
        offsets = offsets.fillna(0)
    return _in_utc(stamps, offsets, reading.timezone, notes, where)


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
    numbers: pd.Series, stated: str | None, unit: str | None, filled: int, where: str
) -> tuple[pd.Series, list[str]]:
    serial = numbers.between(15_000, 80_000)  # Excel's day numbers for 1941 to 2119
    mostly_dates = len(numbers) <= filled / 2
    if stated not in _EPOCHS:
        digits = numbers.map("{:.0f}".format)
        if digits.str.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?").mean() > 0.9:
            return pd.Series([], dtype=STAMP), []  # 20210131: read as text
        if unit == "year" and digits.str.fullmatch(r"(18|19|20)\d\d").all():
            return pd.to_datetime(digits + "-07-01").astype(STAMP), ["a bare year is its 1 July"]
        if not mostly_dates and not (unit == "date" and serial.all()):
            raise InputError(
                f"{where} holds numbers such as {numbers.iloc[0]:.10g}, not dates. Set `time_unit` "
                f"to {', '.join(MINUTES)}, unix, or excel if they are a spreadsheet's day numbers."
            )
        stated, numbers = "excel", numbers[serial]
    origin, seconds = _EPOCHS[stated or "excel"]
    elapsed = (numbers * seconds).round()
    dates = pd.Timestamp(origin) + pd.to_timedelta(elapsed.where(elapsed.abs() < 9e9), unit="s")
    return _believable(dates), [f"{len(dates):,} numbers read as {stated} dates"] * bool(len(dates))


def _from_text(
    cells: pd.Series, order: str | None, where: str
) -> tuple[pd.Series, pd.Series, list[str]]:
    def spelled_out(cell: object) -> str:
        return _COMPACT.sub(
            lambda m: f"{m[1]}-{m[2]}-{m[3]} {m[4] or 0}:{m[5] or '00'}:{m[6] or '00'}",
            values.text(cell).lower(),
        )

    # In pieces, because ten strings for each cell would take many times the memory of the file.
    pieces = (cells.iloc[i : i + 100_000].map(spelled_out) for i in range(0, len(cells), 100_000))
    parts = pd.concat(_numeric_parts(p.str.extract(f"^{_PARTS.pattern}$")) for p in pieces)
    open_order = parts["order"].eq("").to_numpy()
    readings = {name: _assemble(parts, name) for name in ([order] if order else _ORDERS)}
    if not order and not parts["dashes"][open_order].all():
        del readings["ymd"]  # 21-01-31 is written; 21/01/31 hardly is
    if not order and parts["dots"][open_order].all():
        del readings["mdy"]  # no country writes month.day.year
    most = max(dates.count() for dates in readings.values())
    fitting = {name: dates for name, dates in readings.items() if dates.count() == most}
    order, dates = next(iter(fitting.items()))
    for other, rival in fitting.items():
        if (differs := rival.notna() & (rival != dates)).any():
            raise InputError(
                f"{where}, row {differs.idxmax()}: {cells[differs.idxmax()]!r} could be "
                f"{_ORDERS[order]} or {_ORDERS[other]}. Set `date_order` to {order} or {other}."
            )
    stamps = dates + pd.to_timedelta(parts["seconds"], unit="s")
    return (
        _believable(stamps),
        parts["offset"],
        [f"dates are {_ORDERS[order]}"] * bool(open_order.any()),
    )


def _numeric_parts(parts: pd.DataFrame) -> pd.DataFrame:
    parts = parts.astype(object).where(parts.notna(), "")

    def each(name: str, convert: object, dtype: type = float) -> pd.Series:
        return values.each_distinct(parts[name], convert, dtype)  # type: ignore[arg-type]

    def number(part: str) -> float:
        return float(
            _MONTHS.get(part[:3], "nan") if part.isalpha() else part.replace(",", ".") or 0
        )

    def offset(part: str) -> float:
        hours, minutes = re.findall(r"(\d\d?):?(\d\d)?$", part[1:] or "0")[0]
        return (
            (-1 if "-" in part else 1) * (60 * int(hours) + int(minutes or 0)) if part else np.nan
        )

    hour, minute, second = (each(name, number) for name in ("hour", "minute", "second"))
    valid = (minute < 60) & (second < 61) & (hour <= np.where(parts["half"] == "", 24, 12))
    hour = hour.where(parts["half"] == "", hour % 12 + 12 * (parts["half"] == "pm"))
    seconds = 3600 * hour + 60 * minute + second
    known_order = [
        each("a", lambda part: len(part) == 4 and part.isdigit(), bool),
        each("a", str.isalpha, bool),
        each("b", str.isalpha, bool),
        parts["a"] == "",
    ]
    return pd.DataFrame({name: each(name, number) for name in "abc"}).assign(
        order=pd.Categorical(np.select(known_order, ["ymd", "mdy", "dmy", "ymd"], "")),
        dots=parts["mark"] == ".",
        dashes=(parts["mark"] == "-") & each("c", lambda part: len(part) == 2, bool),
        seconds=seconds.where(valid & (seconds <= 86_400)),
        offset=each("offset", offset).fillna(each("zone", lambda part: _ZONES.get(part, np.nan))),
    )


def _assemble(parts: pd.DataFrame, default: str) -> pd.Series:
    order, a, b, c = parts["order"].astype(object).replace("", default), *(parts[p] for p in "abc")
    year = c.where(order != "ymd", a)
    year = year.where(year > 99, year + np.where(year < 69, 2000, 1900))
    month = b.where(order != "mdy", a)
    day = a.where(order == "dmy", b.where(order == "mdy", c))
    valid = year.between(1700, 2200) & month.between(1, 12) & day.between(1, 31)
    fields = pd.DataFrame({"year": year, "month": month, "day": day})[valid].astype(int)
    return pd.to_datetime(fields, errors="coerce").reindex(parts.index).astype(STAMP)


def _in_utc(
    stamps: pd.Series, offsets: pd.Series, zone: str | None, notes: list[str], where: str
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
            notes.append(
                f"{unclear:,} times lie in a daylight-saving hour: a repeated hour is taken as "
                "its first pass, and a skipped one is moved an hour on"
            )
    return Times(stamps.astype(STAMP), notes, bool(zone or marked.any()))


def _believable(stamps: pd.Series) -> pd.Series:
    return stamps.where(stamps.between("1700-01-01", "2200-01-01")).astype(STAMP)
