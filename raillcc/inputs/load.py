"""From a log and a register, as files or DataFrames, to a `Log` in one call."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from raillcc.errors import DataWarning, InputError, suggestion
from raillcc.inputs.files import Source, is_given
from raillcc.inputs.kinds import KINDS, LOGS
from raillcc.inputs.log import build_log
from raillcc.inputs.observation import Moment
from raillcc.inputs.reader import read_tables
from raillcc.inputs.reading import Reading
from raillcc.records.event_log import Log

_SHAPING = ("gaps", "survivors_only", "merge_minutes")


def log_settings(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Pick out of a notebook's parameters those that `load_log` takes, but for the tables.

    Parameters
    ----------
    parameters : dict
        Values by name, as `Run.parameters` has them.

    Returns
    -------
    dict
    """
    return {name: parameters[name] for name in [*Reading.names(), *_SHAPING] if name in parameters}


def load_log(
    failures: Source | None = None,
    assets: Source | None = None,
    start: Moment = None,
    end: Moment = None,
    *,
    gaps: Sequence[Sequence[Any]] = (),
    survivors_only: bool = False,
    merge_minutes: float | None = None,
    **more: Any,
) -> Log:
    """Read a log of events, check it, and join it to its register.

    What an answer must not leave unsaid, such as many lost rows, is given as a `DataWarning`.

    Parameters
    ----------
    failures : path, DataFrame or a list of those
        A row for each failure, with `asset` and `time`.
    assets : path, DataFrame or a list of those, optional
        The register, which brings in ages and the assets that had no event.
    start, end : str, date or float, optional
        When observation began and ended. By default, the days of the first and the last event.
    gaps : list
        Times in which nothing was recorded. Each is [from, to], and then the assets that it
        applies to, if not all.
    survivors_only : bool
        The register lists just today's assets, so the events of any others are left out.
    merge_minutes : float, optional
        An asset's rows that begin this soon after its last one began or ended are one event.
    **more
        Any field of `Reading`, such as `columns`; `maintenance`, in place of `failures`; and other
        tables to read in the same way, such as `weather`.

    Returns
    -------
    Log
        Its `tables` has each table by its kind, with the account of its rows.

    Examples
    --------
    >>> import pandas as pd
    >>> failures = pd.DataFrame({"asset": ["A", "B"], "time": ["2021-03-01", "2020-05-17"]})
    >>> register = pd.DataFrame({"asset": ["A", "B", "C"], "installed": [1990, 2005, 2012]})
    >>> log = load_log(failures, register, start="2021-01-01", end="2022-01-01")
    >>> len(log.events), len(log.assets)
    (1, 3)
    >>> list(log.tables["failures"].dropped)
    ['before `start`']
    """
    known = [*Reading.names(), *KINDS, *_SHAPING]
    for name in more.keys() - set(known):
        raise InputError(f"`load_log` has no parameter {name!r}. {suggestion(name, known)}")
    sources = {"failures": failures, "maintenance": more.get("maintenance"), "assets": assets}
    sources |= {name: more[name] for name in more if name in KINDS}
    kinds = [kind for kind in LOGS if is_given(sources[kind])]
    if len(kinds) != 1:
        raise InputError("Give `load_log` one log: either `failures` or `maintenance`.")

    reading = Reading.of(more | {"start": start, "end": end})
    tables = read_tables(reading, **sources)
    events, register = tables[kinds[0]], tables.get("assets")
    log = build_log(events, register, start, end, gaps, survivors_only, merge_minutes)
    for table in log.tables.values():
        grave = [loss for loss, is_grave in table.losses() if is_grave]
        for message in [*grave, *table.caveats]:
            warnings.warn(message, DataWarning, stacklevel=2)
    return replace(log, tables=tables | dict(log.tables))
