"""Finding a table's header row, and which of its columns is which of ours."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from raillcc.errors import InputError, listing, suggestion
from raillcc.inputs import values
from raillcc.inputs.kinds import MONEY_SCALES, TIME_UNITS, Field, Kind
from raillcc.inputs.sheets import Sheet
from raillcc.inputs.times import CLOCK

_HOUR = re.compile(r"[01]?\d|2[0-4]")
_CURRENCY = r" ?([$€£]|kr|sek|nok|dkk|eur|usd|gbp|chf)"
_SCALE_MARKS = {
    "million": rf"mil|\bm(io|n)?{_CURRENCY}",
    "thousand": rf"thous|tusen|000|\b[kt]{_CURRENCY}",
}


@dataclass(frozen=True)
class Column:
    """Where one of our fields is. `clock` is a second column that holds the time of day."""

    field: Field
    position: int
    title: str
    unit: str | None = None
    before: str | None = None
    clock: int | None = None


@cache
def key(title: str) -> str:
    """A header without its case, accents, spacing or punctuation."""
    plain = unicodedata.normalize("NFKD", title.replace("%", "percent")).casefold()
    return "".join(letter for letter in plain if letter.isalnum())


def find_header(sheet: Sheet, kind: Kind, mapping: Mapping[str, Any]) -> tuple[int, bool]:
    """The row that names most of our columns, and whether it names all that are required."""
    best, row_of_best = (False, 0, 0), 1
    for row, titles in sheet.head().items():
        named = {f.name for f in kind.fields if _candidates(f, titles, mapping)}
        complete = all(f.name in named for f in kind.fields if f.required) and (
            not kind.any_of or not named.isdisjoint(kind.any_of)
        )
        score = (complete, len(named), sum(map(bool, titles)))
        if score > best:
            best, row_of_best = score, row
        if complete and len(named) > 1:
            break
    return row_of_best, best[0]


def match_columns(sheet: Sheet, row: int, kind: Kind, mapping: Mapping[str, Any]) -> list[Column]:
    titles = [values.text(title) for title in sheet.cells.loc[row]]
    taken = {key(mapped_title(spec) or "") for spec in mapping.values()} - {""}
    columns = []
    for field in kind.fields:
        found = _candidates(field, titles, mapping)
        if not _is_mapped(field, titles, mapping):
            found = [column for column in found if key(column.title) not in taken]
        if found:
            columns.append(_choose(sheet, row, found))
        elif field.required:
            wanted = mapped_title(mapping.get(field.name))
            raise InputError(
                f"{sheet.name} has no column {wanted or field.name!r}, which a table of "
                f"{kind.name} needs. Its header seems to be row {row}: "
                f"{listing((repr(title[:40]) for title in titles if title), 30)}. "
                f"Name yours with `columns`, such as {{{field.name}: YOUR_COLUMN}}."
            )
    if kind.any_of and not any(column.field.name in kind.any_of for column in columns):
        raise InputError(
            f"{sheet.name} has none of the columns {listing(kind.any_of)}. "
            "Name yours with `columns`."
        )
    return columns


def mapped_title(spec: Any) -> str | None:
    """An entry of `columns` is a title, null to ignore, or {column, unit, before}."""
    if isinstance(spec, Mapping):
        for option in spec.keys() - {"column", "unit", "before"}:
            hint = suggestion(option, ["column", "unit", "before"])
            raise InputError(f"`columns` has no option {option!r}. {hint}")
        spec = spec.get("column")
    if isinstance(spec, list | Mapping):
        raise InputError(f"`columns` takes one column's title for each name, not {spec!r}.")
    return None if spec is None else str(spec)


def _is_mapped(field: Field, titles: list[str], mapping: Mapping[str, Any]) -> bool:
    wanted = mapped_title(mapping.get(field.name))
    return wanted is not None and key(wanted) in map(key, titles)


def _candidates(field: Field, titles: list[str], mapping: Mapping[str, Any]) -> list[Column]:
    spec = mapping.get(field.name, {})
    if spec is None:
        return []
    options = spec if isinstance(spec, Mapping) else {}
    mapped = _is_mapped(field, titles, mapping)
    found = []
    for position, title in enumerate(titles):
        matches, unit = _recognise(field, title)
        if mapped:
            matches = key(title) == key(mapped_title(spec) or "")
            # Giving a column our name states its unit, unless its title says another.
            last = key(re.split(r"[\s_(\[]", title.rstrip(")] "))[-1])
            unit = next((u for u in (unit, last) if u in _units(field)), None) or _bracketed(
                field, title
            )
        if matches and title:
            stated = key(str(options["unit"])) if options.get("unit") else unit
            found.append(Column(field, position, title, stated, options.get("before")))
    return found


def _units(field: Field) -> Mapping[str, object]:
    return TIME_UNITS if field.type == "time" else field.units


def _recognise(field: Field, title: str) -> tuple[bool, str | None]:
    """Whether a title names this field, and the unit that it states: '' if one is missing."""
    whole, known = key(title), _names(field.name, field.synonyms)
    if whole == key(field.name):
        return True, None
    if whole in known:
        return True, "" if field.needs_unit else None
    for unit in _units(field):
        if whole.endswith(unit) and whole[: -len(unit)].removesuffix("in") in known:
            return True, unit
    if (bracket := re.fullmatch(r"(.+?)[(\[](.*)[)\]]", title)) and key(bracket[1]) in known:
        return True, _bracketed(field, title)
    return False, None


def _bracketed(field: Field, title: str) -> str | None:
    """The unit in a title's brackets, known to us or not. Of a currency, only its scale matters."""
    bracket = re.search(r"[(\[](.+)[)\]]$", title)
    if not bracket or not field.units:
        return None
    if field.units is MONEY_SCALES:
        return next(
            (scale for scale, marks in _SCALE_MARKS.items() if re.search(marks, bracket[1], re.I)),
            None,
        )
    return key(bracket[1])


@cache
def _names(name: str, synonyms: str) -> frozenset[str]:
    return frozenset(key(known) for known in [name, *synonyms.split(",")] if known)


def _choose(sheet: Sheet, row: int, found: list[Column]) -> Column:
    field, clock = found[0].field, None
    if field.type == "time" and len(found) == 2:
        clocks = [column for column in found if _holds_clock_times(sheet, row, column.position)]
        if len(clocks) == 1:
            found, clock = [column for column in found if column not in clocks], clocks[0]
    exact = [column for column in found if key(column.title) == key(field.name)]
    if len(exact or found) > 1:
        raise InputError(
            f"{sheet.name}: {listing(repr(column.title) for column in exact or found)} could each "
            f"be {field.name!r}. Choose with `columns`, such as "
            f"{{{field.name}: {found[0].title}}}, and give equal titles different names."
        )
    column = (exact or found)[0]
    unit = clock.unit if clock and clock.unit else column.unit
    if unit is not None and unit not in _units(field):
        raise InputError(
            f"{sheet.name}: the unit of {column.title!r} is not clear. State it with `columns`, "
            f"as {{{field.name}: {{column: {column.title}, unit: UNIT}}}}, where UNIT is one of "
            f"{listing(_units(field), 8)}."
        )
    return Column(
        field, column.position, column.title, unit, column.before, clock.position if clock else None
    )


def _holds_clock_times(sheet: Sheet, row: int, position: int) -> bool:
    cells = [text for text in values.names(sheet.cells[position].loc[row + 1 : row + 50]) if text]
    return 2 * sum(bool(CLOCK.fullmatch(cell) or _HOUR.fullmatch(cell)) for cell in cells) > len(
        cells
    )
