"""Signs that a register says more of its assets' lives than we took from it."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from raillcc.errors import InputError, Notice, listing
from raillcc.inputs import values
from raillcc.inputs.dates import parse_written
from raillcc.inputs.header import written
from raillcc.inputs.kinds import ASSETS, FIRST_RAILWAY
from raillcc.inputs.table import Table
from raillcc.records.event_log import Log

_OURS = {field.name for field in ASSETS.fields}
_USUAL, _HARDLY = 5, 0.05  # the events that would be usual, and the share of them that is none
_GONE = re.compile(
    "retired|removed|decommissioned|scrapped|abandoned|disposed|demolished|dismantled"
    "|out of service|inactive|slopad|skrotad|avvecklad|stillgelegt",
    re.I,
)


def unused_columns(log: Log, assets: Table) -> Iterator[str]:
    """A sentence for each sign: of removals that we did not take, and of ages that we lack."""
    has_ages = len(log.undated) < len(log.assets)
    register = log.assets[log.listed]
    beginnings = []
    for title in (title for title in assets.rows if title not in _OURS):
        cells = register[title].dropna()
        minutes = _as_minutes(cells, log)
        if minutes is None:
            yield from _marked_as_gone(log, title, cells)
            continue
        seen, usual = _events_between(log, minutes, np.inf)
        if usual >= _USUAL and seen <= _HARDLY * usual:
            yield Notice.with_remedy(
                f"{title!r} is not used, but looks like a date of removal: its {len(minutes):,} "
                f"assets have {seen:,} events after it, where {usual:,.0f} would be usual.",
                f"If they are gone, set `columns` to {{removed: {written(title)}}}.",
            )
        seen, usual = _events_between(log, -np.inf, minutes)
        if seen <= _HARDLY * usual and 2 * len(minutes) > len(register):
            beginnings.append(title)
    if not has_ages:
        said = f"{assets.name} gives no dates of installation, so age counts from the log's start."
        remedy = ""
        for title in beginnings[:1]:
            remedy = (
                f"No asset has an event before its {title!r}. If that is when it was installed, "
                f"set `columns` to {{installed: {written(title)}}}."
            )
        yield Notice.with_remedy(said, remedy)


def _as_minutes(cells: pd.Series, log: Log) -> pd.Series | None:
    """The column on the log's clock, if it holds dates or years."""
    if cells.empty or log.clock.start is None:
        return None
    if pd.api.types.is_numeric_dtype(cells):
        is_year = cells.between(FIRST_RAILWAY, 2100) & (cells % 1 == 0)
        cells = cells.where(is_year).map("{:.0f}-07-01".format)
    for order in (None, "dmy"):  # the order of day and month hardly matters here
        with suppress(InputError):
            stamps = parse_written(cells, order, "").stamps.dropna()
            is_dates = len(stamps) > 0.8 * (~values.missing(cells)).sum() and len(stamps)
            return log.clock.minutes(stamps) if is_dates else None
    return None


def _events_between(
    log: Log, start: pd.Series | float, end: pd.Series | float
) -> tuple[int, float]:
    """The events between each asset's two moments, and those that the fleet's rate would give.

    The day of either moment is left out, since it may belong to both sides.
    """
    bounds = pd.DataFrame({"start": start + 1440, "end": end}).reindex(log.assets.index)
    first, last = bounds.to_numpy().T
    time = log.events["time"].to_numpy()
    seen = np.sum((time > first[log.codes]) & (time < last[log.codes]))
    asset, opened, closed = log.spells
    inside = np.minimum(closed, last[asset]) - np.maximum(opened, first[asset])
    return int(seen), len(time) * np.nansum(inside.clip(min=0)) / (closed - opened).sum()


def _marked_as_gone(log: Log, title: str, cells: pd.Series) -> Iterator[str]:
    """A status such as "Scrapped", or a yes under such a title, on assets that we take to serve."""
    words = values.names(cells[log.assets["observed_to"][cells.index] >= log.span])
    gone = words.str.fullmatch(_GONE) | (bool(_GONE.fullmatch(title)) & (values.flags(words) == 1))
    if gone.any():
        yield Notice.with_remedy(
            f"{gone.sum():,} assets count as in service, although {title!r} says that they are "
            f"gone ({listing(words.index[gone], 3)}).",
            "Give their dates of removal, or keep only the others with `where`.",
        )
