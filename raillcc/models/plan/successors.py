"""The terms of the asset that a renewal puts in, from the values that `renewed_as` gives it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from raillcc.errors import InputError, suggestion
from raillcc.models.nowcast.lasting import Lasting
from raillcc.stats.design import Term, structure_of


def new_terms(
    renewed_as: Mapping[str, str], x: pd.DataFrame, assets: pd.DataFrame
) -> dict[str, float]:
    """Return the terms of `x` that change, for an asset with these values in the register."""
    changed: dict[str, float] = {}
    for column, value in renewed_as.items():
        terms = _terms_of(column, x)
        if _is_number(terms):
            changed |= _for_number(column, value, terms)
            continue
        counts = _level_counts(assets[column])
        if value not in counts:
            hint = suggestion(value, counts.index)
            raise InputError(f"`renewed_as`: no {column} is {value!r}. {hint}")
        changed |= {label: float(term.level == value) for label, term in terms.items()}
    return changed


def require_record(renewed_as: Mapping[str, str], x: pd.DataFrame, model: Lasting) -> None:
    """Refuse a level whose rate the `model` could not tell from its own failures."""
    estimated = model.x.columns.difference(model.thin.index)
    for column, value in renewed_as.items():
        terms = _terms_of(column, x)
        if _is_number(terms):
            continue
        label = next((label for label, term in terms.items() if term.level == value), None)
        counts = _level_counts(model.log.assets[column])
        is_reference = label is None and counts[value] == counts.max()
        if not is_reference and label not in estimated:
            raise InputError(
                f"`renewed_as`: too few assets of {column} {value!r} have failed to tell their "
                "rate. Name a value with a record, which new assets will be no worse than."
            )


def _terms_of(column: str, x: pd.DataFrame) -> dict[str, Term]:
    """Return the terms that were made from one column of the register."""
    structure = structure_of(x)
    terms = {label: term for label, term in structure.items() if term.covariate == column}
    if not terms:
        hint = suggestion(column, (term.covariate for term in structure.values()))
        raise InputError(f"`renewed_as`: {column!r} is not a covariate. {hint}")
    return terms


def _is_number(terms: dict[str, Term]) -> bool:
    return any(term.level is None for term in terms.values())


def _for_number(column: str, value: str, terms: dict[str, Term]) -> dict[str, float]:
    number = pd.to_numeric(value, errors="coerce")
    needs_logarithm = any(term.is_logarithm and term.level is None for term in terms.values())
    if not np.isfinite(number) or (needs_logarithm and number <= 0):
        raise InputError(f"`renewed_as`: {column!r} cannot be {value!r}. Give a number.")
    values = {}
    for label, term in terms.items():
        if term.level is not None:  # it marks the assets whose number is unknown
            values[label] = 0.0
        else:
            values[label] = np.log(number) if term.is_logarithm else number
    return values


def _level_counts(values: pd.Series) -> pd.Series:
    """Count the assets at each level, with a code such as 3.0 written as 3."""
    return values.dropna().astype(str).str.removesuffix(".0").value_counts()
