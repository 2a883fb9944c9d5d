"""The traffic and the covariates that go with a maintenance log."""

from collections.abc import Sequence

import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.inputs.covariates import choose_covariates
from raillcc.inputs.kinds import ASSETS
from raillcc.inputs.table import Table
from raillcc.records.event_log import Log

_OURS = [field.name for field in ASSETS.fields if field.name != "type"]


def build_features(
    log: Log, assets: Table | None, covariates: Sequence[str] | None, categories: Sequence[str] = ()
) -> list[str]:
    """The columns of `log.assets` to use as covariates. Logarithms and categories are put there."""
    if assets is None:
        return []
    names = choose_covariates(assets, covariates, _OURS, categories)
    for name, values in assets.rows.set_index("asset")[names].items():
        log.assets[name] = values
    _require_all(log, log.assets.index[log.assets[names].isna().any(axis=1)], listing(names))
    return names


def build_traffic(log: Log, assets: Table | None, traffic: Table | None) -> pd.DataFrame | None:
    """Rows of `asset`, `time` and gross tonnes a year: from `traffic`, or else from `assets`."""
    parts = []
    if traffic is not None:
        if bool(traffic.time_unit) != (log.clock.start is None):
            raise InputError(f"{traffic.name} and the log must both use dates, or both numbers.")
        traffic.drop(~traffic.rows["asset"].isin(log.assets.index), "its asset is not observed")
        traffic.require_rows()
        parts.append(
            _in_tonnes(traffic.rows.assign(time=log.clock.minutes(traffic.rows["time"])), traffic)
        )
    if assets is not None and "traffic" in log.assets:
        steady = log.assets["traffic"].dropna().reset_index().assign(time=0.0)
        steady = steady[~steady["asset"].isin(parts[0]["asset"])] if parts else steady
        if len(steady):
            parts.append(_in_tonnes(steady, assets))
    if not parts:
        return None
    rows = pd.concat(parts, ignore_index=True)
    _require_all(log, log.assets.index.difference(rows["asset"]), "traffic")
    return rows


def _in_tonnes(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    if 0 < rows["traffic"].max() < 1000:
        table.warnings.append(
            f"{table.name}: traffic is never above 1,000, so it is read as million gross tonnes a "
            "year. If it is a day's, set `columns` to {traffic: {unit: mgt/day}}."
        )
        return rows.assign(traffic=rows["traffic"] * 1e6)
    return rows


def _require_all(log: Log, lacking: pd.Index, what: str) -> None:
    if len(lacking):
        raise InputError(
            f"{len(lacking):,} of {len(log.assets):,} assets have no {what}: "
            f"{listing(lacking, 5)}. Add them to the assets table, or leave them out with `where`."
        )
