"""Maintaining a railway crossing, after Ait-Ali et al. (2024): mechanics, statistics and money."""

from raillcc.models.crossing.advice import (
    Verdict,
    best_mix,
    fit_for_costs,
    judge,
    lacking,
    why_no_life,
)
from raillcc.models.crossing.hazards import Hazards
from raillcc.models.crossing.joint import fit_joint, mean_traffic, setting, work_rows
from raillcc.models.crossing.lcc import (
    PARTS,
    Prices,
    annuity_parts,
    breakeven_cut,
    breakeven_cut_of_counts,
    by_life,
    closure_per_hour,
    cost_surface,
    paper_rule,
    path_costs,
    yearly_costs,
)
from raillcc.models.crossing.panel import Panel, build_panel, fit_model, fitted_hazards
from raillcc.models.crossing.settlement import Cycle, calibrate, first_resets, wear_out
from raillcc.models.crossing.studies import breakeven_cuts, life_study, mix_study
from raillcc.models.crossing.track import Track
from raillcc.models.crossing.welding import welding_cost
from raillcc.models.crossing.within import comparison_rows, fit_within

__all__ = [
    "PARTS",
    "Cycle",
    "Hazards",
    "Panel",
    "Prices",
    "Track",
    "Verdict",
    "annuity_parts",
    "best_mix",
    "breakeven_cut",
    "breakeven_cut_of_counts",
    "breakeven_cuts",
    "build_panel",
    "by_life",
    "calibrate",
    "closure_per_hour",
    "comparison_rows",
    "cost_surface",
    "first_resets",
    "fit_for_costs",
    "fit_joint",
    "fit_model",
    "fit_within",
    "fitted_hazards",
    "judge",
    "lacking",
    "life_study",
    "mean_traffic",
    "mix_study",
    "paper_rule",
    "path_costs",
    "setting",
    "wear_out",
    "welding_cost",
    "why_no_life",
    "work_rows",
    "yearly_costs",
]
