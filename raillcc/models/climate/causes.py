"""Which failures were the weather's doing, and what they cost."""

import re
from collections.abc import Sequence

import pandas as pd

from raillcc.errors import InputError, listing, suggestion
from raillcc.models.climate.budget import Rates
from raillcc.models.climate.cells import labelled

__all__ = ["OTHER"]

OTHER = "not climatic, or unknown"


def classify(events: pd.DataFrame, keywords: pd.DataFrame, codes: Sequence[str] = ()) -> pd.Series:
    """Return each failure's climatic category, by its cause's code or else by keywords.

    Parameters
    ----------
    events : DataFrame
        The failures, with any `cause` and `action`.
    keywords : DataFrame
        Rows of `keyword` and `category`, of which the first match counts. A keyword matches a whole
        word of the cause or, failing that, of the action. One that ends in * matches the start of a
        word.
    codes : list of str
        The causes that are climatic, each its own category. With any, no keywords are used.

    Returns
    -------
    Series
        On the index of `events`. The other failures are "not climatic, or unknown".

    Examples
    --------
    >>> events = pd.DataFrame({"cause": ["Snowdrift", "wear"]})
    >>> keywords = pd.DataFrame({"keyword": ["snow*"], "category": ["snow and ice"]})
    >>> list(classify(events, keywords))
    ['snow and ice', 'not climatic, or unknown']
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

    def categories(labels: pd.Series) -> pd.Series:
        return labels.map({label: category(label) for label in labels.unique()})

    by_cause = categories(text["cause"])
    return by_cause.where(by_cause != OTHER, categories(text["action"]))


def cost_shares(
    events: pd.DataFrame, category: pd.Series, cells: pd.DataFrame, rates: Rates
) -> pd.DataFrame:
    """Return the failures and their cost by category, each priced at its cell's mean repair time.

    Parameters
    ----------
    events : DataFrame
        The failures.
    category : Series
        Each one's category, from `classify`.
    cells : DataFrame
        The `table` of `fit_cells`, for the same failures.
    rates : Rates
        The prices of repair work.

    Returns
    -------
    DataFrame
        `failures`, `cost`, `failures_share` and `cost_share` by category, the costliest first.
    """
    priced = _priced(events, category, cells, rates)
    table = priced.groupby("category")["cost"].agg(failures="size", cost="sum")
    shares = (table / table.sum()).add_suffix("_share")
    return table.join(shares).sort_values("cost", ascending=False, kind="stable")


def action_shares(
    events: pd.DataFrame, category: pd.Series, cells: pd.DataFrame, rates: Rates
) -> pd.DataFrame:
    """Return each action's share of the whole cost, as climatic or not: the paper's Figure 12.

    Parameters
    ----------
    events, category, cells, rates
        As for `cost_shares`.

    Returns
    -------
    DataFrame
        By action, the costliest first. The columns are `climatic` and `not climatic, or unknown`,
        where each occurs, and all the values add up to 1.
    """
    priced = _priced(events, category.where(category == OTHER, "climatic"), cells, rates)
    table = priced.pivot_table("cost", "action", "category", "sum", fill_value=0.0)
    dearest_first = table.sum(axis=1).sort_values(ascending=False, kind="stable").index
    return table.loc[dearest_first] / priced["cost"].sum()


def climatic_share(shares: pd.DataFrame) -> float | None:
    """Return the share of the cost that is climatic.

    Parameters
    ----------
    shares : DataFrame
        From `cost_shares`.

    Returns
    -------
    float or None
        None if the log labels nothing as climatic, since it then does not say.
    """
    climatic = shares["cost_share"].drop(OTHER, errors="ignore")
    return float(climatic.sum()) if len(climatic) else None


def _priced(
    events: pd.DataFrame, category: pd.Series, cells: pd.DataFrame, rates: Rates
) -> pd.DataFrame:
    """Return each failure's `component`, `action`, `category` and `cost`."""
    failures = labelled(events)[["component", "action"]].assign(category=category)
    uncategorised = failures.index[failures["category"].isna()]
    if len(uncategorised):
        raise InputError(
            "`category` needs a value for each of the `events`, on their index, but has none for "
            f"{listing(uncategorised, 5)}."
        )
    prices = cells[["component", "action"]].assign(cost=rates.parts(cells).sum(axis=1))
    priced = failures.merge(prices, how="left")
    unpriced = priced[priced["cost"].isna()]
    if len(unpriced):
        component, action = unpriced.iloc[0][["component", "action"]]
        raise InputError(
            f"`cells` has no row for the component {component!r} with the action {action!r}. Give "
            "the cells that were fitted to these `events`."
        )
    return priced


def _pattern(keyword: str) -> str:
    """Return a pattern for a whole word or, if the keyword ends in *, for the start of one."""
    start = rf"\b{re.escape(keyword.rstrip('*'))}"
    return start if keyword.endswith("*") else rf"{start}\b"
