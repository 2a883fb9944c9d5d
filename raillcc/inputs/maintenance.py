"""The traffic and the covariates that go with a maintenance log."""

from collections.abc import Sequence

import pandas as pd

from raillcc.errors import InputError, Notice, listing
from raillcc.inputs import names
from raillcc.inputs.covariates import choose_covariates
from raillcc.inputs.kinds import ASSETS
from raillcc.inputs.table import Table, remarks_on, settled, working_copy
from raillcc.records.event_log import Log

_OURS = [field.name for field in ASSETS.fields if field.name != "type"]


class Features(list[str]):
    """The names of covariates. Their `table` has each asset's values, with any logarithms."""

    def __init__(self, table: pd.DataFrame) -> None:
        super().__init__(table.columns)
        self.table = table


def build_features(
    log: Log, assets: Table | None, covariates: Sequence[str] | None, categories: Sequence[str] = ()
) -> Features:
    """Choose the register's columns to use as covariates. Every asset must have each of them.

    Parameters
    ----------
    log : Log
    assets : Table or None
        The register that the log was built with.
    covariates : list of str or None
        Its columns, with `ln NAME` for a logarithm. With None, `type` and every complete column
        that we do not know.
    categories : list of str
        Its columns whose numbers are codes.

    Returns
    -------
    list of str
        Its attribute `table` is a DataFrame of them, by asset.
    """
    if assets is None:
        return Features(log.assets[[]])
    register = settled(log.tables.get("assets", assets))
    chosen = choose_covariates(register, covariates, _OURS, categories)
    remarks_on(assets).warnings += register.warnings
    values = register.rows.set_index("asset")[chosen].reindex(log.assets.index)
    _require_all(log, values.index[values.isna().any(axis=1)], listing(chosen))
    return Features(values)


def build_traffic(log: Log, assets: Table | None, traffic: Table | None) -> pd.DataFrame | None:
    """Return each asset's traffic over time.

    Parameters
    ----------
    log : Log
    assets : Table or None
        The register. Its `traffic` serves the assets that the other table lacks.
    traffic : Table or None
        Traffic that changes.

    Returns
    -------
    DataFrame or None
        `asset`, `time` in minutes, and `traffic` in gross tonnes a year from then on.
    """
    parts = []
    if traffic is not None:
        traffic = working_copy(traffic)
        if bool(traffic.time_unit) != (log.clock.start is None):
            raise InputError(f"{traffic.name} and the log must both use dates, or both numbers.")
        names.respell(traffic, log.assets.index, "the log or its register")
        names.require_join(traffic, log.assets.index, "the log or its register")
        traffic.drop(~traffic.rows["asset"].isin(log.assets.index), "its asset is not observed")
        traffic.require_rows()
        rows = _in_tonnes(
            traffic.rows.assign(time=log.clock.minutes(traffic.rows["time"])), traffic
        )
        # Traffic belongs to the place, and so to every asset that has lain there.
        earlier = [
            rows[rows["asset"] == n].assign(asset=life) for life, n in log.earlier_lives.items()
        ]
        parts.append(pd.concat([rows, *earlier]))
    if assets is not None and "traffic" in log.assets:
        steady = log.assets["traffic"].dropna().reset_index().assign(time=0.0)
        steady = steady[~steady["asset"].isin(parts[0]["asset"])] if parts else steady
        if len(steady):
            parts.append(_in_tonnes(steady, remarks_on(assets)))
    if not parts:
        return None
    rows = pd.concat(parts, ignore_index=True)
    _require_all(log, log.assets.index.difference(rows["asset"]), "traffic")
    return rows


def _in_tonnes(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    if 0 < rows["traffic"].max() < 1000:
        table.warnings.append(
            Notice(
                f"{table.name}: traffic is never above 1,000, so it is read as million gross tonnes"
                " a year. If it is a day's, set `columns` to {traffic: {unit: mgt/day}}.",
                "Traffic is read as million gross tonnes a year.",
            )
        )
        return rows.assign(traffic=rows["traffic"] * 1e6)
    return rows


def _require_all(log: Log, lacking: pd.Index, what: str) -> None:
    if len(lacking):
        raise InputError(
            f"{len(lacking):,} of {len(log.assets):,} assets have no {what}: "
            f"{listing(lacking, 5)}. Add them to the assets table, or leave them out with `where`."
        )
