"""Finding a table's header row, and which of its columns is which of ours."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

from raillcc.errors import InputError, listing
from raillcc.inputs import values
from raillcc.inputs.kinds import MONEY_SCALES, TIME_UNITS, WEATHER, Field, Kind
from raillcc.inputs.sheets import Sheet
from raillcc.inputs.spec import Spec, Specs
from raillcc.inputs.times import CLOCK, OFFSET

_CLOCK_OR_HOUR = rf"{CLOCK.pattern}|[01]?\d|2[0-4]"
_DURATION = r"(\d+ days?,? )?\d+:\d\d(:\d\d)?|(\d+ ?[dhms][a-z]* ?)+"
_PERIOD = (
    r"(19|20)\d\d([-/.]\d\d?){0,2}( 00:00:00)?|\d\d?[-/.](19|20)\d\d|[a-z]{3,9}[- ](19|20)\d\d"
)
_EXTREME = r"(?:t|temp|temperature)({0})(?:imum)?|({0})(?:imum)?(?:air)?temp(?:erature)?"
_NO_MEAN = re.compile(
    r"(?<![\d/])(?<!\d )(min|max)(imum)?(temp|(?![a-z]))|anomal|dew|feels|apparent|soil|ground"
    r"|wet.?bulb|^t[nx]k?$",
    re.I,
)
_USUAL_UNITS = (
    *("seconds", "minutes", "hours", "days", "months", "years", "excel", "unix", "C", "F", "K"),
    *("km", "mm", "inches", "m", "mm/h", "mm/day", "tonnes", "mgt", "mgt/day", "%", "fraction"),
)
_CURRENCY = r" ?([$€£]|kr|sek|nok|dkk|eur|usd|gbp|chf)"
_SCALE_MARKS = {
    "million": rf"mil|\bm(io|n)?{_CURRENCY}",
    "thousand": rf"thous|tusen|000|\b[kt]{_CURRENCY}",
}


@dataclass(frozen=True)
class Column:
    """Where one of our fields is, and the unit of its cells once they are multiplied by `scale`."""

    field: Field
    positions: tuple[int, ...]
    titles: tuple[str, ...]
    spec: Spec
    unit: str | None = None
    scale: float = 1.0
    titled_unit: str | None = None  # what the title says, whatever `columns` does

    @property
    def title(self) -> str:
        return " and ".join(self.titles)

    @property
    def written(self) -> str:
        """As an entry of `columns` would name it."""
        quoted = list(map(written, self.titles))
        return f"[{', '.join(quoted)}]" if quoted[1:] else quoted[0]


def written(title: str) -> str:
    """A title as YAML takes it."""
    return title if re.fullmatch(r"[^\W\d][\w .()/-]*", title) else repr(title)


@cache
def key(title: str) -> str:
    """A header without its case, accents, spacing or punctuation."""
    plain = unicodedata.normalize("NFKD", title.replace("%", "percent")).casefold()
    return "".join(letter for letter in plain if letter.isalnum())


def find_header(sheet: Sheet, kind: Kind, mapping: Specs) -> tuple[int, bool]:
    """The row that names most of our columns, and whether it names all that are required.

    A cell of data may say "Switch" or "Station" too, so one name alone does not make a header.
    """
    head = sheet.head()
    by_layout = _last_before_data(head)
    best, row_of_best = (False, 0, False, 0), by_layout
    for row, titles in head.items():
        named = {f.name for f in kind.fields if _candidates(f, titles, mapping)}
        if len(named) < 2 and row != by_layout and any(map(values.is_datum, titles)):
            continue
        complete = all(f.name in named for f in kind.fields if f.required) and (
            not kind.any_of or not named.isdisjoint(kind.any_of)
        )
        evidence = len(named) if complete or len(named) > 1 else 0
        score = (complete, evidence, row == by_layout, sum(map(bool, titles)))
        if score > best:
            best, row_of_best = score, row
        if complete and len(named) > 1:
            break
    return row_of_best, best[0]


def without_spares(sheet: Sheet, kind: Kind, mapping: Specs) -> Sheet:
    """Leave out a DataFrame's nameless index, unless no column holds what it could stand for."""
    if not sheet.spare:
        return sheet
    titles = sheet.cells.iloc[0]
    others = list(titles.drop(list(sheet.spare)))
    lacking = {field.name for field in kind.fields if not _candidates(field, others, mapping)}
    unneeded = [i for i in sheet.spare if titles[i] not in lacking]
    cells = sheet.cells.drop(columns=unneeded)
    return replace(sheet, cells=cells.set_axis(range(cells.shape[1]), axis=1), spare=())


def _last_before_data(head: dict[int, list[str]]) -> int:
    """The last full row of words above any number or date; or else the first full row."""
    filled = {row: sum(map(bool, cells)) for row, cells in head.items()}
    widths = sorted(count for count in filled.values() if count) or [0]
    full = [row for row in head if filled[row] > widths[len(widths) // 2] / 2] or [min(head)]
    data = [row for row in full if any(map(values.is_datum, head.get(row, [])))]
    above = [row for row in full if data and row < data[0]]
    # Rows of words alone that run on from the header are data too.
    return next((row for row in reversed(above) if row - 1 not in above), full[0])


def match_columns(sheet: Sheet, row: int, kind: Kind, mapping: Specs) -> list[Column]:
    titles = [values.text(title) for title in sheet.cells.loc[row]]
    taken = {key(title) for spec in mapping.values() if spec for title in spec.column}
    offered = {}
    for field in kind.fields:
        found = _candidates(field, titles, mapping)
        if not _is_mapped(field, titles, mapping):
            found = [column for column in found if key(column.titles[0]) not in taken]
            known = [column for column in found if not _is_a_guess(column)]
            found = known or [column for column in found if _may_be_dates(sheet, row, column)]
        offered[field.name] = found
    for field in reversed(kind.fields):
        if any(offered[name] for name in field.unless) and not _is_mapped(field, titles, mapping):
            offered[field.name] = []

    shown = listing((repr(title[:40]) for title in titles if title), 30)
    header = f"Its header seems to be row {row}: {shown}."
    if sheet.header is not None:
        header = f"Its columns are {shown}."
    for field in (field for field in kind.fields if field.required and not offered[field.name]):
        wanted = listing((mapping.get(field.name) or Spec()).column)
        advice = f"Name yours with `columns`, such as {{{field.name}: YOUR_COLUMN}}"
        advice += ", or list the columns of its parts." if field.type == "time" else "."
        raise InputError(
            f"{sheet.name} has no column {wanted or field.name!r}, which a table of {kind.name} "
            f"needs. {header} {_reshaping(sheet, row, titles, offered) or advice}"
        )
    if kind.any_of and not any(offered[name] for name in kind.any_of):
        raise InputError(
            f"{sheet.name} has none of the columns {listing(kind.any_of)}. {header} "
            "Name yours with `columns`."
        )
    return [_choose(sheet, row, found) for found in offered.values() if found]


def _reshaping(sheet: Sheet, row: int, titles: list[str], offered: dict[str, list[Column]]) -> str:
    """The pandas call that makes a log of a table with a column for each year or month; or ''."""
    periods = [title for title in titles if re.fullmatch(_PERIOD, title, re.I)]
    if len(periods) < 3 or "count" not in offered or offered["time"]:
        return ""
    kept = [title for title in titles if title and title not in periods]
    melt = f".melt({kept!r}, var_name='time', value_name='count').dropna(subset='count')"
    advice = "It has a column for each period. Give it a row for each instead, with"
    if sheet.header is not None:
        return f"{advice} `{melt}`."
    if sheet.tab is None:
        read = f"read_csv({sheet.name!r}, sep={sheet.separator!r}, skiprows={row - 1}, dtype=str)"
    else:
        read = f"read_excel({sheet.file!r}, {sheet.tab!r}, skiprows={row - 1}, dtype=str)"
    return f"{advice} `pd.{read}{melt}.to_csv('table.csv', index=False)`."


def _is_a_guess(column: Column) -> bool:
    ours, title = column.field, key(column.title)
    return title in _names("", ours.other_titles) - _names(ours.name, ours.synonyms)


def _may_be_dates(sheet: Sheet, row: int, column: Column) -> bool:
    """Under "Retired" may stand a yes, and under "Built" a maker."""
    cells = sheet.cells[column.positions[0]].loc[row + 1 :]
    filled = values.names(cells[~values.missing(cells)])
    return len(filled) > 0 and filled.str.contains(r"\d{4}|\d[-./]\w+[-./]\d").mean() > 0.5


def _is_mapped(field: Field, titles: list[str], mapping: Specs) -> bool:
    wanted = (mapping.get(field.name) or Spec()).column
    return bool(wanted) and set(map(key, wanted)) <= set(map(key, titles))


def _candidates(field: Field, titles: list[str], mapping: Specs) -> list[Column]:
    if (spec := mapping.get(field.name, Spec())) is None:
        return []
    keys = list(map(key, titles))
    groups: dict[tuple[int, ...], str | None]
    if not _is_mapped(field, titles, mapping):
        # An entry that names a column which this table lacks is meant for another table.
        spec = Spec() if spec.column else spec
        recognised = {i: _recognise(field, title) for i, title in enumerate(titles) if title}
        groups = {(i,): unit for i, (matches, unit) in recognised.items() if matches}
        if not groups and field.name == "temperature" and len(pair := _extremes(keys)) == 2:
            groups = {pair: _stated_unit(field, titles[pair[0]])}
    elif spec.column[1:]:
        positions = tuple(keys.index(key(title)) for title in spec.column)
        groups = {positions: _stated_unit(field, titles[positions[0]])}
    else:
        same = (i for i, title in enumerate(keys) if title == key(spec.column[0]) and titles[i])
        groups = {(i,): _stated_unit(field, titles[i]) for i in same}
    scale, given = spec.scaled_unit
    return [
        Column(field, at, tuple(titles[i] for i in at), spec, key(given or "") or unit, scale, unit)
        for at, unit in groups.items()
    ]


def _extremes(keys: list[str]) -> tuple[int, ...]:
    """The daily minimum and maximum temperatures, whose mean stands for the day's."""
    units = "|".join(next(f for f in WEATHER.fields if f.name == "temperature").units)
    patterns = (f"(?:{_EXTREME.format(end)})(?:{units})?" for end in ("min", "max"))
    found = ([i for i, each in enumerate(keys) if re.fullmatch(p, each)] for p in patterns)
    return tuple(at[0] for at in found if len(at) == 1)


def _stated_unit(field: Field, title: str) -> str | None:
    """Giving a column our name states its unit, unless its title says another."""
    last = key(re.split(r"[\s_(\[]", title.rstrip(")] "))[-1])
    units = (_recognise(field, title)[1], last)
    return next((unit for unit in units if unit in _units(field)), None) or _bracketed(field, title)


def _units(field: Field) -> Mapping[str, object]:
    return TIME_UNITS if field.type == "time" else field.units


def _recognise(field: Field, title: str) -> tuple[bool, str | None]:
    """Whether a title names this field, and the unit that it states: '' if one is missing."""
    whole, known = key(title), _names(field.name, field.synonyms)
    if whole == key(field.name):
        return True, None
    if whole in known or whole in _names("", field.other_titles):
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
    field = found[0].field
    if field.type == "time" and len(found) == 2:
        clocks = [c for c in found if _mostly(sheet, row, c, _CLOCK_OR_HOUR)]
        if len(clocks) == 1:
            date, clock = next(column for column in found if column not in clocks), clocks[0]
            at, titles = date.positions + clock.positions, date.titles + clock.titles
            found = [Column(field, at, titles, date.spec, clock.unit or date.unit)]
    exact = [column for column in found if key(column.title) == key(field.name)]
    if len(exact or found) > 1:
        raise InputError(
            f"{sheet.name}: {listing(repr(column.title) for column in exact or found)} could each "
            f"be {field.name!r}. Choose with `columns`, such as "
            f"{{{field.name}: {found[0].written}}}, and give equal titles different names."
        )
    column = (exact or found)[0]
    if field.name == "temperature" and not column.titles[1:] and _NO_MEAN.search(column.title):
        raise InputError(
            f"{sheet.name}: {column.title!r} does not seem to be the mean air temperature. "
            "Give that, or a list of the minimum and the maximum. If it is, rename it."
        )
    if not column.spec.unit and (scaled := re.search(r"[(\[](0\.0*1 *\D+)[)\]]$", column.title)):
        scale, unit = Spec(unit=scaled[1]).scaled_unit
        column = replace(column, unit=key(unit or ""), scale=scale)
    if column.unit is None and field.totals and _mostly(sheet, row, column, r".*\d ?mm"):
        column = replace(column, unit="mm")
    if column.unit == "" and field.name.endswith("_minutes"):
        clocked = _mostly(sheet, row, column, _DURATION)
        column = replace(column, unit="hmm") if clocked else column
    if field.type == "time" and OFFSET.search(column.title) and column.unit not in TIME_UNITS:
        column = replace(column, unit=None)
    if column.unit is not None and column.unit not in _units(field):
        usual = [u for u in _USUAL_UNITS if key(u) in _units(field)][:8] or list(_units(field))
        raise InputError(
            f"{sheet.name}: the unit of {column.title!r} is not clear. State it with `columns`, "
            f"as {{{field.name}: {{column: {column.written}, unit: UNIT}}}}"
            + (f", where UNIT is one of {listing(usual, 8)}." if usual else ", or leave it out.")
        )
    return column


def _mostly(sheet: Sheet, row: int, column: Column, pattern: str) -> bool:
    first_rows = sheet.cells[column.positions[0]].loc[row + 1 :].head(50)
    cells = [cell for cell in values.names(first_rows) if cell]
    return 2 * sum(bool(re.fullmatch(pattern, cell, re.I)) for cell in cells) > len(cells)
