"""Which switch fails next: the model of Thaduri (2020), and a forecast that can be tested."""

from raillcc.models.nowcast.backtest import PAPER, POOLED, Backtest, backtest, choose
from raillcc.models.nowcast.decisions import delay_study, downtime_outcomes, priorities, route_risks
from raillcc.models.nowcast.forecast import PLAIN, Forecaster, Variant

__all__ = [
    "PAPER",
    "PLAIN",
    "POOLED",
    "Backtest",
    "Forecaster",
    "Variant",
    "backtest",
    "choose",
    "delay_study",
    "downtime_outcomes",
    "priorities",
    "route_risks",
]
