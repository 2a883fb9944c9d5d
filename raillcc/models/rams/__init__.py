"""Ballasted or slab track: the RAMS indicator and whole-life cost, after Praticò and Giunta."""

from raillcc.models.rams.advice import has_own_running_costs, lacking
from raillcc.models.rams.alternatives import Alternative, assumptions, build, rivals
from raillcc.models.rams.costs import PAPER_CASES, TANGIBLE, Case, over_time, summary, totals
from raillcc.models.rams.curves import Curve, calibrate
from raillcc.models.rams.indicator import COMPONENTS, indicators, over_life
from raillcc.models.rams.thresholds import Breakeven, breakeven, cost_study, flips, winners

__all__ = [
    "COMPONENTS",
    "PAPER_CASES",
    "TANGIBLE",
    "Alternative",
    "Breakeven",
    "Case",
    "Curve",
    "assumptions",
    "breakeven",
    "build",
    "calibrate",
    "cost_study",
    "flips",
    "has_own_running_costs",
    "indicators",
    "lacking",
    "over_life",
    "over_time",
    "rivals",
    "summary",
    "totals",
    "winners",
]
