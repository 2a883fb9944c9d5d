"""Which assets to renew in which year: the nowcast's rates, priced, under a yearly budget."""

from importlib import import_module
from typing import Any

from raillcc.models.plan.advice import in_every_climate, is_firm, lacking
from raillcc.models.plan.choice import Plan, by_rule, choose
from raillcc.models.plan.draws import draw
from raillcc.models.plan.fleet import Fleet
from raillcc.models.plan.outlook import Outlook, Prices
from raillcc.models.plan.past import backtest
from raillcc.models.plan.planner import Planner
from raillcc.models.plan.sensitivity import breakeven_rate_factor, first_year_gain, stress

__all__ = [
    "Fleet",
    "Outlook",
    "Plan",
    "Planner",
    "Prices",
    "backtest",
    "breakeven_rate_factor",
    "by_rule",
    "choose",
    "draw",
    "drawn_savings",
    "first_year_gain",
    "in_every_climate",
    "is_firm",
    "lacking",
    "stress",
]


def __getattr__(name: str) -> Any:
    """Look up a name that only older notebooks use. Its module imports this one, so it waits."""
    if name == "drawn_savings":
        return getattr(import_module("raillcc.legacy.plan"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
