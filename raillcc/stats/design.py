"""Covariates to a regression's terms: a number stays, and text gives a dummy for each level."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing, suggestion
from raillcc.stats import arrays
from raillcc.stats.arrays import Array

At = Mapping[str, Any] | None
MOST_LEVELS = 50


@dataclass(frozen=True)
class Design:
    """`levels` has each categorical covariate's values. The first is the reference."""

    covariates: tuple[str, ...] = ()
    levels: Mapping[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: pd.DataFrame, covariates: Sequence[str]) -> Self:
        names = (covariates,) if isinstance(covariates, str) else tuple(covariates)
        if len(set(names)) < len(names):
            raise InputError(f"A covariate is listed twice in {list(names)}.")
        levels = {name: _levels(rows, name) for name in names}
        return cls(names, {name: values for name, values in levels.items() if values})

    def table(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A column for each term, such as `load` and `sleeper: wood`."""
        terms = {}
        for name in self.covariates:
            if name not in self.levels:
                terms[name] = rows[name]
            for level in self.levels.get(name, [])[1:]:
                terms[f"{name}: {level}"] = (rows[name] == level).astype(float)
        return pd.DataFrame(terms, rows.index, copy=False)

    def row(self, at: At) -> Array:
        """The terms' values for one value of each covariate."""
        at = dict({} if at is None else at)
        for name in at.keys() - set(self.covariates):
            raise InputError(
                f"The fit has no covariate {name!r}. {suggestion(name, self.covariates)}"
            )
        if lacking := [name for name in self.covariates if name not in at]:
            raise InputError(f"`at` needs a value for {listing(map(repr, lacking))}.")
        for name, levels in self.levels.items():
            if at[name] not in levels:
                raise InputError(f"The fit saw no {name} of {at[name]!r}, only {listing(levels)}.")
        terms = self.table(pd.DataFrame([at]))
        return np.array([arrays.numbers(terms, name)[0] for name in terms])


def _levels(rows: pd.DataFrame, name: str) -> list[Any]:
    """None for a column of numbers, even if they are stored as text."""
    values = arrays.column(rows, name)
    if values.dtype.kind in "biufmM":
        return []
    arrays.require(rows, name, values.notna().to_numpy(), "filled in")
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = list(values.cat.remove_unused_categories().cat.categories)
    else:
        levels = sorted(values.unique(), key=str)
        numbers = pd.to_numeric(pd.Series(levels, dtype=object), errors="coerce").notna()
        # Many numbers with a stray word are a faulty measurement, which the fit will point out.
        if numbers.all() or numbers.sum() > 12:
            return []
    if not 1 < len(levels) <= MOST_LEVELS:
        raise InputError(
            f"The covariate {name!r} has {len(levels):,} different values, and a categorical one "
            f"needs 2 to {MOST_LEVELS}."
        )
    return levels
