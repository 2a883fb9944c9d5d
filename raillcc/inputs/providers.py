"""Recognising a weather service's download, and saying how to read it, by `providers.yaml`."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from raillcc.errors import InputError, listing
from raillcc.inputs import values
from raillcc.inputs.clauses import Counted
from raillcc.inputs.header import key
from raillcc.inputs.kinds import WEATHER
from raillcc.inputs.reading import Reading
from raillcc.inputs.sheets import Sheet
from raillcc.inputs.spec import Spec

Provider = Mapping[str, Any]


@cache
def _providers() -> list[Provider]:
    return yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))


def translate(sheet: Sheet, reading: Reading) -> tuple[Sheet, Reading]:
    """A provider's sheet cut down to its table, and the reading that suits it; or both unchanged.

    The user's own `columns` win over the provider's, and take from them what they leave unsaid.
    """
    above: set[str] = set()
    for row, titles in sheet.head().items():
        keys = {key(title) for title in titles if title}
        for provider in _providers():
            first, *others = provider["header"]
            if _any(first, keys) and all(_any(pattern, keys | above) for pattern in others):
                table = _table(sheet, row, provider)
                cased = not provider.get("capitals") or all(t == t.upper() for t in titles)
                if cased and _shows(table, provider.get("shows", {})):
                    return _described(table, provider, reading)
        above |= keys
    return sheet, reading


def _any(pattern: str, keys: set[str]) -> bool:
    return any(re.fullmatch(pattern, each) for each in keys)


def _table(sheet: Sheet, header: int, provider: Provider) -> Sheet:
    """From the header to the next one, with what the preamble says put into the table."""
    preamble, cells = sheet.cells.loc[: header - 1], sheet.cells.loc[header:].copy()
    firsts = values.names(cells[0])
    # A download may hold several tables, such as hours and then days. We take the longest.
    section = (firsts == firsts[header]).cumsum()
    cells = cells[(section == section.mode().iloc[0]) & (firsts != "")]
    titles = [values.text(title) for title in cells.iloc[0]]
    if provider.get("legend"):
        for label, meaning in preamble[[0, 1]].itertuples(index=False):
            if label and label in titles:
                titles[titles.index(label)] = f"{label}, {meaning}"
    cells.iloc[0] = titles
    stated = {
        name: values.text(preamble.iloc[row + 1, column])
        for name, label in provider.get("above", {}).items()
        for row, line in enumerate(preamble.to_numpy()[:-1])
        for column, cell in enumerate(line)
        if key(str(cell)) == label
    }
    if "station" in stated:
        cells[len(titles)] = ["station", *[stated["station"]] * (len(cells) - 1)]
    offset = re.fullmatch(r"-?\d+", stated.get("utc_offset", ""))
    zone = int(offset[0]) / 60 if offset else {"UTC": 0.0}.get(provider.get("zone", ""))
    notes = [*sheet.notes, f"a download from {provider['name']}"]
    notes += ["only its longest table is read"] if section.iloc[-1] > 1 else []
    standard = provider.get("zone") == "standard"
    return replace(
        sheet, cells=cells, separator=None, notes=notes, utc_offset=zone, standard_time=standard
    )


def _matching(sheet: Sheet, pattern: str) -> list[int]:
    return [i for i, title in sheet.cells.iloc[0].items() if re.fullmatch(pattern, key(title))]


def _shows(sheet: Sheet, patterns: Mapping[str, str]) -> bool:
    return all(
        any(
            re.fullmatch(pattern, values.text(cell))
            for position in _matching(sheet, title)
            for cell in pd.unique(sheet.cells[position].iloc[1:])
        )
        for title, pattern in patterns.items()
    )


def _described(sheet: Sheet, provider: Provider, reading: Reading) -> tuple[Sheet, Reading]:
    keys = {key(title) for title in sheet.cells.iloc[0]}
    entries = {"station": "station"} | provider["columns"]
    columns: dict[str, Spec | None] = {}
    for name in (field.name for field in WEATHER.fields):
        offered = list(_offered(sheet, name, entries.get(name, [])))
        fullest = max((filled for _, filled in offered), default=0)
        theirs = next((spec for spec, filled in offered if filled >= 0.95 * fullest), None)
        own = reading.columns.get(name, Spec())
        if own is None:
            columns[name] = None
        elif own.column and keys >= set(map(key, own.column)):
            same = (s for s, _ in offered if set(map(key, s.column)) == set(map(key, own.column)))
            columns[name] = own.over(next(same, Spec()))
        elif not theirs and name in keys and name in WEATHER.any_of:  # the user added it
            columns[name] = replace(own, column=(name,))
        else:
            columns[name] = theirs and (theirs if own.column else own.over(theirs))
    if not any(columns[name] for name in WEATHER.any_of):
        held = listing((repr(title) for title in sheet.cells.iloc[0] if title), 20)
        raise InputError(
            f"{sheet.name} is from {provider['name']}, but has no mean temperature, relative "
            f"humidity or precipitation: {held}. Download one of those. A daily minimum serves "
            "only together with the maximum."
        )
    where = {
        title: value
        for title, value in provider.get("where", {}).items()
        if _shows(sheet, {key(title): value})
    }
    used = {key(title) for spec in columns.values() if spec for title in spec.column}
    for flag in provider.get("flags", []):
        if flag["of"] in used:
            sheet = _without_flagged(sheet, flag)
    return sheet, replace(reading, columns=columns, where=where | dict(reading.where))


def _without_flagged(sheet: Sheet, flag: Mapping[str, str]) -> Sheet:
    """Blank the readings that the provider itself disowns, and count them in the notes."""
    if not (found := _matching(sheet, flag["in"])):
        return sheet
    position = _matching(sheet, flag["of"])[0]
    rows = sheet.cells.iloc[1:]
    is_flagged = values.names(rows[found[0]]).str.fullmatch(flag["is"])
    flagged = rows.index[is_flagged & ~values.missing(rows[position])]
    if flagged.empty:
        return sheet
    cells = sheet.cells.copy()
    cells.loc[flagged, position] = ""
    title = cells[position].iloc[0]
    note = Counted(len(flagged), f"readings of {title!r} are dropped, flagged as {flag['means']}")
    return replace(sheet, cells=cells, notes=[*sheet.notes, note])


def _offered(sheet: Sheet, name: str, entries: Any) -> Iterator[tuple[Spec, int]]:
    """Each of the provider's entries that this file has, with how many rows it fills."""
    for entry in entries if isinstance(entries, list) else [entries]:
        spec = Spec.of(name, entry) or Spec()
        found = [_matching(sheet, pattern)[:1] for pattern in spec.column]
        if all(found):
            cells = sheet.cells[[position for (position,) in found]]
            filled = [~values.missing(column.iloc[1:]) for _, column in cells.items()]
            yield replace(spec, column=tuple(cells.iloc[0])), int(np.all(filled, axis=0).sum())
