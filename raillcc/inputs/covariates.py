"""Which of a table's other columns a regression should use, and as what."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from raillcc.errors import InputError, Notice, listing, suggestion
from raillcc.inputs import values as cells
from raillcc.inputs.register import WINDOW
from raillcc.inputs.table import Table, remarks_on
from raillcc.records.event_log import Log
from raillcc.stats.arrays import commonest_first
from raillcc.stats.design import Design, Term, term_name, with_structure

MOST_LEVELS = 12  # a text column with more values is a label, not a covariate
_LABEL = re.compile(
    r"(?i:(^|[\W_])(id|no|nr|num|number|nummer|key|index|row|fid|count|order|code|ref|unnamed.*|#))\W*$|ID$|[a-z]Id$|^objectid"
)
_NEVER = ("asset", "age", "event", "count")
_MOST_TERMS = 30  # of one column; its rarer values form one level
_STRAYS = 0.2  # of a column's cells. With fewer of text, it is a column of numbers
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
    candidates = [name for name in allowed if name not in ours] if named is None else named
    categories = [
        *categories,
        *(name for name in candidates if name in table.categorical and _is_numeric(table, name)),
    ]
    for name in categories:
        _require(table, name, allowed, "categories")
        table.rows = table.rows.assign(**{name: _as_text(table.rows[name])})
    as_written = table.rows
    numbers = {n: _meant(table, as_written[n]) for n in allowed if n not in (*categories, "region")}
    table.rows = as_written.assign(**numbers)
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
            column = name if name in allowed else name.removeprefix("ln ").strip()
            shown = as_written[column].reindex(table.rows.index)
            is_blank = table.rows[name].isna()
            wanted = "filled in" if shown[is_blank].isna().all() else "a number"
            table.reject(is_blank, column, wanted, shown)
    if coded := [repr(name) for name in chosen if _may_be_codes(table.rows[name])]:
        table.warnings.append(f"{listing(coded)} {_CODES}")
    return chosen


def build_terms(
    log: Log, assets: Table | None, covariates: Sequence[str], categories: Sequence[str] = ()
) -> pd.DataFrame:
    """Return a regression's terms for every asset of the log.

    No value that is lacking loses an asset. A blank number, a stray remark or a number with no
    logarithm gets the median and a term `NAME: unknown`. Text gets a term for each value but the
    commonest.

    Parameters
    ----------
    log : Log
    assets : Table or None
        The register that the log was built with.
    covariates : list of str
        Its columns to use, with `ln NAME` for a logarithm.
    categories : list of str
        Its columns whose numbers are codes.

    Returns
    -------
    DataFrame
        A row for each asset, and a column for each term.
    """
    if assets is None:
        return log.assets[[]]
    assets = remarks_on(assets)
    covariates = [covariates] if isinstance(covariates, str) else covariates
    categories = [*categories, *(name for name in covariates if name in assets.categorical)]
    allowed = [name for name in assets.rows if name not in ("asset", *WINDOW)]
    columns: dict[str, pd.Series] = {}
    numbers: dict[str, Term] = {}  # `Design` describes the dummies that it makes
    for name in dict.fromkeys([*covariates, *categories]):
        plain = name if name in allowed else name.removeprefix("ln ").strip()
        _require(assets, plain, allowed, "categories" if name in categories else "covariates")
        written = log.assets[plain][log.listed]
        values = written if name in categories else _meant(assets, written)
        if name in categories or not pd.api.types.is_numeric_dtype(values):
            if name != plain:
                raise InputError(f"`covariates`: {plain!r} holds names, and so has no logarithm.")
            columns[name] = _levels(assets, values).reindex(log.assets.index)
            continue
        if len(strays := written[values.isna()].dropna()):
            assets.warnings.append(
                f"{plain!r} holds numbers, and so {len(strays):,} cells such as {strays.iloc[0]!r} "
                "are read as unknown. If they are all codes, list it in `categories`."
            )
        values = values if name == plain else np.log(values.where(values > 0))
        columns[name] = values.reindex(log.assets.index).fillna(values.median()).fillna(0)
        numbers[name] = Term(plain, is_logarithm=name != plain)
        if lacking := values.isna().sum():
            is_unknown = values.isna().astype(float).reindex(log.assets.index, fill_value=0.0)
            columns[term_name(name, "unknown")] = is_unknown
            numbers[term_name(name, "unknown")] = numbers[name]._replace(level="unknown")
            assets.notes.append(f"{lacking:,} assets have no usable {name}, and form a group.")
        if _may_be_codes(values.dropna()):
            assets.warnings.append(f"{name!r} {_CODES}")
    if not columns:
        return log.assets[[]]
    table = pd.DataFrame(columns, log.assets.index)
    levels = {n: list(own.cat.categories) for n, own in table.select_dtypes("category").items()}
    terms = with_structure(Design(tuple(table), levels).table(table), numbers)
    return terms.loc[:, ~terms.T.duplicated()]  # blanks often come together


def build_amounts(
    log: Log, assets: Table | None, name: str | None, parameter: str, zero_allowed: bool = False
) -> pd.Series:
    """Return a column of amounts, such as a length, for every asset of the log.

    Parameters
    ----------
    log : Log
    assets : Table or None
        The register that the log was built with.
    name : str or None
        Its column. With None, each asset counts 1.
    parameter : str
        The parameter that named the column, for any error.
    zero_allowed : bool
        Whether 0 is an amount. If not, it is unknown.

    Returns
    -------
    Series
        By asset. An unknown amount is the median.
    """
    if name is None:
        return pd.Series(1.0, log.assets.index)
    if assets is None:
        raise InputError(f"`{parameter}` names a column of `assets`, which is not set.")
    assets = remarks_on(assets)
    _require(assets, name, [n for n in assets.rows if n not in ("asset", *WINDOW)], parameter)
    values = _meant(assets, log.assets[name])
    if pd.api.types.is_numeric_dtype(values):
        values = values.where(values >= 0 if zero_allowed else values > 0)
    if not pd.api.types.is_numeric_dtype(values) or values.isna().all():
        raise InputError(f"`{parameter}`: {name!r} should hold positive numbers.")
    if len(lacking := values.index[values.isna() & log.listed]):
        assets.warnings.append(
            Notice(
                f"{len(lacking):,} assets have no usable {name} ({listing(lacking, 3)}), and get"
                f" the median, {values.median():,.4g}.",
                f"{len(lacking):,} in the register have no usable {name}, and get the median.",
            )
        )
    return values.fillna(values.median()).astype(float)


def _is_numeric(table: Table, name: str) -> bool:
    return name in table.rows and pd.api.types.is_numeric_dtype(table.rows[name])


def _as_text(values: pd.Series) -> pd.Series:
    return values.map(cells.text, na_action="ignore")


def _meant(table: Table, values: pd.Series) -> pd.Series:
    """A column as what it means: numbers with a few stray remarks are numbers, and those blank."""
    if values.dtype != object:
        return values
    filled = values.dropna()[lambda own: ~cells.missing(own)]
    numbers = cells.numbers(filled, table.decimal)
    if filled.empty or numbers.isna().mean() > _STRAYS or cells.are_codes(filled):
        return values
    return cells.numbers(values, table.decimal)


def _levels(table: Table, values: pd.Series) -> pd.Series:
    """Text as categories, with the commonest first."""
    levels = _as_text(values).fillna("unknown")
    common = commonest_first(levels).index
    if len(common) > _MOST_TERMS:
        table.warnings.append(
            f"{values.name!r} has {len(common):,} values. All but the {_MOST_TERMS - 1} commonest "
            "form one group."
        )
        common = common[: _MOST_TERMS - 1].union(["all others"], sort=False)
        levels = levels.where(levels.isin(common), "all others")
    return levels.astype(pd.CategoricalDtype(common))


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
            "it has blanks, or text among its numbers": values.isna().any(),
            "it does not vary": values.nunique() < 2,
            f"it is text with over {MOST_LEVELS} values": (
                is_text and values.nunique() > MOST_LEVELS and not asked
            ),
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
