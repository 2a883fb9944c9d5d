"""Maintaining a railway crossing, after Ait-Ali et al. (2024): mechanics, statistics and money."""

from raillcc.models.crossing.joint import fit_joint, mean_traffic, setting, work_rows
from raillcc.models.crossing.lcc import (
    PARTS,
    Hazards,
    Prices,
    annuity_parts,
    breakeven_cut,
    by_life,
    closure_per_hour,
    cost_surface,
    life_study,
    mix_study,
    paper_rule,
    path_costs,
    welding_cost,
    yearly_costs,
)
from raillcc.models.crossing.panel import Panel, build_panel, fit_model, fitted_hazards
from raillcc.models.crossing.settlement import Cycle, calibrate, first_resets, wear_out
from raillcc.models.crossing.track import Track

__all__ = [
    "PARTS",
    "Cycle",
    "Hazards",
    "Panel",
    "Prices",
    "Track",
    "annuity_parts",
    "breakeven_cut",
    "build_panel",
    "by_life",
    "calibrate",
    "closure_per_hour",
    "cost_surface",
    "first_resets",
    "fit_joint",
    "fit_model",
    "fitted_hazards",
    "life_study",
    "mean_traffic",
    "mix_study",
    "paper_rule",
    "path_costs",
    "setting",
    "wear_out",
    "welding_cost",
    "work_rows",
    "yearly_costs",
]
