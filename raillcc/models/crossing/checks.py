"""Checks that a maintenance log, and the tables that come with it, mean what we take them to."""

from collections.abc import Iterable

import pandas as pd

from raillcc.errors import InputError, suggestion
from raillcc.models import support
from raillcc.records.event_log import Log

KINDS = ("preventive", "corrective")


def require_known(argument: str, names: Iterable[object], known: Iterable[str]) -> None:
    """Refuse the first of `names` that is not among the `known` ones."""
    accepted = list(known)
    for name in names:
        if name not in accepted:
            raise InputError(f"`{argument}`: {name!r} is not known. {suggestion(name, accepted)}")


def require_kinds(log: Log) -> None:
    """Refuse a log unless each of its events is either preventive or corrective."""
    if "kind" not in log.events:
        raise InputError("`log` needs each event's `kind`: preventive or corrective.")
    require_known("kind", log.events["kind"].unique(), KINDS)


def by_asset(log: Log, table: pd.DataFrame | None, argument: str) -> pd.DataFrame:
    """Return a copy of `table` in the order of the log's assets. None gives no columns."""
    return log.assets[[]] if table is None else support.by_asset(table, log.assets.index, argument)
