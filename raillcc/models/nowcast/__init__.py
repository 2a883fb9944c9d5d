"""Which switch fails next: the model of Thaduri (2020), and a forecast that can be tested."""

from importlib import import_module
from typing import Any

from raillcc.models.nowcast.advice import lacking, riskiest
from raillcc.models.nowcast.backtest import backtest
from raillcc.models.nowcast.daily import Daily
from raillcc.models.nowcast.decisions import (
    delay_study,
    downtime_coverage,
    downtime_outcomes,
    priorities,
    restoration_by_cause,
    route_risks,
)
from raillcc.models.nowcast.evidence import Evidence
from raillcc.models.nowcast.factors import FACTORS, Factor
from raillcc.models.nowcast.forecast import Forecaster
from raillcc.models.nowcast.procedure import Nowcast
from raillcc.models.nowcast.scores import COUNT, COUNTING, OURS, PAPER, POOLED, SMOOTHED, Backtest
from raillcc.models.nowcast.summaries import effects, frailty_evidence
from raillcc.models.nowcast.variant import PLAIN, Variant

__all__ = [
    "COUNT",
    "COUNTING",
    "FACTORS",
    "OURS",
    "PAPER",
    "PLAIN",
    "POOLED",
    "SMOOTHED",
    "Backtest",
    "Daily",
    "Evidence",
    "Factor",
    "Forecaster",
    "Nowcast",
    "Variant",
    "backtest",
    "choose",
    "delay_study",
    "downtime_coverage",
    "downtime_outcomes",
    "effects",
    "frailty_evidence",
    "lacking",
    "priorities",
    "restoration_by_cause",
    "riskiest",
    "route_risks",
    "select",
]


def __getattr__(name: str) -> Any:
    """Look up a name that only older notebooks use. Its module imports this one, so it waits."""
    if name in ("choose", "select"):
        return getattr(import_module("raillcc.legacy.nowcast"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
