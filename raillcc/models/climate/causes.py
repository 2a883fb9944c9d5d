"""Which failures were the weather's doing, and what they cost."""

import re
from collections.abc import Sequence

import pandas as pd

from raillcc.errors import InputError, suggestion
from raillcc.models.climate.budget import Rates
from raillcc.models.climate.cells import labelled

OTHER = "not climatic, or unknown"


def classify(events: pd.DataFrame, keywords: pd.DataFrame, codes: Sequence[str] = ()) -> pd.Series:
    """Each failure's climatic category: by its cause if `codes` are given, else by keywords.

    A keyword matches a whole word of the cause or, failing that, of the action. One that ends in
    * matches the start of a word.
    """
    text = events.reindex(columns=["cause", "action"]).astype(object).fillna("")
    if codes:
        known = {cause.casefold(): cause for cause in text["cause"].unique() if cause}
        for code in (code for code in codes if code.casefold() not in known):
            hint = suggestion(code, known.values())
            raise InputError(f"`climatic_causes`: the log has no cause {code!r}. {hint}")
        listed = text["cause"].str.casefold().isin([code.casefold() for code in codes])
        return text["cause"].where(listed, OTHER)
    patterns = [
        (re.compile(_pattern(word), re.I), category)
        for word, category in zip(keywords["keyword"], keywords["category"], strict=True)
    ]

    def category(label: str) -> str:
        return next((name for pattern, name in patterns if pattern.search(label)), OTHER)

    cause, action = (text[n].map({t: category(t) for t in text[n].unique()}) for n in text)
    return cause.where(cause != OTHER, action)


def cost_shares(
    events: pd.DataFrame, category: pd.Series, cells: pd.DataFrame, rates: Rates
) -> pd.DataFrame:
    """Failures and their share of cost by category, each priced at its cell's mean repair time."""
    priced = _priced(events, category, cells, rates)
    table = priced.groupby("category")["cost"].agg(failures="size", cost="sum")
    shares = (table / table.sum()).add_suffix("_share")
    return table.join(shares).sort_values("cost", ascending=False, kind="stable")


def action_shares(
    events: pd.DataFrame, category: pd.Series, cells: pd.DataFrame, rates: Rates
) -> pd.DataFrame:
    """The paper's Figure 12: each action's share of the whole cost, as climatic or not."""
    priced = _priced(events, category.where(category == OTHER, "climatic"), cells, rates)
    table = priced.pivot_table("cost", "action", "category", "sum", fill_value=0.0)
    return table.loc[table.sum(axis=1).sort_values(ascending=False).index] / priced["cost"].sum()


def climatic_share(shares: pd.DataFrame) -> float | None:
    """The climatic part of `cost_shares`. A log that labels nothing as climatic does not say."""
    climatic = shares["cost_share"].drop(OTHER, errors="ignore")
    return float(climatic.sum()) if len(climatic) else None


def _priced(
    events: pd.DataFrame, category: pd.Series, cells: pd.DataFrame, rates: Rates
) -> pd.DataFrame:
    prices = cells[["component", "action"]].assign(cost=rates.parts(cells).sum(axis=1))
    return labelled(events)[["component", "action"]].assign(category=category).merge(prices)


def _pattern(keyword: str) -> str:
    """A whole word or, if it ends in *, the start of one."""
    start = rf"\b{re.escape(keyword.rstrip('*'))}"
    return start if keyword.endswith("*") else rf"{start}\b"
