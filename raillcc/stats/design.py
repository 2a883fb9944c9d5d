"""Covariates to a regression's terms: a number stays, and text gives a dummy for each level.

A term's label, such as `material: iron` or `ln length`, is for people to read. What it stands for
is a `Term`, which travels in the table's `attrs` and is read with `structure_of`.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from raillcc.errors import InputError, listing, suggestion
from raillcc.stats import arrays
from raillcc.stats.arrays import Array

At = Mapping[str, Any] | None
MOST_LEVELS = 50
_OF = ": "  # between a covariate and its level, in a term's name
_LN = "ln "  # before a covariate whose logarithm is taken
_STRUCTURE = "raillcc.terms"  # the key in a table's `attrs`


class Term(NamedTuple):
    """What one column of a table of terms stands for.

    Parameters
    ----------
    covariate : str
        The title of the column that it was made from.
    level : str, optional
        For a dummy, the value that it marks. None for a number.
    is_logarithm : bool
        Whether the covariate enters as its logarithm.
    """

    covariate: str
    level: str | None = None
    is_logarithm: bool = False

    @property
    def heading(self) -> str:
        """The name that it shares with the other terms of its covariate, such as `ln length`."""
        return f"{_LN}{self.covariate}" if self.is_logarithm else self.covariate

    def __deepcopy__(self, memo: dict[int, Any]) -> "Term":
        return self  # pandas copies `attrs` deeply at every step, and a term cannot change


@dataclass(frozen=True)
class Design:
    """The covariates of a regression, and how each becomes terms.

    Parameters
    ----------
    covariates : tuple of str
        The columns to use.
    levels : dict of list
        Each categorical covariate's values. The first is the reference, and has no term.
    """

    covariates: tuple[str, ...] = ()
    levels: Mapping[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: pd.DataFrame, covariates: Sequence[str]) -> Self:
        """Return the design for these columns of `rows`, with the levels that they hold."""
        names = (covariates,) if isinstance(covariates, str) else tuple(covariates)
        if len(set(names)) < len(names):
            raise InputError(f"A covariate is listed twice in {list(names)}.")
        levels = {name: _levels(rows, name) for name in names}
        return cls(names, {name: values for name, values in levels.items() if values})

    def table(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return a column for each term, such as `load` and `sleeper: wood`.

        To save memory, the columns of numbers are those of `rows`, and not copies.
        """
        columns = {}
        structure: dict[str, Term] = {}
        for name in self.covariates:
            for label, term, values in self._terms_of(name, rows[name]):
                if label in structure:
                    raise InputError(
                        f"The covariates {structure[label].covariate!r} and {name!r} both give a "
                        f"term called {label!r}. Rename one of them."
                    )
                columns[label] = values
                structure[label] = term
        table = pd.DataFrame(columns, rows.index, copy=False)
        table.attrs[_STRUCTURE] = structure
        return table

    def row(self, at: At) -> Array:
        """Return the terms' values, given one value of each covariate in `at`."""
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

    def _terms_of(self, name: str, values: pd.Series) -> Iterator[tuple[str, Term, pd.Series]]:
        """Yield the label, the meaning and the values of each term that one covariate gives."""
        if name not in self.levels:
            yield name, Term(name), values
        for level in self.levels.get(name, [])[1:]:
            yield term_name(name, level), Term(name, str(level)), (values == level).astype(float)


def term_name(covariate: str, level: object) -> str:
    """Return the label of the dummy for one level of a covariate."""
    return f"{covariate}{_OF}{level}"


def with_structure(terms: pd.DataFrame, structure: Mapping[str, Term]) -> pd.DataFrame:
    """Return the table, carrying what the columns named in `structure` stand for.

    Whatever it already carried for its other columns is kept.
    """
    carrying = terms.copy(deep=False)
    carrying.attrs[_STRUCTURE] = {**terms.attrs.get(_STRUCTURE, {}), **structure}
    return carrying


def structure_of(terms: pd.DataFrame) -> dict[str, Term]:
    """Return what each column of a table of terms stands for.

    The structure outlasts selecting rows or columns, copying and `assign`, but pandas drops it in
    a join with another table. A column that has none is read from its label.
    """
    carried = terms.attrs.get(_STRUCTURE, {})
    # Saving a table and reading it back may turn each term into a list.
    return {
        label: Term(*carried[label]) if label in carried else _from_label(label) for label in terms
    }


def _from_label(label: str) -> Term:
    """Read a label of a plain table as `[ln ]covariate[: level]`."""
    heading, separator, level = str(label).partition(_OF)
    return Term(heading.removeprefix(_LN), level if separator else None, heading.startswith(_LN))


def levels_of(terms: pd.DataFrame) -> dict[str, Array]:
    """Return the rows of each level of each yes-or-no term, and of each reference level."""
    levels = {}
    by_heading: dict[str, dict[str, Term]] = {}
    for label, term in structure_of(terms).items():
        values = terms[label]
        if values.nunique() == 2:
            levels[label] = (values == values.max()).to_numpy()
            by_heading.setdefault(term.heading, {})[label] = term
    for heading, dummies in by_heading.items():
        others = " or ".join(term.level or "1" for term in dummies.values())
        is_other = np.any([levels[label] for label in dummies], axis=0)
        levels[term_name(heading, f"not {others}")] = ~is_other
    return levels


def _levels(rows: pd.DataFrame, name: str) -> list[Any]:
    """Return a categorical column's levels, or an empty list for a column of numbers.

    Text counts as numbers only if it cannot be codes.
    """
    values = arrays.column(rows, name)
    if values.dtype.kind in "biufmM":
        return []
    arrays.require(rows, name, values.notna().to_numpy(), "filled in")
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = list(values.cat.remove_unused_categories().cat.categories)
    else:
        levels = sorted(values.unique(), key=str)
        numbers = pd.to_numeric(pd.Series(levels, dtype=object), errors="coerce").notna()
        codes = [isinstance(level, str) and bool(re.fullmatch(r"\d+", level)) for level in levels]
        # Many numbers with a stray word are a faulty measurement, which the fit will point out.
        is_measured = numbers.all() or numbers.sum() > 12
        if is_measured and not (all(codes) and len(levels) <= MOST_LEVELS):
            return []
    if not 1 < len(levels) <= MOST_LEVELS:
        raise InputError(
            f"The covariate {name!r} has {len(levels):,} different values, and a categorical one "
            f"needs 2 to {MOST_LEVELS}."
        )
    return levels
