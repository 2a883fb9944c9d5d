"""The World Bank climate portal's wide sheets, rewritten as one row for each scenario and year.

The portal says what a sheet holds only in the names of the file and its tabs.
"""

import re

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.inputs import values
from raillcc.inputs.header import key
from raillcc.inputs.reading import Reading
from raillcc.inputs.sheets import Sheet

_VARIABLES = {
    "temperature": r"tas|temp\w*",
    "humidity": "hurs|humidity",
    "precipitation (mm)": r"pr|precip\w*",
}
_OTHER_THINGS = {
    r"anomal\w*|change|trend|natvar": "changes, not yearly values",
    "climatology|heatplot": "means over decades, not yearly values",
    "(tas)?(max|min)(imum)?|days|largest": "extremes, not means",
}
_ADVICE = "Download the annual time series of tas, hurs or pr."


def translate(sheets: list[Sheet], reading: Reading) -> list[Sheet]:
    """The sheets unchanged, or one sheet with our headers if they are the portal's."""
    if not (wide := [sheet for sheet in sheets if _years(sheet)]):
        return sheets
    file = wide[0].file or wide[0].name
    chosen = [sheet for sheet in wide if reading.sheet and sheet.tab == reading.sheet]
    by_tab = any(_named(sheet.tab or "") for sheet in wide)
    for pattern in ("median", "mean", r"(?!p\d\d$).*"):
        fitting = [s for s in wide if all(re.fullmatch(pattern, w) for w in _statistics(s.tab))]
        chosen = chosen or fitting
    chosen = [s for s in chosen or wide if not by_tab or _named(s.tab or "")] or chosen
    parts = [
        _long(sheet, file, _variable(sheet, file, by_tab, reading), reading) for sheet in chosen
    ]
    table = pd.concat(parts).sort_index(kind="stable").astype(object)
    titles = pd.DataFrame([table.columns], [1], table.columns, dtype=object)
    cells = pd.concat([titles, table.where(table.notna(), "")])
    tabs = f", sheets {listing(sheet.tab for sheet in chosen)}" if chosen[0].tab else ""
    note = f"a World Bank climate portal download of {listing(table.columns[4:])}{tabs}"
    statistics = _statistics(chosen[0].tab) or _statistics(file.partition("_ensemble")[0])
    tails = [word for word in statistics if word[0] == "p"]
    warnings = (
        [f"{file} holds the models' percentile {tails[0]}, not their median."] if tails else []
    )
    cells = cells.set_axis(range(table.shape[1]), axis=1)
    return [Sheet(file, cells, notes=[note], warnings=warnings)]


def _years(sheet: Sheet) -> list[str]:
    titles = [values.text(cell) for cell in sheet.cells.iloc[0]] if len(sheet.cells) else []
    dated = all(re.match(r"\d{4}-\d\d", title) for title in titles[2:])
    return [title[:4] for title in titles[2:]] if dated and titles[:2] == ["code", "name"] else []


def _words(name: str | None) -> list[str]:
    return re.split(r"[^a-z0-9]+", (name or "").lower())


def _statistics(name: str | None) -> list[str]:
    return [word for word in _words(name) if re.fullmatch(r"median|mean|p\d\d", word)]


def _named(name: str) -> list[str]:
    words = _words(name)
    return [t for t, spelt in _VARIABLES.items() if any(re.fullmatch(spelt, w) for w in words)]


def _variable(sheet: Sheet, file: str, by_tab: bool, reading: Reading) -> str:
    if any(spec and spec.column == ("value",) for spec in reading.columns.values()):
        return "value"
    name = (sheet.tab or "") if by_tab else file
    for pattern, holds in _OTHER_THINGS.items():
        # With several variables in one file, its name lists them all, extremes included.
        words = _words(sheet.tab) + ([] if by_tab and "extremes" in holds else _words(file))
        if word := next((word for word in words if re.fullmatch(pattern, word)), None):
            raise InputError(f"{sheet.name} holds {holds}: it is named {word!r}. {_ADVICE}")
    listed = re.search(r"timeseries_([^_]+)_timeseries", name.lower())
    if len(named := _named(name)) == 1 and not (listed and "," in listed[1]):
        return named[0]
    if listed:
        raise InputError(f"{sheet.name} holds the portal's variable {listed[1]!r}. {_ADVICE}")
    raise InputError(
        f"{sheet.name} does not say which variable it holds. If it is a yearly mean, put "
        "temperature, humidity or precipitation in its name, or set `columns` to "
        "{temperature: value}, for example."
    )


def _long(sheet: Sheet, file: str, title: str, reading: Reading) -> pd.DataFrame:
    years, body = _years(sheet), sheet.cells.iloc[1:]
    if len(set(years)) < len(years):
        raise InputError(f"{sheet.name} has monthly or seasonal values. Download annual ones.")
    if body[0].nunique() > 1 and {"code", "name"}.isdisjoint(map(key, reading.where)):
        raise InputError(
            f"{sheet.name} covers {body[0].nunique()} regions ({listing(body[0], 4)}). Choose "
            f"one with `where`, such as {{code: {body[0].iloc[-1]}}}."
        )
    long = body[[0, 1]].loc[body.index.repeat(len(years))].set_axis(["code", "name"], axis=1)
    scenario = _scenario(sheet.tab or "") or _scenario(file) or sheet.tab or file
    numbers = {title: body.iloc[:, 2:].to_numpy().ravel()}
    return long.assign(scenario=scenario, year=np.tile(years, len(body)), **numbers)


def _scenario(name: str) -> str | None:
    if match := re.search(r"ssp(\d)-?(\d)\.?(\d)", name, re.I):
        return "SSP{}-{}.{}".format(*match.groups())
    return "historical" if "historical" in name.lower() else None
