"""Which of a table's other columns a regression should use, and as what."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing, suggestion
from raillcc.inputs.table import Table
from raillcc.inputs.values import text
from raillcc.records.event_log import Log

MOST_LEVELS = 12  # a text column with more values is a label, not a covariate
_LABEL = re.compile(
    r"(?i:(^|[\W_])(id|no|nr|num|number|nummer|key|index|row|fid|count|order|code|ref|unnamed.*|#))\W*$|ID$|[a-z]Id$|^objectid"
)
_NEVER = ("asset", "age", "event", "count")
_WINDOW = ("installed", "observed_from", "observed_to")
_MOST_TERMS = 30  # of one column; its rarer values join the commonest
_CODES = (
    "has a few whole numbers, and is fitted as one slope. If they are codes, list it in "
    "`categories`."
)


def choose_covariates(
    table: Table, named: Sequence[str] | None, ours: Sequence[str], categories: Sequence[str] = ()
) -> list[str]:
    """The `named` columns, or else every usable one that is not among `ours`.

    `ln NAME` adds a column's logarithm to the table, and `categories` turns numbers into names.
    """
    allowed = [name for name in table.rows if name not in (*_NEVER, "traffic")]
    for name in categories:
        _require(table, name, allowed, "categories")
        table.rows = table.rows.assign(**{name: table.rows[name].map(text, na_action="ignore")})
    if named is None:
        chosen = _usable(
            table, [n for n in table.rows if n not in ours or n in categories], categories
        )
    else:
        chosen = list(dict.fromkeys([*named, *categories]))
        for name in chosen:
            if name.startswith("ln ") and name not in allowed:
                _add_logarithm(table, name, allowed)
            else:
                _require(table, name, allowed, "covariates")
            table.reject(table.rows[name].isna(), name, "filled in")
    if coded := [repr(name) for name in chosen if _may_be_codes(table.rows[name])]:
        table.warnings.append(f"{listing(coded)} {_CODES}")
    return chosen


def build_terms(
    log: Log, assets: Table | None, covariates: Sequence[str], categories: Sequence[str] = ()
) -> pd.DataFrame:
    """A regression's terms for every asset of the log. No value that is lacking loses an asset.

    A blank number, or one with no logarithm, gets the median and a term `NAME: unknown`. Text gets
    a term for each value but the commonest.
    """
    terms: dict[str, pd.Series] = {}
    if assets is None:
        return log.assets[[]]
    allowed = [name for name in assets.rows if name not in ("asset", *_WINDOW)]
    for name in dict.fromkeys([*covariates, *categories]):
        plain = name if name in allowed else name.removeprefix("ln ").strip()
        _require(assets, plain, allowed, "categories" if name in categories else "covariates")
        values = log.assets[plain][log.listed]
        if name in categories or not pd.api.types.is_numeric_dtype(values):
            if name != plain:
                raise InputError(f"`covariates`: {plain!r} holds names, and so has no logarithm.")
            levels = values.map(text, na_action="ignore").fillna("unknown")
            common = levels.value_counts().sort_index().sort_values(ascending=False, kind="stable")
            terms |= {
                f"{name}: {each}": 1.0 * (levels == each) for each in common.index[1:_MOST_TERMS]
            }
            continue
        values = values if name == plain else np.log(values.where(values > 0))
        terms[name] = values.reindex(log.assets.index).fillna(values.median()).fillna(0)
        if lacking := values.isna().sum():
            terms[f"{name}: unknown"] = 1.0 * values.isna()
            assets.notes.append(f"{lacking:,} assets have no usable {name}, and form a group.")
        if _may_be_codes(values.dropna()):
            assets.warnings.append(f"{name!r} {_CODES}")
    table = pd.DataFrame(terms, log.assets.index).fillna(0.0)
    return table.loc[:, ~table.T.duplicated()] if terms else table  # blanks often come together


def build_amounts(
    log: Log, assets: Table | None, name: str | None, parameter: str, zero_allowed: bool = False
) -> pd.Series:
    """A column of amounts for every asset of the log; 1 each, if the `parameter` names none."""
    if name is None:
        return pd.Series(1.0, log.assets.index)
    if assets is None:
        raise InputError(f"`{parameter}` names a column of `assets`, which is not set.")
    _require(assets, name, [n for n in assets.rows if n not in ("asset", *_WINDOW)], parameter)
    values = log.assets[name]
    if pd.api.types.is_numeric_dtype(values):
        values = values.where(values >= 0 if zero_allowed else values > 0)
    if not pd.api.types.is_numeric_dtype(values) or values.isna().all():
        raise InputError(f"`{parameter}`: {name!r} should hold positive numbers.")
    if len(lacking := values.index[values.isna() & log.listed]):
        assets.warnings.append(
            f"{len(lacking):,} assets have no usable {name} ({listing(lacking, 3)}), and get the "
            f"median, {values.median():,.4g}."
        )
    return values.fillna(values.median()).astype(float)


def _require(table: Table, name: str, allowed: list[str], parameter: str) -> None:
    if name not in allowed:
        raise InputError(
            f"`{parameter}`: {table.name} has no {name!r}. {suggestion(name, allowed)}"
        )


def _add_logarithm(table: Table, name: str, allowed: list[str]) -> None:
    plain = name.removeprefix("ln ").strip()
    _require(table, plain, allowed, "covariates")
    if not pd.api.types.is_numeric_dtype(table.rows[plain]):
        raise InputError(f"`covariates`: {plain!r} holds names, and so has no logarithm.")
    table.reject(table.rows[plain] <= 0, plain, "above 0, as its logarithm needs")
    table.rows = table.rows.assign(**{name: np.log(table.rows[plain])})


def _usable(table: Table, names: list[str], categories: Sequence[str]) -> list[str]:
    unused: dict[str, list[str]] = {}
    for name in names:
        values, asked = table.rows[name], name in categories
        is_text = not pd.api.types.is_numeric_dtype(values)
        reasons = {
            "it has blanks": values.isna().any(),
            "it does not vary": values.nunique() < 2,
            f"it is text with over {MOST_LEVELS} values": is_text
            and values.nunique() > MOST_LEVELS
            and not asked,
            "it only repeats `event`": _repeats(values, table.rows.get("event")),
            "it only numbers or names the rows": _labels_rows(name, values) and not asked,
        }
        unused.setdefault(next((r for r, holds in reasons.items() if holds), ""), []).append(name)
    chosen = unused.pop("", [])
    table.warnings += [
        f"The column {listing(map(repr, columns))} is not used as a covariate: {reason}."
        for reason, columns in unused.items()
    ]
    return chosen


def _repeats(values: pd.Series, event: pd.Series | None) -> bool:
    if event is None or len(event) < 20:  # a few rows may agree by chance
        return False
    return values.nunique() == len(set(zip(values, event, strict=True))) == 2


def _labels_rows(name: str, values: pd.Series) -> bool:
    """By its title, or by values that never repeat and either run in order or leave few gaps."""
    if not pd.api.types.is_numeric_dtype(values):
        return values.is_unique and len(values) > 4
    if (values % 1 != 0).any() or values.nunique() <= 2:
        return False
    if _LABEL.search(name) and (values.nunique() > MOST_LEVELS or values.is_unique):
        return True
    in_order = values.is_monotonic_increasing or values.is_monotonic_decreasing
    return values.is_unique and len(values) > 9 and (in_order or np.ptp(values) < 2 * len(values))


def _may_be_codes(values: pd.Series) -> bool:
    if not pd.api.types.is_numeric_dtype(values) or not 2 < values.nunique() <= MOST_LEVELS:
        return False
    return bool(((values % 1 == 0) & (values >= 0)).all())
