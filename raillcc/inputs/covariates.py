"""Which of a table's other columns a regression should use."""

from collections.abc import Sequence

import pandas as pd

from raillcc.errors import InputError, suggestion
from raillcc.inputs.table import Table

MOST_LEVELS = 12  # a text column with more values is a label, not a covariate


def choose_covariates(table: Table, named: Sequence[str] | None, ours: Sequence[str]) -> list[str]:
    """The `named` columns, or else every usable one that is not among `ours`."""
    rows = table.rows
    if named is not None:
        allowed = [name for name in rows if name not in ("asset", "age", "event", "traffic")]
        for name in named:
            if name not in allowed:
                raise InputError(
                    f"`covariates`: {table.name} has no {name!r}. {suggestion(name, allowed)}"
                )
            table.reject(table.rows[name].isna(), name, "filled in")
        return list(dict.fromkeys(named))
    chosen = []
    for name, values in rows.drop(columns=list(ours), errors="ignore").items():
        is_text = not pd.api.types.is_numeric_dtype(values)
        reasons = {
            "it has blanks": values.isna().any(),
            "it does not vary": values.nunique() < 2,
            f"it is text with over {MOST_LEVELS} values": is_text
            and values.nunique() > MOST_LEVELS,
        }
        if reason := next((reason for reason, holds in reasons.items() if holds), None):
            table.warnings.append(f"The column {name!r} is not used as a covariate: {reason}.")
        else:
            chosen.append(str(name))
    return chosen
