"""Which assets to renew in which year: the nowcast's rates, priced, under a yearly budget."""

from raillcc.models.plan.choice import Plan, by_rule, choose
from raillcc.models.plan.outlook import Fleet, Outlook, Prices, drawn_savings
from raillcc.models.plan.past import backtest

__all__ = ["Fleet", "Outlook", "Plan", "Prices", "backtest", "by_rule", "choose", "drawn_savings"]
