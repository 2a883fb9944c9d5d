"""Rows that stand among the data and are none: headers, totals and subtotals."""

import re

import numpy as np
import pandas as pd

from raillcc.inputs import values
from raillcc.inputs.header import Column
from raillcc.inputs.sheets import HEAD_ROWS, Sheet
from raillcc.inputs.table import Table

_TOTAL = (
    r"(?:grand |sub[- ]?|del|zwischen|sous-|eind)?(?:totals?|sum|summ[ae]|total[te]|totaal)"
    r"|(?:gesamt)?ergebnis|gesamt(?:summe)?|(?:overall )?result|i alt|yhteensä|razem|celkem"
    r"|итого|всего|[合小总総][计計]"
)
_ONLY_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*", re.I)
_WITH_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\b.*|.*\b(?:{_TOTAL})\W*", re.I)


def drop_strays(table: Table, sheet: Sheet, header: int, columns: list[Column]) -> None:
    """Put such rows of `table`, which still holds the sheet's cells, on its account."""
    needed = [i for c in columns if c.field.required for i in c.positions] or list(table.rows)
    repeats = table.rows[needed].to_numpy() == sheet.cells.loc[header, needed].to_numpy()
    table.drop(repeats.all(axis=1), "a repeat of the header")
    table.drop(_second_header(table.rows, header, columns), "more of the header")
    table.drop(_totals(table.rows, columns), "a row of totals")

    titled = np.flatnonzero(sheet.cells.loc[header].map(values.text) != "")
    if sheet.separator:  # in a workbook such cells are side notes, and shift nothing
        for position in range(titled.max() + 1, sheet.cells.shape[1]):
            beyond = values.names(table.rows[position])
            wanted = "under a header (does a value hold an unquoted separator?)"
            table.reject(beyond != "", f"number {position + 1}", wanted, beyond)


def _second_header(cells: pd.DataFrame, header: int, columns: list[Column]) -> np.ndarray:
    """The rows down to one of units, or of titles in another language, before any data."""
    typed = [c.positions[0] for c in columns if c.field.type in ("time", "number")]
    last = header
    for (_, number), row in cells.head(HEAD_ROWS).iterrows():
        own = row[typed].map(values.text)
        if any(re.search(r"\d", cell) for cell in own):
            break
        in_words = len(own) and not values.missing(own).any()
        # One word where a date should be may be a fault in the first row of data.
        could_be_data = len(typed) < 2 and number == header + 1
        if in_words and not could_be_data and not any(map(values.is_datum, row)):
            last = number
    return cells.index.get_level_values("row") <= last


def _totals(cells: pd.DataFrame, columns: list[Column]) -> np.ndarray:
    """Rows such as "Total" and "North Total". One with a date or an asset of its own is data."""
    label = np.full(len(cells), "", object)
    for _, column in cells.items():
        waiting = label == ""
        label[waiting] = column.to_numpy()[waiting]
    assets = [c.positions[0] for c in columns if c.field.name == "asset"]
    if assets:
        label = np.where(cells[assets[0]] != "", cells[assets[0]], label)
    labels = values.names(pd.Series(label))
    found = values.each_distinct(labels, lambda t: bool(_WITH_TOTAL.fullmatch(t)), bool).to_numpy(
        copy=True
    )
    dates = [i for c in columns if c.field.type == "time" for i in c.positions]
    for i in np.flatnonzero(found):
        row = cells.iloc[i].map(values.text)
        is_dated = any(re.search(r"\d", cell) and cell != labels[i] for cell in row[dates])
        is_sparse = bool(assets or dates) or (row == "").any() or i == len(cells) - 1
        found[i] = is_sparse and (bool(_ONLY_TOTAL.fullmatch(labels[i])) or not is_dated)
    return found
