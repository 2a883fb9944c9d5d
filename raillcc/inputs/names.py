"""Which names are one asset's, within a table and between tables."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable

import pandas as pd

from raillcc.errors import InputError, listing
from raillcc.inputs.table import Table

_MOST_SHOWN = 12  # pairs of names in one piece of advice


def plain(name: str) -> str:
    """A name without what a spreadsheet or a typist changes: case, leading zeros and a last .0."""
    name = re.sub(r"^'(?=\d)", "", name.casefold())
    name = re.sub(r"^(\d+)[.,]00?$", r"\1", name)
    return re.sub(r"^0+(?=[^\W_])", "", name)


def row_names(rows: pd.DataFrame) -> pd.Series:
    """Each row's asset. A row that names none goes by its number."""
    names = rows["asset"].astype(object) if "asset" in rows else pd.Series(None, rows.index, object)
    nameless = names.isna().to_numpy()
    names[nameless] = [f"row {row}" for _, row in rows.index[nameless]]
    return names


def respell(
    table: Table, listed: Collection[str] = (), source: str = "", column: str = "asset"
) -> None:
    """Give each asset of `table` one spelling, and say so.

    `listed` are names that `source` shows to be different assets, and their spelling wins. Among
    other names the commonest wins. A name that could be either of two listed ones is refused.
    """
    if table.exact_names:
        return
    counts = table.rows[column].value_counts().sort_index()
    used = counts.sort_values(ascending=False, kind="stable").index
    theirs = _grouped(sorted(listed), plain)
    ours = _grouped(used, plain)
    spelling: dict[str, str] = {}
    for key, names in ours.items():
        candidates = theirs.get(key, names[:1])
        if len(candidates) == 1:
            spelling |= {name: candidates[0] for name in names if name != candidates[0]}

    twins = {key: names for key, names in ours.items() if len(theirs.get(key, ())) > 1}
    tells_twins_apart = not spelling and any(len(names) > 1 for names in twins.values())
    for key, names in twins.items():
        for name in names:
            keeps_its_zeros = not spelling and name.casefold() != key
            if name not in theirs[key] or not (tells_twins_apart or keeps_its_zeros):
                raise InputError(
                    f"{table.name}: {name!r} could be {theirs[key][0]!r} or {theirs[key][1]!r}, "
                    f"which are both in {source}. Export the names as text. If they already are, "
                    f"set `columns` to {_entry(table, column, 'exact: true')}."
                )
    if spelling:
        table.rows = table.rows.assign(**{column: _renamed(table.rows[column], spelling)})
        theirs_first, ours_first = next(iter(spelling.items()))
        table.warnings.append(
            f"{table.name}: {len(spelling):,} names were matched although they differ in case, "
            f"leading zeros or a final .0, such as {theirs_first!r} to {ours_first!r}."
        )


def listed_together(rows: pd.DataFrame, column: str) -> set[str]:
    """Look-alike names that share a value of `column`, such as a snapshot's year, and so differ."""
    named = rows[["asset", column]].dropna().drop_duplicates()
    spellings = {name: plain(name) for name in named["asset"].unique()}
    is_twin = named.assign(asset=named["asset"].map(spellings)).duplicated(keep=False)
    return set(named["asset"][is_twin.to_numpy()])


def require_join(table: Table, listed: Collection[str], source: str) -> None:
    """Refuse a table whose names are not in `source` because they are written another way."""
    used = pd.Index(table.rows["asset"].unique())
    unlisted = used.difference(list(listed))
    if unlisted.empty:
        return
    pairs = {} if table.exact_names else _same_assets(unlisted, listed)
    if pairs:
        name, other = next(iter(pairs.items()))
        shown = ", ".join(f"{name!r}: {pairs[name]!r}" for name in list(pairs)[:_MOST_SHOWN])
        rewrite = "write them alike in both files"
        if len(pairs) <= _MOST_SHOWN:
            rewrite = f"set `columns` to {_entry(table, 'asset', f'values: {{{shown}}}')}"
        different = f"set `columns` to {_entry(table, 'asset', 'exact: true')}"
        raise InputError(
            f"{table.name}: {len(pairs):,} names are nearly those of {source}, such as {name!r} "
            f"and {other!r}. If they are the same assets, {rewrite}."
            + (f" If they are not, {different}." if len(unlisted) < len(used) else "")
        )
    if len(unlisted) == len(used):
        raise InputError(
            f"{table.name}: none of its assets is in {source}. {a_pair(unlisted, listed)} Name "
            "the columns that hold the same names with `columns`, or write them alike."
        )


def a_pair(unlisted: Iterable[str], listed: Iterable[str]) -> str:
    """A sentence that shows how the two tables write their names."""
    return f"One table has names such as {min(unlisted)!r}, and the other {min(listed)!r}."


def warn_of_look_alikes(table: Table, column: str) -> None:
    """Names that differ only in punctuation or case may be one, but nothing here can tell."""
    groups = _grouped(table.rows[column].dropna().unique(), _parts).values()
    alike = [name for names in groups if len(names) > 1 for name in sorted(names)]
    if alike and not (table.exact_names and column == "asset"):
        table.warnings.append(
            f"Some values of `{column}` differ only in case, spacing or punctuation, and count as "
            f"different: {listing(alike, 4)}."
        )


def _same_assets(unlisted: pd.Index, listed: Collection[str]) -> dict[str, str]:
    """Unlisted names, each with the listed one that it very likely stands for."""
    by_parts = _grouped(listed, _parts)
    pairs = {name: by_parts[_parts(name)][0] for name in unlisted if _parts(name) in by_parts}
    # 12 and SW12 may well be two assets. But not if most of the unlisted names pair up like that.
    by_numbers = _grouped(listed, _numbers)
    prefixed = {
        name: other
        for name in unlisted
        for other in by_numbers.get(_numbers(name), [])[:_MOST_SHOWN]
        if _numbers(name) and _one_extends_the_other(name, other)
    }
    is_a_habit = len(prefixed) >= 3 and 2 * len(prefixed) > len(unlisted)
    return (prefixed if is_a_habit else {}) | pairs


def _one_extends_the_other(name: str, other: str) -> bool:
    own, theirs = set(_parts(name)), set(_parts(other))
    return own < theirs or theirs < own


def _parts(name: str) -> tuple[str, ...]:
    """Its words and numbers, so that SW-012 and sw 12 agree but 1-12 and 11-2 do not."""
    parts = re.findall(r"[^\W\d_]+|(?<=\d\.)\d+|\d+", plain(name))
    is_decimal = re.search(r"\d\.\d", name)  # kilometre 10.05 is not 10.5
    return tuple(part if is_decimal else part.lstrip("0") or "0" for part in parts) or (name,)


def _numbers(name: str) -> tuple[str, ...]:
    return tuple(part for part in _parts(name) if part.isdecimal())


def _grouped(names: Iterable[str], key: Callable[[str], Hashable]) -> dict[Hashable, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[key(name)].append(name)
    return dict(groups)


def _renamed(names: pd.Series, spelling: dict[str, str]) -> pd.Series:
    return names.map(spelling).where(names.isin(spelling), names)


def _entry(table: Table, column: str, option: str) -> str:
    """An entry of `columns` that adds an option to this table's column of names."""
    return f"{{{table.kind}: {{{column}: {{column: {table.titles[column]}, {option}}}}}}}"
