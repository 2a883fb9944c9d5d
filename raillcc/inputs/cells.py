"""One column's cells to values of its field's type, with what could not be read pointed out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.inputs import codes, values
from raillcc.inputs.clauses import Clause, Counted
from raillcc.inputs.header import Column, key
from raillcc.inputs.kinds import TIME_UNITS, Field
from raillcc.stats.arrays import commonest_first

_MONEY = r"^([$€£]|[A-Z]{3}|) ?(\d[\d .,]*?) ?([$€£]|kr|[A-Z]{3}|)$"
_DURATION = re.compile(r"(?:(\d+)(?: ?days?,? | ?d ?|\.))?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SPELLED = re.compile(
    r"p?(?:(\d+) ?d[a-z]* ?)?t?(?:(\d+) ?h[a-z]* ?)?(?:(\d+) ?(?:m|min[a-z]*|(?<=h\d\d)$) ?)?"
    r"(?:(\d+) ?s\w*)?"
)
_SURVIVORS = re.compile(
    "cens|susp|surviv|alive|active|inservice|inplace|still|running|notrenew|unfail"
)
_SPREADSHEET_ERROR = r"#[A-ZÄÖÅ/0¡¿ ]{3,12}[!?]"


@dataclass
class Parsed:
    """`coded` marks the cells that were a code for no value. `advice` is for any unread ones."""

    values: pd.Series
    coded: np.ndarray
    notes: Sequence[Clause] = field(default_factory=list)
    advice: str = ""


def names(cells: pd.Series) -> Parsed:
    """Always text, so that NA is a name. A spreadsheet's error is not one."""
    text = values.names(cells)
    lookups = (text == "#N/A").to_numpy()
    errors = values.each_distinct(text, lambda t: bool(re.fullmatch(_SPREADSHEET_ERROR, t)), bool)
    return Parsed(text.where((text != "") & ~errors & ~lookups), lookups)


def choices(cells: pd.Series, ours: Field) -> Parsed:
    chosen = values.each_distinct(cells, lambda c: ours.choices.get(key(values.text(c))), object)
    others = commonest_first(values.names(cells[chosen.isna() & ~values.missing(cells)]))
    meanings = [*dict.fromkeys(ours.choices.values()), "null"]
    example = ", ".join(f"{word!r}: MEANING" for word in others.index[:12])
    advice = (
        f"Say what each word means, with `columns` as {{{ours.name}: {{column: {cells.name}, "
        f"values: {{{example}}}}}}}. MEANING is one of {listing(meanings)}; null drops the row."
    )
    return Parsed(chosen, np.zeros(len(cells), bool), advice=advice)


def flags(cells: pd.Series, column: Column, file: str) -> Parsed:
    """1 for a life that ended. F is false beside T, but failed beside S or C."""
    advice = (
        f"Say which cells mean what, with `columns` as {{{column.field.name}: {{column: "
        f"{column.title}, values: {{YOURS: 1, YOURS: 0}}}}}}, where 1 is a life that ended."
    )
    if (reversal := inverse(column.title)) and not column.spec.values:
        raise InputError(f"{file}: {reversal}")
    words = values.names(cells).str.lower()
    seen, meanings = set(words), values.YES_NO | values.ENDED
    if "f" in seen and seen.isdisjoint({"t", "true"}):
        meanings["f"] = 1.0 if seen & {"s", "c"} else np.nan
    elif "f" in seen:
        meanings |= {"s": np.nan, "c": np.nan}
    notes = ["F is read as failed"] if meanings["f"] == 1 else []
    return Parsed(words.map(meanings).astype(float), np.zeros(len(cells), bool), notes, advice)


def meanings(column: Column) -> Mapping[Any, Any]:
    """The entry's `values`. For a flag, what they say of 1 or of yes holds for each spelling of it.

    Under a title such as "censored", a yes or a no that they leave out cannot be read.
    """
    given = column.spec.values or {}
    if column.field.type != "flag" or not given:
        return given
    said = {values.YES_NO.get(values.text(code).lower()): to for code, to in given.items()}
    known: dict[Any, Any] = {0.0: "unsaid", 1.0: "unsaid"} if inverse(column.title) else {}
    known |= said
    spellings = {word: known[truth] for word, truth in values.YES_NO.items() if truth in known}
    return {**spellings, **given}


def inverse(title: str) -> str:
    """Advice if a title, such as "censored", seems to be the opposite of `event`; or else ''."""
    if not _SURVIVORS.search(key(title)):
        return ""
    return (
        f"{title!r} seems to mark the lives that did not end. If 1 there means still in place, "
        f"set `columns` to {{event: {{column: {title}, values: {{1: 0, 0: 1}}}}}}. If it "
        "means renewed, write {1: 1, 0: 0}."
    )


def quantities(cells: pd.Series, column: Column, mark: str | None, file: str) -> Parsed:
    """Numbers in our unit. Those that are out of range come back missing."""
    ours, unit = column.field, column.unit or ""
    special = codes.among(cells, ours.traces)
    notes: list[Clause] = []
    if special.any():
        notes.append(Counted(special.sum(), f"traces of {ours.name} are 0"))
    plain = values.numbers(cells, mark)
    # A form such as mm:ss says nothing of a plain number, but the title may.
    plain_unit = (column.titled_unit or unit) if np.isnan(ours.units.get(unit, 1)) else unit
    numbers = _in_our_unit(plain * column.scale, ours, plain_unit).mask(special, 0.0)
    numbers = numbers.mask((plain == 0) & numbers.isna(), 0.0)  # 0 is 0 under hh:mm too
    coded = np.zeros(len(cells), bool)
    if column.spec.missing != ():
        coded = codes.sentinels(plain, ~_possible(numbers, ours))
        if ours.is_year:
            coded = coded | (plain == 0).to_numpy() | codes.epoch_years(plain)
    numbers = numbers.mask(coded)
    _refuse_another_unit(plain.mask(coded).dropna(), numbers.dropna(), column, file)
    if (unread := (plain.isna() & ~special).to_numpy()).any():
        numbers[unread], more = _with_own_unit(cells[unread], ours, unit, mark)
        notes += more
    return Parsed(numbers.where(_possible(numbers, ours)), coded, notes)


def _in_our_unit(numbers: pd.Series, ours: Field, unit: str) -> pd.Series:
    return (numbers - ours.zeros.get(unit, 0)) * ours.units.get(unit, 1)


def _possible(numbers: pd.Series, ours: Field) -> pd.Series:
    inside = numbers.between(ours.low, ours.high, "right" if ours.above else "both")
    return inside & (numbers % 1 == 0) if ours.whole else inside


def _refuse_another_unit(plain: pd.Series, numbers: pd.Series, column: Column, file: str) -> None:
    """Many numbers that are too large share a cause, and dropping them would only hide it."""
    ours = column.field
    if (numbers > ours.high).sum() <= max(1, 0.02 * len(numbers)):
        return
    for written in ours.likely_units:
        scale, _, unit = written.rpartition(" ")
        if _possible(_in_our_unit(plain * float(scale or 1), ours, key(unit)), ours).mean() > 0.99:
            raise InputError(
                f"{file}: {column.title!r} reaches {plain.max():,.10g}, which is too much for "
                f"{ours.name} as we read it. Is its unit {written}? Then set `columns` to "
                f"{{{ours.name}: {{column: {column.written}, unit: {written}}}}}."
            )


def _with_own_unit(
    cells: pd.Series, ours: Field, unit: str, mark: str | None
) -> tuple[np.ndarray, list[str]]:
    """What is no plain number may carry its own unit, as "7.4 km" and "1:30" do."""
    numbers, notes, text = np.full(len(cells), np.nan), [], values.names(cells)
    if ours.name.endswith("_minutes"):
        numbers = values.each_distinct(cells, _minutes, float).to_numpy(copy=True)
        if (short := text.str.fullmatch(r"\d+:\d\d").to_numpy(bool)).any():
            if TIME_UNITS.get(unit) == "minutes" and numbers[short].max() >= 24 * 60:
                numbers[short] = np.nan  # 45:30 is more likely minutes and seconds
            numbers[short] /= 60 if unit in ("mmss", "s", "sec", "seconds") else 1
            notes = [] if "mm" in unit else ["a duration such as 1:10 is hours and minutes"]
    if "cost" in ours.name:  # a currency, as long as it is the same on every row
        parts = text.str.extract(_MONEY).astype(object).fillna("")
        if len(set(parts[0] + parts[2]) - {""}) == 1:
            numbers = values.numbers(parts[1], mark).to_numpy(copy=True)
    parts = text.str.extract(r"^(.*\d) ?(\D+)$").astype(object).fillna("")
    units = values.each_distinct(parts[1], key, object)
    for own in ours.units.keys() & set(units) - (set(ours.totals) - {unit}):
        rows = (units == own).to_numpy() & np.isnan(numbers)
        numbers[rows] = _in_our_unit(values.numbers(parts[0][rows], mark), ours, own)
    return numbers, notes


def _minutes(cell: Any) -> float:
    """A duration such as 1:30, 1:30:00, 2 days 01:30:00 or 1h 30m."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    text = cell.isoformat("seconds") if isinstance(cell, time) else values.text(cell).lower()
    if text and (match := _DURATION.fullmatch(text) or _SPELLED.fullmatch(text)):
        return float(np.dot([float(part or 0) for part in match.groups()], [1440, 60, 1, 1 / 60]))
    return np.nan
