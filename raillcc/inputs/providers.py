"""Downloads from SMHI, KNMI and the World Bank's climate portal, rewritten as ordinary sheets."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.inputs import values
from raillcc.inputs.header import key
from raillcc.inputs.reading import Reading
from raillcc.inputs.sheets import Sheet

_SMHI = {
    "lufttemperatur": "temperature",
    "relativluftfuktighet": "humidity",
    "nederbordsmangd": "precipitation (mm)",
}
_KNMI = {  # column: our title, and the divisor to our unit
    "TG": ("temperature", 10),
    "T": ("temperature", 10),
    "UG": ("humidity", 1),
    "U": ("humidity", 1),
    "RH": ("precipitation (mm)", 10),
}
_PORTAL = {
    "temperature": r"tas|temp\w*",
    "humidity": "hurs|humidity",
    "precipitation (mm)": r"pr|precip\w*",
}


def translate(sheets: list[Sheet], kind: str, reading: Reading) -> list[Sheet]:
    """The sheets unchanged, or one sheet with our headers if they are a known provider's."""
    if kind == "projections" and (portal := [s for s in sheets if _portal_years(s)]):
        return [_portal(portal, reading)]
    if kind == "weather" and len(sheets) == 1:
        for row, titles in sheets[0].head().items():
            keys = [key(title) for title in titles]
            if keys[:2] == ["stn", "yyyymmdd"]:
                return [_knmi(sheets[0], row, titles)]
            if "kvalitet" in keys and not {"tidutc", "representativtdygn"}.isdisjoint(keys):
                return [_smhi(sheets[0], row, keys)]
    return sheets


def _rebuilt(sheet: Sheet, header: int, columns: Mapping[str, Any], note: str) -> Sheet:
    body = pd.DataFrame(columns).astype(object)
    titles = pd.DataFrame([body.columns], [header], body.columns, dtype=object)
    cells = pd.concat([titles, body]).set_axis(range(len(columns)), axis=1)
    return Sheet(sheet.name, cells, notes=[note])


def _smhi(sheet: Sheet, header: int, keys: list[str]) -> Sheet:
    """A preamble names the station; one variable follows, with notes in the trailing columns."""
    body, at = sheet.cells.loc[header + 1 :], keys.index("kvalitet") - 1
    body = body[body[0] != ""]
    if keys[at] not in _SMHI:
        raise InputError(
            f"{sheet.name} is SMHI's {sheet.cells.loc[header, at]!r}. We read air temperature, "
            "relative humidity and precipitation."
        )
    if "representativtdygn" in keys:
        columns = {"time": body[keys.index("representativtdygn")]}
    else:
        columns = {"time (UTC)": body[0] + " " + body[keys.index("tidutc")]}
    columns[_SMHI[keys[at]]] = values.each_distinct(body[at], _plain_number, object)
    if key(str(sheet.cells.iloc[0, 0])) == "stationsnamn":
        columns["station"] = sheet.cells.iloc[1, 0]
    return _rebuilt(sheet, header, columns, "an SMHI download, with all its quality codes kept")


def _knmi(sheet: Sheet, header: int, titles: list[str]) -> Sheet:
    """Tenths of degrees and millimetres, -1 for a trace of rain, and hours numbered 1 to 24."""
    body = sheet.cells.loc[header + 1 :]
    body = body[body[1] != ""]
    columns = {"station": body[0], "time": body[1]}
    if "HH" in titles:
        hours = pd.to_timedelta(pd.to_numeric(body[titles.index("HH")], errors="coerce"), unit="h")
        days = pd.to_datetime(values.names(columns.pop("time")), format="%Y%m%d", errors="coerce")
        columns["time (UTC)"] = (days + hours).astype(str)
    for name, (title, divisor) in _KNMI.items():
        if name in titles:
            cells = body[titles.index(name)]
            numbers = values.numbers(cells, "point")
            numbers = numbers.replace(-1, 0) if name == "RH" else numbers
            columns[title] = (numbers / divisor).astype(object).where(numbers.notna(), cells)
    return _rebuilt(sheet, header, columns, "a KNMI download, with a trace of rain read as 0")


def _plain_number(cell: Any) -> Any:
    try:
        return float(cell)
    except ValueError:
        return cell


def _portal_years(sheet: Sheet) -> list[str]:
    titles = [values.text(cell) for cell in sheet.cells.iloc[0]] if len(sheet.cells) else []
    is_portal = titles[:2] == ["code", "name"] and all(
        re.match(r"\d{4}-\d\d", t) for t in titles[2:]
    )
    return [title[:4] for title in titles[2:]] if is_portal else []


def _portal(sheets: list[Sheet], reading: Reading) -> Sheet:
    """One row for each region and one column for each year; one sheet for each scenario."""
    file = sheets[0].name.partition(", sheet ")[0]
    chosen = [sheet for sheet in sheets if reading.sheet and sheet.tab == reading.sheet]
    chosen = (
        chosen or [s for s in sheets if not re.search(r"(^|_)p\d\d(_|$)", s.tab or "")] or sheets
    )
    parts = []
    for sheet in chosen:
        years, body = _portal_years(sheet), sheet.cells.iloc[1:]
        if len(set(years)) < len(years):
            raise InputError(f"{sheet.name} has monthly or seasonal values. Download annual ones.")
        if body[0].nunique() > 1 and {"code", "name"}.isdisjoint(map(key, reading.where)):
            raise InputError(
                f"{sheet.name} covers {body[0].nunique()} regions ({listing(body[0], 4)}). Choose "
                f"one with `where`, such as {{code: {body[0].iloc[-1]}}}."
            )
        long = body[[0, 1]].loc[body.index.repeat(len(years))].set_axis(["code", "name"], axis=1)
        numbers = [_plain_number(cell) for cell in body.iloc[:, 2:].to_numpy().ravel()]
        scenario = _scenario(sheet.tab or "") or _scenario(file) or sheet.tab or file
        parts.append(long.assign(scenario=scenario, year=np.tile(years, len(body)), value=numbers))
    table = pd.concat(parts).sort_index(kind="stable")
    title = _portal_variable(file, table["value"], reading)
    tabs = f", sheets {listing(sheet.tab for sheet in chosen)}" if chosen[0].tab else ""
    note = f"a World Bank climate portal download of {title}{tabs}"
    return _rebuilt(Sheet(file, table), 1, dict(table.rename(columns={"value": title})), note)


def _scenario(name: str) -> str | None:
    if match := re.search(r"ssp(\d)-?(\d)\.?(\d)", name, re.I):
        return "SSP{}-{}.{}".format(*match.groups())
    return "historical" if "historical" in name.lower() else None


def _portal_variable(file: str, cells: pd.Series, reading: Reading) -> str:
    """The portal names the variable only in the file's name."""
    words = re.split(r"[^a-z]+", file.lower())
    named = [
        title for title, spelt in _PORTAL.items() if any(re.fullmatch(spelt, w) for w in words)
    ]
    if "value" in reading.columns.values():
        return "value"
    if len(named) == 1:
        return named[0]
    if pd.to_numeric(cells, errors="coerce").max() < 35:  # too low for % humidity, or mm a year
        return "temperature"
    raise InputError(
        f"{file} does not say which variable it holds. Put temperature, humidity or precipitation "
        "in its name, or set `columns` to {humidity: value}, for example."
    )
