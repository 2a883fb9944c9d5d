"""Which switch fails next: the model of Thaduri (2020), and a forecast that can be tested."""

from raillcc.models.nowcast.backtest import backtest, choose
from raillcc.models.nowcast.choice import select
from raillcc.models.nowcast.days import Daily
from raillcc.models.nowcast.decisions import (
    delay_study,
    downtime_coverage,
    downtime_outcomes,
    priorities,
    route_risks,
)
from raillcc.models.nowcast.forecast import PLAIN, Forecaster, Variant, effects
from raillcc.models.nowcast.scores import COUNTING, PAPER, POOLED, Backtest

__all__ = [
    "COUNTING",
    "PAPER",
    "PLAIN",
    "POOLED",
    "Backtest",
    "Daily",
    "Forecaster",
    "Variant",
    "backtest",
    "choose",
    "delay_study",
    "downtime_coverage",
    "downtime_outcomes",
    "effects",
    "priorities",
    "route_risks",
    "select",
]
